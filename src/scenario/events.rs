//! What a scenario schedules: infections, vaccinations and interventions.

use super::{Change, Length};
use crate::geography::Source;

/// `[[infect]]`.
#[derive(Debug, Clone, PartialEq)]
pub enum Infection {
    Once {
        day: u32,
        amount: Amount,
        place: Place,
    },
    /// A table of region, count and day; rows with no day fall on `day`.
    Table {
        day: u32,
        file: Source,
    },
}

/// `[[vaccinate]]`: `amount` on each day from `day` up to, but not on, `until_day`.
#[derive(Debug, Clone, PartialEq)]
pub struct Vaccination {
    pub day: u32,
    pub until_day: u32,
    pub amount: Amount,
    pub efficacy: f64,
    pub place: Place,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Amount {
    Count(u64),
    /// Of the people alive in the place.
    Share(f64),
    /// The mean of a Poisson number in each inhabited cell.
    PerCell(f64),
}

#[derive(Debug, Clone, PartialEq)]
pub enum Place {
    Everywhere,
    /// Ids or names.
    Regions(Vec<String>),
    Near {
        centre: Centre,
        radius: Length,
        inner_radius: Option<Length>,
    },
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Centre {
    LonLat([f64; 2]),
    /// In the map's own coordinates.
    XY([f64; 2]),
}

#[derive(Debug, Clone, PartialEq)]
pub struct Intervention {
    pub name: String,
    pub begins: Moment,
    /// An intervention that ends on a day is no longer in force on that day.
    pub ends: Option<Moment>,
    /// Ids or names; empty for everywhere.
    pub regions: Vec<String>,
    pub changes: Vec<Change>,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Moment {
    Day(u32),
    When(Condition),
}

/// Such as `infected > 5%`.
#[derive(Debug, Clone, PartialEq)]
pub struct Condition {
    /// A column of timeseries.csv, or `infected`.
    pub series: String,
    pub comparison: Comparison,
    pub threshold: Threshold,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Comparison {
    Above,
    AtLeast,
    Below,
    AtMost,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Threshold {
    People(f64),
    /// Of the population, the dead included, of the intervention's regions.
    Share(f64),
}
