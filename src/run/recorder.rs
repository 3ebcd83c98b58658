//! What a job keeps of each day beyond the simulation itself, and the files made from it.
//!
//! A checkpoint carries all of it but the infection tree, so that a branch in a new folder has
//! whole tables too. Every method is collective.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::Xxh3;

use super::frames::Frames;
use super::inputs::{Checksum, Inputs};
use super::simulation::Simulation;
use super::tree::{self, Tree};
use super::{VERSION, folder, snapshot, tables};
use crate::error::Result;
use crate::model::{Campaign, Phase, Setting, Today};
use crate::scenario::Scenario;
use crate::store::{CHECKPOINT, CheckpointHeader, Reader, Writer};

const CHECKPOINTS_KEPT: usize = 2;

/// What a checkpoint says of the run that wrote it.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Provenance {
    /// As TOML.
    pub scenario: String,
    pub inputs: Vec<Checksum>,
    pub branch: Option<Branch>,
    /// The [`fingerprint`] of each day that was run.
    days: Vec<u64>,
    tree: Option<tree::Index>,
}

impl Provenance {
    pub fn read(checkpoint: &Reader) -> Result<Self> {
        checkpoint.value("run/provenance")
    }
}

/// Where a run that began with `--from` began.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Branch {
    pub checkpoint: String,
    pub day: u32,
    /// The first day that was not run as this scenario would have run it.
    pub past_differs_from_day: Option<u32>,
}

pub(super) struct Recorder<'a> {
    folder: &'a Path,
    inputs: &'a Inputs,
    setting: Setting<'a>,
    provenance: Provenance,
    /// On the root, each day's figures by region.
    history: Vec<f64>,
    frames: Frames,
    tree: Option<Tree>,
    pub warnings: Vec<String>,
}

impl<'a> Recorder<'a> {
    pub fn new(folder: &'a Path, inputs: &'a Inputs, setting: Setting<'a>) -> Self {
        let Inputs { scenario, world, .. } = inputs;
        let provenance = Provenance {
            scenario: scenario.to_toml(),
            inputs: inputs.checksums(),
            branch: None,
            days: Vec::new(),
            tree: None,
        };
        let frames = Frames::new(scenario, world);
        let tree = scenario.output.transmissions.then(|| Tree::starting_on(0));
        let (history, warnings) = (Vec::new(), Vec::new());
        Self { folder, inputs, setting, provenance, history, frames, tree, warnings }
    }

    pub fn branch(&self) -> Option<&Branch> {
        self.provenance.branch.as_ref()
    }

