//! The unit that kernels work on: a few hundred agents, field by field, small enough for the
//! first-level cache. Lanes past a block's length hold stale values, which kernels compute on
//! and then ignore.

use std::ops::{Index, IndexMut, Range};
use std::sync::{Mutex, PoisonError};

use bytemuck::{Pod, Zeroable};

use crate::geography::Point;
use crate::model::agents::agent::{Agent, draw};
use crate::model::agents::lanes::{Lanes, WIDTH};
use crate::random::Key;

pub const BLOCK: usize = 512;
const VECTORS: usize = BLOCK / WIDTH;

/// The numbers of the vectors that hold `length` agents.
#[inline(always)]
pub fn vectors(length: usize) -> Range<usize> {
    0..length.div_ceil(WIDTH).min(VECTORS)
}

/// One value for each agent of a block.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
pub struct Column([[u32; WIDTH]; VECTORS]);

impl Default for Column {
    fn default() -> Self {
        Self::zeroed()
    }
}

impl Column {
    #[inline(always)]
    pub fn load<L: Lanes>(&self, vector: usize) -> L {
        L::load(&self.0[vector])
    }

    #[inline(always)]
    pub fn store<L: Lanes>(&mut self, vector: usize, values: L) {
        self.0[vector] = values.to_array();
    }

    #[inline(always)]
    pub fn prefetch<L: Lanes>(&self, vector: usize) {
        L::prefetch(&self.0[vector]);
    }

    #[inline(always)]
    pub fn values(&self) -> &[u32] {
        self.0.as_flattened()
    }
}

/// An index counts from the start of the pool or of the block: only its remainder matters.
impl Index<usize> for Column {
    type Output = u32;
    #[inline(always)]
    fn index(&self, index: usize) -> &u32 {
        &self.0.as_flattened()[index % BLOCK]
    }
}

impl IndexMut<usize> for Column {
    #[inline(always)]
    fn index_mut(&mut self, index: usize) -> &mut u32 {
        &mut self.0.as_flattened_mut()[index % BLOCK]
    }
}

/// One 64-bit draw for each agent of a block.
#[derive(Clone, Copy, Default)]
pub struct Wide {
    pub high: Column,
    pub low: Column,
}

impl Wide {
    #[inline(always)]
    pub fn get(&self, index: usize) -> u64 {
        u64::from(self.high[index]) << 32 | u64::from(self.low[index])
    }

    #[inline(always)]
    pub fn store<L: Lanes>(&mut self, vector: usize, [high, low]: [L; 2]) {
        self.high.store(vector, high);
        self.low.store(vector, low);
    }

    /// Makes draw number `index` for the first `length` agents of `block`.
    #[inline(always)]
    pub fn draw<L: Lanes>(&mut self, key: Key, index: u32, block: &Block, length: usize) {
        for vector in vectors(length) {
            self.store(vector, block.draw::<L>(vector, key, index));
        }
    }
}

#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub struct Block {
    pub x: Column,
    pub y: Column,
    pub id_low: Column,
    pub tag: Column,
}

impl Block {
    #[inline(always)]
    pub fn get(&self, index: usize) -> Agent {
        Agent {
            x: self.x[index],
            y: self.y[index],
            id_low: self.id_low[index],
            tag: self.tag[index],
        }
    }

    #[inline(always)]
    pub fn set(&mut self, index: usize, agent: Agent) {
        self.x[index] = agent.x;
        self.y[index] = agent.y;
        self.id_low[index] = agent.id_low;
        self.tag[index] = agent.tag;
    }

    #[inline(always)]
    pub fn put(&mut self, index: usize, point: Point) {
        self.x[index] = point.x;
        self.y[index] = point.y;
    }

    #[inline(always)]
    pub fn draw<L: Lanes>(&self, vector: usize, key: Key, index: u32) -> [L; 2] {
        draw(key, self.id_low.load(vector), self.tag.load(vector), index)
    }

    /// Blocks lie scattered in memory, so the processor cannot guess the next one.
    #[inline(always)]
    pub fn prefetch<L: Lanes>(&self, vector: usize) {
        for column in [&self.x, &self.y, &self.id_low, &self.tag] {
            column.prefetch::<L>(vector);
        }
    }
}

/// Blocks pass from pool to pool as the epidemic moves, and from run to run in an ensemble. All
/// have one size, so memory stays at its peak need with no fragments.
static SPARE_BLOCKS: Mutex<Vec<&'static mut Block>> = Mutex::new(Vec::new());

pub(super) fn acquire() -> &'static mut Block {
    const SLAB_BYTES: usize = 32 << 20;
    let mut spare = SPARE_BLOCKS.lock().unwrap_or_else(PoisonError::into_inner);
    if spare.is_empty() {
        let slab = memmap2::MmapMut::map_anon(SLAB_BYTES).unwrap_or_else(|_| {
            std::alloc::handle_alloc_error(std::alloc::Layout::new::<[u8; SLAB_BYTES]>())
        });
        // Only a hint: without huge pages the run is slower but the same.
        #[cfg(target_os = "linux")]
        slab.advise(memmap2::Advice::HugePage).ok();
        let blocks: &mut [Block] = bytemuck::cast_slice_mut(&mut Box::leak(Box::new(slab))[..]);
        spare.extend(blocks.iter_mut().rev());
    }
    spare.pop().expect("a slab holds many blocks")
}

pub(super) fn release(blocks: impl Iterator<Item = &'static mut Block>) {
    SPARE_BLOCKS.lock().unwrap_or_else(PoisonError::into_inner).extend(blocks);
}

/// The agents of a block that a kernel has picked for closer attention, in rising order.
pub struct Picks {
    indices: [u32; BLOCK + WIDTH],
}

impl Default for Picks {
    fn default() -> Self {
        Self { indices: [0; BLOCK + WIDTH] }
    }
}

impl Picks {
    /// Adds the set lanes of a vector to the `count` picks so far. The count stays with the
    /// caller so that it can live in a register.
    #[inline(always)]
    pub fn add<L: Lanes>(&mut self, count: &mut usize, vector: usize, bits: u16) {
        let positions = L::positions(bits, (vector * WIDTH) as u32);
        self.indices[*count % BLOCK..][..WIDTH].copy_from_slice(&positions);
        *count += bits.count_ones() as usize;
    }

    /// The `count` picks, less any in stale lanes past `length`.
    #[inline(always)]
    pub fn within(&self, mut count: usize, length: usize) -> &[u32] {
        while count > 0 && self.indices[count - 1] as usize >= length {
            count -= 1;
        }
        &self.indices[..count]
    }
}
