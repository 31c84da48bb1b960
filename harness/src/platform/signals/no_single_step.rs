//! Stands in for single-stepping, which only Linux on x86-64 has. That version documents each item.

use crate::platform::signals::{Stop, Stretch};

pub(crate) struct Stepper;

impl Stepper {
    pub(crate) fn is_available() -> bool {
        false
    }

    pub(crate) fn new(_: impl Fn(Stop) + 'static) -> Option<Self> {
        None
    }

    pub(crate) fn arm(&self, _: Stretch) {}

    pub(crate) fn note_entry() {}

    pub(crate) fn around_sleep(sleep: impl FnOnce()) {
        sleep();
    }

    pub(crate) fn disarm(&self) {}
}
