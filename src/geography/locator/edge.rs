//! Exact tests between a directed edge and a position.
//!
//! Every position counts as nudged east by a hair and south by far less, so it is never on an edge.

use geo::{Coord, LineString, MultiPolygon};

use super::Split;
use crate::geography::{Grid, Point};

/// A billion grids away; products of two differences then fit an `i128`.
const FARTHEST: f64 = (1u64 << 60) as f64;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Edge {
    pub from: [i64; 2],
    pub to: [i64; 2],
}

/// The edges of all rings of a shape, in position units.
pub fn outline(shape: &MultiPolygon, grid: &Grid) -> Vec<Edge> {
    let vertex = |point: Coord| {
        grid.position(point.into()).map(|value| value.round().clamp(-FARTHEST, FARTHEST) as i64)
    };
    let rings =
        shape.iter().flat_map(|part| std::iter::once(part.exterior()).chain(part.interiors()));
    let edges = rings
        .flat_map(LineString::lines)
        .map(|l| Edge { from: vertex(l.start), to: vertex(l.end) });
    edges.filter(|edge| edge.from != edge.to).collect()
}

impl Edge {
    pub fn reversed(self) -> Self {
        Self { from: self.to, to: self.from }
    }

    fn delta(&self) -> [i64; 2] {
        [self.to[0] - self.from[0], self.to[1] - self.from[1]]
    }

    /// The least and the greatest value along an axis.
    pub fn range(&self, axis: usize) -> [i64; 2] {
        [self.from[axis].min(self.to[axis]), self.from[axis].max(self.to[axis])]
    }

    /// Whether the ends lie on both sides of `value` along an axis.
    #[inline]
    pub fn spans(&self, axis: usize, value: i64) -> bool {
        (self.from[axis] <= value) != (self.to[axis] <= value)
    }

    /// Linear in the position: positive on one side of the edge's line, and not on the other.
    #[inline]
    fn side_value(&self, x: i64, y: i64) -> i128 {
        let [dx, dy] = self.delta();
        let nudge = (dy < 0) | (dy == 0) & (dx > 0);
        i128::from(dx) * i128::from(y - self.from[1])
            - i128::from(dy) * i128::from(x - self.from[0])
            + i128::from(nudge)
    }

    /// 1 or 0. The winding number grows by one on crossing the edge from side 0 to side 1.
    #[inline]
    pub fn side(&self, x: u32, y: u32) -> i32 {
        i32::from(self.side_value(x.into(), y.into()) > 0)
    }

    /// This edge's share of the winding number, but for a constant, on a walk down the line
    /// `x = west` and then east to `point`.
    #[inline]
    pub fn turns(&self, west: u32, point: Point) -> i32 {
        let at_bend = self.side(west, point.y);
        i32::from(self.spans(0, west.into())) * at_bend
            + i32::from(self.spans(1, point.y.into())) * (self.side(point.x, point.y) - at_bend)
    }

    /// The floor and the ceiling of x where an edge that is not level has this y.
    pub fn x_at(&self, y: i64) -> [i64; 2] {
        let [dx, dy] = self.delta().map(i128::from);
        let (run, rise) = (dx * i128::from(y - self.from[1]) * dy.signum(), dy.abs());
        let floor = run.div_euclid(rise);
        [floor, floor + i128::from(floor * rise != run)].map(|x| self.from[0] + x as i64)
    }

    /// The compact form of an edge that touches the grid, given the regions on sides 0 and 1.
    /// `None` for one that is too long.
    pub fn split(&self, [zero, one]: [u32; 2]) -> Option<Split> {
        let [dx, dy] = self.delta();
        Some(Split {
            a: (-dy).try_into().ok()?,
            b: dx.try_into().ok()?,
            c: (self.side_value(0, 0) - 1).try_into().ok()?,
            regions: [one, zero],
        })
    }
}
