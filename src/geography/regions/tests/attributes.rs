//! Ids, names, joins, merges, look-up and clips.

use geo::Area;

use super::*;
use crate::geography::Clip;

fn towns(folder: &Folder) -> RegionsSpec {
    let properties = json!([
        {"code": "0101", "name": "São João", "population": 10, "zone": "west"},
        {"code": "0102", "name": "Lagoa", "population": 20, "zone": "west"},
        {"code": "0201", "name": "Lagoa", "population": 40, "zone": "east"},
    ]);
    folder.spec("towns.geojson", row_of_squares(properties))
}

#[test]
fn a_region_is_found_by_id_name_or_pattern() {
    let regions = load(&towns(&Folder::new()));
    for spelling in ["0101", "101", "101.0", "SÃO JOÃO", " sao  joao", "s*j*o"] {
        assert_eq!(regions.find(spelling).unwrap(), [0], "{spelling}");
    }
    assert_eq!(regions.find("01*").unwrap(), [0, 1]);
    assert_refused(regions.find("lagoa"), "\"Lagoa\" (0102), \"Lagoa\" (0201); use the id");
    assert_refused(regions.find("Sao Jaoo"), "the nearest are \"São João\" (0101)");
}

#[test]
fn evident_id_and_name_fields_are_used_and_other_files_list_theirs() {
    let folder = Folder::new();
    let spec = |properties| folder.spec("r.geojson", row_of_squares(properties));
    let regions = load(&spec(json!([
        {"OBJECTID": 1, "NAME_0": "Land", "NAME_1": "North", "GID_0": "L", "GID_1": "L.1"},
        {"OBJECTID": 2, "NAME_0": "Land", "NAME_1": "South", "GID_0": "L", "GID_1": "L.2"},
    ])));
    assert_eq!((ids(&regions), regions[1].name.as_str()), (vec!["L.1", "L.2"], "South"));
    assert_refused(regions.populations(), "\"GID_1\"); name the field with regions.population");
    assert_eq!(ids(&load(&spec(json!([{}, {}])))), ["1", "2"]);
    let unclear = spec(json!([{"a": 1.5, "b": "x"}, {"a": 2.5, "b": "x"}]));
    assert_refused(Regions::load(&unclear, None), "(it has \"a\", \"b\"); name the field");
    let misspelt = RegionsSpec { population: Some("populaton".into()), ..towns(&folder) };
    assert_refused(Regions::load(&misspelt, None), "did you mean \"population\"?");
}

#[test]
fn a_table_joins_without_its_leading_zeros_and_what_does_not_join_is_reported() {
    let folder = Folder::new();
    let table = folder.write("census.csv", "DICO;Population\n102;1.234\n101;-9\n999;5\n");
    let spec = RegionsSpec { table: Some(table), ..towns(&folder) };
    let (regions, findings) = Regions::load(&spec, None).unwrap();
    assert_eq!(regions.populations().unwrap(), [0.0, 1234.0, 0.0]);
    assert_says(&findings.warnings, "census.csv: 1 row(s) match no region: \"999\"");
    assert_says(&findings.warnings, "census.csv: has no row for 1 region(s): \"0201\"");
    assert_says(&findings.warnings, "census.csv: 1 region(s) have a negative population");
    assert_says(&findings.warnings, "2 region(s) have no people");
    assert_says(&findings.notes, "3 region(s) with 1,234 people");

    folder.write("census.csv", "code,population\n0101,1\n0101,2\n");
    assert_refused(
        Regions::load(&spec, None),
        "line 3: \"0101\" in column \"code\" is a duplicate",
    );
    folder.write("census.csv", "code,population\n101,1\n0101,2\n");
    assert_says(&Regions::load(&spec, None).unwrap().1.warnings, "match no region: \"101\"");
    folder.write("census.csv", "code,population\n0101,12.500\n0102,8.250\n");
    assert_says(&Regions::load(&spec, None).unwrap().1.warnings, "if they are thousands");
    folder.write("census.csv", "code,population\nX,1\n");
    assert_refused(Regions::load(&spec, None), "no column holds the regions' ids");
}

#[test]
fn a_repeated_id_is_one_region_only_if_its_values_repeat_too() {
    let folder = Folder::new();
    let with = |people: u8| {
        let properties =
            json!([{"code": "a", "population": 5}, {"code": "a", "population": people}]);
        Regions::load(&folder.spec("r.geojson", row_of_squares(properties)), None)
    };
    let (regions, findings) = with(5).unwrap();
    assert_eq!(regions.populations().unwrap(), [5.0]);
    assert_close(regions[0].area_km2.unwrap(), 2.0 * 12_308.46, 1e-5);
    assert_says(&findings.warnings, "1 duplicate id(s)");
    assert_refused(with(6), "feature 2: duplicate id \"a\"");
    let places = folder.spec("r.csv", "code,x_km,y_km\na,0,0\na,1,1\n");
    assert_refused(Regions::load(&places, None), "line 3: duplicate id");
}

#[test]
fn a_merge_adds_up_its_members_and_removes_the_border_between_them() {
    let folder = Folder::new();
    let merged = |merge: &[(&str, &str)]| {
        let merge = merge.iter().map(|(name, part)| (name.to_string(), vec![part.to_string()]));
        Regions::load(&RegionsSpec { merge: merge.collect(), ..towns(&folder) }, None)
    };
    let (apart, (regions, _)) = (load(&towns(&folder)), merged(&[("West", "01*")]).unwrap());
    assert_eq!(
        (ids(&regions), regions.populations()),
        (vec!["West", "0201"], Ok(vec![30.0, 40.0]))
    );
    assert_eq!(regions[0].shape.0.len(), 1);
    assert_close(regions[0].shape.signed_area(), regions[0].area_km2.unwrap() * 1e6, 1e-5);
    assert_close(regions.distance_km(0, 1), 1.5 * apart.distance_km(0, 1), 1e-5);
    assert_eq!(regions.neighbours(), [[1], [0]]);
    assert_refused(regions.find("0102"), "made it part of \"West\"");
    assert_refused(merged(&[("A", "01*"), ("B", "0102")]), "regions.merge.B");
    assert_refused(merged(&[("A", "03*")]), "has no region \"03*\"");
    assert_refused(merged(&[("0201", "01*")]), "already the id");
}

#[test]
fn a_clip_keeps_the_features_that_meet_every_condition() {
    let folder = Folder::new();
    let clip = |conditions: &[(&str, &str)]| {
        let conditions = conditions.iter().map(|(k, v)| (k.to_string(), vec![v.to_string()]));
        let clip = Clip { file: towns(&folder).file, conditions: conditions.collect() };
        clip.load(Some(&Crs::lon_lat())).map(|(shape, _)| shape.signed_area())
    };
    assert_eq!(clip(&[]), Ok(3.0));
    assert_eq!(clip(&[("ZONE", "West")]), Ok(2.0));
    assert_eq!(clip(&[("zone", "west"), ("name", "Lagoa")]), Ok(1.0));
    assert_refused(clip(&[("zone", "wets")]), "its values are \"west\", \"east\"");
    assert_refused(clip(&[("zone", "east"), ("code", "101")]), "no feature meets all");
}

#[test]
fn more_regions_than_the_limit_are_refused() {
    let rows: String = (0..=Regions::MAX).map(|n| format!("{n},0,0\n")).collect();
    let folder = Folder::new();
    let spec = folder.spec("r.csv", format!("code,lon,lat\n{rows}"));
    assert_refused(Regions::load(&spec, None), "65001 regions, over the limit of 65000");
}
