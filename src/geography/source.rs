//! What a scenario's `[map]` and `[regions]` ask for.

use std::fmt;
use std::path::PathBuf;

/// A file, or data compiled into the program.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Source {
    File(PathBuf),
    /// The name after `builtin:`.
    Builtin(String),
}

impl fmt::Display for Source {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::File(path) => path.display().fmt(formatter),
            Self::Builtin(name) => write!(formatter, "builtin:{name}"),
        }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct MapSpec {
    pub source: MapSource,
    pub values: Values,
    pub cell_metres: Option<f64>,
    pub crs: Option<String>,
    pub clip: Option<Clip>,
}

#[derive(Debug, Clone, PartialEq)]
pub enum MapSource {
    Raster(Source),
    Plane {
        width: u32,
        height: u32,
    },
    /// `builtin:waves`, which comes in any size.
    Waves {
        width: u32,
        height: u32,
    },
}

/// What the number in a raster cell means.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Values {
    People,
    PeoplePerKm2,
    Weight,
    WeightSquared,
    Mask,
}

/// Keeps the part of a raster inside the features whose fields match.
#[derive(Debug, Clone, PartialEq)]
pub struct Clip {
    pub file: Source,
    /// Each field must equal one of its values.
    pub conditions: Vec<(String, Vec<String>)>,
}

/// The four field names are `None` unless the scenario gives them, so that only a field that
/// was asked for has to exist.
#[derive(Debug, Clone, PartialEq)]
pub struct RegionsSpec {
    pub file: Source,
    pub id: Option<String>,
    pub name: Option<String>,
    pub population: Option<String>,
    pub area: Option<String>,
    pub table: Option<Source>,
    /// A new region's name, and the ids or names, with `*` wildcards, that it replaces.
    pub merge: Vec<(String, Vec<String>)>,
    /// For a file that does not state its coordinate system or its text encoding.
    pub crs: Option<String>,
    pub encoding: Option<String>,
}
