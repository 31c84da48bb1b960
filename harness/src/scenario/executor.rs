//! Makes one push or pop in any of its ways of waiting, and runs the future of an async one.
//!
//! Each thread is one task, so the executor is a loop that polls and parks. It treats a future as
//! badly as a real executor or a `select!` may: it polls without a wake-up, changes the waker, and
//! drops the future before its first poll or when it has just been woken.

use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::{Acquire, Release};
use std::task::{Context, Poll, Wake, Waker};
use std::thread::{self, Thread};
use std::time::Duration;

use super::script::{Polling, Wait};
use crate::platform::signals::Stepper;
use crate::subject::{Handle, Refused, Transfer};

/// The limit of [`Wait::LongTimeout`].
const LONG_TIMEOUT: Duration = Duration::from_secs(24 * 3600);

pub(super) fn declared<T>(call: &Option<T>) -> &T {
    call.as_ref()
        .expect("scenarios use only the calls that a queue declares")
}

/// Calls the queue. `None` means that the call was cancelled.
///
/// # Panics
///
/// If `calls` lacks that way of waiting.
#[inline]
pub(crate) fn transfer<In, Out>(
    calls: &Transfer<In, Out>,
    handle: &mut Handle,
    input: In,
    wait: Wait,
) -> Option<Result<Out, Refused>> {
    let timed = |handle, input, limit| declared(&calls.timed)(handle, (input, limit));
    Some(match wait {
        Wait::No => declared(&calls.immediate)(handle, input),
        Wait::Block => declared(&calls.blocking)(handle, input),
        Wait::Timeout(micros) => timed(handle, input, Duration::from_micros(micros.into())),
        Wait::LongTimeout => timed(handle, input, LONG_TIMEOUT),
        Wait::Async(polling) => {
            let mut answer = None;
            declared(&calls.future)(handle, input, &mut |future| answer = run(future, polling));
            answer?
        }
        Wait::Unpolled => {
            declared(&calls.future)(handle, input, &mut |_| Stepper::note_entry());
            return None;
        }
    })
}

/// Polls `future` to its end, or until `polling` says to cancel it.
fn run<T>(mut future: Pin<&mut dyn Future<Output = T>>, mut polling: Polling) -> Option<T> {
    let mut task = PolledTask::new();
    loop {
        let waker = Waker::from(Arc::clone(&task));
        let mut context = Context::from_waker(&waker);
        Stepper::note_entry();
        if let Poll::Ready(answer) = future.as_mut().poll(&mut context) {
            return Some(answer);
        }
        if polling.spurious_polls > 0 {
            polling.spurious_polls -= 1;
            // The next poll serves any wake-up so far. Left set, it could hide a later lost one.
            task.take_wake_up();
        } else if let Some(micros) = polling.cancel_after {
            if micros > 0 && !task.take_wake_up() {
                let limit = Duration::from_micros(micros.into());
                Stepper::around_sleep(|| thread::park_timeout(limit));
            }
            // The caller drops the future next, and that runs the queue's code too.
            Stepper::note_entry();
            return None;
        } else {
            Stepper::around_sleep(|| task.await_wake_up());
        }
        if polling.changes_waker {
            task = PolledTask::new();
        }
    }
}

/// What a waker points to.
struct PolledTask {
    is_woken: AtomicBool,
    thread: Thread,
}

impl PolledTask {
    fn new() -> Arc<Self> {
        Arc::new(Self {
            is_woken: AtomicBool::new(false),
            thread: thread::current(),
        })
    }

    fn await_wake_up(&self) {
        while !self.take_wake_up() {
            thread::park();
        }
    }

    fn take_wake_up(&self) -> bool {
        // Acquire: pairs with the Release in `wake_by_ref`, as every executor promises.
        self.is_woken.swap(false, Acquire)
    }
}

impl Wake for PolledTask {
    fn wake(self: Arc<Self>) {
        self.wake_by_ref();
    }

    fn wake_by_ref(self: &Arc<Self>) {
        // Release: pairs with the Acquire in `take_wake_up`. A swap keeps earlier wakers' releases.
        self.is_woken.swap(true, Release);
        self.thread.unpark();
    }
}

#[cfg(test)]
mod tests {
    use std::future::poll_fn;
    use std::pin::pin;

    use super::*;

    /// Runs a future that is never ready, and returns the waker of each poll.
    fn wakers(polling: Polling) -> Vec<Waker> {
        let mut wakers = Vec::new();
        let never = poll_fn(|context| {
            wakers.push(context.waker().clone());
            Poll::<()>::Pending
        });
        assert_eq!(run(pin!(never), polling), None);
        wakers
    }

    #[test]
    fn a_future_is_polled_spuriously_with_the_same_or_a_new_waker_and_then_cancelled() {
        for changes_waker in [false, true] {
            let wakers = wakers(Polling {
                spurious_polls: 2,
                changes_waker,
                cancel_after: Some(0),
            });
            assert_eq!(wakers.len(), 3);
            assert_eq!(wakers[0].data() != wakers[2].data(), changes_waker);
        }
    }

    #[test]
    fn a_wake_up_from_another_thread_brings_the_next_poll() {
        let mut polls = 0;
        let twice = poll_fn(|context| {
            polls += 1;
            if polls == 2 {
                return Poll::Ready(7);
            }
            let waker = context.waker().clone();
            thread::spawn(move || waker.wake());
            Poll::Pending
        });
        assert_eq!(run(pin!(twice), Polling::default()), Some(7));
    }
}
