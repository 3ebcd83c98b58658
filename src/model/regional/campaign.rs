//! Scheduled infections and vaccinations, shared among regions in proportion to susceptibles.

use geo::Contains;

use super::people::{CARRIERS, CUMULATIVE, DIAGNOSED, People, RECOVERED, SUSCEPTIBLE, living};
use super::tables::regions_of;
use crate::error::{Error, Result};
use crate::geography::text::thousands;
use crate::geography::{Region, Regions};
use crate::model::{Campaign, Dose, Setting, Target, Today};
use crate::scenario::Amount;

#[derive(Default)]
pub struct Outcome {
    /// The people that doses have protected.
    pub protected: f64,
    pub warning: Option<String>,
}

/// On day 0, more cases than the place can hold are an error, since nothing else can be the cause.
pub fn run(
    campaign: &Campaign,
    today: &Today,
    setting: Setting,
    state: &mut [People],
) -> Result<Outcome> {
    let regions = targeted(&campaign.target, regions_of(setting.world));
    let sum = |of: &dyn Fn(usize) -> f64| regions.iter().map(|&region| of(region)).sum::<f64>();
    let found = sum(&|region| state[region][SUSCEPTIBLE]);
    let asked = match campaign.amount {
        Amount::Count(count) => count as f64,
        Amount::Share(share) => share * sum(&|region| living(&state[region])),
        Amount::PerCell(_) => unreachable!("a regional scenario has no per_cell"),
    };
    let carriers_per_case = |region: usize| {
        let share = today.rules.in_region(region).disease.diagnosed_share;
        if campaign.dose == Dose::Infection { (1.0 - share) / share } else { 0.0 }
    };
    let weight = |people: &People| if found > 0.0 { people[SUSCEPTIBLE] / found } else { 0.0 };
    let unrounded = asked * sum(&|region| weight(&state[region]) * carriers_per_case(region));
    let carriers = unrounded.round();

    let is_short = (asked + carriers).round() > found.round();
    if is_short && today.day == 0 && campaign.dose == Dose::Infection {
        let place = setting.scenario.place(&campaign.label);
        return Err(too_many(&place, asked, carriers, (!regions.is_empty()).then_some(found)));
    }
    let mut outcome = Outcome::default();
    let rounding = if unrounded > 0.0 { carriers / unrounded } else { 0.0 };
    for &region in &regions {
        let people = &mut state[region];
        let cases = asked * weight(people);
        let wanted = cases + cases * carriers_per_case(region) * rounding;
        let reached = wanted.min(people[SUSCEPTIBLE]);
        if let Dose::Vaccine { efficacy } = campaign.dose {
            people[SUSCEPTIBLE] -= efficacy * reached;
            people[RECOVERED] += efficacy * reached;
            outcome.protected += efficacy * reached;
        } else {
            let diagnosed = if reached < wanted { reached * (cases / wanted) } else { cases };
            people[SUSCEPTIBLE] -= reached;
            people[DIAGNOSED] += diagnosed;
            people[CUMULATIVE] += diagnosed;
            people[CARRIERS] += reached - diagnosed;
        }
    }
    let [asked, found] = [asked + carriers, found].map(|people| people.round() as u64);
    outcome.warning = is_short.then(|| campaign.shortfall(today.day, asked, found));
    Ok(outcome)
}

/// A ring holds the regions whose centroids are in it. A circle also holds that of its centre.
fn targeted(target: &Target, regions: &Regions) -> Vec<usize> {
    match target {
        Target::Everywhere => (0..regions.len()).collect(),
        Target::Regions(regions) => regions.clone(),
        &Target::Ring { centre: [x, y], inner, outer } => {
            let is_held = |Region { centroid, shape, .. }: &Region| {
                (inner..=outer).contains(&libm::hypot(centroid[0] - x, centroid[1] - y))
                    || (inner == 0.0 && shape.contains(&geo::Point::new(x, y)))
            };
            (0..regions.len()).filter(|&region| is_held(&regions[region])).collect()
        }
    }
}

/// `found` is `None` where the target holds no region.
fn too_many(place: &str, cases: f64, carriers: f64, found: Option<f64>) -> Error {
    let Some(found) = found else {
        return Error::input(
            place,
            "no region has its centre there",
            "widen the radius, or name a region",
        );
    };
    let [cases, carriers, found] = [cases, carriers, found].map(thousands);
    Error::input(
        place,
        format_args!(
            "{cases} diagnosed cases and the {carriers} carriers that they stand for are more \
             than the {found} susceptible people there"
        ),
        "give fewer cases, or a larger disease.diagnosed_share",
    )
}
