//! The square cells that every model runs on, and exact positions within them.

use serde::{Deserialize, Serialize};

/// Square cells, stored row by row from the north-west corner.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Grid {
    pub width: u32,
    pub height: u32,
    /// The side of a cell on the ground; `None` on a map with no scale.
    pub cell_metres: Option<f64>,
    /// The north-west corner in the coordinate system's own units.
    pub west: f64,
    pub north: f64,
    /// The side of a cell in the coordinate system's own units.
    pub cell_size: f64,
}

/// A fixed-point position: `x` runs east and `y` south, in units of 2^-[`Grid::shift`] cells.
///
/// Integers keep every instruction set and every rank in agreement.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Point {
    pub x: u32,
    pub y: u32,
}

impl Grid {
    /// Positions stay below 2^30, so sums and differences of two fit an `i32`.
    pub const POSITION_BITS: u32 = 30;

    pub fn cells(&self) -> usize {
        self.width as usize * self.height as usize
    }

    pub fn cell_km2(&self) -> Option<f64> {
        self.cell_metres.map(|side| side * side / 1e6)
    }

    /// A cell is 2^shift position units wide.
    pub fn shift(&self) -> u32 {
        Self::POSITION_BITS - self.width.max(self.height).next_power_of_two().ilog2()
    }

    pub fn units_per_cell(&self) -> f64 {
        f64::from(1u32 << self.shift())
    }

    /// The south-east corner, which lies just outside the map.
    pub fn extent(&self) -> Point {
        Point { x: self.width << self.shift(), y: self.height << self.shift() }
    }

    pub fn cell_of(&self, point: Point) -> usize {
        let shift = self.shift();
        (point.y >> shift) as usize * self.width as usize + (point.x >> shift) as usize
    }

    /// Easting and northing in the coordinate system's own units.
    pub fn coordinates(&self, point: Point) -> [f64; 2] {
        let unit = self.cell_size / self.units_per_cell();
        [self.west + f64::from(point.x) * unit, self.north - f64::from(point.y) * unit]
    }

    /// The inverse of [`Grid::coordinates`], unrounded and possibly off the map.
    pub fn position(&self, [east, north]: [f64; 2]) -> [f64; 2] {
        let unit = self.cell_size / self.units_per_cell();
        [(east - self.west) / unit, (self.north - north) / unit]
    }
}

/// The least x and y of the points, then the greatest. Infinite if there are none.
pub(super) fn bounds(points: impl IntoIterator<Item = [f64; 2]>) -> [f64; 4] {
    let nothing = [f64::INFINITY, f64::INFINITY, f64::NEG_INFINITY, f64::NEG_INFINITY];
    points.into_iter().fold(nothing, |[left, low, right, high], [x, y]| {
        [left.min(x), low.min(y), right.max(x), high.max(y)]
    })
}
