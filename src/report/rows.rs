//! Streaming the CSV files that jobs write, which can be larger than memory.

use std::fs::File;
use std::path::{Path, PathBuf};

use csv::StringRecord;
use serde_json::{Map, Value, json};

use super::altered;
use crate::error::{Error, Result};
use crate::store::Number;

pub(super) struct Rows {
    path: PathBuf,
    reader: csv::Reader<File>,
    pub header: Vec<String>,
    row: StringRecord,
}

impl Rows {
    pub fn open(path: &Path) -> Result<Self> {
        let file = File::open(path).map_err(|cause| Error::unreadable(path, &cause))?;
        let mut reader = csv::Reader::from_reader(file);
        let header = reader.headers().map_err(|cause| malformed(path, &cause))?;
        let header = header.iter().map(String::from).collect();
        Ok(Self { path: path.into(), reader, header, row: StringRecord::new() })
    }

    pub fn find(&self, name: &str) -> Option<usize> {
        self.header.iter().position(|column| column == name)
    }

    pub fn columns<const N: usize>(&self, names: [&str; N]) -> Result<[usize; N]> {
        let mut columns = [0; N];
        for (column, name) in columns.iter_mut().zip(names) {
            let missing = || altered(self.path.display(), format_args!("has no column {name:?}"));
            *column = self.find(name).ok_or_else(missing)?;
        }
        Ok(columns)
    }

    /// Moves to the next row, if there is one.
    pub fn advance(&mut self) -> Result<bool> {
        self.reader.read_record(&mut self.row).map_err(|cause| malformed(&self.path, &cause))
    }

    /// Without the `'` that keeps a spreadsheet from running it.
    pub fn text(&self, column: usize) -> &str {
        let cell = &self.row[column];
        let is_formula = |text: &&str| text.trim_start().starts_with(['=', '+', '-', '@']);
        cell.strip_prefix('\'').filter(is_formula).unwrap_or(cell)
    }

    /// NaN for an empty cell, which JSON then spells `null`.
    pub fn number(&self, column: usize) -> Result<f64> {
        match &self.row[column] {
            "" => Ok(f64::NAN),
            cell => cell.parse().map_err(|_| self.error(format!("{cell:?} is not a number"))),
        }
    }

    pub fn error(&self, cause: impl std::fmt::Display) -> Error {
        let line = self.row.position().map_or(1, csv::Position::line);
        altered(format_args!("{}, line {line}", self.path.display()), cause)
    }
}

fn malformed(path: &Path, cause: &csv::Error) -> Error {
    if let csv::ErrorKind::Io(cause) = cause.kind() {
        return Error::unreadable(path, cause);
    }
    let line = cause.position().map_or(1, csv::Position::line);
    altered(format_args!("{}, line {line}", path.display()), "is not a whole row of the table")
}

/// Every `stride`th row of a table, as a list for each column but the date.
pub(super) fn read_columns(path: &Path, stride: usize) -> Result<Map<String, Value>> {
    let mut rows = Rows::open(path)?;
    let mut columns = vec![Vec::new(); rows.header.len()];
    let date = rows.find("date");
    let mut index = 0;
    while rows.advance()? {
        if index % stride == 0 {
            for (column, cells) in columns.iter_mut().enumerate() {
                if Some(column) != date {
                    // A fitted length is spelled with its unit.
                    let spelled = || quantity(rows.text(column)).map(|(number, _)| number);
                    let number = rows.number(column).or_else(|error| spelled().ok_or(error))?;
                    cells.push(Number(number));
                }
            }
        }
        index += 1;
    }
    if index == 0 {
        return Err(rows.error("has no rows"));
    }
    let named = rows.header.into_iter().zip(columns).filter(|(name, _)| name != "date");
    Ok(named.map(|(name, cells)| (name, json!(cells))).collect())
}

/// The number and unit of a value as `--set` takes it, with lengths in metres or cells.
pub(super) fn quantity(text: &str) -> Option<(f64, &'static str)> {
    let units = [("km", 1e3, "m"), ("m", 1.0, "m"), ("cells", 1.0, "cells"), ("%", 0.01, "")];
    units.into_iter().chain([("", 1.0, "")]).find_map(|(suffix, factor, unit)| {
        let number: f64 = text.strip_suffix(suffix)?.trim().parse().ok()?;
        number.is_finite().then_some((number * factor, unit))
    })
}
