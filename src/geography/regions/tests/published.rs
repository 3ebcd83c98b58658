//! Real boundary files and other programs' format samples, against their published figures.

use geo::Area;

use super::*;
use crate::geography::Clip;
use crate::geography::testing::test_data;

fn source(path: &str) -> Source {
    Source::File(test_data(path))
}

fn totals(regions: &Regions) -> (f64, f64) {
    let area = regions.iter().map(|region| region.area_km2.unwrap()).sum();
    (regions.populations().unwrap().iter().sum(), area)
}

#[test]
#[ignore = "needs EPIFRONT_TEST_DATA"]
fn national_files_give_their_counts_people_and_areas() {
    for (path, count, people, area) in [
        ("gb/gb_utla_2021.geojson", 206, 65_185_724.0, 230_051.0),
        ("gb/gb_utla_2021.shp", 206, 65_185_724.0, 230_051.0),
        ("portugal/concelhos_mainland.geojson", 278, 9_798_859.0, 89_102.0),
        ("portugal/concelhos_mainland_latin1.shp", 278, 9_798_859.0, 89_102.0),
        ("rio-grande-do-sul/microregions_35.geojson", 35, 11_422_973.0, 268_754.0),
    ] {
        let spec = regions_spec(source(&format!("regions/{path}")));
        let (regions, findings) = Regions::load(&spec, None).unwrap();
        assert_eq!((regions.len(), totals(&regions).0), (count, people), "{path}");
        assert_close(totals(&regions).1, area, 1e-5);
        assert_close(regions.iter().map(|r| r.shape.signed_area() / 1e6).sum(), area, 2e-3);
        assert_eq!(findings.warnings, [""; 0]);
    }
}

#[test]
#[ignore = "needs EPIFRONT_TEST_DATA"]
fn a_projected_shapefile_and_its_geojson_give_the_same_regions() {
    for paths in [
        ["gb/gb_utla_2021.shp", "gb/gb_utla_2021.geojson"],
        ["portugal/concelhos_mainland_latin1.shp", "portugal/concelhos_mainland.geojson"],
    ] {
        let [a, b] = paths.map(|path| load(&regions_spec(source(&format!("regions/{path}")))));
        assert_eq!(a.neighbours(), b.neighbours());
        for (index, (one, other)) in a.iter().zip(b.iter()).enumerate() {
            assert_eq!((&one.id, &one.name), (&other.id, &other.name));
            assert!((a.distance_km(0, index) - b.distance_km(0, index)).abs() < 0.01);
        }
    }
}

#[test]
#[ignore = "needs EPIFRONT_TEST_DATA"]
fn boundaries_as_published_join_their_census_tables_with_no_field_named() {
    let joined = |file: &str, table: &str| {
        let table = Some(source(&format!("regions/{table}")));
        let spec = RegionsSpec { table, ..regions_spec(source(&format!("regions/{file}"))) };
        Regions::load(&spec, None).unwrap()
    };
    let (portugal, findings) =
        joined("portugal/concelhos_as_found.geojson", "portugal/concelhos_308_population_2019.csv");
    assert_eq!((portugal.len(), totals(&portugal).0), (278, 9_798_859.0));
    assert_eq!(portugal[portugal.find("Agueda").unwrap()[0]].id, "0101");
    assert!(portugal.neighbours().iter().all(|neighbours| !neighbours.is_empty()));
    assert_says(&findings.warnings, "30 row(s) match no region");

    let (state, findings) =
        joined("rio-grande-do-sul/43MUE250GC_SIR.shp", "rio-grande-do-sul/municipalities_2020.csv");
    assert_eq!((state.len(), totals(&state).0), (499, 11_422_973.0));
    assert_says(&findings.warnings, "2 region(s) have no people: \"LAGOA MIRIM\"");
    let land = state.iter().filter(|region| region.population > Some(0.0));
    assert_close(land.map(|region| region.area_km2.unwrap()).sum(), 268_754.0, 1e-3);
}

