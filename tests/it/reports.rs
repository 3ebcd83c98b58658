//! Each kind of report in a real browser, against the files that it was made from.

use serde_json::json;

use crate::browser::Browser;
use crate::support::{Scratch, repository};
use crate::town::{LOCKDOWN, town};

const WIDE: u32 = 1200;
const NARROW: u32 = 380;

const PLANE: &str = r#"
days = 40
map.plane = [40, 40]
population.size = 300
disease.duration = 8
infect = [{ count = 10 }]
"#;

/// A drawn corner is good to a thousandth of a pixel.
#[track_caller]
fn assert_drawn(corners: &[[f64; 2]], expected: impl IntoIterator<Item = f64>) {
    let expected: Vec<_> = (0..).zip(expected).filter(|(_, value)| !value.is_nan()).collect();
    let slack = 1e-3 * expected.iter().fold(1.0, |most, (_, value)| value.max(most));
    assert_eq!(corners.len(), expected.len());
    for ([x, y], (day, value)) in corners.iter().zip(expected) {
        let is_there = (x - f64::from(day)).abs() < 0.01 && (y - value).abs() < slack;
        assert!(is_there, "{value} on day {day} is drawn at {x}, {y}");
    }
}

fn corners(browser: &mut Browser, figure: &str, label: &str) -> Vec<[f64; 2]> {
    browser.ask(&format!("corners('{figure}', {})", json!(label)))
}

fn number(text: &str) -> f64 {
    text.replace(',', "").parse().unwrap()
}

fn infected(folder: &Scratch, file: &str) -> Vec<f64> {
    let table = folder.csv(file);
    table.numbers("latent").iter().zip(table.numbers("infectious")).map(|(a, b)| a + b).collect()
}

#[test]
fn a_run_shows_its_curves_interventions_regions_and_map_and_saves_them() {
    let folder = town(LOCKDOWN);
    folder.run_on(2, "run town.toml --out out").succeeds().says("out/report.html");
    let browser = &mut Browser::start(&folder);
    browser.open("out/report.html", NARROW);
    browser.open("out/report.html", WIDE);
    curves_match_the_timeseries(browser, &folder);
    the_table_matches_the_regions_and_sorts(browser, &folder);
    the_map_follows_its_slider(browser, &folder);
    figures_are_saved(browser);
}

fn curves_match_the_timeseries(browser: &mut Browser, folder: &Scratch) {
    let (table, summary) = (folder.csv("out/timeseries.csv"), folder.json("out/summary.json"));
    assert_drawn(&corners(browser, "curves", "Infected"), infected(folder, "out/timeseries.csv"));
    for (figure, label, column) in [
        ("curves", "Susceptible", "susceptible"),
        ("curves", "Vaccinated", "vaccinated"),
        ("curves", "Dead", "dead"),
        ("incidence", "New infections", "new_infections"),
        ("ratio", "Infection ratio", "infection_ratio"),
    ] {
        assert_drawn(&corners(browser, figure, label), table.numbers(column));
    }
    let shown: Vec<String> = browser.ask("all('.headline b').map((b) => b.textContent)");
    let names = ["population", "peak_infected", "peak_day", "total_infections", "dead"];
    let shown: Vec<f64> = shown.iter().map(|text| number(text)).collect();
    assert_eq!(shown, names.map(|name| summary[name].as_f64().unwrap()));
    let marked: Vec<u64> = browser.ask(
        "const x = one('#curves .frame > svg').scale('x');
         all('.intervention rect').map((bar) => Math.round(x.invert(bar.x.baseVal.value)))",
    );
    let periods = summary["interventions"].as_array().unwrap();
    assert!(periods.len() > 1);
    assert_eq!(marked, periods.iter().map(|it| it["began"].as_u64().unwrap()).collect::<Vec<_>>());
}

fn the_table_matches_the_regions_and_sorts(browser: &mut Browser, folder: &Scratch) {
    let (table, ill) = (folder.csv("out/regions.csv"), infected(folder, "out/regions.csv"));
    let rows: Vec<Vec<String>> = browser.ask("press('#regions', 'Id'); rows('Regions')");
    assert_eq!(rows.iter().map(|row| &row[1]).collect::<Vec<_>>(), ["(outside)", "01", "02"]);
    for row in &rows {
        let own = |column: Vec<f64>| {
            let cells = table.texts("region").into_iter().zip(column);
            cells.filter(|(id, _)| *id == row[1]).map(|(_, value)| value)
        };
        assert_eq!(number(&row[3]), own(ill.clone()).fold(0.0, f64::max));
        assert_eq!(number(&row[6]), own(table.numbers("new_infections")).sum::<f64>());
        assert_eq!(Some(number(&row[7])), own(table.numbers("dead")).next_back());
    }
    let reversed: Vec<Vec<String>> = browser.ask("press('#regions', 'Id'); rows('Regions')");
    assert!(reversed.iter().rev().eq(&rows));
}

