//! First-order and total Sobol indices, from members as they stream past in order.
//!
//! An outcome at a point is its mean over the replicates. A Sobol design is estimated as in
//! Saltelli et al. (2010), with Jansen's total index; a full grid is decomposed exactly. Intervals
//! come from a jackknife that leaves out one batch at a time: of samples, or of a grid's replicates.

use serde::Serialize;

use super::design::{Design, Layout};

/// Student's t for a 95% interval, by degrees of freedom from 1.
const STUDENT: [f64; 15] = [
    12.706, 4.303, 3.182, 2.776, 2.571, 2.447, 2.365, 2.306, 2.262, 2.228, 2.201, 2.179, 2.160,
    2.145, 2.131,
];
const MOST_BATCHES: u64 = STUDENT.len() as u64 + 1;
/// A grid keeps a sum for each point and batch.
const MOST_GRID_POINTS: u64 = 10_000;

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Index {
    pub outcome: &'static str,
    pub key: String,
    pub first_order: f64,
    pub first_order_interval: Option<[f64; 2]>,
    pub total: f64,
    pub total_interval: Option<[f64; 2]>,
}

/// Of one outcome.
pub struct Sensitivity<'a> {
    design: &'a Design,
    /// The sums of each batch; none if the design gives no indices.
    batches: Vec<Vec<f64>>,
    /// The first value, which is taken from all others so that squares keep their digits.
    origin: Option<f64>,
    /// The means at the points of the present Sobol sample.
    sample: Vec<f64>,
    seen: u64,
}

impl<'a> Sensitivity<'a> {
    pub fn new(design: &'a Design) -> Self {
        let (keys, points) = (design.keys.len(), design.points);
        let (batches, sums) = match design.layout {
            _ if keys < 2 => (0, 0),
            Layout::Sobol { points_per_sample } => (points / points_per_sample, 3 + 3 * keys),
            Layout::Grid(_) if points <= MOST_GRID_POINTS => {
                (design.replicates, 1 + points as usize)
            }
            _ => (0, 0),
        };
        let batches = vec![vec![0.0; sums]; batches.min(MOST_BATCHES) as usize];
        Self { design, batches, origin: None, sample: vec![0.0; keys + 2], seen: 0 }
    }

    /// The next member's outcome. A failure drops its Sobol sample, or all of a grid's indices.
    pub fn add(&mut self, outcome: Option<f64>) {
        if self.batches.is_empty() {
            return;
        }
        let value = outcome.map_or(f64::NAN, |value| value - *self.origin.get_or_insert(value));
        let Design { replicates, points, .. } = *self.design;
        let (point, replicate) = (self.seen / replicates, self.seen % replicates);
        let batches = self.batches.len() as u64;
        self.seen += 1;
        if let Layout::Sobol { points_per_sample } = self.design.layout {
            self.sample[(point % points_per_sample) as usize] += value / replicates as f64;
            if self.seen.is_multiple_of(points_per_sample * replicates) {
                let batch = point / points_per_sample * batches / (points / points_per_sample);
                add_sample(&mut self.batches[batch as usize], &self.sample);
                self.sample.fill(0.0);
            }
        } else {
            let sums = &mut self.batches[(replicate % batches) as usize];
            sums[0] += f64::from(point == 0);
            sums[1 + point as usize] += value;
        }
    }

    /// None if the outcome never varies.
    pub fn indices(&self, outcome: &'static str) -> Vec<Index> {
        let Some(estimates) = self.estimate(None) else { return Vec::new() };
        let partial = (0..self.batches.len()).map(|batch| self.estimate(Some(batch)));
        let partial: Option<Vec<_>> = partial.collect();
        let index = |(axis, key): (usize, &String)| {
            let [first_order, total] = estimates[axis];
            let interval = |order: usize| {
                let partial: Vec<_> =
                    partial.as_ref()?.iter().map(|all| all[axis][order]).collect();
                let margin = jackknife_margin(&partial)?;
                Some([estimates[axis][order] - margin, estimates[axis][order] + margin])
            };
            let (key, first_order_interval, total_interval) =
                (key.clone(), interval(0), interval(1));
            Index { outcome, key, first_order, first_order_interval, total, total_interval }
        };
        self.design.keys.iter().enumerate().map(index).collect()
    }

    /// Each key's first-order and total index.
    fn estimate(&self, left_out: Option<usize>) -> Option<Vec<[f64; 2]>> {
        let mut sums = vec![0.0; self.batches.first()?.len()];
        for (_, batch) in self.batches.iter().enumerate().filter(|(n, _)| Some(*n) != left_out) {
            sums.iter_mut().zip(batch).for_each(|(sum, part)| *sum += part);
        }
        let count = sums[0];
        let means: Vec<f64> = sums[1..].iter().map(|sum| sum / count).collect();
        let (variance, parts) = match &self.design.layout {
            Layout::Grid(levels) => grid_variances(&means, levels),
            _ => sample_variances(&means),
        };
        (variance > 0.0)
            .then(|| parts.iter().map(|part| part.map(|part| part / variance)).collect())
    }
}

fn add_sample(sums: &mut [f64], sample: &[f64]) {
    let [a, b, mixed @ ..] = sample else { return };
    if sample.iter().any(|value| value.is_nan()) {
        return;
    }
    let by_key = mixed.iter().map(|mixed| mixed - a).flat_map(|step| [step, b * step, step * step]);
    let terms = [1.0, (a + b) / 2.0, (a * a + b * b) / 2.0].into_iter().chain(by_key);
    sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
}

