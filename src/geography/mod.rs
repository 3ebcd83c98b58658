//! Rasters, regions, tables and projections: users' files in, one [`World`] out.

mod grid;
mod source;

pub use grid::{Grid, Point};
pub use source::{Clip, MapSource, MapSpec, RegionsSpec, Source, Values};
