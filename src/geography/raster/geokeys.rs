//! The tags that make a TIFF a GeoTIFF: where its cells lie, and in which coordinate system.

use std::collections::BTreeMap;

use tiff::TiffResult;
use tiff::tags::Tag;

use super::geotiff::{Tiff, text};
use super::{Header, Placement};
use crate::geography::crs::{Crs, Datum, Projection};

const MODEL_TYPE: u16 = 1024;
const RASTER_TYPE: u16 = 1025;
const GEOGRAPHIC_CODE: u16 = 2048;
const DATUM_CODE: u16 = 2050;
const SEMI_MAJOR: u16 = 2057;
const SEMI_MINOR: u16 = 2058;
const INVERSE_FLATTENING: u16 = 2059;
const PRIME_MERIDIAN: u16 = 2061;
const DATUM_SHIFT: u16 = 2062;
const PROJECTED_CODE: u16 = 3072;
const PROJECTION_CODE: u16 = 3074;
const METHOD: u16 = 3075;
const UNIT_CODE: u16 = 3076;
const UNIT_METRES: u16 = 3077;

const PROJECTED_MODEL: u32 = 1;
const GEOGRAPHIC_MODEL: u32 = 2;
const PIXEL_IS_POINT: u32 = 2;
const USER_DEFINED: u32 = 32767;

const METHODS: &[(u32, &str)] = &[
    (1, "tmerc"),
    (3, "omerc +no_uoff"),
    (7, "merc"),
    (8, "lcc"),
    (9, "lcc"),
    (10, "laea"),
    (11, "aea"),
    (12, "aeqd"),
    (13, "eqdc"),
    (14, "stere"),
    (15, "ups"),
    (16, "sterea"),
    (17, "eqc"),
    (18, "cass"),
    (22, "poly"),
    (23, "robin"),
    (24, "sinu"),
    (28, "cea"),
    (9815, "omerc"),
];

/// PROJ's parameters, and the keys that may hold each.
const PARAMETERS: &[(&str, &[u16])] = &[
    ("lat_1", &[3078]),
    ("lat_2", &[3079]),
    ("lon_0", &[3080, 3084, 3088, 3095]),
    ("lat_0", &[3081, 3085, 3089]),
    ("x_0", &[3082, 3086, 3090]),
    ("y_0", &[3083, 3087, 3091]),
    ("k", &[3092, 3093]),
    ("alpha", &[3094]),
    ("gamma", &[3096]),
];

struct Keys(BTreeMap<u16, Vec<f64>>);

pub fn read(tiff: &mut Tiff, header: &mut Header) -> TiffResult<()> {
    let keys = Keys::read(tiff)?;
    let corner = if keys.code(RASTER_TYPE) == Some(PIXEL_IS_POINT) { 0.5 } else { 0.0 };
    header.placement = placement(tiff)?.map(|placement| placement.with_origin_at([corner; 2]));
    if header.placement.is_some() {
        header.format = "GeoTIFF";
    }
    let citations = text(tiff, Tag::GeoAsciiParamsTag)?;
    header.crs = match (keys.code(PROJECTED_CODE), citations.split_once("ESRI PE String = ")) {
        (None, Some((_, wkt))) => Some(Crs::parse(wkt.split('|').next().unwrap_or(wkt))),
        _ => keys.crs(),
    };
    Ok(())
}

fn doubles(tiff: &mut Tiff, tag: Tag) -> TiffResult<Vec<f64>> {
    tiff.find_tag(tag)?.map_or(Ok(Vec::new()), |value| value.into_f64_vec())
}

fn placement(tiff: &mut Tiff) -> TiffResult<Option<Placement>> {
    let scale = doubles(tiff, Tag::ModelPixelScaleTag)?;
    let tie_point = doubles(tiff, Tag::ModelTiepointTag)?;
    let matrix = doubles(tiff, Tag::ModelTransformationTag)?;
    Ok(match (&scale[..], &tie_point[..], &matrix[..]) {
        (&[width, height, ..], &[column, row, _, x, y, ..], _) => {
            Some(Placement::north_up([x, y], [width, height]).with_origin_at([column, row]))
        }
        (_, _, &[across_x, down_x, _, x, across_y, down_y, _, y, ..]) => {
            Some(Placement { origin: [x, y], across: [across_x, across_y], down: [down_x, down_y] })
        }
        _ => None,
    })
}

