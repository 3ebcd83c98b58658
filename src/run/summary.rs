//! summary.json, and the closing lines of the log.

use std::path::Path;

use serde::{Deserialize, Serialize, Serializer};
use xxhash_rust::xxh3::xxh3_64;

use super::console::{bytes, count, duration};
use super::inputs::{Checksum, Inputs};
use super::policy::Period;
use super::recorder::{Branch, Recorder};
use super::{Console, Headline, Simulation, VERSION, machine};
use crate::cluster::Traffic;
use crate::error::Result;
use crate::model::{self, Phase, Setting};
use crate::scenario::Scenario;
use crate::store::write_whole;

/// Fields from `ranks` on describe the latest job alone.
#[derive(Serialize)]
pub(super) struct Summary {
    #[serde(flatten)]
    headline: Headline,
    state_hash: String,
    name: String,
    model: &'static str,
    days: u32,
    last_day: u32,
    complete: bool,
    interventions: Vec<Period>,
    branch: Option<Branch>,
    notes: Vec<String>,
    warnings: Vec<String>,
    version: &'static str,
    scenario_checksum: String,
    inputs: Vec<Checksum>,
    ranks: usize,
    threads: usize,
    instruction_set: &'static str,
    days_run: u32,
    peak_memory_bytes: u64,
    imbalance: f64,
    wall_seconds: f64,
    #[serde(serialize_with = "by_phase")]
    seconds: [Spread; Phase::NAMES.len()],
    per_rank: PerRank,
}

#[derive(Clone, Copy, Serialize)]
struct Spread {
    min: f64,
    mean: f64,
    max: f64,
}

#[derive(Serialize)]
struct PerRank {
    work: Vec<u64>,
    bytes_sent_per_day: Vec<f64>,
    messages_sent_per_day: Vec<f64>,
    peak_memory_bytes: Vec<u64>,
}

/// What this rank did in this job's days, set-up aside.
pub(super) struct Effort {
    pub days: u32,
    pub sent: Traffic,
}

impl Summary {
    /// Collective.
    pub fn gather(
        simulation: &Simulation,
        recorder: &Recorder,
        inputs: &Inputs,
        setting: Setting,
        effort: Effort,
    ) -> Self {
        let Setting { scenario, cluster, threads, clock, .. } = setting;
        let state_hash = format!("{:016x}", simulation.model().state_hash());
        let per_day = |total: u64| cluster.all_gather(total as f64 / f64::from(effort.days.max(1)));
        let per_rank = PerRank {
            work: cluster.all_gather(simulation.model().work()),
            bytes_sent_per_day: per_day(effort.sent.bytes),
            messages_sent_per_day: per_day(effort.sent.messages),
            peak_memory_bytes: cluster.all_gather(machine::peak_memory()),
        };
        let seconds = cluster.all_gather(clock.seconds());
        let work = Spread::of(per_rank.work.iter().map(|&work| work as f64));
        Self {
            headline: simulation.series().headline(),
            state_hash,
            name: scenario.name.clone(),
            model: scenario.model.name(),
            days: scenario.days,
            last_day: simulation.day().unwrap_or(0),
            complete: simulation.is_finished(),
            interventions: simulation.interventions().to_vec(),
            branch: recorder.branch().cloned(),
            notes: inputs.notes(),
            warnings: [&inputs.warnings(), &recorder.warnings, simulation.warnings()].concat(),
            version: VERSION,
            scenario_checksum: checksum_of(scenario),
            inputs: inputs.checksums(),
            ranks: cluster.size(),
            threads: threads.count(),
            instruction_set: model::instruction_set(),
            days_run: effort.days,
            peak_memory_bytes: per_rank.peak_memory_bytes.iter().sum(),
            imbalance: if work.mean > 0.0 { work.max / work.mean } else { 1.0 },
            wall_seconds: Spread::of(seconds.iter().map(|rank| rank.iter().sum())).max,
            seconds: std::array::from_fn(|phase| {
                Spread::of(seconds.iter().map(|rank| rank[phase]))
            }),
            per_rank,
        }
    }

    pub fn write(&self, path: &Path) -> Result<()> {
        write_whole(path, |file| {
            serde_json::to_writer_pretty(&mut *file, self)?;
            writeln!(file)
        })
    }

    pub fn print(&self, console: Console) {
        console.say(format_args!("\n{:<12}{:>10}{:>10}{:>10}", "seconds", "min", "mean", "max"));
        for (phase, Spread { min, mean, max }) in Phase::NAMES.iter().zip(self.seconds) {
            if max >= 0.0005 {
                console.say(format_args!("{phase:<12}{min:>10.3}{mean:>10.3}{max:>10.3}"));
            }
        }
        let (time, memory) = (duration(self.wall_seconds), bytes(self.peak_memory_bytes));
        let imbalance = self.imbalance;
        console
            .say(format_args!("{time} in all, peak memory {memory}, imbalance {imbalance:.2}\n"));
        let Headline { population, peak_infected, peak_day, total_infections, dead } =
            self.headline;
        let of_all = |people: f64| {
            format!("{} ({:.1}%)", count(people), 100.0 * people / population.max(1.0))
        };
        console.say(format_args!("Peak infected  {} on day {peak_day}", of_all(peak_infected)));
        console.say(format_args!("Infections     {}", of_all(total_infections)));
        console.say(format_args!("Dead           {}", of_all(dead)));
    }
}

impl Spread {
    fn of(values: impl ExactSizeIterator<Item = f64> + Clone) -> Self {
        let mean = values.clone().sum::<f64>() / values.len() as f64;
        Self { min: values.clone().fold(mean, f64::min), mean, max: values.fold(mean, f64::max) }
    }
}

fn by_phase<S: Serializer>(
    seconds: &[Spread],
    serializer: S,
) -> std::result::Result<S::Ok, S::Error> {
    serializer.collect_map(Phase::NAMES.iter().zip(seconds))
}

/// What `--resume` needs of the summary that an earlier job left.
#[derive(Deserialize)]
pub(super) struct Earlier {
    complete: bool,
    scenario_checksum: String,
    pub inputs: Vec<Checksum>,
}

impl Earlier {
    pub fn read(path: &Path) -> Option<Self> {
        serde_json::from_slice(&std::fs::read(path).ok()?).ok()
    }

    pub fn completes(&self, scenario: &Scenario) -> bool {
        self.complete && self.scenario_checksum == checksum_of(scenario)
    }
}

fn checksum_of(scenario: &Scenario) -> String {
    format!("{:016x}", xxh3_64(scenario.to_toml().as_bytes()))
}
