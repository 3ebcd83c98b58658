//! TOML in, one validated and typed [`Scenario`] out.
//!
//! The text and its overrides become a `document` of dotted keys. `read` turns that into types,
//! checking each key against `keys` and each value with `values`, and keeps a `record` of what it
//! understood, which is what gets written out and compared.

mod against_map;
mod builtin;
mod condition;
mod document;
mod duration;
mod events;
mod keys;
mod load;
mod overrides;
mod parameters;
mod read;
mod record;
mod study;
#[cfg(test)]
mod tests;
mod values;

pub use builtin::{BUILTINS, Builtin};
pub use duration::parse_duration;
pub use events::*;
pub use overrides::parse_value;
pub use parameters::*;
pub use study::*;
pub use values::plain_number;

use std::sync::Arc;

use chrono::NaiveDate;

use crate::geography::{MapSpec, RegionsSpec};

/// An agent stores the day of its infection in 16 bits.
pub const MAX_DAYS: u32 = 65_535;
pub const MAX_POPULATION: u64 = (1 << 40) - 1;
/// Each cell of the lattice keeps a count for every day of an infection.
pub const MAX_LATTICE_DURATION: u32 = 365;
pub const MAX_MEMBERS: u32 = 100_000_000;

/// To change one, use [`Scenario::with_overrides`]: what is written out and compared does not
/// follow assignments to the fields.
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
    pub ensemble: Option<Ensemble>,
    pub fit: Option<Fit>,
    document: Arc<document::Document>,
    record: Arc<record::Record>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ModelKind {
    Agents,
    Lattice,
    Regional,
}

impl ModelKind {
    /// As a scenario spells it.
    pub fn name(self) -> &'static str {
        values::Choice::word(self)
    }

    /// What a trigger or a fit may read: `infected`, and the counts of timeseries.csv.
    pub fn series(self) -> &'static [&'static str] {
        match self {
            Self::Agents | Self::Lattice => &[
                "infected",
                "susceptible",
                "latent",
                "infectious",
                "recovered",
                "vaccinated",
                "dead",
                "new_infections",
            ],
            Self::Regional => &[
                "infected",
                "susceptible",
                "diagnosed",
                "carriers",
                "recovered",
                "dead",
                "cumulative_diagnosed",
            ],
        }
    }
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
