//! Hints that start a cache line moving before it is needed. Any address will do, even a freed one.

/// Asks for a copy of the line at `address`.
#[inline]
pub(crate) fn for_read<T>(address: *const T) {
    cfg_select! {
        all(target_arch = "x86_64", not(miri)) => {
            // SAFETY: a prefetch never faults and changes nothing that a program can observe.
            unsafe {
                core::arch::asm!(
                    "prefetcht0 [{}]",
                    in(reg) address.addr(),
                    options(nomem, nostack, preserves_flags),
                );
            }
        }
        _ => { let _ = address; }
    }
}

/// Asks for sole ownership of the line at `address`.
#[inline]
pub(crate) fn for_write<T>(address: *const T) {
    cfg_select! {
        all(target_arch = "x86_64", not(miri)) => {
            // SAFETY: as in `for_read`. Processors that lack the instruction skip it.
            unsafe {
                core::arch::asm!(
                    "prefetchw [{}]",
                    in(reg) address.addr(),
                    options(nomem, nostack, preserves_flags),
                );
            }
        }
        _ => { let _ = address; }
    }
}
