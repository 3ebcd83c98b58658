//! Which values and seed each member of an ensemble has, worked out from its number alone.

use serde::Serialize;
use toml::Value;

use super::table::DesignTable;
use crate::error::{Error, Result};
use crate::random::{self, Key, Purpose};
use crate::scenario::{self, Domain, MAX_MEMBERS, Scenario, Variable};
use crate::study::points::{self, Point};
use crate::study::runner::Member;

pub struct Design {
    pub layout: Layout,
    pub keys: Vec<String>,
    pub points: u64,
    pub replicates: u64,
    variables: Vec<Variable>,
    seed: u64,
    key: Key,
}

pub enum Layout {
    /// The number of levels of each key. The last key changes fastest.
    Grid(Vec<u64>),
    LatinHypercube,
    /// Saltelli's scheme. Each sample is a point A, a point B, and then for each key A with B's
    /// value of that key. With one key it is A alone.
    Sobol {
        points_per_sample: u64,
    },
    Table(DesignTable),
}

/// A key as summary.json describes it.
#[derive(Serialize)]
pub struct Varied {
    key: String,
    values: Option<Vec<String>>,
    from: Option<String>,
    to: Option<String>,
    log: Option<bool>,
}

impl Design {
    /// May read a file, and so can fail on one rank alone.
    pub fn of(scenario: &Scenario) -> Result<Self> {
        let ensemble = scenario.ensemble.as_ref().ok_or_else(|| {
            let cure = "add one, or pass --set ensemble.replicates=100";
            Error::input(&scenario.name, "has no [ensemble] section", cure)
        })?;
        let variables = ensemble.vary.clone();
        points::refuse_too_many(&variables, "ensemble.vary", scenario)?;
        let mut keys: Vec<_> = variables.iter().map(|variable| variable.key.clone()).collect();
        let (points, layout) = match &ensemble.design {
            scenario::Design::Grid => {
                let counts: Vec<_> = variables.iter().map(|one| levels(one).len() as u64).collect();
                (counts.iter().product(), Layout::Grid(counts))
            }
            &scenario::Design::LatinHypercube { samples } => {
                (samples.into(), Layout::LatinHypercube)
            }
            &scenario::Design::Sobol { samples } => {
                let points_per_sample = if keys.len() > 1 { keys.len() as u64 + 2 } else { 1 };
                (u64::from(samples) * points_per_sample, Layout::Sobol { points_per_sample })
            }
            scenario::Design::Table(source) => {
                let table = DesignTable::read(source, scenario)?;
                keys = table.keys();
                (table.len() as u64, Layout::Table(table))
            }
        };
        let (seed, replicates) = (scenario.seed, u64::from(ensemble.replicates));
        let members = points.saturating_mul(replicates);
        if members > MAX_MEMBERS.into() {
            let cause = format_args!("{members} members are more than the limit of {MAX_MEMBERS}");
            let cure = "use fewer points or replicates";
            return Err(Error::input(scenario.place("ensemble"), cause, cure));
        }
        let key = Key::new(seed, Purpose::Design, 0);
        Ok(Self { layout, keys, points, replicates, variables, seed, key })
    }

    pub fn name(&self) -> &'static str {
        match self.layout {
            Layout::Grid(_) => "grid",
            Layout::LatinHypercube => "latin-hypercube",
            Layout::Sobol { .. } => "sobol",
            Layout::Table(_) => "table",
        }
    }

    pub fn members(&self) -> u64 {
        self.points * self.replicates
    }

    pub fn member(&self, number: u64) -> Member {
        let seed = points::replicate_seed(self.seed, number % self.replicates);
        Member { number, point: self.point(number / self.replicates), seed }
    }

    pub fn point(&self, index: u64) -> Point {
        match &self.layout {
            Layout::Grid(counts) => points::point_at(&self.variables, |axis| {
                let level = index / counts[axis + 1..].iter().product::<u64>() % counts[axis];
                (level as f64 + 0.5) / counts[axis] as f64
            }),
            Layout::LatinHypercube => points::point_at(&self.variables, |axis| {
                let key = Key::of_event(self.seed, Purpose::Design, 1, axis as u64);
                let stratum = shuffled(key, index, self.points);
                (stratum as f64 + random::unit(key.bits(index, 0))) / self.points as f64
            }),
            Layout::Sobol { points_per_sample } => points::point_at(&self.variables, |axis| {
                let role = index % points_per_sample;
                let is_from_b = role == 1 || role == axis as u64 + 2;
                let column = axis + if is_from_b { self.variables.len() } else { 0 };
                points::sobol(self.key, index / points_per_sample, column)
            }),
            Layout::Table(table) => table.point(index as usize),
        }
    }

    pub fn varied(&self) -> Vec<Varied> {
        let spelled = |value: &Value| points::spelling(value).into_owned();
        let describe = |(axis, key): (usize, &String)| {
            let variable = self.variables.get(axis);
            let range = variable.and_then(|variable| match variable.domain {
                Domain::Range(range) => Some((variable, range.log)),
                Domain::Levels(_) => None,
            });
            let end = |coordinate| range.map(|(range, _)| spelled(&range.value_at(coordinate)));
            let listed = variable.filter(|_| range.is_none());
            Varied {
                key: key.clone(),
                values: listed.map(|listed| levels(listed).iter().map(spelled).collect()),
                from: end(0.0),
                to: end(1.0),
                log: range.map(|(_, log)| log),
            }
        };
        self.keys.iter().enumerate().map(describe).collect()
    }
}

