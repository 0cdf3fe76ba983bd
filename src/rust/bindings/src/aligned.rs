//! Blocks aligned for vectors, cut from ordinary ones.
//!
//! The C library's own aligned allocation leaves a scrap on each side of every block, and sorting
//! those took a tenth of the time of the default test, whose columns come and go by the million.

use std::alloc::{GlobalAlloc, Layout, System};

/// What the system's allocator gives without being asked.
const NATURAL: usize = 2 * size_of::<usize>();

pub struct Aligned;

/// A block of this layout has room for the given one after a pointer to its own start.
fn padded(layout: Layout) -> Option<Layout> {
    Layout::from_size_align(layout.size().checked_add(layout.align())?, NATURAL).ok()
}

// SAFETY: an ordinary block is the system's own. An aligned one starts between `NATURAL` and
// `align` bytes into a padded block, so it fits, and so does the pointer stored before it.
unsafe impl GlobalAlloc for Aligned {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above.
        unsafe {
            if layout.align() <= NATURAL {
                return System.alloc(layout);
            }
            let start = padded(layout).map_or(std::ptr::null_mut(), |padded| System.alloc(padded));
            if start.is_null() {
                return start;
            }
            let block = start.add(layout.align() - start.addr() % layout.align());
            block.cast::<*mut u8>().sub(1).write(start);
            block
        }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as above; a new block has the layout's size.
        unsafe {
            if layout.align() <= NATURAL {
                return System.alloc_zeroed(layout);
            }
            let block = self.alloc(layout);
            if !block.is_null() {
                block.write_bytes(0, layout.size());
            }
            block
        }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: as above; the caller vouches for the size, and the two blocks are distinct.
        unsafe {
            if layout.align() <= NATURAL {
                return System.realloc(block, layout, size);
            }
            let moved = self.alloc(Layout::from_size_align_unchecked(size, layout.align()));
            if !moved.is_null() {
                moved.copy_from_nonoverlapping(block, size.min(layout.size()));
                self.dealloc(block, layout);
            }
            moved
        }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: as above; the block was allocated with this layout.
        unsafe {
            match padded(layout).filter(|_| layout.align() > NATURAL) {
                Some(padded) => System.dealloc(block.cast::<*mut u8>().sub(1).read(), padded),
                None => System.dealloc(block, layout),
            }
        }
    }
}
