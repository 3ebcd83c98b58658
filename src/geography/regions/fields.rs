//! Which field holds the id and which the name, when the scenario does not say.

use std::collections::BTreeSet;

use crate::error::{Error, Result};
use crate::geography::table::name_key;
use crate::geography::{Column, Table};

/// Numbers that a GIS gives to rows; they mean nothing in any other file.
const ROW_NUMBERS: [&str; 5] = ["fid", "objectid", "ogcfid", "globalid", "gid"];
const MEASURES: [&str; 4] = ["population", "pop", "areakm2", "area"];

fn distinct(column: Column) -> usize {
    column.texts().collect::<BTreeSet<_>>().len()
}

fn identifies(column: Column) -> bool {
    column.texts().all(|text| !text.is_empty()) && distinct(column) == column.texts().count()
}

/// Such as `CTRY21CD`, `CD_GEOCMU`, `GID_1` or `NUTS_ID`.
fn is_called_a_code(column: Column) -> bool {
    let key = name_key(column.name());
    let stem = key.trim_end_matches(|c: char| c.is_ascii_digit());
    let ends = ["cd", "code", "id", "key", "fips"].iter().any(|end| stem.ends_with(end));
    let starts = ["cd", "cod", "iso"].iter().any(|start| stem.starts_with(start));
    (ends || starts) && !ROW_NUMBERS.contains(&key.as_str())
}

/// Values of one length, with digits, that no count or measurement would be written like.
fn holds_codes(column: Column) -> bool {
    let code = |text: &str| {
        text.len() == column.text(0).len()
            && text.bytes().all(|byte| byte.is_ascii_alphanumeric())
            && text.bytes().any(|byte| byte.is_ascii_digit())
    };
    column.texts().all(code) && !MEASURES.contains(&name_key(column.name()).as_str())
}

fn is_called_a_name(column: Column) -> bool {
    let key = name_key(column.name());
    ["name", "nom", "naam"].iter().any(|word| key.contains(word))
        || key.starts_with("nm")
        || key.ends_with("nm")
}

fn holds_words(column: Column) -> bool {
    column.texts().all(|text| text.chars().any(char::is_alphabetic)) && !holds_codes(column)
}

/// The id field. `None` where features can only be numbered.
pub fn id<'a>(table: &'a Table, asked: Option<&str>) -> Result<Option<Column<'a>>> {
    if let Some(asked) = asked {
        return table.column(&[asked]).map(Some);
    }
    if let Some(code) = table.find(&["code"])? {
        return Ok(Some(code));
    }
    let unique: Vec<Column> = table.columns().filter(|&column| identifies(column)).collect();
    let first = |test: fn(Column) -> bool| unique.iter().copied().find(|&column| test(column));
    let only = |test: fn(Column) -> bool| {
        first(test).filter(|_| unique.iter().filter(|&&column| test(column)).count() == 1)
    };
    let evident = first(is_called_a_code)
        .or_else(|| only(|column| holds_codes(column) && column.text(0).len() > 1))
        .or_else(|| first(is_called_a_name))
        .or_else(|| only(holds_words))
        .or_else(|| first(|column| ROW_NUMBERS.contains(&name_key(column.name()).as_str())))
        .or(table.find(&["id", "region", "name"])?);
    let measures_only = table.columns().all(|c| MEASURES.contains(&name_key(c.name()).as_str()));
    if evident.is_none() && !measures_only && table.len() > 1 {
        let cause = format!("has no field \"code\" and no evident id (it has {})", table.listing());
        return Err(Error::input(table.file(), cause, "name the field with regions.id"));
    }
    Ok(evident)
}

/// The likeliest name field of a table that has none called `name`.
pub fn name<'a>(table: &'a Table, id: Option<Column>) -> Option<Column<'a>> {
    let mut called: Vec<Column> = table.columns().filter(|&c| is_called_a_name(c)).collect();
    // The finest level of a hierarchy has the most names; the first of equals is the main language.
    called.sort_by_cached_key(|&column| std::cmp::Reverse(distinct(column)));
    let is_id = |column: &Column| id.is_some_and(|id| id.name() == column.name());
    let mostly_distinct = |column: &Column| distinct(*column) * 10 >= table.len() * 9;
    let wordy = table.columns().filter(|c| holds_words(*c) && !is_called_a_code(*c));
    called.into_iter().chain(wordy.filter(|column| !is_id(column))).find(mostly_distinct)
}
