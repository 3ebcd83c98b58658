//! A table of reported cases, as `[[infect]] file` names it.

use std::collections::BTreeMap;

use super::console::count;
use crate::error::{Error, Result};
use crate::geography::{Column, DayOrDate, Regions, Table};
use crate::scenario::Scenario;

/// Cases by day and region, whatever the order of the rows. With no column of days, all fall on
/// `default_day`.
pub(super) fn read(
    table: &Table,
    default_day: u32,
    regions: &Regions,
    scenario: &Scenario,
    warnings: &mut Vec<String>,
) -> Result<BTreeMap<(u32, Vec<usize>), u64>> {
    let names = table.column(&["region", "id", "code", "name"])?.ids()?;
    let counts = table.column(&["count", "cases"])?.counts()?;
    let days = match table.find(&["day", "date"])? {
        Some(column) => days(column, scenario)?,
        None => vec![default_day; table.len()],
    };
    let mut cases = BTreeMap::new();
    for (row, ((name, count), day)) in names.iter().zip(counts).zip(days).enumerate() {
        let place = find_regions(regions, name, &table.place(row))?;
        let total: &mut u64 = cases.entry((day, place)).or_default();
        *total = total.saturating_add(count);
    }
    let late: f64 = cases.range((scenario.days + 1, Vec::new())..).map(|(_, &n)| n as f64).sum();
    if late > 0.0 {
        let (file, late, last) = (table.file(), count(late), scenario.days);
        warnings.push(format!("{file}: {late} cases fall after the last day, {last}"));
    }
    Ok(cases)
}

/// `place` is where `name` was written.
pub(super) fn find_regions(regions: &Regions, name: &str, place: &str) -> Result<Vec<usize>> {
    regions.find(name).map_err(|error| Error::Input(format!("{place}: {error}")))
}

fn days(column: Column, scenario: &Scenario) -> Result<Vec<u32>> {
    let day_of = |(row, cell)| match (cell, scenario.start_date) {
        (DayOrDate::Day(day), _) => Ok(day.min(u32::MAX - 1)),
        (DayOrDate::Date(date), Some(start)) => {
            u32::try_from((date - start).num_days()).map_err(|_| {
                let cause = format_args!("is before start_date, {start}");
                column.error(row, cause, "remove the row, or start earlier")
            })
        }
        (DayOrDate::Date(_), None) => {
            Err(column.error(row, "is a date", "give the scenario a start_date"))
        }
    };
    column.days_or_dates()?.into_iter().enumerate().map(day_of).collect()
}
