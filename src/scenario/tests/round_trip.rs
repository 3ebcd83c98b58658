use proptest::prelude::*;
use proptest::sample::{select, subsequence};
use proptest::test_runner::RngSeed;

use super::*;
use crate::scenario::{BUILTINS, keys};

/// Overrides that each model accepts in any combination. `{share}`, `{length}` and `{day}` are
/// filled in at random.
const COMMON: &[&str] = &[
    "days={day}",
    "seed=9223372036854775807",
    "map={raster=builtin:waves, size=[7,9]}",
    "map={plane=[3,4], cell_size=2.24 km}",
    "map={raster=../a b.tif, values=weight, crs=27700, clip={file=c.shp, where={A.b=[x, 1]}}}",
    "regions.merge={St. Helens=[E08*], \"São \\\\João\"=Kent, A=B}",
    "regions.table=/data/census.csv",
    "infect.0={share={share}, day={day}, region=Kent}",
    "infect.0={count=3, near={lon=-0.12, lat=51.5, radius={length}}}",
    "infect.0={file=cases.csv, day=2020-04-01}",
    "vaccinate.0={per_day={share}, day={day}, efficacy={share}}",
    "vaccinate.0={per_day=1, until_day=9, near={x=1, y=2, radius=9 km, inner_radius=2 m}}",
    "intervention.0.when=infected >= {share}",
    "intervention.0.until=dead < 100%",
    "intervention.0.name=</script> 'a' \"b\"",
    "output.checkpoint_every={day}.125s",
    "ensemble={design=sobol, samples=8, vary={vaccinate.0.day={from=1, to=8, log=true}}}",
    "ensemble={replicates=3, vary={vaccinate.0.efficacy=[{share}, 1]}}",
    "ensemble={design=rows.csv}",
    "fit={observed=o.csv, match={dead=D}, vary={vaccinate.0.efficacy={from=0, to=1}}}",
];
const OWN: [&[&str]; 4] = [
    &[
        "model=agents",
        "movement={mobility={length}, commuters={share}, confine=land, density_classes=exact}",
        "disease={infection_distance={length}, shape=circle, immunity={share}}",
        "intervention.0.set={movement.mobility={length}, disease.fatality={share}}",
        "ensemble={vary={movement.mobility={from=1 m, to=2 km, steps=7, log=true}}}",
    ],
    &[
        "movement.kind=regions",
        "movement.destinations=area",
        "intervention.0.set={movement.anywhere=0, movement.next_region=15%}",
    ],
    &[
        "model=lattice",
        "disease.meetings={day}e-5",
        "infect.0={per_cell={day}e-5}",
        "population.size=9",
    ],
    &[
        "model=regional",
        "solver=crank-nicolson",
        "movement={max_distance=1{day}.1 m, distances=d.csv, travel_rate={day}e-5}",
        "disease.carrier_recovery_rate={day}e-5",
        "intervention.0.set.disease.carrier_recovery_rate={day}e-5",
    ],
];

fn overrides() -> impl Strategy<Value = Vec<String>> {
    let chosen = select(&OWN[..]).prop_flat_map(|own| {
        let pool = [COMMON, &own[1..]].concat();
        let count = 0..pool.len();
        subsequence(pool, count).prop_shuffle().prop_map(|sets| [&own[..1], &sets].concat())
    });
    let share = prop_oneof![
        (0.0..1.0).prop_map(|share: f64| share.to_string()),
        (0.0..100.0).prop_map(|percent: f64| format!("{percent}%")),
    ];
    let length = (0.0..1e4, select(&["", " m", "km", " cells"][..]))
        .prop_map(|(number, unit): (f64, _)| format!("{number}{unit}"));
    (chosen, share, length, 0..=65_535_u32).prop_map(|(sets, share, length, day)| {
        let fill = |set: &str| set.replace("{share}", &share).replace("{length}", &length);
        sets.into_iter().map(|set| fill(set).replace("{day}", &day.to_string())).collect()
    })
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 500,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_written_scenario_loads_again_from_anywhere(sets in overrides()) {
        let events = "[[vaccinate]]\ncount = 1\n[[intervention]]\nset = {}";
        let text = format!("start_date = 2020-03-10\n{REGIONS}{events}");
        let scenario = Scenario::parse(&text, "town", Path::new("here"), &sets).unwrap();
        let again = parse(&scenario.to_toml(), &[]).unwrap();
        assert_same(&scenario, &again);
        prop_assert_eq!(scenario.to_toml(), again.to_toml());
    }

    #[test]
    fn damaged_input_is_refused_or_loads_again(
        builtin in select(BUILTINS),
        cut in (0_usize..1000, 0_usize..4, "[ -~é\n]{0,2}"),
        key in select(keys::KEYS),
        tail in select(&["", "", ".0", ".from", ".", ".é.x"][..]),
        value in "[0-9]{1,3}|\\[[0-9,]{0,4}\\]|\\{[a-z.]{0,2}=1\\}|unset|[ -~é]{0,6}",
    ) {
        let mut text: Vec<char> = builtin.text.chars().collect();
        let start = cut.0.min(text.len());
        text.splice(start..(start + cut.1).min(text.len()), cut.2.chars());
        let set = format!("{}{tail}={value}", key.0.replace(".N.", ".0."));
        for result in [parse(&String::from_iter(text), &[]), parse(builtin.text, &[&set])] {
            match result {
                Ok(scenario) => assert_same(&scenario, &parse(&scenario.to_toml(), &[]).unwrap()),
                Err(error) => prop_assert_eq!(error.exit_code(), 2),
            }
        }
    }
}
