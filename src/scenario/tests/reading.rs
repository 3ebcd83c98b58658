use std::time::Duration;

use super::*;
use crate::geography::{Grid, MapSource};
use crate::scenario::*;

#[test]
fn each_model_has_its_own_defaults() {
    let Parameters { movement, disease } = plane("").parameters;
    assert_eq!((movement.mobility, movement.commuters), (Length::Cells(2.0), 0.03));
    assert_eq!(movement.shares(), [0.60, 0.25, 0.10, 0.05]);
    assert_eq!(
        (disease.infection_distance, disease.infection_probability),
        (Length::Cells(4.0), 0.02)
    );
    assert_eq!((disease.contagious_from, disease.duration), (2, 20));
    assert_eq!((disease.recovery_probability, disease.immunity, disease.fatality), (1.0, 1.0, 0.0));

    let lattice = parse("model = 'lattice'\nmap.raster = 'builtin:waves'", &[]).unwrap();
    let disease = lattice.parameters.disease;
    assert_eq!(lattice.map.unwrap().source, MapSource::Waves { width: 200, height: 200 });
    assert_eq!((disease.infection_probability, disease.meetings), (0.05, 5.0));
    assert_eq!((disease.duration, disease.immunity), (14, 0.0));

    let Parameters { movement, disease } = parse(REGIONS, &["model=regional"]).unwrap().parameters;
    assert_eq!((disease.recovery_rate, disease.death_rate), (0.0714, 0.01));
    assert_eq!((disease.carrier_recovery_rate, movement.max_distance_km), (None, 500.0));
}

#[test]
fn set_takes_values_with_or_without_quotes() {
    for set in
        ["movement.mobility=2.24 km", "movement.mobility = \"2240m\"", "movement.mobility='2.24KM'"]
    {
        assert_eq!(
            parse(PLANE, &[set]).unwrap().parameters.movement.mobility,
            Length::Metres(2240.0)
        );
    }
    let sets = ["infect.0.count=1e3", "infect.0.regions=[St. Helens, 01001, 7]"];
    let place = Place::Regions(["St. Helens", "01001", "7"].map(String::from).to_vec());
    let expected = Infection::Once { day: 0, amount: Amount::Count(1000), place };
    assert_eq!(parse(REGIONS, &sets).unwrap().infections, [expected]);

    let sets = ["seed=9223372036854775807", "output.checkpoint_every=00:30:00", "map.plane.1=7"];
    let scenario = parse(PLANE, &sets).unwrap();
    assert_eq!(scenario.seed, (1 << 63) - 1);
    assert_eq!(scenario.output.checkpoint_every, CheckpointEvery::Time(Duration::from_secs(1800)));
    assert_eq!(scenario.map.unwrap().source, MapSource::Plane { width: 50, height: 7 });
}

#[test]
fn set_replaces_what_it_excludes_and_unset_removes() {
    let text = format!("{PLANE}{REGIONS}[[infect]]\ncount = 5\nregion = 'Kent'");
    let sets =
        ["infect.0.share=1%", "infect.0.near={x=1, y=2, radius=5 km}", "population.size=unset"];
    let scenario = parse(&text, &sets).unwrap();
    let (centre, radius) = (Centre::XY([1.0, 2.0]), Length::Metres(5000.0));
    let place = Place::Near { centre, radius, inner_radius: None };
    assert_eq!(
        scenario.infections,
        [Infection::Once { day: 0, amount: Amount::Share(0.01), place }]
    );
    assert_eq!(scenario.population_size, None);
    assert_eq!(scenario.place("infect.0.share"), "--set infect.0.share");
    assert_eq!(scenario.place("map.plane"), "town.toml:2: map.plane");
    assert_eq!(scenario.place("seed"), "town.toml: seed");
}

#[test]
fn dates_count_from_the_start_date() {
    let text = format!(
        "start_date = 2020-02-27\ndays = '2020-03-27'\n{PLANE}\
         [[vaccinate]]\nday = 2020-03-01\nuntil_day = 2021-02-27\nper_day = 5"
    );
    let scenario = parse(&text, &[]).unwrap();
    let Vaccination { day, until_day, .. } = scenario.vaccinations[0];
    assert_eq!((scenario.days, day, until_day), (29, 3, 366));
}

#[test]
fn a_campaign_lasts_one_day_or_for_ever() {
    let campaign = |amount| {
        let vaccination = &plane(&format!("[[vaccinate]]\nday = 9\n{amount}")).vaccinations[0];
        (vaccination.amount, vaccination.until_day)
    };
    assert_eq!(campaign("share = '70%'"), (Amount::Share(0.7), 10));
    assert_eq!(campaign("per_day = 1"), (Amount::Count(1), MAX_DAYS + 1));
    assert_eq!(campaign("per_day = '0.5%'"), (Amount::Share(0.005), MAX_DAYS + 1));
}