fn the_map_follows_its_slider(browser: &mut Browser, folder: &Scratch) {
    for view in 0..4 {
        let pictures: [String; 2] = browser.ask(&format!(
            "choose('Show', {view});
             [0, 5].map((frame) => (type(one('#map input'), frame), one('#map svg svg').outerHTML))"
        ));
        assert!(pictures[0] != pictures[1], "view {view} does not change");
    }
    // Pointing at each of the 40 × 30 blocks of the fourth frame finds all the infected.
    let (day, sum, scale): (String, f64, String) = browser.ask(
        "choose('Show', 0);
         type(one('#map input'), 3);
         const image = one('#map image'), box = image.getBoundingClientRect();
         const at = (column, row) => {
             const clientX = box.x + (column + 0.5) * box.width / 40;
             const clientY = box.y + (row + 0.5) * box.height / 30;
             image.dispatchEvent(new PointerEvent('pointermove', { clientX, clientY }));
             return Number(one('.pointed').textContent.match(/(\\d+) infected/)?.[1] ?? 0);
         };
         [one('#map .day').textContent, d3.sum(d3.cross(d3.range(40), d3.range(30), at)), one('#map .scale').textContent]",
    );
    assert_eq!((day.as_str(), scale.as_str()), ("Day 12, 13 Mar 2020", "500 m"));
    assert_eq!(sum, infected(folder, "out/timeseries.csv")[12]);
    browser.ask::<()>(
        "press('#map', 'Play');
         new Promise((done) => setInterval(() => one('#map input').value > 4 && done(), 20))",
    );
    browser.ask::<()>("press('#map', 'Pause')");
}

fn figures_are_saved(browser: &mut Browser) {
    let svg = String::from_utf8(browser.save("curves", "SVG", "curves.svg")).unwrap();
    let words = ["http://www.w3.org/2000/svg", ">Susceptible<", ">lockdown<"];
    assert!(words.iter().all(|words| svg.contains(words)), "{svg}");
    for (figure, button, name) in
        [("curves", "PNG", "curves.png"), ("map", "PNG with curves", "overview.png")]
    {
        let file = std::io::Cursor::new(browser.save(figure, button, name));
        let mut reader = png::Decoder::new(file).read_info().unwrap();
        let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
        reader.next_frame(&mut pixels).unwrap();
        let vermilion = pixels.chunks(4).filter(|pixel| *pixel == [0xd5, 0x5e, 0, 255]).count();
        assert!(vermilion > 500, "{name} has {vermilion} pixels of the infected's line");
    }
    let gif = browser.save("map", "GIF", "map.gif");
    let (frames, differ): (u32, bool) = browser.ask(&format!(
        "const decoder = new ImageDecoder({{ data: new Uint8Array({gif:?}), type: 'image/gif' }});
         const pixels = async (frameIndex) => {{
             const {{ image }} = await decoder.decode({{ frameIndex }});
             const bytes = new Uint8Array(image.allocationSize());
             return image.copyTo(bytes).then(() => d3.sum(bytes));
         }};
         Promise.all([pixels(0), pixels(5)]).then(([a, b]) => [decoder.tracks.selectedTrack.frameCount, a !== b])"
    ));
    assert_eq!((frames, differ), (16, true));
}

