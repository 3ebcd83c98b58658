//! The adaptive solver: Dormand–Prince steps of any length, with days read off their interpolant.
//!
//! A step may run past today, on the guess that nothing will change. When something does, the
//! solver starts afresh from that day's state, so no result rests on a step across a breakpoint.
//! All that follows a step is a pure function of its [`Origin`], which is what a checkpoint keeps.
//! That, and step control by `libm` in place of the platform's `pow`, is why this is no crate's.

use serde::{Deserialize, Serialize};

use super::equations::Equations;
use super::people::{by_region, mend, smallest_of_interest};
use super::tableau::{CURVE, END, ERRORS, STAGES};
use crate::error::Result;
use crate::model::agents::InstructionSet;
use crate::model::vectorised::vectorised;

/// The error allowed in one step, relative to each compartment.
const TOLERANCE: f64 = 1e-8;
const FIRST_STEP_DAYS: f64 = 1.0;
const LONGEST_STEP_DAYS: f64 = 32.0;
const MOST_STEPS_A_DAY: u32 = 2_000;

/// Where a step begins, and its length.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Origin {
    time: f64,
    days: f64,
    pub state: Vec<f64>,
}

pub struct Adaptive {
    origin: Origin,
    progress: Progress,
    end: Vec<f64>,
    slopes: [Vec<f64>; STAGES.len()],
    /// The interpolant's coefficients; until those are needed, room for the error estimates.
    curve: [Vec<f64>; 7],
    stage: Vec<f64>,
}

/// How much is known of the step from the origin.
#[derive(Clone, Copy, PartialEq)]
enum Progress {
    Nothing,
    FirstSlope,
    Accepted { next_days: f64, has_curve: bool },
}

impl Origin {
    pub fn at(day: u32, state: &[f64]) -> Self {
        Self { time: day.into(), days: FIRST_STEP_DAYS, state: state.to_vec() }
    }
}

impl Adaptive {
    pub fn new(origin: Origin) -> Self {
        let zeros = vec![0.0; origin.state.len()];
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
    pub fn solve(&mut self, equations: &mut Equations, day: u32, state: &mut [f64]) -> Result<()> {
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
        self.end.copy_from_slice(state);
        add(equations.instructions, &mut self.end, *days, STAGES[END], &self.slopes);
        let error = self.error(equations.instructions);
        // An error that is not a number gives the least factor.
        let factor = f64::max(0.9 * libm::pow(error, -0.125), 0.2).min(6.0);
        let next_days = (self.origin.days * factor).min(LONGEST_STEP_DAYS);
        if error <= 1.0 {
            mend(&mut self.end, &self.origin.state);
            equations.slope(&self.end, &mut self.slopes[END]);
            self.progress = Progress::Accepted { next_days, has_curve: false };
        } else {
            self.origin.days = next_days;
        }
    }

    fn evaluate(&mut self, equations: &mut Equations, stage: usize) {
        self.stage.copy_from_slice(&self.origin.state);
        add(equations.instructions, &mut self.stage, self.origin.days, STAGES[stage], &self.slopes);
        equations.slope(&self.stage, &mut self.slopes[stage]);
    }

    /// The root mean square, in units of what is allowed.
    fn error(&mut self, instructions: InstructionSet) -> f64 {
        for (estimate, terms) in self.curve.iter_mut().zip(ERRORS) {
            estimate.fill(0.0);
            add(instructions, estimate, self.origin.days / TOLERANCE, terms, &self.slopes);
        }
        let floors = smallest_of_interest(&self.origin.state);
        let [start, end, fifth, third] =
            [&self.origin.state, &self.end, &self.curve[0], &self.curve[1]].map(|it| by_region(it));
        let (mut fifths, mut thirds) = (0.0, 0.0);
        for region in 0..start.len() {
            for (series, floor) in floors.iter().enumerate() {
                let scale = 1.0 / (floor + start[region][series].max(end[region][series].abs()));
                let [fifth, third] =
                    [fifth, third].map(|estimate| estimate[region][series] * scale);
                fifths += fifth * fifth;
                thirds += third * third;
            }
        }
        let divisor = ((fifths + 0.01 * thirds) * self.end.len() as f64).sqrt();
        if divisor == 0.0 { 0.0 } else { fifths / divisor }
    }

    fn fit_curve(&mut self, equations: &mut Equations) {
        (END + 1..STAGES.len()).for_each(|stage| self.evaluate(equations, stage));
        let Origin { days, state, .. } = &self.origin;
        let [first, second, third, highest @ ..] = &mut self.curve;
        for (index, (start, end)) in state.iter().zip(&self.end).enumerate() {
            first[index] = end - start;
            second[index] = days * self.slopes[0][index] - first[index];
            third[index] = first[index] - days * self.slopes[END][index] - second[index];
        }
        for (coefficient, terms) in highest.iter_mut().zip(CURVE) {
            coefficient.fill(0.0);
            add(equations.instructions, coefficient, *days, terms, &self.slopes);
        }
    }

    fn interpolate(&self, instructions: InstructionSet, fraction: f64, state: &mut [f64]) {
        let mut weight = 1.0;
        let terms: [_; 7] = std::array::from_fn(|index| {
            weight *= if index % 2 == 0 { fraction } else { 1.0 - fraction };
            (index, weight)
        });
        state.copy_from_slice(&self.origin.state);
        add(instructions, state, 1.0, &terms, &self.curve);
    }
}

/// Adds `scale` times a weighted sum of `vectors`.
fn add(
    set: InstructionSet,
    sums: &mut [f64],
    scale: f64,
    terms: &[(usize, f64)],
    vectors: &[Vec<f64>],
) {
    vectorised(
        set,
        #[inline(always)]
        || {
            for &(index, weight) in terms {
                let weight = scale * weight;
                sums.iter_mut()
                    .zip(&vectors[index])
                    .for_each(|(sum, value)| *sum += weight * value);
            }
        },
    );
}
