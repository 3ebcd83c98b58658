//! Lanes in two AVX2 registers.
//!
//! SAFETY, for every block here: `dispatch!` alone names [`Avx2`], and only inside [`enter`],
//! which checks that the machine has the instructions. Gathers clamp their indices to the table.

use std::arch::x86_64::*;
use std::ops::{BitAnd, BitOr};

use super::{InstructionSet, Kind, Lanes, WIDTH, last_index};

/// As a mask, each lane is all ones or all zeros.
#[derive(Clone, Copy)]
pub struct Avx2([__m256i; 2]);

pub fn detected() -> bool {
    is_x86_feature_detected!("avx2")
        && is_x86_feature_detected!("fma")
        && is_x86_feature_detected!("bmi1")
        && is_x86_feature_detected!("bmi2")
        && is_x86_feature_detected!("lzcnt")
        && is_x86_feature_detected!("popcnt")
}

pub fn enter<R>(set: InstructionSet, kernel: impl FnOnce() -> R) -> R {
    #[target_feature(enable = "avx2,fma,bmi1,bmi2,lzcnt,popcnt")]
    fn compiled<R>(kernel: impl FnOnce() -> R) -> R {
        kernel()
    }
    assert_eq!(set.kind(), Kind::Avx2);
    unsafe { compiled(kernel) }
}

/// Applies an instruction to both halves of its operands.
macro_rules! halves {
    ($instruction:expr, $a:expr, $b:expr) => {{
        let (Avx2(a), Avx2(b)) = ($a, $b);
        Avx2(unsafe { [$instruction(a[0], b[0]), $instruction(a[1], b[1])] })
    }};
}

impl Avx2 {
    /// Reads four bytes at each of `table + SCALE * min(index, last)`.
    #[inline(always)]
    unsafe fn gather_words<const SCALE: i32>(table: *const i32, indices: Self, last: u32) -> Self {
        let Self([low, high]) = halves!(_mm256_min_epu32, indices, Self::splat(last));
        Self(unsafe {
            [
                _mm256_i32gather_epi32::<SCALE>(table, low),
                _mm256_i32gather_epi32::<SCALE>(table, high),
            ]
        })
    }

    /// Copies each odd lane over the even lane before it.
    #[inline(always)]
    fn odd_lanes(self) -> Self {
        Self(unsafe {
            [_mm256_shuffle_epi32::<0xf5>(self.0[0]), _mm256_shuffle_epi32::<0xf5>(self.0[1])]
        })
    }
}

impl BitAnd for Avx2 {
    type Output = Self;
    #[inline(always)]
    fn bitand(self, other: Self) -> Self {
        halves!(_mm256_and_si256, self, other)
    }
}

impl BitOr for Avx2 {
    type Output = Self;
    #[inline(always)]
    fn bitor(self, other: Self) -> Self {
        halves!(_mm256_or_si256, self, other)
    }
}

impl Lanes for Avx2 {
    type Mask = Self;

    #[inline(always)]
    fn splat(value: u32) -> Self {
        Self([unsafe { _mm256_set1_epi32(value as i32) }; 2])
    }
    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        halves!(_mm256_add_epi32, self, other)
    }
    #[inline(always)]
    fn rotate(self, bits: u32) -> Self {
        halves!(_mm256_sllv_epi32, self, Self::splat(bits)) | self.shift_right(32 - bits)
    }
    #[inline(always)]
    fn load(values: &[u32; WIDTH]) -> Self {
        Self(unsafe { std::mem::transmute::<[u32; WIDTH], [__m256i; 2]>(*values) })
    }
    #[inline(always)]
    fn to_array(self) -> [u32; WIDTH] {
        unsafe { std::mem::transmute(self.0) }
    }
    #[inline(always)]
    fn minus(self, other: Self) -> Self {
        halves!(_mm256_sub_epi32, self, other)
    }
    #[inline(always)]
    fn and(self, other: Self) -> Self {
        self & other
    }
    #[inline(always)]
    fn shift_right_each(self, bits: Self) -> Self {
        halves!(_mm256_srlv_epi32, self, bits)
    }
    #[inline(always)]
    fn times(self, other: Self) -> Self {
        halves!(_mm256_mullo_epi32, self, other)
    }
    #[inline(always)]
    fn times_high(self, other: Self) -> Self {
        let even = halves!(_mm256_mul_epu32, self, other);
        let odd = halves!(_mm256_mul_epu32, self.odd_lanes(), other.odd_lanes());
        halves!(_mm256_blend_epi32::<0xaa>, even.odd_lanes(), odd)
    }
    #[inline(always)]
    fn below(self, other: Self) -> Self {
        let sign = Self::splat(1 << 31);
        halves!(_mm256_cmpgt_epi32, other.plus(sign), self.plus(sign))
    }
    #[inline(always)]
    fn equals(self, other: Self) -> Self {
        halves!(_mm256_cmpeq_epi32, self, other)
    }
    #[inline(always)]
    fn select(mask: Self, yes: Self, no: Self) -> Self {
        (mask & yes) | halves!(_mm256_andnot_si256, mask, no)
    }
    #[inline(always)]
    fn bits(Self([low, high]): Self) -> u16 {
        unsafe {
            let low = _mm256_movemask_ps(_mm256_castsi256_ps(low));
            let high = _mm256_movemask_ps(_mm256_castsi256_ps(high));
            (low | high << 8) as u16
        }
    }
    #[inline(always)]
    fn gather(table: &[u32], indices: Self) -> Self {
        let last = last_index(table.len(), 0);
        unsafe { Self::gather_words::<4>(table.as_ptr().cast(), indices, last) }
    }
    #[inline(always)]
    fn gather_u16(table: &[u16], indices: Self) -> Self {
        let last = last_index(table.len(), 1);
        let pairs = unsafe { Self::gather_words::<2>(table.as_ptr().cast(), indices, last) };
        pairs & Self::splat(0xffff)
    }
}
