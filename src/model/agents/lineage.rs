//! Who infected whom: the counts behind `infection_ratio`, and the day's transmissions.

use super::agent::{Agent, State};
use super::crowd::Crowd;
use crate::geography::Grid;
use crate::model::Transmission;

/// One thread's record of infections.
#[derive(Debug, Clone, Default)]
#[repr(align(128))]
pub struct Cases {
    /// By the day on which the infector was infected.
    caused: Vec<u64>,
    /// Today's infectees and infectors, if they are wanted.
    pairs: Option<Vec<(Agent, Option<Agent>)>>,
}

impl Cases {
    #[inline(always)]
    pub fn add(&mut self, infectee: Agent, infector: Option<Agent>) {
        if let Some(infector) = infector {
            self.caused[infector.infected_on() as usize] += 1;
        }
        if let Some(pairs) = &mut self.pairs {
            pairs.push((infectee, infector));
        }
    }
}

pub struct Lineage {
    /// One for each thread.
    pub cases: Vec<Cases>,
    /// The number infected on each day so far, on all ranks.
    pub cohorts: Vec<u64>,
    pub transmissions: Vec<Transmission>,
}

impl Lineage {
    pub fn new(threads: usize, keep_pairs: bool) -> Self {
        let cases = vec![Cases { caused: Vec::new(), pairs: keep_pairs.then(Vec::new) }; threads];
        Self { cases, cohorts: Vec::new(), transmissions: Vec::new() }
    }

    /// `caused` is the part of the history that this rank is to carry.
    pub fn restore(&mut self, cohorts: Vec<u64>, caused: Vec<u64>) {
        (self.cohorts, self.cases[0].caused) = (cohorts, caused);
    }

    pub fn latest_day(&self) -> u32 {
        self.cohorts.len().saturating_sub(1) as u32
    }

    pub fn begin_day(&mut self, day: u32) {
        self.cases.iter_mut().for_each(|cases| cases.caused.resize(day as usize + 1, 0));
    }

    pub fn end_day(&mut self, new_infections: u64, grid: &Grid) {
        self.cohorts.push(new_infections);
        let lists = self.cases.iter_mut().filter_map(|cases| cases.pairs.as_mut());
        let mut pairs: Vec<_> = lists.flat_map(std::mem::take).collect();
        // Strips run north to south, so this order holds across the ranks too.
        pairs.sort_unstable_by_key(|(infectee, _)| (infectee.y, infectee.id()));
        let transmissions = pairs.into_iter().map(|(infectee, infector)| Transmission {
            infectee: infectee.id(),
            position: grid.coordinates(infectee.point()),
            infector: infector.map(|agent| (agent.id(), grid.coordinates(agent.point()))),
        });
        self.transmissions = transmissions.collect();
    }

    /// Collective. The number infected by each day's cohort.
    pub fn caused(&self, crowd: &Crowd) -> Vec<u64> {
        let mut caused = vec![0; self.cohorts.len()];
        for cases in &self.cases {
            caused.iter_mut().zip(&cases.caused).for_each(|(total, part)| *total += part);
        }
        crowd.cluster.sum(&mut caused);
        caused
    }

    /// Collective.
    pub fn infection_ratios(&self, crowd: &Crowd) -> Vec<Option<f64>> {
        let mut still_infected = vec![0; self.cohorts.len()];
        for agent in crowd.tiles.iter().flat_map(|tile| tile[State::Infected].agents()) {
            still_infected[agent.infected_on() as usize] += 1;
        }
        crowd.cluster.sum(&mut still_infected);
        let cohorts = self.cohorts.iter().zip(self.caused(crowd)).zip(still_infected);
        let ratio = |((&size, caused), open): ((&u64, u64), u64)| {
            (size > 0 && open == 0).then(|| caused as f64 / size as f64)
        };
        cohorts.map(ratio).collect()
    }
}
