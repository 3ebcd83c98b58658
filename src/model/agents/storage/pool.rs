//! An unordered set of agents.

use super::block::{self, BLOCK, Block};
use crate::model::agents::agent::Agent;
use crate::model::lanes::WIDTH;

/// Only the last block is partly full.
#[derive(Default)]
pub struct Pool {
    blocks: Vec<&'static mut Block>,
    len: usize,
}

impl Pool {
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    #[inline(always)]
    pub fn push(&mut self, agent: Agent) {
        if self.len / BLOCK == self.blocks.len() {
            self.grow();
        }
        self.blocks[self.len / BLOCK].set(self.len, agent);
        self.len += 1;
    }

    #[cold]
    fn grow(&mut self) {
        self.blocks.push(block::acquire());
    }

    #[inline(always)]
    pub fn y(&self, index: usize) -> u32 {
        self.blocks[index / BLOCK].y[index]
    }

    #[inline(always)]
    pub fn prefetch(&self, index: usize) {
        self.blocks[index / BLOCK].prefetch(index % BLOCK / WIDTH);
    }

    /// Fills the gap with the last agent. So go from the end of the pool to its start when
    /// removing as you go, and call [`Pool::trim`] afterwards.
    #[inline(always)]
    pub fn take(&mut self, index: usize) -> Agent {
        self.len -= 1;
        let last = self.blocks[self.len / BLOCK].get(self.len);
        let block = &mut self.blocks[index / BLOCK];
        let agent = block.get(index);
        block.set(index, last);
        agent
    }

    /// Gives up the blocks that have emptied.
    pub fn trim(&mut self) {
        let needed = self.block_count();
        if needed < self.blocks.len() {
            block::release(self.blocks.drain(needed..));
        }
    }

    pub fn clear(&mut self) {
        self.len = 0;
        self.trim();
    }

    pub fn block_count(&self) -> usize {
        self.len.div_ceil(BLOCK)
    }

    /// A block, its length, and the block to prefetch when going from the end to the start.
    #[inline(always)]
    pub fn block(&self, number: usize) -> (&Block, usize, &Block) {
        let length = (self.len - number * BLOCK).min(BLOCK);
        (self.blocks[number], length, self.blocks[number.saturating_sub(1)])
    }

    /// The same, to change. The first block has none to prefetch.
    #[inline(always)]
    pub fn block_mut(&mut self, number: usize) -> (&mut Block, usize, Option<&Block>) {
        let length = (self.len - number * BLOCK).min(BLOCK);
        let (earlier, rest) = self.blocks.split_at_mut(number);
        (rest[0], length, earlier.last().map(|block| &**block))
    }

    /// [`Pool::block`] for each block, from the end to the start.
    #[inline(always)]
    pub fn blocks(&self) -> impl Iterator<Item = (&Block, usize, &Block)> {
        (0..self.block_count()).rev().map(|number| self.block(number))
    }

    pub fn agents(&self) -> impl Iterator<Item = Agent> {
        self.blocks().flat_map(|(block, length, _)| (0..length).map(|index| block.get(index)))
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        self.clear();
    }
}
