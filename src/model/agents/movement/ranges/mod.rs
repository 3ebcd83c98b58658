//! `kind = "regions"`: each day one of Simoes's four moves.

mod kernel;

use super::{Pace, step};
use crate::geography::{Locator, Point};
use crate::model::agents::agent::Agent;
use crate::model::agents::scene::{Cells, Scene};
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

    /// The whole rule for one agent in `region`. [`kernel`] does the same a block at a time.
    pub fn destination(&self, agent: Agent, region: u32, pace: &Pace) -> Point {
        let bits = |index| self.key.bits(agent.id(), index);
        let (choice, range) = choice_and_range(self.key, agent);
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
    fn target(&self, region: u32, range: u32, choice: u32, pace: &Pace) -> Option<u32> {
        if range < pace.ranges[1] {
            return Some(region);
        }
        if range >= pace.ranges[2] {
            return self.any_region(choice);
        }
        let (neighbour, accepted) = self.neighbour(region, choice);
        accepted.then_some(neighbour)
    }

    /// A region next to this one, and whether the move there is accepted. An island has none.
    #[inline(always)]
    fn neighbour(&self, region: u32, choice: u32) -> (u32, bool) {
        let neighbours = &self.parcels.neighbours[region as usize];
        let pick = u64::from(choice) * neighbours.len() as u64;
        let Some(&neighbour) = neighbours.get((pick >> 32) as usize) else {
            return (region, false);
        };
        let (from, to) = (self.outflows[region as usize], self.outflows[neighbour as usize]);
        let by_area = self.parcels.destinations == Destinations::Area;
        (neighbour, by_area | (fraction(pick as u32) * from < to))
    }

    #[inline(always)]
    fn any_region(&self, choice: u32) -> Option<u32> {
        self.regions_by_size.draw(0, u64::from(choice) << 32)
    }

    /// Whether a neighbourhood step is taken. Going to a less dense place is accepted only in
    /// proportion, or steps alone would drain the cities.
    #[inline(always)]
    fn accepts(&self, from: (Point, u32), to: (Point, u32), choice: u32) -> bool {
        let same_cell =
            self.parcels.densities.is_some() || self.cells.at(from.0) == self.cells.at(to.0);
        (from.1 == to.1) & same_cell | (fraction(choice) * self.density(from) < self.density(to))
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
fn choice_and_range(key: Key, agent: Agent) -> (u32, u32) {
    let bits = key.bits(agent.id(), 0);
    ((bits >> 32) as u32, bits as u32 >> 1)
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
