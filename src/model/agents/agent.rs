//! One person in sixteen bytes.

use bytemuck::{Pod, Zeroable};

use super::lanes::Lanes;
use crate::geography::Point;
use crate::random::{Key, SUBJECT_BITS};

/// The numbers are stored in checkpoints.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum State {
    Susceptible = 0,
    Infected = 1,
    Recovered = 2,
    Vaccinated = 3,
    Dead = 4,
}

impl State {
    pub const ALL: [Self; 5] =
        [Self::Susceptible, Self::Infected, Self::Recovered, Self::Vaccinated, Self::Dead];
    pub const LIVING: [Self; 4] =
        [Self::Susceptible, Self::Infected, Self::Recovered, Self::Vaccinated];
}

/// A row of a checkpoint's `agents`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct Agent {
    pub x: u32,
    pub y: u32,
    pub id_low: u32,
    /// From the lowest byte: the top of the id, the [`State`], and two bytes that hold the day of
    /// infection while the agent is infected.
    pub tag: u32,
}

const ID_HIGH_BITS: u32 = SUBJECT_BITS - 32;
const ID_HIGH: u32 = (1 << ID_HIGH_BITS) - 1;
const STATE_SHIFT: u32 = 8;
const DAY_SHIFT: u32 = 16;

impl Agent {
    pub fn susceptible(id: u64, Point { x, y }: Point) -> Self {
        Self { x, y, id_low: id as u32, tag: (id >> 32) as u32 }
    }

    #[inline(always)]
    pub fn id(self) -> u64 {
        u64::from(self.tag & ID_HIGH) << 32 | u64::from(self.id_low)
    }

    #[inline(always)]
    pub fn point(self) -> Point {
        Point { x: self.x, y: self.y }
    }

    /// The [`State`] as a number.
    #[inline(always)]
    pub fn state(self) -> usize {
        usize::from((self.tag >> STATE_SHIFT) as u8)
    }

    #[inline(always)]
    pub fn infected_on(self) -> u32 {
        self.tag >> DAY_SHIFT
    }

    /// 1 on the day of infection.
    #[inline(always)]
    pub fn stage(self, day: u32) -> u32 {
        day - self.infected_on() + 1
    }

    #[inline(always)]
    pub fn becoming(self, state: State) -> Self {
        Self { tag: self.tag & ID_HIGH | (state as u32) << STATE_SHIFT, ..self }
    }

    #[inline(always)]
    pub fn infected(self, day: u32) -> Self {
        Self { tag: self.becoming(State::Infected).tag | day << DAY_SHIFT, ..self }
    }

    /// Summed over agents, this is the state hash.
    pub fn hash(self) -> u64 {
        xxhash_rust::xxh3::xxh3_64(bytemuck::bytes_of(&self))
    }
}

/// [`Key::bits`] for sixteen agents, as its high and low halves.
#[inline(always)]
pub fn draw<L: Lanes>(key: Key, id_low: L, tag: L, index: u32) -> [L; 2] {
    L::threefry(key, [id_low, tag.and(L::splat(ID_HIGH)).xor(L::splat(index << ID_HIGH_BITS))])
}

/// [`Agent::stage`] for sixteen agents.
#[inline(always)]
pub fn stages<L: Lanes>(tag: L, day: u32) -> L {
    L::splat(day + 1).minus(tag.shift_right(DAY_SHIFT))
}
