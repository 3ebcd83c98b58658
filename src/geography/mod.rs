//! Rasters, regions, tables and projections: users' files in, one [`World`] out.

mod crs;
mod grid;
mod locator;
mod map;
mod raster;
mod regions;
mod source;
mod table;
#[cfg(test)]
mod testing;
pub mod text;
mod world;

pub use crs::{Crs, Transform};
pub use grid::{Grid, Point};
pub use locator::Locator;
pub use map::Map;
pub use raster::RasterDescription;
pub use regions::{Findings, Region, Regions, RegionsDescription};
pub use source::{Clip, MapSource, MapSpec, RegionsSpec, Source, Values};
pub use table::{Column, DayOrDate, Table};
pub use world::{Need, World};
