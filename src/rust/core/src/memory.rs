//! Running out of memory as an error. Left to itself, Rust ends the process, and R with it.
//!
//! A large allocation is asked for first, with [`ensure`] or [`grow`]. Small ones are
//! everywhere, so [`Allocator`] keeps a reserve: when one fails it takes the block from there,
//! and leaves word for the workers, who stop at their next check.
//!
//! The reserve is a heap of its own. Given back to the system's allocator, it might go to a
//! part that the failing thread cannot draw on.

use crate::{Error, Result};
use linked_list_allocator::Heap;
use std::alloc::{GlobalAlloc, Layout, System};
use std::ptr::{NonNull, null_mut};
use std::sync::atomic::{AtomicBool, AtomicPtr, Ordering::Relaxed, Ordering::SeqCst};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// Until it is needed, it takes addresses and no pages.
const RESERVE_LAYOUT: Layout = Layout::new::<[u8; 32 << 20]>();
/// A thread's stack, and what the C library allocates as the thread starts.
const THREAD_BYTES: usize = 3 << 20;

static RESERVE: Mutex<Heap> = Mutex::new(Heap::empty());
static RESERVE_START: AtomicPtr<u8> = AtomicPtr::new(null_mut());
static EXHAUSTED: AtomicBool = AtomicBool::new(false);

fn reserve() -> MutexGuard<'static, Heap> {
    RESERVE.lock().unwrap_or_else(PoisonError::into_inner)
}

#[inline]
fn is_reserved(block: *mut u8) -> bool {
    let start = RESERVE_START.load(Relaxed);
    !start.is_null() && block.addr().wrapping_sub(start.addr()) < RESERVE_LAYOUT.size()
}

#[cold]
fn take_reserved(layout: Layout) -> *mut u8 {
    EXHAUSTED.store(true, SeqCst);
    reserve().allocate_first_fit(layout).map_or(null_mut(), NonNull::as_ptr)
}

/// The system's allocator, or another, with a reserve.
pub struct Allocator<A = System>(pub A);

// SAFETY: every block goes back to where it came from, which its address tells, and the
// caller's contract is passed on.
unsafe impl<A: GlobalAlloc> GlobalAlloc for Allocator<A> {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        let block = unsafe { self.0.alloc(layout) };
        if block.is_null() { take_reserved(layout) } else { block }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        let block = unsafe { self.0.alloc_zeroed(layout) };
        if !block.is_null() {
            return block;
        }
        let block = take_reserved(layout);
        if !block.is_null() {
            // SAFETY: the block is new, and has this size.
            unsafe { block.write_bytes(0, layout.size()) };
        }
        block
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        if !is_reserved(block) {
            // SAFETY: as above; a failed attempt leaves the block as it was.
            let moved = unsafe { self.0.realloc(block, layout, size) };
            if !moved.is_null() {
                return moved;
            }
        }
        // SAFETY: the caller vouches for the size, and the two blocks are distinct.
        unsafe {
            let moved = self.alloc(Layout::from_size_align_unchecked(size, layout.align()));
            if !moved.is_null() {
                moved.copy_from_nonoverlapping(block, size.min(layout.size()));
                self.dealloc(block, layout);
            }
            moved
        }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: as above.
        unsafe {
            if is_reserved(block) {
                reserve().deallocate(NonNull::new_unchecked(block), layout);
            } else {
                self.0.dealloc(block, layout);
            }
        }
    }
}

/// Makes the reserve ready. Every call into the core starts with this.
pub fn set_aside() -> Result<()> {
    let mut reserve = reserve();
    if reserve.size() == 0 {
        // SAFETY: the layout is not empty.
        let start = NonNull::new(unsafe { System.alloc(RESERVE_LAYOUT) });
        let start = start.ok_or(Error::OutOfMemory)?.as_ptr();
        // SAFETY: the heap is empty, and the block is its own for good.
        unsafe { reserve.init(start, RESERVE_LAYOUT.size()) };
        RESERVE_START.store(start, SeqCst);
    }
    EXHAUSTED.store(false, SeqCst);
    Ok(())
}

/// Fails unless so many threads have room to start. The C library ends the process if a new
/// thread cannot get a page, whatever is free in the heaps of the others.
pub(crate) fn ensure_threads(threads: usize) -> Result<()> {
    let probe = |_| memmap2::MmapMut::map_anon(THREAD_BYTES).map_err(|_| Error::OutOfMemory);
    (0..threads).map(probe).collect::<Result<Vec<_>>>().map(drop)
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
