//! Lanes as a plain array, which the compiler vectorises with what every machine of the target has.

use std::ops::{BitAnd, BitOr};

use super::{Lanes, WIDTH};

/// As a mask, each lane is all ones or all zeros.
#[derive(Clone, Copy)]
pub struct Portable([u32; WIDTH]);

impl Portable {
    #[inline]
    fn zip(mut self, other: Self, operation: impl Fn(u32, u32) -> u32) -> Self {
        for lane in 0..WIDTH {
            self.0[lane] = operation(self.0[lane], other.0[lane]);
        }
        self
    }

    #[inline]
    fn map(self, operation: impl Fn(u32) -> u32) -> Self {
        self.zip(self, |value, _| operation(value))
    }
}

impl BitAnd for Portable {
    type Output = Self;
    #[inline]
    fn bitand(self, other: Self) -> Self {
        self.zip(other, |a, b| a & b)
    }
}

impl BitOr for Portable {
    type Output = Self;
    #[inline]
    fn bitor(self, other: Self) -> Self {
        self.zip(other, |a, b| a | b)
    }
}

impl Lanes for Portable {
    type Mask = Self;

    #[inline]
    fn splat(value: u32) -> Self {
        Self([value; WIDTH])
    }
    #[inline]
    fn plus(self, other: Self) -> Self {
        self.zip(other, u32::wrapping_add)
    }
    #[inline]
    fn rotate(self, bits: u32) -> Self {
        self.map(|value| value.rotate_left(bits))
    }
    #[inline]
    fn load(values: &[u32; WIDTH]) -> Self {
        Self(*values)
    }
    #[inline]
    fn to_array(self) -> [u32; WIDTH] {
        self.0
    }
    #[inline]
    fn minus(self, other: Self) -> Self {
        self.zip(other, u32::wrapping_sub)
    }
    #[inline]
    fn and(self, other: Self) -> Self {
        self & other
    }
    #[inline]
    fn shift_right_each(self, bits: Self) -> Self {
        self.zip(bits, |value, bits| value >> bits)
    }
    #[inline]
    fn times(self, other: Self) -> Self {
        self.zip(other, u32::wrapping_mul)
    }
    #[inline]
    fn times_high(self, other: Self) -> Self {
        self.zip(other, |a, b| ((u64::from(a) * u64::from(b)) >> 32) as u32)
    }
    #[inline]
    fn below(self, other: Self) -> Self {
        self.zip(other, |a, b| u32::from(a < b).wrapping_neg())
    }
    #[inline]
    fn equals(self, other: Self) -> Self {
        self.zip(other, |a, b| u32::from(a == b).wrapping_neg())
    }
    #[inline]
    fn select(mask: Self, yes: Self, no: Self) -> Self {
        (mask & yes) | mask.zip(no, |mask, no| !mask & no)
    }
    #[inline]
    fn bits(mask: Self) -> u16 {
        (0..WIDTH).fold(0, |bits, lane| bits | mask.0[lane] & 1 << lane) as u16
    }
    #[inline]
    fn gather(table: &[u32], indices: Self) -> Self {
        indices.map(|index| table[(index as usize).min(table.len() - 1)])
    }
    #[inline]
    fn gather_u16(table: &[u16], indices: Self) -> Self {
        indices.map(|index| table[(index as usize).min(table.len() - 1)].into())
    }
}
