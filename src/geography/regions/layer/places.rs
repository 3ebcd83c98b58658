//! The coordinate columns of a CSV of places.

use crate::error::{Error, Result};
use crate::geography::{Column, Table};

/// The names of an east and a north column, and their unit in metres unless it is degrees.
const AXES: [(&[&str], &[&str], Option<f64>); 3] = [
    (&["lon", "longitude", "long", "lng"], &["lat", "latitude"], None),
    (&["x_km"], &["y_km"], Some(1000.0)),
    (&["easting"], &["northing"], Some(1.0)),
];

#[derive(Debug)]
pub struct Places {
    /// Degrees or metres, for each row.
    pub points: Vec<[f64; 2]>,
    pub in_degrees: bool,
}

impl Places {
    /// `None` for a table with no coordinates.
    pub fn find(table: &Table) -> Result<Option<Self>> {
        for (east, north, metres) in AXES {
            if table.find(east)?.or(table.find(north)?).is_none() {
                continue;
            }
            let [east_limit, north_limit] = if metres.is_some() { [1e9; 2] } else { [360.0, 90.0] };
            let east = coordinates(table.column(east)?, east_limit)?;
            let north = coordinates(table.column(north)?, north_limit)?;
            let scaled = |point: [f64; 2]| point.map(|value| value * metres.unwrap_or(1.0));
            let points = east.into_iter().zip(north).map(|(x, y)| scaled([x, y])).collect();
            return Ok(Some(Self { points, in_degrees: metres.is_none() }));
        }
        Ok(None)
    }

    pub fn require(table: &Table) -> Result<Self> {
        match Self::find(table)? {
            Some(places) => Ok(places),
            // One region has no distances to measure.
            None if table.len() == 1 => Ok(Self { points: vec![[0.0; 2]], in_degrees: false }),
            None => Err(Error::input(
                table.file(),
                format_args!("has no lon,lat or x_km,y_km columns (it has {})", table.listing()),
                "add them, or use it as regions.table beside a file of boundaries",
            )),
        }
    }
}

fn coordinates(column: Column, limit: f64) -> Result<Vec<f64>> {
    let values = column.numbers()?.into_iter().enumerate().map(|(row, value)| {
        value.filter(|value| value.abs() <= limit).ok_or_else(|| {
            column.error(row, "is not a coordinate", format_args!("give one within ±{limit}"))
        })
    });
    values.collect()
}
