//! Decides `linearizable` and `fifo` for a queue that also has pops from the back or exact lengths.
//!
//! Like the [general search](crate::search), it places any operation that nothing unplaced
//! precedes, and backs up when none fits. Three things let it follow a long history:
//!
//! - It changes one queue in place and undoes the change to back up, so a step costs the same
//!   however many items are inside. A position is remembered by a 128-bit fingerprint.
//! - It never enqueues an item ahead of one that must come out of the front first.
//! - Of the pending operations that would do the same thing, it tries only the first.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use super::mix::mix;
use super::outcome::{Lead, Outcome};
use crate::budget::Budget;
use crate::order::{self, NONE};
use crate::{Action, History, Operation, Value};

/// What one remembered position costs, with the table's slack.
const BYTES_PER_POSITION: usize = 48;
/// The steps between two looks at the clock.
const STEPS_PER_CHECK: usize = 256;

/// Decides the operations in `by_call`. The witness is not yet verified.
pub(super) fn decide(history: &History, by_call: &[u32], budget: &Budget) -> Outcome {
    let table = OperationTable::of(history, by_call);
    let mut position = PlacedPrefix::start(&table);
    let mut seen = FxHashSet::default();
    // The choices still to try at every depth, end to end; each step knows where its own begin.
    let mut untried = Vec::new();
    let mut path: Vec<(Undo, usize)> = Vec::new();
    let mut furthest = position.due();
    position.add_choices(&mut untried);
    for step in 0.. {
        if position.is_complete() {
            let order = path.iter().map(|(undo, _)| by_call[undo.placed as usize]);
            return Outcome::Holds(Some(order.collect()));
        }
        if table.deadline(position.due()) >= table.deadline(furthest) {
            furthest = position.due();
        }
        if step % STEPS_PER_CHECK == 0
            && let Err(reason) = budget.allows(seen.len() * BYTES_PER_POSITION)
        {
            return Outcome::Unknown(reason, furthest.map(|at| by_call[at as usize]));
        }
        let floor = path.last().map_or(0, |&(_, floor)| floor);
        if untried.len() > floor
            && let Some(choice) = untried.pop()
        {
            let undo = position.place(choice);
            if seen.insert(position.fingerprint) {
                path.push((undo, untried.len()));
                position.add_choices(&mut untried);
            } else {
                position.undo(undo);
            }
        } else if let Some((undo, _)) = path.pop() {
            position.undo(undo);
        } else {
            break;
        }
    }
    Outcome::Fails(Lead::Near(furthest.map(|at| by_call[at as usize])))
}

/// The kinds of pending operation whose members are interchangeable.
#[derive(Clone, Copy)]
enum Spare {
    /// An enqueue of a value that no answer names.
    Enqueue,
    Dequeue,
    PopBack,
}

/// The operations, known by their places in order of call.
struct OperationTable {
    operations: Vec<Operation>,
    predecessors: Vec<u32>,
    /// For each enqueue, the earliest time at which its item can come out.
    leaves_from: Vec<u64>,
    /// The enqueues whose items come out of the front, each after the time by which it has.
    leavers: Vec<(u64, u32)>,
    spare_kinds: Vec<Option<Spare>>,
    /// The members of each kind of [`Spare`].
    spares: [Vec<u32>; 3],
    capacity: Option<usize>,
    drained: bool,
}

impl OperationTable {
    fn of(history: &History, by_call: &[u32]) -> Self {
        let operations = Vec::from_iter(by_call.iter().map(|&index| history.at(index)));
        let places = Vec::from_iter(0..operations.len() as u32);
        let mut table = Self {
            predecessors: order::predecessors(&operations[..], &places),
            leaves_from: vec![0; operations.len()],
            leavers: Vec::new(),
            spare_kinds: vec![None; operations.len()],
            spares: Default::default(),
            capacity: history.capacity(),
            drained: history.ends_in_drain(),
            operations,
        };
        table.note_departures();
        table.note_spares();
        table
    }

