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
pub const NEGLIGIBLE: f64 = 1e-200;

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

/// Takes out the errors, all within the solvers' tolerance, that would make a compartment negative
/// or a running total smaller than it was `earlier`. The compartments with most to spare make
/// up for them, so that people are conserved.
pub fn mend_region(mut people: People, earlier: &People) -> People {
    people[CUMULATIVE] = people[CUMULATIVE].max(earlier[CUMULATIVE]);
    let mut added = (earlier[DEAD] - people[DEAD]).max(0.0);
    people[DEAD] = people[DEAD].max(earlier[DEAD]);
    for count in people[..LIVING].iter_mut().filter(|count| **count < NEGLIGIBLE) {
        added -= std::mem::take(count);
    }
    if added > 0.0 {
        take_back(added, &mut people, earlier[DEAD]);
    }
    people
}

fn take_back(mut owed: f64, people: &mut People, least_dead: f64) {
    let least = |series| if series == DEAD { least_dead } else { 0.0 };
    let mut spare: [_; DEAD + 1] = std::array::from_fn(|n| (people[n] - least(n), n));
    spare.sort_by(|a, b| b.0.total_cmp(&a.0));
    for (spare, series) in spare {
        people[series] = (people[series] - owed).max(least(series));
        owed = (owed - spare).max(0.0);
    }
}
