//! The size of the cache that the scans block their work for.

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
