//! The sequence of draws that belongs to one subject.

use super::{Key, below, unit};

#[derive(Debug, Clone)]
pub struct Draws {
    key: Key,
    subject: u64,
    index: u32,
}

impl Draws {
    pub(super) fn new(key: Key, subject: u64) -> Self {
        Self { key, subject, index: 0 }
    }

    #[inline(always)]
    pub fn bits(&mut self) -> u64 {
        self.index += 1;
        self.key.bits(self.subject, self.index - 1)
    }

    /// Uniform in [0, 1).
    #[inline(always)]
    pub fn unit(&mut self) -> f64 {
        unit(self.bits())
    }

    /// Uniform in 0..`count`.
    #[inline(always)]
    pub fn below(&mut self, count: u64) -> u64 {
        below(self.bits(), count)
    }

    /// True with the given probability. It uses up one draw even when the outcome is certain.
    #[inline(always)]
    pub fn happens(&mut self, probability: f64) -> bool {
        if probability <= 0.0 || probability >= 1.0 {
            self.index += 1;
            return probability >= 1.0;
        }
        self.unit() < probability
    }
}

/// Lets `rand_distr` samplers draw from a subject's sequence.
impl rand::TryRng for Draws {
    type Error = std::convert::Infallible;

    fn try_next_u32(&mut self) -> Result<u32, Self::Error> {
        Ok((self.bits() >> 32) as u32)
    }

    fn try_next_u64(&mut self) -> Result<u64, Self::Error> {
        Ok(self.bits())
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Self::Error> {
        for chunk in bytes.chunks_mut(8) {
            chunk.copy_from_slice(&self.bits().to_le_bytes()[..chunk.len()]);
        }
        Ok(())
    }
}
