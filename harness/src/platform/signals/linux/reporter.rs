//! The thread that has to report a crash, and what becomes of the process if it cannot.
//!
//! A crashed thread keeps its locks. If one is the allocator's, as when `free` finds the heap
//! corrupt, the reporter may wait for it for ever. So the crashed thread watches the reporter. It lets
//! go of the lock where it can, and otherwise ends the process with a message.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use super::action;
use super::arena_lock::ArenaLock;
use crate::platform::thread::Thread;

const PULSE: Duration = Duration::from_millis(100);

/// Pulses are counted, and not timed, so that a process that is stopped or starved adds nothing.
const MOST_IDLE_PULSES: u32 = 50;

/// No thread that is still running holds the allocator's lock for this many pulses.
const PULSES_TO_RELEASE: u32 = 3;

const LAST_WORDS: &str = "fifolab: the heap is corrupt, it seems: a queue crashed while it held a \
    lock that the report needs, such as the allocator's\n";

/// The status with which the command line reports a violation.
const EXIT_STATUS: i32 = 1;

/// A thread that does not sleep for long until it [retires](Self::retire).
pub(crate) struct Reporter {
    thread: Thread,
    arena_lock: ArenaLock,
    /// It is `Relaxed`, since it publishes nothing but itself.
    retired: AtomicBool,
}

impl Reporter {
    pub(crate) fn current_thread() -> Self {
        Self {
            thread: Thread::current(),
            arena_lock: ArenaLock::new(),
            retired: AtomicBool::new(false),
        }
    }

    /// Says that there is nothing left to report.
    pub(crate) fn retire(&self) {
        self.retired.store(true, Relaxed);
    }

    /// What a crashed thread does from then on, in its signal handler. It returns once it can be of
    /// no more use, or ends the process.
    pub(super) fn watch(&self, has_aborted: bool) {
        let (mut used, mut idle_pulses) = (None, 0);
        let (mut may_hold_lock, mut locked_pulses) = (has_aborted, 0);
        while may_hold_lock || !self.retired.load(Relaxed) {
            action::nap(PULSE);
            match may_hold_lock.then(|| self.arena_lock.awaited()).flatten() {
                Some(lock) if locked_pulses == PULSES_TO_RELEASE => {
                    // SAFETY: a lock that is held this long after an abort is the aborted thread's.
                    unsafe { ArenaLock::release(lock) };
                    may_hold_lock = false;
                }
                Some(_) => locked_pulses += 1,
                None => locked_pulses = 0,
            }
            let before = std::mem::replace(&mut used, self.thread.cpu_time());
            let is_idle = used.is_some() && used == before && !self.retired.load(Relaxed);
            idle_pulses = if is_idle { idle_pulses + 1 } else { 0 };
            if idle_pulses == MOST_IDLE_PULSES {
                exit_with_last_words();
            }
        }
    }
}

fn exit_with_last_words() -> ! {
    let (text, length) = (LAST_WORDS.as_ptr().cast(), LAST_WORDS.len());
    // SAFETY: the pointer and the length are those of one live string.
    unsafe {
        libc::write(libc::STDERR_FILENO, text, length);
        libc::_exit(EXIT_STATUS)
    }
}
