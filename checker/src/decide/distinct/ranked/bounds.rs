//! For each step, bounds on how many values had gone in, and how many had come out, before it.
//!
//! A value's *rank* is its place in the order of arrival, and so of departure. Every witness obeys
//! these rules, so each may tighten the bounds, and bounds that cross refute the history:
//!
//! - neither count falls as time passes, or along a thread;
//! - their difference is the size that the step's answer needs;
//! - a value leaves with the rank that it arrived with;
//! - no two values share a rank.
//!
//! Upper bounds are lower bounds of the history run backwards, so one sweep serves for both. An
//! optional step that takes no effect counts as coming after all the others.

use super::ranks::Ranks;
use super::steps::{ADDED, Counts, Kind, Step, Steps, TAKEN, Tie, plus};
use crate::budget::Budget;
use crate::order::NONE;

const FORWARDS: usize = 0;
const BACKWARDS: usize = 1;

/// The step at which a lower bound passed an upper bound, which refutes the history.
pub(super) struct Crossed(pub(super) u32);

pub(super) struct Bounds<'a> {
    steps: &'a Steps,
    events: Vec<BoundEvent>,
    /// Forwards, the least counts before each step. Backwards, minus the greatest counts after it.
    floors: Vec<[Counts; 2]>,
    totals: Counts,
    changed: bool,
}

#[derive(Clone, Copy)]
enum BoundEvent {
    Call(u32),
    Return(u32),
}

impl<'a> Bounds<'a> {
    /// The bounds that follow from counting calls and returns alone.
    pub(super) fn new(steps: &'a Steps) -> Self {
        let mut floors = vec![[[0; 2]; 2]; steps.all.len()];
        let (mut called, mut returned) = ([0; 2], [0; 2]);
        let events = events(steps);
        for &event in &events {
            match event {
                BoundEvent::Call(number) => {
                    floors[number as usize][FORWARDS] = returned;
                    called = plus(called, steps.at(number).kind.moves());
                }
                BoundEvent::Return(number) => {
                    floors[number as usize][BACKWARDS] = called.map(|count| -count);
                    returned = plus(returned, steps.at(number).kind.moves());
                }
            }
        }
        Self {
            steps,
            events,
            floors,
            totals: called,
            changed: false,
        }
    }

    /// The least counts that a step can find.
    #[inline]
    pub(super) fn least(&self, number: u32) -> Counts {
        self.floors[number as usize][FORWARDS]
    }

    /// The greatest counts that a step can find.
    #[inline]
    pub(super) fn most(&self, number: u32) -> Counts {
        plus(
            self.floors[number as usize][BACKWARDS],
            self.steps.at(number).kind.moves(),
        )
        .map(|count| -count)
    }

    /// Applies every rule up to `rounds` times, while there is time.
    pub(super) fn tighten(&mut self, rounds: usize, budget: &Budget) -> Result<(), Crossed> {
        let events = std::mem::take(&mut self.events);
        for _ in (0..rounds).take_while(|_| budget.has_time()) {
            self.changed = false;
            self.sweep(FORWARDS, events.iter().copied())?;
            self.separate(FORWARDS)?;
            self.sweep(BACKWARDS, events.iter().rev().copied())?;
            self.separate(BACKWARDS)?;
            if !self.changed {
                break;
            }
        }
        self.events = events;
        Ok(())
    }

    #[inline]
    fn raise(
        &mut self,
        number: u32,
        direction: usize,
        side: usize,
        floor: i32,
    ) -> Result<(), Crossed> {
        let floors = &mut self.floors[number as usize];
        if floor > floors[direction][side] {
            floors[direction][side] = floor;
            self.changed = true;
            if floor + floors[1 - direction][side] + self.steps.at(number).kind.moves()[side] > 0 {
                return Err(Crossed(number));
            }
        }
        Ok(())
    }

    fn ranks(&self, direction: usize, side: usize) -> Ranks {
        Ranks::new(
            if direction == FORWARDS {
                0
            } else {
                -self.totals[side]
            },
            self.totals[side],
        )
    }

