//! A partial witness: the steps placed so far, and the steps that may come next.

use super::bounds::{ADDED, Bounds, Counts, TAKEN, plus};
use super::steps::{Kind, Steps};
use crate::order::NONE;

pub(super) struct Position<'a> {
    steps: &'a Steps,
    bounds: &'a Bounds<'a>,
    /// For each step, the greatest counts that it and all later steps allow.
    ceilings: Vec<Counts>,
    /// The steps placed, each with the `returned` and `called` that it found.
    path: Vec<(u32, u32, u32)>,
    placed: Vec<bool>,
    /// How many steps at the start of `by_return` are placed. The next one is *due*.
    returned: u32,
    /// How many steps are called by the time that the due one returns.
    called: u32,
    /// Those of them that are not placed, and whose thread's previous step is.
    ready: Vec<u32>,
    /// The adders placed, by rank.
    pub(super) arrivals: Vec<u32>,
    pub(super) counts: Counts,
}

impl<'a> Position<'a> {
    pub(super) fn start(steps: &'a Steps, bounds: &'a Bounds<'a>) -> Self {
        let len = steps.all.len();
        let mut ceilings = vec![[i32::MAX; 2]; len + 1];
        for number in (0..len).rev() {
            let most = bounds.most(number as u32);
            ceilings[number] =
                [ADDED, TAKEN].map(|side| most[side].min(ceilings[number + 1][side]));
        }
        let mut position = Self {
            steps,
            bounds,
            ceilings,
            path: Vec::with_capacity(len),
            placed: vec![false; len],
            returned: 0,
            called: 0,
            ready: Vec::new(),
            arrivals: Vec::new(),
            counts: [0; 2],
        };
        position.admit();
        position
    }

    pub(super) fn depth(&self) -> usize {
        self.path.len()
    }

    /// The unplaced step that returns first.
    pub(super) fn due(&self) -> Option<u32> {
        self.steps.by_return[..self.steps.answered]
            .get(self.returned as usize)
            .copied()
    }

    pub(super) fn is_complete(&self) -> bool {
        self.due().is_none() && self.owed().is_none() && (!self.steps.drained || self.size() == 0)
    }

    /// The operations placed, by their indices in the history.
    pub(super) fn witness(&self) -> Vec<u32> {
        let steps = self.path.iter().map(|&(number, ..)| self.steps.at(number));
        steps
            .filter(|step| step.kind != Kind::MayEvict)
            .map(|step| step.index)
            .collect()
    }

    pub(super) fn place(&mut self, number: u32) {
        let kind = self.steps.at(number).kind;
        self.path.push((number, self.returned, self.called));
        self.placed[number as usize] = true;
        self.counts = plus(self.counts, kind.moves());
        if kind.adds() {
            self.arrivals.push(number);
        }
        self.ready.retain(|&other| other != number);
        let called = self.called;
        self.ready.extend(
            self.steps
                .followers(number)
                .take_while(|&follower| follower < called),
        );
        self.admit();
    }

    /// Takes back the last step, and returns it.
    pub(super) fn undo(&mut self) -> Option<u32> {
        let number;
        (number, self.returned, self.called) = self.path.pop()?;
        let kind = self.steps.at(number).kind;
        self.placed[number as usize] = false;
        self.counts = plus(self.counts, kind.moves().map(|count| -count));
        if kind.adds() {
            self.arrivals.pop();
        }
        self.ready
            .retain(|&other| other < self.called && self.steps.at(other).previous != number);
        self.ready.push(number);
        Some(number)
    }

    fn admit(&mut self) {
        while self.due().is_some_and(|due| self.placed[due as usize]) {
            self.returned += 1;
        }
        let horizon = self.due().map_or(self.steps.all.len() as u32, |due| {
            self.steps.at(due).horizon
        });
        for number in self.called..horizon {
            let previous = self.steps.at(number).previous;
            if previous == NONE || self.placed[previous as usize] {
                self.ready.push(number);
            }
        }
        self.called = horizon;
    }

    fn size(&self) -> i32 {
        self.counts[ADDED] - self.counts[TAKEN]
    }

    /// The add that must follow at once, if the last step was a pending `force_push`'s eviction.
    fn owed(&self) -> Option<u32> {
        let &(last, ..) = self.path.last()?;
        (self.steps.at(last).kind == Kind::MayEvict).then_some(last + 1)
    }

