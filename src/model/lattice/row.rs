//! The people of one row of the map. Only the patches of it where somebody may live are stored.

use std::cmp::Reverse;

use super::cells::{Counts, Mask, WIDTH, add, each, lanes, remove};
use super::tables::map_of;
use crate::geography::{Map, Point, World};

pub const SUSCEPTIBLE: usize = 0;
/// The sum of the cohorts.
pub const INFECTED: usize = 1;
pub const RECOVERED: usize = 2;
pub const VACCINATED: usize = 3;
pub const DEAD: usize = 4;
/// This layer and those after it hold the infected by day of infection.
pub const FIRST_COHORT: usize = 5;

/// The cohorts form a ring, as long as the longest infection.
#[derive(Debug, Clone, Copy)]
pub struct Cohorts {
    pub count: u32,
    pub today: u32,
}

impl Cohorts {
    /// The layer of those infected `days` ago. Today's cohort replaces the oldest.
    #[inline(always)]
    pub fn aged(self, days: u32) -> usize {
        FIRST_COHORT + ((self.today + self.count - days) % self.count) as usize
    }
}

pub struct Row {
    pub y: u32,
    pub patches: Vec<Patch>,
    /// Layer by layer, and patch by patch within a layer.
    counts: Vec<Counts>,
    /// Whether the infected, and the living, differ from what the neighbours see of them.
    pub infected_changed: bool,
    pub living_changed: bool,
}

/// [`WIDTH`] cells, from a column that is a multiple of that.
pub struct Patch {
    pub x: u32,
    /// Its cells that have any weight on the map.
    pub parts: Vec<Part>,
}

/// The cells of a patch that belong to one region.
#[derive(Clone, Copy)]
pub struct Part {
    /// The number of regions for none.
    pub region: u32,
    pub cells: Mask,
}

impl Row {
    pub fn empty(y: u32, world: &World, cohorts: u32) -> Self {
        let columns = (0..map_of(world).grid.width).step_by(WIDTH);
        let patches = columns.map(|x| Patch::at(x, y, world));
        let patches: Vec<Patch> = patches.filter(|patch| !patch.parts.is_empty()).collect();
        let counts = vec![[0; WIDTH]; patches.len() * (FIRST_COHORT + cohorts as usize)];
        Self { y, patches, counts, infected_changed: true, living_changed: true }
    }

    /// Fills the row with susceptibles. `weight` is that of all earlier rows, and `people_before`
    /// turns any such running total into a number of people.
    pub fn populate(&mut self, map: &Map, mut weight: f64, people_before: impl Fn(f64) -> u64) {
        let first_cell = self.y as usize * map.grid.width as usize;
        let mut placed = people_before(weight);
        for (patch, people) in self.patches.iter().zip(&mut self.counts) {
            for lane in lanes(patch.inhabited()) {
                weight += f64::from(map.weight(first_cell + patch.x as usize + lane));
                people[lane] = (people_before(weight) - placed) as u32;
                placed += u64::from(people[lane]);
            }
        }
    }

    #[inline(always)]
    pub fn layer(&self, layer: usize) -> &[Counts] {
        &self.counts[layer * self.patches.len()..][..self.patches.len()]
    }

    #[inline(always)]
    pub fn at(&mut self, layer: usize, patch: usize) -> &mut Counts {
        &mut self.counts[layer * self.patches.len() + patch]
    }

    /// Moves susceptibles into today's cohort.
    #[inline(always)]
    pub fn infect(&mut self, patch: usize, cohorts: Cohorts, people: &Counts) {
        remove(self.at(SUSCEPTIBLE, patch), people);
        add(self.at(INFECTED, patch), people);
        add(self.at(cohorts.aged(0), patch), people);
    }

    #[inline(always)]
    pub fn living(&self, patch: usize) -> Counts {
        let [susceptible, infected, recovered, vaccinated] =
            [SUSCEPTIBLE, INFECTED, RECOVERED, VACCINATED].map(|layer| &self.layer(layer)[patch]);
        each(|lane| susceptible[lane] + infected[lane] + recovered[lane] + vaccinated[lane])
    }

    /// The subject of the random draws of a patch's first cell. The others follow it.
    #[inline(always)]
    pub fn first_cell(&self, patch: usize) -> u64 {
        /// No map is wider than 2^20 cells.
        const COLUMN_BITS: u32 = 20;
        u64::from(self.y) << COLUMN_BITS | u64::from(self.patches[patch].x)
    }

    /// The patch and lane of each inhabited cell, from west to east.
    pub fn inhabited(&self) -> impl Iterator<Item = (usize, usize)> {
        let patches = self.patches.iter().enumerate();
        patches.flat_map(|(index, patch)| lanes(patch.inhabited()).map(move |lane| (index, lane)))
    }
}

impl Patch {
    fn at(x: u32, y: u32, world: &World) -> Self {
        let map = map_of(world);
        let first_cell = y as usize * map.grid.width as usize + x as usize;
        let mut parts: Vec<Part> = Vec::new();
        let on_map = 0..(map.grid.width - x).min(WIDTH as u32);
        for lane in on_map.filter(|&lane| map.weight(first_cell + lane as usize) > 0.0) {
            let region = region_of(x + lane, y, world);
            match parts.iter_mut().find(|part| part.region == region) {
                Some(part) => part.cells |= 1 << lane,
                None => parts.push(Part { region, cells: 1 << lane }),
            }
        }
        Self { x, parts }
    }

    pub fn inhabited(&self) -> Mask {
        cells_of(&self.parts)
    }
}

#[inline(always)]
pub fn cells_of(parts: &[Part]) -> Mask {
    parts.iter().fold(0, |cells, part| cells | part.cells)
}

/// The region at a cell's centre; if that is in the sea, the one that covers most of the cell.
fn region_of(x: u32, y: u32, world: &World) -> u32 {
    const SAMPLES: u32 = 8;
    let (Some(locator), Some(regions)) = (&world.locator, &world.regions) else { return 0 };
    let (outside, side) = (regions.len() as u32, 1 << map_of(world).grid.shift());
    let at = |east, south| Point { x: x * side + east, y: y * side + south };
    let central = locator.locate(at(side / 2, side / 2));
    if central != outside || locator.regions_in([at(0, 0), at(side - 1, side - 1)]) == [outside] {
        return central;
    }
    let offset = |index: u32| (2 * index + 1) * (side / (2 * SAMPLES));
    let points = (0..SAMPLES * SAMPLES).map(|n| at(offset(n % SAMPLES), offset(n / SAMPLES)));
    let mut found: Vec<u32> = points.map(|point| locator.locate(point)).collect();
    found.retain(|&region| region != outside);
    found.sort_unstable();
    let commonest = found.chunk_by(u32::eq).min_by_key(|run| Reverse(run.len()));
    commonest.map_or(outside, |run| run[0])
}
