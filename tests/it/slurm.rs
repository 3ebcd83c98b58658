//! The scripts of slurm/ under a real Slurm. Each test starts a private one on loopback.

use std::fs;
use std::time::{Duration, Instant};

use crate::ensemble::{SWEEP, assert_same_results};
use crate::ensemble_stops::journalled;
use crate::support::{EPIFRONT, Job, Outcome, Scratch, repository};

const PATIENCE: Duration = Duration::from_secs(180);

struct Slurm {
    folder: Scratch,
}

impl Slurm {
    fn start() -> Self {
        let slurm = Self { folder: Scratch::new() };
        slurm.folder.write("sweep.toml", SWEEP);
        slurm.run("\"$0/scripts/local-slurm\" start slurm").succeeds();
        slurm
    }

    /// A shell command in which `$0` is the repository.
    fn run(&self, script: &str) -> Outcome {
        let mut shell = self.folder.program("bash");
        shell.env("SLURM_CONF", self.folder.path("slurm/slurm.conf")).env("EPIFRONT", EPIFRONT);
        Job::start(shell.args(["-c", script]).arg(repository(""))).finish()
    }

    /// Returns the job's id.
    fn submit(&self, options: &str, script: &str, arguments: &str) -> String {
        let command =
            format!("sbatch --parsable --output=log {options} \"$0/slurm/{script}.sbatch\"");
        self.run(&format!("{command} {arguments}")).succeeds().stdout.trim().into()
    }

    fn log(&self) -> String {
        fs::read_to_string(self.folder.path("log")).unwrap_or_default()
    }

    #[track_caller]
    fn wait_until(&self, condition: impl Fn() -> bool) {
        let since = Instant::now();
        while !condition() {
            assert!(since.elapsed() < PATIENCE, "{}{}", self.run("squeue").stdout, self.log());
            std::thread::sleep(Duration::from_millis(20));
        }
    }

    /// Until no job is waiting or running. Returns the states that they ended in.
    #[track_caller]
    fn finish(&self) -> Vec<String> {
        self.wait_until(|| self.run("sleep 0.3; squeue --noheader").succeeds().stdout.is_empty());
        let states = self.run("squeue --noheader --states=all --sort=i --format=%T").succeeds();
        states.stdout.lines().map(String::from).collect()
    }
}

impl Drop for Slurm {
    fn drop(&mut self) {
        self.run("\"$0/scripts/local-slurm\" stop slurm");
    }
}

#[test]
fn a_run_that_is_signalled_and_then_pre_empted_ends_the_same_as_an_unbroken_one() {
    let slurm = Slurm::start();
    let write_scenario = |days: u32| {
        let endemic = "map.plane = [700, 700]\npopulation.size = 50000\ndisease.immunity = 0";
        slurm
            .folder
            .write("long.toml", format!("days = {days}\n{endemic}\n[[infect]]\ncount = 99"));
    };
    write_scenario(65_000);
    let job = slurm.submit("--ntasks=2", "national", "long.toml --out out");
    slurm.wait_until(|| slurm.log().contains("agents model"));
    slurm.run(&format!("scancel --signal=USR1 {job}")).succeeds();
    slurm.wait_until(|| slurm.log().contains("Resuming from"));
    let urgent = "--partition=urgent --ntasks=8 --wrap='until [ -e go ]; do sleep 0.1; done'";
    slurm.run(&format!("sbatch {urgent}")).succeeds();
    slurm.wait_until(|| slurm.log().contains("Stopped by SIGTERM"));
    // However fast the machine is, the job is stopped twice and then has little left.
    write_scenario(slurm.folder.csv("out/timeseries.csv").rows.len() as u32 + 30);
    slurm.folder.write("go", "");
    slurm.folder.run("run long.toml --out whole --threads 1").succeeds();
    assert_eq!(slurm.finish(), ["COMPLETED"; 2], "{}", slurm.log());
    for words in ["Stopped by SIGUSR1", "PREEMPTION"] {
        assert!(slurm.log().contains(words), "no {words} in {}", slurm.log());
    }
    assert!(slurm.folder.read("out/timeseries.csv") == slurm.folder.read("whole/timeseries.csv"));
    let hash = |out| slurm.folder.json(&format!("{out}/summary.json"))["state_hash"].clone();
    assert_eq!(hash("out"), hash("whole"));
}

#[test]
fn an_ensemble_and_an_array_that_are_requeued_end_the_same_as_an_unbroken_one() {
    let slurm = Slurm::start();
    let scenario = "sweep.toml --set ensemble.replicates=400";
    slurm.folder.run(&format!("ensemble {scenario} --out whole --threads 1")).succeeds();
    let job = slurm.submit("--ntasks=2", "ensemble", &format!("{scenario} --out job"));
    slurm.wait_until(|| journalled(&slurm.folder, "job/journal/shard-0-of-1") > 0);
    slurm.run(&format!("scancel --signal=USR1 {job}")).succeeds();
    let array = slurm.submit("--array=1-2", "array", &format!("{scenario} --out array"));
    slurm.wait_until(|| journalled(&slurm.folder, "array/journal/shard-1-of-2") > 0);
    slurm.run(&format!("scancel --signal=USR1 {array}_2")).succeeds();
    assert_eq!(slurm.finish(), ["COMPLETED"; 3], "{}", slurm.log());
    assert_eq!(slurm.log().matches("Resuming with").count(), 2, "{}", slurm.log());
    assert_same_results(&slurm.folder, "job", "whole");
    assert_same_results(&slurm.folder, "array", "whole");
}

#[test]
fn a_scaling_study_gives_one_hash_a_cancelled_job_stays_so_and_the_wrong_pmi_is_refused() {
    let slurm = Slurm::start();
    let job = slurm.submit("--ntasks=3", "scaling", "plane-paper --set days=30");
    assert_eq!(slurm.finish(), ["COMPLETED"], "{}", slurm.log());
    let table = slurm.folder.csv(&format!("runs/scaling-{job}/scaling.csv"));
    assert_eq!(table.texts("ranks"), ["1", "2", "3"]);
    let summary = slurm.folder.json(&format!("runs/scaling-{job}/ranks-1/summary.json"));
    assert_eq!(table.texts("state_hash"), [summary["state_hash"].as_str().unwrap(); 3]);
    assert!(table.numbers("wall_seconds").iter().all(|&seconds| seconds > 0.0));

    let job =
        slurm.submit("--ntasks=1", "ensemble", "sweep.toml --set ensemble.replicates=1000000");
    slurm.wait_until(|| journalled(&slurm.folder, "runs/sweep/journal/shard-0-of-1") > 0);
    slurm.run(&format!("scancel {job}")).succeeds();
    assert_eq!(slurm.finish()[1], "CANCELLED");

    slurm.run("sbatch --ntasks=2 --output=log --wrap='srun --mpi=none $EPIFRONT run plane-paper'");
    assert_eq!(slurm.finish()[2], "FAILED");
    assert_eq!(slurm.log().matches("not joined by MPI").count(), 1, "{}", slurm.log());
    assert!(!slurm.folder.path("runs/plane-paper").exists());
}
