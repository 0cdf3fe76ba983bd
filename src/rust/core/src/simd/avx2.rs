use super::{Simd, Vector, intrinsics, operators};
use std::arch::x86_64::*;

#[derive(Clone, Copy)]
pub(crate) struct Avx2(());

impl Avx2 {
    pub fn detect() -> Option<Self> {
        let supported = is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("fma")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("popcnt");
        supported.then_some(Self(()))
    }
}

#[derive(Clone, Copy)]
#[repr(transparent)]
pub(crate) struct V(__m256);

// SAFETY: `__m256` is eight plain lanes, aligned to 32 bytes.
unsafe impl Simd for Avx2 {
    type V = V;
    const LANES: usize = 8;
    const MANY_REGISTERS: bool = false;

    intrinsics! {
        fn splat(self, value: f32) -> V { V(_mm256_set1_ps(value)) }
    }
}

operators!(V: Add add _mm256_add_ps, Sub sub _mm256_sub_ps, Mul mul _mm256_mul_ps,
    Div div _mm256_div_ps, BitAnd bitand _mm256_and_ps, BitOr bitor _mm256_or_ps,
    BitXor bitxor _mm256_xor_ps);

impl V {
    intrinsics! {
        fn bits(self) -> __m256i { _mm256_castps_si256(self.0) }
        fn high(self) -> __m128 { _mm256_extractf128_ps::<1>(self.0) }
        fn low(self) -> __m128 { _mm256_castps256_ps128(self.0) }
    }
}

impl Vector for V {
    intrinsics! {
        fn max(self, other: V) -> V { V(_mm256_max_ps(self.0, other.0)) }
        fn min(self, other: V) -> V { V(_mm256_min_ps(self.0, other.0)) }
        fn sqrt(self) -> V { V(_mm256_sqrt_ps(self.0)) }
        fn rough_recip(self) -> V { V(_mm256_rcp_ps(self.0)) }
        fn below(self, other: V) -> u32 {
            _mm256_movemask_ps(_mm256_cmp_ps::<_CMP_LT_OQ>(self.0, other.0)) as u32
        }
        fn sum(self) -> f32 {
            let four = _mm_add_ps(self.low(), self.high());
            let two = _mm_add_ps(four, _mm_movehl_ps(four, four));
            _mm_cvtss_f32(_mm_add_ss(two, _mm_movehdup_ps(two)))
        }
        fn largest(self) -> f32 {
            let four = _mm_max_ps(self.low(), self.high());
            let two = _mm_max_ps(four, _mm_movehl_ps(four, four));
            _mm_cvtss_f32(_mm_max_ss(two, _mm_movehdup_ps(two)))
        }
        fn shift_left(self, bits: i32) -> V {
            V(_mm256_castsi256_ps(_mm256_sll_epi32(self.bits(), _mm_cvtsi32_si128(bits))))
        }
        fn shift_right(self, bits: i32) -> V {
            V(_mm256_castsi256_ps(_mm256_srl_epi32(self.bits(), _mm_cvtsi32_si128(bits))))
        }
        fn count_to_float(self) -> V { V(_mm256_cvtepi32_ps(self.bits())) }
        fn mul_add(self, factor: V, addend: V) -> V {
            V(_mm256_fmadd_ps(self.0, factor.0, addend.0))
        }
        fn mul_sub_from(self, factor: V, minuend: V) -> V {
            V(_mm256_fnmadd_ps(self.0, factor.0, minuend.0))
        }
    }
}
