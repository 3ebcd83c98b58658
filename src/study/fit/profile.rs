//! How well each key is pinned down: how far it can move while the others make up for it.
//!
//! For each key, one walker goes down from the best point and one goes up. At each step the other
//! keys are set by least squares on the residuals' slopes at the best point, so that a walker
//! follows a ridge of equally good fits. Every step is then run, and only real errors count.

use super::trials::{Halt, Trial, Trials};

const MOST_ROUNDS: usize = 18;
const FEWEST_ROUNDS: usize = 6;
/// A walker stops once it knows its distance to this share.
const PRECISION: f64 = 0.1;
const SWEEPS: usize = 2000;

/// How far a walk's findings can be trusted.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Profile {
    Sound,
    /// It came upon a clearly better point than the search had.
    Unsettled,
    Skipped,
}

/// The part of a fit's `evaluations` that [`walk`] may use; 0 if too few can be spared.
pub fn budget(evaluations: usize, keys: usize) -> usize {
    let rounds = (evaluations / 2 / (2 * keys)).min(1 + MOST_ROUNDS);
    if rounds > FEWEST_ROUNDS { rounds * 2 * keys } else { 0 }
}

/// Adds to `trials`. `steps` are, for each key, far enough to see a slope.
pub fn walk(trials: &mut Trials, steps: &[f64], budget: usize) -> Result<Profile, Halt> {
    let Some(best) = trials.best.clone().filter(|_| budget > 0) else {
        return Ok(Profile::Skipped);
    };
    let sides = (0..steps.len()).flat_map(|axis| [(axis, -1.0), (axis, 1.0)]);
    let mut walkers: Vec<_> =
        sides.map(|(axis, side)| Walker::new(&best, axis, side, steps[axis])).collect();
    let beside = |walker: &Walker| {
        let mut point = best.at.clone();
        point[walker.axis] = walker.target();
        point
    };
    let slopes = Slopes::new(&best, &trials.try_all(&Vec::from_iter(walkers.iter().map(beside)))?);
    for _ in 1..budget / walkers.len() {
        walkers.retain(|walker| !walker.has_arrived());
        let next = |walker: &Walker| slopes.follow(&walker.from, walker.axis, walker.target());
        let tried = trials.try_all(&Vec::from_iter(walkers.iter().map(next)))?;
        let tolerance = trials.best.as_ref().unwrap_or(&best).tolerance();
        walkers.iter_mut().zip(tried).for_each(|(walker, trial)| walker.learn(trial, tolerance));
    }
    let found = trials.best.as_ref().unwrap_or(&best);
    let is_settled = best.error - found.error <= (found.tolerance() - found.error) / 2.0;
    Ok(if is_settled { Profile::Sound } else { Profile::Unsettled })
}

struct Walker {
    axis: usize,
    origin: f64,
    /// -1 or 1.
    side: f64,
    /// Distances from the origin: known to be tolerable, to be tried, and known not to be.
    inside: f64,
    next: f64,
    outside: Option<f64>,
    /// The farthest tolerable trial, and the one that the next step starts from.
    farthest: Trial,
    from: Trial,
    is_second_try: bool,
}

impl Walker {
    fn new(best: &Trial, axis: usize, side: f64, step: f64) -> Self {
        let (origin, farthest, from) = (best.at[axis], best.clone(), best.clone());
        Self {
            axis,
            origin,
            side,
            inside: 0.0,
            next: step,
            outside: None,
            farthest,
            from,
            is_second_try: false,
        }
    }

    fn target(&self) -> f64 {
        (self.origin + self.side * self.next).clamp(0.0, 1.0)
    }

    fn has_arrived(&self) -> bool {
        let room = if self.side < 0.0 { self.origin } else { 1.0 - self.origin };
        self.inside >= room
            || self.outside.is_some_and(|outside| outside - self.inside < PRECISION * outside)
    }

    /// A miss gets a second try from where it landed, in case the ridge bends.
    fn learn(&mut self, trial: Trial, tolerance: f64) {
        let can_bend = trial.at.len() > 1 && trial.error.is_finite();
        if trial.error <= tolerance {
            (self.inside, self.farthest) = (self.next, trial);
        } else if can_bend && !self.is_second_try {
            (self.from, self.is_second_try) = (trial, true);
            return;
        } else {
            self.outside = Some((self.target() - self.origin).abs());
        }
        (self.from, self.is_second_try) = (self.farthest.clone(), false);
        self.next = self.outside.map_or(2.0 * self.inside, |outside| (self.inside + outside) / 2.0);
    }
}

