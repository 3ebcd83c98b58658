//! Named areas: a boundary file or a table of places, joined, merged and projected.
//!
//! Regions keep the order of their file; a merged one stands where its first member stood.
//! Areas and distances are measured on the Earth, so they do not depend on the projection.

mod attributes;
mod clip;
mod describe;
mod earth;
mod fields;
mod join;
mod layer;
mod load;
mod lookup;
mod merge;
mod neighbours;
mod projection;
mod rings;
#[cfg(test)]
mod tests;

use std::ops::Deref;
use std::sync::OnceLock;

use geo::MultiPolygon;

pub use self::describe::RegionsDescription;
use self::earth::Site;
use self::lookup::Lookup;
use super::Crs;
use crate::error::{Error, Result};

#[derive(Debug, Clone, PartialEq)]
pub struct Region {
    pub id: String,
    /// The id, where the file has no name.
    pub name: String,
    /// `None` for all regions or for none. A blank, negative or unjoined value is 0, with a warning.
    pub population: Option<f64>,
    /// From the file, or else measured from the polygons.
    pub area_km2: Option<f64>,
    /// In [`Regions::crs`], like the shape.
    pub centroid: [f64; 2],
    /// Outer rings run anticlockwise and holes clockwise. Empty for a table of places.
    pub shape: MultiPolygon,
}

/// What the user should be told about files that loaded.
#[derive(Debug, Clone, Default)]
pub struct Findings {
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
    /// Each input, and a hash of its content that does not depend on its path.
    pub checksums: Vec<(String, String)>,
}

/// At least one region; dereferences to a slice of them.
#[derive(Debug, Clone)]
pub struct Regions {
    file: String,
    /// The fields of the file and its table, for messages.
    fields: String,
    crs: Option<Crs>,
    regions: Vec<Region>,
    sites: Vec<Site>,
    lookup: Lookup,
    neighbours: OnceLock<Vec<Vec<u32>>>,
}

impl Regions {
    /// Every index, and one more for "outside", fits a `u16`.
    pub const MAX: usize = 65_000;

    /// The system of the shapes and centroids; `None` for plain coordinates.
    pub fn crs(&self) -> Option<&Crs> {
        self.crs.as_ref()
    }

    /// False for a table of places.
    pub fn has_shapes(&self) -> bool {
        self.iter().any(|region| !region.shape.0.is_empty())
    }

    /// Each region's population, or an error that says how to supply it.
    pub fn populations(&self) -> Result<Vec<f64>> {
        self.iter().map(|region| region.population).collect::<Option<_>>().ok_or_else(|| {
            Error::input(
                &self.file,
                format_args!("has no field \"population\" (it has {})", self.fields),
                "name the field with regions.population, or add a regions.table or a map.raster",
            )
        })
    }

    /// Replaces the populations, as when a raster supplies them.
    pub fn set_populations(&mut self, populations: &[f64]) {
        for (region, &people) in self.regions.iter_mut().zip(populations) {
            region.population = Some(people);
        }
    }

    /// The region with this id or else this name, or all that match a pattern with `*`; sorted
    /// and never empty. Case, accents and an id's leading zeros may differ.
    pub fn find(&self, id_or_name: &str) -> Result<Vec<usize>> {
        self.lookup.find(&self.file, &self.regions, id_or_name)
    }

    /// Between centroids, along the Earth's surface.
    pub fn distance_km(&self, from: usize, to: usize) -> f64 {
        self.sites[from].distance_km(self.sites[to])
    }

    /// For each region, the sorted regions that share a border with it. Computed on first use.
    pub fn neighbours(&self) -> &[Vec<u32>] {
        let metres_per_unit = self.crs().and_then(Crs::metres_per_unit).unwrap_or(1.0);
        self.neighbours.get_or_init(|| neighbours::find(&self.regions, metres_per_unit))
    }
}

impl Deref for Regions {
    type Target = [Region];

    fn deref(&self) -> &[Region] {
        &self.regions
    }
}
