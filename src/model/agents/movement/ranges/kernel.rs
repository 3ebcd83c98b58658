//! [`Ranges::destination`] for a block. Each stage is a short loop over agents that all do the
//! same thing, so the processor seldom guesses wrong and waits for many look-ups at once.

use super::{RADIUS_SQUARED, Ranges, choice_and_range};
use crate::geography::Point;
use crate::model::agents::agent::remembering_region;
use crate::model::agents::finder::RegionFinder;
use crate::model::agents::movement::{Batch, Mover, Pace, step_each};
use crate::model::agents::storage::{BLOCK, Block, Column, PerAgent, Picks, vectors};
use crate::model::agents::tables::Pending;
use crate::model::agents::zones::TileRules;
use crate::model::lanes::{Lanes, prefetch};

/// The few who miss their region this often are left to the plain rule.
const ATTEMPTS_TOGETHER: u32 = 3;

#[derive(Default)]
pub struct Scratch {
    before: RegionFinder,
    goals: Goals,
    /// Those who jump within their region, to the next one, and anywhere.
    jumpers: [Picks; 3],
    /// Those whose step missed the disc four times, and those whose step may change density.
    unlucky: Picks,
    crossers: Picks,
    queue: Queue,
}

/// Where each agent is headed.
#[derive(Default)]
struct Goals {
    x: Column,
    y: Column,
    finder: RegionFinder,
}

impl Goals {
    #[inline(always)]
    fn get(&self, index: usize) -> (Point, u32) {
        (Point { x: self.x[index], y: self.y[index] }, self.finder.regions[index])
    }

    #[inline(always)]
    fn set(&mut self, index: usize, (point, region): (Point, u32)) {
        (self.x[index], self.y[index], self.finder.regions[index]) = (point.x, point.y, region);
    }
}

/// Jumpers side by side, with the points that still have to be checked.
#[derive(Default)]
struct Queue {
    jumps: PerAgent<Jump>,
    doubtful: Goals,
}

#[derive(Clone, Copy, Default)]
struct Jump {
    index: u32,
    region: u32,
    id: u64,
    parcel: Pending,
}

impl Mover for Ranges<'_> {
    type Scratch = Scratch;

    #[inline(always)]
    fn move_block<L: Lanes>(
        &self,
        Batch { block, length, next, area, paces }: Batch,
        scratch: &mut Scratch,
        leavers: &mut Picks,
    ) {
        scratch.before.recall::<L>(self.locator, block, length, None);
        self.step::<L>(block, length, next, paces, scratch);
        let Scratch { before, goals, jumpers, unlucky, crossers, queue } = scratch;
        self.accept_steps::<L>(block, length, &before.regions, goals, crossers);
        let waiting =
            self.choose_regions(block, length, &before.regions, jumpers, &mut queue.jumps.0);
        let waiting = self.land::<L>(waiting, queue, goals);

        let paces = paces.given(&before.regions);
        let left_over = queue.jumps.0[..waiting].iter().map(|jump| jump.index as usize);
        for index in unlucky.list(length).chain(left_over) {
            let point = self.destination(block.get(index), before.regions[index], paces.of(index));
            goals.set(index, (point, self.locator.locate(point)));
        }

        let (area, remembers) = (area.clone(), !block.is_infected());
        for vector in vectors(length) {
            let (x, y): (L, L) = (goals.x.load(vector), goals.y.load(vector));
            block.x.store(vector, x);
            block.y.store(vector, y);
            if remembers {
                let tag = remembering_region::<L>(
                    block.tag.load(vector),
                    goals.finder.regions.load(vector),
                );
                block.tag.store(vector, tag);
            }
            leavers.set(vector, !L::bits(area.holds(x, y)));
        }
    }
}

