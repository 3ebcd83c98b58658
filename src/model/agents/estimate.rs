//! What a run will be like, worked out from the map alone.

use std::f64::consts::PI;

use super::Tables;
use super::agent::Agent;
use super::infection::Contagion;
use super::layout::{first_strips, tile_shift};
use super::scene::Scene;
use crate::error::{Error, Result};
use crate::geography::{Map, World};
use crate::model::Estimate;
use crate::random::SUBJECT_BITS;
use crate::scenario::{Disease, MovementKind, Scenario, Shape};

pub fn population(scenario: &Scenario, map: &Map) -> Result<u64> {
    let population = scenario.population_size.or(map.people.map(|people| people.round() as u64));
    let (cause, cure) = match population {
        Some(people @ 1..) if people >> SUBJECT_BITS == 0 => return Ok(people),
        Some(1..) => {
            ("the map holds more than 2^40 people", "check map.values, or set population.size")
        }
        _ => ("the map gives no head count of one or more", "set population.size"),
    };
    Err(Error::input(scenario.place("map"), cause, cure))
}

pub fn estimate(
    scenario: &Scenario,
    world: &World,
    tables: &Tables,
    ranks: usize,
    threads: usize,
) -> Result<Estimate> {
    let scene = Scene::new(scenario, world, tables)?;
    let (grid, profile) = (&scene.map.grid, &tables.profile);
    let population = population(scenario, scene.map)?;
    let disease = &scenario.parameters.disease;

    let distance = disease.infection_distance.in_cells(grid);
    let reach = distance * distance * if disease.shape == Shape::Circle { PI } else { 4.0 };
    let density = profile.density_around(scene.map, distance) * population as f64;
    let neighbours = (density * reach).min(population as f64 - 1.0);

    // A rank also indexes the cells along its cuts, which weighs on thin strips.
    let strips = first_strips(profile, grid, ranks);
    let margin = 1.5 * f64::from(Contagion::new(disease, grid).cell_width());
    let north_of = |y: f64| profile.north_of(y / grid.units_per_cell()) / profile.total();
    let shares = (0..ranks).map(|rank| strips.of(rank));
    let shares: Vec<f64> = shares
        .map(|strip| {
            north_of(f64::from(strip.end) + margin) - north_of(f64::from(strip.start) - margin)
        })
        .collect();
    let fullest = shares.iter().copied().fold(0.0, f64::max);

    let agents = fullest * population as f64;
    let tile_side =
        f64::from(1u32 << tile_shift(scenario, &scene, population, ranks)) / grid.units_per_cell();
    let indexed =
        (2.0 * threads as f64 * profile.crowding(population) * tile_side * tile_side).min(agents);
    let copies = agents * (1.0 + spare_share(scenario)) + indexed;
    let snapshot = if scenario.output.snapshot_every > 0 {
        24.0 * grid.cells() as f64 / ranks as f64
    } else {
        0.0
    };
    let weights = scene.map.weights.as_deref().map_or(0, size_of_val);
    Ok(Estimate {
        population,
        neighbours: Some(neighbours),
        r0: Some(
            neighbours * disease.infection_probability * infectious_days(disease, scenario.days),
        ),
        bytes_per_rank: Estimate::BASE_BYTES
            + (copies * size_of::<Agent>() as f64 + snapshot) as u64,
        shared_bytes: (weights + tables.bytes()) as u64,
        imbalance: fullest * ranks as f64 / shares.iter().sum::<f64>(),
    })
}

/// Copies of agents in transit, in halos and in the day's transmissions, for each agent.
fn spare_share(scenario: &Scenario) -> f64 {
    let movement = &scenario.parameters.movement;
    let jumps = match movement.kind {
        MovementKind::Walk => movement.commuters,
        MovementKind::Regions => 1.0 - movement.neighbourhood,
    };
    0.3 + 2.0 * jumps + if scenario.output.transmissions { 0.8 } else { 0.0 }
}

/// The mean, and at most the length of the run.
fn infectious_days(disease: &Disease, days: u32) -> f64 {
    let (first, last) = (disease.contagious_from.max(2), disease.duration);
    let lasts = 1.0 - disease.recovery_probability;
    let certain = f64::from((last + 1).saturating_sub(first));
    let lingering = libm::pow(lasts, f64::from(first.saturating_sub(last).max(1))) / (1.0 - lasts);
    (certain + lingering).min(f64::from(days.max(last)))
}
