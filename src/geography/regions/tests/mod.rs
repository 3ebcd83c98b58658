//! Small region files that the tests write, and helpers to load them.

mod attributes;
mod formats;
mod geometry;
mod published;

use std::path::PathBuf;

use serde_json::{Value, json};
use tempfile::TempDir;

use super::*;
use crate::geography::testing::regions_spec;
use crate::geography::{RegionsSpec, Source};

struct Folder(TempDir);

impl Folder {
    fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> Source {
        std::fs::write(self.path(name), bytes).unwrap();
        Source::File(self.path(name))
    }

    fn spec(&self, name: &str, bytes: impl AsRef<[u8]>) -> RegionsSpec {
        regions_spec(self.write(name, bytes))
    }
}

/// Anticlockwise and closed.
fn rectangle([west, south, east, north]: [f64; 4]) -> Vec<[f64; 2]> {
    vec![[west, south], [east, south], [east, north], [west, north], [west, south]]
}

/// A collection of features, each with its properties and one ring.
fn geojson(features: impl IntoIterator<Item = (Value, Vec<[f64; 2]>)>) -> String {
    let feature = |(properties, ring)| {
        let geometry = json!({"type": "Polygon", "coordinates": [ring]});
        json!({"type": "Feature", "properties": properties, "geometry": geometry})
    };
    let features: Vec<Value> = features.into_iter().map(feature).collect();
    json!({"type": "FeatureCollection", "features": features}).to_string()
}

/// Squares of one degree in a row, east from 0°, 0°.
fn row_of_squares(properties: Value) -> String {
    let square = |n: u8| rectangle([f64::from(n), 0.0, f64::from(n + 1), 1.0]);
    geojson(properties.as_array().unwrap().iter().cloned().zip((0..).map(square)))
}

fn load(spec: &RegionsSpec) -> Regions {
    Regions::load(spec, None).unwrap().0
}

fn ids(regions: &Regions) -> Vec<&str> {
    regions.iter().map(|region| region.id.as_str()).collect()
}

#[track_caller]
fn assert_refused<T>(result: Result<T>, words: &str) {
    let error = result.err().expect("an error");
    assert!(error.exit_code() == 2 && error.to_string().contains(words), "{error}");
}

#[track_caller]
fn assert_says(messages: &[String], words: &str) {
    assert!(messages.iter().any(|message| message.contains(words)), "{messages:#?}");
}

#[track_caller]
fn assert_close(found: f64, expected: f64, share: f64) {
    assert!((found - expected).abs() <= share * expected.abs(), "{found} is not {expected}");
}
