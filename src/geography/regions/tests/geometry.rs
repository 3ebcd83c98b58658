//! Areas, distances, projections and adjacency. Geodesic values are GeographicLib's.

use geo::{Area, BoundingRect, Contains, Coord};

use super::*;

fn shapes(rings: Vec<Vec<[f64; 2]>>) -> String {
    geojson(rings.into_iter().map(|ring| (json!({}), ring)))
}

/// Of shapes in kilometres.
fn neighbours(rings: Vec<Vec<[f64; 2]>>) -> Vec<Vec<u32>> {
    let in_metres = |ring: Vec<[f64; 2]>| ring.iter().map(|p| p.map(|km| km * 1e3)).collect();
    let file = shapes(rings.into_iter().map(in_metres).collect());
    load(&Folder::new().spec("r.geojson", file)).neighbours().to_vec()
}

#[test]
fn distances_are_right_across_a_continent_and_on_a_plane() {
    let folder = Folder::new();
    let cities = "name,lon,lat\nLisbon,-9.14,38.72\nMoscow,37.62,55.76\nPorto,-8.61,41.15\n";
    let regions = load(&folder.spec("r.csv", cities));
    assert_close(regions.distance_km(0, 1), 3914.86, 1e-4);
    assert_close(regions.distance_km(2, 0), 273.586, 1e-5);
    assert!(!regions.has_shapes() && regions[0].area_km2.is_none());
    let plane = load(&folder.spec("r.csv", "code,x_km,y_km\na,0,0\nb,300,-400\n"));
    assert_eq!((plane.distance_km(0, 1), plane[1].centroid), (500.0, [3e5, -4e5]));
}

#[test]
fn a_table_of_places_needs_sound_coordinates_unless_it_has_one_row() {
    let folder = Folder::new();
    let loaded = |text| Regions::load(&folder.spec("r.csv", text), None);
    assert_refused(loaded("code,lon,lat\na,1,95\n"), "line 2: \"95\" in column \"lat\"");
    assert_refused(loaded("code,lon,latt\na,1,5\n"), "did you mean \"latt\"?");
    assert_refused(loaded("code,population\na,1\nb,2\n"), "no lon,lat or x_km,y_km");
    assert_eq!(loaded("code,population\na,1\n").unwrap().0.len(), 1);
}

#[test]
fn area_is_true_whatever_the_projection() {
    let folder = Folder::new();
    let spec = folder.spec("r.geojson", shapes(vec![rectangle([10.0, 60.0, 11.0, 61.0])]));
    let (mercator, _) = Regions::load(&spec, Some(&Crs::from_code(3857).unwrap())).unwrap();
    assert_close(mercator[0].area_km2.unwrap(), 6123.141, 1e-6);
    assert!(mercator[0].shape.contains(&Coord::from(mercator[0].centroid)));
    assert_close(load(&spec)[0].shape.signed_area() / 1e6, 6123.141, 1e-5);
}

#[test]
fn a_country_across_180_degrees_stays_in_one_piece() {
    let whole = vec![rectangle([179.0, -1.0, -179.0, 0.0])];
    let cut = vec![rectangle([179.0, -1.0, 180.0, 0.0]), rectangle([-180.0, -1.0, -179.0, 0.0])];
    let [whole, cut] = [whole, cut].map(|rings| load(&Folder::new().spec("r.json", shapes(rings))));
    assert_close(whole[0].area_km2.unwrap(), 2.0 * 12_308.46, 1e-5);
    assert_close(whole[0].shape.bounding_rect().unwrap().width(), 222_639.0, 1e-3);
    assert_close(cut.distance_km(0, 1), 111.315, 1e-4);
    assert_eq!(cut.neighbours(), [[1], [0]]);
}

