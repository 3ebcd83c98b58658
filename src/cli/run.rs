//! `epifront run`.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, ValueHint};

use super::{STOPPED_EARLY, ScenarioArguments, default_out, report, thread_count};
use crate::cluster::{Cluster, Stop};
use crate::error::Result;
use crate::run::{self, Ending, Options};
use crate::scenario::parse_duration;

const EXAMPLES: &str = "\
Examples:
  epifront run england-paper --set disease.duration=14 --out runs/short
  srun epifront run england --resume --time-limit 55m
  epifront run england-paper --stop-after-day 30
  epifront run lockdown.toml --from runs/england-paper/checkpoints/day-000030.h5";

/// Run one epidemic and write its results to a folder
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Run {
    #[command(flatten)]
    scenario: ScenarioArguments,
    /// The results folder [default: runs/<scenario name>]
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    out: Option<PathBuf>,
    /// Threads in each rank [default: the cores that the rank was given]
    #[arg(long, value_name = "N", value_parser = thread_count())]
    threads: Option<usize>,
    /// Replace the results in DIR; nothing else there is removed
    #[arg(long, conflicts_with = "resume")]
    force: bool,
    /// Continue from DIR's newest sound checkpoint, or start if there is none
    #[arg(long)]
    resume: bool,
    /// Start a what-if branch from a checkpoint of another run
    #[arg(long, value_name = "CHECKPOINT", value_hint = ValueHint::FilePath)]
    from: Option<PathBuf>,
    /// Write a checkpoint after this day and stop
    #[arg(long, value_name = "D")]
    stop_after_day: Option<u32>,
    /// Write a checkpoint and exit with code 75 before this much time has passed, such as 55m
    #[arg(long, value_name = "TIME", value_parser = parse_duration)]
    time_limit: Option<Duration>,
}

impl Run {
    pub fn watch(&self) -> Result<Stop> {
        Stop::watch(self.time_limit)
    }

    pub fn execute(self, stop: &Stop, cluster: &Cluster) -> Result<u8> {
        let Self { threads, force, resume, from, stop_after_day, .. } = self;
        let scenario = self.scenario.load(cluster)?;
        let out = self.out.unwrap_or_else(|| default_out(&scenario));
        let options = Options { out, threads, force, resume, from, stop_after_day };
        match run::run(scenario, &options, stop, cluster)? {
            Ending::Finished => report::after_job(&options.out, cluster),
            Ending::AlreadyFinished => report::unless_present(&options.out, cluster),
            Ending::Paused => {}
            Ending::Stopped(_) => return Ok(STOPPED_EARLY),
        }
        Ok(0)
    }
}
