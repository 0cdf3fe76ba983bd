//! 128-bit vectors on whatever the target guarantees: SSE2, NEON or plain arrays.

use super::vector::{Simd, Vector};
use bytemuck::cast;
use wide::{CmpLt, f32x4, i32x4, u32x4};

#[derive(Clone, Copy)]
pub(crate) struct Portable;

// SAFETY: `f32x4` is four plain lanes, aligned to 16 bytes.
unsafe impl Simd for Portable {
    type V = f32x4;
    const LANES: usize = 4;
    const MANY_REGISTERS: bool = cfg!(target_arch = "aarch64");

    #[inline(always)]
    fn splat(self, value: f32) -> f32x4 {
        f32x4::splat(value)
    }
}

impl Vector for f32x4 {
    #[inline(always)]
    fn max(self, other: Self) -> Self {
        self.fast_max(other)
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        self.fast_min(other)
    }

    #[inline(always)]
    fn and_not(self, other: Self) -> Self {
        self & !other
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        f32x4::sqrt(self)
    }

    #[inline(always)]
    fn rough_recip(self) -> Self {
        // The estimate instructions differ in accuracy between targets.
        f32x4::ONE / self
    }

    #[inline(always)]
    fn below(self, other: Self) -> u32 {
        self.cmp_lt(other).move_mask() as u32
    }

    #[inline(always)]
    fn sum(self) -> f32 {
        self.reduce_add()
    }

    #[inline(always)]
    fn largest(self) -> f32 {
        let [a, b, c, d] = self.to_array();
        a.max(b).max(c.max(d))
    }

    #[inline(always)]
    fn shift_left(self, bits: i32) -> Self {
        cast(cast::<_, u32x4>(self) << bits)
    }

    #[inline(always)]
    fn shift_right(self, bits: i32) -> Self {
        cast(cast::<_, u32x4>(self) >> bits)
    }

    #[inline(always)]
    fn count_to_float(self) -> Self {
        cast::<_, i32x4>(self).round_float()
    }

    #[inline(always)]
    fn interleave(self, other: Self) -> (Self, Self) {
        let [a, b]: [[u32; 4]; 2] = cast([self, other]);
        (cast([a[0], b[0], a[1], b[1]]), cast([a[2], b[2], a[3], b[3]]))
    }
}
