//! Lanes in one AVX-512 register.
//!
//! SAFETY, for every block here: `dispatch!` alone names [`Avx512`], and only inside [`enter`],
//! which checks that the machine has the instructions. Gathers clamp their indices to the table.

use std::arch::x86_64::*;

use super::{InstructionSet, Kind, Lanes, WIDTH, last_index};
use crate::random::{Key, LAST_SHIFT, ROUNDS, STEP};

#[derive(Clone, Copy)]
pub struct Avx512(__m512i);

pub fn detected() -> bool {
    super::avx2::detected()
        && is_x86_feature_detected!("avx512f")
        && is_x86_feature_detected!("avx512bw")
        && is_x86_feature_detected!("avx512dq")
        && is_x86_feature_detected!("avx512vl")
}

pub fn enter<R>(set: InstructionSet, kernel: impl FnOnce() -> R) -> R {
    #[target_feature(enable = "avx512f,avx512bw,avx512dq,avx512vl,bmi1,bmi2,lzcnt,popcnt")]
    fn compiled<R>(kernel: impl FnOnce() -> R) -> R {
        kernel()
    }
    assert_eq!(set.kind(), Kind::Avx512);
    unsafe { compiled(kernel) }
}

impl Lanes for Avx512 {
    type Mask = u16;

    #[inline(always)]
    fn splat(value: u32) -> Self {
        Self(unsafe { _mm512_set1_epi32(value as i32) })
    }
    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        Self(unsafe { _mm512_add_epi32(self.0, other.0) })
    }
    #[inline(always)]
    fn rotate(self, bits: u32) -> Self {
        Self(unsafe { _mm512_rolv_epi32(self.0, Self::splat(bits).0) })
    }
    #[inline(always)]
    fn load(values: &[u32; WIDTH]) -> Self {
        Self(unsafe { _mm512_loadu_si512(values.as_ptr().cast()) })
    }
    #[inline(always)]
    fn to_array(self) -> [u32; WIDTH] {
        unsafe { std::mem::transmute(self.0) }
    }
    #[inline(always)]
    fn minus(self, other: Self) -> Self {
        Self(unsafe { _mm512_sub_epi32(self.0, other.0) })
    }
    #[inline(always)]
    fn and(self, other: Self) -> Self {
        Self(unsafe { _mm512_and_si512(self.0, other.0) })
    }
    #[inline(always)]
    fn shift_right_each(self, bits: Self) -> Self {
        Self(unsafe { _mm512_srlv_epi32(self.0, bits.0) })
    }
    #[inline(always)]
    fn times(self, other: Self) -> Self {
        Self(unsafe { _mm512_mullo_epi32(self.0, other.0) })
    }
    #[inline(always)]
    fn times_high(self, other: Self) -> Self {
        Self(unsafe {
            let even = _mm512_mul_epu32(self.0, other.0);
            let odd =
                _mm512_mul_epu32(_mm512_srli_epi64::<32>(self.0), _mm512_srli_epi64::<32>(other.0));
            _mm512_mask_shuffle_epi32::<_MM_PERM_DDBB>(odd, 0x5555, even)
        })
    }
    #[inline(always)]
    fn below(self, other: Self) -> u16 {
        unsafe { _mm512_cmplt_epu32_mask(self.0, other.0) }
    }
    #[inline(always)]
    fn equals(self, other: Self) -> u16 {
        unsafe { _mm512_cmpeq_epi32_mask(self.0, other.0) }
    }
    #[inline(always)]
    fn select(mask: u16, yes: Self, no: Self) -> Self {
        Self(unsafe { _mm512_mask_blend_epi32(mask, no.0, yes.0) })
    }
    #[inline(always)]
    fn bits(mask: u16) -> u16 {
        mask
    }
    #[inline(always)]
    fn gather(table: &[u32], indices: Self) -> Self {
        let last = Self::splat(last_index(table.len(), 0));
        Self(unsafe {
            _mm512_i32gather_epi32::<4>(_mm512_min_epu32(indices.0, last.0), table.as_ptr().cast())
        })
    }
    #[inline(always)]
    fn gather_u16(table: &[u16], indices: Self) -> Self {
        let last = Self::splat(last_index(table.len(), 1));
        let pairs = unsafe {
            _mm512_i32gather_epi32::<2>(_mm512_min_epu32(indices.0, last.0), table.as_ptr().cast())
        };
        Self(pairs).and(Self::splat(0xffff))
    }
    #[inline(always)]
    fn draw(key: Key, [Self(high), Self(low)]: [Self; 2]) -> [Self; 2] {
        unsafe {
            let first = _mm512_castsi512_ps(split_mix(key, _mm512_unpacklo_epi32(low, high)));
            let second = _mm512_castsi512_ps(split_mix(key, _mm512_unpackhi_epi32(low, high)));
            [
                Self(_mm512_castps_si512(_mm512_shuffle_ps::<0xdd>(first, second))),
                Self(_mm512_castps_si512(_mm512_shuffle_ps::<0x88>(first, second))),
            ]
        }
    }
    #[inline(always)]
    fn running_totals(self) -> Self {
        let zero = Self::splat(0).0;
        let totals = self.plus(Self(unsafe { _mm512_alignr_epi32::<15>(self.0, zero) }));
        let totals = totals.plus(Self(unsafe { _mm512_alignr_epi32::<14>(totals.0, zero) }));
        let totals = totals.plus(Self(unsafe { _mm512_alignr_epi32::<12>(totals.0, zero) }));
        totals.plus(Self(unsafe { _mm512_alignr_epi32::<8>(totals.0, zero) }))
    }
    #[inline(always)]
    fn positions(bits: u16, first: u32) -> [u32; WIDTH] {
        let lanes = Self::load(&[0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15]);
        let all = lanes.plus(Self::splat(first)).0;
        // The zeroing form waits on its destination register on Zen 4 and 5.
        Self(unsafe { _mm512_mask_compress_epi32(all, bits, all) }).to_array()
    }
}

/// [`Key::bits`] for eight subjects.
#[inline(always)]
fn split_mix(Key(key): Key, subjects: __m512i) -> __m512i {
    unsafe {
        let steps = _mm512_mullo_epi64(subjects, _mm512_set1_epi64(STEP as i64));
        let mut bits = _mm512_add_epi64(steps, _mm512_set1_epi64(key as i64));
        for (shift, multiplier) in ROUNDS {
            bits = _mm512_xor_si512(bits, _mm512_srlv_epi64(bits, _mm512_set1_epi64(shift.into())));
            bits = _mm512_mullo_epi64(bits, _mm512_set1_epi64(multiplier as i64));
        }
        _mm512_xor_si512(bits, _mm512_srli_epi64::<LAST_SHIFT>(bits))
    }
}
