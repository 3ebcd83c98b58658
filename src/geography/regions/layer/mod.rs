//! A region file as it is stored: features with attributes, in the file's own coordinates.
//!
//! The format is told by content, not by name. Every polygon that leaves here is closed, finite
//! and oriented.

mod bundle;
mod dbf;
mod geojson;
mod places;
mod shp;

use encoding_rs::Encoding;
use geo::{CoordsIter, LineString, Polygon};
use xxhash_rust::xxh3::Xxh3;

use self::bundle::Bundle;
pub use self::places::Places;
use super::Findings;
use crate::error::{Error, Result};
use crate::geography::text::{self, list};
use crate::geography::{Source, Table};

const GB_REGIONS: &[u8] = include_bytes!("../../../../configs/maps/gb_regions.geojson.gz");
const GB_REGIONS_CREDIT: &str = "builtin:gb-regions: populations are modelled estimates, not census \
    counts. Contains OS data © Crown copyright and database right. Contains Royal Mail data © Royal \
    Mail copyright and database right. Source: Office for National Statistics, licensed under the \
    Open Government Licence v3.0. Made with Natural Earth.";
/// Tables for the regional model.
const PLACES: [(&str, &str); 2] = [
    ("four-regions", include_str!("../../../../configs/maps/four_regions.csv")),
    ("london", include_str!("../../../../configs/maps/london.csv")),
];
/// No coordinate system on Earth comes near this, and products of two stay finite.
const MAX_COORDINATE: f64 = 1e12;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Shapefile,
    GeoJson,
    Csv,
}

#[derive(Debug)]
pub struct Layer {
    pub format: Format,
    /// A row for each feature.
    pub attributes: Table,
    /// The polygons of each feature; none in a CSV.
    pub shapes: Vec<Vec<Polygon>>,
    /// The coordinate system as the file states it.
    pub crs: Option<String>,
}

/// One feature's geometry as it is read.
#[derive(Debug, Default)]
struct Geometry {
    polygons: Vec<Polygon>,
    /// What it holds besides, such as "points".
    other: Option<&'static str>,
}

/// What a reader of boundaries gives.
#[derive(Debug, Default)]
struct Features {
    geometries: Vec<Geometry>,
    header: Vec<String>,
    /// A row for each geometry; `None` marks a deleted feature.
    rows: Vec<Option<Vec<String>>>,
    crs: Option<String>,
    guessed_encoding: Option<&'static str>,
}

impl Layer {
    pub fn read(
        source: &Source,
        encoding: Option<&'static Encoding>,
        findings: &mut Findings,
    ) -> Result<Self> {
        let file = source.to_string();
        let layer = match source {
            Source::File(path) => {
                let (bytes, mut bundle) = Bundle::open(path)?;
                let mut layer = if bytes.starts_with(&shp::MAGIC) {
                    let features = shp::read(&file, &bytes, &mut bundle, encoding)?;
                    Self::of_features(&file, Format::Shapefile, features, findings)
                } else {
                    Self::parse(&file, &bytes, encoding, findings)
                }?;
                // A .prj beside GeoJSON in degrees is that of a shapefile of the same name.
                if layer.format == Format::Shapefile
                    || layer.crs.is_none() && !layer.could_be_degrees()
                {
                    layer.crs = bundle.companion_text(&file, "prj")?;
                }
                Ok(layer)
            }
            Source::Builtin(name) if name == "gb-regions" => {
                findings.notes.push(GB_REGIONS_CREDIT.to_owned());
                Self::parse(&file, &text::gunzip(&file, GB_REGIONS)?, None, findings)
            }
            Source::Builtin(name) => match PLACES.iter().find(|(known, _)| known == name) {
                Some((_, table)) => Self::parse(&file, table.as_bytes(), None, findings),
                None => {
                    let cure = "use builtin:gb-regions, builtin:london or builtin:four-regions";
                    Err(Error::input(&file, "is no built-in set of regions", cure))
                }
            },
        }?;
        findings.checksums.push((file, format!("{:016x}", layer.checksum())));
        Ok(layer)
    }

    pub fn file(&self) -> &str {
        self.attributes.file()
    }

