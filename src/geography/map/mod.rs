//! Where people live: a weight for each square cell of a [`Grid`].

use super::{Grid, Values};
use crate::cluster::Shared;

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
