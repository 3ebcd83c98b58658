//! Single values: numbers, shares, lengths, dates and names, each with its range.

use std::fmt::Display;
use std::ops::RangeInclusive;

use chrono::NaiveDate;
use toml::Value;

use super::{Length, MAX_DAYS};
use crate::error::Error;

/// In metres or cells: far beyond any map, and far from overflow.
const MAX_LENGTH: f64 = 1e9;

/// What is wrong with a value, before it is known where the value stands.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Complaint {
    cause: String,
    cure: String,
}

pub(super) type Checked<T> = Result<T, Complaint>;

impl Complaint {
    pub fn new(cause: impl Into<String>, cure: impl Into<String>) -> Self {
        Self { cause: cause.into(), cure: cure.into() }
    }

    /// "`value` is not `what`".
    pub fn is_not(value: &Value, what: impl Display, cure: impl Into<String>) -> Self {
        let shown: String = match value {
            Value::Float(number) => format!("{number:?}"),
            Value::Datetime(date) => date.to_string(),
            _ => value.to_string().chars().take(80).collect(),
        };
        Self::new(format!("{shown} is not {what}"), cure)
    }

    pub fn at(self, place: impl Display) -> Error {
        Error::input(place, self.cause, self.cure)
    }
}

/// The number times 10^`shift`, rounded once, so that "2.24 km" is exactly "2240 m".
pub(super) fn decimal(text: &str, shift: i32) -> Option<f64> {
    let text = text.trim().replace('_', "");
    let (digits, exponent) = text.split_once(['e', 'E']).unwrap_or((&text, "0"));
    let exponent = exponent.parse::<i32>().ok()?.checked_add(shift)?;
    let number: f64 = format!("{digits}e{exponent}").parse().ok()?;
    // Adding zero turns -0 into 0.
    number.is_finite().then_some(number + 0.0)
}

/// Drops the last few bits, in which 0.1 + 0.2 differs from 0.3.
pub(super) fn tidy(number: f64) -> f64 {
    format!("{number:.11e}").parse().unwrap_or(number)
}

pub(super) fn finite(value: &Value) -> Option<f64> {
    match value {
        Value::Integer(number) => Some(*number as f64),
        Value::Float(number) => number.is_finite().then_some(number + 0.0),
        Value::String(text) => decimal(text, 0),
        _ => None,
    }
}

pub(super) fn percentage(text: &str) -> Option<f64> {
    decimal(text.trim().strip_suffix('%')?, -2)
}

/// A value without its unit: a share as a fraction, a length in metres or cells.
pub fn plain_number(value: &Value) -> Option<f64> {
    let with_unit = |text| percentage(text).or_else(|| Some(length_with_unit(text)?.number()));
    finite(value).or_else(|| with_unit(value.as_str()?))
}

pub(super) fn number(range: RangeInclusive<f64>) -> impl Fn(&Value) -> Checked<f64> {
    move |value| {
        finite(value).filter(|number| range.contains(number)).ok_or_else(|| {
            let what = format!("a number from {} to {}", range.start(), range.end());
            Complaint::is_not(value, what, "give one in that range, with no unit")
        })
    }
}

pub(super) fn whole<T>(range: RangeInclusive<T>) -> impl Fn(&Value) -> Checked<T>
where
    T: TryFrom<i64> + PartialOrd + Display,
{
    const LARGEST_EXACT: f64 = (1_u64 << 53) as f64;
    move |value| {
        let exact = |number: &f64| number.fract() == 0.0 && number.abs() < LARGEST_EXACT;
        let integer = (value.as_integer())
            .or_else(|| value.as_str()?.trim().parse().ok())
            .or_else(|| finite(value).filter(exact).map(|number| number as i64));
        let fitting = integer.and_then(|integer| T::try_from(integer).ok());
        fitting.filter(|integer| range.contains(integer)).ok_or_else(|| {
            let what = format!("a whole number from {} to {}", range.start(), range.end());
            Complaint::is_not(value, what, "give one in that range, in digits alone")
        })
    }
}

pub(super) fn share(value: &Value) -> Checked<f64> {
    let number = finite(value).or_else(|| percentage(value.as_str()?));
    number.filter(|number| (0.0..=1.0).contains(number)).ok_or_else(|| {
        Complaint::is_not(
            value,
            "between 0 and 1",
            "write a share or probability as 0.03 or \"3%\"",
        )
    })
}

