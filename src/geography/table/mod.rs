//! The one reader for every CSV, as spreadsheets and statistics offices save them.
//!
//! [`Table::read`] finds the encoding, separator, header and footer. Cells stay text until a
//! [`Column`] is asked for numbers or dates, because their spelling is decided a column at a time.
//! Whatever was skipped or guessed is in [`Table::notes`], which callers show to the user.

mod column;
mod date;
mod layout;
mod number;
#[cfg(test)]
mod tests;

use std::fmt::Display;
use std::path::Path;

use encoding_rs::Encoding;
use xxhash_rust::xxh3::Xxh3;

pub use self::column::{Column, DayOrDate};
use super::Source;
use super::text::{self, list, quoted};
use crate::error::{Error, Result};

#[derive(Debug, Clone)]
pub struct Table {
    file: String,
    header: Vec<String>,
    rows: Vec<Row>,
    /// `None` for the attributes of a boundary file, whose rows are features and not lines.
    separator: Option<u8>,
    notes: Vec<String>,
}

#[derive(Debug, Clone)]
struct Row {
    line: usize,
    cells: Vec<String>,
}

impl Table {
    pub fn read(path: &Path) -> Result<Self> {
        Self::parse(path.display(), &text::read(path)?, None)
    }

    /// The table that a scenario names at `place`.
    pub fn of(source: &Source, place: &str) -> Result<Self> {
        match source {
            Source::File(path) => Self::read(path),
            Source::Builtin(_) => {
                Err(Error::input(place, "no table is built in", "give the path of a CSV file"))
            }
        }
    }

    /// `file` names the table in messages.
    pub fn parse(
        file: impl Display,
        bytes: &[u8],
        encoding: Option<&'static Encoding>,
    ) -> Result<Self> {
        let file = file.to_string();
        if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xd0\xcf\x11\xe0") {
            return Err(Error::input(file, "is a workbook or an archive", "save the sheet as CSV"));
        }
        let decoded = text::decode(&file, bytes, encoding)?;
        let mut table = layout::find_table(file, &decoded.text)?;
        if let Some(name) = decoded.guessed {
            table.notes.push(format!(
                "{}: not UTF-8, so read as {name}; if names look wrong, save it as UTF-8",
                table.file
            ));
        }
        Ok(table)
    }

    /// The attributes of a boundary file, a row for each feature with its number.
    pub(super) fn of_features(
        file: &str,
        header: Vec<String>,
        rows: Vec<(usize, Vec<String>)>,
    ) -> Self {
        let rows = rows.into_iter().map(|(line, cells)| Row { line, cells }).collect();
        Self { file: file.to_owned(), header, rows, separator: None, notes: Vec::new() }
    }

    pub fn file(&self) -> &str {
        &self.file
    }

    /// The number of data rows; a CSV has at least one.
    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn header(&self) -> &[String] {
        &self.header
    }

    /// Skipped lines and a guessed encoding, as whole sentences that name the file.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// Of the header and the cells, so it ignores encoding, line ends, titles and footers.
    pub fn checksum(&self) -> u64 {
        let mut hash = Xxh3::new();
        for cells in std::iter::once(&self.header).chain(self.rows.iter().map(|row| &row.cells)) {
            for cell in cells {
                hash.update(cell.as_bytes());
                hash.update(&[0]);
            }
            hash.update(&[0xff]);
        }
        hash.digest()
    }

    pub fn columns(&self) -> impl Iterator<Item = Column<'_>> {
        (0..self.header.len()).map(|index| Column { table: self, index })
    }

    /// The column of the first of `names` that the table has, ignoring case, spaces and
    /// punctuation. Two columns of that name are an error.
    pub fn find(&self, names: &[&str]) -> Result<Option<Column<'_>>> {
        for name in names {
            let wanted = name_key(name);
            let mut found: Vec<_> =
                self.columns().filter(|column| name_key(column.name()) == wanted).collect();
            if found.len() > 1 && found.iter().any(|column| column.name() == *name) {
                found.retain(|column| column.name() == *name);
            }
            match found[..] {
                [] => {}
                [column] => return Ok(Some(column)),
                _ => {
                    let cause = format!("has {} {}s named {name:?}", found.len(), self.noun());
                    return Err(Error::input(&self.file, cause, "rename all but one"));
                }
            }
        }
        Ok(None)
    }

    /// Like [`Table::find`], but a missing column is an error that names the near miss.
    pub fn column(&self, names: &[&str]) -> Result<Column<'_>> {
        self.find(names)?.ok_or_else(|| {
            let wanted: Vec<_> = names.iter().map(|name| quoted(name)).collect();
            let cause = format!("has no {} {}", self.noun(), wanted.join(" or "));
            let cure = match self.near_miss(names) {
                Some(near) => format!("did you mean {}? It has {}", quoted(near), self.listing()),
                None => format!("it has {}", self.listing()),
            };
            Error::input(&self.file, cause, cure)
        })
    }

    /// The file and line of a data row, for [`Error::input`].
    pub fn place(&self, row: usize) -> String {
        let unit = if self.separator.is_some() { "line" } else { "feature" };
        format!("{}, {unit} {}", self.file, self.rows[row].line)
    }

    /// The column names, for a message.
    pub(super) fn listing(&self) -> String {
        if self.header.is_empty() {
            return "no fields".to_owned();
        }
        list(self.header.iter().map(|name| quoted(name)), 30)
    }

    fn noun(&self) -> &'static str {
        if self.separator.is_some() { "column" } else { "field" }
    }

    fn near_miss(&self, names: &[&str]) -> Option<&str> {
        let likeness = |column: &str| {
            let scores =
                names.iter().map(|name| strsim::jaro_winkler(&name_key(name), &name_key(column)));
            scores.fold(0.0, f64::max)
        };
        let scored = self.header.iter().map(|column| (likeness(column), column.as_str()));
        scored.filter(|(score, _)| *score > 0.8).max_by(|a, b| a.0.total_cmp(&b.0)).map(|s| s.1)
    }
}

/// `Area (km²)`, `AREA_KM2` and `area km2` share a key.
pub(super) fn name_key(name: &str) -> String {
    let key: String =
        name.replace('²', "2").to_lowercase().chars().filter(|c| c.is_alphanumeric()).collect();
    if key.is_empty() { name.to_owned() } else { key }
}
