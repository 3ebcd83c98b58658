//! Dismisses most susceptibles without a distance test. It never dismisses one that
//! [`Contagion`] would infect, so which sieve a tile gets changes only the time taken.

use super::Contagion;
use super::frame::{Frame, Sources};
use crate::model::agents::agent::Agent;
use crate::model::agents::scene::times_high;
use crate::model::agents::storage::{Area, BLOCK, Block, Column, Picks, Pool, vectors};
use crate::model::lanes::Lanes;
use crate::random::Key;

pub const MOST_CELLS: usize = 1 << 22;
const MOST_BITS: usize = 1 << 26;

/// A susceptible that the sieve let through, and its place in its pool.
#[derive(Clone, Copy)]
pub struct Candidate {
    pub agent: Agent,
    pub index: usize,
}

pub struct Plan {
    /// The cells of the index.
    pub frame: Frame,
    /// Finer cells, of one bit each, for when anyone near is too likely to infect for counts to help.
    pub fine: Option<Frame>,
}

impl Plan {
    /// The cheapest by a rough count of nanoseconds. People cluster, so a candidate is charged
    /// more than it costs.
    pub fn choose(contagion: &Contagion, area: &Area, susceptibles: usize, sources: usize) -> Self {
        let (susceptibles, sources) = (susceptibles as f64, sources as f64);
        let cheapest = |most_cells: usize, cell_cost: f64, probability: f64| {
            let frames = (0..32).map(|coarsening| Frame::new(contagion, area, coarsening));
            let mut best: Option<(f64, Frame)> = None;
            for frame in frames.filter(|frame| frame.cells() <= most_cells) {
                let cells = frame.cells() as f64;
                let nearby = 9.0 * sources / cells;
                let cost = cells * cell_cost
                    + susceptibles * (probability * nearby).min(1.0) * (100.0 + nearby);
                if best.is_some_and(|(least, _)| least <= cost) {
                    break;
                }
                best = Some((cost, frame));
            }
            best.expect("the coarsest frame has nine cells")
        };
        let (by_counts, frame) = cheapest(MOST_CELLS, 0.6, contagion.probability);
        let (by_bits, fine) = cheapest(MOST_BITS, 0.01, 1.0);
        if by_counts <= by_bits + 6.0 * sources {
            return Self { frame, fine: None };
        }
        let frames =
            (fine.coarsening..32).map(|coarsening| Frame::new(contagion, area, coarsening));
        let mut small =
            frames.filter(|frame| frame.cells() <= (2 * sources as usize).clamp(16, MOST_CELLS));
        Self { frame: small.next().unwrap_or(frame), fine: Some(fine) }
    }
}

pub enum Sieve<'a> {
    /// The number of sources in the nine cells around each cell, and a bound on them all.
    Counts { around: &'a [u32], most: u32 },
    /// From [`mark_near`].
    Bits(&'a [u32]),
}

impl Sieve<'_> {
    /// Candidates come in falling order of index, ready to be taken from the pool.
    #[inline(always)]
    pub fn run<L: Lanes>(
        &self,
        frame: Frame,
        key: Key,
        resistance: u32,
        susceptibles: &Pool,
        candidates: &mut Vec<Candidate>,
    ) {
        let (mut picks, mut firsts, mut passed) =
            (Picks::default(), Column::default(), [0u16; BLOCK]);
        candidates.clear();
        for number in (0..susceptibles.block_count()).rev() {
            let (block, length, next) = susceptibles.block(number);
            let candidate =
                |index: usize| Candidate { agent: block.get(index), index: number * BLOCK + index };
            match *self {
                // Where the bound alone dismisses most, single look-ups beat a gather for all.
                Self::Counts { around, most } if most < resistance / 3 => {
                    let limit = ((u64::from(most) << 32) / u64::from(resistance)) as u32 + 1;
                    for vector in vectors(length) {
                        next.prefetch(vector);
                        let [first_draw, _] = block.draw::<L>(vector, key, 0);
                        firsts.store(vector, first_draw);
                        picks.set(vector, L::bits(first_draw.below(L::splat(limit))));
                    }
                    let mut count = 0;
                    for index in picks.list(length) {
                        passed[count % BLOCK] = index as u16;
                        let nearby = around[frame.cell(block.get(index).point())];
                        count += usize::from(times_high(firsts[index], resistance) < nearby);
                    }
                    candidates
                        .extend(passed[..count].iter().rev().map(|&index| candidate(index.into())));
                    continue;
                }
                Self::Counts { around, .. } => {
                    for vector in vectors(length) {
                        next.prefetch(vector);
                        let [first_draw, _] = block.draw::<L>(vector, key, 0);
                        let nearby = L::gather(around, frame.cell_each::<L>(block, vector).0);
                        picks.set(
                            vector,
                            L::bits(first_draw.times_high(L::splat(resistance)).below(nearby)),
                        );
                    }
                }
                Self::Bits(words) => {
                    for vector in vectors(length) {
                        next.prefetch_points(vector);
                        picks.set(vector, is_marked::<L>(words, frame, block, vector));
                    }
                }
            }
            candidates.extend(picks.list(length).rev().map(candidate));
        }
    }
}

#[inline(always)]
fn is_marked<L: Lanes>(words: &[u32], frame: Frame, block: &Block, vector: usize) -> u16 {
    let bit = frame.cell_each::<L>(block, vector).0.plus(L::splat(frame.columns + 1));
    let word = L::gather(words, bit.shift_right(5)).shift_right_each(bit.and(L::splat(31)));
    L::bits(L::splat(0).below(word.and(L::splat(1))))
}

/// Sets the bits of the nine cells around each source. Bits are numbered from a row and a cell
/// before the frame, so that none falls off the start.
#[inline(always)]
pub fn mark_near<L: Lanes>(
    sources: &Sources,
    frame: Frame,
    cells: &mut Vec<Column>,
    words: &mut Vec<u32>,
) {
    sources.locate::<L>(frame, cells);
    let columns = frame.columns as usize;
    words.clear();
    words.resize((frame.nowhere() + 2 * columns) / 32 + 2, 0);
    for ((_, length, _), cells) in sources.blocks().zip(&*cells) {
        for &cell in &cells.values()[..length] {
            for bit in [0, columns, 2 * columns].map(|row| cell as usize + row) {
                let three = 0b111u64 << (bit % 32);
                words[bit / 32] |= three as u32;
                words[bit / 32 + 1] |= (three >> 32) as u32;
            }
        }
    }
}
