//! Stopping, being stopped, and carrying on.

use std::fs;
use std::time::Duration;

use rand::{RngExt, SeedableRng};

use crate::support::{Job, Scratch};
use crate::town::{LOCKDOWN, assert_same_results, datasets, periods, town};

/// Runs for longer than any test waits.
const ENDLESS: &str = "run plane-1m --set days=60000 --set output.snapshot_every=60000 --threads 1";

#[test]
fn a_run_stopped_in_a_lockdown_ends_the_same_on_any_ranks() {
    let folder = town(LOCKDOWN);
    let run = "run town.toml --set output.snapshot_every=20";
    folder.run(&format!("{run} --out whole")).succeeds();
    let lockdowns = periods(&folder, "whole");
    let (began, ended) = (lockdowns[0].0, lockdowns[0].1.unwrap());
    assert!(began + 1 < ended && lockdowns.len() > 1, "{lockdowns:?}");

    folder
        .run_on(3, &format!("{run} --out cut --resume --stop-after-day {}", began + 1))
        .succeeds();
    assert_eq!(folder.csv("cut/timeseries.csv").rows.len() as u64, began + 2);
    assert_eq!(folder.json("cut/summary.json")["complete"], false);
    folder.run_on(7, &format!("{run} --out cut --resume --stop-after-day {ended}")).succeeds();
    let last = folder.run_on(2, &format!("{run} --out cut --resume")).succeeds();
    assert_eq!(last.stdout.matches("Resuming from").count(), 1);

    assert_same_results(&folder, "whole", "cut");
    assert_eq!(periods(&folder, "cut"), lockdowns);
    for name in folder.list("whole/snapshots") {
        let [whole, cut] =
            ["whole", "cut"].map(|run| folder.path(&format!("{run}/snapshots/{name}")));
        assert!(datasets(&whole) == datasets(&cut), "{name}");
    }
}

#[test]
fn romio_writes_and_reads_the_same_files() {
    let folder = town("");
    let run = "run town.toml --set output.snapshot_every=30";
    folder.run(&format!("{run} --out whole")).succeeds();
    for (ranks, more) in [(3, "--stop-after-day 20"), (2, "--resume")] {
        let mut command = folder.command(ranks, &format!("{run} --out at-10:30 {more}"));
        Job::start(command.env("OMPI_MCA_io", "romio321")).finish().succeeds();
    }
    assert_same_results(&folder, "whole", "at-10:30");
    let snapshot = |run| datasets(&folder.path(&format!("{run}/snapshots/day-000030.h5")));
    assert!(snapshot("whole") == snapshot("at-10:30"));
}

#[test]
fn kills_at_random_moments_and_in_mid_write_change_nothing() {
    let folder = town(LOCKDOWN);
    folder.run("run town.toml --set days=150 --out whole").succeeds();
    let run = "run town.toml --set days=150 --out cut --resume \
               --set output.checkpoint_every=3 --set output.snapshot_every=7";
    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
    let mut kills_in_mid_write = 0;
    for attempt in 0..12 {
        let before = folder.list("cut/checkpoints");
        let is_writing = || {
            let mut names = folder.list("cut/checkpoints").into_iter();
            names.any(|name| name.contains(".partial") && !before.contains(&name))
        };
        let mut job = Job::start(&mut folder.command(if attempt % 4 == 3 { 2 } else { 1 }, run));
        job.wait_until(is_writing);
        if attempt % 2 == 0 {
            std::thread::sleep(Duration::from_micros(random.random_range(0..40_000)));
        }
        job.kill();
        kills_in_mid_write += usize::from(is_writing());
    }
    assert!(kills_in_mid_write > 0);
    let last = folder.run(run).succeeds();
    assert!(!last.stderr.contains("damaged"), "{}", last.stderr);
    assert_same_results(&folder, "whole", "cut");
    assert_eq!(folder.list("cut/checkpoints"), ["day-000147.h5", "day-000150.h5"]);
    assert_eq!(folder.list("cut/snapshots").len(), 22);
}

#[test]
fn a_damaged_checkpoint_is_named_and_the_one_before_is_used() {
    let folder = town(LOCKDOWN);
    folder.run("run town.toml --out whole").succeeds();
    let truncate: fn(&mut Vec<u8>) = |bytes| bytes.truncate(bytes.len() / 2);
    let alter: fn(&mut Vec<u8>) = |bytes| *bytes.iter_mut().rev().nth(9000).unwrap() ^= 1;
    for (ranks, damage) in [(1, truncate), (3, alter)] {
        let run = "run town.toml --out cut --set output.checkpoint_every=10";
        folder.run(&format!("{run} --force --stop-after-day 30")).succeeds();
        assert_eq!(folder.list("cut/checkpoints"), ["day-000020.h5", "day-000030.h5"]);
        let newest = "cut/checkpoints/day-000030.h5";
        let mut bytes = fs::read(folder.path(newest)).unwrap();
        damage(&mut bytes);
        folder.write(newest, bytes);
        folder
            .run(&format!("run town.toml --from {newest}"))
            .refuses(&["day-000030.h5: is damaged"]);
        let resumed = folder.run_on(ranks, &format!("{run} --resume")).succeeds();
        let resumed =
            resumed.says("from cut/checkpoints/day-000020.h5").says("day-000030.h5: is damaged");
        assert!(!resumed.stderr.contains("HDF5"), "{}", resumed.stderr);
        assert_same_results(&folder, "whole", "cut");
    }
}

