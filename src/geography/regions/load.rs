//! From a scenario's `[regions]` to [`Regions`]: read, project, join, check, merge.

use std::sync::OnceLock;

use encoding_rs::Encoding;

use super::attributes::Attributes;
use super::layer::{Format, Layer, Places};
use super::lookup::{Lookup, label};
use super::merge::Draft;
use super::projection::{self, Frame, Placed, Projector};
use super::{Findings, Region, Regions};
use crate::error::{Error, Result};
use crate::geography::text::{self, list, quoted};
use crate::geography::{Crs, RegionsSpec, Source, Table};

impl Regions {
    /// Loads regions into `target`, or with none into an equal-area system in metres.
    pub fn load(spec: &RegionsSpec, target: Option<&Crs>) -> Result<(Self, Findings)> {
        load(spec, target.map_or(Frame::Local, Frame::Map))
    }

    /// Loads regions in the file's own coordinates, for a map that has no coordinate system.
    pub fn load_as_stored(spec: &RegionsSpec) -> Result<(Self, Findings)> {
        load(spec, Frame::Stored)
    }
}

fn load(spec: &RegionsSpec, frame: Frame) -> Result<(Regions, Findings)> {
    let mut findings = Findings::default();
    let encoding = spec.encoding.as_deref().map(named_encoding).transpose()?;
    let layer = Layer::read(&spec.file, encoding, &mut findings)?;
    let (file, count) = (layer.file(), layer.attributes.len());
    if count > Regions::MAX {
        let cause = format!("has {count} regions, over the limit of {}", Regions::MAX);
        return Err(Error::input(file, cause, "use a coarser level of boundaries"));
    }
    let table = spec.table.as_ref().map(|source| read_table(source, encoding, &mut findings));
    let table = table.transpose()?;
    let attributes = Attributes::new(spec, &layer.attributes, table.as_ref(), &mut findings)?;
    let (projector, placed) = place(&layer, spec.crs.as_deref(), frame, &mut findings)?;
    let mut draft = attributes.draft(spec, placed, &mut findings)?.unite_duplicates(
        file,
        |row| layer.attributes.place(row),
        &mut findings,
    )?;
    for (region, &(_, measured)) in draft.regions.iter_mut().zip(&draft.sites) {
        region.area_km2 = region.area_km2.or((layer.format != Format::Csv).then_some(measured));
    }
    let (Draft { mut regions, sites }, merged_into) =
        draft.merge(file, &spec.merge, &mut findings)?;
    for (region, &(site, _)) in regions.iter_mut().zip(&sites) {
        // A region that the map's system cannot hold has been reported, and lies far off the map.
        region.centroid = projector.coordinates(site).unwrap_or([1e12; 2]);
    }
    summarise(file, &regions, projector.crs.as_ref(), &mut findings);
    let mut lookup = Lookup::new(&regions);
    lookup.merged_into = merged_into;
    let regions = Regions {
        file: file.to_owned(),
        fields: attributes.listing(),
        crs: projector.crs,
        regions,
        sites: sites.into_iter().map(|(site, _)| site).collect(),
        lookup,
        neighbours: OnceLock::new(),
    };
    Ok((regions, findings))
}

fn named_encoding(name: &str) -> Result<&'static Encoding> {
    text::encoding_named(name).ok_or_else(|| {
        let cure = "use a name such as \"utf-8\", \"latin1\" or \"windows-1250\"";
        Error::input("regions.encoding", format_args!("{} is not known", quoted(name)), cure)
    })
}

fn read_table(
    source: &Source,
    encoding: Option<&'static Encoding>,
    findings: &mut Findings,
) -> Result<Table> {
    let Source::File(path) = source else {
        return Err(Error::input(source, "is no table", "give regions.table a CSV file"));
    };
    let bytes = text::read(path)?;
    // The encoding may have been stated for the boundaries alone.
    let table = Table::parse(source, &bytes, encoding.filter(|_| str::from_utf8(&bytes).is_err()))?;
    findings.notes.extend_from_slice(table.notes());
    findings.checksums.push((source.to_string(), format!("{:016x}", table.checksum())));
    Ok(table)
}

fn place(
    layer: &Layer,
    crs: Option<&str>,
    frame: Frame,
    findings: &mut Findings,
) -> Result<(Projector, Vec<Placed>)> {
    if layer.format != Format::Csv {
        let source = projection::source_crs(layer, crs, frame, findings)?;
        let extent = layer.shapes.iter().flatten().flat_map(projection::points);
        let projector = Projector::new(layer.file(), source, frame, extent);
        let placed = layer.shapes.iter().map(|shape| projector.place_shape(shape));
        let placed = placed.collect::<Result<_>>()?;
        return Ok((projector, placed));
    }
    let places = Places::require(&layer.attributes)?;
    let source = match crs {
        _ if places.in_degrees => Some(Crs::lon_lat()),
        Some(_) => projection::source_crs(layer, crs, frame, findings)?,
        None => None,
    };
    let projector = Projector::new(layer.file(), source, frame, places.points.iter().copied());
    let placed = places.points.iter().map(|&point| projector.place_point(point));
    let placed = placed.collect::<Result<_>>()?;
    Ok((projector, placed))
}

fn summarise(file: &str, regions: &[Region], crs: Option<&Crs>, findings: &mut Findings) {
    let people: Option<f64> = regions.iter().map(|region| region.population).sum();
    let people =
        people.map_or(String::new(), |people| format!(" with {} people", text::thousands(people)));
    let system = crs.map_or(String::new(), |crs| format!(", in {crs}"));
    findings.notes.push(format!("{file}: {} region(s){people}{system}", regions.len()));
    let counts = || regions.iter().filter_map(|region| region.population);
    if counts().all(|count| count < 1000.0) && counts().any(|count| count.fract() != 0.0) {
        findings.warnings.push(format!(
            "{file}: populations are fractions under 1,000; if they are thousands, write them in full"
        ));
    }
    let empty: Vec<_> = regions.iter().filter(|region| region.population == Some(0.0)).collect();
    if !empty.is_empty() {
        let labels = list(empty.iter().map(|region| label(region)), 5);
        findings
            .warnings
            .push(format!("{file}: {} region(s) have no people: {labels}", empty.len()));
    }
}
