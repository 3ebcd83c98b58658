//! The results folder: its file names, and what may be removed from it. For the root alone.

use std::fs::{self, File};
use std::io::{ErrorKind, Read};
use std::path::{Path, PathBuf};

use super::lock::{self, Lock};
use crate::error::{Error, Result};
use crate::store::PARTIAL;

pub const TIMESERIES: &str = "timeseries.csv";
pub const REGIONS: &str = "regions.csv";
pub const SUMMARY: &str = "summary.json";
pub const SCENARIO: &str = "scenario.toml";
pub const REPORT: &str = "report.html";
pub const FRAMES: &str = "frames.h5";
pub const OUTLINES: &str = "outlines.geojson";
pub const TRANSMISSIONS: &str = "transmissions.h5";
pub const TRANSMISSION_PARTS: &str = "transmissions.parts";
pub const SNAPSHOTS: &str = "snapshots";
pub const CHECKPOINTS: &str = "checkpoints";
pub const RUNS: &str = "runs.csv";
pub const QUANTILES: &str = "quantiles.csv";
pub const ENSEMBLE: &str = "ensemble.h5";
pub const FIT: &str = "fit.json";
pub const BEST: &str = "best.toml";
pub const FIT_CURVES: &str = "fit.csv";
pub const SEARCH: &str = "search.csv";
/// An unfinished study's folder. It holds the manifest, and a folder for each shard with that
/// shard's journals and its mark.
pub const JOURNAL: &str = "journal";
pub const MANIFEST: &str = "study.json";
pub const SHARD_DONE: &str = "done";

/// The first line of the scenario.toml that we write.
pub const SCENARIO_HEADING: &str = "# Written by epifront, with every default filled in.\n";
/// The first lines of every report.
pub const REPORT_HEADING: &str = "<!doctype html>\n<!-- Written by epifront. -->\n";

/// Every file that any command writes. The summary, which vouches for the others, goes first.
const FILES: [&str; 15] = [
    SUMMARY,
    TIMESERIES,
    REGIONS,
    SCENARIO,
    FRAMES,
    OUTLINES,
    TRANSMISSIONS,
    REPORT,
    RUNS,
    QUANTILES,
    ENSEMBLE,
    FIT,
    BEST,
    FIT_CURVES,
    SEARCH,
];
const UNUSABLE: &str = ".unusable";
const DAY_FOLDERS: [&str; 3] = [CHECKPOINTS, SNAPSHOTS, TRANSMISSION_PARTS];

/// A folder that no other job may write to while this lives.
pub struct Claim {
    lock: Option<Lock>,
    made: Option<PathBuf>,
}

impl Claim {
    pub fn of(folder: &Path) -> Result<Self> {
        let made = (!folder.exists()).then(|| folder.to_owned());
        fs::create_dir_all(folder).map_err(|cause| match cause.kind() {
            ErrorKind::StorageFull | ErrorKind::QuotaExceeded => Error::unwritable(folder, cause),
            _ => {
                let cause = format_args!("cannot be made a folder: {cause}");
                Error::input(folder.display(), cause, "choose another --out")
            }
        })?;
        Ok(Self { lock: Some(Lock::take(folder)?), made })
    }
}

impl Drop for Claim {
    /// A job that wrote nothing leaves nothing.
    fn drop(&mut self) {
        self.lock = None;
        self.made.as_ref().map(fs::remove_dir);
    }
}

pub fn refuse_results(folder: &Path) -> Result<()> {
    let has_days = DAY_FOLDERS.iter().any(|name| !days_in(&folder.join(name)).is_empty());
    if has_days || has_journal(folder) || FILES.iter().any(|name| is_ours(folder, name)) {
        let cure = "pass --resume to continue, --force to replace them, or another --out";
        return Err(Error::input(folder.display(), "already holds results", cure));
    }
    Ok(())
}

/// Keeps `run --resume` from taking a study's folder for one with nothing to lose.
pub fn refuse_study(folder: &Path) -> Result<()> {
    if has_journal(folder) || [ENSEMBLE, FIT].iter().any(|name| is_ours(folder, name)) {
        let cure = "pass --force to replace it, or choose another --out";
        return Err(Error::input(folder.display(), "holds an ensemble or a fit", cure));
    }
    Ok(())
}

pub fn has_journal(folder: &Path) -> bool {
    folder.join(JOURNAL).join(MANIFEST).exists()
}

/// Fails if writing any of `names` would replace a file of the user's own.
pub fn refuse_overwriting(folder: &Path, names: &[&str]) -> Result<()> {
    match names.iter().find(|name| folder.join(name).exists() && !is_ours(folder, name)) {
        Some(name) => Err(Error::input(
            folder.join(name).display(),
            "was not written by epifront, and the results would replace it",
            "rename it, or choose another --out",
        )),
        None => Ok(()),
    }
}

/// Some of our names are also what people call their inputs, so those are told by their content.
pub fn is_ours(folder: &Path, name: &str) -> bool {
    let beginnings: &[&str] = match name {
        SCENARIO | BEST => &[SCENARIO_HEADING],
        RUNS => &["member,replicate,seed,"],
        FIT_CURVES => &["series,day,"],
        SEARCH => &["evaluation,"],
        REGIONS => &["day,region,name,susceptible,", "day,date,region,name,susceptible,"],
        REPORT => return is_report(&folder.join(name)),
        _ => return folder.join(name).is_file(),
    };
    begins_with(&folder.join(name), beginnings)
}

