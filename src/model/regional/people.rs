//! The state of the model: six numbers for each region, end to end.

pub const SERIES: [&str; 6] =
    ["susceptible", "diagnosed", "carriers", "recovered", "dead", "cumulative_diagnosed"];
pub const SUSCEPTIBLE: usize = 0;
pub const DIAGNOSED: usize = 1;
pub const CARRIERS: usize = 2;
pub const RECOVERED: usize = 3;
pub const DEAD: usize = 4;
pub const CUMULATIVE: usize = 5;
/// The first so many series are the living, who travel.
pub const LIVING: usize = 4;

/// Less than this is nobody. It keeps clear of subnormal numbers, which are slow.
const NEGLIGIBLE: f64 = 1e-200;

/// One region's value for each of [`SERIES`].
pub type People = [f64; SERIES.len()];

#[inline(always)]
pub fn by_region(state: &[f64]) -> &[People] {
    state.as_chunks().0
}

#[inline(always)]
pub fn by_region_mut(state: &mut [f64]) -> &mut [People] {
    state.as_chunks_mut().0
}

#[inline(always)]
pub fn living(people: &[f64]) -> f64 {
    (people[SUSCEPTIBLE] + people[DIAGNOSED]) + (people[CARRIERS] + people[RECOVERED])
}

#[inline(always)]
pub fn national(state: &[f64]) -> People {
    let mut totals = People::default();
    for people in by_region(state) {
        totals.iter_mut().zip(people).for_each(|(total, more)| *total += more);
    }
    totals
}

/// For each series, the size below which errors are no longer held in proportion to it. That is
/// one person, but an infection that has all but died out may grow back, so it must stay exact.
pub fn smallest_of_interest(state: &[f64]) -> People {
    let totals = national(state);
    let infected = (totals[DIAGNOSED] + totals[CARRIERS]).clamp(NEGLIGIBLE * 1e20, 1.0);
    [1.0, infected, infected, 1.0, 1.0, 1.0]
}

/// Takes out the errors, all within the solvers' tolerance, that would make a compartment negative
/// or a running total smaller than it was `earlier`. The region's largest compartment makes up
/// for them, so that people are conserved.
pub fn mend(state: &mut [f64], earlier: &[f64]) {
    for (people, earlier) in by_region_mut(state).iter_mut().zip(by_region(earlier)) {
        people[CUMULATIVE] = people[CUMULATIVE].max(earlier[CUMULATIVE]);
        let mut added = (earlier[DEAD] - people[DEAD]).max(0.0);
        people[DEAD] = people[DEAD].max(earlier[DEAD]);
        for count in people[..LIVING].iter_mut().filter(|count| **count < NEGLIGIBLE) {
            added -= std::mem::take(count);
        }
        if added > 0.0 {
            let largest = (0..=DEAD).max_by(|&a, &b| people[a].total_cmp(&people[b]));
            people[largest.unwrap_or(DEAD)] -= added;
        }
    }
}
