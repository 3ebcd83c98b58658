//! Tests that run the `epifront` binary as a user would.

mod failures;
mod interventions;
mod maps;
mod outputs;
mod resume;
mod samples;
mod support;
mod town;
