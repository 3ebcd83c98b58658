//! Coarse maps of a few evenly spaced days, for the report. The root holds them.

use std::path::Path;

use super::snapshot;
use crate::cluster::Cluster;
use crate::error::Result;
use crate::geography::World;
use crate::model::{COMPARTMENTS, Model};
use crate::scenario::Scenario;
use crate::store::{Format, Reader, Writer};

pub const FRAMES: Format = Format { name: "frames", version: 1 };

const MOST_INTERVALS: u32 = 25;
/// The least and the most, on a map with that many cells.
const BLOCKS_A_SIDE: (f64, f64) = (128.0, 200.0);
/// Finer blocks than this would show mostly noise, and cost a small run much of its time.
const PEOPLE_PER_BLOCK: f64 = 64.0;

pub(super) struct Frames {
    /// In days. A power of two, so that a run that is extended needs only frames that it has.
    interval: u32,
    /// Cells on a block's side.
    coarsening: u32,
    days: Vec<u32>,
    /// Frame by frame, row by row. The dead are left out.
    people: Vec<u32>,
    infected: Vec<u32>,
}

impl Frames {
    pub fn new(scenario: &Scenario, world: &World) -> Self {
        let side = world.map.as_ref().map_or(1, |map| map.grid.width.max(map.grid.height));
        let people = scenario.population_size.map(|size| size as f64);
        let people = people.or_else(|| world.map.as_ref()?.people).unwrap_or(0.0);
        let blocks = (people / PEOPLE_PER_BLOCK).sqrt().clamp(BLOCKS_A_SIDE.0, BLOCKS_A_SIDE.1);
        Self {
            interval: scenario.days.div_ceil(MOST_INTERVALS).next_power_of_two(),
            coarsening: side.div_ceil(blocks as u32),
            days: Vec::new(),
            people: Vec::new(),
            infected: Vec::new(),
        }
    }

    pub fn record(&mut self, day: u32, model: &dyn Model, cluster: &Cluster) {
        if !day.is_multiple_of(self.interval) {
            return;
        }
        let Some(grids) = model.grids(self.coarsening) else { return };
        let sum_of = |wanted: fn(&str) -> bool| {
            let mut sums = vec![0u32; grids.layers[0].len()];
            for (_, layer) in
                COMPARTMENTS.iter().zip(&grids.layers).filter(|(name, _)| wanted(name))
            {
                sums.iter_mut()
                    .zip(layer)
                    .for_each(|(sum, count)| *sum = sum.saturating_add(*count));
            }
            cluster.gather(&sums)
        };
        self.days.push(day);
        self.people.extend(sum_of(|name| name != "dead"));
        self.infected.extend(sum_of(|name| matches!(name, "latent" | "infectious")));
    }

    /// Called on the root alone.
    pub fn write(&self, path: &Path, world: &World) -> Result<()> {
        let Some(map) = world.map.as_ref().filter(|_| !self.days.is_empty()) else { return Ok(()) };
        let alone = Cluster::alone();
        let mut file = Writer::create(path, FRAMES, &alone)?;
        file.slice("day", 1, &self.days)?;
        let [height, width] = snapshot::write_axes(&mut file, map, self.coarsening, world, &alone)?;
        for (name, counts) in [("people", &self.people), ("infected", &self.infected)] {
            let array = file.array(name, &[self.days.len(), height, width])?;
            file.write(&array, 0, counts)?;
        }
        file.attach_scales(&["people", "infected"], &["day", "y", "x"])?;
        file.finish()
    }

    pub fn save(&self, checkpoint: &mut Writer) -> Result<()> {
        checkpoint.value("run/frames/layout", &(self.interval, self.coarsening, &self.days))?;
        checkpoint.slice("run/frames/people", 1, &self.people)?;
        checkpoint.slice("run/frames/infected", 1, &self.infected)
    }

    /// Takes over a checkpoint's frames, thinned if the run is now longer.
    pub fn restore(&mut self, checkpoint: &Reader) -> Result<()> {
        let (interval, coarsening, days): (u32, u32, Vec<u32>) =
            checkpoint.value("run/frames/layout")?;
        self.interval = self.interval.max(interval);
        self.coarsening = coarsening;
        let interval = self.interval;
        let thinned = |counts: Vec<u32>| -> Vec<u32> {
            let frames = counts.chunks((counts.len() / days.len().max(1)).max(1)).zip(&days);
            let kept = frames.filter(|(_, day)| day.is_multiple_of(interval));
            kept.flat_map(|(frame, _)| frame).copied().collect()
        };
        self.people = thinned(checkpoint.on_root("run/frames/people")?);
        self.infected = thinned(checkpoint.on_root("run/frames/infected")?);
        self.days = thinned(days.clone());
        Ok(())
    }
}
