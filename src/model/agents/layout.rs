//! Where the strips are first cut, and how large the tiles are. Neither changes any result.

use super::infection::Contagion;
use super::scene::{Scene, units};
use super::tables::Profile;
use crate::cluster::Strips;
use crate::geography::Grid;
use crate::scenario::{Change, MovementKind, Scenario};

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
