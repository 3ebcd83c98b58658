//! The lattice against a plain twin that visits every cell, and its campaigns against their odds.

use std::path::Path;

use super::binomial::draw_one;
use super::tables::map_of;
use super::*;
use crate::cluster::Cluster;
use crate::geography::{Need, World};
use crate::model::{self, Campaign, Clock, Dose, Target, Threads};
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
    fn new(text: &str, folder: &Path) -> Self {
        let scenario =
            Scenario::parse(&format!("model = 'lattice'\n{text}"), "test", folder, &[]).unwrap();
        let (cluster, Scenario { map, regions, .. }) = (Cluster::alone(), &scenario);
        let world = World::load(map.as_ref(), regions.as_ref(), Need::Grid, &cluster).unwrap();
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

    fn of_raster(values: &[f64], width: usize, more: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let cells: Vec<String> = values.iter().map(f64::to_string).collect();
        let (height, cells) = (values.len() / width, cells.join(" "));
        let header = "xllcorner 0\nyllcorner 0\ncellsize 1000\nNODATA_value -1";
        let text = format!("ncols {width}\nnrows {height}\n{header}\n{cells}\n");
        std::fs::write(folder.path().join("map.asc"), text).unwrap();
        Self::new(&format!("map.raster = 'map.asc'\n{more}"), folder.path())
    }

    fn start(&self) -> Lattice<'_> {
        let Self { scenario, world, tables, cluster, threads, clock } = self;
        let model::Tables::Lattice(own) = tables else { panic!("not a lattice") };
        Lattice::start(Setting { scenario, world, tables, cluster, threads, clock }, own).unwrap()
    }

    fn first_day(&self, dose: Dose, amount: Amount, target: Target) -> Today {
        let campaign = Campaign { label: "test".into(), number: 0, dose, amount, target };
        let rules = Rules::everywhere(self.scenario.parameters.clone());
        Today { day: 0, rules, campaigns: vec![campaign] }
    }
}

#[derive(Clone, Default)]
struct Cell {
    region: usize,
    susceptible: u32,
    /// By day of infection.
    infected: Vec<u32>,
    recovered: u32,
    dead: u32,
}

impl Cell {
    fn counts(&self) -> [u32; 6] {
        [self.susceptible, 0, self.infected.iter().sum(), self.recovered, 0, self.dead]
    }
}

fn twin_of(model: &Lattice) -> Vec<Cell> {
    let GridRows { width, layers, .. } = model.blocks(1);
    let cell = |(&susceptible, &new)| Cell { susceptible, infected: vec![new], ..Cell::default() };
    let mut cells: Vec<Cell> = layers[0].iter().zip(&layers[2]).map(cell).collect();
    for (row, patch) in
        model.rows.iter().flat_map(|row| row.patches.iter().map(move |it| (row, it)))
    {
        for (part, lane) in
            patch.parts.iter().flat_map(|it| cells::lanes(it.cells).map(move |n| (it, n)))
        {
            cells[(row.y * width + patch.x) as usize + lane].region = part.region as usize;
        }
    }
    cells
}

fn twin_day(cells: &mut [Cell], width: usize, Today { day, rules, .. }: &Today) {
    let before: Vec<[u32; 6]> = cells.iter().map(Cell::counts).collect();
    let keys = [(Purpose::Infect, 0), (Purpose::Progress, 0), (Purpose::Progress, 1)];
    let [infection, death, immunity] =
        keys.map(|(purpose, event)| Key::of_event(1, purpose, *day, event));
    for (index, cell) in cells.iter_mut().enumerate() {
        let (x, y, disease) = (index % width, index / width, &rules.in_region(cell.region).disease);
        let around = |at: usize, end: usize| at.saturating_sub(1)..end.min(at + 2);
        let near =
            around(y, before.len() / width).flat_map(|y| &before[y * width..][around(x, width)]);
        let infected: u32 = near.clone().map(|counts| counts[2]).sum();
        let living: u32 = near.flat_map(|counts| &counts[..5]).sum();
        let share = if living == 0 { 0.0 } else { f64::from(infected) / f64::from(living) };
        let escape = libm::pow(1.0 - disease.infection_probability * share, disease.meetings);
        let draw = |key: Key, trials, failure| {
            draw_one(&mut key.draws((y << 20 | x) as u64), trials, failure)
        };

        let new = draw(infection, cell.susceptible, escape);
        let due = (day + 1).saturating_sub(disease.duration) as usize;
        let ended: u32 = cell.infected[..due].iter_mut().map(std::mem::take).sum();
        let died = draw(death, ended, 1.0 - disease.fatality);
        let immune = draw(immunity, ended - died, 1.0 - disease.immunity);
        cell.infected.push(new);
        cell.susceptible = cell.susceptible - new + (ended - died - immune);
        cell.recovered += immune;
        cell.dead += died;
    }
}

