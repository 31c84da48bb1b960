//! One queue in one case: what its slices have shown so far, and what that adds up to.
//!
//! Slices within a repeat share a process and a moment, so they are far from independent. Each repeat
//! therefore gives one number for each figure, and intervals come from the spread between repeats.

use std::collections::HashMap;

use fifolab_check::Contract;
use fifolab_report::result::{Calls, Check, Estimate, Latency, Measurement, Verdict};
use hdrhistogram::Histogram;

use crate::measure::best_retry::RetrySearch;
use crate::measure::failure::{Failure, FailureKind};
use crate::measure::probe::latency::{Counts, Latencies, SIGNIFICANT_DIGITS};
use crate::measure::runner::Sample;
use crate::scenario::timed::{Assignment, Retry};

pub(super) struct Cell {
    /// An index into the run's entrants.
    pub(super) entrant: usize,
    pub(super) bound: Option<usize>,
    pub(super) search: RetrySearch,
    pub(super) check: Check,
    /// Once a slice has failed, no more are played.
    pub(super) has_failed: bool,
    /// One for each way of waiting that has been measured. The result has the best way's.
    throughputs: HashMap<Retry, Throughput>,
    pub(super) times: Latencies<Times>,
}

/// What the timed slices have shown, with one number for each repeat.
#[derive(Clone, Default)]
struct Throughput {
    /// Items a second.
    rates: Vec<f64>,
    fairness: Vec<f64>,
    consumer_cpu: Vec<f64>,
}

impl Throughput {
    /// Adds the slices of one repeat, and returns their rate.
    fn add(&mut self, samples: &[&Sample], assignments: &[Assignment]) -> f64 {
        let total = |part: fn(&Sample) -> f64| samples.iter().copied().map(part).sum::<f64>();
        let rate = total(|it| it.items) / total(|it| it.seconds);
        self.rates.push(rate);
        let cpu_seconds: Option<f64> = samples.iter().map(|it| it.consumer_cpu_seconds).sum();
        (self.consumer_cpu).extend(cpu_seconds.map(|cpu| (cpu / total(|it| it.seconds)).min(1.0)));
        let of_thread = |thread: usize| samples.iter().map(|it| it.operations[thread]).sum();
        let operations: Vec<u64> = (0..assignments.len()).map(of_thread).collect();
        self.fairness.extend(fairness(assignments, &operations));
        rate
    }
}

/// The slices of one repeat.
pub(super) struct Repeat {
    pub(super) samples: Vec<(Retry, Sample)>,
    times: Latencies<Histogram<u64>>,
}

impl Repeat {
    pub(super) fn new() -> Self {
        Self {
            samples: Vec::new(),
            times: Latencies::from_fn(histogram),
        }
    }

    /// `step_ns` is the clock's step. A shorter time counts as one step, and not as none.
    pub(super) fn add_times(&mut self, slice: &Latencies<Counts>, step_ns: u64) {
        self.times.combine(slice, |histogram, counts| {
            for &(nanos, count) in counts {
                let recorded = histogram.record_n(nanos.max(step_ns), count);
                recorded.expect("the histogram grows as it needs");
            }
        });
    }

    pub(super) fn transit_ns(&self, quantile: f64) -> u64 {
        self.times.transit.value_at_quantile(quantile)
    }
}

fn histogram() -> Histogram<u64> {
    Histogram::new(SIGNIFICANT_DIGITS).expect("the precision is valid")
}

impl Cell {
    pub(super) fn new(
        entrant: usize,
        bound: Option<usize>,
        contract: Contract,
        search: RetrySearch,
    ) -> Self {
        let unchecked = "the run ended before a history was recorded".to_owned();
        Self {
            entrant,
            bound,
            search,
            check: Check::new(Verdict::Unknown, contract, Some(unchecked)),
            has_failed: false,
            throughputs: HashMap::new(),
            times: Latencies::from_fn(Times::new),
        }
    }

    /// Makes `failure` the verdict, unless the history already shows a violation.
    pub(super) fn fail(&mut self, failure: &Failure) {
        self.has_failed = true;
        let (verdict, kept) = match failure.kind {
            FailureKind::Circumstance => (Verdict::Unknown, None),
            FailureKind::WrongItems(kept) => (Verdict::Violation, kept),
            FailureKind::Panic | FailureKind::Hang | FailureKind::Crash => {
                (Verdict::Violation, None)
            }
        };
        if self.check.verdict != Verdict::Violation {
            (self.check.verdict, self.check.kept) = (verdict, kept);
            self.check.explanation = Some(failure.to_string());
        } else if verdict == Verdict::Violation {
            self.check.kept = self.check.kept.min(kept);
        }
    }

    /// Adds a repeat, which has slices for each way of waiting that remains. It is also a pass of the
    /// search, so the way is chosen by the very slices that are reported.
    pub(super) fn add(&mut self, repeat: &Repeat, assignments: &[Assignment]) {
        let rate = |way| {
            let samples = repeat.samples.iter().filter(|it| it.0 == way);
            let samples = Vec::from_iter(samples.map(|it| &it.1));
            let throughput = self.throughputs.entry(way).or_default();
            throughput.add(&samples, assignments)
        };
        let rates = Vec::from_iter(self.search.ways().into_iter().map(rate));
        self.search.record_pass(&rates, true);
        self.times.combine(&repeat.times, Times::add);
    }

