//! Where a raster's cells lie in its coordinate system.

/// An affine map from (column, row), counted from the outer corner of the first cell.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Placement {
    pub origin: [f64; 2],
    /// The step to the next column, and to the next row.
    pub across: [f64; 2],
    pub down: [f64; 2],
}

impl Placement {
    pub fn north_up(north_west: [f64; 2], [width, height]: [f64; 2]) -> Self {
        Self { origin: north_west, across: [width, 0.0], down: [0.0, -height] }
    }

    /// The same cells, where `origin` named this place instead of the first cell's corner.
    pub fn with_origin_at(self, [column, row]: [f64; 2]) -> Self {
        Self { origin: self.point([-column, -row]), ..self }
    }

    pub fn point(&self, [column, row]: [f64; 2]) -> [f64; 2] {
        [0, 1].map(|axis| self.origin[axis] + column * self.across[axis] + row * self.down[axis])
    }

    /// The inverse of [`Placement::point`].
    pub fn cell(&self, point: [f64; 2]) -> [f64; 2] {
        let [x, y] = [point[0] - self.origin[0], point[1] - self.origin[1]];
        [x * self.down[1] - y * self.down[0], y * self.across[0] - x * self.across[1]]
            .map(|scaled| scaled / self.signed_area())
    }

    pub fn sides(&self) -> [f64; 2] {
        [self.across, self.down].map(|[x, y]| libm::hypot(x, y))
    }

    /// West, south, east and north of a raster of this many cells.
    pub fn bounds(&self, width: u32, height: u32) -> [f64; 4] {
        let [width, height] = [width, height].map(f64::from);
        let corners = [[0.0, 0.0], [width, 0.0], [0.0, height], [width, height]];
        crate::geography::grid::bounds(corners.map(|corner| self.point(corner)))
    }

    /// The side of square, north-up cells; they may drift by a tenth of a cell over `height` rows.
    pub fn square_side(&self, height: u32) -> Option<f64> {
        let side = self.across[0];
        let is_square = (side + self.down[1]).abs() * f64::from(height) < 0.1 * side;
        (is_square && self.across[1] == 0.0 && self.down[0] == 0.0).then_some(side)
    }

    pub(super) fn is_sound(&self) -> bool {
        let numbers = [self.origin, self.across, self.down];
        numbers.as_flattened().iter().all(|number| number.abs() < 1e12)
            && self.signed_area().abs() > 1e-18
    }

    fn signed_area(&self) -> f64 {
        self.across[0] * self.down[1] - self.across[1] * self.down[0]
    }
}
