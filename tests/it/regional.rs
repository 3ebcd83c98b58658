//! The regional model: the figures of Harris and Bodmann (2022), its refusals, and one answer.

use std::path::PathBuf;

use crate::support::{Csv, Scratch};

const TOWNS: &str = "code,name,population,area_km2,x_km,y_km
a,Ayton,900000,400,0,0
b,Beeby,200000,150,60,0
c,Seaford,50000,30,900,0
";

const SCENARIO: &str = r#"
model = "regional"
days = 120
regions.file = "towns.csv"
movement = { travel_rate = 0.2, max_distance = "200 km" }
infect = [{ region = "Ayton", count = 5 }]
"#;

fn towns() -> Scratch {
    let scratch = Scratch::new();
    scratch.write("towns.csv", TOWNS);
    scratch.write("towns.toml", SCENARIO);
    scratch
}

fn data(path: &str) -> PathBuf {
    PathBuf::from(std::env::var_os("EPIFRONT_TEST_DATA").unwrap()).join(path)
}

/// One region's column of regions.csv.
fn of_region(table: &Csv, region: &str, column: &str) -> Vec<f64> {
    let rows = table.texts("region").into_iter().zip(table.numbers(column));
    rows.filter(|(id, _)| *id == region).map(|(_, value)| value).collect()
}

/// The peak of the diagnosed, its day, and the dead at the end.
fn figures(scratch: &Scratch, scenario: &str, [share, travel, rate]: [f64; 3]) -> [f64; 3] {
    let disease =
        format!("--set disease.diagnosed_share={share} --set disease.infection_rate={rate}");
    scratch
        .run(&format!(
            "run {scenario} {disease} --set movement.travel_rate={travel} --out out --force"
        ))
        .succeeds();
    let summary = scratch.json("out/summary.json");
    ["peak_infected", "peak_day", "dead"].map(|name| summary[name].as_f64().unwrap())
}

fn worst_error(found: [f64; 3], published: [f64; 3]) -> f64 {
    found
        .iter()
        .zip(published)
        .map(|(ours, theirs)| (ours / theirs - 1.0).abs())
        .fold(0.0, f64::max)
}

#[test]
fn london_alone_gives_the_nine_rows_of_table_2_with_no_travel() {
    let scratch = Scratch::new();
    for (share, rate, published) in [
        (0.05, 4e-5, [132_676.0, 84.0, 52_352.0]),
        (0.05, 6e-5, [194_554.0, 51.0, 54_556.0]),
        (0.05, 8e-5, [234_478.0, 37.0, 54_951.0]),
        (0.1, 4e-5, [264_309.0, 89.0, 104_583.0]),
        (0.1, 6e-5, [388_158.0, 53.0, 109_081.0]),
        (0.1, 8e-5, [467_941.0, 39.0, 109_894.0]),
        (0.25, 4e-5, [653_825.0, 95.0, 260_510.0]),
        (0.25, 6e-5, [966_603.0, 57.0, 272_458.0]),
        (0.25, 8e-5, [1_169_077.0, 41.0, 274_672.0]),
    ] {
        let found = figures(&scratch, "london", [share, 0.0, rate]);
        assert!(worst_error(found, published) < 1e-4, "{found:?} for {published:?}");
    }
}

#[test]
#[ignore = "needs EPIFRONT_TEST_DATA"]
fn the_real_authorities_give_29_rows_of_table_2_within_5_percent_and_all_within_15() {
    let scratch = Scratch::new();
    let scenario = format!(
        "great-britain --set regions.file={}",
        data("regions/gb/gb_utla_2021.shp").display()
    );
    let table = Csv::parse(&std::fs::read_to_string(data("harris_bodmann_table2.csv")).unwrap());
    let errors = table.rows.iter().map(|row| {
        let number = |column: usize| row[column].parse().unwrap();
        worst_error(figures(&scratch, &scenario, [0, 1, 2].map(number)), [3, 4, 5].map(number))
    });
    let errors: Vec<f64> = errors.collect();
    let within = |limit| errors.iter().filter(|&&error| error < limit).count();
    // SciPy gives the same on these regions. The 30th row peaks on day 146, the paper's on 154.
    assert_eq!([0.05, 0.052, 0.15].map(within), [29, 30, 36], "{errors:?}");
}

