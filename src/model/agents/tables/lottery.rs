//! Weighted choice in constant time (Walker's alias method), for many groups of items at once.

use bytemuck::{Pod, Zeroable};

use crate::cluster::{Cluster, Shared};
use crate::model::lanes::prefetch;

#[derive(Debug, Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Slot {
    /// The chance of `own`, in units of 2^-32. While building, the item's weight as an `f32`.
    threshold: u32,
    own: u32,
    alias: u32,
}

#[derive(Debug, Clone)]
pub struct Lottery {
    starts: Shared<u32>,
    slots: Shared<Slot>,
}

/// An item of a group, with its weight.
pub type Ticket = (usize, u32, f32);

impl Lottery {
    /// Collective over `node`, whose root alone goes through `tickets`, twice. Items without
    /// weight are left out.
    pub fn new<I: Iterator<Item = Ticket>>(
        node: &Cluster,
        groups: usize,
        tickets: impl Fn() -> I,
    ) -> Self {
        let (starts, slots) =
            if node.is_root() { build(groups, tickets) } else { Default::default() };
        Self { starts: node.share(starts), slots: node.share(slots) }
    }

    /// Borrows the tables once, for a loop of draws.
    #[inline(always)]
    pub fn drum(&self) -> Drum<'_> {
        Drum { starts: &self.starts, slots: &self.slots }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&*self.slots)
    }
}

#[derive(Clone, Copy)]
pub struct Drum<'a> {
    starts: &'a [u32],
    slots: &'a [Slot],
}

/// A draw whose slot is on its way from memory.
#[derive(Clone, Copy, Default)]
pub struct Pending {
    slot: u32,
    coin: u32,
}

impl Drum<'_> {
    /// `None` if the group is empty.
    #[inline(always)]
    pub fn draw(self, group: usize, bits: u64) -> Option<u32> {
        self.begin(group, bits).map(|pending| self.finish(pending))
    }

    /// Beginning many draws before finishing any lets their waits for memory overlap.
    #[inline(always)]
    pub fn begin(self, group: usize, bits: u64) -> Option<Pending> {
        let (start, end) = (self.starts[group], self.starts[group + 1]);
        let product = u128::from(bits) * u128::from(end - start);
        let slot = start + (product >> 64) as u32;
        prefetch(self.slots.as_ptr().wrapping_add(slot as usize));
        (start < end).then_some(Pending { slot, coin: (product >> 32) as u32 })
    }

    #[inline(always)]
    pub fn finish(self, Pending { slot, coin }: Pending) -> u32 {
        let slot = self.slots[slot as usize];
        std::hint::select_unpredictable(coin < slot.threshold, slot.own, slot.alias)
    }
}

fn build<I: Iterator<Item = Ticket>>(
    groups: usize,
    tickets: impl Fn() -> I,
) -> (Vec<u32>, Vec<Slot>) {
    let weighty = || tickets().filter(|&(_, _, weight)| weight > 0.0);
    let mut starts = vec![0; groups + 1];
    weighty().for_each(|(group, _, _)| starts[group + 1] += 1);
    for group in 0..groups {
        starts[group + 1] += starts[group];
    }
    let mut slots = vec![Slot::zeroed(); starts[groups] as usize];
    let mut next = starts.clone();
    weighty().for_each(|(group, item, weight)| {
        slots[next[group] as usize] = Slot { threshold: weight.to_bits(), own: item, alias: item };
        next[group] += 1;
    });
    for bounds in starts.windows(2) {
        level(&mut slots[bounds[0] as usize..bounds[1] as usize]);
    }
    (starts, slots)
}

/// Tops up each light slot from a heavy one, in a single sweep. A slot that is never reached is
/// its own alias, and so needs no threshold.
fn level(slots: &mut [Slot]) {
    let weight = |slot: &Slot| f64::from(f32::from_bits(slot.threshold));
    let mean = slots.iter().map(weight).sum::<f64>() / slots.len() as f64;
    let is_heavy: Vec<bool> = slots.iter().map(|slot| weight(slot) > mean).collect();
    let mut lights = (0..slots.len()).filter(|&index| !is_heavy[index]);
    let mut heavies = (0..slots.len()).filter(|&index| is_heavy[index]);
    let Some(mut donor) = heavies.next() else { return };
    let mut left = weight(&slots[donor]) / mean;
    loop {
        let (filled, share) = if left > 1.0 {
            let Some(light) = lights.next() else { return };
            (light, weight(&slots[light]) / mean)
        } else {
            let Some(heavy) = heavies.next() else { return };
            let spent = (donor, left);
            (donor, left) = (heavy, weight(&slots[heavy]) / mean);
            spent
        };
        slots[filled].threshold = (share * (1u64 << 32) as f64) as u32;
        slots[filled].alias = slots[donor].own;
        left -= 1.0 - share;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn items_are_drawn_in_proportion_to_weight_within_their_group() {
        let weights = [5.0, 0.0, 1.0, 0.25, 9.0, 3.0, 3.0, 0.5, 7.0];
        let tickets = || (0..weights.len()).map(|item| (item % 2 * 2, item as u32, weights[item]));
        let lottery = Lottery::new(&Cluster::alone(), 3, tickets);
        assert_eq!(lottery.drum().draw(1, 77), None);
        const DRAWS: u64 = 1 << 16;
        for group in [0, 2] {
            let mut drawn = [0.0; 9];
            for step in 0..DRAWS {
                drawn[lottery.drum().draw(group, step << 48).unwrap() as usize] += 1.0;
            }
            let members = || tickets().filter(|ticket| ticket.0 == group);
            let total: f32 = members().map(|ticket| ticket.2).sum();
            for (_, item, weight) in members() {
                assert!((drawn[item as usize] / DRAWS as f32 - weight / total).abs() < 1e-4);
            }
        }
    }
}
