//! Products of many columns, in register blocks.
//!
//! As in [`super::column`], every sum has a fixed order and nothing is fused, so results do
//! not depend on the kernel or on how the work is shared among threads.

use super::column::{Column, scale};
use super::newton::factor_row;
use crate::simd::{Kernel, Simd, per_kernel};
use crate::slices::arrays;
use rayon::prelude::*;

/// Columns on each side of a block of products.
const SIDE: usize = 3;
/// Rows at a time, so that a block's columns stay in the L1 cache.
const TILE: usize = 256;
/// Multiplications from which it pays to share the work.
const PARALLEL: usize = 1 << 23;

fn is_large(a: usize, b: &[Column]) -> bool {
    b.first().is_some_and(|column| a * b.len() * column.values().len() > PARALLEL)
}

/// The sums of `a × weights × b`, by column of `a`, then of `b`.
pub(crate) fn cross(kernel: Kernel, a: &[Column], weights: &Column, b: &[Column]) -> Vec<f64> {
    cross_rows(kernel, a, weights, b, false)
}

/// [`cross`] of some columns with themselves. Only the lower triangle is sure to be filled.
pub(crate) fn gram(kernel: Kernel, columns: &[Column], weights: &Column) -> Vec<f64> {
    cross_rows(kernel, columns, weights, columns, true)
}

fn cross_rows(kernel: Kernel, a: &[Column], w: &Column, b: &[Column], lower: bool) -> Vec<f64> {
    let mut sums = vec![0.0; a.len() * b.len()];
    let strip = |(index, sums): (usize, &mut [f64])| {
        let (first, end) = (index * SIDE, a.len().min((index + 1) * SIDE));
        cross_strip(kernel, &a[first..end], w, if lower { &b[..end] } else { b }, sums);
    };
    if is_large(a.len(), b) {
        sums.par_chunks_mut(SIDE * b.len()).enumerate().for_each(strip);
    } else {
        sums.chunks_mut((SIDE * b.len()).max(1)).enumerate().for_each(strip);
    }
    sums
}

per_kernel!(fn cross_strip(a: &[Column], weights: &Column, b: &[Column], sums: &mut [f64])
    = cross_strip_on);

type Lanes = [f64; 4];

/// A short block repeats its last column.
#[inline(always)]
fn block(columns: &[Column], len: usize) -> [&[Lanes]; SIDE] {
    std::array::from_fn(|k| &arrays(columns[k.min(columns.len() - 1)].values()).0[..len])
}

#[inline(always)]
fn cross_strip_on<S: Simd>(_: S, a: &[Column], weights: &Column, b: &[Column], sums: &mut [f64]) {
    let weights: &[Lanes] = arrays(weights.values()).0;
    let (left, stride) = (block(a, weights.len()), sums.len() / a.len());
    for (index, b) in b.chunks(SIDE).enumerate() {
        let lanes = block_sums(left, weights, block(b, weights.len()));
        for (row, lanes) in lanes.iter().enumerate().take(a.len()) {
            for (column, [s, t, u, v]) in lanes.iter().enumerate().take(b.len()) {
                sums[row * stride + index * SIDE + column] = (s + t) + (u + v);
            }
        }
    }
}

#[inline(always)]
fn block_sums(
    left: [&[Lanes]; SIDE],
    weights: &[Lanes],
    right: [&[Lanes]; SIDE],
) -> [[Lanes; SIDE]; SIDE] {
    let mut sums = [[[0.0; 4]; SIDE]; SIDE];
    let ([a, b, c], [x, y, z]) = (left, right);
    let rows = weights.iter().zip(a).zip(b).zip(c).zip(x).zip(y).zip(z);
    for ((((((weight, a), b), c), x), y), z) in rows {
        for (sums, left) in sums.iter_mut().zip([a, b, c]) {
            for lane in 0..4 {
                let weighted = left[lane] * weight[lane];
                sums[0][lane] += weighted * x[lane];
                sums[1][lane] += weighted * y[lane];
                sums[2][lane] += weighted * z[lane];
            }
        }
    }
    // Seen through, the sums of lanes that follow make the compiler vectorise across columns.
    std::hint::black_box(sums)
}

