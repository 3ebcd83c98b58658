//! One person in sixteen bytes.

use bytemuck::{Pod, Zeroable};

use crate::geography::Point;
use crate::model::lanes::Lanes;
use crate::random::SUBJECT_BITS;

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
    /// From the lowest bit: the top of the id (8 bits), the [`State`] (3), a [`remembered_class`]
    /// (5), and the day of infection while the agent is infected (16). Other agents may keep their region there.
    pub tag: u32,
}

const ID_HIGH_BITS: u32 = SUBJECT_BITS - 32;
const ID_HIGH: u32 = (1 << ID_HIGH_BITS) - 1;
const STATE_SHIFT: u32 = 8;
const STATE: u32 = 7 << STATE_SHIFT;
const CLASS_SHIFT: u32 = 11;
const CLASS: u32 = 31 << CLASS_SHIFT;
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
        ((self.tag & STATE) >> STATE_SHIFT) as usize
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
        Self { tag: self.tag & (ID_HIGH | CLASS) | (state as u32) << STATE_SHIFT, ..self }
    }

    #[inline(always)]
    pub fn infected(self, day: u32) -> Self {
        Self { tag: self.becoming(State::Infected).tag | day << DAY_SHIFT, ..self }
    }

    /// Without what it remembers, which is no part of its state.
    #[inline(always)]
    pub fn plain(self) -> Self {
        let day = if self.state() == State::Infected as usize { !0 << DAY_SHIFT } else { 0 };
        Self { tag: self.tag & (ID_HIGH | STATE | day), ..self }
    }

    /// Summed over agents, this is the state hash.
    pub fn hash(self) -> u64 {
        xxhash_rust::xxh3::xxh3_64(bytemuck::bytes_of(&self.plain()))
    }
}

/// The top halves of sixteen ids.
#[inline(always)]
pub fn id_high<L: Lanes>(tag: L) -> L {
    tag.and(L::splat(ID_HIGH))
}

/// [`Agent::stage`] for sixteen agents.
#[inline(always)]
pub fn stages<L: Lanes>(tag: L, day: u32) -> L {
    L::splat(day + 1).minus(tag.shift_right(DAY_SHIFT))
}

/// The density class that walkers keep in their tags to save a look-up; 0 where they have none.
#[inline(always)]
pub fn remembered_class<L: Lanes>(tag: L) -> L {
    tag.and(L::splat(CLASS)).shift_right(CLASS_SHIFT)
}

/// A class too high to fit is not remembered.
#[inline(always)]
pub fn remembering_class<L: Lanes>(tag: L, class: L) -> L {
    let tag = tag.and(L::splat(!CLASS));
    L::select(class.below(L::splat(32)), tag.plus(class.rotate(CLASS_SHIFT)), tag)
}

/// The region that agents who are not infected keep in their tags when they move between regions,
/// to save a look-up; `u32::MAX` where they have none.
#[inline(always)]
pub fn remembered_region<L: Lanes>(tag: L) -> L {
    tag.shift_right(DAY_SHIFT).minus(L::splat(1))
}

#[inline(always)]
pub fn remembering_region<L: Lanes>(tag: L, region: L) -> L {
    tag.and(L::splat(!(!0 << DAY_SHIFT))).plus(region.plus(L::splat(1)).rotate(DAY_SHIFT))
}
