//! From a scenario's `[map]` to weights on a grid, on one rank; then one copy to each node.

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::Xxh3;

use super::clip::read_within;
use super::frame::Frame;
use super::land::Land;
use super::resample::Resampler;
use super::survey::Survey;
use super::target::{Method, Target, grid_over};
use super::{MAX_CELLS, MAX_SIDE, Map, all_sea, describe, too_large};
use crate::cluster::Cluster;
use crate::error::{Error, Result};
use crate::geography::raster::Raster;
use crate::geography::{Crs, Findings, Grid, MapSource, MapSpec, Source, Values};

/// A lon/lat raster of a country that crosses 180° goes round the Earth, and is nearly all sea.
const MAX_UNCLIPPED_LON_LAT_CELLS: u64 = 1 << 34;

/// A map before it is shared.
#[derive(Debug, Serialize, Deserialize)]
pub struct Draft {
    pub grid: Grid,
    /// Empty for a plane.
    #[serde(skip)]
    pub weights: Vec<f32>,
    pub people: Option<f64>,
    pub crs: Option<Crs>,
    #[serde(skip)]
    pub findings: Findings,
}

impl Draft {
    pub fn load(spec: &MapSpec) -> Result<Self> {
        match spec.source {
            MapSource::Raster(ref source) => Self::of_raster(Raster::open(source)?, source, spec),
            MapSource::Waves { width, height } => {
                let source = Source::Builtin("waves".to_owned());
                Self::of_raster(Raster::waves(&source, width, height)?, &source, spec)
            }
            MapSource::Plane { width, height } => Self::of_plane([width, height], spec),
        }
    }

    fn of_plane([width, height]: [u32; 2], spec: &MapSpec) -> Result<Self> {
        if width.min(height) == 0 || width.max(height) > MAX_SIDE {
            let cure = format!("give each side from 1 to {MAX_SIDE} cells");
            return Err(Error::input("map.plane", format_args!("is {width} × {height}"), cure));
        }
        if spec.clip.is_some() || spec.crs.is_some() {
            let cure = "remove map.clip and map.crs, or use a raster";
            return Err(Error::input("map.plane", "is nowhere on the Earth", cure));
        }
        let frame = Frame::unplaced([width, height], spec.cell_metres);
        let bounds = frame.placement.bounds(width, height);
        let grid = grid_over(bounds, frame.placement.sides()[0], frame.metres_per_unit);
        let notes = vec![format!("Map: a plane of {}", describe::cells(&grid))];
        let findings = Findings { notes, ..Findings::default() };
        Ok(Self { grid, weights: Vec::new(), people: None, crs: None, findings })
    }

    fn of_raster(raster: Raster, source: &Source, spec: &MapSpec) -> Result<Self> {
        let of_file = raster.header.warnings.iter().map(|warning| format!("{source}: {warning}"));
        let mut findings = Findings { warnings: of_file.collect(), ..Findings::default() };
        let frame = Frame::settle(&raster.header, spec, source, &mut findings)?;
        let has_scale = frame.crs.is_some() || frame.metres_per_unit.is_some();
        if spec.values == Values::PeoplePerKm2 && !has_scale {
            let cause = "has no scale, so its densities cannot be turned into people";
            return Err(Error::input(source, cause, "give map.cell_size"));
        }
        let land = match &spec.clip {
            Some(clip) => read_within(clip, raster, &frame, spec.values, source, &mut findings)?,
            None => read_whole(raster, &frame, spec.values, source)?,
        };
        describe::negatives(&land, source, &mut findings);
        let target = choose_target(&land, &frame, spec.clip.is_some(), source)?;
        let mut weights = all_sea(&target.grid, source)?;
        let grid = &target.grid;
        let total = match &target.method {
            &Method::Copy(corner) => copy(&land, corner, grid, spec.values, &mut weights),
            Method::Resample(transform) => {
                let transform = transform.as_ref();
                let resampler = Resampler { frame: &frame, transform, grid, values: spec.values };
                let totals = resampler.spread(&land, &mut weights);
                describe::lost(totals.lost, source, &mut findings);
                totals.placed
            }
        };
        let people = matches!(spec.values, Values::People | Values::PeoplePerKm2).then_some(total);
        let facts = describe::Facts { source, frame: &frame, target: &target, weights: &weights };
        facts.tell(spec.values, people, &mut findings);
        Ok(Self { grid: target.grid, weights, people, crs: target.crs, findings })
    }

    /// Of the grid and its weights, so the same for a map in any format and under any name.
    pub fn checksum(&self) -> u64 {
        let Grid { width, height, cell_metres, west, north, cell_size } = self.grid;
        let shape =
            [width.into(), height.into(), cell_metres.unwrap_or(0.0), west, north, cell_size];
        let mut hash = Xxh3::new();
        hash.update(bytemuck::cast_slice(&shape));
        hash.update(bytemuck::cast_slice(&self.weights));
        hash.digest()
    }

    /// Collective. The root alone holds the weights so far.
    pub fn share(mut self, cluster: &Cluster, values: Values, from_regions: bool) -> Map {
        let node = cluster.node();
        let peers = cluster.split(node.is_root().into());
        if node.is_root() {
            peers.broadcast(0, &mut self.weights);
        }
        let weights = Some(node.share(self.weights)).filter(|weights| !weights.is_empty());
        Map { grid: self.grid, weights, people: self.people, from_regions, values }
    }
}

fn read_whole(raster: Raster, frame: &Frame, values: Values, source: &Source) -> Result<Land> {
    let limit = if frame.is_geographic() { MAX_UNCLIPPED_LON_LAT_CELLS } else { MAX_CELLS };
    if raster.header.cells() > limit {
        return Err(too_large(source, format_args!("{} × {}", frame.size[0], frame.size[1])));
    }
    Land::read(raster, None, values, source)
}

fn choose_target(land: &Land, frame: &Frame, crop: bool, source: &Source) -> Result<Target> {
    let extent = land.extent().filter(|_| land.total() > 0.0).ok_or_else(|| {
        let cause = "is empty: every cell is nodata, zero or negative";
        Error::input(source, cause, "use a raster with people in it")
    })?;
    let window = if crop { extent } else { [0..frame.size[1], 0..frame.size[0]] };
    Target::choose(frame, &Survey::of(land), window).ok_or_else(|| {
        Error::input(source, "its cells lie off the Earth", "give its true system as map.crs")
    })
}

/// Returns the total.
fn copy(
    land: &Land,
    [top, left]: [u32; 2],
    grid: &Grid,
    values: Values,
    weights: &mut [f32],
) -> f64 {
    let factor = grid.cell_km2().filter(|_| values == Values::PeoplePerKm2).unwrap_or(1.0);
    for (row, column, run) in land.runs() {
        let start = (row - top) as usize * grid.width as usize + (column - left) as usize;
        for (cell, &weight) in weights[start..].iter_mut().zip(run) {
            *cell = (f64::from(weight) * factor) as f32;
        }
    }
    land.total() * factor
}
