//! A view of a TIFF file that makes the `tiff` crate give samples as they are stored.
//!
//! The crate refuses images with a palette and inverts those where white is zero. Through this
//! view, both say that black is zero.

use std::io::{self, Read, Seek, SeekFrom};

use super::input::Seekable;

const PHOTOMETRIC_TAG: u64 = 262;
const SHORT_TYPE: u64 = 3;
const WHITE_IS_ZERO: u64 = 0;
const BLACK_IS_ZERO: u8 = 1;
const PALETTE: u64 = 3;

pub struct StoredTiff {
    bytes: Box<dyn Seekable>,
    position: u64,
    /// The byte that reads as [`BLACK_IS_ZERO`].
    patch: Option<u64>,
}

impl StoredTiff {
    pub fn new(mut bytes: Box<dyn Seekable>) -> io::Result<Self> {
        // The decoder reports a damaged directory better than this search could.
        let patch = find_patch(&mut bytes).unwrap_or(None);
        bytes.rewind()?;
        Ok(Self { bytes, position: 0, patch })
    }
}

fn find_patch(bytes: &mut impl Seekable) -> io::Result<Option<u64>> {
    let big_endian = bytes.fill_buf()?.starts_with(b"MM");
    let mut field = |at: u64, size: u64| -> io::Result<u64> {
        let mut field = vec![0; size as usize];
        bytes.seek(SeekFrom::Start(at))?;
        bytes.read_exact(&mut field)?;
        if !big_endian {
            field.reverse();
        }
        Ok(field.iter().fold(0, |value, &byte| value << 8 | u64::from(byte)))
    };
    let (count_bytes, offset_bytes) = if field(2, 2)? == 43 { (8, 8) } else { (2, 4) };
    let directory = field(offset_bytes, offset_bytes)?;
    for index in 0..field(directory, count_bytes)?.min(64) {
        let entry = directory + count_bytes + index * (4 + 2 * offset_bytes);
        if field(entry, 2)? == PHOTOMETRIC_TAG && field(entry + 2, 2)? == SHORT_TYPE {
            let at = entry + 4 + offset_bytes;
            let needs_patch = matches!(field(at, 2)?, WHITE_IS_ZERO | PALETTE);
            return Ok(needs_patch.then_some(at + u64::from(big_endian)));
        }
    }
    Ok(None)
}

impl Read for StoredTiff {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.bytes.read(buffer)?;
        let offset = self.patch.and_then(|patch| patch.checked_sub(self.position));
        if let Some(byte) = offset.and_then(|offset| buffer[..count].get_mut(offset as usize)) {
            *byte = BLACK_IS_ZERO;
        }
        self.position += count as u64;
        Ok(count)
    }
}

impl Seek for StoredTiff {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.position = self.bytes.seek(to)?;
        Ok(self.position)
    }
}