impl Ranges<'_> {
    /// Sorts the agents by range, and proposes each neighbourhood step from the first of four
    /// tries that falls in the disc.
    #[inline(always)]
    fn step<L: Lanes>(
        &self,
        block: &Block,
        length: usize,
        next: Option<&Block>,
        paces: &TileRules<Pace>,
        scratch: &mut Scratch,
    ) {
        let Scratch { before, goals, jumpers: [within, next_door, anywhere], unlucky, .. } =
            scratch;
        let (key, cells, paces) = (self.key, self.cells, paces.given(&before.regions));
        for vector in vectors(length) {
            next.unwrap_or(block).prefetch(vector);
            let range = block.draw::<L>(vector, key, 0)[1].shift_right(1);
            let steps = range.below(paces.lanes(vector, |pace| pace.ranges[0]));
            let stays_in = L::bits(range.below(paces.lanes(vector, |pace| pace.ranges[1])));
            let stays_near = L::bits(range.below(paces.lanes(vector, |pace| pace.ranges[2])));
            within.set(vector, stays_in & !L::bits(steps));
            next_door.set(vector, stays_near & !stays_in);
            anywhere.set(vector, !stays_near);

            let [first, second] = block.draw::<L>(vector, key, 1);
            let [third, mut word] = block.draw::<L>(vector, key, 2);
            for earlier in [third, second, first] {
                word = L::select(in_disc_each(earlier), earlier, word);
            }
            let (x, y): (L, L) = (block.x.load(vector), block.y.load(vector));
            let (to_x, to_y) = step_each(x, y, word, paces.lanes(vector, |pace| pace.mobility));
            let found = in_disc_each(word);
            let goes = steps & found & cells.contains_each(to_x, to_y);
            goals.x.store(vector, L::select(goes, to_x, x));
            goals.y.store(vector, L::select(goes, to_y, y));
            unlucky.set(vector, L::bits(steps) & !L::bits(found));
        }
    }

    /// Takes back the steps to less dense places that are not accepted.
    #[inline(always)]
    fn accept_steps<L: Lanes>(
        &self,
        block: &Block,
        length: usize,
        regions: &Column,
        goals: &mut Goals,
        crossers: &mut Picks,
    ) {
        goals.finder.find::<L>(self.locator, &goals.x, &goals.y, length, None);
        for vector in vectors(length) {
            let mut same = regions.load::<L>(vector).equals(goals.finder.regions.load(vector));
            if self.parcels.densities.is_none() {
                let cell: L = self.cells.at_each(block.x.load(vector), block.y.load(vector));
                same = same
                    & cell.equals(self.cells.at_each(goals.x.load(vector), goals.y.load(vector)));
            }
            crossers.set(vector, !L::bits(same));
        }
        for index in crossers.list(length) {
            let agent = block.get(index);
            let (from, to) = ((agent.point(), regions[index]), goals.get(index));
            let accepted = self.accepts(from, to, choice_and_range(self.key, agent).0);
            goals.set(index, std::hint::select_unpredictable(accepted, to, from));
        }
    }

    /// Lists the jumps that go ahead, and returns their number.
    #[inline(always)]
    fn choose_regions(
        &self,
        block: &Block,
        length: usize,
        regions: &Column,
        [within, next_door, anywhere]: &mut [Picks; 3],
        jumps: &mut [Jump; BLOCK],
    ) -> usize {
        let mut count = 0;
        let mut add = |index: usize, (region, goes): (u32, bool)| {
            jumps[count % BLOCK] =
                Jump { index: index as u32, region, id: block.get(index).id(), ..Jump::default() };
            count += usize::from(goes);
        };
        let choice = |index| choice_and_range(self.key, block.get(index)).0;
        for index in within.list(length) {
            add(index, (regions[index], true));
        }
        for index in next_door.list(length) {
            add(index, self.neighbour(regions[index], choice(index)));
        }
        for index in anywhere.list(length) {
            add(index, self.any_region(choice(index)).map_or((0, false), |region| (region, true)));
        }
        count
    }

    /// Finds points for the first `waiting` jumps. Returns how many, now at the front of the
    /// queue, have none yet.
    #[inline(always)]
    fn land<L: Lanes>(
        &self,
        mut waiting: usize,
        Queue { jumps: PerAgent(jumps), doubtful }: &mut Queue,
        goals: &mut Goals,
    ) -> usize {
        let (key, points) = (self.key, self.points);
        for attempt in 0..ATTEMPTS_TOGETHER {
            for jump in &mut jumps[..waiting] {
                let parcel =
                    points.parcels.begin(jump.region as usize, key.bits(jump.id, 2 * attempt + 1));
                // A region with no land is rare enough to leave the whole block to the plain rule.
                let Some(parcel) = parcel else { return waiting };
                jump.parcel = parcel;
            }
            let mut count = 0;
            for place in 0..waiting {
                let jump = jumps[place];
                let (point, at_border) =
                    points.propose(jump.region, jump.parcel, key.bits(jump.id, 2 * attempt + 2));
                goals.set(jump.index as usize, (point, jump.region));
                (jumps[count], doubtful.x[count], doubtful.y[count]) = (jump, point.x, point.y);
                count += usize::from(at_border);
                let entry = self.locator.place(point) * usize::from(at_border);
                prefetch(self.locator.table().as_ptr().wrapping_add(entry));
            }
            doubtful.finder.find::<L>(self.locator, &doubtful.x, &doubtful.y, count, None);
            waiting = 0;
            for place in 0..count {
                jumps[waiting] = jumps[place];
                waiting += usize::from(doubtful.finder.regions[place] != jumps[place].region);
            }
        }
        waiting
    }
}

#[inline(always)]
fn in_disc_each<L: Lanes>(word: L) -> L::Mask {
    let (x, y) = (word.shift_right(17), word.rotate(16).shift_right(17));
    let (x, y) = (x.plus(x).minus(L::splat(32_767)), y.plus(y).minus(L::splat(32_767)));
    x.times(x).plus(y.times(y)).below(L::splat(RADIUS_SQUARED))
}
