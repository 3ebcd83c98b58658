//! A small scenario with every feature on, and comparisons of what runs of it wrote.

use serde_json::json;

use crate::support::Scratch;

pub const TOWN: &str = r#"
days = 60
start_date = 2020-03-01

[map]
raster = "town.asc"
crs = "EPSG:27700"

[regions]
file = "wards.geojson"
crs = "EPSG:27700"

[movement]
mobility = "100 m"
commuters = "3%"

[disease]
infection_distance = "60 m"
infection_probability = 0.06
duration = 6
immunity = 0.5
fatality = 0.02

[output]
transmissions = true

[[infect]]
file = "cases.csv"

[[infect]]
day = 3
count = 10
near = { x = 403000, y = 301000, radius = "300 m" }

[[vaccinate]]
day = 10
until_day = 40
per_day = 15
efficacy = 0.9
regions = ["02"]
"#;

/// In the town, it comes and goes more than once.
pub const LOCKDOWN: &str = r#"
[[intervention]]
name = "lockdown"
when = "infected > 10%"
until = "infected < 5%"
regions = ["São João"]
set = { "disease.infection_distance" = "15 m", "movement.commuters" = "0.5%" }
"#;

/// A folder with town.toml, which is [`TOWN`] and `more`, and the files that it names. The map's
/// five eastern columns lie outside both wards.
pub fn town(more: &str) -> Scratch {
    let folder = Scratch::new();
    let row = |row: usize| (0..40).map(|column| format!("{} ", 3 + (row + column) % 5)).collect();
    let rows: Vec<String> = (0..30).map(row).collect();
    let header = "ncols 40\nnrows 30\nxllcorner 400000\nyllcorner 300000\ncellsize 100\n";
    folder.write("town.asc", format!("{header}NODATA_value -1\n{}\n", rows.join("\n")));
    let ward = |code, name, west, east| {
        let ring = [[west, 0], [east, 0], [east, 3000], [west, 3000], [west, 0]];
        let ring = ring.map(|[x, y]| [400_000 + x, 300_000 + y]);
        let geometry = json!({ "type": "Polygon", "coordinates": [ring] });
        json!({ "type": "Feature", "properties": { "code": code, "name": name }, "geometry": geometry })
    };
    let wards = [ward("01", "São João", 0, 1500), ward("02", "=1+1", 1500, 3500)];
    let wards = json!({ "type": "FeatureCollection", "features": wards });
    folder.write("wards.geojson", wards.to_string());
    folder.write(
        "cases.csv",
        "region,count,date\n01,12,2020-03-01\n02,4,2020-03-02\n01,8,2020-03-01\n",
    );
    folder.write("town.toml", format!("{TOWN}{more}"));
    folder
}

/// The tables byte for byte, the final state, and the datasets of the HDF5 files.
#[track_caller]
pub fn assert_same_results(folder: &Scratch, one: &str, other: &str) {
    let [left, right] = [one, other].map(|run| folder.json(&format!("{run}/summary.json")));
    assert_eq!(left["state_hash"], right["state_hash"], "{one} and {other}");
    for file in ["timeseries.csv", "regions.csv", "frames.h5", "transmissions.h5"] {
        let [left, right] = [one, other].map(|run| {
            let path = folder.path(&format!("{run}/{file}"));
            let read = if file.ends_with(".h5") { datasets } else { bytes };
            path.exists().then(|| read(&path))
        });
        assert!(left == right, "{file} differs between {one} and {other}");
    }
}

fn bytes(path: &std::path::Path) -> Vec<u64> {
    std::fs::read(path).unwrap().into_iter().map(u64::from).collect()
}

/// The bits of every value, so that NaN equals NaN.
pub fn datasets(path: &std::path::Path) -> Vec<u64> {
    let datasets = hdf5::File::open(path).unwrap().datasets().unwrap();
    let values = datasets.iter().flat_map(|dataset| dataset.read_raw::<f64>().unwrap());
    values.map(f64::to_bits).collect()
}

/// When each intervention began and ended.
pub fn periods(folder: &Scratch, run: &str) -> Vec<(u64, Option<u64>)> {
    let summary = folder.json(&format!("{run}/summary.json"));
    let periods = summary["interventions"].as_array().unwrap().iter();
    periods.map(|period| (period["began"].as_u64().unwrap(), period["ended"].as_u64())).collect()
}
