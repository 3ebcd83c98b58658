//! Plain loops over arrays, which the compiler turns into this machine's vector instructions.
//!
//! It reorders no floating-point operations and fuses only a `mul_add`, which is exact everywhere,
//! so every set gives the same bits.

use super::agents::InstructionSet;

/// Runs `kernel`, compiled for `set`. It and all that it calls must be `#[inline(always)]`.
#[inline(always)]
pub fn vectorised<R>(set: InstructionSet, kernel: impl FnOnce() -> R) -> R {
    #[cfg(target_arch = "x86_64")]
    {
        #[target_feature(enable = "avx512f,avx512bw,avx512dq,avx512vl")]
        fn avx512<R>(kernel: impl FnOnce() -> R) -> R {
            kernel()
        }
        #[target_feature(enable = "avx2,fma")]
        fn avx2<R>(kernel: impl FnOnce() -> R) -> R {
            kernel()
        }
        // SAFETY: an `InstructionSet` is only ever made for instructions that the machine has.
        match set.name() {
            "avx512" => return unsafe { avx512(kernel) },
            "avx2" if is_x86_feature_detected!("fma") => return unsafe { avx2(kernel) },
            _ => {}
        }
    }
    let _ = set;
    kernel()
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