    /// A value that goes in more than once is left unconstrained.
    fn note_departures(&mut self) {
        let mut adders: FxHashMap<Value, u32> = FxHashMap::default();
        for (at, operation) in (0..).zip(&self.operations) {
            if let Some(value) = operation.action.added() {
                adders
                    .entry(value)
                    .and_modify(|it| *it = NONE)
                    .or_insert(at);
            }
        }
        let may_take =
            |it: &&Operation| it.is_pending() && !matches!(it.action, Action::Enqueue(_));
        let first_pending = self.operations.iter().find(may_take);
        for &adder in adders.values().filter(|&&adder| adder != NONE) {
            self.leaves_from[adder as usize] = first_pending.map_or(u64::MAX, |it| it.call);
        }
        for operation in &self.operations {
            let adder = operation.action.removed().and_then(|it| adders.get(&it));
            if let Some(&adder) = adder.filter(|&&adder| adder != NONE) {
                self.leaves_from[adder as usize] = operation.call;
                if !matches!(operation.action, Action::PopBack(_)) {
                    self.leavers.push((operation.deadline(), adder));
                }
            }
        }
        self.leavers.sort_unstable();
    }

    fn note_spares(&mut self) {
        let found = FxHashSet::from_iter(self.operations.iter().filter_map(|it| it.action.found()));
        for (at, operation) in self.operations.iter().enumerate() {
            // One that ties with its thread's last answer is not ready as soon as it is called.
            let previous = self.operations.get(self.predecessors[at] as usize);
            if !operation.is_pending() || previous.is_some_and(|it| it.deadline() >= operation.call)
            {
                continue;
            }
            let kind = match operation.action {
                Action::Enqueue(value) if !found.contains(&value) => Spare::Enqueue,
                Action::Dequeue(_) => Spare::Dequeue,
                Action::PopBack(_) => Spare::PopBack,
                _ => continue,
            };
            self.spare_kinds[at] = Some(kind);
            self.spares[kind as usize].push(at as u32);
        }
    }

    fn deadline(&self, at: Option<u32>) -> u64 {
        at.map_or(u64::MAX, |at| self.operations[at as usize].deadline())
    }
}

/// Which operations have been placed, and the queue that they left.
struct PlacedPrefix<'a> {
    table: &'a OperationTable,
    placed: Vec<bool>,
    /// How many operations have been called.
    called: usize,
    /// Those among them that are neither placed nor spare, the first to return first.
    open: Vec<u32>,
    /// How many of each kind of spare have been placed.
    spent: [usize; 3],
    /// The first of the table's `leavers` that is not placed.
    next_leaver: usize,
    /// The enqueues whose items are inside, the oldest first.
    items: VecDeque<u32>,
    /// How many items have left from the front, so that an item keeps its place as others go.
    front: usize,
    /// The exclusive or of a word for each placed operation, and one for each item in its place.
    fingerprint: u128,
}

/// What it takes to go back over the placing of one operation.
struct Undo {
    placed: u32,
    removed: Option<u32>,
    called: usize,
    next_leaver: usize,
    fingerprint: u128,
}

impl<'a> PlacedPrefix<'a> {
    fn start(table: &'a OperationTable) -> Self {
        let mut position = Self {
            table,
            placed: vec![false; table.operations.len()],
            called: 0,
            open: Vec::new(),
            spent: [0; 3],
            next_leaver: 0,
            items: VecDeque::new(),
            front: 0,
            fingerprint: 0,
        };
        position.admit();
        position
    }

    /// The first answered operation to return that is not placed.
    fn due(&self) -> Option<u32> {
        let first = self.open.first().copied();
        first.filter(|&at| !self.operation(at).is_pending())
    }

    fn is_complete(&self) -> bool {
        self.due().is_none() && (self.items.is_empty() || !self.table.drained)
    }

