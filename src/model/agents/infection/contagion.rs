//! Who infects a susceptible, as a function of the infectious agents around it and nothing else.
//!
//! The map is cut into cells at least as wide as the infection distance, so all k infectious
//! agents within reach are among the m in the nine cells around. Either way below, the chance of
//! infection is 1 − (1 − p)^k and the infector is uniform among the k.
//!
//! - Up to [`CROWDED`]: count k, and compare one draw with that chance.
//! - Above it, so that the cost does not grow with k: meet the m at the times of a Poisson process
//!   of rate m, up to time h = −ln(1 − p). The first one within reach is the infector.
//!
//! Both need the first draw to be below p × m, which lets a sieve dismiss most susceptibles.

use std::ops::Range;

use crate::geography::{Grid, Point};
use crate::model::agents::agent::Agent;
use crate::model::agents::scene::{times_high, units};
use crate::random::{Draws, Key, STEP};
use crate::scenario::{Disease, Shape};

/// Results depend on these two: never change them.
pub const CROWDED: usize = 512;
/// After this many meetings out of reach, counting k is the quicker way to finish.
const MOST_MEETINGS: usize = 64;

#[derive(Debug, Clone, PartialEq)]
pub struct Contagion {
    pub distance: u32,
    pub shape: Shape,
    pub probability: f64,
    /// Cells per position unit, times 2^32.
    pub cell_scale: u32,
    hazard: f64,
    /// The chance of infection for each k up to [`CROWDED`].
    chances: Vec<f64>,
}

/// How the meetings in a crowd went.
pub enum Meetings {
    InfectedBy(Agent),
    Escaped,
    /// All were out of reach, and this much of the hazard is still to come.
    Undecided(f64),
}

impl Contagion {
    pub fn new(disease: &Disease, grid: &Grid) -> Self {
        let distance = units(disease.infection_distance, grid);
        let hazard = -libm::log1p(-disease.infection_probability);
        Self {
            distance,
            shape: disease.shape,
            probability: disease.infection_probability,
            cell_scale: ((1u64 << 32) / u64::from(distance.max(2))) as u32,
            hazard,
            chances: (0..=CROWDED).map(|within_reach| chance(within_reach, hazard)).collect(),
        }
    }

    /// Rounded up.
    pub fn cell_width(&self) -> u32 {
        (1u64 << 32).div_ceil(self.cell_scale.into()) as u32
    }

    #[inline(always)]
    pub fn cell(&self, position: u32) -> u32 {
        times_high(position, self.cell_scale)
    }

    /// The positions in the cells on either side of `edge` that agents across it look into.
    pub fn across(&self, edge: u32) -> Range<u32> {
        let start = |cell: u32| {
            (u64::from(cell) << 32).div_ceil(self.cell_scale.into()).min(1 << 31) as u32
        };
        start(self.cell(edge).saturating_sub(1))..start(self.cell(edge.saturating_sub(1)) + 2)
    }

    #[inline(always)]
    pub fn reaches(&self, a: Point, b: Point) -> bool {
        let (dx, dy) = (a.x.abs_diff(b.x), a.y.abs_diff(b.y));
        match self.shape {
            Shape::Square => dx.max(dy) <= self.distance,
            Shape::Circle => {
                u64::from(dx).pow(2) + u64::from(dy).pow(2) <= u64::from(self.distance).pow(2)
            }
        }
    }

    /// A little under 1 ÷ p: nobody is infected unless this times their first draw is below m.
    pub fn resistance(&self) -> u32 {
        ((1.0 - 1e-9) / self.probability) as u32
    }

    /// Where m is at most [`CROWDED`].
    #[inline(always)]
    pub fn infects(&self, draws: &mut Draws, within_reach: usize) -> bool {
        draws.unit() < self.chances[within_reach]
    }

    /// Where m is above [`CROWDED`]. `nearby(i)` is the i-th of the m: cell by cell along the
    /// rows, and within a cell by [`meeting_order`].
    pub fn meet(
        &self,
        draws: &mut Draws,
        at: Point,
        m: usize,
        mut nearby: impl FnMut(usize) -> Agent,
    ) -> Meetings {
        let mut time = 0.0;
        for _ in 0..MOST_MEETINGS {
            time -= libm::log1p(-draws.unit()) / m as f64;
            if time >= self.hazard {
                return Meetings::Escaped;
            }
            let met = nearby(draws.below(m as u64) as usize);
            if self.reaches(at, met.point()) {
                return Meetings::InfectedBy(met);
            }
        }
        Meetings::Undecided(self.hazard - time)
    }
}

pub fn chance(within_reach: usize, hazard: f64) -> f64 {
    if within_reach == 0 { 0.0 } else { -libm::expm1(-hazard * within_reach as f64) }
}

/// Of those within reach, the infector is the one with the lowest of these. `salt` is a draw of the
/// susceptible's.
#[inline(always)]
pub fn precedence(salt: u64, agent: &Agent) -> u64 {
    Key(salt).bits(agent.id(), 0)
}

/// An order that no rank count changes, and whose top bits are spread evenly.
#[inline(always)]
pub fn meeting_order(agent: &Agent) -> u64 {
    agent.id().wrapping_mul(STEP)
}
