//! Joins `regions.table` to the regions by id, and reports every id that has no partner.

use std::collections::BTreeMap;

use super::Findings;
use super::lookup::loose_id;
use crate::error::{Error, Result};
use crate::geography::text::{list, quoted};
use crate::geography::{Column, Table};

/// For each of `ids`, its row in `table`. `id_field` is what the regions' file calls the id.
pub fn rows_of(
    ids: &[String],
    id_field: &str,
    table: &Table,
    findings: &mut Findings,
) -> Result<Vec<Option<usize>>> {
    let file = table.file();
    let (column, rows) = best_match(ids, id_field, table).ok_or_else(|| {
        Error::input(
            file,
            format_args!(
                "no column holds the regions' ids, such as {} (it has {})",
                list(ids.iter().map(|id| quoted(id)).take(3), 3),
                table.listing()
            ),
            "set regions.id to a field that both files share",
        )
    })?;
    refuse_duplicates(column, &rows)?;
    let mut used = vec![false; table.len()];
    rows.iter().flatten().for_each(|&row| used[row] = true);
    let spare: Vec<_> =
        (0..table.len()).filter(|&row| !used[row]).map(|r| column.text(r)).collect();
    let lacking: Vec<_> = ids.iter().zip(&rows).filter(|(_, row)| row.is_none()).collect();
    if !spare.is_empty() {
        let examples = list(spare.iter().map(|id| quoted(id)), 5);
        findings
            .warnings
            .push(format!("{file}: {} row(s) match no region: {examples}", spare.len()));
    }
    if !lacking.is_empty() {
        let examples = list(lacking.iter().map(|(id, _)| quoted(id)), 5);
        findings
            .warnings
            .push(format!("{file}: has no row for {} region(s): {examples}", lacking.len()));
    }
    if column.name() != id_field {
        findings.notes.push(format!("{file}: joined on its column {}", quoted(column.name())));
    }
    Ok(rows)
}

/// The column of the id field's name if any of it joins, and else the one that joins most.
fn best_match<'a>(
    ids: &[String],
    id_field: &str,
    table: &'a Table,
) -> Option<(Column<'a>, Vec<Option<usize>>)> {
    let joined = |rows: &[Option<usize>]| rows.iter().flatten().count();
    let attempt = |column: Column<'a>| (column, join(ids, column));
    let named = table.find(&[id_field]).ok().flatten().map(attempt);
    named.filter(|(_, rows)| joined(rows) > 0).or_else(|| {
        let attempts = table.columns().map(attempt).filter(|(_, rows)| joined(rows) > 0);
        attempts.min_by_key(|(_, rows)| std::cmp::Reverse(joined(rows)))
    })
}

/// Exact matches come first, so that `01` and `1` can be two regions.
fn join(ids: &[String], column: Column) -> Vec<Option<usize>> {
    let mut exact = BTreeMap::new();
    for (row, id) in column.texts().enumerate() {
        exact.entry(id).or_insert(row);
    }
    let rows: Vec<Option<usize>> = ids.iter().map(|id| exact.get(id.as_str()).copied()).collect();
    ids.iter().for_each(|id| _ = exact.remove(id.as_str()));
    let loose: BTreeMap<_, _> = exact.into_iter().map(|(id, row)| (loose_id(id), row)).collect();
    rows.into_iter()
        .zip(ids)
        .map(|(row, id)| row.or_else(|| loose.get(&loose_id(id)).copied()))
        .collect()
}

fn refuse_duplicates(column: Column, rows: &[Option<usize>]) -> Result<()> {
    let first_rows: BTreeMap<&str, usize> =
        rows.iter().flatten().map(|&row| (column.text(row), row)).collect();
    let repeats = |(row, id): &(usize, &str)| first_rows.get(id).is_some_and(|first| first != row);
    let repeated: Vec<_> = column.texts().enumerate().filter(repeats).collect();
    repeated.first().map_or(Ok(()), |&(row, _)| {
        let cause = format!("is a duplicate id ({} in all)", repeated.len());
        Err(column.error(row, cause, "keep one row for each region"))
    })
}
