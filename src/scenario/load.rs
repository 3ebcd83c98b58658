//! The ways to get a [`Scenario`], and to write one out again.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use toml::Value;

use super::document::Document;
use super::keys::Scope;
use super::{Builtin, Scenario, overrides, read};
use crate::error::{Error, Result};
use crate::geography::text;

/// Anything longer is a map or a table given by mistake.
const MAX_BYTES: u64 = 4 << 20;

impl Scenario {
    /// Reads a file or, if there is none of that name, a built-in scenario. `sets` are the
    /// `KEY=VALUE` texts of `--set`, whose paths are relative to the working folder.
    pub fn load(name_or_path: &str, sets: &[String]) -> Result<Self> {
        let path = Path::new(name_or_path);
        let is_file = path.exists() && !path.is_dir();
        match Builtin::find(name_or_path) {
            Ok(Builtin { name, text }) if !is_file => Self::build(
                name,
                Document::parse(text, format!("{name}.toml"), Path::new(""))?,
                sets,
            ),
            Err(unknown) if !path.exists() && !name_or_path.contains('/') => Err(unknown),
            _ => {
                let folder = path.parent().unwrap_or(path);
                let document = Document::parse(&read_text(path)?, name_or_path.into(), folder)?;
                Self::build(&path.file_stem().unwrap_or_default().to_string_lossy(), document, sets)
            }
        }
    }

    /// Reads `text` as if it were the file `<name>.toml` in `folder`.
    pub fn parse(text: &str, name: &str, folder: &Path, sets: &[String]) -> Result<Self> {
        Self::build(name, Document::parse(text, format!("{name}.toml"), folder)?, sets)
    }

    fn build(name: &str, mut document: Document, sets: &[String]) -> Result<Self> {
        sets.iter().try_for_each(|assignment| overrides::apply(&mut document, assignment))?;
        read::scenario(name, document)
    }

    /// One run of a study: this scenario with other values, and without `[ensemble]` and `[fit]`.
    /// It is checked as any scenario is, and no file is touched.
    pub fn with_overrides(&self, values: &[(String, Value)]) -> Result<Self> {
        let mut document = self.document.without_studies();
        for (key, value) in values {
            let key = overrides::plain_key(key);
            document.set(&key, value.clone(), &self.document.study_origin(&key));
        }
        read::scenario(&self.name, document)
    }

    /// Refuses a key that a study cannot vary, such as a column of a design read from `place`.
    pub fn check_variable(&self, key: &str, place: &str) -> Result<()> {
        let scope = Scope::of(self.model, self.parameters.movement.kind);
        read::check_variable(&overrides::plain_key(key), scope).map_err(|error| error.at(place))
    }

    /// Every key of this model, with defaults and overrides filled in and paths made absolute.
    /// It loads again, from any folder, as a scenario with no [`Scenario::differences`].
    pub fn to_toml(&self) -> String {
        self.record.to_toml()
    }

    /// The dotted keys, such as `infect.0.count`, whose meaning differs or that only one has.
    pub fn differences(&self, other: &Self) -> Vec<String> {
        self.record.differences(&other.record)
    }

    /// As [`Scenario::differences`], but any two files count as the same.
    pub fn differences_ignoring_paths(&self, other: &Self) -> Vec<String> {
        let mut keys = self.differences(other);
        keys.retain(|key| !(self.record.paths.contains(key) && other.record.paths.contains(key)));
        keys
    }

    /// Where a key was given, to start a message with: `town.toml:12: disease.duration`, or
    /// `--set disease.duration`.
    pub fn place(&self, key: &str) -> String {
        self.document.place(key)
    }
}

fn read_text(path: &Path) -> Result<String> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes))
        .map_err(|cause| Error::unreadable(path, &cause))?;
    if bytes.len() as u64 > MAX_BYTES {
        let cause = format_args!("over {} MiB, which is too long for a scenario", MAX_BYTES >> 20);
        return Err(Error::input(path.display(), cause, "give a TOML file that names your data"));
    }
    let text::Decoded { text, guessed } = text::decode(path.display(), &bytes, None)?;
    // A guessed code page does no harm in comments, but could misspell a name or a path.
    let is_plain = |line: &str| line.split('#').next().is_some_and(str::is_ascii);
    if guessed.is_some() && !text.lines().all(is_plain) {
        let sound = bytes.utf8_chunks().next().map_or("", |chunk| chunk.valid());
        let place = format!("{}:{}", path.display(), sound.matches('\n').count() + 1);
        let cause = "this line is not UTF-8, so the file's accented letters are unclear";
        return Err(Error::input(place, cause, "save the file as UTF-8"));
    }
    Ok(text)
}
