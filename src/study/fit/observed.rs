//! The observed series, and how far a model's curves are from them.
//!
//! A residual is ln(1 + model) − ln(1 + observed), weighted so that each series counts alike and
//! the squares add up to the square of the log error.

use crate::error::{Error, Result};
use crate::geography::{Column, DayOrDate, Table};
use crate::run::Checksum;
use crate::run::console::plural;
use crate::scenario::{Fit, Scenario};

pub struct Observed {
    pub series: Vec<ObservedSeries>,
    /// The last day that is compared.
    pub last_day: u32,
    pub checksum: Checksum,
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
}

pub struct ObservedSeries {
    pub ours: String,
    pub column: String,
    /// For every day of the scenario.
    pub values: Vec<Option<f64>>,
    /// The days that are compared, each with ln(1 + its value).
    pub compared: Vec<(usize, f64)>,
}

impl Observed {
    /// Reads a file, and so can fail on one rank alone.
    pub fn read(fit: &Fit, scenario: &Scenario) -> Result<Self> {
        let table = Table::of(&fit.observed, &scenario.place("fit.observed"))?;
        let (mut notes, mut warnings) = (table.notes().to_vec(), Vec::new());
        let days = days(&table, scenario)?;
        let outside = days.iter().filter(|day| day.is_none()).count();
        if outside > 0 {
            let (file, rows, last) = (table.file(), plural(outside, "row"), scenario.days);
            notes.push(format!("{file}: left out {rows} outside days 0 to {last}"));
        }
        let until = fit.until_day.unwrap_or(u32::MAX).min(scenario.days) as usize;
        let mut series = Vec::new();
        for (ours, theirs) in &fit.matches {
            let values = values(table.column(&[theirs])?, &days, scenario, &mut warnings)?;
            let known = values[..=until].iter().enumerate();
            let compared: Vec<_> =
                known.filter_map(|(day, value)| Some((day, libm::log1p((*value)?)))).collect();
            if compared.is_empty() {
                let cause = format_args!("column {theirs:?} has no value on days 0 to {until}");
                let cure = "check start_date, days and fit.until_day against the file";
                return Err(Error::input(table.file(), cause, cure));
            }
            series.push(ObservedSeries {
                ours: ours.clone(),
                column: theirs.clone(),
                values,
                compared,
            });
        }
        let last_days = series.iter().filter_map(|series| Some(series.compared.last()?.0 as u32));
        let last_day = last_days.max().unwrap_or(0);
        Ok(Self { series, last_day, checksum: Checksum::of(&table), notes, warnings })
    }

    /// `curves` holds our series end to end, each from day 0 to at least [`Observed::last_day`].
    pub fn residuals(&self, curves: &[f64]) -> Vec<f64> {
        let mut residuals = Vec::new();
        for (series, curve) in
            self.series.iter().zip(curves.chunks(curves.len() / self.series.len()))
        {
            let weight = ((self.series.len() * series.compared.len()) as f64).sqrt().recip();
            residuals.extend(series.gaps(curve).map(|gap| weight * gap));
        }
        residuals
    }
}

impl ObservedSeries {
    fn gaps(&self, curve: &[f64]) -> impl Iterator<Item = f64> {
        self.compared.iter().map(|&(day, observed)| libm::log1p(curve[day]) - observed)
    }

    pub fn error(&self, curve: &[f64]) -> f64 {
        (self.gaps(curve).map(|gap| gap * gap).sum::<f64>() / self.compared.len() as f64).sqrt()
    }
}

/// Each row's day; `None` outside the scenario's days.
fn days(table: &Table, scenario: &Scenario) -> Result<Vec<Option<usize>>> {
    let names = if scenario.start_date.is_some() { ["date", "day"] } else { ["day", "date"] };
    let column = table.column(&names)?;
    let mut is_taken = vec![false; scenario.days as usize + 1];
    let mut days = Vec::new();
    for (row, when) in column.days_or_dates()?.into_iter().enumerate() {
        let day = match (when, scenario.start_date) {
            (DayOrDate::Day(day), _) => day.into(),
            (DayOrDate::Date(date), Some(start)) => (date - start).num_days(),
            (DayOrDate::Date(_), None) => {
                return Err(column.error(row, "is a date", "give the scenario a start_date"));
            }
        };
        let day = usize::try_from(day).ok().filter(|&day| day < is_taken.len());
        if day.is_some_and(|day| std::mem::replace(&mut is_taken[day], true)) {
            let cure = "give one row for each day, with the totals over all places";
            return Err(column.error(row, "is there twice", cure));
        }
        days.push(day);
    }
    Ok(days)
}

/// Published daily counts go negative where they correct earlier ones. Those become gaps.
fn values(
    column: Column,
    days: &[Option<usize>],
    scenario: &Scenario,
    warnings: &mut Vec<String>,
) -> Result<Vec<Option<f64>>> {
    let (mut values, mut negative) = (vec![None; scenario.days as usize + 1], 0);
    for (day, value) in days.iter().zip(column.head_counts()?) {
        match day.zip(value) {
            Some((_, ..0.0)) => negative += 1,
            Some((day, value)) => values[day] = Some(value),
            None => {}
        }
    }
    if negative > 0 {
        let negative = plural(negative, "negative value");
        warnings.push(format!("left out {negative} in column {:?}", column.name()));
    }
    Ok(values)
}
