//! The Gaussian bound for complete columns, as a register-blocked matrix product.
//!
//! With `z = xi xj`, a pair's regression needs only the sums of `z`, `z xi`, `z xj`,
//! `z²` and `z y`, and of `z c` for each covariate. All columns have norm 1, so after
//! dividing by the norm of `z` each sum is a correlation with a known rounding error.

use super::prepare::{COVARIATE_BATCH, Prepared, Shared};
use super::tile::{Block, CHUNK, ROWS, Strip, Tile, add_into};
use crate::simd::{ROUNDOFF, Simd, Vector, per_kernel};
use crate::slices::arrays;

pub(super) fn strip<'a>(
    columns: impl Iterator<Item = Option<&'a Prepared>>,
    shared: &Shared,
) -> Strip {
    Strip::new(columns, shared, |x, _| [x])
}

pub(super) fn block<'a>(
    columns: impl Iterator<Item = Option<&'a Prepared>>,
    shared: &Shared,
) -> Block {
    Block::new(columns, shared, |x, y| [x, x * x, x * y])
}

per_kernel!(pub(super) fn candidates(tile: &Tile) -> [u32; ROWS] = candidates_on);

/// For each row, a mask of the strip's partners that cannot be ruled out.
#[inline(always)]
fn candidates_on<S: Simd>(s: S, tile: &Tile) -> [u32; ROWS] {
    let mut masks = [0; ROWS];
    for part in 0..S::PARTS {
        if S::MANY_REGISTERS {
            mark::<S, ROWS>(s, tile, part, 0, &mut masks);
        } else {
            mark::<S, 2>(s, tile, part, 0, &mut masks);
            mark::<S, 2>(s, tile, part, 2, &mut masks);
        }
    }
    masks
}

/// A pair's inner products, once the intercept and covariates are projected out.
#[derive(Clone, Copy)]
struct Gram<V> {
    ii: V,
    ij: V,
    jj: V,
    zi: V,
    zj: V,
    zz: V,
}

#[inline(always)]
fn mark<S: Simd, const R: usize>(
    s: S,
    tile: &Tile,
    part: usize,
    first: usize,
    masks: &mut [u32; ROWS],
) {
    let Tile { block, strip, shared, cutoff } = tile;
    let (n, covariates) = (shared.n, shared.covariates.len());
    // The partial r² of the product that a pair must reach.
    let least_r2 = s.splat(-(-cutoff / n as f64).exp_m1() as f32);
    let partner = s.view(&strip.summaries);
    let sums = five_sums::<S, R>(s, tile, part, first);
    let one = s.splat(1.0);
    let mut grams = [Gram { ii: one, ij: one, jj: one, zi: one, zj: one, zz: one }; R];
    for (gram, &[z, zi, zj, zz, _]) in grams.iter_mut().zip(&sums) {
        *gram = Gram { ij: z, zi, zj, zz: zz - z * z * s.splat(1.0 / n as f32), ..*gram };
    }
    for (batch, values) in shared.covariate_batches.iter().enumerate() {
        let sums = covariate_sums::<S, R>(s, tile, values, part, first);
        for (row, (gram, sums)) in grams.iter_mut().zip(&sums).enumerate() {
            for (k, &zc) in (1 + batch * COVARIATE_BATCH..=covariates).zip(sums) {
                let ic = s.splat(block.summaries[k][first + row]);
                let jc = partner[k * S::PARTS + part];
                *gram = Gram {
                    ii: gram.ii - ic * ic,
                    ij: gram.ij - ic * jc,
                    jj: gram.jj - jc * jc,
                    zi: gram.zi - zc * ic,
                    zj: gram.zj - zc * jc,
                    zz: gram.zz - zc * zc,
                };
            }
        }
    }
    // An error γ in each correlation moves a residual (co)variance by at most
    // γ (1 + ‖b‖₁)², b being the regression coefficients. With q covariates that is below
    // 16 γ (1 + √q)² / det, and twice it covers the second-order terms.
    let gamma = (CHUNK.min(n) + n.div_ceil(CHUNK) + covariates + 16) as f64 * ROUNDOFF;
    let spread = s.splat((32.0 * gamma * (1.0 + (covariates as f64).sqrt()).powi(2)) as f32);
    for (row, (g, &[.., whole_zz, zy])) in grams.iter().zip(&sums).enumerate() {
        let (iy, jy) = (s.splat(block.summaries[0][first + row]), partner[part]);
        let det = g.ii * g.jj - g.ij * g.ij;
        let inverse = one / det.max(s.splat(1e-12));
        let error = spread * inverse;
        let z_on = ((g.jj * g.zi - g.ij * g.zj) * inverse, (g.ii * g.zj - g.ij * g.zi) * inverse);
        let y_on = ((g.jj * iy - g.ij * jy) * inverse, (g.ii * jy - g.ij * iy) * inverse);
        let unit = one / whole_zz.max(s.splat(1e-25));
        let z_left = (g.zz - z_on.0 * g.zi - z_on.1 * g.zj) * unit - error;
        let y_left = one - y_on.0 * iy - y_on.1 * jy - error;
        let covariance = zy - z_on.0 * iy - z_on.1 * jy;
        let covariance = covariance.max(s.zero() - covariance) * unit.sqrt() + error;
        let ruled_out = (covariance * covariance).below(least_r2 * z_left * y_left)
            & s.zero().below(z_left.min(y_left))
            & s.splat(1e-25).below(whole_zz);
        masks[first + row] |= (!ruled_out & ((1 << S::LANES) - 1)) << (part * S::LANES);
    }
}

