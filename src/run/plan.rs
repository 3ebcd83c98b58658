//! A scenario's infections, vaccinations and interventions, with their places looked up.

use std::ops::Range;

use super::cases;
use super::policy::Measure;
use crate::error::{Error, Result};
use crate::geography::{Crs, Source, Table, Transform, World};
use crate::model::{Campaign, Dose, Target};
use crate::scenario::{Amount, Centre, Infection, Length, Moment, Place, Scenario};

/// Whatever can be wrong with a scenario on its map is found in making this.
#[derive(Debug, Clone, Default)]
pub struct Plan {
    /// Infections, then vaccinations, each with the days on which it happens.
    campaigns: Vec<(Range<u32>, Campaign)>,
    pub(super) measures: Vec<Measure>,
    /// How many the world has.
    pub(super) regions: usize,
    pub(super) checksums: Vec<(String, String)>,
    pub(super) notes: Vec<String>,
    pub(super) warnings: Vec<String>,
}

impl Plan {
    /// Reads the tables that the scenario names, so it can fail on one rank alone.
    pub fn new(scenario: &Scenario, world: &World) -> Result<Self> {
        let has_head_count = world.map.as_ref().is_none_or(|map| map.people.is_some());
        scenario.check_against(world.map.as_ref().map(|map| &map.grid), has_head_count)?;
        let regions = world.regions.as_ref().map_or(0, |regions| regions.len());
        let mut plan = Self { regions, ..Self::default() };
        let places = Places { scenario, world };
        plan.add_infections(places)?;
        for (index, vaccination) in scenario.vaccinations.iter().enumerate() {
            let label = format!("vaccinate.{index}");
            let target = places.target(&vaccination.place, &label)?;
            let dose = Dose::Vaccine { efficacy: vaccination.efficacy };
            plan.warn_if_late(vaccination.day, &label, scenario);
            plan.add(
                vaccination.day..vaccination.until_day,
                &label,
                dose,
                vaccination.amount,
                target,
            );
        }
        for (index, intervention) in scenario.interventions.iter().enumerate() {
            let label = format!("intervention.{index}");
            if let Moment::Day(day) = intervention.begins {
                plan.warn_if_late(day, &label, scenario);
            }
            let regions = places.regions(&intervention.regions, &label)?;
            plan.measures.push(Measure { intervention: intervention.clone(), regions });
        }
        if let Some(distances) = &scenario.parameters.movement.distances {
            plan.read_table(distances, &scenario.place("movement.distances"))?;
        }
        Ok(plan)
    }

    fn add_infections(&mut self, places: Places) -> Result<()> {
        let Places { scenario, world } = places;
        for (index, infection) in scenario.infections.iter().enumerate() {
            let label = format!("infect.{index}");
            match infection {
                Infection::Once { day, amount, place } => {
                    self.warn_if_late(*day, &label, scenario);
                    let target = places.target(place, &label)?;
                    self.add(*day..day + 1, &label, Dose::Infection, *amount, target);
                }
                Infection::Table { day, file } => {
                    let key = scenario.place(&format!("{label}.file"));
                    let regions = world.regions.as_ref().ok_or_else(|| no_regions(&key))?;
                    let table = self.read_table(file, &key)?;
                    self.notes.extend_from_slice(table.notes());
                    let cases = cases::read(&table, *day, regions, scenario, &mut self.warnings)?;
                    for ((day, regions), count) in cases {
                        let (amount, target) = (Amount::Count(count), Target::Regions(regions));
                        self.add(day..day + 1, &label, Dose::Infection, amount, target);
                    }
                }
            }
        }
        Ok(())
    }

    /// A campaign for nobody is left out, so that it does not renumber the others.
    fn add(&mut self, days: Range<u32>, label: &str, dose: Dose, amount: Amount, target: Target) {
        if !matches!(amount, Amount::Count(0) | Amount::Share(0.0) | Amount::PerCell(0.0)) {
            let campaign = Campaign { label: label.into(), number: 0, dose, amount, target };
            self.campaigns.push((days, campaign));
        }
    }

    fn read_table(&mut self, source: &Source, key: &str) -> Result<Table> {
        let table = Table::of(source, key)?;
        self.checksums.push((source.to_string(), format!("{:016x}", table.checksum())));
        Ok(table)
    }

