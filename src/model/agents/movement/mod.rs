//! Movement. Each kind moves a block of agents in place and picks out those who left their tile.

mod ranges;
mod walk;

pub use ranges::Ranges;
pub use walk::Walk;

use super::agent::State;
use super::balance::{MOVING, cost};
use super::crowd::{Crowd, each_tile};
use super::scene::{Scene, threshold, times_high, units};
use super::storage::{Area, BLOCK, Block, Outbox, Picks, Tile};
use super::zones::{TileRules, Zoned};
use crate::geography::{Grid, Point};
use crate::model::lanes::{Lanes, dispatch};
use crate::scenario::{Movement, MovementKind};

/// The movement parameters that can differ from place to place and from day to day.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Pace {
    pub mobility: u32,
    /// As [`threshold`]s: of commuting, and the running totals of the first three ranges.
    pub commuters: u32,
    pub ranges: [u32; 3],
}

impl Pace {
    pub fn new(movement: &Movement, grid: &Grid) -> Self {
        let Movement { neighbourhood, within_region, next_region, anywhere, .. } = *movement;
        let totals = [
            neighbourhood,
            neighbourhood + within_region,
            neighbourhood + within_region + next_region,
        ];
        Self {
            mobility: units(movement.mobility, grid),
            commuters: threshold(movement.commuters),
            ranges: totals.map(|total| threshold(total / (totals[2] + anywhere))),
        }
    }
}

/// `from`, moved uniformly within ±`mobility` on each axis. The two halves of `word` lead the two
/// axes. A step off the north or west edge wraps to beyond the other.
#[inline(always)]
pub fn step(from: Point, word: u32, mobility: u32) -> Point {
    let along =
        |at: u32, word| at.wrapping_add(times_high(word, 2 * mobility + 1)).wrapping_sub(mobility);
    Point { x: along(from.x, word), y: along(from.y, word.rotate_left(16)) }
}

/// [`step`] for sixteen agents.
#[inline(always)]
fn step_each<L: Lanes>(x: L, y: L, word: L, mobility: L) -> (L, L) {
    let span = mobility.plus(mobility).plus(L::splat(1));
    (
        x.plus(word.times_high(span)).minus(mobility),
        y.plus(word.rotate(16).times_high(span)).minus(mobility),
    )
}

/// One block of a tile, about to move.
struct Batch<'a> {
    block: &'a mut Block,
    length: usize,
    next: Option<&'a Block>,
    area: &'a Area,
    paces: &'a TileRules<'a, Pace>,
}

trait Mover: Sync {
    type Scratch: Default;

    /// `leavers` must pick at least all who left `batch.area`.
    fn move_block<L: Lanes>(&self, batch: Batch, scratch: &mut Self::Scratch, leavers: &mut Picks);
}

/// Moves every living agent. Those who leave their tile wait in the outboxes.
pub fn move_everyone(scene: &Scene, paces: &Zoned<Pace>, day: u32, crowd: &mut Crowd) {
    match scene.movement {
        MovementKind::Walk => move_tiles(&Walk::new(scene, day), scene, paces, crowd),
        MovementKind::Regions => move_tiles(&Ranges::new(scene, day), scene, paces, crowd),
    }
}

fn move_tiles(mover: &impl Mover, scene: &Scene, paces: &Zoned<Pace>, crowd: &mut Crowd) {
    each_tile(crowd.threads, &mut crowd.outboxes, &mut crowd.tiles, |outbox, _, tile| {
        dispatch!(scene.instructions, L => move_tile::<L, _>(mover, paces, tile, outbox));
    });
}

#[inline(always)]
fn move_tile<L: Lanes, M: Mover>(
    mover: &M,
    paces: &Zoned<Pace>,
    tile: &mut Tile,
    outbox: &mut Outbox,
) {
    let paces = &paces.in_tile(&tile.regions);
    let (mut scratch, mut leavers) = (M::Scratch::default(), Picks::default());
    for state in State::LIVING {
        let (pool, area) = tile.open(state);
        let before = pool.len() as u64;
        for number in (0..pool.block_count()).rev() {
            let (block, length, next) = pool.block_mut(number);
            let batch = Batch { block, length, next, area, paces };
            mover.move_block::<L>(batch, &mut scratch, &mut leavers);
            for index in leavers.list(length).rev() {
                outbox.post(pool.take(number * BLOCK + index));
            }
        }
        pool.trim();
        let left = before - pool.len() as u64;
        tile.work[MOVING] += before * cost::STEP + left * cost::LEAVER;
    }
}
