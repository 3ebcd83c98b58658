//! Tests that run the `epifront` binary as a user would.

mod support;