    fn operation(&self, at: u32) -> &'a Operation {
        &self.table.operations[at as usize]
    }

    /// Adds the operations that can go next, the most promising last.
    fn add_choices(&self, choices: &mut Vec<u32>) {
        let open = self.open.iter().copied().filter(|&at| self.fits(at));
        // An answer that changes nothing is best placed as soon as it is true.
        let observes = |&at: &u32| {
            let operation = self.operation(at);
            !operation.is_pending() && !operation.action.has_effect()
        };
        if let Some(observer) = open.clone().find(observes) {
            return choices.push(observer);
        }
        let spares = (self.table.spares.iter().zip(self.spent))
            .filter_map(|(spares, spent)| spares.get(spent).copied());
        choices.extend(spares.filter(|&at| (at as usize) < self.called && self.fits(at)));
        choices.extend(open.rev());
    }

    fn fits(&self, at: u32) -> bool {
        let previous = self.table.predecessors[at as usize];
        if previous != NONE && !self.placed[previous as usize] {
            return false;
        }
        let operation = self.operation(at);
        let value = |adder: Option<&u32>| adder.and_then(|&it| self.operation(it).action.added());
        let (len, front) = (self.items.len(), value(self.items.front()));
        let full = Some(len) == self.table.capacity;
        match (operation.action, operation.is_pending()) {
            (Action::Enqueue(_), _) => !full && !self.would_block(at),
            (Action::ForcePush { evicted, .. }, pending) => {
                (pending || evicted == front.filter(|_| full)) && !self.would_block(at)
            }
            (Action::Dequeue(_) | Action::PopBack(_), true) => len > 0,
            (_, true) => false,
            (Action::Dequeue(answer) | Action::Peek(answer), _) => answer == front,
            (Action::PopBack(answer), _) => answer == value(self.items.back()),
            (Action::Full(_), _) => full,
            (Action::Len(answer), _) => answer == len as u64,
            (Action::IsEmpty(answer), _) => answer == (len == 0),
            (Action::IsFull(answer), _) => answer == full,
            _ => false,
        }
    }

    /// Whether this item would still be inside when one that has yet to go in must leave the front.
    fn would_block(&self, adder: u32) -> bool {
        let next = self.table.leavers.get(self.next_leaver);
        next.is_some_and(|&(left_by, _)| left_by < self.table.leaves_from[adder as usize])
    }

    /// The operation at `at` must [fit](Self::fits).
    fn place(&mut self, at: u32) -> Undo {
        let mut undo = Undo {
            placed: at,
            removed: None,
            called: self.called,
            next_leaver: self.next_leaver,
            fingerprint: self.fingerprint,
        };
        let action = self.operation(at).action;
        let full = Some(self.items.len()) == self.table.capacity;
        if matches!(action, Action::PopBack(_)) {
            undo.removed = self.items.pop_back();
            self.toggle(undo.removed, self.front + self.items.len());
        } else if matches!(action, Action::Dequeue(_)) || (full && action.added().is_some()) {
            undo.removed = self.items.pop_front();
            self.toggle(undo.removed, self.front);
            self.front += usize::from(undo.removed.is_some());
        }
        if action.added().is_some() {
            self.toggle(Some(at), self.front + self.items.len());
            self.items.push_back(at);
        }
        self.toggle(Some(at), NONE as usize);
        self.placed[at as usize] = true;
        match self.table.spare_kinds[at as usize] {
            Some(kind) => self.spent[kind as usize] += 1,
            None => self.open.retain(|&other| other != at),
        }
        let leavers = &self.table.leavers[self.next_leaver..];
        let placed = leavers.iter().take_while(|it| self.placed[it.1 as usize]);
        self.next_leaver += placed.count();
        self.admit();
        undo
    }

    fn undo(&mut self, undo: Undo) {
        let action = self.operation(undo.placed).action;
        if action.added().is_some() {
            self.items.pop_back();
        }
        match (undo.removed, action) {
            (Some(item), Action::PopBack(_)) => self.items.push_back(item),
            (Some(item), _) => {
                self.items.push_front(item);
                self.front -= 1;
            }
            (None, _) => {}
        }
        self.open.retain(|&at| (at as usize) < undo.called);
        self.placed[undo.placed as usize] = false;
        match self.table.spare_kinds[undo.placed as usize] {
            Some(kind) => self.spent[kind as usize] -= 1,
            None => self.insert_open(undo.placed),
        }
        self.called = undo.called;
        self.next_leaver = undo.next_leaver;
        self.fingerprint = undo.fingerprint;
    }

    /// Adds to the fingerprint, or takes from it, the word for `operation` in `place`.
    fn toggle(&mut self, operation: Option<u32>, place: usize) {
        if let Some(operation) = operation {
            let key = u64::from(operation + 1) << 32 | place as u64;
            self.fingerprint ^= u128::from(mix(key)) << 64 | u128::from(mix(!key));
        }
    }

    /// Takes in every operation that was called before the first open one returns.
    fn admit(&mut self) {
        while let Some(next) = self.table.operations.get(self.called)
            && next.call <= self.table.deadline(self.open.first().copied())
        {
            if self.table.spare_kinds[self.called].is_none() {
                self.insert_open(self.called as u32);
            }
            self.called += 1;
        }
    }

    fn insert_open(&mut self, at: u32) {
        let key = |at: u32| {
            let operation = self.operation(at);
            (operation.deadline(), operation.is_pending(), at)
        };
        let place = self.open.partition_point(|&other| key(other) < key(at));
        self.open.insert(place, at);
    }
}
