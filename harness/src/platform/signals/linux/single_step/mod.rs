//! Stops a thread at a chosen instruction of code that nobody has instrumented.
//!
//! With the trap flag set, an x86 processor raises `SIGTRAP` after every instruction. The handler
//! counts them, and at the chosen one clears the flag and runs a callback. A step costs some
//! microseconds, so this suits the first few hundred instructions of a call.
//!
//! Stepping always ends before a system call. One that blocked `SIGTRAP` would make the next step
//! fatal, and one that started a thread would hand the flag on to it.

mod instruction;
mod step_over;

use std::arch::asm;
use std::cell::Cell;
use std::ffi::{c_int, c_void};
use std::ptr::NonNull;
use std::sync::OnceLock;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicBool, compiler_fence};

use self::instruction::Instruction;
use super::{action, fatal};
use crate::platform::signals::{Stop, Stretch, Until};

pub(super) use step_over::undo_diversion;

const TRAP_FLAG: i64 = 1 << 8;

/// A thread stops after this many steps, wherever it is. Unoptimised code takes several times as many.
const MOST_STEPS: u32 = if cfg!(debug_assertions) { 6000 } else { 1000 };

/// Where a signal's context keeps each register, in the order of the registers' numbers.
const REGISTERS: [c_int; 16] = {
    use libc::*;
    [
        REG_RAX, REG_RCX, REG_RDX, REG_RBX, REG_RSP, REG_RBP, REG_RSI, REG_RDI, REG_R8, REG_R9,
        REG_R10, REG_R11, REG_R12, REG_R13, REG_R14, REG_R15,
    ]
};

#[derive(Clone, Copy)]
struct Stepping {
    stretch: Stretch,
    steps_left: u32,
    /// The instruction that is about to run.
    next: Instruction,
    on_stop: NonNull<dyn Fn(Stop)>,
    may_step_over: bool,
}

// The handler runs between any two instructions of its thread. So the thread writes `STEPPING` only
// while the trap flag is clear, and tells the handler to stop through one atomic word.
thread_local! {
    /// It is set whenever the trap flag may be.
    static STEPPING: Cell<Option<Stepping>> = const { Cell::new(None) };
    static IS_ARMED: AtomicBool = const { AtomicBool::new(false) };
    /// Stepping begins at this many entries from now. Zero is never.
    static ENTRIES_LEFT: Cell<u32> = const { Cell::new(0) };
}

/// Steps the thread that made it.
pub(crate) struct Stepper {
    on_stop: Box<dyn Fn(Stop)>,
}

impl Stepper {
    /// False under a debugger, which would stop at every step.
    pub(crate) fn is_available() -> bool {
        process_status().contains("\nTracerPid:\t0\n")
    }

    /// `on_stop` runs in a signal handler, so it may neither allocate nor take a lock. `None` unless
    /// our handler is the one that this thread's `SIGTRAP` would reach.
    pub(crate) fn new(on_stop: impl Fn(Stop) + 'static) -> Option<Self> {
        let can_step = Self::is_available()
            && fatal::is_installed(libc::SIGTRAP)
            && !action::is_blocked(libc::SIGTRAP);
        can_step.then(|| Self {
            on_stop: Box::new(on_stop),
        })
    }

    /// Has stepping begin at an [entry](Self::note_entry). It goes on until the callback runs, or
    /// until [`disarm`](Self::disarm).
    pub(crate) fn arm(&self, stretch: Stretch) {
        self.disarm();
        STEPPING.set(Some(Stepping {
            stretch,
            steps_left: MOST_STEPS,
            next: Instruction::Private,
            on_stop: NonNull::from(&*self.on_stop),
            // A shadow stack would take a replaced return address for an attack.
            may_step_over: !process_status().contains("shstk"),
        }));
        ENTRIES_LEFT.set(stretch.skipped_entries + 1);
    }

    /// Marks a place where the calling thread is about to enter the code that may be stepped. Steps
    /// are slow, so the nearer that code the better.
    #[inline(always)]
    pub(crate) fn note_entry() {
        // In an explored build, the read below would count as one of the queue's own.
        if !cfg!(fifolab_instrumented) && ENTRIES_LEFT.get() > 0 {
            Self::count_entry();
        }
    }

