//! `epifront report`, and the report that ends a job.

use std::path::{Path, PathBuf};

use clap::{Args, ValueHint};

use crate::cluster::Cluster;
use crate::error::Result;
use crate::report;
use crate::run::Console;
use crate::run::folder::REPORT;

const COMPARISON: &str = "comparison.html";

const EXAMPLES: &str = "\
Examples:
  epifront report runs/england                 writes runs/england/report.html
  epifront report runs/base runs/lockdown      writes comparison.html
  epifront report runs/* --out all.html";

/// Show a results folder as one HTML page, or compare several
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Report {
    /// Folders that `run`, `ensemble` or `fit` wrote
    #[arg(required = true, value_name = "DIR", value_hint = ValueHint::DirPath)]
    folders: Vec<PathBuf>,
    /// The page to write [default: DIR/report.html, or comparison.html for several folders]
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    out: Option<PathBuf>,
}

impl Report {
    pub fn execute(self, cluster: &Cluster) -> Result<u8> {
        let path = match (self.out, self.folders.as_slice()) {
            (Some(folder), [_]) if folder.is_dir() => folder.join(REPORT),
            (Some(folder), _) if folder.is_dir() => folder.join(COMPARISON),
            (Some(file), _) => file,
            (None, [folder]) => folder.join(REPORT),
            (None, _) => COMPARISON.into(),
        };
        cluster.on_root(|| write(&self.folders, &path, cluster))?;
        Ok(0)
    }
}

/// The results are safe by now, so a report that fails is only a warning.
pub fn after_job(folder: &Path, cluster: &Cluster) {
    if cluster.is_root()
        && let Err(error) = write(&[folder.into()], &folder.join(REPORT), cluster)
    {
        let warning = format_args!("the results are complete, but have no report: {error}");
        Console::of(cluster).warn(warning);
    }
}

/// For a folder whose job may have been killed between its summary and its report.
pub fn unless_present(folder: &Path, cluster: &Cluster) {
    if !folder.join(REPORT).exists() {
        after_job(folder, cluster);
    }
}

fn write(folders: &[PathBuf], path: &Path, cluster: &Cluster) -> Result<()> {
    report::write(folders, path)?;
    Console::of(cluster).say(format_args!("The report is {}", path.display()));
    Ok(())
}
