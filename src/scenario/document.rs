//! A scenario as the user wrote it: values under dotted keys, each knowing where it came from.
//!
//! Nested tables and dotted keys flatten to the same entries, so either spelling works anywhere.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use toml::de::{DeTable, DeValue};
use toml::{Table, Value};

use super::keys::{self, LISTS, Scope};
use super::values::Complaint;
use crate::error::{Error, Result};

#[derive(Debug, Clone, PartialEq)]
pub(super) enum Origin {
    Line(usize),
    CommandLine,
    /// An ensemble's or a fit's value, with the place to name in messages.
    Study {
        place: String,
        from_command_line: bool,
    },
}

#[derive(Debug, Clone)]
struct Entry {
    /// An empty table marks a table, whose keys are entries of their own.
    value: Value,
    origin: Origin,
    order: usize,
}

#[derive(Debug, Clone)]
pub(super) struct Document {
    /// How messages name the file.
    label: String,
    folder: PathBuf,
    working_folder: PathBuf,
    entries: BTreeMap<String, Entry>,
    added: usize,
}

impl Document {
    pub fn parse(text: &str, label: String, folder: &Path) -> Result<Self> {
        let text = text.trim_start_matches('\u{feff}');
        let breaks: Vec<usize> = text.match_indices('\n').map(|(at, _)| at).collect();
        let line_at = |offset| breaks.partition_point(|&at| at < offset) + 1;
        let malformed = |error: toml::de::Error| {
            let line = error.span().map_or(1, |span| line_at(span.start));
            not_toml(&label, line, text.lines().nth(line - 1).unwrap_or_default(), error.message())
        };
        let mut offsets = BTreeMap::new();
        find_offsets("", DeTable::parse(text).map_err(malformed)?.get_ref(), &mut offsets);
        let table: Table = text.parse().map_err(malformed)?;

        // Without a working folder, relative paths stay relative and fail when they are opened.
        let working_folder = std::env::current_dir().unwrap_or_default();
        let folder = working_folder.join(folder);
        let mut document =
            Self { label, folder, working_folder, entries: BTreeMap::new(), added: 0 };
        let mut flat = Vec::new();
        table.into_iter().for_each(|(key, value)| flatten(key, value, &mut flat));
        for (key, value) in flat {
            if document.get(&key).is_some_and(|first| !(first.is_table() && value.is_table())) {
                return Err(document.error(&key, Complaint::new("given twice", "keep one")));
            }
            let line = offsets.get(&key).map_or(1, |&offset| line_at(offset));
            document.insert(key, value, Origin::Line(line));
        }
        Ok(document)
    }

    pub fn without_studies(&self) -> Self {
        let is_kept = |key: &str| !matches!(key.split('.').next(), Some("ensemble" | "fit"));
        let kept = self.entries.iter().filter(|(key, _)| is_kept(key));
        Self {
            label: self.label.clone(),
            folder: self.folder.clone(),
            working_folder: self.working_folder.clone(),
            entries: kept.map(|(key, entry)| (key.clone(), entry.clone())).collect(),
            added: self.added,
        }
    }

    fn insert(&mut self, key: String, value: Value, origin: Origin) {
        // An override keeps its key's place, for the order of varied keys numbers the members.
        let order = self.entries.get(&key).map_or(self.added, |entry| entry.order);
        self.entries.insert(key, Entry { value, origin, order });
        self.added += 1;
    }

    /// Replaces `key`, all below it, and the keys that it excludes.
    pub fn set(&mut self, key: &str, value: Value, origin: &Origin) {
        if let Some((entry, position)) = self.array_holding(key) {
            entry.value[position] = value;
            entry.origin = origin.clone();
            return;
        }
        keys::rivals(key).iter().for_each(|rival| self.remove(rival));
        self.remove_below(key);
        let mut flat = Vec::new();
        flatten(key.to_owned(), value, &mut flat);
        flat.into_iter().for_each(|(key, value)| self.insert(key, value, origin.clone()));
    }

    fn array_holding(&mut self, key: &str) -> Option<(&mut Entry, usize)> {
        let (array, position) = key.rsplit_once('.')?;
        let (entry, position) = (self.entries.get_mut(array)?, position.parse().ok()?);
        (position < entry.value.as_array()?.len()).then_some((entry, position))
    }

    pub fn remove(&mut self, key: &str) {
        self.entries.remove(key);
        self.remove_below(key);
    }

    fn remove_below(&mut self, table: &str) {
        let doomed: Vec<String> = self.below(table).map(|(key, _)| key.clone()).collect();
        for key in doomed {
            self.entries.remove(&key);
        }
    }

    fn below(&self, table: &str) -> impl Iterator<Item = (&String, &Entry)> {
        // '/' is the character after '.'.
        self.entries.range(format!("{table}.")..format!("{table}/"))
    }

    pub fn get(&self, key: &str) -> Option<&Value> {
        self.entries.get(key).map(|entry| &entry.value)
    }

    /// Whether there is such a value or table.
    pub fn has(&self, key: &str) -> bool {
        self.entries.contains_key(key) || self.below(key).next().is_some()
    }

    /// The dotted names of the values below a table, in the order written.
    pub fn names_in(&self, table: &str) -> Vec<&str> {
        let mut found: Vec<_> =
            self.below(table).filter(|(_, entry)| !entry.value.is_table()).collect();
        found.sort_by_key(|(_, entry)| entry.order);
        found.into_iter().map(|(key, _)| &key[table.len() + 1..]).collect()
    }

