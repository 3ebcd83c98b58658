//! Coordinate reference systems, and conversion between them.
//!
//! Coordinates are always east then north: degrees in a geographic system, the system's own unit
//! in a projected one. Datums shift by their Helmert parameters, good to a few metres.

mod codes;
mod parts;
#[cfg(test)]
mod tests;
mod transform;
mod wkt;
mod wkt_tree;

pub use parts::{Datum, Projection};
pub use transform::Transform;

use std::fmt;

use proj4rs::Proj;
use serde::{Deserialize, Serialize};

/// A coordinate system that is known to convert. Two are equal if their PROJ strings are.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Crs {
    name: String,
    text: String,
    proj: String,
    /// `None` for longitude and latitude.
    metres_per_unit: Option<f64>,
}

impl Crs {
    /// Reads `EPSG:n`, `ESRI:n`, a PROJ string or WKT. The error is the cause, without a place.
    pub fn parse(text: &str) -> Result<Self, String> {
        let text = text.trim_start_matches('\u{feff}').trim();
        if text.contains(['[', '(']) {
            wkt::parse(text)
        } else if text.contains("+proj=") {
            Self::new(text, text, text)
        } else {
            codes::parse(text)
        }
    }

    /// WGS 84 longitude and latitude.
    pub fn lon_lat() -> Self {
        Self::from_code(4326).expect("WGS 84 is in the table of codes")
    }

    /// An equal-area system in metres with little distortion within `[west, south, east, north]`,
    /// in degrees. Across 180°, `east` is either less than `west` or more than 180.
    pub fn local_metric([west, south, east, north]: [f64; 4]) -> Self {
        let span = if east < west { east - west + 360.0 } else { east - west };
        let lon = (west + span / 2.0 + 180.0).rem_euclid(360.0) - 180.0;
        let lat = ((south + north) / 2.0).clamp(-90.0, 90.0);
        // An azimuthal map falls apart towards the far side of the Earth.
        let (name, proj) = if span > 200.0 {
            (format!("Equal Earth centred on {lon:.2}°"), format!("eqearth +lon_0={lon:.9}"))
        } else {
            let name = format!("Lambert equal-area centred on {lon:.2}°, {lat:.2}°");
            (name, format!("laea +lon_0={lon:.2} +lat_0={lat:.2}"))
        };
        let proj = format!("+proj={proj} +datum=WGS84 +units=m");
        Self { name, text: proj.clone(), proj, metres_per_unit: Some(1.0) }
    }

    fn new(name: &str, text: &str, proj: &str) -> Result<Self, String> {
        let proj = codes::without_grid_files(proj);
        let projection = Proj::from_proj_string(&proj)
            .map_err(|cause| format!("coordinate system \"{name}\" is not supported ({cause})"))?;
        let unit = projection.to_meter();
        if projection.is_geocent() || !projection.has_inverse() || !unit.is_normal() || unit < 0.0 {
            return Err(format!("coordinate system \"{name}\" does not describe a map"));
        }
        let metres_per_unit = (!projection.is_latlong()).then_some(unit);
        Ok(Self { name: name.to_owned(), text: text.to_owned(), proj, metres_per_unit })
    }

    pub fn is_geographic(&self) -> bool {
        self.metres_per_unit.is_none()
    }

    /// `None` for a geographic system.
    pub fn metres_per_unit(&self) -> Option<f64> {
        self.metres_per_unit
    }

    /// Whether an old datum's offset from WGS 84, some hundreds of metres, is not known.
    pub fn lacks_datum_shift(&self) -> bool {
        let is_old = |(major, minor): (f64, f64)| major != minor && major != 6_378_137.0;
        !self.proj.contains("+towgs84=")
            && !self.proj.contains("+datum=")
            && Proj::from_proj_string(&self.proj).is_ok_and(|it| is_old(it.ellipse_parameters()))
    }

    /// The code, WKT or PROJ string, as GDAL and pyproj read it.
    pub fn text(&self) -> &str {
        &self.text
    }
}

impl PartialEq for Crs {
    fn eq(&self, other: &Self) -> bool {
        self.proj == other.proj
    }
}

/// A short name, for messages.
impl fmt::Display for Crs {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.name)
    }
}
