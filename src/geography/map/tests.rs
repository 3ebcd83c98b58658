use proptest::prelude::*;

use super::Draft;
use crate::cluster::Cluster;
use crate::error::{Error, Result};
use crate::geography::raster::samples::{self, Folder, ascii};
use crate::geography::testing::{damaged, seeded};
use crate::geography::{Clip, MapSource, MapSpec, Source, Values};

const NODATA: f64 = -9999.0;
const LON_LAT: Option<&str> = Some("EPSG:4326");

fn spec(source: MapSource, values: Values, crs: Option<&str>) -> MapSpec {
    MapSpec { source, values, cell_metres: None, crs: crs.map(str::to_owned), clip: None }
}

fn load(content: impl AsRef<[u8]>, values: Values, crs: Option<&str>) -> Result<Draft> {
    let folder = Folder::new();
    Draft::load(&spec(MapSource::Raster(folder.file("map", content)), values, crs))
}

/// `rings` are GeoJSON's, in the raster's coordinates.
fn load_clipped(content: String, crs: Option<&str>, rings: &str) -> Result<Draft> {
    let folder = Folder::new();
    let polygon = format!(r#"{{"type": "Polygon", "coordinates": [{rings}]}}"#);
    let clip = Some(Clip { file: folder.file("clip.geojson", polygon), conditions: Vec::new() });
    let raster = MapSource::Raster(folder.file("map", content));
    Draft::load(&MapSpec { clip, ..spec(raster, Values::People, crs) })
}

fn ring([west, south, east, north]: [f64; 4]) -> String {
    format!("{:?}", [[west, south], [east, south], [east, north], [west, north], [west, south]])
}

fn total(draft: &Draft) -> f64 {
    draft.weights.iter().map(|&weight| f64::from(weight.max(0.0))).sum()
}

fn warns(draft: &Draft, words: &str) -> bool {
    draft.findings.warnings.iter().any(|warning| warning.contains(words))
}

/// The weights of the cells that lie at least two cells from the sea.
fn inland(draft: &Draft) -> Vec<f32> {
    let (width, height) = (draft.grid.width as usize, draft.grid.height as usize);
    let at = |row: usize, column: usize| draft.weights[row * width + column];
    let is_inland = |&(row, column): &(usize, usize)| {
        [row - 2, row + 2].iter().all(|&row| !(at(row, column - 2) + at(row, column + 2)).is_nan())
    };
    let cells = (2..height - 2).flat_map(|row| (2..width - 2).map(move |column| (row, column)));
    cells.filter(is_inland).map(|(row, column)| at(row, column)).collect()
}

#[test]
fn england_has_its_census_total_and_its_credit() {
    let england = MapSource::Raster(Source::Builtin("england".to_owned()));
    let draft = Draft::load(&spec(england, Values::People, None)).unwrap();
    assert_eq!((draft.people, total(&draft)), (Some(56_490_048.0), 56_490_048.0));
    assert_eq!((draft.grid.width, draft.grid.height, draft.grid.cell_km2()), (569, 650, Some(1.0)));
    let notes = draft.findings.notes.join("\n");
    assert!(notes.contains("modelled estimate") && notes.contains("Crown copyright"), "{notes}");
    assert!(notes.contains("up to 0.08% in distances"), "{notes}");
}

#[test]
fn waves_hold_the_people_of_their_source_and_a_plane_holds_no_weights() {
    let waves = spec(MapSource::Waves { width: 200, height: 200 }, Values::People, None);
    assert_eq!(Draft::load(&waves).unwrap().people, Some(4_350_435.0));
    let plane = spec(MapSource::Plane { width: 900_000, height: 7 }, Values::Mask, None);
    let map = Draft::load(&plane).unwrap().share(&Cluster::alone(), Values::Mask, false);
    assert_eq!((map.grid.cells(), map.weight(9), map.weights.is_none()), (6_300_000, 1.0, true));
}

#[test]
fn each_reading_of_the_values_gives_its_weight_head_count_and_class() {
    let file = ascii([3, 1], [0.0; 2], 500.0, |_, column| [8.0, 0.0, NODATA][column as usize]);
    for (values, weights, people, class) in [
        (Values::People, [8.0, 0.0], Some(8.0), 32.0),
        (Values::PeoplePerKm2, [2.0, 0.0], Some(2.0), 8.0),
        (Values::Weight, [8.0, 0.0], None, 8.0),
        (Values::WeightSquared, [64.0, 0.0], None, 8.0),
        (Values::Mask, [1.0, 1.0], None, 1.0),
    ] {
        let map = load(&file, values, None).unwrap().share(&Cluster::alone(), values, false);
        assert_eq!(([map.weight(0), map.weight(1)], map.people), (weights, people), "{values:?}");
        assert_eq!((map.class_value(map.weight(0)), map.weight(2).is_nan()), (class, true));
    }
}

#[test]
fn black_is_sea_in_a_picture_which_has_no_scale() {
    let picture = samples::png(png::ColorType::Grayscale, &[0, 9, 0, 3, 0, 0]);
    let draft = load(&picture, Values::Mask, None).unwrap();
    assert_eq!(
        (total(&draft), draft.weights[0].is_nan(), draft.grid.cell_metres),
        (2.0, true, None)
    );
    assert!(load(&picture, Values::PeoplePerKm2, None).unwrap_err().to_string().contains("scale"));
}

#[test]
fn a_grid_in_feet_is_kept_cell_for_cell() {
    let file = ascii([4, 3], [1e6, 2e5], 1000.0, |row, column| f64::from(row * 4 + column));
    let draft = load(file, Values::People, Some("EPSG:2263")).unwrap();
    assert_eq!(draft.weights, (0..12u8).map(f32::from).collect::<Vec<_>>());
    assert!((draft.grid.cell_metres.unwrap() - 304.8006).abs() < 1e-4);
}

#[test]
fn an_even_density_stays_even_from_lon_lat_web_mercator_and_sheared_mollweide() {
    for (crs, corner, side, km2) in [
        ("EPSG:4326", [20.0, 60.0], 0.02, 12_246.28),
        ("EPSG:3857", [1e6, 8e6], 2000.0, 5_510.63),
        ("ESRI:54009", [1.2e7, 4e6], 1000.0, 4_986.61),
    ] {
        let file = ascii([100, 50], corner, side, |_, _| 100.0);
        let draft = load(file, Values::PeoplePerKm2, Some(crs)).unwrap();
        let (cells, each) = (inland(&draft), 100.0 * draft.grid.cell_km2().unwrap());
        assert!(cells.len() > 3500, "{crs}: {} inland cells", cells.len());
        assert!(cells.iter().all(|&cell| (f64::from(cell) / each - 1.0).abs() < 1e-5), "{crs}");
        assert!(
            (draft.people.unwrap() / (100.0 * km2) - 1.0).abs() < 1e-4,
            "{crs}: {:?}",
            draft.people
        );
        assert!(draft.findings.warnings.is_empty(), "{:?}", draft.findings.warnings);
    }
}

#[test]
fn oblong_cells_split_exactly() {
    let file = "ncols 2\nnrows 1\nxllcorner 300\nyllcorner 0\ndx 1000\ndy 2000\n10 30\n";
    assert_eq!(load(file, Values::People, None).unwrap().weights, [5.0, 15.0, 5.0, 15.0]);
}

#[test]
fn a_country_across_180_degrees_is_one_small_map() {
    let islands = |_, column| if (4..716).contains(&column) { NODATA } else { 10.0 };
    let fiji = load(ascii([720, 4], [-180.0, -18.0], 0.5, islands), Values::People, None).unwrap();
    let world = ascii([720, 8], [-180.0, -19.0], 0.5, |_, _| 10.0);
    let clipped = load_clipped(world, LON_LAT, &ring([178.0, -18.0, -178.0, -16.0])).unwrap();
    for draft in [fiji, clipped] {
        assert!(draft.grid.width <= 12 && (total(&draft) - 320.0).abs() < 1e-3, "{:?}", draft.grid);
    }
}

#[test]
fn the_whole_world_keeps_its_people_and_warns_of_distortion() {
    for west in [-180.0, 0.0] {
        let draft = load(ascii([72, 36], [west, -90.0], 5.0, |_, _| 1.0), Values::People, None);
        let draft = draft.unwrap();
        assert!((total(&draft) - 2592.0).abs() < 1e-2 && warns(&draft, "map.clip"));
    }
}

#[test]
fn a_clip_keeps_centres_on_land_borders_and_every_crossed_cell_on_coasts() {
    let square = ring([2600.0, 2600.0, 7400.0, 7400.0]);
    let mainland = || ascii([10, 10], [0.0; 2], 1000.0, |_, _| 1.0);
    let draft = load_clipped(mainland(), None, &square).unwrap();
    assert_eq!((draft.people, draft.grid.width, draft.grid.west), (Some(16.0), 4, 3000.0));
    assert!(warns(&draft, "leaves out would add 125.00%"));

    let hole = format!("{square}, {}", ring([4000.0, 4000.0, 6000.0, 6000.0]));
    assert_eq!(load_clipped(mainland(), None, &hole).unwrap().people, Some(12.0));

    let island = |row, column| f64::from((2..8).contains(&row) && (2..8).contains(&column));
    let draft = load_clipped(ascii([10, 10], [0.0; 2], 1000.0, island), None, &square).unwrap();
    assert_eq!(draft.people, Some(36.0));

    let error = load_clipped(mainland(), None, &ring([2e4, 0.0, 3e4, 1e4])).unwrap_err();
    assert!(error.to_string().contains("has nobody within map.clip"), "{error}");
}

#[test]
fn negative_values_are_counted_and_an_empty_map_is_refused() {
    let file = |last| ascii([3, 1], [0.0; 2], 1.0, |_, column| [-1.0, -3.0, last][column as usize]);
    let draft = load(file(5.0), Values::People, None).unwrap();
    assert!(draft.people == Some(5.0) && warns(&draft, "2 cells hold negative values (mean -2.0)"));
    assert!(load(file(0.0), Values::People, None).unwrap_err().to_string().contains("is empty"));
}

#[test]
fn densities_read_as_counts_draw_a_warning_with_the_other_total() {
    let draft = load(ascii([10, 10], [0.0; 2], 100.0, |_, _| 5000.0), Values::People, None);
    assert!(warns(&draft.unwrap(), "\"people-per-km2\" for about 5,000 people"));
}

#[test]
fn the_checksum_follows_the_cells_and_not_the_file() {
    let file = |people| ascii([2, 2], [0.0; 2], 1.0, |_, _| people);
    let checksum = |content: Vec<u8>| load(content, Values::People, None).unwrap().checksum();
    assert_eq!(checksum(file(1.0).into()), checksum(samples::gzip(file(1.0))));
    assert_ne!(checksum(file(1.0).into()), checksum(file(2.0).into()));
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn resampling_conserves_people_at_any_place_and_angle(
        cells in prop::array::uniform6(1..=255u8),
        (lon, lat) in (-180.0..180.0, -80.0..80.0),
        (side, angle) in (0.001..2.0, 0.0..6.3),
    ) {
        let (folder, (sine, cosine)) = (Folder::new(), f64::sin_cos(angle));
        let steps = [cosine, sine, sine, -cosine].map(|step| format!("{}\n", step * side));
        folder.file("map.wld", format!("{}{lon}\n{lat}\n", steps.concat()));
        let picture = folder.file("map.png", samples::png(png::ColorType::Grayscale, &cells));
        let draft = Draft::load(&spec(MapSource::Raster(picture), Values::People, LON_LAT)).unwrap();
        let people: f64 = cells.map(f64::from).iter().sum();
        prop_assert_eq!(draft.people, Some(people));
        prop_assert!((total(&draft) / people - 1.0).abs() < 1e-6);
    }

    #[test]
    fn a_damaged_georeference_is_refused_or_conserves_people(file in prop_oneof![
        damaged(ascii([3, 2], [10.5, 50.25], 0.125, |_, _| 7.0).into()),
        damaged(samples::geotiff(&[7.0; 6], Default::default(), &[[3072, 3857]])),
    ]) {
        match load(file, Values::People, None) {
            Ok(draft) => prop_assert!((total(&draft) / draft.people.unwrap() - 1.0).abs() < 1e-5),
            Err(error) => prop_assert!(matches!(error, Error::Input(_))),
        }
    }
}
