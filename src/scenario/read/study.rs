//! `[ensemble]` and `[fit]`.
//!
//! A varied value is checked by reading the scenario that it would give, with the other varied
//! keys at their first values. That also tells its unit, and whether it is a whole number.

use toml::{Table, Value};

use super::Reader;
use crate::error::Result;
use crate::scenario::condition::series;
use crate::scenario::keys::{self, Scope};
use crate::scenario::overrides::plain_key;
use crate::scenario::values::{self, Checked, Complaint, flag, plain_number, text, whole};
use crate::scenario::{
    Design, Domain, Ensemble, Fit, Length, MAX_MEMBERS, ModelKind, Range, Scenario, Unit, Variable,
};

const MAX_STEPS: u32 = 100_000;
const RANGE_KEYS: [&str; 4] = ["from", "to", "steps", "log"];
const VARY_CURE: &str = "write a list, or { from = .., to = .., steps = .., log = true }";

pub(super) fn ensemble(reader: &mut Reader, base: &Scenario) -> Result<Option<Ensemble>> {
    if !reader.has("ensemble") {
        return Ok(None);
    }
    let replicates = reader.or("ensemble.replicates", 1, whole(1..=MAX_MEMBERS))?;
    let design = design(reader)?;
    let vary = variables(reader, "ensemble.vary", base)?;
    let points = match (&design, vary.is_empty()) {
        (Design::Grid, _) => grid_points(reader, &vary)?,
        (Design::LatinHypercube { samples } | Design::Sobol { samples }, false) => {
            f64::from(*samples)
        }
        (Design::Table(_), true) => 1.0,
        (Design::Table(_), false) => {
            let cause = "the design is a table, whose columns say what varies";
            return Err(reader.error("ensemble.vary", cause, "remove one of the two"));
        }
        (_, true) => {
            return Err(reader.error("ensemble.design", "nothing varies", "add [ensemble.vary]"));
        }
    };
    let members = points * f64::from(replicates);
    if members > f64::from(MAX_MEMBERS) {
        let cause = format!("{members} members are more than the limit of {MAX_MEMBERS}");
        return Err(reader.error("ensemble", cause, "use fewer values or replicates"));
    }
    Ok(Some(Ensemble { replicates, design, vary }))
}

fn design(reader: &mut Reader) -> Result<Design> {
    const KEY: &str = "ensemble.design";
    let written = reader.peek(KEY, text)?.unwrap_or_else(|| "grid".to_owned());
    let word = written.to_lowercase().replace(['_', ' '], "-");
    let mut samples = || reader.required("ensemble.samples", whole(1..=MAX_MEMBERS));
    let design = match word.as_str() {
        "latin-hypercube" => Design::LatinHypercube { samples: samples()? },
        "sobol" => Design::Sobol { samples: samples()? },
        _ if word != "grid" && !word.contains(['.', '/', ':']) => {
            let cure = "use \"grid\", \"latin-hypercube\", \"sobol\" or the path of a CSV file";
            return Err(reader.error(KEY, format!("\"{written}\" is not a design"), cure));
        }
        _ if reader.has("ensemble.samples") => {
            let cause = "only the designs \"latin-hypercube\" and \"sobol\" take samples";
            return Err(reader.error("ensemble.samples", cause, "choose one, or remove this key"));
        }
        "grid" => Design::Grid,
        _ => return reader.required_source(KEY).map(Design::Table),
    };
    reader.keep(KEY, &word);
    Ok(design)
}

fn grid_points(reader: &Reader, vary: &[Variable]) -> Result<f64> {
    let levels = |variable: &Variable| match &variable.domain {
        Domain::Levels(levels) => Ok(levels.len() as f64),
        Domain::Range(_) => Err(reader.error(
            &format!("ensemble.vary.{}", variable.key),
            "a grid needs to know how many values to take from this range",
            "add `steps`, or use design = \"latin-hypercube\" or \"sobol\"",
        )),
    };
    vary.iter().map(levels).product()
}

