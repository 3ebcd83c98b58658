//! Every agent, infector and count of the fast model equals the twin's, on each instruction set.

use super::twin::Twin;
use super::{Bench, by_id, campaign};
use crate::model::agents::agent::Agent;
use crate::model::{Dose, Model, Rules, Target, Today};
use crate::scenario::{Amount, Change, Length, Shape};

/// What the twin saw: infections by contact, and how many took each crowded way.
#[derive(Debug)]
struct Seen {
    infections: usize,
    by_meeting: usize,
    after_meetings: usize,
}

fn compare(
    bench: &Bench,
    tile_shift: u32,
    seeded: f64,
    days: u32,
    adjust: impl Fn(&mut Today),
) -> Seen {
    let start = bench.start();
    // Spreading the ids over all forty bits shows that no kernel drops the top of one.
    let widen = |agent: &Agent| Agent::susceptible(agent.id() * 40_000_003, agent.point());
    let agents: Vec<Agent> = by_id(&start).iter().map(widen).collect();
    let mut models = bench.holding(&agents, tile_shift);
    let mut twin =
        Twin { scene: start.scene, agents, pairs: Vec::new(), by_meeting: 0, after_meetings: 0 };
    let mut infections = 0;
    for day in 0..=days {
        let mut today = bench.ordinary(day);
        if day == 0 {
            today.campaigns.push(campaign(
                Dose::Infection,
                Amount::Share(seeded),
                Target::Everywhere,
            ));
        }
        adjust(&mut today);
        twin.advance(&today);
        infections += twin.pairs.iter().filter(|(_, infector)| infector.is_some()).count();
        for model in &mut models {
            let case = format!("day {day} on {}", model.scene.instructions.name());
            model.advance(&today).unwrap();
            assert!(by_id(model) == twin.agents, "agents differ, {case}");
            let pairs = model
                .transmissions()
                .iter()
                .map(|case| (case.infectee, case.infector.map(|(id, _)| id)));
            let mut pairs: Vec<_> = pairs.collect();
            pairs.sort_unstable();
            assert!(pairs == twin.pairs, "infectors differ, {case}");
            assert_eq!(model.counter(day).rows(&model.crowd), twin.rows(&today), "{case}");
            if day == days {
                compare_grids(model, &twin, &today);
            }
        }
    }
    Seen { infections, by_meeting: twin.by_meeting, after_meetings: twin.after_meetings }
}

fn compare_grids(model: &impl Model, twin: &Twin, today: &Today) {
    let shift = twin.scene.map.grid.shift();
    for coarsening in [1, 7] {
        let mut grids = model.grids(coarsening).unwrap();
        for &agent in &twin.agents {
            let cell =
                (agent.y >> shift) / coarsening * grids.width + (agent.x >> shift) / coarsening;
            grids.layers[twin.compartment(today, agent)][cell as usize] -= 1;
        }
        assert!(grids.layers.iter().flatten().all(|&left| left == 0));
    }
}

#[test]
fn on_a_plane_with_every_disease_option() {
    let options = [
        "map.plane=[100,70]",
        "population.size=3000",
        "disease.infection_probability=0.08",
        "disease.duration=3",
        "disease.contagious_from=3",
        "disease.recovery_probability=0.5",
        "disease.immunity=0.6",
        "disease.fatality=0.1",
    ];
    for (shape, tile_shift) in [("disease.shape=square", 27), ("disease.shape=circle", 30)] {
        let bench = Bench::new("plane-paper", &[&options[..], &[shape]].concat());
        let seen = compare(&bench, tile_shift, 0.05, 12, |_| ());
        assert!(seen.infections > 1000, "{seen:?}");
    }
}

#[test]
fn with_a_tiny_distance_and_certain_infection() {
    let sets = [
        "population.size=6000",
        "disease.infection_distance=0.7",
        "disease.infection_probability=1",
    ];
    let seen = compare(&Bench::new("plane-paper", &sets), 28, 0.05, 6, |_| ());
    assert!(seen.infections > 100, "{seen:?}");
}

#[test]
fn in_crowds() {
    let sets = [
        "map.plane=[64,64]",
        "population.size=5000",
        "disease.infection_distance=11",
        "disease.infection_probability=0.001",
    ];
    let seen = compare(&Bench::new("plane-paper", &sets), 29, 0.5, 3, |_| ());
    assert!(seen.by_meeting > 200 && seen.infections > seen.by_meeting + 200, "{seen:?}");
}

