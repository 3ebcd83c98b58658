//! What every checkpoint says about itself.

use std::path::Path;

use serde::Serialize;

use super::{Format, Reader, Writer};
use crate::cluster::Cluster;
use crate::error::Result;

pub const CHECKPOINT: Format = Format { name: "checkpoint", version: 1 };

#[derive(Debug, Clone, PartialEq, Eq, Serialize)]
pub struct CheckpointHeader {
    /// The last day that was run.
    pub day: u32,
    pub model: String,
    /// The scenario's name.
    pub scenario: String,
    pub population: u64,
    /// Of the program that wrote it.
    pub version: String,
}

impl CheckpointHeader {
    /// Checks the whole file at `path` and describes it.
    pub fn of(path: &Path, cluster: &Cluster) -> Result<Self> {
        Self::read(&Reader::open(path, CHECKPOINT, cluster)?)
    }

    pub fn read(checkpoint: &Reader) -> Result<Self> {
        Ok(Self {
            day: checkpoint.number("day")?,
            model: checkpoint.text("model")?,
            scenario: checkpoint.text("scenario")?,
            population: checkpoint.number("population")?,
            version: checkpoint.text("version")?,
        })
    }

    pub fn write(&self, checkpoint: &mut Writer) -> Result<()> {
        checkpoint.number("day", self.day)?;
        checkpoint.text("model", &self.model)?;
        checkpoint.text("scenario", &self.scenario)?;
        checkpoint.number("population", self.population)?;
        checkpoint.text("version", &self.version)
    }
}
