//! A tile's infectious agents, sorted by cell.

use std::ops::Range;

use bytemuck::Zeroable;

use super::contagion::meeting_order;
use super::frame::{Frame, Sources};
use crate::model::agents::agent::Agent;
use crate::model::agents::storage::{Column, Picks, vectors};
use crate::model::lanes::{Lanes, WIDTH, prefetch};

/// A scan may read this many agents past the end of a range.
pub const OVERRUN: usize = 8;

/// Use in order: [`Index::count`], [`Index::crowding`] if wanted, [`Index::sort`], look-ups.
#[derive(Default)]
pub struct Index {
    source_cells: Vec<Column>,
    /// Where each cell ends in `agents`.
    ends: Vec<u32>,
    /// While sorting, how far each cell is filled from its end; 0 for one that is not wanted.
    cursors: Vec<u32>,
    columns: usize,
    /// Stale but in the cells that were wanted.
    pub agents: Vec<Agent>,
    /// The cells that have been put in rough meeting order; empty until the first is.
    bucketed: Vec<bool>,
    unbucketed: Vec<Agent>,
    bucket_ends: Vec<u32>,
}

impl Index {
    /// Returns the number in the fullest cell.
    #[inline(always)]
    pub fn count<L: Lanes>(&mut self, sources: &Sources, frame: Frame) -> u32 {
        sources.locate::<L>(frame, &mut self.source_cells);
        self.columns = frame.columns as usize;
        self.ends.clear();
        self.ends.resize((frame.nowhere() + 1).next_multiple_of(WIDTH), 0);
        let counts = &mut self.ends[..];
        for ((_, length, _), cells) in sources.blocks().zip(&self.source_cells) {
            cells.values()[..length].iter().for_each(|&cell| counts[cell as usize] += 1);
        }
        counts[frame.nowhere()] = 0;
        let (mut fullest, mut total) = (L::splat(0), 0);
        for counts in counts.as_chunks_mut().0 {
            let lanes = L::load(counts);
            fullest = L::select(fullest.below(lanes), lanes, fullest);
            let totals = lanes.running_totals();
            *counts = totals.plus(L::splat(total)).to_array();
            total += totals.to_array()[WIDTH - 1];
        }
        fullest.to_array().into_iter().fold(0, u32::max)
    }

    /// For each cell but those of the ring, the number in the nine cells around it. Returns a
    /// bound on them all.
    #[inline(always)]
    pub fn crowding(&self, around: &mut Vec<u32>) -> u32 {
        let (ends, columns) = (&self.ends[..], self.columns);
        around.resize(around.len().max(ends.len()), 0);
        let inner = ends.len() - 2 * columns - 3;
        let row = |number: usize| {
            let ends = &ends[number * columns..];
            ends[..inner].iter().zip(&ends[3..inner + 3]).map(|(start, end)| end - start)
        };
        let (rows, mut most) = (row(0).zip(row(1)).zip(row(2)), 0);
        for (total, ((north, middle), south)) in around[columns + 2..].iter_mut().zip(rows) {
            *total = north + middle + south;
            most = most.max(*total);
        }
        most
    }

