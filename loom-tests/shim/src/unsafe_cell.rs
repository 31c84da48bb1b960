//! A cell whose drop counts as a write.

use crate::execution::Serial;

/// loom's `UnsafeCell`, which also reports a drop that races with an access, and a leak.
#[derive(Debug)]
pub struct UnsafeCell<T> {
    cell: loom::cell::UnsafeCell<T>,
    _serial: Serial,
}

impl<T> UnsafeCell<T> {
    /// A cell that holds `value`.
    #[track_caller]
    pub fn new(value: T) -> Self {
        Self {
            cell: loom::cell::UnsafeCell::new(value),
            _serial: Serial::new(),
        }
    }

    /// Reads the cell. Panics unless every write happens before this.
    #[track_caller]
    pub fn with<R>(&self, read: impl FnOnce(*const T) -> R) -> R {
        self.cell.with(read)
    }

    /// Writes the cell. Panics unless every other access happens before this.
    #[track_caller]
    pub fn with_mut<R>(&self, write: impl FnOnce(*mut T) -> R) -> R {
        self.cell.with_mut(write)
    }
}

impl<T> Drop for UnsafeCell<T> {
    fn drop(&mut self) {
        if !std::thread::panicking() {
            self.with_mut(|_| ());
        }
    }
}