    #[cold]
    fn count_entry() {
        if ENTRIES_LEFT.replace(ENTRIES_LEFT.get() - 1) > 1 {
            return;
        }
        IS_ARMED.with(|it| it.store(true, Relaxed));
        // SAFETY: this only sets the trap flag. Only a `Stepper` counts entries, and `new` saw that
        // the signal is handled. The block may use the stack and read memory, so the compiler
        // finishes the stores above first.
        unsafe { asm!("pushfq", "or qword ptr [rsp], {flag}", "popfq", flag = const TRAP_FLAG) };
    }

    /// Runs `sleep`, in which the calling thread waits for another between two entries. If stepping
    /// is to begin at a later entry, the callback runs before and after, and the thread stays armed.
    pub(crate) fn around_sleep(sleep: impl FnOnce()) {
        let is_armed = !cfg!(fifolab_instrumented) && ENTRIES_LEFT.get() > 0;
        let Some(stepping) = is_armed.then(|| STEPPING.get()).flatten() else {
            return sleep();
        };
        // SAFETY: the thread is armed, so its `Stepper` has not been dropped, and `sleep` only waits.
        let on_stop = unsafe { stepping.on_stop.as_ref() };
        on_stop(Stop::BeforeSleep);
        sleep();
        on_stop(Stop::AfterSleep);
    }

    #[inline]
    pub(crate) fn disarm(&self) {
        IS_ARMED.with(|it| it.store(false, Relaxed));
        // SeqCst: orders the store against this thread's own handler, which runs right after it.
        compiler_fence(SeqCst);
        ENTRIES_LEFT.set(0);
    }
}

impl Drop for Stepper {
    fn drop(&mut self) {
        self.disarm();
    }
}

fn process_status() -> &'static str {
    static STATUS: OnceLock<String> = OnceLock::new();
    STATUS.get_or_init(|| std::fs::read_to_string("/proc/self/status").unwrap_or_default())
}

/// Deals with a `SIGTRAP` if it is one of our steps, and tells whether it was.
///
/// # Safety
///
/// The arguments are those that the kernel passed to the running handler, or null.
pub(super) unsafe fn on_trap(info: *mut libc::siginfo_t, context: *mut c_void) -> bool {
    // SAFETY: each pointer is valid for as long as the handler runs, or null.
    let (info, context) = unsafe { (info.as_ref(), context.cast::<libc::ucontext_t>().as_mut()) };
    let (Some(context), Some(mut stepping)) = (context, STEPPING.get()) else {
        return false;
    };
    let registers = &mut context.uc_mcontext.gregs;
    let mut address = registers[libc::REG_RIP as usize] as usize;
    if let Some(caller) = step_over::resume_at(address) {
        (address, registers[libc::REG_RIP as usize]) = (caller, caller as i64);
    } else if info.is_none_or(|info| info.si_code != libc::TRAP_TRACE) {
        return false;
    }
    registers[libc::REG_EFL as usize] &= !TRAP_FLAG;
    STEPPING.set(None);
    if !IS_ARMED.with(|it| it.load(Relaxed)) {
        return true;
    }
    let mut bytes = (address..).map(std::ptr::with_exposed_provenance::<u8>);
    // SAFETY: the thread is about to run this instruction, and x86 code can be read. The decoder
    // asks for no byte past its end.
    let next_byte = || bytes.next().map_or(0, |byte| unsafe { byte.read() });
    let register = |number: u8| registers[REGISTERS[usize::from(number)] as usize] as u64;
    let stop = stepping.advance(Instruction::decode(next_byte, register));
    if let Some(stop) = stop {
        // SAFETY: the thread is still armed, so its `Stepper` has not been dropped.
        action::keeping_errno(|| unsafe { stepping.on_stop.as_ref()(stop) });
        return true;
    }
    if stepping.may_step_over && step_over::is_skipped(address) {
        stepping.next = Instruction::Access;
        // SAFETY: the condition above is what it asks for.
        unsafe { step_over::divert(registers[libc::REG_RSP as usize] as usize) };
    } else {
        registers[libc::REG_EFL as usize] |= TRAP_FLAG;
    }
    STEPPING.set(Some(stepping));
    true
}

