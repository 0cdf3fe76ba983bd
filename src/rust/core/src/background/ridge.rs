//! The variance of the ridge term, by restricted maximum likelihood (REML).

/// Twice the gain in log-likelihood that a variance above zero needs: the 5% point of its test.
const NEEDED_GAIN: f64 = 2.71;
/// The variances tried, against that of the noise, are e^(k / 16) for these k.
const GRID: std::ops::RangeInclusive<i32> = -128..=112;

/// The variance of a ridge coefficient over that of the noise.
///
/// `matrix` holds the weighted products of the working response and then the features, once
/// the fixed terms are taken out; that leaves `left` degrees of freedom. Unless `scale_free`,
/// the noise has variance 1.
pub(super) fn variance(mut matrix: Vec<f64>, left: usize, scale_free: bool) -> f64 {
    let (diagonal, beside) = tridiagonalise(&mut matrix);
    // Minus twice the log-likelihood, and the share of the df that the ridge term takes.
    let loss = |variance: f64| {
        let (mut pivot, mut log_determinant) = (1.0, 0.0);
        for k in (1..diagonal.len()).rev() {
            pivot = 1.0 + variance * diagonal[k] - (variance * beside[k]).powi(2) / pivot;
            log_determinant += pivot.ln();
        }
        let squares = diagonal[0] - variance * beside[0] * beside[0] / pivot;
        log_determinant + if scale_free { left as f64 * squares.ln() } else { squares }
    };
    // Features that span every row could take all the noise. That is never allowed.
    let spans_rows = 2 * diagonal.len() > left;
    let mean = diagonal[1..].iter().sum::<f64>() / left as f64;
    let allowed = |variance: &f64| !spans_rows || variance * mean < 20.0;
    let variances = GRID.map(|k| (f64::from(k) / 16.0).exp()).filter(allowed);
    let better = |best: (f64, f64), variance| {
        Some((loss(variance), variance)).filter(|tried| tried.0 < best.0).unwrap_or(best)
    };
    variances.fold((loss(0.0) - NEEDED_GAIN, 0.0), better).1
}

/// Householder reflections that leave the first coordinate alone, so that each variance then
/// costs one pass. Returns the diagonal, and the entries beside it with a last 0.
fn tridiagonalise(matrix: &mut [f64]) -> (Vec<f64>, Vec<f64>) {
    let size = matrix.len().isqrt();
    let (mut diagonal, mut beside) = (Vec::new(), Vec::new());
    for k in 0..size {
        let (row, rest) = matrix[k * size..].split_at_mut(size);
        diagonal.push(row[k]);
        let v = &mut row[k + 1..];
        let norm = v.iter().map(|x| x * x).sum::<f64>().sqrt();
        beside.push(norm);
        if norm < 1e-100 {
            continue;
        }
        let factor = 1.0 / (norm * (norm + v[0].abs()));
        v[0] += norm.copysign(v[0]);
        let mut p = vec![0.0; v.len()];
        for (row, &weight) in rest.chunks(size).zip(&*v) {
            p.iter_mut().zip(&row[k + 1..]).for_each(|(p, entry)| *p += factor * weight * entry);
        }
        let half = factor / 2.0 * p.iter().zip(&*v).map(|(p, v)| p * v).sum::<f64>();
        p.iter_mut().zip(&*v).for_each(|(p, v)| *p -= half * v);
        for (row, (&own_v, &own_p)) in rest.chunks_mut(size).zip(v.iter().zip(&p)) {
            for (entry, (v, p)) in row[k + 1..].iter_mut().zip(v.iter().zip(&p)) {
                *entry -= own_v * p + own_p * v;
            }
        }
    }
    (diagonal, beside)
}
