//! The adaptive solver: Dormand–Prince steps of any length, with days read off their interpolant.
//!
//! A step may run past today, on the guess that nothing will change. When something does, the
//! solver starts afresh from that day's state, so no result rests on a step across a breakpoint.
//! All that follows a step is a pure function of its [`Origin`], which is what a checkpoint keeps.
//! That, and step control by `libm` in place of the platform's `pow`, is why this is no crate's.

use serde::{Deserialize, Serialize};

use super::blocks::{Block, Sum, each, mend, smallest_of_interest};
use super::equations::Equations;
use super::tableau::{CURVE, END, ERRORS, STAGES};
use crate::error::Result;
use crate::model::lanes::InstructionSet;
use crate::model::lanes::vectorised;

/// The error allowed in one step, relative to each compartment.
const TOLERANCE: f64 = 1e-8;
const FIRST_STEP_DAYS: f64 = 1.0;
const LONGEST_STEP_DAYS: f64 = 32.0;
const MOST_STEPS_A_DAY: u32 = 2_000;

/// Where a step begins, and its length.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Origin<State = Vec<Block>> {
    time: f64,
    days: f64,
    pub state: State,
}

pub struct Adaptive {
    origin: Origin,
    progress: Progress,
    end: Vec<Block>,
    slopes: [Vec<Block>; STAGES.len()],
    /// The interpolant's coefficients; until those are needed, room for the error estimates.
    curve: [Vec<Block>; 7],
    stage: Vec<Block>,
}

/// How much is known of the step from the origin.
#[derive(Clone, Copy, PartialEq)]
enum Progress {
    Nothing,
    FirstSlope,
    Accepted { next_days: f64, has_curve: bool },
}

impl Origin {
    pub fn at(day: u32, state: &[Block]) -> Self {
        Self { time: day.into(), days: FIRST_STEP_DAYS, state: state.to_vec() }
    }
}

impl<State> Origin<State> {
    /// The same, with its state laid out in another way.
    pub fn with<Other>(&self, state: Other) -> Origin<Other> {
        Origin { time: self.time, days: self.days, state }
    }
}

impl Adaptive {
    pub fn new(origin: Origin) -> Self {
        let zeros = vec![Block::default(); origin.state.len()];
        Self {
            origin,
            progress: Progress::Nothing,
            slopes: std::array::from_fn(|_| zeros.clone()),
            curve: std::array::from_fn(|_| zeros.clone()),
            end: zeros.clone(),
            stage: zeros,
        }
    }

    pub fn origin(&self) -> &Origin {
        &self.origin
    }

    pub fn restart(&mut self, origin: Origin) {
        (self.origin, self.progress) = (origin, Progress::Nothing);
    }

    /// Writes the state on `day`, which must not lie before the origin.
    pub fn solve(
        &mut self,
        equations: &mut Equations,
        day: u32,
        state: &mut [Block],
    ) -> Result<()> {
        for _ in 0..MOST_STEPS_A_DAY {
            let fraction = (f64::from(day) - self.origin.time) / self.origin.days;
            match self.progress {
                Progress::Nothing => {
                    equations.slope(&self.origin.state, &mut self.slopes[0]);
                    self.progress = Progress::FirstSlope;
                }
                Progress::FirstSlope => self.try_step(equations),
                Progress::Accepted { next_days, .. } if fraction > 1.0 => {
                    self.move_on(next_days);
                    self.try_step(equations);
                }
                Progress::Accepted { .. } if fraction == 1.0 => {
                    state.copy_from_slice(&self.end);
                    return Ok(());
                }
                Progress::Accepted { next_days, has_curve } => {
                    if !has_curve {
                        self.fit_curve(equations);
                        self.progress = Progress::Accepted { next_days, has_curve: true };
                    }
                    self.interpolate(equations.instructions, fraction, state);
                    return Ok(());
                }
            }
        }
        Err(equations.too_stiff(day))
    }

