//! How strongly the two columns of a pair are correlated.

use crate::data::{Predictors, Reader, joint_counts};
use crate::simd::{Simd, per_kernel};
use crate::{Control, Result, memory};
use rayon::prelude::*;

/// Each pair's squared correlation over its complete rows; NaN if it has none.
pub fn squared_correlations(
    data: &Predictors,
    pairs: &[(u32, u32)],
    control: &Control,
) -> Result<Vec<f64>> {
    memory::ensure(3 * pairs.len() * size_of::<f64>())?;
    control.begin(pairs.len() as u64);
    let each = |[first, second]: &mut [Reader; 2], &(i, j): &(u32, u32)| {
        control.check()?;
        control.advance(1);
        let (i, j) = (i as usize, j as usize);
        if let (Some(a), Some(b)) = (first.calls(i)?, second.calls(j)?) {
            return Ok(from_counts(joint_counts(control.kernel, a, b)));
        }
        Ok(squared_correlation(control.kernel, first.read(i)?, second.read(j)?))
    };
    pairs.par_iter().map_init(|| [(); 2].map(|()| data.reader(control.kernel)), each).collect()
}

fn from_counts(counts: [[f64; 3]; 3]) -> f64 {
    let mut sums = [0.0; 6];
    for (cell, count) in counts.as_flattened().iter().enumerate() {
        let (x, y) = ((cell / 3) as f64, (cell % 3) as f64);
        sums.iter_mut()
            .zip([1.0, x, y, x * x, x * y, y * y])
            .for_each(|(sum, t)| *sum += count * t);
    }
    from_sums(sums)
}

#[inline(always)]
fn from_sums([n, sx, sy, xx, xy, yy]: [f64; 6]) -> f64 {
    (n * xy - sx * sy).powi(2) / ((n * xx - sx * sx) * (n * yy - sy * sy))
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
    from_sums(sums.map(|lanes| lanes.iter().sum()))
}
