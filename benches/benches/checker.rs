//! The checker on simulated histories: what one operation costs on each of its paths, and whether
//! that holds as histories grow.

#[path = "../../checker/tests/deciding/simulate.rs"]
#[expect(dead_code, reason = "the rest of it serves the checker's tests")]
mod simulate;

use std::cell::LazyCell;

use criterion::{
    BenchmarkId, Criterion, SamplingMode, Throughput, criterion_group, criterion_main,
};
use fifolab_check::{Action, History, Options, check};
use simulate::Simulation;

fn bench(
    criterion: &mut Criterion,
    name: &str,
    sizes: &[usize],
    verdict: &str,
    history: impl Fn(usize) -> History,
) {
    let mut group = criterion.benchmark_group("check");
    group.sample_size(10).sampling_mode(SamplingMode::Flat);
    for &size in sizes {
        let history = LazyCell::new(|| history(size));
        group.throughput(Throughput::Elements(size as u64));
        group.bench_function(BenchmarkId::new(name, size), |bencher| {
            let history: &History = &history;
            bencher
                .iter(|| assert_eq!(check(history, &Options::default()).unwrap().name(), verdict));
        });
    }
}

fn simulated(simulation: Simulation) -> impl Fn(usize) -> History {
    move |operations| {
        simulation.history(
            &Simulation {
                operations,
                ..simulation
            }
            .run(1),
        )
    }
}

fn sound(criterion: &mut Criterion) {
    let ring = Simulation::preempted_ring;
    let cases = [
        (
            "unbounded",
            Simulation {
                tick: 1,
                ..Simulation::PLAIN
            },
        ),
        ("ring-2", ring(2)),
        ("ring-1024", ring(1024)),
        (
            "ring-1024-batches",
            Simulation {
                batch: 32,
                ..ring(1024)
            },
        ),
    ];
    for (name, simulation) in cases {
        bench(
            criterion,
            name,
            &[100, 100_000, 1_000_000],
            "ok",
            simulated(simulation),
        );
    }
}

fn broken(criterion: &mut Criterion) {
    bench(
        criterion,
        "overtaken",
        &[100_000, 1_000_000],
        "violation",
        |operations| {
            let mut history = simulated(Simulation::PLAIN)(operations);
            history.push(Action::enqueue(0).during(1000, 1001));
            history
        },
    );
}

criterion_group!(benches, sound, broken);
criterion_main!(benches);
