//! One run as a job: from a scenario to a results folder, stopping early if it must.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use super::console::{count, plural};
use super::folder::{self, Claim};
use super::origin::Origin;
use super::recorder::Recorder;
use super::summary::{Effort, Summary};
use super::{Console, Inputs, Simulation, machine, outlines, series};
use crate::cluster::{Cluster, Stop, StopReason, Traffic};
use crate::error::Result;
use crate::model::{self, Clock, Setting, Threads};
use crate::scenario::{CheckpointEvery, Scenario};
use crate::store::write_whole;

/// A slow disk's pace, which stands in for a checkpoint's time until one has been written.
const ASSUMED_BYTES_PER_SECOND: f64 = 200e6;

#[derive(Debug, Clone)]
pub struct Options {
    pub out: PathBuf,
    /// For each rank; `None` for the cores that it was given.
    pub threads: Option<usize>,
    pub force: bool,
    pub resume: bool,
    pub from: Option<PathBuf>,
    pub stop_after_day: Option<u32>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    Finished,
    /// By an earlier job, so nothing was written.
    AlreadyFinished,
    /// After the day that was asked for, with a checkpoint.
    Paused,
    /// Early, with a checkpoint.
    Stopped(StopReason),
}

/// Collective.
pub fn run(
    scenario: Scenario,
    options: &Options,
    stop: &Stop,
    cluster: &Cluster,
) -> Result<Ending> {
    let (clock, console, out) = (Clock::start(), Console::of(cluster), options.out.as_path());
    // Before the map loads, which can take a while.
    cluster.on_root(|| check_folder(options, &scenario))?;
    let inputs = Inputs::load(scenario, cluster)?;
    let node = cluster.node();
    let default_threads = machine::default_threads(&node);
    let threads = options.threads.unwrap_or(default_threads);
    let estimate = cluster.agree(inputs.estimate(cluster.size(), threads))?;
    cluster.agree(inputs.guard_memory(&estimate, node.size()))?;
    let threads = cluster.agree(Threads::new(threads))?;

    let _claim = cluster.agree(cluster.is_root().then(|| Claim::of(out)).transpose())?;
    // Again, as another job may have finished meanwhile.
    cluster.on_root(|| check_folder(options, &inputs.scenario))?;
    let origin = Origin::find(options, &inputs, cluster, console)?;
    if matches!(origin, Origin::Finished) {
        console.say(format_args!("{} is already finished", out.display()));
        return Ok(Ending::AlreadyFinished);
    }
    let setting = inputs.setting(cluster, &threads, &clock);
    inputs.introduce(console);
    console.say(heading(setting, estimate.population));
    let mut job = Job::begin(origin, options, &inputs, setting)?;
    let bytes = estimate.bytes_per_rank as f64 * node.size() as f64;
    job.checkpoint_time = Duration::from_secs_f64(bytes / ASSUMED_BYTES_PER_SECOND);
    job.carry_out(options.stop_after_day, stop)
}

fn check_folder(options: &Options, scenario: &Scenario) -> Result<()> {
    folder::refuse_overwriting(&options.out, &[folder::SCENARIO])?;
    if scenario.regions.is_some() {
        folder::refuse_overwriting(&options.out, &[folder::REGIONS])?;
    }
    if options.force || options.resume { Ok(()) } else { folder::refuse_results(&options.out) }
}

fn heading(setting: Setting, population: u64) -> String {
    let Setting { scenario, cluster, threads, .. } = setting;
    format!(
        "{}: {} model, {} people, {}; {} with {} ({})",
        scenario.name,
        scenario.model.name(),
        count(population as f64),
        plural(scenario.days as usize, "day"),
        plural(cluster.size(), "rank"),
        plural(threads.count(), "thread"),
        model::instruction_set(),
    )
}

struct Job<'a> {
    out: &'a Path,
    inputs: &'a Inputs,
    setting: Setting<'a>,
    console: Console,
    simulation: Simulation<'a>,
    recorder: Recorder<'a>,
    /// When the latest checkpoint was finished, or the job began.
    checkpointed: Instant,
    /// How long the next checkpoint should take.
    checkpoint_time: Duration,
}

