//! Users' rasters and boundaries, from `inspect` to a run.

use serde_json::{Value, json};

use crate::support::Scratch;

const DISEASE: &str = "days = 1\n[movement]\nmobility = \"1 km\"\n\
                       [disease]\ninfection_distance = \"60 m\"\n[[infect]]\ncount = 10\n";

/// Four cells by two of 1 km in London, of which each column holds twice the one before.
const TOWN: &str = "ncols 4\nnrows 2\nxllcorner 530000\nyllcorner 180000\ncellsize 1000\n\
                    100 200 400 800\n100 200 400 800\n";

fn data(path: &str) -> String {
    format!("{}/{path}", std::env::var("EPIFRONT_TEST_DATA").unwrap())
}

/// Named boxes on the British grid, from west to east in km, as tall as the town.
fn boxes(regions: &[(&str, f64, f64, Option<u32>)]) -> String {
    let feature = |&(name, west, east, people): &(&str, f64, f64, Option<u32>)| {
        let corners = [[west, 180.0], [east, 180.0], [east, 182.0], [west, 182.0], [west, 180.0]];
        let ring = corners.map(|corner| corner.map(|km| km * 1000.0));
        let mut properties = json!({"code": name});
        people.into_iter().for_each(|people| properties["population"] = people.into());
        let geometry = json!({"type": "Polygon", "coordinates": [ring]});
        json!({"type": "Feature", "properties": properties, "geometry": geometry})
    };
    let crs = json!({"type": "name", "properties": {"name": "EPSG:27700"}});
    let features: Vec<_> = regions.iter().map(feature).collect();
    json!({"type": "FeatureCollection", "crs": crs, "features": features}).to_string()
}

fn inspect(scratch: &Scratch, file: &str) -> Value {
    serde_json::from_str(&scratch.run(&format!("inspect {file} --json")).succeeds().stdout).unwrap()
}

fn population(scratch: &Scratch, ranks: usize, map: &str) -> f64 {
    scratch.write("map.toml", format!("{DISEASE}[map]\n{map}"));
    scratch.run_on(ranks, "run map.toml --out out --force").succeeds().says(" people on ");
    scratch.json("out/summary.json")["population"].as_f64().unwrap()
}

#[test]
fn inspect_tells_rasters_lists_places_and_boundaries_apart() {
    let scratch = Scratch::new();
    scratch.write("town.asc", TOWN);
    scratch.write("cells.csv", "lon,lat,population\n1,50,7\n2,50,8\n");
    scratch.write("places.csv", "name,lon,lat,population\nA,1,50,7\nB,2,50,8\n");
    let town = inspect(&scratch, "town.asc");
    assert_eq!(json!([town["width"], town["height"], town["total"]]), json!([4, 2, 3000.0]));
    assert_eq!(inspect(&scratch, "cells.csv")["total"], 15.0);
    assert_eq!(inspect(&scratch, "places.csv")["regions"], 2);
    let britain = inspect(&scratch, "builtin:gb-regions");
    assert_eq!(britain["fields"], json!(["code", "name", "population", "area_km2"]));
    scratch.run("inspect builtin:england").succeeds().says("total       56,490,048");
    scratch.run("inspect nowhere.tif").refuses(&["nowhere.tif", "cannot be read"]);
}

#[test]
fn inspect_gives_the_day_of_a_checkpoint() {
    let scratch = Scratch::new();
    scratch.run("run england-paper --out out --stop-after-day 2").succeeds();
    assert_eq!(inspect(&scratch, "out/checkpoints/day-000002.h5")["day"], 2);
}

#[test]
fn people_outside_every_region_and_regions_with_nobody_are_reported() {
    let scratch = Scratch::new();
    scratch.write("town.asc", TOWN);
    scratch
        .write("wards.json", boxes(&[("West", 530.0, 532.5, None), ("Sea", 540.0, 541.0, None)]));
    let map =
        "[map]\nraster = \"town.asc\"\ncrs = \"EPSG:27700\"\n[regions]\nfile = \"wards.json\"";
    scratch.write("town.toml", format!("{DISEASE}{map}"));
    let outcome = scratch.run("check town.toml").succeeds();
    let outcome = outcome.says("2,000 people, 66.67% of the map, live outside every region");
    outcome.says("1 region(s) have nobody on the map: \"Sea\"");

    scratch.write("wards.json", boxes(&[("Sea", 540.0, 541.0, None)]));
    scratch.run("check town.toml").refuses(&["wards.json", "none of the map's people"]);
}

#[test]
fn regions_alone_make_a_map_that_keeps_even_the_smallest() {
    let scratch = Scratch::new();
    let wards = [("Wide", 400.0, 530.0, Some(9000)), ("Sliver", 531.0, 531.001, Some(77))];
    scratch.write("wards.json", boxes(&wards));
    scratch.write("wards.toml", format!("{DISEASE}[regions]\nfile = \"wards.json\""));
    scratch.run_on(2, "run wards.toml --out out").succeeds().says("9,077 people").says("of 200 m");
    assert_eq!(scratch.json("out/summary.json")["population"], 9077);
}

#[test]
fn a_map_that_ranks_share_in_memory_gives_the_result_of_one_rank() {
    let scratch = Scratch::new();
    let header = "ncols 1500\nnrows 1500\nxllcorner 10\nyllcorner 5\ncellsize 0.001\n";
    let row = format!("{}\n", format!("1{} ", " 0".repeat(99)).repeat(15));
    scratch.write("wide.asc", format!("{header}{}", row.repeat(1500)));
    let hashes = [1, 3].map(|ranks| {
        assert_eq!(population(&scratch, ranks, "raster = \"wide.asc\""), 22_500.0);
        scratch.json("out/summary.json")["state_hash"].clone()
    });
    assert_eq!(hashes[0], hashes[1]);
}

#[test]
#[ignore = "needs EPIFRONT_TEST_DATA"]
fn the_uk_raster_clipped_to_england_runs_at_true_population() {
    let raster = data("population/uk/uk_residential_population_2021.tif");
    let countries = data("regions/gb/CTRY_DEC_2021_UK_BUC.shp");
    let clip = format!("{{ file = {countries:?}, where = {{ CTRY21NM = \"England\" }} }}");
    let people = population(&Scratch::new(), 2, &format!("raster = {raster:?}\nclip = {clip}"));
    assert!((people / 56_493_000.0 - 1.0).abs() < 1e-3, "{people}");
}

#[test]
#[ignore = "needs EPIFRONT_TEST_DATA"]
fn the_lon_lat_raster_of_romania_runs_at_true_population() {
    let raster = data("population/other/rou_ppp_2019_1km_Aggregated.tif");
    assert_eq!(population(&Scratch::new(), 1, &format!("raster = {raster:?}")), 28_556_747.0);
}
