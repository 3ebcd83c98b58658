//! The library's one entry point.

use crate::cluster::Cluster;
use crate::error::Result;
use crate::model::{Clock, Threads};
use crate::run::{Inputs, Series, Simulation, machine};
use crate::scenario::Scenario;

/// Runs a scenario in memory, in this process and on all its cores, and returns its figures.
///
/// `scenario` is a TOML file or a built-in name, and each override is a `KEY=VALUE` as for `--set`.
/// The figures are those that `epifront run` writes. Nothing is written or printed.
///
/// ```
/// let series = epifront::simulate("plane-paper", &["days=30", "infect.0.count=50"])?;
///
/// let infected = series.column("infected").unwrap();
/// assert_eq!((infected.len(), infected[0]), (31, 50.0));
/// assert_eq!(series.headline().population, 10_000.0);
/// # Ok::<(), epifront::Error>(())
/// ```
pub fn simulate(scenario: &str, overrides: &[&str]) -> Result<Series> {
    let overrides: Vec<String> = overrides.iter().map(ToString::to_string).collect();
    let (alone, clock) = (Cluster::alone(), Clock::start());
    let inputs = Inputs::load(Scenario::load(scenario, &overrides)?, &alone)?;
    let threads = Threads::new(machine::default_threads(&alone))?;
    inputs.guard_memory(&inputs.estimate(1, threads.count())?, 1)?;
    let mut simulation = Simulation::start(inputs.setting(&alone, &threads, &clock), &inputs.plan)?;
    simulation.finish()?;
    Ok(simulation.series().clone())
}
