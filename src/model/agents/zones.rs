//! A rule that regional interventions may make differ from place to place.

use super::finder::RegionFinder;
use super::storage::{BLOCK, Block, Column, vectors};
use crate::geography::{Locator, Point};
use crate::model::Rules;
use crate::model::lanes::Lanes;
use crate::scenario::Parameters;

/// Zones that agree on this rule count as one, so an intervention slows only what it changes.
pub struct Zoned<'a, T> {
    rules: Vec<T>,
    rule_of_region: Vec<u16>,
    /// `None` if one rule holds everywhere.
    locator: Option<&'a Locator>,
}

impl<'a, T: PartialEq> Zoned<'a, T> {
    pub fn new(
        in_force: &Rules,
        locator: Option<&'a Locator>,
        rule: impl Fn(&Parameters) -> T,
    ) -> Self {
        let mut rules = Vec::new();
        let mut number = |rule: T| {
            rules.iter().position(|known| *known == rule).unwrap_or_else(|| {
                rules.push(rule);
                rules.len() - 1
            }) as u16
        };
        let of_zone: Vec<u16> = in_force.zones.iter().map(|zone| number(rule(zone))).collect();
        let zones = in_force.zone_of_region.iter();
        // The spare element is for gathers.
        let rule_of_region = zones.map(|&zone| of_zone[usize::from(zone)]).chain([0]).collect();
        Self { locator: locator.filter(|_| rules.len() > 1), rules, rule_of_region }
    }
}

impl<T> Zoned<'_, T> {
    pub fn all(&self) -> &[T] {
        &self.rules
    }

    #[inline(always)]
    fn in_region(&self, region: u32) -> &T {
        &self.rules[self.rule_of_region.get(region as usize).map_or(0, |&rule| rule.into())]
    }

    #[inline(always)]
    pub fn at(&self, point: Point) -> &T {
        self.locator.map_or(&self.rules[0], |locator| self.in_region(locator.locate(point)))
    }

    /// The distinct rules that hold in `regions`.
    pub fn among(&self, regions: &[u32]) -> impl Iterator<Item = &T> {
        self.rules.iter().filter(move |&rule| {
            self.locator.is_none()
                || regions.iter().any(|&region| std::ptr::eq(self.in_region(region), rule))
        })
    }

    /// For going through the blocks of a tile that holds `regions`.
    pub fn in_tile(&self, regions: &[u32]) -> TileRules<'_, T> {
        let mut rules = self.among(regions);
        match (rules.next(), rules.next(), self.locator) {
            (_, Some(_), Some(locator)) => TileRules::Mixed(self, locator),
            (only, ..) => TileRules::Same(only.unwrap_or(&self.rules[0])),
        }
    }
}

pub enum TileRules<'a, T> {
    Same(&'a T),
    Mixed(&'a Zoned<'a, T>, &'a Locator),
}

impl<'a, T> TileRules<'a, T> {
    #[inline(always)]
    pub fn in_block<'b, L: Lanes>(
        &self,
        block: &Block,
        length: usize,
        finder: &'b mut RegionFinder,
    ) -> BlockRules<'b, T>
    where
        'a: 'b,
    {
        if let Self::Mixed(_, locator) = self {
            finder.find::<L>(locator, &block.x, &block.y, length, None);
        }
        self.given(&finder.regions)
    }

    /// For a block whose regions are known already.
    #[inline(always)]
    pub fn given<'b>(&self, regions: &'b Column) -> BlockRules<'b, T>
    where
        'a: 'b,
    {
        match *self {
            Self::Same(rule) => BlockRules::Same(rule),
            Self::Mixed(zoned, _) => BlockRules::Mixed(zoned, regions),
        }
    }
}

pub enum BlockRules<'a, T> {
    Same(&'a T),
    Mixed(&'a Zoned<'a, T>, &'a Column),
}

impl<'a, T> BlockRules<'a, T> {
    #[inline(always)]
    pub fn of(&self, index: usize) -> &'a T {
        match *self {
            Self::Same(rule) => rule,
            Self::Mixed(zoned, regions) => zoned.in_region(regions[index]),
        }
    }

    /// One number of the rule, for each agent of a vector.
    #[inline(always)]
    pub fn lanes<L: Lanes>(&self, vector: usize, number: impl Fn(&T) -> u32) -> L {
        match *self {
            Self::Same(rule) => L::splat(number(rule)),
            Self::Mixed(zoned, regions) => {
                let rules = L::gather_u16(&zoned.rule_of_region, regions.load(vector));
                let mut numbers = L::splat(number(&zoned.rules[0]));
                for (index, rule) in zoned.rules.iter().enumerate().skip(1) {
                    let applies = rules.equals(L::splat(index as u32));
                    numbers = L::select(applies, L::splat(number(rule)), numbers);
                }
                numbers
            }
        }
    }
}

/// One number of a rule for each agent of a block, so that a hot loop need not ask which rule.
#[derive(Default)]
pub struct Numbers {
    column: Column,
    /// The number that fills the column, if one does.
    uniform: Option<u32>,
}

impl Numbers {
    #[inline(always)]
    pub fn of<L: Lanes, T>(
        &mut self,
        rules: &BlockRules<T>,
        number: impl Fn(&T) -> u32,
    ) -> &Column {
        let uniform = match rules {
            BlockRules::Same(rule) => Some(number(rule)),
            BlockRules::Mixed(..) => None,
        };
        if uniform.is_none() || uniform != self.uniform {
            for vector in vectors(BLOCK) {
                self.column.store(vector, rules.lanes::<L>(vector, &number));
            }
            self.uniform = uniform;
        }
        &self.column
    }
}
