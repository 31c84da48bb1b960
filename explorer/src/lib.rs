//! Runs unmodified concurrent code under a controlled scheduler and the C++20 memory model.
//!
//! The compiler's thread-sanitizer pass turns every atomic operation, fence and plain access into a
//! call. This crate answers those calls. It decides which thread runs and which store each load
//! sees, and reports data races, misuse of the heap, deadlock and livelock, with a [`Trace`].
//!
//! It knows nothing of queues; `fifolab` builds on it. Its interface serves that crate and may
//! change with it.
//!
//! | to read about | start at |
//! |---|---|
//! | how code gets instrumented | [`rerun`], [`NativeBuild`], and `build/shim.c` |
//! | what is explored | [`Program`] |
//! | one execution | `execution/` |
//! | which values a load may see | `memory/atomics.rs` |
//! | which executions are tried | [`Explorer`], `schedule/` |

mod build;
mod error;
mod execution;
mod failure;
mod memory;
mod platform;
mod probe;
mod program;
mod schedule;
mod search;
mod thread;
mod trace;

pub use build::{NativeBuild, ask, cargo_run, rerun, serve};
pub use error::Error;
pub use execution::{
    Progress, allow_deviations, drop_reference, enter_call, heap_uses, idle, leave_call, observe,
    unobserved,
};
pub use failure::{Failure, Kind};
pub use probe::Probe;
pub use program::{Execution, Job, Program, Threads};
pub use schedule::Schedule;
pub use search::{Counterexample, Coverage, Explorer, Limit, Search, Searched};
pub use thread::MAX_THREADS;
pub use trace::{Frame, Step, StepKind, Trace};
