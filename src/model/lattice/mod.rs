//! The lattice model: whole numbers of people in each cell, who meet those in the cells around.
//!
//! The rules are in [`day`]. Each rank holds a strip of rows. Every draw is keyed by cell and day
//! and reads only yesterday's counts, so ranks, threads and skipped cells never show in a result.

mod binomial;
mod campaign;
mod cells;
mod census;
mod day;
mod grids;
mod persist;
mod row;
mod surroundings;
mod tables;
#[cfg(test)]
mod tests;

pub use tables::Tables;

use campaign::Lot;
use census::{Flows, Totals};
use day::Day;
use row::{Cohorts, Row};
use surroundings::Surroundings;

use super::lanes::InstructionSet;
use super::lanes::vectorised;
use super::{Census, GridRows, HEAD_COUNTS, Model, Phase, Rules, Setting, Today};
use crate::cluster::Strips;
use crate::error::Result;
use crate::random::{Key, Purpose};
use crate::store;

/// Rows that a thread takes at a time.
const BATCH: usize = 4;

pub struct Lattice<'a> {
    setting: Setting<'a>,
    instructions: InstructionSet,
    strips: Strips,
    rows: Vec<Row>,
    cohorts: Cohorts,
    yesterday: Surroundings,
    /// Those of the latest day that this process ran.
    rules: Option<Rules>,
    totals: Totals,
    work: u64,
}

impl<'a> Lattice<'a> {
    /// Collective. People are shared out by systematic sampling: laid end to end, each as long as
    /// its weight, the cells take the people at evenly spaced marks from one random start.
    pub fn start(setting: Setting<'a>, tables: &Tables) -> Result<Self> {
        let Setting { scenario, world, cluster, .. } = setting;
        let map = tables::map_of(world);
        let (population, total) = (tables.population(scenario, map)?, tables.total_weight());
        // It has few bits, so that sums with it are exact on a map of whole people.
        let start =
            (Key::new(scenario.seed, Purpose::Apportion, 0).bits(0, 0) >> 52) as f64 / 4096.0;
        let people_per_weight = population as f64 / total;
        let people_before = |weight: f64| match weight < total {
            true => ((weight * people_per_weight + start) as u64).min(population),
            false => population,
        };
        let cohorts = Cohorts { count: tables::longest_duration(scenario), today: 0 };
        let strips = tables.strips(cluster.size());
        let rows = strips.of(cluster.rank()).map(|y| {
            let mut row = Row::empty(y, world, cohorts.count);
            row.populate(map, tables.weight_before[y as usize], people_before);
            row
        });
        let rows = rows.collect();
        Self::of_rows(setting, strips, rows, cohorts)
    }

    fn of_rows(
        setting: Setting<'a>,
        strips: Strips,
        rows: Vec<Row>,
        cohorts: Cohorts,
    ) -> Result<Self> {
        let Setting { world, cluster, .. } = setting;
        let regions = world.regions.as_ref().map_or(0, |regions| regions.len());
        Ok(Self {
            setting,
            instructions: cluster.agree(InstructionSet::chosen())?,
            yesterday: Surroundings::empty(
                strips.of(cluster.rank()),
                tables::map_of(world).grid.width,
            ),
            totals: Totals::count(&rows, regions, cluster),
            strips,
            rows,
            cohorts,
            rules: None,
            work: 0,
        })
    }

    /// Collective.
    fn remember_yesterday(&mut self) {
        let Setting { cluster, threads, clock, .. } = self.setting;
        let batches = self.yesterday.own_lines().chunks_mut(BATCH).zip(self.rows.chunks_mut(BATCH));
        threads.for_each(&mut vec![(); threads.count()], batches, |(), (lines, rows)| {
            for (line, row) in lines.iter_mut().zip(rows) {
                vectorised(
                    self.instructions,
                    #[inline(always)]
                    || line.follow(row),
                );
            }
        });
        clock.enter(Phase::Exchange);
        self.yesterday.swap_halos(&self.strips, cluster);
    }

    fn pass_day(&mut self, rules: &Rules, flows: &mut [Flows]) {
        let Setting { scenario, threads, .. } = self.setting;
        let rules_are_new = self.rules.as_ref() != Some(rules);
        if rules_are_new {
            self.rules = Some(rules.clone());
        }
        let day = Day::new(scenario.seed, rules, rules_are_new, self.cohorts);
        let mut workers: Vec<_> = flows.iter_mut().map(|flows| (flows, 0)).collect();
        threads.for_each(&mut workers, self.rows.chunks_mut(BATCH), |(flows, work), rows| {
            for row in rows {
                let band = self.yesterday.around(row.y);
                *work += vectorised(
                    self.instructions,
                    #[inline(always)]
                    || day.pass(row, band, flows),
                );
            }
        });
        self.work += workers.iter().map(|(_, work)| work).sum::<u64>();
    }
}

impl Model for Lattice<'_> {
    fn advance(&mut self, today: &Today) -> Result<Census> {
        let Setting { cluster, threads, clock, .. } = self.setting;
        let mut flows = vec![self.totals.no_flows(); threads.count()];
        self.cohorts.today = today.day;
        if today.day > 0 {
            clock.enter(Phase::Infect);
            self.remember_yesterday();
            clock.enter(Phase::Infect);
            self.pass_day(&today.rules, &mut flows);
        }

        clock.enter(Phase::Campaigns);
        let Self { setting, instructions, cohorts, .. } = *self;
        let lots =
            today.campaigns.iter().map(|campaign| Lot { setting, instructions, campaign, cohorts });
        let warnings = lots.filter_map(|lot| lot.run(&mut self.rows, &mut flows)).collect();

        clock.enter(Phase::Record);
        Ok(self.totals.update(&flows, cluster, warnings))
    }

    fn series(&self) -> &'static [&'static str] {
        &HEAD_COUNTS
    }

    fn state_hash(&self) -> u64 {
        self.hash()
    }

    fn grids(&self, coarsening: u32) -> Option<GridRows> {
        Some(self.blocks(coarsening))
    }

    fn save(&self, checkpoint: &mut store::Writer) -> Result<()> {
        self.write_checkpoint(checkpoint)
    }

    fn work(&self) -> u64 {
        self.work
    }
}
