//! Rewrites a channel's history as one of a queue, which keeps its contract if the channel did.
//!
//! | in the channel | in the queue |
//! |---|---|
//! | a call that slept | one operation, from its first call to its last return |
//! | a timeout | an empty or a full answer |
//! | a cancelled enqueue | an enqueue if it is known to have gone in, and pending if it may have |
//! | a cancelled dequeue that may lose an item | a pending dequeue |
//! | the discarding of the items inside | pending dequeues, called when the discarding may begin |
//! | a capacity of 0 | no capacity, and no empty or full answers, which are always right |
//! | handles, closed answers, approximate lengths | nothing: the [rules](super::rules) judge them |

use rustc_hash::FxHashSet;

use super::calls::{Call, Moment, NEVER};
use super::facts::{Channel, Effect};
use crate::part::{self, HistoryPart};
use crate::{Action, Contract, History, Operation};

/// What becomes of the actions that a plain queue does not have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum View {
    /// A pop from the back is a dequeue, and there are no lengths.
    Plain,
    /// As `Plain`, without the items that may have left from the back.
    FrontOnly,
    /// Pops from the back stay, and so may exact lengths.
    Extended { lengths: bool },
}

pub(crate) struct Lowered {
    pub(crate) history: History,
    /// What `history` is to be held to.
    pub(crate) contract: Contract,
    /// For each operation, the index of the channel's operation that it comes from.
    pub(crate) origins: Vec<u32>,
}

impl Lowered {
    pub(super) fn of(channel: &Channel, view: View, contract: Contract) -> Self {
        let lowering = Lowering {
            channel,
            view,
            contract,
            first_left_over: first_left_over(channel),
            doubts_matter_from: doubts_matter_from(channel, view, contract),
        };
        let mut parts = Vec::with_capacity(channel.calls.len());
        parts.extend(channel.whole_calls().filter_map(|(index, call, effect)| {
            let operation = lowering.operation(call, effect)?;
            Some(HistoryPart { index, operation })
        }));
        if view == View::FrontOnly {
            parts = without_the_back(channel, parts);
        }
        if channel.history.capacity() == Some(0) {
            parts = parts.into_iter().flat_map(loosened_if_forced).collect();
        }
        delay_lossy_dequeues(channel, &mut parts);
        parts.extend(discards(channel));
        let mut history = part::excerpt(channel.history, &parts, lowering.is_drained());
        history.set_capacity(history.capacity().filter(|&capacity| capacity > 0));
        Self {
            history,
            contract,
            origins: parts.iter().map(|part| part.index).collect(),
        }
    }

    /// A witness of the lowered history as one of the channel's. A call that slept is named by the
    /// piece during which it takes effect.
    pub(super) fn raise(&self, channel: &Channel, order: &[u32]) -> Vec<u32> {
        let mut now = 0;
        let raised = order.iter().filter_map(|&at| {
            now = self.history.at(at).call.max(now);
            let mut index = self.origins[at as usize];
            while let Some(earlier) = channel.calls[index as usize].earlier
                && now < channel.history.at(index).call
            {
                index = earlier;
            }
            (Some(index) != channel.closing.discards.by).then_some(index)
        });
        raised.collect()
    }
}

struct Lowering<'a> {
    channel: &'a Channel<'a>,
    view: View,
    contract: Contract,
    first_left_over: Moment,
    doubts_matter_from: Moment,
}

impl Lowering<'_> {
    fn operation(&self, call: &Call, effect: Effect) -> Option<Operation> {
        let operation = call.operation;
        let answered = |action| Operation {
            action,
            ..operation
        };
        // It has no thread, because its thread goes on to other calls.
        let pending = |action: Action| action.pending(operation.call);
        let history = self.channel.history;
        let observes = call.end < self.channel.closing.discards.at && history.capacity() != Some(0);
        let refusal = |action| observes.then(|| answered(action));
        match operation.action {
            // `at-least-once` asks only whether an enqueue attempted the item.
            action if self.contract == Contract::AtLeastOnce && effect.offers.is_none() => {
                match action.offered() {
                    Some(value) => Some(answered(Action::Full(value))),
                    None => action.found().map(|value| match action {
                        Action::PopBack(_) => answered(Action::dequeue(value)),
                        _ => operation,
                    }),
                }
            }
            Action::EnqueueCancelled(value) if effect.accepted => {
                Some(answered(Action::Enqueue(value)))
            }
            Action::EnqueueCancelled(value) => {
                let is_seen = self.channel.items[effect.offers? as usize].is_seen();
                (is_seen || self.doubts_matter_from < call.end)
                    .then(|| pending(Action::Enqueue(value)))
            }
            Action::DequeueCancelled => {
                (effect.may_take && self.first_left_over < call.end).then(|| pending(Action::EMPTY))
            }
            Action::PopBack(value) if value.is_some() || operation.is_pending() => {
                match self.view {
                    View::Plain => Some(answered(Action::Dequeue(value))),
                    View::FrontOnly | View::Extended { .. } => Some(operation),
                }
            }
            Action::Dequeue(None) if operation.is_pending() => Some(operation),
            Action::Dequeue(None) | Action::PopBack(None) | Action::DequeueTimedOut => {
                refusal(Action::EMPTY)
            }
            Action::Full(value) | Action::EnqueueTimedOut(value) => refusal(Action::Full(value)),
            Action::Peek(None) => refusal(operation.action),
            Action::IsFull(_) if history.capacity().is_none() => None,
            action if action.is_length() => {
                (observes && self.view == View::Extended { lengths: true }).then_some(operation)
            }
            action => action.is_plain().then_some(operation),
        }
    }

    /// Where this is false of a history that ends in a drain, the rules look for lost items.
    fn is_drained(&self) -> bool {
        let channel = self.channel;
        let may_lose =
            self.contract == Contract::AtLeastOnce && channel.history.settings().cancel_may_lose;
        channel.drained_before() == Some(NEVER) && !may_lose && self.view != View::FrontOnly
    }
}

