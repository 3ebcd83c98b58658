//! Handing out numbered pieces of work as ranks come free.
//!
//! The root holds the counter and works like any other rank, answering requests between its own
//! small steps. Plain messages are used because they work on every network: one-sided MPI is
//! missing over TCP in common builds, and where it is emulated it needs the same polling.
//!
//! Each ticket goes to one taker, and each taker gets its tickets in rising order.

use std::ops::Range;
use std::time::{Duration, Instant};

use mpi::traits::{Communicator, Destination, Source};

use super::Cluster;

const REQUEST: i32 = 71;
const REPLY: i32 = 72;
/// Looking for requests costs microseconds, and a step may take no longer than that.
const POLL_INTERVAL: Duration = Duration::from_micros(250);

/// Every taker, the root among them, calls [`Tickets::take`] until it gets none. The root then
/// calls [`Tickets::serve_one`] until that is false.
pub struct Tickets<'a> {
    cluster: &'a Cluster,
    /// Each taker's first ticket is its own number, which needs no message.
    first: Option<u64>,
    counter: Counter,
    /// The takers, the root aside, that have yet to be sent away.
    others: usize,
    polled: Instant,
}

/// Meaningful on the root only.
struct Counter {
    left: Range<u64>,
    takers: u64,
    finished: u64,
}

impl Counter {
    /// Batches shrink towards the end, so that all takers finish together.
    fn deal(&mut self, wanted: u64, finished: u64) -> Range<u64> {
        self.finished += finished;
        let Range { start, end } = self.left;
        if wanted == 0 {
            self.left.start = end;
            return end..end;
        }
        let count = wanted.min((end - start).div_ceil(4 * self.takers));
        self.left.start += count;
        start..start + count
    }
}

impl<'a> Tickets<'a> {
    /// Tickets `0..total`, for the `taker`th of `takers`. The root is taker 0.
    pub fn new(total: u64, taker: usize, takers: usize, cluster: &'a Cluster) -> Self {
        let left = total.min(takers as u64)..total;
        Self {
            cluster,
            first: Some(taker as u64).filter(|&first| first < total),
            counter: Counter { left, takers: takers as u64, finished: 0 },
            others: if cluster.is_root() { takers - 1 } else { 0 },
            polled: Instant::now(),
        }
    }

    /// Up to `wanted` tickets, after reporting those `finished` since the last call. Wanting none
    /// withdraws all that are left, from every taker.
    pub fn take(&mut self, wanted: u64, finished: u64) -> Range<u64> {
        if let Some(first) = self.first.take().filter(|_| wanted > 0) {
            return first..first + 1;
        }
        match &self.cluster.communicator {
            Some(communicator) if !self.cluster.is_root() => {
                let (root, mut reply) = (communicator.process_at_rank(0), [0u64; 2]);
                root.send_with_tag(&[wanted, finished][..], REQUEST);
                root.receive_into_with_tag(&mut reply[..], REPLY);
                reply[0]..reply[1]
            }
            _ => self.counter.deal(wanted, finished),
        }
    }

    /// Answers the requests that are waiting. Cheap enough to call at every step, on any rank.
    pub fn serve(&mut self) {
        let Some(communicator) = &self.cluster.communicator else { return };
        if self.others == 0 || self.polled.elapsed() < POLL_INTERVAL {
            return;
        }
        // A probe that finds nothing may itself bring a message in, for the next one to find.
        let is_waiting = || communicator.any_process().immediate_probe_with_tag(REQUEST).is_some();
        while is_waiting() || is_waiting() {
            self.serve_one();
        }
        self.polled = Instant::now();
    }

    /// Waits for a request and answers it; false if no other taker is left.
    pub fn serve_one(&mut self) -> bool {
        let communicator = self.cluster.communicator.as_ref().filter(|_| self.others > 0);
        let Some(communicator) = communicator else { return false };
        let mut request = [0u64; 2];
        let status = communicator.any_process().receive_into_with_tag(&mut request[..], REQUEST);
        let Range { start, end } = self.counter.deal(request[0], request[1]);
        communicator.process_at_rank(status.source_rank()).send_with_tag(&[start, end][..], REPLY);
        self.others -= usize::from(start == end);
        true
    }

    /// On the root, how many tickets have been reported as finished.
    pub fn finished(&self) -> u64 {
        self.counter.finished
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn batches_cover_every_ticket_once_and_end_in_single_ones() {
        let mut counter = Counter { left: 3..500, takers: 3, finished: 0 };
        let dealt = std::iter::repeat_with(|| counter.deal(20, 0));
        let batches: Vec<_> = dealt.take_while(|batch| !batch.is_empty()).collect();
        assert_eq!(batches[0], 3..23);
        assert!(batches.iter().rev().take(10).all(|batch| batch.end - batch.start == 1));
        assert!(batches.into_iter().flatten().eq(3..500));
    }

    #[test]
    fn a_taker_that_wants_none_withdraws_the_rest() {
        let cluster = Cluster::alone();
        let mut tickets = Tickets::new(100, 0, 1, &cluster);
        let taken = [(5, 0), (5, 1), (0, 2), (5, 0)].map(|(want, done)| tickets.take(want, done));
        assert_eq!(taken, [0..1, 1..6, 100..100, 100..100]);
        assert_eq!(tickets.finished(), 3);
    }
}