    fn warn_if_late(&mut self, day: u32, label: &str, scenario: &Scenario) {
        let last = scenario.days;
        if day > last {
            self.warnings.push(format!("{label}: day {day} is after the last day, {last}"));
        }
    }

    /// Numbered within the day, so that what happens on other days changes no random draw.
    pub(super) fn campaigns_on(&self, day: u32) -> Vec<Campaign> {
        let mut next_numbers = [0, 0];
        let due = self.campaigns.iter().filter(|(days, _)| days.contains(&day));
        due.map(|(_, campaign)| {
            let next = &mut next_numbers[usize::from(campaign.dose == Dose::Infection)];
            *next += 1;
            Campaign { number: *next - 1, ..campaign.clone() }
        })
        .collect()
    }
}

#[derive(Clone, Copy)]
struct Places<'a> {
    scenario: &'a Scenario,
    world: &'a World,
}

impl Places<'_> {
    fn target(self, place: &Place, item: &str) -> Result<Target> {
        match place {
            Place::Everywhere => Ok(Target::Everywhere),
            Place::Regions(names) => self.regions(names, item).map(Target::Regions),
            &Place::Near { centre, radius, inner_radius } => {
                let key = self.scenario.place(&format!("{item}.near"));
                let centre = self.centre(centre, &key)?;
                let [inner, outer] = [inner_radius, Some(radius)]
                    .map(|length| length.map_or(0.0, |length| self.in_map_units(length)));
                self.check_ring(centre, inner, outer, &key)?;
                Ok(Target::Ring { centre, inner, outer })
            }
        }
    }

    /// Sorted, and each once.
    fn regions(self, names: &[String], item: &str) -> Result<Vec<usize>> {
        let key = self.scenario.place(&format!("{item}.regions"));
        let find = |name: &String| {
            let regions = self.world.regions.as_ref().ok_or_else(|| no_regions(&key))?;
            cases::find_regions(regions, name, &key)
        };
        let mut regions = names.iter().map(find).collect::<Result<Vec<_>>>()?.concat();
        regions.sort_unstable();
        regions.dedup();
        Ok(regions)
    }

    fn centre(self, centre: Centre, key: &str) -> Result<[f64; 2]> {
        match (centre, &self.world.crs) {
            (Centre::XY(point), _) => Ok(point),
            (Centre::LonLat(point), Some(crs)) => {
                let centre = Transform::new(&Crs::lon_lat(), crs).apply(point);
                centre
                    .ok_or_else(|| Error::input(key, "lies far from the map", "check lon and lat"))
            }
            (Centre::LonLat(_), None) => Err(Error::input(
                key,
                "the map has no coordinate system to place lon and lat in",
                "give x and y, or set map.crs",
            )),
        }
    }

    fn in_map_units(self, length: Length) -> f64 {
        match (&self.world.map, length) {
            (Some(map), _) => length.in_cells(&map.grid) * map.grid.cell_size,
            (None, Length::Metres(length) | Length::Cells(length)) => {
                length / self.world.crs.as_ref().and_then(Crs::metres_per_unit).unwrap_or(1.0)
            }
        }
    }

    fn check_ring(self, [x, y]: [f64; 2], inner: f64, outer: f64, key: &str) -> Result<()> {
        if inner > outer {
            return Err(Error::input(key, "inner_radius is larger than radius", "swap them"));
        }
        let Some(grid) = self.world.map.as_ref().map(|map| &map.grid) else { return Ok(()) };
        let (west, north) = (grid.west, grid.north);
        let [east, south] = grid.coordinates(grid.extent());
        if libm::hypot(x - x.clamp(west, east), y - y.clamp(south, north)) > outer {
            let cause = format_args!(
                "the circle around x = {x:.0}, y = {y:.0} misses the map, \
                 which spans x = {west:.0} to {east:.0} and y = {south:.0} to {north:.0}"
            );
            return Err(Error::input(key, cause, "check the centre, and that nothing is swapped"));
        }
        Ok(())
    }
}

fn no_regions(key: &str) -> Error {
    Error::input(key, "the scenario has no regions", "add [regions] with a file")
}
