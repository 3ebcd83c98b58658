//! Day 0: who stands where.
//!
//! Lay the cells (or regions) end to end, each as long as its weight, and put agent i at
//! (i + u) × total ÷ population for one random u. That is systematic sampling: each cell gets the
//! floor or the ceiling of its share, and any rank can place any range of ids by itself. The cells
//! of a row are laid in a random order, or a thin population would stand in stripes.

use std::ops::Range;

use super::agent::Agent;
use super::crowd::Crowd;
use super::scene::{Cells, Scene};
use super::storage::Outbox;
use crate::geography::{Point, Regions};
use crate::random::{Key, Purpose, Shuffle};

/// How many agents a thread places between deliveries, which bounds the memory in transit.
const BATCH: u64 = 1 << 17;

pub struct Placement<'a> {
    scene: Scene<'a>,
    population: u64,
    /// The u above. It has few bits, so that sums with it are exact on an integer map.
    offset: f64,
    shuffle_key: Key,
    /// With no raster: the population before each region, and last the total.
    before_region: Option<Vec<f64>>,
    regions: Option<&'a Regions>,
}

impl<'a> Placement<'a> {
    pub fn new(scene: Scene<'a>, regions: Option<&'a Regions>, population: u64) -> Self {
        let shuffle_key = scene.key(Purpose::Apportion, 0);
        let offset = ((shuffle_key.bits(0, 0) >> 48) as f64 + 0.5) / 65_536.0;
        let before_region = regions.filter(|_| scene.map.from_regions).map(|regions| {
            let totals = regions.iter().scan(0.0, |total, region| {
                *total += region.population.unwrap_or(0.0);
                Some(*total)
            });
            [0.0].into_iter().chain(totals).collect()
        });
        Self { scene, population, offset, shuffle_key, before_region, regions }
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
                self.place(ids, outbox);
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

    /// Splits `ids` by the row or region that they fall in, given its running totals.
    fn runs(
        &self,
        before: &[f64],
        mut ids: Range<u64>,
    ) -> impl Iterator<Item = (usize, Range<u64>)> {
        let agents_before = |weight| self.agents_before(weight, before[before.len() - 1]);
        std::iter::from_fn(move || {
            let first = ids.clone().next()?;
            let after = before.partition_point(|&weight| agents_before(weight) <= first);
            ids.start = agents_before(before[after]).min(ids.end);
            Some((after - 1, first..ids.start))
        })
    }

    fn place(&self, ids: Range<u64>, outbox: &mut Outbox) {
        match &self.before_region {
            Some(before_region) => self.place_in_regions(before_region, ids, outbox),
            None => self.place_in_cells(ids, outbox),
        }
    }

    fn place_in_cells(&self, ids: Range<u64>, outbox: &mut Outbox) {
        let Scene { map, tables, .. } = self.scene;
        let (cells, key) = (Cells::of(&map.grid), self.scene.key(Purpose::Place, 0));
        let (before_row, total) = (&tables.profile.before_row, tables.profile.total());
        let (weights, width) = (map.weights.as_deref(), map.grid.width);
        let spacing = total / self.population as f64;
        for (row, ids) in self.runs(before_row, ids) {
            let order = Shuffle::new(self.shuffle_key.bits(row as u64, 1), width);
            let weights = weights.map(|all| &all[row * width as usize..][..width as usize]);
            let (mut laid, mut column, mut weight, mut cell_end) = (0, 0, before_row[row], 0);
            for id in ids {
                if let Some(weights) = weights {
                    // Sums in another order can round to leave one over, for the last cell.
                    while cell_end <= id && laid < width {
                        let next = order.nth(laid);
                        laid += 1;
                        if weights[next as usize] > 0.0 {
                            column = next;
                            weight += f64::from(weights[next as usize]);
                            cell_end = self.agents_before(weight, total);
                        }
                    }
                } else {
                    let along = (id as f64 + self.offset) * spacing - before_row[row];
                    column = order.nth((along as u32).min(width - 1));
                }
                outbox.post(Agent::susceptible(
                    id,
                    cells.point_at(column, row as u32, key.bits(id, 0)),
                ));
            }
        }
    }

    fn place_in_regions(&self, before_region: &[f64], ids: Range<u64>, outbox: &mut Outbox) {
        let Scene { map, tables, locator, .. } = self.scene;
        let (cells, key) = (Cells::of(&map.grid), self.scene.key(Purpose::Place, 0));
        let parcels = tables.parcels.as_ref().zip(locator);
        let parcels = parcels.map(|(parcels, locator)| parcels.view(cells, locator));
        for (region, ids) in self.runs(before_region, ids) {
            // A region that others cover wholly, or that has no area, has its people at its centre.
            let [x, y] =
                map.grid.position(self.regions.map_or([0.0; 2], |all| all[region].centroid));
            let centre = Point {
                x: (x as u32).min(cells.extent.x - 1),
                y: (y as u32).min(cells.extent.y - 1),
            };
            for id in ids {
                let point = parcels.and_then(|parcels| {
                    parcels.point_in(region as u32, |index| key.bits(id, index))
                });
                outbox.post(Agent::susceptible(id, point.unwrap_or(centre)));
            }
        }
    }
}
