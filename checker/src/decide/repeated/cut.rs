//! A state of the [pairing search](super::pairing), and the moves from it.
//!
//! A *cut* is the set of operations on the first so many values to pass through the queue, with the
//! empty answers between them. Each move lets one more value in and out. The rules all come from
//! one fact: an operation that is placed must not have been called after the return of one that
//! has to follow it.
//!
//! | what is placed | has to be followed by |
//! |---|---|
//! | an add | everything that is not placed |
//! | a find | the finds and the empty answers that are not placed |
//! | an empty answer | everything that is not placed; and every placed find comes before it |

use std::rc::Rc;

use super::lanes::{ADDS, EMPTIES, FINDS, LANES, LaneEntry, Lanes};

#[derive(Clone)]
pub(super) struct Cut {
    pub(super) frontier: Frontier,
    /// For each value, how many of its pending enqueues have taken effect: always the earliest.
    used_adds: Rc<[u32]>,
    /// How many pending dequeues have: the earliest too.
    used_takes: u32,
    /// How many pending operations have, in all.
    pub(super) cost: u32,
    /// How far the placed operations are from being the first to return. With less, there is more
    /// freedom left.
    pub(super) haste: i64,
}

/// Which answered operations are placed.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Frontier {
    /// In each lane, one past the last entry placed.
    next: [u32; 3],
    /// The entries before those that are not placed, each after its lane, ascending.
    skipped: Vec<(u8, u32)>,
    /// A value that a peek has seen at the front and that is still there, with its adder's index.
    held: Option<(u32, u32)>,
}

/// The indices of an operation that found a value, and of the one that added it.
pub(super) type Pair = (u32, u32);

impl Cut {
    pub(super) fn start(lanes: &Lanes) -> Self {
        let mut cut = Self {
            frontier: Frontier::default(),
            used_adds: vec![0; lanes.pending_adds.len()].into(),
            used_takes: 0,
            cost: 0,
            haste: 0,
        };
        cut.place_empties(lanes);
        cut
    }

    /// How many adds and finds are placed. Every move places one or two.
    pub(super) fn level(&self) -> usize {
        self.placed(ADDS) + self.placed(FINDS)
    }

    /// Whether the adds that remain can simply come last.
    pub(super) fn is_complete(&self, lanes: &Lanes) -> bool {
        let left = |lane: usize| lanes.entries[lane].len() - self.placed(lane);
        let inside = left(ADDS) + usize::from(self.frontier.held.is_some());
        left(FINDS) + left(EMPTIES) == 0
            && (!lanes.drained || inside + self.used_takes as usize <= lanes.pending_takes.len())
    }

    /// Whether this can do all that `other` can, given that their frontiers are the same.
    pub(super) fn dominates(&self, other: &Self) -> bool {
        let mut used = self.used_adds.iter().zip(&*other.used_adds);
        self.used_takes <= other.used_takes
            && (Rc::ptr_eq(&self.used_adds, &other.used_adds)
                || used.all(|(own, other)| own <= other))
    }

    /// The find that is the first to return of those not placed, or else such an empty answer.
    pub(super) fn obstacle(&self, lanes: &Lanes) -> Option<u32> {
        let deadline = self
            .deadline(lanes, FINDS)
            .min(self.deadline(lanes, EMPTIES));
        let unplaced = [FINDS, EMPTIES].map(|lane| self.unplaced(lanes, lane, deadline));
        let due = unplaced
            .into_iter()
            .flatten()
            .find(|(_, entry)| entry.ret == deadline);
        due.map(|(_, entry)| entry.index)
    }

    pub(super) fn bytes(&self) -> usize {
        let shared = size_of_val(&*self.used_adds) / Rc::strong_count(&self.used_adds);
        size_of::<Self>() + size_of_val(&*self.frontier.skipped) + shared
    }

    /// Passes each cut that one move leads to, with the pair that the move made, to `visit`. A move
    /// that is left out can do no better than one that is not.
    pub(super) fn expand(&self, lanes: &Lanes, visit: &mut impl FnMut(Self, Option<Pair>)) {
        let deadlines = LANES.map(|lane| self.deadline(lanes, lane));
        let find_by = deadlines[FINDS].min(deadlines[EMPTIES]);
        let add_by = deadlines[ADDS].min(find_by);
        let finds = self.candidates(lanes, FINDS, find_by);
        let pending_take = lanes.pending_takes.get(self.used_takes as usize);
        let may_take_unseen = pending_take.is_some_and(|&call| call <= find_by);
        let mut find = |mut cut: Self, (at, entry): (u32, &LaneEntry), adder: u32| {
            cut.place(FINDS, at, entry);
            cut.frontier.held = entry.is_peek.then_some((entry.value, adder));
            cut.place_empties(lanes);
            visit(cut, Some((entry.index, adder)));
        };

        if let Some((value, adder)) = self.frontier.held {
            for &found in finds.iter().filter(|(_, entry)| entry.value == value) {
                find(self.clone(), found, adder);
            }
            if may_take_unseen {
                visit(self.clone().taken_unseen(lanes), None);
            }
            return;
        }

        // An operation that is paired with a pending one can wait until it holds others up.
        let holds_up = |lane: usize, entry: &LaneEntry| {
            entry.ret == deadlines[lane] || entry.follower_call < entry.ret || lanes.any_peek
        };
        let adds = self.candidates(lanes, ADDS, add_by);
        for &found @ (_, wanted) in &finds {
            for &(at, entry) in adds.iter().filter(|(_, entry)| entry.value == wanted.value) {
                let mut cut = self.clone();
                cut.place(ADDS, at, entry);
                find(cut, found, entry.index);
            }
            let value = wanted.value as usize;
            if holds_up(FINDS, wanted)
                && let Some(supply) = lanes.pending_adds.get(value)
                && let Some(&(call, adder)) = supply.get(self.used_adds[value] as usize)
                && call <= add_by
            {
                let mut cut = self.clone();
                Rc::make_mut(&mut cut.used_adds)[value] += 1;
                cut.cost += 1;
                find(cut, found, adder);
            }
        }
        for &(at, entry) in &adds {
            if may_take_unseen && holds_up(ADDS, entry) {
                let mut cut = self.clone();
                cut.place(ADDS, at, entry);
                visit(cut.taken_unseen(lanes), None);
            }
        }
    }

