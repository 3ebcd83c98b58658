//! The equations against the full matrix T, and the solvers against each other and known answers.

use std::fmt::Write;

use proptest::prelude::*;

use super::people::{DEAD, LIVING, People, by_region, living};
use super::routes::Routes;
use super::tables::regions_of;
use super::*;
use crate::cluster::Cluster;
use crate::geography::{Need, World};
use crate::model::{self, Campaign, Clock, Dose, Target, Threads};
use crate::random::{Key, Purpose};
use crate::scenario::{Amount, Change, Scenario};

/// Owns all that a model borrows.
struct Bench {
    scenario: Scenario,
    world: World,
    tables: model::Tables,
    cluster: Cluster,
    threads: Threads,
    clock: Clock,
}

impl Bench {
    /// Towns of many sizes, scattered over a square. The first and last are a short flight apart.
    fn new(towns: u64, side_km: f64, sets: &[&str]) -> Self {
        let mut table = "code,population,area_km2,x_km,y_km\n".to_owned();
        for town in 0..towns {
            let mut draws = Key::new(1, Purpose::Place, 0).draws(town);
            let (people, density) = (1_000 << draws.below(10), 500.0 + 2_000.0 * draws.unit());
            let [area, x, y] =
                [f64::from(people) / density, side_km * draws.unit(), side_km * draws.unit()];
            writeln!(table, "t{town},{people},{area:.4},{x:.4},{y:.4}").unwrap();
        }
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("towns.csv"), table).unwrap();
        std::fs::write(folder.path().join("air.csv"), format!("from,to,km\nt0,t{},10", towns - 1))
            .unwrap();
        let text = "model = 'regional'\nregions.file = 'towns.csv'\n\
            movement = { travel_rate = 0.3, max_distance = '100 km', distances = 'air.csv' }";
        let sets: Vec<String> = sets.iter().map(|set| set.to_string()).collect();
        let (scenario, cluster) =
            (Scenario::parse(text, "test", folder.path(), &sets).unwrap(), Cluster::alone());
        let world =
            World::load(None, scenario.regions.as_ref(), Need::RegionsOnly, &cluster).unwrap();
        let tables = model::Tables::build(&scenario, &world, &cluster).unwrap();
        Self {
            scenario,
            world,
            tables,
            cluster,
            threads: Threads::new(3).unwrap(),
            clock: Clock::start(),
        }
    }

    fn start(&self) -> Regional<'_> {
        let Self { scenario, world, tables, cluster, threads, clock } = self;
        let model::Tables::Regional(own) = tables else { panic!("not regional") };
        Regional::start(Setting { scenario, world, tables, cluster, threads, clock }, own).unwrap()
    }

    fn rules(&self, changes: &[Change]) -> Rules {
        let mut parameters = self.scenario.parameters.clone();
        changes.iter().for_each(|&change| parameters.apply(change));
        Rules::everywhere(parameters)
    }

    /// Each day's state, from two cases in the first town.
    fn history(&self, days: u32, changes_on: impl Fn(u32) -> Vec<Change>) -> Vec<Vec<f64>> {
        let (dose, amount, target) = (Dose::Infection, Amount::Count(2), Target::Regions(vec![0]));
        let mut seeding = vec![Campaign { label: "test".into(), number: 0, dose, amount, target }];
        let mut model = self.start();
        let today = |day| Today {
            day,
            rules: self.rules(&changes_on(day)),
            campaigns: std::mem::take(&mut seeding),
        };
        (0..=days).map(today).map(|today| model.advance(&today).unwrap().by_region).collect()
    }
}

fn everyone(state: &[f64]) -> f64 {
    national(state)[..=DEAD].iter().sum()
}

#[test]
fn transport_equals_the_full_matrix_on_every_instruction_set() {
    const TOWNS: usize = 1_500;
    let bench = Bench::new(
        TOWNS as u64,
        250.0,
        &["disease.infection_rate=0", "disease.recovery_rate=0", "disease.death_rate=0"],
    );
    let (model, regions) = (bench.start(), regions_of(&bench.world));
    let key = Key::new(2, Purpose::Place, 0);
    let state: Vec<f64> =
        (0..6 * TOWNS as u64).map(|index| 1e4 * key.draws(index).unit()).collect();
    let (people, total) = (by_region(&state), living(&national(&state)));

    let mut rules = bench.rules(&[]);
    rules.zones.extend(bench.rules(&[Change::TravelRate(0.1), Change::MaxDistanceKm(150.0)]).zones);
    rules.zone_of_region = (0..TOWNS).map(|town| u16::from(town % 7 == 3)).collect();
    let t = |i: usize, j: usize| {
        let km = if i.abs_diff(j) == TOWNS - 1 { 10.0 } else { regions.distance_km(i, j) };
        let (rate, reach) = if i % 7 == 3 || j % 7 == 3 { (0.1, 150.0) } else { (0.3, 100.0) };
        living(&people[i]) / total * rate * (1.0 - km / reach).max(0.0)
    };
    let slopes = InstructionSet::available().into_iter().map(|instructions| {
        let groups = &model.tables.distances.groups;
        let (mut blocks, mut slope) = (pack(&state, groups), state.clone());
        let mut equations = Equations::new(model.setting, model.tables, instructions, &rules);
        equations.slope(&pack(&state, groups), &mut blocks);
        unpack(&blocks, groups, &mut slope);
        slope
    });
    let slopes: Vec<Vec<f64>> = slopes.collect();
    assert!(slopes.iter().all(|slope| *slope == slopes[0]));
    for (i, slope) in by_region(&slopes[0]).iter().enumerate() {
        let mut expected = People::default();
        for (j, arriving, leaving) in (0..TOWNS).filter(|&j| j != i).map(|j| (j, t(i, j), t(j, i)))
        {
            (0..LIVING)
                .for_each(|n| expected[n] += arriving * people[j][n] - leaving * people[i][n]);
        }
        assert!(
            slope.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-9),
            "{slope:?} {expected:?}"
        );
    }
}

