//! What a linear predictor is made of, and the sums over the rows that Newton's method needs.

use super::algebra::{cross, gram_and};
use super::column::{Chunk, Column, LANES, dot};
use super::family::Derivatives;
use crate::simd::{Kernel, Simd, per_kernel};
use crate::{Control, Result};
use ndarray::{ArrayView2, ArrayViewMut2};

/// Up to so many columns, their sums stay in the cache through one pass over the rows. Logistic
/// fits of 4 to 14 columns are then at least twice as fast as by the blocked product (AVX-512).
const FEW: usize = 32;
/// Multiplications between two looks for an interrupt.
const UNINTERRUPTED: usize = 1 << 31;

/// A square matrix that is stored row by row.
pub(crate) fn square(values: &[f64]) -> ArrayView2<'_, f64> {
    ArrayView2::from_shape([values.len().isqrt(); 2], values).expect("a square")
}

pub(crate) fn square_mut(values: &mut [f64]) -> ArrayViewMut2<'_, f64> {
    ArrayViewMut2::from_shape([values.len().isqrt(); 2], values).expect("a square")
}

/// Dense columns, which some indicators may follow.
pub(crate) trait Regressors {
    fn dense(&self) -> &[Column];

    fn width(&self) -> usize {
        self.dense().len()
    }

    /// Adds the leading regressors times `beta` to `eta`.
    fn add_to(&self, kernel: Kernel, beta: &[f64], eta: &mut Column) {
        add_combination(kernel, self.dense(), beta, eta);
    }

    /// The lower triangle of the information, and the score.
    fn sums(&self, by_row: &Derivatives, control: &Control) -> Result<[Vec<f64>; 2]> {
        let (columns, kernel, size) = (self.dense(), control.kernel, self.dense().len());
        let Derivatives { slopes, curvatures, .. } = by_row;
        if size <= FEW {
            return Ok(few_sums(kernel, columns, slopes, curvatures));
        }
        let band = (UNINTERRUPTED / (size * slopes.values().len())).max(1);
        if band >= size {
            return Ok(gram_and(kernel, columns, curvatures, slopes));
        }
        let mut info = Vec::with_capacity(size * size);
        for some in columns.chunks(band) {
            control.check()?;
            info.extend(cross(kernel, some, curvatures, columns));
        }
        Ok([info, columns.iter().map(|column| dot(kernel, column, slopes)).collect()])
    }
}

impl<T: AsRef<[Column]> + ?Sized> Regressors for T {
    fn dense(&self) -> &[Column] {
        self.as_ref()
    }
}

per_kernel!(fn add_combination(columns: &[Column], beta: &[f64], eta: &mut Column)
    = add_combination_on);
per_kernel!(fn few_sums(columns: &[Column], slopes: &Column, curvatures: &Column) -> [Vec<f64>; 2]
    = few_sums_on);

#[inline(always)]
fn add_combination_on<S: Simd>(_: S, columns: &[Column], beta: &[f64], eta: &mut Column) {
    for (index, chunk) in eta.0.iter_mut().enumerate() {
        let mut sums = chunk.0;
        for (factor, column) in beta.iter().zip(columns) {
            let values = &column.0[index].0;
            (0..LANES).for_each(|lane| sums[lane] += factor * values[lane]);
        }
        chunk.0 = sums;
    }
}

#[inline(always)]
fn few_sums_on<S: Simd>(
    _: S,
    columns: &[Column],
    slopes: &Column,
    curvatures: &Column,
) -> [Vec<f64>; 2] {
    // For each column: its products with those up to it, then with the slopes.
    let (size, place) = (columns.len(), |a: usize| a * (a + 3) / 2);
    let mut sums = vec![Partial::default(); place(size)];
    for (index, (slopes, curvatures)) in slopes.0.iter().zip(&curvatures.0).enumerate() {
        for (a, column) in columns.iter().enumerate() {
            let values = &column.0[index];
            let (weighted, sums) = (times(curvatures, values), &mut sums[place(a)..][..a + 2]);
            // Indexing here keeps the compiler from vectorising across the columns, by gathers.
            for (sum, other) in sums.iter_mut().zip(&columns[..=a]) {
                sum.add(&times(&weighted, &other.0[index]));
            }
            sums[a + 1].add(&times(slopes, values));
        }
    }
    let (mut info, mut score) = (vec![0.0; size * size], vec![0.0; size]);
    for a in 0..size {
        (0..=a).for_each(|b| info[a * size + b] = sums[place(a) + b].total());
        score[a] = sums[place(a) + a + 1].total();
    }
    [info, score]
}

/// A sum in as many lanes on every kernel.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(super) struct Partial([f64; 8]);

impl Partial {
    #[inline(always)]
    pub fn add(&mut self, Chunk(values): &Chunk) {
        let mut lanes = self.0;
        for lane in 0..8 {
            lanes[lane] +=
                (values[lane] + values[lane + 8]) + (values[lane + 16] + values[lane + 24]);
        }
        self.0 = lanes;
    }

    pub fn total(&self) -> f64 {
        self.0.iter().sum()
    }
}

#[inline(always)]
pub(super) fn times(a: &Chunk, b: &Chunk) -> Chunk {
    let mut product = *a;
    for lane in 0..LANES {
        product.0[lane] *= b.0[lane];
    }
    product
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_pass_gives_the_blocked_product_on_every_kernel() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut column = || Column::from_values(&[(); 150].map(|()| random.f64()));
        let (slopes, weights) = (column(), column());
        for size in [0, 1, 7, FEW] {
            let columns: Vec<Column> = (0..size).map(|_| column()).collect();
            let kernels = Kernel::available();
            let found = few_sums(kernels[0], &columns, &slopes, &weights);
            assert!(kernels.iter().all(|&k| few_sums(k, &columns, &slopes, &weights) == found));
            let blocked = cross(kernels[0], &columns, &weights, &columns);
            for ((a, b), sum) in square(&found[0]).indexed_iter() {
                assert!(b > a || (sum - square(&blocked)[[a, b]]).abs() < 1e-12);
                assert!((found[1][a] - dot(kernels[0], &columns[a], &slopes)).abs() < 1e-12);
            }
        }
    }
}
