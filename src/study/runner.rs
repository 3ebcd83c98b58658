//! Running one member after another on a group of ranks, with the world loaded once.

use std::time::Instant;

use super::outcome::Outcome;
use super::panics;
use super::points::Point;
use crate::cluster::Cluster;
use crate::error::Result;
use crate::model::{Clock, Tables, Threads};
use crate::run::{Inputs, Plan, Simulation};
use crate::scenario::Scenario;

pub struct Member {
    pub number: u64,
    pub point: Point,
    pub seed: u64,
}

/// What is kept of every member of a batch.
#[derive(Clone, Copy)]
pub struct Recording<'a> {
    pub series: &'a [&'a str],
    /// No later day is run.
    pub last_day: u32,
}

/// Every method is collective over the group.
pub struct Runner {
    pub group: Cluster,
    pub threads: Threads,
    base: Scenario,
    /// Those of `prepared`.
    inputs: Inputs,
    prepared: Option<Point>,
    /// The ranks of the whole job that share this node's memory.
    node_ranks: usize,
    /// The largest `population.size` of a member that was found to fit in memory.
    guarded: Option<u64>,
}

impl Runner {
    pub fn new(inputs: Inputs, group: Cluster, threads: Threads, node_ranks: usize) -> Self {
        let base = inputs.scenario.clone();
        Self { group, threads, base, inputs, prepared: None, node_ranks, guarded: None }
    }

    /// Refuses a scenario of which not every rank of this node can hold its part.
    pub fn guard_memory(&mut self) -> Result<()> {
        self.guard_memory_of(self.node_ranks)
    }

    fn guard_memory_of(&mut self, ranks: usize) -> Result<()> {
        let estimate = self.inputs.estimate(self.group.size(), self.threads.count());
        self.group
            .agree(estimate.and_then(|estimate| self.inputs.guard_memory(&estimate, ranks)))?;
        self.guarded = self.inputs.scenario.population_size;
        Ok(())
    }

    /// Asks `go_on` before each day, and returns nothing once that says no.
    pub fn run(
        &mut self,
        member: &Member,
        recording: Recording,
        go_on: impl FnMut(&Cluster) -> bool,
    ) -> Option<Outcome> {
        let outcome = panics::contain(member.number, self.group.size() == 1, || {
            self.prepare(member)?;
            self.simulate(recording, go_on)
        });
        outcome.unwrap_or_else(|error| {
            let headline = Err(error.to_string());
            Some(Outcome { seconds: 0.0, headline, warning: None, curves: Vec::new() })
        })
    }

    fn prepare(&mut self, member: &Member) -> Result<()> {
        if self.prepared.as_ref() != Some(&member.point) {
            self.prepared = None;
            let mut scenario = self.base.with_overrides(&member.point)?;
            scenario.output.transmissions = false;
            let inputs = &mut self.inputs;
            inputs.plan = self.group.agree(Plan::new(&scenario, &inputs.world))?;
            if !inputs.tables.suit(&scenario) {
                inputs.tables = Tables::build(&scenario, &inputs.world, &self.group)?;
            }
            inputs.scenario = scenario;
            if inputs.scenario.population_size > self.guarded {
                // The other groups of this node hold their members' memory already.
                self.guard_memory_of(self.node_ranks.min(self.group.size()))?;
            }
            self.prepared = Some(member.point.clone());
        }
        self.inputs.scenario.seed = member.seed;
        Ok(())
    }

    fn simulate(
        &self,
        recording: Recording,
        mut go_on: impl FnMut(&Cluster) -> bool,
    ) -> Result<Option<Outcome>> {
        let (began, clock) = (Instant::now(), Clock::start());
        let setting = self.inputs.setting(&self.group, &self.threads, &clock);
        let mut simulation = Simulation::start(setting, &self.inputs.plan)?;
        for _ in 0..=recording.last_day {
            if !go_on(&self.group) {
                return Ok(None);
            }
            simulation.step()?;
        }
        let seconds = began.elapsed().as_secs_f64();
        let series = simulation.series();
        let column = |name: &&str| series.column(name).expect("the scenario checks series' names");
        Ok(Some(Outcome {
            seconds,
            headline: Ok(series.headline()),
            warning: simulation.warnings().first().cloned(),
            curves: Vec::from_iter(recording.series.iter().map(column)).concat(),
        }))
    }
}
