//! Builds the table in one sweep of each row, carrying the winding numbers from west to east.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use super::{Candidate, Edge, Locator};
use crate::geography::Point;

/// The table grows with the detail of the borders, between these sizes.
const ENTRIES_PER_EDGE: u64 = 512;
const MIN_ENTRIES: u64 = 1 << 18;
const MAX_ENTRIES: u64 = 1 << 23;
/// Very many long edges get a coarser table, so that memory stays in bounds.
const MAX_CELLS_CROSSED: u64 = 1 << 23;

/// What the sweep meets at a cell.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Event {
    /// A region's winding number at the cell's north-west corner differs from the last cell's.
    Winds { region: u32, by: i32 },
    /// An edge, by its index in its region, touches the cell or its rim.
    Touches { region: u32, edge: u32 },
}

/// A region's winding number at a cell's corner, and its edges in that cell.
struct Presence {
    region: u32,
    winding: i32,
    edges: Vec<Edge>,
}

pub fn choose_shift(outlines: &[Vec<Edge>], extent: Point) -> u32 {
    let length_on_grid = |edge: &Edge| {
        let along = |axis, end: u32| {
            let [low, high] = edge.range(axis);
            u64::try_from(high.min(end.into()) - low.max(0)).ok()
        };
        Some(along(0, extent.x)? + along(1, extent.y)?)
    };
    let lengths = outlines.iter().flatten().filter_map(length_on_grid);
    let (edges, length) = lengths.fold((0, 0), |(count, sum), length| (count + 1, sum + length));
    let entries = (edges * ENTRIES_PER_EDGE).clamp(MIN_ENTRIES, MAX_ENTRIES);
    let fits = |&shift: &u32| {
        let cells = |end: u32| u64::from(end.div_ceil(1 << shift));
        cells(extent.x) * cells(extent.y) <= entries && length >> shift <= MAX_CELLS_CROSSED
    };
    (0..30).find(fits).unwrap_or(30)
}

pub fn build(outlines: &[Vec<Edge>], extent: Point, shift: u32) -> Locator {
    let [width, height] = [extent.x, extent.y].map(|end| end.div_ceil(1 << shift));
    let mut builder = Builder {
        locator: Locator {
            shift,
            width,
            table: Vec::with_capacity(width as usize * height as usize),
            splits: Vec::new(),
            candidates: Vec::new(),
            edges: Vec::new(),
            bounds: outlines.iter().map(|outline| bounds(outline, extent)).collect(),
        },
        outlines,
        split_of: BTreeMap::new(),
    };
    for (events, row) in events_by_row(outlines, [width, height], shift).into_iter().zip(0..) {
        builder.sweep(row, events);
    }
    builder.locator
}

fn bounds(outline: &[Edge], extent: Point) -> Option<[Point; 2]> {
    let along = |axis: usize, end: u32| {
        let values = || outline.iter().map(|edge| edge.from[axis]);
        let (low, high) = (values().min()?.max(0), values().max()?.min(end.into()) - 1);
        (low <= high).then_some([low as u32, high as u32])
    };
    let (x, y) = (along(0, extent.x)?, along(1, extent.y)?);
    Some([0, 1].map(|corner| Point { x: x[corner], y: y[corner] }))
}

/// Each row's events, with their columns.
fn events_by_row(outlines: &[Vec<Edge>], size: [u32; 2], shift: u32) -> Vec<Vec<(u32, Event)>> {
    // The cells that meet a closed range, their far rims included.
    let cells = |low: i64, high: i64, count: u32| -> RangeInclusive<i64> {
        ((low - 1) >> shift).max(0)..=(high >> shift).min(i64::from(count) - 1)
    };
    let mut rows = vec![Vec::new(); size[1] as usize];
    for (outline, region) in outlines.iter().zip(0..) {
        for (edge, index) in outline.iter().zip(0..) {
            let [top, bottom] = edge.range(1);
            for row in cells(top, bottom, size[1]) {
                let (events, north) = (&mut rows[row as usize], row << shift);
                let [a, b] = if top == bottom {
                    edge.range(0).map(|x| [x, x])
                } else {
                    [north.max(top), (north + (1 << shift)).min(bottom)].map(|y| edge.x_at(y))
                };
                let touched = cells(a[1].min(b[1]), a[0].max(b[0]), size[0]);
                events.extend(touched.map(|c| (c as u32, Event::Touches { region, edge: index })));
                let first_past = ((a[1] - 1) >> shift) + 1;
                if edge.spans(1, north) && first_past < size[0].into() {
                    let by = if edge.to[1] < edge.from[1] { 1 } else { -1 };
                    events.push((first_past.max(0) as u32, Event::Winds { region, by }));
                }
            }
        }
    }
    rows
}

