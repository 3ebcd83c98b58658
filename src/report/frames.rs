//! frames.h5: the map's blocks on a few days.

use std::path::Path;

use serde::Serialize;

use super::altered;
use super::packed::Packed;
use crate::cluster::Cluster;
use crate::error::Result;
use crate::run::FRAMES;
use crate::store::Reader;

#[derive(Serialize)]
pub(super) struct Frames {
    days: Vec<u32>,
    width: usize,
    height: usize,
    west: f64,
    north: f64,
    block_size: f64,
    block_metres: Option<f64>,
    people: Packed,
    infected: Packed,
}

impl Frames {
    pub fn read(path: &Path) -> Result<Self> {
        let alone = Cluster::alone();
        let file = Reader::open(path, FRAMES, &alone)?;
        let days: Vec<u32> = file.on_root("day")?;
        let (x, y): (Vec<f64>, Vec<f64>) = (file.on_root("x")?, file.on_root("y")?);
        let (shape, blocks) = ([days.len(), y.len(), x.len()], x.len() * y.len());
        let pack = |name| {
            if shape.contains(&0) || file.shape(name)? != shape {
                return Err(altered(path.display(), format_args!("{name} does not fit its axes")));
            }
            let mut packed = Packed::new(blocks);
            // Frame by frame, which stays in the cache.
            for frame in 0..days.len() as u64 {
                file.rows(name, frame..frame + 1, |counts| packed.push(counts))?;
            }
            Ok(packed)
        };
        let (people, infected) = (pack("people")?, pack("infected")?);
        let block_size: f64 = file.number("cell_size")?;
        Ok(Self {
            days,
            width: x.len(),
            height: y.len(),
            west: x[0] - block_size / 2.0,
            north: y[0] + block_size / 2.0,
            block_size,
            block_metres: file.number("cell_metres").ok(),
            people,
            infected,
        })
    }
}
