//! One body for each operation and its `_mut` form.

use crate::position::{AtomicPosition, Position};
use crate::sync::Ordering::{self, Relaxed};

/// Whether other threads may be using the queue during an operation.
pub(crate) trait Access {
    const SHARED: bool;

    /// Compares and swaps, atomically only if it has to be.
    #[inline]
    fn replace(word: &AtomicPosition, current: Position, new: Position, order: Ordering) -> bool {
        if Self::SHARED {
            return word.replace(current, new, order);
        }
        let matches = word.load(Relaxed) == current;
        if matches {
            word.store(new, Relaxed);
        }
        matches
    }
}

/// The caller has `&self`.
pub(crate) enum Shared {}

/// The caller has `&mut self`.
pub(crate) enum Exclusive {}

impl Access for Shared {
    const SHARED: bool = true;
}

impl Access for Exclusive {
    const SHARED: bool = false;
}

/// Calls `drop_one` until it answers `false`, and carries on while unwinding if it panics once.
///
/// As with a `Vec`, a second panic aborts.
pub(crate) fn drop_all(mut drop_one: impl FnMut() -> bool) {
    struct Rest<'a, F: FnMut() -> bool>(&'a mut F);

    impl<F: FnMut() -> bool> Drop for Rest<'_, F> {
        fn drop(&mut self) {
            while (self.0)() {}
        }
    }

    let rest = Rest(&mut drop_one);
    while (rest.0)() {}
    core::mem::forget(rest);
}
