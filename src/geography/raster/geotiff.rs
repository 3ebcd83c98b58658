//! TIFF and GeoTIFF: the first image, a strip or tile at a time, skipping those not wanted.

use tiff::decoder::{ChunkType, Decoder, DecodingResult, Limits};
use tiff::tags::Tag;
use tiff::{ColorType, TiffError, TiffResult};

use super::input::Input;
use super::stored_tiff::StoredTiff;
use super::{
    Cells, Header, Raster, Sink, Wanted, colour_picture, damaged, geokeys, grey_of, packed_sample,
    unless_nodata,
};
use crate::error::{Error, Result};
use crate::geography::Source;

pub type Tiff = Decoder<StoredTiff>;

const MAX_CHUNK_BYTES: usize = 4 << 30;
const GDAL_METADATA: Tag = Tag::Unknown(42112);

/// Zstandard packs the most: 128 KiB of equal bytes into four.
const MAX_COMPRESSION_RATIO: u64 = 1 << 15;

struct Image {
    source: Source,
    tiff: Tiff,
    width: u32,
    height: u32,
    bits: usize,
    is_rgb: bool,
    nodata: f64,
    /// For each strip or tile, its bytes in the file; 0 if it is all nodata.
    chunk_bytes: Vec<u64>,
}

pub fn open(input: Input) -> Result<Raster> {
    let source = input.source.clone();
    let (bytes, length) = input.into_seekable()?;
    let stored = StoredTiff::new(bytes).map_err(|cause| damaged(&source, cause))?;
    let refuse = |cause| refusal(&source, cause);
    let mut limits = Limits::default();
    limits.decoding_buffer_size = MAX_CHUNK_BYTES.min((length * MAX_COMPRESSION_RATIO) as usize);
    limits.intermediate_buffer_size = length as usize;
    let mut tiff = Decoder::new(stored).map_err(refuse)?;
    let (width, height) = tiff.dimensions().map_err(refuse)?;
    let capacity = length.saturating_mul(MAX_COMPRESSION_RATIO * 8);
    let mut header = Header::new(&source, "TIFF", [width, height].map(u64::from), capacity)?;
    geokeys::read(&mut tiff, &mut header).map_err(refuse)?;
    let (bits, is_rgb) = samples(&mut tiff, &mut header, &source)?;
    if is_scaled(&text(&mut tiff, GDAL_METADATA).map_err(refuse)?) {
        header.warnings.push("states a scale for its values, which is not applied".to_owned());
    }
    let nodata = text(&mut tiff, Tag::GdalNodata).map_err(refuse)?.parse().unwrap_or(f64::NAN);
    let counts = match tiff.get_chunk_type() {
        ChunkType::Strip => Tag::StripByteCounts,
        ChunkType::Tile => Tag::TileByteCounts,
    };
    let chunk_bytes = tiff.get_tag_u64_vec(counts).map_err(refuse)?;
    let (tiff, bits) = (tiff.with_limits(limits), bits.into());
    let image = Image { source, tiff, width, height, bits, is_rgb, nodata, chunk_bytes };
    image.check_chunks(length)?;
    Ok(Raster { header, cells: Box::new(image) })
}

/// The bits in a sample, and whether a pixel's first three are red, green and blue.
fn samples(tiff: &mut Tiff, header: &mut Header, source: &Source) -> Result<(u8, bool)> {
    let refuse = |cause| refusal(source, cause);
    let planes = tiff.find_tag_unsigned::<u16>(Tag::PlanarConfiguration).map_err(refuse)?;
    match tiff.colortype().map_err(refuse)? {
        ColorType::Gray(bits @ (1 | 2 | 4 | 8..)) => Ok((bits, false)),
        ColorType::RGB(bits @ 8..) | ColorType::RGBA(bits @ 8..) if planes != Some(2) => {
            Ok((bits, true))
        }
        ColorType::Multiband { bit_depth: bits @ 8.., num_samples } => {
            header.warnings.push(format!("has {num_samples} bands, and only the first is read"));
            Ok((bits, false))
        }
        ColorType::Gray(bits) | ColorType::Multiband { bit_depth: bits, .. } => {
            let cause = format!("has samples of {bits} bits");
            Err(Error::input(source, cause, "save it with 8 bits or more"))
        }
        _ => Err(colour_picture(source)),
    }
}

/// A tag's text, which need not be ASCII; empty if the tag is absent.
pub fn text(tiff: &mut Tiff, tag: Tag) -> TiffResult<String> {
    let mut directory = tiff.image_ifd();
    let Some(entry) = directory.find_entry(tag) else { return Ok(String::new()) };
    let mut bytes = vec![0; entry.count().min(1 << 20) as usize];
    directory.find_tag_bytes(tag, &mut bytes, 0)?;
    Ok(String::from_utf8_lossy(&bytes).trim_matches(['\0', ' ']).to_owned())
}

