//! outlines.geojson as SVG paths on a grid of whole numbers, which is a third of the size.

use std::fmt::Write;
use std::path::Path;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::read_json;
use crate::error::Result;
use crate::geography::Crs;

/// Steps along the longer side. Several fall on a pixel.
const STEPS: f64 = 6000.0;

type Position = [f64; 2];

#[derive(Deserialize)]
struct Collection {
    crs: Value,
    features: Vec<Feature>,
}

#[derive(Deserialize)]
struct Feature {
    geometry: Geometry,
}

#[derive(Deserialize)]
#[serde(tag = "type", content = "coordinates")]
enum Geometry {
    Point(Position),
    MultiPolygon(Vec<Vec<Vec<Position>>>),
}

impl Geometry {
    fn rings(&self) -> Vec<&[Position]> {
        match self {
            Self::Point(position) => vec![std::slice::from_ref(position)],
            Self::MultiPolygon(parts) => parts.iter().flatten().map(Vec::as_slice).collect(),
        }
    }
}

/// Steps count east and south from the north-west corner.
#[derive(Serialize)]
pub(super) struct Shapes {
    west: f64,
    north: f64,
    step: f64,
    metres_per_unit: Option<f64>,
    /// In the order of regions.csv. A place that is only a point has an empty path.
    paths: Vec<String>,
    /// Left, top, right and bottom.
    boxes: Vec<[i32; 4]>,
}

impl Shapes {
    pub fn read(path: &Path) -> Result<Self> {
        let Collection { crs, features } = read_json(path)?;
        let geometries = || features.iter().map(|feature| &feature.geometry);
        let [west, south, east, north] = bounds(geometries().flat_map(Geometry::rings));
        let extent = (east - west).max(north - south);
        let metres_per_unit = match crs["properties"]["name"].as_str() {
            Some(name) => Crs::parse(name).ok().and_then(|crs| crs.metres_per_unit()),
            // A table of x_km and y_km.
            None => geometries().all(|shape| matches!(shape, Geometry::Point(_))).then_some(1.0),
        };
        let step = if extent > 0.0 { extent / STEPS } else { 1.0 };
        let snap = |[x, y]: Position| [x - west, north - y].map(|at| (at / step).round() as i32);
        let path_of = |geometry: &Geometry| match geometry {
            Geometry::Point(_) => String::new(),
            polygons => polygons.rings().iter().map(|ring| ring_path(ring, snap)).collect(),
        };
        let box_of = |geometry: &Geometry| {
            let [west, south, east, north] = bounds(geometry.rings());
            let ([left, top], [right, bottom]) = (snap([west, north]), snap([east, south]));
            [left, top, right, bottom]
        };
        let (paths, boxes) = geometries().map(|shape| (path_of(shape), box_of(shape))).unzip();
        Ok(Self { west, north, step, metres_per_unit, paths, boxes })
    }
}

fn bounds<'a>(rings: impl IntoIterator<Item = &'a [Position]>) -> [f64; 4] {
    let nothing = [f64::INFINITY, f64::INFINITY, f64::NEG_INFINITY, f64::NEG_INFINITY];
    rings.into_iter().flatten().fold(nothing, |[west, south, east, north], &[x, y]| {
        [west.min(x), south.min(y), east.max(x), north.max(y)]
    })
}

/// After a relative move, further pairs are relative lines.
fn ring_path(ring: &[Position], snap: impl Fn(Position) -> [i32; 2]) -> String {
    let (mut path, mut at) = (String::from("M0 0m"), [0, 0]);
    for next in ring.iter().map(|&position| snap(position)) {
        let _ = write!(path, "{:+}{:+}", next[0] - at[0], next[1] - at[1]);
        at = next;
    }
    path + "z"
}