#[test]
#[ignore = "needs EPIFRONT_TEST_DATA"]
fn rio_grande_do_sul_gives_the_known_cases_and_deaths() {
    let scratch = Scratch::new();
    let regions = data("regions/rio-grande-do-sul/microregions_35.geojson");
    let scenario = format!(
        "model = 'regional'\ndays = 90\nregions.file = {regions:?}\n\
         movement = {{ travel_rate = 0.5, max_distance = '1000 km' }}\n\
         infect = [{{ region = 'Porto Alegre', count = 3 }}]\n\
         [disease]\ndiagnosed_share = 0.001\ninfection_rate = 3.5e-4\n\
         recovery_rate = 0.02\ndeath_rate = 0.0017"
    );
    scratch.write("south.toml", scenario);
    scratch.run("run south.toml --out out").succeeds();
    let table = scratch.csv("out/timeseries.csv");
    let [cases, dead] = ["cumulative_diagnosed", "dead"].map(|name| table.numbers(name));
    let found = [cases[60], cases[90], dead[60], dead[90]];
    let is_close = |(ours, known): (&f64, f64)| (ours - known).abs() < 0.5 + 1e-3 * known;
    assert!(found.iter().zip([2_291.0, 8_096.0, 35.0, 230.0]).all(is_close), "{found:?}");
}

#[test]
fn both_solvers_give_the_peaks_of_the_four_regions_and_agree() {
    let scratch = Scratch::new();
    let [adaptive, paper] = ["adaptive", "crank-nicolson"].map(|solver| {
        scratch.run(&format!("run four-regions --set solver={solver} --out {solver}")).succeeds();
        let table = scratch.csv(&format!("{solver}/regions.csv"));
        for (region, day, peak) in
            [("A", 76, 24_923.9), ("B", 33, 96_764.4), ("C", 76, 49_847.8), ("D", 273, 3_800.1)]
        {
            let diagnosed = of_region(&table, region, "diagnosed");
            assert!(diagnosed.iter().all(|&other| other <= diagnosed[day]), "{region}");
            assert!((diagnosed[day] - peak).abs() < 0.1, "{solver}, {region}: {}", diagnosed[day]);
        }
        table
    });
    for column in &adaptive.header[3..] {
        let mut pairs = adaptive.numbers(column).into_iter().zip(paper.numbers(column));
        assert!(pairs.all(|(a, b)| (a - b).abs() < 1e-6 * 6e6), "{column}");
    }
}

#[test]
fn results_are_the_same_under_a_launcher_and_across_resumes() {
    let scratch = towns();
    let more = "vaccinate = [{ day = 40, per_day = 9_000, until_day = 43, efficacy = 0.5 }]\n\
        [[intervention]]\nregion = 'Beeby'\nwhen = 'infected > 20'\nuntil_day = 70\n\
        set = { 'movement.travel_rate' = 0.01, 'disease.infection_rate' = 1e-4 }";
    scratch.write("towns.toml", format!("{SCENARIO}{more}"));
    for solver in ["adaptive", "crank-nicolson"] {
        let run = format!("run towns.toml --set solver={solver} --force");
        scratch.run(&format!("{run} --out whole")).succeeds();
        scratch.run_on(3, &format!("{run} --out broken --stop-after-day 0")).succeeds();
        for day in [9, 10, 41, 55, 69, 70, 120] {
            scratch.run(&format!("run towns.toml --set solver={solver} --out broken --resume --stop-after-day {day}")).succeeds();
        }
        assert!(
            scratch.read("whole/regions.csv") == scratch.read("broken/regions.csv"),
            "{solver}"
        );
        let [whole, broken] =
            ["whole", "broken"].map(|name| scratch.json(&format!("{name}/summary.json")));
        for key in ["state_hash", "total_infections", "interventions"] {
            assert_eq!(whole[key], broken[key]);
        }
    }
    scratch.run_on(2, "run towns.toml --set solver=crank-nicolson --out two").succeeds();
    assert!(scratch.read("whole/regions.csv") == scratch.read("two/regions.csv"));
}

