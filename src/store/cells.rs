//! How numbers and users' text are spelled in CSV and JSON results.

use std::borrow::Cow;
use std::fmt;

use serde::{Serialize, Serializer};

/// The shortest spelling that reads back exactly; a whole number has no decimal point.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Number(pub f64);

impl Number {
    fn whole(self) -> Option<i64> {
        Some(self.0 as i64).filter(|&whole| whole as f64 == self.0 && whole != i64::MAX)
    }

    /// For a field's `#[serde(serialize_with)]`.
    pub fn serialize_f64<S: Serializer>(value: &f64, serializer: S) -> Result<S::Ok, S::Error> {
        Self(*value).serialize(serializer)
    }
}

impl fmt::Display for Number {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.whole() {
            Some(whole) => whole.fmt(formatter),
            None if (1e-4..1e16).contains(&self.0.abs()) => self.0.fmt(formatter),
            None => fmt::LowerExp::fmt(&self.0, formatter),
        }
    }
}

impl Serialize for Number {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.whole() {
            Some(whole) => serializer.serialize_i64(whole),
            None => serializer.serialize_f64(self.0),
        }
    }
}

/// One CSV cell, quoted where it must be, that no spreadsheet runs as a formula.
pub fn text_cell(text: &str) -> Cow<'_, str> {
    let is_formula = text.trim_start().starts_with(['=', '+', '-', '@'])
        && !text.parse::<f64>().is_ok_and(f64::is_finite);
    let text = if is_formula { Cow::from(format!("'{text}")) } else { text.into() };
    // Spreadsheets in much of the world split at semicolons.
    if text.contains([',', ';', '"', '\t', '\r', '\n']) {
        return format!("\"{}\"", text.replace('"', "\"\"")).into();
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_short_and_exact() {
        let numbers = [56_490_048.0, -0.0, 0.1 + 0.2, 1.5e-200].map(|n| Number(n).to_string());
        assert_eq!(numbers, ["56490048", "0", "0.30000000000000004", "1.5e-200"]);
    }

    #[test]
    fn text_stays_text_in_a_spreadsheet() {
        let cells = ["=1+1", " @A1", "-7", "São João", "a, \"b\""].map(text_cell);
        assert_eq!(cells, ["'=1+1", "' @A1", "-7", "São João", "\"a, \"\"b\"\"\""]);
    }
}
