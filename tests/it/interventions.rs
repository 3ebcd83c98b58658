//! Interventions, and what-if branches.

use crate::support::Scratch;
use crate::town::{LOCKDOWN, TOWN, assert_same_results, periods, town};

const DISTANCING: &str = r#"
[[intervention]]
name = "distancing"
day = 20
until_day = 30
set = { "disease.infection_probability" = 0.01 }
"#;

const DAY_15: &str = "base/checkpoints/day-000015.h5";

fn with_policy(folder: &Scratch, policy: &str) {
    folder.write("policy.toml", format!("{TOWN}{policy}"));
}

#[test]
fn an_intervention_changes_nothing_before_its_day() {
    let folder = town("");
    with_policy(&folder, DISTANCING);
    folder.run("run town.toml").succeeds();
    folder.run("run policy.toml").succeeds();
    let [without, with] =
        ["town", "policy"].map(|run| folder.csv(&format!("runs/{run}/regions.csv")));
    let first_difference = without.rows.iter().zip(&with.rows).find(|(one, other)| one != other);
    assert_eq!(first_difference.unwrap().0[0], "20");
    assert_eq!(periods(&folder, "runs/policy"), [(20, Some(30))]);
}

#[test]
fn interventions_that_change_nothing_change_no_byte() {
    let folder = town("");
    let undone = DISTANCING.replace("0.01", "0.06");
    let same = LOCKDOWN.replace("15 m", "60 m").replace("0.5%", "3%");
    with_policy(&folder, &format!("{DISTANCING}{undone}{same}"));
    folder.run("run town.toml").succeeds();
    folder.run("run policy.toml").succeeds();
    assert!(periods(&folder, "runs/policy").len() >= 3);
    assert_same_results(&folder, "runs/town", "runs/policy");
}

#[test]
fn a_regional_trigger_reads_its_regions_figures_of_yesterday_and_fires_again() {
    let folder = town(LOCKDOWN);
    folder.run("run town.toml").succeeds();
    let table = folder.csv("runs/town/regions.csv");
    let in_first_ward = |columns: &[&str]| -> Vec<f64> {
        let columns: Vec<_> = columns.iter().map(|column| table.numbers(column)).collect();
        let rows = (0..table.rows.len()).filter(|&row| table.texts("region")[row] == "01");
        rows.map(|row| columns.iter().map(|column| column[row]).sum()).collect()
    };
    let infected = in_first_ward(&["latent", "infectious"]);
    let others = in_first_ward(&["susceptible", "recovered", "vaccinated", "dead"]);
    let mut expected: Vec<(u64, Option<u64>)> = Vec::new();
    for (day, (infected, others)) in (1..=60).zip(infected.into_iter().zip(others)) {
        let share = infected / (infected + others);
        match expected.last_mut() {
            Some((_, ended @ None)) => *ended = (share < 0.05).then_some(day),
            _ if share > 0.1 => expected.push((day, None)),
            _ => {}
        }
    }
    assert!(expected.len() > 1, "{expected:?}");
    assert_eq!(periods(&folder, "runs/town"), expected);
}

#[test]
fn a_branch_equals_its_scenario_run_from_day_0() {
    let folder = town(LOCKDOWN);
    with_policy(&folder, &format!("{DISTANCING}{LOCKDOWN}"));
    folder.run("run town.toml --out base --stop-after-day 15").succeeds();
    folder.run("run town.toml --out base --resume").succeeds();
    folder.run("run policy.toml --out whole").succeeds();
    let branch = format!("run policy.toml --out branch --from {DAY_15} --resume");
    let first = folder.run_on(3, &format!("{branch} --stop-after-day 25")).succeeds();
    assert!(!first.stderr.contains("differs"), "{}", first.stderr);
    std::fs::remove_dir_all(folder.path("base")).unwrap();
    folder.run(&branch).succeeds();
    assert_same_results(&folder, "whole", "branch");
    assert_eq!(periods(&folder, "branch"), periods(&folder, "whole"));
    assert!(periods(&folder, "whole")[0].0 < 15, "the trigger must fire before the branch");
}

#[test]
fn a_branch_with_another_past_says_so_and_keeps_the_real_one() {
    let folder = town("");
    with_policy(&folder, &DISTANCING.replace("day = 20", "day = 5"));
    folder.run("run town.toml --out base --stop-after-day 15").succeeds();
    let branch = format!("run policy.toml --from {DAY_15}");
    folder.run(&format!("{branch} --out whole")).succeeds().says("differs from it on day 5");
    assert!(folder.read("whole/regions.csv").starts_with(&folder.read("base/regions.csv")));
    assert_eq!(periods(&folder, "whole"), [(16, Some(30))]);

    folder.run(&format!("{branch} --out cut --set days=20")).succeeds();
    folder.run("run policy.toml --out cut --resume").succeeds();
    assert_eq!(folder.read("cut/timeseries.csv"), folder.read("whole/timeseries.csv"));
    assert_eq!(periods(&folder, "cut"), [(16, Some(30))]);
}

#[test]
fn a_branch_keeps_its_people_and_spares_its_parent() {
    let folder = town("");
    folder.run("run town.toml --out base --stop-after-day 15").succeeds();
    let branch = |more| folder.run(&format!("run town.toml --from {DAY_15} {more}"));
    branch("--set population.size=100").refuses(&["population.size"]);
    branch("--out base --force").refuses(&["would replace"]);
    assert!(folder.path(DAY_15).exists() && !folder.path("runs/town").exists());

    std::fs::remove_file(folder.path("base/transmissions.h5")).unwrap();
    branch("").succeeds().says("transmissions.h5 starts on day 16");
    folder.write("town.asc", folder.read("town.asc").replace(" 7 ", " 8 "));
    branch("--force").refuses(&["town.asc: has changed"]);
}
