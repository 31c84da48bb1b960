//! `Stress` inside a program that handles signals itself.
//!
//! Handlers belong to the whole process, so each test runs again in a process of its own.

#![cfg(target_os = "linux")]

use std::collections::VecDeque;
use std::ffi::{c_int, c_void};
use std::os::unix::process::ExitStatusExt;
use std::process::{Command, Output};
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, LazyLock, Mutex, Once, OnceLock};
use std::time::Duration;
use std::{env, mem, ptr, thread};

use fifolab::{About, Capacities, Queue, Shape, Stress};
use libc::{SIGABRT, SIGSEGV, SIGURG, SIGUSR1};

/// In the test's own process, runs `body` and exits. In the first process, returns how that went.
fn alone(body: impl FnOnce()) -> Output {
    const IS_ALONE: &str = "FIFOLAB_TEST_IS_ALONE";
    if env::var_os(IS_ALONE).is_some() {
        // SAFETY: the pointer is to a live value. With no core file, a test that dies leaves nothing.
        unsafe { libc::setrlimit(libc::RLIMIT_CORE, &mem::zeroed()) };
        body();
        println!("passed alone");
        std::process::exit(0);
    }
    let mut command = Command::new(env::current_exe().unwrap());
    command.args([thread::current().name().unwrap(), "--exact", "--nocapture"]);
    command.env(IS_ALONE, "1").output().unwrap()
}

#[track_caller]
fn passes_alone(body: impl FnOnce()) {
    let output = alone(body);
    let passed = String::from_utf8_lossy(&output.stdout).contains("passed alone");
    assert!(
        passed,
        "{}\n{}",
        output.status,
        String::from_utf8_lossy(&output.stderr)
    );
}

/// A sound queue, which calls a function of the test's in each push.
struct Hooked(fn());

impl Queue for Hooked {
    type Producer = Arc<(Mutex<VecDeque<u64>>, fn())>;
    type Consumer = Self::Producer;

    fn about(&self) -> About {
        About::new("hooked", Capacities::Unbounded)
    }
    fn open(&self, shape: Shape) -> (Vec<Self::Producer>, Vec<Self::Consumer>) {
        shape.share((Mutex::default(), self.0))
    }
    fn push(queue: &mut Self::Producer, item: u64) -> Result<(), u64> {
        queue.1();
        queue.0.lock().unwrap().push_back(item);
        Ok(())
    }
    fn pop(queue: &mut Self::Consumer) -> Option<u64> {
        queue.0.lock().unwrap().pop_front()
    }
}

fn hunt(hook: fn()) -> Stress {
    Stress::new(Hooked(hook)).duration(Duration::from_millis(200))
}

#[track_caller]
fn assert_finds(hook: fn(), words: &str) {
    let report = hunt(hook).duration(Duration::from_secs(300)).run();
    assert!(
        !report.holds() && report.to_string().contains(words),
        "{report}"
    );
}

type Handler = extern "C" fn(c_int, *mut libc::siginfo_t, *mut c_void);

/// Installs `handler`, which runs with `SIGUSR1` blocked, and returns the action that it replaces.
fn install(signal: c_int, handler: Handler, flags: c_int) -> libc::sigaction {
    // SAFETY: all zeroes is a valid `sigaction`, and the handler has the type of `SA_SIGINFO`.
    unsafe {
        let [mut action, mut previous]: [libc::sigaction; 2] = mem::zeroed();
        (action.sa_sigaction, action.sa_flags) = (handler as usize, libc::SA_SIGINFO | flags);
        libc::sigaddset(&mut action.sa_mask, SIGUSR1);
        assert_eq!(libc::sigaction(signal, &action, &mut previous), 0);
        previous
    }
}

/// The handler of every signal.
fn dispositions() -> Vec<usize> {
    // SAFETY: all zeroes is a valid `sigaction`, and a null action changes nothing.
    let handler = |signal| unsafe {
        let mut action: libc::sigaction = mem::zeroed();
        libc::sigaction(signal, ptr::null(), &mut action);
        action.sa_sigaction
    };
    (1..=libc::SIGRTMAX()).map(handler).collect()
}

static HANDLED: AtomicUsize = AtomicUsize::new(0);

extern "C" fn count(_: c_int, _: *mut libc::siginfo_t, _: *mut c_void) {
    HANDLED.fetch_add(1, SeqCst);
}

fn raise(signal: c_int) {
    // SAFETY: the call takes a plain integer.
    unsafe { libc::raise(signal) };
}

fn read_a_wild_pointer() {
    // SAFETY: none. The first page is never mapped, so this faults, as the test needs.
    unsafe { ptr::without_provenance::<u8>(8).read_volatile() };
}