#[test]
fn a_region_on_the_far_side_of_the_earth_does_not_cover_the_map() {
    let folder = Folder::new();
    let spec = folder.spec("r.json", shapes(vec![rectangle([-175.0, -55.0, -165.0, -50.0])]));
    let (regions, findings) = Regions::load(&spec, Some(&Crs::from_code(3035).unwrap())).unwrap();
    assert!(regions[0].shape.0.is_empty());
    assert_says(&findings.warnings, "too far away");
}

#[test]
fn a_file_with_no_stated_system_takes_the_maps_with_a_warning_or_the_one_given() {
    let folder = Folder::new();
    let spec = folder.spec("r.geojson", shapes(vec![rectangle([4e5, 3e5, 4.1e5, 3.1e5])]));
    let british = Crs::from_code(27700).unwrap();
    let (regions, findings) = Regions::load(&spec, Some(&british)).unwrap();
    assert_close(regions[0].centroid[0], 405_000.0, 1e-5);
    assert_says(&findings.warnings, "taken as the map's, EPSG:27700");
    assert_eq!(Regions::load_as_stored(&spec).unwrap().0[0].centroid, [405_000.0, 305_000.0]);
    let given =
        |crs: &str| Regions::load(&RegionsSpec { crs: Some(crs.into()), ..spec.clone() }, None);
    assert!(given("EPSG:27700").unwrap().1.warnings.is_empty());
    assert_refused(given("EPSG:4326"), "is impossible in EPSG:4326");
    folder.write("r.prj", "EPSG:27700");
    assert!(Regions::load(&spec, None).unwrap().1.warnings.is_empty());
}

#[test]
fn slivers_overlaps_and_unmatched_edges_are_borders() {
    for other in [
        [10.0, 0.0, 20.0, 10.0],
        [10.0, 9.9, 20.0, 19.9],
        [10.03, 2.0, 20.0, 12.0],
        [9.0, 2.0, 20.0, 12.0],
        [4.0, 4.0, 5.0, 5.0],
    ] {
        let found = neighbours(vec![rectangle([0.0, 0.0, 10.0, 10.0]), rectangle(other)]);
        assert_eq!(found, [[1], [0]], "{other:?}");
    }
}

#[test]
fn corners_and_straits_are_not_borders() {
    for other in [[10.0, 10.0, 20.0, 20.0], [9.98, 9.98, 20.0, 20.0], [10.2, 0.0, 20.0, 10.0]] {
        let found = neighbours(vec![rectangle([0.0, 0.0, 10.0, 10.0]), rectangle(other)]);
        assert!(found.concat().is_empty(), "{other:?}");
    }
}

#[test]
fn a_thin_region_keeps_apart_the_two_beside_it() {
    let strips = [[0.0, 0.0, 10.0, 10.0], [10.0, 0.0, 10.01, 10.0], [10.01, 0.0, 20.0, 10.0]];
    assert_eq!(neighbours(strips.map(rectangle).to_vec()), [vec![1], vec![0, 2], vec![1]]);
}

#[test]
fn the_built_in_regions_have_their_totals_and_join_scotland_to_england() {
    let regions = load(&regions_spec(Source::Builtin("gb-regions".into())));
    assert_eq!(regions.len(), 206);
    assert_eq!(regions.populations().unwrap().iter().sum::<f64>(), 65_034_138.0);
    assert_close(regions.iter().map(|r| r.shape.signed_area() / 1e6).sum(), 229_532.0, 2e-3);
    let index = |name| regions.find(name).unwrap()[0];
    let touch = |a, b| regions.neighbours()[index(a)].contains(&(index(b) as u32));
    assert!(
        touch("Northumberland", "Scottish Borders") && touch("Dumfries and Galloway", "Cumbria")
    );
    assert!(touch("Lincolnshire", "North Northamptonshire"));
    assert!(!touch("Rutland", "Peterborough") && !touch("Kent", "Thurrock"));
    for island in ["Isle of Wight", "Isle of Anglesey"] {
        assert!(regions.neighbours()[index(island)].is_empty(), "{island}");
    }
}
