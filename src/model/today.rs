//! What the day loop asks of a model on one day.

use crate::scenario::{Amount, Parameters};

#[derive(Debug, Clone, PartialEq)]
pub struct Today {
    pub day: u32,
    pub rules: Rules,
    /// Infections first, then vaccinations, each in the order of the scenario.
    pub campaigns: Vec<Campaign>,
}

/// The parameters in force, place by place.
#[derive(Debug, Clone, PartialEq)]
pub struct Rules {
    /// Distinct sets of parameters. The first holds wherever no regional intervention does.
    pub zones: Vec<Parameters>,
    /// An index into `zones` for each region, and a last one, 0, for outside every region.
    /// Empty when there is one zone.
    pub zone_of_region: Vec<u16>,
}

impl Rules {
    pub fn everywhere(parameters: Parameters) -> Self {
        Self { zones: vec![parameters], zone_of_region: Vec::new() }
    }

    pub fn in_region(&self, region: usize) -> &Parameters {
        &self.zones[self.zone_of_region.get(region).map_or(0, |&zone| zone.into())]
    }
}

/// A scheduled infection or vaccination.
#[derive(Debug, Clone, PartialEq)]
pub struct Campaign {
    /// How warnings name it, such as `infect.0`.
    pub label: String,
    /// Its place among today's campaigns of the same kind, which keys its random draws.
    pub number: u64,
    pub dose: Dose,
    pub amount: Amount,
    pub target: Target,
}

impl Campaign {
    /// The warning for when fewer susceptibles qualified than were asked for.
    pub fn shortfall(&self, day: u32, asked: u64, found: u64) -> String {
        let label = &self.label;
        format!("{label}: day {day} asks for {asked} people, but only {found} susceptibles qualify")
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Dose {
    Infection,
    Vaccine { efficacy: f64 },
}

#[derive(Debug, Clone, PartialEq)]
pub enum Target {
    Everywhere,
    /// Sorted indices into the world's regions.
    Regions(Vec<usize>),
    /// Those at a distance within `inner..=outer` of `centre`, all in the coordinates and units
    /// of the world's grid.
    Ring {
        centre: [f64; 2],
        inner: f64,
        outer: f64,
    },
}
