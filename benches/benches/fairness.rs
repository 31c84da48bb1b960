//! Holds the engine against hand-written loops: does every queue reach its own best speed in it?
//!
//! For each queue and workload, the engine and the hand-written loop take turns, the latter with each
//! of its ways of waiting. A row's ratio is the engine's throughput over that of the best of those.
//! An argument keeps only the rows whose name contains it.

use std::sync::Arc;
use std::time::Duration;

use crossbeam_queue::{ArrayQueue, SegQueue};
use fifolab::{About, Adapter, Bench, Capacities, Queue, Shape, Subject};
use fifolab_benches::{Loop, QUEUES, Wait};

const TURNS: usize = 31;
const TURN: Duration = Duration::from_millis(3);
const WAITS: [Wait; 4] = [Wait::Spin, Wait::Snooze, Wait::Yield, Wait::Delay];

/// `ArrayQueue` as a user would bring it: in their own crate, for `u64` only, with no `#[inline]`.
struct UsersArray;

impl Queue for UsersArray {
    type Producer = Arc<ArrayQueue<u64>>;
    type Consumer = Self::Producer;

    fn about(&self) -> About {
        About::new("users-array", Capacities::Any)
    }

    fn open(&self, shape: Shape) -> (Vec<Self::Producer>, Vec<Self::Consumer>) {
        shape.share(ArrayQueue::new(shape.capacity))
    }

    fn push(queue: &mut Self::Producer, item: u64) -> Result<(), u64> {
        queue.push(item)
    }

    fn pop(queue: &mut Self::Consumer) -> Option<u64> {
        queue.pop()
    }
}

/// The ways in which the engine can be given the queue of this name.
fn subjects(queue: &str) -> Vec<(&'static str, Subject)> {
    let built_in = fifolab::cli::built_in_queue(queue).expect("the queue is built in");
    let mut subjects = vec![("built in", built_in)];
    let about = |capacities| About::new("adapted", capacities);
    if queue == "crossbeam-array" {
        let adapter = Adapter::new(about(Capacities::Any), |it| {
            it.share(ArrayQueue::new(it.capacity))
        })
        .try_push(|queue, item| queue.push(item))
        .try_pop(|queue| queue.pop());
        subjects.extend([("Queue", UsersArray.into()), ("Adapter", adapter.into())]);
    } else if queue == "crossbeam-seg" {
        let adapter = Adapter::new(about(Capacities::Unbounded), |it| it.share(SegQueue::new()))
            .try_push(|queue, item| queue.push(item))
            .try_pop(|queue| queue.pop());
        subjects.push(("Adapter", adapter.into()));
    }
    subjects
}

fn main() {
    // `cargo bench` passes `--bench`, and `cargo test --benches` does not.
    if !std::env::args().any(|it| it == "--bench") {
        return;
    }
    let filters = Vec::from_iter(std::env::args().skip(1).filter(|it| !it.starts_with('-')));
    println!(
        "{:<48} {:>9} {:>9}  {:<7} ratio  quartiles",
        "", "engine ns", "hand ns", "wait"
    );
    let mut lowest = f64::INFINITY;
    for queue in QUEUES {
        for &(workload, by_hand) in queue.loops {
            let has_large = workload == "stream" && queue.is_bounded;
            for capacity in [1024, 65_536].into_iter().take(1 + usize::from(has_large)) {
                for (way, subject) in subjects(queue.queue) {
                    let name = format!("{} ({way}), {workload} {capacity}", queue.queue);
                    if filters.iter().all(|filter| name.contains(filter)) {
                        let bench = Bench::new(subject, workload).capacity(capacity);
                        lowest = lowest.min(row(&name, bench, by_hand, capacity));
                    }
                }
            }
        }
    }
    println!("\nThe lowest ratio is {lowest:.2}.");
}

/// Measures and prints one row, and returns its ratio.
fn row(name: &str, mut bench: Bench, by_hand: Loop, capacity: usize) -> f64 {
    const SOME: u64 = 1000;
    /// Long enough for the engine's threads to fall asleep.
    const REST: Duration = Duration::from_millis(2);
    let items = (TURN.div_duration_f64(bench.time(SOME)) * SOME as f64) as u64;
    let nanos = |time: Duration| time.as_nanos() as f64 / items as f64;
    let turn = |_| {
        let engine = nanos(bench.time(items));
        std::thread::sleep(REST);
        (
            engine,
            WAITS.map(|wait| nanos(by_hand(capacity, items, wait))),
        )
    };
    let turns: Vec<_> = (0..TURNS).map(turn).collect();
    let ratios = |wait: usize| quartiles(turns.iter().map(|(engine, hand)| hand[wait] / engine));
    let best = (0..WAITS.len()).min_by(|&a, &b| ratios(a)[1].total_cmp(&ratios(b)[1]));
    let best = best.expect("there are ways of waiting");
    let [low, ratio, high] = ratios(best);
    println!(
        "{name:<48} {:>9.1} {:>9.1}  {:<7} {ratio:>5.2}  {low:.2}–{high:.2}",
        quartiles(turns.iter().map(|turn| turn.0))[1],
        quartiles(turns.iter().map(|turn| turn.1[best]))[1],
        format!("{:?}", WAITS[best]).to_lowercase(),
    );
    ratio
}

fn quartiles(values: impl Iterator<Item = f64>) -> [f64; 3] {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    [1, 2, 3].map(|quarter| values[values.len() * quarter / 4])
}
