//! One results folder of any kind, as the page's scripts receive it.

use std::path::Path;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::fit::Fit;
use super::frames::Frames;
use super::members::Members;
use super::quantiles::{self, Band};
use super::regions::Regions;
use super::rows::{Rows, read_columns};
use super::shapes::Shapes;
use super::{altered, read_json, read_text};
use crate::error::{Error, Result};
use crate::run::folder;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Detail {
    Full,
    /// No maps, for a comparison of this many folders.
    Curves(usize),
}

#[derive(Serialize)]
pub(super) struct Results {
    folder: String,
    summary: Map<String, Value>,
    scenario: String,
    /// The scenario again, as dotted keys and their values.
    settings: Map<String, Value>,
    #[serde(flatten)]
    content: Content,
}

#[derive(Serialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
enum Content {
    Run(Box<Run>),
    Ensemble { bands: Vec<Band>, members: Box<Members> },
    Fit(Box<Fit>),
}

#[derive(Serialize)]
struct Run {
    series: Map<String, Value>,
    frames: Option<Frames>,
    regions: Option<Regions>,
    shapes: Option<Shapes>,
}

/// What this side needs of summary.json. A run's has no `kind`.
#[derive(Deserialize)]
struct Summary {
    kind: Option<Study>,
    days: usize,
    last_day: Option<usize>,
    #[serde(default)]
    points: usize,
    #[serde(default)]
    varied: Vec<Varied>,
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum Study {
    Ensemble,
    Fit,
}

#[derive(Deserialize)]
struct Varied {
    key: String,
    log: Option<bool>,
}

impl Results {
    pub fn read(folder: &Path, detail: Detail) -> Result<Self> {
        let path = folder.join(folder::SUMMARY);
        if !path.is_file() {
            return Err(no_results(folder));
        }
        let mut summary: Map<String, Value> = read_json(&path)?;
        summary.shift_remove("per_rank");
        let needed = Summary::deserialize(&summary).map_err(|cause| altered(path.display(), cause));
        let content = needed?.read_content(folder, detail)?;
        let path = folder.join(folder::SCENARIO);
        let scenario = read_text(&path)?;
        let table = scenario.parse::<toml::Table>();
        let table = table.map_err(|cause| altered(path.display(), cause.message()))?;
        let mut settings = Map::new();
        table.iter().for_each(|(key, value)| flatten(key, value, &mut settings));
        Ok(Self { folder: folder.display().to_string(), summary, scenario, settings, content })
    }
}

impl Summary {
    fn read_content(&self, folder: &Path, detail: Detail) -> Result<Content> {
        Ok(match self.kind {
            None => {
                let last_day = self.last_day.unwrap_or(self.days);
                Content::Run(Run::read(folder, last_day, detail)?.into())
            }
            Some(Study::Fit) => Content::Fit(Fit::read(folder)?.into()),
            Some(Study::Ensemble) => {
                let sharing = if let Detail::Curves(folders) = detail { folders } else { 1 };
                let bands = quantiles::read(&folder.join(folder::QUANTILES), self.days, sharing)?;
                let by_ratio = self.varied.iter().filter(|varied| varied.log == Some(true));
                let log_keys: Vec<&str> = by_ratio.map(|varied| varied.key.as_str()).collect();
                let members = Members::read(&folder.join(folder::RUNS), self.points, &log_keys)?;
                Content::Ensemble { bands, members: members.into() }
            }
        })
    }
}

impl Run {
    fn read(folder: &Path, last_day: usize, detail: Detail) -> Result<Self> {
        let timeseries = folder.join(folder::TIMESERIES);
        Rows::open(&timeseries)?.columns(["day", "susceptible", "dead"])?;
        let wanted = |name| {
            (detail == Detail::Full && folder::is_ours(folder, name)).then(|| folder.join(name))
        };
        let series = read_columns(&timeseries, 1)?;
        if series["day"].as_array().map(Vec::len) != last_day.checked_add(1) {
            return Err(altered(
                timeseries.display(),
                format_args!("does not run from day 0 to {last_day}"),
            ));
        }
        Ok(Self {
            series,
            frames: wanted(folder::FRAMES).map(|path| Frames::read(&path)).transpose()?,
            regions: wanted(folder::REGIONS)
                .map(|path| Regions::read(&path, last_day))
                .transpose()?,
            shapes: wanted(folder::OUTLINES).map(|path| Shapes::read(&path)).transpose()?,
        })
    }
}

fn no_results(folder: &Path) -> Error {
    let (cause, cure) = if folder::is_ours(folder, folder::SCENARIO) {
        ("has no summary.json yet", "wait for its job, or finish it with --resume")
    } else if folder.is_dir() {
        ("holds no results", "name a folder that `run`, `ensemble` or `fit` wrote")
    } else {
        ("is not a folder", "name a folder that `run`, `ensemble` or `fit` wrote")
    };
    Error::input(folder.display(), cause, cure)
}

fn flatten(key: &str, value: &toml::Value, settings: &mut Map<String, Value>) {
    let mut inner = |part: &dyn std::fmt::Display, value| {
        flatten(&format!("{key}.{part}"), value, settings);
    };
    match value {
        toml::Value::Table(table) => table.iter().for_each(|(name, value)| inner(name, value)),
        toml::Value::Array(items) if items.iter().any(toml::Value::is_table) => {
            items.iter().enumerate().for_each(|(index, value)| inner(&index, value));
        }
        other => {
            let text = match other {
                toml::Value::String(text) => text.clone(),
                toml::Value::Datetime(date) => date.to_string(),
                _ => other.to_string(),
            };
            settings.insert(key.into(), text.into());
        }
    }
}
