//! quantiles.csv: an ensemble's bands, on as many days as fit.

use std::path::Path;

use serde::Serialize;

use super::rows::Rows;
use crate::error::Result;
use crate::store::Number;

/// Rows that a page can carry, at five numbers each.
const MOST_ROWS: usize = 50_000;

/// One series at one point of the design, or over all members.
#[derive(Serialize)]
pub(super) struct Band {
    point: String,
    /// Of the varied keys.
    values: Vec<String>,
    series: String,
    /// The day, then the 5, 25, 50, 75 and 95% quantiles.
    rows: Vec<[Number; 6]>,
}

/// `sharing` is how many folders share the page.
pub(super) fn read(path: &Path, last_day: usize, sharing: usize) -> Result<Vec<Band>> {
    let (mut rows, mut count) = (Rows::open(path)?, 0_usize);
    while rows.advance()? {
        count += 1;
    }
    let stride = (count * sharing).div_ceil(MOST_ROWS).max(1);
    let mut rows = Rows::open(path)?;
    let [point, series] = rows.columns(["point", "series"])?;
    let columns = rows.columns(["day", "q05", "q25", "q50", "q75", "q95"])?;
    let mut bands: Vec<Band> = Vec::new();
    while rows.advance()? {
        let day = rows.number(columns[0])? as usize;
        if day == 0 {
            bands.push(Band {
                point: rows.text(point).into(),
                values: (point + 1..series).map(|key| rows.text(key).into()).collect(),
                series: rows.text(series).into(),
                rows: Vec::new(),
            });
        }
        if day.is_multiple_of(stride) || day == last_day {
            let mut row = [Number(0.0); 6];
            for (cell, column) in row.iter_mut().zip(columns) {
                *cell = Number((rows.number(column)? * 100.0).round() / 100.0);
            }
            bands.last_mut().ok_or_else(|| rows.error("does not start on day 0"))?.rows.push(row);
        }
    }
    Ok(bands)
}
