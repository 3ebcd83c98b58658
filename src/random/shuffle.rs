//! A random order of 0..n that needs no table, so that any one place in it costs the same.

/// Scrambles the bits below the next power of two, and again while the result is out of range.
#[derive(Debug, Clone, Copy)]
pub struct Shuffle {
    bits: u64,
    count: u32,
    mask: u32,
    fold: u32,
}

impl Shuffle {
    pub fn new(bits: u64, count: u32) -> Self {
        let size = count.next_power_of_two();
        Self { bits, count, mask: size - 1, fold: size.ilog2() / 2 + 1 }
    }

    #[inline(always)]
    pub fn nth(self, mut place: u32) -> u32 {
        loop {
            for (round, odd) in [0x7FEB_352D, 0x846C_A68B, 0x9E37_79B9].into_iter().enumerate() {
                let salt = (self.bits >> (20 * round)) as u32;
                place = place.wrapping_add(salt).wrapping_mul(odd) & self.mask;
                place ^= place >> self.fold;
            }
            if place < self.count {
                return place;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::random::{Key, Purpose};

    #[test]
    fn every_number_comes_once() {
        let key = Key::new(1, Purpose::Apportion, 0);
        for count in (1..70).chain([316, 1024, 1025]) {
            let shuffle = Shuffle::new(key.bits(count.into(), 0), count);
            let mut order: Vec<u32> = (0..count).map(|place| shuffle.nth(place)).collect();
            order.sort_unstable();
            assert!(order.into_iter().eq(0..count));
        }
    }
}
