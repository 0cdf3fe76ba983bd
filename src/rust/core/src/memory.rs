//! Running out of memory as an error. Left to itself, Rust ends the process, and R with it.
//!
//! A large allocation is asked for first, with [`ensure`] or [`grow`]. Small ones are
//! everywhere, so [`Allocator`] keeps a reserve: when one fails it frees that, tries again,
//! and leaves word for the workers, who stop at their next check.

use crate::{Error, Result};
use std::alloc::{GlobalAlloc, Layout, System};
use std::ptr::null_mut;
use std::sync::atomic::{AtomicBool, AtomicPtr, Ordering::Relaxed, Ordering::SeqCst};

/// Never written to, so it takes addresses and no pages.
const RESERVE_LAYOUT: Layout = Layout::new::<[u8; 33 << 20]>();

static RESERVE: AtomicPtr<u8> = AtomicPtr::new(null_mut());
static EXHAUSTED: AtomicBool = AtomicBool::new(false);

/// The system's allocator, with a reserve.
pub struct Allocator;

impl Allocator {
    fn with_reserve(attempt: impl Fn() -> *mut u8) -> *mut u8 {
        let block = attempt();
        if !block.is_null() {
            return block;
        }
        release_reserve();
        EXHAUSTED.store(true, SeqCst);
        attempt()
    }
}

// SAFETY: every block comes from `System` and goes back to it, under the caller's contract.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        Self::with_reserve(|| unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        Self::with_reserve(|| unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: as above; a failed attempt leaves the block as it was.
        Self::with_reserve(|| unsafe { System.realloc(block, layout, size) })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: as above.
        unsafe { System.dealloc(block, layout) }
    }
}

fn release_reserve() {
    let reserve = RESERVE.swap(null_mut(), SeqCst);
    if !reserve.is_null() {
        // SAFETY: `set_aside` allocated it with this layout, and the swap gave it to us alone.
        unsafe { System.dealloc(reserve, RESERVE_LAYOUT) }
    }
}

/// Makes the reserve ready. Every call into the core starts with this.
pub fn set_aside() -> Result<()> {
    if RESERVE.load(SeqCst).is_null() {
        // SAFETY: the layout is not empty.
        RESERVE.store(unsafe { System.alloc(RESERVE_LAYOUT) }, SeqCst);
    }
    EXHAUSTED.store(RESERVE.load(SeqCst).is_null(), SeqCst);
    check()
}

#[inline]
pub(crate) fn check() -> Result<()> {
    if EXHAUSTED.load(Relaxed) { Err(Error::OutOfMemory) } else { Ok(()) }
}

/// Fails unless so many more bytes can be had.
pub fn ensure(bytes: usize) -> Result<()> {
    let mut probe = Vec::<u8>::new();
    grow(&mut probe, bytes)?;
    std::hint::black_box(&probe);
    Ok(())
}

/// Makes room for so many more values.
pub fn grow<T>(values: &mut Vec<T>, more: usize) -> Result<()> {
    values.try_reserve(more).map_err(|_| Error::OutOfMemory).and_then(|()| check())
}

/// [`ensure`] for a step that is repeated, where only a size beyond the reserve is worth a try.
pub(crate) fn ensure_large(bytes: usize) -> Result<()> {
    if bytes > RESERVE_LAYOUT.size() / 4 { ensure(bytes) } else { Ok(()) }
}
