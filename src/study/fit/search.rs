//! The global search: a Sobol survey of the ranges, then CMA-ES from its best points in turn.
//!
//! Batch sizes depend on the number of keys and on the budget alone, never on the ranks.

use genoxide::prelude::{Algorithm, Cmaes, Fitness, Real};

use super::trials::{Halt, Trials};
use crate::random::{Key, Purpose};
use crate::study::points::sobol;

/// The survey gets one part in so many of the budget.
const SURVEY_PART: usize = 8;
const SMALLEST_POPULATION: usize = 12;
const FIRST_STEP: f64 = 0.15;
/// A descent is over once its steps are this share of the ranges.
const LAST_STEP: f64 = 1e-6;
/// Points beyond a range are moved onto its end, so that the end itself can be found.
const OVERHANG: f64 = 0.02;

/// Tries `budget` points, unless all of the survey fails.
pub fn search(trials: &mut Trials, keys: usize, budget: usize, seed: u64) -> Result<(), Halt> {
    let key = Key::new(seed, Purpose::Fit, 0);
    let mut population = Cmaes::default_population_size(keys).max(SMALLEST_POPULATION);
    let surveyed = (budget / SURVEY_PART).max(population).min(budget) as u64;
    let point = |index| (0..keys).map(|axis| sobol(key, index, axis)).collect();
    let survey: Vec<_> = (0..surveyed).map(point).collect();
    // In parts, so that a kill loses little.
    survey.chunks(256).try_for_each(|part| trials.try_all(part).map(drop))?;
    let mut starts = trials.history.clone();
    starts.retain(|(_, error)| error.is_finite());
    starts.sort_by(|a, b| a.1.total_cmp(&b.1));
    for (descent, (start, _)) in (0..).zip(starts.iter().cycle()) {
        if trials.history.len() >= budget {
            break;
        }
        descend(trials, start, population, key.bits(descent, 1), budget)?;
        // A larger population sees past smaller dips.
        population *= 2;
    }
    Ok(())
}

fn descend(
    trials: &mut Trials,
    start: &[f64],
    population: usize,
    seed: u64,
    budget: usize,
) -> Result<(), Halt> {
    let space = Real::uniform(start.len(), -OVERHANG..=1.0 + OVERHANG).expect("a key varies");
    let builder = Cmaes::builder(space).minimize().seed(seed).population_size(population.min(1024));
    let builder = builder.initial_mean(start.to_vec().into()).initial_step(FIRST_STEP);
    let mut cmaes = builder.build().expect("the settings are valid");
    while cmaes.converged().is_none()
        && cmaes.axis_deviations().iter().any(|&step| step > LAST_STEP)
    {
        let inside = |point: &[f64]| point.iter().map(|at| at.clamp(0.0, 1.0)).collect();
        let mut points: Vec<Vec<f64>> = cmaes.ask().iter().map(|point| inside(point)).collect();
        points.truncate(budget - trials.history.len());
        let tried = trials.try_all(&points)?;
        if trials.history.len() == budget {
            break;
        }
        let fitness =
            |error: f64| if error.is_finite() { Fitness::new(error) } else { Fitness::invalid() };
        let fitnesses: Vec<_> = tried.iter().map(|trial| fitness(trial.error)).collect();
        cmaes.tell(&fitnesses).expect("each point that was asked for has a fitness");
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::super::trials::Trial;
    use super::*;

    fn best_of(budget: usize, residuals: impl Fn(&[f64]) -> Vec<f64>) -> Option<Vec<f64>> {
        let trial = |at: &Vec<f64>| Trial::new(at, residuals(at), 0.0);
        let mut objective = |points: &[Vec<f64>]| Ok(points.iter().map(trial).collect());
        let mut trials = Trials::new(&mut objective);
        search(&mut trials, 2, budget, 1).unwrap();
        assert!(trials.best.is_none() || trials.history.len() == budget);
        trials.best.map(|best| best.at)
    }

    #[test]
    fn the_deepest_of_many_dips_is_found_beside_points_that_fail() {
        let rippled = |gap: f64| gap.abs() + 0.1 * (1.0 - libm::cos(40.0 * gap));
        let residuals = |at: &[f64]| {
            if at[0] < 0.3 { vec![] } else { vec![rippled(at[0] - 0.83), rippled(at[1] - 0.2)] }
        };
        let best = best_of(1500, residuals).unwrap();
        assert!((best[0] - 0.83).abs() + (best[1] - 0.2).abs() < 1e-4, "{best:?}");
    }

    #[test]
    fn a_best_value_beyond_the_range_lands_on_its_end() {
        assert_eq!(best_of(500, |at| vec![at[0] - 2.0, at[1] - 0.5]).unwrap()[0], 1.0);
    }

    #[test]
    fn any_budget_is_kept_even_where_nothing_matters_or_all_fails() {
        assert!([1, 12, 13, 300].iter().all(|&budget| best_of(budget, |_| vec![1.0]).is_some()));
        assert_eq!(best_of(300, |_| vec![]), None);
    }
}