#[test]
fn names_that_look_like_code_stay_text_in_the_page_and_in_a_spreadsheet() {
    let names = ["</script><script>alert(1)</script>", "=1+1", "São João", "<img src=//x.test/>"];
    let folder = Scratch::new();
    let rows = names.iter().zip(1..).map(|(name, at)| format!("r{at},{name},90000,9,{at},{at}\n"));
    let header = "code,name,population,area_km2,x_km,y_km\n";
    folder.write("towns.csv", header.to_owned() + &rows.collect::<String>());
    let (title, policy) = ("<!--<script> =1+1 São", "</script><b onclick=x>");
    let scenario = format!(
        "model = 'regional'\ndays = 30\nregions.file = 'towns.csv'\nmovement.travel_rate = 0.1\n\
         infect = [{{ region = 'r2', count = 5 }}]\n\
         intervention = [{{ name = '{policy}', day = 9, set = {{ 'movement.travel_rate' = 0 }} }}]"
    );
    folder.write(&format!("{title}.toml"), scenario);
    folder.shell(&format!("$0 run '{title}.toml' --out out")).succeeds();
    let table = folder.csv("out/regions.csv");
    assert_eq!(table.texts("name")[..4], [names[0], "'=1+1", names[2], names[3]]);

    let browser = &mut Browser::start(&folder);
    browser.open("out/report.html", NARROW);
    let shown: Vec<String> =
        browser.ask("press('#regions', 'Id'); rows('Regions').map((r) => r[0])");
    assert_eq!(shown, names);
    let texts: [String; 3] =
        browser.ask("['h1', '.intervention', 'pre'].map((at) => one(at).textContent)");
    assert_eq!(texts, [title, policy, &folder.read("out/scenario.toml")]);
    assert_eq!(browser.ask::<usize>("all('main script, main img, [onclick]').length"), 0);
    let diagnosed = folder.csv("out/timeseries.csv").numbers("diagnosed");
    assert_drawn(&corners(browser, "curves", "Diagnosed"), diagnosed);
    let fills: [String; 2] = browser.ask(
        "[0, 20].map((day) => (type(one('#map input'), day), one('#map circle').getAttribute('fill')))",
    );
    assert_ne!(fills[0], fills[1]);
    let svg = String::from_utf8(browser.save("map", "SVG", "map.svg")).unwrap();
    assert!(svg.contains("São João") && !svg.contains("<script"), "{svg}");
}

#[test]
fn an_ensemble_shows_its_quantiles_means_and_sensitivity() {
    let folder = Scratch::new();
    let design = "[ensemble]\nreplicates = 4\n[ensemble.vary]\n\
        'disease.infection_probability' = [0.02, 0.05]\n'movement.mobility' = [1, 2, 4]";
    folder.write("sweep.toml", format!("{PLANE}{design}"));
    folder.run("ensemble sweep.toml --out out").succeeds();
    let browser = &mut Browser::start(&folder);
    browser.open("out/report.html", NARROW);
    browser.open("out/report.html", WIDE);

    let quantiles = folder.csv("out/quantiles.csv");
    let of_point_4 = |column| {
        let places = quantiles.texts("point").into_iter().zip(quantiles.texts("series"));
        let cells = places.zip(quantiles.numbers(column));
        cells.filter(|(place, _)| *place == ("4", "infected")).map(|(_, value)| value)
    };
    browser.ask::<()>("choose('Point', 4)");
    assert_drawn(&corners(browser, "bands", "Median"), of_point_4("q50"));
    let mut outline = corners(browser, "bands", "Middle 90%");
    assert_drawn(&outline[..41], of_point_4("q95"));
    outline.reverse();
    assert_drawn(&outline[..41], of_point_4("q05"));

    let runs = folder.csv("out/runs.csv");
    for (figure, column) in [("peak-heat", "peak_infected"), ("size-heat", "total_infections")] {
        let tips: Vec<String> =
            browser.ask(&format!("all('#{figure} title').map((t) => t.textContent)"));
        assert_eq!(tips.len(), 6);
        for (row, outcomes) in runs.rows.chunks(4).zip(runs.numbers(column).chunks(4)) {
            let mean = (outcomes.iter().sum::<f64>() / 4.0).round();
            let tip = format!("{}, {}: {mean} over 4 members", row[0][3], row[0][4]);
            assert!(tips.contains(&tip), "{tip} is not among {tips:?}");
        }
    }
    let bars: Vec<f64> = browser.ask(
        "const x = one('#sensitivity .frame > svg').scale('x');
         all('#sensitivity line[aria-label=Total]').map((bar) => x.invert(bar.x2.baseVal.value))",
    );
    let indices = &folder.json("out/summary.json")["sensitivity"];
    assert_eq!(bars.len(), 2);
    for total in [0, 1].map(|row| indices[row]["total"].as_f64().unwrap()) {
        assert!(bars.iter().any(|bar| (bar - total).abs() < 1e-3), "{bars:?} for {indices}");
    }
}

