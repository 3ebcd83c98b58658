//! Tests that run the `epifront` binary as a user would.

mod browser;
mod docs;
mod ensemble;
mod ensemble_stops;
mod failures;
mod fit;
mod interventions;
mod lattice;
mod maps;
mod outputs;
mod regional;
mod reports;
mod resume;
mod samples;
mod slurm;
mod support;
mod town;
