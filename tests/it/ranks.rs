//! One answer on any number of ranks and threads, and with any instruction set.

use crate::support::{Job, Scratch};
use crate::town::{LOCKDOWN, assert_same_results, town};

/// Seven ranks also send in tiny pieces and by two hops, as thousands of ranks would.
fn assert_one_answer(folder: &Scratch, arguments: &str) {
    let small_limits = [("EPIFRONT_MESSAGE_BYTES", "2048"), ("EPIFRONT_DIRECT_RANKS", "2")];
    let cases: [(usize, usize, &[_]); 5] = [
        (1, 1, &[]),
        (
            1,
            3,
            &[(
                "EPIFRONT_INSTRUCTIONS",
                if cfg!(target_arch = "aarch64") { "neon" } else { "scalar" },
            )],
        ),
        (2, 2, &[]),
        (3, 1, &[]),
        (7, 1, &small_limits),
    ];
    for (ranks, threads, environment) in cases {
        let out = format!("{ranks}x{threads}");
        let arguments = format!("run {arguments} --threads {threads} --out {out} --force");
        Job::start(folder.command(ranks, &arguments).envs(environment.iter().copied()))
            .finish()
            .succeeds();
        assert_eq!(folder.json(&format!("{out}/summary.json"))["ranks"], ranks);
        assert_same_results(folder, "1x1", &out);
    }
}

fn infections(folder: &Scratch) -> u64 {
    folder.json("1x1/summary.json")["total_infections"].as_u64().unwrap()
}

#[test]
fn on_england() {
    let folder = Scratch::new();
    assert_one_answer(&folder, "england-paper --set days=50 --set output.transmissions=true");
    assert!(infections(&folder) > 30_000);
}

#[test]
fn with_strips_thinner_than_the_distance_and_crowded_cells() {
    let folder = Scratch::new();
    let crowd = "--set map.plane=[120,12] --set disease.infection_distance=7 --set disease.infection_probability=0.001";
    assert_one_answer(
        &folder,
        &format!(
            "plane-paper {crowd} --set days=40 --set infect.0.count=300 --set output.transmissions=true"
        ),
    );
    assert!(infections(&folder) > 9_000);
}

#[test]
fn with_ranks_that_have_no_agents_and_days_with_no_commuters() {
    let folder = Scratch::new();
    let few = "--set map.plane=[9,9] --set population.size=4 --set movement.commuters=0 --set disease.infection_probability=0.3";
    assert_one_answer(&folder, &format!("plane-paper {few} --set days=40"));
    assert_eq!(infections(&folder), 4);
}

#[test]
fn with_every_feature_at_once() {
    let folder = town(LOCKDOWN);
    assert_one_answer(&folder, "town.toml");
    assert!(infections(&folder) > 1_000);

    let four_ranges = folder.read("town.toml").replace("commuters = \"3%\"", "kind = \"regions\"");
    folder.write(
        "town.toml",
        four_ranges
            .replace("\"movement.commuters\" = \"0.5%\"", "\"movement.mobility\" = \"10 m\""),
    );
    assert_one_answer(&folder, "town.toml");
    assert!(!crate::town::periods(&folder, "1x1").is_empty());
}

#[test]
fn cuts_follow_an_epidemic_that_stays_in_one_corner() {
    let folder = Scratch::new();
    let corner = "days = 40\n[map]\nplane = [600, 600]\n[population]\nsize = 400_000\n\
        [movement]\ncommuters = 0\n[disease]\ninfection_probability = 0.05\nduration = 3\nimmunity = 0\n\
        [[infect]]\nshare = 0.5\nnear = { x = 300, y = 600, radius = 200 }";
    folder.write("corner.toml", corner);
    folder.run_on(4, "run corner.toml --out out --threads 1").succeeds();
    let imbalance = folder.json("out/summary.json")["imbalance"].as_f64().unwrap();
    assert!(imbalance < 1.15, "{imbalance}");
}

#[test]
fn an_instruction_set_that_the_machine_lacks_is_refused() {
    let folder = Scratch::new();
    let mut command = folder.command(2, "run plane-paper");
    Job::start(command.env("EPIFRONT_INSTRUCTIONS", "abacus"))
        .finish()
        .refuses(&["EPIFRONT_INSTRUCTIONS", "abacus"]);
}
