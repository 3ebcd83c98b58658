//! A spatial epidemic simulator for clusters.
//!
//! Data flows down the list of modules below, and imports point up it.

mod error;

mod random;

mod cluster;

mod geography;

mod scenario;

mod store;

mod model;

pub use error::Error;
