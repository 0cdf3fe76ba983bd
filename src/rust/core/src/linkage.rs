//! How strongly the two columns of a pair are correlated.

use crate::data::Predictors;
use crate::fit::Variable;
use crate::listed::map_pairs;
use crate::simd::{Simd, per_kernel};
use crate::{Control, Result};

/// Each pair's squared correlation over its complete rows; NaN if it has none.
pub fn squared_correlations(
    data: &Predictors,
    pairs: &[(u32, u32)],
    control: &Control,
) -> Result<Vec<f64>> {
    let each = |(): &mut (), [a, b]: [Variable; 2], _| {
        Ok(squared_correlation(control.kernel, a.values, b.values))
    };
    map_pairs(data, pairs, None, control, || (), each)
}

per_kernel!(fn squared_correlation(a: &[f64], b: &[f64]) -> f64 = squared_correlation_on);

#[inline(always)]
fn squared_correlation_on<S: Simd>(_: S, a: &[f64], b: &[f64]) -> f64 {
    const LANES: usize = 32;
    // Sums about the first complete row lose nothing to a large mean.
    let first = a.iter().zip(b).find(|(x, y)| !(*x + *y).is_nan());
    let (x0, y0) = first.map_or((0.0, 0.0), |(&x, &y)| (x, y));
    let mut sums = [[0.0; LANES]; 6];
    for (a, b) in a.chunks(LANES).zip(b.chunks(LANES)) {
        for (lane, (x, y)) in a.iter().zip(b).enumerate() {
            let kept = |value: f64| if x.is_nan() | y.is_nan() { 0.0 } else { value };
            let (x, y) = (kept(x - x0), kept(y - y0));
            for (sum, term) in sums.iter_mut().zip([kept(1.0), x, y, x * x, x * y, y * y]) {
                sum[lane] += term;
            }
        }
    }
    let [n, sx, sy, xx, xy, yy] = sums.map(|lanes| lanes.iter().sum::<f64>());
    (n * xy - sx * sy).powi(2) / ((n * xx - sx * sx) * (n * yy - sy * sy))
}
