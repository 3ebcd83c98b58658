//! Agents on their way to another tile or rank. Each thread has its own, so posting takes no lock.

use super::Tiling;
use crate::cluster::Strips;
use crate::model::agents::agent::Agent;
use crate::model::lanes::prefetch;

pub struct Outbox {
    tiling: Tiling,
    strips: Strips,
    pub to_tile: Vec<Vec<Agent>>,
    pub to_rank: Vec<Vec<Agent>>,
}

impl Outbox {
    pub fn new(tiling: &Tiling, strips: &Strips, ranks: usize) -> Self {
        Self {
            tiling: tiling.clone(),
            strips: strips.clone(),
            to_tile: vec![Vec::new(); tiling.count()],
            to_rank: vec![Vec::new(); ranks],
        }
    }

    #[inline(always)]
    pub fn post(&mut self, agent: Agent) {
        if self.tiling.strip.y.contains(&agent.y) {
            let list = &mut self.to_tile[self.tiling.tile_at(agent.point())];
            // There are too many lists for the processor to follow by itself.
            prefetch(list.as_ptr().wrapping_add(list.len() + 6));
            list.push(agent);
        } else {
            self.to_rank[self.strips.owner(agent.y)].push(agent);
        }
    }

    /// Empties the lists. They keep room for about as many agents as they held, and no more, so
    /// that one busy day does not hold memory for the rest of the run.
    pub fn clear(&mut self) {
        for list in self.to_tile.iter_mut().chain(&mut self.to_rank) {
            let room = list.len() + list.len() / 4 + 64;
            if list.capacity() > room + room / 4 {
                *list = Vec::with_capacity(room);
            }
            list.clear();
        }
    }
}
