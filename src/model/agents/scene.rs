//! What stays fixed through a run and every thread may read.

use super::tables::Tables;
use crate::error::{Error, Result};
use crate::geography::{Grid, Locator, Map, Point, World};
use crate::model::lanes::{InstructionSet, Lanes};
use crate::random::{Key, Purpose};
use crate::scenario::{Length, MovementKind, Scenario};

#[derive(Clone, Copy)]
pub struct Scene<'a> {
    pub seed: u64,
    pub map: &'a Map,
    pub locator: Option<&'a Locator>,
    /// The number of regions, and one for outside them all; 0 in a run without regions.
    pub region_rows: usize,
    pub movement: MovementKind,
    pub tables: &'a Tables,
    pub instructions: InstructionSet,
}

impl<'a> Scene<'a> {
    pub fn new(scenario: &Scenario, world: &'a World, tables: &'a Tables) -> Result<Self> {
        let locator = world.locator.as_ref();
        Ok(Self {
            seed: scenario.seed,
            map: map_of(scenario, world)?,
            locator,
            region_rows: locator.and(world.regions.as_ref()).map_or(0, |regions| regions.len() + 1),
            movement: scenario.parameters.movement.kind,
            tables,
            instructions: InstructionSet::chosen()?,
        })
    }

    pub fn key(&self, purpose: Purpose, day: u32) -> Key {
        Key::new(self.seed, purpose, day)
    }
}

pub fn map_of<'a>(scenario: &Scenario, world: &'a World) -> Result<&'a Map> {
    world.map.as_ref().ok_or_else(|| {
        Error::input(
            scenario.place("map"),
            "agents need a map to stand on",
            "give [map], or [regions] with polygons",
        )
    })
}

/// A length in position units. The cap lies beyond the diagonal of any map.
pub fn units(length: Length, grid: &Grid) -> u32 {
    (length.in_cells(grid) * grid.units_per_cell()).round().min(f64::from(i32::MAX)) as u32
}

/// A probability as a bound on the top 31 bits of a word, so that 1 can be held too.
pub fn threshold(probability: f64) -> u32 {
    (probability * f64::from(1u32 << 31)).round() as u32
}

/// Cell arithmetic, with the grid's derived numbers worked out once.
#[derive(Debug, Clone, Copy)]
pub struct Cells {
    pub shift: u32,
    pub width: u32,
    pub extent: Point,
}

impl Cells {
    pub fn of(grid: &Grid) -> Self {
        Self { shift: grid.shift(), width: grid.width, extent: grid.extent() }
    }

    #[inline(always)]
    pub fn at(self, point: Point) -> usize {
        ((point.y >> self.shift) * self.width + (point.x >> self.shift)) as usize
    }

    #[inline(always)]
    pub fn at_each<L: Lanes>(self, x: L, y: L) -> L {
        y.shift_right(self.shift).times(L::splat(self.width)).plus(x.shift_right(self.shift))
    }

    #[inline(always)]
    pub fn contains(self, point: Point) -> bool {
        (point.x < self.extent.x) & (point.y < self.extent.y)
    }

    #[inline(always)]
    pub fn contains_each<L: Lanes>(self, x: L, y: L) -> L::Mask {
        x.below(L::splat(self.extent.x)) & y.below(L::splat(self.extent.y))
    }

    /// The north-west corner of a cell.
    #[inline(always)]
    pub fn corner(self, cell: u32) -> Point {
        Point { x: (cell % self.width) << self.shift, y: (cell / self.width) << self.shift }
    }

    #[inline(always)]
    pub fn point_in(self, cell: u32, bits: u64) -> Point {
        self.point_at(cell % self.width, cell / self.width, bits)
    }

    /// The same by column and row, as a plane can have too many cells to number in 32 bits.
    #[inline(always)]
    pub fn point_at(self, column: u32, row: u32, bits: u64) -> Point {
        let (corner, side) =
            (Point { x: column << self.shift, y: row << self.shift }, 1 << self.shift);
        point_in_box(corner, Point { x: side, y: side }, bits)
    }
}

/// Uniform in the box of the given size.
#[inline(always)]
pub fn point_in_box(corner: Point, size: Point, bits: u64) -> Point {
    Point {
        x: corner.x + times_high((bits >> 32) as u32, size.x),
        y: corner.y + times_high(bits as u32, size.y),
    }
}

#[inline(always)]
pub fn times_high(a: u32, b: u32) -> u32 {
    ((u64::from(a) * u64::from(b)) >> 32) as u32
}
