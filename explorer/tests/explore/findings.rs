//! Each kind of failure is found in a broken program, and not in its mended twin.

use std::alloc::{Layout, alloc, dealloc};
use std::hint::black_box;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicU64};

use fifolab_explore::{Explorer, Kind, Limit, Probe, Search, allow_deviations, rerun, unobserved};

use crate::support::{Plain, Test, explored, only};

#[derive(Default)]
struct Message {
    data: Plain,
    is_ready: AtomicBool,
}

fn send_without_release(s: &Message) -> u64 {
    s.data.set(7);
    s.is_ready.store(true, Relaxed);
    0
}

fn receive(s: &Message) -> u64 {
    if s.is_ready.load(Acquire) {
        s.data.get()
    } else {
        0
    }
}

#[test]
fn a_missing_release_is_a_data_race() {
    explored(|explorer| {
        Test::new(&[send_without_release, receive]).fails(explorer, Kind::DataRace);
        let send = |s: &Message| (s.data.set(7), s.is_ready.store(true, Release)).0;
        assert_eq!(
            Test::new(&[send, receive]).outcomes(explorer),
            only(&[[0, 0], [0, 7]])
        );
    });
}

#[test]
fn a_race_is_allowed_only_by_its_own_name() {
    explored(|explorer| {
        let test = Test::new(&[send_without_release, receive]);
        explorer.allow_race("some_other_function");
        test.fails(explorer, Kind::DataRace);
        explorer.allow_race("send_without_release");
        assert_eq!(test.outcomes(explorer), only(&[[0, 0], [0, 7]]));
    });
}

#[test]
fn a_read_in_an_allowed_race_sees_all_that_came_before_the_write() {
    fn signal_plainly(s: &Message) -> u64 {
        s.is_ready.store(true, Relaxed);
        s.data.set(7)
    }
    fn misses_the_store(s: &Message) -> u64 {
        u64::from(s.data.get() == 7 && !s.is_ready.load(Relaxed))
    }
    explored(|explorer| {
        let test = Test::new(&[signal_plainly, misses_the_store]);
        test.fails(explorer, Kind::DataRace);
        explorer.allow_race("signal_plainly");
        assert_eq!(test.outcomes(explorer), only(&[[0, 0]]));
    });
}

#[test]
fn a_thread_that_allows_no_deviation_is_not_preempted() {
    fn add_one<const MAY_DEVIATE: bool>(counter: &AtomicU64) -> u64 {
        allow_deviations(MAY_DEVIATE);
        counter.store(counter.load(Relaxed) + 1, Relaxed);
        0
    }
    explored(|explorer| {
        let mut totals = |add: fn(&AtomicU64) -> u64| {
            let test = Test::new(&[add, add]).then(|counter| counter.load(Relaxed));
            test.outcomes(explorer)
        };
        assert_eq!(totals(add_one::<true>), only(&[[0, 0, 1], [0, 0, 2]]));
        assert_eq!(totals(add_one::<false>), only(&[[0, 0, 2]]));
    });
}

#[test]
fn bookkeeping_neither_races_nor_synchronises() {
    explored(|explorer| {
        let counts = |s: &Message| unobserved(|| s.data.set(s.data.get() + 1));
        assert_eq!(
            Test::new(&[counts, counts])
                .then(|s| s.data.get())
                .outcomes(explorer),
            only(&[[0, 0, 2]])
        );
        let writes = |s: &Message| {
            (
                unobserved(|| s.is_ready.swap(true, AcqRel)),
                s.data.set(1),
                unobserved(|| s.is_ready.swap(true, AcqRel)),
            )
                .1
        };
        Test::new(&[writes, writes]).fails(explorer, Kind::DataRace);
    });
}

/// A boxed number, and a count of its users.
struct Counted {
    number: AtomicPtr<u64>,
    users: AtomicU64,
}

impl Default for Counted {
    fn default() -> Self {
        Self {
            number: AtomicPtr::new(Box::into_raw(Box::new(7))),
            users: AtomicU64::new(2),
        }
    }
}

impl Counted {
    fn read(&self) -> u64 {
        // SAFETY: none; some tests read after the free. Explored memory stays mapped.
        unsafe { *self.number.load(Relaxed) }
    }

    fn free(&self) -> u64 {
        // SAFETY: none; some tests free twice, which ends the execution.
        drop(unsafe { Box::from_raw(self.number.load(Relaxed)) });
        0
    }
}

