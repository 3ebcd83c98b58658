//! Shapefiles, archives and GeoJSON, sound and damaged.

use std::io::{Cursor, Write};

use proptest::prelude::*;
use shapefile::{PointZ, PolygonRing, PolygonZ, ShapeWriter};

use super::*;
use crate::geography::testing::{damaged, seeded};

const LATIN1: &[u8] = b"S\xe3o Jo\xe3o";

/// The .shp and .shx of 97 km² with a hole and an island, and of the 4 km² in that hole.
fn shp_and_shx() -> [Vec<u8>; 2] {
    let ring =
        |km| rectangle(km).iter().map(|[x, y]| PointZ::new(x * 1e3, y * 1e3, 7.0, 0.0)).collect();
    let holed = PolygonZ::with_rings(vec![
        PolygonRing::Outer(ring([0.0, 0.0, 10.0, 10.0])),
        PolygonRing::Outer(ring([20.0, 0.0, 21.0, 1.0])),
        PolygonRing::Inner(ring([4.0, 4.0, 6.0, 6.0])),
    ]);
    let enclave = PolygonZ::new(PolygonRing::Outer(ring([4.0, 4.0, 6.0, 6.0])));
    let (mut shp, mut shx) = (Cursor::new(Vec::new()), Cursor::new(Vec::new()));
    ShapeWriter::with_shx(&mut shp, &mut shx).write_shapes(&[holed, enclave]).unwrap();
    [shp.into_inner(), shx.into_inner()]
}

fn dbf(first_name: &[u8]) -> Vec<u8> {
    let mut bytes = vec![3, 0, 0, 0, 2, 0, 0, 0, 129, 0, 37, 0];
    bytes.resize(32, 0);
    for (name, kind) in [("CODE", b'C'), ("NAME", b'C'), ("POPULATION", b'N')] {
        bytes.extend(format!("{name:\0<11}").bytes().chain([kind, 0, 0, 0, 0, 12]).chain([0; 15]));
    }
    bytes.push(0x0d);
    for record in [[&b"01"[..], first_name, b"  120.000"], [b"02", b"Vila", b"************"]] {
        bytes.push(b' ');
        bytes.extend(record.iter().flat_map(|cell| cell.iter().chain(&[b' '; 12]).take(12)));
    }
    bytes
}

