//! Claim 5: a lost update, and a lock proved by induction.

use super::{Check, Claim, Twin, fails, holds};
use crate::catalog::{COUNTER, FLAG_LOCK, PETERSON};
use crate::instance::{self, FIXED};
use crate::machines::counter::{self, Counter};
use crate::machines::flag_lock::FlagLock::{
    self, DoesNotWait, WaitsForItsOwnFlag, WaitsForTheOtherFlag,
};
use crate::machines::flag_lock::{Move, State};
use crate::machines::peterson::{self, Line, Peterson};
use crate::{Explorer, ModelEntry, Report, Size};

const LOCK: FlagLock = WaitsForTheOtherFlag;

pub(super) const CLAIMS: &[Claim] = &[
    Claim {
        twins: &[twin("the add is atomic", |explorer, _| {
            ends_at_two(explorer, Counter::AtomicAdd)
        })],
        ..claim("5a", &COUNTER, "always ends at 2", fails, |explorer, _| {
            ends_at_two(explorer, Counter::ReadThenWrite)
        })
    },
    Claim {
        twins: &[twin("it reads and then writes", |explorer, _| {
            ends_at_two(explorer, Counter::ReadThenWrite)
        })],
        ..claim(
            "5a",
            &COUNTER,
            "with an atomic add always ends at 2",
            holds,
            |explorer, _| ends_at_two(explorer, Counter::AtomicAdd),
        )
    },
    Claim {
        twins: &[twin("a process waits for its own flag", |explorer, _| {
            is_not_vacuous(explorer, WaitsForItsOwnFlag)
        })],
        ..claim(
            "5b",
            &FLAG_LOCK,
            "can take each step, and its proof is not vacuous",
            holds,
            |explorer, _| is_not_vacuous(explorer, LOCK),
        )
    },
    Claim {
        twins: &[twin("a process does not wait", |explorer, _| {
            explorer.invariant(&DoesNotWait, State::is_exclusive)
        })],
        ..claim(
            "5c",
            &FLAG_LOCK,
            "keeps mutual exclusion",
            holds,
            |explorer, _| explorer.invariant(&LOCK, State::is_exclusive),
        )
    },
    Claim {
        twins: &[STRENGTHENED],
        ..claim(
            "5d",
            &FLAG_LOCK,
            "keeps mutual exclusion by induction",
            fails,
            |explorer, _| induction(explorer, LOCK, |_| true),
        )
    },
    Claim {
        twins: &[STRENGTHENED],
        ..claim(
            "5e",
            &FLAG_LOCK,
            "keeps mutual exclusion by induction with \"inside implies flag up\"",
            fails,
            |explorer, _| induction(explorer, LOCK, State::critical_implies_flag),
        )
    },
    Claim {
        twins: &[twin("a process does not wait", |explorer, _| {
            induction(explorer, DoesNotWait, State::interested_implies_flag)
        })],
        ..claim(
            "5f",
            &FLAG_LOCK,
            "keeps mutual exclusion by induction with \"waiting or inside implies flag up\"",
            holds,
            STRENGTHENED.check,
        )
    },
    Claim {
        twins: &[twin("a turn breaks the tie", |explorer, _| {
            is_a_lock(explorer, instance::peterson())
        })],
        ..claim("5g", &FLAG_LOCK, "never deadlocks", fails, |explorer, _| {
            explorer.never_deadlocks(&LOCK)
        })
    },
    Claim {
        twins: &[twin(
            "the turn is given before the flag is raised",
            |explorer, _| is_a_lock(explorer, Peterson([Line::GiveTurn, Line::RaiseFlag])),
        )],
        ..claim(
            "5g",
            &PETERSON,
            "never deadlocks, and keeps mutual exclusion",
            holds,
            |explorer, _| is_a_lock(explorer, instance::peterson()),
        )
    },
];

const STRENGTHENED: Twin = twin(
    "the candidate covers waiting processes too",
    |explorer, _| induction(explorer, LOCK, State::interested_implies_flag),
);

const fn claim(
    id: &'static str,
    model: &'static ModelEntry,
    statement: &'static str,
    expected: fn(Size) -> bool,
    check: Check,
) -> Claim {
    Claim {
        id,
        model,
        statement,
        size: FIXED,
        expected,
        check,
        twins: &[],
    }
}

const fn twin(change: &'static str, check: Check) -> Twin {
    Twin {
        change,
        size: FIXED,
        check,
    }
}

fn ends_at_two(explorer: &Explorer, counter: Counter) -> Report {
    explorer
        .invariant(&counter, counter::State::ends_at_two)
        .because("Both threads are done, and the counter is not 2.")
}

/// Mutual exclusion by induction, with the help of a further fact.
fn induction(explorer: &Explorer, lock: FlagLock, further: fn(&State) -> bool) -> Report {
    explorer.inductive(&lock, State::all(), |state| {
        state.is_exclusive() && further(state)
    })
}

/// [`Explorer::inductive`] itself fails a base case or a step that has no instance.
fn is_not_vacuous(explorer: &Explorer, lock: FlagLock) -> Report {
    let possible = |wanted: Move| explorer.possible(&lock, move |&(_, step)| step == wanted);
    possible(Move::Raise)
        .and(|| possible(Move::Enter))
        .and(|| possible(Move::Leave))
        .and(|| induction(explorer, lock, State::interested_implies_flag))
}

fn is_a_lock(explorer: &Explorer, lock: Peterson) -> Report {
    explorer
        .never_deadlocks(&lock)
        .and(|| explorer.invariant(&lock, peterson::State::is_exclusive))
}
