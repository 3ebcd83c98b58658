//! Infection, tile by tile. [`contagion`] states the rule; the rest makes it fast: index the
//! infectious, sieve the susceptibles, and search around the few that remain.

pub mod contagion;
mod frame;
mod halo;
mod index;
mod search;
mod sieve;

pub use contagion::Contagion;

use contagion::CROWDED;
use frame::{Frame, Sources};
use halo::{Border, Halo};
use index::Index;
use search::Search;
use sieve::{Candidate, MOST_CELLS, Plan, Sieve};

use super::agent::{Agent, State};
use super::balance::{INFECTING, cost};
use super::crowd::{Crowd, each_tile};
use super::lineage::Cases;
use super::scene::Scene;
use super::storage::{Area, Column, Pool, Tile};
use super::zones::Zoned;
use crate::model::lanes::{Lanes, dispatch};
use crate::model::{Clock, Phase};
use crate::random::{Key, Purpose};

/// Room to work in, kept from day to day.
#[derive(Default)]
pub struct Infection {
    borders: Vec<Border>,
    workspaces: Vec<Workspace>,
}

/// One thread's, aligned so that it shares no cache line with another's.
#[derive(Default)]
#[repr(align(128))]
struct Workspace {
    visitors: Pool,
    finder: Finder,
}

#[derive(Default)]
struct Finder {
    index: Index,
    search: Search,
    sieve_table: Vec<u32>,
    fine_cells: Vec<Column>,
    candidates: Vec<Candidate>,
    /// Today's, held back so that they infect nobody today.
    infected: Vec<Agent>,
}

/// The rules of infection on one day.
#[derive(Clone, Copy)]
pub struct Exposure<'a> {
    pub contagions: &'a Zoned<'a, Contagion>,
    pub contagious_from: &'a Zoned<'a, u32>,
    pub day: u32,
}

impl Infection {
    /// Collective. `cases` has an element for each thread.
    pub fn spread(
        &mut self,
        scene: &Scene,
        exposure: Exposure,
        crowd: &mut Crowd,
        cases: &mut [Cases],
        clock: &Clock,
    ) {
        let Crowd { cluster, threads, strips, tiling, tiles, .. } = crowd;
        let halo = Halo {
            contagions: exposure.contagions.all(),
            tiling,
            height: scene.map.grid.extent().y,
        };
        self.borders.resize_with(tiles.len(), Border::default);
        self.workspaces.resize_with(threads.count(), Workspace::default);
        threads.for_each(&mut self.workspaces, tiles.iter().zip(&mut self.borders), |_, (tile, border)| {
            dispatch!(scene.instructions, L => halo.export::<L>(tile, exposure.contagious_from, exposure.day, border));
        });

        let key = scene.key(Purpose::Infect, exposure.day);
        let mut workers: Vec<_> = self.workspaces.iter_mut().zip(cases).collect();
        let mut infect_tiles = |at_cut: bool, ghosts: &[Vec<Agent>]| {
            clock.enter(Phase::Infect);
            each_tile(threads, &mut workers, &mut *tiles, |(workspace, cases), number, tile| {
                if !tile[State::Susceptible].is_empty() && halo.reaches_cut(tile) == at_cut {
                    halo.import(number, &tile.area, &self.borders, ghosts, &mut workspace.visitors);
                    dispatch!(scene.instructions, L => workspace.infect_tile::<L>(tile, exposure, key, cases));
                }
            });
            clock.enter(Phase::Exchange);
        };
        let needs = halo.for_ranks(&self.borders, strips, cluster.rank());
        let outgoing: Vec<_> = needs.iter().map(|(rank, agents)| (*rank, &agents[..])).collect();
        let neighbours: Vec<_> = needs.iter().map(|(rank, _)| *rank).collect();
        // The tiles away from the cuts need nothing from other ranks, so they go while halos travel.
        let (ghosts, ()) = cluster.swap(&outgoing, &neighbours, || infect_tiles(false, &[]));
        if !neighbours.is_empty() {
            infect_tiles(true, &halo.by_column(ghosts));
        }
    }
}

