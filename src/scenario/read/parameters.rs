//! `[movement]` and `[disease]`, and the same keys in an intervention's `set`.

use toml::{Table, Value};

use super::Reader;
use crate::error::Result;
use crate::scenario::values::{self, Checked, Choice, Complaint, number, share, whole};
use crate::scenario::{
    Change, Confine, DensityClasses, Destinations, Length, MAX_DAYS, MAX_LATTICE_DURATION,
    ModelKind, MovementKind, Parameters, Shape, keys,
};

impl Choice for MovementKind {
    const WORDS: &[(&str, Self)] = &[("walk", Self::Walk), ("regions", Self::Regions)];
}

impl Choice for Confine {
    const WORDS: &[(&str, Self)] = &[("density-class", Self::DensityClass), ("land", Self::Land)];
}

impl Choice for DensityClasses {
    const WORDS: &[(&str, Self)] = &[("doubling", Self::Doubling), ("exact", Self::Exact)];
}

impl Choice for Destinations {
    const WORDS: &[(&str, Self)] = &[("population", Self::Population), ("area", Self::Area)];
}

impl Choice for Shape {
    const WORDS: &[(&str, Self)] = &[("square", Self::Square), ("circle", Self::Circle)];
}

type ReadChange = fn(&mut Reader, &str) -> Result<Change>;

/// Each key that can change on its own during a run, with its default and its range.
const CHANGEABLE: [(&str, ReadChange); 19] = [
    ("movement.mobility", |r, key| r.length_or_cells(key, 2.0).map(Change::Mobility)),
    ("movement.commuters", |r, key| r.or(key, 0.03, share).map(Change::Commuters)),
    ("movement.travel_rate", |r, key| r.or(key, 0.0, rate).map(Change::TravelRate)),
    ("movement.max_distance", |r, key| {
        let length = r.or(key, Length::Metres(500e3), values::ground_length)?;
        Ok(Change::MaxDistanceKm(length.number() / 1e3))
    }),
    ("disease.infection_distance", |r, key| {
        r.length_or_cells(key, 4.0).map(Change::InfectionDistance)
    }),
    ("disease.infection_probability", |r, key| {
        r.or(key, unless_lattice(r, 0.02, 0.05), share).map(Change::InfectionProbability)
    }),
    ("disease.shape", |r, key| r.choice(key).map(Change::Shape)),
    ("disease.meetings", |r, key| r.or(key, 5.0, number(0.0..=1e6)).map(Change::Meetings)),
    ("disease.contagious_from", |r, key| {
        r.or(key, 2, whole(1..=MAX_DAYS)).map(Change::ContagiousFrom)
    }),
    ("disease.duration", |r, key| {
        let longest = unless_lattice(r, MAX_DAYS, MAX_LATTICE_DURATION);
        r.or(key, unless_lattice(r, 20, 14), whole(1..=longest)).map(Change::Duration)
    }),
    ("disease.recovery_probability", |r, key| {
        r.or(key, 1.0, share).map(Change::RecoveryProbability)
    }),
    ("disease.immunity", |r, key| {
        r.or(key, unless_lattice(r, 1.0, 0.0), share).map(Change::Immunity)
    }),
    ("disease.fatality", |r, key| r.or(key, 0.0, share).map(Change::Fatality)),
    ("disease.infection_rate", |r, key| r.or(key, 2e-4, rate).map(Change::InfectionRate)),
    ("disease.diagnosed_share", |r, key| r.or(key, 0.1, diagnosed).map(Change::DiagnosedShare)),
    ("disease.recovery_rate", |r, key| r.or(key, 0.0714, rate).map(Change::RecoveryRate)),
    ("disease.death_rate", |r, key| r.or(key, 0.01, rate).map(Change::DeathRate)),
    (FOLLOWER, |r, key| r.required(key, rate).map(Change::CarrierRecoveryRate)),
    ("disease.carrier_death_rate", |r, key| r.or(key, 0.0, rate).map(Change::CarrierDeathRate)),
];

/// Has no default of its own: it follows `recovery_rate`.
const FOLLOWER: &str = "disease.carrier_recovery_rate";

