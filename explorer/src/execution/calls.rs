//! What a program can tell the runtime about itself: where its calls begin and end, which of its
//! code is mere bookkeeping, and when a thread has nothing to do.
//!
//! Outside an execution these functions do nothing. None may be inlined: in an instrumented crate,
//! the runtime would observe itself.

use super::log::Action;
use super::{CURRENT, Runtime};

/// Whether a call may wait for other threads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Progress {
    /// It may.
    Blocking,
    /// It must finish even if every other thread is stopped, wherever that is.
    LockFree,
}

/// Marks the start of a call, and returns a stamp that is later than all before it. Other threads
/// may run first. A trace shows the call as `name`.
#[inline(never)]
pub fn enter_call(name: &'static str, progress: Progress) -> u64 {
    let stamp = Runtime::interrupt_program(|runtime| {
        runtime.with(|state| state.scheduler.wake_idlers());
        runtime.offer_switch();
        runtime.with(|state| {
            state.scheduler.skip_next_choice();
            state.scheduler.cross_call(progress == Progress::LockFree);
            state.stamp += 1;
            state.record(Action::Enter(state.stamp, name), 0);
            state.stamp
        })
    });
    stamp.unwrap_or(0)
}

/// Marks the end of the calling thread's call, and returns a stamp that is later than all before it.
#[inline(never)]
pub fn leave_call() -> u64 {
    let stamp = Runtime::interrupt_program(|runtime| {
        runtime.with(|state| {
            state.catch_up();
            state.scheduler.keep_next_choice();
            state.scheduler.cross_call(false);
            state.stamp += 1;
            state.record(Action::Leave(state.stamp), 0);
            state.stamp
        })
    });
    stamp.unwrap_or(0)
}

/// Waits until another thread begins a call, ends, or comes here after doing something. That
/// synchronises nothing. If no thread ever does, the execution is in a deadlock.
#[inline(never)]
pub fn idle() {
    Runtime::interrupt_program(|runtime| {
        let (me, next) = runtime.try_with(|state| {
            Ok((
                state.scheduler.running,
                state.scheduler.idle(&mut state.chooser)?,
            ))
        });
        runtime.switch(me, next);
    });
}

/// Says whether the calling thread may be preempted, and read stale values, from now on. A test
/// turns this off for a long stretch of calls, so that the search is spent on the other threads.
#[inline(never)]
pub fn allow_deviations(are_allowed: bool) {
    Runtime::interrupt_program(|runtime| {
        runtime.with(|state| state.scheduler.allow_deviations(are_allowed));
    });
}

/// A count that goes up whenever the program allocates or frees.
#[inline(never)]
pub fn heap_uses() -> u64 {
    Runtime::interrupt_program(|runtime| runtime.with(|state| state.heap_uses)).unwrap_or(0)
}

/// Stands for the decrement of a reference count, in code that is not instrumented. Each drop
/// happens before the last one.
#[inline(never)]
pub fn drop_reference(is_last: bool) {
    Runtime::interrupt_program(|runtime| {
        runtime.with(|state| {
            state
                .memory
                .atomics
                .drop_reference(state.scheduler.running, is_last)
        });
    });
}

/// Says whether the calling thread's accesses are explored from now on, and returns what held before.
///
/// A test turns this off for its own bookkeeping. Such accesses are not checked and synchronise
/// nothing, so they cannot hide a race. They must not wait for another thread.
#[inline(never)]
pub fn observe(is_observed: bool) -> bool {
    // SAFETY: the pointer is null, or is to the hooks on this fiber's own stack.
    let hooks = unsafe { CURRENT.get().hooks.as_ref() };
    hooks.is_some_and(|hooks| hooks.is_observed.replace(is_observed))
}

/// Runs `bookkeeping` without [observing](observe) it.
pub fn unobserved<R>(bookkeeping: impl FnOnce() -> R) -> R {
    let before = observe(false);
    let result = bookkeeping();
    observe(before);
    result
}
