use std::fs;

use super::*;
use crate::geography::{MapSource, Source};
use crate::scenario::{BUILTINS, Builtin, keys};

#[test]
fn every_file_in_configs_is_built_in_described_and_valid() {
    let folder = fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/configs")).unwrap();
    let files: Vec<_> = (folder.map(|entry| entry.unwrap().path()))
        .filter(|path| path.extension().is_some_and(|extension| extension == "toml"))
        .collect();
    assert_eq!(files.len(), BUILTINS.len());
    for path in files {
        let builtin = Builtin::find(path.file_stem().unwrap().to_str().unwrap()).unwrap();
        assert_eq!(builtin.text, fs::read_to_string(&path).unwrap());
        assert!(builtin.text.starts_with("# ") && builtin.description().len() > 20, "{path:?}");
        let scenario = Scenario::load(builtin.name, &[]).unwrap();
        assert_same(&scenario, &parse(&scenario.to_toml(), &[]).unwrap());
    }
}

#[test]
fn every_key_has_a_row_in_the_manual() {
    let manual = include_str!("../../../docs/scenario.md");
    let first_cells = manual.lines().filter_map(|line| line.strip_prefix("| ")?.split(" |").next());
    let rows: Vec<_> = first_cells.flat_map(|cell| cell.split(", ")).collect();
    for (key, _) in keys::KEYS {
        let place = key.strip_prefix("infect.N.").or(key.strip_prefix("vaccinate.N."));
        let is_row = |key| rows.contains(&format!("`{key}`").as_str());
        assert!(is_row(*key) || place.is_some_and(is_row), "{key} is not in docs/scenario.md");
    }
}

#[test]
fn a_file_reads_the_same_however_it_was_saved() {
    let text = format!("{REGIONS}[[infect]]\ncount = 1\nregion = 'São João'\n");
    let windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("saved.toml");
    for bytes in [
        windows.clone().into_bytes(),
        windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        windows.encode_utf16().flat_map(u16::to_be_bytes).collect(),
    ] {
        fs::write(&path, bytes).unwrap();
        let scenario = Scenario::load(path.to_str().unwrap(), &[]).unwrap();
        assert_same(&scenario, &parse(&text, &[]).unwrap());
        assert_eq!(scenario.name, "saved");
        assert!(scenario.place("infect.0.regions").ends_with("saved.toml:5: infect.0.regions"));
    }
}

#[test]
fn a_code_page_is_guessed_for_comments_but_not_for_names() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let load = |more: &[u8]| {
        fs::write(&file, [PLANE.as_bytes(), more].concat()).unwrap();
        Scenario::load(file.path().to_str().unwrap(), &[])
    };
    assert_same(&load(b"# per km\xb2").unwrap(), &plane(""));
    let named = load(b"[[intervention]]\nname = 'S\xe3o'\nset = {}");
    assert_refused(named, &[":6:", "save the file as UTF-8"]);
}

#[test]
fn what_is_no_scenario_is_refused_by_name() {
    assert_refused(Scenario::load("englnd", &[]), &["englnd", "`england`"]);
    assert_refused(Scenario::load("no/such.toml", &[]), &["no/such.toml", "cannot be read"]);
    let folder = tempfile::tempdir().unwrap();
    assert_refused(Scenario::load(folder.path().to_str().unwrap(), &[]), &["cannot be read"]);
    let path = folder.path().join("map.tif");
    fs::File::create(&path).unwrap().set_len(1 << 30).unwrap();
    assert_refused(Scenario::load(path.to_str().unwrap(), &[]), &["map.tif", "too long"]);
}

#[test]
fn a_path_is_relative_to_where_it_was_written() {
    let raster = |sets| parse("map.raster = './maps/a.tif'", sets).unwrap().map.unwrap().source;
    assert_eq!(raster(&[]), MapSource::Raster(Source::File("/study/maps/a.tif".into())));
    let here = std::env::current_dir().unwrap().join("b.tif");
    assert_eq!(raster(&["map.raster=b.tif"]), MapSource::Raster(Source::File(here)));
}

#[test]
fn a_varied_path_is_relative_to_where_it_was_written() {
    let levels = |text: &str, sets| {
        let scenario = parse(&format!("{REGIONS}{text}"), sets).unwrap();
        scenario.ensemble.unwrap().vary[0].value_at(0.0).as_str().map(std::path::PathBuf::from)
    };
    let in_file = "[[infect]]\ncount = 1\n[ensemble.vary]\n'infect.0.file' = ['a.csv']";
    assert_eq!(levels(in_file, &[]), Some("/study/a.csv".into()));
    let here = std::env::current_dir().unwrap().join("b.csv");
    assert_eq!(levels(in_file, &["ensemble.vary.infect.0.file=[b.csv]"]), Some(here));
}

#[test]
fn moved_files_can_be_ignored_but_a_built_in_map_is_no_file() {
    let with = |raster| parse("", &[&format!("map.raster={raster}")]).unwrap();
    assert_eq!(with("/a/x.tif").differences(&with("/b/x.tif")), ["map.raster"]);
    assert_eq!(with("/a/x.tif").differences_ignoring_paths(&with("/b/x.tif")), [""; 0]);
    assert_eq!(with("/a/x").differences_ignoring_paths(&with("builtin:england")), ["map.raster"]);
}

#[test]
fn a_built_in_ensemble_is_its_single_run_and_nothing_else() {
    let load = |name| Scenario::load(name, &[]).unwrap();
    for (study, single) in
        [("million-agents-sweep", "million-agents"), ("plane-ensemble", "plane-paper")]
    {
        let member = load(study).with_overrides(&[]).unwrap();
        assert_eq!(member.differences(&load(single)), [""; 0], "{study}");
    }
}
