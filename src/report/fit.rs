//! fit.json, fit.csv and search.csv.

use std::path::Path;

use serde::Serialize;
use serde_json::{Map, Value};

use super::read_json;
use super::rows::{Rows, read_columns};
use crate::error::Result;
use crate::run::folder;
use crate::store::Number;

/// More dots than this would hide each other.
const MOST_EVALUATIONS: usize = 3_000;

#[derive(Serialize)]
pub(super) struct Fit {
    fit: Map<String, Value>,
    curves: Vec<Row>,
    search: Map<String, Value>,
}

#[derive(Serialize)]
struct Row {
    series: String,
    day: Number,
    observed: Number,
    model: Number,
    fitted: bool,
}

impl Fit {
    pub fn read(folder: &Path) -> Result<Self> {
        let fit: Map<String, Value> = read_json(&folder.join(folder::FIT))?;
        let evaluations = fit.get("evaluations").and_then(Value::as_u64).unwrap_or(0) as usize;
        let stride = evaluations.div_ceil(MOST_EVALUATIONS).max(1);
        let search = read_columns(&folder.join(folder::SEARCH), stride)?;
        Ok(Self { fit, curves: read_curves(&folder.join(folder::FIT_CURVES))?, search })
    }
}

fn read_curves(path: &Path) -> Result<Vec<Row>> {
    let mut rows = Rows::open(path)?;
    let [series, day, observed, model, fitted] =
        rows.columns(["series", "day", "observed", "model", "fitted"])?;
    let mut curves = Vec::new();
    while rows.advance()? {
        curves.push(Row {
            series: rows.text(series).into(),
            day: Number(rows.number(day)?),
            observed: Number(rows.number(observed)?),
            model: Number(rows.number(model)?),
            fitted: rows.text(fitted) == "1",
        });
    }
    Ok(curves)
}
