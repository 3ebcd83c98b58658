//! Scheduled infections and vaccinations.
//!
//! Every susceptible holds a ticket, a keyed draw that no other holds, and the lowest tickets in
//! the target win. That picks an exact number, uniformly, on any number of ranks.

use rand_distr::{Distribution, Poisson};

use super::agent::{Agent, State};
use super::crowd::{Crowd, each_tile};
use super::lineage::Cases;
use super::scene::{Cells, Scene};
use super::storage::{BLOCK, Picks, Pool, Tile, vectors};
use crate::geography::Point;
use crate::model::lanes::{Lanes, dispatch};
use crate::model::{Campaign, Dose, Target};
use crate::random::{self, Key, Purpose};
use crate::scenario::Amount;

pub struct Lot<'a> {
    scene: &'a Scene<'a>,
    campaign: &'a Campaign,
    day: u32,
    purpose: Purpose,
    key: Key,
    efficacy_key: Key,
}

/// How much of a tile lies in the target.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Cover {
    None,
    Part,
    All,
}

impl<'a> Lot<'a> {
    pub fn new(scene: &'a Scene<'a>, campaign: &'a Campaign, day: u32) -> Self {
        let purpose =
            if campaign.dose == Dose::Infection { Purpose::Seed } else { Purpose::Vaccinate };
        let key = |purpose| Key::of_event(scene.seed, purpose, day, campaign.number);
        Self {
            scene,
            campaign,
            day,
            purpose,
            key: key(purpose),
            efficacy_key: key(Purpose::Efficacy),
        }
    }

    /// Collective. Returns a warning if too few qualify.
    pub fn run(&self, crowd: &mut Crowd, cases: &mut [Cases]) -> Option<String> {
        let found = self.count(crowd, &[State::Susceptible]);
        let asked = self.asked(|| found + self.count(crowd, &State::LIVING[1..]));
        if asked == 0 {
            return None;
        }
        let last_winner =
            if asked < found { self.nth_ticket(crowd, asked, found) } else { u64::MAX };
        each_tile(crowd.threads, cases, &mut crowd.tiles, |cases, _, tile| {
            let mut winners = Vec::new();
            self.each_ticket(tile, last_winner, |index, _| winners.push(index));
            for index in winners {
                let agent = tile[State::Susceptible].take(index);
                if self.campaign.dose == Dose::Infection {
                    cases.add(agent, None);
                }
                tile.add(self.dosed(agent));
            }
            tile[State::Susceptible].trim();
        });
        (asked > found).then(|| self.campaign.shortfall(self.day, asked, found))
    }

    pub fn ticket(&self, agent: Agent) -> u64 {
        self.key.bits(agent.id(), 0)
    }

    pub fn dosed(&self, agent: Agent) -> Agent {
        match self.campaign.dose {
            Dose::Infection => agent.infected(self.day),
            Dose::Vaccine { efficacy } if self.efficacy_key.draws(agent.id()).happens(efficacy) => {
                agent.becoming(State::Vaccinated)
            }
            Dose::Vaccine { .. } => agent,
        }
    }

    pub fn asked(&self, living_in_target: impl FnOnce() -> u64) -> u64 {
        match self.campaign.amount {
            Amount::Count(count) => count,
            Amount::Share(share) => (share * living_in_target() as f64).round() as u64,
            Amount::PerCell(mean) => {
                // Days stay below 2^16, so this stream is not the one that a ticket key came from.
                let mut stream =
                    random::stream(self.scene.seed, self.purpose, !self.day, self.campaign.number);
                Poisson::new(mean * self.inhabited_cells() as f64)
                    .map_or(0, |total| total.sample(&mut stream) as u64)
            }
        }
    }

    /// Those with their centres in the target.
    fn inhabited_cells(&self) -> usize {
        let (map, cells) = (self.scene.map, Cells::of(&self.scene.map.grid));
        let grid = &map.grid;
        let (columns, rows) = match self.campaign.target {
            Target::Everywhere if map.weights.is_none() => return grid.cells(),
            Target::Ring { centre, outer, .. } => {
                let ([x, y], reach) = (
                    grid.position(centre).map(|at| at / grid.units_per_cell()),
                    outer / grid.cell_size,
                );
                let around =
                    |at: f64, end: u32| (at - reach) as u32..((at + reach + 1.0) as u32).min(end);
                (around(x, grid.width), around(y, grid.height))
            }
            _ => (0..grid.width, 0..grid.height),
        };
        let centres = rows.flat_map(|row| {
            columns.clone().map(move |column| cells.point_at(column, row, 1 << 63 | 1 << 31))
        });
        centres
            .filter(|&centre| map.weight(grid.cell_of(centre)) > 0.0 && self.targets(centre))
            .count()
    }

