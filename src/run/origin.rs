//! Where a job begins: at day 0, at its folder's newest sound checkpoint, or at another run's.
//!
//! Nothing is changed on disk until the job is known to be allowed.

use std::fs;
use std::path::Path;

use super::inputs::{Checksum, Inputs};
use super::recorder::{Provenance, run_folder_of};
use super::summary::Earlier;
use super::{Console, Options, folder};
use crate::cluster::Cluster;
use crate::error::{Error, Result};
use crate::scenario::Scenario;
use crate::store::{CHECKPOINT, CheckpointHeader, Reader};

/// Keys that do not bear on the days already run.
const FREE_ON_RESUME: [&str; 4] = ["days", "output", "ensemble", "fit"];
/// Keys that decide who the people in a checkpoint are, and where.
const FIXED_IN_A_BRANCH: [&str; 4] = ["model", "map", "regions", "population"];
const MOST_KEYS_NAMED: usize = 8;

pub(super) enum Origin<'a> {
    /// The folder holds this very run, finished.
    Finished,
    DayZero,
    Resume(Reader<'a>),
    Branch(Reader<'a>),
}

impl<'a> Origin<'a> {
    /// Collective.
    pub fn find(
        options: &Options,
        inputs: &Inputs,
        cluster: &'a Cluster,
        console: Console,
    ) -> Result<Self> {
        if options.resume {
            if cluster.on_root(|| check_folder(&options.out, inputs))? {
                return Ok(Self::Finished);
            }
            if let Some(checkpoint) = newest_checkpoint(&options.out, inputs, cluster, console)? {
                return Ok(Self::Resume(checkpoint));
            }
        }
        let Some(path) = &options.from else { return Ok(Self::DayZero) };
        cluster.on_root(|| refuse_own_folder(path, &options.out))?;
        let checkpoint = Reader::open(path, CHECKPOINT, cluster)?;
        check_branch(&checkpoint, inputs)?;
        Ok(Self::Branch(checkpoint))
    }
}

/// Refuses the results of another scenario, and tells whether this one's are finished.
fn check_folder(out: &Path, inputs: &Inputs) -> Result<bool> {
    folder::refuse_study(out)?;
    let path = out.join(folder::SCENARIO);
    if folder::is_ours(out, folder::SCENARIO) {
        let text = fs::read_to_string(&path).map_err(|cause| Error::unreadable(&path, &cause))?;
        refuse_changed_keys(&text, &path, &inputs.scenario)?;
    }
    let path = out.join(folder::SUMMARY);
    let Some(earlier) = Earlier::read(&path) else { return Ok(false) };
    refuse_changed_inputs(&earlier.inputs, &inputs.checksums(), &path)?;
    Ok(earlier.completes(&inputs.scenario) && out.join(folder::TIMESERIES).exists())
}

fn newest_checkpoint<'a>(
    out: &Path,
    inputs: &Inputs,
    cluster: &'a Cluster,
    console: Console,
) -> Result<Option<Reader<'a>>> {
    let checkpoints = out.join(folder::CHECKPOINTS);
    let listed = || folder::days_in(&checkpoints).into_iter().map(|(day, _)| day).collect();
    let days: Vec<u32> = cluster.on_root(|| Ok(listed()))?;
    let (mut found, mut unusable) = (None, Vec::new());
    for path in days.iter().rev().map(|&day| folder::day_file(&checkpoints, day)) {
        match Reader::open(&path, CHECKPOINT, cluster) {
            Ok(checkpoint) => {
                found = Some(checkpoint);
                break;
            }
            Err(error) => {
                let error = error.to_string();
                let cause = error.rsplit_once("; ").map_or(&*error, |(cause, _cure)| cause);
                console.warn(format_args!("{cause}; it is passed over"));
                unusable.push(path);
            }
        }
    }
    if let Some(checkpoint) = &found {
        let earlier = Provenance::read(checkpoint)?;
        refuse_changed_keys(&earlier.scenario, checkpoint.path(), &inputs.scenario)?;
        refuse_changed_inputs(&earlier.inputs, &inputs.checksums(), checkpoint.path())?;
        refuse_fewer_days(checkpoint, &inputs.scenario)?;
    }
    cluster.on_root(|| unusable.iter().try_for_each(|path| folder::set_aside(path)))?;
    Ok(found)
}

fn check_branch(checkpoint: &Reader, inputs: &Inputs) -> Result<()> {
    let (scenario, path) = (&inputs.scenario, checkpoint.path());
    let earlier = Provenance::read(checkpoint)?;
    let mut keys = differences(&earlier.scenario, path, scenario)?;
    keys.retain(|key| FIXED_IN_A_BRANCH.contains(&section(key)));
    let cure = "a branch keeps the model, map, regions and population, so run this from day 0";
    refuse_keys(&keys, path, scenario, cure)?;
    let geography = &inputs.checksums()[..inputs.world.checksums.len()];
    refuse_changed_inputs(&earlier.inputs, geography, path)?;
    refuse_fewer_days(checkpoint, scenario)
}

fn refuse_own_folder(checkpoint: &Path, out: &Path) -> Result<()> {
    if out.canonicalize().is_ok_and(|out| out == run_folder_of(checkpoint)) {
        let cause = format_args!("a branch would replace the run in {}", out.display());
        return Err(Error::input(checkpoint.display(), cause, "choose another --out"));
    }
    Ok(())
}

fn refuse_changed_keys(earlier: &str, source: &Path, scenario: &Scenario) -> Result<()> {
    let mut keys = differences(earlier, source, scenario)?;
    keys.retain(|key| !FREE_ON_RESUME.contains(&section(key)));
    let cure = "--resume may change only days and [output], so undo the change, \
                branch with --from, or start again with --force";
    refuse_keys(&keys, source, scenario, cure)
}

pub fn refuse_keys(keys: &[String], source: &Path, scenario: &Scenario, cure: &str) -> Result<()> {
    let Some((first, others)) = keys.split_first() else { return Ok(()) };
    let mut cause = format!("differs from the scenario in {}", source.display());
    if !others.is_empty() {
        let more = if others.len() > MOST_KEYS_NAMED { " and more" } else { "" };
        let named = others[..others.len().min(MOST_KEYS_NAMED)].join(", ");
        cause += &format!(" (also: {named}{more})");
    }
    Err(Error::input(scenario.place(first), cause, cure))
}

/// Files are compared by their checksums, so a project may move.
fn differences(earlier: &str, source: &Path, scenario: &Scenario) -> Result<Vec<String>> {
    let name = source.with_extension("").display().to_string();
    Ok(scenario.differences_ignoring_paths(&Scenario::parse(earlier, &name, Path::new(""), &[])?))
}

fn section(key: &str) -> &str {
    key.split('.').next().unwrap_or(key)
}

pub fn refuse_changed_inputs(earlier: &[Checksum], now: &[Checksum], source: &Path) -> Result<()> {
    match now.iter().zip(earlier).find(|(now, earlier)| now.checksum != earlier.checksum) {
        Some((changed, _)) => Err(Error::input(
            &changed.file,
            format_args!("has changed since {} was written", source.display()),
            "put the earlier file back, or run from day 0 with --force",
        )),
        None => Ok(()),
    }
}

fn refuse_fewer_days(checkpoint: &Reader, scenario: &Scenario) -> Result<()> {
    let day = CheckpointHeader::read(checkpoint)?.day;
    if day > scenario.days {
        let cause = format_args!("{} is already at day {day}", checkpoint.path().display());
        return Err(Error::input(
            scenario.place("days"),
            cause,
            format_args!("give {day} or more"),
        ));
    }
    Ok(())
}
