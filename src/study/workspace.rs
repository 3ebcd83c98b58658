//! A study's results folder while it is at work, for the root alone.
//!
//! `journal/study.json` says which study the folder holds, and each shard keeps its journals in a
//! folder of its own beside it. A shard holds that folder's lock for as long as it runs, and the
//! results folder's only to set up and to merge. An unsharded job holds both throughout.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use super::journal::{self, Records};
use super::summary::write_json;
use super::{Options, Shard};
use crate::cluster::Cluster;
use crate::error::{Error, Result};
use crate::run::folder::{self, Claim, JOURNAL, MANIFEST, SHARD_DONE};
use crate::run::{self, Checksum, Console, VERSION};
use crate::scenario::Scenario;
use crate::store::write_whole;

const MANIFEST_VERSION: u32 = 1;
/// How long a shard waits for others to set up.
const PATIENCE: Duration = Duration::from_secs(60);

/// What decides a study's results.
pub struct Identity {
    /// `ensemble` or `fit`.
    pub kind: &'static str,
    pub scenario: Scenario,
    pub inputs: Vec<Checksum>,
}

#[derive(Serialize, Deserialize)]
struct Manifest {
    format_version: u32,
    /// Of the program.
    version: String,
    kind: String,
    scenario: String,
    inputs: Vec<Checksum>,
}

/// What is needed of the summary that an earlier job left. A single run's has no `kind`.
#[derive(Deserialize)]
struct Earlier {
    kind: Option<String>,
    inputs: Vec<Checksum>,
    #[serde(default)]
    failed: u64,
}

pub struct Workspace {
    out: PathBuf,
    shard: Shard,
    /// Keys the journals' checksums.
    study: u64,
    shard_claim: Option<Claim>,
    out_claim: Option<Claim>,
}

/// Refuses what can be refused before the map loads. `results` are the files to be written.
pub fn check(options: &Options, shard: Shard, results: &[&str]) -> Result<()> {
    let out = &options.out;
    folder::refuse_overwriting(out, &[&[folder::SCENARIO], results].concat())?;
    let joins_other_shards = shard != Shard::WHOLE
        && is_under_way(out)
        && journal::list(&shard_folder(out, shard)).is_empty();
    if options.force || options.resume || joins_other_shards {
        return Ok(());
    }
    folder::refuse_results(out)
}

pub fn shard_folder(out: &Path, shard: Shard) -> PathBuf {
    out.join(JOURNAL).join(shard.folder_name())
}

impl Workspace {
    /// Collective. Gives every rank the key of the journals' checksums and the root the workspace,
    /// unless the folder holds this very study, finished.
    pub fn open_on_root(
        options: &Options,
        shard: Shard,
        identity: &Identity,
        results: &[&str],
        world: &Cluster,
    ) -> Result<Option<(u64, Option<Self>)>> {
        let mut workspace = None;
        let study = world.on_root(|| {
            workspace = Self::open(options, shard, identity, results)?;
            Ok(workspace.as_ref().map(|workspace| workspace.study))
        })?;
        if study.is_none() {
            Console::of(world).say(format_args!("{} is already finished", options.out.display()));
        }
        Ok(study.map(|study| (study, workspace)))
    }

    fn open(
        options: &Options,
        shard: Shard,
        identity: &Identity,
        results: &[&str],
    ) -> Result<Option<Self>> {
        let out = options.out.as_path();
        let out_claim = Some(claim_results(out, shard)?);
        // Again, as another job may have started or finished meanwhile.
        check(options, shard, results)?;
        let is_joining = shard != Shard::WHOLE && is_under_way(out);
        if options.force && !(is_joining && identity.check(out).is_ok()) {
            refuse_running_shards(out, |_| true)?;
            folder::clear(out)?;
        }
        identity.check(out)?;
        if is_finished(out, results) {
            folder::remove_journal(out)?;
            return Ok(None);
        }
        let study = identity.write(out)?;
        let own = shard_folder(out, shard);
        let shard_claim = Some(Claim::of(&own)?);
        let mut this = Self { out: out.into(), shard, study, shard_claim, out_claim };
        folder::clear_shard(&own, options.force)?;
        if shard == Shard::WHOLE {
            refuse_running_shards(out, |other| other != shard)?;
            folder::remove_partial_files(out)?;
            journal::compact(this.journals(|_| true), &own, study)?;
        } else {
            this.out_claim = None;
            this.compact()?;
        }
        Ok(Some(this))
    }

