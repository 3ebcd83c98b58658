//! Sums, broadcasts and agreed errors.

use bytemuck::Pod;
use mpi::collective::SystemOperation;
use mpi::traits::{CommunicatorCollectives, Root};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::Cluster;
use crate::error::{Error, Result};

impl Cluster {
    /// Replaces each value by its total over the ranks, wrapping on overflow.
    pub fn sum(&self, values: &mut [u64]) {
        self.reduce(values, SystemOperation::sum());
    }

    pub fn total(&self, value: u64) -> u64 {
        let mut values = [value];
        self.sum(&mut values);
        values[0]
    }

    /// Values must be below 2^63: some MPI libraries compare them as signed.
    pub fn max(&self, value: u64) -> u64 {
        let mut values = [value];
        self.reduce(&mut values, SystemOperation::max());
        values[0]
    }

    fn reduce(&self, values: &mut [u64], operation: SystemOperation) {
        let Some(communicator) = &self.communicator else { return };
        for piece in values.chunks_mut(self.limits.items_per_message::<u64>()) {
            communicator.all_reduce_into(&piece.to_vec()[..], piece, operation);
        }
    }

    /// Every rank's value, in rank order.
    pub fn all_gather<T: Pod>(&self, value: T) -> Vec<T> {
        let mut values = vec![value; self.size];
        if let Some(communicator) = &self.communicator {
            let bytes: &mut [u8] = bytemuck::cast_slice_mut(&mut values);
            communicator.all_gather_into(bytemuck::bytes_of(&value), bytes);
        }
        values
    }

    /// The total of `count` over the lower ranks, and over all ranks.
    pub fn offset(&self, count: u64) -> (u64, u64) {
        let counts = self.all_gather(count);
        (counts[..self.rank].iter().sum(), counts.iter().sum())
    }

    /// Every rank's items end to end, in rank order, on the root; nothing on the others.
    pub fn gather<T: Pod>(&self, items: &[T]) -> Vec<T> {
        let sources: Vec<usize> = (0..if self.is_root() { self.size } else { 0 }).collect();
        self.swap(&[(0, items)], &sources, || ()).0
    }

    /// Replaces `items` by those of rank `from`.
    pub fn broadcast<T: Pod>(&self, from: usize, items: &mut Vec<T>) {
        let Some(communicator) = &self.communicator else { return };
        let sender = mpi::traits::Communicator::process_at_rank(communicator, from as i32);
        let mut length = items.len() as u64;
        sender.broadcast_into(&mut length);
        items.resize(length as usize, T::zeroed());
        for piece in items.chunks_mut(self.limits.items_per_message::<T>()) {
            sender.broadcast_into(bytemuck::cast_slice_mut::<T, u8>(piece));
        }
    }

    /// The value of rank `from`, which alone passes one. Its floats must be finite.
    fn broadcast_value<T: Serialize + DeserializeOwned>(&self, from: usize, value: Option<T>) -> T {
        let mut json = Vec::new();
        if let Some(value) = value.as_ref().filter(|_| self.size > 1) {
            json = serde_json::to_vec(value).expect("shared values are plain data");
        }
        self.broadcast(from, &mut json);
        value.unwrap_or_else(|| serde_json::from_slice(&json).expect("all ranks run one program"))
    }

    /// Fails on every rank, with the lowest failing rank's error, if it failed on any.
    pub fn agree<T>(&self, outcome: Result<T>) -> Result<T> {
        let distance_from_end = if outcome.is_err() { self.size - self.rank } else { 0 };
        let first_failed = self.size - self.max(distance_from_end as u64) as usize;
        if first_failed == self.size {
            return outcome;
        }
        let error: Option<Error> = outcome.err().filter(|_| self.rank == first_failed);
        Err(self.broadcast_value(first_failed, error))
    }

    /// Runs `work` on the root alone and gives every rank its outcome. Floats must be finite.
    pub fn on_root<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T>
    where
        T: Serialize + DeserializeOwned,
    {
        self.broadcast_value(0, self.is_root().then(work))
    }
}
