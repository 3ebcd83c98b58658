//! Counting agents: by compartment and by region.

use super::agent::{State, stages};
use super::crowd::{Crowd, each_tile};
use super::finder::RegionFinder;
use super::scene::Scene;
use super::storage::{BLOCK, Block, Column, Tile, vectors};
use super::zones::{BlockRules, Zoned};
use crate::model::HEAD_COUNTS;
use crate::model::lanes::{Lanes, WIDTH, dispatch};
use crate::scenario::MovementKind;

pub const LATENT: usize = 1;
const INFECTIOUS: usize = 2;
pub const NEW_INFECTIONS: usize = 6;

pub type Row = [u64; HEAD_COUNTS.len()];

/// The place of a state in [`HEAD_COUNTS`]; for the infected, that of the infectious.
pub fn compartment(state: State) -> usize {
    state as usize + usize::from(state != State::Susceptible)
}

#[derive(Clone, Copy)]
pub struct Counter<'a> {
    pub scene: &'a Scene<'a>,
    pub contagious_from: &'a Zoned<'a, u32>,
    pub day: u32,
}

impl Counter<'_> {
    /// Collective. A row for each region and one for outside them; one row if there are none.
    pub fn rows(&self, crowd: &Crowd) -> Vec<Row> {
        let mut parts =
            vec![vec![Row::default(); self.scene.region_rows.max(1)]; crowd.threads.count()];
        each_tile(crowd.threads, &mut parts, &crowd.tiles, |rows, _, tile| {
            dispatch!(self.scene.instructions, L => self.count_tile::<L>(tile, rows));
        });
        let mut rows = parts.swap_remove(0);
        for part in parts {
            rows.as_flattened_mut()
                .iter_mut()
                .zip(part.as_flattened())
                .for_each(|(total, more)| *total += more);
        }
        crowd.cluster.sum(rows.as_flattened_mut());
        rows
    }

    #[inline(always)]
    fn count_tile<L: Lanes>(&self, tile: &Tile, rows: &mut [Row]) {
        let locator = self.scene.locator.filter(|_| tile.regions.len() > 1);
        let only_region = tile.regions.first().map_or(0, |&region| region as usize);
        let rules = self.contagious_from.in_tile(&tile.regions);
        let mut finder = RegionFinder::default();
        for state in State::ALL {
            let (pool, column) = (&tile[state], compartment(state));
            if locator.is_none() {
                rows[only_region][column] += pool.len() as u64;
                if state != State::Infected {
                    continue;
                }
            }
            for (block, length, next) in pool.blocks() {
                if let Some(locator) = locator {
                    match self.scene.movement {
                        MovementKind::Regions => {
                            finder.recall::<L>(locator, block, length, Some(next))
                        }
                        MovementKind::Walk => {
                            finder.find::<L>(locator, &block.x, &block.y, length, Some(next))
                        }
                    }
                    count_regions::<L>(&finder.regions, length, &tile.regions, column, rows);
                }
                if state != State::Infected {
                    continue;
                }
                let rules = rules.given(&finder.regions);
                for vector in vectors(length) {
                    next.tag.prefetch(vector);
                    let new = stages::<L>(block.tag.load(vector), self.day).equals(L::splat(1));
                    let latent =
                        L::bits(self.latent::<L>(block, vector, &rules)) & filled(vector, length);
                    let new = L::bits(new) & filled(vector, length);
                    if locator.is_none() {
                        reclassify(&mut rows[only_region], latent.count_ones(), new.count_ones());
                        continue;
                    }
                    let mut rest = latent | new;
                    while rest != 0 {
                        let lane = rest.trailing_zeros();
                        let row =
                            &mut rows[finder.regions[vector * WIDTH + lane as usize] as usize];
                        reclassify(row, u32::from(latent >> lane & 1), u32::from(new >> lane & 1));
                        rest &= rest - 1;
                    }
                }
            }
        }
    }

    #[inline(always)]
    pub fn latent<L: Lanes>(
        &self,
        block: &Block,
        vector: usize,
        rules: &BlockRules<u32>,
    ) -> L::Mask {
        stages::<L>(block.tag.load(vector), self.day).below(rules.lanes(vector, |&stage| stage))
    }
}

/// The lanes of a vector that hold agents.
#[inline(always)]
fn filled(vector: usize, length: usize) -> u16 {
    ((1u32 << (length - vector * WIDTH).min(WIDTH)) - 1) as u16
}

/// The infected are first counted as infectious.
#[inline(always)]
fn reclassify(row: &mut Row, latent: u32, new: u32) {
    row[INFECTIOUS] -= u64::from(latent);
    row[LATENT] += u64::from(latent);
    row[NEW_INFECTIONS] += u64::from(new);
}

#[inline(always)]
fn count_regions<L: Lanes>(
    regions: &Column,
    length: usize,
    possible: &[u32],
    column: usize,
    rows: &mut [Row],
) {
    /// Up to here a vector pass for each region beats one scalar pass.
    const FEW: usize = 24;
    if length < BLOCK || possible.len() > FEW {
        return regions.values()[..length]
            .iter()
            .for_each(|&region| rows[region as usize][column] += 1);
    }
    let mut left = BLOCK as u32;
    for &region in &possible[1..] {
        let mut counts = L::splat(0);
        for vector in vectors(BLOCK) {
            let is_there = regions.load::<L>(vector).equals(L::splat(region));
            counts = counts.plus(L::select(is_there, L::splat(1), L::splat(0)));
        }
        let count: u32 = counts.to_array().iter().sum();
        rows[region as usize][column] += u64::from(count);
        left -= count;
    }
    rows[possible[0] as usize][column] += u64::from(left);
}
