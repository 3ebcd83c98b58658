//! Random points in exact polygons. A parcel is the part of a cell that lies in a region's
//! bounding box; a point is drawn in a parcel, and drawn again if it misses the region.

use geo::Area as _;

use super::lottery::{Drum, Lottery, Pending, Ticket};
use crate::cluster::Cluster;
use crate::error::{Error, Result};
use crate::geography::{Locator, Map, Point, World};
use crate::model::agents::scene::{Cells, point_in_box};
use crate::model::agents::storage::Area;
use crate::scenario::{Destinations, Scenario};

/// Marks a parcel that is not wholly in its region. Cell numbers stay below it.
const AT_BORDER: u32 = 1 << 31;
/// A border cell is shared out by this many sample points along each side.
const SAMPLES: u32 = 8;

/// Each list has an entry for every region and a last one for outside them all.
#[derive(Debug)]
pub struct Parcels {
    parcels: Lottery,
    bounds: Vec<Area>,
    /// People or area, as `destinations` says.
    pub sizes: Vec<f64>,
    /// One group: the regions by size.
    pub regions: Lottery,
    /// Size over area, where there is no raster to give it cell by cell.
    pub densities: Option<Vec<f32>>,
    pub neighbours: Vec<Vec<u32>>,
    pub destinations: Destinations,
}

impl Parcels {
    /// Collective over `node`.
    pub fn of(
        scenario: &Scenario,
        world: &World,
        map: &Map,
        destinations: Destinations,
        node: &Cluster,
    ) -> Result<Self> {
        let (Some(regions), Some(locator)) = (&world.regions, &world.locator) else {
            return Err(Error::input(
                scenario.place("movement.kind"),
                "moving between regions needs their polygons",
                "set regions.file to a shapefile or a GeoJSON file",
            ));
        };
        if map.grid.cells() > AT_BORDER as usize {
            let cause = "has more than 2^31 cells, too many for moving between regions";
            return Err(Error::input(scenario.place("map.plane"), cause, "use larger cells"));
        }
        let cells = Cells::of(&map.grid);
        let whole_map = Area { x: 0..cells.extent.x, y: 0..cells.extent.y };
        let bounds = (0..regions.len())
            .map(|region| locator.bounds(region).map_or(Area { x: 0..0, y: 0..0 }, Area::spanning));
        let bounds: Vec<Area> = bounds.chain([whole_map]).collect();

        let mut tickets = Vec::new();
        let mut sizes: Vec<f64> = node.on_root(|| {
            let survey = Survey { map, locator, cells, bounds: &bounds, destinations };
            Ok(survey.run(&mut tickets))
        })?;
        let densities = map.from_regions.then(|| {
            let densities = regions.iter().zip(&mut sizes).map(|(region, size)| {
                let area = region.shape.unsigned_area();
                *size = match destinations {
                    Destinations::Population => region.population.unwrap_or(0.0),
                    Destinations::Area => area,
                };
                if area > 0.0 { (*size / area) as f32 } else { 0.0 }
            });
            densities.chain([0.0]).collect()
        });
        let by_size = || (0..).zip(&sizes).map(|(region, &size)| (0, region, size as f32));
        let neighbours = regions.neighbours().iter().cloned();
        Ok(Self {
            parcels: Lottery::new(node, bounds.len(), || tickets.iter().copied()),
            regions: Lottery::new(node, 1, by_size),
            neighbours: neighbours.chain([Vec::new()]).collect(),
            bounds,
            sizes,
            densities,
            destinations,
        })
    }

    pub fn view<'a>(&'a self, cells: Cells, locator: &'a Locator) -> ParcelView<'a> {
        ParcelView { parcels: self.parcels.drum(), bounds: &self.bounds, cells, locator }
    }

    pub fn bytes(&self) -> usize {
        self.parcels.bytes()
    }
}

#[derive(Clone, Copy)]
pub struct ParcelView<'a> {
    pub parcels: Drum<'a>,
    bounds: &'a [Area],
    cells: Cells,
    locator: &'a Locator,
}

