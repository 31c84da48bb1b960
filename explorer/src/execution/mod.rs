//! Runs a program's threads, one step at a time.
//!
//! The thread that explores is the *controller*. It runs the program's set-up once, on the main
//! fiber, and takes a snapshot of memory. Each execution then restores that snapshot, runs the
//! racing threads on a fiber each, and ends with the program's last part on the main fiber again.
//!
//! Fibers switch straight to each other. The controller resumes only when the execution has ended
//! or failed. A failure abandons the fibers where they are, since the next restore undoes all that
//! they did.

mod calls;
mod hooks;
mod log;
mod scheduler;
mod spin;
mod state;

use std::cell::{Cell, UnsafeCell};
use std::ops::Range;
use std::panic::PanicHookInfo;
use std::ptr::{null, null_mut};
use std::sync::Once;

pub use calls::{
    Progress, allow_deviations, drop_reference, enter_call, heap_uses, idle, leave_call, observe,
    unobserved,
};
pub(crate) use log::{Action, Event, Log};

use self::hooks::{Hooks, Shim};
use self::state::State;
use crate::error::Error;
use crate::failure::{Checked, Failure, Kind};
use crate::memory::{Memory, Snapshot};
use crate::platform::{self, Fibers, Image, Interruption};
use crate::thread::{MAIN, THREAD_SLOTS, ThreadId};

/// An execution that takes no step for this many seconds is stuck in code that we cannot see.
const STUCK_SECONDS: u32 = 5;

/// What a fiber knows of itself. On any other thread, all these are null.
#[derive(Clone, Copy)]
struct Current {
    runtime: *const Runtime,
    hooks: *const Hooks,
    /// The shim's pointer to the hooks.
    slot: *mut *const Hooks,
}

thread_local! {
    static CURRENT: Cell<Current> = const { Cell::new(Current { runtime: null(), hooks: null(), slot: null_mut() }) };
}

/// Whether the calling fiber's accesses are being explored.
#[inline]
fn is_observed() -> bool {
    // SAFETY: the pointer is null, or is to the hooks on this fiber's own stack.
    unsafe { CURRENT.get().hooks.as_ref() }.is_some_and(|hooks| hooks.is_observed.get())
}

/// Whether this process has the shim, and so can explore.
pub(crate) fn has_shim() -> bool {
    find_shim().is_some()
}

fn find_shim() -> Option<*mut Shim> {
    platform::symbol(None, c"fifolab_explore_shim").map(|address| address as *mut Shim)
}

/// What each thread does. It is called with the thread's number.
pub(crate) type Body<'a> = &'a dyn Fn(ThreadId);

/// The state in which every execution of a program starts.
pub(crate) struct Start {
    snapshot: Snapshot,
    now: u64,
    stamp: u64,
}

pub(crate) struct Runtime {
    state: UnsafeCell<State>,
    fibers: Fibers,
    shim: *mut Shim,
    /// The code of the C library, whose own allocations must outlive an execution.
    system_code: Vec<Range<usize>>,
    /// The address of the current [`Body`].
    body: Cell<usize>,
    /// How many seconds have passed since the last step.
    quiet_seconds: Cell<u32>,
}

impl Runtime {
    pub(crate) fn new() -> Result<Self, Error> {
        platform::check_support()?;
        let shim = find_shim()
            .ok_or_else(|| Error::NotInstrumented("this is an ordinary build".into()))?;
        static HANDLERS: Once = Once::new();
        HANDLERS.call_once(|| {
            platform::catch_faults(on_interruption);
            let previous = std::panic::take_hook();
            std::panic::set_hook(Box::new(move |panic| {
                on_panic(panic);
                previous(panic);
            }));
            // The first walk of a stack loads the unwinder, which a signal handler must not do.
            platform::call_stack();
        });
        let (system, own): (Vec<_>, Vec<_>) = Image::all().into_iter().partition(Image::is_system);
        let fibers = Fibers::new(THREAD_SLOTS, &own)?;
        let variables = own
            .iter()
            .flat_map(Image::statics)
            .chain(fibers.thread_locals());
        let memory = Memory::new(variables.collect(), fibers.stacks())?;
        let heap = memory.heap.addresses();
        // SAFETY: the symbol is the shim's `struct shim`, and no thread is being explored.
        unsafe { ((*shim).heap_start, (*shim).heap_end) = (heap.start, heap.end) };
        Ok(Self {
            state: UnsafeCell::new(State::new(memory)),
            fibers,
            shim,
            system_code: system.iter().flat_map(Image::code).collect(),
            body: Cell::new(0),
            quiet_seconds: Cell::new(0),
        })
    }