#[test]
fn at_the_edge_of_a_crowd_in_an_empty_tile() {
    let folder = tempfile::tempdir().unwrap();
    let cells: Vec<&str> =
        (0..200 * 200).map(|cell| if cell == 100 * 200 + 100 { "1" } else { "0" }).collect();
    let header = "ncols 200\nnrows 200\nxllcorner 0\nyllcorner 0\ncellsize 1000\n";
    let rows: Vec<String> = cells.chunks(200).map(|row| row.join(" ")).collect();
    std::fs::write(folder.path().join("town.asc"), header.to_owned() + &rows.join("\n")).unwrap();
    let raster = format!("map.raster={}", folder.path().join("town.asc").display());
    let sets = [
        &raster,
        "map.crs=EPSG:27700",
        "map.values=weight",
        "population.size=4000",
        "movement.mobility=0 m",
        "movement.commuters=0",
        "disease.infection_distance=280 m",
        "disease.infection_probability=1",
        "disease.shape=circle",
    ];
    let bench = Bench::new("england-paper", &sets);
    let town = bench.start().scene.map.grid.coordinates(by_id(&bench.start())[0].point());
    let centre = town.map(|along| (along / 1000.0).floor() * 1000.0);
    let seen = compare(&bench, 30, 0.0, 1, |today| {
        if today.day == 0 {
            let corner = Target::Ring { centre, inner: 0.0, outer: 600.0 };
            today.campaigns = vec![campaign(Dose::Infection, Amount::Share(1.0), corner)];
        }
    });
    assert!(seen.by_meeting > 100 && seen.after_meetings > 0, "{seen:?}");
}

/// Three zones that differ in every rule, and campaigns by region and in a ring.
fn intervene(today: &mut Today, regions: usize) {
    let km = |km: f64| Length::Metres(km * 1000.0);
    let changes = [
        vec![
            Change::Mobility(km(9.0)),
            Change::Commuters(0.3),
            Change::InfectionDistance(km(1.5)),
            Change::InfectionProbability(1.0),
        ],
        vec![
            Change::Duration(2),
            Change::Fatality(0.5),
            Change::ContagiousFrom(1),
            Change::Shape(Shape::Circle),
            Change::MoveShares([0.1, 0.1, 0.7, 0.1]),
        ],
    ];
    if today.day >= 2 {
        let mut zones = vec![today.rules.zones[0].clone(); 3];
        for (zone, changes) in zones[1..].iter_mut().zip(changes) {
            changes.into_iter().for_each(|change| zone.apply(change));
        }
        let zone_of_region = (0..regions).map(|region| region as u16 % 3).chain([0]).collect();
        today.rules = Rules { zones, zone_of_region };
    }
    if today.day == 3 {
        let even = Target::Regions((0..regions).step_by(2).collect());
        let ring = Target::Ring { centre: [530e3, 180e3], inner: 20e3, outer: 90e3 };
        today.campaigns = vec![
            campaign(Dose::Infection, Amount::Count(57), even),
            campaign(Dose::Vaccine { efficacy: 0.7 }, Amount::Share(0.4), ring),
        ];
    }
}

#[test]
fn with_regional_interventions_for_each_kind_of_movement() {
    let common = [
        "population.size=5000",
        "disease.infection_distance=4 km",
        "disease.infection_probability=0.1",
        "movement.mobility=3 km",
    ];
    let cases: [(&str, &[&str]); 6] = [
        ("england-paper", &["regions.file=builtin:gb-regions"]),
        ("england-paper", &["regions.file=builtin:gb-regions", "movement.confine=land"]),
        ("england-paper", &["regions.file=builtin:gb-regions", "movement.density_classes=exact"]),
        ("four-range", &[]),
        ("four-range", &["movement.destinations=area"]),
        ("four-range", &["map.raster=builtin:england"]),
    ];
    for (name, sets) in cases {
        let bench = Bench::new(name, &[&common, sets].concat());
        let regions = bench.world.regions.as_ref().unwrap().len();
        let seen = compare(&bench, 26, 0.1, 5, |today| intervene(today, regions));
        assert!(seen.infections > 200, "{name} {sets:?}: {seen:?}");
    }
}
