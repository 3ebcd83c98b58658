//! What the tests of the file readers share.

use std::path::PathBuf;

use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::RngSeed;

use super::{RegionsSpec, Source};

pub fn test_data(path: &str) -> PathBuf {
    PathBuf::from(std::env::var_os("EPIFRONT_TEST_DATA").expect("EPIFRONT_TEST_DATA")).join(path)
}

pub fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

/// A sound file with a few bytes altered, and perhaps its end cut off.
pub fn damaged(sound: Vec<u8>) -> impl Strategy<Value = Vec<u8>> {
    let byte = prop_oneof![any::<u8>(), prop::sample::select(&b"\0\x7f\xff\n\",;.-09e"[..])];
    let edits = prop::collection::vec((any::<Index>(), byte), 0..5);
    (edits, prop::option::weighted(0.3, any::<Index>())).prop_map(move |(edits, cut)| {
        let mut bytes = sound.clone();
        for (at, byte) in edits {
            *at.get_mut(&mut bytes) = byte;
        }
        bytes.truncate(cut.map_or(sound.len(), |at| at.index(sound.len())));
        bytes
    })
}

/// A `[regions]` table with nothing but `file`.
pub fn regions_spec(file: Source) -> RegionsSpec {
    RegionsSpec {
        file,
        id: None,
        name: None,
        population: None,
        area: None,
        table: None,
        merge: Vec::new(),
        crs: None,
        encoding: None,
    }
}
