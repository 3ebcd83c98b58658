//! `[map]` and `[regions]`.

use toml::Value;

use super::Reader;
use crate::error::Result;
use crate::geography::{Clip, MapSource, MapSpec, RegionsSpec, Source, Values};
use crate::scenario::values::{self, Checked, Choice, Complaint, ground_length, names, text};
use crate::scenario::{Length, ModelKind};

/// Leaves a position ten bits within its cell.
const MAX_SIDE: u32 = 1 << 20;

impl Choice for Values {
    const WORDS: &[(&str, Self)] = &[
        ("people", Self::People),
        ("people-per-km2", Self::PeoplePerKm2),
        ("weight", Self::Weight),
        ("weight-squared", Self::WeightSquared),
        ("mask", Self::Mask),
    ];
}

pub(super) fn map(reader: &mut Reader) -> Result<Option<MapSpec>> {
    if !reader.has("map") {
        if reader.has("regions") || reader.model == ModelKind::Regional {
            return Ok(None);
        }
        let cure = "add [map] with raster = \"builtin:england\", a file, or plane = [316, 316]";
        return Err(reader.error("map", "the scenario has no map and no regions", cure));
    }
    let source = map_source(reader)?;
    let values = match source {
        MapSource::Plane { .. } => plane_values(reader)?,
        _ => reader.choice("map.values")?,
    };
    Ok(Some(MapSpec {
        source,
        values,
        cell_metres: reader.optional("map.cell_size", ground_length)?.map(Length::number),
        crs: reader.optional("map.crs", crs)?,
        clip: clip(reader)?,
    }))
}

fn map_source(reader: &mut Reader) -> Result<MapSource> {
    reader.one_of("map", &["raster", "plane"])?;
    let source = match (reader.source("map.raster")?, reader.optional("map.plane", sides)?) {
        (Some(Source::Builtin(name)), _) if name == "waves" => {
            let [width, height] = reader.or("map.size", [200, 200], sides)?;
            return Ok(MapSource::Waves { width, height });
        }
        (Some(source), _) => MapSource::Raster(source),
        (None, Some([width, height])) => MapSource::Plane { width, height },
        (None, None) => {
            return Err(reader.error("map", "no map is named", "give `raster` or `plane`"));
        }
    };
    if reader.has("map.size") {
        return Err(reader.error("map.size", "only builtin:waves takes a size", "remove it"));
    }
    Ok(source)
}

/// Every cell of a plane is alike, so all readings without a head count are one.
fn plane_values(reader: &Reader) -> Result<Values> {
    if let Some(Values::People | Values::PeoplePerKm2) =
        reader.peek("map.values", values::choice)?
    {
        let cure = "remove this key and give population.size";
        return Err(reader.error("map.values", "a plane holds no head count", cure));
    }
    match ["map.crs", "map.clip"].into_iter().find(|key| reader.has(key)) {
        Some(key) => Err(reader.error(key, "a plane lies nowhere on Earth", "remove this key")),
        None => Ok(Values::Mask),
    }
}

fn sides(value: &Value) -> Checked<[u32; 2]> {
    let side = values::whole(1..=MAX_SIDE);
    match value.as_array().map(Vec::as_slice) {
        Some([width, height]) => Ok([side(width)?, side(height)?]),
        _ => Err(Complaint::is_not(value, "a width and a height in cells", "write [316, 316]")),
    }
}

fn crs(value: &Value) -> Checked<String> {
    let text = text(value)?;
    Ok(if text.bytes().all(|byte| byte.is_ascii_digit()) { format!("EPSG:{text}") } else { text })
}

fn clip(reader: &mut Reader) -> Result<Option<Clip>> {
    if !reader.has("map.clip") {
        return Ok(None);
    }
    let file = reader.required_source("map.clip.file")?;
    Ok(Some(Clip { file, conditions: reader.pairs("map.clip.where", names)? }))
}

pub(super) fn regions(reader: &mut Reader) -> Result<Option<RegionsSpec>> {
    if reader.model == ModelKind::Regional {
        reader.needs_regions("model")?;
    }
    if !reader.has("regions") {
        return Ok(None);
    }
    Ok(Some(RegionsSpec {
        file: reader.required_source("regions.file")?,
        id: reader.optional("regions.id", text)?,
        name: reader.optional("regions.name", text)?,
        population: reader.optional("regions.population", text)?,
        area: reader.optional("regions.area", text)?,
        table: reader.source("regions.table")?,
        crs: reader.optional("regions.crs", crs)?,
        encoding: reader.optional("regions.encoding", text)?,
        merge: reader.pairs("regions.merge", names)?,
    }))
}
