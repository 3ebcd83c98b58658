//! The day loop: interventions, recording, checkpoints.
//!
//! A [`Simulation`] is one epidemic in memory, which is all that a study needs. [`run`] drives one
//! as a job: it fills a results folder, talks to the user, and can stop and continue.

mod cases;
mod check;
pub mod console;
pub mod folder;
mod frames;
mod inputs;
mod job;
mod lock;
pub mod machine;
mod origin;
mod outlines;
mod plan;
mod policy;
mod recorder;
mod series;
mod simulation;
mod snapshot;
mod summary;
mod tables;
mod tree;

pub use check::Check;
pub use console::Console;
pub use frames::FRAMES;
pub use inputs::{Checksum, Inputs};
pub use job::{Ending, Options, run};
pub use origin::{refuse_changed_inputs, refuse_keys};
pub use plan::Plan;
pub use series::{Headline, Series};
pub use simulation::Simulation;

pub const VERSION: &str = env!("CARGO_PKG_VERSION");

#[cfg(test)]
mod tests;
