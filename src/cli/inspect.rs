//! `epifront inspect`.

use std::fmt::Display;
use std::path::{Path, PathBuf};

use clap::{Args, ValueHint};
use serde::Serialize;

use crate::cluster::Cluster;
use crate::error::Result;
use crate::geography::{RasterDescription, RegionsDescription, Source};
use crate::run::Console;
use crate::run::console::count;
use crate::store::CheckpointHeader;

/// Describe a raster, a region file or a checkpoint
#[derive(Args)]
#[command(after_help = "\
Examples:
  epifront inspect population.tif        is the total the number of people that you expect?
  epifront inspect districts.shp         which fields hold the ids and the names?
  epifront inspect builtin:england --json")]
pub struct Inspect {
    /// A file, builtin:england or builtin:gb-regions
    #[arg(value_hint = ValueHint::FilePath)]
    file: PathBuf,
    /// Print JSON, for scripts
    #[arg(long)]
    json: bool,
}

impl Inspect {
    pub fn execute(self, cluster: &Cluster) -> Result<u8> {
        Console::of(cluster).say(cluster.on_root(|| self.describe())?);
        Ok(0)
    }

    fn describe(&self) -> Result<String> {
        let source = match self.file.to_string_lossy().strip_prefix("builtin:") {
            Some(name) => Source::Builtin(name.to_owned()),
            None => Source::File(self.file.clone()),
        };
        if self.file.extension().is_some_and(|extension| extension == "h5") {
            return self.describe_checkpoint(&self.file);
        }
        if RegionsDescription::suits(&source) {
            return RegionsDescription::read(&source).map(|regions| self.show(&regions, &regions));
        }
        match RasterDescription::read(&source) {
            Ok(raster) => Ok(self.show(&raster, &raster)),
            Err(error) => named_places(&source).map(|it| self.show(&it, &it)).ok_or(error),
        }
    }

    fn describe_checkpoint(&self, path: &Path) -> Result<String> {
        let header = CheckpointHeader::of(path, &Cluster::alone())?;
        let CheckpointHeader { day, model, scenario, population, version } = &header;
        let text = format!(
            "format      checkpoint, written by epifront {version}\n\
             scenario    {scenario}\n\
             model       {model}\n\
             population  {}\n\
             day         {day}",
            count(*population as f64)
        );
        Ok(self.show(&header, text))
    }

    fn show(&self, data: &impl Serialize, text: impl Display) -> String {
        if self.json {
            serde_json::to_string_pretty(data).expect("descriptions are plain data")
        } else {
            text.to_string()
        }
    }
}

/// A CSV that is no list of cells is a table of regions if its rows have ids.
fn named_places(source: &Source) -> Option<RegionsDescription> {
    let name = source.to_string().to_lowercase();
    let is_table = [".csv", ".tsv"].iter().any(|end| name.trim_end_matches(".gz").ends_with(end));
    let regions = is_table.then(|| RegionsDescription::read(source).ok()).flatten();
    let is_id = |field: &String| !["x", "y", "lon", "lat"].contains(&field.to_lowercase().as_str());
    regions.filter(|regions| regions.id_field.as_ref().is_some_and(is_id))
}
