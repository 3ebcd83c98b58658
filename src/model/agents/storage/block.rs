//! The unit that kernels work on: a few hundred agents, field by field, small enough for the
//! first-level cache. Lanes past a block's length hold stale values, which kernels compute on
//! and then ignore.

use std::ops::{Index, IndexMut, Range};
use std::sync::{Mutex, PoisonError};

use bytemuck::{Pod, Zeroable};

use crate::geography::Point;
use crate::model::agents::agent::{Agent, State, id_high};
use crate::model::lanes::{Lanes, WIDTH, prefetch};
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
    pub fn prefetch(&self, vector: usize) {
        prefetch(&self.0[vector]);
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

/// Room for anything else for each agent of a block.
pub struct PerAgent<T>(pub [T; BLOCK]);

impl<T: Copy + Default> Default for PerAgent<T> {
    fn default() -> Self {
        Self([T::default(); BLOCK])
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

    /// A block holds agents of one state.
    #[inline(always)]
    pub fn is_infected(&self) -> bool {
        self.get(0).state() == State::Infected as usize
    }

    /// The high and low halves of [`Key::bits`] for a vector of agents.
    #[inline(always)]
    pub fn draw<L: Lanes>(&self, vector: usize, key: Key, index: u32) -> [L; 2] {
        L::draw(key.for_draw(index), [id_high(self.tag.load(vector)), self.id_low.load(vector)])
    }

    #[inline(always)]
    pub fn prefetch_points(&self, vector: usize) {
        self.x.prefetch(vector);
        self.y.prefetch(vector);
    }

    /// Blocks lie scattered in memory, so the processor cannot guess the next one.
    #[inline(always)]
    pub fn prefetch(&self, vector: usize) {
        self.id_low.prefetch(vector);
        self.tag.prefetch(vector);
        self.prefetch_points(vector);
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

/// The agents of a block that a kernel has picked for closer attention.
pub struct Picks {
    masks: [[u16; 4]; BLOCK / 64],
    indices: [u16; BLOCK + STRIDE],
}

/// Listing this many at a time, needed or not, spares the processor a guess for each one.
const STRIDE: usize = 4;

impl Default for Picks {
    fn default() -> Self {
        Self { masks: Default::default(), indices: [0; BLOCK + STRIDE] }
    }
}

impl Picks {
    #[inline(always)]
    pub fn set(&mut self, vector: usize, lanes: u16) {
        self.masks.as_flattened_mut()[vector % VECTORS] = lanes;
    }

    #[inline(always)]
    pub fn include(&mut self, others: &Self) {
        let masks = self.masks.as_flattened_mut().iter_mut();
        masks.zip(others.masks.as_flattened()).for_each(|(mask, more)| *mask |= more);
    }

    /// The picks among the first `length` agents, in rising order.
    #[inline(always)]
    pub fn list(
        &mut self,
        length: usize,
    ) -> impl DoubleEndedIterator<Item = usize> + ExactSizeIterator + Clone {
        let mut count = 0;
        for (first, masks) in (0..length).step_by(64).zip(self.masks) {
            let bits = masks.iter().rev().fold(0, |bits, &mask| bits << WIDTH | u64::from(mask));
            let mut bits = bits & u64::MAX >> 64usize.saturating_sub(length - first);
            let mut next = count;
            count += bits.count_ones() as usize;
            loop {
                for index in &mut self.indices[next % BLOCK..][..STRIDE] {
                    *index = first as u16 + bits.trailing_zeros() as u16;
                    bits &= bits.wrapping_sub(1);
                }
                next += STRIDE;
                if bits == 0 {
                    break;
                }
            }
        }
        self.indices[..count].iter().map(|&index| index.into())
    }
}
