//! The lattice model: its known values, and one answer however it is run.

use crate::support::{Csv, Scratch};

const COMPARTMENTS: [&str; 6] =
    ["susceptible", "latent", "infectious", "recovered", "vaccinated", "dead"];

/// Every feature at once, on England's own coast and borders.
const EVERYTHING: &str = r#"
model = "lattice"
days = 24
map.raster = "builtin:england"
population.size = 20_000_001
regions = { file = "builtin:gb-regions", merge = { London = ["E09*"] } }
disease = { infection_probability = 0.3, duration = 6, immunity = 0.5, fatality = 0.02 }
infect = [
    { count = 500, region = "London" },
    { day = 2, per_cell = 0.01 },
    { day = 3, share = "1%", near = { lon = -1.9, lat = 52.5, radius = "30 km" } },
]
vaccinate = [{ day = 9, per_day = 400_000, until_day = 13, efficacy = 0.8 }]
[[intervention]]
regions = ["London", "Kent"]
when = "infected > 0.5%"
until_day = 18
set = { "disease.meetings" = 1.5, "disease.duration" = 9 }
"#;

fn assert_conserved(table: &Csv, population: f64) {
    let columns = COMPARTMENTS.map(|name| table.numbers(name));
    for day in 0..table.rows.len() {
        assert_eq!(columns.iter().map(|column| column[day]).sum::<f64>(), population, "day {day}");
    }
}

fn results(scratch: &Scratch, folder: &str) -> (String, String, serde_json::Value) {
    let [national, regional] =
        ["timeseries.csv", "regions.csv"].map(|file| scratch.read(&format!("{folder}/{file}")));
    (national, regional, scratch.json(&format!("{folder}/summary.json"))["state_hash"].clone())
}

#[test]
fn with_no_immunity_the_infected_share_settles_at_the_root_of_the_mean_field() {
    let scratch = Scratch::new();
    scratch.run("run lattice --set days=600 --out out").succeeds();
    let table = scratch.csv("out/timeseries.csv");
    assert_conserved(&table, 4_350_435.0);
    let infected = table.numbers("infectious");
    assert!((20.0..65.0).contains(&infected[0]), "Poisson(40) gave {}", infected[0]);
    let settled = infected[501..].iter().sum::<f64>() / 100.0 / 4_350_435.0;
    assert!((settled - 0.693).abs() < 0.001, "{settled}");
}

#[test]
fn with_some_immunity_a_wave_peaks_near_a_third_and_fades() {
    let scratch = Scratch::new();
    scratch.run("run lattice-immunity --out out").succeeds();
    let table = scratch.csv("out/timeseries.csv");
    assert_conserved(&table, 4_350_435.0);
    let summary = scratch.json("out/summary.json");
    let peak = summary["peak_infected"].as_f64().unwrap();
    assert!((0.29..0.36).contains(&(peak / 4_350_435.0)), "{peak}");
    assert!((105..145).contains(&summary["peak_day"].as_u64().unwrap()), "{summary}");
    assert!(table.numbers("infectious")[400] < peak / 10.0);
}

#[test]
fn results_are_the_same_on_any_ranks_and_threads_and_across_a_resume() {
    let scratch = Scratch::new();
    scratch.write("all.toml", EVERYTHING);
    scratch.run("run all.toml --out one --threads 1").succeeds();
    let expected = results(&scratch, "one");
    let table = scratch.csv("one/timeseries.csv");
    assert_conserved(&table, 20_000_001.0);
    assert!((table.numbers("vaccinated")[24] - 1_280_000.0).abs() < 2_500.0);
    let period = &scratch.json("one/summary.json")["interventions"][0];
    assert!(period["began"].as_u64().unwrap() < 11, "the stop must fall within {period}");

    scratch.run_on(7, "run all.toml --out seven").succeeds();
    assert!(results(&scratch, "seven") == expected);
    scratch.run_on(3, "run all.toml --out broken --stop-after-day 11").succeeds();
    scratch.run_on(2, "run all.toml --out broken --resume --threads 2").succeeds();
    assert!(results(&scratch, "broken") == expected);
    let same_maps = "import h5py
one, *others = [h5py.File(f'{name}/frames.h5') for name in ('one', 'seven', 'broken')]
assert one['people'][0].sum() == 20_000_001
assert all((one[name][:] == other[name][:]).all() for other in others for name in one)";
    scratch.python(same_maps);
}

#[test]
fn ranks_with_one_row_or_none_write_the_same_results_and_snapshots() {
    let scratch = Scratch::new();
    let scenario = "model = 'lattice'\ndays = 30\nmap.plane = [450, 4]\npopulation.size = 90_000\n\
        infect = [{ count = 9 }]\nvaccinate = [{ day = 20, share = 0.3 }]\noutput.snapshot_every = 30";
    scratch.write("thin.toml", scenario);
    scratch.run("run thin.toml --out 1").succeeds();
    scratch.run_on(7, "run thin.toml --out 7 --stop-after-day 17").succeeds();
    scratch.run_on(7, "run thin.toml --out 7 --resume").succeeds();
    assert_eq!(scratch.read("1/timeseries.csv"), scratch.read("7/timeseries.csv"));
    assert_eq!(
        scratch.json("1/summary.json")["state_hash"],
        scratch.json("7/summary.json")["state_hash"]
    );
    let totals = scratch.python(
        "import h5py
for file in 'frames.h5', 'snapshots/day-000030.h5':
    one, seven = h5py.File('1/' + file), h5py.File('7/' + file)
    assert all((one[name][...] == seven[name][...]).all() for name in one)
print(seven['infectious'][:].sum(), seven['vaccinated'][:].sum())",
    );
    let infectious = scratch.csv("1/timeseries.csv").numbers("infectious")[30];
    assert_eq!(totals.trim(), format!("{infectious} 27000"));
}

#[test]
fn a_branch_that_lengthens_infections_equals_its_run_from_day_0() {
    let scratch = Scratch::new();
    let small = "run lattice --set map.size=[40,30] --set infect.0.per_cell=0.1 --set days=50";
    let longer = "--set intervention.0.day=21 --set intervention.0.set.disease.duration=25";
    scratch.run(&format!("{small} --out trunk --stop-after-day 20")).succeeds();
    scratch
        .run(&format!("{small} {longer} --out branch --from trunk/checkpoints/day-000020.h5"))
        .succeeds();
    scratch.run(&format!("{small} {longer} --out whole")).succeeds();
    assert_eq!(scratch.read("branch/timeseries.csv"), scratch.read("whole/timeseries.csv"));
    let hash = |folder| scratch.json(&format!("{folder}/summary.json"))["state_hash"].clone();
    assert_eq!(hash("branch"), hash("whole"));
}

#[test]
fn a_lattice_past_its_limits_is_refused() {
    let scratch = Scratch::new();
    let crowded = "run lattice --set map.size=[2,2] --set population.size=9_000_000_000";
    scratch.run(crowded).refuses(&["a cell would hold over 400,000,000 people"]);
    scratch.write(
        "vast.toml",
        "model = 'lattice'\nmap.plane = [1_000_000, 1_000_000]\npopulation.size = 9",
    );
    scratch.run("run vast.toml").refuses(&["memory"]);
}