    /// Whether the queue would give the step its answer now, within the step's bounds.
    fn fits(&self, number: u32) -> bool {
        let step = self.steps.at(number);
        let (least, most) = step.kind.sizes(self.steps.capacity);
        let floor = self.bounds.least(number);
        if !(least..=most).contains(&self.size())
            || self.counts[ADDED] < floor[ADDED]
            || self.counts[TAKEN] < floor[TAKEN]
        {
            return false;
        }
        let front = || self.arrivals[self.counts[TAKEN] as usize];
        match step.kind {
            Kind::Take | Kind::Replace | Kind::Peek => step.source == front(),
            Kind::MayTake => self.steps.at(front()).taker == NONE,
            Kind::MayEvict => {
                self.steps.at(front()).taker == NONE && !self.placed[number as usize + 1]
            }
            Kind::Add | Kind::MayAdd | Kind::Empty | Kind::Full => true,
        }
    }

    /// Lists steps to place next, the most promising first. If any witness goes on from here, one
    /// goes on with a step in the list.
    pub(super) fn choices(&self, choices: &mut Vec<u32>) {
        choices.clear();
        if let Some(owed) = self.owed() {
            return choices.push(owed);
        }
        for &number in self.ready.iter().filter(|&&number| self.fits(number)) {
            if self.steps.at(number).kind.moves() == [0, 0] {
                // Looking changes nothing, so there is never a reason to put it off.
                choices.clear();
                return choices.push(number);
            }
            choices.push(number);
        }
        for side in [ADDED, TAKEN] {
            self.keep_within_bounds(side, choices);
        }
        let side = self.wanted_side();
        let is_detour =
            |number: u32| side.is_some_and(|side| self.steps.at(number).kind.moves()[side] == 0);
        if side.is_some_and(|side| {
            choices.iter().any(|&number| is_detour(number)) && !self.detour_may_pay(side)
        }) {
            choices.retain(|&number| !is_detour(number));
        }
        choices.sort_unstable_by_key(|&number| {
            (
                self.steps.at(number).kind.is_optional(),
                is_detour(number),
                self.urgency(number),
            )
        });
        choices.dedup_by(|later, earlier| self.interchangeable(*earlier, *later));
    }

    /// Earliest deadline first, in ranks.
    fn urgency(&self, number: u32) -> impl Ord + use<> {
        let step = self.steps.at(number);
        let leaving = self
            .steps
            .all
            .get(step.taker as usize)
            .map_or(NONE, |taker| taker.horizon);
        (
            self.bounds.most(number)[ADDED],
            u64::from(step.horizon) + u64::from(leaving),
            number,
        )
    }

    fn interchangeable(&self, a: u32, b: u32) -> bool {
        let is_plain = |number: u32| match self.steps.at(number).kind {
            Kind::MayAdd => number == 0 || self.steps.at(number - 1).kind != Kind::MayEvict,
            kind => kind == Kind::MayTake,
        };
        self.steps.at(a).kind == self.steps.at(b).kind && is_plain(a) && is_plain(b)
    }

    /// Drops the choices that would take the count on `side` past some other step's bound.
    fn keep_within_bounds(&self, side: usize, choices: &mut Vec<u32>) {
        let count = self.counts[side];
        let at_limit = self
            .ready
            .iter()
            .copied()
            .filter(|&number| self.bounds.most(number)[side] <= count);
        let uncalled = (self.ceilings[self.called as usize][side] <= count).then_some(NONE);
        for limited in at_limit.chain(uncalled) {
            choices.retain(|&number| {
                number == limited || self.steps.at(number).kind.moves()[side] == 0
            });
        }
    }

    /// The count that must move before the due step is placed, or with it.
    fn wanted_side(&self) -> Option<usize> {
        match self.steps.at(self.due()?).kind {
            Kind::Add | Kind::Replace | Kind::Full if self.size() < self.steps.capacity => {
                Some(ADDED)
            }
            Kind::Take | Kind::Peek | Kind::Empty if self.size() > 0 => Some(TAKEN),
            _ => None,
        }
    }

    /// Whether anything can be gained by moving the other count before the one on `side`. Adds and
    /// takes commute, unless an answer needs the queue empty or full in between, or a thread's own
    /// order is in the way.
    fn detour_may_pay(&self, side: usize) -> bool {
        self.ready
            .iter()
            .map(|&number| self.steps.at(number))
            .any(|step| {
                let needs_detour = match step.kind {
                    Kind::Empty => side == ADDED,
                    Kind::Full | Kind::Replace | Kind::MayEvict => side == TAKEN,
                    _ => false,
                };
                needs_detour || step.turn < self.called
            })
    }
}
