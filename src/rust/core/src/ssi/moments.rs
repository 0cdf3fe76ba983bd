//! The binomial and Poisson bound for complete columns without covariates, as a matrix
//! product.
//!
//! This is the damped step of [`super::step`], taken from the constant mean and with a
//! damping `di dj` that factors. The weighted design then needs only the nine sums of
//! `di xi^a × dj xj^b` for powers up to 2, and the score one more. Its divergence bounds
//! the gain over the constant model; the better main effect's own gain is taken off.

use super::prepare::{Prepared, Shared};
use super::tile::{Block, CHUNK, ROWS, Strip, Tile, add_into};
use crate::fit::Bound;
use crate::simd::{ROUNDOFF, Simd, Vector, per_kernel};
use crate::slices::arrays;

/// Damping caps `d |x|` at so many standard deviations.
const CAP: f32 = 1.5;

/// The value in standard deviations, and its damping.
fn damped(x: f32, root_n: f32) -> (f32, f32) {
    (x * root_n, CAP / (x * root_n).abs().max(CAP))
}

pub(super) fn strip<'a>(
    columns: impl Iterator<Item = Option<&'a Prepared>>,
    shared: &Shared,
) -> Strip {
    let root_n = (shared.n as f32).sqrt();
    Strip::new(columns, shared, |x, _| damped(x, root_n).into())
}

pub(super) fn block<'a>(
    columns: impl Iterator<Item = Option<&'a Prepared>>,
    shared: &Shared,
) -> Block {
    let root_n = (shared.n as f32).sqrt();
    Block::new(columns, shared, |x, y| {
        let (x, d) = damped(x, root_n);
        [d, d * x, d * x * x, x * y * root_n]
    })
}

per_kernel!(pub(super) fn candidates(tile: &Tile) -> [u32; ROWS] = candidates_on);

/// For each row, a mask of the strip's partners that cannot be ruled out.
#[inline(always)]
fn candidates_on<S: Simd>(s: S, tile: &Tile) -> [u32; ROWS] {
    let mut masks = [0; ROWS];
    for part in 0..S::PARTS {
        if S::MANY_REGISTERS {
            mark::<S, 2>(s, tile, part, 0, &mut masks);
            mark::<S, 2>(s, tile, part, 2, &mut masks);
        } else {
            for row in 0..ROWS {
                mark::<S, 1>(s, tile, part, row, &mut masks);
            }
        }
    }
    masks
}

#[inline(always)]
fn mark<S: Simd, const R: usize>(
    s: S,
    tile: &Tile,
    part: usize,
    first: usize,
    masks: &mut [u32; ROWS],
) {
    let mut totals = [[s.zero(); 10]; R];
    let rows = arrays::<_, 4>(&tile.block.samples).0.chunks(CHUNK);
    for (rows, partners) in rows.zip(arrays::<_, 2>(&tile.strip.samples).0.chunks(CHUNK)) {
        let mut sums = [[s.zero(); 10]; R];
        for (left, lines) in rows.iter().zip(partners) {
            let (x, d) = (s.view(lines)[part], s.view(lines)[S::PARTS + part]);
            let right = [d, d * x, d * x * x];
            for (row, sums) in sums.iter_mut().enumerate() {
                for a in 0..3 {
                    let factor = s.splat(left[a][first + row]);
                    for b in 0..3 {
                        sums[3 * a + b] = factor.mul_add(right[b], sums[3 * a + b]);
                    }
                }
                sums[9] = s.splat(left[3][first + row]).mul_add(x, sums[9]);
            }
        }
        add_into(&mut totals, &sums);
    }
    for (row, sums) in (first..).zip(totals) {
        let (own, partner) = (&tile.block.summaries, s.view(&tile.strip.summaries));
        let gain = s.splat(own[1][row]).max(partner[S::PARTS + part]);
        let scores = [s.splat(own[0][row]), partner[part]];
        let ruled_out = rules_out(s, tile, sums, scores, gain, own[2][row]);
        masks[row] |= (!ruled_out & ((1 << S::LANES) - 1)) << (part * S::LANES);
    }
}

