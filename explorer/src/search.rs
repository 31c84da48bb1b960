//! Searches a program's executions for a failure, and explains one that it finds.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::time::Instant;

use crate::error::Error;
use crate::execution::{Runtime, Start};
use crate::failure::{Checked, Failure, Kind, Origin};
use crate::probe::{Probe, Race};
use crate::program::{Execution, Parts, Program};
use crate::schedule::{Bounded, Pct, Schedule, Strategy};
use crate::thread::{MAIN, MAX_THREADS};
use crate::trace::{Symbols, Trace};

/// The most executions that are spent on shortening a schedule.
const MOST_SHRINKING_RUNS: usize = 400;

/// Which executions to run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Search<'a> {
    /// The one execution that this schedule makes.
    Replay(&'a Schedule),
    /// Every execution with at most this many preemptions, stale reads and early timeouts in all.
    Bounded(u32),
    /// Random executions, which the seed decides.
    Random(u64),
}

/// When a search gives up.
#[derive(Clone, Copy, Debug)]
pub struct Limit {
    /// After this many executions.
    pub executions: u64,
    /// At this time.
    pub deadline: Option<Instant>,
}

impl Limit {
    /// No limit but the number of executions, so that the result is the same each time.
    pub fn executions(executions: u64) -> Self {
        Self {
            executions,
            deadline: None,
        }
    }
}

/// How much of a program a search has covered.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Coverage {
    /// It stopped early, or was random.
    Partial,
    /// Every execution within the bound.
    WithinBound,
    /// Every execution: the bound ruled nothing out.
    Complete,
}

/// An execution that failed.
#[derive(Clone, Debug)]
pub struct Counterexample {
    /// What went wrong.
    pub failure: Failure,
    /// The choices that lead there.
    pub schedule: Schedule,
}

/// What a search has done.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Searched {
    /// How many executions ran.
    pub executions: u64,
    /// How many atomic operations their racing threads made.
    pub atomic_steps: u64,
    /// How much of the program that was.
    pub coverage: Coverage,
    /// The execution that ended the search by failing.
    pub counterexample: Option<Counterexample>,
}

/// Runs programs under the controlled scheduler and the memory model.
pub struct Explorer {
    runtime: Runtime,
    symbols: Symbols,
    allowed_races: Vec<String>,
}

/// A [`Program`] without its types.
///
/// Generic code is compiled, and so instrumented, in the crate that uses it. Keeping it to this
/// keeps the search itself fast.
trait Erased {
    fn parts(&self) -> Parts<'_>;

    fn review_failure(&self);

    /// # Safety
    ///
    /// `outcome` is the address of this program's outcome.
    unsafe fn judge_at(&self, outcome: usize, execution: &Execution<'_>) -> Result<(), Failure>;
}

impl<P: Program> Erased for P {
    fn parts(&self) -> Parts<'_> {
        self.set_up().parts
    }

    fn review_failure(&self) {
        self.review();
    }

    unsafe fn judge_at(&self, outcome: usize, execution: &Execution<'_>) -> Result<(), Failure> {
        // SAFETY: the caller's promise.
        self.judge(unsafe { &*(outcome as *const P::Outcome) }, execution)
    }
}

/// Runs one execution of a program that has been set up.
type Execute<'a> = &'a dyn Fn() -> Checked;

impl Explorer {
    /// Starts the runtime, and proves with `probe` that the instrumentation is live.
    ///
    /// # Safety
    ///
    /// Exploring rolls back the static variables of the whole process. While an `Explorer` exists
    /// there must be no other, and every other thread must be asleep. The process that
    /// [`rerun`](crate::rerun) starts is meant for this.
    pub unsafe fn new(probe: Probe) -> Result<Self, Error> {
        let mut explorer = Self {
            runtime: Runtime::new()?,
            symbols: Symbols::default(),
            allowed_races: Vec::new(),
        };
        let searched = explorer.search(&Race(probe), Search::Bounded(0), Limit::executions(1));
        let kind = searched.counterexample.map(|found| found.failure.kind);
        if kind != Some(Kind::DataRace) || searched.atomic_steps == 0 {
            return Err(Error::NotInstrumented(
                "a known data race went unnoticed".into(),
            ));
        }
        let allocates = |runtime: &Runtime| {
            let address = Cell::new(0);
            let body = |_| address.set(&raw const **std::hint::black_box(&Box::new(0_u8)) as usize);
            let start = runtime.mark_start(true);
            // SAFETY: the caller's promise. Only the address is kept.
            unsafe {
                let _ = runtime.run(&start, 0, &body);
                runtime.discard(start);
            }
            runtime.with(|state| state.memory.heap.addresses().contains(&address.get()))
        };
        if !allocates(&explorer.runtime) {
            return Err(Error::NotInstrumented(
                "the global allocator does not use `malloc`".into(),
            ));
        }
        Ok(explorer)
    }