#[test]
fn with_no_sound_checkpoint_the_run_starts_again_and_destroys_none() {
    let folder = town("");
    folder.run("run town.toml --out whole").succeeds();
    folder.run("run town.toml --out cut --stop-after-day 5").succeeds();
    folder.write("cut/checkpoints/day-000005.h5", "");
    folder.run("run town.toml --out cut --resume").succeeds().says("day-000005.h5: is damaged");
    assert_same_results(&folder, "whole", "cut");
    assert_eq!(folder.list("cut/checkpoints"), ["day-000005.h5.unusable"]);
    folder.run("run town.toml --out cut --force --set days=1").succeeds();
    assert!(!folder.path("cut/checkpoints").exists());
}

#[test]
fn a_finished_run_is_left_alone_or_extended() {
    let folder = town(LOCKDOWN);
    folder.run("run town.toml --out whole").succeeds();
    let short = "run town.toml --out cut --resume --set days=20 --set output.checkpoint_every=15";
    folder.run(short).succeeds();
    let summary = folder.read("cut/summary.json");
    folder.run(short).succeeds().says("already finished");
    assert_eq!(folder.read("cut/summary.json"), summary);
    folder.run("run town.toml --out cut --resume --set days=10").refuses(&["days", "day 15"]);
    folder.run("run town.toml --out cut --resume").succeeds().says("day-000015.h5");
    assert_same_results(&folder, "whole", "cut");
}

#[test]
fn a_changed_key_or_input_is_refused_by_name_with_or_without_a_checkpoint() {
    for stop in ["--stop-after-day 5", ""] {
        let folder = town("");
        folder.run(&format!("run town.toml {stop}")).succeeds();
        let before = folder.read("runs/town/timeseries.csv");
        let changed = folder.run("run town.toml --resume --set disease.duration=7 --set seed=9");
        changed.refuses(&["disease.duration", "seed"]);
        folder.write("cases.csv", "region,count\n01,1\n");
        folder.run("run town.toml --resume").refuses(&["cases.csv: has changed"]);
        folder.write("town.asc", folder.read("town.asc").replace(" 7 ", " 8 "));
        folder.run("run town.toml --resume").refuses(&["town.asc: has changed"]);
        assert_eq!(folder.read("runs/town/timeseries.csv"), before);
    }
}

#[test]
fn a_project_that_moved_still_resumes() {
    let folder = town("");
    folder.run("run town.toml --stop-after-day 5").succeeds();
    let script =
        "mkdir new && mv town.* *.csv *.geojson runs new && cd new && $0 run town.toml --resume";
    folder.shell(script).succeeds().says("day-000005.h5");
}

#[test]
fn each_signal_leaves_a_checkpoint_and_exit_code_75() {
    for (ranks, signal) in [(1, "USR1"), (1, "TERM"), (1, "INT"), (2, "USR1")] {
        let folder = Scratch::new();
        let run =
            format!("{ENDLESS} --set population.size=20000 --set map.plane=[300,300] --out o");
        let mut job = Job::start(&mut folder.command(ranks, &run));
        job.wait_until(|| folder.path("o/snapshots/day-000000.h5").exists());
        job.signal(signal);
        job.finish().exits(75).says(&format!("Stopped by SIG{signal}"));
        let day = folder.csv("o/timeseries.csv").rows.len() - 1;
        assert_eq!(folder.list("o/checkpoints"), [format!("day-{day:06}.h5")]);
    }
}

#[test]
fn jobs_with_no_time_to_spare_still_get_on_a_day_each() {
    let folder = town("");
    folder.run("run town.toml --set days=3 --out whole").succeeds();
    let run = "run town.toml --set days=3 --out cut --resume --time-limit 0s";
    for day in 0..3 {
        folder.run(run).exits(75).says(&format!("time limit after day {day}"));
    }
    folder.run(run).succeeds();
    assert_same_results(&folder, "whole", "cut");
}

#[test]
fn checkpoints_can_follow_the_clock() {
    let folder = town("");
    folder.run("run town.toml --set output.checkpoint_every=0.001s --out often").succeeds();
    assert_eq!(folder.list("often/checkpoints").len(), 2);
    folder.run("run town.toml --set output.checkpoint_every=1h --out never").succeeds();
    assert!(folder.list("never/checkpoints").is_empty());
}

#[test]
fn a_second_job_in_the_same_folder_is_refused() {
    let folder = Scratch::new();
    let mut first = Job::start(&mut folder.command(1, &format!("{ENDLESS} --out o")));
    first.wait_until(|| folder.path("o/scenario.toml").exists());
    first.signal("STOP");
    folder.run("run plane-paper --out o --force").refuses(&["another job"]);
    first.kill();
    folder.run("run plane-paper --out o --force --set days=1").succeeds();
}