    /// Takes up the past of `checkpoint`, which for a branch lies in another folder.
    pub fn restore(&mut self, checkpoint: &Reader, is_branch: bool) -> Result<Simulation<'a>> {
        let Provenance { branch, days, tree, .. } = Provenance::read(checkpoint)?;
        self.history = checkpoint.on_root("run/regions")?;
        self.frames.restore(checkpoint)?;
        let Inputs { scenario, plan, .. } = self.inputs;
        let was_run = |today: &Today| days[today.day as usize] == fingerprint(today, scenario);
        let (simulation, past_differs_from_day) =
            Simulation::restore(self.setting, plan, checkpoint, &self.history, was_run)?;
        let day = days.len() as u32 - 1;
        let path = checkpoint.path();
        let own = Branch { checkpoint: path.display().to_string(), day, past_differs_from_day };
        self.provenance.branch = if is_branch { Some(own) } else { branch };
        self.provenance.days = days;
        if let Some(Branch { checkpoint, day, past_differs_from_day: Some(first) }) = self.branch()
        {
            self.warnings.push(format!(
                "days 0 to {day} are those of {checkpoint}, but this scenario differs from it on \
                 day {first}, so the results need not equal those of running it from day 0"
            ));
        }
        if self.tree.is_some() {
            let home = if is_branch { run_folder_of(path) } else { self.folder.into() };
            self.restore_tree(tree, &home, day);
        }
        Ok(simulation)
    }

    fn restore_tree(&mut self, index: Option<tree::Index>, home: &Path, day: u32) {
        let found = index.and_then(|index| Tree::find(index, home, self.setting.cluster));
        let tree = self.tree.insert(found.unwrap_or_else(|| Tree::starting_on(day + 1)));
        let (first, home) = (tree.index().first_day, home.display());
        if first > 0 {
            self.warnings.push(format!(
                "transmissions.h5 starts on day {first}, as {home} holds none of the earlier days"
            ));
        }
    }

    /// Makes a new branch's folder stand without its parent's.
    pub fn detach(&mut self, simulation: &Simulation) -> Result<()> {
        if let Some(tree) = &mut self.tree {
            tree.merge(self.folder, self.setting)?;
        }
        // Day 0 would not lead here again.
        if self.branch().is_some_and(|branch| branch.past_differs_from_day.is_some()) {
            self.write_checkpoint(simulation)?;
        }
        Ok(())
    }

    /// Takes in the day that `simulation` has just run.
    pub fn record(&mut self, simulation: &Simulation) -> Result<()> {
        let Setting { scenario, cluster, clock, .. } = self.setting;
        let (today, model) = (simulation.today(), simulation.model());
        self.provenance.days.push(fingerprint(today, scenario));
        if cluster.is_root() {
            self.history.extend_from_slice(simulation.by_region());
        }
        self.frames.record(today.day, model, cluster);
        if let Some(tree) = &mut self.tree {
            tree.record(model.transmissions(), self.folder, self.setting)?;
        }
        if today.day.checked_rem(scenario.output.snapshot_every) == Some(0) {
            clock.enter(Phase::Snapshot);
            let path = folder::day_file(&self.folder.join(folder::SNAPSHOTS), today.day);
            snapshot::write(&path, today.day, model, self.setting)?;
        }
        Ok(())
    }

    /// Older checkpoints go only once this one is safe on disk.
    pub fn write_checkpoint(&mut self, simulation: &Simulation) -> Result<()> {
        let Setting { scenario, cluster, clock, .. } = self.setting;
        clock.enter(Phase::Checkpoint);
        if let Some(tree) = &mut self.tree {
            tree.flush(self.folder, self.setting)?;
        }
        self.provenance.tree = self.tree.as_ref().map(|tree| tree.index().clone());
        let header = CheckpointHeader {
            day: self.provenance.days.len() as u32 - 1,
            model: scenario.model.name().into(),
            scenario: scenario.name.clone(),
            population: simulation.series().headline().population as u64,
            version: VERSION.into(),
        };
        let checkpoints = self.folder.join(folder::CHECKPOINTS);
        let mut file =
            Writer::create(&folder::day_file(&checkpoints, header.day), CHECKPOINT, cluster)?;
        header.write(&mut file)?;
        file.value("run/provenance", &self.provenance)?;
        file.slice("run/regions", 1, &self.history)?;
        self.frames.save(&mut file)?;
        simulation.save(&mut file)?;
        file.finish()?;
        cluster.on_root(|| {
            folder::sync(&checkpoints);
            let mut surplus =
                folder::days_in(&checkpoints).into_iter().rev().skip(CHECKPOINTS_KEPT);
            surplus.try_for_each(|(_, path)| folder::remove(&path))
        })
    }

    /// Everything but the summary, up to the latest day.
    pub fn write_results(&mut self, simulation: &Simulation) -> Result<()> {
        let Setting { scenario, world, cluster, clock, .. } = self.setting;
        clock.enter(Phase::Record);
        let (series, ratios) = (simulation.series(), simulation.model().infection_ratios());
        cluster.on_root(|| {
            let path = |name| self.folder.join(name);
            // These would describe files that are about to change.
            folder::remove(&path(folder::SUMMARY))?;
            if folder::is_ours(self.folder, folder::REPORT) {
                folder::remove(&path(folder::REPORT))?;
            }
            tables::write_timeseries(
                &path(folder::TIMESERIES),
                series,
                ratios.as_deref(),
                scenario,
            )?;
            if let Some(regions) = &world.regions {
                tables::write_regions(
                    &path(folder::REGIONS),
                    series,
                    &self.history,
                    regions,
                    scenario,
                )?;
            }
            self.frames.write(&path(folder::FRAMES), world)
        })?;
        self.tree.as_mut().map_or(Ok(()), |tree| tree.merge(self.folder, self.setting))
    }
}

/// The results folder that `checkpoint` lies in, unless it was moved.
pub(super) fn run_folder_of(checkpoint: &Path) -> PathBuf {
    let checkpoint = checkpoint.canonicalize().unwrap_or_else(|_| checkpoint.into());
    checkpoint.ancestors().nth(2).unwrap_or(&checkpoint).into()
}

/// Equal for two scenarios on a day on which they ask the same of the model.
fn fingerprint(today: &Today, scenario: &Scenario) -> u64 {
    let mut hash = Xxh3::new();
    hash.update(format!("{:?}", (scenario.seed, scenario.solver)).as_bytes());
    for mut zone in today.rules.zones.iter().cloned() {
        // Where a file lies says nothing about the epidemic.
        let has_distances = zone.movement.distances.take().is_some();
        hash.update(format!("{:?}", (zone, has_distances)).as_bytes());
    }
    hash.update(bytemuck::cast_slice(&today.rules.zone_of_region));
    for Campaign { dose, amount, target, .. } in &today.campaigns {
        hash.update(format!("{:?}", (dose, amount, target)).as_bytes());
    }
    hash.digest()
}
