//! A run's national figures, day by day, and the headlines that follow from them.

use serde::{Deserialize, Serialize};

use crate::store::Number;

/// These count events, not people in a state, and so are no part of the population.
const TALLIES: [&str; 2] = ["new_infections", "cumulative_diagnosed"];
/// Each model has either the first two or the last.
const INFECTED: [&str; 3] = ["latent", "infectious", "diagnosed"];

/// The columns of `timeseries.csv`, each with a value for every day from day 0.
#[derive(Debug, Clone, PartialEq)]
pub struct Series {
    names: &'static [&'static str],
    /// Day by day, one value for each name.
    values: Vec<f64>,
    /// On the latest day; they are no infections.
    pub(super) vaccinated_among_recovered: f64,
}

/// The first figures of `summary.json`.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Headline {
    /// Everyone, the dead included.
    #[serde(serialize_with = "Number::serialize_f64")]
    pub population: f64,
    /// The most people latent or infectious on one day; in the regional model, diagnosed.
    #[serde(serialize_with = "Number::serialize_f64")]
    pub peak_infected: f64,
    /// The first day with that many.
    pub peak_day: u32,
    /// Scheduled infections and reinfections included.
    #[serde(serialize_with = "Number::serialize_f64")]
    pub total_infections: f64,
    /// On the last day.
    #[serde(serialize_with = "Number::serialize_f64")]
    pub dead: f64,
}

impl Series {
    pub(super) fn new(names: &'static [&'static str], values: Vec<f64>) -> Self {
        Self { names, values, vaccinated_among_recovered: 0.0 }
    }

    pub(super) fn push(&mut self, row: &[f64]) {
        self.values.extend_from_slice(row);
    }

    pub(super) fn values(&self) -> &[f64] {
        &self.values
    }

    /// The columns that this model has, such as `susceptible` and `dead`.
    pub fn names(&self) -> &'static [&'static str] {
        self.names
    }

    /// A row for each day, with a value for each of [`Series::names`].
    pub fn rows(&self) -> impl DoubleEndedIterator<Item = &[f64]> + ExactSizeIterator {
        self.values.chunks_exact(self.names.len())
    }

    /// One of [`Series::names`], or `infected`, which is what [`Headline::peak_infected`] counts.
    pub fn column(&self, name: &str) -> Option<Vec<f64>> {
        let parts = (0..self.names.len()).filter(|&part| is_part_of(self.names[part], name));
        let parts: Vec<usize> = parts.collect();
        let sum = |row: &[f64]| parts.iter().map(|&part| row[part]).sum::<f64>();
        (!parts.is_empty()).then(|| self.rows().map(sum).collect())
    }

    /// The figures that sum up the run.
    pub fn headline(&self) -> Headline {
        let of = |row: Option<&[f64]>, name| figure(self.names, row.unwrap_or_default(), name);
        let population = population(self.names, self.rows().next().unwrap_or_default()).round();
        let infected = (0..).zip(self.column("infected").unwrap_or_default());
        let (peak_day, peak_infected) =
            infected.fold((0, 0.0), |peak, day| if day.1 > peak.1 { day } else { peak });
        let total_infections = match self.column("new_infections") {
            Some(daily) => daily.iter().sum(),
            None => {
                let susceptible = of(self.rows().next_back(), "susceptible");
                (population - susceptible - self.vaccinated_among_recovered).max(0.0)
            }
        };
        let dead = of(self.rows().next_back(), "dead");
        Headline { population, peak_infected, peak_day, total_infections, dead }
    }
}

/// A column of `row`, or `infected`.
pub(super) fn figure(names: &[&str], row: &[f64], wanted: &str) -> f64 {
    sum_of(names, row, |name| is_part_of(name, wanted))
}

fn is_part_of(name: &str, wanted: &str) -> bool {
    name == wanted || (wanted == "infected" && INFECTED.contains(&name))
}

pub(super) fn population(names: &[&str], row: &[f64]) -> f64 {
    sum_of(names, row, |name| !TALLIES.contains(&name))
}

fn sum_of(names: &[&str], row: &[f64], counts: impl Fn(&str) -> bool) -> f64 {
    names.iter().zip(row).filter(|(name, _)| counts(name)).map(|(_, value)| value).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_headline_takes_the_first_peak_and_counts_reinfections() {
        let names = &["susceptible", "latent", "infectious", "dead", "new_infections"];
        let days = [[8., 2., 0., 0., 2.], [1., 7., 2., 0., 7.], [0., 3., 6., 1., 3.]];
        let Headline { population, peak_infected, peak_day, total_infections, dead } =
            Series::new(names, days.concat()).headline();
        assert_eq!((population, peak_infected, peak_day), (10.0, 9.0, 1));
        assert_eq!((total_infections, dead), (12.0, 1.0));
    }

    #[test]
    fn carriers_count_as_infections_but_not_towards_the_peak() {
        let names = &["susceptible", "diagnosed", "carriers", "dead", "cumulative_diagnosed"];
        let headline = Series::new(names, [[90., 1., 9., 0., 1.], [70., 3., 27., 0., 3.]].concat());
        let headline = headline.headline();
        assert_eq!((headline.peak_infected, headline.total_infections), (3.0, 30.0));
    }
}
