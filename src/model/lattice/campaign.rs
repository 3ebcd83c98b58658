//! Scheduled infections and vaccinations.
//!
//! To pick an exact number uniformly, every susceptible who qualifies is first picked by chance,
//! which comes close. The difference is then made up, or given back, by drawing places in the line
//! of all who are left, or picked. That line runs cell by cell, so it is the same on any ranks.

use std::collections::BTreeSet;

use rand_distr::{Distribution, Poisson};

use super::binomial::thin;
use super::cells::{Counts, Mask, WIDTH, add, all_bits, each, lanes, only, remove, total};
use super::census::{Flow, Flows};
use super::row::{Cohorts, Patch, Row, SUSCEPTIBLE, VACCINATED};
use super::tables::map_of;
use crate::geography::Grid;
use crate::model::lanes::InstructionSet;
use crate::model::lanes::vectorised;
use crate::model::{Campaign, Dose, Setting, Target};
use crate::random::{Key, Purpose, below};
use crate::scenario::Amount;

pub struct Lot<'a> {
    pub setting: Setting<'a>,
    pub instructions: InstructionSet,
    pub campaign: &'a Campaign,
    pub cohorts: Cohorts,
}

/// The susceptibles that qualify in one patch.
struct Pool {
    patch: usize,
    first_cell: u64,
    /// The cells in the target where anybody lives.
    cells: Mask,
    left: Counts,
    picked: Counts,
}

impl Lot<'_> {
    /// Collective. Returns a warning if too few qualify.
    pub fn run(&self, rows: &mut [Row], flows: &mut [Flows]) -> Option<String> {
        let Self {
            setting: Setting { world, cluster, threads, .. },
            instructions,
            campaign,
            cohorts,
        } = *self;
        let grid = &map_of(world).grid;
        let mut pools: Vec<Vec<Pool>> = rows.iter().map(|_| Vec::new()).collect();
        let mut sums = vec![[0; 2]; threads.count()];
        threads.for_each(&mut sums, rows.iter().zip(&mut pools), |sums, (row, pools)| {
            *pools = vectorised(
                instructions,
                #[inline(always)]
                || pools_in(&campaign.target, grid, row, sums),
            );
        });
        let [living, found] = [0, 1].map(|n| cluster.total(sums.iter().map(|sums| sums[n]).sum()));
        let (asked, given) = match self.campaign.amount {
            Amount::Count(count) => self.pick(count, found, &mut pools),
            Amount::Share(share) => {
                self.pick((share * living as f64).round() as u64, found, &mut pools)
            }
            Amount::PerCell(mean) => self.pick_in_each_cell(mean, &mut pools),
        };
        let efficacy = self.key(Purpose::Efficacy, self.cohorts.today);
        threads.for_each(flows, rows.iter_mut().zip(&pools), |flows, (row, pools)| {
            vectorised(
                instructions,
                #[inline(always)]
                || give(campaign.dose, cohorts, row, pools, efficacy, flows),
            );
        });
        (given < asked).then(|| self.campaign.shortfall(self.cohorts.today, asked, given))
    }

    fn key(&self, purpose: Purpose, day: u32) -> Key {
        Key::of_event(self.setting.scenario.seed, purpose, day, self.campaign.number)
    }

    fn purpose(&self) -> Purpose {
        if self.campaign.dose == Dose::Infection { Purpose::Seed } else { Purpose::Vaccinate }
    }

    /// Collective. Returns how many were asked for and how many were picked.
    fn pick(&self, asked: u64, found: u64, pools: &mut [Vec<Pool>]) -> (u64, u64) {
        let Self { setting: Setting { cluster, threads, .. }, instructions, .. } = *self;
        let (wanted, key) = (asked.min(found), self.key(self.purpose(), self.cohorts.today));
        let chance = wanted as f64 / found.max(1) as f64;
        let mut sums = vec![0; threads.count()];
        threads.for_each(&mut sums, pools.iter_mut(), |sum, pools| {
            vectorised(
                instructions,
                #[inline(always)]
                || {
                    for pool in pools {
                        pool.picked = thin(key, pool.first_cell, &pool.left, chance);
                        remove(&mut pool.left, &pool.picked);
                        *sum += total(&pool.picked);
                    }
                },
            );
        });
        let picked = cluster.total(sums.iter().sum());
        let line = pools.iter_mut().flatten().map(|Pool { left, picked: taken, .. }| {
            if picked < wanted { (left, taken) } else { (taken, left) }
        });
        self.transfer(picked.abs_diff(wanted), line.collect());
        (asked, wanted)
    }

    /// Collective. Moves `count` people, chosen uniformly, from the first of a pair to the second.
    fn transfer(&self, count: u64, line: Vec<(&mut Counts, &mut Counts)>) {
        let own = line.iter().map(|(from, _)| total(from)).sum();
        let (mut passed, length) = self.setting.cluster.offset(own);
        // Days stay below 2^16, so no cell draws with this key.
        let places = distinct_places(self.key(self.purpose(), !self.cohorts.today), count, length);
        let mut places = places.range(passed..).peekable();
        for (from, to) in line {
            let end = passed + total(from);
            if places.peek().is_some_and(|&&place| place < end) {
                for (from, to) in from.iter_mut().zip(to) {
                    passed += u64::from(*from);
                    while places.next_if(|&&place| place < passed).is_some() {
                        *from -= 1;
                        *to += 1;
                    }
                }
            }
            passed = end;
        }
    }

    /// Collective. Returns how many were asked for and how many were picked.
    fn pick_in_each_cell(&self, mean: f64, pools: &mut [Vec<Pool>]) -> (u64, u64) {
        let Ok(poisson) = Poisson::new(mean) else { return (0, 0) };
        let key = self.key(self.purpose(), self.cohorts.today);
        let mut sums = [0; 2];
        for pool in pools.iter_mut().flatten() {
            for lane in lanes(pool.cells) {
                let asked = poisson.sample(&mut key.draws(pool.first_cell + lane as u64)) as u32;
                pool.picked[lane] = asked.min(pool.left[lane]);
                sums = [sums[0] + u64::from(asked), sums[1] + u64::from(pool.picked[lane])];
            }
        }
        self.setting.cluster.sum(&mut sums);
        sums.into()
    }
}

