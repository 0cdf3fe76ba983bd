use super::vector::{Simd, Vector, intrinsics, operators};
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
        fn pick(self, codes: &[u32], table: [f32; 4], out: &mut [f32]) -> () {
            let table = _mm256_set_m128(_mm_loadu_ps(table.as_ptr()), _mm_loadu_ps(table.as_ptr()));
            let low = _mm256_setr_epi32(0, 2, 4, 6, 8, 10, 12, 14);
            let shifts = [low, _mm256_add_epi32(low, _mm256_set1_epi32(16))];
            for (out, &word) in out.chunks_exact_mut(16).zip(codes) {
                for (out, shifts) in out.chunks_exact_mut(8).zip(shifts) {
                    let codes = _mm256_srlv_epi32(_mm256_set1_epi32(word as i32), shifts);
                    _mm256_storeu_ps(out.as_mut_ptr(), _mm256_permutevar_ps(table, codes));
                }
            }
        }
        fn mask_above(self, values: &[f64; 64], cut: f64) -> u64 {
            let mut mask = 0;
            for (index, four) in values.chunks_exact(4).enumerate() {
                let four = _mm256_loadu_pd(four.as_ptr());
                let above = _mm256_cmp_pd::<_CMP_GT_OQ>(four, _mm256_set1_pd(cut));
                mask |= (_mm256_movemask_pd(above) as u64) << (4 * index);
            }
            mask
        }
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

/// # Safety
/// The processor must have AVX2.
#[inline]
#[target_feature(enable = "avx2")]
unsafe fn pin(mut a: __m256, mut b: __m256) -> (V, V) {
    // SAFETY: the assembly is only a comment.
    unsafe {
        std::arch::asm!("/* {} {} */", inout(ymm_reg) a, inout(ymm_reg) b,
            options(nostack, preserves_flags));
    }
    (V(a), V(b))
}

impl Vector for V {
    const PREFETCHES: bool = true;

    intrinsics! {
        fn max(self, other: V) -> V { V(_mm256_max_ps(self.0, other.0)) }
        fn min(self, other: V) -> V { V(_mm256_min_ps(self.0, other.0)) }
        fn and_not(self, other: V) -> V { V(_mm256_andnot_ps(other.0, self.0)) }
        fn pin(self, other: V) -> (V, V) { pin(self.0, other.0) }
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
        fn interleave(self, other: V) -> (V, V) {
            let (a, b) = (_mm256_unpacklo_ps(self.0, other.0), _mm256_unpackhi_ps(self.0, other.0));
            (V(_mm256_permute2f128_ps::<0x20>(a, b)), V(_mm256_permute2f128_ps::<0x31>(a, b)))
        }
        fn mul_add(self, factor: V, addend: V) -> V {
            V(_mm256_fmadd_ps(self.0, factor.0, addend.0))
        }
        fn mul_sub_from(self, factor: V, minuend: V) -> V {
            V(_mm256_fnmadd_ps(self.0, factor.0, minuend.0))
        }
    }
}