    /// Puts in their places the sources of the nine cells around each of `centres`. Once few
    /// susceptibles are left in a city, that is few of them.
    #[inline(always)]
    pub fn sort<L: Lanes>(&mut self, sources: &Sources, centres: impl Iterator<Item = usize>) {
        let Self { source_cells, ends, cursors, columns, agents, bucketed, .. } = self;
        agents.resize(agents.len().max(sources.len() + OVERRUN), Agent::zeroed());
        bucketed.clear();
        cursors.clear();
        cursors.resize(ends.len(), 0);
        let (cursors, agents) = (&mut cursors[..], &mut agents[..]);
        for centre in centres {
            for first in [centre - *columns - 1, centre - 1, centre + *columns - 1] {
                cursors[first..first + 3].copy_from_slice(&ends[first..first + 3]);
            }
        }
        let (mut picks, mut places) = (Picks::default(), Column::default());
        for ((block, length, _), cells) in sources.blocks().zip(&*source_cells) {
            for vector in vectors(length) {
                let wanted = L::bits(L::splat(0).below(L::gather(cursors, cells.load(vector))));
                picks.set(vector, wanted);
                block.prefetch(vector);
            }
            let wanted = picks.list(length);
            for index in wanted.clone() {
                let cursor = &mut cursors[cells[index] as usize];
                *cursor -= 1;
                places[index] = *cursor;
                prefetch(agents.as_ptr().wrapping_add(*cursor as usize));
            }
            wanted.for_each(|index| agents[places[index] as usize] = block.get(index));
        }
    }

    /// The agents of the nine cells around a cell, row by row.
    #[inline(always)]
    pub fn around(&self, cell: usize) -> [Range<usize>; 3] {
        let ends = &self.ends[cell - self.columns - 2..=cell + self.columns + 1];
        let (middle, south) = (self.columns, 2 * self.columns);
        [
            ends[0] as usize..ends[3] as usize,
            ends[middle] as usize..ends[middle + 3] as usize,
            ends[south] as usize..ends[south + 3] as usize,
        ]
    }

    #[inline(always)]
    pub fn prefetch_around(&self, cell: usize) {
        const PER_LINE: usize = 64 / size_of::<Agent>();
        let rows = self.around(cell);
        let lines = if rows[1].len() > PER_LINE { 8 } else { 2 };
        for row in rows {
            for line in 0..lines {
                prefetch(
                    self.agents.as_ptr().wrapping_add(row.end.min(row.start + line * PER_LINE)),
                );
            }
        }
    }

    /// The agent that would be at `position` if the nine cells around `centre` were each in
    /// [`meeting_order`]. Only its own small bucket is ever put in order.
    pub fn in_meeting_order(&mut self, centre: usize, mut position: usize) -> Agent {
        let rows = [centre - self.columns, centre, centre + self.columns];
        let mut cells = rows.into_iter().flat_map(|middle| middle - 1..middle + 2);
        let (cell, range) = loop {
            let cell = cells.next().expect("the position is within the nine cells");
            let range = self.ends[cell - 1] as usize..self.ends[cell] as usize;
            if position < range.len() {
                break (cell, range);
            }
            position -= range.len();
        };
        let bits = (range.len() / 4).max(2).ilog2();
        let bucket = |agent: &Agent| (meeting_order(agent) >> (64 - bits)) as usize;
        self.bucketed.resize(self.ends.len(), false);
        if !std::mem::replace(&mut self.bucketed[cell], true) {
            self.sort_into_buckets(range.clone(), 1 << bits, bucket);
        }
        let agents = &mut self.agents[range];
        let own = bucket(&agents[position]);
        let start =
            position - agents[..position].iter().rev().take_while(|a| bucket(a) == own).count();
        let end = position + agents[position..].iter().take_while(|a| bucket(a) == own).count();
        agents[start..end].sort_unstable_by_key(meeting_order);
        agents[position]
    }

    fn sort_into_buckets(
        &mut self,
        range: Range<usize>,
        buckets: usize,
        bucket: impl Fn(&Agent) -> usize,
    ) {
        let (agents, ends) = (&mut self.agents[range], &mut self.bucket_ends);
        self.unbucketed.clear();
        self.unbucketed.extend_from_slice(agents);
        ends.clear();
        ends.resize(buckets, 0);
        agents.iter().for_each(|agent| ends[bucket(agent)] += 1);
        (1..buckets).for_each(|bucket| ends[bucket] += ends[bucket - 1]);
        for agent in &self.unbucketed {
            let end = &mut ends[bucket(agent)];
            *end -= 1;
            agents[*end as usize] = *agent;
        }
    }
}
