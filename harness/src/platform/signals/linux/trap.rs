//! What the signal handlers know of one worker, and where they leave its crash and its stack.
//!
//! A worker that crashes never leaves the handler, so no code runs on in the state that crashed it.
//! It notes what happened on its [`Trap`], where the watchdog finds it.

use std::cell::Cell;
use std::ffi::{CStr, c_char, c_int, c_uint};
use std::sync::Arc;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicI32, AtomicU64, AtomicUsize};
use std::time::Duration;
use std::{mem, ptr, thread};

use super::alternate_stack::AlternateStack;
use super::unwind::{self, Addresses};
use super::{Reporter, action, control, fatal, preempt};
use crate::platform::signals::{Crash, signal_name, tells_of_corrupt_heap};
use crate::platform::stack::Stack;
use crate::platform::thread::Thread;

/// A fault this near the end of a thread's stack is an overflow. One large frame may reach some way
/// past the end.
const OVERFLOW_REACH: usize = 64 << 10;

/// A thread answers a request for its stack when it next gets a core, unless it blocks the signal.
const STACK_POLL: Duration = Duration::from_millis(1);
const MOST_STACK_POLLS: u32 = 500;

/// The entry points of C's and Rust's allocators, and the parts of glibc's that they jump to.
const ALLOCATOR: [&str; 19] = [
    "malloc",
    "calloc",
    "realloc",
    "free",
    "cfree",
    "memalign",
    "posix_memalign",
    "aligned_alloc",
    "malloc_consolidate",
    "int_malloc",
    "int_free",
    "rust_alloc",
    "rust_alloc_zeroed",
    "rust_dealloc",
    "rust_realloc",
    "rdl_alloc",
    "rdl_alloc_zeroed",
    "rdl_dealloc",
    "rdl_realloc",
];

thread_local! {
    // This is constant and has no destructor, so a signal handler may read it.
    static CURRENT: Cell<*const Trap> = const { Cell::new(ptr::null()) };
}

/// One worker's record. The worker's handlers write it, and any thread may read it.
pub(crate) struct Trap {
    reporter: Arc<Reporter>,
    /// The lowest address of the worker's stack.
    stack_end: AtomicUsize,
    /// The fatal signal, or zero. It is set before the stack is captured.
    signal: AtomicI32,
    overflowed: AtomicBool,
    /// Publishes the two fields above, and the stack of the crash.
    crashed: AtomicBool,
    stack: Addresses,
    /// How many requests for the stack have been answered.
    answers: AtomicU64,
}

impl Trap {
    pub(crate) fn new(reporter: Arc<Reporter>) -> Self {
        Self {
            reporter,
            stack_end: AtomicUsize::new(0),
            signal: AtomicI32::new(0),
            overflowed: AtomicBool::new(false),
            crashed: AtomicBool::new(false),
            stack: Addresses::new(),
            answers: AtomicU64::new(0),
        }
    }

    /// Runs the whole life of a worker. If `body` crashes, this never returns.
    pub(crate) fn around(&self, body: impl FnOnce()) {
        struct Unset;
        impl Drop for Unset {
            fn drop(&mut self) {
                preempt::delete_timer();
                CURRENT.set(ptr::null());
            }
        }

        let _stack = AlternateStack::install();
        self.stack_end.store(stack_end(), Relaxed);
        // The kernel ends a process whose thread faults with the signal blocked.
        action::unblock(&fatal::SIGNALS);
        action::unblock(control::signal().as_slice());
        CURRENT.set(self);
        let _unset = Unset;
        body();
    }

    pub(crate) fn has_crashed(&self) -> bool {
        // Acquire: pairs with the Release in `stop_for_good`.
        self.crashed.load(Acquire)
    }

    pub(crate) fn crash(&self) -> Option<Crash> {
        if !self.has_crashed() {
            return None;
        }
        let (signal, stack) = (self.signal.load(Relaxed), self.stack.name());
        let name = signal_name(signal);
        let complaint =
            abort_message().filter(|it| signal == libc::SIGABRT && tells_of_corrupt_heap(it));
        let in_allocator = stack.0.iter().any(|frame| is_allocator(&frame.function));
        let (cause, corrupt_heap) = if self.overflowed.load(Relaxed) {
            (format!("overflowed its stack ({name})"), None)
        } else {
            let complaint = complaint.map(|it| format!("the allocator says \"{it}\""));
            let fault = in_allocator.then(|| format!("the allocator raised {name}"));
            (format!("raised {name}"), complaint.or(fault))
        };
        Some(Crash {
            cause,
            corrupt_heap,
            stack,
        })
    }

