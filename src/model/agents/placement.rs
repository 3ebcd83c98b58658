//! Day 0: who stands where.
//!
//! Lay the cells (or regions) end to end, each as long as its weight, and put agent i at
//! (i + u) × total ÷ population for one random u. That is systematic sampling: each cell gets the
//! floor or the ceiling of its share, and any rank can place any range of ids by itself.

use std::ops::Range;

use super::agent::Agent;
use super::crowd::Crowd;
use super::lanes::{Lanes, dispatch};
use super::scene::{Cells, Scene};
use super::storage::{BLOCK, Block, Outbox, Wide};
use crate::geography::{Point, Regions};
use crate::random::Purpose;

/// How many agents a thread places between deliveries, which bounds the memory in transit.
const BATCH: u64 = 1 << 17;

pub struct Placement<'a> {
    scene: Scene<'a>,
    population: u64,
    /// The u above. It has few bits, so that sums with it are exact on an integer map.
    offset: f64,
    /// With no raster: the population before each region, and last the total.
    before_region: Option<Vec<f64>>,
    regions: Option<&'a Regions>,
}

impl<'a> Placement<'a> {
    pub fn new(scene: Scene<'a>, regions: Option<&'a Regions>, population: u64) -> Self {
        let offset = ((scene.key(Purpose::Apportion, 0).bits(0, 0) >> 48) as f64 + 0.5) / 65_536.0;
        let before_region = regions.filter(|_| scene.map.from_regions).map(|regions| {
            let totals = regions.iter().scan(0.0, |total, region| {
                *total += region.population.unwrap_or(0.0);
                Some(*total)
            });
            [0.0].into_iter().chain(totals).collect()
        });
        Self { scene, population, offset, before_region, regions }
    }

    /// Collective.
    pub fn fill(&self, crowd: &mut Crowd) {
        let (rank, ranks) = (crowd.cluster.rank() as u64, crowd.cluster.size() as u64);
        let share = self.population.div_ceil(ranks);
        let end = ((rank + 1) * share).min(self.population);
        let round = BATCH * crowd.threads.count() as u64;
        for first in (rank * share..(rank + 1) * share).step_by(round as usize) {
            let starts = (first..(first + round).min(end)).step_by(BATCH as usize);
            crowd.threads.for_each(&mut crowd.outboxes, starts, |outbox, start| {
                let ids = start..(start + BATCH).min(end);
                dispatch!(self.scene.instructions, L => self.place::<L>(ids, outbox));
            });
            crowd.deliver();
        }
    }

    /// The number of agents that stand before `weight`, of `total`.
    #[inline(always)]
    fn agents_before(&self, weight: f64, total: f64) -> u64 {
        if weight >= total {
            return self.population;
        }
        ((weight * (self.population as f64 / total) - self.offset).ceil() as u64)
            .min(self.population)
    }

    /// The last of the running totals in `before` that agent `id` stands at or after.
    fn locate(&self, before: &[f64], id: u64) -> usize {
        let total = before[before.len() - 1];
        before.partition_point(|&weight| self.agents_before(weight, total) <= id) - 1
    }

    #[inline(always)]
    fn place<L: Lanes>(&self, ids: Range<u64>, outbox: &mut Outbox) {
        let Scene { map, tables, .. } = self.scene;
        let (cells, key) = (Cells::of(&map.grid), self.scene.key(Purpose::Place, 0));
        if let Some(before_region) = &self.before_region {
            return ids.for_each(|id| outbox.post(self.in_region(before_region, cells, id, key)));
        }
        let (before_row, total) = (&tables.profile.before_row, tables.profile.total());
        let row = self.locate(before_row, ids.start);
        let (mut next_cell, mut weight, mut cell_end) =
            (row * map.grid.width as usize, before_row[row], 0);
        let (weights, spacing) = (map.weights.as_deref(), total / self.population as f64);
        let (mut block, mut draws) = (Block::default(), Wide::default());
        for first in ids.clone().step_by(BLOCK) {
            let length = (ids.end - first).min(BLOCK as u64) as usize;
            for index in 0..length {
                block.set(index, Agent::susceptible(first + index as u64, Point { x: 0, y: 0 }));
            }
            draws.draw::<L>(key, 0, &block, length);
            for (index, id) in (first..).take(length).enumerate() {
                let cell = match weights {
                    None => {
                        (((id as f64 + self.offset) * spacing) as usize).min(map.grid.cells() - 1)
                    }
                    Some(weights) => {
                        while cell_end <= id {
                            weight += f64::from(weights[next_cell].max(0.0));
                            cell_end = self.agents_before(weight, total);
                            next_cell += 1;
                        }
                        next_cell - 1
                    }
                };
                outbox.post(Agent::susceptible(id, cells.point_in(cell as u32, draws.get(index))));
            }
        }
    }

    fn in_region(
        &self,
        before_region: &[f64],
        cells: Cells,
        id: u64,
        key: crate::random::Key,
    ) -> Agent {
        let region = self.locate(before_region, id);
        let parcels = self.scene.tables.parcels.as_ref().zip(self.scene.locator);
        let drawn = parcels.and_then(|(parcels, locator)| {
            parcels.view(cells, locator).point_in(region as u32, |index| key.bits(id, index))
        });
        // A region that others cover wholly, or that has no area, keeps its people at its centre.
        let point = drawn.unwrap_or_else(|| {
            let centre = self.regions.map_or([0.0; 2], |regions| regions[region].centroid);
            let [x, y] = self.scene.map.grid.position(centre);
            Point { x: (x as u32).min(cells.extent.x - 1), y: (y as u32).min(cells.extent.y - 1) }
        });
        Agent::susceptible(id, point)
    }
}
