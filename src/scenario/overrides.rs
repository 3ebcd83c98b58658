//! `--set KEY=VALUE`, as it arrives after a shell has eaten some of the quotes.

use toml::Value;

use super::document::{Document, Origin};
use super::keys;
use crate::error::{Error, Result};

/// The value that removes a key, so that its default holds.
const UNSET: &str = "unset";
/// Brackets nested deeper than any key takes are left as text.
const MAX_DEPTH: u32 = 6;

pub(super) fn apply(document: &mut Document, assignment: &str) -> Result<()> {
    let (key, text) = assignment.split_once('=').unwrap_or((assignment, ""));
    let (key, text) = (plain_key(key), text.trim());
    if key.is_empty() || text.is_empty() {
        return Err(Error::input(
            format_args!("--set {assignment}"),
            "a key and a value are needed",
            format_args!("write --set KEY=VALUE, or --set KEY={UNSET} to remove a key"),
        ));
    }
    if text == UNSET {
        keys::check(&key, true, keys::ALL).map_err(|error| error.at(format!("--set {key}")))?;
        document.remove(&key);
    } else {
        document.set(&key, parse_value(text), &Origin::CommandLine);
    }
    Ok(())
}

/// Drops the quotes of a key such as `intervention.0.set."disease.duration"`.
pub(super) fn plain_key(key: &str) -> String {
    key.trim().trim_matches('\'').replace('"', "")
}

/// Reads a TOML value in which text may go without quotes: `14`, `1 km`, `[London, Kent]`.
pub fn parse_value(text: &str) -> Value {
    parse_nested(text, 0)
}

fn parse_nested(text: &str, depth: u32) -> Value {
    let text = text.trim();
    let inside = |open, close| {
        let inner = text.strip_prefix(open)?.strip_suffix(close)?;
        (depth < MAX_DEPTH).then(|| split_items(inner).into_iter())
    };
    let array = || Some(inside('[', ']')?.map(|item| parse_nested(item, depth + 1)).collect());
    let pair = |item: &str| {
        let (key, value) = item.split_once('=')?;
        Some((plain_key(key), parse_nested(value, depth + 1)))
    };
    let table = || inside('{', '}')?.map(pair).collect::<Option<toml::Table>>();
    // 00:30:00 is a span of time here, never a time of day.
    let is_clock = |value: &Value| value.as_datetime().is_some_and(|time| time.date.is_none());
    (text.parse().ok().filter(|value| !is_clock(value)))
        .or_else(|| array().map(Value::Array))
        .or_else(|| table().map(Value::Table))
        .unwrap_or_else(|| text.into())
}

/// Splits at the commas outside brackets and double quotes.
fn split_items(text: &str) -> Vec<&str> {
    let (mut depth, mut quoted) = (0_i64, false);
    let items = text.split(|character| {
        match character {
            '"' => quoted = !quoted,
            '[' | '{' if !quoted => depth += 1,
            ']' | '}' if !quoted => depth -= 1,
            _ => {}
        }
        character == ',' && depth == 0 && !quoted
    });
    items.filter(|item| !item.trim().is_empty()).collect()
}
