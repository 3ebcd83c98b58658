//! Takes typed values from a document, and records each one, or its default, as it goes.

use std::path::{Path, PathBuf};

use chrono::NaiveDate;
use toml::Value;

use crate::error::{Error, Result};
use crate::geography::Source;
use crate::scenario::document::Document;
use crate::scenario::keys::{self, Scope};
use crate::scenario::record::{Canonical, Record, Spelling};
use crate::scenario::values::{self, Checked, Choice, Complaint};
use crate::scenario::{Length, ModelKind, MovementKind};

pub(super) struct Reader<'a> {
    pub document: &'a Document,
    pub model: ModelKind,
    pub scope: Scope,
    pub start_date: Option<NaiveDate>,
    pub record: Record,
}

impl<'a> Reader<'a> {
    /// Reads the keys that decide how the others are read, and refuses keys that do not belong.
    pub fn new(document: &'a Document) -> Result<Self> {
        let (model, record) = (ModelKind::Agents, Record::default());
        let mut reader = Self { document, model, scope: keys::ALL, start_date: None, record };
        reader.model = reader.choice("model")?;
        let movement = reader.peek("movement.kind", values::choice)?;
        reader.scope = Scope::of(reader.model, movement.unwrap_or(MovementKind::Walk));
        document.check_keys(reader.scope)?;
        reader.start_date = reader.optional("start_date", values::date)?;
        Ok(reader)
    }

    pub fn error(&self, key: &str, cause: impl Into<String>, cure: impl Into<String>) -> Error {
        self.document.error(key, Complaint::new(cause, cure))
    }

    pub fn has(&self, key: &str) -> bool {
        self.document.has(key)
    }

    /// Reads without recording.
    pub fn peek<T>(&self, key: &str, parse: impl Fn(&Value) -> Checked<T>) -> Result<Option<T>> {
        let parsed = self.document.get(key).map(parse).transpose();
        parsed.map_err(|complaint| self.document.error(key, complaint))
    }

    pub fn keep(&mut self, key: &str, value: &impl Canonical) {
        if keys::applies(key, self.scope) {
            self.record.values.push((key.to_owned(), value.canonical()));
        }
    }

    pub fn optional<T: Canonical>(
        &mut self,
        key: &str,
        parse: impl Fn(&Value) -> Checked<T>,
    ) -> Result<Option<T>> {
        Ok(self.peek(key, parse)?.inspect(|value| self.keep(key, value)))
    }

    pub fn or<T: Canonical>(
        &mut self,
        key: &str,
        default: T,
        parse: impl Fn(&Value) -> Checked<T>,
    ) -> Result<T> {
        let value = self.peek(key, parse)?.unwrap_or(default);
        self.keep(key, &value);
        Ok(value)
    }

    pub fn required<T: Canonical>(
        &mut self,
        key: &str,
        parse: impl Fn(&Value) -> Checked<T>,
    ) -> Result<T> {
        self.optional(key, parse)?.ok_or_else(|| self.missing(key))
    }

    pub fn missing(&self, key: &str) -> Error {
        self.error(key, "this key is missing and has no default", "add it")
    }

    /// The first word is the default.
    pub fn choice<T: Choice>(&mut self, key: &str) -> Result<T> {
        self.or(key, T::WORDS[0].1, values::choice)
    }

    pub fn day(&mut self, key: &str) -> Result<Option<u32>> {
        self.optional(key, values::day(self.start_date))
    }

    pub fn day_or(&mut self, key: &str, default: u32) -> Result<u32> {
        self.or(key, default, values::day(self.start_date))
    }

    pub fn length(&mut self, key: &str) -> Result<Option<Length>> {
        let Some(length) = self.optional(key, values::length)? else { return Ok(None) };
        let spelling = match length {
            Length::Metres(_) => Spelling::Metres,
            _ if self.document.get(key).and_then(values::finite).is_some() => Spelling::Bare,
            Length::Cells(_) => Spelling::Cells,
        };
        self.record.lengths.push((key.to_owned(), spelling));
        Ok(Some(length))
    }

    pub fn length_or_cells(&mut self, key: &str, cells: f64) -> Result<Length> {
        Ok(self.length(key)?.unwrap_or_else(|| {
            if keys::applies(key, self.scope) {
                self.record.lengths.push((key.to_owned(), Spelling::Omitted));
            }
            self.keep(key, &Length::Cells(cells));
            Length::Cells(cells)
        }))
    }

    pub fn source(&mut self, key: &str) -> Result<Option<Source>> {
        let folder = self.document.folder_of(key);
        let source = self.optional(key, |value| Ok(locate(&values::text(value)?, folder)))?;
        if let Some(Source::File(_)) = source {
            self.record.paths.insert(key.to_owned());
        }
        Ok(source)
    }

    pub fn required_source(&mut self, key: &str) -> Result<Source> {
        self.source(key)?.ok_or_else(|| self.missing(key))
    }

    /// Which of these keys `table` has; they exclude each other.
    pub fn one_of(&self, table: &str, names: &[&'static str]) -> Result<Option<&'static str>> {
        let mut given = names.iter().copied().filter(|name| self.has(&format!("{table}.{name}")));
        match (given.next(), given.next()) {
            (Some(first), Some(second)) => Err(self.error(
                &format!("{table}.{second}"),
                format!("`{first}` and `{second}` exclude each other"),
                "keep one",
            )),
            (first, _) => Ok(first),
        }
    }

    /// A table whose keys the user names.
    pub fn pairs<T: Canonical>(
        &mut self,
        table: &str,
        parse: impl Fn(&Value) -> Checked<T>,
    ) -> Result<Vec<(String, T)>> {
        let names = self.document.names_in(table);
        let pair =
            |name| Ok((String::from(name), self.required(&format!("{table}.{name}"), &parse)?));
        names.into_iter().map(pair).collect()
    }

    pub fn each<T>(
        &mut self,
        list: &str,
        read: impl Fn(&mut Self, &str) -> Result<T>,
    ) -> Result<Vec<T>> {
        self.document.items_of(list).iter().map(|item| read(self, item)).collect()
    }

    pub fn needs_regions(&self, key: &str) -> Result<()> {
        if self.has("regions") {
            return Ok(());
        }
        let cure = "add [regions] with a file, such as file = \"builtin:gb-regions\"";
        Err(self.error(key, "this needs regions, and the scenario has none", cure))
    }
}

fn locate(text: &str, folder: &Path) -> Source {
    if let Some(name) = text.strip_prefix("builtin:") {
        return Source::Builtin(name.trim().to_owned());
    }
    let at_home = text.strip_prefix("~/").and_then(|rest| Some(std::env::home_dir()?.join(rest)));
    let path = folder.join(at_home.unwrap_or_else(|| text.into()));
    // Going through the components drops each `.`; a `..` has to stay, because of symbolic links.
    Source::File(path.components().collect::<PathBuf>())
}