/// `scores` are the two columns' correlations with the response, and `extent` is the
/// greatest size of the row's values.
#[inline(always)]
fn rules_out<S: Simd>(
    s: S,
    tile: &Tile,
    mut sums: [S::V; 10],
    scores: [S::V; 2],
    main_gain: S::V,
    extent: f32,
) -> u32 {
    let Shared { n, bound, y_total, y_variance, .. } = *tile.shared;
    let (one, tiny) = (s.splat(1.0), s.splat(1e-9));
    for sum in &mut sums {
        *sum = *sum * s.splat(1.0 / n as f32);
    }
    // By the powers of xi and xj, the design's columns are 00, 10, 01 and 11.
    let [m00, m01, m02, m10, m11, m12, m20, m21, m22, z_score] = sums;
    let mut matrix = [[m00; 4], [m10, m20, m20, m20], [m01, m11, m02, m02], [m11, m21, m12, m22]];
    let mut step = [s.zero(), scores[0], scores[1], z_score];
    let (mut det, mut least, mut explained) = (one, one, s.zero());
    for diagonal in [m00, m20, m02, m22] {
        (det, least) = (det / diagonal.max(tiny), least.min(diagonal));
    }
    for k in 0..4 {
        let inverse = one / matrix[k][k].max(tiny);
        det = det * matrix[k][k].max(s.zero());
        explained = explained + step[k] * step[k] * inverse;
        let pivots = [matrix[0][k], matrix[1][k], matrix[2][k], matrix[3][k]];
        for row in k + 1..4 {
            let multiplier = pivots[row] * inverse;
            for (entry, &pivot) in matrix[row].iter_mut().zip(&pivots).skip(k + 1) {
                *entry = *entry - multiplier * pivot;
            }
            step[row] = step[row] - multiplier * step[k];
            matrix[row][k] = multiplier;
        }
        step[k] = step[k] * inverse;
    }
    let mut change = s.zero();
    for (k, cap) in [(3, CAP * CAP), (2, CAP), (1, CAP), (0, 1.0)] {
        for row in k + 1..4 {
            step[k] = step[k] - matrix[row][k] * step[row];
        }
        change = change + step[k].max(s.zero() - step[k]) * s.splat(cap);
    }

    // The matrix errs by at most 9 γ in norm, the score by 2 γ times the extent, and the
    // least eigenvalue is at least `det × least / e`. So the step errs by at most `slack`.
    let gamma = ((CHUNK.min(n) + n.div_ceil(CHUNK) + 48) as f64 * ROUNDOFF) as f32;
    let conditioning = s.splat(std::f32::consts::E * gamma) / (det * least).max(tiny);
    let extent = s.splat(4.0 * extent * (n as f32).sqrt());
    let slack = conditioning * change.mul_add(s.splat(18.0), extent);
    let length = slack.mul_add(s.splat(5.0), explained.sqrt());

    let mean = y_total / n as f64;
    let binomial = bound == Some(Bound::Logistic);
    let (variance, room) =
        if binomial { (mean * (1.0 - mean), mean.min(1.0 - mean)) } else { (mean, mean) };
    let shrinkage =
        slack.mul_add(s.splat(3.3), change) * s.splat((y_variance.sqrt() / room) as f32);
    // A mean that shrinks by the share v inflates its divergence by (3 - v) / (3 - 2v) at most.
    let three = s.splat(3.0);
    let inflation = (three - shrinkage) / (three - shrinkage - shrinkage);
    let divergence =
        length * length * inflation * s.splat((1.001 * n as f64 * y_variance / variance) as f32);
    divergence.below(s.splat(tile.cutoff as f32) + main_gain)
        & shrinkage.below(s.splat(0.999))
        & conditioning.below(s.splat(0.05))
}
