//! Where the strips are cut and how large the tiles are. Neither changes any result.

use super::agent::State;
use super::crowd::Crowd;
use super::infection::Contagion;
use super::scene::{Scene, units};
use super::storage::{Area, Outbox, Tile};
use super::tables::Profile;
use crate::cluster::Strips;
use crate::geography::Grid;
use crate::scenario::{Change, MovementKind, Scenario};

/// Work is counted, not timed, so that a busy node does not move the cuts. The weights are the
/// measured costs of each step, in tenths of a nanosecond.
pub mod cost {
    pub const STEP: u64 = 15;
    pub const LEAVER: u64 = 90;
    pub const SIEVED: u64 = 10;
    pub const INDEXED: u64 = 60;
    pub const CELL: u64 = 5;
    pub const CANDIDATE: u64 = 600;
}

/// Cuts move when the busiest rank has this much more work than the mean.
const TOLERATED_IMBALANCE: f64 = 1.02;

/// Equal numbers of people.
pub fn first_strips(profile: &Profile, grid: &Grid, ranks: usize) -> Strips {
    Strips::balanced(&profile.rows(), 1 << grid.shift(), grid.extent().y, ranks)
}

/// The base-2 logarithm of a tile's side in position units.
pub fn tile_shift(scenario: &Scenario, scene: &Scene, population: u64, ranks: usize) -> u32 {
    /// The average agent's tile, with its index, should fit the second-level cache.
    const AGENTS_PER_TILE: f64 = 32_768.0;
    const MOST_TILES: f64 = 8_192.0;
    let grid = &scene.map.grid;
    let mut parameters = scenario.parameters.clone();
    let mut widest_cell = Contagion::new(&parameters.disease, grid).cell_width();
    for &change in scenario.interventions.iter().flat_map(|intervention| &intervention.changes) {
        if let Change::InfectionDistance(_) = change {
            parameters.apply(change);
            widest_cell = widest_cell.max(Contagion::new(&parameters.disease, grid).cell_width());
        }
    }
    let crowding = scene.tables.profile.crowding(population);
    let mobility = f64::from(units(scenario.parameters.movement.mobility, grid));
    // Few should leave their tile in a day, and jumps between regions are long.
    let roominess = if scene.movement == MovementKind::Regions { 3.0 } else { 1.0 };
    let sides = [
        roominess * (AGENTS_PER_TILE / crowding).sqrt() * grid.units_per_cell(),
        8.0 * mobility.min(4.0 * grid.units_per_cell()),
        // Halos must stay within the next tile, and should be a small part of it.
        10.0 * f64::from(widest_cell),
        (grid.cells() as f64 / (MOST_TILES * (ranks as f64).sqrt())).sqrt() * grid.units_per_cell(),
    ];
    let side = sides.into_iter().fold(1.0, f64::max);
    (side.log2().round() as u32).min(Grid::POSITION_BITS)
}

impl Crowd<'_> {
    /// Collective. Returns this rank's work today, and moves the cuts if the work was uneven.
    pub fn rebalance(&mut self, scene: &Scene) -> u64 {
        let work: u64 = self.tiles.iter().map(|tile| tile.work).sum();
        let mean = self.cluster.total(work) as f64 / self.cluster.size() as f64;
        if self.cluster.max(work) as f64 > mean * TOLERATED_IMBALANCE {
            self.recut(scene, self.even_strips(scene));
        }
        self.tiles.iter_mut().for_each(|tile| tile.work = 0);
        work
    }

    fn even_strips(&self, scene: &Scene) -> Strips {
        let ranks = self.cluster.size();
        let height = scene.map.grid.extent().y;
        let band = height.div_ceil(1024.max(32 * ranks as u32));
        let mut loads = vec![0; height.div_ceil(band) as usize];
        self.tiles.iter().for_each(|tile| spread_work(tile, band, &mut loads));
        self.cluster.sum(&mut loads);
        let loads: Vec<f64> = loads.into_iter().map(|load| load as f64).collect();
        Strips::balanced(&loads, band, height, ranks)
    }

    fn recut(&mut self, scene: &Scene, strips: Strips) {
        let empty = Self::empty(scene, self.cluster, self.threads, strips, self.tiling.shift);
        for mut tile in std::mem::replace(self, empty).tiles {
            evict(&mut tile, &self.tiling.strip, &mut self.outboxes[0]);
            let stayer = tile.agents().next();
            if let Some(agent) = stayer {
                self.tiles[self.tiling.tile_at(agent.point())].take_agents_of(tile);
            }
        }
        self.deliver();
    }
}

/// Adds a tile's work to the bands where a sample of its agents stand.
fn spread_work(tile: &Tile, band: u32, loads: &mut [u64]) {
    const SAMPLES: usize = 2048;
    let stride = tile.population() / SAMPLES + 1;
    let samples: usize = tile.pools().iter().map(|pool| pool.len().div_ceil(stride)).sum();
    for pool in tile.pools() {
        for index in (0..pool.len()).step_by(stride) {
            loads[(pool.y(index) / band) as usize] += tile.work / samples as u64;
        }
    }
}

fn evict(tile: &mut Tile, strip: &Area, outbox: &mut Outbox) {
    if strip.y.start <= tile.area.y.start && tile.area.y.end <= strip.y.end {
        return;
    }
    for state in State::ALL {
        let pool = &mut tile[state];
        for index in (0..pool.len()).rev() {
            if !strip.y.contains(&pool.y(index)) {
                outbox.post(pool.take(index));
            }
        }
        pool.trim();
    }
}
