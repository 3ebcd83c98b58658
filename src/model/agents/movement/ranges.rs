//! `kind = "regions"`: each day one of Simoes's four moves.

use super::{Batch, Mover, Pace, step, step_each};
use crate::geography::{Locator, Point};
use crate::model::agents::agent::Agent;
use crate::model::agents::lanes::Lanes;
use crate::model::agents::scene::{Cells, RegionFinder, Scene};
use crate::model::agents::storage::{Column, Picks, Wide, vectors};
use crate::model::agents::tables::{Drum, ParcelView, Parcels};
use crate::random::{Key, Purpose};
use crate::scenario::Destinations;

/// Draw 0 gives the range (low word) and its one choice (high word); later draws give points.
pub struct Ranges<'a> {
    key: Key,
    cells: Cells,
    locator: &'a Locator,
    parcels: &'a Parcels,
    points: ParcelView<'a>,
    regions_by_size: Drum<'a>,
    weights: Option<&'a [f32]>,
    /// Size over number of neighbours: how fast each region sends people to each neighbour.
    outflows: Vec<f64>,
}

impl<'a> Ranges<'a> {
    pub fn new(scene: &Scene<'a>, day: u32) -> Self {
        let tables = scene.tables.parcels.as_ref().zip(scene.locator);
        let (parcels, locator) = tables.expect("the tables were built for this kind of movement");
        let cells = Cells::of(&scene.map.grid);
        let outflows = parcels.sizes.iter().zip(&parcels.neighbours);
        Self {
            key: scene.key(Purpose::Move, day),
            cells,
            locator,
            parcels,
            points: parcels.view(cells, locator),
            regions_by_size: parcels.regions.drum(),
            weights: scene.map.weights.as_deref(),
            outflows: outflows.map(|(size, list)| size / list.len().max(1) as f64).collect(),
        }
    }

    /// The whole rule for one agent in `region`. The kernel below shortens its common cases.
    pub fn destination(&self, agent: Agent, region: u32, pace: &Pace) -> Point {
        let bits = |index| self.key.bits(agent.id(), index);
        let (choice, range) = ((bits(0) >> 32) as u32, bits(0) as u32 >> 1);
        if range >= pace.ranges[0] {
            let target = self.target(region, range, choice, pace);
            return target
                .and_then(|target| self.points.point_in(target, bits))
                .unwrap_or(agent.point());
        }
        let mut words = (1..).map(bits).flat_map(|bits| [(bits >> 32) as u32, bits as u32]);
        let to = step(agent.point(), words.find(|&word| in_disc(word)).unwrap_or(0), pace.mobility);
        let accepted = self.cells.contains(to)
            && self.accepts((agent.point(), region), (to, self.locator.locate(to)), choice);
        if accepted { to } else { agent.point() }
    }

    /// The region that a jump goes to, if it goes.
    #[inline(always)]
    fn target(&self, region: u32, range: u32, choice: u32, pace: &Pace) -> Option<u32> {
        if range < pace.ranges[1] {
            return Some(region);
        }
        if range >= pace.ranges[2] {
            return self.regions_by_size.draw(0, u64::from(choice) << 32);
        }
        let neighbours = &self.parcels.neighbours[region as usize];
        let pick = u64::from(choice) * neighbours.len() as u64;
        let neighbour = *neighbours.get((pick >> 32) as usize)?;
        let (from, to) = (self.outflows[region as usize], self.outflows[neighbour as usize]);
        let accepted =
            self.parcels.destinations == Destinations::Area || fraction(pick as u32) * from < to;
        accepted.then_some(neighbour)
    }

    /// Whether a neighbourhood step is taken. Going to a less dense place is accepted only in
    /// proportion, or steps alone would drain the cities.
    #[inline(always)]
    fn accepts(&self, from: (Point, u32), to: (Point, u32), choice: u32) -> bool {
        let same_cell =
            self.parcels.densities.is_some() || self.cells.at(from.0) == self.cells.at(to.0);
        (from.1 == to.1 && same_cell) || fraction(choice) * self.density(from) < self.density(to)
    }

    #[inline(always)]
    fn density(&self, (point, region): (Point, u32)) -> f64 {
        if let Some(densities) = &self.parcels.densities {
            return densities[region as usize].into();
        }
        let weight = self.weights.map_or(1.0, |weights| weights[self.cells.at(point)]);
        match self.parcels.destinations {
            Destinations::Population => weight.max(0.0).into(),
            Destinations::Area => {
                (!weight.is_nan() && (region as usize) + 1 < self.outflows.len()).into()
            }
        }
    }
}

#[inline(always)]
fn fraction(word: u32) -> f64 {
    f64::from(word) / (1u64 << 32) as f64
}

/// The disc test sees each axis as an odd number within ±2^15. Keeping two short of the edge
/// covers the bits that it does not see.
const RADIUS_SQUARED: u32 = 32_766 * 32_766;

