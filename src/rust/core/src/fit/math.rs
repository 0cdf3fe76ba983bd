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

/// `e^x`, with `x` limited to ±700.
#[inline(always)]
pub(crate) fn exp(x: f64) -> f64 {
    let x = x.clamp(-700.0, 700.0);
    let rounded = x * LOG2_E + ROUNDER;
    let power = rounded - ROUNDER;
    let rest = x - power * LN_2_HIGH - power * LN_2_LOW;
    // Even and odd terms apart, which halves the chain of dependent steps.
    let (square, mut even, mut odd) = (rest * rest, INVERSE_FACTORIALS[12], INVERSE_FACTORIALS[13]);
    for k in (0..6).rev() {
        even = even * square + INVERSE_FACTORIALS[2 * k];
        odd = odd * square + INVERSE_FACTORIALS[2 * k + 1];
    }
    (even + rest * odd) * f64::from_bits(rounded.to_bits().wrapping_add(1023) << 52)
}

/// `ln x` for a positive, normal `x`.
#[inline(always)]
pub(crate) fn ln(x: f64) -> f64 {
    // x = 2^power × m with m between √½ and √2, and ln m = 2 atanh((m - 1) / (m + 1)).
    let biased = x.to_bits().wrapping_add(1.0_f64.to_bits() - FRAC_1_SQRT_2.to_bits()) >> 52;
    let m = f64::from_bits(x.to_bits().wrapping_sub(biased.wrapping_sub(1023) << 52));
    let power = f64::from_bits(ROUNDER.to_bits() + biased) - (ROUNDER + 1023.0);
    let ratio = (m - 1.0) / (m + 1.0);
    let (square, mut series) = (ratio * ratio, 2.0 / 19.0);
    for k in (0..9).rev() {
        series = series * square + 2.0 / f64::from(2 * k + 1);
    }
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
