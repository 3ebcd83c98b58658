//! Conversion of points from one coordinate system to another.

use proj4rs::Proj;
use proj4rs::adaptors::transform_vertex_3d;

use super::Crs;

/// Converts points; between equal systems it changes no bit.
#[derive(Debug, Clone)]
pub struct Transform(Option<Box<[Proj; 3]>>);

impl Transform {
    pub fn new(from: &Crs, to: &Crs) -> Self {
        let projection = |crs: &Crs| {
            Proj::from_proj_string(&crs.proj).expect("a coordinate system is checked when made")
        };
        // Going by way of WGS 84 keeps one side's datum shift when the other side names no datum.
        Self((from != to).then(|| Box::new([from, &Crs::lon_lat(), to].map(projection))))
    }

    /// `None` for a point that either system cannot hold.
    pub fn apply(&self, [x, y]: [f64; 2]) -> Option<[f64; 2]> {
        if !(x.is_finite() && y.is_finite()) {
            return None;
        }
        let Some([from, wgs84, to]) = self.0.as_deref() else { return Some([x, y]) };
        if from.is_latlong() && (x.abs() > 540.0 || y.abs() > 90.0) {
            return None;
        }
        let [x, y] = if from.is_latlong() { [x, y].map(f64::to_radians) } else { [x, y] };
        let between = transform_vertex_3d(from, wgs84, (x, y, 0.0)).ok()?;
        let (x, y, _) = transform_vertex_3d(wgs84, to, between).ok()?;
        let point = if to.is_latlong() { [x, y].map(f64::to_degrees) } else { [x, y] };
        (x.is_finite() && y.is_finite()).then_some(point)
    }
}
