//! ensemble.h5: every member's series.

use std::path::Path;

use super::{BLOCK_VALUES, Members};
use crate::cluster::Cluster;
use crate::error::Result;
use crate::scenario::Scenario;
use crate::store::{Format, Writer};

const ENSEMBLE: Format = Format { name: "ensemble", version: 1 };

pub fn write(path: &Path, scenario: &Scenario, count: u64, mut members: Members) -> Result<()> {
    let (names, days, alone) =
        (scenario.model.series(), scenario.days as usize + 1, Cluster::alone());
    let mut file = Writer::create(path, ENSEMBLE, &alone)?;
    file.text("model", scenario.model.name())?;
    if let Some(date) = scenario.start_date {
        file.text("start_date", &date.to_string())?;
    }
    let mut numbers = 0..count as u32;
    file.rows("member", 1, count, |piece| piece.extend(numbers.next()))?;
    file.slice("day", 1, &Vec::from_iter(0..=scenario.days))?;

    let arrays = names.iter().map(|name| file.array(name, &[count as usize, days]));
    let arrays = arrays.collect::<Result<Vec<_>>>()?;
    let step = (BLOCK_VALUES / (names.len() * days)).max(1);
    let mut blocks = vec![Vec::new(); names.len()];
    for first in (0..count).step_by(step) {
        for outcome in members.by_ref().take(step) {
            let mut curves = outcome?.curves;
            curves.resize(names.len() * days, f64::NAN);
            blocks
                .iter_mut()
                .zip(curves.chunks(days))
                .for_each(|(all, one)| all.extend_from_slice(one));
        }
        for (array, block) in arrays.iter().zip(&mut blocks) {
            file.write(array, first, block)?;
            block.clear();
        }
    }
    drop(arrays);
    file.attach_scales(names, &["member", "day"])?;
    file.finish()
}
