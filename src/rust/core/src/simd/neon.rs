use super::vector::{Simd, Vector, intrinsics, operators};
use std::arch::aarch64::*;

#[derive(Clone, Copy)]
pub(crate) struct Neon(());

impl Neon {
    /// Every aarch64 target that R runs on is built with it.
    pub fn detect() -> Option<Self> {
        cfg!(target_feature = "neon").then_some(Self(()))
    }
}

#[derive(Clone, Copy)]
#[repr(transparent)]
pub(crate) struct V(float32x4_t);

// SAFETY: `float32x4_t` is four plain lanes, aligned to 16 bytes.
unsafe impl Simd for Neon {
    type V = V;
    const LANES: usize = 4;
    const MANY_REGISTERS: bool = true;

    intrinsics! {
        fn splat(self, value: f32) -> V { V(vdupq_n_f32(value)) }
    }
}

operators!(V: Add add vaddq_f32, Sub sub vsubq_f32, Mul mul vmulq_f32, Div div vdivq_f32);

/// NEON's logic takes integer vectors.
macro_rules! logic {
    ($($trait:ident $method:ident $intrinsic:ident),*) => {$(
        impl std::ops::$trait for V {
            type Output = V;
            intrinsics! {
                fn $method(self, other: V) -> V { from_bits($intrinsic(self.bits(), other.bits())) }
            }
        }
    )*};
}
logic!(BitAnd bitand vandq_u32, BitOr bitor vorrq_u32, BitXor bitxor veorq_u32);

impl V {
    intrinsics! {
        fn bits(self) -> uint32x4_t { vreinterpretq_u32_f32(self.0) }
    }
}

#[inline(always)]
fn from_bits(bits: uint32x4_t) -> V {
    // SAFETY: a vector exists only where its token does.
    V(unsafe { vreinterpretq_f32_u32(bits) })
}

impl Vector for V {
    intrinsics! {
        fn max(self, other: V) -> V { V(vmaxq_f32(self.0, other.0)) }
        fn min(self, other: V) -> V { V(vminq_f32(self.0, other.0)) }
        fn and_not(self, other: V) -> V { from_bits(vbicq_u32(self.bits(), other.bits())) }
        fn choose(self, set: V, clear: V) -> V {
            // Given the intrinsic, the compiler rewrites an adder's select as three operations.
            let mut chosen = clear.0;
            std::arch::asm!("bit {:v}.16b, {:v}.16b, {:v}.16b", inout(vreg) chosen, in(vreg) set.0,
                in(vreg) self.0, options(pure, nomem, nostack, preserves_flags));
            V(chosen)
        }
        fn pin(self, other: V) -> (V, V) {
            let (mut a, mut b) = (self.0, other.0);
            std::arch::asm!("/* {:v} {:v} */", inout(vreg) a, inout(vreg) b,
                options(nomem, nostack, preserves_flags));
            (V(a), V(b))
        }
        fn sqrt(self) -> V { V(vsqrtq_f32(self.0)) }
        fn rough_recip(self) -> V {
            // The estimate has eight good bits, and a Newton step doubles them.
            let estimate = vrecpeq_f32(self.0);
            V(vmulq_f32(estimate, vrecpsq_f32(self.0, estimate)))
        }
        fn below(self, other: V) -> u32 {
            vaddvq_u32(vandq_u32(vcltq_f32(self.0, other.0), vld1q_u32([1, 2, 4, 8].as_ptr())))
        }
        fn sum(self) -> f32 { vaddvq_f32(self.0) }
        fn largest(self) -> f32 { vmaxnmvq_f32(self.0) }
        fn shift_left(self, bits: i32) -> V { from_bits(vshlq_u32(self.bits(), vdupq_n_s32(bits))) }
        fn shift_right(self, bits: i32) -> V {
            from_bits(vshlq_u32(self.bits(), vdupq_n_s32(-bits)))
        }
        fn count_to_float(self) -> V { V(vcvtq_f32_s32(vreinterpretq_s32_f32(self.0))) }
        fn interleave(self, other: V) -> (V, V) {
            (V(vzip1q_f32(self.0, other.0)), V(vzip2q_f32(self.0, other.0)))
        }
        fn mul_add(self, factor: V, addend: V) -> V { V(vfmaq_f32(addend.0, self.0, factor.0)) }
        fn mul_sub_from(self, factor: V, minuend: V) -> V {
            V(vfmsq_f32(minuend.0, self.0, factor.0))
        }
    }

    // With a bitwise select, a full adder is three operations.
    #[inline(always)]
    fn add_pairs(self, a: [V; 2], b: [V; 2]) -> (V, [V; 2]) {
        let (middle, first) = self.add_pair(a);
        let (digit, second) = middle.add_pair(b);
        let (digit, differ) = digit.pin(first ^ second);
        (digit, [first, differ])
    }

    #[inline(always)]
    fn trade(self, a: V, b: V, shift: i32) -> (V, V) {
        (self.choose(a, b.shift_left(shift)), self.choose(a.shift_right(shift), b))
    }
}
