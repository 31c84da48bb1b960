//! Atomics of every type, over one loom atomic.

use std::cell::{Cell, RefCell};
use std::marker::PhantomData;
use std::ptr;
use std::sync::atomic::Ordering::{self, SeqCst};

use crate::conflict::Accesses;
use crate::execution::{Race, Serial};
use crate::sleep::Access;

/// The serial number that all `SeqCst` fences share, and no atomic has.
const FENCES: usize = 0;

/// Stands in for loom's `AtomicBool`.
pub type AtomicBool = Atomic<bool>;
/// Stands in for loom's `AtomicU8`.
pub type AtomicU8 = Atomic<u8>;
/// Stands in for loom's `AtomicU64`.
pub type AtomicU64 = Atomic<u64>;
/// Stands in for loom's `AtomicUsize`.
pub type AtomicUsize = Atomic<usize>;
/// Stands in for loom's `AtomicPtr`.
pub type AtomicPtr<T> = Atomic<*mut T>;

/// loom's `fence`, with every order of the `SeqCst` ones tried.
pub fn fence(order: Ordering) {
    if let Some(race) = Race::current().filter(|_| order == SeqCst) {
        race.fence.touch();
        race.took(Access::Write(FENCES), 0);
        race.fences.borrow_mut().written();
    }
    loom::sync::atomic::fence(order);
}

/// An atomic whose every write races with every load since the write before, and whose drop counts
/// as a plain write.
#[derive(Debug)]
pub struct Atomic<T> {
    bits: loom::sync::atomic::AtomicU64,
    accesses: RefCell<Accesses>,
    /// Every value it has held, the oldest first.
    values: RefCell<Vec<u64>>,
    /// Which of them was last written with `SeqCst`. A `SeqCst` load returns none older.
    last_seq_cst: Cell<usize>,
    serial: Serial,
    _value: PhantomData<fn() -> T>,
}

impl<T: Bits> Atomic<T> {
    /// An atomic that holds `value`.
    #[track_caller]
    pub fn new(value: T) -> Self {
        Self {
            bits: loom::sync::atomic::AtomicU64::new(value.into_bits()),
            accesses: RefCell::default(),
            values: RefCell::new(vec![value.into_bits()]),
            last_seq_cst: Cell::new(0),
            serial: Serial::new(),
            _value: PhantomData,
        }
    }

    /// As in `std`.
    #[track_caller]
    pub fn load(&self, order: Ordering) -> T {
        let mut bits = self.bits.load(order);
        let Some(race) = Race::current() else {
            return T::from_bits(bits);
        };
        // Unlike an address, this is the same whenever loom replays the step.
        let write = self
            .values
            .borrow()
            .iter()
            .rposition(|&value| value == bits);
        let write = write.expect("a load of freed memory");
        race.took(Access::Load(self.serial.0), write);
        if order == SeqCst && write < self.last_seq_cst.get() {
            // No machine gets here. Finish as if this had read the newest value, which a sibling
            // branch explores in full.
            race.abandon();
            let (Ok(newest) | Err(newest)) = self.bits.compare_exchange(bits, bits, order, order);
            bits = newest;
        }
        self.accesses.borrow_mut().loaded();
        T::from_bits(bits)
    }

    /// As in `std`.
    #[track_caller]
    pub fn store(&self, value: T, order: Ordering) {
        self.bits.store(value.into_bits(), order);
        self.wrote(Some(value.into_bits()), order);
    }

    /// As in `std`.
    #[track_caller]
    pub fn swap(&self, value: T, order: Ordering) -> T {
        let old = self.bits.swap(value.into_bits(), order);
        self.wrote(Some(value.into_bits()), order);
        T::from_bits(old)
    }

    /// As in `std`.
    ///
    /// # Errors
    ///
    /// The value found, if it is not `old`.
    #[track_caller]
    pub fn compare_exchange(
        &self,
        old: T,
        new: T,
        success: Ordering,
        failure: Ordering,
    ) -> Result<T, T> {
        let found = self
            .bits
            .compare_exchange(old.into_bits(), new.into_bits(), success, failure);
        self.wrote(found.is_ok().then(|| new.into_bits()), success);
        found.map(T::from_bits).map_err(T::from_bits)
    }

    /// Notes a write, or (`None`) a failed attempt, which loom's search treats as one.
    fn wrote(&self, bits: Option<u64>, order: Ordering) {
        let changed = bits.is_some() && bits != self.values.borrow().last().copied();
        if let Some(bits) = bits {
            let mut values = self.values.borrow_mut();
            if order == SeqCst {
                self.last_seq_cst.set(values.len());
            }
            values.push(bits);
        }
        if let Some(race) = Race::current() {
            if changed {
                race.progressed();
            }
            race.took(Access::Write(self.serial.0), 0);
            self.accesses.borrow_mut().written();
        }
    }
}

impl AtomicUsize {
    /// As in `std`.
    #[track_caller]
    pub fn fetch_add(&self, amount: usize, order: Ordering) -> usize {
        self.add(amount.into_bits(), order)
    }

    /// As in `std`.
    #[track_caller]
    pub fn fetch_sub(&self, amount: usize, order: Ordering) -> usize {
        self.add(amount.into_bits().wrapping_neg(), order)
    }

    #[track_caller]
    fn add(&self, amount: u64, order: Ordering) -> usize {
        let old = self.bits.fetch_add(amount, order);
        self.wrote(Some(old.wrapping_add(amount)), order);
        usize::from_bits(old)
    }
}

impl<T> Drop for Atomic<T> {
    fn drop(&mut self) {
        if !std::thread::panicking() {
            self.bits.with_mut(|_| ());
        }
    }
}

/// A value that an [`Atomic`] can hold.
pub trait Bits: Copy {
    /// The value as a word.
    fn into_bits(self) -> u64;
    /// The reverse of [`into_bits`](Self::into_bits).
    fn from_bits(bits: u64) -> Self;
}

macro_rules! bits {
    ($($(<$parameter:ident>)? for $type:ty: $into:expr, $from:expr;)*) => {$(
        impl $(<$parameter>)? Bits for $type {
            fn into_bits(self) -> u64 {
                $into(self)
            }

            fn from_bits(bits: u64) -> Self {
                $from(bits)
            }
        }
    )*};
}

bits! {
    for bool: u64::from, |bits| bits != 0;
    for u8: u64::from, |bits| bits as u8;
    for u64: |value| value, |bits| bits;
    for usize: |value| value as u64, |bits| bits as usize;
    <T> for *mut T: |pointer: Self| pointer.expose_provenance() as u64,
        |bits| ptr::with_exposed_provenance_mut(bits as usize);
}
