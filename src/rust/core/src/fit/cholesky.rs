//! Least squares from the products of columns, one column at a time.
//!
//! Row `k` of the factor holds the products of the `k`th kept column with the orthonormal
//! columns up to its own. So a further column costs one row, and no pass over the data.

use super::algebra::subtract;
use super::column::{Column, scale};
use crate::simd::Kernel;
use crate::slices::arrays;
use std::ops::Range;

/// As in `lm()`, a column that is cleared row by row adds no rank if less than this share of its
/// squares is left.
pub(super) const NO_RANK: f64 = 1e-14;

/// The same where only its products are known.
pub(crate) const DEPENDENT: f64 = 1e-9;

#[derive(Clone, Default)]
pub(crate) struct Cholesky {
    /// The rows end to end, each with its diagonal.
    triangle: Vec<f64>,
    /// How many columns were offered, and the places of those that added rank.
    offered: usize,
    pub places: Vec<usize>,
    /// The response's products with the orthonormal columns.
    pub scores: Vec<f64>,
}

impl Cholesky {
    /// From the lower triangle of the products. A column adds rank if more than the share
    /// `least` of its square is left.
    pub fn new(products: &[f64], scores: &[f64], least: f64) -> Self {
        let mut made = Self::default();
        for (row, &score) in products.chunks(scores.len().max(1)).zip(scores) {
            made.offer(row, score, least * row[made.offered]);
        }
        made
    }

    /// Offers a column, by its `products` with all those offered so far and then itself. It is
    /// kept if the square of what they leave of it is above `floor`.
    pub fn offer(&mut self, products: &[f64], score: f64, floor: f64) {
        let mut row: Vec<f64> = self.places.iter().map(|&place| products[place]).collect();
        self.forward(&mut row);
        let left = products[self.offered] - inner(&row, &row);
        if left > floor.max(1e-200) {
            self.scores.push((score - inner(&row, &self.scores)) / left.sqrt());
            self.places.push(self.offered);
            self.triangle.extend(row);
            self.triangle.push(left.sqrt());
        }
        self.offered += 1;
    }

    pub fn rank(&self) -> usize {
        self.places.len()
    }

    /// The rank of the first `count` columns offered.
    pub fn rank_of(&self, count: usize) -> usize {
        self.places.partition_point(|&place| place < count)
    }

    /// The sum of squares that some of the orthonormal columns explain.
    pub fn explained(&self, ranks: Range<usize>) -> f64 {
        self.scores[ranks].iter().map(|score| score * score).sum()
    }

    pub fn row(&self, k: usize) -> &[f64] {
        &self.triangle[k * (k + 1) / 2..][..=k]
    }

    /// The norm of what the columns before it leave of the `k`th.
    pub fn norm(&self, k: usize) -> f64 {
        self.row(k)[k]
    }

    pub fn log_determinant(&self) -> f64 {
        (0..self.rank()).map(|k| 2.0 * self.norm(k).ln()).sum()
    }

    /// Solves `L x = values` in place.
    pub fn forward(&self, values: &mut [f64]) {
        for k in 0..values.len() {
            values[k] = (values[k] - inner(self.row(k), &values[..k])) / self.norm(k);
        }
    }

    /// Solves `Lᵀ x = values` in place.
    pub fn backward(&self, values: &mut [f64]) {
        for k in (0..values.len()).rev() {
            let own = values[k] / self.norm(k);
            values[..k].iter_mut().zip(self.row(k)).for_each(|(value, l)| *value -= own * l);
            values[k] = own;
        }
    }

    /// Turns the columns offered into the orthonormal ones.
    pub fn orthonormal(&self, kernel: Kernel, mut columns: Vec<Column>) -> Vec<Column> {
        let take = |&place: &usize| std::mem::take(&mut columns[place]);
        let mut kept: Vec<Column> = self.places.iter().map(take).collect();
        self.substitute(kernel, &mut kept, 0);
        kept
    }

    /// For columns from the `first` on, which are clear of all before it. Halving turns nearly
    /// all the work into matrix products.
    fn substitute(&self, kernel: Kernel, columns: &mut [Column], first: usize) {
        match columns {
            [] => {}
            [only] => scale(kernel, only, self.norm(first).recip()),
            _ => {
                let (early, late) = columns.split_at_mut(columns.len() / 2);
                let middle = first + early.len();
                self.substitute(kernel, early, first);
                let rows = (middle..middle + late.len()).map(|k| &self.row(k)[first..middle]);
                subtract(kernel, late, early, &rows.flatten().copied().collect::<Vec<_>>());
                self.substitute(kernel, late, middle);
            }
        }
    }
}

/// The sum of products over the shorter slice, in a fixed order.
#[inline]
pub(crate) fn inner(a: &[f64], b: &[f64]) -> f64 {
    let len = a.len().min(b.len());
    let ((a, a_rest), (b, b_rest)) = (arrays::<_, 8>(&a[..len]), arrays::<_, 8>(&b[..len]));
    let mut sums = [0.0; 8];
    for (a, b) in a.iter().zip(b) {
        (0..8).for_each(|lane| sums[lane] += a[lane] * b[lane]);
    }
    let rest = a_rest.iter().zip(b_rest).fold(0.0, |sum, (a, b)| sum + a * b);
    (0..4).fold(rest, |sum, lane| sum + (sums[lane] + sums[lane + 4]))
}
