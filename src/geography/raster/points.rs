//! A list of points as a raster: each names a cell, and cells that it leaves out are nodata.

use super::input::Input;
use super::lattice::Axis;
use super::point_list::{self, Kind, PointList};
use super::{Cells, Header, Placement, Raster, Sink, Wanted};
use crate::error::{Error, Result};
use crate::geography::{Crs, Source};

/// Row, column and value, in order, one for each cell.
struct Sparse(Vec<(u32, u32, f64)>);

pub fn open(input: Input) -> Result<Raster> {
    let source = input.source.clone();
    let PointList { kind, points, notes } = point_list::read(input)?;
    let (first, size) = fit_grid(&points, &source)?;
    let format =
        if kind == Kind::CovidSim { "covid-sim population list" } else { "x/y/value list" };
    let mut header = Header::new(&source, format, size, u64::MAX)?;
    // covid-sim gives each cell's south-west corner, and other lists its centre.
    let point_in_cell = if kind == Kind::CovidSim { [0.0, 1.0] } else { [0.5, 0.5] };
    header.placement = Some(first.with_origin_at(point_in_cell));
    let in_degrees = points.iter().all(|&[x, y, _]| x.abs() <= 360.0 && y.abs() <= 90.0);
    header.crs = (kind != Kind::Xy && in_degrees).then(|| Ok(Crs::lon_lat()));
    let own_notes = notes.iter().map(|note| note.trim_start_matches(&format!("{source}: ")).into());
    header.warnings.extend(own_notes);

    let count = points.len();
    let cells = Sparse::new(points, &first);
    // covid-sim lists a cell once for each administrative unit in it.
    if cells.0.len() < count && kind != Kind::CovidSim {
        let repeats = count - cells.0.len();
        header.warnings.push(format!("{repeats} lines repeat a position, and are added to it"));
    }
    Ok(Raster { header, cells: Box::new(cells) })
}

/// A placement whose origin is the north-west point, and the grid's width and height.
fn fit_grid(points: &[[f64; 3]], source: &Source) -> Result<(Placement, [u64; 2])> {
    let scattered = || {
        let cure = "sum them into evenly spaced cells; for the regional model, give the file as \
                    regions.file";
        Error::input(source, "holds points that do not lie on a regular grid", cure)
    };
    let fit = |axis: usize| Axis::fit(points.iter().map(|point| point[axis]).collect());
    let (x, y) = fit(0).zip(fit(1)).ok_or_else(scattered)?;
    let steps = x.step.or(y.step).zip(y.step.or(x.step)).ok_or_else(scattered)?;
    let lines = |axis: Axis, step: f64| ((axis.last - axis.first) / step).round() as u64 + 1;
    let size = [lines(x, steps.0), lines(y, steps.1)];
    Ok((Placement::north_up([x.first, y.last], steps.into()), size))
}

impl Sparse {
    fn new(points: Vec<[f64; 3]>, first: &Placement) -> Self {
        let cells = points.into_iter().map(|[x, y, value]| {
            let [column, row] = first.cell([x, y]).map(|index| index.round() as u32);
            (row, column, value)
        });
        let mut cells: Vec<_> = cells.collect();
        cells.sort_unstable_by_key(|&(row, column, value)| (row, column, value.to_bits()));
        cells.dedup_by(|next, kept| {
            let repeats = (next.0, next.1) == (kept.0, kept.1);
            if repeats && !next.2.is_nan() {
                kept.2 = if kept.2.is_nan() { next.2 } else { kept.2 + next.2 };
            }
            repeats
        });
        Self(cells)
    }
}

impl Cells for Sparse {
    fn read(self: Box<Self>, _: Wanted, sink: Sink) -> Result<()> {
        for run in self.0.chunk_by(|left, right| (left.0, left.1 + 1) == (right.0, right.1)) {
            let values: Vec<f64> = run.iter().map(|cell| cell.2).collect();
            sink(run[0].0, run[0].1, &values)?;
        }
        Ok(())
    }
}
