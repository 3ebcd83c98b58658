//! The x, y and value of each line of a list, including covid-sim's population files.
//!
//! Lists run to many millions of lines, so plain ones are read as a stream. Any other goes to the
//! reader of tables.

use super::input::Input;
use super::lines::{Lines, number};
use super::not_a_raster;
use crate::error::{Error, Result};
use crate::geography::table::name_key;
use crate::geography::{Source, Table};

const LONGITUDE: &[&str] = &["lon", "long", "lng", "longitude"];
const LATITUDE: &[&str] = &["lat", "latitude"];
const EASTING: &[&str] = &["x", "easting"];
const NORTHING: &[&str] = &["y", "northing"];
const VALUE: &[&str] = &["z", "value", "population", "pop", "people"];

/// Points with these are places for the regional model, even if they happen to lie on a grid.
const NAME: &[&str] = &["name", "code"];

/// Longitude, latitude, people, country and administrative unit.
const COVID_SIM_COLUMNS: usize = 5;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Xy,
    LonLat,
    CovidSim,
}

pub struct PointList {
    pub kind: Kind,
    pub points: Vec<[f64; 3]>,
    pub notes: Vec<String>,
}

pub fn read(input: Input) -> Result<PointList> {
    let mut lines = Lines::new(input);
    lines.advance()?;
    let separator = b",\t;".iter().copied().find(|separator| lines.line().contains(separator));
    let first: Vec<_> = fields(lines.line(), separator).collect();
    let count = first.len();
    if first.iter().all(|field| number(field).is_some()) {
        if !(3..=COVID_SIM_COLUMNS).contains(&count) {
            return Err(not_a_raster(&lines.source, &format!("text with {count} numbers a line")));
        }
        let kind = if count == COVID_SIM_COLUMNS { Kind::CovidSim } else { Kind::Xy };
        let points = read_plain(&mut lines, separator, count, [0, 1, 2])?;
        return Ok(PointList { kind, points, notes: Vec::new() });
    }
    let header: Vec<_> = first.iter().map(|name| String::from_utf8_lossy(name).into()).collect();
    // Beside semicolons, a point may group thousands.
    if let Some((kind, columns)) = columns(&header).filter(|_| separator != Some(b';'))
        && lines.advance()?
        && let Ok(points) = read_plain(&mut lines, separator, count, columns)
    {
        return Ok(PointList { kind, points, notes: Vec::new() });
    }
    read_table(&lines.source)
}

fn fields(line: &[u8], separator: Option<u8>) -> impl Iterator<Item = &[u8]> {
    let splits = move |byte: &u8| separator.map_or(byte.is_ascii_whitespace(), |it| *byte == it);
    let fields = line.split(splits).map(<[u8]>::trim_ascii);
    fields.filter(move |field| separator.is_some() || !field.is_empty())
}

/// Which columns hold x, y and the value.
fn columns(header: &[String]) -> Option<(Kind, [usize; 3])> {
    let find = |names: &[&str]| header.iter().position(|name| names.contains(&&*name_key(name)));
    if find(NAME).is_some() {
        return None;
    }
    let lon_lat = find(LONGITUDE).zip(find(LATITUDE)).map(|pair| (Kind::LonLat, pair));
    let xy = find(EASTING).zip(find(NORTHING)).map(|pair| (Kind::Xy, pair));
    let (kind, (x, y)) = xy.or(lon_lat)?;
    let value = find(VALUE).or_else(|| (header.len() == 3).then(|| 3 - x - y))?;
    Some((kind, [x, y, value]))
}

/// Reads from the present line to the end.
fn read_plain(
    lines: &mut Lines,
    separator: Option<u8>,
    count: usize,
    columns: [usize; 3],
) -> Result<Vec<[f64; 3]>> {
    let mut points = Vec::new();
    loop {
        let (mut point, mut found) = ([f64::NAN; 3], 0);
        for field in fields(lines.line(), separator) {
            if let Some(slot) = columns.iter().position(|&column| column == found) {
                let sound = number(field).filter(|number| slot == 2 || number.abs() < 1e12);
                point[slot] = sound.ok_or_else(|| lines.not_a_number(field))?;
            }
            found += 1;
        }
        if found != count {
            let cause = format!("has {found} columns where the first line has {count}");
            return Err(Error::input(lines.place(), cause, "give x, y and a value on every line"));
        }
        points.push(point);
        if !lines.advance()? {
            return Ok(points);
        }
    }
}

fn read_table(source: &Source) -> Result<PointList> {
    let Source::File(path) = source else { return Err(not_a_raster(source, "text")) };
    let table = Table::read(path)?;
    let (kind, indices) = columns(table.header()).ok_or_else(|| {
        let cause = format!("is no raster but a table with the columns {}", table.listing());
        Error::input(
            source,
            cause,
            "a list of cells has x and y (or lon and lat), and a value, but no names",
        )
    })?;
    let all: Vec<_> = table.columns().collect();
    let [x, y, value] = indices.map(|index| all[index]);
    let cells = x.numbers()?.into_iter().zip(y.numbers()?).zip(value.head_counts()?);
    let points = cells.enumerate().map(|(row, ((x, y), value))| match (x, y) {
        (Some(x), Some(y)) => Ok([x, y, value.unwrap_or(f64::NAN)]),
        _ => Err(Error::input(table.place(row), "has no position", "fill it in or remove the row")),
    });
    Ok(PointList { kind, points: points.collect::<Result<_>>()?, notes: table.notes().to_vec() })
}
