//! Small rasters in each format, for tests.

use std::io::{Cursor, Write};

use tempfile::TempDir;
use tiff::encoder::{Compression, TiffEncoder, colortype};
use tiff::tags::Tag;

use crate::geography::Source;

pub struct Folder(TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn file(&self, name: &str, content: impl AsRef<[u8]>) -> Source {
        let path = self.0.path().join(name);
        std::fs::write(&path, content).unwrap();
        Source::File(path)
    }
}

/// `corner` is the south-west one, and nodata is -9999.
pub fn ascii(
    size: [u32; 2],
    corner: [f64; 2],
    side: f64,
    cell: impl Fn(u32, u32) -> f64,
) -> String {
    let ([width, height], [west, south]) = (size, corner);
    let row = |row| (0..width).map(|column| cell(row, column).to_string()).collect::<Vec<_>>();
    let rows: Vec<_> = (0..height).map(|index| row(index).join(" ")).collect();
    format!(
        "ncols {width}\nnrows {height}\nxllcorner {west}\nyllcorner {south}\ncellsize {side}\n\
         NODATA_value -9999\n{}\n",
        rows.join("\n")
    )
}

pub fn gzip(content: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(content.as_ref()).unwrap();
    encoder.finish().unwrap()
}

/// Three cells wide, 1 km each, tied at 5000, 8000, with nodata -9999. `keys` have whole values.
pub fn geotiff(cells: &[f32], compression: Compression, keys: &[[u16; 2]]) -> Vec<u8> {
    let mut bytes = Cursor::new(Vec::new());
    let mut encoder = TiffEncoder::new(&mut bytes).unwrap().with_compression(compression);
    let mut image = encoder.new_image::<colortype::Gray32Float>(3, cells.len() as u32 / 3).unwrap();
    image.rows_per_strip(1).unwrap();
    let entries = keys.iter().flat_map(|&[key, value]| [key, 0, 1, value]);
    let directory: Vec<u16> = [1, 1, 0, keys.len() as u16].into_iter().chain(entries).collect();
    let tags = image.encoder();
    tags.write_tag(Tag::ModelPixelScaleTag, &[1000.0, 1000.0, 0.0][..]).unwrap();
    tags.write_tag(Tag::ModelTiepointTag, &[0.0, 0.0, 0.0, 5000.0, 8000.0, 0.0][..]).unwrap();
    tags.write_tag(Tag::GeoKeyDirectoryTag, &directory[..]).unwrap();
    tags.write_tag(Tag::GdalNodata, "-9999").unwrap();
    image.write_data(cells).unwrap();
    bytes.into_inner()
}

/// Three pixels by two.
pub fn png(colour: png::ColorType, samples: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, 3, 2);
    encoder.set_color(colour);
    if colour == png::ColorType::Indexed {
        encoder.set_palette(vec![200; 3 * 256]);
    }
    encoder.write_header().unwrap().write_image_data(samples).unwrap();
    bytes
}

/// Three pixels by two, with a grey palette of seven.
pub fn bmp(bits: u32, compression: u32, pixels: &[u8]) -> Vec<u8> {
    let header = [0, 0, 54 + 7 * 4, 40, 3, 2, 1 | bits << 16, compression, 0, 0, 0, 7, 0];
    let palette = (0..7).flat_map(|grey| [grey, grey, grey, 0]);
    let header = b"BM".iter().copied().chain(header.into_iter().flat_map(u32::to_le_bytes));
    header.chain(palette).chain(pixels.iter().copied()).collect()
}
