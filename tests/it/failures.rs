//! What goes wrong around a run ends it with one message, and loses nothing.

use crate::support::{EPIFRONT, Job, Scratch};
use crate::town::{assert_same_results, town};

#[test]
fn a_full_disk_keeps_the_last_good_checkpoint() {
    let folder = Scratch::new();
    let run = "run plane-1m --set days=3 --set output.checkpoint_every=1";
    folder.run("run plane-1m --set days=3 --out whole").succeeds();
    folder.run(&format!("{run} --out cut --stop-after-day 1")).succeeds();
    // Room for Open MPI's own files, but not for a million agents.
    for launcher in ["", "mpirun -n 2"] {
        let script =
            format!("{launcher} bash -c 'ulimit -f 9000; exec $0 {run} --out cut --resume' $0");
        let failed = folder.shell(&script).exits(1).says("day-000002.h5: cannot be written");
        assert_eq!(failed.stderr.matches("error:").count(), 1, "{}", failed.stderr);
        assert_eq!(folder.list("cut/checkpoints"), ["day-000001.h5"]);
    }
    folder.run(&format!("{run} --out cut --resume")).succeeds().says("day-000001.h5");
    assert_same_results(&folder, "whole", "cut");
}

#[test]
fn an_error_on_one_rank_ends_the_job_with_one_message() {
    let folder = town("");
    folder.write("elsewhere/keep", "");
    let split = |arguments: &str, last: &str| {
        let mut command = folder.command(2, arguments);
        command.args([":", "-n", "1", "--wdir", "elsewhere", EPIFRONT]).args(last.split(' '));
        Job::start(&mut command).finish()
    };
    split("run town.toml", "run town.toml").refuses(&["town.toml"]);
    split("run plane-paper", "run plane-paper --set days=3").refuses(&["same on every rank"]);
    let paused = "run plane-paper --stop-after-day 1";
    split(paused, paused).exits(1).says("day-000001.h5: cannot be written");
}

#[test]
fn bad_input_is_refused_before_any_work() {
    let folder = town("");
    let header = "ncols 2\nnrows 1\nxllcorner 0\nyllcorner 0\ncellsize 1000\nNODATA_value -1\n";
    folder.write("empty.asc", format!("{header}-1 -1\n"));
    folder.write("unknown.csv", "region,count\n01,1\nAtlantis,2\n");
    folder.write("early.csv", "region,count,date\n01,1,2020-02-28\n");
    let cases: [(&str, &[&str]); 11] = [
        ("plane-paper --set disease.duraton=3", &["disease.duration"]),
        ("plane-paper --set disease.infection_probability=2", &["infection_probability"]),
        ("missing.toml", &["missing.toml"]),
        ("england-paper --set map.raster=missing.asc", &["missing.asc"]),
        ("england-paper --set map.raster=empty.asc", &["empty.asc"]),
        ("plane-paper --set population.size=1000000000000", &["population.size", "memory"]),
        ("town.toml --set infect.0.file=unknown.csv", &["unknown.csv, line 3", "Atlantis"]),
        ("town.toml --set infect.0.file=early.csv", &["early.csv, line 2", "start_date"]),
        ("town.toml --set infect.1.near.x=0", &["infect.1.near", "misses the map"]),
        ("town.toml --set vaccinate.0.regions=Atlantis", &["vaccinate.0.regions", "Atlantis"]),
        ("plane-paper --time-limit soon", &["--time-limit"]),
    ];
    for (arguments, words) in cases {
        folder.run(&format!("run {arguments}")).refuses(words);
    }
    folder.run_on(3, "run plane-paper --set population.size=1000000000000").refuses(&["memory"]);
    assert!(!folder.path("runs").exists());
}

#[test]
fn results_are_replaced_only_on_request_and_other_files_never() {
    let folder = town("");
    folder.run("run town.toml --out o --stop-after-day 2 --set output.snapshot_every=1").succeeds();
    folder.run("run plane-paper --out o").refuses(&["--force", "--resume"]);
    folder.write("o/notes.txt", "mine");
    folder.write("o/snapshots/plot.png", "mine");
    folder.write("o/regions.csv", "code,population\n");
    folder
        .run("run town.toml --out o --force")
        .refuses(&["regions.csv", "not written by epifront"]);
    folder.run("run plane-paper --out o --force --set days=1").succeeds();
    let mut left = folder.list("o");
    left.retain(|name| name != "report.html");
    let expected =
        "frames.h5 notes.txt regions.csv scenario.toml snapshots summary.json timeseries.csv";
    assert_eq!(left.join(" "), expected);
    assert_eq!(folder.list("o/snapshots"), ["plot.png"]);
    assert_eq!(folder.read("o/regions.csv"), "code,population\n");

    folder.write("scenario.toml", folder.read("town.toml"));
    folder.run("run scenario.toml --out . --force").refuses(&["not written by epifront"]);
}

#[test]
fn a_closed_pipe_does_not_end_the_run() {
    let folder = Scratch::new();
    let script = "exec 3> >(true); wait $!; $0 run plane-paper --set days=20 >&3 && $0 example >&3";
    assert_eq!(folder.shell(script).succeeds().stderr, "");
    assert_eq!(folder.json("runs/plane-paper/summary.json")["complete"], true);
}
