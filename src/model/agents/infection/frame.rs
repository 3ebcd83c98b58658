//! The cells that cover one tile, and the infectious agents in them.

use super::Contagion;
use crate::geography::Point;
use crate::model::agents::agent::stages;
use crate::model::agents::finder::RegionFinder;
use crate::model::agents::scene::times_high;
use crate::model::agents::storage::{Area, Block, Column, Pool, vectors};
use crate::model::agents::zones::TileRules;
use crate::model::lanes::Lanes;

/// A [`Contagion`]'s cells over an area and one ring around it, merged 2^`coarsening` to a side so
/// that a short distance does not cost area ÷ distance². They are numbered row by row from 1.
#[derive(Debug, Clone, Copy)]
pub struct Frame {
    pub coarsening: u32,
    scale: u32,
    /// The ring's north-west cell, which wraps at the edge of the map.
    origin: Point,
    pub columns: u32,
    rows: u32,
}

impl Frame {
    pub fn new(contagion: &Contagion, area: &Area, coarsening: u32) -> Self {
        let cell = |position| contagion.cell(position) >> coarsening;
        let (west, north) = (cell(area.x.start), cell(area.y.start));
        Self {
            coarsening,
            scale: contagion.cell_scale,
            origin: Point { x: west.wrapping_sub(1), y: north.wrapping_sub(1) },
            columns: cell(area.x.end - 1) - west + 3,
            rows: cell(area.y.end - 1) - north + 3,
        }
    }

    pub fn cells(&self) -> usize {
        self.columns as usize * self.rows as usize
    }

    /// The number after the last cell, given to agents that are in none.
    pub fn nowhere(&self) -> usize {
        self.cells() + 1
    }

    /// For a point in the area.
    #[inline(always)]
    pub fn cell(&self, point: Point) -> usize {
        let along = |position, origin| {
            (times_high(position, self.scale) >> self.coarsening).wrapping_sub(origin)
        };
        (along(point.y, self.origin.y) * self.columns + along(point.x, self.origin.x) + 1) as usize
    }

    /// The cell of each agent of a vector, and whether it is in the frame at all.
    #[inline(always)]
    pub fn cell_each<L: Lanes>(&self, block: &Block, vector: usize) -> (L, L::Mask) {
        let scale = L::splat(self.scale);
        let column = block.x.load::<L>(vector).times_high(scale).shift_right(self.coarsening);
        let row = block.y.load::<L>(vector).times_high(scale).shift_right(self.coarsening);
        let (column, row) =
            (column.minus(L::splat(self.origin.x)), row.minus(L::splat(self.origin.y)));
        let columns = L::splat(self.columns);
        (
            row.times(columns).plus(column).plus(L::splat(1)),
            column.below(columns) & row.below(L::splat(self.rows)),
        )
    }
}

/// Everyone who may infect in a tile today.
pub struct Sources<'a> {
    /// The tile's own infected, of whom some are latent.
    pub infected: &'a Pool,
    pub contagious_from: TileRules<'a, u32>,
    pub day: u32,
    /// The infectious just outside the tile.
    pub visitors: &'a Pool,
}

impl Sources<'_> {
    pub fn len(&self) -> usize {
        self.infected.len() + self.visitors.len()
    }

    #[inline(always)]
    pub fn blocks(&self) -> impl Iterator<Item = (&Block, usize, &Block)> {
        self.infected.blocks().chain(self.visitors.blocks())
    }

    /// Fills `cells` with a column for each of [`Sources::blocks`]. The latent are nowhere.
    #[inline(always)]
    pub fn locate<L: Lanes>(&self, frame: Frame, cells: &mut Vec<Column>) {
        let own_blocks = self.infected.block_count();
        let blocks = own_blocks + self.visitors.block_count();
        cells.resize(cells.len().max(blocks), Column::default());
        let mut finder = RegionFinder::default();
        let (always, nowhere) = (TileRules::Same(&0), L::splat(frame.nowhere() as u32));
        for (number, ((block, length, next), cells)) in self.blocks().zip(cells).enumerate() {
            let rules = if number < own_blocks { &self.contagious_from } else { &always };
            let rules = rules.in_block::<L>(block, length, &mut finder);
            for vector in vectors(length) {
                next.prefetch_points(vector);
                next.tag.prefetch(vector);
                let (cell, in_frame) = frame.cell_each::<L>(block, vector);
                let latent = stages::<L>(block.tag.load(vector), self.day)
                    .below(rules.lanes(vector, |&stage| stage));
                cells.store(vector, L::select(latent, nowhere, L::select(in_frame, cell, nowhere)));
            }
        }
    }
}
