//! A tile's infectious agents, sorted by cell.

use std::ops::Range;

use bytemuck::Zeroable;

use super::contagion::meeting_order;
use super::frame::{Frame, Sources};
use crate::model::agents::agent::Agent;
use crate::model::agents::lanes::Lanes;
use crate::model::agents::storage::Column;

/// A scan may read this many agents past the end of a range.
pub const OVERRUN: usize = 8;

/// Use in order: [`Index::count`], [`Index::crowding`] if wanted, [`Index::sort`], look-ups.
#[derive(Default)]
pub struct Index {
    source_cells: Vec<Column>,
    /// Where each cell ends in `agents` after counting, and where it starts after sorting.
    bounds: Vec<u32>,
    columns: usize,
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
        self.bounds.clear();
        self.bounds.resize(frame.nowhere() + 1, 0);
        let counts = &mut self.bounds[..];
        for ((_, length, _), cells) in sources.blocks().zip(&self.source_cells) {
            cells.values()[..length].iter().for_each(|&cell| counts[cell as usize] += 1);
        }
        let fullest = counts[..frame.nowhere()].iter().fold(0, |most, &count| count.max(most));
        running_totals(counts);
        fullest
    }

    /// For each cell but those of the ring, the number in the nine cells around it.
    #[inline(always)]
    pub fn crowding(&self, around: &mut Vec<u32>) {
        let (ends, columns) = (&self.bounds[..], self.columns);
        around.resize(around.len().max(ends.len()), 0);
        let inner = ends.len() - 2 * columns - 4;
        let row = |number: usize| {
            let ends = &ends[number * columns..];
            ends[..inner].iter().zip(&ends[3..inner + 3]).map(|(start, end)| end - start)
        };
        let rows = row(0).zip(row(1)).zip(row(2));
        for (total, ((north, middle), south)) in around[columns + 2..].iter_mut().zip(rows) {
            *total = north + middle + south;
        }
    }

    #[inline(always)]
    pub fn sort(&mut self, sources: &Sources) {
        self.agents.resize(self.agents.len().max(sources.len() + OVERRUN), Agent::zeroed());
        self.bucketed.clear();
        let (bounds, agents) = (&mut self.bounds[..], &mut self.agents[..]);
        for ((block, length, _), cells) in sources.blocks().zip(&self.source_cells) {
            for (index, &cell) in cells.values()[..length].iter().enumerate() {
                let end = &mut bounds[cell as usize];
                *end -= 1;
                agents[*end as usize] = block.get(index);
            }
        }
    }

    /// The agents of the nine cells around a cell, row by row.
    #[inline(always)]
    pub fn around(&self, cell: usize) -> [Range<usize>; 3] {
        let row =
            |middle: usize| self.bounds[middle - 1] as usize..self.bounds[middle + 2] as usize;
        [row(cell - self.columns), row(cell), row(cell + self.columns)]
    }

    #[inline(always)]
    pub fn prefetch_bounds<L: Lanes>(&self, cell: usize) {
        for middle in [cell - self.columns, cell, cell + self.columns] {
            L::prefetch(&self.bounds[middle]);
        }
    }

    /// The agent that would be at `position` if the nine cells around `centre` were each in
    /// [`meeting_order`]. Only its own small bucket is ever put in order.
    pub fn in_meeting_order(&mut self, centre: usize, mut position: usize) -> Agent {
        let rows = [centre - self.columns, centre, centre + self.columns];
        let mut cells = rows.into_iter().flat_map(|middle| middle - 1..middle + 2);
        let (cell, range) = loop {
            let cell = cells.next().expect("the position is within the nine cells");
            let range = self.bounds[cell] as usize..self.bounds[cell + 1] as usize;
            if position < range.len() {
                break (cell, range);
            }
            position -= range.len();
        };
        let bits = (range.len() / 4).max(2).ilog2();
        let bucket = |agent: &Agent| (meeting_order(agent) >> (64 - bits)) as usize;
        self.bucketed.resize(self.bounds.len(), false);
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
        running_totals(ends);
        for agent in &self.unbucketed {
            let end = &mut ends[bucket(agent)];
            *end -= 1;
            agents[*end as usize] = *agent;
        }
    }
}

#[inline(always)]
fn running_totals(counts: &mut [u32]) {
    let mut total = 0;
    for count in counts {
        total += *count;
        *count = total;
    }
}
