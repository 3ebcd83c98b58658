//! timeseries.csv and regions.csv.

use std::io::{self, Write};
use std::path::Path;

use chrono::{Days, NaiveDate};

use super::series::Series;
use crate::error::Result;
use crate::geography::{Region, Regions};
use crate::scenario::Scenario;
use crate::store::{Number, text_cell, write_whole};

const OUTSIDE: &str = "(outside),Outside every region";

pub(super) fn write_timeseries(
    path: &Path,
    series: &Series,
    ratios: Option<&[Option<f64>]>,
    scenario: &Scenario,
) -> Result<()> {
    write_whole(path, |file| {
        let last = if ratios.is_some() { ",infection_ratio" } else { "" };
        writeln!(file, "{},{}{last}", time_header(scenario), series.names().join(","))?;
        for (day, row) in (0..).zip(series.rows()) {
            file.write_all(time_cells(day, scenario).as_bytes())?;
            write_cells(file, row)?;
            match ratios.map(|ratios| ratios.get(day as usize).copied().flatten()) {
                Some(Some(ratio)) => writeln!(file, ",{}", Number(ratio))?,
                Some(None) => writeln!(file, ",")?,
                None => writeln!(file)?,
            }
        }
        Ok(())
    })
}

/// `history` holds each day's figures by region, as in a `Census`.
pub(super) fn write_regions(
    path: &Path,
    series: &Series,
    history: &[f64],
    regions: &Regions,
    scenario: &Scenario,
) -> Result<()> {
    let width = series.names().len();
    let days = history.chunks((history.len() / series.rows().len()).max(1));
    let label = |region: &Region| format!("{},{}", text_cell(&region.id), text_cell(&region.name));
    let mut labels: Vec<String> = regions.iter().map(label).collect();
    let mut outside = days.clone().flat_map(|day| day.iter().skip(regions.len() * width));
    if outside.any(|&people| people != 0.0) {
        labels.push(OUTSIDE.into());
    }
    write_whole(path, |file| {
        writeln!(file, "{},region,name,{}", time_header(scenario), series.names().join(","))?;
        for (day, rows) in (0..).zip(days) {
            let time = time_cells(day, scenario);
            for (label, row) in labels.iter().zip(rows.chunks(width)) {
                write!(file, "{time},{label}")?;
                write_cells(file, row)?;
                writeln!(file)?;
            }
        }
        Ok(())
    })
}

pub(super) fn date_of(day: u32, scenario: &Scenario) -> Option<NaiveDate> {
    scenario.start_date?.checked_add_days(Days::new(day.into()))
}

fn time_header(scenario: &Scenario) -> &'static str {
    if scenario.start_date.is_some() { "day,date" } else { "day" }
}

fn time_cells(day: u32, scenario: &Scenario) -> String {
    date_of(day, scenario).map_or_else(|| day.to_string(), |date| format!("{day},{date}"))
}

fn write_cells(file: &mut dyn Write, row: &[f64]) -> io::Result<()> {
    row.iter().try_for_each(|&value| write!(file, ",{}", Number(value)))
}
