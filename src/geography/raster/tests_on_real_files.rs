use super::{Raster, RasterDescription};
use crate::error::Result;
use crate::geography::testing::test_data;
use crate::geography::{Crs, Source, Transform};

/// Width, height and the sum of band 1, as GDAL or Pillow reads them.
const FIGURES: &[(&str, u32, u32, f64)] = &[
    ("population/uk/uk_residential_population_2021.tif", 656, 1210, 66941199.0),
    ("population/other/rou_ppp_2019_1km_Aggregated.tif", 1131, 556, 28556747.0),
    ("population/other/belgium_ghs_pop.tif", 303, 219, 20602096.0),
    ("population/other/gpw_v4_population_count_rev11_2020_1_deg.asc", 360, 180, 7969444602.0),
    ("formats/asc/4_x_3.asc", 3, 4, 66.0),
    ("formats/asc/4_x_3_no_nodata_value.asc", 3, 4, 66.0),
    ("formats/asc/DEM-kootenai_37x50_1x1.asc", 50, 37, 998714.551),
    ("formats/asc/hugo_site.asc", 76, 55, 3635955.0),
    ("formats/asc/synthetic_landscape.asc", 10, 10, 478.1000001),
    ("formats/asc/west_bijou_gully.asc", 43, 89, 1858823.536),
    ("formats/geotiff/all-nodata.tif", 71, 2475, 0.0),
    ("formats/geotiff/byte.tif", 20, 20, 50706.0),
    ("formats/geotiff/float.tif", 3, 2, 1.629999951),
    ("formats/geotiff/float_nan.tif", 3, 2, 0.8499999791),
    ("formats/geotiff/float_raster_with_nodata.tif", 13, 12, 0.75),
    ("formats/geotiff/rotated.tif", 10, 15, 11175.0),
    ("formats/geotiff/test_esri_wkt.tif", 2, 2, 10.0),
    ("formats/geotiff/world.byte.tif", 2880, 1200, 1033658.0),
    ("formats/image/Core_8_Bit.bmp", 435, 353, 13903432.0),
    ("formats/image/Info_8_Bit.bmp", 6, 6, 108.0),
    ("formats/image/Info_8_Bit_Top_Down.bmp", 6, 6, 108.0),
    ("formats/image/basi0g16.png", 32, 32, 37857070.0),
    ("formats/image/pal8rle.bmp", 127, 64, 959360.0),
    ("formats/image/tbbn3p08.png", 32, 32, 65424.0),
    ("formats/image/tp0n0g08.png", 32, 32, 117825.0),
    ("formats/image/tp0n3p08.png", 32, 32, 81081.0),
    ("formats/made-with-gdal/london_crlf.asc", 70, 50, 10212835.0),
    ("formats/made-with-gdal/london_dxdy.asc", 70, 25, 10212835.0),
    ("formats/made-with-gdal/london_f32_cog.tif", 70, 50, 10212835.0),
    ("formats/made-with-gdal/london_f32_deflate_pred3.tif", 70, 50, 10212835.0),
    ("formats/made-with-gdal/london_f32_nan_border.tif", 80, 60, 10212835.0),
    ("formats/made-with-gdal/london_f64_bigtiff_tiled.tif", 70, 50, 10212835.0),
    ("formats/made-with-gdal/london_grey8.bmp", 70, 50, 102111.0),
    ("formats/made-with-gdal/london_grey8.png", 70, 50, 102111.0),
    ("formats/made-with-gdal/london_i16_lzw_pred2_tiled.tif", 70, 50, 10212835.0),
    ("formats/made-with-gdal/london_i32_bigendian_packbits.tif", 70, 50, 10212835.0),
    ("formats/made-with-gdal/london_u16_pixel_is_point.tif", 70, 50, 10212835.0),
    ("formats/made-with-gdal/london_xllcenter.asc", 70, 50, 10212835.0),
    ("formats/made-with-gdal/london_xyz.csv", 70, 50, 10212832.0),
    ("formats/tiff/gradient-1c-64b-float.tiff", 256, 1, 128.0319211),
    ("formats/tiff/int16.tif", 64, 64, 354396.0),
    ("formats/tiff/int16_zstd.tif", 64, 64, 354396.0),
    ("formats/tiff/issue_69_lzw.tiff", 45, 45, 1015486.0),
    ("formats/tiff/issue_69_packbits.tiff", 45, 45, 1015486.0),
    ("formats/tiff/predictor-3-gray-f32.tif", 200, 200, 20008.27932),
    ("formats/tiff/seq-1c-16b-bigendian-68f373a0.tiff", 16, 16, 32640.0),
    ("formats/tiff/seq-1c-64f-deflate-fpredict-afa8560e.tiff", 16, 16, 128.0),
    ("formats/tiff/seq-1c-8b-lzw-hpredict-20f3db0c.tiff", 16, 16, 32640.0),
    ("formats/tiff/seq-1c-8b-tiled-bigtiff-20f3db0c.tiff", 16, 16, 32640.0),
    ("formats/tiff/seq-1c-8b-tiled-lzw-20f3db0c.tiff", 16, 16, 32640.0),
    ("formats/image/pal8v4.bmp", 127, 64, 959360.0),
    ("formats/image/pal8v5.bmp", 127, 64, 959360.0),
];

