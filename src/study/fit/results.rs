//! What a fit found: fit.json, best.toml, fit.csv and search.csv.

use std::path::Path;

use serde::Serialize;

use super::observed::Observed;
use super::profile::{self, Profile};
use super::trials::Trial;
use crate::error::Result;
use crate::run::Console;
use crate::run::folder::{BEST, FIT, FIT_CURVES, SCENARIO_HEADING, SEARCH};
use crate::scenario::{Fit, Range, Scenario, Unit, Variable, plain_number};
use crate::store::{Number, write_whole};
use crate::study::points::{cells, day_cells, point_at, value_cells};
use crate::study::summary::write_json;

/// A best value this close to an end of its range, as a share of it, sits on that bound.
const NEAR_BOUND: f64 = 0.01;

pub struct Found<'a> {
    pub scenario: &'a Scenario,
    pub fit: &'a Fit,
    pub observed: &'a Observed,
    pub best: Trial,
    /// The best point's series over all days, end to end.
    pub curves: Vec<f64>,
    pub history: Vec<(Vec<f64>, f64)>,
    pub profile: Profile,
    pub first_failure: Option<String>,
}

#[derive(Serialize)]
struct Report<'a> {
    best: toml::Table,
    error: f64,
    series: Vec<Match<'a>>,
    tolerance: f64,
    parameters: Vec<Parameter<'a>>,
    evaluations: usize,
    failed_evaluations: usize,
    replicates: u32,
    warnings: Vec<String>,
}

#[derive(Serialize)]
struct Match<'a> {
    series: &'a str,
    column: &'a str,
    observations: usize,
    error: f64,
}

#[derive(Serialize)]
struct Parameter<'a> {
    key: &'a str,
    unit: Option<&'static str>,
    value: Number,
    from: Number,
    to: Number,
    log: bool,
    low: Number,
    high: Number,
    share_of_range: f64,
    pinned: &'static str,
    bound: Option<&'static str>,
}