/// The whole variance, and each key's first-order and total part, from means of [`add_sample`].
fn sample_variances(means: &[f64]) -> (f64, Vec<[f64; 2]>) {
    let (mean, square) = (means[0], means[1]);
    let parts = means[2..].chunks(3).map(|key| [key[1] - mean * key[0], key[2] / 2.0]);
    (square - mean * mean, parts.collect())
}

fn grid_variances(values: &[f64], levels: &[u64]) -> (f64, Vec<[f64; 2]>) {
    let whole = variance(values);
    let parts = (0..levels.len()).map(|axis| {
        let count = levels[axis] as usize;
        let stride = levels[axis + 1..].iter().product::<u64>() as usize;
        let lines = values.len() / count;
        let (mut by_level, mut by_line) = (vec![0.0; count], vec![0.0; lines]);
        for (point, value) in values.iter().enumerate() {
            by_level[point / stride % count] += value / lines as f64;
            by_line[point / (stride * count) * stride + point % stride] += value / count as f64;
        }
        [variance(&by_level), (whole - variance(&by_line)).max(0.0)]
    });
    (whole, parts.collect())
}

fn variance(values: &[f64]) -> f64 {
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    values.iter().map(|value| (value - mean) * (value - mean)).sum::<f64>() / values.len() as f64
}

fn jackknife_margin(partial: &[f64]) -> Option<f64> {
    let student = STUDENT.get(partial.len().checked_sub(2)?)?;
    Some(student * (variance(partial) * (partial.len() - 1) as f64).sqrt())
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::super::design::tests::{design, numbers, unit_cube};
    use super::*;
    use crate::random::{self, Key, Purpose};

    /// With a = 7 and b = 0.1, for which the indices are known in closed form.
    fn ishigami(unit: &[f64]) -> f64 {
        let [x, y, z] = [0, 1, 2].map(|axis| PI * (2.0 * unit[axis] - 1.0));
        libm::sin(x) * (1.0 + 0.1 * (z * z) * (z * z)) + 7.0 * libm::sin(y) * libm::sin(y)
    }

    const ISHIGAMI: [[f64; 2]; 3] = [[0.3139, 0.5576], [0.4424, 0.4424], [0.0, 0.2437]];

    fn indices(design: &Design, outcome: impl Fn(u64, &[f64]) -> Option<f64>) -> Vec<Index> {
        let mut sensitivity = Sensitivity::new(design);
        for member in 0..design.members() {
            sensitivity.add(outcome(member, &numbers(design, member / design.replicates)));
        }
        sensitivity.indices("f")
    }

    #[track_caller]
    fn assert_near(indices: &[Index], known: &[[f64; 2]], tolerance: f64) {
        assert_eq!(indices.len(), known.len());
        for (index, [first_order, total]) in indices.iter().zip(known) {
            let error = (index.first_order - first_order).abs().max((index.total - total).abs());
            assert!(error < tolerance, "{index:?}");
        }
    }

    #[track_caller]
    fn assert_covers(indices: &[Index], known: &[[f64; 2]], widest: f64) {
        for (index, known) in indices.iter().zip(known) {
            for (interval, known) in
                [index.first_order_interval, index.total_interval].iter().zip(known)
            {
                let [low, high] = interval.unwrap();
                assert!(low < *known && *known < high && high - low < widest, "{index:?}");
            }
        }
    }

    #[test]
    fn a_sobol_design_gives_the_indices_of_the_ishigami_function() {
        let indices = indices(&unit_cube("sobol", 32_768), |_, unit| Some(1e9 + ishigami(unit)));
        assert_near(&indices, &ISHIGAMI, 0.01);
        assert_covers(&indices, &ISHIGAMI, 0.06);
    }

    #[test]
    fn a_failed_member_costs_only_its_own_sample() {
        let outcome = |member, unit: &[f64]| (member % 1001 != 0).then(|| ishigami(unit));
        assert_near(&indices(&unit_cube("sobol", 4096), outcome), &ISHIGAMI, 0.02);
    }

    #[test]
    fn a_fine_grid_gives_the_indices_of_the_ishigami_function() {
        let midpoints = |key, steps: u32| {
            let half = 0.5 / f64::from(steps);
            format!("'disease.{key}' = {{ from = {half}, to = {}, steps = {steps} }}\n", 1.0 - half)
        };
        let vary = [("infection_probability", 8), ("immunity", 9), ("fatality", 100)];
        let vary = vary.map(|(key, steps)| midpoints(key, steps)).concat();
        let indices =
            indices(&design(&format!("[ensemble.vary]\n{vary}")), |_, unit| Some(ishigami(unit)));
        assert_near(&indices, &ISHIGAMI, 0.002);
        assert_eq!(indices[0].total_interval, None);
    }

    #[test]
    fn a_grids_intervals_follow_the_noise_between_replicates() {
        let vary = "'disease.immunity' = [0.0, 1.0]\n'disease.fatality' = [0.0, 1.0]";
        let design = design(&format!("replicates = 400\n[ensemble.vary]\n{vary}"));
        let noise = |member| random::unit(Key::new(1, Purpose::Design, 0).bits(member, 0));
        let found = indices(&design, |member, x| Some(2.0 * x[0] + x[1] + noise(member)));
        assert_covers(&found, &[[0.8, 0.8], [0.2, 0.2]], 0.03);
        assert_eq!(indices(&design, |_, _| Some(3.3)), []);
        assert_eq!(indices(&design, |member, x| (member != 9).then_some(x[0])), []);
    }
}
