//! Signals: to survive a worker's crash, to read a stuck worker's stack, and to preempt a worker.
//!
//! `Stress` runs inside other people's programs, which may handle signals themselves, as a JVM, a Go
//! library and a garbage collector all do. So this folder keeps to three rules.
//!
//! - The program's own handler sees every fatal signal first. Only a signal that it does not handle
//!   can be blamed on a queue. The `SIGTRAP` of a step that we asked for is ours alone.
//! - For its own purposes it takes a real-time signal that nobody is using.
//! - When the last [`Handlers`] is dropped, every signal is handled as it was before.
//!
//! Outside Linux nothing is installed: a crash ends the process, stacks are empty, and workers are
//! preempted only by the scheduler.

#[cfg_attr(target_os = "linux", path = "linux/mod.rs")]
#[cfg_attr(not(target_os = "linux"), path = "portable.rs")]
mod system;

#[cfg(not(all(target_os = "linux", target_arch = "x86_64")))]
mod no_single_step;

use std::time::Duration;

#[cfg(not(all(target_os = "linux", target_arch = "x86_64")))]
pub(crate) use no_single_step::Stepper;
#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
pub(crate) use system::Stepper;

pub(crate) use system::{Handlers, Reporter, Trap, preempted};

use super::stack::Stack;

/// Why a thread stopped for good, and where.
pub(crate) struct Crash {
    /// What the thread did, as in "raised SIGSEGV".
    pub(crate) cause: String,
    /// What shows that the heap is corrupt, if anything does.
    pub(crate) corrupt_heap: Option<String>,
    pub(crate) stack: Stack,
}

/// How often, and for how long, a thread is stopped in the middle of its calls.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Stalls {
    /// The most that a thread runs between two stalls.
    pub(crate) longest_gap: Duration,
    /// The most naps that a stall lasts while no other thread moves. A nap is 10 to 40 µs.
    pub(crate) naps: u8,
}

/// The part of a call that a [`Stepper`] steps through.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(
    not(all(target_os = "linux", target_arch = "x86_64")),
    expect(dead_code, reason = "nothing is stepped")
)]
pub(crate) struct Stretch {
    /// How many [entries](Stepper::note_entry) go by before it begins.
    pub(crate) skipped_entries: u32,
    pub(crate) until: Until,
    /// Whether it also ends at a `spin_loop` hint. A backoff can take hundreds of steps.
    pub(crate) ends_at_spin: bool,
}

/// Where a [`Stepper`] stops. Each count starts at one.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(
    not(all(target_os = "linux", target_arch = "x86_64")),
    expect(dead_code, reason = "nothing is stepped")
)]
pub(crate) enum Until {
    /// After this many accesses to memory that other threads may share.
    AfterAccess(u32),
    /// Before this atomic read-modify-write or fence. A call has then looked, and is about to act.
    BeforeUpdate(u32),
    /// After it. A call has then claimed something, and not yet finished with it.
    AfterUpdate(u32),
}

/// Why a [`Stepper`] stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(
    not(all(target_os = "linux", target_arch = "x86_64")),
    expect(dead_code, reason = "nothing is stepped")
)]
pub(crate) enum Stop {
    Reached,
    BeforeSystemCall,
    /// The thread is about to [sleep](Stepper::around_sleep), and its stretch has yet to begin.
    BeforeSleep,
    AfterSleep,
}

/// What [`preempted`] needs to know of a race, as one of its threads sees it. A signal handler calls
/// these methods, so they may only read atomics.
#[cfg(target_os = "linux")]
pub(crate) trait Race {
    /// Whether stalling this thread could still let another overtake it.
    fn is_on(&self) -> bool;
    /// Whether this thread is inside a call into the queue.
    fn is_in_call(&self) -> bool;
    /// Grows whenever a call of this thread returns.
    fn own_progress(&self) -> u64;
    /// Grows whenever a call of any thread returns.
    fn progress(&self) -> u64;
}

/// A signal's name, where POSIX systems agree on its number.
pub(crate) fn signal_name(signal: i32) -> String {
    match signal {
        4 => "SIGILL".to_owned(),
        5 => "SIGTRAP".to_owned(),
        6 => "SIGABRT".to_owned(),
        7 if cfg!(target_os = "linux") => "SIGBUS".to_owned(),
        8 => "SIGFPE".to_owned(),
        9 => "SIGKILL".to_owned(),
        11 => "SIGSEGV".to_owned(),
        15 => "SIGTERM".to_owned(),
        _ => format!("signal {signal}"),
    }
}

/// Whether `line` is what an allocator prints before it aborts on finding the heap corrupt.
pub(crate) fn tells_of_corrupt_heap(line: &str) -> bool {
    /// How glibc's messages begin.
    const OPENINGS: [&str; 13] = [
        "free(): ",
        "malloc(): ",
        "realloc(): ",
        "malloc_consolidate(): ",
        "munmap_chunk(): ",
        "mremap_chunk(): ",
        "tcache_thread_shutdown(): ",
        "double free or corruption",
        "corrupted size vs. prev_size",
        "corrupted double-linked list",
        "invalid fastbin entry",
        "Fatal glibc error: malloc",
        "fifolab: the heap is corrupt",
    ];
    // The allocator of macOS puts the program's name first.
    OPENINGS.iter().any(|opening| line.starts_with(opening)) || line.contains(" malloc: *** error")
}
