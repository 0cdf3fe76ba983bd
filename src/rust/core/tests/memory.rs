//! In a process of its own, because running out of memory stops every worker.

use boltssi_core::memory::{Allocator, set_aside};
use boltssi_core::simd::Kernel;
use boltssi_core::{Control, Error};
use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

static REFUSING: AtomicBool = AtomicBool::new(false);

struct Refusing;

// SAFETY: it gives the system's blocks or none.
unsafe impl GlobalAlloc for Refusing {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's contract.
        if REFUSING.load(SeqCst) { std::ptr::null_mut() } else { unsafe { System.alloc(layout) } }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the caller's contract.
        unsafe { System.dealloc(block, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Allocator<Refusing> = Allocator(Refusing);

#[test]
fn threads_that_get_no_memory_end_with_an_error_every_time() {
    // In all, each thread takes many times the reserve.
    let churn = |_: rayon::BroadcastContext| {
        let mut grown: Vec<u32> = (0..100).collect();
        REFUSING.store(true, SeqCst);
        (100..100_000).for_each(|value| grown.push(value));
        let clean = (0..100).all(|_| {
            let mut zeroed = vec![0_u8; 1 << 20];
            std::mem::replace(&mut std::hint::black_box(&mut zeroed)[999], 1) == 0
        });
        clean && grown.into_iter().eq(0..100_000)
    };
    for _ in 0..3 {
        set_aside().unwrap();
        let control = Control::new(Kernel::available()[0]);
        assert!(control.check().is_ok());
        let intact = AtomicBool::new(false);
        let work = || {
            intact.store(rayon::broadcast(churn) == [true; 4], SeqCst);
            Ok(())
        };
        let outcome = control.run(4, |_| true, work);
        REFUSING.store(false, SeqCst);
        assert!(matches!(outcome, Err(Error::OutOfMemory)) && intact.into_inner());
    }
}