fn levels(variable: &Variable) -> &[Value] {
    match &variable.domain {
        Domain::Levels(levels) => levels,
        Domain::Range(_) => &[],
    }
}

/// A random permutation of `0..count` that needs no table: a Feistel network over the next even
/// power of two, repeated until it lands inside.
fn shuffled(key: Key, index: u64, count: u64) -> u64 {
    let half = (count.ilog2() / 2 + 1).max(4);
    let mask = (1 << half) - 1;
    let round = |value: u64, round| {
        let (left, right) = (value >> half, value & mask);
        right << half | (left ^ key.bits(right, round)) & mask
    };
    let mut value = index;
    loop {
        value = (1..=6).fold(value, round);
        if value < count {
            return value;
        }
    }
}

#[cfg(test)]
pub(super) mod tests {
    use std::path::Path;

    use super::*;

    const RANGES: &str = r#"
        [ensemble.vary]
        "disease.infection_probability" = { from = 0.0, to = 1.0 }
        "disease.immunity" = { from = 0.0, to = 1.0 }
        "disease.fatality" = { from = 0.0, to = 1.0 }"#;

    pub fn design(ensemble: &str) -> Design {
        let base = "days = 9\nmap.plane = [9, 9]\npopulation.size = 9\n[ensemble]";
        let text = format!("{base}\n{ensemble}");
        Design::of(&Scenario::parse(&text, "study", Path::new(""), &[]).unwrap()).unwrap()
    }

    /// Of three keys, each from 0 to 1.
    pub fn unit_cube(name: &str, samples: u32) -> Design {
        design(&format!("design = '{name}'\nsamples = {samples}\n{RANGES}"))
    }

    pub fn numbers(design: &Design, index: u64) -> Vec<f64> {
        design
            .point(index)
            .iter()
            .map(|(_, value)| scenario::plain_number(value).unwrap())
            .collect()
    }

    #[test]
    fn a_grid_has_every_combination_with_paired_seeds() {
        let vary = "'disease.duration' = [5, 6]\n'disease.fatality' = [0.1, 0.2, 0.3]";
        let design = design(&format!("replicates = 2\n[ensemble.vary]\n{vary}"));
        let points: Vec<_> = (0..design.points).map(|index| numbers(&design, index)).collect();
        assert_eq!(points, [[5., 0.1], [5., 0.2], [5., 0.3], [6., 0.1], [6., 0.2], [6., 0.3]]);
        let seeds: Vec<_> =
            (0..design.members()).map(|number| design.member(number).seed).collect();
        assert_eq!(seeds, seeds[..2].repeat(6));
        assert_ne!(seeds[0], seeds[1]);
    }

    #[test]
    fn a_latin_hypercube_has_one_point_in_each_stratum_of_each_key() {
        for samples in [1, 2, 7, 256, 1000] {
            let design = unit_cube("latin-hypercube", samples);
            let strata = [0, 1, 2].map(|axis| {
                let stratum = |index| (numbers(&design, index)[axis] * f64::from(samples)) as u32;
                (0..design.points).map(stratum).collect::<Vec<_>>()
            });
            assert!(samples < 7 || strata[0] != strata[1]);
            for mut strata in strata {
                strata.sort_unstable();
                assert_eq!(strata, Vec::from_iter(0..samples));
            }
        }
    }
}
