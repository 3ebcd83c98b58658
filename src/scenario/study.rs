//! `[ensemble]` and `[fit]`: which keys vary, and over what values.

use toml::Value;

use super::Length;
use super::record::Canonical;
use super::values::tidy;
use crate::geography::Source;

#[derive(Debug, Clone, PartialEq)]
pub struct Ensemble {
    /// Runs at each point of the design.
    pub replicates: u32,
    pub design: Design,
    /// In the order written; empty with [`Design::Table`].
    pub vary: Vec<Variable>,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Design {
    /// Every combination of the variables' levels; one point if nothing varies.
    Grid,
    LatinHypercube {
        samples: u32,
    },
    Sobol {
        samples: u32,
    },
    /// A CSV with a column for each key and a row for each point.
    Table(Source),
}

#[derive(Debug, Clone, PartialEq)]
pub struct Fit {
    pub observed: Source,
    /// One of our series, and the observed column that it should follow.
    pub matches: Vec<(String, String)>,
    /// The last day compared; `None` for all.
    pub until_day: Option<u32>,
    /// Runs averaged in each evaluation.
    pub replicates: u32,
    /// The most points that the search may try.
    pub evaluations: u32,
    /// At least one, each a [`Domain::Range`].
    pub vary: Vec<Variable>,
}

/// A varied key. Its values go to [`super::Scenario::with_overrides`] as they are.
#[derive(Debug, Clone, PartialEq)]
pub struct Variable {
    pub key: String,
    pub domain: Domain,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Domain {
    /// A list, or a range with `steps`; never empty. A grid has only these.
    Levels(Vec<Value>),
    Range(Range),
}

/// Both ends are included, and `from < to`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Range {
    pub from: f64,
    pub to: f64,
    pub log: bool,
    pub unit: Unit,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Unit {
    Whole,
    Real,
    Metres,
    Cells,
}

impl Variable {
    /// The value at a coordinate from 0 to 1. Levels, and the whole numbers of a linear range,
    /// each get an equal part of the interval.
    pub fn value_at(&self, coordinate: f64) -> Value {
        let coordinate = coordinate.clamp(0.0, 1.0);
        match &self.domain {
            Domain::Levels(levels) => {
                let level = (coordinate * levels.len() as f64) as usize;
                levels[level.min(levels.len() - 1)].clone()
            }
            Domain::Range(range) if range.unit == Unit::Whole => {
                let widened = Range { to: range.to + 1.0, ..*range };
                range.value(widened.interpolate(coordinate).floor().min(range.to))
            }
            Domain::Range(range) => range.value(range.interpolate(coordinate)),
        }
    }
}

impl Range {
    fn interpolate(&self, coordinate: f64) -> f64 {
        let Self { from, to, log, unit } = *self;
        if coordinate <= 0.0 || coordinate >= 1.0 {
            return if coordinate <= 0.0 { from } else { to };
        }
        let between = |from: f64, to: f64| from + coordinate * (to - from);
        let number = if log {
            libm::exp(between(libm::log(from), libm::log(to)))
        } else {
            between(from, to)
        };
        if unit == Unit::Whole { number } else { tidy(number) }.clamp(from, to)
    }

    pub(super) fn value(&self, number: f64) -> Value {
        match self.unit {
            Unit::Whole => Value::Integer(number.round() as i64),
            Unit::Real => Value::Float(number),
            Unit::Metres => Length::Metres(number).canonical(),
            Unit::Cells => Length::Cells(number).canonical(),
        }
    }

    /// Evenly spaced from end to end. Whole numbers that would repeat are given once.
    pub(super) fn levels(&self, steps: u32) -> Vec<Value> {
        let level = |step| self.value(self.interpolate(f64::from(step) / f64::from(steps - 1)));
        let mut levels: Vec<Value> = (0..steps).map(level).collect();
        levels.dedup();
        levels
    }
}
