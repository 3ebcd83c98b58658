//! Where people live: a weight for each square cell of a [`Grid`].
//!
//! A raster's cells are kept as they are if they are square, north-up and true enough to the
//! ground. Otherwise they are resampled onto such cells, and their total is conserved.

mod clip;
mod cover;
mod describe;
mod draft;
mod frame;
mod land;
mod overlay;
mod resample;
mod survey;
mod target;
#[cfg(test)]
mod tests;

pub use draft::Draft;

use std::fmt::Display;

use super::{Grid, Values};
use crate::cluster::Shared;
use crate::error::{Error, Result};

/// Leaves each cell at least 1,024 positions a side.
const MAX_SIDE: u32 = 1 << 20;

/// 8 GiB of weights.
const MAX_CELLS: u64 = 1 << 31;

/// A grid and its weights, which already follow the scenario's `values`.
#[derive(Debug, Clone)]
pub struct Map {
    pub grid: Grid,
    /// NaN is sea or nodata, and 0 is empty land. `None` is a plane: 1 everywhere.
    pub weights: Option<Shared<f32>>,
    /// The head count, on a map that has one. The weights sum to it but for their rounding.
    pub people: Option<f64>,
    /// The weights are the regions' populations, each spread evenly over its cells.
    pub from_regions: bool,
    pub values: Values,
}

impl Map {
    pub fn weight(&self, cell: usize) -> f32 {
        self.weights.as_ref().map_or(1.0, |weights| weights[cell])
    }

    /// What density classes are cut from: people per km² on a map of people with a scale, and
    /// otherwise the raster's own value.
    pub fn class_value(&self, weight: f32) -> f64 {
        let weight = f64::from(weight);
        match (self.values, self.grid.cell_metres) {
            (Values::People | Values::PeoplePerKm2, Some(side)) => weight * 1e6 / (side * side),
            (Values::WeightSquared, _) => weight.sqrt(),
            _ => weight,
        }
    }
}

/// A NaN for each cell, if the grid is within the limits.
fn all_sea(grid: &Grid, place: impl Display) -> Result<Vec<f32>> {
    let mut weights = Vec::new();
    let fits = grid.width.max(grid.height) <= MAX_SIDE && grid.cells() as u64 <= MAX_CELLS;
    if !fits || weights.try_reserve_exact(grid.cells()).is_err() {
        return Err(too_large(place, format_args!("{} × {}", grid.width, grid.height)));
    }
    weights.resize(grid.cells(), f32::NAN);
    Ok(weights)
}

fn too_large(place: impl Display, cells: impl Display) -> Error {
    let cause = format!(
        "a map of {cells} cells is more than memory holds or over the limit, {MAX_CELLS} cells and \
         {MAX_SIDE} a side"
    );
    Error::input(place, cause, "cut out a country with map.clip, or use a coarser map")
}
