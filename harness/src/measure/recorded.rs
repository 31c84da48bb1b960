//! The recorded pass: the same workload between fenced stamps, judged by the checker.

use std::time::Duration;

use fifolab_check::{Contract, History, Options, Verdict as Decision};

use super::crew::Failure;
use super::rig::Rig;
use crate::clock::Stamper;
use crate::record::{self, Recorder};
use crate::result::{Check, Culprit, Verdict};
use crate::subject::{Link, shapes};

/// Records about `operations` operations, for at most `duration`. One history for each queue.
pub(super) fn pass(
    rig: &Rig,
    stamper: Stamper,
    operations: usize,
    duration: Duration,
) -> Result<Vec<History>, Failure> {
    let room = operations / rig.seats.len() + 2 * Recorder::SPARE_ROOM;
    let kits = rig
        .open()?
        .into_iter()
        .map(|port| Recorder::new(port, stamper, room));
    let crew = rig.start(kits, |recorder: &mut Recorder, part| {
        part.play::<&mut dyn Link>(recorder);
    })?;
    crew.begun().pass(duration);
    let mut recorders = crew.finish()?;

    let seats = rig.seats.clone();
    let (recorders, drained) = rig.alone(move |_| {
        let mut drained = true;
        for (recorder, seat) in recorders.iter_mut().zip(&seats) {
            drained &= seat.pops_from.is_none() || recorder.drain(room * seats.len());
        }
        (recorders, drained)
    })?;
    let bound = (&rig.subject.about().capacities, rig.capacity);
    let history = |(queue, _)| {
        let mut history = record::history(queue, bound, &rig.seats, &recorders);
        history.set_ends_in_drain(drained);
        history
    };
    let histories = shapes(&rig.seats, rig.capacity)
        .enumerate()
        .map(history)
        .collect();
    // Dropping the queue runs its code too.
    rig.alone(move |_| drop(recorders))?;
    Ok(histories)
}

/// The worst verdict among `histories`, and the counterexample if that is a violation.
pub(super) fn judge(histories: &[History], contract: Contract) -> (Check, Option<History>) {
    const LONGEST_SEARCH: Duration = Duration::from_secs(20);
    let options = Options::new(contract).timeout(LONGEST_SEARCH);
    let mut check = Check {
        operations: histories.iter().map(History::len).sum::<usize>() as u64,
        overlapped: histories.iter().map(record::overlapped).sum::<usize>() as u64,
        ..Check::new(Verdict::Ok, contract, None)
    };
    for history in histories {
        let undecided = match fifolab_check::check(history, &options) {
            Ok(Decision::Ok(_)) => continue,
            Ok(Decision::Unknown(reason)) => reason.to_string(),
            Err(malformed) => format!("the clock cannot be trusted: {malformed}"),
            Ok(Decision::Violation(violation)) => {
                check.verdict = Verdict::Violation;
                check.kept = violation.keeps;
                check.culprits = Culprit::all(&violation.counterexample);
                check.explanation = Some(violation.sentence);
                check.timeline = Some(violation.timeline);
                return (check, Some(violation.counterexample));
            }
        };
        check.verdict = Verdict::Unknown;
        check.explanation = Some(undecided);
    }
    (check, None)
}
