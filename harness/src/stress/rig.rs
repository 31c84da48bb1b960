//! What every round starts and ends with: opening the queue, draining it, and closing it.

use fifolab_check::History;

use super::player::Player;
use super::script::Action;
use crate::clock::Stamper;
use crate::drain::drain;
use crate::guard::{Beacon, Call};
use crate::record::{self, Recorder};
use crate::subject::{ItemSize, Port, Seat};
use crate::{About, Subject};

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
        let done = players.iter().map(Player::done).sum();
        let done = drain(seats, done, |thread| {
            players[thread].act(Action::Pop, self.beacon)
        });
        let recorders: Vec<_> = players.into_iter().map(Player::into_recorder).collect();
        let bound = (&self.about().capacities, capacity);
        let mut history = record::history(0, bound, seats, &recorders);
        history.set_ends_in_drain(!done.is_overdrawn());
        let ports = recorders.into_iter().map(Recorder::into_port);
        (history, ports.collect())
    }

    pub(super) fn close<T>(&self, ports: T) {
        self.beacon.during(Call::Close, || drop(ports));
    }
}
