//! The right-hand side of Harris and Bodmann's equations (7), under one set of rules.
//!
//! With T_ij = P_i M_ij and columns that sum to zero, (T x)_i = P_i (M x)_i − x_i (M P)_i. So T,
//! which changes at every instant, is never formed: M is multiplied by the living compartments.

use std::borrow::Cow;

use bytemuck::{Pod, Zeroable};
use xxhash_rust::xxh3::Xxh3;

use super::blocks::{Block, Lanes, each, totals};
use super::distances::Group;
use super::people::{SERIES, living};
use super::routes::{Products, Routes, nearness};
use super::tables::{Tables, regions_of};
use crate::error::Error;
use crate::model::lanes::InstructionSet;
use crate::model::lanes::vectorised;
use crate::model::{Rules, Setting};
use crate::scenario::Parameters;

pub struct Equations<'a> {
    setting: Setting<'a>,
    tables: &'a Tables,
    pub instructions: InstructionSet,
    rates: Vec<Rates>,
    group_rates: Vec<GroupRates>,
    /// M is the factor times the routes. `None` if nobody travels.
    travel: Option<(f64, Cow<'a, Routes>)>,
    products: Vec<Products>,
    /// Equal for equal equations, also in another process.
    pub fingerprint: u64,
    pub evaluations: u64,
}

/// One region's parameters.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Rates {
    /// λ over the region's area.
    infection: f64,
    diagnosed_share: f64,
    recovery: f64,
    death: f64,
    carrier_recovery: f64,
    carrier_death: f64,
    travel: f64,
    max_distance_km: f64,
}

/// The disease's [`Rates`] for the members of a group.
struct GroupRates {
    infection: Lanes,
    diagnosed_share: Lanes,
    recovery: Lanes,
    death: Lanes,
    carrier_recovery: Lanes,
    carrier_death: Lanes,
}

impl<'a> Equations<'a> {
    pub fn new(
        setting: Setting<'a>,
        tables: &'a Tables,
        instructions: InstructionSet,
        rules: &Rules,
    ) -> Self {
        let areas = tables.areas_km2.iter().enumerate();
        let rates: Vec<Rates> =
            areas.map(|(region, &area)| Rates::new(rules.in_region(region), area)).collect();
        let mut hash = Xxh3::new();
        let overrides = tables.distances.overrides.iter();
        let overrides = overrides.flat_map(|(&(from, to), &km)| [from.into(), to.into(), km]);
        let numbers = bytemuck::cast_slice::<_, f64>(&rates).iter().copied().chain(overrides);
        numbers.for_each(|number| hash.update(&number.to_le_bytes()));
        Self {
            setting,
            tables,
            instructions,
            travel: travel(setting, tables, &rates, &rules.zones[0]),
            group_rates: tables
                .distances
                .groups
                .iter()
                .map(|it| GroupRates::new(it, &rates))
                .collect(),
            rates,
            products: vec![Products::default(); tables.distances.groups.len()],
            fingerprint: hash.digest(),
            evaluations: 0,
        }
    }

    /// The change of `state` per day.
    pub fn slope(&mut self, state: &[Block], slopes: &mut [Block]) {
        self.evaluations += 1;
        if let Some((_, routes)) = &self.travel {
            routes.multiply(state, &mut self.products, self.instructions, self.setting.threads);
        }
        let everyone = vectorised(
            self.instructions,
            #[inline(always)]
            || living(&totals(state)),
        );
        let factor = self.travel.as_ref().filter(|_| everyone > 0.0).map(|(factor, _)| factor);
        let per_person = factor.map_or(0.0, |factor| factor / everyone);
        let groups = self.group_rates.iter().zip(&self.products);
        for ((slope, people), (rates, elsewhere)) in slopes.iter_mut().zip(state).zip(groups) {
            // Inside the kernel, this loop would be vectorised in place of the lanes, with gathers.
            vectorised(
                self.instructions,
                #[inline(always)]
                || {
                    let mut change = rates.course_of_disease(people);
                    add_transport(&mut change, people, elsewhere, per_person);
                    *slope = change;
                },
            );
        }
    }

    /// How many there are.
    pub fn count(&self) -> usize {
        self.rates.len() * SERIES.len()
    }

    /// For when a solver gives up.
    pub fn too_stiff(&self, day: u32) -> Error {
        let speeds =
            self.rates.iter().zip(&self.tables.populations).map(|(it, n)| it.infection * n);
        let (region, speed) =
            speeds.enumerate().fold((0, 0.0), |a, b| if b.1 > a.1 { b } else { a });
        let name = &regions_of(self.setting.world)[region].name;
        Error::input(
            self.setting.scenario.place("disease.infection_rate"),
            format_args!(
                "on day {day} the epidemic is too fast to solve: in {name}, one case would infect \
                 {speed:.0} people a day"
            ),
            "check that rates are per day, that infection_rate is in km² per person and day, and \
             that areas are in km²",
        )
    }
}