/// Takes multiples of the `basis` off each target. `factors` go by basis column, then target.
pub(crate) fn subtract(kernel: Kernel, targets: &mut [Column], basis: &[Column], factors: &[f64]) {
    let stride = targets.len();
    if basis.is_empty() || targets.is_empty() {
        return;
    }
    let some = |(index, targets): (usize, &mut [Column])| {
        subtract_some(kernel, targets, basis, &factors[index * 8..], stride);
    };
    if is_large(basis.len(), targets) {
        targets.par_chunks_mut(8).enumerate().for_each(some);
    } else {
        targets.chunks_mut(8).enumerate().for_each(some);
    }
}

per_kernel!(fn subtract_some(targets: &mut [Column], basis: &[Column], factors: &[f64],
    stride: usize) = subtract_some_on);

#[inline(always)]
fn subtract_some_on<S: Simd>(
    _: S,
    targets: &mut [Column],
    basis: &[Column],
    factors: &[f64],
    stride: usize,
) {
    let len = targets[0].values().len();
    for (index, four) in basis.chunks(4).enumerate() {
        for start in (0..len).step_by(TILE) {
            let rows = start..len.min(start + TILE);
            let [a, b, c, d] =
                std::array::from_fn(|k| &four[k.min(four.len() - 1)].values()[rows.clone()]);
            for (place, target) in targets.iter_mut().enumerate() {
                let factor = |k| factors[(4 * index + k) * stride + place];
                let [s, t, u, v] =
                    std::array::from_fn(|k| if k < four.len() { factor(k) } else { 0.0 });
                let target = &mut target.values_mut()[rows.clone()];
                for ((((target, a), b), c), d) in target.iter_mut().zip(a).zip(b).zip(c).zip(d) {
                    *target -= (s * a + t * b) + (u * c + v * d);
                }
            }
        }
    }
}

/// Columns made orthonormal in turn, under a product that may include a penalty.
pub(crate) struct Orthonormal {
    pub columns: Vec<Column>,
    /// For each of them: its place among the original columns, and what was left of that
    /// column's norm.
    pub places: Vec<usize>,
    pub norms: Vec<f64>,
    /// The given vector of products with the original columns, for the new ones.
    pub scores: Vec<f64>,
}

impl Orthonormal {
    /// `products` is the columns' lower triangle of products. A column is dropped unless its
    /// squared norm stays above its entry of `floors`.
    pub fn new(
        kernel: Kernel,
        originals: Vec<Column>,
        mut products: Vec<f64>,
        scores: &[f64],
        floors: &[f64],
    ) -> Self {
        let size = originals.len();
        let mut made = Self { columns: vec![], places: vec![], norms: vec![], scores: vec![] };
        for (place, mut column) in originals.into_iter().enumerate() {
            let pivot = factor_row(&mut products, size, place, 0.0);
            if pivot <= floors[place].max(1e-200) || pivot.is_nan() {
                products[place * (size + 1)] = 0.0;
                continue;
            }
            let earlier = made.places.iter().zip(&made.norms);
            let factors: Vec<f64> =
                earlier.map(|(&other, norm)| products[place * size + other] * norm).collect();
            subtract(kernel, std::slice::from_mut(&mut column), &made.columns, &factors);
            scale(kernel, &mut column, 1.0 / pivot.sqrt());
            let taken: f64 = factors.iter().zip(&made.scores).map(|(a, b)| a * b).sum();
            made.scores.push((scores[place] - taken) / pivot.sqrt());
            made.columns.push(column);
            made.places.push(place);
            made.norms.push(pivot.sqrt());
        }
        made
    }

    /// How many of the columns come from the first `count` originals.
    pub fn rank_of(&self, count: usize) -> usize {
        self.places.partition_point(|&place| place < count)
    }

    /// The sum of squares that the first `rank` columns explain.
    pub fn explained(&self, rank: usize) -> f64 {
        self.scores[..rank].iter().map(|score| score * score).sum()
    }
}

/// A share of each diagonal entry of a square matrix.
pub(crate) fn diagonal(matrix: &[f64], share: f64) -> Vec<f64> {
    matrix.iter().step_by(matrix.len().isqrt() + 1).map(|entry| share * entry).collect()
}
