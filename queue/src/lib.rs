//! Linearizable concurrent queues, checked under loom.
