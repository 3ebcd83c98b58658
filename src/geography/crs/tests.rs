use proptest::prelude::*;

use super::{Crs, Transform};
use crate::geography::testing::{damaged, seeded};

/// A system, a longitude and latitude, and where PROJ puts them.
const FROM_PROJ: &[(&str, [f64; 2], [f64; 2])] = &[
    ("EPSG:27700", [-0.12, 51.5], [530591.2, 179571.1]),
    ("ESRI:54009", [4.35, 50.85], [327147.5, 5962192.5]),
    ("EPSG:3035", [26.1, 44.4], [5594963.6, 2503402.6]),
    ("EPSG:32755", [145.0, -37.8], [323920.6, 5814491.0]),
    ("EPSG:2263", [-73.9, 40.7], [1011978.1, 194321.2]),
    ("EPSG:3857", [10.7, 59.9], [1191118.6, 8377507.6]),
    ("EPSG:28992", [4.9, 52.4], [121841.8, 490351.7]),
    ("EPSG:2154", [2.35, 48.85], [652301.6, 6861302.7]),
    ("EPSG:2056", [8.5, 47.4], [2680120.2, 1250450.3]),
    ("ESRI:102039", [-87.6, 41.9], [691124.5, 2130289.7]),
    ("EPSG:3763", [-9.1, 38.7], [-84111.8, -107051.3]),
    ("EPSG:8857", [100.0, 30.0], [8965339.9, 3764325.4]),
];

const BRITISH_GRID_ESRI: &str = r#"PROJCS["British_National_Grid",GEOGCS["GCS_OSGB_1936",DATUM["D_OSGB_1936",
    SPHEROID["Airy_1830",6377563.396,299.3249646]],PRIMEM["Greenwich",0.0],UNIT["Degree",
    0.0174532925199433]],PROJECTION["Transverse_Mercator"],PARAMETER["False_Easting",
    400000.0],PARAMETER["False_Northing",-100000.0],PARAMETER["Central_Meridian",-2.0],
    PARAMETER["Scale_Factor",0.9996012717],PARAMETER["Latitude_Of_Origin",49.0],
    UNIT["Meter",1.0]]"#;

const LONG_ISLAND_FEET_WKT2: &str = r#"PROJCRS["NAD83 / New York Long Island (ftUS)",BASEGEOGCRS["NAD83",
    DATUM["North American Datum 1983",ELLIPSOID["GRS 1980",6378137,298.257222101,
    LENGTHUNIT["metre",1]]],PRIMEM["Greenwich",0,ANGLEUNIT["degree",0.0174532925199433]]],
    CONVERSION["SPCS83 New York Long Island zone (US survey foot)",
    METHOD["Lambert Conic Conformal (2SP)"],PARAMETER["Latitude of false origin",
    40.1666666666667,ANGLEUNIT["degree",0.0174532925199433]],
    PARAMETER["Longitude of false origin",-74,ANGLEUNIT["degree",0.0174532925199433]],
    PARAMETER["Latitude of 1st standard parallel",41.0333333333333,ANGLEUNIT["degree",
    0.0174532925199433]],PARAMETER["Latitude of 2nd standard parallel",40.6666666666667,
    ANGLEUNIT["degree",0.0174532925199433]],PARAMETER["Easting at false origin",984250,
    LENGTHUNIT["US survey foot",0.304800609601219]],PARAMETER["Northing at false origin",0,
    LENGTHUNIT["US survey foot",0.304800609601219]]],CS[Cartesian,2],AXIS["easting (X)",
    east,ORDER[1],LENGTHUNIT["US survey foot",0.304800609601219]],AXIS["northing (Y)",
    north,ORDER[2],LENGTHUNIT["US survey foot",0.304800609601219]]]"#;

