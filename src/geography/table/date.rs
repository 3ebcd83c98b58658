//! Dates in their common spellings.

use chrono::{Days, NaiveDate};

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const WEEKDAYS: [&str; 7] =
    ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];

/// What a cell may mean. The two differ only for spellings such as `03/04/2020`.
#[derive(Debug, Clone, Copy)]
pub(super) struct Spelling {
    pub day_first: Option<NaiveDate>,
    pub month_first: Option<NaiveDate>,
}

impl Spelling {
    fn certain(date: NaiveDate) -> Self {
        Self { day_first: Some(date), month_first: Some(date) }
    }
}

pub(super) fn spelling(cell: &str) -> Option<Spelling> {
    if cell.len() > 50 {
        return None;
    }
    let cell = without_time(cell).to_lowercase();
    let mut numbers = Vec::new();
    let mut named_month = None;
    for word in cell.split([' ', '-', '/', '.', ',']).filter(|word| !word.is_empty()) {
        let digits = ["st", "nd", "rd", "th"].iter().find_map(|end| word.strip_suffix(end));
        let digits = digits.unwrap_or(word);
        let abbreviates = |name: &&str| word.len() >= 3 && name.starts_with(word);
        if !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit()) {
            numbers.push(digits);
        } else if let (Some(index), None) = (MONTHS.iter().position(abbreviates), named_month) {
            named_month = Some(index + 1);
        } else if !WEEKDAYS.iter().any(abbreviates) {
            return None;
        }
    }
    let named_month = named_month.map(|month| month.to_string());
    let date = match (&numbers[..], named_month) {
        ([year, day], Some(month)) if year.len() == 4 => date(year, &month, day),
        ([day, year], Some(month)) => date(year, &month, day),
        ([all], None) if all.len() == 8 => date(&all[..4], &all[4..6], &all[6..]),
        ([year, month, day], None) if year.len() == 4 => date(year, month, day),
        // Nobody who writes dots puts the month first.
        ([day, month, year], None) if cell.contains('.') => date(year, month, day),
        ([a, b, year], None) => {
            let (day_first, month_first) = (date(year, b, a), date(year, a, b));
            return day_first.or(month_first).map(|_| Spelling { day_first, month_first });
        }
        _ => None,
    };
    date.map(Spelling::certain)
}

/// A date that a spreadsheet saved as its count of days, between 1954 and 2119.
pub(super) fn from_serial(cell: &str) -> Option<Spelling> {
    let serial = cell.parse().ok().filter(|serial| (20_000..80_000).contains(serial))?;
    let date = NaiveDate::from_ymd_opt(1899, 12, 30)?.checked_add_days(Days::new(serial))?;
    Some(Spelling::certain(date))
}

fn without_time(cell: &str) -> &str {
    let end = cell.find(':').and_then(|colon| cell[..colon].rfind([' ', 'T']));
    &cell[..end.unwrap_or(cell.len())]
}

fn date(year: &str, month: &str, day: &str) -> Option<NaiveDate> {
    let year = match (year.len(), year.parse().ok()?) {
        (4, year @ 1000..) => year,
        (2, year @ ..69) => 2000 + year,
        (2, year) => 1900 + year,
        _ => return None,
    };
    NaiveDate::from_ymd_opt(year, month.parse().ok()?, day.parse().ok()?)
}
