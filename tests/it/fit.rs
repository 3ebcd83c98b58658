//! A fit finds the values that made the data, and says how far to trust them.

use std::path::PathBuf;

use serde_json::Value;

use crate::ensemble_stops::journalled;
use crate::support::{Job, Scratch};

const TOWN: &str = r#"
model = "regional"
days = 100
start_date = 2020-03-10
regions.file = "builtin:london"
disease = { infection_rate = 6e-5, recovery_rate = 0.09, death_rate = 0.004 }
infect = [{ count = 5 }]

[fit]
observed = "truth/timeseries.csv"
match = { cumulative_diagnosed = "cumulative_diagnosed", dead = "dead" }
evaluations = 900

[fit.vary]
"disease.infection_rate" = { from = 1e-6, to = 1e-3, log = true }
"disease.recovery_rate" = { from = 0.01, to = 0.5 }
"disease.death_rate" = { from = 1e-4, to = 0.1, log = true }
"#;

/// With the scenario's own values run into `truth`, under a seed that no fit uses.
fn with_truth(scenario: &str) -> Scratch {
    let folder = Scratch::new();
    folder.write("town.toml", scenario);
    folder.run("run town.toml --out truth --set seed=77").succeeds();
    folder
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

#[track_caller]
fn assert_recovers(fit: &Value, truth: &[f64], tolerance: f64) {
    let parameters = fit["parameters"].as_array().unwrap();
    assert_eq!(parameters.len(), truth.len());
    for (parameter, truth) in parameters.iter().zip(truth) {
        assert!((number(&parameter["value"]) / truth - 1.0).abs() <= tolerance, "{parameter}");
        assert!(parameter["bound"].is_null() && parameter["pinned"] != "poorly", "{parameter}");
    }
}

#[test]
fn the_regional_model_is_recovered_from_dates_with_gaps() {
    let folder = with_truth(TOWN);
    let truth = folder.csv("truth/timeseries.csv");
    let columns = ["date", "cumulative_diagnosed", "dead"].map(|name| truth.texts(name));
    let row = |day: usize| {
        let [date, cases, dead] = [0, 1, 2].map(|column| columns[column][day].replace('.', ","));
        let dead = match day {
            30 => "NA",
            33 => "-2",
            _ => &dead,
        };
        format!("{}/{}/{};{cases};{dead}\r\n", &date[8..], &date[5..7], &date[..4])
    };
    let rows: String = (0..101).step_by(3).rev().map(row).collect();
    folder.write("seen.csv", format!("Date;Cumulative diagnosed;Dead\r\n{rows}01/03/2020;0;0\r\n"));
    let outcome =
        folder.run("fit town.toml --out out --set fit.observed=seen.csv --set fit.until_day=80");
    outcome.succeeds().says("1 row outside").says("1 negative value");
    let fit = folder.json("out/fit.json");
    assert_recovers(&fit, &[6e-5, 0.09, 0.004], 0.002);
    assert_eq!([0, 1].map(|series| number(&fit["series"][series]["observations"])), [27.0, 25.0]);

    folder.run("run out/best.toml --out best").succeeds();
    let model = folder.csv("out/fit.csv").numbers("model");
    assert_eq!(model[101..], folder.csv("best/timeseries.csv").numbers("dead"));
}

#[test]
fn the_stochastic_models_are_recovered() {
    let agents = "map.plane = [130, 130]\npopulation.size = 2000\nmovement.commuters = 0.2";
    let lattice = "model = 'lattice'\nmap = { raster = 'builtin:waves', size = [8, 8] }";
    for model in [agents, lattice] {
        let folder = with_truth(&format!(
            "days = 40\n{model}\ndisease = {{ infection_probability = 0.04, duration = 8 }}
             [[infect]]\ncount = 100
             [fit]\nobserved = 'truth/timeseries.csv'\nreplicates = 3\nevaluations = 220
             match = {{ infected = 'infected', new_infections = 'new_infections' }}
             [fit.vary]\n'disease.infection_probability' = {{ from = 0.002, to = 0.5, log = true }}
             'disease.duration' = {{ from = 3, to = 30 }}"
        ));
        let truth = folder.csv("truth/timeseries.csv");
        let [latent, infectious, new] =
            ["latent", "infectious", "new_infections"].map(|name| truth.numbers(name));
        let row = |day: usize| format!("{day},{},{}\n", latent[day] + infectious[day], new[day]);
        folder.write(
            "truth/timeseries.csv",
            format!("day,infected,new_infections\n{}", String::from_iter((0..=40).map(row))),
        );
        folder.run("fit town.toml --out out --threads 1").succeeds();
        assert_recovers(&folder.json("out/fit.json"), &[0.04, 8.0], 0.13);
    }
}

#[test]
fn a_bound_and_a_key_with_no_effect_are_reported() {
    let idle = "'movement.travel_rate' = { from = 0, to = 1 }";
    let folder =
        with_truth(&format!("{}{idle}", TOWN.replace("1e-4, to = 0.1", "1e-4, to = 0.002")));
    folder.run("fit town.toml --out out").succeeds().says("death_rate sits on its upper bound");
    let parameters = &folder.json("out/fit.json")["parameters"];
    assert_eq!(
        (&parameters[2]["bound"], number(&parameters[2]["value"])),
        (&"upper".into(), 0.002)
    );
    assert_eq!(
        (&parameters[3]["pinned"], number(&parameters[3]["share_of_range"])),
        (&"poorly".into(), 1.0)
    );
}

#[test]
fn a_fit_is_the_same_on_any_ranks_and_across_stops() {
    let folder = with_truth(TOWN);
    let command = "fit town.toml --set fit.replicates=2";
    folder.run(&format!("{command} --out whole")).succeeds();
    let resume = format!("{command} --out out --resume");
    folder.run_on(3, &format!("{resume} --time-limit 1s")).exits(75);
    let mut job = Job::start(&mut folder.command(1, &resume));
    job.wait_until(|| journalled(&folder, "out/journal/shard-0-of-1") > 250);
    job.kill();
    folder.run(&format!("{resume} --set fit.until_day=50")).refuses(&["fit.until_day"]);
    folder.run_on(2, &resume).succeeds();
    for name in ["fit.json", "best.toml", "fit.csv", "search.csv"] {
        assert!(
            folder.read(&format!("out/{name}")) == folder.read(&format!("whole/{name}")),
            "{name}"
        );
    }
    assert_eq!(folder.list("out"), folder.list("whole"));
    folder.write("truth/timeseries.csv", "day,cumulative_diagnosed,dead\n1,2,3\n");
    folder.run(&resume).refuses(&["timeseries.csv", "has changed"]);
}

#[test]
fn observations_that_cannot_be_used_are_refused() {
    let folder = Scratch::new();
    folder.write("town.toml", TOWN);
    folder.run("fit london").refuses(&["[fit]"]);
    folder.run("fit town.toml").refuses(&["timeseries.csv", "cannot be read"]);
    for (rows, options, words) in [
        ("day,cumulative_diagnosed,deda\n1,2,3", "", "did you mean"),
        ("day,cumulative_diagnosed,dead\n1,2,3\n1,4,5", "", "twice"),
        ("date,cumulative_diagnosed,dead\n2021-01-01,2,3", "", "no value on days 0 to 100"),
        ("date,cumulative_diagnosed,dead\n2020-03-11,2,3", "--set start_date=unset", "start_date"),
    ] {
        folder.write("truth/timeseries.csv", rows);
        folder.run(&format!("fit town.toml {options}")).refuses(&[words]);
    }
    assert_eq!(folder.list("runs"), [""; 0]);
}

/// Each column of Table 3 in Harris & Bodmann (2022) has its own share of diagnosed cases.
#[test]
#[ignore = "needs EPIFRONT_TEST_DATA"]
fn rio_grande_do_sul_is_fitted_better_than_by_each_column_of_the_papers_table_3() {
    let data = PathBuf::from(std::env::var_os("EPIFRONT_TEST_DATA").unwrap());
    let folder = Scratch::new();
    std::fs::copy(data.join("covid/rio_grande_do_sul_2020.csv"), folder.path("seen.csv")).unwrap();
    let regions = data.join("regions/rio-grande-do-sul/microregions_35.geojson");
    std::fs::copy(regions, folder.path("regions.geojson")).unwrap();
    folder.write(
        "rio.toml",
        r#"
        model = "regional"
        days = 90
        start_date = 2020-03-10
        regions.file = "regions.geojson"
        movement = { travel_rate = 0.5, max_distance = "1000 km" }
        infect = [{ region = "Porto Alegre", count = 3 }]
        [fit]
        observed = "seen.csv"
        evaluations = 600
        match = { cumulative_diagnosed = "cumulative_cases", dead = "cumulative_deaths" }
        [fit.vary]
        "disease.infection_rate" = { from = 1e-5, to = 1e-2, log = true }
        "disease.diagnosed_share" = { from = 1e-4, to = 1, log = true }
        "disease.recovery_rate" = { from = 0.005, to = 1, log = true }
        "disease.death_rate" = { from = 1e-4, to = 0.1, log = true }"#,
    );
    let errors = |scenario: &str| {
        folder.run(&format!("run {scenario} --out one --force")).succeeds();
        let (ours, seen) = (folder.csv("one/timeseries.csv"), folder.csv("seen.csv"));
        [("cumulative_diagnosed", "cumulative_cases"), ("dead", "cumulative_deaths")].map(
            |(series, column)| {
                let pairs = ours.numbers(series).into_iter().zip(seen.numbers(column));
                (pairs.map(|(ours, seen)| (ours.ln_1p() - seen.ln_1p()).powi(2)).sum::<f64>()
                    / 91.0)
                    .sqrt()
            },
        )
    };
    folder.run("fit rio.toml --out out").succeeds();
    let fitted = errors("out/best.toml");
    let reported = number(&folder.json("out/fit.json")["error"]);
    assert!((fitted[0].hypot(fitted[1]) / 2f64.sqrt() - reported).abs() < 1e-9);
    for [share, rate, recovery, death] in
        [[0.001, 3.5e-4, 0.02, 0.0017], [0.01, 6.3e-4, 0.19, 0.002], [0.1, 1.52e-3, 0.742, 0.002]]
    {
        let published = errors(&format!(
            "rio.toml --set disease.diagnosed_share={share} --set disease.infection_rate={rate} \
             --set disease.recovery_rate={recovery} --set disease.death_rate={death}"
        ));
        println!("diagnosed share {share}: {published:.3?} against {fitted:.3?}");
        assert!(fitted[0] < published[0] && fitted[1] < published[1]);
    }
}
