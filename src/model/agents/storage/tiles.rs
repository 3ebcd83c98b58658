//! A rank's strip, cut into squares whose agents are worked on together.

use std::ops::{Index, IndexMut, Range};

use super::Pool;
use crate::geography::{Locator, Point};
use crate::model::agents::agent::{Agent, State};
use crate::model::agents::balance::Work;
use crate::model::lanes::Lanes;

/// A rectangle of positions.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Area {
    pub x: Range<u32>,
    pub y: Range<u32>,
}

impl Area {
    /// Both corners are included.
    pub fn spanning([first, last]: [Point; 2]) -> Self {
        Self { x: first.x..last.x + 1, y: first.y..last.y + 1 }
    }

    #[inline(always)]
    pub fn contains(&self, point: Point) -> bool {
        self.x.contains(&point.x) & self.y.contains(&point.y)
    }

    #[inline(always)]
    pub fn holds<L: Lanes>(&self, x: L, y: L) -> L::Mask {
        let (width, height) = (self.x.len() as u32, self.y.len() as u32);
        x.minus(L::splat(self.x.start)).below(L::splat(width))
            & y.minus(L::splat(self.y.start)).below(L::splat(height))
    }

    /// Sorted, and perhaps with a few that only come close.
    pub fn regions(&self, locator: &Locator) -> Vec<u32> {
        let north_west = Point { x: self.x.start, y: self.y.start };
        locator.regions_in([north_west, Point { x: self.x.end - 1, y: self.y.end - 1 }])
    }
}

pub struct Tile {
    pub area: Area,
    /// The regions that its agents can be in; empty in a run without regions.
    pub regions: Vec<u32>,
    /// Counted since the day began.
    pub work: Work,
    pools: [Pool; State::ALL.len()],
}

impl Tile {
    pub fn new(area: Area, locator: Option<&Locator>) -> Self {
        let regions = locator.map_or_else(Vec::new, |locator| area.regions(locator));
        Self { area, regions, work: Work::default(), pools: Default::default() }
    }

    #[inline(always)]
    pub fn add(&mut self, agent: Agent) {
        self.pools[agent.state()].push(agent);
    }

    pub fn take_agents_of(&mut self, other: Self) {
        self.pools = other.pools;
    }

    pub fn population(&self) -> usize {
        self.pools.iter().map(Pool::len).sum()
    }

    pub fn agents(&self) -> impl Iterator<Item = Agent> {
        self.pools.iter().flat_map(Pool::agents)
    }

    pub fn pools(&self) -> &[Pool] {
        &self.pools
    }

    /// A pool to change, beside the area that it covers.
    #[inline(always)]
    pub fn open(&mut self, state: State) -> (&mut Pool, &Area) {
        (&mut self.pools[state as usize], &self.area)
    }
}

impl Index<State> for Tile {
    type Output = Pool;
    #[inline(always)]
    fn index(&self, state: State) -> &Pool {
        &self.pools[state as usize]
    }
}

impl IndexMut<State> for Tile {
    #[inline(always)]
    fn index_mut(&mut self, state: State) -> &mut Pool {
        &mut self.pools[state as usize]
    }
}

/// The squares of side 2^`shift` that overlap a strip, cut to it and numbered row by row.
#[derive(Debug, Clone)]
pub struct Tiling {
    pub shift: u32,
    pub strip: Area,
    columns: usize,
    first_row: u32,
    rows: usize,
}

impl Tiling {
    pub fn new(shift: u32, strip: Area) -> Self {
        let first_row = strip.y.start >> shift;
        let end_row = if strip.y.is_empty() { first_row } else { strip.y.end.div_ceil(1 << shift) };
        let columns = strip.x.end.div_ceil(1 << shift) as usize;
        Self { shift, strip, columns, first_row, rows: (end_row - first_row) as usize }
    }

    pub fn count(&self) -> usize {
        self.columns * self.rows
    }

    pub fn columns(&self) -> usize {
        self.columns
    }

    /// For a point in the strip.
    #[inline(always)]
    pub fn tile_at(&self, point: Point) -> usize {
        ((point.y >> self.shift) - self.first_row) as usize * self.columns
            + (point.x >> self.shift) as usize
    }

    pub fn area(&self, tile: usize) -> Area {
        let side = |number: u32, within: &Range<u32>| {
            (number << self.shift).max(within.start)..((number + 1) << self.shift).min(within.end)
        };
        Area {
            x: side((tile % self.columns) as u32, &self.strip.x),
            y: side((tile / self.columns) as u32 + self.first_row, &self.strip.y),
        }
    }

    /// The tile that lies `east` columns and `south` rows from this one, if the strip has it.
    pub fn beside(&self, tile: usize, east: isize, south: isize) -> Option<usize> {
        let column = (tile % self.columns).checked_add_signed(east)?;
        let row = (tile / self.columns).checked_add_signed(south)?;
        (column < self.columns && row < self.rows).then_some(row * self.columns + column)
    }
}
