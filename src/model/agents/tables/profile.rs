//! How a map's weight is spread from north to south, and how crowded it is.

use serde::{Deserialize, Serialize};

use crate::cluster::Cluster;
use crate::error::Result;
use crate::geography::Map;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Profile {
    /// The weight of all the cells before each row, added up in cell order, and last the total.
    pub before_row: Vec<f64>,
    squares: f64,
}

impl Profile {
    /// Collective over `node`.
    pub fn of(map: &Map, node: &Cluster) -> Result<Self> {
        let Some(weights) = &map.weights else {
            let rows = 0..=map.grid.height;
            let before_row = rows.map(|row| f64::from(row) * f64::from(map.grid.width)).collect();
            return Ok(Self { before_row, squares: map.grid.cells() as f64 });
        };
        node.on_root(|| {
            let (mut before_row, mut total, mut squares) = (vec![0.0], 0.0, 0.0);
            for row in weights.chunks(map.grid.width as usize) {
                for weight in row.iter().map(|weight| f64::from(weight.max(0.0))) {
                    total += weight;
                    squares += weight * weight;
                }
                before_row.push(total);
            }
            Ok(Self { before_row, squares })
        })
    }

    pub fn total(&self) -> f64 {
        self.before_row[self.before_row.len() - 1]
    }

    pub fn rows(&self) -> Vec<f64> {
        self.before_row.windows(2).map(|pair| pair[1] - pair[0]).collect()
    }

    /// The weight north of a position given in rows.
    pub fn north_of(&self, rows: f64) -> f64 {
        let rows = rows.clamp(0.0, self.before_row.len() as f64 - 1.0);
        let (above, below) =
            (self.before_row[rows as usize], self.before_row[rows.ceil() as usize]);
        above + (below - above) * rows.fract()
    }

    /// The share of all people for each cell of area, as the average person sees it within about
    /// `distance` cells.
    pub fn density_around(&self, map: &Map, distance: f64) -> f64 {
        let side = (2.0 * distance).round() as usize;
        let Some(weights) = map.weights.as_deref().filter(|_| side > 1) else {
            return self.crowding(1);
        };
        let width = map.grid.width as usize;
        let mut squares = 0.0;
        for band in weights.chunks(width.saturating_mul(side)) {
            let mut blocks = vec![0.0; width.div_ceil(side)];
            for (cell, weight) in band.iter().enumerate() {
                blocks[cell % width / side] += f64::from(weight.max(0.0));
            }
            squares += blocks.iter().map(|weight| weight * weight).sum::<f64>();
        }
        squares / (self.total() * side as f64).powi(2)
    }

    /// The number of people in the cell of the average person.
    pub fn crowding(&self, population: u64) -> f64 {
        population as f64 * self.squares / (self.total() * self.total())
    }
}