/// Runs the model on each instruction set beside its twin, under the rules of each day.
fn assert_equals_twin(bench: &Bench, seeds: u64, days: u32, rules_on: impl Fn(u32) -> Rules) {
    for instructions in InstructionSet::available() {
        let mut model = Lattice { instructions, ..bench.start() };
        model
            .advance(&bench.first_day(Dose::Infection, Amount::Count(seeds), Target::Everywhere))
            .unwrap();
        let (mut twin, mut dead) = (twin_of(&model), 0.0);
        for day in 1..=days {
            let today = Today { day, rules: rules_on(day), campaigns: Vec::new() };
            let census = model.advance(&today).unwrap();
            twin_day(&mut twin, map_of(&bench.world).grid.width as usize, &today);
            let (layers, mut by_region) =
                (model.blocks(1).layers, vec![[0.0; 7]; census.by_region.len().max(7) / 7]);
            for (index, cell) in twin.iter().enumerate() {
                assert_eq!(
                    layers.each_ref().map(|it| it[index]),
                    cell.counts(),
                    "day {day}, cell {index}"
                );
                let counts = cell.counts().into_iter().chain([cell.infected[day as usize]]);
                by_region[cell.region]
                    .iter_mut()
                    .zip(counts)
                    .for_each(|(sum, n)| *sum += f64::from(n));
            }
            let reported =
                if census.by_region.is_empty() { &census.national } else { &census.by_region };
            assert_eq!(reported, by_region.as_flattened(), "day {day}");
            dead = census.national[5];
        }
        assert!(dead > 100.0, "the epidemic must take off: {dead}");
    }
}

const DEADLY: &str =
    "disease = { infection_probability = 0.4, duration = 5, immunity = 0.3, fatality = 0.1 }";

#[test]
fn the_lattice_equals_its_twin_on_a_ragged_map_as_the_rules_change() {
    let key = Key::new(5, Purpose::Place, 0);
    let people = |cell: u64| match (cell % 101, key.bits(cell, 0) % 12) {
        (32..64, _) if cell > 800 => -1.0,
        (_, 0) => 0.0,
        (_, size) => (key.bits(cell, 1) % (2 << size)) as f64,
    };
    let longer = "[[intervention]]\nset = { 'disease.duration' = 9 }";
    let values: Vec<f64> = (0..101 * 23).map(people).collect();
    let bench = Bench::of_raster(&values, 101, &format!("{DEADLY}\n{longer}"));
    assert_equals_twin(&bench, 3, 60, |day| {
        let mut parameters = bench.scenario.parameters.clone();
        match day {
            15..30 => parameters.apply(Change::Duration(9)),
            30..35 => parameters.apply(Change::Duration(1)),
            40..45 => parameters.apply(Change::Meetings(2.5)),
            45..48 => parameters.apply(Change::InfectionProbability(1.0)),
            _ => {}
        }
        Rules::everywhere(parameters)
    });
}

