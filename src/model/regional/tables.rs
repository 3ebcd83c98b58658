//! What the regional model derives from its regions once, however many runs use it.

use std::sync::OnceLock;

use super::distances::Distances;
use super::people::People;
use super::routes::{Routes, nearness};
use crate::cluster::Cluster;
use crate::error::{Error, Result};
use crate::geography::text::{list, quoted};
use crate::geography::{Region, Regions, Source, Table, World};
use crate::model::Estimate;
use crate::scenario::{Change, Disease, Scenario};

#[derive(Debug)]
pub struct Tables {
    pub(super) populations: Vec<f64>,
    pub(super) areas_km2: Vec<f64>,
    pub(super) distances: Distances,
    source: Option<Source>,
    max_distance_km: f64,
    /// For a travel rate of 1 and that maximum distance. Made when first needed.
    routes: OnceLock<Routes>,
}

impl Tables {
    /// Collective.
    pub fn build(scenario: &Scenario, world: &World, cluster: &Cluster) -> Result<Self> {
        cluster.agree(Self::of(scenario, regions_of(world)))
    }

    fn of(scenario: &Scenario, regions: &Regions) -> Result<Self> {
        let movement = &scenario.parameters.movement;
        let overrides = match &movement.distances {
            Some(Source::File(path)) => Some(Table::read(path)?),
            _ => None,
        };
        regions.populations()?;
        let positive = |what, field, value: fn(&Region) -> Option<f64>| {
            all_positive(regions, value).map_err(|names| {
                let file = scenario.regions.as_ref().map(|spec| spec.file.to_string());
                Error::input(
                    file.unwrap_or_default(),
                    format_args!("the regional model needs {what} above 0, but {names} none"),
                    format_args!(
                        "fill in the field {field}, or join such regions to others with regions.merge"
                    ),
                )
            })
        };
        Ok(Self {
            populations: positive("a population", "regions.population", |it| it.population)?,
            areas_km2: positive("an area", "regions.area (area_km2)", |it| it.area_km2)?,
            distances: Distances::new(regions, overrides.as_ref())?,
            source: movement.distances.clone(),
            max_distance_km: movement.max_distance_km,
            routes: OnceLock::new(),
        })
    }

    pub fn suit(&self, scenario: &Scenario) -> bool {
        self.source == scenario.parameters.movement.distances
    }

    /// The shared routes for a travel rate of 1, if they are for this maximum distance.
    pub(super) fn routes(&self, regions: &Regions, reach_km: f64) -> Option<&Routes> {
        let build =
            || Routes::new(regions, &self.distances, reach_km, |_, _, km| nearness(km, reach_km));
        (reach_km == self.max_distance_km).then(|| self.routes.get_or_init(build))
    }

    pub fn estimate(&self, scenario: &Scenario, world: &World) -> Estimate {
        /// The copies of the state that a solver works with.
        const SOLVER_STATES: usize = 32;
        let population: f64 = self.populations.iter().sum();
        let crowding = self.populations.iter().zip(&self.areas_km2).map(|(n, area)| n * n / area);
        let disease = &scenario.parameters.disease;
        let r0 = disease.infection_rate * crowding.sum::<f64>() / population * mean_days(disease);
        // The history by region is held until it is written, in a vector that grows by doubling.
        let states = SOLVER_STATES + 2 * (scenario.days as usize + 1);
        let state_bytes = (states * self.populations.len() * size_of::<People>()) as u64;
        Estimate {
            population: population.round() as u64,
            neighbours: None,
            r0: r0.is_finite().then_some(r0),
            bytes_per_rank: Estimate::BASE_BYTES + state_bytes + self.route_bytes(scenario, world),
            shared_bytes: 0,
            imbalance: 1.0,
        }
    }

    /// Those of the shared routes, and of a run's own under the widest intervention.
    fn route_bytes(&self, scenario: &Scenario, world: &World) -> u64 {
        let movement = &scenario.parameters.movement;
        let (mut travels, mut own_km) = (movement.travel_rate > 0.0, None::<f64>);
        for intervention in &scenario.interventions {
            for change in &intervention.changes {
                let km = match *change {
                    Change::MaxDistanceKm(km) => Some(km),
                    Change::TravelRate(rate) => {
                        travels |= rate > 0.0;
                        (!intervention.regions.is_empty()).then_some(movement.max_distance_km)
                    }
                    _ => None,
                };
                own_km = own_km.into_iter().chain(km).reduce(f64::max);
            }
        }
        let reaches = own_km.into_iter().chain([movement.max_distance_km]).filter(|_| travels);
        reaches.map(|km| Routes::most_bytes(regions_of(world), &self.distances, km)).sum()
    }
}

pub(super) fn regions_of(world: &World) -> &Regions {
    world.regions.as_ref().expect("a regional scenario has regions")
}

/// Every region's value, or else words for those that have none.
fn all_positive(
    regions: &Regions,
    value: fn(&Region) -> Option<f64>,
) -> std::result::Result<Vec<f64>, String> {
    let lacking = regions.iter().filter(|region| value(region).is_none_or(|value| value <= 0.0));
    let names: Vec<String> = lacking.map(|region| quoted(&region.name)).collect();
    match names.len() {
        0 => Ok(regions.iter().filter_map(value).collect()),
        1 => Err(format!("{} has", names[0])),
        _ => Err(format!("{} have", list(&names, 5))),
    }
}

/// How long an infection lasts, diagnosed or not.
fn mean_days(disease: &Disease) -> f64 {
    let carrier_recovery = disease.carrier_recovery_rate.unwrap_or(disease.recovery_rate);
    let carriers =
        (1.0 - disease.diagnosed_share) / (carrier_recovery + disease.carrier_death_rate);
    disease.diagnosed_share / (disease.recovery_rate + disease.death_rate) + carriers.max(0.0)
}
