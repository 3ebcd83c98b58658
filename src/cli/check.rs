//! `epifront check`.

use clap::Args;
use clap::builder::RangedU64ValueParser;

use super::{ScenarioArguments, thread_count};
use crate::cluster::Cluster;
use crate::error::Result;
use crate::run::{self, Console, Inputs};

const EXAMPLES: &str = "\
Examples:
  epifront check england --ranks 64
  epifront check england --set 'disease.infection_distance=30 m' --json";

/// Validate a scenario and estimate its population, R0 and memory, without running it
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Check {
    #[command(flatten)]
    scenario: ScenarioArguments,
    /// Estimate for this many ranks [default: as many as run this command]
    #[arg(long, value_name = "N", value_parser = RangedU64ValueParser::<usize>::from(1..=1 << 20))]
    ranks: Option<usize>,
    /// Estimate for this many threads in each rank
    #[arg(long, value_name = "N", value_parser = thread_count(), default_value_t = 1)]
    threads: usize,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Check {
    pub fn execute(self, cluster: &Cluster) -> Result<u8> {
        let inputs = Inputs::load(self.scenario.load(cluster)?, cluster)?;
        let ranks = self.ranks.unwrap_or(cluster.size());
        let check = cluster.agree(run::Check::of(&inputs, ranks, self.threads))?;
        let console = Console::of(cluster);
        if self.json {
            console.say(format_args!("{:#}", serde_json::json!(check)));
        } else {
            check.print(console);
        }
        Ok(0)
    }
}