/// A page that faults until its handler unprotects it, as in a garbage collector's write barrier.
mod collector {
    use super::*;

    static PAGE: LazyLock<usize> = LazyLock::new(|| {
        let kind = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS;
        // SAFETY: the mapping is a new one.
        unsafe { libc::mmap(ptr::null_mut(), 1, libc::PROT_NONE, kind, -1, 0) }.expose_provenance()
    });
    static PREVIOUS: OnceLock<libc::sigaction> = OnceLock::new();

    fn protect(access: c_int) {
        // SAFETY: the page is ours, and holds nothing.
        unsafe { libc::mprotect(ptr::with_exposed_provenance_mut(*PAGE), 1, access) };
    }

    pub(super) fn start() {
        LazyLock::force(&PAGE);
        PREVIOUS.get_or_init(|| install(SIGSEGV, on_fault, 0));
    }

    /// Faults, and checks that the handler saw it.
    pub(super) fn write() {
        static ONE_AT_A_TIME: Mutex<()> = Mutex::new(());
        let _turn = ONE_AT_A_TIME.lock();
        let before = HANDLED.load(SeqCst);
        protect(libc::PROT_NONE);
        // SAFETY: the page is mapped, and the handler makes it writable.
        unsafe { ptr::with_exposed_provenance_mut::<u8>(*PAGE).write_volatile(1) };
        assert_eq!(HANDLED.load(SeqCst), before + 1);
    }

    /// Mends a fault on the page, and passes any other to the handler before it.
    extern "C" fn on_fault(signal: c_int, info: *mut libc::siginfo_t, context: *mut c_void) {
        // SAFETY: the arguments are the kernel's, and the handler before takes all three.
        unsafe {
            if (*info).si_addr().addr() != *PAGE {
                let previous = PREVIOUS.get().unwrap().sa_sigaction;
                return mem::transmute::<usize, Handler>(previous)(signal, info, context);
            }
            let mut blocked = mem::zeroed();
            libc::pthread_sigmask(libc::SIG_BLOCK, ptr::null(), &mut blocked);
            // A fault is counted only if the handler runs with the mask that it asked for.
            HANDLED.fetch_add(libc::sigismember(&blocked, SIGUSR1) as usize, SeqCst);
        }
        protect(libc::PROT_READ | libc::PROT_WRITE);
    }
}

/// Calls `collector::write` in one push of a hundred, since a fault is slow.
fn write_at_times() {
    static PUSHES: AtomicUsize = AtomicUsize::new(0);
    if PUSHES.fetch_add(1, SeqCst).is_multiple_of(100) {
        collector::write();
    }
}

#[test]
fn a_fault_that_the_program_mends_is_no_crash_but_any_other_is() {
    passes_alone(|| {
        collector::start();
        let before = dispositions();
        hunt(write_at_times).assert_holds();
        assert!(HANDLED.load(SeqCst) > 0);
        assert_eq!(dispositions(), before);
        // One thread alone crashes, since the collector restores the default action for a moment.
        static FIRST: AtomicUsize = AtomicUsize::new(0);
        assert_finds(
            || _ = (FIRST.fetch_add(1, SeqCst) == 0).then(read_a_wild_pointer),
            "raised SIGSEGV",
        );
        collector::write();
    });
}

#[test]
fn a_handler_may_be_installed_between_hunts() {
    passes_alone(|| {
        hunt(|| {}).assert_holds();
        collector::start();
        hunt(write_at_times).assert_holds();
        collector::write();
    });
}

#[test]
fn a_handler_that_is_installed_during_a_hunt_may_pass_faults_back_to_ours() {
    passes_alone(|| {
        static START: Once = Once::new();
        hunt(|| {
            START.call_once(collector::start);
            write_at_times();
        })
        .assert_holds();
        collector::write();
        // The fault goes through our new handler, the collector's, and our old one.
        assert_finds(read_a_wild_pointer, "raised SIGSEGV");
        collector::write();
    });
}

#[test]
fn the_last_of_several_hunts_restores_every_handler() {
    passes_alone(|| {
        collector::start();
        let before = dispositions();
        thread::scope(|scope| {
            for milliseconds in [50, 150, 300] {
                let hunt = hunt(write_at_times).duration(Duration::from_millis(milliseconds));
                scope.spawn(move || hunt.assert_holds());
            }
        });
        assert_eq!(dispositions(), before);
    });
}

#[test]
fn a_handler_that_runs_only_once_does_not_hide_the_crash() {
    passes_alone(|| {
        install(SIGSEGV, count, libc::SA_RESETHAND);
        assert_finds(read_a_wild_pointer, "raised SIGSEGV");
        assert!(HANDLED.load(SeqCst) >= 1);
    });
}

