//! All that a scenario names, loaded and checked before any work.

use serde::{Deserialize, Serialize};

use super::plan::Plan;
use super::{Console, Simulation, console, machine};
use crate::cluster::Cluster;
use crate::error::{Error, Result};
use crate::geography::{MapSource, MapSpec, Need, Table, World};
use crate::model::{self, Clock, Estimate, Setting, Tables, Threads};
use crate::scenario::{ModelKind, Scenario};

pub struct Inputs {
    pub scenario: Scenario,
    pub world: World,
    pub tables: Tables,
    pub plan: Plan,
}

/// An input file, and a hash of its content that does not depend on its path.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Checksum {
    pub file: String,
    pub checksum: String,
}

impl Checksum {
    pub fn of(table: &Table) -> Self {
        Self { file: table.file().into(), checksum: format!("{:016x}", table.checksum()) }
    }
}

impl Inputs {
    /// Collective.
    pub fn load(scenario: Scenario, cluster: &Cluster) -> Result<Self> {
        let need =
            if scenario.model == ModelKind::Regional { Need::RegionsOnly } else { Need::Grid };
        let world = World::load(scenario.map.as_ref(), scenario.regions.as_ref(), need, cluster)?;
        let plan = cluster.agree(Plan::new(&scenario, &world))?;
        let tables = Tables::build(&scenario, &world, cluster)?;
        let inputs = Self { scenario, world, tables, plan };
        if need == Need::RegionsOnly {
            // Day 0 costs nothing here, and refuses more cases and carriers than people.
            let (threads, clock) = (Threads::new(1)?, Clock::start());
            Simulation::start(inputs.setting(cluster, &threads, &clock), &inputs.plan)?.step()?;
        }
        Ok(inputs)
    }

    pub fn setting<'a>(
        &'a self,
        cluster: &'a Cluster,
        threads: &'a Threads,
        clock: &'a Clock,
    ) -> Setting<'a> {
        let Self { scenario, world, tables, .. } = self;
        Setting { scenario, world, tables, cluster, threads, clock }
    }

    pub fn estimate(&self, ranks: usize, threads: usize) -> Result<Estimate> {
        model::estimate(&self.scenario, &self.world, &self.tables, ranks, threads)
    }

    /// The map's and the regions' first, then those of the tables that the scenario names.
    pub fn checksums(&self) -> Vec<Checksum> {
        let all = self.world.checksums.iter().chain(&self.plan.checksums).cloned();
        let mut all: Vec<_> = all.map(|(file, checksum)| Checksum { file, checksum }).collect();
        if let Some(MapSpec { source: MapSource::Raster(raster), .. }) = &self.scenario.map {
            all[0].file = raster.to_string();
        }
        all
    }

    pub fn notes(&self) -> Vec<String> {
        [&self.world.notes[..], &self.plan.notes].concat()
    }

    pub fn warnings(&self) -> Vec<String> {
        [&self.world.warnings[..], &self.plan.warnings].concat()
    }

    /// Shows the map's total, and whatever was guessed or looks wrong.
    pub fn introduce(&self, console: Console) {
        self.notes().iter().for_each(|note| console.say(note));
        self.warnings().iter().for_each(|warning| console.warn(warning));
    }

    /// Fails if this rank's node cannot hold `estimate` for each of its `node_ranks`. What they
    /// share is left out, since it is loaded already.
    pub fn guard_memory(&self, estimate: &Estimate, node_ranks: usize) -> Result<()> {
        let on_node = estimate.bytes_per_rank.saturating_mul(node_ranks as u64);
        let limits = [
            (on_node, machine::available_memory(), "on this node"),
            (estimate.bytes_per_rank, machine::available_address_space(), "under ulimit -v"),
        ];
        for (needed, available, place) in limits {
            if let Some(available) = available.filter(|&available| needed > available) {
                let people = console::count(estimate.population as f64);
                let [needed, available] = [needed, available].map(console::bytes);
                return Err(Error::input(
                    self.scenario.place("population.size"),
                    format_args!(
                        "{people} people need {needed} of memory {place}, where {available} is free"
                    ),
                    "set a smaller population.size, or use more memory or more nodes \
                     (`epifront check --ranks N` gives the memory for each rank)",
                ));
            }
        }
        Ok(())
    }
}
