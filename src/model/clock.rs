//! Where one rank's time goes.

use std::cell::Cell;
use std::time::Instant;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Phase {
    SetUp,
    Move,
    /// Sending and receiving, and so also waiting for slower ranks.
    Exchange,
    Progress,
    Infect,
    Campaigns,
    Balance,
    Record,
    Snapshot,
    Checkpoint,
}

impl Phase {
    /// In the order of [`Clock::seconds`].
    pub const NAMES: [&str; 10] = [
        "setup",
        "move",
        "exchange",
        "progress",
        "infect",
        "campaigns",
        "balance",
        "record",
        "snapshot",
        "checkpoint",
    ];
}

/// Charges every moment since it was made to exactly one phase, at first to set-up.
#[derive(Debug)]
pub struct Clock {
    current: Cell<(Phase, Instant)>,
    seconds: Cell<[f64; Phase::NAMES.len()]>,
}

impl Clock {
    pub fn start() -> Self {
        Self { current: Cell::new((Phase::SetUp, Instant::now())), seconds: Cell::default() }
    }

    pub fn enter(&self, phase: Phase) {
        self.seconds.set(self.seconds());
        self.current.set((phase, Instant::now()));
    }

    pub fn seconds(&self) -> [f64; Phase::NAMES.len()] {
        let (phase, since) = self.current.get();
        let mut seconds = self.seconds.get();
        seconds[phase as usize] += since.elapsed().as_secs_f64();
        seconds
    }
}
