//! The variances of the ridge term and of relatives, by restricted maximum likelihood (REML).

use super::Inputs;
use super::null::DEPENDENT;
use super::relatives::{Order, Whitener};
use crate::Result;
use crate::fit::algebra::gram;
use crate::fit::cholesky::{Cholesky, inner};
use crate::fit::column::{Column, vectorised};
use crate::simd::Kernel;
use rayon::prelude::*;

/// Twice the gain in log-likelihood that a ridge term needs: the 5% point of its test.
const NEEDED_GAIN: f64 = 2.71;
/// The logarithm of a variance, against that of the noise, lies within this of 0.
const REACH: f64 = 7.0;

/// A response as a weighted linear model.
pub(super) struct Working<'a> {
    pub response: Column,
    pub weights: Column,
    pub fixed: &'a [Column],
    /// Unless so, the noise has the variance that the weights say.
    pub scale_free: bool,
    pub design_effect: f64,
}

impl Working<'_> {
    /// The two variances. The search for that of relatives starts from `shared`, if above 0.
    pub fn variances(&self, inputs: Inputs, shared: f64) -> Result<[f64; 2]> {
        // The searches take the weights to be about 1.
        let unit = inputs.response.y.len() as f64 / self.weights.values().iter().sum::<f64>();
        if inputs.relatives.is_none() {
            return Ok([self.profile(inputs, 0.0, unit)?.1, 0.0]);
        }
        let loss = |log: f64| Ok(self.profile(inputs, unit * log.exp(), unit)?.0);
        let start = if shared > 0.0 { (shared / unit).ln() } else { descend(loss, 0.0, 1.5)? };
        let shared = unit * descend(loss, start, 0.4)?.exp();
        Ok([self.profile(inputs, shared, unit)?.1, shared])
    }

    /// Minus twice the log-likelihood at the best ridge variance, and that variance.
    fn profile(&self, inputs: Inputs, shared: f64, unit: f64) -> Result<(f64, f64)> {
        let Inputs { relatives, features, control, .. } = inputs;
        let (kernel, n) = (control.kernel, inputs.response.y.len());
        let whitener = Whitener::new(relatives, &self.weights, shared, Order::Any, control)?;
        let all = self.fixed.par_iter().chain([&self.response]).chain(&features.columns);
        let whiten = |column| control.check().map(|()| whitener.whiten(kernel, relatives, column));
        let all: Vec<Column> = all.map(whiten).collect::<Result<_>>()?;
        let products = gram(kernel, &all, &Column::filled(n, 1.0));
        let (first, rest) = products.split_at(self.fixed.len() * all.len());
        let mut fixed = Cholesky::default();
        for (place, row) in first.chunks(all.len()).enumerate() {
            fixed.offer(row, 0.0, DEPENDENT * row[place]);
        }
        let taken = |row: &[f64]| {
            let mut own: Vec<f64> = fixed.places.iter().map(|&place| row[place]).collect();
            fixed.forward(&mut own);
            own
        };
        let taken: Vec<Vec<f64>> = rest.chunks(all.len()).map(taken).collect();
        let (size, root) = (taken.len(), unit.sqrt());
        let mut matrix = vec![0.0; size * size];
        for (a, b) in (0..size).flat_map(|a| (0..=a).map(move |b| (a, b))) {
            let factor = match (a, b) {
                (0, _) => 1.0,
                (_, 0) => root / self.design_effect.sqrt(),
                _ => unit,
            };
            let product = rest[a * all.len() + self.fixed.len() + b];
            matrix[a * size + b] = factor * (product - inner(&taken[a], &taken[b]));
            matrix[b * size + a] = matrix[a * size + b];
        }
        let (loss, ridge) = best_ridge(kernel, matrix, n - fixed.rank(), self.scale_free);
        Ok((loss + whitener.log_determinant + fixed.log_determinant(), ridge * unit))
    }
}

/// Walks downhill in steps, and returns the bottom of the parabola through the last three points.
fn descend(loss: impl Fn(f64) -> Result<f64>, mut at: f64, step: f64) -> Result<f64> {
    let mut losses = [loss(at - step)?, loss(at)?, loss(at + step)?];
    while at.abs() < REACH {
        let [before, here, after] = losses;
        if before < here.min(after) {
            at -= step;
            losses = [loss(at - step)?, before, here];
        } else if after < here {
            at += step;
            losses = [here, after, loss(at + step)?];
        } else {
            let bend = before - 2.0 * here + after;
            return Ok(if bend > 0.0 { at + step * (before - after) / (2.0 * bend) } else { at });
        }
    }
    Ok(at.clamp(-REACH, REACH))
}

/// The least loss, and the variance of a ridge coefficient over that of the noise.
///
/// `matrix` holds the products of the working response and then the features, once the fixed
/// terms are taken out; that leaves `left` degrees of freedom.
fn best_ridge(kernel: Kernel, mut matrix: Vec<f64>, left: usize, scale_free: bool) -> (f64, f64) {
    let (mut diagonal, mut beside) = Default::default();
    vectorised(
        kernel,
        #[inline(always)]
        || (diagonal, beside) = tridiagonalise(&mut matrix),
    );
    let loss = |variance: f64| {
        let (mut pivot, mut log_determinant) = (1.0, 0.0);
        for k in (1..diagonal.len()).rev() {
            pivot = 1.0 + variance * diagonal[k] - (variance * beside[k]).powi(2) / pivot;
            log_determinant += f64::ln(pivot);
        }
        let squares: f64 = diagonal[0] - variance * beside[0] * beside[0] / pivot;
        log_determinant + if scale_free { left as f64 * squares.ln() } else { squares }
    };
    // Features that span every row could take all the noise. That is never allowed.
    let spans_rows = 2 * diagonal.len() > left;
    let mean = diagonal[1..].iter().sum::<f64>() / left as f64;
    let allowed = |variance: &f64| !spans_rows || variance * mean < 20.0;
    let steps = 16 * REACH as i32;
    let variances = (-steps - 16..=steps).map(|k| (f64::from(k) / 16.0).exp()).filter(allowed);
    let better = |best: (f64, f64), variance| {
        Some((loss(variance), variance)).filter(|tried| tried.0 < best.0).unwrap_or(best)
    };
    variances.fold((loss(0.0) - NEEDED_GAIN, 0.0), better)
}

/// Householder reflections that leave the first coordinate alone, so that each variance then
/// costs one pass. Returns the diagonal, and the entries beside it with a last 0.
#[inline(always)]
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
