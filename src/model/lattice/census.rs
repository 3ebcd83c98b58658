//! Head counts by region, kept up to date from each day's flows so that quiet cells cost nothing.

use super::cells::{Counts, only, total};
use super::row::{DEAD, FIRST_COHORT, INFECTED, Part, RECOVERED, Row, SUSCEPTIBLE, VACCINATED};
use crate::cluster::Cluster;
use crate::model::Census;

#[derive(Clone, Copy)]
pub enum Flow {
    Infected,
    Died,
    Immune,
    SusceptibleAgain,
    Vaccinated,
}

/// The layers that each [`Flow`] leaves and joins.
const ROUTES: [(usize, usize); 5] = [
    (SUSCEPTIBLE, INFECTED),
    (INFECTED, DEAD),
    (INFECTED, RECOVERED),
    (INFECTED, SUSCEPTIBLE),
    (SUSCEPTIBLE, VACCINATED),
];

/// The people that one thread has moved today, in each region.
#[derive(Clone)]
pub struct Flows(Vec<[u64; ROUTES.len()]>);

impl Flows {
    #[inline(always)]
    pub fn add(&mut self, flow: Flow, parts: &[Part], people: &Counts) {
        for part in parts {
            self.0[part.region as usize][flow as usize] += total(&only(part.cells, people));
        }
    }
}

/// The same on every rank: the people in each layer, for each region and last for outside them.
pub struct Totals(Vec<[u64; FIRST_COHORT]>);

impl Totals {
    /// Collective.
    pub fn count(rows: &[Row], regions: usize, cluster: &Cluster) -> Self {
        let mut totals = vec![[0; FIRST_COHORT]; regions + 1];
        for (row, layer) in rows.iter().flat_map(|row| (0..FIRST_COHORT).map(move |n| (row, n))) {
            for (patch, people) in row.patches.iter().zip(row.layer(layer)) {
                for part in &patch.parts {
                    totals[part.region as usize][layer] += total(&only(part.cells, people));
                }
            }
        }
        cluster.sum(totals.as_flattened_mut());
        Self(totals)
    }

    pub fn no_flows(&self) -> Flows {
        Flows(vec![Default::default(); self.0.len()])
    }

    /// Collective. Takes in the flows of all threads and ranks.
    pub fn update(&mut self, flows: &[Flows], cluster: &Cluster, warnings: Vec<String>) -> Census {
        let Flows(mut moved) = self.no_flows();
        for Flows(part) in flows {
            let sums = moved.as_flattened_mut().iter_mut();
            sums.zip(part.as_flattened()).for_each(|(sum, more)| *sum += more);
        }
        cluster.sum(moved.as_flattened_mut());
        let mut rows = Vec::with_capacity(moved.len());
        for (totals, moved) in self.0.iter_mut().zip(moved) {
            for ((from, to), people) in ROUTES.into_iter().zip(moved) {
                totals[from] -= people;
                totals[to] += people;
            }
            let [susceptible, infected, recovered, vaccinated, dead] = *totals;
            let new = moved[Flow::Infected as usize];
            rows.push(
                [susceptible, 0, infected, recovered, vaccinated, dead, new].map(|n| n as f64),
            );
        }
        let national = (0..rows[0].len()).map(|series| rows.iter().map(|row| row[series]).sum());
        let by_region = if rows.len() > 1 { rows.concat() } else { Vec::new() };
        Census { national: national.collect(), by_region, warnings }
    }
}
