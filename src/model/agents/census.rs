//! Counting agents: by compartment, by region, and on a grid.

use std::sync::{Mutex, PoisonError};

use super::agent::{State, stages};
use super::crowd::{Crowd, each_tile};
use super::lanes::{Lanes, WIDTH, dispatch};
use super::scene::{RegionFinder, Scene};
use super::storage::{BLOCK, Block, Column, Tile, vectors};
use super::zones::{BlockRules, Zoned};
use crate::model::{COMPARTMENTS, GridRows};

pub const SERIES: [&str; 7] =
    ["susceptible", "latent", "infectious", "recovered", "vaccinated", "dead", "new_infections"];
pub const LATENT: usize = 1;
pub const INFECTIOUS: usize = 2;
pub const NEW_INFECTIONS: usize = 6;

pub type Row = [u64; SERIES.len()];

/// The place of a state in [`SERIES`]; for the infected, that of the infectious.
pub fn compartment(state: State) -> usize {
    state as usize + usize::from(state != State::Susceptible)
}

#[derive(Clone, Copy)]
pub struct Counter<'a> {
    pub scene: &'a Scene<'a>,
    pub contagious_from: &'a Zoned<'a, u32>,
    pub day: u32,
}

impl Counter<'_> {
    /// Collective. A row for each region and one for outside them; one row if there are none.
    pub fn rows(&self, crowd: &Crowd) -> Vec<Row> {
        let mut parts =
            vec![vec![Row::default(); self.scene.region_rows.max(1)]; crowd.threads.count()];
        each_tile(crowd.threads, &mut parts, &crowd.tiles, |rows, _, tile| {
            dispatch!(self.scene.instructions, L => self.count_tile::<L>(tile, rows));
        });
        let mut rows = parts.swap_remove(0);
        for part in parts {
            rows.as_flattened_mut()
                .iter_mut()
                .zip(part.as_flattened())
                .for_each(|(total, more)| *total += more);
        }
        crowd.cluster.sum(rows.as_flattened_mut());
        rows
    }

    #[inline(always)]
    fn count_tile<L: Lanes>(&self, tile: &Tile, rows: &mut [Row]) {
        let locator = self.scene.locator.filter(|_| tile.regions.len() > 1);
        let only_region = tile.regions.first().map_or(0, |&region| region as usize);
        let rules = self.contagious_from.in_tile(&tile.regions);
        let mut finder = RegionFinder::default();
        for state in State::ALL {
            let (pool, column) = (&tile[state], compartment(state));
            if locator.is_none() {
                rows[only_region][column] += pool.len() as u64;
                if state != State::Infected {
                    continue;
                }
            }
            for (block, length, next) in pool.blocks() {
                if let Some(locator) = locator {
                    finder.find::<L>(locator, &block.x, &block.y, length, Some(next));
                    count_regions::<L>(&finder.regions, length, &tile.regions, column, rows);
                }
                if state != State::Infected {
                    continue;
                }
                let rules = rules.given(&finder.regions);
                for vector in vectors(length) {
                    next.tag.prefetch::<L>(vector);
                    let new = stages::<L>(block.tag.load(vector), self.day).equals(L::splat(1));
                    let latent =
                        L::bits(self.latent::<L>(block, vector, &rules)) & filled(vector, length);
                    let new = L::bits(new) & filled(vector, length);
                    if locator.is_none() {
                        reclassify(&mut rows[only_region], latent.count_ones(), new.count_ones());
                        continue;
                    }
                    let mut rest = latent | new;
                    while rest != 0 {
                        let lane = rest.trailing_zeros();
                        let row =
                            &mut rows[finder.regions[vector * WIDTH + lane as usize] as usize];
                        reclassify(row, u32::from(latent >> lane & 1), u32::from(new >> lane & 1));
                        rest &= rest - 1;
                    }
                }
            }
        }
    }

    #[inline(always)]
    fn latent<L: Lanes>(&self, block: &Block, vector: usize, rules: &BlockRules<u32>) -> L::Mask {
        stages::<L>(block.tag.load(vector), self.day).below(rules.lanes(vector, |&stage| stage))
    }

    /// Collective. A row of the grid belongs to the rank that holds its northern edge.
    pub fn grids(&self, crowd: &Crowd, coarsening: u32) -> GridRows {
        let grid = &self.scene.map.grid;
        let (width, side) =
            (grid.width.div_ceil(coarsening), u64::from(coarsening) << grid.shift());
        let strip = &crowd.tiling.strip.y;
        let first = (u64::from(strip.start) / side) as u32;
        let owned = u64::from(strip.start).div_ceil(side) as u32
            ..u64::from(strip.end).div_ceil(side) as u32;
        let layers = COMPARTMENTS.map(|_| vec![0; (owned.end - first) as usize * width as usize]);
        let layers = Mutex::new(layers);
        each_tile(
            crowd.threads,
            &mut vec![Vec::new(); crowd.threads.count()],
            &crowd.tiles,
            |counts, _, tile| {
                let patch = Patch::new(tile, grid.shift(), coarsening);
                dispatch!(self.scene.instructions, L => self.count_patch::<L>(tile, &patch, counts));
                let mut layers = layers.lock().unwrap_or_else(PoisonError::into_inner);
                for (number, row) in counts.chunks(patch.columns as usize).enumerate() {
                    let (layer, row_number) =
                        (number / patch.rows as usize, number as u32 % patch.rows);
                    let start = (patch.north + row_number - first) as usize * width as usize
                        + patch.west as usize;
                    layers[layer][start..]
                        .iter_mut()
                        .zip(row)
                        .for_each(|(total, count)| *total += count);
                }
            },
        );
        let mut layers = layers.into_inner().unwrap_or_else(PoisonError::into_inner);

        let owner = |&[row, ..]: &[u32; 4]| crowd.strips.owner((u64::from(row) * side) as u32);
        let mut shared_row = vec![Vec::new(); crowd.cluster.size()];
        for (layer, counts) in (0..).zip(&mut layers) {
            let foreign = counts.drain(..((owned.start - first) * width) as usize);
            for entry in (0..).zip(foreign).map(|(column, count)| [first, column, layer, count]) {
                shared_row[owner(&entry)].push(entry);
            }
        }
        for [row, column, layer, count] in crowd.cluster.route(&shared_row, owner, || ()).0 {
            layers[layer as usize]
                [(row - owned.start) as usize * width as usize + column as usize] += count;
        }
        GridRows { width, rows: owned, layers }
    }

    /// Fills `counts` with a layer of the patch for each compartment.
    #[inline(always)]
    fn count_patch<L: Lanes>(&self, tile: &Tile, patch: &Patch, counts: &mut Vec<u32>) {
        let layer = patch.columns * patch.rows;
        counts.clear();
        counts.resize(COMPARTMENTS.len() * layer as usize, 0);
        let rules = self.contagious_from.in_tile(&tile.regions);
        let (mut finder, mut places) = (RegionFinder::default(), Column::default());
        for state in State::ALL {
            let start = L::splat(compartment(state) as u32 * layer);
            for (block, length, next) in tile[state].blocks() {
                let rules = match state {
                    State::Infected => Some(rules.in_block::<L>(block, length, &mut finder)),
                    _ => None,
                };
                for vector in vectors(length) {
                    next.x.prefetch::<L>(vector);
                    next.y.prefetch::<L>(vector);
                    let mut start = start;
                    if let Some(rules) = &rules {
                        start = L::select(
                            self.latent::<L>(block, vector, rules),
                            L::splat(LATENT as u32 * layer),
                            start,
                        );
                    }
                    places.store(
                        vector,
                        patch.place::<L>(block.x.load(vector), block.y.load(vector)).plus(start),
                    );
                }
                places.values()[..length].iter().for_each(|&place| counts[place as usize] += 1);
            }
        }
    }
}

