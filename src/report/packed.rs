//! Head counts of many places on many days, as short text and without loss.
//!
//! Each count is stored as its change since the frame before, in the base-64 variable-length code
//! of source maps. A group of places in which nothing changed is one `.`. This is about as small
//! as deflate makes such data, and several times quicker. `unpack` in page/layers.js reverses it.

use serde::{Serialize, Serializer};

const DIGITS: &[u8; 64] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
const GROUP: usize = 16;
/// Set in a digit that another follows.
const MORE: u64 = 32;

pub(super) struct Packed {
    previous: Vec<u32>,
    text: Vec<u8>,
}

impl Packed {
    pub fn new(places: usize) -> Self {
        Self { previous: vec![0; places], text: Vec::new() }
    }

    /// `frame` has a count for each place.
    pub fn push(&mut self, frame: &[u32]) {
        for (now, before) in frame.chunks(GROUP).zip(self.previous.chunks(GROUP)) {
            if now == before {
                self.text.push(b'.');
                continue;
            }
            for (&now, &before) in now.iter().zip(before) {
                let mut rest = u64::from(now.abs_diff(before)) << 1 | u64::from(now < before);
                while rest >= MORE {
                    self.text.push(DIGITS[(rest % MORE + MORE) as usize]);
                    rest /= MORE;
                }
                self.text.push(DIGITS[rest as usize]);
            }
        }
        self.previous.copy_from_slice(frame);
    }
}

impl Serialize for Packed {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(str::from_utf8(&self.text).expect("the digits are ASCII"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn changes_are_spelled_as_in_source_maps_and_a_quiet_group_is_a_dot() {
        let mut packed = Packed::new(3);
        for frame in [[0, 0, 0], [1, 16, u32::MAX], [0, 16, u32::MAX], [0, 16, u32::MAX]] {
            packed.push(&frame);
        }
        assert_eq!(serde_json::to_value(packed).unwrap(), ".CgB+/////HDAA.");
    }
}
