//! The regions of a block of agents: a table look-up for each, and an exact test at borders.

use super::agent::remembered_region;
use super::storage::{Block, Column, Picks, vectors};
use crate::geography::{Locator, Point};
use crate::model::lanes::Lanes;

#[derive(Default)]
pub struct RegionFinder {
    pub regions: Column,
    in_doubt: Picks,
    at_corner: Picks,
}

impl RegionFinder {
    /// `next` is a block whose positions will be wanted soon.
    #[inline(always)]
    pub fn find<L: Lanes>(
        &mut self,
        locator: &Locator,
        x: &Column,
        y: &Column,
        length: usize,
        next: Option<&Block>,
    ) {
        let (table, shift, width) = (locator.table(), locator.shift(), L::splat(locator.width()));
        for vector in vectors(length) {
            if let Some(next) = next {
                next.prefetch_points(vector);
            }
            let row = y.load::<L>(vector).shift_right(shift);
            let cell = row.times(width).plus(x.load::<L>(vector).shift_right(shift));
            let entries = L::gather(table, cell);
            self.regions.store(vector, entries);
            let at_border = L::bits(L::splat(Locator::BORDER - 1).below(entries));
            let at_corner = L::bits(L::splat(Locator::BORDER + Locator::LIST - 1).below(entries));
            self.in_doubt.set(vector, at_border & !at_corner);
            self.at_corner.set(vector, at_corner);
        }
        // One kind of test at a time, so that the processor need not guess which.
        for picks in [&mut self.in_doubt, &mut self.at_corner] {
            for index in picks.list(length) {
                let point = Point { x: x[index], y: y[index] };
                self.regions[index] = locator.resolve(self.regions[index], point);
            }
        }
    }

    /// The same for agents that move between regions, most of whom remember theirs.
    #[inline(always)]
    pub fn recall<L: Lanes>(
        &mut self,
        locator: &Locator,
        block: &Block,
        length: usize,
        next: Option<&Block>,
    ) {
        if block.is_infected() {
            return self.find::<L>(locator, &block.x, &block.y, length, next);
        }
        for vector in vectors(length) {
            next.unwrap_or(block).tag.prefetch(vector);
            let regions: L = remembered_region(block.tag.load(vector));
            self.regions.store(vector, regions);
            self.in_doubt.set(vector, L::bits(regions.equals(L::splat(u32::MAX))));
        }
        for index in self.in_doubt.list(length) {
            self.regions[index] = locator.locate(block.get(index).point());
        }
    }
}
