//! What `epifront inspect` says about a raster: its header, and the figures of band 1 as stored.

use std::fmt;

use serde::Serialize;

use super::Raster;
use crate::error::Result;
use crate::geography::Source;
use crate::geography::text::thousands;

/// Displays as lines for a person, and serialises for `--json`.
#[derive(Debug, Default, Serialize)]
pub struct RasterDescription {
    pub format: &'static str,
    pub width: u32,
    pub height: u32,
    /// Nodata and infinite cells are left out of this and the next four.
    pub total: f64,
    pub min: Option<f64>,
    pub max: Option<f64>,
    pub cells_with_data: u64,
    pub negative_cells: u64,
    pub crs: Option<String>,
    /// West, south, east and north, in the file's coordinates.
    pub bounds: Option<[f64; 4]>,
    /// A cell's width and height, in the file's coordinates.
    pub cell_size: Option<[f64; 2]>,
    pub warnings: Vec<String>,
}

impl RasterDescription {
    pub fn read(source: &Source) -> Result<Self> {
        let raster = Raster::open(source)?;
        let header = raster.header.clone();
        let mut description = Self {
            format: header.format,
            width: header.width,
            height: header.height,
            crs: header.crs.iter().flatten().next().map(ToString::to_string),
            bounds: header.placement.map(|placement| placement.bounds(header.width, header.height)),
            cell_size: header.placement.map(|placement| placement.sides()),
            warnings: header.warnings,
            ..Self::default()
        };
        raster.read(&|_, _| true, &mut |_, _, values| {
            values.iter().filter(|value| value.is_finite()).for_each(|&it| description.count(it));
            Ok(())
        })?;
        if let Some(Err(cause)) = header.crs {
            description.warnings.push(format!("{cause}; a scenario must give map.crs"));
        }
        description.warn_of_values();
        Ok(description)
    }

    fn count(&mut self, value: f64) {
        self.total += value;
        self.min = Some(self.min.map_or(value, |min| min.min(value)));
        self.max = Some(self.max.map_or(value, |max| max.max(value)));
        self.cells_with_data += 1;
        self.negative_cells += u64::from(value < 0.0);
    }

    fn warn_of_values(&mut self) {
        if self.negative_cells > 0 {
            let count = thousands(self.negative_cells as f64);
            self.warnings.push(format!("{count} cells are negative, which a run reads as nodata"));
        }
        match self.max {
            None => self.warnings.push("is no population map: every cell is nodata".to_owned()),
            Some(..=0.0) => {
                self.warnings.push("is no population map: no cell is over 0".to_owned())
            }
            Some(_) => {}
        }
    }
}

impl fmt::Display for RasterDescription {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(out, "format      {}", self.format)?;
        let with_data = thousands(self.cells_with_data as f64);
        writeln!(out, "cells       {} × {}, {with_data} with data", self.width, self.height)?;
        writeln!(out, "crs         {}", self.crs.as_deref().unwrap_or("not stated"))?;
        if let (Some(bounds), Some(size)) = (self.bounds, self.cell_size) {
            let [width, height] = size.map(|side| side as f32);
            let [west, south, east, north] = bounds.map(|edge| (edge * 1e4).round() / 1e4);
            writeln!(out, "cell size   {width} × {height}")?;
            writeln!(out, "bounds      {west}, {south} to {east}, {north}")?;
        }
        if let (Some(min), Some(max)) = (self.min, self.max) {
            writeln!(out, "values      {} to {}", figure(min), figure(max))?;
        }
        write!(out, "total       {}", figure(self.total))?;
        self.warnings.iter().try_for_each(|warning| write!(out, "\nwarning: {warning}"))
    }
}

fn figure(value: f64) -> String {
    match value.abs() {
        ..1000.0 => (value as f32).to_string(),
        ..1e15 => thousands(value),
        _ => format!("{value:.3e}"),
    }
}
