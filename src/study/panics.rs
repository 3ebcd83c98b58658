//! Keeping a member's panic from ending the job, where that is possible.
//!
//! A member on one rank can be unwound. On several it cannot, since the others would wait for
//! ever, so the job ends as for any panic, after the member is named.

use std::panic::{self, AssertUnwindSafe};
use std::sync::{Mutex, MutexGuard, Once, PoisonError};

use crate::error::{Error, Result};

/// For the whole process, since a member's threads can panic too.
static RUNNING: Mutex<Option<Running>> = Mutex::new(None);

struct Running {
    member: u64,
    can_unwind: bool,
    message: Option<String>,
}

pub fn contain<T>(member: u64, can_unwind: bool, work: impl FnOnce() -> Result<T>) -> Result<T> {
    static HOOK: Once = Once::new();
    HOOK.call_once(install_hook);
    *running() = Some(Running { member, can_unwind, message: None });
    let outcome = panic::catch_unwind(AssertUnwindSafe(work));
    let message = running().take().and_then(|running| running.message);
    outcome.unwrap_or_else(|_| Err(Error::Failure(message.unwrap_or_else(|| "panicked".into()))))
}

fn install_hook() {
    let end_job = panic::take_hook();
    panic::set_hook(Box::new(move |panic| {
        match &mut *running() {
            Some(Running { can_unwind: true, message, .. }) => {
                message.get_or_insert_with(|| panic.to_string().replace('\n', " "));
                return;
            }
            Some(Running { member, .. }) => eprintln!(
                "error: member {member} panicked on one of its ranks, which ends the job; \
                 --resume with --ranks-per-run 1 finishes the others"
            ),
            None => {}
        }
        end_job(panic);
    }));
}

fn running() -> MutexGuard<'static, Option<Running>> {
    RUNNING.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::Threads;

    #[test]
    fn a_panic_on_any_thread_becomes_that_members_error() {
        let threads = Threads::new(2).unwrap();
        let outcome = contain(4, true, || {
            threads.for_each(&mut [(), ()], 0..50, |(), task| assert!(task != 37, "no room"));
            Ok(())
        });
        let cause = outcome.unwrap_err().to_string();
        assert!(cause.contains("no room") && cause.contains("panics.rs"), "{cause}");
        assert_eq!(contain(5, true, || Ok(1)), Ok(1));
    }
}