    fn sweep(
        &mut self,
        direction: usize,
        events: impl Iterator<Item = BoundEvent>,
    ) -> Result<(), Crossed> {
        let mut ranks = [ADDED, TAKEN].map(|side| self.ranks(direction, side));
        // What the steps that are wholly behind the sweep add up to, at the least.
        let mut behind = [ranks[ADDED].first, ranks[TAKEN].first];
        for event in events {
            match (event, direction) {
                (BoundEvent::Call(number), FORWARDS) | (BoundEvent::Return(number), BACKWARDS) => {
                    self.enter(number, direction, behind)?
                }
                (BoundEvent::Call(number) | BoundEvent::Return(number), _) => {
                    let moves = self.steps.at(number).kind.moves();
                    for side in [ADDED, TAKEN] {
                        let mut after = self.floors[number as usize][direction][side];
                        if moves[side] == 1 {
                            after = ranks[side].claim(after).ok_or(Crossed(number))? + 1;
                        }
                        behind[side] = behind[side].max(after);
                    }
                }
            }
        }
        Ok(())
    }

    /// Bounds one step by what lies behind it, by its value and by its answer.
    #[inline]
    fn enter(&mut self, number: u32, direction: usize, behind: Counts) -> Result<(), Crossed> {
        let Step { kind, source, .. } = *self.steps.at(number);
        let Tie { previous, next, .. } = *self.steps.tie(number);
        let mut floor = greater(behind, self.floors[number as usize][direction]);
        let neighbour = if direction == FORWARDS {
            previous
        } else {
            next
        };
        if neighbour != NONE {
            floor = greater(
                floor,
                plus(
                    self.floors[neighbour as usize][direction],
                    self.steps.at(neighbour).kind.moves(),
                ),
            );
        }
        // Run backwards, a count includes the step's own move, and a peek makes none.
        let lag = i32::from(direction == BACKWARDS && kind == Kind::Peek);
        if source != NONE {
            floor[TAKEN] = floor[TAKEN].max(self.floors[source as usize][direction][ADDED] + lag);
        }
        if !kind.is_optional() {
            let (least, most) = self.steps.sizes(number);
            let growth = kind.moves()[ADDED] - kind.moves()[TAKEN];
            let (least, most) = if direction == FORWARDS {
                (least, most)
            } else {
                (-most - growth, -least - growth)
            };
            floor[ADDED] = floor[ADDED].max(floor[TAKEN] + least);
            floor[TAKEN] = floor[TAKEN].max(floor[ADDED] - most);
        }
        self.raise(number, direction, ADDED, floor[ADDED])?;
        self.raise(number, direction, TAKEN, floor[TAKEN])?;
        if source != NONE {
            self.raise(source, direction, ADDED, floor[TAKEN] - lag)?;
        }
        Ok(())
    }

    /// Where some values need every rank in a range, moves the other values past it (Hall's
    /// theorem, as in López-Ortiz et al., *A Fast and Simple Algorithm for Bounds Consistency of
    /// the Alldifferent Constraint*, 2003).
    fn separate(&mut self, direction: usize) -> Result<(), Crossed> {
        let adders = (0..)
            .zip(&self.steps.all)
            .filter(|(_, step)| step.kind.adds());
        let mut by_last_rank: Vec<(i32, u32)> = adders
            .map(|(number, _)| {
                (
                    -self.floors[number as usize][1 - direction][ADDED] - 1,
                    number,
                )
            })
            .collect();
        if direction == BACKWARDS {
            by_last_rank.reverse();
        }
        by_last_rank.sort_by_key(|&(last, _)| last);
        let (mut claimed, mut needed) =
            (self.ranks(direction, ADDED), self.ranks(direction, ADDED));
        // The ranks that are not known to be needed, up to the last one seen.
        let (mut loose, mut seen) = (Vec::new(), claimed.first);
        for (last, number) in by_last_rank {
            let first = needed.first_free(self.floors[number as usize][direction][ADDED]);
            self.raise(number, direction, ADDED, first)?;
            claimed
                .claim(first)
                .filter(|&rank| rank <= last)
                .ok_or(Crossed(number))?;
            loose.extend(seen..=last);
            seen = last + 1;
            while let Some(rank) = loose.pop_if(|rank| claimed.first_free(*rank) != *rank) {
                needed.claim(rank);
            }
        }
        Ok(())
    }
}

/// Every call and return in order of time; on equal times, calls come first.
fn events(steps: &Steps) -> Vec<BoundEvent> {
    let mut events = Vec::with_capacity(2 * steps.all.len());
    let mut called = 0;
    for &number in &steps.by_return {
        let horizon = steps.at(number).horizon;
        events.extend((called..horizon).map(BoundEvent::Call));
        events.push(BoundEvent::Return(number));
        called = horizon;
    }
    events
}

#[inline]
fn greater(a: Counts, b: Counts) -> Counts {
    [a[ADDED].max(b[ADDED]), a[TAKEN].max(b[TAKEN])]
}
