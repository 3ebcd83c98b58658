//! The `epifront` command. Every rank parses the same arguments, and only the root prints.

mod check;
mod ensemble;
mod example;
mod fit;
mod inspect;
mod report;
mod run;
mod study;

use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;
use std::time::Duration;

use clap::{Args, CommandFactory, Parser, Subcommand, ValueHint};

use crate::cluster::{Cluster, Launch};
use crate::error::{Error, Result};
use crate::run::Console;
use crate::scenario::Scenario;

/// `EX_TEMPFAIL`: stopped early with a checkpoint, so worth running again.
const STOPPED_EARLY: u8 = 75;

const EXAMPLES: &str = "\
Examples:
  epifront run england-paper                   a small built-in run, into runs/england-paper
  epifront example england > mine.toml         a scenario to start from
  epifront check mine.toml --ranks 64          is it valid, and how much memory does it need?
  mpirun -n 64 epifront run mine.toml --resume

Exit codes: 0 done, 2 bad input, 75 stopped early with a checkpoint, 1 anything else.";

/// Spatial epidemic simulator for clusters. Runs alone, under mpirun and under srun.
#[derive(Parser)]
#[command(name = "epifront", version, after_help = EXAMPLES, max_term_width = 100)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Run(run::Run),
    Ensemble(ensemble::Ensemble),
    Fit(fit::Fit),
    Check(check::Check),
    Inspect(inspect::Inspect),
    Report(report::Report),
    Example(example::Example),
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  source <(epifront completions bash)")]
    Completions {
        shell: clap_complete::Shell,
    },
}

/// The whole of the `epifront` command, for the binary to call.
#[doc(hidden)]
pub fn main() -> ExitCode {
    // Passing `ulimit -f` is then an error like a full disk, and not the end of the process.
    let _ = signal_hook::flag::register(signal_hook::consts::SIGXFSZ, Arc::default());
    ExitCode::from(match Cli::try_parse() {
        Ok(cli) => execute(cli.command),
        Err(complaint) => launch(|cluster| {
            if cluster.is_root() {
                let _ = complaint.print();
            }
            Ok(complaint.exit_code() as u8)
        }),
    })
}

fn execute(command: Command) -> u8 {
    match command {
        Command::Run(run) => {
            // Before MPI starts, which takes a while.
            let stop = run.watch();
            launch(|cluster| run.execute(&cluster.agree(stop)?, cluster))
        }
        Command::Ensemble(ensemble) => {
            let stop = ensemble.study.watch();
            launch(|cluster| ensemble.execute(&cluster.agree(stop)?, cluster))
        }
        Command::Fit(fit) => {
            let stop = fit.study.watch();
            launch(|cluster| fit.execute(&cluster.agree(stop)?, cluster))
        }
        Command::Check(check) => launch(|cluster| check.execute(cluster)),
        Command::Inspect(inspect) => launch(|cluster| inspect.execute(cluster)),
        Command::Report(report) => launch(|cluster| report.execute(cluster)),
        Command::Example(example) => launch(|cluster| example.execute(Console::of(cluster))),
        Command::Completions { shell } => launch(|cluster| {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "epifront", &mut script);
            Console::of(cluster).say(String::from_utf8_lossy(&script).trim_end());
            Ok(0)
        }),
    }
}

/// Runs `work` on every rank and returns the exit code. `work` must fail on all ranks or on none.
fn launch(work: impl FnOnce(&Cluster) -> Result<u8>) -> u8 {
    let fail = |console: Console, error: Error| {
        console.error(&error);
        error.exit_code()
    };
    match Launch::start() {
        // The error is printed before MPI ends: after that, a launcher may kill the root.
        Ok(launch) => {
            let world = launch.world();
            work(&world).unwrap_or_else(|error| fail(Console::of(&world), error))
        }
        Err(error) if std::env::var("SLURM_PROCID").is_ok_and(|task| task != "0") => {
            // The first task must get its message out before Slurm sees a failure.
            std::thread::sleep(Duration::from_secs(1));
            error.exit_code()
        }
        Err(error) => fail(Console::of(&Cluster::alone()), error),
    }
}

#[derive(Args)]
struct ScenarioArguments {
    /// A TOML file, or the name of a built-in scenario (see `epifront example`)
    #[arg(value_hint = ValueHint::FilePath)]
    scenario: String,
    /// Override a key, such as disease.duration=14 or infect.0.count=5; may be repeated
    #[arg(long = "set", value_name = "KEY=VALUE")]
    sets: Vec<String>,
}

impl ScenarioArguments {
    /// Collective.
    fn load(&self, cluster: &Cluster) -> Result<Scenario> {
        let scenario = cluster.agree(Scenario::load(&self.scenario, &self.sets))?;
        // Ranks that disagreed about the scenario would wait for each other for ever.
        let own = scenario.to_toml();
        if cluster.total((cluster.on_root(|| Ok(own.clone()))? != own).into()) > 0 {
            let cure = "start every rank with the same arguments, in the same shared folder";
            return Err(Error::input(&self.scenario, "is not the same on every rank", cure));
        }
        Ok(scenario)
    }
}

fn default_out(scenario: &Scenario) -> PathBuf {
    PathBuf::from("runs").join(&scenario.name)
}

fn thread_count() -> clap::builder::RangedU64ValueParser<usize> {
    (1..=4096).into()
}
