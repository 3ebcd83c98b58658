//! The parts of summary.json that ensembles and fits share.

use std::path::Path;
use std::time::Instant;

use chrono::NaiveDate;
use serde::Serialize;

use super::crew::Crew;
use super::workspace::Identity;
use crate::error::Result;
use crate::run::console::{bytes, duration};
use crate::run::{Checksum, Console, VERSION, folder, machine};
use crate::store::write_whole;

#[derive(Serialize)]
struct Summary<'a, T> {
    kind: &'a str,
    name: &'a str,
    model: &'a str,
    days: u32,
    start_date: Option<NaiveDate>,
    #[serde(flatten)]
    findings: &'a T,
    version: &'a str,
    inputs: &'a [Checksum],
    #[serde(flatten)]
    effort: &'a Effort,
}

/// Of the latest job alone.
#[derive(Serialize)]
pub struct Effort {
    ranks: usize,
    ranks_per_run: usize,
    threads: usize,
    wall_seconds: f64,
    peak_memory_bytes: u64,
}

impl Effort {
    /// Collective.
    pub fn gather(crew: &Crew, began: Instant) -> Self {
        Self {
            ranks: crew.world.size(),
            ranks_per_run: crew.world.size() / crew.groups,
            threads: crew.threads(),
            peak_memory_bytes: crew.world.total(machine::peak_memory()),
            wall_seconds: began.elapsed().as_secs_f64(),
        }
    }
}

/// The summary vouches for the other results, so it comes last.
pub fn finish(
    out: &Path,
    identity: &Identity,
    findings: &impl Serialize,
    effort: &Effort,
    console: Console,
) -> Result<()> {
    let Identity { kind, scenario, inputs } = identity;
    let summary = Summary {
        kind,
        name: &scenario.name,
        model: scenario.model.name(),
        days: scenario.days,
        start_date: scenario.start_date,
        findings,
        version: VERSION,
        inputs,
        effort,
    };
    write_json(&out.join(folder::SUMMARY), &summary)?;
    folder::sync(out);
    let (time, memory) = (duration(effort.wall_seconds), bytes(effort.peak_memory_bytes));
    console.say(format_args!("\n{time} in all, peak memory {memory}"));
    console.say(format_args!("Results are in {}", out.display()));
    Ok(())
}

pub fn write_json(path: &Path, value: &impl Serialize) -> Result<()> {
    write_whole(path, |file| {
        serde_json::to_writer_pretty(&mut *file, value)?;
        writeln!(file)
    })
}
