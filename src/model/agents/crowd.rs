//! This rank's agents, and how they get to the tile and rank where they now belong.

use std::cmp::Reverse;

use super::agent::Agent;
use super::scene::Scene;
use super::storage::{Area, Outbox, Tile, Tiling};
use crate::cluster::{Cluster, Strips};
use crate::model::Threads;

pub struct Crowd<'a> {
    pub cluster: &'a Cluster,
    pub threads: &'a Threads,
    pub strips: Strips,
    pub tiling: Tiling,
    pub tiles: Vec<Tile>,
    /// One for each thread.
    pub outboxes: Vec<Outbox>,
    /// The same, for agents that come from other ranks.
    inboxes: Vec<Outbox>,
}

impl<'a> Crowd<'a> {
    pub fn empty(
        scene: &Scene,
        cluster: &'a Cluster,
        threads: &'a Threads,
        strips: Strips,
        tile_shift: u32,
    ) -> Self {
        let strip = Area { x: 0..scene.map.grid.extent().x, y: strips.of(cluster.rank()) };
        let tiling = Tiling::new(tile_shift, strip);
        let tiles = (0..tiling.count()).map(|tile| Tile::new(tiling.area(tile), scene.locator));
        let boxes = || {
            (0..threads.count()).map(|_| Outbox::new(&tiling, &strips, cluster.size())).collect()
        };
        Self {
            cluster,
            threads,
            tiles: tiles.collect(),
            outboxes: boxes(),
            inboxes: boxes(),
            tiling,
            strips,
        }
    }

    /// Collective.
    pub fn state_hash(&self) -> u64 {
        let mut parts = vec![0u64; self.threads.count()];
        each_tile(self.threads, &mut parts, &self.tiles, |part, _, tile| {
            *part = tile.agents().map(Agent::hash).fold(*part, u64::wrapping_add);
        });
        self.cluster.total(parts.into_iter().fold(0, u64::wrapping_add))
    }

    /// Collective. Empties the outboxes; those who stay on this rank are put in their tiles while
    /// the others travel.
    pub fn deliver(&mut self) {
        let Self { cluster, threads, strips, tiles, outboxes, inboxes, .. } = self;
        let (first, others) = outboxes.split_first_mut().expect("a rank has a thread");
        for other in others {
            first.to_rank.iter_mut().zip(&other.to_rank).for_each(|(all, more)| all.extend(more));
        }
        let posted = &*outboxes;
        let owner = |agent: &Agent| strips.owner(agent.y);
        let (arrivals, ()) =
            cluster.route(&posted[0].to_rank, owner, || file(threads, posted, tiles));
        outboxes.iter_mut().for_each(Outbox::clear);
        if cluster.size() > 1 {
            // Commuters come in no order. Sorting them by tile first spares most cache misses.
            threads.for_each(inboxes, arrivals.chunks(1 << 14), |inbox, agents| {
                agents.iter().for_each(|&agent| inbox.post(agent));
            });
            file(threads, inboxes, tiles);
            inboxes.iter_mut().for_each(Outbox::clear);
        }
    }
}

/// Puts the agents that are addressed to this rank's tiles in them.
fn file(threads: &Threads, posted: &[Outbox], tiles: &mut [Tile]) {
    threads.for_each(
        &mut vec![(); threads.count()],
        tiles.iter_mut().enumerate(),
        |(), (number, tile)| {
            for arrivals in posted.iter().map(|outbox| &outbox.to_tile[number]) {
                arrivals.iter().for_each(|&agent| tile.add(agent));
            }
        },
    );
}

/// Works on each tile that has agents, with its number. The fullest go first, so that no thread
/// is left with a city at the end.
pub fn each_tile<W: Send, T: std::ops::Deref<Target = Tile> + Send>(
    threads: &Threads,
    workers: &mut [W],
    tiles: impl IntoIterator<Item = T>,
    work: impl Fn(&mut W, usize, T) + Sync,
) {
    let mut tasks: Vec<_> =
        tiles.into_iter().enumerate().filter(|(_, tile)| tile.population() > 0).collect();
    if threads.count() > 1 {
        tasks.sort_by_cached_key(|(_, tile)| Reverse(tile.population().ilog2()));
    }
    threads
        .for_each(workers, tasks.into_iter(), |worker, (number, tile)| work(worker, number, tile));
}
