//! What an ensemble writes, and that it does not depend on how the work was split.

use std::fs;

use crate::support::{Job, Scratch, repository};

pub const SWEEP: &str = r#"
days = 60
start_date = 2020-03-10
map.plane = [50, 50]
population.size = 300
disease.fatality = 0.1
infect = [{ count = 1 }]

[ensemble]
replicates = 5

[ensemble.vary]
"disease.infection_probability" = [0.004, 0.05]
"movement.mobility" = { from = 1, to = 4, steps = 3, log = true }
"#;

pub const HEADLINES: [&str; 4] = ["peak_infected", "peak_day", "total_infections", "dead"];

pub fn with_sweep() -> Scratch {
    let folder = Scratch::new();
    folder.write("sweep.toml", SWEEP);
    folder
}

/// The folder `out` holds the same results as `whole`, and no journal.
#[track_caller]
pub fn assert_same_results(folder: &Scratch, out: &str, whole: &str) {
    for name in ["runs.csv", "quantiles.csv", "ensemble.h5"] {
        let read = |out| fs::read(folder.path(out).join(name)).unwrap();
        assert!(read(out) == read(whole), "{out}/{name} differs");
    }
    assert_eq!(folder.list(out), folder.list(whole));
}

/// Runs one row of runs.csv by itself, and compares its figures.
#[track_caller]
fn assert_reproduces(folder: &Scratch, scenario: &str, out: &str, member: usize) {
    let runs = folder.csv(&format!("{out}/runs.csv"));
    let mut command = folder.command(1, &format!("run {scenario} --out one --force"));
    let cells = runs.header.iter().zip(&runs.rows[member]);
    for (key, value) in cells.take(runs.header.len() - HEADLINES.len()).skip(2) {
        command.args(["--set", &format!("{key}={value}")]);
    }
    Job::start(&mut command).finish().succeeds();
    let summary = folder.json("one/summary.json");
    for name in HEADLINES {
        assert_eq!(summary[name].as_f64(), Some(runs.numbers(name)[member]), "{name}");
    }
}

#[test]
fn results_are_the_same_on_any_ranks_groups_and_threads() {
    let folder = with_sweep();
    folder.run("ensemble sweep.toml --out whole --threads 1").succeeds();
    for (ranks, options) in [(1, "--threads 2"), (3, ""), (5, "--ranks-per-run 2")] {
        folder
            .run_on(ranks, &format!("ensemble sweep.toml --out split --force {options}"))
            .succeeds();
        assert_same_results(&folder, "split", "whole");
    }
}

#[test]
fn shards_merge_to_the_same_results_one_after_another_or_all_at_once() {
    let folder = with_sweep();
    folder.run("ensemble sweep.toml --out whole").succeeds();
    folder.run("ensemble sweep.toml --out turns --shard 2/3").succeeds().says("2 more");
    folder.run("ensemble sweep.toml --out turns --shard 2/3").refuses(&["--resume"]);
    folder.run("ensemble sweep.toml --out turns --shard 0/3 --set seed=2").refuses(&["seed"]);
    folder.run_on(2, "ensemble sweep.toml --out turns --shard 0/3 --force").succeeds();
    assert_eq!(folder.list("turns/journal/shard-0-of-3"), ["done", "merged.journal"]);
    folder.run("ensemble sweep.toml --out turns --shard 1/3").succeeds();
    assert_same_results(&folder, "turns", "whole");

    let shard = |index| format!("ensemble sweep.toml --out together --shard {index}/6");
    let jobs: Vec<_> =
        (1..=6).map(|index| Job::start(&mut folder.command(1, &shard(index)))).collect();
    jobs.into_iter().for_each(|job| drop(job.finish().succeeds()));
    assert_same_results(&folder, "together", "whole");
}

#[test]
fn another_split_runs_only_what_the_first_left() {
    let folder = with_sweep();
    folder.run("ensemble sweep.toml --out whole").succeeds();
    folder.run("ensemble sweep.toml --out mixed --shard 0/3").succeeds();
    folder.run("ensemble sweep.toml --out mixed --shard 1/2").succeeds().says("with 5 members");
    folder.run("ensemble sweep.toml --out mixed --resume").succeeds().says("with 20 members");
    assert_same_results(&folder, "mixed", "whole");
    folder.run("ensemble sweep.toml --out mixed --resume").succeeds().says("already finished");
}

