//! The bound for one pair from one Newton step, vectorised over samples. It serves the
//! binomial and Poisson families, and Gaussian columns with missing values.
//!
//! The step starts at means `μ` from a model without interaction. For the Gaussian
//! family it is the exact solution. For the others, let `w` be the variance at `μ`, let the
//! step be weighted by `w d` for any damping `d ≤ 1`, and let it change the linear predictor
//! by `t`. Then `μ + w d t` meets the larger model's score equations, so by duality its
//! divergence from `μ` bounds the statistic, provided it is a valid mean. That divergence is
//! at most `Σ w d² t² (1 + v (1 + 2v) / 3)`, where `v ≤ 1` is the share by which a row's mean,
//! or its complement, shrinks. Damping the rows with a large product keeps their means
//! valid.

use super::prepare::{Prepared, Shared};
use crate::fit::Bound;
use crate::fit::newton::{factor_row, solve};
use crate::simd::{Line, ROUNDOFF, Simd, Vector, per_kernel};
use std::f64::consts::{E, SQRT_2};
use std::ops::Range;

/// Vectors summed in single precision before the sums move to double.
const CHUNK: usize = 64;
/// The relative error of such a sum, with the rounding of its terms.
const GAMMA: f64 = (CHUNK + 32) as f64 * ROUNDOFF;
/// The design's own columns, after the covariates: 1, `xi`, `xj` and `z = xi xj`.
const OWN: usize = 4;
/// Damping caps `d |z|` at about so many standard deviations of `z`.
const DAMPED_AT: f32 = 2.5;

pub(super) struct Workspace {
    /// By sample: the weight, the residual, the binomial mean, and the damping.
    samples: [Vec<Line>; 4],
    info: Vec<f64>,
    /// By design column: the score and later the step, and the greatest size of a value.
    step: Vec<f64>,
    extents: Vec<f64>,
}

impl Workspace {
    pub fn new(shared: &Shared) -> Self {
        let size = shared.covariates.len() + OWN;
        let mut extents: Vec<f64> = shared.covariates.iter().map(|c| c.extent).collect();
        extents.resize(size, 1.0);
        let samples = std::array::from_fn(|_| Line::zeroed_for(shared.n));
        Self { samples, info: vec![0.0; size * size], step: vec![0.0; size], extents }
    }
}

pub(super) struct Pair<'a> {
    pub shared: &'a Shared,
    pub a: &'a Prepared,
    pub b: &'a Prepared,
    pub cutoff: f64,
}

per_kernel!(pub(super) fn rules_out(pair: &Pair, space: &mut Workspace) -> bool = rules_out_on);

/// True only if the pair is testable and its statistic is below the cut-off.
#[inline(always)]
fn rules_out_on<S: Simd>(s: S, pair: &Pair, space: &mut Workspace) -> bool {
    let squares = match pair.shared.bound {
        Some(Bound::LeastSquares) => own_sums(s, Bound::LeastSquares, pair, space),
        Some(Bound::Logistic) => own_sums(s, Bound::Logistic, pair, space),
        Some(Bound::LogLinear) => own_sums(s, Bound::LogLinear, pair, space),
        None => return false,
    };
    if pair.shared.covariates.is_empty() {
        decide(s, OWN, squares, pair, space)
    } else {
        covariate_sums(s, pair, space);
        decide(s, space.step.len(), squares, pair, space)
    }
}

#[inline(always)]
fn chunks(len: usize) -> impl Iterator<Item = Range<usize>> {
    (0..len).step_by(CHUNK).map(move |start| start..len.min(start + CHUNK))
}

/// Columns have norm 1, so their product's standard deviation is near `1 / n`.
#[inline(always)]
fn product_cap(pair: &Pair) -> f32 {
    DAMPED_AT / pair.shared.n as f32
}