#[track_caller]
fn assert_agrees_with_proj(text: &str, code: &str) {
    let &(_, lon_lat, expected) = FROM_PROJ.iter().find(|case| case.0 == code).unwrap();
    let crs = Crs::parse(text).unwrap();
    let [x, y] = Transform::new(&Crs::lon_lat(), &crs).apply(lon_lat).unwrap();
    assert!((x - expected[0]).hypot(y - expected[1]) < 0.5, "{code}: {x}, {y}");
    let [lon, lat] = Transform::new(&crs, &Crs::lon_lat()).apply(expected).unwrap();
    assert!((lon - lon_lat[0]).hypot(lat - lon_lat[1]) < 1e-5, "{code}: {lon}, {lat}");
}

#[test]
fn codes_convert_both_ways_as_proj_does() {
    FROM_PROJ.iter().for_each(|(code, ..)| assert_agrees_with_proj(code, code));
}

#[test]
fn an_esri_prj_gets_the_datum_shift_that_it_leaves_out() {
    assert_agrees_with_proj(BRITISH_GRID_ESRI, "EPSG:27700");
    let lacks_shift = |text: &str| Crs::parse(text).unwrap().lacks_datum_shift();
    assert!(!lacks_shift(BRITISH_GRID_ESRI) && !lacks_shift(LONG_ISLAND_FEET_WKT2));
    assert!(lacks_shift(&BRITISH_GRID_ESRI.replace("OSGB", "Other")));
}

#[test]
fn wkt2_keeps_its_units_of_feet() {
    assert_agrees_with_proj(LONG_ISLAND_FEET_WKT2, "EPSG:2263");
    let unit = Crs::parse(LONG_ISLAND_FEET_WKT2).unwrap().metres_per_unit().unwrap();
    assert!((unit - 1200.0 / 3937.0).abs() < 1e-12);
}

#[test]
fn the_datum_shifts_when_the_other_system_names_none() {
    let (mercator, british) = (Crs::from_code(3857).unwrap(), Crs::from_code(27700).unwrap());
    let london = Transform::new(&Crs::lon_lat(), &mercator).apply(FROM_PROJ[0].1).unwrap();
    let [x, y] = Transform::new(&mercator, &british).apply(london).unwrap();
    assert!((x - FROM_PROJ[0].2[0]).hypot(y - FROM_PROJ[0].2[1]) < 0.5);
}

#[test]
fn every_spelling_of_a_code_gives_one_system() {
    for text in ["epsg:4326", "4326", "urn:ogc:def:crs:EPSG::4326", "urn:ogc:def:crs:OGC:1.3:CRS84"]
    {
        assert_eq!(Crs::parse(text), Ok(Crs::lon_lat()));
    }
    assert!(Crs::parse("EPSG:1").unwrap_err().contains("EPSG:1 is not a known code"));
    assert!(Crs::parse("EPSG:4978").unwrap_err().contains("does not describe a map"));
}

#[test]
fn a_local_system_is_continuous_across_180_degrees() {
    let to_fiji =
        Transform::new(&Crs::lon_lat(), &Crs::local_metric([177.0, -19.0, -178.0, -16.0]));
    let [west, east] = [179.995, -179.995].map(|lon| to_fiji.apply([lon, -17.0]).unwrap()[0]);
    assert!((east - west - 1064.9).abs() < 0.5, "{}", east - west);
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn damaged_text_is_refused_or_gives_finite_points(bytes in prop_oneof![
        damaged(BRITISH_GRID_ESRI.into()),
        damaged(LONG_ISLAND_FEET_WKT2.into()),
        damaged("+proj=aea +lat_1=29.5 +lat_2=45.5 +ellps=GRS80 +towgs84=1,2,3 +units=m".into()),
    ]) {
        if let Ok(crs) = Crs::parse(&String::from_utf8_lossy(&bytes)) {
            let point = Transform::new(&crs, &Crs::lon_lat()).apply([1e5, 1e5]);
            prop_assert!(point.is_none_or(|[lon, lat]| lon.is_finite() && lat.is_finite()));
        }
    }
}
