//! Criterion benchmarks of the queues and the checker.
