//! runs.csv: the members' outcomes by level of each varied key and pair of keys.
//!
//! Two passes over the file, so that neither memory nor the page grows with the members.

use std::path::Path;

use serde::Serialize;

use super::rows::{Rows, quantity};
use crate::error::Result;

const OUTCOMES: [&str; 4] = ["peak_infected", "peak_day", "total_infections", "dead"];
/// A key with more values than this is cut into bins.
const MOST_LEVELS: usize = 24;
/// Later keys get no heat maps, since pairs grow as the square.
const MOST_PAIRED_KEYS: usize = 8;
const HISTOGRAM_BINS: usize = 30;

#[derive(Serialize)]
pub(super) struct Members {
    /// The order of every list of outcomes.
    outcomes: [&'static str; 4],
    all: Tally,
    /// From each outcome's least to its most.
    histograms: [Vec<u64>; 4],
    keys: Vec<Key>,
    pairs: Vec<Pair>,
}

#[derive(Clone, Serialize)]
struct Tally {
    members: u64,
    sum: [f64; 4],
    least: [f64; 4],
    most: [f64; 4],
}

impl Tally {
    const EMPTY: Self =
        Self { members: 0, sum: [0.0; 4], least: [f64::NAN; 4], most: [f64::NAN; 4] };

    fn add(&mut self, outcomes: [f64; 4]) {
        self.members += 1;
        for (index, outcome) in outcomes.into_iter().enumerate() {
            self.sum[index] += outcome;
            self.least[index] = self.least[index].min(outcome);
            self.most[index] = self.most[index].max(outcome);
        }
    }
}

#[derive(Serialize)]
struct Key {
    key: String,
    #[serde(flatten)]
    axis: Axis,
    /// One for each level or bin.
    tallies: Vec<Tally>,
}

/// A heat map of the keys numbered `x` and `y`.
#[derive(Serialize)]
struct Pair {
    x: usize,
    y: usize,
    /// Row by row of `y`: the members, and their sums of `peak_infected` and `total_infections`.
    cells: Vec<(u64, f64, f64)>,
}

#[derive(Debug, PartialEq, Serialize)]
#[serde(untagged)]
enum Axis {
    Levels { levels: Vec<String> },
    Bins { edges: Vec<f64>, unit: &'static str },
}

impl Axis {
    fn len(&self) -> usize {
        match self {
            Self::Levels { levels } => levels.len(),
            Self::Bins { edges, .. } => edges.len() - 1,
        }
    }

    fn index(&self, value: &str) -> Option<usize> {
        match self {
            Self::Levels { levels } => levels.iter().position(|level| level == value),
            Self::Bins { edges, .. } => {
                let (value, _) = quantity(value)?;
                Some(edges[1..edges.len() - 1].partition_point(|&edge| edge <= value))
            }
        }
    }
}

/// What the first pass learns of one key.
#[derive(Default)]
struct Survey {
    /// The first ones, up to one more than `MOST_LEVELS`.
    levels: Vec<String>,
    range: Option<(f64, f64, &'static str)>,
}

impl Survey {
    fn add(&mut self, value: &str) {
        if self.levels.len() <= MOST_LEVELS && !self.levels.iter().any(|level| level == value) {
            self.levels.push(value.into());
        }
        if let Some((number, unit)) = quantity(value) {
            let (least, most, _) = self.range.unwrap_or((number, number, unit));
            self.range = Some((least.min(number), most.max(number), unit));
        }
    }

    fn axis(mut self, bins: usize, is_log: bool) -> Axis {
        let number = |level: &String| quantity(level).map_or(f64::INFINITY, |(number, _)| number);
        match self.range {
            Some((least, most, unit)) if self.levels.len() > MOST_LEVELS => {
                let edge = |part: f64| match is_log && least > 0.0 {
                    true => least * libm::pow(most / least, part),
                    false => least + (most - least) * part,
                };
                let edges = (0..=bins).map(|index| edge(index as f64 / bins as f64)).collect();
                Axis::Bins { edges, unit }
            }
            _ => {
                self.levels.sort_by(|a, b| number(a).total_cmp(&number(b)));
                Axis::Levels { levels: self.levels }
            }
        }
    }
}

impl Members {
    /// `log_keys` were sampled by ratio.
    pub fn read(path: &Path, points: usize, log_keys: &[&str]) -> Result<Self> {
        let (mut all, mut surveys) = (Tally::EMPTY, Vec::<Survey>::new());
        let names = for_each_member(path, |values, outcomes| {
            all.add(outcomes);
            surveys.resize_with(values.len(), Survey::default);
            surveys.iter_mut().zip(values).for_each(|(survey, value)| survey.add(value));
        })?;
        // About four points to a cell of a heat map.
        let bins = (points / 4).isqrt().clamp(3, 12);
        let keys = names.into_iter().zip(surveys).map(|(key, survey)| {
            let axis = survey.axis(bins, log_keys.contains(&key.as_str()));
            Key { key, tallies: vec![Tally::EMPTY; axis.len()], axis }
        });
        let mut members = Self::empty(all, keys.collect());
        for_each_member(path, |values, outcomes| members.add(values, outcomes))?;
        Ok(members)
    }

