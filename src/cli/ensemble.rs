//! `epifront ensemble`.

use clap::Args;

use super::study::StudyArguments;
use crate::cluster::{Cluster, Stop};
use crate::error::Result;
use crate::study::{self, Shard};

const EXAMPLES: &str = "\
Examples:
  epifront ensemble plane-ensemble
  epifront ensemble england-paper --set ensemble.replicates=50
  srun epifront ensemble sweep.toml --ranks-per-run 4 --resume
  epifront ensemble sweep.toml --shard $SLURM_ARRAY_TASK_ID/100 --resume";

/// Run a scenario many times, over replicates and parameter values
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Ensemble {
    #[command(flatten)]
    pub study: StudyArguments,
    /// Run the Ith of N shares, counted from 0 or 1, into one DIR; the last to finish merges them
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
}

impl Ensemble {
    pub fn execute(self, stop: &Stop, cluster: &Cluster) -> Result<u8> {
        let shard = self.shard.unwrap_or(Shard::WHOLE);
        self.study.execute(cluster, |scenario, options| {
            study::ensemble(scenario, options, shard, stop, cluster)
        })
    }
}
