//! Least squares on one table of counts and sums, in double precision.

use crate::bits::Shape;
use crate::fit::newton::{factor_row, solve};

/// Less than this of a column's squares is rounding error.
const DEPENDENT: f64 = 1e-10;

pub(super) struct CellFit<'a> {
    width: usize,
    /// By cell, row by row.
    counts: &'a [f64],
    means: &'a [f64],
    /// The interaction that was fitted last.
    fitted: &'a mut [f64],
    /// The products of the columns' indicators beside the rows', once `factored`.
    products: &'a mut [f64],
    factored: bool,
    effects: &'a mut [f64],
}

// All is inlined, so that the loops over a table of the usual shape unroll.
impl<'a> CellFit<'a> {
    /// The doubles that a table needs.
    pub const fn room(shape: Shape) -> usize {
        (3 * shape.rows + shape.columns) * shape.columns
    }

    /// `tally` takes a row, a column, and 0 for that cell's count or 1 for its sum.
    #[inline(always)]
    pub fn new(
        shape: Shape,
        tally: impl Fn(usize, usize, usize) -> f64,
        room: &'a mut [f64],
    ) -> Self {
        let (width, cells) = (shape.columns, shape.rows * shape.columns);
        let (counts, room) = room.split_at_mut(cells);
        let (means, room) = room.split_at_mut(cells);
        let (fitted, room) = room.split_at_mut(cells);
        let (products, room) = room.split_at_mut((width - 1) * (width - 1));
        for (cell, (count, mean)) in counts.iter_mut().zip(means.iter_mut()).enumerate() {
            *count = tally(cell / width, cell % width, 0);
            *mean = tally(cell / width, cell % width, 1) / count.max(1.0);
        }
        let effects = &mut room[..width - 1];
        Self { width, counts, means, fitted, products, factored: false, effects }
    }

    /// Each cell's count and fitted interaction.
    #[inline(always)]
    pub fn interaction(&self) -> impl Iterator<Item = (f64, f64)> {
        self.counts.iter().copied().zip(self.fitted.iter().copied())
    }

    /// The sum of squares that the whole table adds to its rows and columns, and its df.
    #[inline(always)]
    pub fn table(&mut self) -> (f64, u32) {
        self.fitted.copy_from_slice(self.means);
        self.clear_of_levels();
        let occupied = |counts: &[f64]| counts.iter().filter(|&&count| count > 0.0).count();
        let within_rows =
            self.counts.chunks_exact(self.width).map(|row| occupied(row).saturating_sub(1));
        let columns =
            self.products.iter().step_by(self.width).filter(|&&pivot| pivot > 0.0).count();
        (self.sum(self.fitted), within_rows.sum::<usize>().saturating_sub(columns) as u32)
    }

    /// The same for the product of the levels' scores. It adds to their lines or, if `curved`,
    /// to the levels. A score is absent for a level that the column lacks.
    #[inline(always)]
    pub fn product(&mut self, [a, b]: [&[f64]; 2], curved: bool) -> (f64, u32) {
        let (width, b) = (self.width, |column: usize| b.get(column).copied().unwrap_or(0.0));
        let a = || a.iter().chain(std::iter::repeat(&0.0));
        for (values, a) in self.fitted.chunks_exact_mut(width).zip(a()) {
            values.iter_mut().enumerate().for_each(|(column, value)| *value = a * b(column));
        }
        let whole = self.sum(self.fitted);
        if curved {
            self.clear_of_levels();
        } else {
            // The normal equations of the product on 1, a and b.
            let (mut products, mut slopes) = ([0.0; 9], [0.0; 3]);
            for (counts, a) in self.counts.chunks_exact(width).zip(a()) {
                let [mut n, mut sum, mut squares] = [0.0; 3];
                for (column, count) in counts.iter().enumerate() {
                    (n, sum, squares) = (
                        n + count,
                        sum + count * b(column),
                        squares + count * b(column) * b(column),
                    );
                }
                let parts = [n, 0.0, 0.0, a * n, a * a * n, 0.0, sum, a * sum, squares];
                products.iter_mut().zip(parts).for_each(|(total, part)| *total += part);
                slopes
                    .iter_mut()
                    .zip([sum, a * sum, squares])
                    .for_each(|(total, part)| *total += a * part);
            }
            for row in 0..3 {
                factor_row(&mut products, 3, row, DEPENDENT);
            }
            solve(&products, &mut slopes);
            for (values, a) in self.fitted.chunks_exact_mut(width).zip(a()) {
                for (column, value) in values.iter_mut().enumerate() {
                    *value -= slopes[0] + slopes[1] * a + slopes[2] * b(column);
                }
            }
        }
        let squares = self.sum(self.fitted);
        if squares <= DEPENDENT * whole {
            return (0.0, 0);
        }
        let slope = self.sum(self.means) / squares;
        self.fitted.iter_mut().for_each(|value| *value *= slope);
        (slope * slope * squares, 1)
    }

    /// The sum over the samples of the fitted values times these.
    #[inline(always)]
    fn sum(&self, values: &[f64]) -> f64 {
        self.interaction().zip(values).map(|((count, fitted), value)| count * fitted * value).sum()
    }

    /// Takes the best sum of row and column effects off the fitted values.
    #[inline(always)]
    fn clear_of_levels(&mut self) {
        let size = self.width - 1;
        if !std::mem::replace(&mut self.factored, true) {
            self.products.fill(0.0);
            for counts in self.counts.chunks_exact(self.width) {
                let total = counts.iter().sum::<f64>().max(1.0);
                for (b, products) in self.products.chunks_exact_mut(size).enumerate() {
                    for (c, product) in products[..=b].iter_mut().enumerate() {
                        *product += counts[b + 1] * (f64::from(b == c) - counts[c + 1] / total);
                    }
                }
            }
            for row in 0..size {
                factor_row(self.products, size, row, DEPENDENT);
            }
        }
        self.centre_rows();
        self.effects.fill(0.0);
        for (counts, values) in
            self.counts.chunks_exact(self.width).zip(self.fitted.chunks_exact(self.width))
        {
            (0..size).for_each(|b| self.effects[b] += counts[b + 1] * values[b + 1]);
        }
        solve(self.products, self.effects);
        for values in self.fitted.chunks_exact_mut(self.width) {
            values[1..].iter_mut().zip(&*self.effects).for_each(|(value, effect)| *value -= effect);
        }
        self.centre_rows();
    }

    #[inline(always)]
    fn centre_rows(&mut self) {
        for (counts, values) in
            self.counts.chunks_exact(self.width).zip(self.fitted.chunks_exact_mut(self.width))
        {
            let sum: f64 = counts.iter().zip(&*values).map(|(count, value)| count * value).sum();
            let mean = sum / counts.iter().sum::<f64>().max(1.0);
            values.iter_mut().for_each(|value| *value -= mean);
        }
    }
}
