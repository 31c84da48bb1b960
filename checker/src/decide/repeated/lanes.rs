//! A history as the [pairing search](super::pairing) sees it: three lists of answered operations,
//! and the pending ones as two supplies.
//!
//! Full answers and the capacity are left out, and an eviction is a take and then an add.

use rustc_hash::FxHashMap;

use crate::order::Operations;
use crate::per_thread::PerThread;
use crate::{Action, History, Value};

/// The answered enqueues.
pub(super) const ADDS: usize = 0;
/// The answered dequeues and peeks that found a value.
pub(super) const FINDS: usize = 1;
/// The empty answers.
pub(super) const EMPTIES: usize = 2;
pub(super) const LANES: [usize; 3] = [ADDS, FINDS, EMPTIES];

pub(super) struct LaneEntry {
    /// The operation's index in the history.
    pub(super) index: u32,
    pub(super) call: u64,
    pub(super) ret: u64,
    /// The earliest return among this entry and the later ones of its lane.
    pub(super) first_return: u64,
    /// Its place in its lane by return.
    pub(super) urgency: u32,
    /// Equal values have equal numbers.
    pub(super) value: u32,
    pub(super) is_peek: bool,
    /// In each lane, the latest entry that its thread issued before it with no gap in time.
    pub(super) after: [Option<u32>; 3],
    /// The call of the entry that its thread issued next, if there was no gap in time.
    pub(super) follower_call: u64,
}

pub(super) struct Lanes {
    /// Each lane's entries, by call.
    pub(super) entries: [Vec<LaneEntry>; 3],
    /// For each value that has any, its pending enqueues by call. Those values are numbered first.
    pub(super) pending_adds: Vec<Vec<(u64, u32)>>,
    /// The calls of the operations that may have taken a value without saying which.
    pub(super) pending_takes: Vec<u64>,
    pub(super) any_peek: bool,
    pub(super) drained: bool,
}

/// What a thread did last.
#[derive(Clone, Copy)]
struct Latest {
    lane: usize,
    ret: u64,
    /// What [`LaneEntry::after`] would be for an entry that followed with no gap.
    after: [Option<u32>; 3],
}

impl Lanes {
    pub(super) fn of(history: &History, by_call: &[u32]) -> Self {
        let mut lanes = Self {
            entries: Default::default(),
            pending_adds: Vec::new(),
            pending_takes: Vec::new(),
            any_peek: false,
            drained: history.ends_in_drain(),
        };
        let mut numbers = FxHashMap::default();
        let mut number_of = |value: Value| {
            let next = numbers.len() as u32;
            *numbers.entry(value).or_insert(next)
        };
        let is_pending = |index: &&u32| history.timing(**index).is_pending();
        for &index in by_call.iter().filter(is_pending) {
            let operation = history.at(index);
            if let Some(value) = operation.action.added().map(&mut number_of) {
                let count = lanes.pending_adds.len().max(value as usize + 1);
                lanes.pending_adds.resize_with(count, Vec::new);
                lanes.pending_adds[value as usize].push((operation.call, index));
            }
            if operation.may_have_taken() {
                lanes.pending_takes.push(operation.call);
            }
        }
        let mut latest = PerThread::new();
        for &index in by_call.iter().filter(|index| !is_pending(index)) {
            let operation = history.at(index);
            let pieces = [
                (FINDS, operation.action.found()),
                (ADDS, operation.action.added()),
                (EMPTIES, operation.found_empty().then_some(Value::NIL)),
            ];
            for (lane, value) in pieces {
                let Some(value) = value else { continue };
                let entry = LaneEntry {
                    index,
                    call: operation.call,
                    ret: operation.deadline(),
                    first_return: u64::MAX,
                    urgency: 0,
                    value: number_of(value),
                    is_peek: matches!(operation.action, Action::Peek(Some(_))),
                    after: [None; 3],
                    follower_call: u64::MAX,
                };
                lanes.push(
                    lane,
                    entry,
                    operation.thread.map(|thread| latest.of(thread)),
                );
            }
        }
        lanes.entries.iter_mut().for_each(|lane| note_returns(lane));
        lanes
    }

    fn push(&mut self, lane: usize, mut entry: LaneEntry, thread: Option<&mut Option<Latest>>) {
        if let Some(latest) = thread {
            if let Some(previous) = latest.filter(|previous| previous.ret >= entry.call)
                && let Some(at) = previous.after[previous.lane]
            {
                self.entries[previous.lane][at as usize].follower_call = entry.call;
                entry.after = previous.after;
            }
            let mut after = entry.after;
            after[lane] = Some(self.entries[lane].len() as u32);
            *latest = Some(Latest {
                lane,
                ret: entry.ret,
                after,
            });
        }
        if lane == FINDS {
            // A thread that enqueues and then dequeues may well get a value of lower rank.
            entry.after[ADDS] = None;
        }
        self.any_peek |= entry.is_peek;
        self.entries[lane].push(entry);
    }
}

fn note_returns(lane: &mut [LaneEntry]) {
    let mut first_return = u64::MAX;
    for entry in lane.iter_mut().rev() {
        first_return = first_return.min(entry.ret);
        entry.first_return = first_return;
    }
    let mut by_return = Vec::from_iter(0..lane.len());
    by_return.sort_by_key(|&at| lane[at].ret);
    for (urgency, at) in (0..).zip(by_return) {
        lane[at].urgency = urgency;
    }
}
