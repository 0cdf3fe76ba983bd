//! Products of many columns, in register blocks.
//!
//! As in [`super::column`], every sum has a fixed order and nothing is fused, so results do
//! not depend on the kernel or on how the work is shared among threads.

use super::column::Column;
use super::newton::factor_row;
use crate::simd::{Kernel, Simd, per_kernel};
use crate::slices::arrays;
use rayon::prelude::*;
use std::ops::Range;

/// Columns on each side of a block of products.
const SIDE: usize = 3;
/// So many rows of so many columns stay in the L1 cache while they are worked on.
const TILE: usize = 128;
const STRIP: usize = 7 * SIDE;
/// Multiplications from which it pays to share the work.
const PARALLEL: usize = 1 << 23;

fn is_large(a: usize, b: &[Column]) -> bool {
    b.first().is_some_and(|column| a * b.len() * column.values().len() > PARALLEL)
}

/// A column and its weights.
type Weighted<'a> = (&'a Column, &'a Column);

fn weighted<'a>(columns: &'a [Column], weights: &'a Column) -> Vec<Weighted<'a>> {
    columns.iter().map(|column| (column, weights)).collect()
}

/// The sums of `a × weights × b`, by column of `a`, then of `b`.
pub(crate) fn cross(kernel: Kernel, a: &[Column], weights: &Column, b: &[Column]) -> Vec<f64> {
    cross_rows(kernel, &weighted(a, weights), b, false)
}

/// [`cross`] of some columns with themselves. Only the lower triangle is sure to be filled.
pub(crate) fn gram(kernel: Kernel, columns: &[Column], weights: &Column) -> Vec<f64> {
    cross_rows(kernel, &weighted(columns, weights), columns, true)
}

/// [`gram`], and in the same pass the columns' products with a `further` one.
pub(crate) fn gram_and(
    kernel: Kernel,
    columns: &[Column],
    weights: &Column,
    further: Weighted,
) -> [Vec<f64>; 2] {
    let mut rows = weighted(columns, weights);
    rows.push(further);
    let mut sums = cross_rows(kernel, &rows, columns, true);
    let last = sums.split_off(columns.len() * columns.len());
    [sums, last]
}

fn cross_rows(kernel: Kernel, a: &[Weighted], b: &[Column], lower: bool) -> Vec<f64> {
    let mut sums = vec![0.0; a.len() * b.len()];
    let strip = |(index, sums): (usize, &mut [f64])| {
        let (first, end) = (index * STRIP, a.len().min((index + 1) * STRIP));
        let (diagonal, width) = if lower { (first, end.min(b.len())) } else { (b.len(), b.len()) };
        cross_strip(kernel, &a[first..end], &b[..width], diagonal, sums);
    };
    if is_large(a.len(), b) {
        // A triangle's last strips are its longest, so they go first.
        sums.chunks_mut(STRIP * b.len()).enumerate().rev().par_bridge().for_each(strip);
    } else {
        sums.chunks_mut((STRIP * b.len()).max(1)).enumerate().for_each(strip);
    }
    sums
}

per_kernel!(fn cross_strip(a: &[Weighted], b: &[Column], diagonal: usize, sums: &mut [f64])
    = cross_strip_on);

type Lanes = [f64; 4];
/// The products of a block of columns with another, in lanes.
type Block = [[Lanes; SIDE]; SIDE];

#[derive(Clone, Copy)]
#[repr(align(32))]
struct Aligned<T>(T);

/// Leaves out the blocks above the diagonal that starts at column `diagonal` of `b`.
#[inline(always)]
fn cross_strip_on<S: Simd>(_: S, a: &[Weighted], b: &[Column], diagonal: usize, sums: &mut [f64]) {
    let (height, stride) = (a.len().div_ceil(SIDE), sums.len() / a.len());
    let mut blocks = vec![Aligned(Block::default()); height * b.len().div_ceil(SIDE)];
    let len = b[0].values().len() / 4;
    let room = len.clamp(1, TILE / 4);
    let mut weighted = vec![Aligned([Lanes::default(); SIDE]); height * room];
    for start in (0..len).step_by(room) {
        let rows = start..len.min(start + room);
        for (place, (column, weights)) in a.iter().enumerate() {
            let values = lanes(column, &rows).iter().zip(lanes(weights, &rows));
            for (out, (value, weight)) in weighted[place / SIDE * room..].iter_mut().zip(values) {
                out.0[place % SIDE] = std::array::from_fn(|lane| value[lane] * weight[lane]);
            }
        }
        for (index, (b, blocks)) in b.chunks(SIDE).zip(blocks.chunks_mut(height)).enumerate() {
            // A short block repeats its last column.
            let right = std::array::from_fn(|k| lanes(&b[k.min(b.len() - 1)], &rows));
            for (left, block) in
                weighted.chunks(room).zip(blocks).skip(index.saturating_sub(diagonal / SIDE))
            {
                add_block(left, right, &mut block.0);
            }
        }
    }
    for (row, sums) in sums.chunks_mut(stride).enumerate() {
        for (column, sum) in sums[..b.len()].iter_mut().enumerate() {
            let [s, t, u, v] =
                blocks[column / SIDE * height + row / SIDE].0[row % SIDE][column % SIDE];
            *sum = (s + t) + (u + v);
        }
    }
}

