//! `epifront fit`.

use clap::Args;

use super::study::StudyArguments;
use crate::cluster::{Cluster, Stop};
use crate::error::Result;
use crate::study;

const EXAMPLES: &str = "\
Examples:
  mpirun -n 12 epifront fit outbreak.toml --set fit.until_day=90
  epifront run runs/outbreak/best.toml";

/// Find the values that bring a model closest to observed series
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Fit {
    #[command(flatten)]
    pub study: StudyArguments,
}

impl Fit {
    pub fn execute(self, stop: &Stop, cluster: &Cluster) -> Result<u8> {
        self.study
            .execute(cluster, |scenario, options| study::fit(scenario, options, stop, cluster))
    }
}
