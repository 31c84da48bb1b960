//! Pinned threads that run one workload after another.
//!
//! They last for a whole row and stay awake between runs. A core that goes idle takes long to wake,
//! and a hypervisor may move it, so that two runs in a row would meet different machines.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{self, Receiver, Sender, TryRecvError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use crate::cores::{cores, is_crowded, take_seat};

type Job = Box<dyn FnOnce() + Send>;

/// The calling thread, which is member 0 and stays pinned afterwards, and its helpers.
pub(crate) struct Crew {
    helpers: Vec<(Sender<Job>, JoinHandle<()>)>,
}

impl Crew {
    pub(crate) fn new(threads: usize) -> Self {
        let spawn = |index| {
            let (sender, jobs) = mpsc::channel::<Job>();
            let serve = move || {
                take_seat(index);
                while let Some(job) = receive(&jobs, threads) {
                    job();
                }
            };
            (sender, thread::spawn(serve))
        };
        // The allowed cores must be known before this thread narrows them.
        cores();
        let helpers = (1..threads).map(spawn).collect();
        take_seat(0);
        Self { helpers }
    }

    pub(crate) fn size(&self) -> usize {
        self.helpers.len() + 1
    }

    /// Runs `work(index)` on every member at once. Returns their results in that order, and the
    /// time from the first start to the last finish.
    pub(crate) fn race<R: Send + 'static>(
        &self,
        work: impl Fn(usize) -> R + Send + Sync + 'static,
    ) -> (Vec<R>, Duration) {
        let (size, arrived) = (self.size(), AtomicUsize::new(0));
        let timed = Arc::new(move |index| {
            arrived.fetch_add(1, Relaxed);
            while arrived.load(Relaxed) < size {
                thread::yield_now();
            }
            let start = Instant::now();
            // The others might wait for ever for a member that has panicked.
            let result = catch_unwind(AssertUnwindSafe(|| work(index)))
                .unwrap_or_else(|_| std::process::abort());
            (start, result, Instant::now())
        });
        let start_helper = |(index, (jobs, _)): (usize, &(Sender<Job>, _))| {
            let (timed, (sender, result)) = (Arc::clone(&timed), mpsc::channel());
            let job = Box::new(move || drop(sender.send(timed(index))));
            jobs.send(job).expect("helpers outlive the crew");
            result
        };
        let results: Vec<_> = (1..).zip(&self.helpers).map(start_helper).collect();
        let mut runs = vec![timed(0)];
        runs.extend(results.iter().filter_map(|result| receive(result, size)));
        let start = runs.iter().map(|run| run.0).fold(runs[0].0, Instant::min);
        let finish = runs.iter().map(|run| run.2).fold(runs[0].2, Instant::max);
        (runs.into_iter().map(|run| run.1).collect(), finish - start)
    }
}

impl Drop for Crew {
    fn drop(&mut self) {
        for (jobs, helper) in self.helpers.drain(..) {
            drop(jobs);
            helper.join().expect("a helper that panics aborts");
        }
    }
}

/// Waits for a message, asleep only if another member needs the core.
fn receive<M>(messages: &Receiver<M>, threads: usize) -> Option<M> {
    if is_crowded(threads) {
        return messages.recv().ok();
    }
    loop {
        match messages.try_recv() {
            Err(TryRecvError::Empty) => thread::yield_now(),
            received => return received.ok(),
        }
    }
}