struct Builder<'a> {
    locator: Locator,
    outlines: &'a [Vec<Edge>],
    /// Cells along one edge share a record, which keeps the records in cache.
    split_of: BTreeMap<(Edge, [u32; 2]), u32>,
}

impl Builder<'_> {
    fn sweep(&mut self, row: u32, mut events: Vec<(u32, Event)>) {
        events.sort_unstable();
        let (start, shift) = (self.locator.table.len(), self.locator.shift);
        let outside = self.outlines.len() as u32;
        let mut windings = BTreeMap::new();
        let mut region_here = outside;
        for cell in events.chunk_by(|a, b| a.0 == b.0) {
            let column = cell[0].0;
            self.locator.table.resize(start + column as usize, region_here);
            let present = self.advance(cell, &mut windings);
            region_here = windings.keys().next().copied().unwrap_or(outside);
            let crossed = |region: &&u32| present.iter().any(|p| p.region == **region);
            let behind =
                windings.keys().find(|region| !crossed(region)).copied().unwrap_or(outside);
            let entry = self.entry(present, behind, Point { x: column << shift, y: row << shift });
            self.locator.table.push(entry);
        }
        self.locator.table.resize(start + self.locator.width as usize, region_here);
    }

    /// Brings the nonzero winding numbers up to a cell, and gives the regions with edges in it.
    fn advance(&self, cell: &[(u32, Event)], windings: &mut BTreeMap<u32, i32>) -> Vec<Presence> {
        let mut present: Vec<Presence> = Vec::new();
        for &(_, event) in cell {
            match event {
                Event::Winds { region, by } => match windings.remove(&region).unwrap_or(0) + by {
                    0 => {}
                    winding => _ = windings.insert(region, winding),
                },
                Event::Touches { region, edge } => {
                    let edge = self.outlines[region as usize][edge as usize];
                    match present.last_mut().filter(|last| last.region == region) {
                        Some(last) => last.edges.push(edge),
                        None => {
                            let winding = windings.get(&region).copied().unwrap_or(0);
                            present.push(Presence { region, winding, edges: vec![edge] });
                        }
                    }
                }
            }
        }
        present
    }

    /// `behind` is the answer where none of `present` holds a position.
    fn entry(&mut self, mut present: Vec<Presence>, mut behind: u32, corner: Point) -> u32 {
        present.retain(|presence| presence.region < behind);
        if let [.., a, b] = &present[..]
            && fill_the_cell(a, b)
        {
            behind = b.region;
            present.pop();
        }
        match &present[..] {
            [] => behind,
            [only] => self
                .split(only, behind, corner)
                .unwrap_or_else(|| self.list(&present, behind, corner)),
            _ => self.list(&present, behind, corner),
        }
    }

    /// A lone edge has both ends outside the cell, so its line is as good as the edge.
    fn split(&mut self, presence: &Presence, behind: u32, corner: Point) -> Option<u32> {
        let [edge] = presence.edges[..] else { return None };
        let corner_side = edge.side(corner.x, corner.y);
        let regions = [0, 1].map(|side| {
            if presence.winding + side == corner_side { behind } else { presence.region }
        });
        let last = (1 << self.locator.shift) - 1;
        let others = [[last, 0], [0, last], [last, last]];
        if others.iter().all(|[x, y]| edge.side(corner.x + x, corner.y + y) == corner_side) {
            return Some(regions[corner_side as usize]);
        }
        let split = edge.split(regions)?;
        let splits = &mut self.locator.splits;
        let index = self.split_of.entry((edge, regions)).or_insert_with(|| {
            splits.push(split);
            splits.len() as u32 - 1
        });
        Some(Locator::BORDER | *index)
    }

    fn list(&mut self, present: &[Presence], behind: u32, corner: Point) -> u32 {
        let Locator { candidates, edges, .. } = &mut self.locator;
        let first = candidates.len() as u32;
        for presence in present {
            let at_corner: i32 =
                presence.edges.iter().map(|edge| edge.turns(corner.x, corner)).sum();
            let start = edges.len() as u32;
            edges.extend(&presence.edges);
            candidates.push(Candidate {
                region: presence.region,
                winding: presence.winding - at_corner,
                edges: start..edges.len() as u32,
            });
        }
        candidates.push(Candidate { region: behind, winding: 1, edges: 0..0 });
        Locator::BORDER | Locator::LIST | first
    }
}

/// Whether two regions meet along the very same edges, so that one holds what the other does not.
fn fill_the_cell(a: &Presence, b: &Presence) -> bool {
    let sorted = |mut edges: Vec<Edge>| {
        edges.sort_unstable();
        edges
    };
    a.winding + b.winding != 0
        && a.edges.len() == b.edges.len()
        && sorted(a.edges.clone()) == sorted(b.edges.iter().map(|edge| edge.reversed()).collect())
}
