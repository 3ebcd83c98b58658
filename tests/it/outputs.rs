//! What the commands print and write.

use crate::support::{Job, Scratch};
use crate::town::{LOCKDOWN, assert_same_results, town};

const STATES: [&str; 6] =
    ["susceptible", "latent", "infectious", "recovered", "vaccinated", "dead"];

#[test]
fn the_tables_and_the_summary_agree() {
    let folder = town(LOCKDOWN);
    folder.run("run town.toml --out o").succeeds();
    let (days, wards) = (folder.csv("o/timeseries.csv"), folder.csv("o/regions.csv"));
    let counts = format!("{},new_infections", STATES.join(","));
    assert_eq!(days.header.join(","), format!("day,date,{counts},infection_ratio"));
    assert_eq!(wards.header.join(","), format!("day,date,region,name,{counts}"));
    assert_eq!(days.rows[60][..2], ["60", "2020-04-30"]);
    assert_eq!(wards.texts("region")[..3], ["01", "02", "(outside)"]);
    assert_eq!(wards.texts("name")[..2], ["São João", "'=1+1"]);
    assert_eq!(wards.numbers("new_infections")[..3], [20.0, 0.0, 0.0]);
    for column in counts.split(',') {
        let totals: Vec<f64> =
            wards.numbers(column).chunks(3).map(|day| day.iter().sum()).collect();
        assert_eq!(totals, days.numbers(column), "{column}");
    }

    let summary = folder.json("o/summary.json");
    let on =
        |day: usize, states: &[&str]| states.iter().map(|state| days.numbers(state)[day]).sum();
    let infected: Vec<f64> = (0..=60).map(|day| on(day, &STATES[1..3])).collect();
    let peak = infected.iter().copied().fold(0.0, f64::max);
    assert!((0..=60).all(|day| on(day, &STATES) == 6000.0));
    assert_eq!(summary["population"], 6000);
    assert_eq!(summary["peak_infected"], peak as u64);
    assert_eq!(summary["peak_day"], infected.iter().position(|&people| people == peak).unwrap());
    assert_eq!(
        summary["total_infections"],
        days.numbers("new_infections").iter().sum::<f64>() as u64
    );
    assert_eq!(summary["dead"], days.numbers("dead")[60] as u64);
    assert_eq!(summary["inputs"].as_array().unwrap().len(), 3);
    assert_eq!(folder.json("o/outlines.geojson")["features"][1]["properties"]["name"], "=1+1");
}

#[test]
fn the_written_scenario_runs_again_from_anywhere() {
    let folder = town(LOCKDOWN);
    folder.run("run town.toml --out o --set seed=5 --set infect.1.count=30").succeeds();
    folder.shell("mkdir far && cd far && $0 run ../o/scenario.toml --out again").succeeds();
    assert_same_results(&folder, "o", "far/again");
}

#[test]
fn python_reads_what_three_ranks_wrote() {
    let folder = town("");
    let sets = "--set output.snapshot_every=20 --set output.snapshot_agents=true";
    folder.run_on(3, &format!("run town.toml --out o {sets}")).succeeds();
    assert_eq!(folder.list("o/snapshots").len(), 4);
    folder.python(
        r#"
import warnings, h5py, numpy, pandas, pyproj, xarray
warnings.simplefilter("error", UserWarning)
days = pandas.read_csv("o/timeseries.csv")
first = xarray.open_dataset("o/snapshots/day-000000.h5", engine="h5netcdf")
assert first.susceptible.dims == ("y", "x") and pyproj.CRS(first.crs).to_epsg() == 27700
assert (first.x[0], first.y[0]) == (400050, 302950)
assert (first.susceptible + first.latent == numpy.loadtxt("town.asc", skiprows=6)).all()
with h5py.File("o/snapshots/day-000020.h5") as later:
    assert later["dead"].compression == "gzip"
    assert all(later[state][:].sum() == days[state][20] for state in days.columns[2:8])
frames = xarray.open_dataset("o/frames.h5", engine="h5netcdf")
assert list(frames.day) == list(range(0, 61, 4))
assert list(frames.infected.sum(["x", "y"])) == list((days.latent + days.infectious)[::4])
assert list(frames.people.sum(["x", "y"])) == list(6000 - days.dead[::4])
with h5py.File("o/transmissions.h5") as file:
    tree = pandas.DataFrame({name: file[name][:] for name in file})
assert tree.day.is_monotonic_increasing
assert list(numpy.bincount(tree.day, minlength=61)) == list(days.new_infections)
seeds, others = tree[tree.infector == -1], tree[tree.infector >= 0]
assert list(seeds.day) == [0] * 20 + [1] * 4 + [3] * 10 and seeds.infector_x.isna().all()
assert numpy.hypot(seeds.x - 403000, seeds.y - 301000)[seeds.day == 3].max() <= 300
assert (others.x - others.infector_x).abs().max() <= 60.01
"#,
    );
}

#[test]
fn only_the_first_rank_prints_and_ranks_share_the_cores() {
    let folder = Scratch::new();
    let run = folder.run_on(3, "run plane-paper --set days=20 --out o").succeeds();
    for words in ["10,000 people", "day 10/20", "Peak infected", "mean"] {
        assert_eq!(run.stdout.matches(words).count(), 1, "{words} in {}", run.stdout);
    }
    let summary = folder.json("o/summary.json");
    let cores = std::thread::available_parallelism().unwrap().get() as u64;
    assert!(summary["threads"].as_u64().unwrap() <= (cores / 3).max(1));
    let sent = summary["per_rank"]["bytes_sent_per_day"].as_array().unwrap();
    assert!(sent.len() == 3 && sent.iter().all(|bytes| bytes.as_f64() > Some(0.0)));
    assert_eq!(folder.run_on(2, "run --help").succeeds().stdout.matches("Usage:").count(), 1);
    folder.run_on(2, "run --nonsense").refuses(&["--nonsense"]);

    let mut task = folder.command(1, "run plane-paper --set days=1 --out task");
    Job::start(task.env("SLURM_CPUS_PER_TASK", "1")).finish().succeeds();
    assert_eq!(folder.json("task/summary.json")["threads"], 1);
}

#[test]
fn check_estimates_without_writing() {
    let folder = Scratch::new();
    let check = |ranks| -> serde_json::Value {
        let printed = folder.run(&format!("check england --json --ranks {ranks}")).succeeds();
        serde_json::from_str(&printed.stdout).unwrap()
    };
    let [one, eight] = [check(1), check(8)];
    assert_eq!(one["population"], 56_490_048);
    let memory = |check: &serde_json::Value| check["memory_per_rank_bytes"].as_u64().unwrap();
    assert!(memory(&eight) * 4 < memory(&one));
    folder.run("check plane-paper").succeeds().says("R0");
    folder.run("check plane-paper --set population.size=1000000000000").succeeds().says("memory");
    assert!(folder.list(".").is_empty());
}

#[test]
fn examples_and_completions_are_ready_to_use() {
    let folder = Scratch::new();
    folder.run("example").succeeds().says("england-paper");
    folder.run("example englund").refuses(&["england"]);
    folder.shell("$0 example plane-paper > mine.toml && $0 check mine.toml").succeeds();
    folder.shell("source <($0 completions bash) && complete -p epifront").succeeds();
}