fn length_with_unit(text: &str) -> Option<Length> {
    let text = text.trim();
    let (digits, unit) = text.split_at(text.trim_end_matches(char::is_alphabetic).len());
    match unit.to_lowercase().trim_end_matches('s') {
        "m" | "metre" | "meter" => decimal(digits, 0).map(Length::Metres),
        "km" | "kilometre" | "kilometer" => decimal(digits, 3).map(Length::Metres),
        "cell" => decimal(digits, 0).map(Length::Cells),
        _ => None,
    }
}

/// A bare number is taken as cells; whether the map allows that is checked later.
pub(super) fn length(value: &Value) -> Checked<Length> {
    let length = finite(value).map(Length::Cells).or_else(|| length_with_unit(value.as_str()?));
    length.filter(|length| (0.0..=MAX_LENGTH).contains(&length.number())).ok_or_else(|| {
        let cure = "write it as \"60 m\", \"2.24 km\" or \"4 cells\"";
        Complaint::is_not(value, "a length from 0 to 10^9 metres or cells", cure)
    })
}

/// A length above zero that cannot be in cells.
pub(super) fn ground_length(value: &Value) -> Checked<Length> {
    match length(value) {
        Ok(Length::Metres(metres)) if metres > 0.0 => Ok(Length::Metres(metres)),
        _ => Err(Complaint::is_not(
            value,
            "a length on the ground, above 0 and up to 10^9 metres",
            "write it as \"500 m\" or \"1.5 km\"",
        )),
    }
}

pub(super) fn flag(value: &Value) -> Checked<bool> {
    (value.as_bool().or_else(|| value.as_str()?.trim().to_lowercase().parse().ok()))
        .ok_or_else(|| Complaint::is_not(value, "true or false", "give one of the two"))
}

/// Whole numbers count as text, since many regions' ids are numbers.
pub(super) fn text(value: &Value) -> Checked<String> {
    match value {
        Value::String(text) if text.trim().is_empty() => {
            Err(Complaint::new("the text is empty", "fill it in or remove the key"))
        }
        Value::String(text) => Ok(text.trim().to_owned()),
        Value::Integer(number) => Ok(number.to_string()),
        _ => Err(Complaint::is_not(value, "text", "write it in quotes")),
    }
}

/// One name or a list of them.
pub(super) fn names(value: &Value) -> Checked<Vec<String>> {
    match value {
        Value::Array(items) if items.is_empty() => {
            Err(Complaint::new("the list is empty", "name at least one, or remove the key"))
        }
        Value::Array(items) => items.iter().map(text).collect(),
        _ => Ok(vec![text(value)?]),
    }
}

pub(super) fn date(value: &Value) -> Checked<NaiveDate> {
    let written = value.as_datetime().copied().or_else(|| value.as_str()?.trim().parse().ok());
    let date = written.filter(|written| written.time.is_none()).and_then(|written| written.date);
    date.and_then(|date| {
        NaiveDate::from_ymd_opt(date.year.into(), date.month.into(), date.day.into())
    })
    .ok_or_else(|| Complaint::is_not(value, "a date", "write year-month-day, as in 2020-03-10"))
}

/// A day's number, or its date.
pub(super) fn day(start: Option<NaiveDate>) -> impl Fn(&Value) -> Checked<u32> {
    move |value| {
        let what = format!("a day from 0 to {MAX_DAYS}");
        let Ok(date) = date(value) else {
            let cure = "give a whole number, or a date such as 2020-03-10";
            return whole(0..=MAX_DAYS)(value).map_err(|_| Complaint::is_not(value, what, cure));
        };
        let start = start.ok_or_else(|| {
            Complaint::new("a date needs start_date", "add it at the top, or give a day's number")
        })?;
        let day = u32::try_from((date - start).num_days()).ok().filter(|&day| day <= MAX_DAYS);
        day.ok_or_else(|| Complaint::is_not(value, what, format!("day 0 is start_date, {start}")))
    }
}

/// An enum that a scenario names by a word.
pub(super) trait Choice: Copy + PartialEq + 'static {
    const WORDS: &[(&str, Self)];

    fn word(self) -> &'static str {
        Self::WORDS.iter().find(|(_, choice)| *choice == self).map_or("", |(word, _)| word)
    }
}

pub(super) fn choice<T: Choice>(value: &Value) -> Checked<T> {
    let given = value.as_str().unwrap_or_default().trim().to_lowercase().replace('_', "-");
    let found = T::WORDS.iter().find(|(word, _)| *word == given);
    found.map(|&(_, choice)| choice).ok_or_else(|| {
        let words: Vec<_> = T::WORDS.iter().map(|(word, _)| format!("\"{word}\"")).collect();
        Complaint::is_not(value, "a choice here", format!("use one of {}", words.join(", ")))
    })
}