    /// Lets a data race pass if either access is in a function or file whose name contains `name`.
    pub fn allow_race(&mut self, name: impl Into<String>) {
        self.allowed_races.push(name.into());
    }

    /// Runs executions of `program` until one fails, none is left, or the limit is reached.
    pub fn search(&mut self, program: &impl Program, search: Search<'_>, limit: Limit) -> Searched {
        self.search_erased(program, search, limit)
    }

    /// Leaves out as many of a counterexample's choices as it can do without.
    pub fn shrink(
        &mut self,
        program: &impl Program,
        counterexample: Counterexample,
    ) -> Counterexample {
        self.shrink_erased(program, counterexample)
    }

    /// Runs one execution again, step by step. There is no trace if it does not fail.
    pub fn trace(&mut self, program: &impl Program, schedule: &Schedule) -> Option<Trace> {
        self.trace_erased(program, schedule)
    }

    #[inline(never)]
    fn search_erased(
        &mut self,
        program: &dyn Erased,
        search: Search<'_>,
        limit: Limit,
    ) -> Searched {
        let mut executions = 0;
        loop {
            let mut searched = self.search_once(program, search, limit);
            executions += searched.executions;
            searched.executions = executions;
            // Naming a race is slow, so it is done once for each pair of accesses.
            let allowed = searched
                .counterexample
                .as_ref()
                .and_then(|found| self.allowed_pair(program, found));
            match allowed {
                Some(pair) => self
                    .runtime
                    .with(|state| state.memory.shadow.allowed.push(pair)),
                None => return searched,
            }
        }
    }

    fn search_once(&self, program: &dyn Erased, search: Search<'_>, limit: Limit) -> Searched {
        let runtime = &self.runtime;
        let steps_before = runtime.with(|state| state.atomic_steps);
        let (mut executions, mut coverage) = (0, Coverage::Partial);
        let result = self.with_program(program, |execute| {
            self.follow(match search {
                Search::Replay(schedule) => Strategy::Replay(schedule.clone()),
                Search::Bounded(bound) => Strategy::Bounded(Bounded::new(bound)),
                Search::Random(seed) => Strategy::Pct(Pct::new(seed)),
            });
            let is_late = || {
                limit
                    .deadline
                    .is_some_and(|deadline| Instant::now() >= deadline)
            };
            while executions < limit.executions {
                executions += 1;
                execute()?;
                if !runtime.with(|state| state.chooser.advance()) {
                    coverage = runtime.with(|state| match &state.chooser.strategy {
                        Strategy::Bounded(bounded) if bounded.has_diverged => Err(not_repeatable()),
                        Strategy::Bounded(bounded) if bounded.is_limited => {
                            Ok(Coverage::WithinBound)
                        }
                        Strategy::Bounded(_) => Ok(Coverage::Complete),
                        _ => Ok(Coverage::Partial),
                    })?;
                    break;
                }
                if is_late() {
                    break;
                }
            }
            Ok(())
        });
        Searched {
            executions,
            atomic_steps: runtime.with(|state| state.atomic_steps) - steps_before,
            coverage,
            counterexample: result.err().map(|failure| self.last_execution(*failure)),
        }
    }

    /// The code addresses of a race, if it is one that is allowed by name.
    fn allowed_pair(
        &mut self,
        program: &dyn Erased,
        found: &Counterexample,
    ) -> Option<(Origin, Origin)> {
        if found.failure.kind != Kind::DataRace || self.allowed_races.is_empty() {
            return None;
        }
        let trace = self.trace_erased(program, &found.schedule)?;
        let culprits = trace.steps.iter().filter(|step| step.is_culprit);
        let mut names = culprits
            .flat_map(|step| &step.stack)
            .flat_map(|frame| [&frame.function, &frame.file]);
        let is_allowed = names.any(|name| {
            self.allowed_races
                .iter()
                .any(|allowed| name.contains(allowed))
        });
        is_allowed.then(|| (found.failure.culprits[0], found.failure.culprits[1]))
    }