    /// The journals that can hold members of this shard.
    pub fn relevant_journals(&self) -> Vec<PathBuf> {
        self.journals(|other| other == self.shard || !other.is_sibling_of(self.shard))
    }

    pub fn own_records(&self) -> Result<Records> {
        Records::open(&self.journals(|other| other == self.shard), self.study)
    }

    /// Leaves this shard with one journal.
    pub fn compact(&self) -> Result<()> {
        let own = shard_folder(&self.out, self.shard);
        journal::compact(journal::list(&own), &own, self.study)
    }

    /// Marks this shard as done, and counts those that are not. Of shards that finish together,
    /// at least one counts none.
    pub fn leave(&mut self) -> Result<usize> {
        let mark = |shard| shard_folder(&self.out, shard).join(SHARD_DONE);
        write_whole(&mark(self.shard), |_| Ok(()))?;
        self.shard_claim = None;
        Ok(self.shard.siblings().filter(|&shard| !mark(shard).exists()).count())
    }

    /// Takes the whole folder and gives all journals, few enough to open at once; `None` if
    /// another job has merged them or is still at work.
    pub fn begin_merge(&mut self) -> Result<Option<Vec<PathBuf>>> {
        if self.out_claim.is_none() {
            let claim = claim_results(&self.out, self.shard)
                .and_then(|claim| refuse_running_shards(&self.out, |_| true).map(|()| claim));
            match claim {
                Err(Error::Input(_)) => return Ok(None),
                claim => self.out_claim = Some(claim?),
            }
            if !folder::has_journal(&self.out) {
                return Ok(None);
            }
            folder::remove_partial_files(&self.out)?;
        }
        folder::remove(&self.out.join(folder::SUMMARY))?;
        journal::reduce(self.journals(|_| true), self.study).map(Some)
    }

    /// For when the results are whole.
    pub fn remove_journal(&mut self) -> Result<()> {
        self.shard_claim = None;
        folder::remove_journal(&self.out)
    }

    fn journals(&self, chosen: impl Fn(Shard) -> bool) -> Vec<PathBuf> {
        let shards = shards_in(&self.out).filter(|&shard| chosen(shard));
        shards.flat_map(|shard| journal::list(&shard_folder(&self.out, shard))).collect()
    }
}

impl Identity {
    /// Refuses a folder that holds anything but this study.
    fn check(&self, out: &Path) -> Result<()> {
        let (manifest, summary) = (out.join(JOURNAL).join(MANIFEST), out.join(folder::SUMMARY));
        if manifest.exists() {
            let earlier = serde_json::from_str::<Manifest>(&read(&manifest)?).ok();
            let earlier = earlier.filter(|earlier| earlier.format_version <= MANIFEST_VERSION);
            let earlier = earlier.ok_or_else(|| {
                let cause = "is damaged, or was written by a newer epifront";
                Error::input(manifest.display(), cause, "start again with --force")
            })?;
            // Another version's search might ask for other points than the journal holds.
            if earlier.kind == "fit" && earlier.version != VERSION {
                let cause = format_args!("is of a fit that epifront {} began", earlier.version);
                let cure = "finish it with that version, or start again with --force";
                return Err(Error::input(manifest.display(), cause, cure));
            }
            return self.compare(&earlier.kind, &earlier.scenario, &earlier.inputs, &manifest);
        }
        match Earlier::read(out).filter(|_| folder::is_ours(out, folder::SCENARIO)) {
            Some(Earlier { kind, inputs, .. }) => {
                let scenario = read(&out.join(folder::SCENARIO))?;
                self.compare(kind.as_deref().unwrap_or("run"), &scenario, &inputs, &summary)
            }
            None => folder::refuse_results(out).map_err(|_| {
                let cause = format_args!("holds results that this {} cannot continue", self.kind);
                Error::input(out.display(), cause, "pass --force, or choose another --out")
            }),
        }
    }

