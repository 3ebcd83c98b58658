//! The text of a trigger, such as `infected > 5%`.

use toml::Value;

use super::record::Canonical;
use super::values::{self, Checked, Choice, Complaint};
use super::{Comparison, Condition, ModelKind, Threshold};

impl Choice for Comparison {
    // The longer signs come first, for they contain the shorter.
    const WORDS: &[(&str, Self)] =
        &[(">=", Self::AtLeast), ("<=", Self::AtMost), (">", Self::Above), ("<", Self::Below)];
}

pub(super) fn condition(value: &Value, model: ModelKind) -> Checked<Condition> {
    let cure = "write a series, one of > >= < <=, and people or a share, as in \"infected > 5%\"";
    let malformed = || Complaint::is_not(value, "a condition", cure);
    let text = value.as_str().ok_or_else(malformed)?.replace('≥', ">=").replace('≤', "<=");
    let ((name, level), comparison) = (Comparison::WORDS.iter())
        .find_map(|&(sign, comparison)| Some((text.split_once(sign)?, comparison)))
        .ok_or_else(malformed)?;
    let threshold = threshold(level).ok_or_else(malformed)?;
    Ok(Condition { series: series(name, model)?, comparison, threshold })
}

fn threshold(text: &str) -> Option<Threshold> {
    if let Some(share) = values::percentage(text) {
        return (0.0..=1.0).contains(&share).then_some(Threshold::Share(share));
    }
    let number = values::decimal(text, 0).filter(|&number| number >= 0.0)?;
    let is_share = number > 0.0 && number < 1.0;
    Some(if is_share { Threshold::Share(number) } else { Threshold::People(number) })
}

pub(super) fn series(name: &str, model: ModelKind) -> Checked<String> {
    let name = name.trim().to_lowercase();
    if model.series().contains(&name.as_str()) {
        return Ok(name);
    }
    Err(Complaint::new(
        format!("the {} model has no series `{name}`", model.name()),
        format!("use one of {}", model.series().join(", ")),
    ))
}

impl Canonical for Condition {
    fn canonical(&self) -> Value {
        let level = match self.threshold {
            Threshold::People(people) => people.to_string(),
            Threshold::Share(share) => {
                let percent = format!("{}%", values::tidy(share * 100.0));
                if values::percentage(&percent) == Some(share) {
                    percent
                } else {
                    share.to_string()
                }
            }
        };
        format!("{} {} {level}", self.series, self.comparison.word()).into()
    }
}
