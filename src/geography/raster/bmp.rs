//! BMP pictures: palette indices, plain or run-length coded, or greys in three equal channels.

use super::input::Input;
use super::{Cells, Header, Raster, Sink, Wanted, damaged, grey_of, packed_sample};
use crate::error::{Error, Result};
use crate::geography::Source;

const FILE_HEADER_BYTES: usize = 14;
const OS2_HEADER_BYTES: usize = 12;

struct Picture {
    source: Source,
    bytes: Vec<u8>,
    layout: Layout,
}

struct Layout {
    width: usize,
    height: usize,
    top_down: bool,
    bits: usize,
    compression: usize,
    pixels_at: usize,
    palette: Vec<[u8; 3]>,
}

pub fn open(mut input: Input) -> Result<Raster> {
    let (bytes, source) = (input.read_all()?, input.source);
    let layout =
        Layout::read(&bytes).ok_or_else(|| damaged(&source, "its header is incomplete"))?;
    let pixel_bytes = bytes.len().saturating_sub(layout.pixels_at) as u64;
    let capacity = match (layout.compression, layout.bits) {
        (0, 1 | 2 | 4 | 8 | 24 | 32) | (3, 32) => pixel_bytes * 8 / layout.bits as u64,
        // Two bytes can end a row early, so they may stand for all of it.
        (1, 8) | (2, 4) => pixel_bytes.saturating_mul(layout.width as u64),
        (compression, bits) => {
            let cause = format!("is a {bits}-bit BMP with compression {compression}");
            return Err(Error::input(source, cause, "save it as an 8-bit greyscale BMP or PNG"));
        }
    };
    let size = [layout.width as u64, layout.height as u64];
    let mut header = Header::new(&source, "BMP picture", size, capacity)?;
    header.is_picture = true;
    header.warn_of_palette(layout.palette.iter().copied().enumerate());
    Ok(Raster { header, cells: Box::new(Picture { source, bytes, layout }) })
}

impl Layout {
    fn read(bytes: &[u8]) -> Option<Self> {
        let field = |at: usize, size: usize| {
            let low_first = bytes.get(at..at + size)?;
            Some(low_first.iter().rev().fold(0, |value, &byte| value << 8 | usize::from(byte)))
        };
        let (pixels_at, header_bytes) = (field(10, 4)?, field(FILE_HEADER_BYTES, 4)?);
        let (width, height, bits, compression, entry_bytes) = match header_bytes {
            OS2_HEADER_BYTES => (field(18, 2)?, field(20, 2)? as i32, field(24, 2)?, 0, 3),
            _ => (field(18, 4)?, field(22, 4)? as i32, field(28, 2)?, field(30, 4)?, 4),
        };
        let entries = bytes.get(FILE_HEADER_BYTES + header_bytes..pixels_at)?;
        let entries = entries.chunks_exact(entry_bytes).take(if bits <= 8 { 1 << bits } else { 0 });
        let palette = entries.map(|entry| [entry[2], entry[1], entry[0]]).collect();
        let (top_down, height) = (height < 0, height.unsigned_abs() as usize);
        Some(Self { width, height, top_down, bits, compression, pixels_at, palette })
    }

    fn row_from_top(&self, stored: usize) -> u32 {
        (if self.top_down { stored } else { self.height - 1 - stored }) as u32
    }
}

impl Cells for Picture {
    fn read(self: Box<Self>, _: Wanted, sink: Sink) -> Result<()> {
        match self.layout.compression {
            1 | 2 => self.read_runs(sink),
            _ => self.read_rows(sink),
        }
    }
}

impl Picture {
    fn read_rows(&self, sink: Sink) -> Result<()> {
        let Layout { width, height, bits, pixels_at, .. } = self.layout;
        for row in 0..height {
            let start = pixels_at + row * (width * bits).div_ceil(32) * 4;
            let line = self.bytes.get(start..start + (width * bits).div_ceil(8));
            let line = line.ok_or_else(|| self.broken(row))?;
            let values = (0..width).map(|column| match bits {
                ..=8 => Ok(packed_sample(line, column, bits).into()),
                _ => grey_of(&line[column * bits / 8..][..3], &self.source).map(f64::from),
            });
            sink(self.layout.row_from_top(row), 0, &values.collect::<Result<Vec<_>>>()?)?;
        }
        Ok(())
    }

    fn read_runs(&self, sink: Sink) -> Result<()> {
        let Layout { width, height, bits, pixels_at, .. } = self.layout;
        let mut rest = &self.bytes[pixels_at..];
        let (mut row, mut column) = (0, 0);
        while row < height {
            let mut take = |count| rest.split_off(..count).ok_or_else(|| self.broken(row));
            let code = take(2)?;
            let run: Vec<u8> = match (usize::from(code[0]), usize::from(code[1])) {
                (0, 0) => {
                    (row, column) = (row + 1, 0);
                    continue;
                }
                (0, 1) => break,
                (0, 2) => {
                    let jump = take(2)?;
                    (row, column) = (row + usize::from(jump[1]), column + usize::from(jump[0]));
                    continue;
                }
                (0, count) => {
                    let packed = take((count * bits).div_ceil(16) * 2)?;
                    (0..count).map(|at| packed_sample(packed, at, bits)).collect()
                }
                (count, _) => {
                    (0..count).map(|at| packed_sample(&code[1..], at % (8 / bits), bits)).collect()
                }
            };
            // Some writers code a row's padding too.
            let values: Vec<f64> =
                run.iter().take(width.saturating_sub(column)).map(|&index| index.into()).collect();
            sink(self.layout.row_from_top(row), column.min(width) as u32, &values)?;
            column += run.len();
        }
        Ok(())
    }

    fn broken(&self, row: usize) -> Error {
        damaged(&self.source, format_args!("ends after {row} of its {} rows", self.layout.height))
    }
}