pub fn is_report(path: &Path) -> bool {
    begins_with(path, &[REPORT_HEADING])
}

fn begins_with(path: &Path, beginnings: &[&str]) -> bool {
    let mut start = Vec::new();
    let read = File::open(path).and_then(|file| file.take(99).read_to_end(&mut start));
    read.is_ok() && beginnings.iter().any(|beginning| start.starts_with(beginning.as_bytes()))
}

/// Removes all that epifront wrote but the checkpoints set aside, and nothing else.
pub fn clear(folder: &Path) -> Result<()> {
    // Checkpoints go before the scenario that says whose they are.
    DAY_FOLDERS.iter().try_for_each(|name| remove_days(&folder.join(name), |_| true))?;
    let mut ours = FILES.iter().filter(|name| is_ours(folder, name));
    ours.try_for_each(|name| remove(&folder.join(name)))?;
    remove_journal(folder)?;
    remove_partial_files(folder)
}

/// The manifest, which says whose the journals are, goes last.
pub fn remove_journal(folder: &Path) -> Result<()> {
    let journal = folder.join(JOURNAL);
    for (_, shard) in entries(&journal).iter().filter(|(name, _)| name.starts_with("shard-")) {
        clear_shard(shard, true)?;
        remove(&shard.join(lock::NAME))?;
        let _ = fs::remove_dir(shard);
    }
    let mut manifests =
        entries(&journal).into_iter().filter(|(name, _)| name.starts_with(MANIFEST));
    manifests.try_for_each(|(_, path)| remove(&path))?;
    let _ = fs::remove_dir(journal);
    Ok(())
}

/// Removes a shard's mark and half-written files, and if asked its journals.
pub fn clear_shard(shard: &Path, with_journals: bool) -> Result<()> {
    let is_chosen = |name: &str| {
        name == SHARD_DONE
            || name.contains(PARTIAL)
            || (with_journals && name.ends_with(".journal"))
    };
    entries(shard).iter().filter(|(name, _)| is_chosen(name)).try_for_each(|(_, path)| remove(path))
}

/// Removes what a killed job left half written, and all that it wrote of the days after `day`.
pub fn rewind(folder: &Path, day: u32) -> Result<()> {
    remove_days(&folder.join(SNAPSHOTS), |later| later > day)?;
    // A later part goes too, since the run may now cut its parts at other days.
    remove_days(&folder.join(TRANSMISSION_PARTS), |later| later > day)?;
    remove_partial_files(folder)
}

pub fn remove_partial_files(folder: &Path) -> Result<()> {
    let folders = DAY_FOLDERS.iter().map(|name| folder.join(name)).chain([folder.to_owned()]);
    for (name, path) in folders.flat_map(|folder| entries(&folder)) {
        let whole = name.split_once(PARTIAL).map(|(whole, _)| whole);
        if whole.is_some_and(|whole| FILES.contains(&whole) || day_of(whole).is_some()) {
            remove(&path)?;
        }
    }
    Ok(())
}

pub fn day_file(folder: &Path, day: u32) -> PathBuf {
    folder.join(format!("day-{day:06}.h5"))
}

/// Takes a checkpoint that cannot be used out of the count, without destroying it.
pub fn set_aside(checkpoint: &Path) -> Result<()> {
    let renamed = fs::rename(checkpoint, checkpoint.with_extension(format!("h5{UNUSABLE}")));
    renamed.map_err(|cause| Error::unwritable(checkpoint, cause))
}

pub fn remove_set_aside(folder: &Path) -> Result<()> {
    let files = entries(&folder.join(CHECKPOINTS)).into_iter();
    let mut aside =
        files.filter(|(name, _)| name.strip_suffix(UNUSABLE).and_then(day_of).is_some());
    aside.try_for_each(|(_, path)| remove(&path))
}

/// The files of [`day_file`] in `folder`, oldest first.
pub fn days_in(folder: &Path) -> Vec<(u32, PathBuf)> {
    let files = entries(folder).into_iter();
    let mut days: Vec<_> = files.filter_map(|(name, path)| Some((day_of(&name)?, path))).collect();
    days.sort();
    days
}

/// Removes the files of the `chosen` days, and `folder` itself if that empties it.
pub fn remove_days(folder: &Path, chosen: impl Fn(u32) -> bool) -> Result<()> {
    for (name, path) in entries(folder) {
        let name = name.split(PARTIAL).next().unwrap_or_default();
        if day_of(name).is_some_and(&chosen) {
            remove(&path)?;
        }
    }
    let _ = fs::remove_dir(folder);
    Ok(())
}

/// Makes new names durable before older files are removed. Not every file system can.
pub fn sync(folder: &Path) {
    let _ = File::open(folder).and_then(|folder| folder.sync_all());
}

pub fn remove(path: &Path) -> Result<()> {
    match fs::remove_file(path) {
        Err(cause) if cause.kind() != ErrorKind::NotFound => {
            Err(Error::Failure(format!("{}: cannot be removed: {cause}", path.display())))
        }
        _ => Ok(()),
    }
}

fn day_of(name: &str) -> Option<u32> {
    let digits = name.strip_prefix("day-")?.strip_suffix(".h5")?;
    digits.parse().ok().filter(|_| digits.len() == 6)
}

fn entries(folder: &Path) -> Vec<(String, PathBuf)> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    entries
        .filter_map(|entry| Some((entry.file_name().into_string().ok()?, entry.path())))
        .collect()
}
