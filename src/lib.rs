//! A spatial epidemic simulator for clusters.
//!
//! Most people use the `epifront` command. From Rust, [`simulate`] runs a scenario in memory.
//!
//! Data flows down the list of modules below, and imports point up it.

mod error;

mod random;

mod cluster;

mod geography;

mod scenario;

mod store;

mod model;

mod run;

mod study;

mod report;

mod library;

mod cli;

pub use cli::main;
pub use error::Error;
pub use library::simulate;
pub use run::{Headline, Series};

#[cfg(doctest)]
#[doc = include_str!("../docs/reading-results.md")]
struct ReadingResults;