    pub fn targets(&self, point: Point) -> bool {
        match &self.campaign.target {
            Target::Everywhere => true,
            Target::Regions(regions) => self.scene.locator.is_some_and(|locator| {
                regions.binary_search(&(locator.locate(point) as usize)).is_ok()
            }),
            Target::Ring { centre, inner, outer } => {
                let [x, y] = self.scene.map.grid.coordinates(point);
                let (dx, dy) = (x - centre[0], y - centre[1]);
                (inner * inner..=outer * outer).contains(&(dx * dx + dy * dy))
            }
        }
    }

    fn cover(&self, tile: &Tile) -> Cover {
        match &self.campaign.target {
            Target::Everywhere => Cover::All,
            Target::Regions(regions) => {
                let targeted = |region: &&u32| regions.binary_search(&(**region as usize)).is_ok();
                match tile.regions.iter().filter(targeted).count() {
                    0 => Cover::None,
                    count if count == tile.regions.len() => Cover::All,
                    _ => Cover::Part,
                }
            }
            Target::Ring { centre, outer, .. } => {
                let [x, y] = self.scene.map.grid.position(*centre);
                let nearest = Point {
                    x: (x as u32).clamp(tile.area.x.start, tile.area.x.end),
                    y: (y as u32).clamp(tile.area.y.start, tile.area.y.end),
                };
                let [x, y] = self.scene.map.grid.coordinates(nearest);
                // The cell's width more than covers rounding.
                let beyond =
                    (x - centre[0]).hypot(y - centre[1]) > outer + self.scene.map.grid.cell_size;
                if beyond { Cover::None } else { Cover::Part }
            }
        }
    }

    /// Collective. The number in the target that are in one of `states`.
    fn count(&self, crowd: &Crowd, states: &[State]) -> u64 {
        let mut counts = vec![0; crowd.threads.count()];
        each_tile(crowd.threads, &mut counts, &crowd.tiles, |count, _, tile| {
            let pools = states.iter().map(|&state| &tile[state]);
            *count += match self.cover(tile) {
                Cover::None => 0,
                Cover::All => pools.map(Pool::len).sum(),
                Cover::Part => {
                    pools.flat_map(Pool::agents).filter(|agent| self.targets(agent.point())).count()
                }
            };
        });
        crowd.cluster.total(counts.iter().sum::<usize>() as u64)
    }

    /// Collective. The `wanted`-th lowest of `found` tickets. Tickets are uniform, so it lies in a
    /// narrow window that is known beforehand, and only the tickets in that are gathered.
    fn nth_ticket(&self, crowd: &Crowd, wanted: u64, found: u64) -> u64 {
        let ticket_at = |place: f64| (place / found as f64 * u64::MAX as f64) as u64;
        let mut margin = 3.0 * (wanted as f64).sqrt() + 3.0;
        loop {
            let (first, last) =
                (ticket_at(wanted as f64 - margin), ticket_at(wanted as f64 + margin));
            let mut parts = vec![(0, Vec::new()); crowd.threads.count()];
            each_tile(crowd.threads, &mut parts, &crowd.tiles, |(below, window), _, tile| {
                self.each_ticket(tile, last, |_, ticket| {
                    if ticket < first { *below += 1 } else { window.push(ticket) }
                });
            });
            let below = crowd.cluster.total(parts.iter().map(|(below, _)| below).sum());
            let window: Vec<u64> = parts.into_iter().flat_map(|(_, window)| window).collect();
            let mut window = crowd.cluster.gather(&window);
            window.sort_unstable();
            let place = wanted.checked_sub(below + 1);
            let mut answer: Vec<u64> =
                place.and_then(|place| window.get(place as usize)).into_iter().copied().collect();
            crowd.cluster.broadcast(0, &mut answer);
            if let [ticket] = answer[..] {
                return ticket;
            }
            margin *= 4.0;
        }
    }

    /// Visits the index and ticket of each susceptible in the target whose ticket is at most
    /// `last`, from the end of the pool to its start.
    fn each_ticket(&self, tile: &Tile, last: u64, visit: impl FnMut(usize, u64)) {
        let cover = self.cover(tile);
        if cover != Cover::None {
            dispatch!(self.scene.instructions, L => self.scan::<L>(&tile[State::Susceptible], cover, last, visit));
        }
    }

    #[inline(always)]
    fn scan<L: Lanes>(
        &self,
        pool: &Pool,
        cover: Cover,
        last: u64,
        mut visit: impl FnMut(usize, u64),
    ) {
        let mut picks = Picks::default();
        for number in (0..pool.block_count()).rev() {
            let (block, length, next) = pool.block(number);
            for vector in vectors(length) {
                next.prefetch(vector);
                let [high, _] = block.draw::<L>(vector, self.key, 0);
                picks.set(vector, !L::bits(L::splat((last >> 32) as u32).below(high)));
            }
            for index in picks.list(length).rev() {
                let (agent, ticket) = (block.get(index), self.ticket(block.get(index)));
                if ticket <= last && (cover == Cover::All || self.targets(agent.point())) {
                    visit(number * BLOCK + index, ticket);
                }
            }
        }
    }
}
