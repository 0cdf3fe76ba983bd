use super::vector::{Simd, Vector, intrinsics, operators};
use std::arch::x86_64::*;

#[derive(Clone, Copy)]
pub(crate) struct Avx512(());

impl Avx512 {
    pub fn detect() -> Option<Self> {
        let supported = super::avx2::Avx2::detect().is_some()
            && is_x86_feature_detected!("bmi2")
            && is_x86_feature_detected!("avx512f")
            && is_x86_feature_detected!("avx512bw")
            && is_x86_feature_detected!("avx512dq")
            && is_x86_feature_detected!("avx512vl");
        supported.then_some(Self(()))
    }
}

#[derive(Clone, Copy)]
#[repr(transparent)]
pub(crate) struct V(__m512);

// SAFETY: `__m512` is sixteen plain lanes, aligned to 64 bytes.
unsafe impl Simd for Avx512 {
    type V = V;
    const LANES: usize = 16;
    const MANY_REGISTERS: bool = true;

    intrinsics! {
        fn splat(self, value: f32) -> V { V(_mm512_set1_ps(value)) }
        fn compress_bits(self, bits: u64, mask: u64) -> Option<u64> { Some(_pext_u64(bits, mask)) }
        fn pick(self, codes: &[u32], table: [f32; 4], out: &mut [f32]) -> () {
            let table = _mm512_broadcast_f32x4(_mm_loadu_ps(table.as_ptr()));
            let shifts = _mm512_setr_epi32(0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30);
            for (out, &word) in out.chunks_exact_mut(16).zip(codes) {
                let codes = _mm512_srlv_epi32(_mm512_set1_epi32(word as i32), shifts);
                _mm512_storeu_ps(out.as_mut_ptr(), _mm512_permutevar_ps(table, codes));
            }
        }
        fn mask_above(self, values: &[f64; 64], cut: f64) -> u64 {
            let mut bytes = [0; 8];
            for (byte, eight) in bytes.iter_mut().zip(values.chunks_exact(8)) {
                let eight = _mm512_loadu_pd(eight.as_ptr());
                *byte = _mm512_cmp_pd_mask::<_CMP_GT_OQ>(eight, _mm512_set1_pd(cut));
            }
            u64::from_le_bytes(bytes)
        }
    }
}

operators!(V: Add add _mm512_add_ps, Sub sub _mm512_sub_ps, Mul mul _mm512_mul_ps,
    Div div _mm512_div_ps, BitAnd bitand _mm512_and_ps, BitOr bitor _mm512_or_ps,
    BitXor bitxor _mm512_xor_ps);

impl V {
    intrinsics! {
        fn bits(self) -> __m512i { _mm512_castps_si512(self.0) }
    }

    /// Any function of three bits, given by its truth table.
    #[inline(always)]
    fn logic<const TABLE: i32>(self, b: V, c: V) -> V {
        // SAFETY: a vector exists only where its token does.
        V(unsafe {
            _mm512_castsi512_ps(_mm512_ternarylogic_epi32::<TABLE>(self.bits(), b.bits(), c.bits()))
        })
    }
}

#[inline]
#[target_feature(enable = "avx512f")]
fn pin(mut a: __m512, mut b: __m512) -> (V, V) {
    // SAFETY: the assembly is only a comment.
    unsafe {
        std::arch::asm!("/* {} {} */", inout(zmm_reg) a, inout(zmm_reg) b,
            options(nostack, preserves_flags));
    }
    (V(a), V(b))
}

impl Vector for V {
    intrinsics! {
        fn max(self, other: V) -> V { V(_mm512_max_ps(self.0, other.0)) }
        fn min(self, other: V) -> V { V(_mm512_min_ps(self.0, other.0)) }
        fn and_not(self, other: V) -> V { V(_mm512_andnot_ps(other.0, self.0)) }
        fn pin(self, other: V) -> (V, V) { pin(self.0, other.0) }
        fn sqrt(self) -> V { V(_mm512_sqrt_ps(self.0)) }
        fn rough_recip(self) -> V { V(_mm512_rcp14_ps(self.0)) }
        fn below(self, other: V) -> u32 { _mm512_cmp_ps_mask::<_CMP_LT_OQ>(self.0, other.0).into() }
        fn sum(self) -> f32 { _mm512_reduce_add_ps(self.0) }
        fn largest(self) -> f32 { _mm512_reduce_max_ps(self.0) }
        fn shift_left(self, bits: i32) -> V {
            V(_mm512_castsi512_ps(_mm512_sll_epi32(self.bits(), _mm_cvtsi32_si128(bits))))
        }
        fn shift_right(self, bits: i32) -> V {
            V(_mm512_castsi512_ps(_mm512_srl_epi32(self.bits(), _mm_cvtsi32_si128(bits))))
        }
        fn count_to_float(self) -> V { V(_mm512_cvtepi32_ps(self.bits())) }
        fn interleave(self, other: V) -> (V, V) {
            let first = _mm512_setr_epi32(0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23);
            let second = _mm512_add_epi32(first, _mm512_set1_epi32(8));
            (
                V(_mm512_permutex2var_ps(self.0, first, other.0)),
                V(_mm512_permutex2var_ps(self.0, second, other.0)),
            )
        }
        fn mul_add(self, factor: V, addend: V) -> V {
            V(_mm512_fmadd_ps(self.0, factor.0, addend.0))
        }
        fn mul_sub_from(self, factor: V, minuend: V) -> V {
            V(_mm512_fnmadd_ps(self.0, factor.0, minuend.0))
        }
    }

    // With three-input logic a full adder is two operations, on the bits as they are.
    #[inline(always)]
    fn pair(self, other: V) -> [V; 2] {
        [self, other]
    }

    #[inline(always)]
    fn add_pair(self, [a, b]: [V; 2]) -> (V, V) {
        // The carry is `a` where a = b and the negated sum elsewhere. Taking it from
        // the sum lets both instructions overwrite an input, which saves a copy.
        let sum = self.logic::<0x96>(a, b);
        sum.pin(a.logic::<0xD4>(b, sum))
    }

    #[inline(always)]
    fn add_pairs(self, a: [V; 2], b: [V; 2]) -> (V, [V; 2]) {
        let (middle, first) = self.add_pair(a);
        let (digit, second) = middle.add_pair(b);
        (digit, [first, second])
    }

    #[inline(always)]
    fn choose(self, set: V, clear: V) -> V {
        self.logic::<0xCA>(set, clear)
    }

    #[inline(always)]
    fn trade(self, a: V, b: V, shift: i32) -> (V, V) {
        (self.choose(a, b.shift_left(shift)), self.choose(a.shift_right(shift), b))
    }
}
