//! Sending items to the ranks that need them.

use bytemuck::Pod;
use mpi::request::WaitGuard;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, Destination, Equivalence, Source};

use super::Cluster;

/// What one rank has sent to other ranks, reductions and broadcasts aside.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Traffic {
    pub bytes: u64,
    pub messages: u64,
}

pub(super) struct Limits {
    /// MPI counts are `i32`, so longer transfers go in pieces.
    message_bytes: usize,
    /// Above this many ranks, [`Cluster::route`] takes two hops.
    direct_ranks: usize,
}

impl Limits {
    pub(super) fn from_environment() -> Self {
        let setting = |name, default: usize| {
            let value = std::env::var(name).ok().and_then(|text| text.parse().ok());
            value.unwrap_or(default)
        };
        Self {
            message_bytes: setting("EPIFRONT_MESSAGE_BYTES", 1 << 30).min(1 << 30),
            direct_ranks: setting("EPIFRONT_DIRECT_RANKS", 32),
        }
    }

    pub(super) fn items_per_message<T>(&self) -> usize {
        (self.message_bytes / size_of::<T>()).max(1)
    }
}

impl Cluster {
    pub fn traffic(&self) -> Traffic {
        self.traffic.get()
    }

    /// Sends each list to its rank, runs `meanwhile`, then returns what `sources` sent here, end
    /// to end. A rank must be in `sources` exactly when it lists this one, even with no items.
    pub fn swap<T: Pod, R>(
        &self,
        outgoing: &[(usize, &[T])],
        sources: &[usize],
        meanwhile: impl FnOnce() -> R,
    ) -> (Vec<T>, R) {
        let kept = outgoing.iter().find(|(rank, _)| *rank == self.rank);
        let kept = kept.map_or(&[][..], |(_, items)| items);
        let Some(communicator) = &self.communicator else {
            return (kept.to_vec(), meanwhile());
        };
        let piece_length = self.limits.items_per_message::<T>();
        mpi::request::scope(|scope| {
            let mut sends = Vec::new();
            for &(rank, items) in outgoing.iter().filter(|(rank, _)| *rank != self.rank) {
                // A piece that is not full, if need be an empty one, ends the list.
                for start in (0..=items.len()).step_by(piece_length) {
                    let piece = &items[start..items.len().min(start + piece_length)];
                    let bytes: &[u8] = bytemuck::cast_slice(piece);
                    let receiver = communicator.process_at_rank(rank as i32);
                    sends.push(WaitGuard::from(receiver.immediate_send(scope, bytes)));
                    self.count_message(bytes.len());
                }
            }
            let result = meanwhile();
            let mut received = Vec::new();
            for &source in sources {
                if source == self.rank {
                    received.extend_from_slice(kept);
                } else {
                    while receive_piece(communicator, source, &mut received) == piece_length {}
                }
            }
            (received, result)
        })
    }

    fn count_message(&self, bytes: usize) {
        self.traffic.update(|sent| Traffic {
            bytes: sent.bytes + bytes as u64,
            messages: sent.messages + 1,
        });
    }

    /// All-to-all: `outgoing[rank]` holds the items whose `owner` is that rank. Returns this
    /// rank's items, in no fixed order, and the result of `meanwhile`, which runs as they travel.
    pub fn route<T: Pod, R>(
        &self,
        outgoing: &[Vec<T>],
        owner: impl Fn(&T) -> usize,
        meanwhile: impl FnOnce() -> R,
    ) -> (Vec<T>, R) {
        let everyone: Vec<usize> = (0..self.size).collect();
        if self.size <= self.limits.direct_ranks {
            return self.swap(&addressed(&everyone, outgoing), &everyone, meanwhile);
        }
        let relays = Relays::new(self.size);
        let group = relays.group_of(self.rank);
        let members: Vec<usize> = relays.members(group).collect();
        let mut first_hop = vec![Vec::new(); self.size];
        for (destination, items) in outgoing.iter().enumerate() {
            first_hop[relays.relay(group, destination)].extend_from_slice(items);
        }
        let (relayed, result) = self.swap(&addressed(&members, &first_hop), &members, meanwhile);
        drop(first_hop);

        let mut second_hop = vec![Vec::new(); self.size];
        for item in relayed {
            second_hop[owner(&item)].push(item);
        }
        let mut served = everyone;
        served.retain(|&destination| relays.relay(group, destination) == self.rank);
        let sources: Vec<usize> =
            (0..relays.groups).map(|group| relays.relay(group, self.rank)).collect();
        (self.swap(&addressed(&served, &second_hop), &sources, || ()).0, result)
    }
}

fn addressed<'a, T>(ranks: &[usize], lists: &'a [Vec<T>]) -> Vec<(usize, &'a [T])> {
    ranks.iter().map(|&rank| (rank, &lists[rank][..])).collect()
}

/// Appends the next message from `source`, and returns how many items it held.
fn receive_piece<T: Pod>(from: &SimpleCommunicator, source: usize, items: &mut Vec<T>) -> usize {
    let (message, status) = from.process_at_rank(source as i32).matched_probe();
    let count = status.count(u8::equivalent_datatype()) as usize / size_of::<T>();
    let start = items.len();
    items.resize(start + count, T::zeroed());
    message.matched_receive_into(bytemuck::cast_slice_mut::<T, u8>(&mut items[start..]));
    count
}

/// About √P groups of consecutive ranks. One member of each group collects all that the group
/// has for a given destination, so a rank sends about 2√P messages instead of P. Neighbouring
/// strips are mostly in one group, and so one hop apart.
struct Relays {
    ranks: usize,
    groups: usize,
}

impl Relays {
    fn new(ranks: usize) -> Self {
        Self { ranks, groups: ranks.isqrt() }
    }

    fn members(&self, group: usize) -> std::ops::Range<usize> {
        let first = |group: usize| (group * self.ranks).div_ceil(self.groups);
        first(group)..first(group + 1)
    }

    fn group_of(&self, rank: usize) -> usize {
        rank * self.groups / self.ranks
    }

    fn relay(&self, group: usize, destination: usize) -> usize {
        let members = self.members(group);
        let offset = destination as isize - members.start as isize;
        members.start + offset.rem_euclid(members.len() as isize) as usize
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rank_relays_for_itself_and_has_few_partners() {
        for ranks in (1..80).chain([1000, 4096]) {
            let relays = Relays::new(ranks);
            for rank in (0..ranks).step_by(1 + ranks / 50) {
                let group = relays.group_of(rank);
                assert!(relays.members(group).contains(&rank));
                assert_eq!(relays.relay(group, rank), rank);
                let served = (0..ranks).filter(|&to| relays.relay(group, to) == rank).count();
                assert!(served + relays.members(group).len() <= 2 * ranks.isqrt() + 4);
            }
        }
    }
}