    /// The cut once a pending dequeue has taken the value inside.
    fn taken_unseen(mut self, lanes: &Lanes) -> Self {
        self.frontier.held = None;
        self.used_takes += 1;
        self.cost += 1;
        self.place_empties(lanes);
        self
    }

    /// The entries of `lane` that can go next. Of those with one value, the first to return is the
    /// best, since it leaves the later deadline behind.
    fn candidates<'a>(&self, lanes: &'a Lanes, lane: usize, by: u64) -> Vec<(u32, &'a LaneEntry)> {
        let mut ready = Vec::from_iter(
            self.unplaced(lanes, lane, by)
                .filter(|(_, entry)| self.is_next_of_its_thread(entry)),
        );
        ready.sort_unstable_by_key(|&(at, entry)| (entry.value, entry.is_peek, entry.ret, at));
        let first_empty = self.unplaced(lanes, EMPTIES, u64::MAX).next();
        let first_empty = first_empty.map_or(u64::MAX, |(_, entry)| entry.call);
        ready.dedup_by(|(_, worse), (_, better)| {
            // A find that is called later keeps the queue from being empty for longer.
            let delays_empty = lane == FINDS && better.call > worse.call.max(first_empty);
            (worse.value, worse.is_peek) == (better.value, better.is_peek)
                && better.ret < worse.follower_call
                && !delays_empty
        });
        ready
    }

    /// An empty answer changes nothing, so there is never a reason to put it off.
    fn place_empties(&mut self, lanes: &Lanes) {
        if self.frontier.held.is_some() || self.placed(EMPTIES) == lanes.entries[EMPTIES].len() {
            return;
        }
        let last = |count: u32| (count as usize).checked_sub(1);
        let last_find = last(self.frontier.next[FINDS]).map(|at| lanes.entries[FINDS][at].call);
        let last_take = last(self.used_takes).map(|at| lanes.pending_takes[at]);
        let add_by = self.deadline(lanes, ADDS);
        if last_find.max(last_take) > Some(add_by) {
            return;
        }
        let by = add_by.min(self.deadline(lanes, FINDS));
        loop {
            let by = by.min(self.deadline(lanes, EMPTIES));
            let ready = self
                .unplaced(lanes, EMPTIES, by)
                .find(|(_, entry)| self.is_next_of_its_thread(entry));
            let Some((at, entry)) = ready else { return };
            self.place(EMPTIES, at, entry);
        }
    }

    fn place(&mut self, lane: usize, at: u32, entry: &LaneEntry) {
        if lane != EMPTIES {
            self.haste += i64::from(entry.urgency) - self.placed(lane) as i64;
        }
        let Frontier { next, skipped, .. } = &mut self.frontier;
        match skipped.binary_search(&(lane as u8, at)) {
            Ok(position) => drop(skipped.remove(position)),
            Err(position) => {
                skipped.splice(
                    position..position,
                    (next[lane]..at).map(|it| (lane as u8, it)),
                );
                next[lane] = at + 1;
            }
        }
    }

    fn placed(&self, lane: usize) -> usize {
        self.frontier.next[lane] as usize - self.skipped(lane).count()
    }

    fn skipped(&self, lane: usize) -> impl Iterator<Item = u32> {
        let skipped = self.frontier.skipped.iter();
        skipped
            .filter(move |it| usize::from(it.0) == lane)
            .map(|it| it.1)
    }

    /// The entries of `lane` that are not placed and are called by the time `by`, in order of call.
    fn unplaced<'a>(
        &self,
        lanes: &'a Lanes,
        lane: usize,
        by: u64,
    ) -> impl Iterator<Item = (u32, &'a LaneEntry)> {
        let entries = &lanes.entries[lane];
        self.skipped(lane)
            .chain(self.frontier.next[lane]..entries.len() as u32)
            .map(|at| (at, &entries[at as usize]))
            .take_while(move |(_, entry)| entry.call <= by)
    }

    /// The first return among the entries of `lane` that are not placed.
    fn deadline(&self, lanes: &Lanes, lane: usize) -> u64 {
        let entries = &lanes.entries[lane];
        let later = entries.get(self.frontier.next[lane] as usize);
        let later = later.map_or(u64::MAX, |entry| entry.first_return);
        self.skipped(lane)
            .map(|at| entries[at as usize].ret)
            .fold(later, u64::min)
    }

    fn is_next_of_its_thread(&self, entry: &LaneEntry) -> bool {
        LANES.into_iter().all(|lane| {
            entry.after[lane].is_none_or(|at| {
                at < self.frontier.next[lane] && !self.frontier.skipped.contains(&(lane as u8, at))
            })
        })
    }
}
