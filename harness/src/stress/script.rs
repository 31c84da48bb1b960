//! What one thread does in one round.

use fastrand::Rng;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Action {
    Push,
    Pop,
    ForcePush,
    PushBatch(u8),
    PopBatch(u8),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Step {
    /// Cycles to waste first.
    pub(super) jitter: u16,
    pub(super) action: Action,
}

/// When a thread pushes and when it pops.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Habit {
    Produce,
    Consume,
    /// Pushes this many, pops as many, and so on.
    Waves(usize),
    /// Pushes with this chance in a hundred, and otherwise pops.
    Toss(u8),
}

/// What a round adds to plain pushes and pops.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Spice {
    pub(super) most_jitter: u16,
    pub(super) force_push: bool,
    /// Zero for a round without batches.
    pub(super) largest_batch: u8,
}

impl Habit {
    pub(super) fn pushes(self) -> bool {
        self != Self::Consume
    }

    pub(super) fn pops(self) -> bool {
        self != Self::Produce
    }

    pub(super) fn script(self, steps: usize, spice: Spice, rng: &mut Rng) -> Vec<Step> {
        let step = |index| {
            let pushing = match self {
                Self::Produce => true,
                Self::Consume => false,
                Self::Waves(height) => index / height % 2 == 0,
                Self::Toss(percent) => rng.u8(..100) < percent,
            };
            Step {
                jitter: rng.u16(..=spice.most_jitter),
                action: spice.action(pushing, rng),
            }
        };
        (0..steps).map(step).collect()
    }
}

impl Spice {
    fn action(self, pushing: bool, rng: &mut Rng) -> Action {
        let batch = self.largest_batch > 0 && rng.u8(..3) == 0;
        match (pushing, batch) {
            (true, true) => Action::PushBatch(rng.u8(1..=self.largest_batch)),
            (false, true) => Action::PopBatch(rng.u8(1..=self.largest_batch)),
            (true, false) if self.force_push && rng.bool() => Action::ForcePush,
            (true, false) => Action::Push,
            (false, false) => Action::Pop,
        }
    }
}
