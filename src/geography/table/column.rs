//! A column's cells as ids, numbers or dates, one value for each row of the table.
//!
//! The decimal mark and the order of day and month are taken from the cells that prove them.
//! Where none does and it matters, the column is refused.

use std::fmt::Display;

use chrono::NaiveDate;

use super::date::{self, Spelling};
use super::number::{self, DecimalMark};
use super::{Table, name_key};
use crate::error::{Error, Result};
use crate::geography::text::quoted;

#[derive(Debug, Clone, Copy)]
pub struct Column<'a> {
    pub(super) table: &'a Table,
    pub(super) index: usize,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum DayOrDate {
    Day(u32),
    Date(NaiveDate),
}

impl<'a> Column<'a> {
    pub fn name(self) -> &'a str {
        &self.table.header[self.index]
    }

    /// The cell without its padding; empty where a row ends early.
    pub fn text(self, row: usize) -> &'a str {
        self.table.rows[row].cells.get(self.index).map_or("", String::as_str)
    }

    pub fn texts(self) -> impl Iterator<Item = &'a str> {
        (0..self.table.len()).map(move |row| self.text(row))
    }

    /// An error about one cell: `cause` continues "the value in this column ...".
    pub fn error(self, row: usize, cause: impl Display, cure: impl Display) -> Error {
        let (value, name) = (quoted(self.text(row)), quoted(self.name()));
        let cause = format!("{value} in {} {name} {cause}", self.table.noun());
        Error::input(self.table.place(row), cause, cure)
    }

    /// Text that may not be blank. Leading zeros are kept.
    pub fn ids(self) -> Result<Vec<&'a str>> {
        match self.texts().position(str::is_empty) {
            Some(row) => Err(self.error(row, "is blank", "fill it in or remove the row")),
            None => Ok(self.texts().collect()),
        }
    }

    /// Finite numbers; `None` for a blank cell, `NA` and the like.
    pub fn numbers(self) -> Result<Vec<Option<f64>>> {
        self.parse_numbers(self.decimal_mark(false)?)
    }

    /// Like [`Column::numbers`], for people or cases: `1,234` can only be in the thousands.
    pub fn head_counts(self) -> Result<Vec<Option<f64>>> {
        self.parse_numbers(self.decimal_mark(true)?)
    }

    /// Whole numbers from 0 up, with no blanks.
    pub fn counts(self) -> Result<Vec<u64>> {
        let whole = |value: &f64| (0.0..9e15).contains(value) && value.fract() == 0.0;
        let counts = self.head_counts()?.into_iter().enumerate().map(|(row, value)| {
            let error = || self.error(row, "is not a count", "write a whole number, 0 or more");
            value.filter(whole).map(|value| value as u64).ok_or_else(error)
        });
        counts.collect()
    }

    pub fn dates(self) -> Result<Vec<NaiveDate>> {
        let spellings = self.texts().enumerate().map(|(row, cell)| {
            let error = || self.error(row, "is not a date", "write it like 2020-03-10");
            date::spelling(cell).or_else(|| date::from_serial(cell)).ok_or_else(error)
        });
        self.settle_date_order(&spellings.collect::<Result<Vec<_>>>()?)
    }

    /// Day numbers from 0 up, or dates; the first cell decides which.
    pub fn days_or_dates(self) -> Result<Vec<DayOrDate>> {
        let first = self.texts().next().unwrap_or("");
        let serial = name_key(self.name()).contains("date") && date::from_serial(first).is_some();
        if serial || date::spelling(first).is_some() || !number::is_number(first) {
            return Ok(self.dates()?.into_iter().map(DayOrDate::Date).collect());
        }
        let days = self.counts()?.into_iter().enumerate().map(|(row, day)| {
            let error = |_| self.error(row, "is too late a day", "count days from the start");
            u32::try_from(day).map(DayOrDate::Day).map_err(error)
        });
        days.collect()
    }

    fn parse_numbers(self, mark: DecimalMark) -> Result<Vec<Option<f64>>> {
        let values = self.texts().enumerate().map(|(row, cell)| match number::parse(cell, mark) {
            Some(value) => Ok(Some(value)),
            None if number::is_missing(cell) => Ok(None),
            None if number::is_number(cell) => Err(self.error(
                row,
                "uses points and commas differently from the rows above",
                "write every number in the same way",
            )),
            None => Err(self.error(row, "is not a number", "write it like 1234.5, with no unit")),
        });
        values.collect()
    }

    fn proven_mark(self) -> Option<DecimalMark> {
        self.texts().find_map(number::proven_mark)
    }

    fn decimal_mark(self, head_counts: bool) -> Result<DecimalMark> {
        if let Some(mark) = self.proven_mark() {
            return Ok(mark);
        }
        let Some(row) = self.texts().position(number::is_ambiguous) else {
            return Ok(DecimalMark::Point);
        };
        let has_comma = self.text(row).contains(',');
        let as_thousands = if has_comma { DecimalMark::Point } else { DecimalMark::Comma };
        // A column of `5.000` and `12.000` may be whole numbers printed with three decimals.
        let round = self.texts().all(|cell| cell.ends_with("000") || !number::is_number(cell));
        let surely_thousands = head_counts && !round;
        match (self.mark_of_other_columns(), self.table.separator) {
            (_, None) if !has_comma => Ok(DecimalMark::Point),
            (Some(mark), Some(_)) => Ok(mark),
            (None, Some(b',')) if !has_comma || head_counts => Ok(DecimalMark::Point),
            _ if surely_thousands => Ok(as_thousands),
            (None, Some(b'\t' | b'|')) if !has_comma => Ok(DecimalMark::Point),
            _ => Err(self.error(
                row,
                "may have a decimal mark or a thousands separator",
                "save the numbers without separators, or with another number of decimals",
            )),
        }
    }

    /// The mark on which all wholly numeric columns agree.
    fn mark_of_other_columns(self) -> Option<DecimalMark> {
        let numeric = |column: &Column| {
            column.texts().all(|cell| number::is_missing(cell) || number::is_number(cell))
        };
        let mut marks = self.table.columns().filter(numeric).filter_map(Column::proven_mark);
        marks.next().filter(|&first| marks.all(|mark| mark == first))
    }

    fn settle_date_order(self, spellings: &[Spelling]) -> Result<Vec<NaiveDate>> {
        let day_first: Option<Vec<_>> = spellings.iter().map(|date| date.day_first).collect();
        let month_first: Option<Vec<_>> = spellings.iter().map(|date| date.month_first).collect();
        let cause = match (day_first, month_first) {
            (Some(dates), None) | (None, Some(dates)) => return Ok(dates),
            (Some(dates), Some(others)) if dates == others => return Ok(dates),
            (Some(_), Some(_)) => "may have the day or the month first",
            (None, None) => "is among dates of which some have the day first and some the month",
        };
        let row = spellings.iter().position(|date| date.day_first != date.month_first);
        Err(self.error(row.unwrap_or(0), cause, "write the dates like 2020-03-10"))
    }
}