    /// Whether every vertex is a possible longitude and latitude.
    pub fn could_be_degrees(&self) -> bool {
        let mut points = self.shapes.iter().flatten().flat_map(CoordsIter::exterior_coords_iter);
        points.all(|point| (-180.01..=360.0).contains(&point.x) && point.y.abs() <= 90.01)
    }

    fn parse(
        file: &str,
        bytes: &[u8],
        encoding: Option<&'static Encoding>,
        findings: &mut Findings,
    ) -> Result<Self> {
        let other_format = |what: &str| {
            let cure = "regions come from a shapefile, a GeoJSON file or a CSV table";
            Err(Error::input(file, format_args!("is {what}"), cure))
        };
        match bytes {
            [b'S', b'Q', b'L', b'i', b't', b'e', ..] => return other_format("a GeoPackage"),
            [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => {
                return other_format("a raster");
            }
            _ => {}
        }
        // Skips a byte-order mark, and the zeros of UTF-16.
        match bytes.iter().find(|byte| byte.is_ascii_graphic()) {
            Some(b'<') => other_format("XML, such as KML, GML or a web page"),
            first if first == Some(&b'{') || file.to_lowercase().ends_with("json") => {
                let features = geojson::read(file, bytes, encoding)?;
                Self::of_features(file, Format::GeoJson, features, findings)
            }
            _ => {
                let attributes = Table::parse(file, bytes, encoding)?;
                findings.notes.extend_from_slice(attributes.notes());
                Ok(Self { format: Format::Csv, attributes, shapes: Vec::new(), crs: None })
            }
        }
    }

    /// Keeps the features that have polygons, and reports the rest.
    fn of_features(
        file: &str,
        format: Format,
        features: Features,
        findings: &mut Findings,
    ) -> Result<Self> {
        let (mut shapes, mut rows, mut left_out) = (Vec::new(), Vec::new(), Vec::new());
        for ((geometry, row), number) in features.geometries.into_iter().zip(features.rows).zip(1..)
        {
            let Some(row) = row else { continue };
            if geometry.polygons.is_empty() {
                left_out.push((number, geometry.other.unwrap_or("empty shapes")));
            } else {
                shapes.push(geometry.polygons);
                rows.push((number, row));
            }
        }
        let mut kinds: Vec<&str> = left_out.iter().map(|(_, kind)| *kind).collect();
        kinds.sort_unstable();
        kinds.dedup();
        let others = format!("{} feature(s) with {}", left_out.len(), kinds.join(" or "));
        if shapes.is_empty() {
            let held = if left_out.is_empty() { "no features" } else { &others };
            let cause = format!("holds {held}, and no polygons");
            return Err(Error::input(file, cause, "use a file of boundaries"));
        }
        if !left_out.is_empty() {
            let numbers = list(left_out.iter().map(|(number, _)| number), 5);
            findings.warnings.push(format!("{file}: left out {others} and no polygon: {numbers}"));
        }
        if let Some(name) = features.guessed_encoding {
            findings.notes.push(format!(
                "{file}: not UTF-8, so read as {name}; if names look wrong, set regions.encoding"
            ));
        }
        let attributes = Table::of_features(file, features.header, rows);
        Ok(Self { format, attributes, shapes, crs: features.crs })
    }

    fn checksum(&self) -> u64 {
        let mut hash = Xxh3::with_seed(self.attributes.checksum());
        hash.update(self.crs.as_deref().unwrap_or("").as_bytes());
        for shape in &self.shapes {
            hash.update(&(shape.len() as u64).to_le_bytes());
            for point in shape.iter().flat_map(CoordsIter::coords_iter) {
                hash.update(&point.x.to_le_bytes());
                hash.update(&point.y.to_le_bytes());
            }
        }
        hash.digest()
    }
}

/// A closed ring; `None` if it has too few points to enclose anything.
fn ring(points: impl Iterator<Item = [f64; 2]>) -> std::result::Result<Option<LineString>, String> {
    let mut ring: LineString = points.collect();
    if let Some(point) =
        ring.coords().find(|p| ![p.x, p.y].iter().all(|v| v.abs() < MAX_COORDINATE))
    {
        return Err(format!("has the impossible coordinates {:e}, {:e}", point.x, point.y));
    }
    ring.close();
    Ok((ring.0.len() >= 4).then_some(ring))
}
