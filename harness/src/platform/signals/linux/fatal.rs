//! Handles the signals of a crash, in front of whatever handled them before.
//!
//! The earlier handler is always called first, with the mask and flags that it asked for. If it
//! returns and is still in charge, it has dealt with the signal, as a garbage collector does with a
//! write to a protected page. A handler that gives up restores the default action, and only then is
//! a worker's signal a crash. A signal on any other thread, or one sent from outside, takes the
//! course that it would take without us.
//!
//! Between the program's handler giving up and our return to the front, the default action holds. A
//! second worker that faults in those microseconds ends the process, as it would without us.
//!
//! # Layers
//!
//! The program may install a handler while ours is there, and pass on to ours what it does not want.
//! We then go in front again, so the chain is: ours, the program's, ours, the original. To keep that
//! from being a loop, each of ours is a different function, called a layer, and what lies behind a
//! layer never changes. So a layer also works if the program calls it long after the last hunt.

use std::ffi::{c_int, c_void};
use std::sync::OnceLock;

use super::action::{self, Action, Handler};
use super::{rust_handler, trap};

pub(super) const SIGNALS: [c_int; 6] = [
    libc::SIGSEGV,
    libc::SIGBUS,
    libc::SIGILL,
    libc::SIGFPE,
    libc::SIGTRAP,
    libc::SIGABRT,
];

macro_rules! layers {
    ($($layer:literal)*) => { [$(on_signal::<$layer>),*] };
}

/// A program that installs more different handlers for one signal than this keeps the last to
/// itself, and a crash then goes to that handler alone.
const MOST_LAYERS: usize = 16;

static LAYERS: [Handler; MOST_LAYERS] = layers!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15);

/// The layer that has the default action behind it.
const BOTTOM: usize = 0;

/// What lies behind each layer, for each signal.
static BEHIND: [[OnceLock<Behind>; MOST_LAYERS]; SIGNALS.len()] =
    [const { [const { OnceLock::new() }; MOST_LAYERS] }; SIGNALS.len()];

struct Behind {
    action: Action,
    /// Whether this is the handler with which Rust reports a stack overflow.
    is_rusts: bool,
}

impl Behind {
    fn new(action: Action) -> Self {
        let is_rusts = action.has_handler() && rust_handler::is_at(action.address());
        Self { action, is_rusts }
    }

    /// Makes `layer`, which has this behind it, the handler of `signal`.
    fn cover(&self, signal: c_int, layer: usize) {
        if self.action.has_handler() {
            self.action.with_handler(LAYERS[layer]).set(signal);
        } else {
            Action::calling(LAYERS[layer]).set(signal);
        }
    }
}

fn layer_of(action: &Action) -> Option<usize> {
    LAYERS
        .iter()
        .position(|&layer| layer as usize == action.address())
}

/// Whether `signal` reaches our handler first.
#[cfg(target_arch = "x86_64")]
pub(super) fn is_installed(signal: c_int) -> bool {
    layer_of(&Action::of(signal)).is_some()
}

pub(super) fn install() {
    for (signal, layers) in SIGNALS.into_iter().zip(&BEHIND) {
        let current = Action::of(signal);
        if layer_of(&current).is_some() {
            continue;
        }
        layers[BOTTOM].get_or_init(|| Behind::new(Action::DEFAULT));
        // This finds the layer that had the same action behind it before, or else takes a new one.
        let behind = layers
            .iter()
            .map(|layer| layer.get_or_init(|| Behind::new(current)));
        if let Some((layer, behind)) = behind.enumerate().find(|(_, it)| it.action == current) {
            behind.cover(signal, layer);
        }
    }
}

pub(super) fn uninstall() {
    for (signal, layers) in SIGNALS.into_iter().zip(&BEHIND) {
        if let Some(behind) = layer_of(&Action::of(signal)).and_then(|layer| layers[layer].get()) {
            behind.action.set(signal);
        }
    }
}

extern "C" fn on_signal<const LAYER: usize>(
    signal: c_int,
    info: *mut libc::siginfo_t,
    context: *mut c_void,
) {
    // SAFETY: these are the arguments that the kernel passed, to us or to a handler in front of us.
    unsafe { handle(LAYER, signal, info, context) };
}

/// # Safety
///
/// The last three arguments are those that the kernel passed to the running handler.
unsafe fn handle(layer: usize, signal: c_int, info: *mut libc::siginfo_t, context: *mut c_void) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: the caller vouches for the arguments.
    if signal == libc::SIGTRAP && unsafe { super::single_step::on_trap(info, context) } {
        return;
    }
    #[cfg(target_arch = "x86_64")]
    super::single_step::undo_diversion();
    let index = SIGNALS.iter().position(|&fatal| fatal == signal);
    let Some(layers) = index.map(|index| &BEHIND[index]) else {
        return;
    };
    let Some(behind) = layers[layer].get() else {
        return;
    };
    // SAFETY: the pointer is valid, or null if a handler in front of us had none to pass on.
    let origin = unsafe { info.as_ref() }.map_or(Origin::Outside, Origin::of);
    let from_worker = origin != Origin::Outside && trap::is_set();

    // Rust's handler never mends a fault. It would restore the default action for a moment, in which
    // a second worker that met the same bug would end the process.
    if behind.action.has_handler() && !(from_worker && behind.is_rusts) {
        if behind.action.is_one_shot() {
            Action::calling(LAYERS[BOTTOM]).set(signal);
        }
        // SAFETY: there is a handler, and the arguments are the kernel's.
        unsafe { behind.action.call(signal, info, context) };
        if !from_worker || !has_given_up(signal, layers) {
            return;
        }
        behind.cover(signal, layer);
    }
    if from_worker {
        trap::stop_for_good(signal, origin.address());
    } else if behind.action.address() != libc::SIG_IGN || origin.address().is_some() {
        Action::DEFAULT.set(signal);
        // A fault recurs when the handler returns. A breakpoint does not, nor does a sent signal.
        if origin.address().is_none() || signal == libc::SIGTRAP {
            // SAFETY: the call takes a plain integer, and is async-signal-safe.
            unsafe { libc::raise(signal) };
        }
    }
}

/// Whether the process would now die of `signal`, after the program's handler has returned.
fn has_given_up(signal: c_int, layers: &[OnceLock<Behind>]) -> bool {
    let mut now = Action::DEFAULT;
    action::keeping_errno(|| now = Action::of(signal));
    let mut known = layers.iter().filter_map(OnceLock::get);
    // `abort` ends the process whatever its signal's handler does, if that returns.
    signal == libc::SIGABRT && trap::is_in_abort()
        || !now.has_handler()
        || known.any(|it| it.is_rusts && it.action.address() == now.address())
}

/// Where a signal came from.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Origin {
    /// The thread's own instruction, which touched this address.
    Fault(usize),
    /// `raise` or `abort`.
    Raised,
    /// `kill`, a timer or another process. It only happens to be delivered on this thread.
    Outside,
}

impl Origin {
    fn of(info: &libc::siginfo_t) -> Self {
        // SAFETY: the code says which fields the kernel has filled in, and `getpid` cannot fail.
        unsafe {
            match info.si_code {
                1.. => Self::Fault(info.si_addr().addr()),
                libc::SI_TKILL if info.si_pid() == libc::getpid() => Self::Raised,
                _ => Self::Outside,
            }
        }
    }

    fn address(self) -> Option<usize> {
        match self {
            Self::Fault(address) => Some(address),
            Self::Raised | Self::Outside => None,
        }
    }
}
