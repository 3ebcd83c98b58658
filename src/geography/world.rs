//! A scenario's map and regions, loaded into one coordinate system.

use std::io::Read;

use super::{Crs, Grid, Map, MapSource, MapSpec, RegionsSpec, Source};
use crate::cluster::Cluster;
use crate::error::{Error, Result};

/// What a model asks of the world.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Need {
    /// A map, made from the regions if there is no raster.
    Grid,
    /// No map, unless a raster was given to supply the regions' populations.
    RegionsOnly,
}

/// The same on every rank.
#[derive(Debug, Default)]
pub struct World {
    pub map: Option<Map>,
    /// The system of the grid and of the regions.
    pub crs: Option<Crs>,
    /// Totals, credits and distortion, for the user to read before a run.
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
    /// Each input, and a hash of its content that does not depend on its path.
    pub checksums: Vec<(String, String)>,
}

impl World {
    /// Collective.
    pub fn load(
        map: Option<&MapSpec>,
        _regions: Option<&RegionsSpec>,
        _need: Need,
        _cluster: &Cluster,
    ) -> Result<Self> {
        let Some(spec) = map else { return Ok(Self::default()) };
        let plain = |width, height| {
            let cell_size = spec.cell_metres.unwrap_or(1.0);
            let north = f64::from(height) * cell_size;
            Grid { width, height, cell_metres: spec.cell_metres, west: 0.0, north, cell_size }
        };
        let (grid, weights): (Grid, Option<Vec<f32>>) = match &spec.source {
            &MapSource::Plane { width, height } => (plain(width, height), None),
            &MapSource::Waves { width, height } => {
                let wave = |index| libm::sin(f64::from(index) / 20.0);
                let cells = (0..height).flat_map(|row| (0..width).map(move |column| (row, column)));
                let people =
                    cells.map(|(r, c)| (100.0 + 25.0 * (wave(r) + wave(c))).floor() as f32);
                (plain(width, height), Some(people.collect()))
            }
            MapSource::Raster(source) => {
                let mut text = String::new();
                match source {
                    Source::File(path) => {
                        text = std::fs::read_to_string(path)
                            .map_err(|cause| Error::unreadable(path, &cause))?
                    }
                    Source::Builtin(_) => {
                        let bytes = include_bytes!("../../configs/maps/england_1km.asc.gz");
                        flate2::read::GzDecoder::new(&bytes[..])
                            .read_to_string(&mut text)
                            .expect("built in");
                    }
                }
                let n: Vec<f64> =
                    text.split_whitespace().filter_map(|word| word.parse().ok()).collect();
                let grid = Grid {
                    width: n[0] as u32,
                    height: n[1] as u32,
                    cell_metres: Some(n[4]),
                    west: n[2],
                    north: n[3] + n[1] * n[4],
                    cell_size: n[4],
                };
                (
                    grid,
                    Some(
                        n[6..]
                            .iter()
                            .map(|&v| if v == n[5] { f32::NAN } else { v as f32 })
                            .collect(),
                    ),
                )
            }
        };
        let people = weights.as_ref().map(|all| all.iter().map(|&w| f64::from(w.max(0.0))).sum());
        let crs = matches!(spec.source, MapSource::Raster(Source::Builtin(_)))
            .then(|| Crs::from_code(27700).ok())
            .flatten();
        let map = Map {
            grid,
            weights: weights.map(Into::into),
            people,
            from_regions: false,
            values: spec.values,
        };
        Ok(Self { map: Some(map), crs, ..Self::default() })
    }
}