impl Workspace {
    #[inline(always)]
    fn infect_tile<L: Lanes>(
        &mut self,
        tile: &mut Tile,
        exposure: Exposure,
        key: Key,
        cases: &mut Cases,
    ) {
        let Self { visitors, finder } = self;
        let mut susceptibles = std::mem::take(&mut tile[State::Susceptible]);
        let contagious_from = exposure.contagious_from.in_tile(&tile.regions);
        let sources = Sources {
            infected: &tile[State::Infected],
            contagious_from,
            day: exposure.day,
            visitors,
        };
        let mut work = 0;
        for contagion in exposure.contagions.among(&tile.regions) {
            if sources.len() == 0 || contagion.probability == 0.0 {
                continue;
            }
            let frame = finder.sift::<L>(contagion, &tile.area, &sources, &susceptibles, key);
            work += susceptibles.len() as u64 * cost::SIEVED
                + sources.len() as u64 * cost::INDEXED
                + frame.cells() as u64 * cost::CELL
                + finder.candidates.len() as u64 * cost::CANDIDATE;
            if exposure.contagions.all().len() > 1 {
                finder.candidates.retain(|candidate| {
                    std::ptr::eq(exposure.contagions.at(candidate.agent.point()), contagion)
                });
            }
            if !finder.candidates.is_empty() {
                let centres =
                    finder.candidates.iter().map(|candidate| frame.cell(candidate.agent.point()));
                finder.index.sort::<L>(&sources, centres);
                finder.decide::<L>(contagion, frame, key, &mut susceptibles, cases);
            }
        }
        susceptibles.trim();
        tile[State::Susceptible] = susceptibles;
        finder.infected.drain(..).for_each(|agent| tile.add(agent.infected(exposure.day)));
        tile.work[INFECTING] += work;
    }
}

impl Finder {
    /// Counts the sources and finds the candidates.
    #[inline(always)]
    fn sift<L: Lanes>(
        &mut self,
        contagion: &Contagion,
        area: &Area,
        sources: &Sources,
        susceptibles: &Pool,
        key: Key,
    ) -> Frame {
        let Plan { mut frame, fine } =
            Plan::choose(contagion, area, susceptibles.len(), sources.len());
        // A town in an empty tile can crowd merged cells, which are slow to search.
        while self.index.count::<L>(sources, frame) as usize > CROWDED / 9 && frame.coarsening > 0 {
            let finer = Frame::new(contagion, area, frame.coarsening - 1);
            if finer.cells() > MOST_CELLS.min(64 * sources.len()) {
                break;
            }
            frame = finer;
        }
        let (sieve, cells) = if let Some(fine) = fine {
            sieve::mark_near::<L>(sources, fine, &mut self.fine_cells, &mut self.sieve_table);
            (Sieve::Bits(&self.sieve_table), fine)
        } else {
            let most = self.index.crowding(&mut self.sieve_table);
            (Sieve::Counts { around: &self.sieve_table, most }, frame)
        };
        sieve.run::<L>(cells, key, contagion.resistance(), susceptibles, &mut self.candidates);
        frame
    }

    /// Takes the candidates that are infected out of their pool.
    #[inline(always)]
    fn decide<L: Lanes>(
        &mut self,
        contagion: &Contagion,
        frame: Frame,
        key: Key,
        susceptibles: &mut Pool,
        cases: &mut Cases,
    ) {
        /// Candidates come in no spatial order, so their surroundings are fetched this far ahead.
        const AHEAD: usize = 3;
        for (number, candidate) in self.candidates.iter().enumerate() {
            if let Some(soon) = self.candidates.get(number + AHEAD) {
                susceptibles.prefetch(soon.index);
                self.index.prefetch_around(frame.cell(soon.agent.point()));
            }
            if let Some(infector) =
                self.search.infector::<L>(contagion, frame, &mut self.index, key, candidate.agent)
            {
                cases.add(candidate.agent, Some(infector));
                self.infected.push(susceptibles.take(candidate.index));
            }
        }
    }
}