fn zip(entries: &[(&str, &[u8])]) -> Vec<u8> {
    let mut writer = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in entries {
        writer.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        writer.write_all(bytes).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

#[track_caller]
fn assert_sample(regions: &Regions) {
    assert_eq!((ids(regions), regions[0].name.as_str()), (vec!["01", "02"], "São João"));
    assert_eq!(regions.populations().unwrap(), [120.0, 0.0]);
    assert_eq!([regions[0].area_km2, regions[1].area_km2], [Some(97.0), Some(4.0)]);
    assert_eq!(regions.neighbours(), [[1], [0]]);
}

#[test]
fn a_shapefile_reads_alike_in_either_encoding_whatever_its_cpg_says() {
    let [shp, _] = shp_and_shx();
    for name in [LATIN1, "São João".as_bytes()] {
        for cpg in [None, Some("UTF-8"), Some("ISO-8859-1")] {
            let folder = Folder::new();
            folder.write("r.DBF", dbf(name));
            cpg.map(|cpg| folder.write("r.cpg", cpg));
            assert_sample(&load(&folder.spec("r.shp", &shp)));
        }
    }
}

#[test]
fn a_cpg_file_or_the_scenario_decides_between_code_pages() {
    let folder = Folder::new();
    folder.write("r.dbf", dbf(b"Plze\xf2"));
    folder.write("r.cpg", "1250");
    let spec = folder.spec("r.shp", &shp_and_shx()[0]);
    assert_eq!(load(&spec)[0].name, "Plzeň");
    assert_eq!(load(&RegionsSpec { encoding: Some("latin1".into()), ..spec })[0].name, "Plzeò");
}

#[test]
fn a_zipped_shapefile_reads_alike_and_one_of_several_can_be_picked() {
    let (folder, [shp, shx], dbf) = (Folder::new(), shp_and_shx(), dbf(LATIN1));
    let mut entries = vec![
        ("d/r.shp", &shp[..]),
        ("d/r.shx", &shx),
        ("d/r.dbf", &dbf),
        ("__MACOSX/._r.shp", b""),
    ];
    assert_sample(&load(&folder.spec("r.zip", zip(&entries))));
    entries.push(("d/coarse.shp", &shp));
    assert_refused(Regions::load(&folder.spec("r.zip", zip(&entries)), None), "r.zip/d/r.shp");
    assert_sample(&load(&regions_spec(Source::File(folder.path("r.zip/r.shp")))));
}

#[test]
fn a_shapefile_whose_parts_disagree_or_claim_too_much_is_refused() {
    let (folder, [shp, _]) = (Folder::new(), shp_and_shx());
    let loaded = |shp: &[u8]| Regions::load(&folder.spec("r.shp", shp), None);
    assert_eq!(ids(&loaded(&shp).unwrap().0), ["1", "2"]);
    assert_refused(loaded(&shp[..200]), "is cut short");
    let mut greedy = shp.clone();
    greedy[148..152].copy_from_slice(&i32::MAX.to_le_bytes());
    assert_refused(loaded(&greedy), "feature 1: is damaged: it claims 3 rings and 2147483647");
    for (count, words) in [(1, "has 2 shapes but its .dbf has 1"), (u32::MAX, "is too short")] {
        let mut dbf = dbf(LATIN1);
        dbf[4..8].copy_from_slice(&count.to_le_bytes());
        folder.write("r.dbf", dbf);
        assert_refused(loaded(&shp), words);
    }
}

#[test]
fn a_file_that_holds_no_regions_says_what_it_is() {
    let folder = Folder::new();
    for (text, words) in [
        (r#"{"type":"Point","coordinates":[1,2]}"#, "1 feature(s) with points, and no polygons"),
        (r#"{"type":"LineString","coordinates":[[1,2],[3,4]]}"#, "with lines"),
        (r#"{"type":"FeatureCollection","features":[]}"#, "holds no features"),
        (r#"{"type":"Topology","objects":{}}"#, "is TopoJSON"),
        ("{\"type\":\n\"Polygon\",,", "line 2"),
        ("<?xml version=\"1.0\"?>", "is XML"),
        ("SQLite format 3\0", "is a GeoPackage"),
    ] {
        assert_refused(RegionsDescription::read(&folder.write("r.json", text)), words);
    }
}

#[test]
fn a_nan_from_python_is_a_blank_value() {
    let text =
        row_of_squares(json!([{"name": "a \"NaN\" b", "population": 77}])).replace("77", "NaN");
    let (regions, findings) = Regions::load(&Folder::new().spec("r.json", text), None).unwrap();
    assert_eq!((regions[0].name.as_str(), regions[0].population), ("a \"NaN\" b", Some(0.0)));
    assert_says(&findings.warnings, "1 region(s) have a blank population");
}

#[test]
fn the_checksum_follows_the_content_and_not_the_way_it_was_saved() {
    let folder = Folder::new();
    let checksum = |name, bytes: Vec<u8>| {
        Regions::load(&folder.spec(name, bytes), None).unwrap().1.checksums.remove(0).1
    };
    let text = row_of_squares(json!([{"name": "São João"}]));
    let utf16 = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let plain = checksum("a.json", text.clone().into());
    assert_eq!(plain, checksum("b.json", utf16));
    assert_ne!(plain, checksum("a.json", text.replace("1.0", "1.5").into()));
}

/// Each file, sound or damaged, for one of the readers.
fn damaged_files() -> impl Strategy<Value = Vec<(&'static str, Vec<u8>)>> {
    let ([shp, shx], dbf) = (shp_and_shx(), dbf(LATIN1));
    let archive = zip(&[("r.shp", &shp), ("r.dbf", &dbf)]);
    let parts =
        vec![("r.shp", shp), ("r.shx", shx), ("r.dbf", dbf), ("r.prj", b"EPSG:3035".into())];
    let alone = |name, bytes| damaged(bytes).prop_map(move |bytes| vec![(name, bytes)]);
    prop_oneof![
        3 => (0..parts.len()).prop_flat_map(move |index| {
            let parts = parts.clone();
            damaged(parts[index].1.clone()).prop_map(move |bytes| {
                let mut parts = parts.clone();
                parts[index].1 = bytes;
                parts
            })
        }),
        1 => alone("r.zip", archive),
        2 => alone("r.json", row_of_squares(json!([{"code": "a", "pop": 1}, {"code": "b"}])).into()),
        1 => alone("r.csv", "code,lon,lat,population,area_km2\na,1.5,2,3,4\nb,5,6,7,8\n".into()),
    ]
}

proptest! {
    #![proptest_config(seeded(1500))]

    #[test]
    fn damaged_files_give_sound_regions_or_bad_input(files in damaged_files(), merge: bool) {
        let folder = Folder::new();
        let sources: Vec<_> = files.iter().map(|(name, bytes)| folder.write(name, bytes)).collect();
        let merge = Vec::from_iter(merge.then(|| ("All".to_owned(), vec!["*".to_owned()])));
        let described = RegionsDescription::read(&sources[0]);
        match Regions::load(&RegionsSpec { merge, ..regions_spec(sources[0].clone()) }, None) {
            Ok((regions, _)) => {
                prop_assert!(described.unwrap().regions >= regions.neighbours().len());
                prop_assert!(regions.distance_km(0, regions.len() - 1).is_finite());
            }
            Err(error) => prop_assert_eq!(error.exit_code(), 2),
        }
    }
}
