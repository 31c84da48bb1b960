//! The rows of `scripts/compare-crossbeam` under criterion, to follow one queue across changes.

use std::cell::LazyCell;
use std::time::Duration;

use criterion::{Criterion, SamplingMode, criterion_group, criterion_main};
use fifolab_benches::{Side, fairest_waiting, rows};

/// Enough items for a 99th percentile, and for starting the threads not to matter.
const MIN_ITEMS: u64 = 4096;

fn queues(criterion: &mut Criterion) {
    for row in rows() {
        // Lazy, so that rows which a filter leaves out cost nothing.
        let bench = LazyCell::new(|| row.prepare());
        let waiting = LazyCell::new(|| fairest_waiting(&bench, Duration::from_millis(5)));
        let mut group = criterion.benchmark_group(&row.name);
        group.sampling_mode(SamplingMode::Flat);
        for (name, side) in [("fifolab", Side::Fifolab), ("crossbeam", Side::Crossbeam)] {
            group.bench_function(name, |bencher| {
                // criterion divides by `items`, and so reports the row's own figure.
                bencher.iter_custom(|items| {
                    let nanos = bench.run(side, *waiting, items.max(MIN_ITEMS));
                    Duration::from_secs_f64(nanos * items as f64 / 1e9)
                });
            });
        }
        group.finish();
    }
}

criterion_group! {
    name = benches;
    config = Criterion::default()
        .sample_size(10)
        .nresamples(10_000)
        .warm_up_time(Duration::from_millis(100))
        .measurement_time(Duration::from_millis(400));
    targets = queues
}
criterion_main!(benches);