impl Rates {
    fn new(Parameters { movement, disease }: &Parameters, area_km2: f64) -> Self {
        Self {
            infection: disease.infection_rate / area_km2,
            diagnosed_share: disease.diagnosed_share,
            recovery: disease.recovery_rate,
            death: disease.death_rate,
            carrier_recovery: disease.carrier_recovery_rate.unwrap_or(disease.recovery_rate),
            carrier_death: disease.carrier_death_rate,
            travel: movement.travel_rate,
            max_distance_km: movement.max_distance_km,
        }
    }
}

impl GroupRates {
    fn new(group: &Group, rates: &[Rates]) -> Self {
        let lanes = |rate: fn(&Rates) -> f64| {
            let member = |lane| group.members.get(lane).map(|&region| &rates[region as usize]);
            std::array::from_fn(|lane: usize| member(lane).map_or(0.0, rate))
        };
        Self {
            infection: lanes(|it| it.infection),
            diagnosed_share: lanes(|it| it.diagnosed_share),
            recovery: lanes(|it| it.recovery),
            death: lanes(|it| it.death),
            carrier_recovery: lanes(|it| it.carrier_recovery),
            carrier_death: lanes(|it| it.carrier_death),
        }
    }

    #[inline(always)]
    fn course_of_disease(&self, &Block([susceptible, diagnosed, carriers, ..]): &Block) -> Block {
        let infections =
            each(|n| self.infection[n] * susceptible[n] * (diagnosed[n] + carriers[n]));
        let diagnoses = each(|n| self.diagnosed_share[n] * infections[n]);
        let carriers_end =
            each(|n| (self.carrier_recovery[n] + self.carrier_death[n]) * carriers[n]);
        Block([
            each(|n| -infections[n]),
            each(|n| diagnoses[n] - (self.recovery[n] + self.death[n]) * diagnosed[n]),
            each(|n| infections[n] - diagnoses[n] - carriers_end[n]),
            each(|n| self.recovery[n] * diagnosed[n] + self.carrier_recovery[n] * carriers[n]),
            each(|n| self.death[n] * diagnosed[n] + self.carrier_death[n] * carriers[n]),
            diagnoses,
        ])
    }
}

/// `elsewhere` is each region's row of the routes times each living compartment.
#[inline(always)]
fn add_transport(slope: &mut Block, &Block(people): &Block, elsewhere: &Products, per_person: f64) {
    let rate =
        |of: &[Lanes]| each(|n| per_person * ((of[0][n] + of[1][n]) + (of[2][n] + of[3][n])));
    let (arriving, leaving, elsewhere) = (rate(&people), rate(elsewhere), *elsewhere);
    for ((slope, people), elsewhere) in slope.0.iter_mut().zip(&people).zip(&elsewhere) {
        *slope = each(|n| slope[n] + (arriving[n] * elsewhere[n] - leaving[n] * people[n]));
    }
}

/// `usual` holds where no regional intervention does.
fn travel<'a>(
    setting: Setting,
    tables: &'a Tables,
    rates: &[Rates],
    usual: &Parameters,
) -> Option<(f64, Cow<'a, Routes>)> {
    if rates.len() == 1 || rates.iter().all(|rates| rates.travel == 0.0) {
        return None;
    }
    let (regions, distances) = (regions_of(setting.world), &tables.distances);
    let Rates { travel: rate, max_distance_km: reach, .. } = rates[0];
    if rates.iter().all(|rates| (rates.travel, rates.max_distance_km) == (rate, reach)) {
        let own = || Routes::new(regions, distances, reach, |_, _, km| nearness(km, reach));
        let shared = tables.routes(regions, reach);
        return Some((rate, shared.map_or_else(|| Cow::Owned(own()), Cow::Borrowed)));
    }
    let weight = |from: u32, to: u32, km| {
        let ends = [&rates[from as usize], &rates[to as usize]];
        let rate = between(ends.map(|end| end.travel), usual.movement.travel_rate);
        let reach = between(ends.map(|end| end.max_distance_km), usual.movement.max_distance_km);
        rate * nearness(km, reach)
    };
    let farthest = rates.iter().map(|rates| rates.max_distance_km).fold(0.0, f64::max);
    Some((1.0, Cow::Owned(Routes::new(regions, distances, farthest, weight))))
}

/// A route follows a change at either end, and the lower of two. M thus stays symmetric: were only
/// those who leave held back, a closed region would fill up with the rest of the country.
fn between(ends: [f64; 2], usual: f64) -> f64 {
    ends.into_iter().filter(|&end| end != usual).reduce(f64::min).unwrap_or(usual)
}
