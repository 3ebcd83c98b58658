//! Agents in checkpoints and snapshots. Each rank streams its own; none sees them all.

use super::agent::{Agent, State};
use super::census::{LATENT, compartment};
use super::storage::{BLOCK, Tile, vectors};
use super::{Agents, Tables};
use crate::error::{Error, Result};
use crate::model::{COMPARTMENTS, Setting};
use crate::store::{Element, Reader, Writer};

const AGENTS: &str = "agents";
const COHORTS: &str = "infected_by_day";
const CAUSED: &str = "caused_by_day";
const WORDS: usize = size_of::<Agent>() / size_of::<u32>();

impl<'a> Agents<'a> {
    pub(super) fn write_checkpoint(&self, checkpoint: &mut Writer) -> Result<()> {
        checkpoint.value(COHORTS, &self.lineage.cohorts)?;
        checkpoint.value(CAUSED, &self.lineage.caused(&self.crowd))?;
        self.write_rows(checkpoint, AGENTS, |agent| {
            bytemuck::cast::<_, [u32; WORDS]>(agent.plain())
        })
    }

    /// Collective. Each rank reads an equal share and sends every agent to where it belongs.
    pub fn restore(setting: Setting<'a>, tables: &'a Tables, checkpoint: &Reader) -> Result<Self> {
        let mut agents = Self::empty(setting, tables)?;
        let Self { crowd, lineage, scene, .. } = &mut agents;
        let (cohorts, caused) = (checkpoint.value(COHORTS)?, checkpoint.value(CAUSED)?);
        lineage.restore(cohorts, if setting.cluster.is_root() { caused } else { Vec::new() });

        let (rank, ranks) = (setting.cluster.rank() as u64, setting.cluster.size() as u64);
        let (total, extent) = (checkpoint.row_count(AGENTS)?, scene.map.grid.extent());
        let belongs = |agent: &Agent| {
            agent.x < extent.x && agent.y < extent.y && agent.state() < State::ALL.len()
        };
        let mut all_belong = true;
        checkpoint.rows(
            AGENTS,
            total * rank / ranks..total * (rank + 1) / ranks,
            |words: &[u32]| {
                let piece: &[Agent] = bytemuck::cast_slice(words);
                all_belong &= piece.iter().all(belongs);
                if all_belong {
                    piece.iter().for_each(|&agent| crowd.outboxes[0].post(agent));
                }
                crowd.deliver();
            },
        )?;
        let misfit = || {
            Error::input(
                checkpoint.path().display(),
                "its agents do not fit this map",
                "use the map that it was written with",
            )
        };
        setting.cluster.agree(all_belong.then_some(()).ok_or_else(misfit))?;
        Ok(agents)
    }

    pub(super) fn write_agents(&self, snapshot: &mut Writer) -> Result<()> {
        let (grid, day) = (&self.scene.map.grid, self.lineage.latest_day());
        self.write_rows(snapshot, "agents/id", |agent| [agent.id()])?;
        self.write_rows(snapshot, "agents/x", |agent| [grid.coordinates(agent.point())[0]])?;
        self.write_rows(snapshot, "agents/y", |agent| [grid.coordinates(agent.point())[1]])?;
        self.write_rows(snapshot, "agents/state", |agent| {
            let state = State::ALL[agent.state()];
            let latent = state == State::Infected
                && agent.stage(day) < *self.in_force.contagious_from.at(agent.point());
            [if latent { LATENT } else { compartment(state) } as u8]
        })?;
        snapshot.label("agents/state", "meanings", &COMPARTMENTS.join(" "))
    }

    fn write_rows<T: Element, const COLUMNS: usize>(
        &self,
        file: &mut Writer,
        name: &str,
        row: impl Fn(Agent) -> [T; COLUMNS],
    ) -> Result<()> {
        let tiles = &self.crowd.tiles;
        let mut blocks = tiles.iter().flat_map(Tile::pools).flat_map(|pool| pool.blocks());
        let rows = tiles.iter().map(Tile::population).sum::<usize>() as u64;
        file.rows(name, COLUMNS, rows, |items| {
            let (block, length, next) = blocks.next().expect("there are as many agents as rows");
            vectors(BLOCK).for_each(|vector| next.prefetch(vector));
            let start = items.len();
            items.resize(start + length * COLUMNS, row(block.get(0))[0]);
            for (index, place) in
                items[start..].as_chunks_mut().0.iter_mut().enumerate().take(BLOCK)
            {
                *place = row(block.get(index));
            }
        })
    }
}