    fn empty(all: Tally, keys: Vec<Key>) -> Self {
        let paired = keys.len().min(MOST_PAIRED_KEYS);
        let pairs = (0..paired).flat_map(|x| (x + 1..paired).map(move |y| (x, y)));
        let cells =
            |x: usize, y: usize| vec![(0, 0.0, 0.0); keys[x].axis.len() * keys[y].axis.len()];
        let pairs = pairs.map(|(x, y)| Pair { x, y, cells: cells(x, y) }).collect();
        let histograms = OUTCOMES.map(|_| vec![0; HISTOGRAM_BINS]);
        Self { outcomes: OUTCOMES, all, histograms, keys, pairs }
    }

    fn add(&mut self, values: &[&str], outcomes: [f64; 4]) {
        for (index, histogram) in self.histograms.iter_mut().enumerate() {
            let (least, most) = (self.all.least[index], self.all.most[index]);
            let bin = (outcomes[index] - least) / (most - least) * HISTOGRAM_BINS as f64;
            histogram[(bin as usize).min(HISTOGRAM_BINS - 1)] += 1;
        }
        let places = self.keys.iter_mut().zip(values).map(|(key, value)| {
            key.axis.index(value).inspect(|&index| key.tallies[index].add(outcomes))
        });
        let places: Vec<_> = places.collect();
        for Pair { x, y, cells } in &mut self.pairs {
            if let (Some(column), Some(row)) = (places[*x], places[*y]) {
                let cell = &mut cells[row * self.keys[*x].axis.len() + column];
                *cell = (cell.0 + 1, cell.1 + outcomes[0], cell.2 + outcomes[2]);
            }
        }
    }
}

/// Skips failed members, and returns the varied keys.
fn for_each_member(path: &Path, mut each: impl FnMut(&[&str], [f64; 4])) -> Result<Vec<String>> {
    let mut rows = Rows::open(path)?;
    let ([seed], columns) = (rows.columns(["seed"])?, rows.columns(OUTCOMES)?);
    let keys = seed + 1..columns[0];
    while rows.advance()? {
        let [peak, day, total, dead] = columns.map(|column| rows.number(column));
        let outcomes = [peak?, day?, total?, dead?];
        if !outcomes[0].is_nan() {
            each(&keys.clone().map(|key| rows.text(key)).collect::<Vec<_>>(), outcomes);
        }
    }
    Ok(keys.map(|key| rows.header[key].clone()).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn axis_of(values: impl IntoIterator<Item = String>, is_log: bool) -> Axis {
        let mut survey = Survey::default();
        values.into_iter().for_each(|value| survey.add(&value));
        survey.axis(3, is_log)
    }

    #[test]
    fn a_few_levels_are_ordered_by_length_whatever_their_unit() {
        let axis = axis_of(["1 km", "200 m", "1 km", "1500 m"].map(String::from), false);
        assert_eq!(["200 m", "1 km", "1500 m"].map(|level| axis.index(level)), [0, 1, 2].map(Some));
    }

    #[test]
    fn many_values_fall_into_bins_that_include_both_ends() {
        let values = || (1..=1000).map(|metres| format!("{metres} m"));
        let bins = |axis: Axis| ["1 m", "11 m", "500 m", "1 km"].map(|at| axis.index(at).unwrap());
        assert_eq!(bins(axis_of(values(), true)), [0, 1, 2, 2]);
        assert_eq!(bins(axis_of(values(), false)), [0, 0, 1, 2]);
    }
}
