//! The lattice as grids of blocks of cells, for snapshots and maps.

use std::ops::Range;

use super::Lattice;
use super::cells::WIDTH;
use super::row::{DEAD, INFECTED, RECOVERED, Row, SUSCEPTIBLE, VACCINATED};
use super::tables::map_of;
use crate::model::GridRows;

/// The layer behind each of [`crate::model::COMPARTMENTS`]. Nobody is latent.
const LAYERS: [Option<usize>; 6] =
    [Some(SUSCEPTIBLE), None, Some(INFECTED), Some(RECOVERED), Some(VACCINATED), Some(DEAD)];

impl Lattice<'_> {
    /// Collective. A row of blocks belongs to the rank that holds its first row of cells.
    pub(super) fn blocks(&self, side: u32) -> GridRows {
        let (cluster, strips) = (self.setting.cluster, &self.strips);
        let columns = map_of(self.setting.world).grid.width;
        let (strip, width) = (strips.of(cluster.rank()), columns.div_ceil(side));
        let owned = strip.start.div_ceil(side)..strip.end.div_ceil(side);
        let foreign_rows = (owned.start * side).min(strip.end) - strip.start;
        let (foreign, own) = self.rows.split_at(foreign_rows as usize);
        let sums =
            |rows| LAYERS.map(|layer| block_sums(rows, layer, side as usize, width as usize));
        let (mut layers, foreign) = (sums(own), sums(foreign).concat());

        let owner_of_start = |strip: Range<u32>| {
            let is_inside_block = !strip.is_empty() && !strip.start.is_multiple_of(side);
            is_inside_block.then(|| strips.owner(strip.start / side * side))
        };
        let outgoing = owner_of_start(strip).map(|owner| (owner, &foreign[..]));
        let sends_here = |&rank: &usize| owner_of_start(strips.of(rank)) == Some(cluster.rank());
        let sources: Vec<usize> = (0..cluster.size()).filter(sends_here).collect();
        let (received, ()) = cluster.swap(outgoing.as_slice(), &sources, || ());
        for (index, more) in received.chunks(width as usize).enumerate() {
            let layer = &mut layers[index % LAYERS.len()];
            let last_row = layer.len() - more.len();
            add_up(&mut layer[last_row..], more);
        }
        GridRows { width, rows: owned, layers }
    }
}

fn block_sums(rows: &[Row], layer: Option<usize>, side: usize, width: usize) -> Vec<u32> {
    let mut blocks = vec![0; rows.len().div_ceil(side) * width];
    let Some(layer) = layer else { return blocks };
    let mut columns = vec![0; (width * side).next_multiple_of(WIDTH)];
    for (band, blocks) in rows.chunks(side).zip(blocks.chunks_mut(width)) {
        columns.fill(0);
        for row in band {
            for (patch, people) in row.patches.iter().zip(row.layer(layer)) {
                add_up(&mut columns[patch.x as usize..][..WIDTH], people);
            }
        }
        for (block, columns) in blocks.iter_mut().zip(columns.chunks(side)) {
            *block = columns.iter().fold(0, |sum, &more| sum.saturating_add(more));
        }
    }
    blocks
}

fn add_up(sums: &mut [u32], more: &[u32]) {
    sums.iter_mut().zip(more).for_each(|(sum, &more)| *sum = sum.saturating_add(more));
}