/// The lanes of a vector that hold agents.
#[inline(always)]
fn filled(vector: usize, length: usize) -> u16 {
    ((1u32 << (length - vector * WIDTH).min(WIDTH)) - 1) as u16
}

/// The infected are first counted as infectious.
#[inline(always)]
fn reclassify(row: &mut Row, latent: u32, new: u32) {
    row[INFECTIOUS] -= u64::from(latent);
    row[LATENT] += u64::from(latent);
    row[NEW_INFECTIONS] += u64::from(new);
}

#[inline(always)]
fn count_regions<L: Lanes>(
    regions: &Column,
    length: usize,
    possible: &[u32],
    column: usize,
    rows: &mut [Row],
) {
    /// Up to here a vector pass for each region beats one scalar pass.
    const FEW: usize = 24;
    if length < BLOCK || possible.len() > FEW {
        return regions.values()[..length]
            .iter()
            .for_each(|&region| rows[region as usize][column] += 1);
    }
    let mut left = BLOCK as u32;
    for &region in &possible[1..] {
        let mut count = 0;
        for vector in vectors(BLOCK) {
            count += L::bits(regions.load::<L>(vector).equals(L::splat(region))).count_ones();
        }
        rows[region as usize][column] += u64::from(count);
        left -= count;
    }
    rows[possible[0] as usize][column] += u64::from(left);
}

/// The blocks of a coarsened grid that a tile touches.
struct Patch {
    shift: u32,
    coarsening: u32,
    west: u32,
    north: u32,
    columns: u32,
    rows: u32,
}

impl Patch {
    fn new(tile: &Tile, shift: u32, coarsening: u32) -> Self {
        let block = |position: u32| (position >> shift) / coarsening;
        let (west, north) = (block(tile.area.x.start), block(tile.area.y.start));
        let (columns, rows) =
            (block(tile.area.x.end - 1) - west + 1, block(tile.area.y.end - 1) - north + 1);
        Self { shift, coarsening, west, north, columns, rows }
    }

    #[inline(always)]
    fn place<L: Lanes>(&self, x: L, y: L) -> L {
        let row = self.block(y).minus(L::splat(self.north));
        row.times(L::splat(self.columns)).plus(self.block(x).minus(L::splat(self.west)))
    }

    /// Divides by multiplying, which can fall one short.
    #[inline(always)]
    fn block<L: Lanes>(&self, position: L) -> L {
        let (cell, divisor) = (position.shift_right(self.shift), L::splat(self.coarsening));
        let quotient = cell.times_high(L::splat(u32::MAX / self.coarsening));
        L::select(
            cell.minus(quotient.times(divisor)).below(divisor),
            quotient,
            quotient.plus(L::splat(1)),
        )
    }
}
