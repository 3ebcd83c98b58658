//! Exact binomial draws, each a pure function of its key, cell, trials and chance.
//!
//! A small mean is drawn by inversion, for many cells at once. A large one is drawn by transformed
//! rejection (Hörmann, "The generation of binomial random variates", 1993).

use super::cells::{Counts, Reals, WIDTH, all_bits, each, powers};
use crate::random::{Draws, Key};

/// Inversion serves up to this product of trials and odds.
const SMALL_MEAN: f64 = 40.0;
/// At such a mean, a count beyond this is less likely than a rounding error.
const LONGEST_SEARCH: usize = 128;
/// Steps of the search between looks at whether every cell is done.
const STRIDE: usize = 4;

static RECIPROCALS: [f64; LONGEST_SEARCH] = {
    let mut table = [0.0; LONGEST_SEARCH];
    let mut index = 0;
    while index < LONGEST_SEARCH {
        table[index] = 1.0 / (index + 1) as f64;
        index += 1;
    }
    table
};

/// With the same chance in every cell.
#[inline(always)]
pub fn thin(key: Key, first_cell: u64, trials: &Counts, chance: f64) -> Counts {
    match chance {
        ..=0.0 => [0; WIDTH],
        1.0.. => *trials,
        _ => draw(key, first_cell, trials, &[1.0 - chance; WIDTH]),
    }
}

/// Successes in the cells from `first_cell`, a multiple of [`WIDTH`], given each trial's chance
/// to fail.
#[inline(always)]
pub fn draw(key: Key, first_cell: u64, trials: &Counts, failure: &Reals) -> Counts {
    if all_bits(trials) == 0 {
        return [0; WIDTH];
    }
    let small = each(|lane| if is_small(trials[lane], failure[lane]) { trials[lane] } else { 0 });
    let mut counts = search(uniforms(key, first_cell), &small, failure);
    let is_left = each(|lane| {
        u32::from((small[lane] != trials[lane]) | (counts[lane] == LONGEST_SEARCH as u32))
    });
    if all_bits(&is_left) != 0 {
        for lane in (0..WIDTH).filter(|&lane| is_left[lane] != 0) {
            let draws = &mut key.draws(first_cell + lane as u64);
            counts[lane] = draw_one(draws, trials[lane], failure[lane]);
        }
    }
    counts
}

#[inline(always)]
fn is_small(trials: u32, failure: f64) -> bool {
    f64::from(trials) * (1.0 - failure) <= SMALL_MEAN * failure
}

/// Each cell's first draw, in [0, 1).
#[inline(always)]
fn uniforms(key: Key, first_cell: u64) -> Reals {
    let mantissa = |lane: usize| key.bits(first_cell + lane as u64, 0) >> 12;
    each(|lane| f64::from_bits(1f64.to_bits() | mantissa(lane)) - 1.0)
}

/// Takes the probabilities of 0, 1, 2, … successes from each uniform until it is used up.
#[inline(always)]
fn search(mut rest: Reals, trials: &Counts, failure: &Reals) -> Counts {
    let odds = each(|lane| (1.0 - failure[lane]) / failure[lane]);
    let mut mass = powers(failure, trials);
    let mut untried = each(|lane| f64::from(trials[lane]));
    let mut counts = [0u64; WIDTH];
    for reciprocals in RECIPROCALS.as_chunks::<STRIDE>().0 {
        let mut searching = 0;
        for lane in 0..WIDTH {
            for reciprocal in reciprocals {
                rest[lane] -= mass[lane];
                counts[lane] += u64::from(rest[lane] >= 0.0);
                mass[lane] *= untried[lane] * odds[lane] * reciprocal;
                untried[lane] -= 1.0;
            }
            searching |= u64::from(rest[lane] >= mass[lane]);
        }
        if searching == 0 {
            break;
        }
    }
    each(|lane| counts[lane] as u32)
}

/// One cell's part of [`draw`].
pub fn draw_one(draws: &mut Draws, trials: u32, failure: f64) -> u32 {
    if trials == 0 || is_small(trials, failure) {
        invert(draws, trials, failure)
    } else if failure < 0.5 {
        trials - draw_one(draws, trials, 1.0 - failure)
    } else {
        reject(draws, f64::from(trials), failure) as u32
    }
}

