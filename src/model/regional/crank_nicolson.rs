//! Harris and Bodmann's own solver: the trapezoidal rule, by a predictor and repeated correctors.
//!
//! Each hour is solved in one step, then in two, four and so on, until two results agree.

use super::blocks::{Block, mend, smallest_of_interest};
use super::equations::Equations;
use crate::error::Result;

const HOURS: u32 = 24;
const CORRECTOR_TOLERANCE: f64 = 1e-10;
const STEP_TOLERANCE: f64 = 1e-8;
const MOST_CORRECTIONS: u32 = 30;
const MOST_HALVINGS: u32 = 14;

pub struct CrankNicolson {
    first_slope: Vec<Block>,
    last_slope: Vec<Block>,
    guess: Vec<Block>,
    corrected: Vec<Block>,
}

impl CrankNicolson {
    pub fn new(groups: usize) -> Self {
        let [first_slope, last_slope, guess, corrected] =
            [(); 4].map(|()| vec![Block::default(); groups]);
        Self { first_slope, last_slope, guess, corrected }
    }

    /// Turns yesterday's state into that of `day`.
    pub fn solve(
        &mut self,
        equations: &mut Equations,
        day: u32,
        state: &mut [Block],
    ) -> Result<()> {
        for _ in 0..HOURS {
            let mut end = self.hour(equations, state).ok_or_else(|| equations.too_stiff(day))?;
            mend(&mut end, state, equations.instructions);
            state.copy_from_slice(&end);
        }
        Ok(())
    }

    fn hour(&mut self, equations: &mut Equations, start: &[Block]) -> Option<Vec<Block>> {
        let floors = smallest_of_interest(start);
        let mut coarser: Option<Vec<Block>> = None;
        for steps in (0..=MOST_HALVINGS).map(|halvings| 1 << halvings) {
            let (mut end, days) = (start.to_vec(), 1.0 / f64::from(HOURS * steps));
            let converged = (0..steps).all(|_| self.step(equations, &mut end, days, &floors));
            if converged
                && coarser.is_some_and(|other| agree(&end, &other, &floors, STEP_TOLERANCE))
            {
                return Some(end);
            }
            coarser = converged.then_some(end);
        }
        None
    }

    /// False if the corrector does not settle.
    fn step(
        &mut self,
        equations: &mut Equations,
        state: &mut [Block],
        days: f64,
        floors: &Block,
    ) -> bool {
        equations.slope(state, &mut self.first_slope);
        self.last_slope.copy_from_slice(&self.first_slope);
        self.guess.copy_from_slice(state);
        for _ in 0..MOST_CORRECTIONS {
            let slopes = self.first_slope.iter().zip(&self.last_slope);
            for ((end, start), (first, last)) in self.corrected.iter_mut().zip(&*state).zip(slopes)
            {
                for (n, end) in end.values_mut().iter_mut().enumerate() {
                    *end = start.values()[n] + days / 2.0 * (first.values()[n] + last.values()[n]);
                }
            }
            if agree(&self.corrected, &self.guess, floors, CORRECTOR_TOLERANCE) {
                state.copy_from_slice(&self.corrected);
                return true;
            }
            std::mem::swap(&mut self.guess, &mut self.corrected);
            equations.slope(&self.guess, &mut self.last_slope);
        }
        false
    }
}

/// Each series is measured against its own largest value. Against the largest of all, as in the
/// paper, the first few cases would hardly be checked, and they set the timing of all the rest.
fn agree(state: &[Block], other: &[Block], floors: &Block, tolerance: f64) -> bool {
    floors.0.iter().enumerate().all(|(series, floor)| {
        let (mut size, mut gap, mut is_finite) = (floor[0], 0.0f64, true);
        for (Block(people), Block(others)) in state.iter().zip(other) {
            for (count, other) in people[series].iter().zip(&others[series]) {
                (size, gap) = (size.max(count.abs()), gap.max((count - other).abs()));
                is_finite &= count.is_finite();
            }
        }
        is_finite && gap <= tolerance * size
    })
}
