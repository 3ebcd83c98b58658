//! Numbers with either decimal mark and any thousands separator.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum DecimalMark {
    Point,
    Comma,
}

/// How statistics offices, spreadsheets, R and pandas write "no value".
const MISSING: [&str; 14] =
    ["", "na", "n/a", "#n/a", "n.a.", "nan", "null", "none", "-", "–", "—", "..", "...", ":"];

pub(super) fn is_missing(cell: &str) -> bool {
    MISSING.iter().any(|missing| cell.eq_ignore_ascii_case(missing))
}

pub(super) fn is_number(cell: &str) -> bool {
    parse(cell, DecimalMark::Point).or_else(|| parse(cell, DecimalMark::Comma)).is_some()
}

/// The decimal mark that a cell proves, by being a number with that one only.
pub(super) fn proven_mark(cell: &str) -> Option<DecimalMark> {
    if !cell.contains(['.', ',']) {
        return None;
    }
    match (parse(cell, DecimalMark::Point), parse(cell, DecimalMark::Comma)) {
        (Some(_), None) => Some(DecimalMark::Point),
        (None, Some(_)) => Some(DecimalMark::Comma),
        _ => None,
    }
}

/// Whether a cell such as `1,234` has a different value with each mark.
pub(super) fn is_ambiguous(cell: &str) -> bool {
    cell.contains(['.', ',']) && proven_mark(cell).is_none() && is_number(cell)
}

/// A finite number. Separators must stand between real groups of digits.
pub(super) fn parse(cell: &str, mark: DecimalMark) -> Option<f64> {
    let (decimal, thousands) = match mark {
        DecimalMark::Point => ('.', ','),
        DecimalMark::Comma => (',', '.'),
    };
    let (sign, unsigned) = match cell.strip_prefix(['-', '−']) {
        Some(rest) => (-1.0, rest),
        None => (1.0, cell.strip_prefix('+').unwrap_or(cell)),
    };
    if !unsigned.starts_with(|c: char| c.is_ascii_digit() || c == decimal) {
        return None;
    }
    let (whole, rest) =
        unsigned.split_at(unsigned.find([decimal, 'e', 'E']).unwrap_or(unsigned.len()));
    let separator = whole.chars().find(|c| !c.is_ascii_digit());
    let digits = match separator {
        None => whole.to_owned(),
        Some(c) if (c == thousands || " '’_\u{2009}".contains(c)) && !rest.contains(['e', 'E']) => {
            ungroup(whole, c)?
        }
        Some(_) => return None,
    };
    if mark == DecimalMark::Comma && rest.contains('.') {
        return None;
    }
    let value: f64 = (digits + &rest.replacen(decimal, ".", 1)).parse().ok()?;
    value.is_finite().then_some(sign * value)
}

/// Groups are of three digits; in India all but the last are of two.
fn ungroup(whole: &str, separator: char) -> Option<String> {
    let groups: Vec<&str> = whole.split(separator).collect();
    let [first, middle @ .., last] = &groups[..] else { return None };
    let all_of = |length| middle.iter().all(|group| group.len() == length);
    let sound = (1..=3).contains(&first.len())
        && !first.starts_with('0')
        && (all_of(3) || all_of(2) && separator == ',')
        && last.len() == 3;
    sound.then(|| groups.concat())
}