    #[inline(never)]
    fn shrink_erased(&self, program: &dyn Erased, mut best: Counterexample) -> Counterexample {
        // An execution that is stuck takes seconds each time.
        if best.failure.kind == Kind::Unknown {
            return best;
        }
        let _ = self.with_program(program, |execute| {
            let mut runs = 0;
            let mut count = best.schedule.len();
            while count > 0 && runs < MOST_SHRINKING_RUNS {
                let mut shorter = (0..=best.schedule.len() - count).filter_map(|first| {
                    runs += 1;
                    self.follow(Strategy::Replay(best.schedule.without(first, count)));
                    let failure = execute()
                        .err()
                        .filter(|failure| failure.kind == best.failure.kind)?;
                    Some(self.last_execution(*failure))
                });
                match shorter.find(|found| found.schedule.len() < best.schedule.len()) {
                    Some(found) => (count, best) = (count.min(found.schedule.len()), found),
                    None => count /= 2,
                }
            }
            Ok(())
        });
        best
    }

    #[inline(never)]
    fn trace_erased(&mut self, program: &dyn Erased, schedule: &Schedule) -> Option<Trace> {
        self.runtime.start_log();
        let result = self.with_program(program, |execute| {
            self.follow(Strategy::Replay(schedule.clone()));
            execute().inspect_err(|_| program.review_failure())
        });
        let log = self.runtime.take_log()?;
        let stacks = self.runtime.with(|state| state.memory.stacks.clone());
        Some(Trace::new(
            *result.err()?,
            &log.events,
            &stacks,
            &mut self.symbols,
        ))
    }

    fn follow(&self, strategy: Strategy) {
        self.runtime.with(|state| state.chooser.strategy = strategy);
    }

    fn last_execution(&self, failure: Failure) -> Counterexample {
        Counterexample {
            failure,
            schedule: self.runtime.with(|state| state.chooser.taken.clone()),
        }
    }

    /// Sets `program` up, lets `work` run executions of it, and puts memory back as it was.
    fn with_program(
        &self,
        program: &dyn Erased,
        work: impl FnOnce(Execute<'_>) -> Checked,
    ) -> Checked {
        let runtime = &self.runtime;
        let before = runtime.mark_start(true);
        let parts = Cell::new(None);
        self.follow(Strategy::Replay(Schedule::default()));
        // SAFETY: no other thread runs, as `new` was promised. What the program makes is reached
        // only through `parts` and `outcome`, and each is used only until memory goes back past it.
        unsafe {
            let set_up = runtime.run(&before, 0, &|_| parts.set(Some(program.parts())));
            let result = parts.get().filter(|_| set_up.is_ok()).map(|parts| {
                let start = runtime.mark_start(false);
                let execute = || self.execute(program, parts, &start);
                // A panic is counted in a static variable, so it must end before the rollback.
                let result = catch_unwind(AssertUnwindSafe(|| work(&execute)));
                runtime.discard(start);
                result
            });
            if set_up.is_err() {
                program.review_failure();
            }
            runtime.discard(before);
            result.map_or(set_up, |result| {
                result.unwrap_or_else(|panic| resume_unwind(panic))
            })
        }
    }

    /// # Safety
    ///
    /// As for [`Runtime::run`]. `parts` are those of `program`, made before `start`.
    unsafe fn execute(&self, program: &dyn Erased, parts: Parts<'_>, start: &Start) -> Checked {
        if parts.count > MAX_THREADS {
            let message = format!("a program may have at most {MAX_THREADS} threads");
            return Err(Failure::blaming(Kind::Unknown, message, &[]));
        }
        let outcome = Cell::new(0);
        let body = |thread| {
            let address = (parts.run)(thread);
            if thread == MAIN {
                outcome.set(address);
            }
        };
        // SAFETY: the caller's promise. The run succeeded, so the main thread has left its outcome.
        unsafe {
            self.runtime.run(start, parts.count, &body)?;
            self.runtime.with(|state| {
                let execution = Execution {
                    is_weak: state.is_weak,
                    memory: &state.memory,
                };
                program
                    .judge_at(outcome.get(), &execution)
                    .map_err(Box::new)
            })
        }
    }
}

fn not_repeatable() -> Box<Failure> {
    let message = "the same schedule led to different steps: the program depends on something that cannot be controlled";
    Failure::blaming(Kind::Unknown, message, &[])
}
