//! What `epifront inspect` says about a region file.

use std::fmt;

use serde::Serialize;

use super::layer::{Format, Layer, Places};
use super::projection::{self, Frame, Projector};
use super::{Findings, fields};
use crate::error::Result;
use crate::geography::text::{list, quoted, thousands};
use crate::geography::{Column, Crs, Source};

/// Displays as lines for a person, and serialises for `--json`.
#[derive(Debug, Serialize)]
pub struct RegionsDescription {
    pub format: &'static str,
    pub regions: usize,
    pub fields: Vec<String>,
    /// The first few values of each field.
    pub examples: Vec<Vec<String>>,
    /// The fields that are used unless the scenario names others.
    pub id_field: Option<String>,
    pub name_field: Option<String>,
    pub crs: Option<String>,
    /// West, south, east and north, in the file's coordinates.
    pub bounds: Option<[f64; 4]>,
    /// Outer rings and holes.
    pub rings: usize,
    /// The sum of the `population` field.
    pub population: Option<f64>,
    /// Measured from the polygons, where the coordinate system is known.
    pub area_km2: Option<f64>,
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

impl RegionsDescription {
    /// Whether a file's name marks it as boundaries. A CSV may be places or a raster.
    pub fn suits(source: &Source) -> bool {
        let name = source.to_string().to_lowercase();
        let ends = [".shp", ".shx", ".dbf", ".zip", "json", ".geojsonl", ".gpkg", ".kml"];
        ["builtin:gb-regions", "builtin:london", "builtin:four-regions"].contains(&name.as_str())
            || ends.iter().any(|end| name.trim_end_matches(".gz").ends_with(end))
    }

    /// A file of points or lines is an error that says so.
    pub fn read(source: &Source) -> Result<Self> {
        let mut findings = Findings::default();
        let layer = Layer::read(source, None, &mut findings)?;
        let table = &layer.attributes;
        let (crs, bounds) = extent(&layer, &mut findings)?;
        let id = fields::id(table, None).ok().flatten();
        let name = table.find(&["name"]).ok().flatten().or_else(|| fields::name(table, id));
        let people = table.find(&["population", "pop"])?.map(Column::head_counts).transpose();
        let people = or_warn(people, &mut findings).flatten();
        let area =
            crs.clone().filter(|_| layer.format != Format::Csv).map(|crs| area_km2(&layer, crs));
        Ok(Self {
            format: match layer.format {
                Format::Shapefile => "shapefile",
                Format::GeoJson => "GeoJSON",
                Format::Csv => "CSV",
            },
            regions: table.len(),
            fields: table.header().to_vec(),
            examples: table
                .columns()
                .map(|c| c.texts().take(3).map(str::to_owned).collect())
                .collect(),
            id_field: id.map(|column| column.name().to_owned()),
            name_field: name.map(|column| column.name().to_owned()),
            crs: crs.map(|crs| crs.to_string()),
            bounds,
            rings: layer.shapes.iter().flatten().map(|polygon| 1 + polygon.interiors().len()).sum(),
            population: people.map(|cells| cells.into_iter().flatten().map(|n| n.max(0.0)).sum()),
            area_km2: area.and_then(|area| or_warn(area, &mut findings)),
            notes: findings.notes,
            warnings: findings.warnings,
        })
    }
}

/// A fault that a scenario's keys could mend should not hide the rest of the description.
fn or_warn<T>(result: Result<T>, findings: &mut Findings) -> Option<T> {
    result.map_err(|error| findings.warnings.push(error.to_string())).ok()
}

fn extent(layer: &Layer, findings: &mut Findings) -> Result<(Option<Crs>, Option<[f64; 4]>)> {
    if layer.format == Format::Csv {
        let places = Places::find(&layer.attributes)?;
        let crs = places.as_ref().filter(|places| places.in_degrees).map(|_| Crs::lon_lat());
        return Ok((crs, places.map(|places| projection::bounds(places.points.into_iter()))));
    }
    let crs = projection::source_crs(layer, None, Frame::Local, findings);
    let bounds = projection::bounds(layer.shapes.iter().flatten().flat_map(projection::points));
    Ok((or_warn(crs, findings).flatten(), Some(bounds)))
}

fn area_km2(layer: &Layer, crs: Crs) -> Result<f64> {
    let projector = Projector::new(layer.file(), Some(crs), Frame::Stored, std::iter::empty());
    layer.shapes.iter().map(|shape| Ok(projector.place_shape(shape)?.area_km2.unwrap_or(0.0))).sum()
}

impl fmt::Display for RegionsDescription {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(out, "format      {}", self.format)?;
        writeln!(out, "regions     {}", self.regions)?;
        writeln!(out, "crs         {}", self.crs.as_deref().unwrap_or("not stated"))?;
        if let Some([west, south, east, north]) = self.bounds {
            writeln!(out, "bounds      {west:.4}, {south:.4} to {east:.4}, {north:.4}")?;
        }
        if let Some(people) = self.population {
            writeln!(out, "population  {}", thousands(people))?;
        }
        if let Some(area) = self.area_km2 {
            writeln!(out, "area        {} km²", thousands(area))?;
        }
        write!(out, "fields      {}", self.fields.len())?;
        for (field, examples) in self.fields.iter().zip(&self.examples) {
            let role = match Some(field) {
                this if this == self.id_field.as_ref() => " (id)",
                this if this == self.name_field.as_ref() => " (name)",
                _ => "",
            };
            let examples = list(examples.iter().map(|text| quoted(text)), 3);
            write!(out, "\n  {}{role}: {examples}", field.escape_debug())?;
        }
        self.notes.iter().try_for_each(|note| write!(out, "\nnote: {note}"))?;
        self.warnings.iter().try_for_each(|warning| write!(out, "\nwarning: {warning}"))
    }
}
