//! `po-fifo-pq`: `po-fifo-p` with the history and stuttering that locate `fifo`'s sequence.
//!
//! The sequence is *good*, the start of the prophecy that can still come true, followed by
//! *stuck*, the elements that had to take effect although the prophecy has no place for them.
//!
//! `fifo` changes its sequence one value at a time, in steps of their own. The stuttering steps
//! here are those steps, and no one else moves until the operation they belong to has moved on.

use std::fmt::DebugStruct;

use stateright::Model;

use super::partial_order::Element;
use super::parts::{Name, Sequence};
use super::po_fifo::Action::{BeginDequeue, BeginEnqueue, EndDequeue, EndEnqueue};
use super::po_fifo_p::{self, PoFifoP};
use super::printing::{Variables, debug_by_variables};
use super::{Fifo, Interface, fifo};
use crate::Observed;
use crate::verify::enabled;

#[derive(Clone, Copy)]
pub(crate) struct PoFifoPq {
    pub(crate) prophetic: PoFifoP,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct State {
    pub(crate) prophetic: po_fifo_p::State,
    /// The length of *good*, which is a prefix of `p`.
    good: u8,
    /// Elements whose enqueue ended without their ever having been in *good*. They never come out.
    pub(crate) stuck: Sequence<Element>,
    stutter: Stutter,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Stutter {
    None,
    /// This many elements at the end of *good* have yet to take effect.
    Owed(u8),
    /// This enqueuer's element has joined *stuck*, and its end comes next.
    Stuck(u8),
    /// This dequeuer has taken the head, and its end comes next.
    Taken(u8),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Action {
    Step(po_fifo_p::Action),
    /// The next element by which *good* grew takes effect.
    Append,
    /// An enqueuer's element joins *stuck*.
    Strand(usize),
    /// A dequeuer takes the head.
    Take(usize),
}

impl PoFifoPq {
    /// The specification, with room for every element.
    pub(crate) fn fifo(&self) -> Fifo {
        let base = self.prophetic.base;
        Fifo::new(
            base.producers,
            base.consumers,
            base.values,
            base.values * base.ids,
        )
    }
}

impl State {
    pub(crate) fn good(&self) -> &[Element] {
        &self.prophetic.p[..self.good.into()]
    }

    /// The refinement mapping to `fifo`.
    pub(crate) fn as_fifo(&self) -> fifo::State {
        let base = &self.prophetic.base;
        let mut taken = base.interface.got;
        let mut good = self.good();
        let mut queued = good;
        match self.stutter {
            Stutter::Owed(owed) => {
                good = &good[..good.len() - usize::from(owed)];
                queued = good;
            }
            Stutter::Taken(consumer) => {
                taken[usize::from(consumer)] = Some(good[0].value);
                queued = &good[1..];
            }
            Stutter::None | Stutter::Stuck(_) => {}
        }
        let is_pending = |element| {
            base.order.contains(element)
                && !good.contains(&element)
                && !self.stuck.contains(&element)
        };
        fifo::State {
            interface: base.interface,
            sequence: queued
                .iter()
                .chain(&self.stuck)
                .map(|element| element.value)
                .collect(),
            pending: base
                .adding
                .iter()
                .map(|adding| adding.is_some_and(is_pending))
                .collect(),
            taken,
        }
    }

    /// The length of the longest prefix of `p` that can still come true.
    fn longest_possible_prefix(&self) -> u8 {
        let po_fifo_p::State { base, p } = &self.prophetic;
        (0..p.len())
            .take_while(|&place| base.order.may_follow(&p[..place], p[place]))
            .count() as u8
    }

    /// Whether an enqueuer's element is in the set but not in *good*. Only a dequeue takes an
    /// element out of *good*, so such an element has never been there.
    fn is_unforeseen(&self, producer: usize) -> bool {
        let base = &self.prophetic.base;
        base.adding[producer]
            .is_some_and(|element| base.order.contains(element) && !self.good().contains(&element))
    }
}

impl Model for PoFifoPq {
    type State = State;
    type Action = Action;

    fn init_states(&self) -> Vec<State> {
        let start = |prophetic| State {
            prophetic,
            good: 0,
            stuck: Sequence::new(),
            stutter: Stutter::None,
        };
        self.prophetic
            .init_states()
            .into_iter()
            .map(start)
            .collect()
    }

    fn actions(&self, state: &State, actions: &mut Vec<Action>) {
        if let Stutter::Owed(_) = state.stutter {
            return actions.push(Action::Append);
        }
        let steps = enabled(&self.prophetic, &state.prophetic);
        actions.extend(
            steps
                .into_iter()
                .filter_map(|step| match (state.stutter, step.base) {
                    (Stutter::None, EndEnqueue(producer)) if state.is_unforeseen(producer) => {
                        Some(Action::Strand(producer))
                    }
                    (Stutter::None, EndDequeue(consumer, _)) => Some(Action::Take(consumer)),
                    (Stutter::None, _) => Some(Action::Step(step)),
                    (Stutter::Stuck(mover), EndEnqueue(process))
                    | (Stutter::Taken(mover), EndDequeue(process, _)) => {
                        (process == usize::from(mover)).then_some(Action::Step(step))
                    }
                    _ => None,
                }),
        );
    }

    fn next_state(&self, state: &State, action: Action) -> Option<State> {
        let mut next = State {
            stutter: Stutter::None,
            ..*state
        };
        let owing = |owed| {
            if owed == 0 {
                Stutter::None
            } else {
                Stutter::Owed(owed)
            }
        };
        match action {
            Action::Step(step) => {
                next.prophetic = self.prophetic.next_state(&state.prophetic, step)?;
                match step.base {
                    BeginEnqueue(..) if state.stuck.is_empty() => {
                        next.good = next.longest_possible_prefix();
                        next.stutter = owing(next.good - state.good);
                    }
                    EndDequeue(..) => next.good -= 1,
                    BeginEnqueue(..) | EndEnqueue(_) | BeginDequeue(_) => {}
                }
            }
            Action::Append => {
                let Stutter::Owed(owed) = state.stutter else {
                    return None;
                };
                next.stutter = owing(owed - 1);
            }
            Action::Strand(producer) => {
                next.stuck.push(state.prophetic.base.adding[producer]?);
                next.stutter = Stutter::Stuck(producer as u8);
            }
            Action::Take(consumer) => next.stutter = Stutter::Taken(consumer as u8),
        }
        Some(next)
    }

    fn format_action(&self, action: &Action) -> String {
        match *action {
            Action::Step(step) => self.prophetic.format_action(&step),
            Action::Append => "stutter: an element of good takes effect".into(),
            Action::Strand(p) => format!("stutter: {}'s element is stuck", Name::producer(p)),
            Action::Take(c) => format!("stutter: {} takes the head", Name::consumer(c)),
        }
    }
}

impl Observed for PoFifoPq {
    type Visible = Interface;

    fn visible(&self, state: &State) -> Interface {
        state.prophetic.base.interface
    }
}

impl Variables for State {
    fn list(&self, out: &mut DebugStruct<'_, '_>) {
        let stutter = match self.stutter {
            Stutter::None => "none".into(),
            Stutter::Owed(owed) => format!("{owed} to take effect"),
            Stutter::Stuck(producer) => format!("{} to end", Name::producer(producer.into())),
            Stutter::Taken(consumer) => format!("{} to end", Name::consumer(consumer.into())),
        };
        self.prophetic.list(out);
        out.field("good", &self.good())
            .field("stuck", &self.stuck)
            .field("stutter", &format_args!("{stutter}"));
    }
}

debug_by_variables!(State);
