//! runs.csv, and what summary.json says of the members as a whole.

use std::io;
use std::path::Path;

use serde::Serialize;

use super::design::{Design, Varied};
use super::sensitivity::{Index, Sensitivity};
use super::{Members, quantiles};
use crate::error::Result;
use crate::run::console::count;
use crate::run::{Console, Headline};
use crate::scenario::Scenario;
use crate::store::{Number, write_whole};
use crate::study::outcome::Outcome;
use crate::study::points::{cells, value_cells};

const OUTCOMES: [&str; 4] = ["peak_infected", "peak_day", "total_infections", "dead"];
/// An epidemic that is over before it has reached this share of the people died out early.
const EARLY_SHARE: f64 = 0.01;
const MOST_FAILURES_NAMED: usize = 100;
const MOST_WARNINGS: usize = 5;

#[derive(Serialize)]
pub struct Findings {
    design: &'static str,
    points: u64,
    replicates: u64,
    members: u64,
    varied: Vec<Varied>,
    series: &'static [&'static str],
    quantiles_by_point: bool,
    early_extinction: EarlyExtinction,
    sensitivity: Vec<Index>,
    #[serde(flatten)]
    pub troubles: Troubles,
    compute_seconds: f64,
}

#[derive(Serialize)]
struct EarlyExtinction {
    #[serde(flatten)]
    all: Chance,
    by_point: Vec<Chance>,
}

#[derive(Debug, PartialEq, Serialize)]
struct Chance {
    members: u64,
    of: u64,
    chance: Option<f64>,
    interval: Option<[f64; 2]>,
}

#[derive(Default, Serialize)]
pub struct Troubles {
    pub failed: u64,
    failures: Vec<Failure>,
    warnings: Vec<String>,
}

#[derive(Serialize)]
struct Failure {
    member: u64,
    cause: String,
}

/// Writes runs.csv on the way.
pub fn tally(
    path: &Path,
    scenario: &Scenario,
    design: &Design,
    members: Members,
) -> Result<Findings> {
    let by_point = quantiles::is_by_point(design);
    let mut extinct = vec![[0, 0]; if by_point { design.points as usize } else { 1 }];
    let members_per_count = design.members() / extinct.len() as u64;
    let mut sensitivities = OUTCOMES.map(|_| Sensitivity::new(design));
    let (mut troubles, mut compute_seconds) = (Troubles::default(), 0.0);
    write_whole(path, |file| {
        writeln!(file, "member,replicate,seed{}{}", cells(&design.keys), cells(OUTCOMES))?;
        for (number, outcome) in (0..).zip(members) {
            let outcome = outcome.map_err(io::Error::other)?;
            let (member, replicate) = (design.member(number), number % design.replicates);
            write!(file, "{number},{replicate},{}{}", member.seed, value_cells(&member.point))?;
            let figures = outcome.headline.as_ref().ok().map(figures);
            for (column, sensitivity) in sensitivities.iter_mut().enumerate() {
                let figure = figures.map(|figures| figures[column]);
                write!(file, ",{}", figure.map(|one| Number(one).to_string()).unwrap_or_default())?;
                sensitivity.add(figure);
            }
            writeln!(file)?;
            if let Some(has_died_out) = has_died_out_early(&outcome, scenario) {
                let [members, of] = &mut extinct[(number / members_per_count) as usize];
                *members += u64::from(has_died_out);
                *of += 1;
            }
            troubles.note(number, &outcome);
            compute_seconds += outcome.seconds;
        }
        Ok(())
    })?;
    let indices = sensitivities.iter().zip(OUTCOMES).flat_map(|(one, name)| one.indices(name));
    Ok(Findings {
        design: design.name(),
        points: design.points,
        replicates: design.replicates,
        members: design.members(),
        varied: design.varied(),
        series: scenario.model.series(),
        quantiles_by_point: by_point,
        early_extinction: EarlyExtinction::of(&extinct, design),
        sensitivity: indices.collect(),
        troubles,
        compute_seconds,
    })
}