    fn compare(
        &self,
        kind: &str,
        scenario: &str,
        inputs: &[Checksum],
        source: &Path,
    ) -> Result<()> {
        if kind != self.kind {
            let cause = format_args!("was written by `epifront {kind}`");
            return Err(Error::input(
                source.display(),
                cause,
                "pass --force, or choose another --out",
            ));
        }
        let unread = ["output", if kind == "fit" { "ensemble" } else { "fit" }];
        let earlier = Scenario::parse(scenario, &self.scenario.name, Path::new(""), &[])?;
        let mut keys = self.scenario.differences_ignoring_paths(&earlier);
        keys.retain(|key| !key.split('.').next().is_some_and(|table| unread.contains(&table)));
        if keys.is_empty() && varied_keys(&earlier, kind) != varied_keys(&self.scenario, kind) {
            // Their order numbers the members.
            keys.push(format!("{kind}.vary"));
        }
        let cure = "undo the change, choose another --out, or start again with --force";
        run::refuse_keys(&keys, source, &self.scenario, cure)?;
        run::refuse_changed_inputs(inputs, &self.inputs, source)
    }

    /// Returns the key of the journals' checksums, which lasts as long as the manifest.
    fn write(&self, out: &Path) -> Result<u64> {
        let (path, scenario) = (out.join(JOURNAL).join(MANIFEST), self.scenario.to_toml());
        if !path.exists() {
            let manifest = Manifest {
                format_version: MANIFEST_VERSION,
                version: VERSION.into(),
                kind: self.kind.into(),
                scenario: scenario.clone(),
                inputs: self.inputs.clone(),
            };
            write_json(&path, &manifest)?;
        }
        write_whole(&out.join(folder::SCENARIO), |file| {
            write!(file, "{}{scenario}", folder::SCENARIO_HEADING)
        })?;
        Ok(xxh3_64(read(&path)?.as_bytes()))
    }
}

impl Earlier {
    fn read(out: &Path) -> Option<Self> {
        serde_json::from_slice(&fs::read(out.join(folder::SUMMARY)).ok()?).ok()
    }
}

fn varied_keys<'a>(scenario: &'a Scenario, kind: &str) -> Vec<&'a str> {
    let variables = match kind {
        "fit" => scenario.fit.as_ref().map(|fit| &fit.vary),
        _ => scenario.ensemble.as_ref().map(|ensemble| &ensemble.vary),
    };
    variables.into_iter().flatten().map(|variable| variable.key.as_str()).collect()
}

fn is_under_way(out: &Path) -> bool {
    folder::has_journal(out) && !out.join(folder::SUMMARY).exists()
}

fn is_finished(out: &Path, results: &[&str]) -> bool {
    Earlier::read(out).is_some_and(|earlier| earlier.failed == 0)
        && results.iter().all(|name| out.join(name).exists())
}

fn shards_in(out: &Path) -> impl Iterator<Item = Shard> {
    let entries = fs::read_dir(out.join(JOURNAL)).into_iter().flatten().flatten();
    entries.filter_map(|entry| Shard::of_folder(entry.file_name().to_str()?))
}

fn refuse_running_shards(out: &Path, chosen: impl Fn(Shard) -> bool) -> Result<()> {
    let mut shards = shards_in(out).filter(|&shard| chosen(shard));
    shards.try_for_each(|shard| Claim::of(&shard_folder(out, shard)).map(drop))
}

/// The shards of an array start together, and take turns.
fn claim_results(out: &Path, shard: Shard) -> Result<Claim> {
    let since = Instant::now();
    loop {
        match Claim::of(out) {
            Err(Error::Input(_))
                if shard != Shard::WHOLE && out.is_dir() && since.elapsed() < PATIENCE => {}
            claim => return claim,
        }
    }
}

fn read(path: &Path) -> Result<String> {
    fs::read_to_string(path).map_err(|cause| Error::unreadable(path, &cause))
}
