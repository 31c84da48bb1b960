//! Asks the explorer whether a stopped thread can hold up the others, for `run --explore`.
//!
//! The freeze test stops a thread wherever a signal happens to land. The explorer stops it at
//! atomic operations of its own choice, so it also finds a point that a signal would seldom hit.

use std::collections::HashMap;
use std::time::Duration;

use anyhow::Result;
use fifolab_check::internal::printable;
use fifolab_report::result::Explored;

use crate::Subject;
use crate::cli::{explore, output};
use crate::explore::ExploreRequest;
use crate::scenario::Defect;

/// The answer for each queue that has one, by its name. A warning says why another has none.
pub(super) fn explore(subjects: &[Subject]) -> Result<HashMap<String, Explored>> {
    let mut answers = HashMap::new();
    for subject in subjects {
        match answer(subject)? {
            Ok(answer) => _ = answers.insert(subject.name().to_owned(), answer),
            Err(reason) => output::warn(format_args!(
                "the explorer cannot say whether {} blocks: {}",
                printable(subject.name()),
                printable(reason)
            )),
        }
    }
    Ok(answers)
}

/// The outer error is a failed build, and the inner one concerns this queue alone.
fn answer(subject: &Subject) -> Result<Result<Explored, String>> {
    if subject.about().plugin.is_some() {
        let advice = "it is compiled already; try `fifolab explore --lock-free --source FILE`";
        return Ok(Err(advice.to_owned()));
    }
    let request = ExploreRequest {
        is_lock_free: true,
        fails_fast: true,
        ..ExploreRequest::new(Duration::from_secs(1))
    };
    let report = explore::by_name(subject.name(), &request)?;
    let explored = |blocks| Explored {
        executions: report.executions(),
        blocks,
    };
    let defect = report.finding.as_ref().map(|it| it.finding.defect);
    Ok(match (defect, report.doubt()) {
        (Some(Defect::NotLockFree), _) => Ok(explored(true)),
        (Some(defect), _) => Err(format!(
            "it met another fault first ({defect}), which `explore` will show"
        )),
        (None, Some(doubt)) => Err(doubt.to_owned()),
        (None, None) => Ok(explored(false)),
    })
}
