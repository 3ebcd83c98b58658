//! The fast model against its plain twin, and both against the model's stated probabilities.

mod chances;
mod equality;
mod places;
mod twin;

use super::Agents;
use super::agent::Agent;
use super::crowd::Crowd;
use super::storage::Tile;
use crate::cluster::Cluster;
use crate::geography::{Need, World};
use crate::model::lanes::InstructionSet;
use crate::model::{Campaign, Clock, Dose, Rules, Setting, Tables, Target, Threads, Today};
use crate::scenario::{Amount, Scenario};

/// Owns all that a model borrows.
struct Bench {
    scenario: Scenario,
    world: World,
    tables: Tables,
    cluster: Cluster,
    threads: [Threads; 2],
    clock: Clock,
}

impl Bench {
    fn new(scenario: &str, sets: &[&str]) -> Self {
        let sets: Vec<String> =
            sets.iter().chain(&["output.transmissions=true"]).map(|set| set.to_string()).collect();
        let (scenario, cluster) = (Scenario::load(scenario, &sets).unwrap(), Cluster::alone());
        let world =
            World::load(scenario.map.as_ref(), scenario.regions.as_ref(), Need::Grid, &cluster)
                .unwrap();
        let tables = Tables::build(&scenario, &world, &cluster).unwrap();
        let threads = [1, 3].map(|count| Threads::new(count).unwrap());
        Self { scenario, world, tables, cluster, threads, clock: Clock::start() }
    }

    fn start_on<'a>(&'a self, threads: &'a Threads) -> Agents<'a> {
        let Self { scenario, world, tables, cluster, clock, .. } = self;
        let setting = Setting { scenario, world, tables, cluster, threads, clock };
        let Tables::Agents(tables) = tables else { panic!("not an agent scenario") };
        Agents::start(setting, tables).unwrap()
    }

    fn start(&self) -> Agents<'_> {
        self.start_on(&self.threads[0])
    }

    /// A model on each instruction set, with tiles of 2^`tile_shift`, that holds `agents`. Every
    /// other one has several threads.
    fn holding(&self, agents: &[Agent], tile_shift: u32) -> Vec<Agents<'_>> {
        let sets = InstructionSet::available().into_iter().zip(self.threads.iter().cycle());
        let models = sets.map(|(instructions, threads)| {
            let mut model = self.start_on(threads);
            model.scene.instructions = instructions;
            model.crowd = Crowd::empty(
                &model.scene,
                &self.cluster,
                threads,
                model.crowd.strips.clone(),
                tile_shift,
            );
            agents.iter().for_each(|&agent| model.crowd.outboxes[0].post(agent));
            model.crowd.deliver();
            model
        });
        models.collect()
    }

    fn ordinary(&self, day: u32) -> Today {
        Today {
            day,
            rules: Rules::everywhere(self.scenario.parameters.clone()),
            campaigns: Vec::new(),
        }
    }
}

fn campaign(dose: Dose, amount: Amount, target: Target) -> Campaign {
    Campaign { label: "test".into(), number: 0, dose, amount, target }
}

fn by_id(model: &Agents) -> Vec<Agent> {
    let mut agents: Vec<Agent> =
        model.crowd.tiles.iter().flat_map(Tile::agents).map(Agent::plain).collect();
    agents.sort_unstable_by_key(|agent| agent.id());
    agents
}