    /// Lends out the state. `work` must not switch fibers or call this again.
    #[inline(always)]
    pub(crate) fn with<R>(&self, work: impl FnOnce(&mut State) -> R) -> R {
        // SAFETY: only one fiber runs at a time, and none is suspended inside `work`. One that
        // faults there is never resumed.
        work(unsafe { &mut *self.state.get() })
    }

    /// The same on a fiber, where a failure ends the execution.
    #[inline(always)]
    fn try_with<R>(&self, work: impl FnOnce(&mut State) -> Checked<R>) -> R {
        self.with(work)
            .unwrap_or_else(|failure| self.end(Some(failure)))
    }

    pub(crate) fn start_log(&self) {
        self.with(|state| state.log = Some(Log::new()));
    }

    pub(crate) fn take_log(&self) -> Option<Log> {
        self.with(|state| {
            state.memory.shadow.code_addresses.clear();
            state.log.take()
        })
    }

    /// Takes the present state of memory as a starting point.
    pub(crate) fn mark_start(&self, is_first: bool) -> Start {
        self.with(|state| Start {
            snapshot: state.memory.snapshot(),
            now: if is_first {
                scheduler::START_TIME
            } else {
                state.scheduler.now
            },
            stamp: if is_first { 0 } else { state.stamp },
        })
    }

    /// Goes back to the latest starting point and gives it up.
    ///
    /// # Safety
    ///
    /// As for [`run`](Self::run).
    pub(crate) unsafe fn discard(&self, start: Start) {
        // SAFETY: the caller's promise.
        self.with(|state| unsafe { state.memory.discard(start.snapshot) });
    }

    /// From the latest starting point, runs `body` on `count` racing threads and then on the main one.
    ///
    /// # Safety
    ///
    /// No other thread is running, and nothing that an earlier run made since `start` is used again.
    pub(crate) unsafe fn run(&self, start: &Start, count: usize, body: Body<'_>) -> Checked {
        self.body.set(&raw const body as usize);
        self.quiet_seconds.set(0);
        for fiber in 0..=count {
            self.fibers
                .prepare(fiber, run_thread, &raw const *self as usize);
        }
        let first = self.with(|state| {
            // SAFETY: the caller's promise.
            unsafe { state.memory.restore(&start.snapshot) };
            (state.stamp, state.plain_accesses) = (start.stamp, 0);
            (state.is_weak, state.is_after_locked_instruction) = (false, false);
            state.chooser.begin_execution();
            state.scheduler.reset(start.now);
            state.scheduler.start(count);
            state.scheduler.leave(&mut state.chooser)
        })?;
        // SAFETY: the controller is running, and the fiber has just been prepared.
        unsafe { self.fibers.switch(None, Some(first)) };
        self.with(|state| state.failure.take()).map_or(Ok(()), Err)
    }

    /// Lets the scheduler run other threads before the running one's next step.
    #[inline]
    fn offer_switch(&self) {
        self.quiet_seconds.set(0);
        let (me, next) = self.try_with(|state| {
            state.catch_up();
            (state.plain_accesses, state.is_after_locked_instruction) = (0, false);
            Ok((
                state.scheduler.running,
                state.scheduler.preempt(&mut state.chooser)?,
            ))
        });
        self.switch(me, next);
    }

    #[inline]
    fn switch(&self, me: ThreadId, next: ThreadId) {
        if next != me {
            // SAFETY: `me` is running, and the scheduler chooses only unfinished threads.
            unsafe { self.fibers.switch(Some(me), Some(next)) };
        }
    }

    /// Ends the execution from a fiber, and resumes the controller.
    fn end(&self, failure: Option<Box<Failure>>) -> ! {
        let me = self.with(|state| {
            state.failure = failure;
            state.scheduler.running
        });
        // SAFETY: a fiber is running, and the controller is suspended in `run`.
        unsafe { self.fibers.switch(Some(me), None) };
        unreachable!("an abandoned fiber was resumed");
    }

