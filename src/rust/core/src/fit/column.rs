//! Columns of doubles and the few operations that the exact fits need.
//!
//! Sums run in a fixed number of lanes with no fused operations, so the compiler
//! vectorises them and every kernel still rounds alike.

use crate::simd::{Kernel, Simd, per_kernel};
use bytemuck::{Pod, Zeroable};

pub(crate) const LANES: usize = 32;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
pub(crate) struct Chunk(pub [f64; LANES]);

impl Chunk {
    #[inline(always)]
    pub fn sum(mut self) -> f64 {
        for width in [16, 8, 4, 2, 1] {
            for lane in 0..width {
                self.0[lane] += self.0[lane + width];
            }
        }
        self.0[0]
    }
}

/// Values padded to whole chunks.
#[derive(Clone, Default)]
pub(crate) struct Column(pub Vec<Chunk>);

impl Column {
    /// The padding is 0.
    pub fn filled(len: usize, value: f64) -> Self {
        let mut column = Self::default();
        column.sized(len)[..len].fill(value);
        column
    }

    /// The padding is 0.
    pub fn from_values(values: &[f64]) -> Self {
        let mut column = Self::default();
        column.sized(values.len())[..values.len()].copy_from_slice(values);
        column
    }

    #[inline(always)]
    pub fn values(&self) -> &[f64] {
        bytemuck::cast_slice(&self.0)
    }

    #[inline(always)]
    pub fn values_mut(&mut self) -> &mut [f64] {
        bytemuck::cast_slice_mut(&mut self.0)
    }

    /// Makes room for `len` values, whatever they are, and gives them with the padding.
    pub fn sized(&mut self, len: usize) -> &mut [f64] {
        self.0.resize(len.div_ceil(LANES), Chunk::zeroed());
        self.values_mut()
    }

    /// With this value in some rows.
    pub fn with(mut self, rows: &[u32], value: f64) -> Self {
        rows.iter().for_each(|&row| self.values_mut()[row as usize] = value);
        self
    }

    /// Takes these rows of `source`, and pads with the first so that padding stays valid.
    pub fn gather(&mut self, source: &[f64], rows: &[u32]) {
        let (values, padding) = self.sized(rows.len()).split_at_mut(rows.len());
        for (value, &row) in values.iter_mut().zip(rows) {
            *value = source[row as usize];
        }
        padding.fill(source[rows[0] as usize]);
    }

    /// Centres the column, after an exact scaling that keeps its squares in range. Returns
    /// the factor of that scaling.
    pub fn centre(&mut self, kernel: Kernel, weights: &Column, total: f64) -> f64 {
        centre(kernel, self, weights, total)
    }
}

per_kernel!(fn centre(column: &mut Column, weights: &Column, total: f64) -> f64 = centre_on);
per_kernel!(pub(crate) fn dot(a: &Column, b: &Column) -> f64 = dot_on);
per_kernel!(pub(crate) fn multiply(a: &Column, b: &Column, product: &mut Column) = multiply_on);
per_kernel!(pub(crate) fn add_scaled(sum: &mut Column, factor: f64, addend: &Column)
    = add_scaled_on);
per_kernel!(pub(crate) fn scale(column: &mut Column, factor: f64) = scale_on);

#[inline(always)]
fn centre_on<S: Simd>(s: S, column: &mut Column, weights: &Column, total: f64) -> f64 {
    const EXPONENT: u64 = 0x7FF << 52;
    let mut exponent = f64::MIN_POSITIVE.to_bits();
    for value in column.values() {
        exponent = exponent.max(value.to_bits() & EXPONENT);
    }
    scale_on(s, column, 1.0 / f64::from_bits(exponent));
    let mean = dot_on(s, column, weights) / total;
    for value in column.values_mut() {
        *value -= mean;
    }
    1.0 / f64::from_bits(exponent)
}

#[inline(always)]
fn dot_on<S: Simd>(_: S, a: &Column, b: &Column) -> f64 {
    let mut sums = Chunk::zeroed();
    for (a, b) in a.0.iter().zip(&b.0) {
        for lane in 0..LANES {
            sums.0[lane] += a.0[lane] * b.0[lane];
        }
    }
    sums.sum()
}

