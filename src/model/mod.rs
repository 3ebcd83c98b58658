//! The three models behind one small trait.

mod agents;
mod clock;
mod lanes;
mod lattice;
mod regional;
mod threads;
mod today;

pub use clock::{Clock, Phase};
pub use threads::Threads;
pub use today::{Campaign, Dose, Rules, Target, Today};

use crate::cluster::Cluster;
use crate::error::Result;
use crate::geography::World;
use crate::scenario::{ModelKind, Scenario};
use crate::store;

/// What a model is built from. `cluster` holds the ranks of this one run.
#[derive(Clone, Copy)]
pub struct Setting<'a> {
    pub scenario: &'a Scenario,
    pub world: &'a World,
    pub tables: &'a Tables,
    pub cluster: &'a Cluster,
    /// This rank's threads. Only the calling thread may use `cluster`.
    pub threads: &'a Threads,
    pub clock: &'a Clock,
}

/// What a model derives from the world once, however many runs use it.
#[derive(Debug)]
pub enum Tables {
    Agents(agents::Tables),
    Lattice(lattice::Tables),
    Regional(regional::Tables),
}

impl Tables {
    /// Collective.
    pub fn build(scenario: &Scenario, world: &World, cluster: &Cluster) -> Result<Self> {
        match scenario.model {
            ModelKind::Agents => agents::Tables::build(scenario, world, cluster).map(Self::Agents),
            ModelKind::Lattice => lattice::Tables::build(world, cluster).map(Self::Lattice),
            ModelKind::Regional => {
                regional::Tables::build(scenario, world, cluster).map(Self::Regional)
            }
        }
    }

    /// Whether another scenario on the same world can use these.
    pub fn suit(&self, scenario: &Scenario) -> bool {
        match self {
            Self::Agents(tables) => scenario.model == ModelKind::Agents && tables.suit(scenario),
            Self::Lattice(_) => scenario.model == ModelKind::Lattice,
            Self::Regional(tables) => {
                scenario.model == ModelKind::Regional && tables.suit(scenario)
            }
        }
    }
}

/// Collective. The model before day 0.
pub fn start<'a>(setting: Setting<'a>) -> Result<Box<dyn Model + 'a>> {
    Ok(match setting.tables {
        Tables::Agents(tables) => Box::new(agents::Agents::start(setting, tables)?),
        Tables::Lattice(tables) => Box::new(lattice::Lattice::start(setting, tables)?),
        Tables::Regional(tables) => Box::new(regional::Regional::start(setting, tables)?),
    })
}

/// Collective. The model as [`Model::save`] left it.
pub fn restore<'a>(
    setting: Setting<'a>,
    checkpoint: &store::Reader,
) -> Result<Box<dyn Model + 'a>> {
    Ok(match setting.tables {
        Tables::Agents(tables) => Box::new(agents::Agents::restore(setting, tables, checkpoint)?),
        Tables::Lattice(tables) => {
            Box::new(lattice::Lattice::restore(setting, tables, checkpoint)?)
        }
        Tables::Regional(tables) => {
            Box::new(regional::Regional::restore(setting, tables, checkpoint)?)
        }
    })
}

pub fn estimate(
    scenario: &Scenario,
    world: &World,
    tables: &Tables,
    ranks: usize,
    threads: usize,
) -> Result<Estimate> {
    match tables {
        Tables::Agents(tables) => agents::estimate(scenario, world, tables, ranks, threads),
        Tables::Lattice(tables) => tables.estimate(scenario, world, ranks),
        Tables::Regional(tables) => Ok(tables.estimate(scenario, world)),
    }
}

/// The name of the vector instructions that the kernels use on this machine.
pub fn instruction_set() -> &'static str {
    lanes::InstructionSet::chosen().map_or("none", lanes::InstructionSet::name)
}

/// Every method that takes `&mut self` or returns a total is collective, and its result is the
/// same on every rank, whatever the number of ranks and threads.
pub trait Model {
    /// The columns of timeseries.csv that a [`Census`] holds, in order.
    fn series(&self) -> &'static [&'static str];

    /// Runs one day. Day 0 has only its scheduled infections and vaccinations.
    fn advance(&mut self, today: &Today) -> Result<Census>;

    /// For each day so far, the mean number infected by those infected on it; agents only.
    fn infection_ratios(&self) -> Option<Vec<Option<f64>>> {
        None
    }

    /// In a model with no column for the vaccinated: those who left the susceptibles uninfected.
    fn vaccinated_among_recovered(&self) -> f64 {
        0.0
    }

    /// Of every agent's, cell's or region's state, independent of order.
    fn state_hash(&self) -> u64;

    /// This rank's part of the map in blocks of `coarsening` × `coarsening` cells; `None` for a
    /// model with no grid.
    fn grids(&self, coarsening: u32) -> Option<GridRows>;

    /// Writes all that `restore` needs to continue on any number of ranks.
    fn save(&self, checkpoint: &mut store::Writer) -> Result<()>;

    /// Writes what a snapshot holds beside the grids.
    fn add_to_snapshot(&self, _snapshot: &mut store::Writer) -> Result<()> {
        Ok(())
    }

    /// This rank's infections of the latest day, if `output.transmissions` is on. Put end to end
    /// in rank order, they are the same on any number of ranks.
    fn transmissions(&self) -> &[Transmission] {
        &[]
    }

    /// This rank's work so far, counted and not timed, in any unit.
    fn work(&self) -> u64;
}

/// One day's row of timeseries.csv and regions.csv.
#[derive(Debug, Clone, PartialEq)]
pub struct Census {
    pub national: Vec<f64>,
    /// Region by region, one value for each series; empty with no regions. Agents and lattice add
    /// a last row for those outside every region.
    pub by_region: Vec<f64>,
    /// Such as a campaign that ran out of susceptibles.
    pub warnings: Vec<String>,
}

/// The series of the models that count whole people.
const HEAD_COUNTS: [&str; 7] =
    ["susceptible", "latent", "infectious", "recovered", "vaccinated", "dead", "new_infections"];

/// The layers of a snapshot, in order.
pub const COMPARTMENTS: [&str; 6] =
    ["susceptible", "latent", "infectious", "recovered", "vaccinated", "dead"];

/// Whole rows of a grid. Over the ranks, in order, they cover it exactly once.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct GridRows {
    pub width: u32,
    pub rows: std::ops::Range<u32>,
    /// One for each of [`COMPARTMENTS`].
    pub layers: [Vec<u32>; 6],
}

/// Positions are in the map's own coordinates, on the day of the infection.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Transmission {
    pub infectee: u64,
    pub position: [f64; 2],
    /// The infector's id and position; `None` for a scheduled infection.
    pub infector: Option<(u64, [f64; 2])>,
}

/// What `check` prints, and what guards against a run that cannot fit.
#[derive(Debug, Clone, PartialEq)]
pub struct Estimate {
    pub population: u64,
    pub neighbours: Option<f64>,
    pub r0: Option<f64>,
    /// Peak bytes on the fullest rank, without `shared_bytes`.
    pub bytes_per_rank: u64,
    /// Tables held once on each node.
    pub shared_bytes: u64,
    /// The fullest rank's load over the mean.
    pub imbalance: f64,
}

impl Estimate {
    /// The program, MPI and HDF5.
    const BASE_BYTES: u64 = 100_000_000;
}
