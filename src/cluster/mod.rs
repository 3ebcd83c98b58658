//! The only code that calls MPI.
//!
//! Every method of [`Cluster`] that communicates is collective: all its ranks call it, in the
//! same order, from their main thread. An error that only some ranks can meet goes through
//! [`Cluster::agree`] before the next such call, so that no rank waits for one that has left.

mod collective;
mod exchange;
mod launch;
mod shared;
mod stop;
mod strips;
mod tickets;

pub use exchange::Traffic;
pub use launch::Launch;
pub use shared::Shared;
pub use stop::{Stop, StopReason};
pub use strips::Strips;
pub use tickets::Tickets;

use std::cell::Cell;

use mpi::topology::{Color, SimpleCommunicator};
use mpi::traits::{AsRaw, Communicator};

/// The ranks that work on one job.
pub struct Cluster {
    /// `None` for a single rank, which never calls MPI.
    communicator: Option<SimpleCommunicator>,
    rank: usize,
    size: usize,
    limits: exchange::Limits,
    traffic: Cell<Traffic>,
}

impl Cluster {
    pub fn alone() -> Self {
        Self {
            communicator: None,
            rank: 0,
            size: 1,
            limits: exchange::Limits::from_environment(),
            traffic: Cell::default(),
        }
    }

    fn over(communicator: SimpleCommunicator) -> Self {
        Self {
            rank: communicator.rank() as usize,
            size: communicator.size() as usize,
            communicator: (communicator.size() > 1).then_some(communicator),
            ..Self::alone()
        }
    }

    pub fn rank(&self) -> usize {
        self.rank
    }

    pub fn size(&self) -> usize {
        self.size
    }

    pub fn is_root(&self) -> bool {
        self.rank == 0
    }

    /// The ranks that pass the same `group`, in their present order.
    pub fn split(&self, group: usize) -> Self {
        let colour = Color::with_value(group as i32);
        let part = self.communicator.as_ref().and_then(|all| all.split_by_color(colour));
        part.map_or_else(Self::alone, Self::over)
    }

    /// The ranks that share this rank's memory.
    pub fn node(&self) -> Self {
        let node = self.communicator.as_ref().map(|all| all.split_shared(0));
        node.map_or_else(Self::alone, Self::over)
    }

    /// For parallel HDF5; `None` for a single rank, which uses ordinary file access.
    pub fn raw_communicator(&self) -> Option<mpi::ffi::MPI_Comm> {
        self.communicator.as_ref().map(AsRaw::as_raw)
    }
}
