//! Pinned threads that may panic or never come back.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use super::freezer;
use crate::drive::{Discrepancy, Stage};
use crate::panics;
use crate::pin::{self, CoreId};

/// Why a pass gave no figure.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub(super) enum Failure {
    #[error("the queue panicked: {0}")]
    Panicked(String),
    #[error("the queue hung: a call had not returned {PATIENCE_SECONDS} s after the pass ended")]
    Hung,
    #[error(transparent)]
    Accounts(#[from] Discrepancy),
    /// The system's failure, not the queue's.
    #[error("cannot start a thread: {0}")]
    NoThread(String),
}

const PATIENCE_SECONDS: u32 = 10;

/// Runs `call`, which calls the queue, and turns a panic into a failure.
pub(super) fn catching<R>(call: impl FnOnce() -> R) -> Result<R, Failure> {
    catch_unwind(AssertUnwindSafe(call))
        .map_err(|panic| Failure::Panicked(panics::text(&*panic).to_owned()))
}

/// The threads of one pass. They are not scoped, since a hung one must be left behind.
pub(super) struct Crew<R> {
    stage: Arc<Stage>,
    threads: Vec<JoinHandle<()>>,
    results: Receiver<(usize, Result<R, Failure>)>,
}

impl<R: Send + 'static> Crew<R> {
    /// Starts each job on its core. The first to panic stops the stage.
    pub(super) fn start<J>(
        stage: Arc<Stage>,
        jobs: impl Iterator<Item = (CoreId, J)>,
    ) -> Result<Self, Failure>
    where
        J: FnOnce(&Stage) -> R + Send + 'static,
    {
        let (sender, results) = mpsc::channel();
        let spawn = |(index, (core, job)): (usize, (CoreId, J))| {
            let (stage, sender) = (Arc::clone(&stage), sender.clone());
            thread::Builder::new().spawn(move || {
                pin::pin_to(core);
                let result = catching(|| job(&stage));
                if result.is_err() {
                    stage.stop();
                }
                // Nobody listens if another thread has hung.
                let _ = sender.send((index, result));
            })
        };
        let threads: Result<_, _> = jobs.enumerate().map(spawn).collect();
        let threads = threads.map_err(|error| {
            stage.stop();
            Failure::NoThread(error.to_string())
        })?;
        Ok(Self {
            stage,
            threads,
            results,
        })
    }

    /// The stage, once every thread is at its start barrier.
    pub(super) fn begun(&self) -> Arc<Stage> {
        while !self.stage.has_begun() {
            thread::sleep(Duration::from_micros(50));
        }
        Arc::clone(&self.stage)
    }

    pub(super) fn thread(&self, index: usize) -> &JoinHandle<()> {
        &self.threads[index]
    }

    /// `None` once no thread has ended or made progress for too long.
    fn next_result(&self) -> Option<(usize, Result<R, Failure>)> {
        // Many short waits, so that a process suspended for a while is not taken for hung.
        let tick = |_| self.results.recv_timeout(Duration::from_millis(100)).ok();
        loop {
            let before: Vec<_> = self.stage.progress().collect();
            let result = (0..PATIENCE_SECONDS * 10).find_map(tick);
            if result.is_some() || self.stage.progress().eq(before) {
                return result;
            }
        }
    }

    /// Stops the stage, and collects each job's result in order.
    pub(super) fn finish(self) -> Result<Vec<R>, Failure> {
        self.stage.stop();
        let mut results: Vec<_> = self.threads.iter().map(|_| None).collect();
        for _ in &self.threads {
            let Some((index, result)) = self.next_result() else {
                break;
            };
            results[index] = Some(result);
        }
        let mut hung = false;
        for (thread, result) in self.threads.into_iter().zip(&results) {
            if result.is_none() {
                // Left spinning, it would spoil every later measurement.
                freezer::freeze_for_good(&thread);
                hung = true;
            } else if thread.join().is_err() {
                unreachable!("jobs run under `catching`");
            }
        }
        // A panic comes first, since it is the likely cause of any hang.
        let results: Vec<R> = results.into_iter().flatten().collect::<Result<_, _>>()?;
        if hung {
            Err(Failure::Hung)
        } else {
            Ok(results)
        }
    }
}