/// When the first item was offered that a call can have taken unseen.
fn first_left_over(channel: &Channel) -> Moment {
    let is_left_over = |item: u32| channel.items[item as usize].left_over() > 0;
    channel
        .whole_calls()
        .filter(|(_, _, effect)| effect.offers.is_some_and(is_left_over))
        .map(|(_, call, _)| call.start)
        .fold(NEVER, Moment::min)
}

/// A cancelled enqueue that returned before this moment, and whose item was never seen, can be left
/// out. Searches slow down with every pending operation, and a long run has thousands of these.
///
/// Such an item can explain only an answer that needs the queue to hold more. And it cannot have
/// been inside if a later item left the front, unless some call may have taken it unseen.
fn doubts_matter_from(channel: &Channel, view: View, contract: Contract) -> Moment {
    let calls = channel.whole_calls();
    let evicts =
        |effect: Effect| effect.offers.is_some() && (effect.takes.is_some() || effect.may_take);
    let counts_items = contract == Contract::Linearizable
        || view == View::Extended { lengths: true }
        || calls.clone().any(|(_, _, effect)| evicts(effect));
    if contract < Contract::Fifo || !counts_items {
        return NEVER;
    }
    if calls.clone().any(|(_, _, effect)| effect.may_take) {
        return 0;
    }
    let mut left_the_front = vec![false; channel.items.len()];
    for (_, call, effect) in calls.clone() {
        if let (Action::Dequeue(_) | Action::ForcePush { .. }, Some(item)) =
            (call.operation.action, effect.takes)
        {
            let is_sure = channel.items[item as usize].is_accounted_for();
            left_the_front[item as usize] = is_sure && call.end < channel.closing.discards.at;
        }
    }
    calls
        .filter(|(_, _, effect)| {
            effect
                .offers
                .is_some_and(|item| left_the_front[item as usize])
        })
        .map(|(_, call, _)| call.start)
        .fold(0, Moment::max)
}

/// The `n`th cancelled dequeue to lose an item needs `n` items that nobody received. Calling it no
/// sooner than the `n`th of those is offered changes no verdict, and keeps few of them open at once.
fn delay_lossy_dequeues(channel: &Channel, parts: &mut Vec<HistoryPart>) {
    let is_lossy =
        |part: &HistoryPart| channel.history.at(part.index).action == Action::DequeueCancelled;
    if !channel.history.settings().cancel_may_lose || !parts.iter().any(is_lossy) {
        return;
    }
    let mut lossy = Vec::from_iter(parts.extract_if(.., |part| is_lossy(part)));
    let is_left_over = |part: &&HistoryPart| {
        let item = channel.effects[part.index as usize].offers;
        item.is_some_and(|item| channel.items[item as usize].left_over() > 0)
    };
    let mut offers = Vec::from_iter(
        parts
            .iter()
            .filter(is_left_over)
            .map(|it| it.operation.call),
    );
    offers.sort_unstable();
    lossy.sort_by_key(|part| part.operation.call);
    parts.extend(lossy.into_iter().zip(offers).map(|(mut part, offer)| {
        part.operation.call = offer.max(part.operation.call);
        part
    }));
}

/// Pending dequeues that stand for the discarding. Only as many are made as can matter: a later
/// dequeue may need every item ahead of its own to be gone, and a later enqueue needs one place.
fn discards(channel: &Channel) -> impl Iterator<Item = HistoryPart> {
    let discards = channel.closing.discards;
    let later = channel
        .whole_calls()
        .filter(|(_, call, _)| discards.at < call.end);
    let needed = later.fold(0_usize, |needed, (_, call, effect)| {
        if call.operation.action.found().is_some() {
            usize::MAX
        } else {
            needed.saturating_add(usize::from(effect.offers.is_some()))
        }
    });
    let left_over = channel.items.iter().map(|item| item.left_over()).sum();
    let part = discards.by.map(|index| HistoryPart {
        index,
        operation: Action::EMPTY.pending(channel.history.at(index).call),
    });
    std::iter::repeat_n(part, needed.min(left_over)).flatten()
}

/// `parts` without the values that left from the back, or that a pending pop may have taken there.
fn without_the_back(channel: &Channel, parts: Vec<HistoryPart>) -> Vec<HistoryPart> {
    let is_pop = |part: &HistoryPart| matches!(part.operation.action, Action::PopBack(_));
    let pops = parts.iter().filter(|part| is_pop(part));
    let mut gone =
        FxHashSet::from_iter(pops.clone().filter_map(|it| it.operation.action.removed()));
    if pops.clone().any(|pop| pop.operation.is_pending()) {
        let is_left_over = |item: u32| channel.items[item as usize].left_over() > 0;
        let left_over = channel
            .whole_calls()
            .filter(|(_, _, effect)| effect.offers.is_some_and(is_left_over));
        gone.extend(left_over.filter_map(|(_, call, _)| call.operation.action.offered()));
    }
    let stays = |part: &HistoryPart| {
        let action = part.operation.action;
        !is_pop(part) && (action.added().or(action.found())).is_none_or(|it| !gone.contains(&it))
    };
    let pieces = parts.into_iter().flat_map(HistoryPart::loosened);
    pieces.filter(stays).collect()
}

/// An eviction says that the queue was full, which a history with no capacity cannot say.
fn loosened_if_forced(part: HistoryPart) -> Vec<HistoryPart> {
    match part.operation.action {
        Action::ForcePush { .. } => part.loosened().collect(),
        _ => vec![part],
    }
}
