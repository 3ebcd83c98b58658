//! The state as the solvers hold it: the regions of each group side by side, series by series.
//! A lane with no region stays 0.

use bytemuck::{Pod, Zeroable};

use super::distances::{GROUP, Group};
use super::people::{
    CARRIERS, DEAD, DIAGNOSED, LIVING, NEGLIGIBLE, People, SERIES, by_region, by_region_mut,
    mend_region,
};
use crate::model::lanes::InstructionSet;
use crate::model::lanes::vectorised;

/// A value for each member of a group.
pub type Lanes = [f64; GROUP];

#[derive(Debug, Clone, Copy, Default, PartialEq, Pod, Zeroable)]
#[repr(C, align(64))]
pub struct Block(pub [Lanes; SERIES.len()]);

impl Block {
    pub const LENGTH: usize = GROUP * SERIES.len();

    #[inline(always)]
    pub fn values(&self) -> &[f64] {
        self.0.as_flattened()
    }

    #[inline(always)]
    pub fn values_mut(&mut self) -> &mut [f64] {
        self.0.as_flattened_mut()
    }

    #[inline(always)]
    fn get(&self, lane: usize) -> People {
        std::array::from_fn(|series| self.0[series][lane])
    }

    fn set(&mut self, lane: usize, people: People) {
        self.0.iter_mut().zip(people).for_each(|(lanes, value)| lanes[lane] = value);
    }
}

#[inline(always)]
pub fn each(value: impl Fn(usize) -> f64) -> Lanes {
    crate::model::lanes::each(value)
}

pub fn pack(state: &[f64], groups: &[Group]) -> Vec<Block> {
    let mut blocks = vec![Block::default(); groups.len()];
    for (block, group) in blocks.iter_mut().zip(groups) {
        for (lane, &region) in group.members.iter().enumerate() {
            block.set(lane, by_region(state)[region as usize]);
        }
    }
    blocks
}

pub fn unpack(blocks: &[Block], groups: &[Group], state: &mut [f64]) {
    let regions = by_region_mut(state);
    for (block, group) in blocks.iter().zip(groups) {
        for (lane, &region) in (0..GROUP).zip(&group.members) {
            regions[region as usize] = block.get(lane);
        }
    }
}

#[inline(always)]
pub fn totals(blocks: &[Block]) -> People {
    let mut sums = Block::default();
    for block in blocks {
        sums.values_mut().iter_mut().zip(block.values()).for_each(|(sum, more)| *sum += more);
    }
    sums.0.map(|lanes| lanes.iter().sum())
}

/// For each series, the size below which errors are no longer held in proportion to it. That is
/// one person, but an infection that has all but died out may grow back, so it must stay exact.
#[inline(always)]
pub fn smallest_of_interest(blocks: &[Block]) -> Block {
    let totals = totals(blocks);
    let infected = (totals[DIAGNOSED] + totals[CARRIERS]).clamp(NEGLIGIBLE * 1e20, 1.0);
    Block([1.0, infected, infected, 1.0, 1.0, 1.0].map(|size| [size; GROUP]))
}

/// Applies [`mend_region`] wherever it is needed.
pub fn mend(blocks: &mut [Block], earlier: &[Block], instructions: InstructionSet) {
    vectorised(
        instructions,
        #[inline(always)]
        || {
            for (block, earlier) in blocks.iter_mut().zip(earlier) {
                let mut faults = 0;
                for &count in block.0[..LIVING].as_flattened() {
                    faults |= u64::from((count < NEGLIGIBLE) & (count.to_bits() != 0));
                }
                for (total, earlier) in
                    block.0[DEAD..].as_flattened().iter().zip(earlier.0[DEAD..].as_flattened())
                {
                    faults |= u64::from(total < earlier);
                }
                if faults != 0 {
                    mend_block(block, earlier);
                }
            }
        },
    );
}

#[cold]
fn mend_block(block: &mut Block, earlier: &Block) {
    (0..GROUP).for_each(|lane| block.set(lane, mend_region(block.get(lane), &earlier.get(lane))));
}

/// `base`, plus `scale` times each term: the index of one of `of`, and its weight.
pub struct Sum<'a> {
    pub base: Option<&'a [Block]>,
    pub scale: f64,
    pub terms: &'a [(usize, f64)],
    pub of: &'a [Vec<Block>],
}

impl Sum<'_> {
    pub fn write(&self, sums: &mut [Block], instructions: InstructionSet) {
        vectorised(
            instructions,
            #[inline(always)]
            || {
                for (group, slot) in sums.iter_mut().enumerate() {
                    let mut sum = self.base.map_or_else(Block::default, |base| base[group]);
                    for &(index, weight) in self.terms {
                        let (weight, values) =
                            (self.scale * weight, self.of[index][group].values());
                        for (sum, value) in sum.values_mut().iter_mut().zip(values) {
                            *sum = weight.mul_add(*value, *sum);
                        }
                    }
                    *slot = sum;
                }
            },
        );
    }
}
