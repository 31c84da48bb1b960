//! Lets go of the lock of glibc's main arena, for a thread that aborted while it held it.
//!
//! When `free` is given a block whose header has been overwritten, glibc usually takes the block for
//! one of the main arena's. It locks that arena, sees that the block is bad, and aborts. The arena
//! itself is intact then, but the next thread to allocate from it would wait for ever, and that is
//! often the one that has to print the report.
//!
//! glibc does not say where the lock is. The kernel does, once a thread sleeps on it.

use std::ffi::CString;
use std::ops::Range;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU32, Ordering};

use crate::platform::{futex, thread};

/// The value of one of glibc's own locks while a thread sleeps on it.
const CONTENDED: u32 = 2;

/// Watches the threads that are likely to use the main arena.
pub(super) struct ArenaLock {
    /// The file that shows each one's current system call.
    system_calls: [CString; 2],
    /// The addresses of glibc's variables. Empty with any other C library.
    variables: Range<usize>,
}

impl ArenaLock {
    /// Watches the calling thread and the process's first.
    pub(super) fn new() -> Self {
        static VARIABLES: OnceLock<Range<usize>> = OnceLock::new();
        let path = |id| CString::new(format!("/proc/self/task/{id}/syscall")).unwrap_or_default();
        Self {
            system_calls: [thread::current_id(), std::process::id().cast_signed()].map(path),
            variables: VARIABLES
                .get_or_init(|| variables().unwrap_or(0..0))
                .clone(),
        }
    }

    /// The address of a lock of glibc's on which a watched thread sleeps. A signal handler may call this.
    pub(super) fn awaited(&self) -> Option<usize> {
        self.system_calls.iter().find_map(|path| {
            let mut line = [0; 256];
            // SAFETY: the path is a C string, and the pointer and the length are those of `line`.
            let length = unsafe {
                let file = libc::open(path.as_ptr(), libc::O_RDONLY | libc::O_CLOEXEC);
                let length = libc::read(file, line.as_mut_ptr().cast(), line.len());
                libc::close(file);
                length
            };
            let line = str::from_utf8(line.get(..usize::try_from(length).ok()?)?).ok()?;
            awaited_lock(line).filter(|address| self.variables.contains(address))
        })
    }

    /// Unlocks it, as its holder would have.
    ///
    /// # Safety
    ///
    /// `address` came from [`awaited`](Self::awaited), and the lock's holder will never run again.
    pub(super) unsafe fn release(address: usize) {
        // SAFETY: a futex word is aligned, and glibc's variables last as long as the process.
        let lock = unsafe { AtomicU32::from_ptr(std::ptr::with_exposed_provenance_mut(address)) };
        // Release: pairs with the acquiring swap in glibc's own locking.
        lock.store(0, Ordering::Release);
        futex::wake_all(lock);
    }
}

/// The lock's address, if this line of proc_pid_syscall(5) shows an untimed wait for one.
fn awaited_lock(line: &str) -> Option<usize> {
    let (number, arguments) = line.split_once(' ')?;
    let parse = |text: &str| usize::from_str_radix(text.strip_prefix("0x")?, 16).ok();
    let mut arguments = arguments.split(' ').map_while(parse);
    let address = arguments.next()?;
    let wait = (libc::FUTEX_WAIT | libc::FUTEX_PRIVATE_FLAG) as usize;
    let is_wait = arguments.take(3).eq([wait, CONTENDED as usize, 0]);
    (number.parse() == Ok(libc::SYS_futex) && is_wait).then_some(address)
}

fn variables() -> Option<Range<usize>> {
    let maps = std::fs::read_to_string("/proc/self/maps").ok()?;
    let is_theirs = |line: &&str| line.contains(" rw-p ") && line.ends_with("/libc.so.6");
    let (start, end) = maps
        .lines()
        .find(is_theirs)?
        .split(' ')
        .next()?
        .split_once('-')?;
    let address = |text| usize::from_str_radix(text, 16).ok();
    Some(address(start)?..address(end)?)
}