#[test]
fn run_reproduces_a_member_of_each_model_and_design() {
    let folder = with_sweep();
    let ranges =
        "{ 'disease.duration' = { from = 3, to = 9 }, 'disease.fatality' = { from = 0, to = 1 } }";
    let lattice = "model = 'lattice'\ndays = 20\nmap = { raster = 'builtin:waves', size = [9, 9] }";
    let ensemble = "[ensemble]\nreplicates = 2\ndesign = 'latin-hypercube'\nsamples = 4";
    folder.write(
        "lattice.toml",
        format!("{lattice}\n[[infect]]\ncount = 9\n{ensemble}\nvary = {ranges}"),
    );
    let towns = folder.run("example four-regions").succeeds().stdout;
    let vary = "'disease.infection_rate' = { from = 1e-4, to = 1e-3, log = true }\n\
                'infect.0.count' = { from = 1, to = 50 }";
    folder.write(
        "towns.toml",
        format!("{towns}[ensemble]\ndesign = 'sobol'\nsamples = 2\n[ensemble.vary]\n{vary}"),
    );
    for (name, members) in [("sweep", 30), ("lattice", 8), ("towns", 8)] {
        folder.run(&format!("ensemble {name}.toml --out {name}")).succeeds();
        assert_eq!(folder.csv(&format!("{name}/runs.csv")).rows.len(), members);
        for member in [0, members - 1] {
            assert_reproduces(&folder, &format!("{name}.toml"), name, member);
        }
    }
}

#[test]
fn numpy_finds_the_same_quantiles_headlines_and_extinctions_in_the_curves() {
    let folder = with_sweep();
    folder.run("ensemble sweep.toml --out apart").succeeds();
    let many = "--set ensemble.design=latin-hypercube --set ensemble.samples=70 --set ensemble.replicates=1";
    folder.run(&format!("ensemble sweep.toml --out pooled {many}")).succeeds();
    folder.python(
        r#"
import json, numpy as np, pandas as pd, xarray as xr
for out, pools in [("apart", 6), ("pooled", 1)]:
    curves = xr.open_dataset(f"{out}/ensemble.h5", engine="h5netcdf")
    runs, table = pd.read_csv(f"{out}/runs.csv"), pd.read_csv(f"{out}/quantiles.csv")
    assert curves.infected.dims == ("member", "day") and runs["movement.mobility"].dtype.kind in "if"
    assert (curves.infected.max("day").values == runs.peak_infected).all()
    assert table.date.iloc[-1] == "2020-05-09" and table.point.isna().all() == (pools == 1)
    for name in curves.data_vars:
        values = curves[name].values.reshape(pools, -1, 61)
        expected = [values.mean(1), *np.percentile(values, [5, 25, 50, 75, 95], axis=1)]
        found = table[table.series == name].loc[:, "mean":].values.T
        np.testing.assert_allclose(found, np.reshape(expected, (6, -1)), rtol=1e-12)
    early = (curves.infected.values[:, -1] == 0) & (runs.total_infections.values < 3)
    chance = json.load(open(f"{out}/summary.json"))["early_extinction"]
    assert 0 < chance["members"] == early.sum() < len(runs)
    apart = list(early.reshape(pools, -1).mean(1)) if pools > 1 else []
    assert [point["chance"] for point in chance["by_point"]] == apart
"#,
    );
}

#[test]
fn a_key_with_no_effect_has_no_sensitivity() {
    let folder = Scratch::new();
    let london = folder.run("example london").succeeds().stdout;
    let vary = "'disease.death_rate' = { from = 0.001, to = 0.02 }\n'movement.travel_rate' = { from = 0, to = 1 }";
    folder.write(
        "one.toml",
        format!("{london}[ensemble]\ndesign = 'sobol'\nsamples = 64\n[ensemble.vary]\n{vary}"),
    );
    folder.run("ensemble one.toml --out out").succeeds().says("first order");
    let summary = folder.json("out/summary.json");
    let of_dead = summary["sensitivity"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|index| index["outcome"] == "dead");
    for (index, known) in of_dead.zip([1.0, 0.0]) {
        for order in ["first_order", "total"] {
            assert!((index[order].as_f64().unwrap() - known).abs() < 0.1, "{index}");
            assert!(index[format!("{order}_interval")].is_array());
        }
    }
    assert_eq!(summary["sensitivity"].as_array().unwrap().len(), 8);
}

#[test]
fn a_table_of_points_is_read_as_a_spreadsheet_saves_it() {
    let folder = with_sweep();
    let command = "ensemble sweep.toml --set ensemble.vary=unset --set ensemble.design=points.csv";
    folder.write(
        "points.csv",
        "disease.immunity,disease.shape,disease.duration\n0.5,circle,7\n1,square,9\n",
    );
    folder.run(&format!("{command} --out clean")).succeeds();
    assert_eq!(folder.csv("clean/runs.csv").rows[4][3..6], ["0.5", "circle", "7"]);
    assert_reproduces(&folder, "sweep.toml", "clean", 4);
    let saved = "\u{feff}\"\";Disease.Immunity ;disease.shape;disease.duration\r\n1;0,5;circle;7\r\n2;1;square;9\r\n\r\n";
    folder.write("points.csv", saved);
    folder.run(&format!("{command} --out saved")).succeeds();
    assert_same_results(&folder, "saved", "clean");

    for (table, words) in [
        ("disease.duratoin\n7\n", &["points.csv", "disease.duration"][..]),
        ("disease.immunity\n0.5\n2\n", &["points.csv, line 3", "disease.immunity"]),
        ("disease.immunity,seed\n0.5,7\n", &["seed", "replicates"]),
        ("disease.immunity,disease.duration\n0.5,7\n,8\n1,9\n", &["line 3", "blank"]),
    ] {
        folder.write("points.csv", table);
        folder.run(&format!("{command} --out bad")).refuses(words);
    }
    assert_eq!(folder.list("bad"), [""; 0]);
}