/// Whether the [`step`] that `word` gives lies within the disc.
fn in_disc(word: u32) -> bool {
    let axis = |word: u32| (2 * (word >> 17)).abs_diff(32_767).pow(2);
    axis(word) + axis(word.rotate_left(16)) < RADIUS_SQUARED
}

#[inline(always)]
fn in_disc_each<L: Lanes>(word: L) -> L::Mask {
    let (x, y) = (word.shift_right(17), word.rotate(16).shift_right(17));
    let (x, y) = (x.plus(x).minus(L::splat(32_767)), y.plus(y).minus(L::splat(32_767)));
    x.times(x).plus(y.times(y)).below(L::splat(RADIUS_SQUARED))
}

#[derive(Default)]
pub struct Scratch {
    before: RegionFinder,
    after: RegionFinder,
    draws: [Wide; 3],
    /// Where each agent is headed.
    x: Column,
    y: Column,
    jumpers: Picks,
    unlucky: Picks,
    crossers: Picks,
}

impl Mover for Ranges<'_> {
    type Scratch = Scratch;

    #[inline(always)]
    fn move_block<L: Lanes>(
        &self,
        Batch { block, length, next, area, paces }: Batch,
        scratch: &mut Scratch,
        leavers: &mut Picks,
    ) -> usize {
        let Scratch { before, after, draws, x: new_x, y: new_y, jumpers, unlucky, crossers } =
            scratch;
        let (key, cells) = (self.key, self.cells);
        before.find::<L>(self.locator, &block.x, &block.y, length, None);
        let paces = paces.given(&before.regions);

        // Neighbourhood steps, from the first of four tries that falls in the disc.
        let (mut jumping, mut retrying) = (0, 0);
        for vector in vectors(length) {
            next.unwrap_or(block).prefetch::<L>(vector);
            let bits: [[L; 2]; 3] = [
                block.draw(vector, key, 0),
                block.draw(vector, key, 1),
                block.draw(vector, key, 2),
            ];
            for index in 0..3 {
                draws[index].store(vector, bits[index]);
            }
            let [[_, range], [first, second], [third, mut word]] = bits;
            for earlier in [third, second, first] {
                word = L::select(in_disc_each(earlier), earlier, word);
            }
            let (x, y): (L, L) = (block.x.load(vector), block.y.load(vector));
            let (to_x, to_y) = step_each(x, y, word, paces.lanes(vector, |pace| pace.mobility));
            let steps = range.shift_right(1).below(paces.lanes(vector, |pace| pace.ranges[0]));
            let found = in_disc_each(word);
            let goes = steps & found & cells.contains_each(to_x, to_y);
            new_x.store(vector, L::select(goes, to_x, x));
            new_y.store(vector, L::select(goes, to_y, y));
            jumpers.add::<L>(&mut jumping, vector, !L::bits(steps));
            unlucky.add::<L>(&mut retrying, vector, L::bits(steps) & !L::bits(found));
        }

        // A step that may change density has to be accepted.
        after.find::<L>(self.locator, new_x, new_y, length, None);
        let mut crossing = 0;
        for vector in vectors(length) {
            let mut same = before.regions.load::<L>(vector).equals(after.regions.load(vector));
            if self.parcels.densities.is_none() {
                let cell: L = cells.at_each(block.x.load(vector), block.y.load(vector));
                same = same & cell.equals(cells.at_each(new_x.load(vector), new_y.load(vector)));
            }
            crossers.add::<L>(&mut crossing, vector, !L::bits(same));
        }
        for index in crossers.within(crossing, length).iter().map(|&index| index as usize) {
            let from = (block.get(index).point(), before.regions[index]);
            let to = (Point { x: new_x[index], y: new_y[index] }, after.regions[index]);
            let accepted = self.accepts(from, to, draws[0].high[index]);
            Point { x: new_x[index], y: new_y[index] } =
                std::hint::select_unpredictable(accepted, to.0, from.0);
        }
        for index in unlucky.within(retrying, length).iter().map(|&index| index as usize) {
            Point { x: new_x[index], y: new_y[index] } =
                self.destination(block.get(index), before.regions[index], paces.of(index));
        }

        for index in jumpers.within(jumping, length).iter().map(|&index| index as usize) {
            let bits = |number: u32| match draws.get(number as usize) {
                Some(drawn) => drawn.get(index),
                None => key.bits(block.get(index).id(), number),
            };
            let (choice, range) = (draws[0].high[index], draws[0].low[index] >> 1);
            let target = self.target(before.regions[index], range, choice, paces.of(index));
            if let Some(point) = target.and_then(|target| self.points.point_in(target, bits)) {
                Point { x: new_x[index], y: new_y[index] } = point;
            }
        }

        let mut leaving = 0;
        for vector in vectors(length) {
            let (x, y): (L, L) = (new_x.load(vector), new_y.load(vector));
            block.x.store(vector, x);
            block.y.store(vector, y);
            leavers.add::<L>(&mut leaving, vector, !L::bits(area.holds(x, y)));
        }
        leaving
    }
}
