//! The ranks of a job, split into groups that take members as they come free.
//!
//! A signal abandons the members under way. So does the time limit, but only once a group has
//! finished one, so that a chain of short jobs always gets on.

use std::ops::Range;
use std::time::{Duration, Instant};

use super::Options;
use super::journal::Record;
use super::runner::{Member, Recording, Runner};
use crate::cluster::{Cluster, Stop, StopReason, Tickets};
use crate::error::{Error, Result};
use crate::model::Threads;
use crate::run::console::plural;
use crate::run::{Inputs, machine};

/// Quick members are taken so many at a time that asking is rare.
const BATCH_TIME: Duration = Duration::from_millis(100);
const LARGEST_BATCH: u64 = 64;
/// Left before a time limit, for syncing the journals.
const CLOSING_TIME: Duration = Duration::from_secs(1);

pub struct Crew<'a> {
    pub world: &'a Cluster,
    pub group: usize,
    pub groups: usize,
    stop: &'a Stop,
    runner: Runner,
    has_finished_one: bool,
}

/// Some members to run, and what to do with them.
pub trait Work {
    /// The member for a ticket. Each rank asks in rising order.
    fn member(&mut self, ticket: u64) -> Member;

    /// On the first rank of the group that ran it. An error stops the job.
    fn keep(&mut self, record: Record) -> Result<()>;

    /// On the root, how many members all groups have finished.
    fn progress(&mut self, _finished: u64) {}
}

/// One group's way through a set of tickets.
struct Shift<'a> {
    tickets: Tickets<'a>,
    wanted: u64,
    /// Since tickets were last taken.
    finished: u64,
    is_cut_short: bool,
    kept: Result<()>,
}

impl<'a> Crew<'a> {
    /// Ranks that are left over make some groups larger.
    pub fn count_groups(options: &Options, world: &Cluster) -> Result<usize> {
        if options.ranks_per_run > world.size() {
            return Err(Error::input(
                format_args!("--ranks-per-run {}", options.ranks_per_run),
                format_args!("the job has only {}", plural(world.size(), "rank")),
                "ask for fewer, or start more with mpirun or srun",
            ));
        }
        Ok(world.size() / options.ranks_per_run)
    }

    /// Collective. `keys` are those that vary.
    pub fn assemble(
        inputs: Inputs,
        keys: &[String],
        options: &Options,
        stop: &'a Stop,
        world: &'a Cluster,
    ) -> Result<Self> {
        let groups = Self::count_groups(options, world)?;
        let group = world.rank() * groups / world.size();
        let node = world.node();
        let default_threads = machine::default_threads(&node);
        let threads = world.agree(Threads::new(options.threads.unwrap_or(default_threads)))?;
        let mut runner = Runner::new(inputs, world.split(group), threads, node.size());
        if !keys.iter().any(|key| key == "population.size") {
            world.agree(runner.guard_memory())?;
        }
        Ok(Self { world, group, groups, stop, runner, has_finished_one: false })
    }

    pub fn threads(&self) -> usize {
        self.runner.threads.count()
    }

    pub fn describe(&self) -> String {
        let (ranks, threads) =
            (plural(self.world.size(), "rank"), plural(self.threads(), "thread"));
        format!("{ranks} with {threads}, in {}", plural(self.groups, "group"))
    }

    /// Collective. Runs the members of tickets `0..total`, unless it returns why it did not.
    pub fn run(
        &mut self,
        total: u64,
        recording: Recording,
        work: &mut impl Work,
    ) -> Result<Option<StopReason>> {
        let tickets = Tickets::new(total, self.group, self.groups, self.world);
        let mut shift =
            Shift { tickets, wanted: 1, finished: 0, is_cut_short: false, kept: Ok(()) };
        loop {
            let batch = shift.take(&self.runner.group);
            work.progress(shift.tickets.finished());
            if batch.is_empty() {
                break;
            }
            self.run_batch(batch, &mut shift, recording, work);
        }
        while shift.tickets.serve_one() {
            work.progress(shift.tickets.finished());
        }
        self.world.agree(shift.kept)?;
        if self.world.total(shift.is_cut_short.into()) == 0 {
            return Ok(None);
        }
        Ok(self.stop.agreed(CLOSING_TIME, self.world))
    }

    fn run_batch(
        &mut self,
        batch: Range<u64>,
        shift: &mut Shift,
        recording: Recording,
        work: &mut impl Work,
    ) {
        let began = Instant::now();
        for ticket in batch {
            let member = work.member(ticket);
            let go_on = |group: &Cluster| {
                shift.tickets.serve();
                match self.stop.agreed(CLOSING_TIME, group) {
                    Some(StopReason::TimeLimit) => !self.has_finished_one,
                    reason => reason.is_none(),
                }
            };
            let Some(outcome) = self.runner.run(&member, recording, go_on) else {
                shift.is_cut_short = true;
                return;
            };
            self.has_finished_one |= outcome.headline.is_ok();
            shift.finished += 1;
            if self.runner.group.is_root() && shift.kept.is_ok() {
                shift.kept = work.keep(Record { member: member.number, bytes: outcome.encode() });
            }
            shift.tickets.serve();
        }
        let each = began.elapsed().as_secs_f64() / shift.finished as f64;
        shift.wanted = ((BATCH_TIME.as_secs_f64() / each) as u64).clamp(1, LARGEST_BATCH);
    }
}

impl Shift<'_> {
    /// Collective over `group`, for which its first rank speaks.
    fn take(&mut self, group: &Cluster) -> Range<u64> {
        let mut ends = Vec::new();
        let finished = std::mem::take(&mut self.finished);
        if group.is_root() {
            let wanted = if self.is_cut_short || self.kept.is_err() { 0 } else { self.wanted };
            let Range { start, end } = self.tickets.take(wanted, finished);
            ends = vec![start, end];
        }
        group.broadcast(0, &mut ends);
        ends[0]..ends[1]
    }
}
