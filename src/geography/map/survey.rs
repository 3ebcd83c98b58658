//! A few thousand places on a raster's land, and what they show of its position and distortion.

use geo::{Distance, Geodesic};

use super::land::Land;
use crate::geography::grid::bounds;
use crate::geography::{Crs, Transform};

const BLOCKS_A_SIDE: u32 = 32;

/// Keeps a place on the near side of 180° or of a pole. In cells.
pub const INSET: f64 = 1e-5;

/// The box around the land in each block of the raster, in cell coordinates.
pub struct Survey(Vec<[f64; 4]>);

/// The greatest errors, as shares, of lengths in any direction and of areas.
#[derive(Debug, Clone, Copy, Default)]
pub struct Distortion {
    pub length: f64,
    pub area: f64,
}

impl Survey {
    pub fn of(land: &Land) -> Self {
        let Some([rows, columns]) = land.extent() else { return Self(Vec::new()) };
        let [tall, wide] = [&rows, &columns].map(|all| (all.len() as u32).div_ceil(BLOCKS_A_SIDE));
        let mut boxes = vec![bounds([]); BLOCKS_A_SIDE.pow(2) as usize];
        for (row, mut start, weights) in land.runs() {
            let end = start + weights.len() as u32;
            while start < end {
                let (down, across) = ((row - rows.start) / tall, (start - columns.start) / wide);
                let stop = end.min(columns.start + (across + 1) * wide);
                let land = &mut boxes[(down * BLOCKS_A_SIDE + across) as usize];
                let [left, top, right, bottom] = [start, row, stop, row + 1].map(f64::from);
                *land = [land[0].min(left), land[1].min(top), land[2].max(right), bottom];
                start = stop;
            }
        }
        boxes.retain(|land| land[0].is_finite());
        Self(boxes)
    }

    pub fn centres(&self) -> impl Iterator<Item = [f64; 2]> {
        self.0.iter().map(|[left, top, right, bottom]| [(left + right) / 2.0, (top + bottom) / 2.0])
    }

    /// Each box's corners, the middles of its sides and its centre, this many cells inside it.
    pub fn places(&self, inset: f64) -> impl Iterator<Item = [f64; 2]> {
        let three = move |from: f64, to: f64| [from + inset, (from + to) / 2.0, to - inset];
        self.0.iter().flat_map(move |&[left, top, right, bottom]| {
            three(left, right).into_iter().flat_map(move |x| three(top, bottom).map(|y| [x, y]))
        })
    }
}

/// West, south, east and north, going round the Earth the short way; east may be over 180.
pub fn lon_lat_bounds(mut points: Vec<[f64; 2]>) -> Option<[f64; 4]> {
    points.iter_mut().for_each(|point| point[0] = (point[0] + 180.0).rem_euclid(360.0) - 180.0);
    points.sort_unstable_by(|a, b| a[0].total_cmp(&b[0]));
    let whole = [points.first()?[0], points.last()?[0]];
    let around = points.windows(2).map(|pair| [pair[1][0], pair[0][0] + 360.0]);
    // A world with only straits between its lands keeps its usual edge.
    let around = around.filter(|[west, east]| east - west < 330.0);
    let [west, east] = around.fold(whole, |a, b| if b[1] - b[0] < a[1] - a[0] { b } else { a });
    let [_, south, _, north] = bounds(points);
    Some(if east - west < 330.0 {
        [west, south, east, north]
    } else {
        [-180.0, south, 180.0, north]
    })
}

/// The least and the greatest factor by which the ground is longer than the map.
///
/// `lon_lat` places an offset on the map, in the unit that the factors are to be in metres of.
pub fn stretch(lon_lat: impl Fn([f64; 2]) -> Option<[f64; 2]>) -> Option<[f64; 2]> {
    let origin = geo::Point::from(lon_lat([0.0, 0.0])?);
    let squared = |offset| Some(Geodesic.distance(origin, lon_lat(offset)?.into()).powi(2));
    let (across, down) = (squared([1.0, 0.0])?, squared([0.0, 1.0])?);
    let shear = (squared([1.0, 1.0])? - across - down) / 2.0;
    let (mean, spread) = ((across + down) / 2.0, libm::hypot((across - down) / 2.0, shear));
    (mean > spread).then(|| [mean - spread, mean + spread].map(f64::sqrt))
}

impl Distortion {
    /// At points in a projected system's own coordinates.
    pub fn measure(crs: &Crs, points: impl Iterator<Item = [f64; 2]>) -> Self {
        const STEP_METRES: f64 = 100.0;
        let step = STEP_METRES / crs.metres_per_unit().unwrap_or(1.0);
        let to_lon_lat = Transform::new(crs, &Crs::lon_lat());
        let stretches = points.filter_map(|[x, y]| {
            stretch(|[east, north]| to_lon_lat.apply([x + east * step, y + north * step]))
        });
        stretches.fold(Self::default(), |worst, metres| {
            let [most, least] = metres.map(|metres| STEP_METRES / metres);
            Self {
                length: worst.length.max(most - 1.0).max(1.0 - least),
                area: worst.area.max((most * least - 1.0).abs()),
            }
        })
    }

    /// Above this, an infection distance is wrong by enough to tell the user.
    pub fn matters(self) -> bool {
        self.length > 0.05
    }

    /// An error in area changes everyone's number of neighbours, so less of it is borne.
    pub fn is_bearable(self) -> bool {
        self.length <= 0.10 && self.area <= 0.05
    }
}
