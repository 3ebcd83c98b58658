//! What ensembles and fits share about choosing members: seeds, Sobol points and spelling.

use std::borrow::Cow;

use toml::Value;

use crate::error::{Error, Result};
use crate::random::{Key, Purpose};
use crate::scenario::{Scenario, Variable};
use crate::store::{Number, text_cell};

/// A Sobol design draws two coordinates for each key.
const MAX_KEYS: usize = sobol_burley::NUM_DIMENSIONS as usize / 2;
const SOBOL_BLOCK_BITS: u32 = 16;

/// Varied keys with their values, as `Scenario::with_overrides` takes them.
pub type Point = Vec<(String, Value)>;

/// Replicate 0 is the scenario itself. The others are distinct, and have at most the 15 digits
/// that a spreadsheet keeps.
pub fn replicate_seed(seed: u64, replicate: u64) -> u64 {
    match replicate {
        0 => seed,
        _ => (Key::new(seed, Purpose::Replicate, 0).bits(0, 0) >> 16) + replicate,
    }
}

/// Coordinates are from 0 to 1.
pub fn point_at(variables: &[Variable], coordinate: impl Fn(usize) -> f64) -> Point {
    let variables = variables.iter().enumerate();
    variables.map(|(axis, one)| (one.key.clone(), one.value_at(coordinate(axis)))).collect()
}

/// One coordinate of an Owen-scrambled Sobol sequence. Each 65,536 points are scrambled anew.
pub fn sobol(key: Key, index: u64, axis: usize) -> f64 {
    let scramble = key.bits(index >> SOBOL_BLOCK_BITS, 0) as u32;
    sobol_burley::sample((index % (1 << SOBOL_BLOCK_BITS)) as u32, axis as u32, scramble).into()
}

pub fn refuse_too_many(variables: &[Variable], table: &str, scenario: &Scenario) -> Result<()> {
    if variables.len() > MAX_KEYS {
        let cause = format_args!("{} keys are more than the limit of {MAX_KEYS}", variables.len());
        return Err(Error::input(scenario.place(table), cause, "vary fewer"));
    }
    Ok(())
}

/// As `--set` takes it.
pub fn spelling(value: &Value) -> Cow<'_, str> {
    match value {
        Value::String(text) => text.into(),
        Value::Float(number) => Number(*number).to_string().into(),
        other => other.to_string().into(),
    }
}

/// CSV cells, each after a comma.
pub fn cells<T: AsRef<str>>(texts: impl IntoIterator<Item = T>) -> String {
    texts.into_iter().map(|text| format!(",{}", text_cell(text.as_ref()))).collect()
}

pub fn value_cells(point: &Point) -> String {
    cells(point.iter().map(|(_, value)| spelling(value)))
}

/// The header and each day's cells for `day` and, with a start date, `date`.
pub fn day_cells(scenario: &Scenario) -> (&'static str, Vec<String>) {
    let days = 0..=scenario.days;
    match scenario.start_date {
        Some(start) => {
            let dated = days.zip(start.iter_days()).map(|(day, date)| format!("{day},{date}"));
            ("day,date", dated.collect())
        }
        None => ("day", days.map(|day| day.to_string()).collect()),
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn neighbouring_seeds_share_no_replicate_and_fit_a_spreadsheet() {
        let seeds = (1..=20).flat_map(|seed| (0..500).map(move |n| replicate_seed(seed, n)));
        let seeds: BTreeSet<u64> = seeds.collect();
        assert_eq!(seeds.len(), 20 * 500);
        assert!(seeds.iter().all(|&seed| seed < 10u64.pow(15)));
    }

    #[test]
    fn sobol_points_stay_even_past_the_first_block() {
        let key = Key::new(1, Purpose::Design, 0);
        let cell = |index| [0, 1].map(|axis| (sobol(key, index, axis) * 8.0) as u8);
        for start in [0, 1 << SOBOL_BLOCK_BITS] {
            assert_eq!((start..start + 64).map(cell).collect::<BTreeSet<_>>().len(), 64);
        }
    }
}
