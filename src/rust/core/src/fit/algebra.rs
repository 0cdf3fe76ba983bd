//! Products of many columns, in register blocks.
//!
//! As in [`super::column`], every sum has a fixed order and nothing is fused, so results do
//! not depend on the kernel or on how the work is shared among threads.

use super::column::Column;
use crate::simd::{Kernel, Simd, per_kernel};
use crate::slices::{arrays, arrays_mut};
use bytemuck::{cast_slice, cast_slice_mut};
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

/// A column and any weights.
type Weighted<'a> = (&'a Column, Option<&'a Column>);

fn weighted<'a>(columns: &'a [Column], weights: &'a Column) -> Vec<Weighted<'a>> {
    columns.iter().map(|column| (column, Some(weights))).collect()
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
    further: &Column,
) -> [Vec<f64>; 2] {
    let mut rows = weighted(columns, weights);
    rows.push((further, None));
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

type Lanes = [f64; 8];
/// The products of a block of columns with another, in lanes.
type Block = [[Lanes; SIDE]; SIDE];

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Aligned<T>(T);

/// Leaves out the blocks above the diagonal that starts at column `diagonal` of `b`.
#[inline(always)]
fn cross_strip_on<S: Simd>(_: S, a: &[Weighted], b: &[Column], diagonal: usize, sums: &mut [f64]) {
    let (height, stride) = (a.len().div_ceil(SIDE), sums.len() / a.len());
    let mut blocks = vec![Aligned(Block::default()); height * b.len().div_ceil(SIDE)];
    let len = b[0].values().len();
    let mut weighted = vec![Aligned([0.0; TILE]); height * SIDE];
    for start in (0..len).step_by(TILE) {
        let rows = start..len.min(start + TILE);
        for ((column, weights), out) in a.iter().zip(&mut weighted) {
            let weights = weights.map_or(&[1.0; TILE][..], |own| &own.values()[rows.clone()]);
            let values = column.values()[rows.clone()].iter().zip(weights);
            for (out, (value, weight)) in out.0.iter_mut().zip(values) {
                *out = value * weight;
            }
        }
        for (index, (b, blocks)) in b.chunks(SIDE).zip(blocks.chunks_mut(height)).enumerate() {
            // A short block repeats its last column.
            let own = |k: usize| lanes(&b[k.min(b.len() - 1)], &rows);
            let right = [own(0), own(1), own(2)];
            for (left, block) in
                weighted.chunks(SIDE).zip(blocks).skip(index.saturating_sub(diagonal / SIDE))
            {
                let left = [&left[0].0, &left[1].0, &left[2].0];
                if S::LANES == 16 {
                    add_block::<8>(left, right, &mut block.0, 0);
                } else {
                    add_block::<4>(left, right, &mut block.0, 0);
                    add_block::<4>(left, right, &mut block.0, 1);
                }
            }
        }
    }
    for (row, sums) in sums.chunks_mut(stride).enumerate() {
        for (column, sum) in sums[..b.len()].iter_mut().enumerate() {
            *sum = blocks[column / SIDE * height + row / SIDE].0[row % SIDE][column % SIDE]
                .iter()
                .sum();
        }
    }
}

#[inline(always)]
fn lanes<'a>(column: &'a Column, rows: &Range<usize>) -> &'a [Lanes] {
    arrays(&column.values()[rows.clone()]).0
}

#[inline(always)]
fn more<const W: usize>(mut sums: [f64; W], a: &[f64; W], b: &[f64; W]) -> [f64; W] {
    for lane in 0..W {
        sums[lane] += a[lane] * b[lane];
    }
    sums
}

