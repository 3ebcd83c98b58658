//! A design given as a CSV: a column for each key and a row for each point.

use toml::Value;

use crate::error::{Error, Result};
use crate::geography::{Column, Source, Table};
use crate::run::Checksum;
use crate::scenario::{Scenario, parse_value};
use crate::study::points::Point;

pub struct DesignTable {
    columns: Vec<(String, Vec<Value>)>,
    pub checksum: Checksum,
    pub notes: Vec<String>,
}

impl DesignTable {
    /// Refuses a row that is no valid scenario.
    pub fn read(source: &Source, scenario: &Scenario) -> Result<Self> {
        let table = Table::of(source, &scenario.place("ensemble.design"))?;
        let mut columns: Vec<(String, Vec<Value>)> = Vec::new();
        // R and pandas write row numbers in a column with no name.
        for column in table.columns().filter(|column| !column.name().is_empty()) {
            let key = column.name().replace('"', "").to_lowercase();
            let place = format!("{}, column {:?}", table.file(), column.name());
            scenario.check_variable(&key, &place)?;
            if columns.iter().any(|(earlier, _)| *earlier == key) {
                return Err(Error::input(place, "is there twice", "remove one"));
            }
            columns.push((key, values(column)?));
        }
        if columns.is_empty() {
            let cure = "start it with a row of keys, such as disease.duration";
            return Err(Error::input(table.file(), "names no key", cure));
        }
        let this = Self { columns, checksum: Checksum::of(&table), notes: table.notes().to_vec() };
        for row in 0..table.len() {
            let tried = scenario.with_overrides(&this.point(row));
            tried.map_err(|error| Error::Input(format!("{}: {error}", table.place(row))))?;
        }
        Ok(this)
    }

    pub fn len(&self) -> usize {
        self.columns[0].1.len()
    }

    pub fn keys(&self) -> Vec<String> {
        self.columns.iter().map(|(key, _)| key.clone()).collect()
    }

    pub fn point(&self, row: usize) -> Point {
        self.columns.iter().map(|(key, values)| (key.clone(), values[row].clone())).collect()
    }
}

/// A column of numbers may have a spreadsheet's separators; any other is read as `--set` would.
fn values(column: Column) -> Result<Vec<Value>> {
    let texts = column.ids()?;
    let numbers = column.numbers().unwrap_or_else(|_| vec![None; texts.len()]);
    let value = |(text, number): (&str, Option<f64>)| match number {
        Some(whole) if whole.fract() == 0.0 && whole.abs() < 9e15 => Value::Integer(whole as i64),
        Some(number) => Value::Float(number),
        None => parse_value(text),
    };
    Ok(texts.into_iter().zip(numbers).map(value).collect())
}
