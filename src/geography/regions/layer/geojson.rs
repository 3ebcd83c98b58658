//! GeoJSON: a collection, a lone feature or geometry, or one feature a line.

use std::collections::BTreeMap;

use encoding_rs::Encoding;
use geo::Polygon;
use geojson::feature::Id;
use geojson::{Feature, GeoJson, GeometryValue, JsonObject, JsonValue, PolygonType};

use super::{Features, Geometry, ring};
use crate::error::{Error, Result};
use crate::geography::regions::rings;
use crate::geography::text;

const MAX_FIELDS: usize = 2000;

pub fn read(file: &str, bytes: &[u8], encoding: Option<&'static Encoding>) -> Result<Features> {
    let decoded = text::decode(file, bytes, encoding)?;
    let mut features = Features { guessed_encoding: decoded.guessed, ..Features::default() };
    let mut columns = BTreeMap::new();
    let json = &with_nan_as_null(decoded.text);
    for document in serde_json::Deserializer::from_str(json).into_iter() {
        let (members, foreign) = match document.map_err(|cause| not_geojson(file, json, &cause))? {
            GeoJson::FeatureCollection(all) => (all.features, all.foreign_members),
            GeoJson::Feature(mut one) => {
                let foreign = one.foreign_members.take();
                (vec![one], foreign)
            }
            GeoJson::Geometry(mut one) => {
                let foreign = one.foreign_members.take();
                (vec![Feature::from(one)], foreign)
            }
        };
        features.crs = features.crs.or_else(|| stated_crs(&foreign?));
        for feature in members {
            let place = format!("{file}, feature {}", features.rows.len() + 1);
            add(feature, &mut features, &mut columns)
                .map_err(|cause| Error::input(place, cause, "mend it or export the file again"))?;
        }
    }
    Ok(features)
}

/// Python writes a missing number as `NaN`, which JSON does not have.
fn with_nan_as_null(json: String) -> String {
    if !json.contains("NaN") {
        return json;
    }
    let mut in_string = false;
    let pieces = json.split_inclusive('"').map(|piece| {
        let mended = if in_string { piece.to_owned() } else { piece.replace("NaN", "null") };
        let backslashes = piece.bytes().rev().skip(1).take_while(|&byte| byte == b'\\').count();
        in_string = !in_string || backslashes % 2 == 1;
        mended
    });
    pieces.collect()
}

fn not_geojson(file: &str, json: &str, cause: &serde_json::Error) -> Error {
    let cause = if json.contains("\"Topology\"") {
        "is TopoJSON".to_owned()
    } else if json.contains("\"esriGeometry") {
        "is ArcGIS JSON".to_owned()
    } else {
        format!(
            "is not valid GeoJSON ({})",
            cause.to_string().chars().take(200).collect::<String>()
        )
    };
    Error::input(file, cause, "export it as GeoJSON or as a shapefile")
}

/// The `crs` member of GeoJSON from before 2016, which GIS programs still write.
fn stated_crs(members: &JsonObject) -> Option<String> {
    let crs = members.get("crs")?;
    let name = crs.as_str().or(crs["properties"]["name"].as_str()).map(str::to_owned);
    name.or_else(|| Some(format!("EPSG:{}", crs["properties"]["code"].as_u64()?)))
}

fn add(
    feature: Feature,
    features: &mut Features,
    columns: &mut BTreeMap<String, usize>,
) -> std::result::Result<(), String> {
    let mut geometry = Geometry::default();
    if let Some(stored) = &feature.geometry {
        collect(&stored.value, &mut geometry)?;
    }
    let mut properties = feature.properties.unwrap_or_default();
    if let Some(id) = feature.id {
        properties.entry("id").or_insert(match id {
            Id::String(text) => text.into(),
            Id::Number(number) => number.into(),
        });
    }
    let mut row = Vec::new();
    for (name, value) in properties {
        let column = *columns.entry(name).or_insert_with_key(|name| {
            features.header.push(name.clone());
            features.header.len() - 1
        });
        if column >= MAX_FIELDS {
            return Err(format!("takes the file over the limit of {MAX_FIELDS} fields"));
        }
        row.resize(row.len().max(column + 1), String::new());
        row[column] = cell(value);
    }
    features.geometries.push(geometry);
    features.rows.push(Some(row));
    Ok(())
}

fn cell(value: JsonValue) -> String {
    match value {
        JsonValue::Null => String::new(),
        JsonValue::String(text) => text.trim().to_owned(),
        // Some offices wrap every value in a list.
        JsonValue::Array(mut one) if one.len() == 1 => cell(one.remove(0)),
        // An id of 101.0 is 101.
        JsonValue::Number(number) if number.is_f64() => number.as_f64().unwrap_or(0.0).to_string(),
        other => other.to_string(),
    }
}

fn collect(value: &GeometryValue, into: &mut Geometry) -> std::result::Result<(), String> {
    match value {
        GeometryValue::Point { .. } | GeometryValue::MultiPoint { .. } => {
            into.other = Some("points")
        }
        GeometryValue::LineString { .. } | GeometryValue::MultiLineString { .. } => {
            into.other = Some("lines");
        }
        GeometryValue::Polygon { coordinates } => into.polygons.extend(polygon(coordinates)?),
        GeometryValue::MultiPolygon { coordinates } => {
            for part in coordinates {
                into.polygons.extend(polygon(part)?);
            }
        }
        GeometryValue::GeometryCollection { geometries } => {
            geometries.iter().try_for_each(|member| collect(&member.value, into))?;
        }
    }
    Ok(())
}

fn polygon(stored: &PolygonType) -> std::result::Result<Option<Polygon>, String> {
    if stored.iter().flatten().any(|position| position.len() < 2) {
        return Err("has a position with fewer than two coordinates".to_owned());
    }
    let mut all = stored.iter().map(|points| ring(points.iter().map(|point| [point[0], point[1]])));
    let Some(outer) = all.next().transpose()?.flatten() else { return Ok(None) };
    let holes =
        all.filter_map(std::result::Result::transpose).collect::<std::result::Result<_, _>>()?;
    Ok(Some(rings::orient(Polygon::new(outer, holes))))
}