#[test]
fn memory_follows_the_pairs_within_reach() {
    let bench = Bench::new(7_000, 2_000.0, &[]);
    let (regions, distances) = (regions_of(&bench.world), &bench.start().tables.distances);
    let sampled = (0..7_000).step_by(10).flat_map(|from| (0..7_000).map(move |to| (from, to)));
    let km: Vec<f64> = sampled.map(|(from, to)| regions.distance_km(from, to)).collect();
    for reach in [100.0, 300.0] {
        let pairs = 10 * km.iter().filter(|&&km| km < reach).count() as u64;
        let bytes = Routes::most_bytes(regions, distances, reach);
        assert!((8 * pairs..50 * pairs).contains(&bytes), "{bytes} bytes for {pairs} pairs");
    }
}

#[test]
fn a_change_of_rate_takes_effect_exactly_between_two_days() {
    for solver in ["solver=adaptive", "solver=crank-nicolson"] {
        let bench = Bench::new(3, 50.0, &[solver, "disease.infection_rate=0"]);
        let faster =
            |day| if (13..17).contains(&day) { vec![Change::RecoveryRate(0.5)] } else { vec![] };
        let history = bench.history(30, faster);
        for (day, state) in (0..).zip(&history) {
            let fast_days = f64::from(day.clamp(12, 16) - 12);
            let expected = 2.0 * libm::exp(-0.0814 * f64::from(day) - (0.5 - 0.0714) * fast_days);
            assert!((national(state)[1] / expected - 1.0).abs() < 2e-6, "{solver}, day {day}");
        }
        assert_eq!(history[..13], bench.history(12, |_| vec![]));
    }
}

#[test]
fn the_solvers_agree_through_a_long_lockdown_and_the_wave_after_it() {
    let lockdown = |day| match day {
        10..60 => {
            vec![Change::InfectionRate(0.0), Change::RecoveryRate(0.5), Change::TravelRate(0.01)]
        }
        _ => vec![],
    };
    let [adaptive, paper] = ["solver=adaptive", "solver=crank-nicolson"].map(|solver| {
        Bench::new(4, 80.0, &[solver, "disease.infection_rate=4e-4"]).history(220, lockdown)
    });
    let (cases_at_lifting, spared) = (national(&adaptive[59])[1], national(&adaptive[220])[0]);
    assert!(cases_at_lifting < 1e-6, "the infection must all but die out: {cases_at_lifting}");
    assert!(spared < 0.5 * everyone(&adaptive[0]), "it must come back: {spared}");
    let gaps = adaptive.concat().into_iter().zip(paper.concat()).map(|(a, b)| (a - b).abs());
    let widest = gaps.fold(0.0, f64::max) / everyone(&adaptive[0]);
    assert!(widest < 1e-6, "{widest}");
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 24,
        rng_seed: prop::test_runner::RngSeed::Fixed(1),
        ..ProptestConfig::default()
    })]

    #[test]
    fn people_are_conserved_and_never_negative(exponents in prop::array::uniform5(-3.0..1.0f64)) {
        let [infection, travel, recovery, death, carrier_death] = exponents.map(libm::exp10);
        let changes = vec![
            Change::InfectionRate(infection / 300.0),
            Change::TravelRate(travel),
            Change::RecoveryRate(recovery),
            Change::DeathRate(death),
            Change::CarrierDeathRate(carrier_death),
        ];
        let history = Bench::new(12, 300.0, &[]).history(100, |_| changes.clone());
        for days in history.windows(2) {
            prop_assert!(days[1].iter().all(|people| people.is_sign_positive() && people.is_finite()));
            prop_assert!((everyone(&days[1]) / everyone(&history[0]) - 1.0).abs() < 1e-12);
            let mut regions = by_region(&days[0]).iter().zip(by_region(&days[1]));
            prop_assert!(regions.all(|(before, after)| after[DEAD..].iter().zip(&before[DEAD..]).all(|(a, b)| a >= b)));
        }
    }
}
