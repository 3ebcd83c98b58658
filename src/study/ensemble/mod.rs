//! An ensemble as a job: run the members that are missing, and merge once none is.

mod columns;
mod curves;
mod design;
mod findings;
mod quantiles;
mod sensitivity;
mod table;

use std::path::{Path, PathBuf};
use std::time::Instant;

use design::{Design, Layout};
use findings::{Findings, Troubles};

use super::crew::{Crew, Work};
use super::journal::{Journal, Record, Records};
use super::outcome::Outcome;
use super::runner::{Member, Recording};
use super::summary::{self, Effort};
use super::workspace::{self, Identity, Workspace};
use super::{Ending, Options, Shard};
use crate::cluster::{Cluster, Stop, StopReason};
use crate::error::{Error, Result};
use crate::run::console::{Progress, count, plural};
use crate::run::folder::{ENSEMBLE, QUANTILES, RUNS};
use crate::run::{Console, Inputs};
use crate::scenario::Scenario;

const RESULTS: [&str; 3] = [RUNS, QUANTILES, ENSEMBLE];
/// How many numbers merging holds at a time.
const BLOCK_VALUES: usize = 1 << 18;

/// Every member's outcome, in order.
type Members = Box<dyn Iterator<Item = Result<Outcome>>>;

/// Collective.
pub fn ensemble(
    scenario: Scenario,
    options: &Options,
    shard: Shard,
    stop: &Stop,
    world: &Cluster,
) -> Result<Ending> {
    let (began, console, out) = (Instant::now(), Console::of(world), options.out.as_path());
    Crew::count_groups(options, world)?;
    let design = world.agree(Design::of(&scenario))?;
    world.on_root(|| workspace::check(options, shard, &RESULTS))?;
    let inputs = Inputs::load(scenario.clone(), world)?;
    let mut identity = Identity { kind: "ensemble", scenario, inputs: inputs.checksums() };
    inputs.introduce(console);
    if let Layout::Table(table) = &design.layout {
        identity.inputs.push(table.checksum.clone());
        table.notes.iter().for_each(|note| console.say(note));
    }
    let crew = Crew::assemble(inputs, &design.keys, options, stop, world)?;
    let Some((study, workspace)) =
        Workspace::open_on_root(options, shard, &identity, &RESULTS, world)?
    else {
        return Ok(Ending::AlreadyFinished);
    };
    let mut job = Job { out, identity, design, shard, study, crew, workspace, console };
    match job.run_missing()? {
        Some(reason) => Ok(Ending::Stopped(reason)),
        None => job.finish(began),
    }
}

struct Job<'a> {
    out: &'a Path,
    identity: Identity,
    design: Design,
    shard: Shard,
    study: u64,
    crew: Crew<'a>,
    /// On the root only.
    workspace: Option<Workspace>,
    console: Console,
}

