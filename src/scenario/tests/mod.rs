//! Scenarios as a user writes them, through the module's own interface.

mod files;
mod reading;
mod refusals;
mod round_trip;
mod studies;

use std::path::Path;

use super::Scenario;
use crate::error::{Error, Result};

const PLANE: &str = "[map]\nplane = [50, 40]\n[population]\nsize = 100\n";
const REGIONS: &str = "[regions]\nfile = 'builtin:gb-regions'\n";

fn parse(text: &str, sets: &[&str]) -> Result<Scenario> {
    let sets: Vec<String> = sets.iter().map(|&set| set.into()).collect();
    Scenario::parse(text, "town", Path::new("/study"), &sets)
}

fn plane(more: &str) -> Scenario {
    parse(&format!("{PLANE}{more}"), &[]).unwrap()
}

#[track_caller]
fn assert_refused<T>(result: Result<T>, parts: &[&str]) {
    let Err(Error::Input(message)) = result else { panic!("not refused: {parts:?}") };
    assert!(parts.iter().all(|part| message.contains(part)), "{message}\nlacks one of {parts:?}");
}

/// Compares the typed fields, and so does not rely on [`Scenario::differences`].
#[track_caller]
fn assert_same(a: &Scenario, b: &Scenario) {
    let fields = |s: &Scenario| {
        let s = s.clone();
        (
            (s.model, s.days, s.seed, s.start_date, s.solver, s.map, s.regions, s.population_size),
            (s.parameters, s.infections, s.interventions, s.vaccinations, s.output),
            (s.ensemble, s.fit),
        )
    };
    assert_eq!(fields(a), fields(b));
    assert_eq!(a.differences(b), [""; 0]);
}