#[inline(always)]
fn multiply_on<S: Simd>(_: S, a: &Column, b: &Column, product: &mut Column) {
    let product = product.sized(a.values().len());
    for ((product, a), b) in product.iter_mut().zip(a.values()).zip(b.values()) {
        *product = a * b;
    }
}

#[inline(always)]
fn add_scaled_on<S: Simd>(_: S, sum: &mut Column, factor: f64, addend: &Column) {
    for (sum, addend) in sum.values_mut().iter_mut().zip(addend.values()) {
        *sum += factor * addend;
    }
}

#[inline(always)]
fn scale_on<S: Simd>(_: S, column: &mut Column, factor: f64) {
    for value in column.values_mut() {
        *value *= factor;
    }
}

per_kernel!(pub(crate) fn vectorised(work: impl FnOnce()) = vectorised_on);

/// Compiles the `work` for the kernel, if it is marked `#[inline(always)]`.
#[inline(always)]
fn vectorised_on<S: Simd>(_: S, work: impl FnOnce()) {
    work();
}

/// One row's values in some columns. The library's `from_fn` is not sure to be inlined.
#[inline(always)]
fn row<const N: usize>(chunks: &[&Chunk; N], lane: usize) -> [f64; N] {
    let mut values = [0.0; N];
    for k in 0..N {
        values[k] = chunks[k].0[lane];
    }
    values
}

#[inline(always)]
fn chunks_at<'a, const N: usize>(columns: &[&'a Column; N], index: usize) -> [&'a Chunk; N] {
    let mut chunks = [&columns[0].0[index]; N];
    for k in 1..N {
        chunks[k] = &columns[k].0[index];
    }
    chunks
}

/// A function of each row's values in some columns, the padding included.
pub(crate) fn map_rows<const N: usize>(
    kernel: Kernel,
    columns: [&Column; N],
    each: impl Fn([f64; N]) -> f64,
) -> Column {
    let mut made = Vec::with_capacity(columns[0].0.len());
    vectorised(
        kernel,
        #[inline(always)]
        || {
            for index in 0..columns[0].0.len() {
                let (chunks, mut own) = (chunks_at(&columns, index), Chunk::zeroed());
                for lane in 0..LANES {
                    own.0[lane] = each(row(&chunks, lane));
                }
                made.push(own);
            }
        },
    );
    Column(made)
}

/// The sums of some such functions.
pub(crate) fn sum_rows<const N: usize, const M: usize>(
    kernel: Kernel,
    columns: [&Column; N],
    each: impl Fn([f64; N]) -> [f64; M],
) -> [f64; M] {
    let mut totals = [Chunk::zeroed(); M];
    vectorised(
        kernel,
        #[inline(always)]
        || {
            let mut sums = [Chunk::zeroed(); M];
            for index in 0..columns[0].0.len() {
                let chunks = chunks_at(&columns, index);
                for lane in 0..LANES {
                    let terms = each(row(&chunks, lane));
                    for m in 0..M {
                        sums[m].0[lane] += terms[m];
                    }
                }
            }
            totals = sums;
        },
    );
    totals.map(Chunk::sum)
}

pub(crate) fn product(kernel: Kernel, a: &Column, b: &Column) -> Column {
    map_rows(kernel, [a, b], |[a, b]| a * b)
}

/// Gives the column mean 0 and variance 1 in the `known` rows, and 0 in the others. Returns what
/// it was multiplied by. One that is constant becomes 0.
pub(crate) fn standardise(kernel: Kernel, column: &mut Column, known: &Column) -> f64 {
    let count = dot(kernel, known, known).max(1.0);
    let factor = column.centre(kernel, known, count);
    *column = map_rows(kernel, [column, known], |[value, known]| value * known);
    // Centring leaves the greatest value near 1, so anything this small is rounding error.
    let variance = dot(kernel, column, column) / count;
    let unit = if variance > 1e-28 { variance.sqrt().recip() } else { 0.0 };
    scale(kernel, column, unit);
    factor * unit
}
