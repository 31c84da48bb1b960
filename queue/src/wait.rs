//! Waiting inside one operation: after a lost race, and for a thread that has not finished.
//!
//! Lengths are in processor cycles, so they do not depend on how long a `spin_loop` hint takes.
//! They were tuned with `scripts/compare-crossbeam`.

use crate::position::Position;
use crate::sync::{Cycles, MODELLED, pause, yield_now};

/// How long a thread stands back after it loses a compare-and-swap.
///
/// Threads that take turns move cache lines on every operation, and together run several times
/// slower than one alone. So the loser pauses briefly, and then looks how far the winner has got.
/// If the winner is running flat out, the loser leaves it a long run.
pub(crate) struct RacePolicy {
    /// The brief pause after an operation's first loss. Each further loss doubles it.
    pub(crate) first: Cycles,
    /// Where the doubling stops.
    pub(crate) longest: Cycles,
    /// A winner that takes less than this for each item is running flat out.
    pub(crate) flat_out: Cycles,
    /// The long run that such a winner is left.
    pub(crate) long_run: Cycles,
}

/// The waits of one operation, each longer than the one before.
pub(crate) struct Backoff {
    losses: u32,
    blocked_rounds: u32,
}

impl Backoff {
    /// The first wait for an unfinished neighbour: about the time for a line to change cores.
    const FIRST_BLOCKED: Cycles = Cycles(64);
    /// After this many waits, the neighbour has probably been preempted.
    const SPIN_ROUNDS: u32 = 7;

    #[inline]
    pub(crate) fn new() -> Self {
        Self {
            losses: 0,
            blocked_rounds: 0,
        }
    }

    /// Stands back after losing the race for `contested`. `current` reads the end raced for.
    /// Tells whether the winner was running flat out.
    #[cold]
    pub(crate) fn lost_race(
        &mut self,
        policy: &RacePolicy,
        contested: Position,
        current: impl FnOnce() -> Position,
    ) -> bool {
        if MODELLED {
            return false;
        }
        let brief = policy.first.times(1 << self.losses).min(policy.longest);
        self.losses += u32::from(brief < policy.longest);
        pause(brief);
        let flat_out_steps = (brief.0 / policy.flat_out.0) as usize;
        let is_flat_out = contested
            .plus(flat_out_steps)
            .precedes(current().untagged());
        if is_flat_out {
            pause(policy.long_run);
        }
        is_flat_out
    }

    /// Waits for a thread that is halfway through its own operation, and may be preempted there.
    /// Spins twice as long as last time, and in the end yields.
    #[cold]
    pub(crate) fn blocked(&mut self) {
        if MODELLED || self.blocked_rounds >= Self::SPIN_ROUNDS {
            yield_now();
        } else {
            pause(Self::FIRST_BLOCKED.times(1 << self.blocked_rounds));
            self.blocked_rounds += 1;
        }
    }
}
