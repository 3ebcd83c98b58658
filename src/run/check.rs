//! What a run would be, without running it.

use serde::Serialize;

use super::console::{bytes, count, plural};
use super::{Console, Inputs, machine};
use crate::error::Result;

#[derive(Debug, Serialize)]
pub struct Check {
    name: String,
    model: &'static str,
    days: u32,
    population: u64,
    regions: usize,
    /// The mean number within the infection distance of an agent.
    neighbours: Option<f64>,
    r0: Option<f64>,
    ranks: usize,
    threads: usize,
    /// At its peak on the fullest rank, `memory_shared_bytes` aside.
    memory_per_rank_bytes: u64,
    /// Held once on each node.
    memory_shared_bytes: u64,
    /// On the machine that made the check.
    memory_available_bytes: Option<u64>,
    imbalance: f64,
    notes: Vec<String>,
    warnings: Vec<String>,
}

impl Check {
    /// Too little memory is only a warning here, since the job may run on other machines.
    pub fn of(inputs: &Inputs, ranks: usize, threads: usize) -> Result<Self> {
        let estimate = inputs.estimate(ranks, threads)?;
        let mut warnings = inputs.warnings();
        warnings.extend(inputs.guard_memory(&estimate, 1).err().map(|error| error.to_string()));
        Ok(Self {
            name: inputs.scenario.name.clone(),
            model: inputs.scenario.model.name(),
            days: inputs.scenario.days,
            population: estimate.population,
            regions: inputs.plan.regions,
            neighbours: estimate.neighbours,
            r0: estimate.r0,
            ranks,
            threads,
            memory_per_rank_bytes: estimate.bytes_per_rank,
            memory_shared_bytes: estimate.shared_bytes,
            memory_available_bytes: machine::available_memory(),
            imbalance: estimate.imbalance,
            notes: inputs.notes(),
            warnings,
        })
    }

    pub fn print(&self, console: Console) {
        self.notes.iter().for_each(|note| console.say(note));
        self.warnings.iter().for_each(|warning| console.warn(warning));
        let Self { name, model, ranks, imbalance, .. } = self;
        let days = plural(self.days as usize, "day");
        console.say(format_args!("{name} is valid: {model} model, {days}"));
        let [own, shared] = [self.memory_per_rank_bytes, self.memory_shared_bytes].map(bytes);
        let lines = [
            ("Population", Some(count(self.population as f64))),
            ("Regions", (self.regions > 0).then(|| count(self.regions as f64))),
            ("Neighbours per agent", self.neighbours.map(|neighbours| format!("{neighbours:.2}"))),
            ("R0", self.r0.map(|r0| format!("{r0:.2}"))),
            ("Memory per rank", Some(format!("{own} on {}", plural(*ranks, "rank")))),
            ("Memory shared per node", Some(shared)),
            ("Imbalance", Some(format!("{imbalance:.2}"))),
        ];
        for (label, value) in lines {
            value.inspect(|value| console.say(format_args!("{label:<24}{value}")));
        }
    }
}
