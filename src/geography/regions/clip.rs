//! The polygons that `map.clip` keeps.

use std::collections::BTreeSet;

use geo::MultiPolygon;

use super::layer::{Format, Layer};
use super::lookup::{fold, loose_id, matches};
use super::projection::{self, Frame, Projector};
use super::{Findings, rings};
use crate::error::{Error, Result};
use crate::geography::text::{list, quoted};
use crate::geography::{Clip, Column, Crs, Table};

impl Clip {
    /// The matching features in `target`, or with none in the file's own coordinates. Outer rings
    /// run anticlockwise and holes clockwise; the polygons overlap only if the file's do.
    pub fn load(&self, target: Option<&Crs>) -> Result<(MultiPolygon, Findings)> {
        let mut findings = Findings::default();
        let layer = Layer::read(&self.file, None, &mut findings)?;
        let file = layer.file();
        if layer.format == Format::Csv {
            return Err(Error::input(
                file,
                "is a table",
                "clip with a shapefile or a GeoJSON file",
            ));
        }
        let chosen = self.chosen_features(&layer.attributes)?;
        let frame = target.map_or(Frame::Stored, Frame::Map);
        let source = projection::source_crs(&layer, None, frame, &mut findings)?;
        let projector = Projector::new(file, source, frame, std::iter::empty());
        let mut polygons = Vec::new();
        for &feature in &chosen {
            let placed = projector.place_shape(&layer.shapes[feature])?;
            if placed.incomplete {
                findings.warnings.push(format!(
                    "{}: has parts too far away for the map's projection, left out",
                    layer.attributes.place(feature)
                ));
            }
            polygons.extend(placed.polygons);
        }
        let (kept, all) = (chosen.len(), layer.shapes.len());
        findings.notes.push(format!("{file}: clipping to {kept} of {all} feature(s)"));
        Ok((MultiPolygon(rings::dissolve(polygons)), findings))
    }

    fn chosen_features(&self, attributes: &Table) -> Result<Vec<usize>> {
        let mut chosen: Vec<usize> = (0..attributes.len()).collect();
        for (field, values) in &self.conditions {
            let column = attributes.column(&[field])?;
            let mut fitting = BTreeSet::new();
            for value in values {
                fitting.extend(features_with(column, value, attributes.file())?);
            }
            chosen.retain(|feature| fitting.contains(feature));
        }
        if chosen.is_empty() {
            let cause = "no feature meets all of map.clip.where";
            return Err(Error::input(attributes.file(), cause, "remove a condition"));
        }
        Ok(chosen)
    }
}

/// Those with exactly this value, or else with a looser spelling of it or one that fits its `*`.
fn features_with(column: Column, value: &str, file: &str) -> Result<Vec<usize>> {
    let those = |test: &dyn Fn(&str) -> bool| {
        let found = column.texts().enumerate().filter(|(_, text)| test(text));
        Some(found.map(|(feature, _)| feature).collect::<Vec<_>>()).filter(|all| !all.is_empty())
    };
    let (pattern, loose) = (fold(value), loose_id(value));
    those(&|text| text == value)
        .or_else(|| those(&|text| loose_id(text) == loose || matches(&pattern, &fold(text))))
        .ok_or_else(|| {
            let mut known: Vec<&str> =
                column.texts().collect::<BTreeSet<_>>().into_iter().collect();
            known.sort_by_cached_key(|text| strsim::levenshtein(&pattern, &fold(text)));
            Error::input(
                file,
                format_args!("no feature has {} = {}", column.name(), quoted(value)),
                format_args!("its values are {}", list(known.iter().map(|text| quoted(text)), 8)),
            )
        })
}
