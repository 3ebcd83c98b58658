//! The figures of a raster's band 1, as stored.

use super::Raster;
use crate::error::Result;

/// Nodata and infinite cells are left out.
#[derive(Debug, Default, PartialEq)]
pub struct Summary {
    pub cells: u64,
    pub negative_cells: u64,
    pub total: f64,
    /// The least and the greatest value.
    pub range: Option<[f64; 2]>,
}

impl Raster {
    pub fn summarise(self) -> Result<Summary> {
        let mut summary = Summary::default();
        self.read(&|_, _| true, &mut |_, _, values| {
            for &value in values.iter().filter(|value| value.is_finite()) {
                let [least, greatest] = summary.range.unwrap_or([value; 2]);
                summary.range = Some([least.min(value), greatest.max(value)]);
                summary.cells += 1;
                summary.negative_cells += u64::from(value < 0.0);
                summary.total += value;
            }
            Ok(())
        })?;
        Ok(summary)
    }
}