#[test]
fn the_programs_other_signals_are_neither_sent_nor_swallowed() {
    passes_alone(|| {
        static RAISED: AtomicUsize = AtomicUsize::new(0);
        // The program leaves only the lowest real-time signal free.
        for signal in (libc::SIGRTMIN() + 1..=libc::SIGRTMAX()).chain([SIGURG, SIGABRT]) {
            install(signal, count, 0);
        }
        hunt(|| {
            for signal in [SIGURG, SIGABRT] {
                RAISED.fetch_add(1, SeqCst);
                raise(signal);
            }
        })
        .assert_holds();
        assert_eq!(HANDLED.load(SeqCst), RAISED.load(SeqCst));
    });
}

#[test]
fn abort_is_a_crash_although_its_signal_has_a_handler() {
    passes_alone(|| {
        install(SIGABRT, count, 0);
        assert_finds(|| std::process::abort(), "raised SIGABRT");
        assert!(HANDLED.load(SeqCst) >= 1);
    });
}

#[test]
#[cfg(target_env = "gnu")]
fn a_signal_that_is_sent_to_a_worker_is_not_blamed_on_the_queue() {
    // This has the signal arrive as one from `sigqueue` in another process would.
    fn send_abort() {
        // SAFETY: the thread is the calling one, and all zeroes is a valid value to send.
        unsafe { libc::pthread_sigqueue(libc::pthread_self(), SIGABRT, mem::zeroed()) };
    }
    let output = alone(|| _ = hunt(send_abort).run());
    assert_eq!(output.status.signal(), Some(SIGABRT), "{output:?}");
}

#[test]
fn rust_still_reports_a_stack_overflow_on_another_thread() {
    fn recurse(depth: u64) -> u64 {
        let frame = std::hint::black_box([depth; 64]);
        if depth == u64::MAX {
            0
        } else {
            recurse(depth + 1) + frame[1]
        }
    }
    let output = alone(|| _ = hunt(|| _ = thread::spawn(|| recurse(0)).join()).run());
    let message = String::from_utf8_lossy(&output.stderr);
    assert!(message.contains("has overflowed its stack"), "{output:?}");
    assert_eq!(output.status.signal(), Some(SIGABRT));
}

#[test]
fn a_program_that_blocks_every_signal_still_survives_a_crash() {
    passes_alone(|| {
        // SAFETY: all zeroes is a valid set, and the pointers are to it.
        unsafe {
            let mut all = mem::zeroed();
            libc::sigfillset(&mut all);
            libc::pthread_sigmask(libc::SIG_BLOCK, &all, ptr::null_mut());
        }
        assert_finds(read_a_wild_pointer, "raised SIGSEGV");
    });
}

#[test]
#[cfg(target_env = "gnu")]
fn a_double_free_is_called_a_corrupt_heap() {
    // SAFETY: none. glibc notices the second `free` and aborts, as the test needs.
    let free_twice = || unsafe {
        let block = libc::malloc(1);
        libc::free(std::hint::black_box(block));
        libc::free(std::hint::black_box(block));
    };
    passes_alone(|| {
        assert_finds(
            free_twice,
            "the heap is corrupt: the allocator says \"free(): double free",
        )
    });
}

#[test]
#[cfg(target_env = "gnu")]
fn an_abort_with_the_main_arena_locked_leaves_the_program_running() {
    // glibc takes this header for one of the main arena's, and finds it bad only under that lock.
    let free_a_forged_block = || {
        let mut block = [0_usize; 4];
        block[1] = 0x1001;
        let aligned = Box::leak(Box::new(Aligned(block)));
        // SAFETY: none. glibc aborts, as the test needs.
        unsafe { libc::free(std::hint::black_box(&raw mut aligned.0[2]).cast()) };
    };
    #[repr(align(16))]
    struct Aligned([usize; 4]);
    passes_alone(|| {
        assert_finds(
            free_a_forged_block,
            "the heap is corrupt: the allocator says",
        );
        // SAFETY: both calls take plain integers. The second takes each arena's lock, and the first
        // ends the process if that never succeeds.
        unsafe {
            libc::alarm(120);
            libc::malloc_trim(0);
        }
    });
}

#[test]
#[cfg(target_env = "gnu")]
fn a_fault_inside_the_allocator_is_called_a_corrupt_heap() {
    // SAFETY: none. `free` faults when it reads the size of this block, as the test needs.
    let free_wild = || unsafe { libc::free(std::hint::black_box(ptr::without_provenance_mut(64))) };
    passes_alone(|| {
        assert_finds(
            free_wild,
            "the heap is corrupt: the allocator raised SIGSEGV",
        )
    });
}
