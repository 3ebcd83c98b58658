//! Requests to stop early: USR1, TERM, INT and a time limit.
//!
//! A handler only sets a flag. The ranks agree on it where they can stop cleanly.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};
use signal_hook::consts::{SIGINT, SIGTERM, SIGUSR1};
use signal_hook::flag;

use super::Cluster;
use crate::error::{Error, Result};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum StopReason {
    TimeLimit,
    Signal(i32),
}

impl fmt::Display for StopReason {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match *self {
            Self::TimeLimit => "the time limit",
            Self::Signal(signal) => {
                signal_hook::low_level::signal_name(signal).unwrap_or("a signal")
            }
        })
    }
}

#[derive(Debug)]
pub struct Stop {
    signal: Arc<AtomicUsize>,
    deadline: Option<Instant>,
}

impl Stop {
    /// Takes over the three signals for good, and counts `time_limit` from now. A second INT
    /// ends the process at once, for someone at a keyboard who will not wait.
    pub fn watch(time_limit: Option<Duration>) -> Result<Self> {
        let signal = Arc::new(AtomicUsize::new(0));
        let interrupted = Arc::new(AtomicBool::new(false));
        let register = || {
            flag::register_conditional_default(SIGINT, interrupted.clone())?;
            flag::register(SIGINT, interrupted.clone())?;
            [SIGUSR1, SIGTERM, SIGINT].into_iter().try_for_each(|number| {
                flag::register_usize(number, signal.clone(), number as usize).map(drop)
            })
        };
        register().map_err(|cause| Error::Failure(format!("cannot catch signals: {cause}")))?;
        let deadline = time_limit.and_then(|limit| Instant::now().checked_add(limit));
        Ok(Self { signal, deadline })
    }

    /// This rank's own view. The time limit counts as reached when less than `margin` is left.
    pub fn requested(&self, margin: Duration) -> Option<StopReason> {
        let is_near = |deadline: &Instant| Instant::now() + margin >= *deadline;
        match self.signal.load(Ordering::Relaxed) {
            0 => self.deadline.filter(is_near).map(|_| StopReason::TimeLimit),
            number => Some(StopReason::Signal(number as i32)),
        }
    }

    /// Collective: the same answer on every rank, and a reason if any rank has one.
    pub fn agreed(&self, margin: Duration, cluster: &Cluster) -> Option<StopReason> {
        let code = match self.requested(margin) {
            None => 0,
            Some(StopReason::TimeLimit) => 1,
            Some(StopReason::Signal(number)) => 1 + number as u64,
        };
        match cluster.max(code) {
            0 => None,
            1 => Some(StopReason::TimeLimit),
            code => Some(StopReason::Signal(code as i32 - 1)),
        }
    }
}