#[test]
fn a_failed_member_is_named_and_the_rest_finish() {
    let folder = Scratch::new();
    let sizes = "'population.size' = [1_000_000_000_000, 300]";
    folder.write("huge.toml", format!("{}{sizes}", &SWEEP[..SWEEP.find("\"disease.inf").unwrap()]));
    for (ranks, options) in [(4, "--ranks-per-run 2"), (1, "--resume")] {
        let outcome = folder.run_on(ranks, &format!("ensemble huge.toml --out out {options}"));
        let outcome = outcome.exits(1).says("member 4 failed").says("memory");
        assert_eq!(outcome.stdout.contains("Resuming with 5 members"), ranks == 1);
        let failed: Vec<_> =
            folder.csv("out/runs.csv").numbers("dead").iter().map(|n| n.is_nan()).collect();
        assert_eq!(failed, [[true; 5], [false; 5]].concat());
        assert_eq!(folder.json("out/summary.json")["failed"], 5);
    }
}

#[test]
fn what_cannot_work_is_refused_and_nothing_is_lost() {
    let folder = with_sweep();
    folder.run("ensemble plane-paper").refuses(&["[ensemble]", "ensemble.replicates"]);
    folder.run("ensemble sweep.toml --shard 4/3").refuses(&["I/N"]);
    folder.run("ensemble sweep.toml --ranks-per-run 2").refuses(&["only 1 rank"]);
    folder.run("ensemble sweep.toml --set population.size=1e12").refuses(&["memory"]);
    folder.write("mine/runs.csv", "my own notes");
    folder.run("ensemble sweep.toml --out mine --force").refuses(&["runs.csv", "rename"]);

    folder.run("ensemble sweep.toml --out done").succeeds();
    folder.run("ensemble sweep.toml --out begun --shard 0/2").succeeds();
    let lines: Vec<_> = SWEEP.trim().lines().collect();
    let [.., first, second] = lines[..] else { unreachable!() };
    folder.write("swapped.toml", [&lines[..lines.len() - 2], &[second, first]].concat().join("\n"));
    for out in ["done", "begun"] {
        let before = folder.list(out);
        let run = |command: &str| folder.run(&format!("{command} --out {out}"));
        run("ensemble sweep.toml").refuses(&["already holds results"]);
        run("ensemble sweep.toml --resume --set days=61").refuses(&["days", "--force"]);
        run("ensemble swapped.toml --resume").refuses(&["ensemble.vary"]);
        run("run sweep.toml --resume").refuses(&["holds an ensemble"]);
        assert_eq!(folder.list(out), before);
        run("run sweep.toml --force").succeeds();
        assert!(!folder.list(out).iter().any(|name| name == "journal" || name == "runs.csv"));
        run("ensemble sweep.toml --resume").refuses(&["epifront run"]);
    }
}

/// To make the sample again, after raising the format's version, run `epifront ensemble` on
/// tests/samples/ensemble.toml and keep its ensemble.h5.
#[test]
fn a_new_ensemble_file_has_the_layout_of_the_stored_one() {
    let folder = Scratch::new();
    fs::copy(repository("tests/samples/ensemble.toml"), folder.path("tiny.toml")).unwrap();
    folder.run("ensemble tiny.toml --out out").succeeds();
    let [stored, new] = [repository("tests/samples/ensemble.h5"), folder.path("out/ensemble.h5")]
        .map(|path| {
            let file = hdf5::File::open(path).unwrap();
            let layout = |set: &hdf5::Dataset| {
                (set.name(), set.shape(), set.dtype().unwrap().to_descriptor().unwrap())
            };
            let layouts: Vec<_> = file.datasets().unwrap().iter().map(layout).collect();
            let version: u32 = file.attr("format_version").unwrap().read_scalar().unwrap();
            let infected: Vec<f64> = file.dataset("infected").unwrap().read_raw().unwrap();
            (version, file.attr_names().unwrap(), layouts, infected)
        });
    assert_eq!(stored, new);
    assert_eq!((stored.0, stored.3), (1, vec![1.0, 1.0, 0.0, 4.0, 4.0, 0.0]));
}
