//! A real thread that only sleeps, so that a fiber can use its thread-local variables.
//!
//! It is started without the standard library, so those variables are as a new thread finds them.

use std::arch::asm;
use std::ffi::{c_int, c_void};
use std::io;
use std::mem::MaybeUninit;
use std::ptr::null_mut;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::{Acquire, Release};

use crate::error::Error;

unsafe extern "C" {
    /// Takes a module's number and an offset into its thread-local block.
    fn __tls_get_addr(index: &[usize; 2]) -> usize;
}

/// The address through which the calling thread finds its thread-local variables.
pub(super) fn thread_pointer() -> usize {
    let pointer;
    // SAFETY: the ABI keeps the thread pointer in the first word that it points to.
    unsafe { asm!("mov {}, fs:0", out(reg) pointer, options(nostack, readonly, preserves_flags)) };
    pointer
}

/// Lets one thread wait for another, once, without calling any library.
///
/// A host can be preempted just after it has announced itself, and run on when a fiber already has
/// its variables. If it then called `sem_wait` or `syscall`, the shim would take it for that fiber.
#[derive(Default)]
struct Latch(AtomicU32);

impl Latch {
    fn open(&self) {
        // Release: pairs with the Acquire in `wait`.
        self.0.store(1, Release);
        self.futex(libc::FUTEX_WAKE, 1);
    }

    fn wait(&self) {
        // Acquire: pairs with the Release in `open`.
        while self.0.load(Acquire) == 0 {
            self.futex(libc::FUTEX_WAIT, 0);
        }
    }

    fn futex(&self, operation: c_int, value: u32) {
        // SAFETY: a wait without a timeout and a wake only read the word, which is valid.
        unsafe {
            asm!("syscall", inout("rax") libc::SYS_futex => _, in("rdi") self.0.as_ptr(),
                in("esi") operation | libc::FUTEX_PRIVATE_FLAG, in("edx") value, in("r10") 0_usize,
                out("rcx") _, out("r11") _, options(nostack));
        }
    }
}

/// What a host and its owner share. The host writes only before it opens `started`.
#[derive(Default)]
struct Shared {
    started: Latch,
    released: Latch,
    thread_pointer: usize,
    /// The loader's numbers of some modules, which the host replaces with its blocks of them.
    blocks: Vec<usize>,
}

pub(super) struct Host {
    thread: libc::pthread_t,
    shared: *mut Shared,
    pub(super) thread_pointer: usize,
    /// Where the thread's variables are, for each module given to `start`.
    pub(super) blocks: Vec<usize>,
}

impl Host {
    pub(super) fn start(modules: Vec<usize>) -> Result<Self, Error> {
        // SAFETY: `shared` stays allocated until the thread is joined, and its results are read only
        // after the thread has opened `started`.
        unsafe {
            let shared = Box::into_raw(Box::new(Shared {
                blocks: modules,
                ..Shared::default()
            }));
            let mut thread = 0;
            let status = libc::pthread_create(&mut thread, null_mut(), sleep, shared.cast());
            if status != 0 {
                drop(Box::from_raw(shared));
                return Err(Error::system("start a thread")(
                    io::Error::from_raw_os_error(status),
                ));
            }
            (*shared).started.wait();
            Ok(Self {
                thread,
                shared,
                thread_pointer: (*shared).thread_pointer,
                blocks: (*shared).blocks.clone(),
            })
        }
    }
}

extern "C" fn sleep(shared: *mut c_void) -> *mut c_void {
    let shared = shared.cast::<Shared>();
    // SAFETY: the owner keeps `shared` alive and waits for `started`. The modules are loaded.
    unsafe {
        // A signal handler here would use the variables while a fiber does.
        let mut signals = MaybeUninit::uninit();
        libc::sigfillset(signals.as_mut_ptr());
        libc::pthread_sigmask(libc::SIG_BLOCK, signals.as_ptr(), null_mut());
        (*shared).thread_pointer = thread_pointer();
        for block in &mut (*shared).blocks {
            *block = __tls_get_addr(&[*block, 0]);
        }
        (*shared).started.open();
        (*shared).released.wait();
    }
    null_mut()
}

impl Drop for Host {
    fn drop(&mut self) {
        // SAFETY: the thread is joined once, and `shared` is freed only after that.
        unsafe {
            (*self.shared).released.open();
            libc::pthread_join(self.thread, null_mut());
            drop(Box::from_raw(self.shared));
        }
    }
}
