//! Applies a [`Contagion`] to one candidate, using the index.

use std::ops::Range;

use super::contagion::{CROWDED, Contagion, Meetings, chance, meeting_order, precedence};
use super::frame::Frame;
use super::index::{Index, OVERRUN};
use crate::geography::Point;
use crate::model::agents::agent::Agent;
use crate::model::lanes::{Lanes, WIDTH};
use crate::random::{Draws, Key};
use crate::scenario::Shape;

/// A vector holds four whole agents, and a scan tests two vectors at a time. Bit 4i + v of its
/// result stands for agent 4v + i; these are the bits of the first 0, 1, … 8 agents.
const FIRST_AGENTS: [u16; OVERRUN + 1] =
    [0, 0x0001, 0x0011, 0x0111, 0x1111, 0x1113, 0x1133, 0x1333, 0x3333];

#[derive(Default)]
pub struct Search {
    /// Indices into the index's agents.
    within_reach: Vec<u32>,
    nearby: Vec<Agent>,
}

impl Search {
    #[inline(always)]
    pub fn infector<L: Lanes>(
        &mut self,
        contagion: &Contagion,
        frame: Frame,
        index: &mut Index,
        key: Key,
        candidate: Agent,
    ) -> Option<Agent> {
        let (at, mut draws) = (candidate.point(), key.draws(candidate.id()));
        let rows = index.around(frame.cell(at));
        let in_rows = rows[0].len() + rows[1].len() + rows[2].len();
        let meetings =
            (in_rows > CROWDED).then(|| self.meet(contagion, frame, index, &mut draws, at));
        let hazard_left = match meetings.flatten() {
            Some(Meetings::InfectedBy(infector)) => return Some(infector),
            Some(Meetings::Escaped) => return None,
            Some(Meetings::Undecided(hazard)) => Some(hazard),
            None => None,
        };
        let within_reach = self.scan::<L>(contagion, &index.agents, rows, in_rows, at);
        let infected = match hazard_left {
            None => contagion.infects(&mut draws, within_reach.len()),
            Some(hazard) => draws.unit() < chance(within_reach.len(), hazard),
        };
        if !infected {
            return None;
        }
        Some(choose(&index.agents, within_reach, &mut draws))
    }

    /// `None` if the contagion's own nine cells, unlike the frame's, are not crowded.
    fn meet(
        &mut self,
        contagion: &Contagion,
        frame: Frame,
        index: &mut Index,
        draws: &mut Draws,
        at: Point,
    ) -> Option<Meetings> {
        let centre = frame.cell(at);
        let rows = index.around(centre);
        if frame.coarsening == 0 {
            let count = rows.iter().map(Range::len).sum();
            return Some(
                contagion
                    .meet(draws, at, count, |position| index.in_meeting_order(centre, position)),
            );
        }
        let cell = |point: Point| [contagion.cell(point.y), contagion.cell(point.x)];
        let is_near = |agent: &&Agent| {
            cell(agent.point()).iter().zip(cell(at)).all(|(a, b)| a.abs_diff(b) <= 1)
        };
        self.nearby.clear();
        self.nearby.extend(rows.into_iter().flat_map(|row| &index.agents[row]).filter(is_near));
        (self.nearby.len() > CROWDED).then(|| {
            self.nearby.sort_unstable_by_key(|agent| (cell(agent.point()), meeting_order(agent)));
            contagion.meet(draws, at, self.nearby.len(), |position| self.nearby[position])
        })
    }

    #[inline(always)]
    fn scan<L: Lanes>(
        &mut self,
        contagion: &Contagion,
        agents: &[Agent],
        rows: [Range<usize>; 3],
        in_rows: usize,
        at: Point,
    ) -> &[u32] {
        if self.within_reach.len() < in_rows + WIDTH {
            self.within_reach.resize(in_rows + WIDTH, 0);
        }
        let (found, distance) = (&mut self.within_reach[..], contagion.distance);
        let is_x = L::load(&[1, 0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0, 1, 0, 0, 0]).equals(L::splat(1));
        let corner = L::select(is_x, L::splat(at.x), L::splat(at.y)).minus(L::splat(distance));
        let side = L::splat(2 * distance + 1);
        let mut count = 0;
        for row in rows {
            let mut first = row.start;
            loop {
                let [a, b]: &[[u32; WIDTH]; 2] =
                    bytemuck::from_bytes(bytemuck::cast_slice(&agents[first..first + OVERRUN]));
                let a = L::bits(L::load(a).minus(corner).below(side));
                let b = L::bits(L::load(b).minus(corner).below(side));
                let in_square = (a & a >> 1 & 0x1111) | (b & b << 1 & 0x2222);
                let hits = in_square & FIRST_AGENTS[(row.end - first).min(OVERRUN)];
                let bits = L::load(&L::positions(hits, 0));
                let indices = bits.shift_right(2).plus(bits.and(L::splat(1)).rotate(2));
                found[count..count + WIDTH]
                    .copy_from_slice(&indices.plus(L::splat(first as u32)).to_array());
                count += hits.count_ones() as usize;
                first += OVERRUN;
                if first >= row.end {
                    break;
                }
            }
        }
        if contagion.shape == Shape::Circle {
            for read in 0..std::mem::take(&mut count) {
                found[count] = found[read];
                count += usize::from(contagion.reaches(at, agents[found[read] as usize].point()));
            }
        }
        &found[..count]
    }
}

#[inline(always)]
fn choose(agents: &[Agent], within_reach: &[u32], draws: &mut Draws) -> Agent {
    let salt = draws.bits();
    let (mut lowest, mut chosen) = (u64::MAX, within_reach[0]);
    for &index in within_reach {
        let own = precedence(salt, &agents[index as usize]);
        chosen = std::hint::select_unpredictable(own < lowest, index, chosen);
        lowest = lowest.min(own);
    }
    agents[chosen as usize]
}