#[test]
#[ignore = "needs EPIFRONT_TEST_DATA"]
fn london_merges_and_england_clips() {
    let merge = vec![("London".to_owned(), vec!["E09*".to_owned()])];
    let regions =
        load(&RegionsSpec { merge, ..regions_spec(source("regions/gb/gb_utla_2021.shp")) });
    let london = &regions[regions.find("london").unwrap()[0]];
    assert_eq!((regions.len(), totals(&regions).0), (174, 65_185_724.0));
    assert_close(london.shape.signed_area() / 1e6, london.area_km2.unwrap(), 2e-3);

    let file = source("regions/gb/CTRY_DEC_2021_UK_BUC.shp");
    let countries = load(&regions_spec(file.clone()));
    assert_eq!((countries[0].id.as_str(), countries[0].name.as_str()), ("E92000001", "England"));
    assert_eq!(countries.neighbours(), [vec![2, 3], vec![], vec![0], vec![0]]);
    let clip = Clip { file, conditions: vec![("CTRY21NM".into(), vec!["England".into()])] };
    assert_close(clip.load(None).unwrap().0.signed_area() / 1e6, 130_400.0, 5e-3);
}

#[test]
#[ignore = "needs EPIFRONT_TEST_DATA"]
fn format_samples_give_their_features_and_rings() {
    for (path, count, rings) in [
        ("made-with-gdal/holes_multipart_polygonz.shp", 5, 83),
        ("shapefile/blockgroups.shp", 663, 679),
        ("shapefile/braganca_latin1_cpg.shp", 12, 12),
        ("shapefile/braganca_latin1_nocpg.shp", 12, 12),
        ("shapefile/latin1.shp", 1, 1),
        ("shapefile/multi_polygon.shp", 1, 4),
        ("shapefile/polygon_hole.shp", 1, 2),
        ("shapefile/polygonm.shp", 1, 1),
        ("shapefile/polygons.shp", 3, 5),
        ("shapefile/polygonz.shp", 1, 1),
        ("geojson/countries.geojson", 180, 293),
        ("geojson/good-featurecollection.geojson", 1, 1),
        ("geojson/good-polygon.geojson", 1, 1),
        ("geojson/multipolygon.geojson", 1, 3),
    ] {
        let file = source(&format!("formats/{path}"));
        let description = RegionsDescription::read(&file).unwrap();
        assert_eq!((description.regions, description.rings), (count, rings), "{path}");
        let (regions, findings) = Regions::load(&regions_spec(file), None).unwrap();
        assert_eq!(regions.len(), count, "{path}: {findings:?}");
    }
    let first = |path: &str| load(&regions_spec(source(&format!("formats/{path}"))))[0].clone();
    assert_eq!(first("shapefile/latin1.shp").name, "Ñandú");
    assert_eq!(first("shapefile/braganca_latin1_nocpg.shp").name, "ALFÂNDEGA DA FÉ");
    assert_eq!(first("shapefile/polygon_hole.shp").shape.0[0].interiors().len(), 1);
}

#[test]
#[ignore = "needs EPIFRONT_TEST_DATA"]
fn format_samples_without_polygons_say_what_they_hold() {
    for (path, words) in [
        ("shapefile/latin1-property.shp", "1 feature(s) with points"),
        ("shapefile/utf8-property.shp", "1 feature(s) with points"),
        ("shapefile/null.shp", "9 feature(s) with empty shapes or points"),
        ("geojson/good-feature-with-string-id.geojson", "with points"),
        ("geojson/good-featurecollection-bbox3d.geojson", "2 feature(s) with points"),
        ("geojson/good-geometrycollection.geojson", "with lines"),
        ("geojson/nullgeometry.geojson", "with empty shapes"),
    ] {
        assert_refused(RegionsDescription::read(&source(&format!("formats/{path}"))), words);
    }
}
