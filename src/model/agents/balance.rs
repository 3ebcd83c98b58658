//! Moving the cuts between strips as the epidemic moves. It changes no result.

use super::agent::State;
use super::crowd::Crowd;
use super::scene::Scene;
use super::storage::{Area, Pool, Tile};
use crate::cluster::Strips;

/// Work is counted, not timed, so that a busy node does not move the cuts. The weights are rough
/// measured costs, in tenths of a nanosecond.
pub mod cost {
    pub const STEP: u64 = 20;
    pub const LEAVER: u64 = 100;
    pub const SIEVED: u64 = 13;
    pub const INDEXED: u64 = 60;
    pub const CELL: u64 = 5;
    pub const CANDIDATE: u64 = 800;
}

/// The work of moving and of infecting. Ranks wait for each other after each.
pub type Work = [u64; 2];
pub const MOVING: usize = 0;
pub const INFECTING: usize = 1;

/// Cuts are not looked at while the busiest rank has at most this much of the mean work.
const TOLERATED_IMBALANCE: f64 = 1.015;
/// Above this they always move: with many ranks, one step towards even seldom pays by itself.
const MOST_IMBALANCE: f64 = 1.06;
/// Handing an agent to another rank costs about as much as this many of its daily moves.
const HANDOVER_MOVES: f64 = 5.0;
/// New cuts must pay for themselves in this many days.
const PAYBACK_DAYS: f64 = 10.0;
/// How many agents a rank looks at to learn where its work lies.
const SAMPLES: usize = 1 << 15;
/// How many it hands over at a time, which bounds the memory in transit.
const BATCH: usize = 1 << 17;

impl Crowd<'_> {
    /// Collective. Returns this rank's work today, and moves the cuts if that pays.
    pub fn rebalance(&mut self, scene: &Scene) -> u64 {
        let work: u64 = self.tiles.iter().flat_map(|tile| tile.work).sum();
        let mean = self.cluster.total(work) as f64 / self.cluster.size() as f64;
        let busiest = self.cluster.max(work) as f64;
        if busiest > mean * TOLERATED_IMBALANCE {
            let loads = self.loads(scene.map.grid.extent().y);
            // An outbreak in one city soon passes, so going all the way would overshoot.
            let even = self.strips.halfway_to(&loads.even_strips());
            let saved = loads.day(&self.strips) - loads.day(&even);
            let pays = saved * PAYBACK_DAYS > loads.between(&self.strips, &even) * HANDOVER_MOVES;
            if pays || busiest > mean * MOST_IMBALANCE {
                self.recut(scene, even);
            }
        }
        self.tiles.iter_mut().for_each(|tile| tile.work = Work::default());
        work
    }

    /// Collective. Each tile's work is shared among the bands where a sample of its agents stand.
    fn loads(&self, height: u32) -> Loads {
        let ranks = self.cluster.size();
        let band = height.div_ceil(1024.max(32 * ranks as u32));
        let mut bands = vec![Work::default(); height.div_ceil(band) as usize];
        let stride = self.tiles.iter().map(Tile::population).sum::<usize>() / SAMPLES + 1;
        for tile in &self.tiles {
            let samples: usize = tile.pools().iter().map(|pool| pool.len().div_ceil(stride)).sum();
            for pool in tile.pools() {
                for index in (0..pool.len()).step_by(stride) {
                    let loads = bands[(pool.y(index) / band) as usize].iter_mut();
                    loads.zip(tile.work).for_each(|(load, work)| *load += work / samples as u64);
                }
            }
        }
        self.cluster.sum(bands.as_flattened_mut());
        let totals = bands.iter().scan(Work::default(), |total, band| {
            *total = [total[MOVING] + band[MOVING], total[INFECTING] + band[INFECTING]];
            Some(*total)
        });
        Loads {
            before_band: [Work::default()].into_iter().chain(totals).collect(),
            band,
            height,
            ranks,
        }
    }

    fn recut(&mut self, scene: &Scene, strips: Strips) {
        let empty = Self::empty(scene, self.cluster, self.threads, strips, self.tiling.shift);
        let mut leaving = Pool::default();
        for mut tile in std::mem::replace(self, empty).tiles {
            evict(&mut tile, &self.tiling.strip, &mut leaving);
            let stayer = tile.agents().next();
            if let Some(agent) = stayer {
                self.tiles[self.tiling.tile_at(agent.point())].take_agents_of(tile);
            }
        }
        for _ in 0..self.cluster.max(leaving.len().div_ceil(BATCH) as u64) {
            for index in (0..leaving.len()).rev().take(BATCH) {
                self.outboxes[0].post(leaving.take(index));
            }
            leaving.trim();
            self.deliver();
        }
    }
}

/// The day's work on all ranks, from north to south.
struct Loads {
    /// Running totals, and last the whole.
    before_band: Vec<Work>,
    band: u32,
    height: u32,
    ranks: usize,
}

impl Loads {
    fn north_of(&self, y: u32, phase: usize) -> f64 {
        let [above, below] = [y / self.band, y.div_ceil(self.band)]
            .map(|band| self.before_band[band as usize][phase] as f64);
        above + (below - above) * f64::from(y % self.band) / f64::from(self.band)
    }

    fn even_strips(&self) -> Strips {
        let total = |work: Work| work[MOVING] + work[INFECTING];
        let loads =
            self.before_band.windows(2).map(|pair| (total(pair[1]) - total(pair[0])) as f64);
        Strips::balanced(&loads.collect::<Vec<_>>(), self.band, self.height, self.ranks)
    }

    /// How long a day would take.
    fn day(&self, strips: &Strips) -> f64 {
        let busiest = |phase| {
            let strips = (0..self.ranks).map(|rank| strips.of(rank));
            strips
                .map(|strip| self.north_of(strip.end, phase) - self.north_of(strip.start, phase))
                .fold(0.0, f64::max)
        };
        busiest(MOVING) + busiest(INFECTING)
    }

    /// The most that one rank would hand over, as the work of moving those agents for a day.
    fn between(&self, old: &Strips, new: &Strips) -> f64 {
        let handed_over = |rank| {
            let (old, new) = (old.of(rank), new.of(rank));
            let [start, end, new_start, new_end] =
                [old.start, old.end, new.start, new.end].map(|y| self.north_of(y, MOVING));
            end - start - (end.min(new_end) - start.max(new_start)).max(0.0)
        };
        (0..self.ranks).map(handed_over).fold(0.0, f64::max)
    }
}

fn evict(tile: &mut Tile, strip: &Area, leaving: &mut Pool) {
    if strip.y.start <= tile.area.y.start && tile.area.y.end <= strip.y.end {
        return;
    }
    for state in State::ALL {
        let pool = &mut tile[state];
        for index in (0..pool.len()).rev() {
            if !strip.y.contains(&pool.y(index)) {
                leaving.push(pool.take(index));
            }
        }
        pool.trim();
    }
}