#[test]
fn the_vaccinated_join_the_recovered_but_are_no_infections() {
    let scratch = towns();
    let doses =
        "--set vaccinate.0.day=3 --set vaccinate.0.share=50% --set vaccinate.0.efficacy=0.8";
    let ring = "--set vaccinate.0.near.x=900000 --set vaccinate.0.near.y=0 --set vaccinate.0.near.radius=5km";
    let late = "--set infect.0.day=7 --set disease.infection_rate=0";
    scratch.run(&format!("run towns.toml {doses} {ring} {late} --out out")).succeeds();
    let table = scratch.csv("out/regions.csv");
    assert_eq!(of_region(&table, "c", "recovered")[2..4], [0.0, 20_000.0]);
    assert_eq!(of_region(&table, "a", "carriers")[6..8], [0.0, 45.0]);
    let infections = scratch.json("out/summary.json")["total_infections"].as_f64().unwrap();
    assert!((infections - 50.0).abs() < 1e-6, "{infections}");
}

#[test]
fn a_table_of_distances_links_a_remote_town_and_cuts_off_a_near_one() {
    let scratch = towns();
    scratch
        .write("ferry.csv", "From;To;Distance (km)\r\nSeaford;a;20,5\r\na;b;5000\r\nb;a;5000\r\n");
    let reached = |sets: &str| {
        scratch.run(&format!("run towns.toml {sets} --out out --force")).succeeds();
        ["b", "c"]
            .map(|town| of_region(&scratch.csv("out/regions.csv"), town, "recovered")[120] > 0.0)
    };
    assert_eq!(reached(""), [true, false]);
    assert_eq!(reached("--set movement.distances=ferry.csv"), [false, true]);
    for (rows, words) in [
        ("a,b,10\nb,a,12", "12 km apart here, but 10 km above"),
        ("a,b,-1", "is not a distance"),
        ("a,Nowhere,1", "has no region \"Nowhere\""),
    ] {
        scratch.write("bad.csv", format!("from,to,km\n{rows}\n"));
        scratch
            .run("check towns.toml --set movement.distances=bad.csv")
            .refuses(&["bad.csv", words]);
    }
}

#[test]
fn impossible_regions_and_cases_are_refused_before_any_work() {
    let scratch = towns();
    for (right, wrong, words) in [
        (",150,", ",0,", ["an area above 0", "Beeby"]),
        (",200000,", ",0,", ["a population above 0", "Beeby"]),
        ("c,Seaford", "a,Seaford", ["id", "\"a\""]),
    ] {
        scratch.write("wrong.csv", TOWNS.replace(right, wrong));
        scratch
            .run("run towns.toml --set regions.file=wrong.csv")
            .refuses(&words)
            .says("wrong.csv");
    }
    scratch
        .run("run towns.toml --set disease.diagnosed_share=0")
        .refuses(&["diagnosed_share", "above 0"]);
    for command in ["check", "run"] {
        let outcome = scratch.run(&format!("{command} towns.toml --set infect.0.count=90001"));
        outcome.refuses(&["infect.0", "810,009 carriers", "900,000 susceptible"]);
    }
    assert!(scratch.list("runs").is_empty());
}

#[test]
fn too_many_later_cases_take_everyone_left_with_a_warning() {
    let scratch = towns();
    let late = "--set infect.1.day=5 --set infect.1.region=c --set infect.1.count=6000";
    scratch
        .run(&format!("run towns.toml {late} --out out"))
        .succeeds()
        .says("only 50000 susceptibles");
    let table = scratch.csv("out/regions.csv");
    assert_eq!(of_region(&table, "c", "susceptible")[5], 0.0);
    assert!((of_region(&table, "c", "diagnosed")[5] - 5_000.0).abs() < 1e-9);
}

#[test]
fn a_rate_in_the_wrong_unit_ends_in_a_message_and_not_a_hang() {
    let scratch = towns();
    // A spared neighbour keeps sending susceptibles, so the equations stay stiff.
    let spared = "intervention = [{ region = 'b', set = { 'disease.infection_rate' = 0 } }]";
    scratch.write("towns.toml", format!("{SCENARIO}{spared}\ndisease.infection_rate = 900"));
    for solver in ["adaptive", "crank-nicolson"] {
        let outcome = scratch.run(&format!("run towns.toml --set solver={solver} --out {solver}"));
        outcome.refuses(&["disease.infection_rate", "too fast to solve", "Ayton"]);
    }
}