/// By row, the sums of `z`, `z xi`, `z xj`, `z²` and `z y`.
#[inline(always)]
fn five_sums<S: Simd, const R: usize>(
    s: S,
    tile: &Tile,
    part: usize,
    first: usize,
) -> [[S::V; 5]; R] {
    let mut totals = [[s.zero(); 5]; R];
    for (samples, lines) in
        arrays::<_, 3>(&tile.block.samples).0.chunks(CHUNK).zip(tile.strip.samples.chunks(CHUNK))
    {
        let mut sums = [[s.zero(); 5]; R];
        for (sample, line) in samples.iter().zip(lines) {
            let xj = s.view(std::slice::from_ref(line))[part];
            let xj2 = xj * xj;
            for (row, [z, zi, zj, zz, zy]) in sums.iter_mut().enumerate() {
                let (xi, xi2) = (s.splat(sample[0][first + row]), s.splat(sample[1][first + row]));
                *z = xi.mul_add(xj, *z);
                *zj = xi.mul_add(xj2, *zj);
                *zi = xi2.mul_add(xj, *zi);
                *zz = xi2.mul_add(xj2, *zz);
                *zy = s.splat(sample[2][first + row]).mul_add(xj, *zy);
            }
        }
        add_into(&mut totals, &sums);
    }
    totals
}

/// By row, the sums of `z c` for a batch of covariates.
#[inline(always)]
fn covariate_sums<S: Simd, const R: usize>(
    s: S,
    tile: &Tile,
    covariates: &[[f32; COVARIATE_BATCH]],
    part: usize,
    first: usize,
) -> [[S::V; COVARIATE_BATCH]; R] {
    let mut totals = [[s.zero(); COVARIATE_BATCH]; R];
    let chunks =
        arrays::<_, 3>(&tile.block.samples).0.chunks(CHUNK).zip(tile.strip.samples.chunks(CHUNK));
    for ((samples, lines), covariates) in chunks.zip(covariates.chunks(CHUNK)) {
        let mut sums = [[s.zero(); COVARIATE_BATCH]; R];
        for ((sample, line), values) in samples.iter().zip(lines).zip(covariates) {
            let xj = s.view(std::slice::from_ref(line))[part];
            for (row, sums) in sums.iter_mut().enumerate() {
                let z = s.splat(sample[0][first + row]) * xj;
                for (sum, &value) in sums.iter_mut().zip(values) {
                    *sum = s.splat(value).mul_add(z, *sum);
                }
            }
        }
        add_into(&mut totals, &sums);
    }
    totals
}