impl Stepping {
    /// Counts the instruction that has just run, and says whether to stop before the `next`.
    fn advance(&mut self, next: Instruction) -> Option<Stop> {
        if next == Instruction::SystemCall {
            return Some(Stop::BeforeSystemCall);
        }
        let done = std::mem::replace(&mut self.next, next);
        let (left, counts) = match &mut self.stretch.until {
            Until::AfterAccess(left) => (
                left,
                matches!(done, Instruction::Access | Instruction::Update),
            ),
            Until::BeforeUpdate(left) => (left, next == Instruction::Update),
            Until::AfterUpdate(left) => (left, done == Instruction::Update),
        };
        *left -= u32::from(counts);
        self.steps_left -= 1;
        let is_spinning = next == Instruction::Pause && self.stretch.ends_at_spin;
        (*left == 0 || self.steps_left == 0 || is_spinning).then_some(Stop::Reached)
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;
    use std::sync::atomic::AtomicU32;

    use super::super::Handlers;
    use super::*;

    /// The stops of `body`, each with how often `body` had counted by then.
    fn stop_of(
        skipped_entries: u32,
        until: Until,
        body: impl FnOnce(&AtomicU32),
    ) -> Option<(Stop, u32)> {
        let _handlers = Handlers::install();
        let (counter, seen) = (
            Arc::new(AtomicU32::new(0)),
            std::rc::Rc::new(Cell::new(None)),
        );
        let (counted, noted) = (Arc::clone(&counter), seen.clone());
        let stepper = Stepper::new(move |stop| noted.set(Some((stop, counted.load(SeqCst)))));
        let stepper = stepper.expect("no debugger is attached");
        stepper.arm(Stretch {
            skipped_entries,
            until,
            ends_at_spin: true,
        });
        Stepper::note_entry();
        body(&counter);
        stepper.disarm();
        seen.get()
    }

    #[test]
    fn a_thread_stops_at_the_chosen_atomic_unless_it_is_disarmed_first() {
        let count_to_five =
            |counter: &AtomicU32| (0..5).for_each(|_| _ = counter.fetch_add(1, SeqCst));
        assert_eq!(
            stop_of(0, Until::AfterUpdate(3), count_to_five),
            Some((Stop::Reached, 3))
        );
        assert_eq!(
            stop_of(0, Until::BeforeUpdate(3), count_to_five),
            Some((Stop::Reached, 2))
        );
        assert_eq!(stop_of(0, Until::AfterUpdate(6), count_to_five), None);
    }

    #[test]
    fn stepping_begins_at_the_chosen_entry() {
        let enter_twice = |counter: &AtomicU32| {
            counter.fetch_add(1, SeqCst);
            Stepper::note_entry();
            counter.fetch_add(1, SeqCst);
        };
        let stops = [0, 1, 2].map(|skipped| stop_of(skipped, Until::AfterUpdate(1), enter_twice));
        assert_eq!(
            stops.map(|stop| stop.map(|(_, count)| count)),
            [Some(1), Some(2), None]
        );
    }

    #[test]
    fn a_sleep_is_reported_only_if_the_stretch_lies_beyond_it() {
        let sleep = |counter: &AtomicU32| Stepper::around_sleep(|| counter.store(7, Relaxed));
        assert_eq!(
            stop_of(1, Until::AfterUpdate(1), sleep),
            Some((Stop::AfterSleep, 7))
        );
        assert_eq!(stop_of(0, Until::AfterUpdate(1), sleep), None);
    }

    #[test]
    fn the_allocator_is_stepped_over() {
        // A block this large takes a system call, before which stepping would end.
        let allocate_then_count = |counter: &AtomicU32| {
            // SAFETY: the block is freed once, and never used.
            unsafe { libc::free(std::hint::black_box(libc::calloc(1 << 26, 1))) };
            counter.fetch_add(1, SeqCst);
        };
        assert_eq!(
            stop_of(0, Until::AfterUpdate(1), allocate_then_count),
            Some((Stop::Reached, 1))
        );
    }

    #[test]
    fn stepping_can_end_where_the_thread_begins_to_spin() {
        let stop = stop_of(0, Until::AfterUpdate(1), |_| std::hint::spin_loop());
        assert_eq!(stop, Some((Stop::Reached, 0)));
    }

    #[test]
    fn stepping_ends_before_a_system_call() {
        let stop = stop_of(0, Until::AfterUpdate(u32::MAX), |_| {
            std::thread::yield_now()
        });
        assert_eq!(stop, Some((Stop::BeforeSystemCall, 0)));
    }
}
