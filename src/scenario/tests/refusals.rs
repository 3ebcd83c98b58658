use super::*;
use crate::scenario::keys;

#[test]
fn a_mistake_in_a_file_is_named_with_its_line() {
    let cases: &[(&str, &[&str])] = &[
        ("[disease]\ndurration = 3", &["town.toml:6: disease.durration", "`disease.duration`"]),
        ("[disease]\ndistance = 3", &["`disease.infection_distance`"]),
        ("[disease]\nmobility = 3", &["`movement.mobility`"]),
        ("[desease]\nduration = 3", &["town.toml:5: desease", "`disease`"]),
        ("days = 3", &["population.days", "`days`", "above the first"]),
        ("[[infect]]\ncount = 1\n[[infect]]\ncuont = 1", &[":8:", "`infect.1.count`"]),
        ("[[interventions]]\nday = 1", &[":5:", "`intervention`"]),
        ("[infect]\ncount = 1", &[":6:", "[[infect]]"]),
        ("[[infect]]\ncount = 1\n[[infect]]\nday = 1", &[":7: infect.1", "how many"]),
        ("[[infect]]\ncount = 1\nshare = 0.1", &[":7:", "exclude each other"]),
        ("[disease]\nmeetings = 3", &[":6:", "lattice model, not to the agents model"]),
        ("[movement]\nanywhere = 1", &[":6:", "kind = \"regions\""]),
        ("[disease]\ninfection_probability = 2", &[":6:", "2 is not between 0 and 1"]),
        ("[movement]\nmobility = 1 km", &["town.toml:6:", "quotes"]),
        ("[movement]\nmobility = “1 km”", &["town.toml:6:", "straight quotes"]),
        ("size = 5", &["town.toml:5:", "duplicate"]),
        ("[[infect]]\ncount = 99999999999999999999", &["town.toml:6:", "9223372036854775807"]),
        ("[[intervention]]\nset = { 'disease.duration' = 1, disease.duration = 2 }", &["twice"]),
        ("[[intervention]]\nset = { 'disease.duraton' = 1 }", &[":6:", "`disease.duration`"]),
    ];
    for (text, parts) in cases {
        assert_refused(parse(&format!("{PLANE}{text}"), &[]), parts);
    }
    assert_refused(parse("", &[]), &["no map"]);
}

#[test]
fn a_wrong_override_is_named_with_its_cause() {
    let cases: &[(&[&str], &str)] = &[
        (&["days=65536"], "0 to 65535"),
        (&["days=1.5"], "0 to 65535"),
        (&["seed=9223372036854775808"], "0 to 9223372036854775807"),
        (&["seed="], "KEY=VALUE"),
        (&["seed.x=1"], "unknown key"),
        (&["sede=unset"], "`seed`"),
        (&["disease=3"], "table of keys"),
        (&["population.size=1099511627776"], "1 to 1099511627775"),
        (&["population.size=41,500"], "digits alone"),
        (&["model=lattice", "disease.duration=366"], "1 to 365"),
        (&["model=sir"], "\"regional\""),
        (&["model=regional", "population=unset"], "needs regions"),
        (&["movement.mobility=1,5 km"], "not a length"),
        (&["movement.mobility=3 miles"], "not a length"),
        (&["map.cell_size=1000"], "on the ground"),
        (&["map.size=[3,3]"], "builtin:waves"),
        (&["map.plane=[0,3]"], "1 to"),
        (&["map.values=people"], "no head count"),
        (&["infect.1.count=1"], "no infect.0"),
        (&["infect.0={count=1, region=Kent}"], "needs regions"),
        (&["infect.0={count=1, day=2020-01-01}"], "start_date"),
        (&["start_date=2020-01-02", "infect.0={count=1, day=2020-01-01}"], "day 0 is start_date"),
        (&["start_date=01/02/2020"], "year-month-day"),
        (&["infect.0={count=1, near={lon=1, y=2, radius=3}}"], "centre is unclear"),
        (&["infect.0={count=1, near={x=1, y=2, radius=3, inner_radius=3}}"], "not below"),
        (&["vaccinate.0={count=1, until_day=4}"], "per_day"),
        (&["vaccinate.0={per_day=1, day=4, until_day=4}"], "not after"),
        (&["vaccinate.0.per_day=100%"], "below 100%"),
        (&["intervention.0.day=3"], "no `set`"),
        (&["intervention.0.when=carriers > 1"], "no series `carriers`"),
        (&["intervention.0.when=infected = 1"], "not a condition"),
        (&["intervention.0.set.movement.confine=land"], "cannot change during a run"),
        (&["intervention.0.set.population.size=1"], "cannot change during a run"),
        (&["intervention.0.set.disease.death_rate=1"], "regional model"),
        (&["output.checkpoint_every=10 days"], "simulated days"),
        (&["output.snapshot_agents=true"], "snapshot_every"),
    ];
    for (sets, cause) in cases {
        assert_refused(parse(PLANE, sets), &["--set ", cause]);
    }
    assert_refused(parse(REGIONS, &["model=regional", "disease.diagnosed_share=0"]), &["above 0"]);
    assert_refused(parse(REGIONS, &["movement={kind=regions, anywhere=0}"]), &["sum to 0.95"]);
}

/// This also shows that no key is accepted and then left unread.
#[test]
fn no_key_takes_a_value_that_is_not_finite() {
    let events = "[[infect]]\ncount = 1\n[[vaccinate]]\ncount = 1\n[[intervention]]\nset = {}\n";
    let studies =
        "[fit]\nobserved = 'a.csv'\nmatch.dead = 'd'\nvary.infect.0.count = { from = 1, to = 2 }";
    let text = format!("map.raster = 'builtin:waves'\n{REGIONS}{events}{studies}");
    for model in ["model=agents", "movement.kind=regions", "model=lattice", "model=regional"] {
        parse(&text, &[model]).unwrap();
        for (key, _) in keys::KEYS {
            for value in ["nan", "inf", "-inf"] {
                let set = format!("{}={value}", key.replace(".N.", ".0."));
                assert!(parse(&text, &[model, &set]).is_err(), "{model} took {set}");
            }
        }
    }
}
