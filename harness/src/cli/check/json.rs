//! A file's verdict, for programs: one object on one line.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use fifolab_check::format::Reading;
use fifolab_check::internal::printable;
use fifolab_check::{Contract, Deliveries, Value, Verdict};
use serde::Serialize;

use super::checked::{Checked, Judged, NoVerdict, Spec};

/// The verdict and the details are those of the worst queue, where there are several.
#[derive(Serialize)]
struct Summary<'a> {
    file: Cow<'a, str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    files: Option<Vec<Cow<'a, str>>>,
    verdict: &'static str,
    contract: Contract,
    operations: usize,
    format: String,
    spec: Spec,
    capacity: Option<usize>,
    drained: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    queue: Option<&'a str>,
    #[serde(flatten)]
    details: Option<Details<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    deliveries: Option<Counts<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    queues: Option<Vec<QueueVerdict<'a>>>,
    reading: HowRead<'a>,
    warnings: &'a [String],
}

#[derive(Serialize)]
struct QueueVerdict<'a> {
    queue: Option<&'a str>,
    verdict: &'static str,
    operations: usize,
    drained: bool,
    #[serde(flatten)]
    details: Option<Details<'a>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    deliveries: Option<Counts<'a>>,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Details<'a> {
    Violation {
        keeps: Option<Contract>,
        kind: &'static str,
        explanation: &'a str,
        culprits: Vec<Culprit<'a>>,
        #[serde(skip_serializing_if = "Option::is_none")]
        suspect: Option<usize>,
    },
    Unknown {
        keeps: Option<Contract>,
        reason: String,
    },
}

#[derive(Serialize)]
struct Culprit<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    file: Option<Cow<'a, str>>,
    line: Option<u64>,
    index: usize,
    operation: String,
}

/// The names are those of Jepsen's `total-queue`.
#[derive(Default, Serialize)]
struct Counts<'a> {
    attempt_count: usize,
    acknowledged_count: usize,
    ok_count: usize,
    lost_count: usize,
    unexpected_count: usize,
    duplicated_count: usize,
    recovered_count: usize,
    lost: Vec<Cow<'a, str>>,
    unexpected: Vec<Cow<'a, str>>,
    duplicated: Vec<Cow<'a, str>>,
    recovered: Vec<Cow<'a, str>>,
}

#[derive(Serialize)]
struct HowRead<'a> {
    columns: BTreeMap<&'static str, Vec<&'a str>>,
    ignored_columns: &'a [String],
    operations: usize,
    threads: usize,
    empty_answers: usize,
    pending: usize,
    failed: usize,
    skipped_lines: u64,
    first_skipped_line: Option<u64>,
    notes: &'a [String],
}

pub(super) fn verdict(checked: &Checked<'_>) -> String {
    let (worst, has_several) = (checked.worst(), checked.queues.len() > 1);
    let queue = |it| QueueVerdict::new(checked, it);
    let files = checked.files.iter().map(|file| file.to_string_lossy());
    one_line(&Summary {
        file: checked.files[0].to_string_lossy(),
        files: (checked.files.len() > 1).then(|| files.collect()),
        verdict: worst.verdict.name(),
        contract: checked.contract,
        operations: checked.reading.operations,
        format: checked.format.to_string(),
        spec: checked.spec,
        capacity: worst.part.history.capacity(),
        drained: checked
            .queues
            .iter()
            .all(|it| it.part.history.ends_in_drain()),
        queue: worst
            .part
            .name
            .as_deref()
            .filter(|_| !worst.verdict.is_ok()),
        details: Details::new(checked, worst, checked.keeps()),
        deliveries: Counts::sum(&checked.queues),
        queues: has_several.then(|| checked.queues.iter().map(queue).collect()),
        reading: HowRead::new(&checked.reading),
        warnings: &checked.warnings,
    })
}

/// It has no `verdict`.
pub(super) fn refusal(files: &[PathBuf], refusal: &NoVerdict) -> String {
    let file = refusal.file.as_ref().unwrap_or(&files[0]).to_string_lossy();
    let error = printable(&refusal.cause).to_string();
    one_line(&serde_json::json!({ "file": file, "line": refusal.line, "error": error }))
}

impl<'a> QueueVerdict<'a> {
    fn new(checked: &'a Checked<'_>, queue: &'a Judged) -> Self {
        Self {
            queue: queue.part.name.as_deref(),
            verdict: queue.verdict.name(),
            operations: queue.part.history.len(),
            drained: queue.part.history.ends_in_drain(),
            details: Details::new(checked, queue, queue.keeps),
            deliveries: Counts::sum(std::slice::from_ref(queue)),
        }
    }
}

impl<'a> Details<'a> {
    fn new(checked: &'a Checked<'_>, queue: &'a Judged, keeps: Option<Contract>) -> Option<Self> {
        let culprit = |&index: &usize| Culprit {
            file: checked.origin(queue, index).map(Path::to_string_lossy),
            line: queue.part.history.line(index),
            index,
            operation: queue.part.history.describe(index),
        };
        match &queue.verdict {
            Verdict::Ok(_) => None,
            Verdict::Violation(violation) => Some(Self::Violation {
                keeps,
                kind: violation.kind.name(),
                explanation: &violation.sentence,
                culprits: violation.culprits.iter().map(culprit).collect(),
                suspect: violation.suspect,
            }),
            Verdict::Unknown(reason) => Some(Self::Unknown {
                keeps,
                reason: reason.to_string(),
            }),
        }
    }
}

impl<'a> Counts<'a> {
    fn sum(queues: &'a [Judged]) -> Option<Self> {
        let mut sum = Self::default();
        for queue in queues {
            let deliveries: &Deliveries = queue.deliveries.as_ref()?;
            let add = |items: &[Value], count: &mut usize, texts: &mut Vec<_>| {
                *count += items.len();
                texts.extend(items.iter().map(|&item| queue.part.history.text(item)));
            };
            sum.attempt_count += deliveries.attempted;
            sum.acknowledged_count += deliveries.acknowledged;
            sum.ok_count += deliveries.ok;
            add(&deliveries.lost, &mut sum.lost_count, &mut sum.lost);
            add(
                &deliveries.unexpected,
                &mut sum.unexpected_count,
                &mut sum.unexpected,
            );
            add(
                &deliveries.duplicated,
                &mut sum.duplicated_count,
                &mut sum.duplicated,
            );
            add(
                &deliveries.recovered,
                &mut sum.recovered_count,
                &mut sum.recovered,
            );
        }
        Some(sum)
    }
}

impl<'a> HowRead<'a> {
    fn new(reading: &'a Reading) -> Self {
        let mut columns = BTreeMap::<_, Vec<_>>::new();
        for (role, name) in &reading.columns {
            columns.entry(role.name()).or_default().push(&**name);
        }
        Self {
            columns,
            ignored_columns: &reading.ignored_columns,
            operations: reading.operations,
            threads: reading.threads,
            empty_answers: reading.empty_answers,
            pending: reading.pending,
            failed: reading.failed,
            skipped_lines: reading.skipped_lines,
            first_skipped_line: reading.first_skipped_line,
            notes: &reading.notes,
        }
    }
}

fn one_line(value: &impl Serialize) -> String {
    serde_json::to_string(value).expect("every key is a string")
}
