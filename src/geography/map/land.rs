//! The cells of a raster that hold a value. Memory follows the land, not the sea around it.

use std::ops::Range;

use super::cover::Cover;
use super::{MAX_CELLS, too_large};
use crate::error::{Error, Result};
use crate::geography::raster::Raster;
use crate::geography::{Source, Values};

/// Squares and sums of weights stay finite in single precision.
const MAX_VALUE: f64 = 1e15;

#[derive(Debug, Default)]
pub struct Land {
    /// In reading order.
    runs: Vec<Run>,
    weights: Vec<f32>,
    /// What single precision took from the sum of the weights.
    rounding: f64,
    pub negative_cells: u64,
    pub negative_total: f64,
}

#[derive(Debug)]
struct Run {
    row: u32,
    columns: Range<u32>,
    first_weight: u32,
}

impl Land {
    /// Reads the cells within `reach`, or all. Negative ones are counted and become nodata.
    pub fn read(
        raster: Raster,
        reach: Option<&Cover>,
        values: Values,
        source: &Source,
    ) -> Result<Self> {
        let least = if raster.header.is_picture { f64::MIN_POSITIVE } else { 0.0 };
        let wanted = |mut rows: Range<u32>, columns: Range<u32>| {
            reach.is_none_or(|reach| rows.any(|row| reach.within(row, columns.clone()).count() > 0))
        };
        let mut land = Self::default();
        raster.read(&wanted, &mut |row, first, cells| {
            let all = first..first + cells.len() as u32;
            let mut add = |part: Range<u32>| {
                let cells = &cells[(part.start - first) as usize..(part.end - first) as usize];
                land.add(row, part.start, cells, least, values).map_err(|why| why.error(source))
            };
            match reach {
                Some(reach) => reach.within(row, all).try_for_each(add),
                None => add(all),
            }
        })?;
        land.runs.sort_unstable_by_key(|run| (run.row, run.columns.start));
        Ok(land)
    }

    fn add(
        &mut self,
        row: u32,
        first: u32,
        cells: &[f64],
        least: f64,
        values: Values,
    ) -> std::result::Result<(), Refusal> {
        let is_full = (self.weights.len() + cells.len()) as u64 > MAX_CELLS;
        if is_full || self.weights.try_reserve(cells.len()).is_err() {
            return Err(Refusal::TooMany(self.weights.len() + cells.len()));
        }
        let mut column = first;
        for run in cells.chunk_by(|left, right| (*left >= least) == (*right >= least)) {
            let columns = column..column + run.len() as u32;
            column = columns.end;
            if run[0] >= least {
                self.runs.push(Run { row, columns, first_weight: self.weights.len() as u32 });
                run.iter().try_for_each(|&value| self.push(value, values))?;
            } else {
                for negative in run.iter().filter(|&&value| value < 0.0) {
                    self.negative_cells += 1;
                    self.negative_total += negative;
                }
            }
        }
        Ok(())
    }

    fn push(&mut self, value: f64, values: Values) -> std::result::Result<(), Refusal> {
        if value > MAX_VALUE {
            return Err(Refusal::TooGreat(value));
        }
        let weight = match values {
            Values::People | Values::PeoplePerKm2 | Values::Weight => value,
            Values::WeightSquared => value * value,
            Values::Mask => 1.0,
        };
        self.weights.push(weight as f32);
        self.rounding += weight - f64::from(weight as f32);
        Ok(())
    }

    /// Row, first column and weights.
    pub fn runs(&self) -> impl Iterator<Item = (u32, u32, &[f32])> {
        self.runs.iter().map(|run| {
            let weights = &self.weights[run.first_weight as usize..][..run.columns.len()];
            (run.row, run.columns.start, weights)
        })
    }

    pub fn has_people(&self, row: u32, column: u32) -> bool {
        let index = self.runs.partition_point(|run| (run.row, run.columns.end) <= (row, column));
        let run = self.runs.get(index).filter(|run| run.row == row && run.columns.start <= column);
        run.is_some_and(|run| {
            self.weights[(run.first_weight + (column - run.columns.start)) as usize] > 0.0
        })
    }

    pub fn keep(&mut self, cover: &Cover) {
        let parts = self.runs.iter().flat_map(|run| {
            cover.within(run.row, run.columns.clone()).map(|columns| {
                let first_weight = run.first_weight + (columns.start - run.columns.start);
                Run { row: run.row, columns, first_weight }
            })
        });
        self.runs = parts.collect();
        self.rounding = 0.0;
    }

    /// The rows and the columns that have land.
    pub fn extent(&self) -> Option<[Range<u32>; 2]> {
        let rows = self.runs.first()?.row..self.runs.last()?.row + 1;
        let start = self.runs.iter().map(|run| run.columns.start).min()?;
        Some([rows, start..self.runs.iter().map(|run| run.columns.end).max()?])
    }

    pub fn total(&self) -> f64 {
        let weights = self.runs().flat_map(|(_, _, weights)| weights);
        weights.map(|&weight| f64::from(weight)).sum::<f64>() + self.rounding
    }
}

enum Refusal {
    TooMany(usize),
    TooGreat(f64),
}

impl Refusal {
    fn error(self, source: &Source) -> Error {
        match self {
            Self::TooMany(cells) => too_large(source, format_args!("over {cells}")),
            Self::TooGreat(value) => {
                let cause = format!("holds the value {value:e}, and the limit is {MAX_VALUE:e}");
                Error::input(source, cause, "if it marks missing data, declare it as nodata")
            }
        }
    }
}
