//! Threefry-2x32 with 13 rounds (Salmon, Moraes, Dror and Shaw, "Parallel random numbers: as
//! easy as 1, 2, 3", 2011), written once for single words and for vectors of them.

use super::Key;

/// One 32-bit word, or several side by side.
pub trait Word: Copy {
    fn splat(value: u32) -> Self;
    /// Wraps on overflow.
    fn plus(self, other: Self) -> Self;
    fn xor(self, other: Self) -> Self;
    fn rotate(self, bits: u32) -> Self;
}

impl Word for u32 {
    #[inline(always)]
    fn splat(value: u32) -> Self {
        value
    }
    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        self.wrapping_add(other)
    }
    #[inline(always)]
    fn xor(self, other: Self) -> Self {
        self ^ other
    }
    #[inline(always)]
    fn rotate(self, bits: u32) -> Self {
        self.rotate_left(bits)
    }
}

#[inline(always)]
pub fn threefry<W: Word>(Key([k0, k1]): Key, counter: [W; 2]) -> [W; 2] {
    let k2 = k0 ^ k1 ^ 0x1BD1_1BDA;
    let state = inject(counter, k0, k1);
    let state = inject(four_rounds(state, [13, 15, 26, 6]), k1, k2.wrapping_add(1));
    let state = inject(four_rounds(state, [17, 29, 16, 24]), k2, k0.wrapping_add(2));
    let state = inject(four_rounds(state, [13, 15, 26, 6]), k0, k1.wrapping_add(3));
    round(state, 17)
}

#[inline(always)]
fn inject<W: Word>([a, b]: [W; 2], first: u32, second: u32) -> [W; 2] {
    [a.plus(W::splat(first)), b.plus(W::splat(second))]
}

#[inline(always)]
fn round<W: Word>([a, b]: [W; 2], rotation: u32) -> [W; 2] {
    let sum = a.plus(b);
    [sum, b.rotate(rotation).xor(sum)]
}

#[inline(always)]
fn four_rounds<W: Word>(state: [W; 2], [a, b, c, d]: [u32; 4]) -> [W; 2] {
    round(round(round(round(state, a), b), c), d)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gives_the_known_answers_of_random123() {
        assert_eq!(threefry(Key([0, 0]), [0, 0]), [0x9d1c_5ec6, 0x8bd5_0731]);
        assert_eq!(threefry(Key([!0, !0]), [!0, !0]), [0xfd36_d048, 0x2d17_272c]);
        assert_eq!(
            threefry(Key([0x1319_8a2e, 0x0370_7344]), [0x243f_6a88, 0x85a3_08d3]),
            [0xba3e_4725, 0xf27d_669e]
        );
    }
}
