//! The exact region of a position, at about the cost of one table look-up.
//!
//! Vertices are rounded to position units, and all tests after that are in integers. A position is
//! in a region if the region's outline winds around it; where regions overlap, the lowest index
//! wins. A position on a border belongs to the side east of it, or south of a level one, so regions
//! that share an edge leave neither a gap nor an overlap.
//!
//! A table of square cells names the region wherever no border passes. A cell that one straight
//! border crosses points to a [`Split`]; any other to a list of [`Candidate`]s.

mod build;
mod edge;
#[cfg(test)]
mod tests;

use std::ops::Range;

use self::edge::Edge;
use super::{Grid, Point, Regions};

#[derive(Debug, Clone)]
pub struct Locator {
    shift: u32,
    width: u32,
    table: Vec<u32>,
    splits: Vec<Split>,
    candidates: Vec<Candidate>,
    edges: Vec<Edge>,
    bounds: Vec<Option<[Point; 2]>>,
}

/// Two regions either side of the line `a x + b y + c = 0`; the second is where that is negative.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
struct Split {
    a: i32,
    b: i32,
    c: i64,
    regions: [u32; 2],
}

/// A region that may hold a position in one cell. The last of a cell's list has no edges, and
/// holds all that the others do not.
#[derive(Debug, Clone)]
struct Candidate {
    region: u32,
    /// The winding number at a position is this plus each edge's [`Edge::turns`].
    winding: i32,
    edges: Range<u32>,
}

impl Locator {
    /// Table entries from this value up are not regions; [`Locator::resolve`] settles them.
    pub const BORDER: u32 = 1 << 31;
    /// Set beside [`Locator::BORDER`] where the rest of the entry indexes a list of candidates.
    pub const LIST: u32 = 1 << 30;

    /// The regions must be in the grid's coordinates. They may reach beyond it.
    pub fn new(regions: &Regions, grid: &Grid) -> Self {
        let outlines: Vec<_> = regions.iter().map(|r| edge::outline(&r.shape, grid)).collect();
        build::build(&outlines, grid.extent(), build::choose_shift(&outlines, grid.extent()))
    }

    /// The entry of a position is at `(y >> shift) * width + (x >> shift)`.
    pub fn table(&self) -> &[u32] {
        &self.table
    }

    pub fn shift(&self) -> u32 {
        self.shift
    }

    pub fn width(&self) -> u32 {
        self.width
    }

    #[inline]
    pub fn place(&self, point: Point) -> usize {
        ((point.y >> self.shift) * self.width + (point.x >> self.shift)) as usize
    }

    /// The index of the region at a position on the grid, or the number of regions for none.
    #[inline]
    pub fn locate(&self, point: Point) -> u32 {
        let entry = self.table[self.place(point)];
        if entry < Self::BORDER { entry } else { self.resolve(entry, point) }
    }

    /// The region at a position whose table entry is [`Locator::BORDER`] or more.
    #[inline]
    pub fn resolve(&self, entry: u32, point: Point) -> u32 {
        let index = (entry % Self::LIST) as usize;
        if entry & Self::LIST == 0 {
            self.splits[index].region_at(point)
        } else {
            self.search(index, point)
        }
    }

    fn search(&self, first: usize, point: Point) -> u32 {
        let west = point.x >> self.shift << self.shift;
        let holds = |candidate: &&Candidate| {
            let edges = &self.edges[candidate.edges.start as usize..candidate.edges.end as usize];
            edges.iter().fold(candidate.winding, |sum, edge| sum + edge.turns(west, point)) != 0
        };
        self.candidates[first..].iter().find(holds).expect("a list ends with a sure answer").region
    }

    /// The north-west and south-east corners, both inclusive, of a box on the grid that holds all
    /// of a region's positions. `None` for a region that is wholly off the grid.
    pub fn bounds(&self, region: usize) -> Option<[Point; 2]> {
        self.bounds[region]
    }

    /// In order, every value that [`Locator::locate`] can give in the table cells that a box
    /// touches. Both corners are inclusive, and the box may reach beyond the grid.
    pub fn regions_in(&self, [first, last]: [Point; 2]) -> Vec<u32> {
        let width = self.width as usize;
        let span = |from: u32, to: u32, cells: usize| {
            let end = ((to >> self.shift) as usize + 1).min(cells);
            ((from >> self.shift) as usize).min(end)..end
        };
        let mut found = Vec::new();
        for row in span(first.y, last.y, self.table.len() / width) {
            let entries = &self.table[row * width..][span(first.x, last.x, width)];
            entries.chunk_by(|a, b| a == b).for_each(|run| self.push_regions(run[0], &mut found));
        }
        found.sort_unstable();
        found.dedup();
        found
    }

    fn push_regions(&self, entry: u32, found: &mut Vec<u32>) {
        let index = (entry % Self::LIST) as usize;
        if entry < Self::BORDER {
            found.push(entry);
        } else if entry & Self::LIST == 0 {
            found.extend(self.splits[index].regions);
        } else {
            let mut lists = self.candidates[index..].split_inclusive(|last| last.edges.is_empty());
            found.extend(lists.next().into_iter().flatten().map(|candidate| candidate.region));
        }
    }
}

impl Split {
    #[inline]
    fn region_at(&self, point: Point) -> u32 {
        let side = i64::from(self.a) * i64::from(point.x) + i64::from(self.b) * i64::from(point.y);
        self.regions[usize::from(side + self.c < 0)]
    }
}
