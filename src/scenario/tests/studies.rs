use toml::Value;

use super::*;
use crate::geography::Source;
use crate::scenario::*;

fn varied(design: &str, line: &str) -> Variable {
    plane(&format!("[ensemble]\n{design}\n[ensemble.vary]\n{line}"))
        .ensemble
        .unwrap()
        .vary
        .remove(0)
}

fn sampled(line: &str) -> Variable {
    varied("design = 'sobol'\nsamples = 8", line)
}

#[test]
fn a_grid_has_levels_in_the_keys_own_kind() {
    for (line, expected) in [
        ("'movement.commuters' = ['1%', 0.02]", "[0.01, 0.02]"),
        ("disease.shape = ['square', 'circle']", "[square, circle]"),
        ("disease.fatality = { from = 0, to = '30%', steps = 4 }", "[0.0, 0.1, 0.2, 0.3]"),
        ("disease.immunity = { from = 0, to = 1, steps = 3 }", "[0.0, 0.5, 1.0]"),
        ("disease.duration = { from = 1, to = 3, steps = 9 }", "[1, 2, 3]"),
        ("population.size = { from = 10, to = 1e3, steps = 3, log = true }", "[10, 100, 1000]"),
        ("movement.mobility = { from = 1, to = 2, steps = 3 }", "[1.0, 1.5, 2.0]"),
        ("movement.mobility = ['1 cell', '1.5 cells']", "[1 cells, 1.5 cells]"),
        (
            "movement.mobility = { from = '100 m', to = '10 km', steps = 3, log = true }",
            "[100 m, 1 km, 10 km]",
        ),
    ] {
        let levels = parse_value(expected).as_array().unwrap().clone();
        assert_eq!(varied("", line).domain, Domain::Levels(levels), "{line}");
    }
}

#[test]
fn a_coordinate_covers_a_range_from_end_to_end() {
    let mobility = sampled("movement.mobility = { from = '200 m', to = '5 km', log = true }");
    let metres = [0.0, 0.5, 1.0].map(|at| plain_number(&mobility.value_at(at)).unwrap());
    assert_eq!(metres, [200.0, 1000.0, 5000.0]);
    for line in ["disease.duration = { from = 4, to = 6 }", "disease.duration = [4, 5, 6]"] {
        let duration = sampled(line);
        let days = [0.0, 0.33, 0.34, 0.66, 0.67, 1.0].map(|at| duration.value_at(at));
        assert_eq!(days, [4, 4, 5, 5, 6, 6].map(Value::Integer), "{line}");
    }
}

#[test]
fn a_member_is_the_scenario_that_set_would_give() {
    let events = "[[infect]]\ncount = 3\n[[intervention]]\nset = { 'disease.duration' = 5 }\n";
    let study = plane(&format!("{events}[ensemble.vary]\n'infect.0.share' = [0.1]"));
    let values =
        [("seed", "7"), ("infect.0.share", "0.1"), ("intervention.0.set.disease.duration", "8")];
    let member = study.with_overrides(&values.map(|(key, text)| (key.into(), parse_value(text))));
    let sets = values.map(|(key, text)| format!("{key}={text}"));
    let by_hand = parse(&format!("{PLANE}{events}"), &sets.each_ref().map(String::as_str));
    assert_same(&member.unwrap(), &by_hand.unwrap());
    let wrong = study.with_overrides(&[("infect.0.share".into(), 2.into())]);
    assert_refused(wrong, &["town.toml:10: ensemble.vary.infect.0.share", "between 0 and 1"]);
}

#[test]
fn the_order_of_varied_keys_is_kept_and_is_part_of_the_meaning() {
    let (size, duration) = ("population.size = [5]\n", "disease.duration = [5]\n");
    let one = plane(&format!("[ensemble.vary]\n{size}{duration}"));
    let other = plane(&format!("[ensemble.vary]\n{duration}{size}"));
    assert_eq!(one.differences(&other), ["ensemble.vary"]);
    assert_eq!(one.ensemble.unwrap().vary[0].key, "population.size");
}

#[test]
fn a_design_may_be_a_table_whose_columns_are_checked_later() {
    let scenario = plane("[ensemble]\ndesign = 'Rows.csv'");
    scenario.check_variable("disease.duration", "Rows.csv").unwrap();
    assert_refused(scenario.check_variable("days", "Rows.csv"), &["Rows.csv", "cannot vary"]);
    let table = Design::Table(Source::File("/study/Rows.csv".into()));
    assert_eq!(scenario.ensemble.unwrap().design, table);
}

#[test]
fn a_fit_pairs_series_and_searches_ranges() {
    let text = format!(
        "model = 'regional'\nstart_date = 2020-03-10\n{REGIONS}[fit]\nobserved = 'cases.csv'\n\
         until_day = 2020-06-08\nmatch = {{ dead = 'deaths' }}\n\
         [fit.vary]\n'disease.infection_rate' = {{ from = 1e-5, to = 1e-2, log = true }}"
    );
    let fit = parse(&text, &[]).unwrap().fit.unwrap();
    assert_eq!((fit.until_day, fit.replicates), (Some(90), 1));
    assert_eq!(fit.matches, [("dead".into(), "deaths".into())]);
    let range = Range { from: 1e-5, to: 1e-2, log: true, unit: Unit::Real };
    assert_eq!(fit.vary[0].domain, Domain::Range(range));
    assert_refused(parse(&text, &["fit.match.latent=x"]), &["no series `latent`"]);
    assert_refused(parse(&text, &["fit.vary.disease.death_rate=[0,1]"]), &["whole range"]);
    assert_refused(parse(&text, &["fit.vary=unset"]), &["nothing varies"]);
}

#[test]
fn a_study_that_cannot_run_is_refused_at_load() {
    for (line, cause) in [
        ("vary.disease.fatality = [0.5, 2]", "2 is not between"),
        ("vary.disease.fatality = { from = 0, to = 2, steps = 3 }", "2 is not between"),
        ("vary.disease.fatality = { from = 0, to = 1 }", "add `steps`"),
        ("vary.disease.fatality = { from = 0, to = 1, step = 3 }", "`steps`"),
        ("vary.disease.fatality = { from = 1, to = 0, steps = 3 }", "not below"),
        ("vary.disease.fatality = { from = 0, to = 1, steps = 3, log = true }", "reach 0"),
        ("vary.disease.fatality = []", "neither a list nor a range"),
        ("vary.disease.fatality = 0.5", "neither a list nor a range"),
        ("vary.disease.fatalty = [0.5]", "`disease.fatality`"),
        ("vary.movement.mobility = { from = 1, to = '2 km', steps = 3 }", "different units"),
        ("vary.disease.shape = { from = 'square', to = 'circle', steps = 2 }", "write a list"),
        ("vary.seed = [1, 2]", "replicates"),
        ("vary.map.plane = [[1, 1]]", "loaded once"),
        ("design = 'sobel'", "not a design"),
        ("samples = 5", "only the designs"),
        ("replicates = 0", "1 to"),
    ] {
        assert_refused(parse(&format!("{PLANE}[ensemble]\n{line}"), &[]), &["town.toml:6:", cause]);
    }
    let huge = ["ensemble.replicates=1e8", "ensemble.vary.disease.duration=[1,2]"];
    assert_refused(parse(PLANE, &huge), &["limit"]);
}
