//! Keyed randomness: every draw is a pure function of (seed, purpose, day, subject).
//!
//! No generator carries state from one agent or day to the next, so it cannot matter which rank
//! or thread makes a draw, or whether the run was stopped in between. ChaCha turns the seed,
//! purpose and day into a [`Key`]; Threefry, which is cheap in vector registers, turns the key and
//! a subject (an agent id or a cell) into 64 bits.

mod draws;
mod threefry;

pub use draws::Draws;
pub use threefry::{Word, threefry};

use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};

/// Subjects stay below 2^40; the counter's other bits number a subject's draws.
pub const SUBJECT_BITS: u32 = 40;

/// What a draw is for. The numbers are part of every stored result: never change one.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Apportion = 1,
    Place = 2,
    Move = 3,
    Jump = 4,
    Progress = 5,
    Infect = 6,
    Seed = 7,
    Vaccinate = 8,
    Efficacy = 9,
    Replicate = 10,
    Design = 11,
    Fit = 12,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Key(pub [u32; 2]);

impl Key {
    pub fn new(seed: u64, purpose: Purpose, day: u32) -> Self {
        Self::of_event(seed, purpose, day, 0)
    }

    /// For one of several events of one purpose on one day.
    pub fn of_event(seed: u64, purpose: Purpose, day: u32, event: u64) -> Self {
        let mut stream = stream(seed, purpose, day, event);
        Self([stream.next_u32(), stream.next_u32()])
    }

    /// A subject's draw number `index`. Different subjects never get the same bits.
    #[inline(always)]
    pub fn bits(self, subject: u64, index: u32) -> u64 {
        let counter_high = (subject >> 32) as u32 | index << (SUBJECT_BITS - 32);
        let [high, low] = threefry(self, [subject as u32, counter_high]);
        u64::from(high) << 32 | u64::from(low)
    }

    /// All of a subject's draws in turn, from number 0.
    #[inline(always)]
    pub fn draws(self, subject: u64) -> Draws {
        Draws::new(self, subject)
    }
}

/// A full-strength generator for whatever is not hot.
pub fn stream(seed: u64, purpose: Purpose, day: u32, event: u64) -> ChaCha8Rng {
    let mut key = [0; 32];
    let words = [seed, purpose as u64, u64::from(day), event];
    for (bytes, word) in key.chunks_exact_mut(8).zip(words) {
        bytes.copy_from_slice(&word.to_le_bytes());
    }
    ChaCha8Rng::from_seed(key)
}

/// Uniform in [0, 1).
#[inline(always)]
pub fn unit(bits: u64) -> f64 {
    (bits >> 11) as i64 as f64 / (1u64 << 53) as f64
}

/// Uniform in 0..`count`.
#[inline(always)]
pub fn below(bits: u64, count: u64) -> u64 {
    ((u128::from(bits) * u128::from(count)) >> 64) as u64
}

#[cfg(test)]
mod tests {
    use super::*;

    const SAMPLES: u64 = 100_000;

    fn correlation(a: impl Fn(u64) -> f64, b: impl Fn(u64) -> f64) -> f64 {
        let products = (0..SAMPLES).map(|id| (a(id) - 0.5) * (b(id) - 0.5));
        12.0 * products.sum::<f64>() / SAMPLES as f64
    }

    #[test]
    fn ids_days_purposes_seeds_and_draws_are_uncorrelated() {
        let key = Key::new(1, Purpose::Move, 7);
        let others: [&dyn Fn(u64) -> u64; 8] = [
            &|id| key.bits(id + 1, 0),
            &|id| key.bits(id + (1 << 32), 0),
            &|id| key.bits(id, 1),
            &|id| key.bits(id, 0) << 16,
            &|id| key.bits(id, 0) << 32,
            &|id| Key::new(1, Purpose::Move, 8).bits(id, 0),
            &|id| Key::new(1, Purpose::Infect, 7).bits(id, 0),
            &|id| Key::new(2, Purpose::Move, 7).bits(id, 0),
        ];
        for (case, other) in others.iter().enumerate() {
            let found = correlation(|id| unit(key.bits(id, 0)), |id| unit(other(id)));
            assert!(found.abs() < 4.0 / (SAMPLES as f64).sqrt(), "{case}: {found}");
        }
    }

    #[test]
    fn consecutive_ids_fill_bins_evenly() {
        let key = Key::new(3, Purpose::Place, 0);
        let mut bins = [0.0f64; 256];
        for id in 0..SAMPLES {
            bins[below(key.bits(id, 0), 256) as usize] += 1.0;
        }
        let expected = SAMPLES as f64 / 256.0;
        let chi_squared: f64 = bins.iter().map(|n| (n - expected).powi(2) / expected).sum();
        assert!((170.0..350.0).contains(&chi_squared), "{chi_squared}");
    }
}
