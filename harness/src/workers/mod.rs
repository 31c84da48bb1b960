//! The one pool of threads on which `stress`, `run` and `litmus` call a queue.
//!
//! A queue under test may panic, crash or never return. A [`Pool`] runs each job on a thread of its
//! own, and the thread that started the jobs waits for them as their watchdog. That thread never
//! enters the queue, so it always gets an answer: the jobs' results, or a [`JobFailure`] that says
//! which worker failed and in which [`Call`]. A worker that is stuck is abandoned and replaced.
//!
//! ```text
//! caller    Pool::start ──▶ Running::finish, which looks once a TICK ──▶ results | JobFailure
//!                │                     ▲ heartbeats, crashes
//! worker i       └─▶ move to a core ─▶ job(&Worker) ─▶ linger, then sleep
//! ```
//!
//! A worker is as much like a thread of the user's own program as we can make it. Unless its job asks
//! to be pinned, it may run on every core that the process may. It has the signal mask of the thread
//! that made the pool, and a stack as large as a main thread's.

pub(crate) mod barrier;
mod batch;
mod call;
mod failure;
mod heartbeat;
mod pool;
mod running;
mod thread;
mod watchdog;
mod worker;
mod yielding;

use std::sync::{Mutex, MutexGuard, PoisonError};

pub(crate) use call::Call;
pub(crate) use failure::JobFailure;
pub(crate) use heartbeat::Heartbeat;
pub(crate) use pool::{Affinity, Pool};
pub(crate) use running::Running;
pub(crate) use watchdog::TICK;
pub(crate) use worker::Worker;
pub(crate) use yielding::yield_briefly;

pub(crate) use crate::platform::signals::Stalls;

/// Locks a mutex whose holder may have panicked inside the queue. Our own data is whole even then.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(test)]
mod tests;