/// Fills in the samples and the design's own block. Returns the sum of squared residuals.
#[inline(always)]
fn own_sums<S: Simd>(s: S, bound: Bound, pair: &Pair, space: &mut Workspace) -> f64 {
    let y =
        s.view(if bound == Bound::LeastSquares { &pair.shared.residual } else { &pair.shared.y });
    let [weights, residuals, means, dampings] = &mut space.samples;
    let (mut totals, cap) = ([0.0; 14], s.splat(product_cap(pair)));
    // Below the cap by more than the reciprocal's error, so that `d ≤ 1`.
    let nearly_cap = cap * s.splat(0.999);
    for chunk in chunks(y.len()) {
        let (xi, xj) = (s.view(&pair.a.x.values), s.view(&pair.b.x.values));
        let (xi, xj, y) = (&xi[chunk.clone()], &xj[chunk.clone()], &y[chunk.clone()]);
        let fi = &s.view(&pair.a.factor)[chunk.clone()];
        let fj = &s.view(&pair.b.factor)[chunk.clone()];
        let weights = &mut s.view_mut(weights)[chunk.clone()];
        let dampings = &mut s.view_mut(dampings)[chunk.clone()];
        let residuals = &mut s.view_mut(residuals)[chunk.clone()];
        let means = &mut s.view_mut(means)[chunk.clone()];
        let mut sums = [s.zero(); 14];
        for k in 0..chunk.len() {
            let (xi, xj, factor, one) = (xi[k], xj[k], fi[k] * fj[k], s.splat(1.0));
            let present = (factor * s.splat(1e32)).min(one);
            let (mut w, r) = match bound {
                Bound::LeastSquares => (factor, y[k] * factor),
                Bound::Logistic => {
                    let complement = one / (one + factor);
                    means[k] = factor * complement;
                    (means[k] * complement, y[k] * present - means[k])
                }
                Bound::LogLinear => (factor, y[k] * present - factor),
            };
            let z = xi * xj;
            if bound != Bound::LeastSquares {
                let size = (z & s.splat_bits(u32::MAX >> 1)).max(cap);
                dampings[k] = nearly_cap * size.rough_recip();
                w = w * dampings[k];
            }
            (weights[k], residuals[k]) = (w, r);
            let (wi, wj, wz) = (w * xi, w * xj, w * z);
            sums = [
                sums[0] + w,
                sums[1] + wi,
                wi.mul_add(xi, sums[2]),
                sums[3] + wj,
                sums[4] + wz,
                wj.mul_add(xj, sums[5]),
                wz.mul_add(xi, sums[6]),
                wz.mul_add(xj, sums[7]),
                wz.mul_add(z, sums[8]),
                sums[9] + r,
                r.mul_add(xi, sums[10]),
                r.mul_add(xj, sums[11]),
                r.mul_add(z, sums[12]),
                if bound == Bound::LeastSquares { r.mul_add(r, sums[13]) } else { sums[13] },
            ];
        }
        for (total, sum) in totals.iter_mut().zip(sums) {
            *total += f64::from(sum.sum());
        }
    }
    let [w, wi, wii, wj, wz, wjj, wzi, wzj, wzz, r, ri, rj, rz, squares] = totals;
    let size = space.step.len();
    let first = size - OWN;
    let block = [[w, 0.0, 0.0, 0.0], [wi, wii, 0.0, 0.0], [wj, wz, wjj, 0.0], [wz, wzi, wzj, wzz]];
    for (row, values) in block.iter().enumerate() {
        space.info[(first + row) * size + first..][..OWN].copy_from_slice(values);
    }
    space.step[first..].copy_from_slice(&[r, ri, rj, rz]);
    let (on_i, on_j) = (pair.a.x.extent, pair.b.x.extent);
    space.extents[first..].copy_from_slice(&[1.0, on_i, on_j, on_i * on_j]);
    squares
}

#[inline(always)]
fn covariate_sums<S: Simd>(s: S, pair: &Pair, space: &mut Workspace) {
    let (covariates, size) = (&pair.shared.covariates, space.step.len());
    let (w, r) = (s.view(&space.samples[0]), s.view(&space.samples[1]));
    let (xi, xj) = (s.view(&pair.a.x.values), s.view(&pair.b.x.values));
    for (index, covariate) in covariates.iter().enumerate() {
        let c = s.view(&covariate.values);
        let mut totals = [0.0; OWN + 1];
        for chunk in chunks(c.len()) {
            let mut sums = [s.zero(); OWN + 1];
            for k in chunk {
                let wc = w[k] * c[k];
                let wci = wc * xi[k];
                sums = [
                    sums[0] + wc,
                    sums[1] + wci,
                    wc.mul_add(xj[k], sums[2]),
                    wci.mul_add(xj[k], sums[3]),
                    r[k].mul_add(c[k], sums[4]),
                ];
            }
            for (total, sum) in totals.iter_mut().zip(sums) {
                *total += f64::from(sum.sum());
            }
        }
        for (row, &total) in (covariates.len()..size).zip(&totals) {
            space.info[row * size + index] = total;
        }
        space.step[index] = totals[OWN];
        for (other, earlier) in covariates[..=index].iter().enumerate() {
            let (earlier, mut total) = (s.view(&earlier.values), 0.0);
            for chunk in chunks(c.len()) {
                let mut sum = s.zero();
                for k in chunk {
                    sum = sum + w[k] * c[k] * earlier[k];
                }
                total += f64::from(sum.sum());
            }
            space.info[index * size + other] = total;
        }
    }
}

