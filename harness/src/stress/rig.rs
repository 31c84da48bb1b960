//! What every round starts and ends with: opening the queue, draining it, and closing it.

use fifolab_check::History;

use super::beacon::{Beacon, Call};
use super::player::Player;
use super::script::Action;
use crate::clock::Stamper;
use crate::record::{self, Recorder};
use crate::subject::{ItemSize, Port, Seat};
use crate::{About, Subject};

/// An item counts as lost once every consumer has answered empty this often in a row, with no
/// other thread running. Weak contracts allow spurious empty answers, so one is not enough.
pub(super) const EMPTY_ANSWERS_TO_BELIEVE: usize = 1000;

/// The director's hold on the queue under test.
#[derive(Clone, Copy)]
pub(super) struct Rig<'a> {
    pub(super) subject: &'a Subject,
    pub(super) stamper: Stamper,
    pub(super) beacon: &'a Beacon,
}

impl Rig<'_> {
    pub(super) fn about(&self) -> &About {
        self.subject.about()
    }

    pub(super) fn open(&self, capacity: usize, seats: &[Seat]) -> Vec<Box<dyn Port>> {
        let open = || self.subject.open(ItemSize::Bytes8, capacity, seats);
        let ports = self.beacon.during(Call::Open, open);
        ports.expect("rounds stay within the queue's limits")
    }

    /// Empties the queue and returns the round's history, with the ports.
    pub(super) fn wind_up(
        &self,
        capacity: usize,
        seats: &[Seat],
        mut players: Vec<Player>,
    ) -> (History, Vec<Box<dyn Port>>) {
        let drained = self.drain(seats, &mut players);
        let recorders: Vec<_> = players.into_iter().map(Player::into_recorder).collect();
        let bound = (&self.about().capacities, capacity);
        let mut history = record::history(0, bound, seats, &recorders);
        history.set_ends_in_drain(drained);
        let ports = recorders.into_iter().map(Recorder::into_port);
        (history, ports.collect())
    }

    pub(super) fn close<T>(&self, ports: T) {
        self.beacon.during(Call::Close, || drop(ports));
    }

    /// False if the queue gave out more than went in, as a broken one may for ever.
    fn drain(&self, seats: &[Seat], players: &mut [Player]) -> bool {
        let pushed: u64 = players.iter().map(Player::pushed).sum();
        let mut fruitless_passes = 0;
        loop {
            let mut fruitful = false;
            // Through every consumer, since a handle may keep items of its own.
            for (seat, player) in seats.iter().zip(&mut *players) {
                fruitful |= seat.pops_from.is_some() && player.act(Action::Pop, self.beacon);
            }
            let popped: u64 = players.iter().map(Player::popped).sum();
            fruitless_passes = if fruitful { 0 } else { fruitless_passes + 1 };
            if popped > pushed {
                return false;
            }
            if (!fruitful && popped == pushed) || fruitless_passes == EMPTY_ANSWERS_TO_BELIEVE {
                return true;
            }
        }
    }
}
