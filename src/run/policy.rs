//! Which interventions are in force, and the rules that follow from them.
//!
//! An intervention begins or ends at most once a day, and a trigger reads only yesterday's
//! figures. So the state on any day can be replayed from the recorded history.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::series;
use crate::model::Rules;
use crate::scenario::{Comparison, Condition, Intervention, Moment, Parameters, Threshold};

/// An intervention, with its regions looked up.
#[derive(Debug, Clone)]
pub(super) struct Measure {
    pub intervention: Intervention,
    /// Sorted; empty for everywhere.
    pub regions: Vec<usize>,
}

/// One stretch of days for which an intervention was in force.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct Period {
    pub name: String,
    pub began: u32,
    /// The first day on which it was no longer in force.
    pub ended: Option<u32>,
}

/// One day's figures, laid out as in a `Census`.
#[derive(Clone, Copy)]
pub(super) struct Figures<'a> {
    pub names: &'a [&'a str],
    pub national: &'a [f64],
    pub by_region: &'a [f64],
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) struct Policy {
    /// For each measure in force, its index in `periods`.
    open: Vec<Option<usize>>,
    pub periods: Vec<Period>,
}

impl Policy {
    pub fn new(measures: &[Measure]) -> Self {
        Self { open: vec![None; measures.len()], periods: Vec::new() }
    }

    /// Returns whether any measure began or ended.
    pub fn advance(&mut self, measures: &[Measure], day: u32, yesterday: Option<Figures>) -> bool {
        let mut changed = false;
        for (measure, open) in measures.iter().zip(&mut self.open) {
            let Intervention { name, begins, ends, .. } = &measure.intervention;
            let is_due = |moment: &Moment| match moment {
                Moment::Day(due) => day == *due,
                Moment::When(condition) => {
                    yesterday.is_some_and(|figures| holds(condition, figures, &measure.regions))
                }
            };
            let is_over = matches!(ends, Some(Moment::Day(last)) if day >= *last);
            match *open {
                Some(period) if ends.as_ref().is_some_and(is_due) => {
                    self.periods[period].ended = Some(day);
                    *open = None;
                }
                None if !is_over && is_due(begins) => {
                    *open = Some(self.periods.len());
                    self.periods.push(Period { name: name.clone(), began: day, ended: None });
                }
                _ => continue,
            }
            changed = true;
        }
        changed
    }

    /// Replaces the replayed record by what `really` happened before `day`, in a branch whose
    /// past was run under other interventions.
    pub fn adopt(&mut self, mut really: Vec<Period>, day: u32) {
        let mut unclaimed: Vec<usize> =
            (0..really.len()).filter(|&index| really[index].ended.is_none()).collect();
        for open in self.open.iter_mut().flatten() {
            let name = self.periods[*open].name.clone();
            *open = match unclaimed.iter().position(|&index| really[index].name == name) {
                Some(found) => unclaimed.remove(found),
                None => {
                    really.push(Period { name, began: day, ended: None });
                    really.len() - 1
                }
            };
        }
        for index in unclaimed {
            really[index].ended = Some(day);
        }
        self.periods = really;
    }

    /// Later measures win. Places with equal parameters share a zone, so a measure that changes
    /// nothing leaves the rules as they were.
    pub fn rules(&self, measures: &[Measure], base: &Parameters, regions: usize) -> Rules {
        let in_force = measures.iter().zip(&self.open).filter(|(_, open)| open.is_some());
        let in_force: Vec<&Measure> = in_force.map(|(measure, _)| measure).collect();
        let mut local = vec![Vec::new(); regions + 1];
        for (index, measure) in in_force.iter().enumerate() {
            measure.regions.iter().for_each(|&region| local[region].push(index));
        }
        let with = |local: &[usize]| {
            let mut parameters = base.clone();
            for (index, measure) in in_force.iter().enumerate() {
                if measure.regions.is_empty() || local.contains(&index) {
                    measure
                        .intervention
                        .changes
                        .iter()
                        .for_each(|&change| parameters.apply(change));
                }
            }
            parameters
        };
        let mut rules = Rules::everywhere(with(&[]));
        let mut known = BTreeMap::new();
        for local in &local {
            let zone = known.entry(local).or_insert_with(|| zone_of(with(local), &mut rules.zones));
            rules.zone_of_region.push(*zone);
        }
        if rules.zones.len() == 1 {
            rules.zone_of_region.clear();
        }
        rules
    }
}

fn zone_of(parameters: Parameters, zones: &mut Vec<Parameters>) -> u16 {
    let zone = zones.iter().position(|zone| *zone == parameters).unwrap_or_else(|| {
        zones.push(parameters);
        zones.len() - 1
    });
    u16::try_from(zone).expect("there are no more zones than regions")
}

fn holds(condition: &Condition, figures: Figures, regions: &[usize]) -> bool {
    let Figures { names, national, by_region } = figures;
    let total = |of: &dyn Fn(&[f64]) -> f64| match regions {
        [] => of(national),
        _ => regions.iter().map(|region| of(&by_region[region * names.len()..])).sum(),
    };
    let people = total(&|row| series::figure(names, row, &condition.series));
    let (value, threshold) = match condition.threshold {
        Threshold::People(threshold) => (people, threshold),
        // Dividing keeps 7 in 100 equal to "7%", which 0.07 × 100 would not.
        Threshold::Share(share) => {
            let population = total(&|row| series::population(names, row));
            (if population > 0.0 { people / population } else { 0.0 }, share)
        }
    };
    match condition.comparison {
        Comparison::Above => value > threshold,
        Comparison::AtLeast => value >= threshold,
        Comparison::Below => value < threshold,
        Comparison::AtMost => value <= threshold,
    }
}