#[inline(always)]
fn decide<S: Simd>(s: S, size: usize, squares: f64, pair: &Pair, space: &mut Workspace) -> bool {
    let (info, step) = (&mut space.info[..size * size], &mut space.step[..size]);
    let (weight, residual_total) = (info[(size - OWN) * (size + 1)], step[size - OWN]);
    let z_squares = info[size * size - 1];
    // Scaled to a unit diagonal, the information has no eigenvalue below `det / e`.
    let (mut det, mut null_det, mut reach) = (1.0, 1.0, 0.0);
    for row in 0..size {
        let diagonal = info[row * (size + 1)];
        let inverse = 1.0 / diagonal;
        let share = factor_row(info, size, row, 0.0) * inverse;
        if !(share > 1e-4 && diagonal > 1e-25) {
            return false;
        }
        (null_det, det) = (det, det * share);
        reach += space.extents[row] * space.extents[row] * inverse;
    }
    let explained = solve(info, step);

    if pair.shared.bound == Some(Bound::LeastSquares) {
        // As in the product kernel, from correlations that each err by at most γ.
        let error = 4.0 * GAMMA * (1.0 + size as f64 * E / null_det);
        let z_left = 1.0 / info[size * size - 1];
        let gain = step[size - 1] * step[size - 1] * z_left;
        let y_left = 1.0 - (explained - gain) / squares - error;
        let covariance = (gain * z_left / (z_squares * squares)).sqrt() + error;
        let z_left = z_left / z_squares - error;
        let least_r2 = -(-pair.cutoff / weight).exp_m1();
        let sound = weight > size as f64 && squares > 1e-6 && z_left > 0.0 && y_left > 0.0;
        return sound && covariance * covariance < least_r2 * z_left * y_left;
    }

    // `slack` bounds how far rounding moved the step, in the information's norm, and
    // `drift` what that adds to any row's `t`.
    let (conditioning, length) = (E / det, explained.sqrt());
    let error = conditioning * size as f64 * GAMMA;
    let leverage = (conditioning * reach).sqrt();
    let mass = 2.0 * pair.shared.y_total + residual_total.abs();
    let slack = 2.0 * (leverage * GAMMA * mass + error * length);
    let drift = (slack + GAMMA * length) * leverage;
    let room = pair.cutoff.sqrt() * (1.0 - error) - SQRT_2 * slack;
    if !(error < 0.25 && room > length) {
        return false;
    }
    let passes = |most_shrinkage: f64, divergence: f64| {
        most_shrinkage + drift < 1.0 && divergence + 2.0 * explained * drift < room * room
    };
    // No row's `d t` exceeds this, which settles most pairs without another pass.
    space.extents[size - 1] = product_cap(pair).into();
    let most_change: f64 = step.iter().zip(&space.extents).map(|(step, x)| step.abs() * x).sum();
    passes(most_change, explained * (1.0 + most_change)) || {
        let (most_shrinkage, divergence) = shrinkage(s, pair, space);
        passes(most_shrinkage, divergence)
    }
}

/// The greatest `v`, and the bound on the divergence.
#[inline(always)]
fn shrinkage<S: Simd>(s: S, pair: &Pair, space: &Workspace) -> (f64, f64) {
    // The Poisson family leaves these means at 0, as its mean has no complement.
    let (w, means) = (s.view(&space.samples[0]), s.view(&space.samples[2]));
    let (xi, xj) = (s.view(&pair.a.x.values), s.view(&pair.b.x.values));
    let dampings = s.view(&space.samples[3]);
    let (others, own) = space.step.split_at(space.step.len() - OWN);
    let (constant, on_i) = (s.splat(own[0] as f32), s.splat(own[1] as f32));
    let (on_j, on_z) = (s.splat(own[2] as f32), s.splat(own[3] as f32));
    let (mut most, mut total) = (s.zero(), 0.0);
    for chunk in chunks(w.len()) {
        let mut sum = s.zero();
        for k in chunk {
            let mut t = on_z.mul_add(xi[k], on_j).mul_add(xj[k], on_i.mul_add(xi[k], constant));
            for (covariate, &step) in pair.shared.covariates.iter().zip(others) {
                t = s.splat(step as f32).mul_add(s.view(&covariate.values)[k], t);
            }
            let damped = dampings[k] * t;
            let rise = means[k] * damped;
            let v = rise.max(rise - damped);
            let inflation = v * v.mul_add(s.splat(2.0 / 3.0), s.splat(1.0 / 3.0));
            most = most.max(v);
            sum = (w[k] * t).mul_add(damped.mul_add(inflation, damped), sum);
        }
        total += f64::from(sum.sum());
    }
    (most.largest().into(), total)
}