#[test]
fn a_fit_shows_its_model_against_the_observed_and_folders_of_all_kinds_compare() {
    let folder = Scratch::new();
    folder.write("plane.toml", PLANE);
    folder.run("run plane.toml --out runs/base").succeeds();
    folder.run("run plane.toml --out runs/short --set disease.duration=5 --set days=30").succeeds();
    folder.run("ensemble plane.toml --out runs/many --set ensemble.replicates=5").succeeds();
    let fit = "[fit]\nobserved = 'runs/base/timeseries.csv'\nmatch = { infectious = 'infectious' }\n\
        until_day = 30\nreplicates = 1\nevaluations = 40\n\
        vary = { 'movement.mobility' = { from = 1, to = 4 } }";
    folder.write("fit.toml", format!("{PLANE}{fit}"));
    folder.run("fit fit.toml --out runs/fit").succeeds();
    let browser = &mut Browser::start(&folder);
    browser.open("runs/fit/report.html", NARROW);
    browser.ask::<()>("choose('Axis', 1)");
    let curves = folder.csv("runs/fit/fit.csv");
    assert_drawn(&corners(browser, "fit-infectious", "Model"), curves.numbers("model"));
    let dots: Vec<[f64; 2]> = browser.ask(
        "const [x, y] = ['x', 'y'].map((axis) => one('#fit-infectious .frame > svg').scale(axis));
         all('circle[aria-label^=Observed]').map((dot) => [x.invert(dot.cx.baseVal.value), y.invert(dot.cy.baseVal.value)])",
    );
    assert_drawn(&dots, curves.numbers("observed"));

    folder.run("report runs/base runs/short/ runs/many runs/fit").succeeds();
    browser.open("comparison.html", NARROW);
    for run in ["base", "short"] {
        let expected = infected(&folder, &format!("runs/{run}/timeseries.csv"));
        assert_drawn(&corners(browser, "comparison", run), expected);
    }
    assert_eq!(corners(browser, "comparison", "many").len(), 41);
    let differences: Vec<[String; 5]> = browser.ask("rows('Differences')");
    assert!(differences.iter().any(|row| *row == ["disease.duration", "8", "5", "8", "8"]));
    assert!(differences.iter().all(|row| row[0] != "population.size"));
}

#[test]
fn the_stored_sample_of_a_stopped_run_still_makes_a_report() {
    let folder = Scratch::new();
    let sample = repository("tests/samples/agents");
    folder.shell(&format!("$0 report '{}' --out sample.html", sample.display())).succeeds();
    let browser = &mut Browser::start(&folder);
    browser.open("sample.html", WIDE);
    assert!(browser.ask::<String>("one('.warnings').textContent").contains("after day 10 of 20"));
}

#[test]
fn a_page_of_the_users_own_is_never_replaced_and_does_not_fail_a_run() {
    let folder = Scratch::new();
    folder.write("plane.toml", PLANE);
    folder.write("out/report.html", "mine");
    folder.run("run plane.toml --out out --force").succeeds().says("but have no report");
    folder.run("report out").refuses(&["report.html", "not written by epifront"]);
    assert_eq!(folder.read("out/report.html"), "mine");
    assert_eq!(folder.json("out/summary.json")["complete"], true);
}

#[test]
fn a_report_never_outlives_its_results_and_a_resume_restores_it() {
    let folder = Scratch::new();
    folder.write("plane.toml", PLANE);
    folder.run("run plane.toml --out out --set output.checkpoint_every=20").succeeds();
    let page = folder.read("out/report.html");
    std::fs::remove_file(folder.path("out/report.html")).unwrap();
    folder.run("run plane.toml --out out --set output.checkpoint_every=20 --resume").succeeds();
    assert!(folder.read("out/report.html") == page);
    folder.run("run plane.toml --out out --resume --set days=60 --stop-after-day 50").succeeds();
    assert!(!folder.path("out/report.html").exists());
}

#[test]
fn a_folder_with_missing_or_altered_files_is_refused_by_name() {
    let folder = town("");
    folder.run("report nowhere").refuses(&["nowhere", "is not a folder"]);
    folder.run("report .").refuses(&["holds no results"]);
    folder.run("run town.toml --out out --set days=10").succeeds();
    for file in ["summary.json", "timeseries.csv", "regions.csv", "outlines.geojson", "frames.h5"] {
        let path = format!("out/{file}");
        let whole = std::fs::read(folder.path(&path)).unwrap();
        let comma = whole[..whole.len() / 2].iter().rposition(|&byte| byte == b'0' || byte == b',');
        folder.write(&path, &whole[..comma.unwrap()]);
        folder.run("report out").refuses(&[file]);
        folder.write(&path, whole);
    }
}
