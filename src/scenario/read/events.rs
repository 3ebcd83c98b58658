//! `[[infect]]`, `[[vaccinate]]` and `[[intervention]]`. `item` is a key such as `infect.0`.

use toml::Value;

use super::{Reader, parameters};
use crate::error::Result;
use crate::scenario::condition::condition;
use crate::scenario::record::Canonical;
use crate::scenario::values::{self, Checked, Complaint, number, share, whole};
use crate::scenario::{
    Amount, Centre, Infection, Intervention, MAX_DAYS, MAX_POPULATION, Moment, Parameters, Place,
    Vaccination,
};

const PLACES: [&str; 3] = ["region", "regions", "near"];

impl Canonical for Amount {
    fn canonical(&self) -> Value {
        match self {
            Self::Count(count) => count.canonical(),
            Self::Share(number) | Self::PerCell(number) => number.canonical(),
        }
    }
}

pub(super) fn infection(reader: &mut Reader, item: &str) -> Result<Infection> {
    let day = reader.day_or(&format!("{item}.day"), 0)?;
    let name = amount_name(reader, item, &["count", "share", "per_cell", "file"])?;
    if name != "file" {
        let amount = amount(reader, item, name)?;
        return Ok(Infection::Once { day, amount, place: place(reader, item)? });
    }
    let key = format!("{item}.file");
    reader.one_of(item, &["file", "region", "regions", "near"])?;
    reader.needs_regions(&key)?;
    Ok(Infection::Table { day, file: reader.required_source(&key)? })
}

pub(super) fn vaccination(reader: &mut Reader, item: &str) -> Result<Vaccination> {
    let day = reader.day_or(&format!("{item}.day"), 0)?;
    let name = amount_name(reader, item, &["count", "share", "per_day"])?;
    let until_day = match (name, until_day(reader, item, Some(day))?) {
        ("per_day", until_day) => until_day.unwrap_or(MAX_DAYS + 1),
        (_, None) => day + 1,
        (_, Some(_)) => {
            let cause = format!("`{name}` is given on one day");
            let cure = "use `per_day` for a campaign of several days";
            return Err(reader.error(&format!("{item}.until_day"), cause, cure));
        }
    };
    Ok(Vaccination {
        day,
        until_day,
        amount: amount(reader, item, name)?,
        efficacy: reader.or(&format!("{item}.efficacy"), 1.0, share)?,
        place: place(reader, item)?,
    })
}

pub(super) fn intervention(
    reader: &mut Reader,
    item: &str,
    base: &Parameters,
) -> Result<Intervention> {
    let key = |name| format!("{item}.{name}");
    let model = reader.model;
    let trigger = |value: &Value| condition(value, model);
    reader.one_of(item, &["day", "when"])?;
    reader.one_of(item, &["until_day", "until"])?;
    let name = reader.or(&key("name"), item.to_owned(), values::text)?;
    let begins = match reader.optional(&key("when"), trigger)? {
        Some(condition) => Moment::When(condition),
        None => Moment::Day(reader.day_or(&key("day"), 0)?),
    };
    let first_day = if let Moment::Day(day) = begins { Some(day) } else { None };
    let ends = match reader.optional(&key("until"), trigger)? {
        Some(condition) => Some(Moment::When(condition)),
        None => until_day(reader, item, first_day)?.map(Moment::Day),
    };
    let regions = regions(reader, item)?.unwrap_or_default();
    if !reader.has(&key("set")) {
        let cure = "add one such as set = { \"disease.duration\" = 10 }";
        return Err(reader.error(item, "there is no `set` to say what changes", cure));
    }
    let changes = parameters::changes(reader, &key("set"), base)?;
    Ok(Intervention { name, begins, ends, regions, changes })
}

fn until_day(reader: &mut Reader, item: &str, first_day: Option<u32>) -> Result<Option<u32>> {
    let key = format!("{item}.until_day");
    match (first_day, reader.day(&key)?) {
        (Some(first), Some(until)) if until <= first => Err(reader.error(
            &key,
            format!("day {until} is not after the start on day {first}"),
            "give the first day on which it no longer applies",
        )),
        (_, until) => Ok(until),
    }
}

fn amount_name(reader: &Reader, item: &str, names: &[&'static str]) -> Result<&'static str> {
    reader.one_of(item, names)?.ok_or_else(|| {
        reader.error(item, "it does not say how many", format!("give one of {}", names.join(", ")))
    })
}

fn amount(reader: &mut Reader, item: &str, name: &str) -> Result<Amount> {
    reader.required(&format!("{item}.{name}"), |value| match name {
        "count" => count(value),
        "share" => share(value).map(Amount::Share),
        "per_cell" => number(0.0..=1e6)(value).map(Amount::PerCell),
        _ => daily_amount(value),
    })
}

fn count(value: &Value) -> Checked<Amount> {
    whole(0..=MAX_POPULATION)(value).map(Amount::Count)
}

/// A share stays below 1, so that it can never be taken for one person.
fn daily_amount(value: &Value) -> Checked<Amount> {
    match (share(value), count(value)) {
        (Ok(share), _) if share < 1.0 && !value.is_integer() => Ok(Amount::Share(share)),
        (_, Ok(count)) => Ok(count),
        _ => Err(Complaint::is_not(
            value,
            "a number of people or a share below 100%",
            "write it as 50_000 or \"0.5%\"",
        )),
    }
}

fn regions(reader: &mut Reader, item: &str) -> Result<Option<Vec<String>>> {
    let Some(name) = reader.one_of(item, &["region", "regions"])? else { return Ok(None) };
    let key = format!("{item}.{name}");
    reader.needs_regions(&key)?;
    let names = reader.peek(&key, values::names)?;
    Ok(names.inspect(|names| reader.keep(&format!("{item}.regions"), names)))
}

fn place(reader: &mut Reader, item: &str) -> Result<Place> {
    match reader.one_of(item, &PLACES)? {
        Some("near") => near(reader, &format!("{item}.near")),
        _ => Ok(regions(reader, item)?.map_or(Place::Everywhere, Place::Regions)),
    }
}

fn near(reader: &mut Reader, table: &str) -> Result<Place> {
    let key = |name| format!("{table}.{name}");
    let mut coordinate = |name, limit: f64| reader.optional(&key(name), number(-limit..=limit));
    let lon_lat = [coordinate("lon", 360.0)?, coordinate("lat", 90.0)?];
    let centre = match (lon_lat, [coordinate("x", 1e10)?, coordinate("y", 1e10)?]) {
        ([Some(lon), Some(lat)], [None, None]) => Centre::LonLat([lon, lat]),
        ([None, None], [Some(x), Some(y)]) => Centre::XY([x, y]),
        _ => {
            return Err(reader.error(
                table,
                "the centre is unclear",
                "give lon and lat, or x and y",
            ));
        }
    };
    let radius = reader.length(&key("radius"))?.ok_or_else(|| reader.missing(&key("radius")))?;
    let inner_radius = reader.length(&key("inner_radius"))?;
    if inner_radius.is_some_and(|inner| !inner.is_shorter_than(radius)) {
        let cure = "make it shorter, and give both in cells or both in m or km";
        return Err(reader.error(&key("inner_radius"), "it is not below the radius", cure));
    }
    Ok(Place::Near { centre, radius, inner_radius })
}