struct Slopes {
    /// For each key, the change of every residual over its whole range.
    by_key: Vec<Vec<f64>>,
    /// Their products with each other.
    products: Vec<Vec<f64>>,
}

impl Slopes {
    /// `beside` has a trial below and a trial above `best` for each key.
    fn new(best: &Trial, beside: &[Trial]) -> Self {
        let slope = |(axis, pair): (usize, &[Trial])| {
            let [low, high] =
                [&pair[0], &pair[1]].map(|one| if one.error.is_finite() { one } else { best });
            let distance = (high.at[axis] - low.at[axis]).max(f64::EPSILON);
            low.residuals
                .iter()
                .zip(&high.residuals)
                .map(|(low, high)| (high - low) / distance)
                .collect()
        };
        let by_key: Vec<Vec<f64>> = beside.chunks(2).enumerate().map(slope).collect();
        let products = by_key.iter().map(|a| by_key.iter().map(|b| dot(a, b)).collect()).collect();
        Self { by_key, products }
    }

    /// The best point, to first order about `from`, whose coordinate `axis` is `target`. Solving
    /// for one key at a time keeps to the ranges, and copes with keys that have the same effect.
    fn follow(&self, from: &Trial, axis: usize, target: f64) -> Vec<f64> {
        let gradient: Vec<f64> =
            self.by_key.iter().map(|slope| dot(slope, &from.residuals)).collect();
        let mut moves = vec![0.0; from.at.len()];
        moves[axis] = target - from.at[axis];
        for _ in 0..SWEEPS {
            for (other, products) in self.products.iter().enumerate() {
                if other != axis && products[other] > 1e-12 {
                    let better =
                        moves[other] - (gradient[other] + dot(products, &moves)) / products[other];
                    moves[other] = better.clamp(-from.at[other], 1.0 - from.at[other]);
                }
            }
        }
        from.at.iter().zip(moves).map(|(at, moved)| (at + moved).clamp(0.0, 1.0)).collect()
    }
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// The lowest and highest coordinate on `axis` of the points whose error is within `tolerance`.
pub fn span(history: &[(Vec<f64>, f64)], axis: usize, tolerance: f64) -> [f64; 2] {
    let tolerable = history.iter().filter(|(_, error)| *error <= tolerance);
    tolerable.fold([1.0, 0.0], |[low, high], (at, _)| [at[axis].min(low), at[axis].max(high)])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keys_that_make_up_for_each_other_are_loose_and_one_that_stands_alone_is_tight() {
        // The first two lie on a bent ridge, the third may move by 0.008, and the last has no effect.
        let residuals =
            |at: &[f64]| vec![at[0] + 0.2 * at[0] * at[0] - at[1] - 0.05, 1.25 * (at[2] - 0.3)];
        let trial = |at: &Vec<f64>| Trial::new(at, residuals(at), 0.0);
        let mut objective = |points: &[Vec<f64>]| Ok(points.iter().map(trial).collect());
        let mut trials = Trials::new(&mut objective);
        trials.try_all(&[vec![0.5, 0.5, 0.3, 0.9]]).unwrap();
        assert_eq!(walk(&mut trials, &[0.02; 4], budget(2000, 4)).unwrap(), Profile::Sound);
        assert!(trials.history.len() <= 1 + budget(2000, 4));
        let spans = [0, 1, 2, 3].map(|axis| span(&trials.history, axis, 0.01));
        let known = [[0.04, 0.9], [0.0, 1.0], [0.292, 0.308], [0.0, 1.0]];
        for (found, known) in spans.iter().zip(known) {
            let miss = (found[0] - known[0]).abs().max((found[1] - known[1]).abs());
            assert!(miss < 0.06 * (known[1] - known[0]), "{spans:?}");
        }
    }

    #[test]
    fn a_walk_from_a_point_that_is_not_the_best_says_so() {
        let trial = |at: &Vec<f64>| Trial::new(at, vec![at[0] - 0.5], 0.0);
        let mut objective = |points: &[Vec<f64>]| Ok(points.iter().map(trial).collect());
        let mut trials = Trials::new(&mut objective);
        trials.try_all(&[vec![0.4]]).unwrap();
        assert_eq!(walk(&mut trials, &[0.02], budget(13, 1)).unwrap(), Profile::Skipped);
        assert_eq!(walk(&mut trials, &[0.02], budget(28, 1)).unwrap(), Profile::Unsettled);
    }
}