impl Found<'_> {
    pub fn write(&self, out: &Path, console: Console) -> Result<()> {
        let report = self.report();
        let best = self.scenario.with_overrides(&Vec::from_iter(report.best.clone()))?;
        write_whole(&out.join(BEST), |file| write!(file, "{SCENARIO_HEADING}{}", best.to_toml()))?;
        self.write_curves(&out.join(FIT_CURVES))?;
        self.write_search(&out.join(SEARCH))?;
        write_json(&out.join(FIT), &report)?;
        report.print(console);
        Ok(())
    }

    fn each_curve(&self) -> impl Iterator<Item = &[f64]> {
        self.curves.chunks(self.scenario.days as usize + 1)
    }

    fn report(&self) -> Report<'_> {
        let series =
            self.observed.series.iter().zip(self.each_curve()).map(|(series, curve)| Match {
                series: &series.ours,
                column: &series.column,
                observations: series.compared.len(),
                error: series.error(curve),
            });
        let variables = self.fit.vary.iter().enumerate();
        let mut report = Report {
            best: point_at(&self.fit.vary, |axis| self.best.at[axis]).into_iter().collect(),
            error: self.best.error,
            series: series.collect(),
            tolerance: self.best.tolerance(),
            parameters: variables.map(|(axis, variable)| self.parameter(axis, variable)).collect(),
            evaluations: self.history.len(),
            failed_evaluations: self
                .history
                .iter()
                .filter(|(_, error)| error.is_infinite())
                .count(),
            replicates: self.fit.replicates,
            warnings: self.observed.warnings.clone(),
        };
        report.warnings.extend(report.parameters.iter().flat_map(Parameter::warning));
        let doubt = match self.profile {
            Profile::Sound => None,
            Profile::Unsettled => Some("the search had not settled when it ended"),
            Profile::Skipped => Some("too few evaluations to tell how well values are pinned down"),
        };
        report.warnings.extend(doubt.map(|doubt| format!("{doubt}; raise fit.evaluations")));
        if let Some(cause) = &self.first_failure {
            let failed = report.failed_evaluations;
            report
                .warnings
                .push(format!("the model failed at {failed} of the points, first with: {cause}"));
        }
        report
    }

    fn parameter<'a>(&self, axis: usize, variable: &'a Variable) -> Parameter<'a> {
        let Range { from, to, log, unit } = super::range_of(variable);
        let number = |at| plain_number(&variable.value_at(at)).expect("a range holds numbers");
        let [low, high] = profile::span(&self.history, axis, self.best.tolerance()).map(number);
        let scaled = |value: f64| if log { libm::log(value) } else { value };
        let share = |low, high| (scaled(high) - scaled(low)) / (scaled(to) - scaled(from));
        let value = number(self.best.at[axis]);
        let bounds = [("lower", share(from, value)), ("upper", share(value, to))];
        Parameter {
            key: &variable.key,
            unit: match unit {
                Unit::Metres => Some("m"),
                Unit::Cells => Some("cells"),
                Unit::Whole | Unit::Real => None,
            },
            value: Number(value),
            from: Number(from),
            to: Number(to),
            log,
            low: Number(low),
            high: Number(high),
            share_of_range: share(low, high),
            pinned: match share(low, high) {
                _ if self.profile == Profile::Skipped => "unknown",
                ..0.1 => "well",
                ..0.5 => "loosely",
                _ => "poorly",
            },
            bound: bounds.iter().find(|(_, gap)| *gap < NEAR_BOUND).map(|(bound, _)| *bound),
        }
    }

    fn write_curves(&self, path: &Path) -> Result<()> {
        let (day_header, days) = day_cells(self.scenario);
        let until = self.fit.until_day.unwrap_or(u32::MAX) as usize;
        write_whole(path, |file| {
            writeln!(file, "series,{day_header},observed,model,fitted")?;
            for (series, curve) in self.observed.series.iter().zip(self.each_curve()) {
                for (day, (observed, &model)) in series.values.iter().zip(curve).enumerate() {
                    let observed =
                        observed.map(|value| Number(value).to_string()).unwrap_or_default();
                    let (model, fitted) = (Number(model), u8::from(day <= until));
                    writeln!(file, "{},{},{observed},{model},{fitted}", series.ours, days[day])?;
                }
            }
            Ok(())
        })
    }

    fn write_search(&self, path: &Path) -> Result<()> {
        write_whole(path, |file| {
            writeln!(file, "evaluation{},error", cells(self.fit.vary.iter().map(|one| &one.key)))?;
            for (number, (at, error)) in self.history.iter().enumerate() {
                let values = value_cells(&point_at(&self.fit.vary, |axis| at[axis]));
                let error =
                    if error.is_finite() { Number(*error).to_string() } else { String::new() };
                writeln!(file, "{number}{values},{error}")?;
            }
            Ok(())
        })
    }
}

impl Parameter<'_> {
    fn warning(&self) -> Option<String> {
        let (key, bound) = (self.key, self.bound?);
        Some(format!("{key} sits on its {bound} bound; a better fit may lie beyond its range"))
    }
}

impl Report<'_> {
    fn print(&self, console: Console) {
        let width = self.best.keys().map(String::len).max().unwrap_or(0) + 2;
        console
            .say(format_args!("\n{:<width$}{:<16}{:<28}pinned down", "", "best", "about as good"));
        for Parameter { key, unit, value, low, high, pinned, .. } in &self.parameters {
            let unit = unit.map(|unit| format!(" {unit}")).unwrap_or_default();
            let value = format!("{}{unit}", short(*value));
            let span = format!("{} to {}{unit}", short(*low), short(*high));
            console.say(format_args!("{key:<width$}{value:<16}{span:<28}{pinned}"));
        }
        let each = self.series.iter().map(|one| format!("{} {:.4}", one.series, one.error));
        console.say(format_args!(
            "\nLog error {:.4} ({})",
            self.error,
            Vec::from_iter(each).join(", ")
        ));
        self.warnings.iter().for_each(|warning| console.warn(warning));
    }
}

/// To four significant digits.
fn short(Number(value): Number) -> Number {
    Number(format!("{value:.3e}").parse().unwrap_or(value))
}
