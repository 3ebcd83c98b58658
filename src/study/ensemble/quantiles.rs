//! quantiles.csv: each series' spread over the members, day by day.

use std::io;
use std::path::Path;

use super::columns::Columns;
use super::design::Design;
use super::{BLOCK_VALUES, Members};
use crate::error::Result;
use crate::scenario::Scenario;
use crate::store::{Number, write_whole};
use crate::study::points::{cells, day_cells, value_cells};

const PERCENTS: [u32; 5] = [5, 25, 50, 75, 95];
const MOST_POINTS_APART: u64 = 64;

/// Whether each point gets its own figures, or all are pooled.
pub fn is_by_point(design: &Design) -> bool {
    design.points <= MOST_POINTS_APART
}

pub fn write(
    path: &Path,
    scenario: &Scenario,
    design: &Design,
    mut members: Members,
) -> Result<()> {
    let series = scenario.model.series();
    let (day_header, days) = day_cells(scenario);
    let pools = if is_by_point(design) { design.points } else { 1 };
    write_whole(path, |file| {
        let percents = cells(PERCENTS.map(|percent| format!("q{percent:02}")));
        writeln!(file, "point{},series,{day_header},mean{percents}", cells(&design.keys))?;
        for pool in 0..pools {
            let label = if is_by_point(design) {
                format!("{pool}{}", value_cells(&design.point(pool)))
            } else {
                ",".repeat(design.keys.len())
            };
            let mut columns = Columns::new(series.len() * days.len(), BLOCK_VALUES, path);
            for outcome in members.by_ref().take((design.members() / pools) as usize) {
                columns.push(&outcome.map_err(io::Error::other)?.curves)?;
            }
            let mut index = 0;
            columns.drain(|values| {
                write!(
                    file,
                    "{label},{},{}",
                    series[index / days.len()],
                    days[index % days.len()]
                )?;
                index += 1;
                spread(values).iter().try_for_each(|&value| write!(file, ",{}", Number(value)))?;
                writeln!(file)
            })?;
        }
        Ok(())
    })
}

/// The mean, and then the quantiles.
fn spread(values: &mut [f64]) -> [f64; 1 + PERCENTS.len()] {
    let mut spread = [values.iter().sum::<f64>() / values.len() as f64; 1 + PERCENTS.len()];
    values.sort_unstable_by(f64::total_cmp);
    for (quantile, percent) in spread[1..].iter_mut().zip(PERCENTS) {
        let hundredths = (values.len() - 1) * percent as usize;
        let (low, high) = (values[hundredths / 100], values[hundredths.div_ceil(100)]);
        // One division for whole numbers, which keeps their decimals short.
        let between = (100.0 * low + (high - low) * (hundredths % 100) as f64) / 100.0;
        *quantile = between.clamp(low, high);
    }
    spread
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantiles_are_interpolated_as_in_numpy() {
        assert_eq!(spread(&mut [10.0, 1.0, 3.0, 2.0]), [4.0, 1.15, 1.75, 2.5, 4.75, 8.95]);
        assert_eq!(spread(&mut [0.1]), [0.1; 6]);
    }
}
