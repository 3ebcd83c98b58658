//! Moves a raster's land onto another grid, conserving its total.
//!
//! Each source cell becomes a quadrilateral on the new grid, and gives every cell the share of
//! its area that lies there. An even population therefore stays even, with no moiré and no holes.

use super::frame::Frame;
use super::land::Land;
use super::survey::INSET;
use crate::geography::grid::bounds;
use crate::geography::{Grid, Transform, Values};

const EARTH_RADIUS_METRES: f64 = 6.371e6;

/// How far, in cells, a row may curve away from the straight line between two projected points.
const MAX_SAG: f64 = 0.002;

/// A smaller share is rounding error, and must not turn sea into land.
const LEAST_SHARE: f64 = 1e-9;

/// Corners in the new grid's cell coordinates: upper left, upper right, lower right, lower left.
type Quad = [[f64; 2]; 4];

pub struct Resampler<'a> {
    pub frame: &'a Frame,
    pub transform: Option<&'a Transform>,
    pub grid: &'a Grid,
    pub values: Values,
}

#[derive(Debug, Default)]
pub struct Totals {
    pub placed: f64,
    /// Of cells that lie off the Earth, as in the corners of a Mollweide map.
    pub lost: f64,
}

impl Resampler<'_> {
    /// `weights` starts as NaN.
    pub fn spread(&self, land: &Land, weights: &mut [f32]) -> Totals {
        let cell_metres = self.grid.cell_metres.unwrap_or(1.0);
        let stride = ((8.0 * MAX_SAG * EARTH_RADIUS_METRES / cell_metres).sqrt() as u32).max(1);
        let mut totals = Totals::default();
        let mut last_stretch = (None, None);
        for (row, first, run) in land.runs() {
            for (column, &weight) in (first..).zip(run) {
                let start = column - column % stride;
                let end = (start + stride).min(self.frame.size[0]);
                if last_stretch.0 != Some((row, start)) {
                    last_stretch = (Some((row, start)), self.quad(row, start, end, 0.0));
                }
                let part = |whole| part(&whole, column - start, end - start);
                match last_stretch.1.map(part).or_else(|| self.awkward_cell(row, column)) {
                    Some(quad) => totals.placed += self.deposit(&quad, weight, weights),
                    None => totals.lost += f64::from(weight),
                }
            }
        }
        if self.values == Values::Mask {
            weights.iter_mut().for_each(|land| *land = if *land >= 0.5 { 1.0 } else { f32::NAN });
        }
        totals
    }

    fn place(&self, at: [f64; 2]) -> Option<[f64; 2]> {
        let point = self.frame.placement.point(at);
        let [x, y] = self.transform.map_or(Some(point), |transform| transform.apply(point))?;
        Some([x - self.grid.west, self.grid.north - y].map(|length| length / self.grid.cell_size))
    }

    /// `None` if a corner is off the Earth, or the edge of a world map runs through it.
    fn quad(&self, row: u32, start: u32, end: u32, inset: f64) -> Option<Quad> {
        let (left, right) = (f64::from(start) + inset, f64::from(end) - inset);
        let (top, bottom) = (f64::from(row) + inset, f64::from(row + 1) - inset);
        let [a, b, c, d] =
            [[left, top], [right, top], [right, bottom], [left, bottom]].map(|at| self.place(at));
        let quad = [a?, b?, c?, d?];
        let [west, _, east, _] = bounds(quad);
        (east - west < 16.0 * f64::from(end - start)).then_some(quad)
    }

    fn awkward_cell(&self, row: u32, column: u32) -> Option<Quad> {
        self.quad(row, column, column + 1, INSET).or_else(|| {
            let [x, y] = self.place([column, row].map(|index| f64::from(index) + 0.5))?;
            Some([[x - 0.5, y - 0.5], [x + 0.5, y - 0.5], [x + 0.5, y + 0.5], [x - 0.5, y + 0.5]])
        })
    }

    /// Returns the weight that it shared out.
    fn deposit(&self, quad: &Quad, weight: f32, weights: &mut [f32]) -> f64 {
        let [left, top, right, bottom] = bounds(*quad);
        let (left, top) = (left.floor(), top.floor());
        let quad = quad.map(|[x, y]| [x - left, y - top]);
        let [a, b, c, d] = quad;
        let area = ((c[0] - a[0]) * (d[1] - b[1]) - (c[1] - a[1]) * (d[0] - b[0])) / 2.0;
        let amount = f64::from(weight) * self.weight_per_value(area.abs());
        let (width, height) = (self.grid.width as usize, self.grid.height as usize);
        for down in 0..(bottom - top).ceil() as u32 {
            let edges = edges_within(&quad, f64::from(down));
            let row = ((top + f64::from(down)) as usize).min(height - 1);
            let mut before = 0.0;
            for across in 0..(right - left).ceil() as u32 {
                let so_far = area_left_of(&edges, f64::from(across + 1));
                let share = (so_far - std::mem::replace(&mut before, so_far)) / area;
                if share > LEAST_SHARE {
                    let column = ((left + f64::from(across)) as usize).min(width - 1);
                    let cell = &mut weights[row * width + column];
                    *cell = cell.max(0.0) + (amount * share) as f32;
                }
            }
        }
        amount
    }

    /// A count stays as it is, but a density and a mask go with the area, which is in new cells.
    fn weight_per_value(&self, area: f64) -> f64 {
        match self.values {
            Values::PeoplePerKm2 => area * self.grid.cell_km2().unwrap_or(1.0),
            Values::Mask => area,
            Values::People | Values::Weight | Values::WeightSquared => 1.0,
        }
    }
}

/// Slice `index` of a quadrilateral cut into `count` from left to right.
fn part(&[a, b, c, d]: &Quad, index: u32, count: u32) -> Quad {
    let [from, to] = [index, index + 1].map(|index| f64::from(index) / f64::from(count));
    let between =
        |p: [f64; 2], q: [f64; 2], t: f64| [p[0] + (q[0] - p[0]) * t, p[1] + (q[1] - p[1]) * t];
    [between(a, b, from), between(a, b, to), between(d, c, to), between(d, c, from)]
}

/// The part of each edge in the row from `top`: its least x, its greatest x and its signed height.
fn edges_within(quad: &Quad, top: f64) -> [[f64; 3]; 4] {
    std::array::from_fn(|index| {
        let ([x0, y0], [x1, y1]) = (quad[index], quad[(index + 1) % 4]);
        let (from, to) = (y0.max(top).min(top + 1.0), y1.max(top).min(top + 1.0));
        if from == to {
            return [0.0; 3];
        }
        let slope = (x1 - x0) / (y1 - y0);
        let (start, end) = (x0 + slope * (from - y0), x0 + slope * (to - y0));
        [start.min(end), start.max(end), to - from]
    })
}

/// By Green's theorem, the integral of min(x, limit) dy round the outline.
fn area_left_of(edges: &[[f64; 3]; 4], limit: f64) -> f64 {
    let mean_x = |least: f64, most: f64| match limit {
        _ if limit >= most => (least + most) / 2.0,
        _ if limit <= least => limit,
        _ => limit - (limit - least) * (limit - least) / (2.0 * (most - least)),
    };
    edges.iter().map(|&[least, most, height]| height * mean_x(least, most)).sum()
}