    /// The items a second in each repeat.
    pub(super) fn rates(&self) -> Vec<f64> {
        self.best_throughput().rates
    }

    fn best_throughput(&self) -> Throughput {
        let best = self.throughputs.get(&self.search.best());
        best.cloned().unwrap_or_default()
    }

    /// The measurement so far, as yet compared with no other.
    pub(super) fn measurement(&self, queue: &str, calls: Calls, step_ns: u64) -> Measurement {
        let best = self.best_throughput();
        Measurement {
            queue: queue.to_owned(),
            capacity: self.bound,
            throughput: Estimate::of(best.rates.iter().copied()),
            samples: best.rates,
            versus: None,
            enqueue: self.times.enqueue.summary(step_ns),
            dequeue: self.times.dequeue.summary(step_ns),
            transit: self.times.transit.summary(step_ns),
            fairness: Estimate::of(best.fairness),
            wait: (calls == Calls::Try).then(|| format!("{:?}", self.search.best()).to_lowercase()),
            consumer_cpu: Estimate::of(best.consumer_cpu),
            check: self.check.clone(),
        }
    }
}

/// The slowest thread's operations over the fastest's, in the least even group of like threads.
fn fairness(assignments: &[Assignment], operations: &[u64]) -> Option<f64> {
    let threads: Vec<_> = assignments.iter().zip(operations).collect();
    let evenness = |group: &[(&Assignment, &u64)]| {
        let operations = group.iter().map(|&(_, &operations)| operations);
        let (least, most) = (operations.clone().min()?, operations.max()?);
        (group.len() > 1 && most > 0).then(|| least as f64 / most as f64)
    };
    let groups = threads.chunk_by(|a, b| a.0 == b.0);
    groups.filter_map(evenness).reduce(f64::min)
}

/// One distribution of times, over all the repeats so far.
pub(crate) struct Times {
    pub(crate) histogram: Histogram<u64>,
    /// The p50, p99 and p99.9 of each repeat.
    percentiles: Vec<[f64; 3]>,
}

impl Times {
    fn new() -> Self {
        Self {
            histogram: histogram(),
            percentiles: Vec::new(),
        }
    }

    fn add(&mut self, repeat: &Histogram<u64>) {
        if !repeat.is_empty() {
            let at = |quantile| repeat.value_at_quantile(quantile) as f64;
            self.percentiles.push([0.5, 0.99, 0.999].map(at));
            self.histogram += repeat;
        }
    }

    fn summary(&self, step_ns: u64) -> Option<Latency> {
        let estimate = |which: usize| Estimate::of(self.percentiles.iter().map(|all| all[which]));
        Some(Latency {
            p50: estimate(0)?,
            p99: estimate(1)?,
            p999: estimate(2)?,
            max: self.histogram.max(),
            count: self.histogram.len(),
            curve: self.curve(),
            // A histogram gives each time as the top of its bucket, so the step must be too.
            step_ns: self.histogram.highest_equivalent(step_ns),
        })
    }

    /// Percentiles evenly spread on an axis of nines, as far as one sample still lies beyond them.
    fn curve(&self) -> Vec<(f64, u64)> {
        const PERCENTILES: [f64; 18] = [
            0.0, 25.0, 50.0, 75.0, 80.0, 90.0, 95.0, 98.0, 99.0, 99.5, 99.8, 99.9, 99.95, 99.98,
            99.99, 99.995, 99.998, 99.999,
        ];
        let samples = self.histogram.len() as f64;
        let is_supported = |percentile: &f64| (100.0 - percentile) * samples >= 99.9;
        let point = |percentile| (percentile, self.histogram.value_at_percentile(percentile));
        (PERCENTILES.into_iter().take_while(is_supported).map(point)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn summary(nanos: impl Iterator<Item = u64>, step_ns: u64) -> Option<Latency> {
        let (mut repeat, mut times) = (Repeat::new(), Times::new());
        let slice = Latencies {
            transit: nanos.map(|nanos| (nanos, 1)).collect(),
            ..Latencies::default()
        };
        repeat.add_times(&slice, step_ns);
        times.add(&repeat.times.transit);
        times.summary(step_ns)
    }

    #[test]
    fn a_summary_claims_no_percentile_that_its_samples_cannot_show() {
        let latency = summary(1..=1000, 1).unwrap();
        assert_eq!(
            (latency.p50.median, latency.p99.median, latency.max),
            (500.0, 990.0, 1000)
        );
        assert_eq!(latency.curve.last().unwrap().0, 99.9);
        assert_eq!(summary(0..0, 1), None);
    }

    #[test]
    fn a_time_that_a_coarse_clock_reads_as_zero_is_given_as_at_most_one_step() {
        for step_ns in [42, 100, 1_000_000, 15_625_000] {
            let readings = std::iter::repeat_n(0, 90).chain([2 * step_ns; 10]);
            let latency = summary(readings, step_ns).unwrap();
            assert!(latency.p50.median >= step_ns as f64 && latency.is_bound(latency.p50.median));
            assert!(!latency.is_bound(latency.p99.median));
        }
    }

    #[test]
    fn fairness_compares_only_threads_with_the_same_job() {
        let (producer, consumer) = (Assignment::PRODUCER, Assignment::CONSUMER);
        assert_eq!(fairness(&[producer, consumer], &[90, 10]), None);
        let assignments = [producer, producer, consumer, consumer];
        assert_eq!(fairness(&assignments, &[20, 80, 50, 50]), Some(0.25));
    }
}
