//! A scenario's meaning: every key in force, defaults included, each value in one spelling.
//!
//! Two scenarios mean the same if their records agree, and a record read as a scenario gives the
//! same record again.

use std::collections::{BTreeMap, BTreeSet};

use chrono::NaiveDate;
use toml::{Table, Value};

use super::keys::{self, LISTS};
use super::values::Choice;
use super::{CheckpointEvery, Length};
use crate::geography::Source;

#[derive(Debug, Clone, Default)]
pub(super) struct Record {
    pub values: Vec<(String, Value)>,
    /// The keys that name a file.
    pub paths: BTreeSet<String>,
    /// For the checks that have to wait for the map.
    pub lengths: Vec<(String, Spelling)>,
}

/// How a length was written.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Spelling {
    Metres,
    Cells,
    Bare,
    Omitted,
}

/// Tables whose order numbers the regions or the members.
const ORDERED: [&str; 3] = ["regions.merge", "ensemble.vary", "fit.vary"];

impl Record {
    pub fn get(&self, key: &str) -> Option<&Value> {
        self.values.iter().find(|(known, _)| known == key).map(|(_, value)| value)
    }

    pub fn to_toml(&self) -> String {
        let mut root = Table::new();
        for (key, value) in &self.values {
            let path: Vec<&str> = keys::segments(key).collect();
            let Some((name, tables)) = path.split_last() else { continue };
            let table = tables.iter().fold(&mut root, |table, &name| {
                let child = table.entry(name).or_insert_with(|| Table::new().into());
                child.as_table_mut().expect("no key lies below a value")
            });
            table.insert((*name).to_owned(), value.clone());
        }
        for name in LISTS {
            if let Some(list) = root.get_mut(name) {
                *list = Value::Array(
                    list.as_table().iter().flat_map(|t| t.values()).cloned().collect(),
                );
            }
        }
        root.to_string()
    }

    /// In this record's order, then the keys that only `other` has.
    pub fn differences(&self, other: &Self) -> Vec<String> {
        let [ours, theirs] = [self, other].map(|record| {
            record.values.iter().map(|(key, value)| (key, value)).collect::<BTreeMap<_, _>>()
        });
        let changed = self.values.iter().filter(|(key, value)| theirs.get(key) != Some(&value));
        let added = other.values.iter().filter(|(key, _)| !ours.contains_key(key));
        let mut keys: Vec<String> = changed.chain(added).map(|(key, _)| key.clone()).collect();
        for table in ORDERED {
            let is_named = keys.iter().any(|key| keys::within(key, table).is_some());
            if !is_named && !self.names_in(table).eq(other.names_in(table)) {
                keys.push(table.to_owned());
            }
        }
        keys
    }

    fn names_in(&self, table: &str) -> impl Iterator<Item = &str> {
        self.values.iter().filter_map(move |(key, _)| keys::within(key, table))
    }
}

/// The one spelling of a value, which reads back exactly.
pub(super) trait Canonical {
    fn canonical(&self) -> Value;
}

macro_rules! spelt_as_toml_does {
    ($($kind:ty),*) => {$(
        impl Canonical for $kind {
            fn canonical(&self) -> Value {
                self.to_owned().into()
            }
        }
    )*};
}
spelt_as_toml_does!(bool, u32, f64, String, Vec<String>, Value);

impl<T: Choice> Canonical for T {
    fn canonical(&self) -> Value {
        self.word().into()
    }
}

impl Canonical for u64 {
    fn canonical(&self) -> Value {
        Value::Integer(i64::try_from(*self).expect("it was read from a TOML integer"))
    }
}

impl Canonical for [u32; 2] {
    fn canonical(&self) -> Value {
        self.to_vec().into()
    }
}

impl Canonical for Source {
    fn canonical(&self) -> Value {
        self.to_string().into()
    }
}

impl Canonical for NaiveDate {
    fn canonical(&self) -> Value {
        Value::Datetime(self.to_string().parse().expect("it was read from a TOML date"))
    }
}

impl Canonical for Length {
    fn canonical(&self) -> Value {
        Value::String(match *self {
            Self::Metres(metres) if metres > 0.0 && metres % 1e3 == 0.0 => {
                format!("{} km", metres / 1e3)
            }
            Self::Metres(metres) => format!("{metres} m"),
            Self::Cells(cells) => format!("{cells} cells"),
        })
    }
}

impl Canonical for CheckpointEvery {
    fn canonical(&self) -> Value {
        match *self {
            Self::OnlyWhenStopped => 0.into(),
            Self::Days(days) => days.into(),
            Self::Time(time) if time.as_millis() % 60_000 == 0 => {
                format!("{}m", time.as_secs() / 60).into()
            }
            Self::Time(time) => format!("{}s", time.as_millis() as f64 / 1e3).into(),
        }
    }
}
