use png::ColorType;
use proptest::prelude::*;
use tiff::encoder::{Compression, DeflateLevel};

use super::samples::{self, Folder, bmp, geotiff, gzip};
use super::{Header, Placement, Raster};
use crate::error::{Error, Result};
use crate::geography::testing::{damaged, seeded};
use crate::geography::{Crs, Source};

const CELLS: [f32; 6] = [1.0, 2.0, 3.0, 4.0, 5.0, 6.0];
const BRITISH_GRID: [u16; 2] = [3072, 27700];
const ASCII: &str =
    "ncols 3\nnrows 2\nxllcorner 5000\nyllcorner 6000\ncellsize 1000\n1 2 3\n4 5 6\n";
const LIST: &str = "x,y,z\n5500,6500,4\n6500,6500,5\n7500,6500,6\n\
                    5500,7500,1\n6500,7500,2\n7500,7500,3\n";

/// The cells in reading order, with -1 for nodata.
fn read_source(source: &Source) -> Result<(Header, Vec<f32>)> {
    let raster = Raster::open(source)?;
    let header = raster.header.clone();
    let mut cells = vec![-1.0; header.cells() as usize];
    raster.read(&|_, _| true, &mut |row, column, values| {
        for (cell, value) in cells[(row * header.width + column) as usize..].iter_mut().zip(values)
        {
            *cell = if value.is_nan() { -1.0 } else { *value as f32 };
        }
        Ok(())
    })?;
    Ok((header, cells))
}

fn read(content: impl AsRef<[u8]>) -> Result<(Header, Vec<f32>)> {
    read_source(&Folder::new().file("map", content))
}

#[track_caller]
fn assert_refused(content: impl AsRef<[u8]>, words: &str) {
    let error = read(content).unwrap_err();
    assert!(matches!(&error, Error::Input(message) if message.contains(words)), "{error}");
}

fn placed_files() -> Vec<Vec<u8>> {
    let utf16 = format!("\u{feff}{ASCII}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let texts = [
        ASCII.to_owned(),
        format!("\u{feff}{}\u{1a}", ASCII.to_uppercase().replace('\n', "\r\n")),
        ASCII.replace('\n', "\r").replace(' ', "\t"),
        ASCII.replace("corner 5000", "center 5500").replace("corner 6000", "centre 6500"),
        ASCII.replace("cellsize 1000", "dx 1000,0\ndy 1e3").replace("3\n4 5", "\n3 4,0\n\n5"),
        LIST.to_owned(),
        LIST.replace("x,y,z\n", "").replace(',', "  "),
        format!("People by cell\n\n{}", LIST.replace(',', ";").replace("500;", "500,0;")),
    ];
    let deflate = Compression::Deflate(DeflateLevel::Fast);
    let tiffs = [Compression::Uncompressed, Compression::Lzw, deflate, Compression::Packbits]
        .map(|compression| geotiff(&CELLS, compression, &[BRITISH_GRID]));
    let others = [utf16, gzip(ASCII), gzip(LIST), gzip(&tiffs[0])];
    texts.map(String::into_bytes).into_iter().chain(tiffs).chain(others).collect()
}

fn pictures() -> Vec<Vec<u8>> {
    let greys = CELLS.map(|cell| cell as u8);
    vec![
        samples::png(ColorType::Grayscale, &greys),
        samples::png(ColorType::Indexed, &greys),
        samples::png(ColorType::Rgb, greys.map(|grey| [grey; 3]).as_flattened()),
        bmp(8, 0, &[4, 5, 6, 0, 1, 2, 3, 0]),
        bmp(4, 0, &[0x45, 0x60, 0, 0, 0x12, 0x30, 0, 0]),
        bmp(8, 1, &[0, 3, 4, 5, 6, 0, 0, 0, 1, 1, 1, 2, 1, 3, 0, 1]),
        bmp(4, 2, &[0, 3, 0x45, 0x60, 0, 0, 2, 0x12, 1, 0x30, 0, 1]),
    ]
}

#[test]
fn every_format_and_spelling_gives_the_same_cells_in_the_same_place() {
    let expected = Placement::north_up([5000.0, 8000.0], [1000.0; 2]);
    for (index, file) in placed_files().into_iter().enumerate() {
        let (header, cells) = read(file).unwrap();
        assert_eq!((header.placement, cells), (Some(expected), CELLS.to_vec()), "file {index}");
    }
}

#[test]
fn pictures_give_their_greys_or_indices_from_the_top() {
    for (index, file) in pictures().into_iter().enumerate() {
        let (header, cells) = read(file).unwrap();
        assert_eq!((header.is_picture, cells), (true, CELLS.to_vec()), "file {index}");
        assert_eq!(header.warnings.len(), usize::from(index == 1), "only one palette is not grey");
    }
}

#[test]
fn nodata_is_a_number_or_nan_or_a_missing_line_or_transparent() {
    let files = [
        geotiff(&[-9999.0, f32::NAN, 3.0, 4.0, 5.0, 6.0], Compression::Lzw, &[]),
        ASCII.replace("1 2", "nodata_value -3.40282e38\n-3.4028234663852886e38 nan").into(),
        LIST.replace("5500,7500,1\n6500,7500,2", "6500,7500,NA").into(),
        samples::png(ColorType::GrayscaleAlpha, &[1, 0, 2, 0, 3, 9, 4, 9, 5, 9, 6, 9]),
    ];
    for file in files {
        assert_eq!(read(file).unwrap().1, [-1.0, -1.0, 3.0, 4.0, 5.0, 6.0]);
    }
}