    /// Ends the execution, and blames the code at `pc`.
    fn stop(&self, kind: Kind, message: String, pc: usize) -> ! {
        let origin = self.with(|state| state.record(Action::Stop, pc));
        self.end(Some(Failure::blaming(kind, message, &[origin])))
    }

    fn is_system_code(&self, pc: usize) -> bool {
        self.system_code.iter().any(|code| code.contains(&pc))
    }

    /// On a fiber, does `work` as the runtime rather than as the program. Elsewhere does nothing.
    #[inline]
    fn interrupt_program<R>(work: impl FnOnce(&Self) -> R) -> Option<R> {
        let Current { runtime, slot, .. } = CURRENT.get();
        // The timer's signal can come while a new fiber has stored only one of the two.
        if slot.is_null() {
            return None;
        }
        // SAFETY: each pointer is null, or was set by this fiber while its runtime runs it.
        unsafe {
            let runtime = runtime.as_ref()?;
            // Volatile, because the compiler does not know that `malloc` reads this.
            let before = slot.read();
            slot.write_volatile(null());
            let result = work(runtime);
            slot.write_volatile(before);
            Some(result)
        }
    }
}

impl Drop for Runtime {
    fn drop(&mut self) {
        // SAFETY: as in `new`. The heap's addresses are about to be given back to the system.
        unsafe { (*self.shim).heap_end = 0 };
    }
}

/// The whole life of a fiber in one execution.
extern "C" fn run_thread(runtime: usize, me: ThreadId) -> ! {
    // SAFETY: `run` passes its own runtime and body, and outlasts the fiber. The shim's functions
    // have no requirements, and its pointer to the hooks belongs to this fiber.
    let runtime = unsafe {
        let runtime = &*(runtime as *const Runtime);
        let (shim, body) = (&*runtime.shim, *(runtime.body.get() as *const Body<'_>));
        let (hooks, slot) = (Hooks::of(runtime), (shim.hooks)());
        CURRENT.set(Current {
            runtime,
            hooks: &hooks,
            slot,
        });
        slot.write_volatile(&hooks);
        body(me);
        if me != MAIN {
            hooks.is_observed.set(true);
            (shim.run_thread_destructors)();
        }
        slot.write_volatile(null());
        runtime
    };
    if me == MAIN {
        runtime.end(None);
    }
    let next = runtime.try_with(|state| {
        state.catch_up();
        state.scheduler.cross_call(false);
        state.scheduler.notice_change();
        state.scheduler.wake_idlers();
        state.scheduler.leave(&mut state.chooser)
    });
    runtime.switch(me, next);
    unreachable!("a finished thread was resumed");
}

fn on_panic(panic: &PanicHookInfo<'_>) {
    Runtime::interrupt_program(|runtime| {
        let message = panic
            .payload_as_str()
            .unwrap_or("a panic without a message");
        runtime.stop(Kind::Panic, message.to_owned(), 0)
    });
}

fn on_interruption(interruption: Interruption) {
    Runtime::interrupt_program(|runtime| match interruption {
        Interruption::Fault {
            signal,
            address: Some(address),
        } if address < 4096 => {
            runtime.stop(Kind::Crash, format!("{signal}, through a null pointer"), 0)
        }
        Interruption::Fault { signal, .. } => runtime.stop(Kind::Crash, signal.to_owned(), 0),
        Interruption::Tick => {
            runtime.quiet_seconds.set(runtime.quiet_seconds.get() + 1);
            if runtime.quiet_seconds.get() > STUCK_SECONDS {
                let message = format!(
                    "a thread took no step for {STUCK_SECONDS} s: it loops or waits in code that cannot be controlled"
                );
                runtime.stop(Kind::Unknown, message, 0)
            }
        }
    });
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fiber_that_has_not_stored_its_slot_yet_is_not_interrupted() {
        CURRENT.set(Current {
            runtime: std::ptr::dangling(),
            ..CURRENT.get()
        });
        assert_eq!(Runtime::interrupt_program(|_| ()), None);
    }
}