pub(super) fn fit(reader: &mut Reader, base: &Scenario) -> Result<Option<Fit>> {
    if !reader.has("fit") {
        return Ok(None);
    }
    let replicates = if reader.model == ModelKind::Regional { 1 } else { 4 };
    let fit = Fit {
        observed: reader.required_source("fit.observed")?,
        until_day: reader.day("fit.until_day")?,
        replicates: reader.or("fit.replicates", replicates, whole(1..=MAX_STEPS))?,
        evaluations: reader.or("fit.evaluations", 2000, whole(1..=MAX_MEMBERS))?,
        matches: matches(reader)?,
        vary: variables(reader, "fit.vary", base)?,
    };
    if fit.vary.is_empty() {
        let cure = "add [fit.vary] with a range for each key to fit";
        return Err(reader.error("fit.vary", "nothing varies", cure));
    }
    match fit.vary.iter().find(|variable| matches!(variable.domain, Domain::Levels(_))) {
        Some(Variable { key, .. }) => Err(reader.error(
            &format!("fit.vary.{key}"),
            "a fit searches a whole range, not a list or steps",
            "write { from = .., to = .. }",
        )),
        None => Ok(Some(fit)),
    }
}

fn matches(reader: &mut Reader) -> Result<Vec<(String, String)>> {
    let mut matches = reader.pairs("fit.match", text)?;
    if matches.is_empty() {
        let cure = "pair our series with your columns, as in match = { dead = \"deaths\" }";
        return Err(reader.error("fit.match", "nothing is compared", cure));
    }
    for (ours, _) in &mut matches {
        *ours = series(ours, reader.model)
            .map_err(|complaint| reader.document.error(&format!("fit.match.{ours}"), complaint))?;
    }
    Ok(matches)
}

pub(in crate::scenario) fn check_variable(key: &str, scope: Scope) -> Checked<()> {
    keys::check(key, false, scope)?;
    let reason = match key.split('.').next().unwrap_or(key) {
        "seed" => return Err(Complaint::new("seeds vary by themselves", "set `replicates`")),
        "map" | "regions" => "the map and regions are loaded once for all members",
        "model" | "days" | "start_date" => "all members share their days and series",
        "output" | "ensemble" | "fit" => "it does not affect the epidemic",
        _ => return Ok(()),
    };
    Err(Complaint::new(format!("{key} cannot vary, because {reason}"), "give it one value"))
}

/// A varied key, before its values are checked.
struct Written {
    key: String,
    /// Its own place in the scenario, such as `fit.vary.disease.duration`.
    at: String,
    /// A list, or the two ends of a range.
    values: Vec<Value>,
    is_range: bool,
}

fn variables(reader: &mut Reader, table: &str, base: &Scenario) -> Result<Vec<Variable>> {
    let mut all: Vec<Written> = Vec::new();
    for name in reader.document.names_in(table) {
        let range = name.rsplit_once('.').filter(|(_, last)| RANGE_KEYS.contains(last));
        let name = range.map_or(name, |(name, _)| name);
        if all.iter().all(|written| written.key != plain_key(name)) {
            all.push(written(reader, name, format!("{table}.{name}"))?);
        }
    }
    let firsts: Vec<_> = all.iter().map(|one| (one.key.clone(), one.values[0].clone())).collect();
    let base = base.with_overrides(&firsts)?;
    all.into_iter().map(|written| variable(reader, written, &base)).collect()
}

