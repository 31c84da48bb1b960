//! From a broken rule to a counterexample that nothing more can be taken from.
//!
//! Removing operations can manufacture a breach: without its enqueues, any length is too high. So
//! each cause starts from just the operations that bear on it, and sheds only what cannot have
//! excused it. Every step is kept only if the same rule still fails at the same operation.

use std::mem::discriminant;

use crate::channel::{self, Breach, Call, Cause, Channel, Ruling};
use crate::decide::Judge;
use crate::evidence::stalled;
use crate::part::{self, HistoryPart};
use crate::{Action, Contract, History, Operation, Side, order};

/// How many operations all the trials together may look at. Past it, a counterexample stays as
/// large as it then is.
const EFFORT: usize = 1 << 20;

pub(super) struct Shrunk {
    pub(super) history: History,
    /// The breach as `history` shows it.
    pub(super) breach: Breach,
    /// The indices of its operations in the channel's history, ascending.
    pub(super) origins: Vec<u32>,
    /// The probable cause, by its index in the channel's history.
    pub(super) suspect: Option<u32>,
}

pub(super) fn shrink(
    judge: &Judge,
    channel: &Channel,
    contract: Contract,
    breach: &Breach,
) -> Shrunk {
    let mut shrinker = ExcerptShrinker {
        judge,
        channel,
        contract,
        breach,
        effort: 0,
    };
    shrinker.run().unwrap_or_else(|| Shrunk {
        history: channel.history.clone(),
        breach: breach.clone(),
        origins: (0..channel.history.len() as u32).collect(),
        suspect: None,
    })
}

struct ExcerptShrinker<'a> {
    judge: &'a Judge,
    channel: &'a Channel<'a>,
    contract: Contract,
    breach: &'a Breach,
    effort: usize,
}

