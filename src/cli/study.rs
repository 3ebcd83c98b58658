//! What `epifront ensemble` and `epifront fit` share.

use std::path::PathBuf;
use std::time::Duration;

use clap::builder::RangedU64ValueParser;
use clap::{Args, ValueHint};

use super::{STOPPED_EARLY, ScenarioArguments, default_out, report, thread_count};
use crate::cluster::{Cluster, Stop};
use crate::error::Result;
use crate::scenario::{Scenario, parse_duration};
use crate::study::{Ending, Options};

#[derive(Args)]
pub struct StudyArguments {
    #[command(flatten)]
    scenario: ScenarioArguments,
    /// The results folder [default: runs/<scenario name>]
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    out: Option<PathBuf>,
    /// Ranks that share one run; raise it when a run does not fit one rank's memory or time
    #[arg(long, value_name = "K", default_value_t = 1)]
    #[arg(value_parser = RangedU64ValueParser::<usize>::from(1..=1 << 20))]
    ranks_per_run: usize,
    /// Threads in each rank [default: the cores that the rank was given]
    #[arg(long, value_name = "N", value_parser = thread_count())]
    threads: Option<usize>,
    /// Replace the results in DIR; nothing else there is removed
    #[arg(long, conflicts_with = "resume")]
    force: bool,
    /// Run only what DIR is missing, or start if it holds nothing
    #[arg(long)]
    resume: bool,
    /// Exit with code 75 before this much time has passed, such as 55m, keeping all finished runs
    #[arg(long, value_name = "TIME", value_parser = parse_duration)]
    time_limit: Option<Duration>,
}

impl StudyArguments {
    pub fn watch(&self) -> Result<Stop> {
        Stop::watch(self.time_limit)
    }

    /// Collective. Returns the exit code.
    pub fn execute(
        self,
        cluster: &Cluster,
        study: impl FnOnce(Scenario, &Options) -> Result<Ending>,
    ) -> Result<u8> {
        let Self { threads, ranks_per_run, force, resume, .. } = self;
        let scenario = self.scenario.load(cluster)?;
        let out = self.out.unwrap_or_else(|| default_out(&scenario));
        let options = Options { out, threads, ranks_per_run, force, resume };
        let ending = study(scenario, &options)?;
        match ending {
            Ending::Finished { .. } => report::after_job(&options.out, cluster),
            Ending::AlreadyFinished => report::unless_present(&options.out, cluster),
            Ending::ShardFinished { .. } | Ending::Stopped(_) => {}
        }
        Ok(match ending {
            Ending::Finished { failed } | Ending::ShardFinished { failed } => u8::from(failed > 0),
            Ending::AlreadyFinished => 0,
            Ending::Stopped(_) => STOPPED_EARLY,
        })
    }
}
