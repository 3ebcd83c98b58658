//! TOML in, one validated and typed [`Scenario`] out.

mod events;
mod parameters;

pub use events::*;
pub use parameters::*;

use chrono::NaiveDate;

use crate::geography::{MapSpec, RegionsSpec};

/// An agent stores the day of its infection in 16 bits.
pub const MAX_DAYS: u32 = 65_535;

#[derive(Debug, Clone)]
pub struct Scenario {
    /// The built-in name or the file's stem.
    pub name: String,
    pub model: ModelKind,
    pub days: u32,
    pub seed: u64,
    pub start_date: Option<NaiveDate>,
    pub solver: Solver,
    pub map: Option<MapSpec>,
    pub regions: Option<RegionsSpec>,
    /// `None` for the map's true population.
    pub population_size: Option<u64>,
    /// In force wherever and whenever no intervention is.
    pub parameters: Parameters,
    pub infections: Vec<Infection>,
    pub interventions: Vec<Intervention>,
    pub vaccinations: Vec<Vaccination>,
    pub output: Output,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ModelKind {
    Agents,
    Lattice,
    Regional,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Solver {
    Adaptive,
    CrankNicolson,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Output {
    /// In days; 0 for none.
    pub snapshot_every: u32,
    pub checkpoint_every: CheckpointEvery,
    pub snapshot_agents: bool,
    pub transmissions: bool,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum CheckpointEvery {
    OnlyWhenStopped,
    Days(u32),
    Time(std::time::Duration),
}
