//! Copies of the infectious agents near an edge, for the tiles and ranks across it. They cover
//! whole cells of every [`Contagion`] in force.

use std::ops::Range;

use super::Contagion;
use crate::cluster::Strips;
use crate::model::agents::agent::{Agent, State, stages};
use crate::model::agents::finder::RegionFinder;
use crate::model::agents::storage::{Area, Picks, Pool, Tile, Tiling, vectors};
use crate::model::agents::zones::Zoned;
use crate::model::lanes::Lanes;

/// Steps east and south to the tiles around, and in the middle to the tile itself.
const DIRECTIONS: [(isize, isize); 9] =
    [(-1, -1), (0, -1), (1, -1), (-1, 0), (0, 0), (1, 0), (-1, 1), (0, 1), (1, 1)];
/// A tile needs no copies of its own agents, so that list holds those for other ranks.
const OTHER_RANKS: usize = 4;

/// What one tile offers, by direction.
#[derive(Default)]
pub struct Border([Vec<Agent>; 9]);

#[derive(Clone, Copy)]
pub struct Halo<'a> {
    pub contagions: &'a [Contagion],
    pub tiling: &'a Tiling,
    /// Of the whole map.
    pub height: u32,
}

impl Halo<'_> {
    fn across(&self, edge: u32) -> Range<u32> {
        let ranges = self.contagions.iter().map(|contagion| contagion.across(edge));
        ranges.fold(edge..edge, |all, one| all.start.min(one.start)..all.end.max(one.end))
    }

    /// The positions that agents within `span` look into.
    fn widened(&self, span: &Range<u32>) -> Range<u32> {
        self.across(span.start).start..self.across(span.end).end.max(span.end)
    }

    /// The positions within `span` that nobody outside it looks into, on a map that ends at `end`.
    fn narrowed(&self, span: &Range<u32>, end: u32) -> Range<u32> {
        let first = if span.start == 0 { 0 } else { self.across(span.start).end };
        first..if span.end == end { end } else { self.across(span.end).start }
    }

    /// Whether another rank's agents can matter in this tile.
    pub fn reaches_cut(&self, tile: &Tile) -> bool {
        let (seen, strip) = (self.widened(&tile.area.y), &self.tiling.strip.y);
        seen.start < strip.start || seen.end.min(self.height) > strip.end
    }

    #[inline(always)]
    pub fn export<L: Lanes>(
        &self,
        tile: &Tile,
        contagious_from: &Zoned<u32>,
        day: u32,
        border: &mut Border,
    ) {
        let Border(lists) = border;
        lists.iter_mut().for_each(Vec::clear);
        let strip = &self.tiling.strip;
        let inner = Area {
            x: self.narrowed(&tile.area.x, strip.x.end),
            y: self.narrowed(&tile.area.y, self.height),
        };
        let private = self.narrowed(&strip.y, self.height);
        let rules = contagious_from.in_tile(&tile.regions);
        let (mut finder, mut picks) = (RegionFinder::default(), Picks::default());
        for (block, length, next) in tile[State::Infected].blocks() {
            let rules = rules.in_block::<L>(block, length, &mut finder);
            for vector in vectors(length) {
                next.prefetch(vector);
                let latent = stages::<L>(block.tag.load(vector), day)
                    .below(rules.lanes(vector, |&stage| stage));
                let hidden = latent | inner.holds::<L>(block.x.load(vector), block.y.load(vector));
                picks.set(vector, !L::bits(hidden));
            }
            for agent in picks.list(length).map(|index| block.get(index)) {
                let columns = 0b010
                    | u32::from(agent.x < inner.x.start)
                    | u32::from(agent.x >= inner.x.end) << 2;
                let rows = 0b001_000
                    | u32::from(agent.y < inner.y.start)
                    | u32::from(agent.y >= inner.y.end) << 6;
                let mut directions =
                    (columns * rows) ^ u32::from(private.contains(&agent.y)) << OTHER_RANKS;
                while directions != 0 {
                    lists[directions.trailing_zeros() as usize].push(agent);
                    directions &= directions - 1;
                }
            }
        }
        lists.iter_mut().for_each(|list| list.shrink_to(2 * list.len() + 64));
    }

    /// The ranks near this one, each with the agents that it needs.
    pub fn for_ranks(
        &self,
        borders: &[Border],
        strips: &Strips,
        rank: usize,
    ) -> Vec<(usize, Vec<Agent>)> {
        let widest = self.contagions.iter().map(Contagion::cell_width).max().unwrap_or(0);
        let neighbours = strips.neighbours(rank, widest.saturating_mul(2)).into_iter();
        let needs = neighbours.map(|other| {
            let seen = self.widened(&strips.of(other));
            let offered = borders.iter().flat_map(|Border(lists)| &lists[OTHER_RANKS]);
            (other, offered.filter(|agent| seen.contains(&agent.y)).copied().collect())
        });
        needs.collect()
    }

    /// Sorts the agents from other ranks by the column of tiles that they are in.
    pub fn by_column(&self, ghosts: Vec<Agent>) -> Vec<Vec<Agent>> {
        let mut columns = vec![Vec::new(); self.tiling.columns()];
        ghosts
            .into_iter()
            .for_each(|agent| columns[(agent.x >> self.tiling.shift) as usize].push(agent));
        columns
    }

    /// Collects the infectious agents just outside a tile.
    pub fn import(
        &self,
        number: usize,
        area: &Area,
        borders: &[Border],
        ghosts: &[Vec<Agent>],
        visitors: &mut Pool,
    ) {
        visitors.clear();
        for (direction, &(east, south)) in DIRECTIONS.iter().enumerate() {
            if let Some(other) =
                self.tiling.beside(number, -east, -south).filter(|&other| other != number)
            {
                borders[other].0[direction].iter().for_each(|&agent| visitors.push(agent));
            }
        }
        let (column, seen) = (
            number % self.tiling.columns(),
            Area { x: self.widened(&area.x), y: self.widened(&area.y) },
        );
        let nearby = ghosts.iter().take(column + 2).skip(column.saturating_sub(1)).flatten();
        nearby.filter(|agent| seen.contains(agent.point())).for_each(|&agent| visitors.push(agent));
    }
}
