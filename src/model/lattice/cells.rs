//! A few neighbouring cells of one row, worked on side by side.

pub const WIDTH: usize = 32;

/// A count for each cell.
pub type Counts = [u32; WIDTH];
pub type Reals = [f64; WIDTH];
/// Bit i picks cell i.
pub type Mask = u32;

#[inline(always)]
pub fn each<T: Copy + Default>(value: impl Fn(usize) -> T) -> [T; WIDTH] {
    crate::model::lanes::each(value)
}

#[inline(always)]
pub fn only(mask: Mask, counts: &Counts) -> Counts {
    each(|lane| if mask & 1 << lane != 0 { counts[lane] } else { 0 })
}

#[inline(always)]
pub fn add(counts: &mut Counts, more: &Counts) {
    *counts = each(|lane| counts[lane] + more[lane]);
}

#[inline(always)]
pub fn remove(counts: &mut Counts, fewer: &Counts) {
    *counts = each(|lane| counts[lane] - fewer[lane]);
}

#[inline(always)]
pub fn total(counts: &Counts) -> u64 {
    counts.iter().map(|&count| u64::from(count)).sum()
}

/// A number that has every bit of every count, and so is 0 only if all are.
#[inline(always)]
pub fn all_bits(counts: &Counts) -> u32 {
    counts.iter().fold(0, |bits, count| bits | count)
}

/// By repeated squaring.
#[inline(always)]
pub fn powers(bases: &Reals, exponents: &Counts) -> Reals {
    let (mut powers, mut squares) = ([1.0; WIDTH], *bases);
    for bit in 0..u32::BITS - all_bits(exponents).leading_zeros() {
        for lane in 0..WIDTH {
            powers[lane] *= if exponents[lane] & 1 << bit != 0 { squares[lane] } else { 1.0 };
            squares[lane] *= squares[lane];
        }
    }
    powers
}

pub fn lanes(mask: Mask) -> impl Iterator<Item = usize> {
    (0..WIDTH).filter(move |lane| mask & 1 << lane != 0)
}
