//! `[movement]` and `[disease]` for all three models. Each model reads its own keys.

use crate::geography::{Grid, Source};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Length {
    Metres(f64),
    Cells(f64),
}

impl Default for Length {
    fn default() -> Self {
        Self::Cells(0.0)
    }
}

impl Length {
    pub(super) fn number(self) -> f64 {
        let (Self::Metres(number) | Self::Cells(number)) = self;
        number
    }

    /// False for lengths in different units, which only a map can compare.
    pub(super) fn is_shorter_than(self, other: Self) -> bool {
        std::mem::discriminant(&self) == std::mem::discriminant(&other)
            && self.number() < other.number()
    }

    /// Metres on a map with no scale are refused before a model starts.
    pub fn in_cells(self, grid: &Grid) -> f64 {
        match self {
            Self::Metres(metres) => metres / grid.cell_metres.unwrap_or(1.0),
            Self::Cells(cells) => cells,
        }
    }
}

/// The `Default` is all zeros, not what a scenario gets for the keys it leaves out.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Parameters {
    pub movement: Movement,
    pub disease: Disease,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Movement {
    pub kind: MovementKind,
    pub mobility: Length,
    pub commuters: f64,
    pub confine: Confine,
    pub density_classes: DensityClasses,
    /// The four shares of `kind = "regions"`, which sum to 1.
    pub neighbourhood: f64,
    pub within_region: f64,
    pub next_region: f64,
    pub anywhere: f64,
    pub destinations: Destinations,
    pub travel_rate: f64,
    pub max_distance_km: f64,
    pub distances: Option<Source>,
}

impl Movement {
    /// In the order of [`Change::MoveShares`].
    pub fn shares(&self) -> [f64; 4] {
        [self.neighbourhood, self.within_region, self.next_region, self.anywhere]
    }
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Disease {
    pub infection_distance: Length,
    pub infection_probability: f64,
    pub shape: Shape,
    pub contagious_from: u32,
    pub duration: u32,
    pub recovery_probability: f64,
    pub immunity: f64,
    pub fatality: f64,
    pub meetings: f64,
    pub infection_rate: f64,
    pub diagnosed_share: f64,
    pub recovery_rate: f64,
    pub death_rate: f64,
    /// `None` follows `recovery_rate`, also when an intervention changes that.
    pub carrier_recovery_rate: Option<f64>,
    pub carrier_death_rate: f64,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum MovementKind {
    #[default]
    Walk,
    Regions,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Confine {
    #[default]
    DensityClass,
    Land,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum DensityClasses {
    #[default]
    Doubling,
    Exact,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Destinations {
    #[default]
    Population,
    Area,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Shape {
    #[default]
    Square,
    Circle,
}

/// One entry of an intervention's `set`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Change {
    Mobility(Length),
    Commuters(f64),
    /// Neighbourhood, within region, next region and anywhere change together.
    MoveShares([f64; 4]),
    TravelRate(f64),
    MaxDistanceKm(f64),
    InfectionDistance(Length),
    InfectionProbability(f64),
    Shape(Shape),
    ContagiousFrom(u32),
    Duration(u32),
    RecoveryProbability(f64),
    Immunity(f64),
    Fatality(f64),
    Meetings(f64),
    InfectionRate(f64),
    DiagnosedShare(f64),
    RecoveryRate(f64),
    DeathRate(f64),
    CarrierRecoveryRate(f64),
    CarrierDeathRate(f64),
}

impl Parameters {
    pub fn apply(&mut self, change: Change) {
        let Self { movement, disease } = self;
        match change {
            Change::Mobility(length) => movement.mobility = length,
            Change::Commuters(share) => movement.commuters = share,
            Change::MoveShares(shares) => {
                [
                    movement.neighbourhood,
                    movement.within_region,
                    movement.next_region,
                    movement.anywhere,
                ] = shares;
            }
            Change::TravelRate(rate) => movement.travel_rate = rate,
            Change::MaxDistanceKm(km) => movement.max_distance_km = km,
            Change::InfectionDistance(length) => disease.infection_distance = length,
            Change::InfectionProbability(chance) => disease.infection_probability = chance,
            Change::Shape(shape) => disease.shape = shape,
            Change::ContagiousFrom(stage) => disease.contagious_from = stage,
            Change::Duration(days) => disease.duration = days,
            Change::RecoveryProbability(chance) => disease.recovery_probability = chance,
            Change::Immunity(chance) => disease.immunity = chance,
            Change::Fatality(chance) => disease.fatality = chance,
            Change::Meetings(count) => disease.meetings = count,
            Change::InfectionRate(rate) => disease.infection_rate = rate,
            Change::DiagnosedShare(share) => disease.diagnosed_share = share,
            Change::RecoveryRate(rate) => disease.recovery_rate = rate,
            Change::DeathRate(rate) => disease.death_rate = rate,
            Change::CarrierRecoveryRate(rate) => disease.carrier_recovery_rate = Some(rate),
            Change::CarrierDeathRate(rate) => disease.carrier_death_rate = rate,
        }
    }
}
