//! Counting agents on the map's grid, for snapshots and the report's frames.

use std::sync::{Mutex, PoisonError};

use super::agent::State;
use super::census::{Counter, LATENT, compartment};
use super::crowd::{Crowd, each_tile};
use super::finder::RegionFinder;
use super::storage::{Column, Tile, vectors};
use crate::model::lanes::{Lanes, WIDTH, dispatch};
use crate::model::{COMPARTMENTS, GridRows};

impl Counter<'_> {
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
        // Additions to one counter wait for each other, so a small patch has a copy for each lane.
        let size = COMPARTMENTS.len() * layer as usize;
        let copies = if size <= 1024 { WIDTH } else { 1 };
        let offsets = L::load(&std::array::from_fn(|lane| (lane % copies * size) as u32));
        counts.resize(copies * size, 0);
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
                    next.prefetch_points(vector);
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
                        patch
                            .place::<L>(block.x.load(vector), block.y.load(vector))
                            .plus(start)
                            .plus(offsets),
                    );
                }
                places.values()[..length].iter().for_each(|&place| counts[place as usize] += 1);
            }
        }
        let (totals, others) = counts.split_at_mut(size);
        for copy in others.chunks(size) {
            totals.iter_mut().zip(copy).for_each(|(total, count)| *total += count);
        }
        counts.truncate(size);
    }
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
