//! The report as CSV: one row for each queue in each case, in base units, nothing rounded.

use fifolab_check::internal::printable;
use serde::Serialize;

use super::ranking::{Judge, Place};
use crate::result::{Case, Estimate, Latency, Measurement, QueueProfile, RunResult};

pub fn csv(runs: &[RunResult]) -> Result<String, csv::Error> {
    let judge = Judge::new(runs);
    let mut bytes = Vec::new();
    let mut writer = csv::Writer::from_writer(&mut bytes);
    let mut first = true;
    for run in runs {
        for case in &run.cases {
            for (measurement, place) in judge.rank(case) {
                let CsvRow(fields) = CsvRow::of(run, &case.case, measurement, place);
                if std::mem::take(&mut first) {
                    writer.write_record(fields.iter().map(|(name, _)| name))?;
                }
                writer.write_record(fields.iter().map(|(_, value)| value))?;
            }
        }
    }
    writer.flush()?;
    drop(writer);
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

/// Each value beside the name of its column, so that the two cannot drift apart.
#[derive(Default)]
struct CsvRow(Vec<(String, String)>);

impl CsvRow {
    fn of(run: &RunResult, case: &Case, measurement: &Measurement, place: Place) -> Self {
        let mut row = Self::default();
        row.put("started", &run.started);
        row.put("cpu", &run.machine.cpu);
        row.put("cores", run.machine.cores.len());
        row.case(case);
        row.put("queue", &measurement.queue);
        row.put("place", place);
        row.speed(measurement);
        let check = &measurement.check;
        row.put("verdict", check.verdict);
        row.put("contract", check.contract);
        row.put("kept", check.kept);
        row.put("operations", check.operations);
        row.put("overlapped", check.overlapped);
        let profile = run.queues.iter().find(|it| it.name == measurement.queue);
        row.profile(profile);
        // New columns go last, for readers that count them.
        row.put("calls", case.calls);
        row.put("wait", &measurement.wait);
        row.estimate("consumer_cpu", measurement.consumer_cpu);
        let explored = profile.and_then(|profile| profile.explored);
        row.put("explored_blocks", explored.map(|explored| explored.blocks));
        row
    }

    fn case(&mut self, case: &Case) {
        self.put("case", case.to_string());
        self.put("workload", &case.workload);
        self.put("producers", case.producers);
        self.put("consumers", case.consumers);
        self.put("threads", case.threads);
        self.put("capacity", case.capacity);
        self.put("item_bytes", case.item_bytes);
        self.put("batch", case.batch);
        self.put("work_ns", case.work_ns);
        self.put("rate", case.rate);
        self.put("burst", case.burst);
    }

    fn speed(&mut self, measurement: &Measurement) {
        self.put("repeats", measurement.samples.len());
        self.estimate("throughput", measurement.throughput);
        let versus = measurement.versus.as_ref();
        self.put("baseline", versus.map(|versus| &versus.baseline));
        self.estimate("ratio", versus.map(|versus| versus.ratio));
        self.put("standing", versus.map(|versus| versus.standing));
        self.latency("transit", measurement.transit.as_ref());
        self.latency("enqueue", measurement.enqueue.as_ref());
        self.latency("dequeue", measurement.dequeue.as_ref());
        self.estimate("fairness", measurement.fairness);
    }

    fn profile(&mut self, profile: Option<&QueueProfile>) {
        let memory = profile.and_then(|profile| profile.memory);
        self.put("new_bytes", memory.map(|held| held.new_bytes));
        self.put("filled_items", memory.map(|held| held.items));
        self.put("filled_bytes", memory.map(|held| held.filled_bytes));
        self.put("drained_bytes", memory.map(|held| held.drained_bytes));
        let freezes = profile.and_then(|profile| profile.freezes);
        self.put("freezes", freezes.map(|freezes| freezes.trials));
        self.put("freezes_blocked", freezes.map(|freezes| freezes.blocked));
    }

    fn latency(&mut self, name: &str, latency: Option<&Latency>) {
        self.estimate(&format!("{name}_p50_ns"), latency.map(|it| it.p50));
        self.estimate(&format!("{name}_p99_ns"), latency.map(|it| it.p99));
        self.estimate(&format!("{name}_p999_ns"), latency.map(|it| it.p999));
        self.put(&format!("{name}_max_ns"), latency.map(|it| it.max));
    }

    fn estimate(&mut self, name: &str, estimate: Option<Estimate>) {
        self.put(name, estimate.map(|it| it.median));
        self.put(&format!("{name}_low"), estimate.map(|it| it.low));
        self.put(&format!("{name}_high"), estimate.map(|it| it.high));
    }

    /// Spells a value as the result file does.
    fn put(&mut self, name: &str, value: impl Serialize) {
        let field = match serde_json::to_value(value).unwrap_or_default() {
            serde_json::Value::Null => String::new(),
            serde_json::Value::String(text) => inert(&text),
            number => number.to_string(),
        };
        self.0.push((name.to_owned(), field));
    }
}

/// Text that no spreadsheet takes for a formula.
fn inert(text: &str) -> String {
    let formula = text.trim_start().starts_with(['=', '+', '-', '@']);
    format!("{}{}", if formula { "'" } else { "" }, printable(text))
}
