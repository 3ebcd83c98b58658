//! Raster files as they are stored: a header, then band 1 in runs of cells.
//!
//! A format is told by its content, not its name, and any may be gzipped. Opening reads no more
//! than it must to fill the [`Header`], and refuses a size that the file cannot hold.

mod ascii;
mod bmp;
mod description;
mod geokeys;
mod geotiff;
mod input;
mod lattice;
mod lines;
mod placement;
mod png;
mod point_list;
mod points;
#[cfg(test)]
pub mod samples;
mod sidecar;
mod stored_tiff;
#[cfg(test)]
mod tests;
#[cfg(test)]
mod tests_on_real_files;
mod waves;

pub use description::RasterDescription;
pub use placement::Placement;

use std::fmt::Display;
use std::ops::Range;

use self::input::Input;
use super::{Crs, Source};
use crate::error::{Error, Result};

/// The world at 10 m fits.
const MAX_SIDE: u64 = 1 << 22;

/// Deflate, the strongest compression that PNG and gzip have, packs no more bytes into one.
const MAX_DEFLATE_RATIO: u64 = 1032;

pub struct Raster {
    pub header: Header,
    cells: Box<dyn Cells>,
}

#[derive(Debug, Clone)]
pub struct Header {
    pub format: &'static str,
    pub width: u32,
    pub height: u32,
    pub placement: Option<Placement>,
    /// The system that the file states, or why it cannot be used.
    pub crs: Option<std::result::Result<Crs, String>>,
    /// In a picture, 0 is sea.
    pub is_picture: bool,
    pub warnings: Vec<String>,
}

/// Whether a block of rows and columns is wanted. A reader may deliver more than is.
pub type Wanted<'a> = &'a dyn Fn(Range<u32>, Range<u32>) -> bool;

/// Takes a row, a first column and values from there eastwards, with NaN for nodata.
pub type Sink<'a> = &'a mut dyn FnMut(u32, u32, &[f64]) -> Result<()>;

/// Delivers each cell at most once, in any order. A cell that is left out is nodata.
trait Cells {
    fn read(self: Box<Self>, wanted: Wanted, sink: Sink) -> Result<()>;
}

impl Raster {
    pub fn open(source: &Source) -> Result<Self> {
        let input = Input::open(source)?;
        let mut raster = match input.start() {
            [] => Err(Error::input(source, "is empty", "download or export it again")),
            [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => geotiff::open(input),
            [0x89, b'P', b'N', b'G', ..] => png::open(input),
            [b'B', b'M', ..] if input.start().contains(&0) => bmp::open(input),
            start => match other_format(start) {
                Some(format) => Err(not_a_raster(source, format)),
                None if ascii::starts_header(start) => ascii::open(input),
                None => points::open(input),
            },
        }?;
        sidecar::complete(&mut raster.header, source)?;
        if raster.header.placement.is_some_and(|placement| !placement.is_sound()) {
            return Err(damaged(source, "its cells have no size or no finite position"));
        }
        Ok(raster)
    }

    pub fn read(self, wanted: Wanted, sink: Sink) -> Result<()> {
        self.cells.read(wanted, sink)
    }
}

impl Header {
    /// `capacity` is the most cells that a file of this length could hold.
    fn new(
        source: &Source,
        format: &'static str,
        [width, height]: [u64; 2],
        capacity: u64,
    ) -> Result<Self> {
        let size = format!("{width} × {height} cells");
        if width == 0 || height == 0 || width.saturating_mul(height) > capacity {
            let cause = format!("its header claims {size}, which a file of this size cannot hold");
            return Err(damaged(source, cause));
        }
        if width.max(height) > MAX_SIDE {
            let cause = format!("has {size}, and the limit is {MAX_SIDE} a side");
            return Err(Error::input(source, cause, "use a coarser or smaller raster"));
        }
        let (width, height, warnings) = (width as u32, height as u32, Vec::new());
        Ok(Self { format, width, height, placement: None, crs: None, is_picture: false, warnings })
    }

    pub fn cells(&self) -> u64 {
        u64::from(self.width) * u64::from(self.height)
    }

    /// A palette that is not the plain grey ramp shows other shades than the numbers it stores.
    fn warn_of_palette(&mut self, mut colours: impl Iterator<Item = (usize, [u8; 3])>) {
        if colours.any(|(index, colour)| colour.map(usize::from) != [index; 3]) {
            let warning = "has a palette: each cell's value is its index in the palette, not its \
                           shade; to use shades, save the picture as greyscale";
            self.warnings.push(warning.to_owned());
        }
    }
}

fn other_format(start: &[u8]) -> Option<&'static str> {
    Some(match start.trim_ascii_start() {
        [0xff, 0xd8, 0xff, ..] => "a JPEG photograph",
        [b'G', b'I', b'F', b'8', ..] => "a GIF picture",
        [b'P', b'K', 3 | 5, ..] => "a zip archive or a workbook (unpack or export the raster)",
        [0x89, b'H', b'D', b'F', ..] | [b'C', b'D', b'F', 1..=5, ..] => "a NetCDF or HDF5 file",
        [0, 0, 0x27, 0x0a, ..] => "a shapefile (boundaries go in [regions] or map.clip)",
        [b'{', ..] => "JSON (boundaries go in [regions] or map.clip)",
        [b'<', ..] => "a web page or XML (perhaps a download that failed)",
        text if text.starts_with(b"version https://git-lfs") => "a Git LFS pointer",
        _ if start.contains(&0) => "a binary file of an unknown kind",
        _ => return None,
    })
}

fn not_a_raster(source: &Source, format: &str) -> Error {
    let cure = "give a GeoTIFF, an ESRI ASCII grid, an x/y/value list, or a grey BMP or PNG";
    Error::input(source, format_args!("is {format}, not a raster that epifront reads"), cure)
}

fn damaged(place: impl Display, cause: impl Display) -> Error {
    Error::input(place, cause, "the file is damaged or cut short, so download or export it again")
}

/// Grey pictures are often saved with three equal channels, so those count as one band.
fn grey_of<T: PartialEq + Copy>(pixel: &[T], source: &Source) -> Result<T> {
    match *pixel {
        [red, green, blue, ..] if red != green || red != blue => Err(colour_picture(source)),
        _ => Ok(pixel[0]),
    }
}

fn colour_picture(source: &Source) -> Error {
    let cure = "give the data behind it, with one number for each cell, or a greyscale picture";
    Error::input(source, "is a colour picture (RGB), not a population map", cure)
}

/// The sample at `index` in a row of 1, 2, 4 or 8-bit samples, packed high bits first.
fn packed_sample(row: &[u8], index: usize, bits: usize) -> u8 {
    (row[index * bits / 8] << (index * bits % 8)) >> (8 - bits)
}

/// Files give the largest single-precision number, a common nodata, to as few as six digits.
fn unless_nodata(value: f64, nodata: f64) -> f64 {
    let is_near = nodata.abs() > 1e30 && (value / nodata - 1.0).abs() < 1e-4;
    if value == nodata || is_near { f64::NAN } else { value }
}