    fn move_on(&mut self, days: f64) {
        self.origin.time += self.origin.days;
        self.origin.days = days;
        std::mem::swap(&mut self.origin.state, &mut self.end);
        self.slopes.swap(0, END);
        self.progress = Progress::FirstSlope;
    }

    /// Accepts the step, or shortens it.
    fn try_step(&mut self, equations: &mut Equations) {
        (1..END).for_each(|stage| self.evaluate(equations, stage));
        let Origin { days, state, .. } = &self.origin;
        let sum = Sum { base: Some(state), scale: *days, terms: STAGES[END], of: &self.slopes };
        sum.write(&mut self.end, equations.instructions);
        let error = self.error(equations);
        // An error that is not a number gives the least factor.
        let factor = f64::max(0.9 * libm::pow(error, -0.125), 0.2).min(6.0);
        let next_days = (self.origin.days * factor).min(LONGEST_STEP_DAYS);
        if error <= 1.0 {
            mend(&mut self.end, &self.origin.state, equations.instructions);
            equations.slope(&self.end, &mut self.slopes[END]);
            self.progress = Progress::Accepted { next_days, has_curve: false };
        } else {
            self.origin.days = next_days;
        }
    }

    fn evaluate(&mut self, equations: &mut Equations, stage: usize) {
        let Origin { days, state, .. } = &self.origin;
        let sum = Sum { base: Some(state), scale: *days, terms: STAGES[stage], of: &self.slopes };
        sum.write(&mut self.stage, equations.instructions);
        equations.slope(&self.stage, &mut self.slopes[stage]);
    }

    /// The root mean square, in units of what is allowed.
    fn error(&mut self, equations: &Equations) -> f64 {
        let instructions = equations.instructions;
        for (estimate, terms) in self.curve.iter_mut().zip(ERRORS) {
            let scale = self.origin.days / TOLERANCE;
            Sum { base: None, scale, terms, of: &self.slopes }.write(estimate, instructions);
        }
        let [fifths, thirds] = vectorised(
            instructions,
            #[inline(always)]
            || self.squared_errors(),
        );
        let divisor = ((fifths + 0.01 * thirds) * equations.count() as f64).sqrt();
        if divisor == 0.0 { 0.0 } else { fifths / divisor }
    }

    #[inline(always)]
    fn squared_errors(&self) -> [f64; 2] {
        let Block(floors) = smallest_of_interest(&self.origin.state);
        let mut squares = [each(|_| 0.0); 2];
        for (group, (Block(start), Block(end))) in
            self.origin.state.iter().zip(&self.end).enumerate()
        {
            for (series, floor) in floors.iter().enumerate() {
                let scale = each(|n| 1.0 / (floor[n] + start[series][n].max(end[series][n].abs())));
                for (sum, estimate) in squares.iter_mut().zip(&self.curve) {
                    let error = each(|n| estimate[group].0[series][n] * scale[n]);
                    *sum = each(|n| sum[n] + error[n] * error[n]);
                }
            }
        }
        squares.map(|lanes| lanes.iter().sum())
    }

    fn fit_curve(&mut self, equations: &mut Equations) {
        (END + 1..STAGES.len()).for_each(|stage| self.evaluate(equations, stage));
        let Origin { days, .. } = &self.origin;
        for (coefficient, terms) in self.curve.iter_mut().zip(CURVE) {
            let sum = Sum { base: None, scale: *days, terms, of: &self.slopes };
            sum.write(coefficient, equations.instructions);
        }
    }

    fn interpolate(&self, instructions: InstructionSet, fraction: f64, state: &mut [Block]) {
        let mut weight = 1.0;
        let terms: [_; 7] = std::array::from_fn(|index| {
            weight *= if index % 2 == 0 { fraction } else { 1.0 - fraction };
            (index, weight)
        });
        let base = Some(&self.origin.state[..]);
        Sum { base, scale: 1.0, terms: &terms, of: &self.curve }.write(state, instructions);
    }
}
