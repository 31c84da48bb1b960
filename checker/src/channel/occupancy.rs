//! Bounds the number of items inside at each moment, by counting calls and returns.
//!
//! An item is surely inside from the return of its enqueue to the call of its dequeue, and may be
//! inside from the call of its enqueue to the return of its dequeue. The bounds hold in every
//! linearization, until items may be discarded.

use super::calls::{Edge, Moment};
use super::facts::Channel;

/// The queue just after one moment.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct LengthBounds {
    pub(super) fewest: u32,
    pub(super) most: u32,
    /// The enqueues that will yet be seen asleep and whose items are counted in `most`.
    pub(super) sleeping_items: u32,
    /// The calls that have started and will yet be seen asleep.
    pub(super) sleeping_enqueues: u32,
    pub(super) sleeping_dequeues: u32,
}

pub(super) struct Occupancy(Vec<LengthBounds>);

impl Occupancy {
    pub(super) fn of(channel: &Channel) -> Self {
        let mut all = Vec::with_capacity(channel.events.len() + 1);
        let (mut now, mut sure) = (LengthBounds::default(), SurelyInside::new(channel));
        let (mut offered, mut taken) = (0_u32, 0);
        all.push(now);
        for event in &channel.events {
            let effect = channel.effects[event.call as usize];
            let (offers, takes) = (effect.offers.is_some(), effect.takes.is_some());
            let sleepers = match channel.calls[event.call as usize].operation.action {
                action if action.offered().is_some() => &mut now.sleeping_enqueues,
                _ => &mut now.sleeping_dequeues,
            };
            match event.edge {
                Edge::Start => offered += u32::from(offers),
                Edge::StartToSleep => {
                    offered += u32::from(offers);
                    now.sleeping_items += u32::from(offers);
                    *sleepers += 1;
                }
                Edge::Wake => {
                    now.sleeping_items -= u32::from(offers);
                    *sleepers -= 1;
                }
                Edge::End => taken += u32::from(takes),
                Edge::Asleep => {}
            }
            sure.follow(event.call, event.edge);
            (now.fewest, now.most) = (sure.count(), offered.saturating_sub(taken));
            all.push(now);
        }
        Self(all)
    }

    pub(super) fn at(&self, moment: Moment) -> LengthBounds {
        self.0[moment as usize]
    }

    /// The bounds at each moment from `start` until just before `end`.
    pub(super) fn during(&self, start: Moment, end: Moment) -> &[LengthBounds] {
        &self.0[start as usize..end as usize]
    }
}

/// Counts the items that are surely inside.
///
/// A pending dequeue, or a cancelled one that may lose an item, does not say what it took. It
/// cannot have taken an item that another call accounts for, so those are counted apart.
struct SurelyInside<'a> {
    channel: &'a Channel<'a>,
    /// For each item, the enqueues that have returned less the dequeues that have been called.
    copies: Vec<i32>,
    /// The copies inside of the items that are accounted for, and of the others.
    accounted: u32,
    unaccounted: u32,
    /// How many enqueues of the others have been called.
    unaccounted_offers: u32,
    /// The calls in progress that may take an item unseen.
    taking: u32,
    /// How many items those that have returned can have taken.
    taken_unseen: u32,
}

impl<'a> SurelyInside<'a> {
    fn new(channel: &'a Channel) -> Self {
        Self {
            channel,
            copies: vec![0; channel.items.len()],
            accounted: 0,
            unaccounted: 0,
            unaccounted_offers: 0,
            taking: 0,
            taken_unseen: 0,
        }
    }

    fn count(&self) -> u32 {
        self.accounted + (self.unaccounted).saturating_sub(self.taking + self.taken_unseen)
    }

    fn follow(&mut self, call: u32, edge: Edge) {
        let effect = self.channel.effects[call as usize];
        if matches!(edge, Edge::Start | Edge::StartToSleep) {
            let is_unaccounted = |item: u32| !self.channel.items[item as usize].is_accounted_for();
            self.unaccounted_offers += u32::from(effect.offers.is_some_and(is_unaccounted));
        }
        // A sleeping dequeue has taken nothing. If it had, it should be awake.
        if matches!(edge, Edge::Start | Edge::Wake) {
            self.change(effect.takes, -1);
            self.taking += u32::from(effect.may_take);
        }
        if edge == Edge::End {
            self.change(effect.offers.filter(|_| effect.accepted), 1);
            if effect.may_take {
                self.taking -= 1;
                self.taken_unseen = self.unaccounted_offers.min(self.taken_unseen + 1);
            }
        }
    }

    fn change(&mut self, item: Option<u32>, by: i32) {
        let Some(item) = item else { return };
        let total = match self.channel.items[item as usize].is_accounted_for() {
            true => &mut self.accounted,
            false => &mut self.unaccounted,
        };
        let copies = &mut self.copies[item as usize];
        *total = total.saturating_add_signed((*copies + by).max(0) - (*copies).max(0));
        *copies += by;
    }
}