impl ParcelView<'_> {
    /// Attempt n uses draws 2n + 1 and 2n + 2 of `bits`. `None` if the region has no land, or next
    /// to none.
    pub fn point_in(&self, region: u32, bits: impl Fn(u32) -> u64) -> Option<Point> {
        const ATTEMPTS: u32 = 4096;
        for attempt in 0..ATTEMPTS {
            let parcel = self.parcels.begin(region as usize, bits(2 * attempt + 1))?;
            let (point, at_border) = self.propose(region, parcel, bits(2 * attempt + 2));
            if !at_border || self.locator.locate(point) == region {
                return Some(point);
            }
        }
        None
    }

    /// A point in a parcel, and whether it may have missed the region.
    #[inline(always)]
    pub fn propose(&self, region: u32, parcel: Pending, bits: u64) -> (Point, bool) {
        let parcel = self.parcels.finish(parcel);
        let (corner, size) =
            parcel_box(self.cells, parcel % AT_BORDER, &self.bounds[region as usize]);
        (point_in_box(corner, size, bits), parcel >= AT_BORDER)
    }
}

/// The corner and size of the part of a cell that lies within `bounds`.
#[inline(always)]
fn parcel_box(cells: Cells, cell: u32, bounds: &Area) -> (Point, Point) {
    let (start, side) = (cells.corner(cell), 1 << cells.shift);
    let corner = Point { x: start.x.max(bounds.x.start), y: start.y.max(bounds.y.start) };
    let size = Point {
        x: (start.x + side).min(bounds.x.end).saturating_sub(corner.x),
        y: (start.y + side).min(bounds.y.end).saturating_sub(corner.y),
    };
    (corner, size)
}

struct Survey<'a> {
    map: &'a Map,
    locator: &'a Locator,
    cells: Cells,
    bounds: &'a [Area],
    destinations: Destinations,
}

impl Survey<'_> {
    /// Lists the parcels, and returns each region's share of the raster.
    fn run(&self, tickets: &mut Vec<Ticket>) -> Vec<f64> {
        let outside = self.bounds.len() - 1;
        let mut sizes = vec![0.0; self.bounds.len()];
        let follows_raster =
            self.destinations == Destinations::Population && !self.map.from_regions;
        for cell in 0..self.map.grid.cells() as u32 {
            let weight = self.map.weight(cell as usize);
            let density = if follows_raster {
                weight
            } else {
                (self.map.from_regions || !weight.is_nan()).into()
            };
            if density.is_nan() || density <= 0.0 {
                continue;
            }
            let (corner, side) = (self.cells.corner(cell), 1 << self.cells.shift);
            let area = Area { x: corner.x..corner.x + side, y: corner.y..corner.y + side };
            let regions = area.regions(self.locator);
            for region in regions.iter().map(|&region| region as usize) {
                if region == outside && !follows_raster {
                    continue;
                }
                if regions.len() == 1 {
                    tickets.push((region, cell, density));
                    sizes[region] += f64::from(density);
                    continue;
                }
                let (corner, size) = parcel_box(self.cells, cell, &self.bounds[region]);
                let share = f64::from(size.x) * f64::from(size.y) / f64::from(side).powi(2);
                tickets.push((region, cell + AT_BORDER, density * share as f32));
                if !self.map.from_regions && share > 0.0 {
                    sizes[region] += f64::from(density) * share * self.cover(region, corner, size);
                }
            }
        }
        sizes
    }

    /// The share of a box that lies in a region.
    fn cover(&self, region: usize, corner: Point, size: Point) -> f64 {
        let centre = |step: u32| u64::from((2 * step + 1) * ((1 << 31) / SAMPLES));
        let samples =
            (0..SAMPLES * SAMPLES).map(|n| centre(n % SAMPLES) << 32 | centre(n / SAMPLES));
        let hits = samples.filter(|&bits| {
            self.locator.locate(point_in_box(corner, size, bits)) as usize == region
        });
        hits.count() as f64 / f64::from(SAMPLES * SAMPLES)
    }
}
