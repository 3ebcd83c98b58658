//! Areas, centres and distances on the WGS 84 ellipsoid, or on a plane where there is no Earth.

use geo::{Area, Centroid, Coord, MapCoords, Polygon};

const EQUATORIAL_RADIUS_KM: f64 = 6378.137;
const MEAN_RADIUS_KM: f64 = 6371.0088;
const ECCENTRICITY_SQUARED: f64 = 0.006_694_379_990_14;

/// A place between which distances are measured.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Site {
    /// Kilometres from the Earth's centre along three axes.
    Earth([f64; 3]),
    /// Kilometres east and north.
    Plane([f64; 2]),
}

impl Site {
    pub fn at_lon_lat([lon, lat]: [f64; 2]) -> Self {
        let (sin_lon, cos_lon) = libm::sincos(lon.to_radians());
        let (sin_lat, cos_lat) = libm::sincos(lat.to_radians());
        let radius = EQUATORIAL_RADIUS_KM / (1.0 - ECCENTRICITY_SQUARED * sin_lat * sin_lat).sqrt();
        let z = radius * (1.0 - ECCENTRICITY_SQUARED) * sin_lat;
        Self::Earth([radius * cos_lat * cos_lon, radius * cos_lat * sin_lon, z])
    }

    /// The exact chord bent over a sphere: within 0.1% of the geodesic up to 8,000 km.
    pub fn distance_km(self, other: Self) -> f64 {
        let squares = self.axes().iter().zip(other.axes()).map(|(a, b)| (a - b) * (a - b));
        let chord = squares.sum::<f64>().sqrt();
        match self {
            Self::Earth(_) => {
                2.0 * MEAN_RADIUS_KM * libm::asin((chord / (2.0 * MEAN_RADIUS_KM)).min(1.0))
            }
            Self::Plane(_) => chord,
        }
    }

    /// Longitude and latitude on the Earth, and metres on a plane.
    pub fn coordinates(self) -> [f64; 2] {
        match self {
            Self::Earth([x, y, z]) => {
                let lat = libm::atan2(z, libm::hypot(x, y) * (1.0 - ECCENTRICITY_SQUARED));
                [libm::atan2(y, x).to_degrees(), lat.to_degrees()]
            }
            Self::Plane(km) => km.map(|km| km * 1e3),
        }
    }

    /// The weighted centre of one or more sites; unweighted if no weight is positive.
    pub fn mean(sites: &[(Self, f64)]) -> Self {
        if let [(only, _)] = sites {
            return *only;
        }
        let total: f64 = sites.iter().map(|(_, weight)| weight).sum();
        let share = |weight| if total > 0.0 { weight / total } else { 1.0 / sites.len() as f64 };
        let axis = |n: usize| sites.iter().map(|(site, w)| site.axes()[n] * share(*w)).sum();
        match sites[0].0 {
            Self::Earth(_) => Self::at_lon_lat(Self::Earth([0, 1, 2].map(axis)).coordinates()),
            Self::Plane(_) => Self::Plane([0, 1].map(axis)),
        }
    }

    fn axes(&self) -> &[f64] {
        match self {
            Self::Earth(axes) => axes,
            Self::Plane(axes) => axes,
        }
    }
}

/// The centroid and the area in km² of a polygon in degrees.
pub fn measure_on_earth(polygon: &Polygon) -> (Site, f64) {
    let equal_area = polygon.map_coords(|Coord { x, y }| Coord {
        x: x.to_radians() * EQUATORIAL_RADIUS_KM,
        y: equal_area_northing_km(libm::sin(y.to_radians())),
    });
    let centre = equal_area.centroid().unwrap_or_default();
    // The northing is within 1% of proportional to the sine, so this converges at once.
    let pole = equal_area_northing_km(1.0);
    let refine = |sine: f64, _| sine + (centre.y() - equal_area_northing_km(sine)) / pole;
    let lat = libm::asin((0..5).fold(0.0, refine).clamp(-1.0, 1.0)).to_degrees();
    let lon = (centre.x() / EQUATORIAL_RADIUS_KM).to_degrees();
    (Site::at_lon_lat([lon, lat]), equal_area.unsigned_area())
}

/// The centroid and the area in km² of a polygon in metres.
pub fn measure_on_plane(polygon: &Polygon) -> (Site, f64) {
    let centre = polygon.centroid().unwrap_or_default();
    (Site::Plane([centre.x() / 1e3, centre.y() / 1e3]), polygon.unsigned_area() / 1e6)
}

/// Of Lambert's cylindrical projection of the ellipsoid.
fn equal_area_northing_km(sin_lat: f64) -> f64 {
    let e = ECCENTRICITY_SQUARED.sqrt();
    let q =
        sin_lat / (1.0 - ECCENTRICITY_SQUARED * sin_lat * sin_lat) + libm::atanh(e * sin_lat) / e;
    EQUATORIAL_RADIUS_KM * (1.0 - ECCENTRICITY_SQUARED) * q / 2.0
}
