//! Products of many columns, in register blocks.
//!
//! As in [`super::column`], every sum has a fixed order and nothing is fused, so results do
//! not depend on the kernel or on how the work is shared among threads.

use super::column::Column;
use crate::simd::{Kernel, Simd, per_kernel};
use crate::slices::{arrays, arrays_mut};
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

/// Takes multiples of the `basis` off each target. `factors` go by target, then basis column.
/// A target's result does not depend on which others come with it.
pub(crate) fn subtract(kernel: Kernel, targets: &mut [Column], basis: &[Column], factors: &[f64]) {
    if basis.is_empty() || targets.is_empty() {
        return;
    }
    if is_large(basis.len(), targets) {
        // Each share reads the whole basis, so there are few.
        let share = targets.len().div_ceil(rayon::current_num_threads()).next_multiple_of(12);
        let shares = targets.par_chunks_mut(share).zip(factors.par_chunks(share * basis.len()));
        shares.for_each(|(targets, factors)| subtract_here(kernel, targets, basis, factors));
    } else {
        subtract_here(kernel, targets, basis, factors);
    }
}

per_kernel!(pub(crate) fn subtract_here(targets: &mut [Column], basis: &[Column], factors: &[f64])
    = subtract_on);

/// [`subtract`] on this thread, in the largest blocks that the registers hold.
#[inline(always)]
fn subtract_on<S: Simd>(_: S, targets: &mut [Column], basis: &[Column], factors: &[f64]) {
    let len = targets.first().map_or(0, |target| target.values().len());
    for start in (0..len).step_by(2 * TILE) {
        let rows = start..len.min(start + 2 * TILE);
        for (index, strip) in basis.chunks(STRIP).enumerate() {
            let (mut left, mut first) = (&mut targets[..], index * STRIP);
            while !left.is_empty() {
                let factors = (&factors[first..], basis.len());
                let done = match left.len() {
                    4.. if S::MANY_REGISTERS && S::LANES == 16 => {
                        subtract_block::<4, 32>(left, strip, factors, &rows)
                    }
                    3.. => subtract_block::<3, 16>(left, strip, factors, &rows),
                    _ => subtract_block::<1, 32>(left, strip, factors, &rows),
                };
                (left, first) = (&mut left[done..], first + done * basis.len());
            }
        }
    }
}

/// For the first `T` targets, `W` rows at a time. Returns `T`.
#[inline(always)]
fn subtract_block<const T: usize, const W: usize>(
    targets: &mut [Column],
    strip: &[Column],
    (factors, stride): (&[f64], usize),
    rows: &Range<usize>,
) -> usize {
    let factors: [&[f64]; T] = std::array::from_fn(|t| &factors[t * stride..][..strip.len()]);
    for place in rows.start / W..rows.end / W {
        let mut sums = [[0.0; W]; T];
        for t in 0..T {
            sums[t] = arrays(targets[t].values()).0[place];
        }
        for (k, column) in strip.iter().enumerate() {
            let values: &[f64; W] = &arrays(column.values()).0[place];
            for t in 0..T {
                for lane in 0..W {
                    sums[t][lane] -= factors[t][k] * values[lane];
                }
            }
        }
        for t in 0..T {
            arrays_mut(targets[t].values_mut())[place] = sums[t];
        }
    }
    T
}
