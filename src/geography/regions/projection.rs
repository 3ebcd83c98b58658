//! From a region file's coordinates to the map's, measuring each polygon on the way.

use geo::{BoundingRect, Coord, CoordsIter, LineString, MapCoords, Polygon};

use super::earth::{self, Site};
use super::layer::{Format, Layer};
use super::{Findings, rings};
use crate::error::{Error, Result};
use crate::geography::{Crs, Transform};

/// An edge along a parallel is curved on the map; pieces this long stay within 10 m of it.
const MAX_EDGE_DEGREES: f64 = 0.25;
/// An edge this long on the map has jumped across the projection's seam.
const SEAM_METRES: f64 = 1.5e7;
const CRS_CURE: &str =
    "state the right one, such as EPSG:27700, in regions.crs or in a .prj file of the same name";

/// The coordinates that shapes are wanted in.
#[derive(Debug, Clone, Copy)]
pub enum Frame<'a> {
    Map(&'a Crs),
    /// An equal-area system in metres, centred on the shapes.
    Local,
    /// The file's own, for a map that has no coordinate system.
    Stored,
}

/// A feature in the wanted coordinates.
#[derive(Debug, Clone)]
pub struct Placed {
    pub polygons: Vec<Polygon>,
    pub site: Site,
    pub area_km2: Option<f64>,
    /// Some of it lies where the map's projection breaks down, and was left out.
    pub incomplete: bool,
}

/// The system that a layer's coordinates are in. `stated` is the user's word, and comes first.
pub fn source_crs(
    layer: &Layer,
    stated: Option<&str>,
    frame: Frame,
    findings: &mut Findings,
) -> Result<Option<Crs>> {
    let file = layer.file();
    if let Some(text) = stated.or(layer.crs.as_deref()) {
        return Crs::parse(text).map(Some).map_err(|cause| Error::input(file, cause, CRS_CURE));
    }
    let in_degrees = layer.could_be_degrees();
    let (crs, taken) = match frame {
        Frame::Stored => return Ok(None),
        _ if in_degrees && layer.format == Format::GeoJson => return Ok(Some(Crs::lon_lat())),
        _ if in_degrees => (Some(Crs::lon_lat()), "longitude and latitude".to_owned()),
        Frame::Map(crs) => (Some(crs.clone()), format!("the map's, {crs}")),
        Frame::Local => (None, "metres on a plane".to_owned()),
    };
    findings.warnings.push(format!(
        "{file}: states no coordinate system, so it is taken as {taken}; if not, {CRS_CURE}"
    ));
    Ok(crs)
}

pub fn points(polygon: &Polygon) -> impl Iterator<Item = [f64; 2]> {
    polygon.exterior_coords_iter().map(Into::into)
}

/// West, south, east and north.
pub fn bounds(points: impl Iterator<Item = [f64; 2]>) -> [f64; 4] {
    let nothing = [f64::INFINITY, f64::INFINITY, f64::NEG_INFINITY, f64::NEG_INFINITY];
    points.fold(nothing, |[w, s, e, n], [x, y]| [w.min(x), s.min(y), e.max(x), n.max(y)])
}

/// Converts one file's features.
pub struct Projector {
    file: String,
    /// The system of the results.
    pub crs: Option<Crs>,
    /// `None` for coordinates on a plane.
    earth: Option<Transforms>,
}

struct Transforms {
    source: Crs,
    to_degrees: Transform,
    to_target: Transform,
    degrees_to_target: Transform,
}

impl Projector {
    /// `extent` is every point that will be converted.
    pub fn new(
        file: &str,
        source: Option<Crs>,
        frame: Frame,
        extent: impl Iterator<Item = [f64; 2]>,
    ) -> Self {
        let file = file.to_owned();
        let Some(source) = source else {
            let crs = if let Frame::Map(crs) = frame { Some(crs.clone()) } else { None };
            return Self { file, crs, earth: None };
        };
        let to_degrees = Transform::new(&source, &Crs::lon_lat());
        let target = match frame {
            Frame::Map(crs) => crs.clone(),
            Frame::Stored => source.clone(),
            Frame::Local => {
                local_crs(&extent.filter_map(|p| to_degrees.apply(p)).collect::<Vec<_>>())
            }
        };
        let to_target = Transform::new(&source, &target);
        let degrees_to_target = Transform::new(&Crs::lon_lat(), &target);
        let earth = Some(Transforms { source, to_degrees, to_target, degrees_to_target });
        Self { file, crs: Some(target), earth }
    }

    /// A site's coordinates in the system of the results, if that system can hold it.
    pub fn coordinates(&self, site: Site) -> Option<[f64; 2]> {
        match &self.earth {
            Some(earth) => earth.degrees_to_target.apply(site.coordinates()),
            None => Some(site.coordinates()),
        }
    }

    pub fn place_point(&self, point: [f64; 2]) -> Result<Placed> {
        let site = match &self.earth {
            Some(earth) => Site::at_lon_lat(self.in_degrees(earth, point.into())?.into()),
            None => Site::Plane(point.map(|metres| metres / 1e3)),
        };
        Ok(Placed { polygons: Vec::new(), site, area_km2: None, incomplete: false })
    }

