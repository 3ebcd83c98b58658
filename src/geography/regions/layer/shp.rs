//! ESRI shapefiles. Only the .shp is required.

use std::io::Cursor;

use encoding_rs::Encoding;
use shapefile::record::traits::HasXY;
use shapefile::{PolygonRing, ReadableShape, Shape};

use super::{Bundle, Features, Geometry, dbf, ring};
use crate::error::{Error, Result};
use crate::geography::regions::rings;
use crate::geography::text;

pub const MAGIC: [u8; 4] = 9994u32.to_be_bytes();
const HEADER_BYTES: usize = 100;
const CURE: &str = "fetch or export the shapefile again";

pub fn read(
    file: &str,
    shp: &[u8],
    bundle: &mut Bundle,
    encoding: Option<&'static Encoding>,
) -> Result<Features> {
    let index = bundle.companion("shx")?;
    let geometries = geometries(file, shp, index.as_deref())?;
    let declared = bundle.companion_text(file, "cpg")?.and_then(|name| text::encoding_named(&name));
    let attributes = match bundle.companion("dbf")? {
        Some(bytes) => dbf::read(&bytes, encoding, declared)
            .map_err(|cause| Error::input(file, format_args!("its .dbf {cause}"), CURE))?,
        None => Features { rows: vec![Some(Vec::new()); geometries.len()], ..Features::default() },
    };
    if attributes.rows.len() != geometries.len() {
        let (shapes, rows) = (geometries.len(), attributes.rows.len());
        let cause = format!("has {shapes} shapes but its .dbf has {rows} records");
        return Err(Error::input(file, cause, CURE));
    }
    Ok(Features { geometries, ..attributes })
}

/// A big-endian count of 16-bit words, in bytes.
fn length_at(bytes: &[u8], at: usize) -> Option<usize> {
    Some(u32::from_be_bytes(*bytes.get(at..)?.first_chunk()?) as usize * 2)
}

fn record_at(shp: &[u8], start: usize) -> Option<&[u8]> {
    shp.get(start + 8..)?.get(..length_at(shp, start + 4)?)
}

/// Where records start, by a sound index. A file that was edited in place has gaps between them.
fn indexed_starts(shp: &[u8], shx: &[u8]) -> Option<Vec<usize>> {
    let mut unclaimed = shp.len();
    let entries = shx.get(HEADER_BYTES..).filter(|_| length_at(shx, 24) == Some(shx.len()))?;
    let starts = entries.chunks_exact(8).map(|entry| {
        let (start, length) = (length_at(entry, 0)?, length_at(entry, 4)?);
        unclaimed = unclaimed.checked_sub(length + 8)?;
        (record_at(shp, start)?.len() == length).then_some(start)
    });
    starts.collect()
}

fn geometries(file: &str, shp: &[u8], shx: Option<&[u8]>) -> Result<Vec<Geometry>> {
    let stated = length_at(shp, 24).unwrap_or(0).max(HEADER_BYTES);
    let shp = shp.get(..stated).ok_or_else(|| {
        let cause = format!("is cut short: it has {} of {stated} bytes", shp.len());
        Error::input(file, cause, CURE)
    })?;
    let starts = shx.and_then(|shx| indexed_starts(shp, shx)).unwrap_or_else(|| {
        let next = |&start: &usize| Some(start + 8 + record_at(shp, start)?.len());
        std::iter::successors(Some(HEADER_BYTES), next).take_while(|&at| at < shp.len()).collect()
    });
    let geometries = starts.into_iter().zip(1..).map(|(start, number)| {
        record_at(shp, start)
            .ok_or_else(|| "runs past the end of the file".to_owned())
            .and_then(geometry)
            .map_err(|cause| Error::input(format_args!("{file}, feature {number}"), cause, CURE))
    });
    geometries.collect()
}

fn geometry(record: &[u8]) -> std::result::Result<Geometry, String> {
    let integer = |at: usize| Some(u32::from_le_bytes(*record.get(at..)?.first_chunk()?) as usize);
    let other = |other| Ok(Geometry { polygons: Vec::new(), other });
    match integer(0) {
        Some(0) => return other(None),
        Some(1 | 11 | 21 | 8 | 18 | 28) => return other(Some("points")),
        Some(3 | 13 | 23) => return other(Some("lines")),
        Some(31) => return other(Some("3D surfaces")),
        Some(5 | 15 | 25) => {}
        _ => return Err("is of no known shape type".to_owned()),
    }
    // The reader reserves memory by these counts before it meets the end of the record.
    let (parts, points) = (integer(36).unwrap_or(0), integer(40).unwrap_or(0));
    let plain_bytes = 44 + 4 * parts + 16 * points;
    if plain_bytes > record.len() || (0..parts).any(|part| integer(44 + 4 * part) > Some(points)) {
        return Err(format!("is damaged: it claims {parts} rings and {points} points"));
    }
    // Z and M values follow the plain polygon, and writers disagree on which are optional.
    let mut plain = record[..plain_bytes].to_vec();
    plain[0] = 5;
    match Shape::read_from(&mut Cursor::new(&plain), plain_bytes as i32) {
        Ok(Shape::Polygon(polygon)) => polygons(polygon.rings()),
        Ok(_) => other(None),
        Err(cause) => Err(format!("is damaged: {cause}")),
    }
}

fn polygons(stored: &[PolygonRing<impl HasXY>]) -> std::result::Result<Geometry, String> {
    let mut loose = Vec::new();
    for stored in stored {
        // A shapefile's outer rings run clockwise.
        loose.extend(ring(stored.points().iter().rev().map(|point| [point.x(), point.y()]))?);
    }
    Ok(Geometry { polygons: rings::nest(loose), other: None })
}
