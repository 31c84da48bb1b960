//! Makes a kind of pause rare for as long as it gains nothing.
//!
//! The state is only advice: races on it cost time at worst, and loom runs without it.

use crate::sync::Ordering::Relaxed;
use crate::sync::{AtomicU8, AtomicUsize, const_fn};

/// How the latest pauses of one kind have turned out.
pub(crate) struct Throttle {
    /// How many more chances to pause will be passed over.
    skips: AtomicUsize,
    /// How many pauses in a row have gained nothing.
    fruitless: AtomicU8,
}

impl Throttle {
    const_fn! {
        pub(crate) const fn new() -> Self {
            Self {
                skips: AtomicUsize::new(0),
                fruitless: AtomicU8::new(0),
            }
        }
    }

    /// Uses up one chance to pause, and tells whether to take it.
    #[inline]
    pub(crate) fn allows_pause(&self) -> bool {
        let skips = self.skips.load(Relaxed).checked_sub(1);
        skips.inspect(|&skips| self.skip(skips)).is_none()
    }

    /// Passes over the next `chances`.
    #[inline]
    pub(crate) fn skip(&self, chances: usize) {
        self.skips.store(chances, Relaxed);
    }

    pub(crate) fn note_fruitful(&self) {
        self.fruitless.store(0, Relaxed);
    }

    /// Passes over twice as many chances as last time, and at most two to the power `most_doublings`.
    pub(crate) fn note_fruitless(&self, most_doublings: u8) {
        let fruitless = (self.fruitless.load(Relaxed) + 1).min(most_doublings);
        self.fruitless.store(fruitless, Relaxed);
        self.skip(1 << fruitless);
    }
}
