//! Plain loops over arrays, which the compiler turns into this machine's vector instructions.
//!
//! It reorders no floating-point operations and fuses only a `mul_add`, which is exact everywhere,
//! so every set gives the same bits.

use super::{InstructionSet, Kind};

/// Runs `kernel`, compiled for `set`. It and all that it calls must be `#[inline(always)]`.
#[inline(always)]
pub fn vectorised<R>(set: InstructionSet, kernel: impl FnOnce() -> R) -> R {
    match set.kind() {
        #[cfg(target_arch = "x86_64")]
        Kind::Avx512 => super::avx512::enter(set, kernel),
        #[cfg(target_arch = "x86_64")]
        Kind::Avx2 => super::avx2::enter(set, kernel),
        Kind::Portable => kernel(),
    }
}

/// Like `std::array::from_fn`, but always a loop that can be vectorised.
#[inline(always)]
pub fn each<T: Copy + Default, const LENGTH: usize>(value: impl Fn(usize) -> T) -> [T; LENGTH] {
    let mut values = [T::default(); LENGTH];
    for (lane, slot) in values.iter_mut().enumerate() {
        *slot = value(lane);
    }
    values
}