    /// `stored` is not empty.
    pub fn place_shape(&self, stored: &[Polygon]) -> Result<Placed> {
        let (mut polygons, mut parts) = (Vec::new(), Vec::new());
        for polygon in stored {
            let Some(earth) = &self.earth else {
                parts.push(earth::measure_on_plane(polygon));
                polygons.push(polygon.clone());
                continue;
            };
            let in_degrees = polygon.try_map_coords(|point| self.in_degrees(earth, point))?;
            parts.push(earth::measure_on_earth(&map_rings(&in_degrees, unwrap)));
            polygons.extend(self.project(earth, polygon));
        }
        Ok(Placed {
            incomplete: polygons.len() < stored.len(),
            polygons,
            site: Site::mean(&parts),
            area_km2: Some(parts.iter().map(|(_, area)| area).sum()),
        })
    }

    fn in_degrees(&self, earth: &Transforms, point: Coord) -> Result<Coord> {
        let possible = |[lon, lat]: &[f64; 2]| lon.abs() <= 360.01 && lat.abs() <= 90.01;
        let point = if earth.source.is_geographic() { within_poles(point) } else { point.into() };
        earth.to_degrees.apply(point).filter(possible).map(Coord::from).ok_or_else(|| {
            Error::input(
                &self.file,
                format_args!(
                    "the point {}, {} is impossible in {}",
                    point[0], point[1], earth.source
                ),
                CRS_CURE,
            )
        })
    }

    /// `None` for a polygon so far from the map that the projection tears it or turns it inside out.
    fn project(&self, earth: &Transforms, polygon: &Polygon) -> Option<Polygon> {
        if self.crs.as_ref() == Some(&earth.source) {
            return Some(polygon.clone());
        }
        let apply = |point: [f64; 2]| earth.to_target.apply(point).map(Coord::from).ok_or(());
        let projected = if earth.source.is_geographic() {
            map_rings(polygon, |ring| densify(&unwrap(ring)))
                .try_map_coords(|p| apply(within_poles(p)))
        } else {
            polygon.try_map_coords(|point| apply(point.into()))
        }
        .ok()?;
        let seam = SEAM_METRES / self.crs.as_ref()?.metres_per_unit().unwrap_or(1.0);
        let torn = rings::edges(&projected).any(|edge| edge.dx().abs().max(edge.dy().abs()) > seam);
        let inside_out = rings::signed_area(projected.exterior()) < 0.0
            && projected.bounding_rect()?.width() > seam;
        (!torn && !inside_out).then(|| rings::orient(projected))
    }
}

/// Rounding leaves some files a hair beyond a pole.
fn within_poles(Coord { x, y }: Coord) -> [f64; 2] {
    [x, if y.abs() <= 90.01 { y.clamp(-90.0, 90.0) } else { y }]
}

fn local_crs(degrees: &[[f64; 2]]) -> Crs {
    if degrees.is_empty() {
        return Crs::local_metric([0.0; 4]);
    }
    let plain = bounds(degrees.iter().copied());
    let pacific = bounds(degrees.iter().map(|&[lon, lat]| [lon.rem_euclid(360.0), lat]));
    let width = |[west, _, east, _]: [f64; 4]| east - west;
    let crosses_180 = width(pacific) < 200.0 && width(pacific) + 1.0 < width(plain);
    Crs::local_metric(match plain {
        _ if crosses_180 => pacific,
        // Files of the whole world are already cut along 180°.
        [_, south, _, north] if width(plain) > 200.0 => [-180.0, south, 180.0, north],
        _ => plain,
    })
}

fn map_rings(polygon: &Polygon, map: impl Fn(&LineString) -> LineString) -> Polygon {
    Polygon::new(map(polygon.exterior()), polygon.interiors().iter().map(map).collect())
}

/// Makes longitudes continuous where a ring steps over 180°. A step of a whole turn is the edge
/// of a world map, and stays.
fn unwrap(ring: &LineString) -> LineString {
    let (mut turns, mut previous) = (0.0, ring.0[0].x);
    let unwrapped = ring.coords().map(|&Coord { x, y }| {
        if (300.0..359.999_99).contains(&(x - previous).abs()) {
            turns -= (x - previous).signum();
        }
        previous = x;
        Coord { x: x + 360.0 * turns, y }
    });
    let unwrapped = unwrapped.collect();
    if turns == 0.0 { unwrapped } else { ring.clone() }
}

/// Cuts long edges at the same points whichever way they run, so that neighbours still match.
fn densify(ring: &LineString) -> LineString {
    let inner = ring.lines().flat_map(|line| {
        let pieces = (line.dx().abs().max(line.dy().abs()) / MAX_EDGE_DEGREES).ceil().max(1.0);
        (0..pieces as u32).map(f64::from).map(move |step| {
            let between = |from: f64, to: f64| (from * (pieces - step) + to * step) / pieces;
            let point = Coord {
                x: between(line.start.x, line.end.x),
                y: between(line.start.y, line.end.y),
            };
            if step == 0.0 { line.start } else { point }
        })
    });
    inner.chain(ring.0.last().copied()).collect()
}
