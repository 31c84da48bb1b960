//! A data race on purpose, which shows that a run under ThreadSanitizer can fail.
//!
//! `scripts/test-targets tsan` runs it with the flags that it ran the other tests with, and
//! requires a report. No other run includes it.

use std::hint::black_box;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::thread;

/// Waits without synchronising, so that it fixes the order of two steps and leaves them a race.
fn wait_for(flag: &AtomicBool) {
    while !flag.load(Relaxed) {
        thread::yield_now();
    }
}

#[test]
#[ignore = "races on purpose, for scripts/test-targets to see ThreadSanitizer report it"]
fn an_item_published_with_a_relaxed_store_is_a_data_race() {
    let item = AtomicUsize::new(0);
    let (is_published, is_read) = (AtomicBool::new(false), AtomicBool::new(false));
    thread::scope(|scope| {
        scope.spawn(|| {
            // SAFETY: none. This write and the read below are the race that is to be reported.
            unsafe { item.as_ptr().write(1) };
            is_published.store(true, Relaxed);
            // Dropping the handle of a thread that has ended synchronises with that thread, which
            // would order the write before the read. So this thread outlasts the read.
            wait_for(&is_read);
        });
        wait_for(&is_published);
        // SAFETY: none, as above.
        black_box(unsafe { item.as_ptr().read() });
        is_read.store(true, Relaxed);
    });
}
