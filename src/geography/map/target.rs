//! The grid that a raster's land goes onto: its own cells where they are sound, else new ones.

use std::ops::Range;

use super::frame::Frame;
use super::survey::{Distortion, INSET, Survey, lon_lat_bounds, stretch};
use crate::geography::grid::bounds;
use crate::geography::{Crs, Grid, Transform};

pub struct Target {
    pub grid: Grid,
    pub crs: Option<Crs>,
    pub distortion: Option<Distortion>,
    pub method: Method,
}

pub enum Method {
    /// Cell for cell, from this row and column.
    Copy([u32; 2]),
    /// By area; the transform is `None` where the system stays the same.
    Resample(Option<Transform>),
}

impl Target {
    /// `window` is the rows and columns to keep. `None` if the land is nowhere on the Earth.
    pub fn choose(frame: &Frame, survey: &Survey, window: [Range<u32>; 2]) -> Option<Self> {
        let Some(crs) = &frame.crs else { return Some(Self::own(frame, survey, window, None)) };
        if crs.is_geographic() {
            return Self::local(frame, crs, survey);
        }
        let own = Distortion::measure(crs, survey.centres().map(|at| frame.placement.point(at)));
        if !own.is_bearable() {
            // A continent is distorted in any system.
            let helps = |new: Distortion| new.length < own.length / 2.0 || own.area > 0.05;
            let local = Self::local(frame, crs, survey);
            if let Some(local) = local.filter(|local| local.distortion.is_some_and(helps)) {
                return Some(local);
            }
        }
        Some(Self::own(frame, survey, window, Some(own)))
    }

    fn own(
        frame: &Frame,
        survey: &Survey,
        [rows, columns]: [Range<u32>; 2],
        distortion: Option<Distortion>,
    ) -> Self {
        let (placement, crs) = (&frame.placement, frame.crs.clone());
        let Some(cell_size) = placement.square_side(frame.size[1]) else {
            let [width, height] = placement.sides();
            let side = width.min(height).max(width.max(height) / 4.0);
            let bounds = bounds(survey.places(0.0).map(|at| placement.point(at)));
            let grid = grid_over(bounds, side, frame.metres_per_unit);
            return Self { grid, crs, distortion, method: Method::Resample(None) };
        };
        let [west, north] = placement.point([columns.start, rows.start].map(f64::from));
        let (width, height) = (columns.len() as u32, rows.len() as u32);
        let cell_metres = frame.metres_per_unit.map(|unit| unit * cell_size);
        let grid = Grid { width, height, cell_metres, west, north, cell_size };
        Self { grid, crs, distortion, method: Method::Copy([rows.start, columns.start]) }
    }

    fn local(frame: &Frame, crs: &Crs, survey: &Survey) -> Option<Self> {
        let place = |transform: &Transform, at| transform.apply(frame.placement.point(at));
        let to_lon_lat = Transform::new(crs, &Crs::lon_lat());
        let lon_lats = survey.places(INSET).filter_map(|at| place(&to_lon_lat, at));
        let local = Crs::local_metric(lon_lat_bounds(lon_lats.collect())?);
        let to_local = Transform::new(crs, &local);

        let sides = survey.centres().filter_map(|[x, y]| {
            let tenth = |[dx, dy]: [f64; 2]| place(&to_lon_lat, [x + dx / 10.0, y + dy / 10.0]);
            stretch(tenth).map(|[least, most]| 10.0 * (least * most).sqrt())
        });
        let side = two_digits(median(sides.collect())?);
        let [west, south, east, north] =
            bounds(survey.places(INSET).filter_map(|at| place(&to_local, at)));
        // A spare cell all round takes in the curve of the edges between the surveyed places.
        let (west, north) =
            (((west / side).floor() - 1.0) * side, ((north / side).ceil() + 1.0) * side);
        let grid = grid_over([west, south - side, east + side, north], side, Some(1.0));
        let centres = survey.centres().filter_map(|at| place(&to_local, at));
        let distortion = Some(Distortion::measure(&local, centres));
        Some(Self { grid, crs: Some(local), distortion, method: Method::Resample(Some(to_local)) })
    }
}

/// Cells of this side from the north-west corner of `[west, south, east, north]`.
pub fn grid_over(bounds: [f64; 4], side: f64, metres_per_unit: Option<f64>) -> Grid {
    let [west, south, east, north] = bounds;
    let cells = |length: f64| ((length / side - 1e-6).ceil() as u32).max(1);
    let cell_metres = metres_per_unit.map(|unit| unit * side);
    let (width, height) = (cells(east - west), cells(north - south));
    Grid { width, height, cell_metres, west, north, cell_size: side }
}

fn median(mut values: Vec<f64>) -> Option<f64> {
    values.sort_unstable_by(f64::total_cmp);
    values.get(values.len() / 2).copied()
}

fn two_digits(value: f64) -> f64 {
    format!("{value:.1e}").parse().unwrap_or(value)
}
