//! The end of an infection.

use super::agent::{Agent, State, stages};
use super::crowd::{Crowd, each_tile};
use super::finder::RegionFinder;
use super::scene::Scene;
use super::storage::{BLOCK, Picks, Tile, vectors};
use super::zones::Zoned;
use crate::model::lanes::{Lanes, dispatch};
use crate::random::{Key, Purpose};
use crate::scenario::Disease;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Course {
    pub duration: u32,
    recovery_probability: f64,
    fatality: f64,
    immunity: f64,
}

impl Course {
    pub fn new(disease: &Disease) -> Self {
        let Disease { duration, recovery_probability, fatality, immunity, .. } = *disease;
        Self { duration, recovery_probability, fatality, immunity }
    }

    /// What becomes today of an agent whose stage is past `duration`.
    #[inline(always)]
    pub fn outcome(&self, key: Key, agent: Agent) -> State {
        let mut draws = key.draws(agent.id());
        if !draws.happens(self.recovery_probability) {
            State::Infected
        } else if draws.happens(self.fatality) {
            State::Dead
        } else if draws.happens(self.immunity) {
            State::Recovered
        } else {
            State::Susceptible
        }
    }
}

pub fn end_infections(scene: &Scene, courses: &Zoned<Course>, day: u32, crowd: &mut Crowd) {
    let key = scene.key(Purpose::Progress, day);
    each_tile(crowd.threads, &mut crowd.outboxes, &mut crowd.tiles, |_, _, tile| {
        if !tile[State::Infected].is_empty() {
            dispatch!(scene.instructions, L => progress_tile::<L>(tile, courses, key, day));
        }
    });
}

#[inline(always)]
fn progress_tile<L: Lanes>(tile: &mut Tile, courses: &Zoned<Course>, key: Key, day: u32) {
    let courses = courses.in_tile(&tile.regions);
    let (mut finder, mut due) = (RegionFinder::default(), Picks::default());
    let mut infected = std::mem::take(&mut tile[State::Infected]);
    for number in (0..infected.block_count()).rev() {
        let (block, length, next) = infected.block(number);
        let courses = courses.in_block::<L>(block, length, &mut finder);
        for vector in vectors(length) {
            next.prefetch(vector);
            let duration: L = courses.lanes(vector, |course| course.duration);
            due.set(vector, L::bits(duration.below(stages(block.tag.load(vector), day))));
        }
        for index in due.list(length).rev() {
            let state = courses.of(index).outcome(key, infected.block(number).0.get(index));
            if state != State::Infected {
                tile.add(infected.take(number * BLOCK + index).becoming(state));
            }
        }
    }
    infected.trim();
    tile[State::Infected] = infected;
}