impl ExcerptShrinker<'_> {
    fn run(&mut self) -> Option<Shrunk> {
        let mut items = self.items_that_matter();
        if !self.needs_every_item() {
            items = self.thin_out(items, |this, it| this.attempt(this.support(it), it));
        }
        let mut kept = self.support(&items);
        // What comes out afterwards matters only to show that no other call can have taken it.
        let late = Vec::from_iter(kept.extract_if(.., |&mut index| self.is_late(index)));
        let late = self.thin_out(late, |this, it| this.attempt([&kept, it].concat(), &items));
        kept.extend(late);
        let with_suspect = self.suspect(&kept).and_then(|suspect| {
            let effect = self.channel.effects[suspect as usize];
            let moved = Vec::from_iter(effect.offers.into_iter().chain(effect.takes));
            let is_known = |item: u32| self.channel.items[item as usize].is_accounted_for();
            effect.takes.is_none_or(is_known).then_some(())?;
            let mut more = self.calls_on(&moved);
            let items = [&items[..], &moved].concat();
            more.retain(|&index| !self.is_late(index));
            more.extend(kept.iter().chain([&suspect]));
            // A stalled enqueue may have needed the room that a late dequeue made.
            let with_late = [&more[..], &self.calls_on(&items)].concat();
            let shrunk =
                (self.attempt(more, &items)).or_else(|| self.attempt(with_late, &items))?;
            let suspect = shrunk.origins.contains(&suspect).then_some(suspect);
            suspect.map(|_| Shrunk { suspect, ..shrunk })
        });
        with_suspect.or_else(|| self.attempt(kept, &items))
    }

    fn call(&self, index: u32) -> &Call {
        &self.channel.calls[index as usize]
    }

    /// The first and the last moment that the focus speaks of.
    fn span(&self) -> (u32, u32) {
        let focus = self.breach.focus;
        let sleep = self.channel.sleeps.iter().find(|it| it.piece == focus);
        match (&self.breach.cause, sleep) {
            (Cause::Lost { .. }, _) => (u32::MAX, u32::MAX),
            (_, Some(sleep)) => (sleep.at, sleep.at),
            (_, None) => (self.call(focus).start, self.call(focus).end),
        }
    }

    /// Whether it is a dequeue that came after the focus.
    fn is_late(&self, index: u32) -> bool {
        let effect = self.channel.effects[index as usize];
        effect.takes.is_some() && effect.offers.is_none() && self.span().1 < self.call(index).woke
    }

    /// Whether the fault is that too few items were inside, so that removing one would add to it.
    fn needs_every_item(&self) -> bool {
        matches!(
            self.breach.cause,
            Cause::AsleepWithRoom { .. } | Cause::LengthTooHigh { .. }
        )
    }

    fn items_that_matter(&self) -> Vec<u32> {
        let effect = |index: &u32| self.channel.effects[*index as usize];
        match &self.breach.cause {
            Cause::Lost { adders } | Cause::ClosedBeforeItems { adders } => {
                adders.iter().filter_map(|it| effect(it).offers).collect()
            }
            Cause::AsleepThoughTaken { taker } => Vec::from_iter(effect(taker).takes),
            // A cancelled enqueue is known to have gone in only by its item coming out.
            Cause::NotClosed { .. } => Vec::from_iter(effect(&self.breach.focus).offers),
            Cause::AsleepWithItems
            | Cause::AsleepWithRoom { .. }
            | Cause::NoRendezvous
            | Cause::LengthTooLow { .. }
            | Cause::LengthTooHigh { .. } => self.possibly_inside(),
            Cause::AsleepWhileClosed { .. }
            | Cause::AsleepWithPartner { .. }
            | Cause::ClosedTooEarly
            | Cause::LengthPastCapacity => Vec::new(),
        }
    }

    /// The items that may have been inside during the focus, but for those of sleeping enqueues.
    fn possibly_inside(&self) -> Vec<u32> {
        let (first, last) = self.span();
        let is_sleep = matches!(self.breach.cause, Cause::AsleepWithRoom { .. });
        let mut copies = vec![0; self.channel.items.len()];
        for (_, call, effect) in self.channel.whole_calls() {
            let from = if is_sleep { call.woke } else { call.start };
            if let Some(item) = effect.offers.filter(|_| from < last) {
                copies[item as usize] += 1;
            }
            if let Some(item) = effect.takes.filter(|_| call.end < first) {
                copies[item as usize] -= 1;
            }
        }
        let inside = (0..).zip(copies).filter(|&(_, copies)| copies > 0);
        inside.map(|(item, _)| item).collect()
    }

    fn is_among(&self, items: &[u32]) -> impl Fn(Option<u32>) -> bool + use<> {
        let mut wanted = vec![false; self.channel.items.len()];
        items.iter().for_each(|&item| wanted[item as usize] = true);
        move |item| item.is_some_and(|item| wanted[item as usize])
    }

    /// The calls that put in or took out any of `items`.
    fn calls_on(&self, items: &[u32]) -> Vec<u32> {
        let is_wanted = self.is_among(items);
        let calls = self.channel.whole_calls();
        calls
            .filter(|(_, _, effect)| is_wanted(effect.offers) || is_wanted(effect.takes))
            .map(|(index, ..)| index)
            .collect()
    }

    /// The calls on `items`, and those that can have taken one of them unseen.
    fn support(&self, items: &[u32]) -> Vec<u32> {
        let channel = self.channel;
        let mut kept = self.calls_on(items);
        let is_unaccounted = |index: &&u32| {
            let item = channel.effects[**index as usize].offers;
            item.is_some_and(|item| !channel.items[item as usize].is_accounted_for())
        };
        let offers = kept.iter().filter(is_unaccounted);
        let first_offer = offers.map(|&index| self.call(index).start).min();
        if let Some(first_offer) = first_offer.filter(|_| !self.needs_every_item()) {
            let last = self.span().1;
            let takers = channel.whole_calls().filter(|(_, call, effect)| {
                effect.may_take && first_offer < call.end && call.start < last
            });
            kept.extend(takers.map(|(index, ..)| index));
        }
        kept
    }

    /// Delta debugging (Zeller and Hildebrandt, 2002) over `units`.
    fn thin_out(
        &mut self,
        mut units: Vec<u32>,
        attempt: impl Fn(&mut Self, &[u32]) -> Option<Shrunk>,
    ) -> Vec<u32> {
        let mut run = units.len();
        while run > 0 {
            let mut start = 0;
            while start < units.len() && self.effort < EFFORT && self.judge.has_time() {
                let fewer = [&units[..start], &units[(start + run).min(units.len())..]].concat();
                match attempt(self, &fewer) {
                    Some(_) => units = fewer,
                    None => start += run,
                }
            }
            run /= 2;
        }
        units
    }

    /// The operations that the breach names, and the one that lets a "closed" answer be given.
    fn named(&self) -> Vec<u32> {
        let begins = |side| self.channel.closing.seen_by(side).begins.by;
        let others = match self.breach.cause {
            Cause::ClosedBeforeItems { .. } => [begins(Side::Consumer), None],
            Cause::AsleepWithPartner { other } => [Some(other), None],
            Cause::AsleepWhileClosed { closer } | Cause::NotClosed { closer } => {
                let action = self.call(closer).operation.action;
                let is_answer = matches!(action, Action::EnqueueClosed(_));
                [Some(closer), begins(Side::Producer).filter(|_| is_answer)]
            }
            _ => [None, None],
        };
        let others = others.into_iter().flatten();
        others.chain([self.breach.focus]).collect()
    }

    /// `calls` and the named operations as a history, if it breaks the rule in the same way.
    fn attempt(&mut self, mut calls: Vec<u32>, items: &[u32]) -> Option<Shrunk> {
        let (source, named) = (self.channel.history, self.named());
        let sleeps = self.channel.sleeps.iter();
        // A sleep stands for its whole call, and ends its thread's part in the counterexample.
        for sleep in sleeps.filter(|sleep| named.contains(&sleep.piece)) {
            let thread = source.at(sleep.piece).thread;
            calls.retain(|&index| {
                let call = self.call(index);
                let is_later = thread.is_some() && call.operation.thread == thread;
                index != sleep.call && !(is_later && sleep.at < call.start)
            });
        }
        calls.extend(&named);
        calls.sort_unstable();
        calls.dedup();
        self.effort += calls.len() + source.len() / 16;
        let operations = calls.iter().map(|&index| {
            let (recorded, whole) = (source.at(index), self.call(index).operation);
            let operation = match recorded.action {
                _ if recorded.action.is_asleep() && named.contains(&index) => recorded,
                // A dequeue can take nothing while it sleeps, so it counts from when it woke.
                Action::DequeueAsleep => Operation {
                    call: recorded.deadline(),
                    ..whole
                },
                Action::Dequeue(_) if !named.contains(&index) && self.is_about_a_sleep() => {
                    recorded
                }
                _ => whole,
            };
            HistoryPart { index, operation }
        });
        // Of an eviction, only the half that moves one of the items is wanted.
        let is_wanted = self.is_among(items);
        let halves = operations.flat_map(|part| {
            let effect = self.channel.effects[part.index as usize];
            let evicts = effect.offers.is_some() && (effect.takes.is_some() || effect.may_take);
            let halves = part
                .loosened()
                .filter(|half| match half.operation.action.added() {
                    Some(_) => is_wanted(effect.offers),
                    None => is_wanted(effect.takes) || effect.may_take,
                });
            if evicts { halves.collect() } else { vec![part] }
        });
        let parts: Vec<HistoryPart> = halves.collect();
        let is_lost = matches!(self.breach.cause, Cause::Lost { .. });
        let mut history = part::excerpt(source, &parts, is_lost);

        let handles = |side| {
            let is_drop = |index: &&u32| source.at(**index).action == Action::Drop(side);
            // A side is gone only by a drop that the breach names.
            1 + calls.iter().filter(is_drop).count() - named.iter().filter(is_drop).count()
        };
        history.settings_mut().producers = handles(Side::Producer) as u32;
        history.settings_mut().consumers = handles(Side::Consumer) as u32;
        let channel = Channel::of(&history, &order::by_call(&history)).ok()?;
        let judge = self.judge.aside(history.len());
        let Ok(Ruling::Breaks(mut breach)) = channel::decide(&judge, &channel, self.contract)
        else {
            return None;
        };
        // With no items, the checker blames the enqueue; yet either call may be the one at fault.
        if let Cause::AsleepWithPartner { other } = self.breach.cause
            && breach.kind() == self.breach.kind()
        {
            let place = |index| {
                parts
                    .iter()
                    .position(|it| it.index == index)
                    .map(|at| at as u32)
            };
            breach = Cause::AsleepWithPartner {
                other: place(other)?,
            }
            .at(place(self.breach.focus)?);
        }
        let is_same = discriminant(&breach.cause) == discriminant(&self.breach.cause)
            && (is_lost || named.contains(&parts[breach.focus as usize].index));
        let mut origins = Vec::from_iter(parts.iter().map(|part| part.index));
        origins.dedup();
        is_same.then_some(Shrunk {
            history,
            breach,
            origins,
            suspect: None,
        })
    }

    fn is_about_a_sleep(&self) -> bool {
        self.channel
            .history
            .at(self.breach.focus)
            .action
            .is_asleep()
    }

    /// The call that probably caused the breach, though the proof does not need it.
    fn suspect(&self, kept: &[u32]) -> Option<u32> {
        let history = self.channel.history;
        let (focus, (_, last)) = (history.at(self.breach.focus), self.span());
        let latest = |wanted: &dyn Fn(&Call) -> bool| {
            let calls = self.channel.whole_calls();
            let calls = calls.filter(|(_, call, _)| call.start < last && wanted(call));
            let latest = calls.max_by_key(|(_, call, _)| call.end);
            latest.map(|(index, ..)| index)
        };
        // A call of the same side that gave up may have swallowed the wake-up.
        let gave_up = |call: &Call| {
            let same_side =
                call.operation.action.offered().is_some() == focus.action.offered().is_some();
            call.operation.action.gave_up() && same_side && focus.call <= call.operation.deadline()
        };
        match self.breach.cause {
            Cause::AsleepWithRoom { .. } => latest(&gave_up)
                .or_else(|| latest(&|call| call.operation.action.removed().is_some())),
            _ if self.is_about_a_sleep() => latest(&gave_up),
            Cause::ClosedTooEarly => {
                let other = match focus.action {
                    Action::DequeueClosed => Side::Producer,
                    _ => Side::Consumer,
                };
                latest(&|call| call.operation.action == Action::Drop(other))
            }
            _ => {
                let culprits = kept.iter().map(|&index| history.at(index));
                stalled::find(history, self.breach.focus, culprits.chain([focus]))
            }
        }
    }
}