#[test]
fn a_geotiff_of_points_is_tied_at_the_centre_of_a_cell() {
    let (header, _) = read(geotiff(&CELLS, Compression::Lzw, &[[1025, 2], BRITISH_GRID])).unwrap();
    assert_eq!(header.placement.unwrap().origin, [4500.0, 8500.0]);
    assert_eq!(header.crs, Some(Crs::from_code(27700)));
}

#[test]
fn strips_that_are_not_wanted_are_not_read() {
    let folder = Folder::new();
    let raster = Raster::open(&folder.file("map", geotiff(&CELLS, Compression::Lzw, &[]))).unwrap();
    let mut rows = Vec::new();
    let mut note = |row, _, _: &[f64]| {
        rows.push(row);
        Ok(())
    };
    raster.read(&|rows, _| rows.contains(&1), &mut note).unwrap();
    assert_eq!(rows, [1]);
}

#[test]
fn world_and_prj_files_place_a_picture() {
    let folder = Folder::new();
    folder.file("map.PGW", "1000\r\n0\r\n0\r\n-1000\r\n5500\r\n7500\r\n");
    folder.file("map.prj", "EPSG:3035");
    let (header, _) = read_source(&folder.file("map.png", &pictures()[0])).unwrap();
    assert_eq!(header.placement, Some(Placement::north_up([5000.0, 8000.0], [1000.0; 2])));
    assert_eq!(header.crs, Some(Crs::from_code(3035)));
}

#[test]
fn covid_sim_lists_name_corners_and_add_up_a_shared_cell() {
    let list = "10.0\t50.0\t1\t7\t701\n10.008333\t50.0\t2\t7\t701\n10.008333\t50.0\t3\t7\t702\n\
                10.025\t50.008335\t4\t7\t702\n";
    let (header, cells) = read(list).unwrap();
    assert_eq!(cells, [-1.0, -1.0, -1.0, 4.0, 1.0, 5.0, -1.0, -1.0]);
    let [west, south, ..] = header.placement.unwrap().bounds(4, 2);
    assert!((west - 10.0).abs() + (south - 50.0).abs() < 1e-9);
    assert_eq!(header.crs, Some(Ok(Crs::lon_lat())));
}

#[test]
fn faults_are_named_with_their_line() {
    assert_refused(ASCII.replace("4 5", "4 five").replace('\n', "\r\n"), "line 7: \"five\" is not");
    assert_refused(ASCII.replace(" 6\n", "\n"), "ends in row 2 of the 2 rows");
    assert_refused(format!("{ASCII}7\n"), "line 8: goes on after");
    assert_refused(ASCII.replace("cellsize 1000", "cellsize 0"), "cellsize with a number above 0");
    assert_refused("# Cells\n1 1 5\n#VALUE! 1 5\n", "line 3: \"#VALUE!\" is not");
    assert_refused("1 1 5\n2 1 5\n3 1\n", "line 3: has 2 columns");
    assert_refused("x,y,z\n0,0,1\n10,3,1\n27,14,1\n41.5,20,1\n", "do not lie on a regular grid");
}

#[test]
fn other_kinds_of_file_are_named() {
    assert_refused(samples::png(ColorType::Rgb, [[9, 8, 7]; 6].as_flattened()), "colour picture");
    assert_refused(b"\xff\xd8\xff\xe0", "JPEG");
    assert_refused("<!DOCTYPE html>", "web page");
    assert_refused("name,cases\nLeeds,4\n", "a table with the columns");
    assert_refused("", "is empty");
}

#[test]
fn an_impossible_size_is_refused_from_the_header() {
    let ascii = ASCII.replace("ncols 3\nnrows 2", "ncols 2000000\nnrows 2000000");
    let mut picture = bmp(8, 0, &[0; 8]);
    picture[18..26].copy_from_slice(&[0, 0, 1, 0, 0, 0, 1, 0]);
    for file in [gzip(&ascii), ascii.into_bytes(), picture] {
        let error = Raster::open(&Folder::new().file("map", file)).err().unwrap();
        assert!(error.to_string().contains("which a file of this size cannot hold"), "{error}");
    }
}

fn damaged_files() -> impl Strategy<Value = Vec<u8>> {
    let sound: Vec<_> = placed_files().into_iter().chain(pictures()).collect();
    prop::sample::select(sound).prop_flat_map(damaged)
}

proptest! {
    #![proptest_config(seeded(3000))]

    #[test]
    fn damaged_files_are_refused_or_keep_within_their_header(file in damaged_files()) {
        let folder = Folder::new();
        let outcome = Raster::open(&folder.file("map", file)).and_then(|raster| {
            let Header { width, height, .. } = raster.header;
            raster.read(&|_, _| true, &mut |row, column, values| {
                assert!(row < height && column as usize + values.len() <= width as usize);
                Ok(())
            })
        });
        prop_assert!(matches!(outcome, Ok(()) | Err(Error::Input(_))));
    }
}
