//! The limits of one check, with its clock running.

use std::time::{Duration, Instant};

use crate::{Options, Unknown};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Budget {
    timeout: Option<(Instant, Duration)>,
    memory: usize,
}

impl Budget {
    pub(crate) fn start(options: &Options) -> Self {
        Self {
            timeout: options.timeout.map(|timeout| (Instant::now(), timeout)),
            memory: options.memory,
        }
    }

    /// The budget for a side search that is worth at most `bytes`. Unlike a timeout, this limit
    /// ends the search at the same point on every machine.
    pub(crate) fn at_most(&self, bytes: usize) -> Self {
        Self {
            memory: self.memory.min(bytes),
            ..*self
        }
    }

    /// Whether a search that holds `bytes` may go on.
    pub(crate) fn allows(&self, bytes: usize) -> Result<(), Unknown> {
        match self.timeout {
            _ if bytes > self.memory => Err(Unknown::Memory(self.memory)),
            Some((start, timeout)) if start.elapsed() >= timeout => Err(Unknown::Timeout(timeout)),
            _ => Ok(()),
        }
    }
}