#[inline(always)]
fn lanes<'a>(column: &'a Column, rows: &Range<usize>) -> &'a [Lanes] {
    &arrays(column.values()).0[rows.clone()]
}

#[inline(always)]
fn add_block(left: &[Aligned<[Lanes; SIDE]>], [x, y, z]: [&[Lanes]; SIDE], block: &mut Block) {
    let mut sums = *block;
    for (((left, x), y), z) in left.iter().zip(x).zip(y).zip(z) {
        for (sums, left) in sums.iter_mut().zip(&left.0) {
            for lane in 0..4 {
                sums[0][lane] += left[lane] * x[lane];
                sums[1][lane] += left[lane] * y[lane];
                sums[2][lane] += left[lane] * z[lane];
            }
        }
    }
    *block = sums;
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
    for start in (0..len).step_by(2 * TILE) {
        let rows = start..len.min(start + 2 * TILE);
        for (index, four) in basis.chunks(4).enumerate() {
            for (place, target) in targets.iter_mut().enumerate() {
                let factor = |k| factors[(4 * index + k) * stride + place];
                subtract_four(target, four, factor, rows.clone());
            }
        }
    }
}

/// For up to four columns, in some rows.
#[inline(always)]
fn subtract_four(
    target: &mut Column,
    four: &[Column],
    factor: impl Fn(usize) -> f64,
    rows: Range<usize>,
) {
    let values = |k: usize| &four[k.min(four.len() - 1)].values()[rows.clone()];
    let factor = |k: usize| if k < four.len() { factor(k) } else { 0.0 };
    let (s, t, u, v) = (factor(0), factor(1), factor(2), factor(3));
    let target = target.values_mut()[rows.clone()].iter_mut();
    for ((((target, a), b), c), d) in
        target.zip(values(0)).zip(values(1)).zip(values(2)).zip(values(3))
    {
        *target -= (s * a + t * b) + (u * c + v * d);
    }
}

per_kernel!(fn substitute(columns: &mut [Column], factors: &[f64], norms: &[f64]) = substitute_on);

/// From each column in turn, takes multiples of those before it and divides it by its norm.
/// `factors` is a triangle without its diagonal, row by row.
#[inline(always)]
fn substitute_on<S: Simd>(_: S, columns: &mut [Column], factors: &[f64], norms: &[f64]) {
    let len = columns.first().map_or(0, |column| column.values().len());
    for start in (0..len).step_by(2 * TILE) {
        let (rows, mut factors) = (start..len.min(start + 2 * TILE), factors);
        for (place, norm) in norms.iter().enumerate() {
            let (earlier, own) = columns.split_at_mut(place);
            for (four, factors) in earlier.chunks(4).zip(factors.chunks(4)) {
                subtract_four(&mut own[0], four, |k| factors[k], rows.clone());
            }
            let inverse = 1.0 / norm;
            own[0].values_mut()[rows.clone()].iter_mut().for_each(|value| *value *= inverse);
            factors = &factors[place..];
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
        let mut triangle = Vec::new();
        for (place, column) in originals.into_iter().enumerate() {
            let pivot = factor_row(&mut products, size, place, 0.0);
            if pivot <= floors[place].max(1e-200) || pivot.is_nan() {
                products[place * (size + 1)] = 0.0;
                continue;
            }
            let earlier = made.places.iter().zip(&made.norms);
            let factors: Vec<f64> =
                earlier.map(|(&other, norm)| products[place * size + other] * norm).collect();
            let taken: f64 = factors.iter().zip(&made.scores).map(|(a, b)| a * b).sum();
            made.scores.push((scores[place] - taken) / pivot.sqrt());
            made.columns.push(column);
            made.places.push(place);
            made.norms.push(pivot.sqrt());
            triangle.extend(factors);
        }
        substitute(kernel, &mut made.columns, &triangle, &made.norms);
        made
    }

    /// Puts first some columns that are orthonormal, also to these, and have no score.
    pub fn after(mut self, first: &[Column]) -> Self {
        self.columns.splice(..0, first.iter().cloned());
        self.places.iter_mut().for_each(|place| *place += first.len());
        self.places.splice(..0, 0..first.len());
        self.norms.splice(..0, first.iter().map(|_| 1.0));
        self.scores.splice(..0, first.iter().map(|_| 0.0));
        self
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