#[test]
fn an_intervention_takes_dotted_nested_and_overridden_keys_alike() {
    let head = "[[intervention]]\nwhen = 'infected>5%'\nuntil = 'dead >= 10'\n";
    let dotted =
        plane(&format!("{head}set = {{ 'disease.duration' = 9, 'movement.commuters' = 0 }}"));
    let nested =
        format!("{PLANE}{head}set = {{ movement.commuters = 0, disease = {{ duration = 3 }} }}");
    assert_same(&dotted, &parse(&nested, &["intervention.0.set.\"disease.duration\"=9"]).unwrap());

    let when = |series: &str, comparison, threshold| {
        Moment::When(Condition { series: series.into(), comparison, threshold })
    };
    let Intervention { begins, ends, changes, .. } = &dotted.interventions[0];
    assert_eq!(*begins, when("infected", Comparison::Above, Threshold::Share(0.05)));
    assert_eq!(*ends, Some(when("dead", Comparison::AtLeast, Threshold::People(10.0))));
    assert_eq!(*changes, [Change::Commuters(0.0), Change::Duration(9)]);
}

#[test]
fn move_shares_left_out_of_an_intervention_keep_their_values() {
    let set = "intervention.0.set={movement.anywhere=0, movement.neighbourhood=65%}";
    let scenario = parse(REGIONS, &["movement.kind=regions", set]).unwrap();
    assert_eq!(scenario.interventions[0].changes, [Change::MoveShares([0.65, 0.25, 0.10, 0.0])]);
}

#[test]
fn differences_are_of_meaning_and_not_of_spelling() {
    let with = |sets| parse(PLANE, sets).unwrap();
    let one =
        with(&["movement.commuters=3%", "movement.mobility=1 km", "disease.infection_distance=4"]);
    assert_same(&one, &with(&["movement.mobility=1000 m"]));
    let other = with(&["days=9", "movement.mobility=1001 m", "infect.0.count=1"]);
    assert_eq!(
        one.differences(&other),
        ["days", "movement.mobility", "infect.0.day", "infect.0.count"]
    );
}

#[test]
fn only_the_models_own_keys_are_written() {
    let written = parse(REGIONS, &["model=regional"]).unwrap().to_toml();
    assert!(
        written.contains("max_distance = \"500 km\"") && written.contains("solver"),
        "{written}"
    );
    assert!(!written.contains("mobility") && !written.contains("duration"), "{written}");
}

fn grid(cell_metres: Option<f64>) -> Grid {
    Grid { width: 9, height: 9, cell_metres, west: 0.0, north: 9.0, cell_size: 1.0 }
}

#[test]
fn lengths_must_suit_the_map() {
    let check =
        |sets: &[&str], scale| parse(REGIONS, sets)?.check_against(Some(&grid(scale)), true);
    let (distance, scale) = ("disease.infection_distance=60 m", Some(1000.0));
    check(&[], None).unwrap();
    check(&[distance, "movement.mobility=2 cells"], scale).unwrap();
    assert_refused(check(&[distance], None), &["--set disease.infection_distance", "no scale"]);
    assert_refused(check(&[distance], scale), &["movement.mobility", "no default"]);
    assert_refused(check(&[distance, "movement.mobility=2"], scale), &["without a unit"]);
    let later = [distance, "movement.mobility=1 km", "intervention.0.set.movement.mobility=2"];
    assert_refused(check(&later, scale), &["intervention.0.set.movement.mobility"]);
    let varied = [distance, "movement.mobility=1 km", "ensemble.vary.movement.mobility=[1 km, 2]"];
    assert_refused(check(&varied, scale), &["ensemble.vary.movement.mobility"]);
}

#[test]
fn a_length_that_nothing_uses_may_be_left_out() {
    let scaled = grid(Some(1000.0));
    parse(REGIONS, &["model=lattice"]).unwrap().check_against(Some(&scaled), true).unwrap();
    let far = [
        "movement={kind=regions, neighbourhood=0, within_region=85%}",
        "disease.infection_distance=5 m",
    ];
    parse(REGIONS, &far).unwrap().check_against(Some(&scaled), true).unwrap();
}

#[test]
fn a_map_without_a_head_count_needs_a_size() {
    plane("").check_against(Some(&grid(None)), false).unwrap();
    let sizeless = parse(PLANE, &["population=unset"]).unwrap();
    assert_refused(sizeless.check_against(Some(&grid(None)), false), &["population.size"]);
}
