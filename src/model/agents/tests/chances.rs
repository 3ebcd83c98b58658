//! The probabilities that the model states, measured on agents placed by hand.

use super::Bench;
use crate::geography::Point;
use crate::model::Model;
use crate::model::agents::agent::Agent;
use crate::model::agents::census::NEW_INFECTIONS;

const SUSCEPTIBLES: u64 = 20_000;

fn assert_binomial(count: f64, trials: f64, chance: f64, case: &str) {
    let spread = (trials * chance * (1.0 - chance)).sqrt();
    assert!(
        (count - trials * chance).abs() <= 4.5 * spread,
        "{case}: {count} of {trials}, not {chance}"
    );
}

/// Susceptibles on one spot, `near` infectious agents within reach of it and `far` just beyond.
/// Returns how many each of the near ones infected.
fn expose(probability: f64, near: u64, far: u64) -> Vec<f64> {
    let probability = format!("disease.infection_probability={probability}");
    let bench = Bench::new(
        "plane-paper",
        &["movement.mobility=0", "movement.commuters=0", "population.size=1", &probability],
    );
    let cell = bench.start().scene.map.grid.units_per_cell();
    let at = |east: f64| Point { x: ((101.0 + east) * cell) as u32, y: (101.0 * cell) as u32 };
    let agents: Vec<Agent> = (0..near + far + SUSCEPTIBLES)
        .map(|id| match id {
            _ if id < near => Agent::susceptible(id, at((id % 9) as f64 - 4.0)).infected(0),
            _ if id < near + far => Agent::susceptible(id, at(4.01)).infected(0),
            _ => Agent::susceptible(id, at(0.0)),
        })
        .collect();
    let mut model = bench.holding(&agents, 27).remove(0);
    model.advance(&bench.ordinary(0)).unwrap();
    let census = model.advance(&bench.ordinary(1)).unwrap();
    let mut caused = vec![0.0; near as usize];
    for case in model.transmissions() {
        caused[case.infector.unwrap().0 as usize] += 1.0;
    }
    assert_eq!(caused.iter().sum::<f64>(), census.national[NEW_INFECTIONS]);
    caused
}

#[test]
fn k_neighbours_infect_with_one_minus_q_to_the_k_and_are_equally_likely_to_be_the_infector() {
    let cases = [
        (0.02, 0, 5),
        (0.02, 1, 0),
        (0.02, 2, 3),
        (0.3, 5, 40),
        (0.02, 40, 0),
        (1.0, 3, 3),
        // Crowded: by meetings, and then by counting once the meetings have all missed.
        (0.0005, 900, 0),
        (0.02, 10, 600),
        (0.3, 3, 600),
        (1.0, 2, 600),
        (1.0, 0, 600),
    ];
    for (probability, near, far) in cases {
        let case = format!("p = {probability}, k = {near}, {far} beyond");
        let caused = expose(probability, near, far);
        let infected: f64 = caused.iter().sum();
        assert_binomial(
            infected,
            SUSCEPTIBLES as f64,
            1.0 - (1.0 - probability).powi(near as i32),
            &case,
        );
        if near <= 40 {
            caused
                .iter()
                .for_each(|&count| assert_binomial(count, infected, 1.0 / near as f64, &case));
        }
    }
}

#[test]
fn an_infection_ends_after_its_duration_with_the_stated_chances() {
    let sets = [
        "disease.infection_probability=0",
        "disease.duration=4",
        "disease.contagious_from=3",
        "disease.recovery_probability=0.5",
        "disease.fatality=0.2",
        "disease.immunity=0.75",
    ];
    let bench = Bench::new("plane-paper", &sets);
    let agents: Vec<Agent> =
        super::by_id(&bench.start()).iter().map(|agent| agent.infected(0)).collect();
    let mut model = bench.holding(&agents, 29).remove(0);
    let rows: Vec<_> =
        (0..=4).map(|day| model.advance(&bench.ordinary(day)).unwrap().national).collect();
    assert_eq!([rows[0][1], rows[1][1], rows[2][2], rows[3][2]], [10_000.0; 4]);
    for (column, chance) in [(0, 0.1), (2, 0.5), (3, 0.3), (5, 0.1)] {
        assert_binomial(rows[4][column], 10_000.0, chance, &format!("column {column}"));
    }
}
