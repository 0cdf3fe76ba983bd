//! `exp` and `ln` without branches or calls: they vectorise, and round alike everywhere.

use std::f64::consts::{FRAC_1_SQRT_2, LOG2_E};

/// ln 2 in two parts, the first of which multiplies any exponent exactly.
const LN_2_HIGH: f64 = 0.693_145_751_953_125;
const LN_2_LOW: f64 = 1.428_606_820_309_417_3e-6;
/// Adding this rounds a double to an integer, which its low bits then hold.
const ROUNDER: f64 = (3_u64 << 51) as f64;

const INVERSE_FACTORIALS: [f64; 14] = {
    let (mut terms, mut k) = ([1.0; 14], 1);
    while k < terms.len() {
        terms[k] = terms[k - 1] / k as f64;
        k += 1;
    }
    terms
};

/// The series of `2 atanh(r) / r` in `r²`.
const ATANH_TERMS: [f64; 10] = {
    let (mut terms, mut k) = ([0.0; 10], 0);
    while k < terms.len() {
        terms[k] = 2.0 / (2 * k + 1) as f64;
        k += 1;
    }
    terms
};

/// By Estrin's scheme, whose chain of dependent steps is short. The constant is added last,
/// for accuracy.
#[inline(always)]
fn polynomial<const N: usize>(terms: [f64; N], x: f64) -> f64 {
    let pair = |k: usize| if k + 1 < N { terms[k] + x * terms[k + 1] } else { terms[k] };
    let square = x * x;
    let four = |k: usize| if k + 2 < N { pair(k) + square * pair(k + 2) } else { pair(k) };
    let fourth = square * square;
    let eight = |k: usize| if k + 4 < N { four(k) + fourth * four(k + 4) } else { four(k) };
    const { assert!(9 < N && N <= 17) };
    terms[0] + x * (eight(1) + fourth * fourth * eight(9))
}

/// `e^x`, with `x` limited to ±700.
#[inline(always)]
pub(crate) fn exp(x: f64) -> f64 {
    let x = x.clamp(-700.0, 700.0);
    let rounded = x * LOG2_E + ROUNDER;
    let power = rounded - ROUNDER;
    let rest = x - power * LN_2_HIGH - power * LN_2_LOW;
    polynomial(INVERSE_FACTORIALS, rest)
        * f64::from_bits(rounded.to_bits().wrapping_add(1023) << 52)
}

/// `ln x` for a positive, normal `x`.
#[inline(always)]
pub(crate) fn ln(x: f64) -> f64 {
    // x = 2^power × m with m between √½ and √2, and ln m = 2 atanh((m - 1) / (m + 1)).
    let biased = x.to_bits().wrapping_add(1.0_f64.to_bits() - FRAC_1_SQRT_2.to_bits()) >> 52;
    let m = f64::from_bits(x.to_bits().wrapping_sub(biased.wrapping_sub(1023) << 52));
    let power = f64::from_bits(ROUNDER.to_bits() + biased) - (ROUNDER + 1023.0);
    let ratio = (m - 1.0) / (m + 1.0);
    let series = polynomial(ATANH_TERMS, ratio * ratio);
    power * LN_2_HIGH + (power * LN_2_LOW + ratio * series)
}

#[cfg(test)]
mod tests {
    #[test]
    fn both_match_the_standard_library() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..100_000 {
            let x = (random.f64() - 0.5) * 1400.0 * random.f64().powi(8);
            assert!((super::exp(x) / x.exp() - 1.0).abs() < 1e-15);
            let expected = x.exp().ln();
            assert!((super::ln(x.exp()) - expected).abs() <= 1e-15 * expected.abs());
        }
    }
}