impl<'a> Job<'a> {
    /// Earlier results go only once the model stands.
    fn begin(
        origin: Origin,
        options: &'a Options,
        inputs: &'a Inputs,
        setting: Setting<'a>,
    ) -> Result<Self> {
        let (out, console) = (options.out.as_path(), Console::of(setting.cluster));
        let mut recorder = Recorder::new(out, inputs, setting);
        let is_branch = matches!(origin, Origin::Branch(_));
        let simulation = match origin {
            Origin::Resume(checkpoint) | Origin::Branch(checkpoint) => {
                let verb = if is_branch { "Branching" } else { "Resuming" };
                console.say(format_args!("{verb} from {}", checkpoint.path().display()));
                recorder.restore(&checkpoint, is_branch)?
            }
            Origin::DayZero | Origin::Finished => Simulation::start(setting, &inputs.plan)?,
        };
        recorder.warnings.iter().for_each(|warning| console.warn(warning));
        let resumed_on = simulation.day().filter(|_| !is_branch);
        setting.cluster.on_root(|| {
            if options.force {
                folder::remove_set_aside(out)?;
            }
            resumed_on.map_or_else(|| folder::clear(out), |day| folder::rewind(out, day))?;
            write_whole(&out.join(folder::SCENARIO), |file| {
                write!(file, "{}{}", folder::SCENARIO_HEADING, inputs.scenario.to_toml())
            })?;
            outlines::write(&out.join(folder::OUTLINES), &inputs.world)
        })?;
        if is_branch {
            recorder.detach(&simulation)?;
        }
        let (checkpointed, checkpoint_time) = (Instant::now(), Duration::ZERO);
        Ok(Self {
            out,
            inputs,
            setting,
            console,
            simulation,
            recorder,
            checkpointed,
            checkpoint_time,
        })
    }

    fn carry_out(mut self, pause_after: Option<u32>, stop: &Stop) -> Result<Ending> {
        let Self { out, setting, console, .. } = self;
        let cluster = setting.cluster;
        let (days_before, sent_before) = (self.simulation.series().rows().len(), cluster.traffic());
        let ending = self.run_days(pause_after, stop)?;
        let sent = cluster.traffic();
        let effort = Effort {
            days: (self.simulation.series().rows().len() - days_before) as u32,
            sent: Traffic {
                bytes: sent.bytes - sent_before.bytes,
                messages: sent.messages - sent_before.messages,
            },
        };
        self.recorder.write_results(&self.simulation)?;
        let summary =
            Summary::gather(&self.simulation, &self.recorder, self.inputs, setting, effort);
        cluster.on_root(|| summary.write(&out.join(folder::SUMMARY)))?;
        summary.print(console);
        let (day, out) = (self.simulation.day().unwrap_or(0), out.display());
        let cure = format!("with a checkpoint in {out}; continue with --resume");
        console.say(match ending {
            Ending::Finished | Ending::AlreadyFinished => format!("Results are in {out}"),
            Ending::Paused => format!("Stopped after day {day}, {cure}"),
            Ending::Stopped(reason) => format!("Stopped by {reason} after day {day}, {cure}"),
        });
        Ok(ending)
    }

    /// Runs at least one day whatever `stop` says, so that a chain of jobs always gets on.
    fn run_days(&mut self, pause_after: Option<u32>, stop: &Stop) -> Result<Ending> {
        let Setting { scenario, cluster, .. } = self.setting;
        let start = self.simulation.day().unwrap_or(0);
        let mut progress = self.console.progress("day", start.into(), scenario.days.into());
        let mut warned = self.simulation.warnings().len();
        let mut longest_day = Duration::ZERO;
        let mut ending = self.natural_ending(pause_after);
        if ending == Some(Ending::Paused) {
            self.checkpoint()?;
        }
        loop {
            if let Some(ending) = ending {
                return Ok(ending);
            }
            let began = Instant::now();
            self.simulation.step()?;
            self.recorder.record(&self.simulation)?;
            longest_day = longest_day.max(began.elapsed());
            let day = self.simulation.today().day;
            for warning in &self.simulation.warnings()[warned..] {
                progress.interject(|console| console.warn(warning));
                warned += 1;
            }
            progress.advance(day.into(), || self.infected_today());
            let margin = longest_day + self.checkpoint_time;
            ending = self.natural_ending(pause_after);
            ending = ending.or_else(|| stop.agreed(margin, cluster).map(Ending::Stopped));
            let is_asked_for =
                pause_after == Some(day) || matches!(ending, Some(Ending::Stopped(_)));
            if is_asked_for || self.is_checkpoint_due(day) {
                self.checkpoint()?;
            }
        }
    }

    fn natural_ending(&self, pause_after: Option<u32>) -> Option<Ending> {
        if self.simulation.is_finished() {
            return Some(Ending::Finished);
        }
        (self.simulation.day()? >= pause_after?).then_some(Ending::Paused)
    }

    fn is_checkpoint_due(&self, day: u32) -> bool {
        match self.setting.scenario.output.checkpoint_every {
            CheckpointEvery::OnlyWhenStopped => false,
            CheckpointEvery::Days(days) => day > 0 && day.is_multiple_of(days),
            CheckpointEvery::Time(time) => {
                self.setting.cluster.max((self.checkpointed.elapsed() >= time).into()) > 0
            }
        }
    }

    fn checkpoint(&mut self) -> Result<()> {
        let began = Instant::now();
        self.recorder.write_checkpoint(&self.simulation)?;
        (self.checkpointed, self.checkpoint_time) = (Instant::now(), began.elapsed());
        Ok(())
    }

    fn infected_today(&self) -> String {
        let series = self.simulation.series();
        let row = series.rows().next_back().unwrap_or_default();
        format!("{} infected", count(series::figure(series.names(), row, "infected")))
    }
}