/// Adds the row's living and susceptibles in the target to the two sums.
#[inline(always)]
fn pools_in(
    target: &Target,
    grid: &Grid,
    row: &Row,
    [all_living, found]: &mut [u64; 2],
) -> Vec<Pool> {
    let mut pools = Vec::new();
    for (index, patch) in row.patches.iter().enumerate() {
        let targeted = targeted(target, grid, patch, row.y);
        if targeted == 0 {
            continue;
        }
        let living = only(targeted, &row.living(index));
        let cells = all_bits(&each(|lane| u32::from(living[lane] > 0) << lane));
        let (left, first_cell) =
            (only(cells, &row.layer(SUSCEPTIBLE)[index]), row.first_cell(index));
        *all_living += total(&living);
        *found += total(&left);
        pools.push(Pool { patch: index, first_cell, cells, left, picked: [0; WIDTH] });
    }
    pools
}

/// A ring holds the cells whose centres are in it. A circle also holds the cell of its centre.
#[inline(always)]
fn targeted(target: &Target, grid: &Grid, patch: &Patch, y: u32) -> Mask {
    match target {
        Target::Everywhere => !0,
        Target::Regions(regions) => (patch.parts.iter())
            .filter(|part| regions.binary_search(&(part.region as usize)).is_ok())
            .fold(0, |cells, part| cells | part.cells),
        Target::Ring { centre, inner, outer } => {
            let [east, south] = grid.position(*centre).map(|at| at / grid.units_per_cell());
            let [inner, outer] = [inner, outer].map(|length| length / grid.cell_size);
            let own_cell = (inner == 0.0).then_some([east.floor(), south.floor()]);
            all_bits(&each(|lane| {
                let corner = [f64::from(patch.x + lane as u32), f64::from(y)];
                let (dx, dy) = (corner[0] + 0.5 - east, corner[1] + 0.5 - south);
                let within = (inner * inner..=outer * outer).contains(&(dx * dx + dy * dy));
                u32::from(within || own_cell == Some(corner)) << lane
            }))
        }
    }
}

#[inline(always)]
fn give(
    dose: Dose,
    cohorts: Cohorts,
    row: &mut Row,
    pools: &[Pool],
    efficacy_key: Key,
    flows: &mut Flows,
) {
    for &Pool { patch, first_cell, ref picked, .. } in pools {
        match dose {
            Dose::Infection => {
                row.infect(patch, cohorts, picked);
                row.infected_changed = true;
                flows.add(Flow::Infected, &row.patches[patch].parts, picked);
            }
            Dose::Vaccine { efficacy } => {
                let protected = thin(efficacy_key, first_cell, picked, efficacy);
                remove(row.at(SUSCEPTIBLE, patch), &protected);
                add(row.at(VACCINATED, patch), &protected);
                flows.add(Flow::Vaccinated, &row.patches[patch].parts, &protected);
            }
        }
    }
}

/// A uniform choice of `count` numbers below `length`, by Floyd's method.
fn distinct_places(key: Key, count: u64, length: u64) -> BTreeSet<u64> {
    let mut places = BTreeSet::new();
    for last in length - count..length {
        if !places.insert(below(key.bits(last, 0), last + 1)) {
            places.insert(last);
        }
    }
    places
}
