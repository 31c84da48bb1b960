//! Spends the start of a wait yielding, where that is cheaper than sleeping.
//!
//! A sleep lasts at least 50 µs and leaves the core slow to wake, which is longer than most of the
//! waits between workers. A yield costs a microsecond, unless another program is busy on the same
//! core. That program then keeps the core for milliseconds, though it would have given way to a
//! thread that woke. So a thread whose yields are often slow makes none for a while.

use std::cell::Cell;
use std::thread;
use std::time::{Duration, Instant};

/// A wait goes on asleep after this long. A yield that takes as long is slow.
const LONGEST_WAIT: Duration = Duration::from_millis(2);
/// A slow yield adds this to a thread's debt, and a quick one takes one away.
const COST_OF_A_SLOW_YIELD: u32 = 32;
/// One or two slow yields may be another worker's doing, so they are forgiven.
const MOST_DEBT: u32 = 2 * COST_OF_A_SLOW_YIELD;
const TIME_WITHOUT_YIELDS: Duration = Duration::from_millis(200);

/// How one thread's latest yields have gone.
#[derive(Clone, Copy)]
struct YieldRecord {
    debt: u32,
    none_before: Option<Instant>,
}

impl YieldRecord {
    const CLEAN: Self = Self {
        debt: 0,
        none_before: None,
    };

    fn after(mut self, began: Instant, took: Duration) -> Self {
        if took < LONGEST_WAIT {
            self.debt = self.debt.saturating_sub(1);
        } else if self.debt + COST_OF_A_SLOW_YIELD <= MOST_DEBT {
            self.debt += COST_OF_A_SLOW_YIELD;
        } else {
            self.none_before = Some(began + TIME_WITHOUT_YIELDS);
        }
        self
    }
}

/// Yields, for a caller that has been waiting `since` then, or returns `false` if it should sleep
/// instead. It takes no lock, so a signal handler may call it.
pub(crate) fn yield_briefly(since: Instant) -> bool {
    thread_local!(static RECORD: Cell<YieldRecord> = const { Cell::new(YieldRecord::CLEAN) });
    let now = Instant::now();
    if now - since >= LONGEST_WAIT || RECORD.get().none_before > Some(now) {
        return false;
    }
    thread::yield_now();
    RECORD.set(RECORD.get().after(now, now.elapsed()));
    true
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Whether a thread stops yielding if one of every `period` yields is slow.
    fn stops(period: usize) -> bool {
        let now = Instant::now();
        let took = |number| LONGEST_WAIT * u32::from(number % period == 0);
        let yields = (0..1000).map(took);
        let record = yields.fold(YieldRecord::CLEAN, |record, took| record.after(now, took));
        record.none_before.is_some()
    }

    #[test]
    fn only_frequent_slow_yields_stop_a_thread_from_yielding() {
        assert_eq!([1, 5, 100].map(stops), [true, true, false]);
    }
}
