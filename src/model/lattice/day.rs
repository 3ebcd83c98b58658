//! The lattice's rules: one day's new infections, and the infections that end.

use std::ops::Range;

use super::binomial::{draw, thin};
use super::cells::{Counts, Mask, Reals, WIDTH, add, all_bits, each, only, powers, remove};
use super::census::{Flow, Flows};
use super::row::{Cohorts, DEAD, INFECTED, Part, RECOVERED, Row, SUSCEPTIBLE, cells_of};
use super::surroundings::Band;
use crate::model::Rules;
use crate::random::{Key, Purpose};
use crate::scenario::Disease;

pub struct Day<'a> {
    rules: &'a Rules,
    cohorts: Cohorts,
    /// After a change of rules, cohorts older than the duration may be left.
    rules_are_new: bool,
    infection: Key,
    death: Key,
    immunity: Key,
}

impl<'a> Day<'a> {
    pub fn new(seed: u64, rules: &'a Rules, rules_are_new: bool, cohorts: Cohorts) -> Self {
        let key = |purpose, event| Key::of_event(seed, purpose, cohorts.today, event);
        let (death, immunity) = (key(Purpose::Progress, 0), key(Purpose::Progress, 1));
        Self { rules, cohorts, rules_are_new, infection: key(Purpose::Infect, 0), death, immunity }
    }

    /// Nothing can happen in a patch with nobody infected in or beside it. Returns the number of
    /// the other patches.
    #[inline(always)]
    pub fn pass(&self, row: &mut Row, yesterday: Band, flows: &mut Flows) -> u64 {
        let mut worked = 0;
        for patch in 0..if yesterday.has_infected() { row.patches.len() } else { 0 } {
            let x = row.patches[patch].x;
            let infected = yesterday.infected_near(x);
            if all_bits(&infected) == 0 {
                continue;
            }
            let living = yesterday.living_near(x);
            let share = each(|lane| f64::from(infected[lane]) / f64::from(living[lane].max(1)));
            let parts = std::mem::take(&mut row.patches[patch].parts);
            for parts in parts.chunk_by(|a, b| std::ptr::eq(self.disease(a), self.disease(b))) {
                self.pass_in_zone(row, patch, parts, &share, flows);
            }
            row.patches[patch].parts = parts;
            worked += 1;
        }
        row.infected_changed |= worked > 0;
        worked
    }

    #[inline(always)]
    fn disease(&self, part: &Part) -> &Disease {
        &self.rules.in_region(part.region as usize).disease
    }

    /// `share` is that of the infected among the living, in and around each cell.
    #[inline(always)]
    fn pass_in_zone(
        &self,
        row: &mut Row,
        patch: usize,
        parts: &[Part],
        share: &Reals,
        flows: &mut Flows,
    ) {
        let (disease, cells) = (self.disease(&parts[0]), cells_of(parts));
        let first = row.first_cell(patch);
        let susceptible = only(cells, row.at(SUSCEPTIBLE, patch));
        let infected = draw(self.infection, first, &susceptible, &escape(disease, share));
        let mut ended = self.take_due_cohorts(row, patch, cells, disease.duration);
        row.infect(patch, self.cohorts, &infected);
        flows.add(Flow::Infected, parts, &infected);
        remove(row.at(INFECTED, patch), &ended);

        for (chance, key, layer, flow) in [
            (disease.fatality, self.death, DEAD, Flow::Died),
            (disease.immunity, self.immunity, RECOVERED, Flow::Immune),
        ] {
            if chance > 0.0 {
                let leaving = thin(key, first, &ended, chance);
                remove(&mut ended, &leaving);
                add(row.at(layer, patch), &leaving);
                flows.add(flow, parts, &leaving);
                row.living_changed |= layer == DEAD;
            }
        }
        add(row.at(SUSCEPTIBLE, patch), &ended);
        flows.add(Flow::SusceptibleAgain, parts, &ended);
    }

    #[inline(always)]
    fn take_due_cohorts(&self, row: &mut Row, patch: usize, cells: Mask, duration: u32) -> Counts {
        let mut due = [0; WIDTH];
        for age in self.ages_due(duration) {
            let cohort = row.at(self.cohorts.aged(age), patch);
            add(&mut due, &only(cells, cohort));
            *cohort = only(!cells, cohort);
        }
        due
    }

    #[inline(always)]
    fn ages_due(&self, duration: u32) -> Range<u32> {
        duration..1 + if self.rules_are_new { self.cohorts.count } else { duration }
    }
}

/// A susceptible's chance to get through all of a day's meetings uninfected.
#[inline(always)]
fn escape(disease: &Disease, share: &Reals) -> Reals {
    let once = each(|lane| 1.0 - disease.infection_probability * share[lane]);
    let whole = disease.meetings as u32;
    if f64::from(whole) == disease.meetings {
        powers(&once, &[whole; WIDTH])
    } else {
        each(|lane| libm::pow(once[lane], disease.meetings))
    }
}
