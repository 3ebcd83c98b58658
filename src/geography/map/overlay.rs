//! How the cells of a grid divide among regions: a raster's people in each region, or the regions'
//! people on a grid.

use std::ops::Range;

use geo::CoordsIter;

use super::cover::outline;
use super::target::grid_over;
use super::{Draft, Map, all_sea, describe};
use crate::error::{Error, Result};
use crate::geography::grid::bounds;
use crate::geography::text::thousands;
use crate::geography::{Crs, Findings, Grid, Locator, Point, Region, Regions, Source};

/// A cell that a border crosses is divided by this many points a side.
const SAMPLES: u32 = 8;
const BLOCK_CELLS: u32 = 16;
const MAX_CELLS_A_SIDE: f64 = 1000.0;

/// Takes a cell, a region (or the number of regions, for none) and a share of the cell in it.
type Visit<'a> = &'a mut dyn FnMut(usize, usize, f64);

impl Map {
    /// The expected weight in each region, and last, outside them all.
    pub fn weight_by_region(&self, regions: &Regions, locator: &Locator) -> Vec<f64> {
        let mut totals = vec![0.0; regions.len() + 1];
        overlay(&self.grid, locator, &mut |cell, region, share| {
            totals[region] += f64::from(self.weight(cell).max(0.0)) * share;
        });
        totals
    }
}

impl Grid {
    /// Cells of a round size over regions that have shapes.
    pub fn over_regions(regions: &Regions) -> Self {
        let points = regions.iter().flat_map(|region| region.shape.coords_iter()).map(Into::into);
        let [west, south, east, north] = bounds(points);
        let least = (east - west).max(north - south) / MAX_CELLS_A_SIDE;
        let round =
            (-6..12).flat_map(|power| [1.0, 2.0, 5.0].map(|n| n * libm::exp10(power.into())));
        let side = round.into_iter().find(|&side| side >= least).unwrap_or(least);
        let corner = [(west / side).floor() * side, (north / side).ceil() * side];
        let unit = regions.crs().and_then(Crs::metres_per_unit).unwrap_or(1.0);
        grid_over([corner[0], south, east, corner[1]], side, Some(unit))
    }
}

impl Draft {
    /// Each region's people, spread evenly over it.
    pub fn of_regions(
        regions: &Regions,
        source: &Source,
        grid: &Grid,
        locator: &Locator,
    ) -> Result<Self> {
        let populations = regions.populations()?;
        let people: f64 = populations.iter().sum();
        if people == 0.0 {
            return Err(Error::input(
                source,
                "its regions hold nobody",
                "check regions.population",
            ));
        }
        let mut cells_in = vec![0.0; regions.len() + 1];
        overlay(grid, locator, &mut |_, region, share| cells_in[region] += share);

        let mut weights = all_sea(grid, source)?;
        let mut add =
            |cell: usize, people: f64| weights[cell] = weights[cell].max(0.0) + people as f32;
        overlay(grid, locator, &mut |cell, region, share| {
            if let Some(people) = populations.get(region) {
                add(cell, people * share / cells_in[region]);
            }
        });
        // Every cell that a region touches is land, and one too small to be sampled lives there.
        for ((region, people), sampled) in regions.iter().zip(&populations).zip(cells_in) {
            let rim = rim_cells(region, grid);
            let each = if sampled == 0.0 { people / rim.len() as f64 } else { 0.0 };
            rim.into_iter().for_each(|cell| add(cell, each));
        }
        let (total, cells) = (thousands(people), describe::cells(grid));
        let notes = vec![format!("Map: {total} people, even within each region, on {cells}")];
        let mut findings = Findings { notes, ..Findings::default() };
        describe::distortion_of_regions(regions, source, &mut findings);
        let crs = regions.crs().cloned();
        Ok(Self { grid: grid.clone(), weights, people: Some(people), crs, findings })
    }
}

/// Never empty.
fn rim_cells(region: &Region, grid: &Grid) -> Vec<usize> {
    let in_cells = |point: [f64; 2]| grid.position(point).map(|at| at / grid.units_per_cell());
    let rings = region.shape.iter().flat_map(|it| it.interiors().iter().chain([it.exterior()]));
    let rings = rings.map(|ring| ring.coords().map(|&point| in_cells(point.into())).collect());
    let index = |row: u32, column: u32| row as usize * grid.width as usize + column as usize;
    let spans = outline(&rings.collect::<Vec<_>>(), [grid.width, grid.height]).into_iter();
    let cells = spans.flat_map(|span| span.columns.map(move |column| index(span.row, column)));
    let mut cells: Vec<_> = cells.collect();
    if cells.is_empty() {
        let [x, y] = in_cells(region.centroid);
        cells.push(index((y as u32).min(grid.height - 1), (x as u32).min(grid.width - 1)));
    }
    cells
}

fn overlay(grid: &Grid, locator: &Locator, visit: Visit) {
    let blocks = |cells: u32| {
        (0..cells).step_by(BLOCK_CELLS as usize).map(move |at| at..cells.min(at + BLOCK_CELLS))
    };
    for rows in blocks(grid.height) {
        for columns in blocks(grid.width) {
            overlay_block(grid, locator, [rows.clone(), columns], visit);
        }
    }
}

/// Halves the block until it lies in one region or is one cell.
fn overlay_block(grid: &Grid, locator: &Locator, [rows, columns]: [Range<u32>; 2], visit: Visit) {
    let shift = grid.shift();
    let first = Point { x: columns.start << shift, y: rows.start << shift };
    let last = Point { x: (columns.end << shift) - 1, y: (rows.end << shift) - 1 };
    let halves = |all: Range<u32>| {
        let middle = all.start.midpoint(all.end);
        [all.start..middle, middle..all.end]
    };
    if let [region] = locator.regions_in([first, last])[..] {
        for start in rows.map(|row| row as usize * grid.width as usize) {
            columns.clone().for_each(|column| visit(start + column as usize, region as usize, 1.0));
        }
    } else if rows.len() > columns.len() {
        for rows in halves(rows) {
            overlay_block(grid, locator, [rows, columns.clone()], visit);
        }
    } else if columns.len() > 1 {
        for columns in halves(columns) {
            overlay_block(grid, locator, [rows.clone(), columns], visit);
        }
    } else {
        let offset = |index: u32| (2 * index + 1) * ((1 << shift) / (2 * SAMPLES));
        for sample in 0..SAMPLES * SAMPLES {
            let (x, y) = (first.x + offset(sample % SAMPLES), first.y + offset(sample / SAMPLES));
            let region = locator.locate(Point { x, y }) as usize;
            visit(grid.cell_of(first), region, 1.0 / f64::from(SAMPLES * SAMPLES));
        }
    }
}