fn figures(headline: &Headline) -> [f64; OUTCOMES.len()] {
    [headline.peak_infected, headline.peak_day.into(), headline.total_infections, headline.dead]
}

/// The first series is `infected`, which in the regional model only tends to 0.
fn has_died_out_early(outcome: &Outcome, scenario: &Scenario) -> Option<bool> {
    let headline = outcome.headline.as_ref().ok()?;
    let is_over = *outcome.curves.get(scenario.days as usize)? < 0.5;
    Some(is_over && headline.total_infections < EARLY_SHARE * headline.population)
}

impl EarlyExtinction {
    fn of(counts: &[[u64; 2]], design: &Design) -> Self {
        let mut all = Chance::of([0, 1].map(|side| counts.iter().map(|count| count[side]).sum()));
        all.interval = all.interval.filter(|_| design.points == 1);
        let apart = if quantiles::is_by_point(design) { counts } else { &[] };
        Self { all, by_point: apart.iter().copied().map(Chance::of).collect() }
    }
}

impl Chance {
    /// With Wilson's 95% interval.
    fn of([members, of]: [u64; 2]) -> Self {
        const Z: f64 = 1.96;
        let (hits, trials) = (members as f64, of as f64);
        let margin = Z * (hits * (trials - hits) / trials + Z * Z / 4.0).sqrt();
        let end = |margin: f64| ((hits + Z * Z / 2.0 + margin) / (trials + Z * Z)).clamp(0.0, 1.0);
        let chance = (of > 0).then(|| hits / trials);
        let interval = chance.map(|chance| [end(-margin).min(chance), end(margin).max(chance)]);
        Self { members, of, chance, interval }
    }
}

impl Troubles {
    pub fn note(&mut self, member: u64, outcome: &Outcome) {
        if let Err(cause) = &outcome.headline {
            self.failed += 1;
            if self.failures.len() < MOST_FAILURES_NAMED {
                self.failures.push(Failure { member, cause: cause.clone() });
            }
        }
        if let Some(warning) =
            outcome.warning.as_ref().filter(|_| self.warnings.len() < MOST_WARNINGS)
        {
            self.warnings.push(format!("member {member}: {warning}"));
        }
    }

    pub fn print(&self, console: Console) {
        self.warnings.iter().for_each(|warning| console.warn(warning));
        for Failure { member, cause } in &self.failures {
            console.error(format_args!("member {member} failed: {cause}"));
        }
        match self.failed - self.failures.len() as u64 {
            0 => {}
            more => console.error(format_args!("{} more members failed", count(more as f64))),
        }
    }
}

impl Findings {
    pub fn print(&self, console: Console) {
        let Chance { members, of, chance, .. } = self.early_extinction.all;
        if let Some(chance) = chance {
            let ([members, of], percent) = ([members, of].map(|n| count(n as f64)), 100.0 * chance);
            console
                .say(format_args!("\nDied out early: {members} of {of} members ({percent:.1}%)"));
        }
        let width = self.sensitivity.iter().map(|index| index.key.len()).max().unwrap_or(0) + 2;
        for indices in self.sensitivity.chunk_by(|a, b| a.outcome == b.outcome) {
            console.say(format_args!("\n{:<width$}{:<24}total", indices[0].outcome, "first order"));
            for index in indices {
                let first_order = with_interval(index.first_order, index.first_order_interval);
                let total = with_interval(index.total, index.total_interval);
                console.say(format_args!("{:<width$}{first_order:<24}{total}", index.key));
            }
        }
    }
}

fn with_interval(value: f64, interval: Option<[f64; 2]>) -> String {
    let interval = interval.map(|[low, high]| format!(" ({low:.2} to {high:.2})"));
    format!("{value:.2}{}", interval.unwrap_or_default())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_interval_of_a_chance_is_wilsons() {
        let interval =
            |count| Chance::of(count).interval.map(|ends| ends.map(|end| (end * 1e4).round()));
        assert_eq!(interval([10, 100]), Some([552.0, 1744.0]));
        assert_eq!(interval([0, 10]), Some([0.0, 2775.0]));
        assert_eq!(interval([0, 0]), None);
    }
}
