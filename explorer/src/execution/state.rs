//! What each step does to the state of an execution.
//!
//! These methods apply a step to memory, tell the scheduler of it, and log it. They never switch
//! threads: the runtime has done that before it calls them.

use super::log::{Action, Log};
use super::scheduler::Scheduler;
use crate::failure::{Checked, Failure, Origin};
use crate::memory::{Access, Atomic, Effect, FUTEX_SIZE, Memory, Operation, Order};
use crate::schedule::{Choice, Chooser, Question};
use crate::thread::MAIN;

pub(crate) struct State {
    pub(crate) memory: Memory,
    pub(crate) chooser: Chooser,
    pub(crate) log: Option<Log>,
    pub(super) scheduler: Scheduler,
    pub(super) failure: Option<Box<Failure>>,
    /// The last stamp that a call was given.
    pub(super) stamp: u64,
    pub(super) heap_uses: u64,
    /// The plain accesses since the last step.
    pub(super) plain_accesses: u32,
    /// Whether the last step was a `SeqCst` read-modify-write.
    pub(super) is_after_locked_instruction: bool,
    /// Whether some operation has missed the newest store.
    pub(crate) is_weak: bool,
    /// How many atomic operations racing threads have made, in all executions.
    pub(crate) atomic_steps: u64,
}

impl State {
    pub(super) fn new(memory: Memory) -> Self {
        Self {
            memory,
            chooser: Chooser::new(),
            log: None,
            scheduler: Scheduler::default(),
            failure: None,

            stamp: 0,
            heap_uses: 0,
            plain_accesses: 0,
            is_after_locked_instruction: false,
            is_weak: false,
            atomic_steps: 0,
        }
    }

    /// Logs an action if there is a log, and returns what to blame it by.
    #[inline]
    pub(super) fn record(&mut self, action: Action, pc: usize) -> Origin {
        let Some(log) = &mut self.log else {
            return Origin(pc);
        };
        let origin = log.add(self.scheduler.running, action, pc);
        let addresses = &mut self.memory.shadow.code_addresses;
        addresses.resize(origin.0, Origin::default());
        addresses.push(Origin(pc));
        origin
    }

    fn amend(&mut self, origin: Origin, action: Action) {
        if let Some(log) = &mut self.log {
            log.events[origin.0].action = action;
        }
    }

    /// Catches up with what the running thread has done in code that is not instrumented.
    #[inline]
    pub(super) fn catch_up(&mut self) {
        let thread = self.scheduler.running;
        if thread != MAIN && self.memory.atomics.notice_foreign_writes(thread) {
            self.scheduler.notice_change();
        }
    }

    #[inline]
    pub(super) fn plain(
        &mut self,
        address: usize,
        size: usize,
        writes: bool,
        pc: usize,
    ) -> Checked {
        let thread = self.scheduler.running;
        let mut access = Access {
            thread,
            address,
            size,
            writes,
            is_atomic: false,
            origin: Origin(pc),
        };
        // The main thread's accesses are many, and matter only when they fail.
        if self.log.is_some() && (thread != MAIN || self.memory.heap.check(&access).is_err()) {
            access.origin = self.record(
                Action::Plain {
                    address,
                    size,
                    writes,
                },
                pc,
            );
        }
        self.memory.access(&access)
    }

    /// Performs an atomic operation, and returns the value that it found.
    #[inline]
    pub(super) fn atomic(&mut self, atomic: &Atomic, pc: usize) -> Checked<u128> {
        let thread = self.scheduler.running;
        let origin = self.record(Action::Atomic(*atomic, None), pc);
        self.memory.access(&Access {
            thread,
            address: atomic.address,
            size: atomic.size.into(),
            writes: atomic.operation != Operation::LOAD,
            is_atomic: true,
            origin,
        })?;
        let effect = if thread == MAIN {
            perform_directly(atomic)
        } else {
            self.perform(atomic, origin)
        };
        self.amend(origin, Action::Atomic(*atomic, Some(effect)));
        let changes_memory = effect.written.is_some_and(|written| written != effect.read);
        self.scheduler
            .note(pc, atomic.address, effect.read, changes_memory);
        let is_update = !matches!(atomic.operation, Operation::LOAD | Operation::STORE);
        self.is_after_locked_instruction = is_update && atomic.order == Order::SEQ_CST;
        Ok(effect.read)
    }

    #[inline]
    fn perform(&mut self, atomic: &Atomic, origin: Origin) -> Effect {
        let thread = self.scheduler.running;
        let id = self.memory.location(atomic.address, atomic.size);
        let candidates = self.memory.atomics.candidates(thread, id, atomic);
        let age = self.chooser.choose(&Choice {
            question: Question::Store,
            thread,
            step: self.scheduler.step(),
            options: if self.scheduler.may_deviate() {
                candidates
            } else {
                1
            },
            free: 1,
            timeouts: 0,
            default: 0,
        });
        self.is_weak |= age > 0;
        self.atomic_steps += 1;
        self.memory.atomics.perform(thread, id, atomic, age, origin)
    }

    pub(super) fn fence(&mut self, order: Order, pc: usize) {
        self.record(Action::Fence(order), pc);
        self.memory.atomics.fence(self.scheduler.running, order);
    }

    pub(super) fn allocate(&mut self, size: usize, align: usize, pc: usize) -> Checked<usize> {
        self.heap_uses += 1;
        let origin = self.record(Action::Allocate { address: 0, size }, pc);
        let address = self
            .memory
            .allocate(self.scheduler.running, size, align, origin)?;
        self.amend(origin, Action::Allocate { address, size });
        Ok(address)
    }

    pub(super) fn free(
        &mut self,
        address: usize,
        size: Option<usize>,
        is_observed: bool,
        pc: usize,
    ) -> Checked {
        self.heap_uses += 1;
        let origin = self.record(Action::Free { address }, pc);
        let thread = if is_observed {
            self.scheduler.running
        } else {
            MAIN
        };
        self.memory.free(thread, address, size, origin)
    }

    /// Reads a futex word as the kernel does. The code around a wait goes on to acquire that value,
    /// and may not be instrumented, so it is acquired here.
    pub(super) fn read_futex(&mut self, word: usize) -> u32 {
        let id = self.memory.location(word, FUTEX_SIZE);
        self.memory
            .atomics
            .acquire_newest(self.scheduler.running, id);
        Atomic::load(word, FUTEX_SIZE, Order::RELAXED).read_memory() as u32
    }
}

/// Performs an atomic operation on real memory, outside the memory model.
fn perform_directly(atomic: &Atomic) -> Effect {
    let read = atomic.read_memory();
    let written = atomic.written_over(read);
    if let Some(value) = written {
        atomic.write_memory(value);
    }
    Effect {
        read,
        written,
        missed: None,
    }
}
