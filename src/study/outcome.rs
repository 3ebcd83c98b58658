//! What one member gave, and its bytes in a journal.
//!
//! Counts change little from day to day, so a whole number is stored as its difference from the
//! one before, in one or two bytes as a rule. Any other number keeps its eight bytes.

use serde::{Deserialize, Serialize};

use crate::run::Headline;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Outcome {
    /// From its set-up to its last day.
    pub seconds: f64,
    /// Or why it failed.
    pub headline: Result<Headline, String>,
    /// The first that it gave.
    pub warning: Option<String>,
    /// Series by series, each from day 0; empty if it failed.
    #[serde(skip)]
    pub curves: Vec<f64>,
}

/// In place of a difference, which is always stored as an even number.
const FRACTION: u64 = 1;

impl Outcome {
    /// A line of JSON, then the curves.
    pub fn encode(&self) -> Vec<u8> {
        let mut bytes = serde_json::to_vec(self).expect("an outcome is plain data");
        bytes.push(b'\n');
        let mut previous = 0;
        for &value in &self.curves {
            let whole = value as i64;
            if (0..1 << 53).contains(&whole) && (whole as f64).to_bits() == value.to_bits() {
                let step = whole - std::mem::replace(&mut previous, whole);
                push_varint(&mut bytes, ((step << 1 ^ step >> 63) << 1) as u64);
            } else {
                push_varint(&mut bytes, FRACTION);
                bytes.extend(value.to_le_bytes());
            }
        }
        bytes
    }

    /// Without the curves, whose bytes are returned beside it.
    pub fn decode_head(bytes: &[u8]) -> Option<(Self, &[u8])> {
        let end = bytes.iter().position(|&byte| byte == b'\n')?;
        Some((serde_json::from_slice(&bytes[..end]).ok()?, &bytes[end + 1..]))
    }

    pub fn decode(bytes: &[u8]) -> Option<Self> {
        let (head, rest) = Self::decode_head(bytes)?;
        Some(Self { curves: decode_curves(rest)?, ..head })
    }
}

fn decode_curves(mut bytes: &[u8]) -> Option<Vec<f64>> {
    let (mut curves, mut previous) = (Vec::with_capacity(bytes.len()), 0i64);
    while !bytes.is_empty() {
        let code = pop_varint(&mut bytes)?;
        if code == FRACTION {
            let (value, rest) = bytes.split_first_chunk()?;
            curves.push(f64::from_le_bytes(*value));
            bytes = rest;
        } else {
            let zigzag = (code >> 1) as i64;
            previous = previous.checked_add(zigzag >> 1 ^ -(zigzag & 1))?;
            curves.push(previous as f64);
        }
    }
    Some(curves)
}

fn push_varint(bytes: &mut Vec<u8>, mut number: u64) {
    while number >= 0x80 {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    bytes.push(number as u8);
}

fn pop_varint(bytes: &mut &[u8]) -> Option<u64> {
    let mut number = 0;
    for shift in (0..64).step_by(7) {
        let byte = *bytes.split_off_first()?;
        number |= u64::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            return Some(number);
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn with_curves(curves: Vec<f64>) -> Outcome {
        Outcome { seconds: 0.5, headline: Err("two\nlines".into()), warning: None, curves }
    }

    fn value() -> impl Strategy<Value = f64> {
        prop_oneof![(0..1u64 << 54).prop_map(|n| n as f64), any::<f64>(), Just(-0.0), Just(7.0)]
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn every_number_comes_back_bit_for_bit(curves in prop::collection::vec(value(), 0..40)) {
            let back = Outcome::decode(&with_curves(curves.clone()).encode()).unwrap();
            let bits = |values: &[f64]| values.iter().map(|v| v.to_bits()).collect::<Vec<_>>();
            prop_assert_eq!(bits(&back.curves), bits(&curves));
            prop_assert_eq!(back.headline, Err("two\nlines".into()));
        }
    }

    #[test]
    fn the_stored_form_stays_readable() {
        let stored = b"{\"seconds\":0.5,\"headline\":{\"Err\":\"two\\nlines\"},\"warning\":null}\n\
                       \x90\x03\x02\x01\0\0\0\0\0\0\xe0\x3f\0";
        assert_eq!(Outcome::decode(stored), Some(with_curves(vec![100.0, 99.0, 0.5, 99.0])));
    }
}
