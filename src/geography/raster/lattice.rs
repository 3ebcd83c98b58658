//! The evenly spaced columns or rows that a list of points lies on.

/// How far a point may lie off its line, in steps. Lists often have only five decimals.
const TOLERANCE: f64 = 0.1;

#[derive(Debug, Clone, Copy)]
pub struct Axis {
    pub first: f64,
    pub last: f64,
    /// `None` if there is only one line.
    pub step: Option<f64>,
}

impl Axis {
    /// `None` if the coordinates are not evenly spaced. Lines may be missing.
    pub fn fit(mut coordinates: Vec<f64>) -> Option<Self> {
        coordinates.sort_unstable_by(f64::total_cmp);
        let (first, last) = (*coordinates.first()?, *coordinates.last()?);
        let noise = (last - first) * 1e-7;
        coordinates.dedup_by(|next, kept| *next - *kept <= noise);
        let gaps: Vec<f64> = coordinates.windows(2).map(|pair| pair[1] - pair[0]).collect();
        let Some(mut step) = gaps.iter().copied().reduce(f64::min) else {
            return Some(Self { first, last, step: None });
        };
        // Short gaps pin the step down well enough to count the steps in longer ones.
        for longest in [1.5, 8.0, 64.0, 1024.0, f64::INFINITY] {
            let counted = || gaps.iter().filter(|&&gap| gap <= longest * step);
            let steps: f64 = counted().map(|gap| (gap / step).round()).sum();
            step = counted().sum::<f64>() / steps;
        }
        let is_on_line = |at: &f64| {
            let steps = (at - first) / step;
            (steps - steps.round()).abs() <= TOLERANCE
        };
        // Scattered points in whole metres lie on a lattice too, but seldom on neighbouring lines.
        let neighbours = gaps.iter().filter(|&&gap| gap < 1.5 * step).count();
        let is_lattice = coordinates.iter().all(is_on_line) && neighbours * 4 >= gaps.len();
        is_lattice.then_some(Self { first, last, step: Some(step) })
    }
}