const MOVE_SHARES: [&str; 4] = [
    "movement.neighbourhood",
    "movement.within_region",
    "movement.next_region",
    "movement.anywhere",
];

fn unless_lattice<T>(reader: &Reader, usual: T, on_lattice: T) -> T {
    if reader.model == ModelKind::Lattice { on_lattice } else { usual }
}

/// The bound keeps the equations from becoming so stiff that a solver never ends.
fn rate(value: &Value) -> Checked<f64> {
    number(0.0..=1e3)(value)
}

fn diagnosed(value: &Value) -> Checked<f64> {
    Some(share(value)?).filter(|&share| share > 0.0).ok_or_else(|| {
        Complaint::new(
            "with a share of 0, each diagnosed case would stand for endless carriers",
            "give a share above 0",
        )
    })
}

pub(super) fn parameters(reader: &mut Reader) -> Result<Parameters> {
    let mut parameters = Parameters::default();
    let movement = &mut parameters.movement;
    movement.kind = reader.choice("movement.kind")?;
    if movement.kind == MovementKind::Regions {
        reader.needs_regions("movement.kind")?;
    }
    movement.confine = reader.choice("movement.confine")?;
    movement.density_classes = reader.choice("movement.density_classes")?;
    movement.destinations = reader.choice("movement.destinations")?;
    movement.distances = reader.source("movement.distances")?;
    parameters.apply(move_shares(reader, "", [0.60, 0.25, 0.10, 0.05])?);
    for (key, read) in CHANGEABLE {
        if key != FOLLOWER || reader.has(key) {
            parameters.apply(read(reader, key)?);
        }
    }
    Ok(parameters)
}

fn move_shares(reader: &mut Reader, prefix: &str, mut shares: [f64; 4]) -> Result<Change> {
    let keys = MOVE_SHARES.map(|name| format!("{prefix}{name}"));
    for (key, value) in keys.iter().zip(&mut shares) {
        *value = reader.or(key, *value, share)?;
    }
    let sum: f64 = shares.iter().sum();
    if (sum - 1.0).abs() <= 1e-9 {
        return Ok(Change::MoveShares(shares));
    }
    let [near, within, next, anywhere] = shares;
    Err(reader.error(
        keys.iter().find(|key| reader.has(key)).unwrap_or(&keys[0]),
        format!(
            "neighbourhood {near}, within_region {within}, next_region {next} and anywhere \
             {anywhere} sum to {}",
            values::tidy(sum)
        ),
        "give all four, so that they sum to 1",
    ))
}

/// Move shares that the table leaves out keep their values in `base`.
pub(super) fn changes(reader: &mut Reader, table: &str, base: &Parameters) -> Result<Vec<Change>> {
    let prefix = format!("{table}.");
    let given = reader.document.names_in(table);
    for name in &given {
        check_changeable(reader, name)
            .map_err(|complaint| reader.document.error(&format!("{prefix}{name}"), complaint))?;
    }
    reader.keep(table, &Value::Table(Table::new()));
    let mut changes = Vec::new();
    if MOVE_SHARES.iter().any(|name| given.contains(name)) {
        changes.push(move_shares(reader, &prefix, base.movement.shares())?);
    }
    for (name, read) in CHANGEABLE.iter().filter(|(name, _)| given.contains(name)) {
        changes.push(read(reader, &format!("{prefix}{name}"))?);
    }
    Ok(changes)
}

fn check_changeable(reader: &Reader, name: &str) -> Checked<()> {
    keys::check(name, false, reader.scope)?;
    if MOVE_SHARES.contains(&name) || CHANGEABLE.iter().any(|(key, _)| *key == name) {
        return Ok(());
    }
    let reason = match name {
        "movement.distances" => "the distances are worked out once, before day 0",
        _ if name.starts_with("movement.") => "where agents may go is laid out once, before day 0",
        _ => "it describes the run as a whole",
    };
    Err(Complaint::new(
        format!("{name} cannot change during a run, because {reason}"),
        "set it outside the intervention",
    ))
}
