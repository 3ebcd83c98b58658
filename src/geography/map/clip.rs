//! The part of a raster that lies within `map.clip`.
//!
//! A cell is kept if its centre is inside. Boundaries are drawn more coarsely than coasts, so that
//! alone would drown 370,000 people of England: a cell that the boundary crosses is kept as well,
//! unless the raster's people go on beyond it, as they do at a border on land.

use geo::{LineString, Polygon};

use super::cover::{Cover, Ring, Span, interior, outline};
use super::frame::Frame;
use super::land::Land;
use crate::error::{Error, Result};
use crate::geography::raster::Raster;
use crate::geography::{Clip, Findings, Source, Values};

const USUAL_BORDER_SHARE: f64 = 0.05;

pub fn read_within(
    clip: &Clip,
    raster: Raster,
    frame: &Frame,
    values: Values,
    source: &Source,
    findings: &mut Findings,
) -> Result<Land> {
    let (shape, of_clip) = clip.load(frame.crs.as_ref())?;
    findings.notes.extend(of_clip.notes);
    findings.warnings.extend(of_clip.warnings);
    let polygons: Vec<_> = shape.iter().flat_map(|polygon| in_cells(polygon, frame)).collect();
    let inside: Cover = polygons.iter().flat_map(|rings| interior(rings, frame.size)).collect();
    let crossed: Cover = polygons.iter().flat_map(|rings| outline(rings, frame.size)).collect();
    let touched: Cover = inside.spans().chain(crossed.spans()).collect();

    let mut land = Land::read(raster, Some(&touched.grown()), values, source)?;
    let is_coast = |&(row, column): &(u32, u32)| {
        let around = |at: u32| at.saturating_sub(1)..=at + 1;
        let is_beyond =
            |row, column| !touched.contains(row, column) && land.has_people(row, column);
        !around(row).any(|row| around(column).any(|column| is_beyond(row, column)))
    };
    let cells = crossed.spans().flat_map(|span| span.columns.map(move |column| (span.row, column)));
    let coast =
        cells.filter(is_coast).map(|(row, column)| Span { row, columns: column..column + 1 });
    let kept: Cover = inside.spans().chain(coast).collect();
    land.keep(&touched);
    let with_border = land.total();
    land.keep(&kept);
    let total = land.total();
    if total == 0.0 {
        let cause = format!("has nobody within map.clip, {}", clip.file);
        let cure = "check that both show the same place, and set map.crs if the raster names none";
        return Err(Error::input(source, cause, cure));
    }
    tell_of_border((with_border - total) / total, source, findings);
    Ok(land)
}

/// `share` is what the boundary crosses and leaves out, beside what is kept.
fn tell_of_border(share: f64, source: &Source, findings: &mut Findings) {
    let remark = format!(
        "{source}: cells that map.clip crosses but leaves out would add {:.2}% to the map",
        share * 100.0
    );
    if share > USUAL_BORDER_SHARE {
        findings.warnings.push(remark + "; a finer raster follows the boundary more closely");
    } else if share > 0.0 {
        findings.notes.push(remark);
    }
}

/// In degrees there is a copy a turn to either side, so that either may run past 180°.
fn in_cells(polygon: &Polygon, frame: &Frame) -> Vec<Vec<Ring>> {
    let in_degrees = frame.is_geographic();
    let turns: &[f64] = if in_degrees { &[-360.0, 0.0, 360.0] } else { &[0.0] };
    let rings = || std::iter::once(polygon.exterior()).chain(polygon.interiors());
    let copy = |turn: &f64| {
        let in_cells = |[x, y]: [f64; 2]| frame.placement.cell([x + turn, y]);
        rings().map(|ring| points(ring, in_degrees).into_iter().map(in_cells).collect()).collect()
    };
    turns.iter().map(copy).collect()
}

/// Longitudes are made continuous. A step of a whole turn is the edge of a world map, and stays.
fn points(ring: &LineString, in_degrees: bool) -> Ring {
    let stored: Ring = ring.coords().map(|&point| point.into()).collect();
    let (mut continuous, mut turns) = (stored.clone(), 0.0);
    for (point, pair) in continuous.iter_mut().skip(1).zip(stored.windows(2)) {
        let step = pair[1][0] - pair[0][0];
        if in_degrees && (300.0..359.999_99).contains(&step.abs()) {
            turns -= step.signum();
        }
        point[0] += 360.0 * turns;
    }
    if turns == 0.0 { continuous } else { stored }
}