    /// Such as `infect.0` and `infect.1`.
    pub fn items_of(&self, list: &str) -> Vec<String> {
        (0..).map(|position| format!("{list}.{position}")).take_while(|key| self.has(key)).collect()
    }

    /// Refuses the first key, in the order written, that this model does not take.
    pub fn check_keys(&self, scope: Scope) -> Result<()> {
        let lengths = LISTS.map(|list| (list, self.items_of(list).len()));
        let mut entries: Vec<_> = self.entries.iter().collect();
        entries.sort_by_key(|(_, entry)| entry.order);
        entries.into_iter().try_for_each(|(key, entry)| {
            check_position(key, &lengths)
                .and_then(|()| keys::check(key, entry.value.is_table(), scope))
                .map_err(|complaint| self.error(key, complaint))
        })
    }

    /// What a relative path under `key` is relative to.
    pub fn folder_of(&self, key: &str) -> &Path {
        match self.origin(key) {
            Some(Origin::CommandLine | Origin::Study { from_command_line: true, .. }) => {
                &self.working_folder
            }
            _ => &self.folder,
        }
    }

    /// Of the key itself, or else of something inside it, or else of the table around it.
    fn origin(&self, key: &str) -> Option<&Origin> {
        let singular = || self.entries.get(key.strip_suffix('s')?);
        let inside = || self.below(key).next().map(|(_, entry)| entry);
        let around = || key.rmatch_indices('.').find_map(|(at, _)| self.entries.get(&key[..at]));
        let entry = self.entries.get(key).or_else(singular).or_else(inside).or_else(around)?;
        Some(&entry.origin)
    }

    pub fn place(&self, key: &str) -> String {
        match self.origin(key) {
            Some(Origin::Line(line)) => format!("{}:{line}: {key}", self.label),
            Some(Origin::CommandLine) => format!("--set {key}"),
            Some(Origin::Study { place, .. }) => place.clone(),
            None => format!("{}: {key}", self.label),
        }
    }

    /// The origin to give a study's value for `key`: the line that varies it, if one does.
    pub fn study_origin(&self, key: &str) -> Origin {
        let varied = ["ensemble", "fit"].map(|study| format!("{study}.vary.{key}"));
        let varied = varied.iter().find(|varied| self.has(varied));
        Origin::Study {
            place: varied.map_or_else(|| format!("{}: {key}", self.label), |at| self.place(at)),
            from_command_line: varied
                .is_some_and(|at| self.origin(at) == Some(&Origin::CommandLine)),
        }
    }

    pub fn error(&self, key: &str, complaint: Complaint) -> Error {
        complaint.at(self.place(key))
    }
}

fn check_position(key: &str, lengths: &[(&str, usize)]) -> std::result::Result<(), Complaint> {
    let Some((list, position, _)) = keys::list_position(key) else { return Ok(()) };
    let length = lengths.iter().find(|(name, _)| *name == list).map_or(0, |&(_, length)| length);
    match position.parse::<usize>() {
        Ok(number) if number < length && number.to_string() == position => Ok(()),
        Ok(_) => Err(Complaint::new(
            format!("there is no {list}.{length} before it"),
            format!("number the [[{list}]] tables from 0, without gaps"),
        )),
        Err(_) => Err(Complaint::new(
            format!("{list} is a list of tables"),
            format!("write [[{list}]] in a file, and {list}.0.KEY to reach the first"),
        )),
    }
}

fn flatten(key: String, value: Value, flat: &mut Vec<(String, Value)>) {
    let children: Vec<(String, Value)> = match value {
        Value::Table(table) => table.into_iter().collect(),
        Value::Array(items) if LISTS.contains(&key.as_str()) => {
            (0_usize..).map(|position| position.to_string()).zip(items).collect()
        }
        value => return flat.push((key, value)),
    };
    flat.push((key.clone(), Value::Table(Table::new())));
    for (name, child) in children {
        flatten(format!("{key}.{name}"), child, flat);
    }
}

fn find_offsets(prefix: &str, table: &DeTable<'_>, offsets: &mut BTreeMap<String, usize>) {
    for (name, value) in table {
        let key = format!("{prefix}{}", name.get_ref());
        match value.get_ref() {
            DeValue::Table(table) => find_offsets(&format!("{key}."), table, offsets),
            DeValue::Array(items) if LISTS.contains(&key.as_str()) => {
                for (position, item) in items.iter().enumerate() {
                    offsets.insert(format!("{key}.{position}"), item.span().start);
                    if let Some(table) = item.get_ref().as_table() {
                        find_offsets(&format!("{key}.{position}."), table, offsets);
                    }
                }
            }
            _ => {}
        }
        offsets.insert(key, name.span().start);
    }
}

fn not_toml(label: &str, line: usize, text: &str, cause: &str) -> Error {
    let cure = if text.contains(['“', '”', '‘', '’']) {
        "use straight quotes, not curly ones"
    } else if text.contains('\u{a0}') {
        "replace the no-break space on this line with a plain one"
    } else if text.starts_with("```") {
        "remove the ``` lines that were copied with the scenario"
    } else if text.contains('\\') {
        "write paths with / instead of \\"
    } else if cause.contains("duplicate") {
        "give each key and [table] once; repeated tables are written [[so]]"
    } else if cause.contains("64") || cause.contains("128") {
        "whole numbers go up to 9223372036854775807"
    } else {
        "write key = value, with numbers as in 1_000.5 and quotes around \"60 m\", \"3%\" and words"
    };
    let shown: String = text.trim().chars().filter(|c| !c.is_control()).take(60).collect();
    Error::input(
        format_args!("{label}:{line}"),
        format_args!("`{shown}` is not TOML: {cause}"),
        cure,
    )
}
