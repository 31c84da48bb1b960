//! The queues' real source under loom, judged by the checker.