fn written(reader: &Reader, name: &str, at: String) -> Result<Written> {
    let document = reader.document;
    let inner = document.names_in(&at);
    if let Some(stray) = inner.iter().find(|name| !RANGE_KEYS.contains(name)) {
        let cure =
            format!("the nearest valid key is `{}`", keys::nearest(stray, RANGE_KEYS.into_iter()));
        return Err(reader.error(&format!("{at}.{stray}"), "unknown key in a range", cure));
    }
    let end = |name| document.get(&format!("{at}.{name}")).cloned();
    let values = match (document.get(&at), end("from"), end("to")) {
        (Some(Value::Array(list)), ..) if !list.is_empty() && inner.is_empty() => list.clone(),
        (None | Some(Value::Table(_)), Some(from), Some(to)) => vec![from, to],
        _ => return Err(reader.error(&at, "this is neither a list nor a range", VARY_CURE)),
    };
    let key = plain_key(name);
    check_variable(&key, reader.scope).map_err(|complaint| document.error(&at, complaint))?;
    Ok(Written { key, at, values, is_range: !inner.is_empty() })
}

fn variable(reader: &mut Reader, written: Written, base: &Scenario) -> Result<Variable> {
    let values = (written.values.iter())
        .map(|value| try_value(reader, &written, value, base))
        .collect::<Result<Vec<_>>>()?;
    let Written { key, at, is_range, .. } = written;
    if !is_range {
        reader.keep(&at, &Value::Array(values.clone()));
        return Ok(Variable { key, domain: Domain::Levels(values) });
    }
    let log = reader.peek(&format!("{at}.log"), flag)?.unwrap_or(false);
    let steps = reader.peek(&format!("{at}.steps"), whole(2..=MAX_STEPS))?;
    let range = range(&values[0], &values[1], log)
        .map_err(|complaint| reader.document.error(&at, complaint))?;
    let mut kept: Table = ["from", "to"].map(String::from).into_iter().zip(values).collect();
    kept.extend(steps.map(|steps| ("steps".to_owned(), steps.into())));
    kept.insert("log".to_owned(), log.into());
    reader.keep(&at, &Value::Table(kept));
    let domain = steps.map_or(Domain::Range(range), |steps| Domain::Levels(range.levels(steps)));
    Ok(Variable { key, domain })
}

/// The value in its one spelling, if a member can have it.
fn try_value(reader: &mut Reader, of: &Written, value: &Value, base: &Scenario) -> Result<Value> {
    let mut document = (*base.document).clone();
    document.set(&of.key, value.clone(), &reader.document.study_origin(&of.key));
    let record = super::scenario(&base.name, document)?.record;
    let is_varied = |key: &str| key == of.key || keys::within(key, &of.key).is_some();
    for &(_, spelling) in record.lengths.iter().filter(|(key, _)| is_varied(key)) {
        let length = (of.at.clone(), spelling);
        if !reader.record.lengths.contains(&length) {
            reader.record.lengths.push(length);
        }
    }
    let is_length = record.lengths.iter().any(|(key, _)| *key == of.key);
    Ok(match (record.get(&of.key).unwrap_or(value), plain_number(value)) {
        // Cells written as bare numbers stay so, which keeps their column of runs.csv numeric.
        (Value::String(_), Some(cells)) if !value.is_str() && is_length => Value::Float(cells),
        (canonical, _) => canonical.clone(),
    })
}

fn range(from: &Value, to: &Value, log: bool) -> Checked<Range> {
    let measure = |value: &Value| {
        let unit = match (value, values::length(value)) {
            (Value::Integer(_), _) => Unit::Whole,
            (Value::Float(_), _) => Unit::Real,
            (_, Ok(Length::Metres(_))) => Unit::Metres,
            (_, Ok(Length::Cells(_))) => Unit::Cells,
            _ => return None,
        };
        Some((plain_number(value)?, unit))
    };
    let (Some((from, unit)), Some((to, to_unit))) = (measure(from), measure(to)) else {
        return Err(Complaint::new("only numbers, shares and lengths have ranges", "write a list"));
    };
    if unit != to_unit {
        Err(Complaint::new("`from` and `to` are in different units", "use the same for both"))
    } else if from >= to {
        Err(Complaint::new("`from` is not below `to`", "put the smaller value first"))
    } else if log && from <= 0.0 {
        Err(Complaint::new("a log range cannot reach 0", "start above 0, or remove `log`"))
    } else {
        Ok(Range { from, to, log, unit })
    }
}