fn invert(draws: &mut Draws, trials: u32, failure: f64) -> u32 {
    let odds = (1.0 - failure) / failure;
    // Rounding can leave the probabilities a little short of the draw; then there is another.
    loop {
        let (mut rest, mut mass) = (draws.unit(), libm::pow(failure, trials.into()));
        for (count, reciprocal) in (0..=trials).zip(RECIPROCALS) {
            rest -= mass;
            if rest < 0.0 {
                return count;
            }
            mass *= f64::from(trials - count) * odds * reciprocal;
        }
    }
}

/// Algorithm BTRS, in the paper's letters. It needs a mean of 10 or more and `q` of at least ½.
fn reject(draws: &mut Draws, n: f64, q: f64) -> f64 {
    let p = 1.0 - q;
    let deviation = (n * p * q).sqrt();
    let b = 1.15 + 2.53 * deviation;
    let a = -0.0873 + 0.0248 * b + 0.01 * p;
    loop {
        let (u, v) = (draws.unit() - 0.5, draws.unit());
        let us = 0.5 - u.abs();
        let k = ((2.0 * a / us + b) * u + n * p + 0.5).floor();
        if !(0.0..=n).contains(&k) {
            continue;
        }
        if us >= 0.07 && v <= 0.92 - 4.2 / b {
            return k;
        }
        let mode = ((n + 1.0) * p).floor();
        let log_divisor = |k: f64| libm::lgamma(k + 1.0) + libm::lgamma(n - k + 1.0);
        let log_ratio = log_divisor(mode) - log_divisor(k) + (k - mode) * libm::log(p / q);
        let alpha = (2.83 + 5.1 / b) * deviation;
        if libm::log(v * alpha / (a / (us * us) + b)) <= log_ratio {
            return k;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::Purpose;

    const SAMPLES: usize = 64_000;

    /// The largest gap between the drawn and the true distribution function.
    fn gap(trials: u32, chance: f64) -> f64 {
        let key = Key::new(u64::from(trials), Purpose::Infect, 1);
        let firsts = (0..SAMPLES as u64).step_by(WIDTH);
        let mut counts: Vec<u32> =
            firsts.flat_map(|first| thin(key, first, &[trials; WIDTH], chance)).collect();
        counts.sort_unstable();
        assert!(counts[SAMPLES - 1] <= trials);
        let (n, mut below, mut widest) = (f64::from(trials), 0.0, 0.0f64);
        for count in counts[0].saturating_sub(2_000)..=counts[SAMPLES - 1] {
            let k = f64::from(count);
            let ways = libm::lgamma(n + 1.0) - libm::lgamma(k + 1.0) - libm::lgamma(n - k + 1.0);
            below += libm::exp(ways + k * libm::log(chance) + (n - k) * libm::log1p(-chance));
            let drawn = counts.partition_point(|&other| other <= count) as f64 / SAMPLES as f64;
            widest = widest.max((drawn - below).abs());
        }
        widest
    }

    #[test]
    fn draws_follow_the_binomial_distribution_at_every_size() {
        let small = [(1, 0.3), (30, 0.16), (5, 0.8), (100, 0.28), (400_000_000, 1e-8)];
        let large = [(100, 0.3), (41, 0.5), (50, 0.99), (900, 0.7), (400_000_000, 0.2)];
        for (trials, chance) in small.into_iter().chain(large) {
            // Kolmogorov's bound, which a true sample passes 999 times in 1,000.
            let gap = gap(trials, chance);
            assert!(gap < 1.95 / (SAMPLES as f64).sqrt(), "{trials} at {chance}: {gap}");
        }
    }

    #[test]
    fn a_cell_draws_the_same_alone_and_among_any_others() {
        let key = Key::new(1, Purpose::Infect, 2);
        let cases = Key::new(2, Purpose::Infect, 2);
        for first in (0..2_000).map(|patch| patch << 28) {
            let case = |lane: usize, index| cases.bits(first + lane as u64, index);
            let trials = each(|lane| (case(lane, 0) % (1 << (case(lane, 1) % 12))) as u32);
            let failure = each(|lane| (case(lane, 2) % 21) as f64 / 20.0);
            let alone = |lane: usize| {
                draw_one(&mut key.draws(first + lane as u64), trials[lane], failure[lane])
            };
            assert_eq!(draw(key, first, &trials, &failure), each(alone));
        }
    }
}
