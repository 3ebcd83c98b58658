//! Sixteen 32-bit integers side by side, on the best instruction set that the machine has.
//!
//! A kernel is written once, generic over [`Lanes`] and `#[inline(always)]`, and is entered through
//! [`dispatch!`]. All operations are on integers, so every instruction set gives the same bits.

#[cfg(target_arch = "x86_64")]
pub mod avx2;
#[cfg(target_arch = "x86_64")]
pub mod avx512;
pub mod portable;
mod vectorised;

pub use vectorised::{each, vectorised};

use std::ops::{BitAnd, BitOr};

use crate::error::{Error, Result};
use crate::random::Key;

pub const WIDTH: usize = 16;

/// Arithmetic wraps, and comparisons are unsigned.
pub trait Lanes: Copy {
    type Mask: Copy + BitAnd<Output = Self::Mask> + BitOr<Output = Self::Mask>;

    fn splat(value: u32) -> Self;
    fn load(values: &[u32; WIDTH]) -> Self;
    fn to_array(self) -> [u32; WIDTH];
    fn plus(self, other: Self) -> Self;
    fn minus(self, other: Self) -> Self;
    fn and(self, other: Self) -> Self;
    fn rotate(self, bits: u32) -> Self;
    /// Each lane by its own number of bits, which is below 32.
    fn shift_right_each(self, bits: Self) -> Self;
    fn times(self, other: Self) -> Self;
    /// The upper half of the 64-bit product.
    fn times_high(self, other: Self) -> Self;
    fn below(self, other: Self) -> Self::Mask;
    fn equals(self, other: Self) -> Self::Mask;
    fn select(mask: Self::Mask, yes: Self, no: Self) -> Self;
    /// Bit i is lane i.
    fn bits(mask: Self::Mask) -> u16;

    /// An index past the end reads some element of the table, which must not be empty.
    fn gather(table: &[u32], indices: Self) -> Self;
    /// The same, for a table that has one spare element at its end.
    fn gather_u16(table: &[u16], indices: Self) -> Self;

    #[inline(always)]
    fn shift_right(self, bits: u32) -> Self {
        self.shift_right_each(Self::splat(bits))
    }

    /// The high and low halves of `key.bits(subject, 0)`, from the halves of each subject.
    #[inline(always)]
    fn draw(key: Key, subject: [Self; 2]) -> [Self; 2] {
        let (mut high, mut low) = (subject[0].to_array(), subject[1].to_array());
        for (high, low) in high.iter_mut().zip(&mut low) {
            let bits = key.bits(u64::from(*high) << 32 | u64::from(*low), 0);
            (*high, *low) = ((bits >> 32) as u32, bits as u32);
        }
        [Self::load(&high), Self::load(&low)]
    }

    /// Each lane plus all the lanes before it.
    #[inline(always)]
    fn running_totals(self) -> Self {
        let mut totals = self.to_array();
        for lane in 1..WIDTH {
            totals[lane] = totals[lane].wrapping_add(totals[lane - 1]);
        }
        Self::load(&totals)
    }

    /// `first + i` for each set bit i, in order, followed by anything.
    #[inline(always)]
    fn positions(bits: u16, first: u32) -> [u32; WIDTH] {
        let mut positions = [0; WIDTH];
        let [low, high] = bits.to_le_bytes();
        for (half, start, first) in [(low, 0, first), (high, low.count_ones() as usize, first + 8)]
        {
            let offsets = &SET_BITS[usize::from(half)];
            for (position, &offset) in positions[start..start + 8].iter_mut().zip(offsets) {
                *position = first + u32::from(offset);
            }
        }
        positions
    }
}

/// Hints that what lies at `address`, which need not be valid, will be wanted soon.
#[inline(always)]
pub fn prefetch<T>(address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 has the instruction, and it reads nothing.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(address.cast());
    }
    let _ = address;
}

/// For each byte, the numbers of its set bits.
static SET_BITS: [[u8; 8]; 256] = {
    let mut table = [[0; 8]; 256];
    let mut byte = 0;
    while byte < 256 {
        let (mut rest, mut found) = (byte, 0);
        while rest != 0 {
            table[byte][found] = rest.trailing_zeros() as u8;
            rest &= rest - 1;
            found += 1;
        }
        byte += 1;
    }
    table
};

/// The highest index that a hardware gather, whose indices are signed, may be given.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn last_index(length: usize, spare: usize) -> u32 {
    assert!(length > spare, "a gather needs a table");
    (length - 1 - spare).min(i32::MAX as usize) as u32
}

/// Only [`InstructionSet::available`] makes one, so holding one shows that the machine has it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct InstructionSet(Kind);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    #[cfg(target_arch = "x86_64")]
    Avx512,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    Portable,
}

impl InstructionSet {
    /// Fastest first.
    pub fn available() -> Vec<Self> {
        let kinds = [
            #[cfg(target_arch = "x86_64")]
            avx512::detected().then_some(Kind::Avx512),
            #[cfg(target_arch = "x86_64")]
            avx2::detected().then_some(Kind::Avx2),
            Some(Kind::Portable),
        ];
        kinds.into_iter().flatten().map(Self).collect()
    }

    /// The fastest, unless `EPIFRONT_INSTRUCTIONS` names another.
    pub fn chosen() -> Result<Self> {
        const VARIABLE: &str = "EPIFRONT_INSTRUCTIONS";
        let available = Self::available();
        let Ok(wanted) = std::env::var(VARIABLE) else { return Ok(available[0]) };
        available.iter().copied().find(|set| set.name() == wanted).ok_or_else(|| {
            let names: Vec<_> = available.iter().map(|set| set.name()).collect();
            Error::input(
                VARIABLE,
                format_args!("this machine has no instruction set `{wanted}`"),
                format_args!("unset it, or use one of {}", names.join(", ")),
            )
        })
    }

    pub fn kind(self) -> Kind {
        self.0
    }

    pub fn name(self) -> &'static str {
        match self.0 {
            #[cfg(target_arch = "x86_64")]
            Kind::Avx512 => "avx512",
            #[cfg(target_arch = "x86_64")]
            Kind::Avx2 => "avx2",
            // Every 64-bit Arm has NEON, so the compiler uses it for the portable lanes.
            Kind::Portable if cfg!(target_arch = "aarch64") => "neon",
            Kind::Portable => "scalar",
        }
    }
}

/// Evaluates `$body` with `$lanes` naming the [`Lanes`] of the instruction set `$set`.
/// This is the only place that may name the processor-specific lane types.
macro_rules! dispatch {
    ($set:expr, $lanes:ident => $body:expr) => {{
        use $crate::model::lanes;
        match $set.kind() {
            #[cfg(target_arch = "x86_64")]
            lanes::Kind::Avx512 => {
                type $lanes = lanes::avx512::Avx512;
                lanes::avx512::enter(
                    $set,
                    #[inline(always)]
                    || $body,
                )
            }
            #[cfg(target_arch = "x86_64")]
            lanes::Kind::Avx2 => {
                type $lanes = lanes::avx2::Avx2;
                lanes::avx2::enter(
                    $set,
                    #[inline(always)]
                    || $body,
                )
            }
            lanes::Kind::Portable => {
                type $lanes = lanes::portable::Portable;
                $body
            }
        }
    }};
}
pub(super) use dispatch;