fn is_scaled(metadata: &str) -> bool {
    let scale = metadata.split_once("role=\"scale\">").and_then(|(_, rest)| rest.split_once('<'));
    scale.is_some_and(|(scale, _)| scale.parse() != Ok(1.0))
}

fn refusal(source: &Source, cause: TiffError) -> Error {
    let cure = "save it again with `gdal_translate -b 1 -ot Float32 -co TILED=YES`";
    match cause {
        TiffError::UnsupportedError(cause) => {
            Error::input(source, format_args!("is a kind of TIFF that is not read: {cause}"), cure)
        }
        TiffError::LimitsExceeded => {
            damaged(source, "it claims a tag, strip or tile larger than the file or than 4 GiB")
        }
        cause => damaged(source, cause),
    }
}

impl Image {
    fn check_chunks(&self, length: u64) -> Result<()> {
        let (width, height) = self.tiff.chunk_dimensions();
        let cells = u64::from(width) * u64::from(height.min(self.height));
        let largest = self.chunk_bytes.iter().copied().max().unwrap_or(0);
        let capacity = largest.saturating_mul(MAX_COMPRESSION_RATIO * 8) / self.bits as u64;
        if largest > length || (largest > 0 && cells > capacity) {
            let cause =
                format!("its header claims blocks of {width} × {height} cells that it lacks");
            return Err(damaged(&self.source, cause));
        }
        Ok(())
    }

    /// Band 1 of one row of a chunk of this size.
    fn row(&self, chunk: &DecodingResult, size: [usize; 2], row: usize) -> Result<Vec<f64>> {
        let [width, height] = size;
        let line = |length: usize| row * (length / height)..(row + 1) * (length / height);
        macro_rules! widened {
            ($samples:ident, $widen:expr) => {
                $samples[line($samples.len())].iter().copied().map($widen).collect()
            };
        }
        let mut nodata = self.nodata;
        let mut samples: Vec<f64> = match chunk {
            DecodingResult::U8(bytes) if self.bits < 8 => {
                let packed = &bytes[line(bytes.len())];
                (0..width).map(|at| packed_sample(packed, at, self.bits).into()).collect()
            }
            DecodingResult::U8(samples) => widened!(samples, f64::from),
            DecodingResult::U16(samples) => widened!(samples, f64::from),
            DecodingResult::U32(samples) => widened!(samples, f64::from),
            DecodingResult::U64(samples) => widened!(samples, |sample| sample as f64),
            DecodingResult::I8(samples) => widened!(samples, f64::from),
            DecodingResult::I16(samples) => widened!(samples, f64::from),
            DecodingResult::I32(samples) => widened!(samples, f64::from),
            DecodingResult::I64(samples) => widened!(samples, |sample| sample as f64),
            DecodingResult::F16(samples) => widened!(samples, f64::from),
            DecodingResult::F32(samples) => {
                nodata = f64::from(nodata.clamp(f32::MIN.into(), f32::MAX.into()) as f32);
                widened!(samples, f64::from)
            }
            DecodingResult::F64(samples) => widened!(samples, f64::from),
        };
        if samples.len() > width {
            let channels = if self.is_rgb { 3 } else { 1 };
            let pixels = samples.chunks_exact(samples.len() / width);
            let greys =
                pixels.map(|pixel| grey_of(&pixel[..channels.min(pixel.len())], &self.source));
            samples = greys.collect::<Result<_>>()?;
        }
        samples.iter_mut().for_each(|sample| *sample = unless_nodata(*sample, nodata));
        Ok(samples)
    }
}

impl Cells for Image {
    fn read(mut self: Box<Self>, wanted: Wanted, sink: Sink) -> Result<()> {
        let (chunk_width, chunk_height) = self.tiff.chunk_dimensions();
        let (width, height) = (self.width, self.height);
        let lefts =
            move |top| (0..width).step_by(chunk_width as usize).map(move |left| (top, left));
        let corners = (0..height).step_by(chunk_height as usize).flat_map(lefts);
        for (index, (top, left)) in (0..).zip(corners) {
            let (columns, rows) = (chunk_width.min(width - left), chunk_height.min(height - top));
            if self.chunk_bytes[index as usize] == 0
                || !wanted(top..top + rows, left..left + columns)
            {
                continue;
            }
            let chunk = self.tiff.read_chunk(index).map_err(|why| refusal(&self.source, why))?;
            for row in 0..rows {
                let values = self.row(&chunk, [columns as usize, rows as usize], row as usize)?;
                sink(top + row, left, &values)?;
            }
        }
        Ok(())
    }
}
