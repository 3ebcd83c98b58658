//! What the lattice derives from a map once: how much each row holds.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::cells::{Counts, WIDTH};
use super::row::{FIRST_COHORT, Patch};
use crate::cluster::{Cluster, Strips};
use crate::error::{Error, Result};
use crate::geography::text::thousands;
use crate::geography::{Map, World};
use crate::model::Estimate;
use crate::scenario::{Change, MAX_POPULATION, Scenario};

/// Nine such cells still sum to a `u32`.
const MOST_IN_A_CELL: f64 = 4e8;

/// Running totals: an entry for all that lies before each row, and a last one for the whole map.
#[derive(Debug, Serialize, Deserialize)]
pub struct Tables {
    /// Added up cell by cell.
    pub(super) weight_before: Vec<f64>,
    /// Of cells with any weight.
    inhabited_before: Vec<u64>,
    patches_before: Vec<u64>,
    heaviest: f32,
}

impl Tables {
    /// Collective.
    pub fn build(world: &World, cluster: &Cluster) -> Result<Self> {
        cluster.node().on_root(|| Ok(Self::of(map_of(world))))
    }

    fn of(map: &Map) -> Self {
        let width = map.grid.width as usize;
        let Some(weights) = &map.weights else {
            let before =
                |each: usize| (0..=map.grid.height).map(move |y| u64::from(y) * each as u64);
            return Self {
                weight_before: before(width).map(|cells| cells as f64).collect(),
                inhabited_before: before(width).collect(),
                patches_before: before(width.div_ceil(WIDTH)).collect(),
                heaviest: 1.0,
            };
        };
        let (mut weight, mut inhabited, mut patches) = (0.0, 0, 0);
        let mut tables = Self {
            weight_before: vec![weight],
            inhabited_before: vec![inhabited],
            patches_before: vec![patches],
            heaviest: 0.0,
        };
        for row in weights.chunks(width) {
            for patch in row.chunks(WIDTH) {
                let before = inhabited;
                for &cell in patch.iter().filter(|&&cell| cell > 0.0) {
                    weight += f64::from(cell);
                    inhabited += 1;
                    tables.heaviest = tables.heaviest.max(cell);
                }
                patches += u64::from(inhabited > before);
            }
            tables.weight_before.push(weight);
            tables.inhabited_before.push(inhabited);
            tables.patches_before.push(patches);
        }
        tables
    }

    pub(super) fn total_weight(&self) -> f64 {
        self.weight_before[self.weight_before.len() - 1]
    }

    /// The numbers of the inhabited cells of some rows.
    pub(super) fn inhabited(&self, rows: Range<u32>) -> Range<u64> {
        self.inhabited_before[rows.start as usize]..self.inhabited_before[rows.end as usize]
    }

    fn patches(&self, rows: Range<u32>) -> u64 {
        self.patches_before[rows.end as usize] - self.patches_before[rows.start as usize]
    }

    /// Equal in memory, and in work when the epidemic is everywhere.
    pub(super) fn strips(&self, ranks: usize) -> Strips {
        let height = self.patches_before.len() as u32 - 1;
        let loads: Vec<f64> = (0..height).map(|y| self.patches(y..y + 1) as f64).collect();
        Strips::balanced(&loads, 1, height, ranks)
    }

    pub(super) fn population(&self, scenario: &Scenario, map: &Map) -> Result<u64> {
        let people = scenario.population_size.or(map.people.map(|people| people.round() as u64));
        let refuse = |cause: &str, cure| Err(Error::input(scenario.place("map"), cause, cure));
        let Some(people @ 1..=MAX_POPULATION) = people else {
            let cure = "check map.values, or set population.size";
            return refuse("the map gives no head count from 1 to 2^40", cure);
        };
        if people as f64 * f64::from(self.heaviest) / self.total_weight() > MOST_IN_A_CELL {
            let cause = format!("a cell would hold over {} people", thousands(MOST_IN_A_CELL));
            return refuse(&cause, "use a finer map, or a smaller population.size");
        }
        Ok(people)
    }

    pub fn estimate(&self, scenario: &Scenario, world: &World, ranks: usize) -> Result<Estimate> {
        /// A campaign's pool and its choice from it.
        const SPARE_LAYERS: usize = 2;
        let map = map_of(world);
        let layers = FIRST_COHORT + longest_duration(scenario) as usize + SPARE_LAYERS;
        let patch_bytes = (layers * size_of::<Counts>() + 2 * size_of::<Patch>()) as u64;
        let grids = if scenario.output.snapshot_every > 0 { 8 } else { 2 };
        let row_bytes = u64::from(map.grid.width) * grids * size_of::<u32>() as u64;
        let strips = self.strips(ranks);
        let strips = (0..ranks).map(|rank| strips.of(rank));
        let bytes =
            |rows: Range<u32>| rows.len() as u64 * row_bytes + self.patches(rows) * patch_bytes;
        let fullest = strips.clone().map(|rows| self.patches(rows)).max().unwrap_or(0);
        let disease = &scenario.parameters.disease;
        Ok(Estimate {
            population: self.population(scenario, map)?,
            neighbours: None,
            r0: Some(
                disease.meetings * disease.infection_probability * f64::from(disease.duration),
            ),
            bytes_per_rank: Estimate::BASE_BYTES + strips.map(bytes).max().unwrap_or(0),
            shared_bytes: map.weights.as_deref().map_or(0, size_of_val) as u64,
            imbalance: fullest as f64 * ranks as f64 / self.patches(0..map.grid.height) as f64,
        })
    }
}

pub(super) fn map_of(world: &World) -> &Map {
    world.map.as_ref().expect("a lattice's world is loaded with a grid")
}

/// Under any of the scenario's interventions.
pub(super) fn longest_duration(scenario: &Scenario) -> u32 {
    let changes = scenario.interventions.iter().flat_map(|intervention| &intervention.changes);
    changes.fold(scenario.parameters.disease.duration, |longest, change| match change {
        Change::Duration(days) => longest.max(*days),
        _ => longest,
    })
}