#[test]
fn a_free_must_come_after_every_use() {
    explored(|explorer| {
        Test::new(&[Counted::free, Counted::read]).fails(explorer, Kind::UseAfterFree);
        Test::new(&[Counted::free, Counted::free]).fails(explorer, Kind::DoubleFree);
        let relaxed = |s: &Counted| {
            s.read()
                + if s.users.fetch_sub(1, Relaxed) == 1 {
                    s.free()
                } else {
                    0
                }
        };
        Test::new(&[relaxed, relaxed]).fails(explorer, Kind::DataRace);
        let ordered = |s: &Counted| {
            s.read()
                + if s.users.fetch_sub(1, AcqRel) == 1 {
                    s.free()
                } else {
                    0
                }
        };
        assert_eq!(
            Test::new(&[ordered, ordered]).outcomes(explorer),
            only(&[[7, 7]])
        );
    });
}

#[test]
fn a_block_is_used_and_freed_with_its_own_size() {
    fn misuse<const WRITTEN: usize, const FREED: usize>(_: &()) -> u64 {
        // SAFETY: none unless both constants fit. A misuse ends the execution.
        unsafe {
            let block = black_box(alloc(Layout::new::<[u8; 24]>()));
            block.write_bytes(1, WRITTEN);
            dealloc(black_box(block), Layout::new::<[u8; FREED]>());
        }
        0
    }
    explored(|explorer| {
        assert_eq!(
            Test::new(&[misuse::<24, 24>]).outcomes(explorer),
            only(&[[0]])
        );
        Test::new(&[misuse::<25, 24>]).fails(explorer, Kind::OutOfBounds);
        let trace = Test::new(&[misuse::<24, 16>]).fails(explorer, Kind::InvalidFree);
        assert_eq!(
            trace.failure.message,
            "24 bytes were allocated, and are freed as 16"
        );
    });
}

#[test]
fn panics_and_crashes_are_findings_and_leave_no_trace() {
    explored(|explorer| {
        let sets = |flag: &AtomicBool| flag.swap(true, Relaxed).into();
        let panics = |flag: &AtomicBool| {
            if flag.load(Relaxed) {
                panic!("too late")
            } else {
                0
            }
        };
        assert_eq!(
            Test::new(&[panics, sets])
                .fails(explorer, Kind::Panic)
                .failure
                .message,
            "too late"
        );
        // SAFETY: none; the fault ends the execution.
        let faults = |pointer: &AtomicPtr<u64>| unsafe { pointer.load(Relaxed).read_volatile() };
        Test::new(&[faults]).fails(explorer, Kind::Crash);
        Test::new(&[|_: &()| std::process::abort()]).fails(explorer, Kind::Crash);
        assert_eq!(
            Test::new(&[sets, sets]).outcomes(explorer),
            only(&[[0, 1], [1, 0]])
        );
    });
}

#[test]
fn what_cannot_be_controlled_is_unknown() {
    explored(|explorer| {
        let spawns = |_: &()| std::thread::spawn(|| 1).join().unwrap();
        assert!(
            Test::new(&[spawns])
                .fails(explorer, Kind::Unknown)
                .failure
                .message
                .contains("thread of its own")
        );
        let counts = |count: &AtomicU64| loop {
            count.fetch_add(1, Relaxed);
        };
        let searched = explorer.search(
            &Test::new(&[counts]),
            Search::Random(1),
            Limit::executions(1),
        );
        assert!(
            searched
                .counterexample
                .unwrap()
                .failure
                .message
                .contains("did not end within")
        );
    });
}

#[test]
fn a_loop_without_steps_is_unknown() {
    explored(|explorer| {
        let loops = |_: &()| loop {
            std::hint::spin_loop();
        };
        let searched = explorer.search(
            &Test::new(&[loops]),
            Search::Random(1),
            Limit::executions(1),
        );
        assert!(
            searched
                .counterexample
                .unwrap()
                .failure
                .message
                .contains("took no step")
        );
    });
}

#[test]
fn an_ordinary_build_refuses_to_explore() {
    // SAFETY: it fails before it rolls anything back.
    let error = unsafe { Explorer::new(Probe::beside::<Plain>()) }
        .err()
        .unwrap();
    assert_eq!(
        error.to_string(),
        "the instrumentation is not live: this is an ordinary build"
    );
}

#[test]
fn a_test_may_rerun_several_times() {
    let first = rerun(crate::support::PLAIN, || {
        format!("{}", cfg!(fifolab_instrumented))
    })
    .unwrap();
    let second = rerun(crate::support::PLAIN, || format!("{first} again")).unwrap();
    assert_eq!(second, "true again");
}
