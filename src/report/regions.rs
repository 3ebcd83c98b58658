//! regions.csv: each region's headline figures, and its head counts on as many days as fit.

use std::path::Path;

use serde::Serialize;

use super::packed::Packed;
use super::rows::Rows;
use crate::error::Result;
use crate::store::Number;

const MOST_INTERVALS: usize = 200;
/// Regions times frames, unless that leaves fewer than `FEWEST_INTERVALS`.
const MOST_COUNTS: usize = 300_000;
const FEWEST_INTERVALS: usize = 10;

#[derive(Serialize)]
pub(super) struct Regions {
    table: Vec<Region>,
    days: Vec<usize>,
    people: Packed,
    infected: Packed,
}

#[derive(Default, Serialize)]
struct Region {
    id: String,
    name: String,
    #[serde(serialize_with = "whole")]
    population: f64,
    #[serde(serialize_with = "whole")]
    peak: f64,
    peak_day: usize,
    /// In the regional model, the diagnosed alone.
    #[serde(serialize_with = "whole")]
    cases: f64,
    #[serde(serialize_with = "whole")]
    dead: f64,
}

fn whole<S: serde::Serializer>(people: &f64, to: S) -> std::result::Result<S::Ok, S::Error> {
    Number(people.round()).serialize(to)
}

struct Columns {
    living: Vec<usize>,
    infected: Vec<usize>,
    new_infections: Option<usize>,
    cumulative: Option<usize>,
}

impl Columns {
    fn of(rows: &Rows) -> Self {
        let present = |names: &[&str]| names.iter().filter_map(|name| rows.find(name)).collect();
        let infected: Vec<usize> = present(&["latent", "infectious", "diagnosed"]);
        let others = present(&["susceptible", "carriers", "recovered", "vaccinated"]);
        Self {
            living: [infected.clone(), others].concat(),
            infected,
            new_infections: rows.find("new_infections"),
            cumulative: rows.find("cumulative_diagnosed"),
        }
    }
}

impl Regions {
    pub fn read(path: &Path, last_day: usize) -> Result<Self> {
        let mut table = names(path)?;
        let count = table.len();
        let intervals = (MOST_COUNTS / count).clamp(FEWEST_INTERVALS, MOST_INTERVALS);
        let stride = last_day.div_ceil(intervals).max(1);
        let (mut days, mut people, mut infected) = (vec![], Packed::new(count), Packed::new(count));
        let (mut people_today, mut infected_today) = (vec![0; count], vec![0; count]);
        let mut rows = Rows::open(path)?;
        let ([id, dead], columns) = (rows.columns(["region", "dead"])?, Columns::of(&rows));
        for day in 0..=last_day {
            let is_kept = day % stride == 0 || day == last_day;
            for (index, region) in table.iter_mut().enumerate() {
                if !rows.advance()? || rows.text(id) != region.id {
                    return Err(rows.error(format_args!("day {day} lacks {:?}", region.id)));
                }
                let sum = |of: &[usize]| of.iter().map(|&at| rows.number(at)).sum::<Result<f64>>();
                let ill = sum(&columns.infected)?;
                if ill > region.peak {
                    (region.peak, region.peak_day) = (ill, day);
                }
                region.cases += sum(columns.new_infections.as_slice())?;
                if is_kept {
                    let living = sum(&columns.living)?;
                    people_today[index] = living.round() as u32;
                    infected_today[index] = ill.round() as u32;
                }
                if day == 0 {
                    region.population = sum(&columns.living)?;
                }
                if day == last_day {
                    region.dead = rows.number(dead)?;
                    region.cases += sum(columns.cumulative.as_slice())?;
                }
            }
            if is_kept {
                days.push(day);
                people.push(&people_today);
                infected.push(&infected_today);
            }
        }
        Ok(Self { table, days, people, infected })
    }
}

/// The regions of day 0; at least one.
fn names(path: &Path) -> Result<Vec<Region>> {
    let mut rows = Rows::open(path)?;
    let [day, id, name] = rows.columns(["day", "region", "name"])?;
    let mut regions = Vec::new();
    while rows.advance()? && rows.text(day) == "0" {
        let (id, name) = (rows.text(id).into(), rows.text(name).into());
        regions.push(Region { id, name, ..Region::default() });
    }
    if regions.is_empty() { Err(rows.error("has no day 0")) } else { Ok(regions) }
}
