//! Tests that run the `epifront` binary as a user would.

mod failures;
mod interventions;
mod lattice;
mod maps;
mod outputs;
mod regional;
mod resume;
mod samples;
mod support;
mod town;