const COLOUR_PICTURES: &[&str] = &[
    "formats/geotiff/cogeo.tif",
    "formats/image/Info_R8_G8_B8.bmp",
    "formats/image/tp0n2c08.png",
    "formats/tiff/BigTIFF.tif",
    "formats/tiff/BigTIFFMotorola.tif",
];

fn describe(path: &str) -> Result<RasterDescription> {
    RasterDescription::read(&Source::File(test_data(path)))
}

fn open(path: &str) -> Result<Raster> {
    Raster::open(&Source::File(test_data(path)))
}

#[test]
#[ignore = "needs EPIFRONT_TEST_DATA"]
fn every_raster_has_the_size_and_total_that_gdal_finds() {
    for &(path, width, height, expected) in FIGURES {
        let raster = describe(path).unwrap();
        assert_eq!([raster.width, raster.height], [width, height], "{path}");
        let total = raster.total;
        assert!((total - expected).abs() <= 1e-7 * expected, "{path}: {total}");
    }
}

#[test]
#[ignore = "needs EPIFRONT_TEST_DATA"]
fn colour_pictures_are_refused_as_such() {
    for path in COLOUR_PICTURES {
        let error = describe(path).unwrap_err();
        assert!(error.to_string().contains("is a colour picture"), "{error}");
    }
}

#[test]
#[ignore = "needs EPIFRONT_TEST_DATA"]
fn a_sparse_covid_sim_list_lies_on_cells_of_30_seconds() {
    let raster = describe("population/other/wpop_us_terr.txt.gz").unwrap();
    let sides = raster.cell_size.unwrap();
    assert!(sides.iter().all(|side| (side * 120.0 - 1.0).abs() < 1e-6), "{sides:?}");
    assert_eq!(raster.total, 6_163_996.0);
}

#[test]
#[ignore = "needs EPIFRONT_TEST_DATA"]
fn every_form_of_london_covers_the_same_ground() {
    let placed = FIGURES.iter().filter(|(path, width, ..)| path.contains("london") && *width == 70);
    for (path, ..) in placed.filter(|(path, ..)| !path.contains("grey8")) {
        let header = open(path).unwrap().header;
        let bounds = header.placement.unwrap().bounds(header.width, header.height);
        assert_eq!(bounds, [495_000.0, 155_000.0, 565_000.0, 205_000.0], "{path}");
    }
}

#[test]
#[ignore = "needs EPIFRONT_TEST_DATA"]
fn systems_without_an_epsg_code_put_the_corner_where_proj_does() {
    let corners = [
        ("population/other/belgium_ghs_pop.tif", [2.51054, 51.55183]),
        ("formats/geotiff/test_esri_wkt.tif", [-96.17679, 44.30670]),
        ("formats/geotiff/float_raster_with_nodata.tif", [38.10462, 49.46366]),
    ];
    for (path, [lon, lat]) in corners {
        let header = open(path).unwrap().header;
        let to_lon_lat = Transform::new(&header.crs.unwrap().unwrap(), &Crs::lon_lat());
        let [x, y] = to_lon_lat.apply(header.placement.unwrap().origin).unwrap();
        assert!((x - lon).hypot(y - lat) < 1e-4, "{path}: {x}, {y}");
    }
}
