//! Where agents start and where they may go.

use super::{Bench, by_id, campaign};
use crate::model::agents::agent::Agent;
use crate::model::{Dose, Model, Target};
use crate::scenario::Amount;

fn cell_counts(bench: &Bench) -> Vec<u32> {
    bench.start().grids(1).unwrap().layers[0].clone()
}

#[test]
fn each_cell_gets_the_floor_or_ceiling_of_its_share_and_the_total_is_exact() {
    for (name, population) in
        [("england-paper", 300_007), ("plane-paper", 250_001), ("plane-paper", 3)]
    {
        let bench = Bench::new(name, &[&format!("population.size={population}")]);
        let model = bench.start();
        let (map, total) = (model.scene.map, model.scene.tables.profile.total());
        for (cell, &count) in cell_counts(&bench).iter().enumerate() {
            let share = f64::from(map.weight(cell).max(0.0)) * population as f64 / total;
            assert!(
                [share.floor(), share.ceil()].contains(&count.into()),
                "{name}: {count} for {share}"
            );
        }
        assert!(by_id(&model).iter().map(|agent| agent.id()).eq(0..population));
    }
}

#[test]
fn an_integer_map_is_matched_cell_for_cell() {
    let scenario = tempfile::Builder::new().suffix(".toml").tempfile().unwrap();
    std::fs::write(
        &scenario,
        "model = 'agents'\ndays = 1\n[map]\nraster = 'builtin:waves'\nsize = [60, 50]",
    )
    .unwrap();
    let bench = Bench::new(scenario.path().to_str().unwrap(), &[]);
    let weights = bench.world.map.as_ref().unwrap().weights.as_deref().unwrap();
    assert!(cell_counts(&bench).iter().map(|&count| count as f32).eq(weights.iter().copied()));
}

#[test]
fn with_no_raster_each_region_gets_its_share() {
    let bench = Bench::new("four-range", &["population.size=65034"]);
    let census = bench.start().advance(&bench.ordinary(0)).unwrap();
    let regions = bench.world.regions.as_ref().unwrap();
    for (region, row) in regions.iter().zip(census.by_region.chunks(7)) {
        assert!((row[0] - region.population.unwrap() / 1000.0).abs() < 1.01, "{}", region.name);
    }
}

#[test]
fn walkers_keep_their_density_class_and_the_stated_share_commutes() {
    let bench = Bench::new("england-paper", &[]);
    let mut model = bench.start();
    let before = by_id(&model);
    model.advance(&bench.ordinary(0)).unwrap();
    model.advance(&bench.ordinary(1)).unwrap();
    let map = model.scene.map;
    let class = |agent: &Agent| map.weight(map.grid.cell_of(agent.point())).log2().floor();
    let mut commuters = 0;
    for (from, to) in before.iter().zip(&by_id(&model)) {
        assert_eq!(class(from), class(to));
        let step = f64::from(from.x.abs_diff(to.x).max(from.y.abs_diff(to.y)));
        commuters += u32::from(step > 1.1201 * map.grid.units_per_cell());
    }
    // 3% of 41,500, with a standard deviation of 35.
    assert!(commuters.abs_diff(1245) < 140, "{commuters}");
}

#[test]
fn a_thin_population_has_as_many_neighbours_as_chance_gives_it() {
    // One agent for ten cells of a hundred-cell row: laid in order, they would form stripes.
    let bench = Bench::new("plane-paper", &["map.plane=[100,2000]", "population.size=20000"]);
    let counts = cell_counts(&bench);
    for (east, south) in [(1, 0), (10, 0), (0, 1), (3, 2)] {
        let pairs: u32 = counts.iter().zip(&counts[100 * south + east..]).map(|(a, b)| a * b).sum();
        // 2,000, or a tenth less within a row, whose total is fixed.
        assert!((1650..2200).contains(&pairs), "{east}, {south}: {pairs}");
    }
}

#[test]
fn a_plane_of_more_cells_than_32_bits_can_number_is_filled_evenly() {
    let bench = Bench::new("plane-paper", &["map.plane=[100000,100000]"]);
    let quarters = bench.start().grids(50_000).unwrap().layers[0].clone();
    assert!(
        quarters.len() == 4 && quarters.iter().all(|count| count.abs_diff(2500) < 150),
        "{quarters:?}"
    );
}

#[test]
fn per_cell_asks_for_its_mean_in_each_cell_of_the_target() {
    let bench = Bench::new("plane-paper", &[]);
    let half_disc = Target::Ring { centre: [0.0, 158.0], inner: 0.0, outer: 100.0 };
    for (target, cells) in [(Target::Everywhere, 316.0 * 316.0), (half_disc, 15_708.0)] {
        let mut today = bench.ordinary(0);
        today.campaigns.push(campaign(Dose::Infection, Amount::PerCell(0.05), target));
        let (infected, mean) = (bench.start().advance(&today).unwrap().national[1], 0.05 * cells);
        assert!((infected - mean).abs() < 4.0 * f64::sqrt(mean), "{infected}, not {mean}");
    }
}
