//! Many runs of one scenario: ensembles, sensitivity and fitting.
//!
//! A `crew` splits the ranks into groups, which take members as they come free. What a member
//! gave is an `outcome`, kept in a `journal` so that no stop loses it. Results are made from the
//! outcomes in the order of their numbers, and so do not depend on who ran what, or when.

mod crew;
mod ensemble;
mod fit;
mod journal;
mod outcome;
mod panics;
mod points;
mod runner;
mod shard;
mod summary;
mod workspace;

pub use ensemble::ensemble;
pub use fit::fit;
pub use shard::Shard;

use std::path::PathBuf;

use crate::cluster::StopReason;

#[derive(Debug, Clone)]
pub struct Options {
    pub out: PathBuf,
    /// For each rank; `None` for the cores that it was given.
    pub threads: Option<usize>,
    pub ranks_per_run: usize,
    pub force: bool,
    pub resume: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    /// This job wrote the results, in which `failed` members are blank.
    Finished { failed: u64 },
    /// By another job, so nothing was written.
    AlreadyFinished,
    /// This shard has tried all of its members, and another job will write the results.
    ShardFinished { failed: u64 },
    /// Early, with all finished members kept.
    Stopped(StopReason),
}
