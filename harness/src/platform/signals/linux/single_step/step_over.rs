//! Runs the allocator, `memcpy` and the clock at full speed in the middle of a stepped call.
//!
//! These take hundreds of steps, and to the queue a stop inside one is no different from a stop just
//! after it. So stepping pauses at the function's first instruction, and its return address is
//! replaced by that of a breakpoint, where stepping resumes. None of these functions unwinds, calls
//! back into the queue, or waits for it.

use std::arch::naked_asm;
use std::cell::Cell;

/// A return address that has been replaced, and its place on the stack.
#[derive(Clone, Copy)]
struct Diversion {
    place: *mut usize,
    address: usize,
}

thread_local! {
    static DIVERSION: Cell<Option<Diversion>> = const { Cell::new(None) };
}

#[unsafe(naked)]
extern "C" fn breakpoint() {
    naked_asm!("int3", "ud2")
}

/// Whether `address` is the first instruction of a function that is stepped over.
pub(super) fn is_skipped(address: usize) -> bool {
    let functions = [
        libc::malloc as *const (),
        libc::calloc as _,
        libc::realloc as _,
        libc::posix_memalign as _,
        libc::free as _,
        libc::memcpy as _,
        libc::memmove as _,
        libc::memset as _,
        libc::clock_gettime as _,
    ];
    functions.iter().any(|function| function.addr() == address)
}

/// Makes the function that has just been called return to the breakpoint.
///
/// # Safety
///
/// The thread is at the first instruction of a function that [`is_skipped`], this is its stack
/// pointer, and it has no shadow stack.
pub(super) unsafe fn divert(stack_pointer: usize) {
    let place = std::ptr::with_exposed_provenance_mut::<usize>(stack_pointer);
    // SAFETY: a call has just pushed its return address there.
    let address = unsafe { place.replace((breakpoint as *const ()).addr()) };
    DIVERSION.set(Some(Diversion { place, address }));
}

/// Where the thread must go on, if `address` is just past the breakpoint.
pub(super) fn resume_at(address: usize) -> Option<usize> {
    let is_ours = address == (breakpoint as *const ()).addr() + 1;
    is_ours
        .then(|| DIVERSION.take())
        .flatten()
        .map(|it| it.address)
}

/// Puts the return address back, so that the stack can be read after a fault in such a function.
pub(in crate::platform::signals) fn undo_diversion() {
    if let Some(Diversion { place, address }) = DIVERSION.get() {
        // SAFETY: the place is on this thread's stack, and only a diversion stores that value. It is
        // not forgotten, in case the function has just returned and the breakpoint is next.
        unsafe {
            if place.read() == (breakpoint as *const ()).addr() {
                place.write(address);
            }
        }
    }
}
