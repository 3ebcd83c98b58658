use std::path::Path;
use std::process::Command;

use super::plan::Plan;
use super::policy::{Figures, Measure, Policy};
use crate::cluster::{Cluster, Launch};
use crate::geography::{Need, World};
use crate::scenario::Scenario;

fn scenario(events: &str) -> Scenario {
    let text = format!("{events}\n[map]\nplane = [9, 9]\n[population]\nsize = 100");
    Scenario::parse(&text, "test", Path::new(""), &[]).unwrap()
}

/// The scenario's interventions, each for the regions at its place in `regions`.
fn measures(scenario: &Scenario, regions: &[&[usize]]) -> Vec<Measure> {
    let pairs = scenario.interventions.iter().cloned().zip(regions);
    pairs
        .map(|(intervention, regions)| Measure { intervention, regions: regions.to_vec() })
        .collect()
}

#[test]
fn later_interventions_win_and_equal_places_share_a_zone() {
    let scenario = scenario(
        r#"intervention = [
            { day = 0, set = { "disease.duration" = 1 } },
            { day = 0, set = { "disease.duration" = 2 } },
            { day = 0, set = { "disease.duration" = 3 } },
            { day = 0, set = { "disease.duration" = 3 } },
        ]"#,
    );
    let measures = measures(&scenario, &[&[0, 1], &[], &[1], &[3]]);
    let mut policy = Policy::new(&measures);
    assert!(policy.advance(&measures, 0, None));
    let rules = policy.rules(&measures, &scenario.parameters, 4);
    assert_eq!(rules.zone_of_region, [0, 1, 0, 1, 0]);
    assert!(rules.zones.iter().map(|zone| zone.disease.duration).eq([2, 3]));
}

#[test]
fn a_trigger_fires_again_until_its_last_day_and_a_date_fires_once() {
    let scenario = scenario(
        r#"intervention = [
            { name = "a", when = "infected >= 7%", until = "infected < 7", set = { "disease.duration" = 1 } },
            { name = "b", when = "infected > 7%", until_day = 5, set = { "disease.duration" = 1 } },
            { name = "c", day = 1, until = "infected < 7", set = { "disease.duration" = 1 } },
        ]"#,
    );
    let measures = measures(&scenario, &[&[], &[], &[]]);
    let mut policy = Policy::new(&measures);
    for (day, infected) in (1..).zip([7.0, 8.0, 6.0, 9.0, 9.0, 9.0]) {
        let names = &["susceptible", "latent", "new_infections"];
        let national = &[100.0 - infected, infected, 50.0];
        policy.advance(&measures, day, Some(Figures { names, national, by_region: &[] }));
    }
    let periods: Vec<_> = policy.periods.iter().map(|p| (&*p.name, p.began, p.ended)).collect();
    assert_eq!(periods, [("a", 1, Some(3)), ("c", 1, Some(3)), ("b", 2, Some(5)), ("a", 4, None)]);
}

#[test]
fn campaigns_are_numbered_without_regard_to_other_days_or_kinds() {
    let scenario = scenario(
        "infect = [{ day = 9, count = 1 }, { count = 0 }, { count = 2 }, { count = 3 }]
         vaccinate = [{ day = 0, until_day = 2, per_day = 4, efficacy = 1 }]",
    );
    let world = World::load(scenario.map.as_ref(), None, Need::Grid, &Cluster::alone()).unwrap();
    let plan = Plan::new(&scenario, &world).unwrap();
    let on = |day| -> Vec<String> {
        plan.campaigns_on(day).iter().map(|one| format!("{} {}", one.label, one.number)).collect()
    };
    assert_eq!(on(0), ["infect.2 0", "infect.3 1", "vaccinate.0 0"]);
    assert_eq!((on(1).len(), on(2).len()), (1, 0));
}

/// The test starts itself again under `mpirun`, where it plays the ranks.
#[test]
fn a_panic_on_one_rank_ends_ranks_that_wait_for_it() {
    if std::env::var_os("OMPI_COMM_WORLD_SIZE").is_some() {
        let launch = Launch::start().unwrap();
        let world = launch.world();
        assert_ne!(world.rank(), 1, "a planted fault");
        world.total(1);
        return;
    }
    let job = Command::new("timeout")
        .args(["60", "mpirun", "--allow-run-as-root", "--oversubscribe", "-n", "3"])
        .arg(std::env::current_exe().unwrap())
        .args(["--nocapture", "a_panic_on_one_rank_ends_ranks_that_wait_for_it"])
        .output()
        .unwrap();
    let log = String::from_utf8_lossy(&job.stderr);
    assert_eq!((job.status.code(), log.matches("a planted fault").count()), (Some(1), 1), "{log}");
}