impl Job<'_> {
    fn run_missing(&mut self) -> Result<Option<StopReason>> {
        let Self { out, shard, console, .. } = *self;
        let (members, scenario) =
            (self.shard.members(self.design.members()), &self.identity.scenario);
        let share = members.clone().count() as u64;
        let done = self.find_done(share)?;
        let before: u64 = done.iter().map(|bits| u64::from(bits.count_ones())).sum();
        self.introduce(share, before);
        let is_missing = |(place, _): &(usize, u64)| done[place / 64] >> (place % 64) & 1 == 0;
        let mut work = Missing {
            design: &self.design,
            members: members.enumerate().filter(is_missing).map(|(_, member)| member),
            next_ticket: 0,
            journal: Journal::of_group(
                &workspace::shard_folder(out, shard),
                self.crew.group,
                self.study,
            ),
            progress: console.progress("member", before, share),
            before,
            finished: 0,
        };
        let recording = Recording { series: scenario.model.series(), last_day: scenario.days };
        let stopped = self.crew.run(share - before, recording, &mut work)?;
        self.crew.world.agree(work.journal.sync())?;
        drop(work.progress);
        if let Some(reason) = stopped {
            let (kept, share) =
                (count((before + work.finished) as f64), plural(share as usize, "member"));
            let cure = "continue with --resume";
            console.say(format_args!("Stopped by {reason} with {kept} of {share} done; {cure}"));
        }
        Ok(stopped)
    }

    /// A bit for each member of this shard, set if an earlier job ran it with success.
    fn find_done(&self, share: u64) -> Result<Vec<u64>> {
        let mut done = vec![0u64; share.div_ceil(64) as usize];
        let journals = self.workspace.iter().flat_map(Workspace::relevant_journals);
        self.crew.world.agree(journals.into_iter().try_for_each(|journal| {
            for record in Records::open(&[journal], self.study)? {
                let record = record?;
                let place = self.shard.position(record.member).filter(|&place| place < share);
                if let Some(place) = place.filter(|_| record.has_succeeded()) {
                    done[place as usize / 64] |= 1 << (place % 64);
                }
            }
            Ok(())
        }))?;
        self.crew.world.broadcast(0, &mut done);
        Ok(done)
    }

    fn introduce(&self, share: u64, done: u64) {
        let (Scenario { name, model, .. }, design) = (&self.identity.scenario, &self.design);
        self.console.say(format_args!(
            "{name}: {} model, {} ({} × {}); {}",
            model.name(),
            plural(design.members() as usize, "member"),
            plural(design.points as usize, "point"),
            plural(design.replicates as usize, "replicate"),
            self.crew.describe(),
        ));
        if self.shard != Shard::WHOLE {
            self.console.say(format_args!("This shard has {} of them", count(share as f64)));
        }
        if done > 0 {
            self.console
                .say(format_args!("Resuming with {} done", plural(done as usize, "member")));
        }
    }

    fn finish(mut self, began: Instant) -> Result<Ending> {
        let (world, mut workspace, mut findings) = (self.crew.world, self.workspace.take(), None);
        let mut failed = 0;
        world.agree(workspace.iter_mut().try_for_each(|workspace| {
            let (troubles, journals) = self.leave(workspace)?;
            findings = journals.map(|journals| self.merge(&journals)).transpose()?;
            let troubles = findings.as_ref().map_or(&troubles, |findings| &findings.troubles);
            troubles.print(self.console);
            failed = troubles.failed;
            Ok(())
        }))?;
        let (effort, failed) = (Effort::gather(&self.crew, began), world.max(failed));
        let has_merged = world.on_root(|| {
            let Some((findings, mut workspace)) = findings.zip(workspace) else { return Ok(false) };
            findings.print(self.console);
            summary::finish(self.out, &self.identity, &findings, &effort, self.console)?;
            // With failures it stays, so that --resume tries only those again.
            if failed == 0 {
                workspace.remove_journal()?;
            }
            Ok(true)
        })?;
        Ok(if has_merged { Ending::Finished { failed } } else { Ending::ShardFinished { failed } })
    }

    /// What went wrong in this shard, and all journals if it falls to this job to merge them.
    fn leave(&self, workspace: &mut Workspace) -> Result<(Troubles, Option<Vec<PathBuf>>)> {
        let mut troubles = Troubles::default();
        if self.shard == Shard::WHOLE {
            return Ok((troubles, workspace.begin_merge()?));
        }
        workspace.compact()?;
        for record in workspace.own_records()? {
            let Record { member, bytes } = record?;
            Outcome::decode_head(&bytes).inspect(|(outcome, _)| troubles.note(member, outcome));
        }
        let others = workspace.leave()?;
        let journals = if others == 0 { workspace.begin_merge()? } else { None };
        match (others, &journals) {
            (0, Some(_)) => {}
            (0, None) => self.console.say("This shard is done; another job writes the results"),
            _ => self.console.say(format_args!(
                "This shard is done; the results follow when {} finished",
                if others == 1 { "one more has".to_owned() } else { format!("{others} more have") }
            )),
        }
        Ok((troubles, journals))
    }

    /// The curves mostly wait for the disk, so the tables are made meanwhile.
    fn merge(&self, journals: &[PathBuf]) -> Result<Findings> {
        let Self { out, design, study, identity: Identity { scenario, .. }, .. } = self;
        let members = || members(journals, design.members(), *study);
        let tables = || {
            let findings = findings::tally(&out.join(RUNS), scenario, design, members()?)?;
            quantiles::write(&out.join(QUANTILES), scenario, design, members()?)?;
            Ok(findings)
        };
        std::thread::scope(|scope| {
            let tables = scope.spawn(tables);
            let curves = curves::write(&out.join(ENSEMBLE), scenario, design.members(), members()?);
            let findings: Result<_> = tables.join().expect("the panic has been reported");
            findings.and_then(|findings| curves.map(|()| findings))
        })
    }
}

fn members(journals: &[PathBuf], count: u64, study: u64) -> Result<Members> {
    let mut records = Records::open(journals, study)?;
    Ok(Box::new((0..count).map(move |member| {
        let record = records.next().transpose()?.filter(|record| record.member == member);
        record.and_then(|record| Outcome::decode(&record.bytes)).ok_or_else(|| {
            let cure = "run again with --resume and without --shard";
            Error::Failure(format!("member {member} is lost from the journal; {cure}"))
        })
    })))
}

/// The members that this job has to run.
struct Missing<'a, I> {
    design: &'a Design,
    members: I,
    next_ticket: u64,
    journal: Journal,
    progress: Progress,
    /// By earlier jobs.
    before: u64,
    finished: u64,
}

impl<I: Iterator<Item = u64>> Work for Missing<'_, I> {
    fn member(&mut self, ticket: u64) -> Member {
        let skipped = ticket - std::mem::replace(&mut self.next_ticket, ticket + 1);
        self.design.member(self.members.nth(skipped as usize).expect("each ticket has a member"))
    }

    fn keep(&mut self, record: Record) -> Result<()> {
        self.journal.append(&record)
    }

    fn progress(&mut self, finished: u64) {
        if finished > std::mem::replace(&mut self.finished, finished) {
            self.progress.advance(self.before + finished, || "done".into());
        }
    }
}
