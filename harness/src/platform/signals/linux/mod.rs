//! The handlers on Linux, and how long they stay installed.
//!
//! | file | job |
//! |---|---|
//! | `fatal` | handles the signals of a crash, in front of the program's own handlers |
//! | `rust_handler` | recognises the one handler that `fatal` must not call on a worker |
//! | `control` | finds a free real-time signal, for `preempt` and for reading stacks |
//! | `single_step` | stops a worker at a chosen instruction |
//! | `trap` | what the handlers know of one worker, and where they leave its crash and its stack |
//! | `reporter` | ends the process if a crash has left nobody able to report it |
//! | `arena_lock` | frees the allocator after an abort, so that it seldom comes to that |

mod action;
mod alternate_stack;
mod arena_lock;
mod control;
mod fatal;
mod preempt;
mod reporter;
mod rust_handler;
#[cfg(target_arch = "x86_64")]
mod single_step;
mod trap;
mod unwind;

use std::sync::{Mutex, MutexGuard, PoisonError};

pub(crate) use preempt::preempted;
pub(crate) use reporter::Reporter;
#[cfg(target_arch = "x86_64")]
pub(crate) use single_step::Stepper;
pub(crate) use trap::Trap;

/// How many [`Handlers`] are alive. Outside a signal handler, a disposition changes only while
/// this is locked.
static USERS: Mutex<usize> = Mutex::new(0);

fn users() -> MutexGuard<'static, usize> {
    USERS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Our handlers are installed while any of these lives.
pub(crate) struct Handlers(());

impl Handlers {
    pub(crate) fn install() -> Self {
        *users() += 1;
        let handlers = Self(());
        handlers.renew();
        handlers
    }

    /// Goes in front of any handler that the program has installed since.
    pub(crate) fn renew(&self) {
        let _locked = users();
        fatal::install();
        control::install();
    }
}

impl Drop for Handlers {
    fn drop(&mut self) {
        let mut users = users();
        *users -= 1;
        if *users == 0 {
            fatal::uninstall();
            control::uninstall();
        }
    }
}
