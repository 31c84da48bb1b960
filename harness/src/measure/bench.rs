//! The engine as a library, for a criterion benchmark or any other.

use std::time::Duration;

use super::best_retry::{ENOUGH_PASSES, RetrySearch};
use super::failure::Failure;
use super::runner::{Environment, Runner, Sample};
use super::setup::{PlacedCase, Setup};
use crate::Subject;
use crate::platform::cores::allowed_cores;
use crate::platform::machine::topology;
use crate::scenario::timed::workload::{self, Sweep, Workload};
use crate::scenario::timed::{LARGEST_BATCH, MOST_THREADS, Retry, WorkSpeed};

/// Times a queue in one workload, exactly as `fifolab run` does.
///
/// The threads are pinned, each waits in the way that suits the queue best, and the items that come
/// out are checked against those that went in. Nothing starts until the first call of
/// [`time`](Self::time), so a benchmark that is filtered out costs nothing.
///
/// ```
/// use fifolab::{About, Bench, Capacities, Queue, Shape};
/// # use fifolab_queue::Bounded;
/// # use std::sync::Arc;
/// # struct Mine;
/// # impl Queue for Mine {
/// #     type Producer = Arc<Bounded<u64>>;
/// #     type Consumer = Self::Producer;
/// #     fn about(&self) -> About { About::new("mine", Capacities::Any) }
/// #     fn open(&self, shape: Shape) -> (Vec<Self::Producer>, Vec<Self::Consumer>) {
/// #         shape.share(Bounded::new(shape.capacity))
/// #     }
/// #     fn push(queue: &mut Self::Producer, item: u64) -> Result<(), u64> { queue.push(item) }
/// #     fn pop(queue: &mut Self::Consumer) -> Option<u64> { queue.pop() }
/// # }
///
/// let mut bench = Bench::new(Mine, "stream").capacity(64);
/// // With criterion: `c.bench_function("mine", |b| b.iter_custom(|items| bench.time(items)))`.
/// println!("{:?} for a thousand items", bench.time(1000));
/// ```
#[must_use = "a bench measures nothing until `time` is called"]
pub struct Bench {
    subject: Subject,
    workload: &'static Workload,
    sweep: Sweep,
    prepared: Option<Prepared>,
}

struct Prepared {
    runner: Runner,
    setup: Setup,
    retry: Retry,
}

impl Bench {
    /// A bench for `stream`, `pairs`, `mix` or `ping-pong`. It begins with one producer, one
    /// consumer, a capacity of 1,024 and items of 8 bytes.
    ///
    /// # Panics
    ///
    /// If there is no workload of that name.
    #[track_caller]
    pub fn new(queue: impl Into<Subject>, workload: &str) -> Self {
        Self {
            subject: queue.into(),
            workload: Workload::named(workload).unwrap_or_else(|error| {
                // A program of the user's own has no `fifolab list` to ask.
                let lines = workload::ALL.map(|it| format!("\n  {}: {}", it.name, it.summary));
                panic!("{error}{}", lines.concat())
            }),
            sweep: Sweep::default(),
            prepared: None,
        }
    }

    /// The number of threads that push. In `pairs` and `mix`, where every thread does both,
    /// producers and consumers are added together.
    pub fn producers(self, count: usize) -> Self {
        self.with(|sweep| sweep.producers = vec![within(count, MOST_THREADS / 2, "producers")])
    }

    /// The number of threads that pop.
    pub fn consumers(self, count: usize) -> Self {
        self.with(|sweep| sweep.consumers = vec![within(count, MOST_THREADS / 2, "consumers")])
    }

    /// The number of threads in all, in place of producers and consumers.
    pub fn threads(self, count: usize) -> Self {
        self.with(|sweep| {
            sweep.threads = vec![within(count, MOST_THREADS, "threads")];
            (sweep.producers, sweep.consumers) = Default::default();
        })
    }

    /// The bound of a bounded queue. It gets the nearest that it can have.
    pub fn capacity(self, items: usize) -> Self {
        self.with(|sweep| sweep.capacities = vec![within(items, isize::MAX as usize, "capacity")])
    }

