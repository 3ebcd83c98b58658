//! Tests that run the `epifront` binary as a user would.

mod agent_values;
mod browser;
mod docs;
mod ensemble;
mod ensemble_stops;
mod failures;
mod fit;
mod four_ranges;
mod infection_tree;
mod interventions;
mod lattice;
mod maps;
mod outputs;
mod ranks;
mod regional;
mod reports;
mod resume;
mod samples;
mod slurm;
mod support;
mod town;
