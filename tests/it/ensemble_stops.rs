//! An ensemble that is stopped in any way loses no finished member, and ends the same.

use std::fs;

use crate::ensemble::{assert_same_results, with_sweep};
use crate::support::{Job, Scratch};

const COMMAND: &str = "ensemble sweep.toml --set ensemble.replicates=250 --threads 1";
const JOURNALS: &str = "out/journal/shard-0-of-1";

/// How many members the journals in a folder hold, repeats and torn ones included.
pub fn journalled(folder: &Scratch, journals: &str) -> usize {
    let names = folder.list(journals).into_iter().filter(|name| name.ends_with(".journal"));
    let files = names.filter_map(|name| fs::read(folder.path(journals).join(name)).ok());
    files.map(|bytes| String::from_utf8_lossy(&bytes).matches("\"seconds\"").count()).sum()
}

#[test]
fn signals_kills_time_limits_a_full_disk_and_damage_change_no_byte() {
    let folder = with_sweep();
    folder.run(&format!("{COMMAND} --out whole")).succeeds();
    let resume = format!("{COMMAND} --out out --resume");
    folder.run_on(2, &format!("{resume} --time-limit 1s")).exits(75).says("time limit");
    assert_eq!(journalled(&folder, JOURNALS), 2);
    folder.shell(&format!("ulimit -f 4; $0 {resume}")).exits(1).says("cannot be written");

    for (ranks, signal) in [(1, "TERM"), (3, "KILL"), (1, "KILL"), (1, "USR1")] {
        let before = journalled(&folder, JOURNALS);
        let mut job = Job::start(&mut folder.command(ranks, &resume));
        // While journals are being merged, a member may be in two of them.
        job.wait_until(|| journalled(&folder, JOURNALS) > 2 * before);
        if signal == "KILL" {
            job.kill();
        } else {
            job.signal(signal);
            job.finish().exits(75).says("Resuming with");
        }
        assert!(folder.list(JOURNALS).len() <= ranks + 2, "{:?}", folder.list(JOURNALS));
    }
    let merged = folder.path(JOURNALS).join("merged.journal");
    let mut bytes = fs::read(&merged).unwrap();
    let middle = bytes.len() / 2;
    bytes[middle] ^= 1;
    fs::write(merged, bytes).unwrap();
    folder.run(&resume).succeeds();
    assert_same_results(&folder, "out", "whole");
}

#[test]
fn a_failure_while_merging_leaves_no_half_file_and_loses_no_member() {
    let folder = with_sweep();
    folder.run("ensemble sweep.toml --out whole").succeeds();
    folder.shell("ulimit -f 64; $0 ensemble sweep.toml --out out").exits(1).says("quantiles.csv");
    assert_eq!(folder.list("out"), ["journal", "runs.csv", "scenario.toml"]);
    folder.run("ensemble sweep.toml --out out --resume").succeeds().says("with 30 members");
    assert_same_results(&folder, "out", "whole");
}

/// The root's first member would take hours, so it is the other rank that takes all the rest.
#[test]
fn members_are_handed_out_while_the_root_is_busy_over_shared_memory_and_tcp() {
    let folder = Scratch::new();
    let sizes = format!("[2_000_000{}]", ", 10".repeat(8));
    let scenario =
        "days = 3000\nmap.plane = [900, 900]\npopulation.size = 10\ndisease.immunity = 0";
    folder.write(
        "slow.toml",
        format!("{scenario}\n[[infect]]\ncount = 9\n[ensemble.vary]\n'population.size' = {sizes}"),
    );
    for network in ["self,vader", "self,tcp"] {
        let mut command = folder.command(2, "ensemble slow.toml --out out --force");
        command.env("OMPI_MCA_btl", network).env("OMPI_MCA_btl_tcp_if_include", "lo");
        let _ = fs::remove_dir_all(folder.path("out"));
        let mut job = Job::start(&mut command);
        job.wait_until(|| journalled(&folder, JOURNALS) == 8);
        assert!(!folder.path(JOURNALS).join("group-0.journal").exists());
        job.signal("USR1");
        job.finish().exits(75).says("8 of 9 members");
    }
}

#[test]
fn a_folder_in_use_is_refused() {
    let folder = with_sweep();
    let endless = "ensemble sweep.toml --out out --set ensemble.replicates=1000000 --threads 1";
    let mut job = Job::start(&mut folder.command(1, &format!("{endless} --shard 1/2")));
    job.wait_until(|| journalled(&folder, "out/journal/shard-1-of-2") > 0);
    job.signal("STOP");
    folder.run(&format!("{endless} --force")).refuses(&["another job"]);
    assert!(journalled(&folder, "out/journal/shard-1-of-2") > 0);
}
