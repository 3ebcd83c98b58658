//! PNG pictures: grey levels or palette indices, with transparent pixels as nodata.

use png::{ColorType, Decoder, Info, Limits, Reader};

use super::input::{Input, Seekable};
use super::{
    Cells, Header, MAX_DEFLATE_RATIO, Raster, Sink, Wanted, damaged, grey_of, packed_sample,
};
use crate::error::{Error, Result};
use crate::geography::Source;

/// The picture is decoded whole, because an interlaced one has no complete row before its end.
const MAX_PICTURE_BYTES: usize = 4 << 30;

struct Picture {
    source: Source,
    reader: Reader<Box<dyn Seekable>>,
}

pub fn open(input: Input) -> Result<Raster> {
    let source = input.source.clone();
    let (bytes, length) = input.into_seekable()?;
    let decoder = Decoder::new_with_limits(bytes, Limits { bytes: 1 << 28 });
    let reader = decoder.read_info().map_err(|cause| damaged(&source, cause))?;
    let info = reader.info();
    let capacity = length.saturating_mul(MAX_DEFLATE_RATIO * 8) / info.bits_per_pixel() as u64;
    let size = [info.width, info.height].map(u64::from);
    let mut header = Header::new(&source, "PNG picture", size, capacity)?;
    header.is_picture = true;
    if let (ColorType::Indexed, Some(palette)) = (info.color_type, &info.palette) {
        header.warn_of_palette(palette.as_chunks().0.iter().copied().enumerate());
    }
    Ok(Raster { header, cells: Box::new(Picture { source, reader }) })
}

impl Cells for Picture {
    fn read(mut self: Box<Self>, _: Wanted, sink: Sink) -> Result<()> {
        let size = self.reader.output_buffer_size().filter(|&size| size <= MAX_PICTURE_BYTES);
        let cause = "unpacks to over 4 GiB, the limit for a picture";
        let size = size.ok_or_else(|| Error::input(&self.source, cause, "save it as a GeoTIFF"))?;
        let mut bytes = vec![0; size];
        let frame = self.reader.next_frame(&mut bytes).map_err(|why| damaged(&self.source, why))?;
        let info = self.reader.info();
        let channels = info.color_type.samples();
        for (row, line) in (0..frame.height).zip(bytes.chunks(frame.line_size)) {
            let samples =
                (0..frame.width as usize * channels).map(|at| match info.bit_depth as usize {
                    16 => u16::from_be_bytes([line[2 * at], line[2 * at + 1]]),
                    bits => packed_sample(line, at, bits).into(),
                });
            let samples: Vec<u16> = samples.collect();
            let values = samples.chunks(channels).map(|pixel| match is_transparent(pixel, info) {
                true => Ok(f64::NAN),
                false => grey_of(pixel, &self.source).map(f64::from),
            });
            sink(row, 0, &values.collect::<Result<Vec<_>>>()?)?;
        }
        Ok(())
    }
}

fn is_transparent(pixel: &[u16], info: &Info) -> bool {
    match (info.color_type, info.trns.as_deref()) {
        (ColorType::GrayscaleAlpha | ColorType::Rgba, _) => pixel.last() == Some(&0),
        (_, None) => false,
        (ColorType::Indexed, Some(opacities)) => opacities.get(usize::from(pixel[0])) == Some(&0),
        // The decoder keeps the transparent colour in one byte a channel, or two at 16 bits.
        (_, Some(colour)) if colour.len() == pixel.len() => {
            colour.iter().map(|&byte| u16::from(byte)).eq(pixel.iter().copied())
        }
        (_, Some(colour)) => {
            colour.iter().copied().eq(pixel.iter().flat_map(|sample| sample.to_be_bytes()))
        }
    }
}