    /// The size of an item: 8 bytes or, after [`Subject::with_wide_items`], 64 or 256.
    pub fn item_size(self, bytes: usize) -> Self {
        self.with(|sweep| sweep.item_bytes = vec![bytes])
    }

    /// The mean busy time that each thread spends on each item.
    pub fn work(self, time: Duration) -> Self {
        self.with(|sweep| sweep.work_ns = vec![time.as_nanos() as u64])
    }

    /// The items that each call moves, in `stream`.
    pub fn batch(self, items: usize) -> Self {
        self.with(|sweep| sweep.batches = vec![within(items, LARGEST_BATCH, "batch")])
    }

    fn with(mut self, change: impl FnOnce(&mut Sweep)) -> Self {
        change(&mut self.sweep);
        self.prepared = None;
        self
    }

    /// The time that it takes to move `items` items, or in `ping-pong` to make that many round trips.
    ///
    /// The queue is measured in slices of a few milliseconds, until at least that many items have
    /// gone through, and the time is scaled to fit. So a small number is measured as well as a large.
    ///
    /// # Panics
    ///
    /// If the queue cannot take part in this case, or if it panics, hangs or loses an item.
    #[track_caller]
    pub fn time(&mut self, items: u64) -> Duration {
        match self.measure(items as f64) {
            Ok(seconds) => Duration::from_secs_f64(seconds),
            Err(error) => panic!("cannot measure {}: {error}", self.subject.name()),
        }
    }

    fn measure(&mut self, items: f64) -> Result<f64, Box<dyn std::error::Error>> {
        let prepared = match self.prepared.take() {
            Some(prepared) => self.prepared.insert(prepared),
            None => self.prepared.insert(self.prepare()?),
        };
        let (mut moved, mut seconds) = (0.0, 0.0);
        while moved < items.max(1.0) {
            let sample = prepared.slice(prepared.retry)?;
            if sample.items == 0.0 {
                return Err("no item came out of it".into());
            }
            (moved, seconds) = (moved + sample.items, seconds + sample.seconds);
        }
        Ok(seconds * items / moved)
    }

    fn prepare(&self) -> Result<Prepared, Box<dyn std::error::Error>> {
        let cores =
            topology::nearest_first(&topology::of_one_kind(topology::describe(allowed_cores())));
        let cores: Vec<_> = cores.iter().map(|core| core.id).collect();
        let case = self.workload.cases(&self.sweep).swap_remove(0);
        let seed = 1;
        let mut prepared = Prepared {
            setup: Setup::new(&self.subject, PlacedCase::new(case, &cores), seed)?,
            runner: Runner::new(Environment {
                cores,
                work_speed: WorkSpeed::measure(),
                seed,
                is_shared: false,
            }),
            retry: Retry::Spin,
        };
        let mut search = RetrySearch::among(&Retry::ALL, prepared.setup.placed.is_crowded());
        for _ in 0..ENOUGH_PASSES {
            let samples = search.ways().into_iter().map(|way| prepared.slice(way));
            let samples: Vec<Sample> = samples.collect::<Result<_, _>>()?;
            let merits: Vec<f64> = samples.iter().map(Sample::items_per_second).collect();
            search.record_pass(&merits, samples.iter().any(|it| it.has_waited));
            if search.is_settled() {
                break;
            }
        }
        prepared.retry = search.settle();
        Ok(prepared)
    }
}

impl Prepared {
    fn slice(&mut self, retry: Retry) -> Result<Sample, Failure> {
        let length = self.setup.placed.slice_length(Duration::MAX);
        (self.runner).throughput(&self.setup, self.setup.terms(retry, length))
    }
}

impl std::fmt::Debug for Bench {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let case = self.workload.cases(&self.sweep).swap_remove(0);
        write!(f, "Bench({}, {case})", self.subject.name())
    }
}

fn within(value: usize, most: usize, what: &str) -> usize {
    assert!(
        (1..=most).contains(&value),
        "{what} must be from 1 to {most}"
    );
    value
}