    /// Interrupts `thread`, whose trap this is, to read its stack. Empty if it does not answer.
    pub(crate) fn stack_of(&self, thread: &Thread) -> Stack {
        // Acquire: pairs with the Release in `on_stack_request`.
        let answers = || self.answers.load(Acquire);
        let before = answers();
        if control::signal().is_some_and(|signal| thread.signal(signal)) {
            for _ in 0..MOST_STACK_POLLS {
                if answers() != before {
                    return self.stack.name();
                }
                thread::sleep(STACK_POLL);
            }
        }
        Stack::default()
    }
}

fn with_current(body: impl FnOnce(&Trap)) {
    // SAFETY: the pointer is non-null only while `around` borrows its target on this thread.
    if let Some(trap) = unsafe { CURRENT.get().as_ref() } {
        body(trap);
    }
}

/// Whether the calling thread is a worker.
pub(super) fn is_set() -> bool {
    !CURRENT.get().is_null()
}

/// Whether the calling thread's `SIGABRT` comes from `abort`, and not from a plain `raise`.
pub(super) fn is_in_abort() -> bool {
    unwind::is_inside(libc::abort as *const () as usize)
}

pub(super) fn on_stack_request() {
    with_current(|trap| {
        trap.stack.capture();
        // Release: pairs with the Acquire in `stack_of`.
        trap.answers.fetch_add(1, Release);
    });
}

/// Notes the calling worker's crash, and never returns. `address` is the one that faulted.
pub(super) fn stop_for_good(signal: c_int, address: Option<usize>) {
    with_current(|trap| {
        action::block_all();
        // On a damaged stack the unwinder may crash too, and so come here a second time.
        if trap.signal.load(Relaxed) == 0 {
            trap.signal.store(signal, Relaxed);
            let distance = address.map(|it| it.abs_diff(trap.stack_end.load(Relaxed)));
            trap.overflowed
                .store(distance.is_some_and(|it| it < OVERFLOW_REACH), Relaxed);
            action::unblock(&fatal::SIGNALS);
            trap.stack.capture();
            action::block_all();
        }
        // Release: pairs with the Acquire in `has_crashed`.
        trap.crashed.store(true, Release);
        trap.reporter.watch(signal == libc::SIGABRT);
        loop {
            // SAFETY: the call takes no arguments and is async-signal-safe.
            unsafe { libc::pause() };
        }
    });
}

/// The lowest address of the calling thread's stack, or one at which nothing can fault.
fn stack_end() -> usize {
    let (mut end, mut size) = (ptr::without_provenance_mut(usize::MAX / 2), 0);
    // SAFETY: the attributes are read and destroyed only once they have been initialised.
    unsafe {
        let mut attributes = mem::zeroed();
        if libc::pthread_getattr_np(libc::pthread_self(), &mut attributes) == 0 {
            libc::pthread_attr_getstack(&attributes, &mut end, &mut size);
            libc::pthread_attr_destroy(&mut attributes);
        }
    }
    end.addr()
}

fn is_allocator(function: &str) -> bool {
    let name = function
        .trim_start_matches("__rustc::")
        .trim_start_matches("__GI_");
    ALLOCATOR.contains(&name.trim_start_matches('_').trim_start_matches("libc_"))
}

/// The last thing that glibc printed before it aborted, which it keeps for debuggers.
fn abort_message() -> Option<String> {
    #[repr(C)]
    struct Message {
        size: c_uint,
        text: [c_char; 0],
    }

    // SAFETY: where the symbol exists, it is a pointer that is null or points to a `Message`, whose
    // text is a C string.
    unsafe {
        let symbol = libc::dlsym(libc::RTLD_DEFAULT, c"__abort_msg".as_ptr());
        let message = *symbol.cast::<*const Message>().as_ref()?;
        let text =
            (!message.is_null()).then(|| CStr::from_ptr((&raw const (*message).text).cast()))?;
        Some(text.to_string_lossy().trim_end().to_owned())
    }
}
