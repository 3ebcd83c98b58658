//! The agent model against figures from independent implementations and from its sources.

use epifront::{Headline, Series, simulate};

/// A mean and the standard deviation between runs.
#[derive(Debug, Clone, Copy)]
struct Expected(f64, f64);

/// The runs of `seeds` that do not die out early.
fn outbreaks(scenario: &str, overrides: &[&str], seeds: u32) -> Vec<Headline> {
    let runs = (1..=seeds).map(|seed| {
        let seed = format!("seed={seed}");
        simulate(scenario, &[overrides, &[&seed]].concat()).unwrap().headline()
    });
    let outbreaks: Vec<_> = runs.filter(|run| total(run) > 2.0).collect();
    assert!(outbreaks.len() as u32 * 3 >= seeds, "{scenario} {overrides:?} mostly dies out");
    outbreaks
}

fn peak(run: &Headline) -> f64 {
    100.0 * run.peak_infected / run.population
}

fn total(run: &Headline) -> f64 {
    100.0 * run.total_infections / run.population
}

/// The expected mean is itself of a few runs, which one of its standard deviations allows for.
/// Ours may be off by two standard errors more.
#[track_caller]
fn assert_mean(runs: &[Headline], figure: fn(&Headline) -> f64, Expected(mean, spread): Expected) {
    let count = runs.len() as f64;
    let found = runs.iter().map(figure).sum::<f64>() / count;
    let variance =
        runs.iter().map(|run| (figure(run) - found).powi(2)).sum::<f64>() / (count - 1.0);
    let allowed = spread + 2.0 * (variance / count).sqrt();
    assert!(
        (found - mean).abs() <= allowed,
        "{found} from {} runs, not {mean} ± {allowed}",
        runs.len()
    );
}

#[test]
fn the_plane_with_commuters() {
    let runs = outbreaks("plane-paper", &["days=400"], 30);
    assert_mean(&runs, peak, Expected(31.0, 0.9));
    assert_mean(&runs, |run| run.peak_day.into(), Expected(113.0, 13.0));
    assert_mean(&runs, total, Expected(82.0, 0.7));
}

#[test]
fn the_plane_without_commuters() {
    assert_mean(&outbreaks("plane-no-commuters", &[], 12), peak, Expected(2.9, 0.7));
}

#[test]
fn the_plane_has_an_epidemic_at_distance_3_but_not_at_2_5() {
    let runs = outbreaks(
        "plane-paper",
        &["days=1000", "disease.infection_distance=3", "infect.0.count=5"],
        16,
    );
    assert_mean(&runs, peak, Expected(3.5, 0.6));
    for seed in 1..=10 {
        let run = simulate(
            "plane-paper",
            &["days=600", "disease.infection_distance=2.5", &format!("seed={seed}")],
        );
        assert!(total(&run.unwrap().headline()) < 2.0);
    }
}

#[test]
fn englands_outline_is_close_to_the_plane() {
    let runs = outbreaks("england-outline", &[], 6);
    assert_mean(&runs, peak, Expected(31.0, 2.0));
    assert_mean(&runs, total, Expected(82.0, 2.0));
}

#[test]
fn a_million_on_the_plane() {
    let runs = outbreaks("plane-1m", &[], 3);
    assert_mean(&runs, peak, Expected(31.8, 0.1));
    assert_mean(&runs, |run| run.peak_day.into(), Expected(86.0, 1.0));
    assert_mean(&runs, total, Expected(82.7, 0.1));
}

#[test]
fn england_at_1_km() {
    let cases = [
        ("2.24 km", 0.02, 250, Expected(75.5, 0.8), 91.6),
        ("1.12 km", 0.02, 400, Expected(40.8, 0.7), 78.1),
        ("0.84 km", 0.02, 500, Expected(24.8, 1.0), 65.0),
        ("0.56 km", 0.02, 800, Expected(6.9, 0.3), 33.6),
        ("2.24 km", 0.01, 300, Expected(57.1, 0.4), 86.1),
    ];
    for (distance, probability, days, expected_peak, expected_total) in cases {
        let distance = format!("disease.infection_distance={distance}");
        let probability = format!("disease.infection_probability={probability}");
        let runs =
            outbreaks("england-paper", &[&distance, &probability, &format!("days={days}")], 8);
        assert_mean(&runs, peak, expected_peak);
        assert_mean(&runs, total, Expected(expected_total, 0.7));
    }
}

#[test]
fn distancing_lowers_the_peak_and_lifting_it_brings_a_larger_wave() {
    let highest = |days: &[f64]| days.iter().copied().fold(0.0, f64::max);
    let infected = |run: Series| run.column("infected").unwrap();
    let [free, distanced, twice] = ["england-paper", "distancing", "second-wave"]
        .map(|name| infected(simulate(name, &[]).unwrap()));
    assert!(highest(&distanced) < 0.7 * highest(&free));
    assert!(
        highest(&twice[..400]) > 1_000.0 && highest(&twice[400..]) > 3.0 * highest(&twice[..400])
    );
}
