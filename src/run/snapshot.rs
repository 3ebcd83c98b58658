//! One day's grids at full resolution, written by all ranks.

use std::path::Path;

use crate::cluster::Cluster;
use crate::error::Result;
use crate::geography::{Map, World};
use crate::model::{COMPARTMENTS, Model, Setting};
use crate::store::{Format, Writer};

const SNAPSHOT: Format = Format { name: "snapshot", version: 1 };

/// A model with no grid has no snapshots.
pub(super) fn write(path: &Path, day: u32, model: &dyn Model, setting: Setting) -> Result<()> {
    let Setting { scenario, world, cluster, .. } = setting;
    let (Some(map), Some(grids)) = (&world.map, model.grids(1)) else { return Ok(()) };
    let mut file = Writer::create(path, SNAPSHOT, cluster)?;
    file.number("day", day)?;
    if let Some(date) = super::tables::date_of(day, scenario) {
        file.text("date", &date.to_string())?;
    }
    write_axes(&mut file, map, 1, world, cluster)?;
    for (name, layer) in COMPARTMENTS.iter().zip(grids.layers) {
        file.grid(name, grids.width as usize, &layer)?;
    }
    file.attach_scales(&COMPARTMENTS, &["y", "x"])?;
    model.add_to_snapshot(&mut file)?;
    file.finish()
}

/// Writes `x` and `y`, the centres of blocks of `coarsening` cells a side, and what they mean.
/// Returns how many there are of `y` and of `x`.
pub(super) fn write_axes(
    file: &mut Writer,
    map: &Map,
    coarsening: u32,
    world: &World,
    cluster: &Cluster,
) -> Result<[usize; 2]> {
    let grid = &map.grid;
    let side = grid.cell_size * f64::from(coarsening);
    let [height, width] = [grid.height, grid.width].map(|cells| cells.div_ceil(coarsening));
    for (name, count, edge, step) in
        [("x", width, grid.west, side), ("y", height, grid.north, -side)]
    {
        let own = 0..if cluster.is_root() { count } else { 0 };
        let centres: Vec<f64> = own.map(|block| edge + (f64::from(block) + 0.5) * step).collect();
        file.slice(name, 1, &centres)?;
        file.label(name, "standard_name", &format!("projection_{name}_coordinate"))?;
    }
    file.number("cell_size", side)?;
    if let Some(metres) = grid.cell_metres {
        file.number("cell_metres", metres * f64::from(coarsening))?;
    }
    write_crs(file, world)?;
    Ok([height as usize, width as usize])
}

/// Empty for a map that has none.
pub(super) fn write_crs(file: &mut Writer, world: &World) -> Result<()> {
    file.text("crs", world.crs.as_ref().map_or("", |crs| crs.text()))
}
