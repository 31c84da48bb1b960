//! A call that is asleep while everything is at rest must have a reason to be. If it has none, the
//! queue lost a wake-up.

use super::LazyOccupancy;
use crate::channel::breach::{Breach, Cause};
use crate::channel::calls::Sleep;
use crate::channel::facts::Channel;
use crate::channel::occupancy::LengthBounds;
use crate::{Contract, Side};

pub(super) fn find(
    channel: &Channel,
    occupancy: &LazyOccupancy,
    contract: Contract,
) -> Option<Breach> {
    if channel.sleeps.is_empty() {
        return None;
    }
    let counts_bind = contract != Contract::AtLeastOnce;
    // An item that was taken makes the room look larger to every other sleeper, so it goes first.
    let taken = || though_taken(channel, occupancy).filter(|_| counts_bind);
    let first = |cause: &dyn Fn(&Sleep, LengthBounds) -> Option<Cause>| {
        let mut sleeps = channel.sleeps.iter();
        sleeps.find_map(|sleep| Some(cause(sleep, occupancy.at(sleep.at))?.at(sleep.piece)))
    };
    // Two that wait for each other come last, because that does not say which should have woken.
    taken()
        .or_else(|| first(&|sleep, bounds| alone(channel, sleep, bounds, counts_bind)))
        .or_else(|| first(&|sleep, bounds| with_partner(channel, sleep, bounds)))
}

fn side(channel: &Channel, sleep: &Sleep) -> Side {
    match channel.history.at(sleep.piece).action.offered() {
        Some(_) => Side::Producer,
        None => Side::Consumer,
    }
}

fn alone(
    channel: &Channel,
    sleep: &Sleep,
    bounds: LengthBounds,
    counts_bind: bool,
) -> Option<Cause> {
    let side = side(channel, sleep);
    let closed = channel.closing.seen_by(side).ends;
    if let Some(closer) = closed.by.filter(|_| closed.at < sleep.at) {
        return Some(Cause::AsleepWhileClosed { closer });
    }
    match side {
        _ if channel.closing.discards.at < sleep.at => None,
        Side::Consumer => (bounds.fewest > 0).then_some(Cause::AsleepWithItems),
        Side::Producer => room(channel, bounds).filter(|_| counts_bind),
    }
}

fn with_partner(channel: &Channel, sleep: &Sleep, bounds: LengthBounds) -> Option<Cause> {
    let side = side(channel, sleep);
    let partners = match side {
        Side::Consumer => bounds.sleeping_enqueues,
        Side::Producer => bounds.sleeping_dequeues,
    };
    if partners == 0 || channel.closing.discards.at < sleep.at {
        return None;
    }
    let is_partner = |other: &&Sleep| {
        let started = channel.calls[other.call as usize].start;
        self::side(channel, other) != side && started < sleep.at && sleep.at < other.at
    };
    let other = channel.sleeps.iter().find(is_partner)?.piece;
    Some(Cause::AsleepWithPartner { other })
}

fn room(channel: &Channel, bounds: LengthBounds) -> Option<Cause> {
    let most = bounds.most.saturating_sub(bounds.sleeping_items);
    ((most as usize) < channel.history.capacity()?).then_some(Cause::AsleepWithRoom { most })
}

/// With no capacity given, a sender may also wait for other senders' items to be taken, as one of
/// `futures::channel::mpsc` does.
fn though_taken(channel: &Channel, occupancy: &LazyOccupancy) -> Option<Breach> {
    let mut takers = vec![None; channel.items.len()];
    for (index, call, effect) in channel.whole_calls() {
        if let Some(item) = effect.takes {
            takers[item as usize] = Some((index, call.end));
        }
    }
    channel.sleeps.iter().find_map(|sleep| {
        let item = channel.effects[sleep.call as usize].offers? as usize;
        let (taker, end) = takers[item].filter(|_| channel.items[item].is_accounted_for())?;
        let may_wait = channel.history.capacity().is_none() && occupancy.at(sleep.at).most > 0;
        (end < sleep.at && !may_wait).then(|| Cause::AsleepThoughTaken { taker }.at(sleep.piece))
    })
}
