//! The threads that share one rank's strip.

use std::sync::Mutex;

use crate::error::{Error, Result};

/// The calling thread and `count - 1` others.
#[derive(Debug)]
pub struct Threads {
    count: usize,
    pool: Option<rayon::ThreadPool>,
}

impl Threads {
    pub fn new(count: usize) -> Result<Self> {
        let pool =
            (count > 1).then(|| rayon::ThreadPoolBuilder::new().num_threads(count - 1).build());
        let pool = pool
            .transpose()
            .map_err(|cause| Error::Failure(format!("cannot start {count} threads: {cause}")))?;
        Ok(Self { count: count.max(1), pool })
    }

    pub fn count(&self) -> usize {
        self.count
    }

    /// Hands each task to the next free thread, with that thread's own element of `workers`.
    /// Results must not depend on which thread gets which task.
    pub fn for_each<W: Send, T>(
        &self,
        workers: &mut [W],
        tasks: impl Iterator<Item = T> + Send,
        work: impl Fn(&mut W, T) + Sync,
    ) {
        let (own, others) = workers.split_first_mut().expect("a rank has at least one worker");
        let Some(pool) = &self.pool else {
            return tasks.for_each(|task| work(own, task));
        };
        let tasks = Mutex::new(tasks);
        let next = || tasks.lock().ok()?.next();
        let drain = |worker: &mut W| std::iter::from_fn(next).for_each(|task| work(worker, task));
        pool.in_place_scope(|scope| {
            for worker in others {
                scope.spawn(|_| drain(worker));
            }
            drain(own);
        });
    }
}