impl Keys {
    fn read(tiff: &mut Tiff) -> TiffResult<Self> {
        let directory = tiff.find_tag_unsigned_vec(Tag::GeoKeyDirectoryTag)?.unwrap_or_default();
        let doubles = doubles(tiff, Tag::GeoDoubleParamsTag)?;
        let entries = directory.as_chunks::<4>().0.iter().skip(1);
        let keys = entries.filter_map(|&[key, tag, count, value]: &[u16; 4]| match tag {
            0 => Some((key, vec![f64::from(value)])),
            _ if tag == Tag::GeoDoubleParamsTag.to_u16() => {
                Some((key, doubles.get(usize::from(value)..)?.get(..usize::from(count))?.to_vec()))
            }
            _ => None,
        });
        Ok(Self(keys.collect()))
    }

    fn number(&self, key: u16) -> Option<f64> {
        self.0.get(&key)?.first().copied().filter(|number| number.is_finite())
    }

    fn code(&self, key: u16) -> Option<u32> {
        self.number(key).map(|code| code as u32).filter(|&code| code != 0 && code != USER_DEFINED)
    }

    fn crs(&self) -> Option<Result<Crs, String>> {
        if let Some(code) = self.code(PROJECTED_CODE) {
            return Some(Crs::from_code(code));
        }
        let name = "the GeoTIFF's own system";
        let is_projected = self.code(METHOD).or(self.code(PROJECTION_CODE)).is_some();
        match (self.code(MODEL_TYPE), self.code(GEOGRAPHIC_CODE)) {
            (model, _) if is_projected || model == Some(PROJECTED_MODEL) => {
                let projection = self.projection();
                Some(projection.and_then(|own| Crs::from_parts(name, &self.datum(), Some(own))))
            }
            (None | Some(GEOGRAPHIC_MODEL), Some(code)) => Some(Crs::from_code(code)),
            (Some(GEOGRAPHIC_MODEL), None) => Some(Crs::from_parts(name, &self.datum(), None)),
            _ => None,
        }
    }

    /// WGS 84 where the keys say nothing.
    fn datum(&self) -> Datum {
        // EPSG numbers a datum 2000 above its geographic system.
        let from_datum = || self.code(DATUM_CODE)?.checked_sub(2000);
        let known = self.code(GEOGRAPHIC_CODE).or_else(from_datum).and_then(Datum::from_code);
        known.unwrap_or_else(|| {
            let semi_major = self.number(SEMI_MAJOR).unwrap_or(6_378_137.0);
            let from_axes = self.number(SEMI_MINOR).map(|minor| match semi_major - minor {
                0.0 => 0.0,
                difference => semi_major / difference,
            });
            let inverse_flattening = self.number(INVERSE_FLATTENING).or(from_axes);
            Datum {
                semi_major,
                inverse_flattening: inverse_flattening.unwrap_or(298.257_223_563),
                prime_meridian: self.number(PRIME_MERIDIAN).unwrap_or(0.0),
                shift: self.0.get(&DATUM_SHIFT).cloned(),
                code: None,
            }
        })
    }

    fn projection(&self) -> Result<Projection, String> {
        let unit = match self.code(UNIT_CODE) {
            None | Some(9001) => self.number(UNIT_METRES).unwrap_or(1.0),
            Some(9002) => 0.3048,
            Some(9003) => 1200.0 / 3937.0,
            Some(9036) => 1000.0,
            Some(other) => return Err(format!("its unit, EPSG:{other}, is not supported")),
        };
        if let Some(code @ (16001..=16060 | 16101..=16160)) = self.code(PROJECTION_CODE) {
            let mut utm = Projection::new(if code > 16100 { "utm +south" } else { "utm" }, unit);
            utm.set("zone", f64::from(code % 100));
            return Ok(utm);
        }
        let method = METHODS.iter().find(|(code, _)| Some(*code) == self.code(METHOD));
        let &(_, method) = method.ok_or("its projection is not stated or not supported")?;
        let mut projection = Projection::new(method, unit);
        for &(name, keys) in PARAMETERS {
            if let Some(value) = keys.iter().find_map(|&key| self.number(key)) {
                projection
                    .set(name, if matches!(name, "x_0" | "y_0") { value * unit } else { value });
            }
        }
        Ok(projection)
    }
}