#[test]
fn each_cell_follows_the_rules_of_its_region() {
    let folder = tempfile::tempdir().unwrap();
    let square = |code: &str, west: u32, east: u32| {
        let ring = format!("[[{west},0],[{east},0],[{east},9000],[{west},9000],[{west},0]]");
        let geometry = format!(r#"{{"type":"Polygon","coordinates":[{ring}]}}"#);
        format!(r#"{{"type":"Feature","properties":{{"code":"{code}"}},"geometry":{geometry}}}"#)
    };
    let features = [square("a", 0, 10_000), square("b", 10_000, 45_000)].join(",");
    let path = folder.path().join("regions.geojson");
    std::fs::write(&path, format!(r#"{{"type":"FeatureCollection","features":[{features}]}}"#))
        .unwrap();
    let regions = format!("regions = {{ file = {path:?}, crs = 'EPSG:27700' }}");
    let bench = Bench::of_raster(
        &[60.0; 50 * 9],
        50,
        &format!("map.crs = 'EPSG:27700'\n{regions}\n{DEADLY}"),
    );
    let first_row = &twin_of(&bench.start())[..50];
    assert_eq!([9, 10, 44, 45].map(|x| first_row[x].region), [0, 1, 1, 2]);
    assert_equals_twin(&bench, 20, 30, |day| {
        let mut zones = vec![bench.scenario.parameters.clone(); 2];
        zones[1].apply(Change::Meetings(1.0));
        zones[1].apply(Change::Duration(if day > 12 { 2 } else { 4 }));
        Rules { zones, zone_of_region: vec![0, 1, 0] }
    });
}

#[test]
fn quiet_cells_cost_no_work() {
    let bench = Bench::new("map.raster = 'builtin:waves'", Path::new(""));
    let mut model = bench.start();
    let mut today = bench.first_day(Dose::Infection, Amount::Count(1), Target::Everywhere);
    model.advance(&today).unwrap();
    (today.day, today.campaigns) = (1, Vec::new());
    model.advance(&today).unwrap();
    assert!((2..=6).contains(&model.work()), "{}", model.work());
}

#[test]
fn people_are_rounded_without_bias_to_an_exact_total() {
    let shares = [0.25, 1.5, 0.0, 3.125, 0.125, 2.0];
    let mut bench = Bench::of_raster(&shares.map(|share| 8.0 * share), 3, "population.size = 7");
    let mut sums = [0.0; 6];
    for seed in 0..2_000 {
        bench.scenario.seed = seed;
        let [people, ..] = bench.start().blocks(1).layers;
        assert_eq!(people.iter().sum::<u32>(), 7);
        for ((sum, people), share) in sums.iter_mut().zip(people).zip(shares) {
            assert!((f64::from(people) - share).abs() < 1.0);
            *sum += f64::from(people) / 2_000.0;
        }
    }
    assert!(sums.iter().zip(shares).all(|(mean, share)| (mean - share).abs() < 0.04), "{sums:?}");
}

#[test]
fn a_campaign_picks_its_exact_number_as_from_an_urn() {
    const RUNS: f64 = 3_000.0;
    let people = [1.0, 9.0, 0.0, 40.0, 300.0, 50.0];
    let mut bench = Bench::of_raster(&people, 2, "");
    for doses in [1, 150, 399] {
        let today = bench.first_day(
            Dose::Vaccine { efficacy: 1.0 },
            Amount::Count(doses),
            Target::Everywhere,
        );
        let mut moments = [[0.0; 2]; 6];
        for seed in 0..RUNS as u64 {
            bench.scenario.seed = seed;
            let mut model = bench.start();
            assert_eq!(model.advance(&today).unwrap().national[4], doses as f64);
            for ([sum, squares], &count) in moments.iter_mut().zip(&model.blocks(1).layers[4]) {
                *sum += f64::from(count);
                *squares += f64::from(count * count);
            }
        }
        for ([sum, squares], people) in moments.into_iter().zip(people) {
            let (doses, share, mean) = (doses as f64, people / 400.0, sum / RUNS);
            let variance = doses * share * (1.0 - share) * (400.0 - doses) / 399.0;
            assert!(
                (mean - doses * share).abs() <= 4.0 * (variance / RUNS).sqrt(),
                "{doses}: {mean}"
            );
            let spread = squares / RUNS - mean * mean;
            assert!(
                (spread - variance).abs() <= 0.1 * variance + 0.01,
                "{doses}: {spread} for {variance}"
            );
        }
    }
}

#[test]
fn a_ring_reaches_the_cells_whose_centres_are_in_it() {
    let bench = Bench::of_raster(&[10.0; 25], 5, "");
    let reached = |centre, inner, outer| {
        let (mut model, ring) = (bench.start(), Target::Ring { centre, inner, outer });
        let census =
            model.advance(&bench.first_day(Dose::Infection, Amount::Count(999), ring)).unwrap();
        assert!(census.warnings[0].contains("asks for 999"));
        let infected =
            (0..).zip(&model.blocks(1).layers[2]).map(|(cell, &n)| (cell, n)).collect::<Vec<_>>();
        infected
            .into_iter()
            .filter(|&(_, count)| count > 0)
            .map(|(cell, _)| cell)
            .collect::<Vec<u32>>()
    };
    assert_eq!(reached([1500.0, 3500.0], 500.0, 1200.0), [1, 5, 7, 11]);
    assert_eq!(reached([4100.0, 100.0], 0.0, 10.0), [24]);
}
