//! Keyed randomness: every draw is a pure function of (seed, purpose, day, subject).
//!
//! No generator carries state from one agent or day to the next, so it cannot matter which rank
//! or thread makes a draw, or whether the run was stopped in between. ChaCha turns the seed,
//! purpose and day into a [`Key`]; SplitMix64 (Steele, Lea and Flood, 2014), read at the
//! place of a subject (an agent id or a cell), turns the key into 64 bits.

mod draws;
mod shuffle;

pub use draws::Draws;
pub use shuffle::Shuffle;

use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};

/// Agent ids stay below 2^40.
pub const SUBJECT_BITS: u32 = 40;

/// What a draw is for. The numbers are part of every stored result: never change one.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Apportion = 1,
    Place = 2,
    Move = 3,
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
pub struct Key(pub u64);

/// SplitMix64: its state grows by `STEP`, and each output is the state mixed by these rounds of
/// shift, xor and multiply, and then by a last shift and xor.
pub const STEP: u64 = 0x9E37_79B9_7F4A_7C15;
pub const ROUNDS: [(u32, u64); 2] = [(30, 0xBF58_476D_1CE4_E5B9), (27, 0x94D0_49BB_1331_11EB)];
pub const LAST_SHIFT: u32 = 31;
/// Each further draw of a subject comes from a stretch of the sequence that lies far away.
const LEAP: u64 = 0xD1B5_4A32_D192_ED03;

impl Key {
    pub fn new(seed: u64, purpose: Purpose, day: u32) -> Self {
        Self::of_event(seed, purpose, day, 0)
    }

    /// For one of several events of one purpose on one day.
    pub fn of_event(seed: u64, purpose: Purpose, day: u32, event: u64) -> Self {
        Self(stream(seed, purpose, day, event).next_u64())
    }

    /// A subject's draw number `index`. Different subjects never get the same bits.
    #[inline(always)]
    pub fn bits(self, subject: u64, index: u32) -> u64 {
        let mut bits = self.for_draw(index).0.wrapping_add(subject.wrapping_mul(STEP));
        for (shift, multiplier) in ROUNDS {
            bits = (bits ^ bits >> shift).wrapping_mul(multiplier);
        }
        bits ^ bits >> LAST_SHIFT
    }

    /// The key whose draw 0 is this one's draw `index`.
    #[inline(always)]
    pub fn for_draw(self, index: u32) -> Self {
        Self(self.0.wrapping_add(u64::from(index).wrapping_mul(LEAP)))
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
    fn gives_the_known_answers_of_splitmix64() {
        let known = [
            6457827717110365317,
            3203168211198807973,
            9817491932198370423,
            4593380528125082431,
            16408922859458223821,
        ];
        assert_eq!([1, 2, 3, 4, 5].map(|subject| Key(1_234_567).bits(subject, 0)), known);
    }

    #[test]
    fn no_draw_of_one_agent_is_an_early_draw_of_another() {
        // Newton's method gives the inverse of an odd number modulo 2^64.
        let inverse =
            (0..6).fold(STEP, |x, _| x.wrapping_mul(2u64.wrapping_sub(STEP.wrapping_mul(x))));
        assert_eq!(inverse.wrapping_mul(STEP), 1);
        for draws_apart in 1..=10_000 {
            let ids_apart = Key(0).for_draw(draws_apart).0.wrapping_mul(inverse) as i64;
            assert!(ids_apart.unsigned_abs() >> SUBJECT_BITS > 0, "{draws_apart}");
        }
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