/// For one `part` of `W` lanes, as many as nine registers hold.
#[inline(always)]
fn add_block<const W: usize>(
    [a, b, c]: [&[f64; TILE]; SIDE],
    [x, y, z]: [&[Lanes]; SIDE],
    block: &mut Block,
    part: usize,
) {
    let of = |lanes: &Lanes| -> [f64; W] { arrays(lanes).0[part] };
    let three = |[a, b, c]: &[Lanes; SIDE]| [of(a), of(b), of(c)];
    let [mut s, mut t, mut u] = [three(&block[0]), three(&block[1]), three(&block[2])];
    let (a, b, c) = (arrays(a).0, arrays(b).0, arrays(c).0);
    for k in 0..x.len().min(y.len()).min(z.len()).min(TILE / 8) {
        let (a, b, c) = (&of(&a[k]), &of(&b[k]), &of(&c[k]));
        let (x, y, z) = (&of(&x[k]), &of(&y[k]), &of(&z[k]));
        s = [more(s[0], a, x), more(s[1], a, y), more(s[2], a, z)];
        t = [more(t[0], b, x), more(t[1], b, y), more(t[2], b, z)];
        u = [more(u[0], c, x), more(u[1], c, y), more(u[2], c, z)];
    }
    for (own, sums) in block.as_flattened_mut().iter_mut().zip([s, t, u].as_flattened()) {
        arrays_mut(own)[part] = *sums;
    }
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

per_kernel!(pub(crate) fn subtract_here(targets: &mut [Column], basis: &[Column],
    factors: &[f64]) = subtract_on);

/// [`subtract`] on this thread.
#[inline(always)]
fn subtract_on<S: Simd>(_: S, targets: &mut [Column], basis: &[Column], factors: &[f64]) {
    // Four vectors of each of three targets stay in the registers.
    match S::LANES {
        16 => subtract_tiles::<32>(targets, basis, factors),
        _ => subtract_tiles::<16>(targets, basis, factors),
    }
}

#[inline(always)]
fn subtract_tiles<const W: usize>(targets: &mut [Column], basis: &[Column], factors: &[f64]) {
    let len = targets.first().map_or(0, |target| parts::<W>(target).len());
    let (step, width) = (TILE / W, 3 * STRIP);
    for start in (0..len).step_by(step) {
        let places = start..len.min(start + step);
        for (index, strip) in basis.chunks(width).enumerate() {
            let of =
                |target: usize| &factors[target * basis.len() + index * width..][..strip.len()];
            for (first, some) in (0..).step_by(SIDE).zip(targets.chunks_mut(SIDE)) {
                if let [a, b, c] = some {
                    let factors = [of(first), of(first + 1), of(first + 2)];
                    subtract_three::<W>([a, b, c], strip, factors, places.clone());
                    continue;
                }
                for (target, own) in (first..).zip(some) {
                    for place in places.clone() {
                        let mut sums = parts::<W>(own)[place];
                        for (column, &factor) in strip.iter().zip(of(target)) {
                            sums = less(sums, factor, &parts(column)[place]);
                        }
                        parts_mut(own)[place] = sums;
                    }
                }
            }
        }
    }
}

#[inline(always)]
fn parts<const W: usize>(column: &Column) -> &[[f64; W]] {
    cast_slice(&column.0)
}

#[inline(always)]
fn parts_mut<const W: usize>(column: &mut Column) -> &mut [[f64; W]] {
    cast_slice_mut(&mut column.0)
}

#[inline(always)]
fn less<const W: usize>(mut sums: [f64; W], factor: f64, values: &[f64; W]) -> [f64; W] {
    for lane in 0..W {
        sums[lane] -= factor * values[lane];
    }
    sums
}

#[inline(always)]
fn subtract_three<const W: usize>(
    [a, b, c]: [&mut Column; SIDE],
    strip: &[Column],
    [s, t, u]: [&[f64]; SIDE],
    places: Range<usize>,
) {
    let (a, b, c) = (parts_mut::<W>(a), parts_mut(b), parts_mut(c));
    for place in places {
        let (mut x, mut y, mut z) = (a[place], b[place], c[place]);
        for (k, column) in strip.iter().enumerate() {
            let values = &parts(column)[place];
            (x, y, z) = (less(x, s[k], values), less(y, t[k], values), less(z, u[k], values));
        }
        (a[place], b[place], c[place]) = (x, y, z);
    }
}
