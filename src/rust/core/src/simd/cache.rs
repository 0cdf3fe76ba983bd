//! The cache that the scans block their work for: its size, and fetching into it.

use super::Line;
use std::ops::Range;
use std::sync::LazyLock;

const USUAL: usize = 1 << 20;

/// The bytes of one core's L2 cache, as far as the processor tells.
pub(crate) fn l2_bytes() -> usize {
    static BYTES: LazyLock<usize> =
        LazyLock::new(|| reported().unwrap_or(USUAL).clamp(USUAL / 4, 4 * USUAL));
    *BYTES
}

#[cfg(target_arch = "x86_64")]
fn reported() -> Option<usize> {
    const CACHE_LEAF: u32 = 0x8000_0006;
    #[allow(unused_unsafe, reason = "it is safe in later versions of Rust")]
    // SAFETY: every x86-64 processor has the instruction.
    let leaf = |number| unsafe { std::arch::x86_64::__cpuid(number) };
    let kilobytes = (leaf(0x8000_0000).eax >= CACHE_LEAF).then(|| leaf(CACHE_LEAF).ecx >> 16)?;
    (kilobytes > 0).then_some(1024 * kilobytes as usize)
}

#[cfg(not(target_arch = "x86_64"))]
fn reported() -> Option<usize> {
    None
}

/// Asks for the cache line at this address, which need not be valid.
#[inline(always)]
pub(crate) fn prefetch<T>(#[allow(unused_variables)] address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch never faults, and every x86-64 processor has it.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(address.cast());
    }
    #[cfg(target_arch = "aarch64")]
    // SAFETY: a prefetch never faults.
    unsafe {
        std::arch::asm!("prfm pldl1keep, [{}]", in(reg) address,
            options(readonly, nostack, preserves_flags));
    }
}

/// Asks for the values at these places, which may run past the end.
#[inline(always)]
pub(crate) fn prefetch_part<T>(values: &[T], places: Range<usize>) {
    let (mut byte, end) = (places.start * size_of::<T>(), places.end * size_of::<T>());
    while byte < end {
        prefetch(values.as_ptr().wrapping_byte_add(byte));
        byte += size_of::<Line>();
    }
}
