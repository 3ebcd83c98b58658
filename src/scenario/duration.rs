//! Spans of wall-clock time, as people and Slurm write them.

use std::time::Duration;

use toml::Value;

use super::CheckpointEvery;
use super::values::{self, Checked, Complaint};
use crate::error::{Error, Result};

const MINUTE: f64 = 60.0;
const HOUR: f64 = 60.0 * MINUTE;
const DAY: f64 = 24.0 * HOUR;
const LONGEST: f64 = 10_000.0 * DAY;
const CURE: &str = "write it as 55m, 2h, 1h30m, 90s or D-HH:MM:SS";

/// Reads `55m`, `1h30m` or `90s`, and Slurm's `MM:SS`, `HH:MM:SS` and `D-HH[:MM[:SS]]`.
///
/// A bare number is refused: Slurm would read minutes, and most other tools seconds.
pub fn parse_duration(text: &str) -> Result<Duration> {
    duration(text).ok_or_else(|| Error::input(format_args!("`{text}`"), "not a time", CURE))
}

fn duration(text: &str) -> Option<Duration> {
    let text = text.trim().to_lowercase();
    let seconds = if text.contains([':', '-']) { slurm(&text) } else { with_units(&text) }?;
    (seconds <= LONGEST).then(|| Duration::from_millis((seconds * 1e3).round() as u64))
}

fn slurm(text: &str) -> Option<f64> {
    let fields: Vec<&str> = text.split([':', '-']).collect();
    let units: &[f64] = match (text.split_once('-'), fields.len()) {
        (Some((days, clock)), 2..=4) if !days.contains(':') && !clock.contains('-') => {
            &[DAY, HOUR, MINUTE, 1.0]
        }
        (None, 3) => &[HOUR, MINUTE, 1.0],
        (None, 2) => &[MINUTE, 1.0],
        _ => return None,
    };
    let seconds = |(field, unit): (&&str, &f64)| Some(f64::from(field.parse::<u32>().ok()?) * unit);
    fields.iter().zip(units).map(seconds).sum()
}

fn with_units(mut text: &str) -> Option<f64> {
    let mut seconds = None;
    while !text.is_empty() {
        let (digits, rest) = text.split_at(text.find(char::is_alphabetic)?);
        let (unit, rest) =
            rest.split_at(rest.find(|c: char| !c.is_alphabetic()).unwrap_or(rest.len()));
        let unit = match unit {
            "s" | "sec" | "secs" | "second" | "seconds" => 1.0,
            "m" | "min" | "mins" | "minute" | "minutes" => MINUTE,
            "h" | "hr" | "hrs" | "hour" | "hours" => HOUR,
            "d" | "day" | "days" => DAY,
            _ => return None,
        };
        seconds = Some(seconds.unwrap_or(0.0) + values::decimal(digits, 0)? * unit);
        text = rest;
    }
    seconds
}

pub(super) fn checkpoint_every(value: &Value) -> Checked<CheckpointEvery> {
    // "10 days" could be simulated days or days on the clock.
    let is_clear = |text: &&str| !text.ends_with(['d', 'y']) && !text.ends_with("ys");
    let time = value.as_str().filter(is_clear).and_then(duration).filter(|time| !time.is_zero());
    match (values::whole(0..=super::MAX_DAYS)(value), time) {
        (Ok(0), _) => Ok(CheckpointEvery::OnlyWhenStopped),
        (Ok(days), _) => Ok(CheckpointEvery::Days(days)),
        (_, Some(time)) => Ok(CheckpointEvery::Time(time)),
        _ => Err(Complaint::is_not(
            value,
            "a number of simulated days or a time",
            "write 50 for days, or \"30m\" or \"2h\" for time on the clock",
        )),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_are_read_as_people_and_slurm_write_them() {
        for (text, seconds) in [
            ("55m", 3300.0),
            ("2h", 7200.0),
            ("1h30m", 5400.0),
            ("1 hour 30 min", 5400.0),
            ("1.5H", 5400.0),
            ("90s", 90.0),
            ("0.25s", 0.25),
            ("4:05", 245.0),
            ("01:02:03", 3723.0),
            ("2-03", 183_600.0),
            ("2-03:04", 183_840.0),
            ("2-03:04:05", 183_845.0),
        ] {
            assert_eq!(parse_duration(text).unwrap().as_secs_f64(), seconds, "{text}");
        }
    }

    #[test]
    fn unclear_or_endless_times_are_refused() {
        for text in ["", "55", "1h30", "m", "-5m", "5x", "1:2:3:4", "1:2-3", "1-2-3", "999999d"] {
            assert_eq!(parse_duration(text).unwrap_err().exit_code(), 2, "{text}");
        }
    }
}
