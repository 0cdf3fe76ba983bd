//! Least squares on one table of counts and sums, in double precision.

use crate::bits::Shape;
use crate::fit::newton::{factor_row, solve};

/// Less than this of a column's squares is rounding error.
const DEPENDENT: f64 = 1e-10;

#[derive(Default)]
pub(super) struct CellFit {
    width: usize,
    /// By cell, row by row.
    counts: Vec<f64>,
    means: Vec<f64>,
    /// The interaction that was fitted last.
    fitted: Vec<f64>,
    /// The factored products of the columns' indicators beside the rows'; empty until needed.
    products: Vec<f64>,
    effects: Vec<f64>,
}

impl CellFit {
    /// `tallies` has each cell's count and then its sum.
    pub fn set(&mut self, shape: Shape, mut tallies: impl Iterator<Item = f64>) {
        self.width = shape.columns;
        for values in [&mut self.counts, &mut self.means, &mut self.products] {
            values.clear();
        }
        while let (Some(count), Some(sum)) = (tallies.next(), tallies.next()) {
            self.counts.push(count);
            self.means.push(sum / count.max(1.0));
        }
    }

    /// Each cell's count and fitted interaction.
    pub fn interaction(&self) -> impl Iterator<Item = (f64, f64)> {
        self.counts.iter().copied().zip(self.fitted.iter().copied())
    }

    /// The sum of squares that the whole table adds to its rows and columns, and its df.
    pub fn table(&mut self) -> (f64, u32) {
        self.fitted.clone_from(&self.means);
        self.clear_of_levels();
        let occupied = |counts: &[f64]| counts.iter().filter(|&&count| count > 0.0).count();
        let within_rows = self.counts.chunks(self.width).map(|row| occupied(row).saturating_sub(1));
        let columns =
            self.products.iter().step_by(self.width).filter(|&&pivot| pivot > 0.0).count();
        (self.sum(&self.fitted), within_rows.sum::<usize>().saturating_sub(columns) as u32)
    }

    /// The same for the product of the levels' scores. It adds to their lines or, if `curved`,
    /// to the levels. A score is absent for a level that the column lacks.
    pub fn product(&mut self, [a, b]: [&[f64]; 2], curved: bool) -> (f64, u32) {
        let width = self.width;
        let scores = |cell: usize| [a[cell / width], b.get(cell % width).copied().unwrap_or(0.0)];
        self.fitted.clear();
        self.fitted.extend((0..self.counts.len()).map(|cell| scores(cell)[0] * scores(cell)[1]));
        let whole = self.sum(&self.fitted);
        if curved {
            self.clear_of_levels();
        } else {
            let (mut products, mut slopes) = ([0.0; 9], [0.0; 3]);
            let terms = |cell| [1.0, scores(cell)[0], scores(cell)[1]];
            for (cell, (count, value)) in self.interaction().enumerate() {
                let terms = terms(cell);
                (0..9).for_each(|k| products[k] += count * terms[k / 3] * terms[k % 3]);
                (0..3).for_each(|k| slopes[k] += count * terms[k] * value);
            }
            for row in 0..3 {
                factor_row(&mut products, 3, row, DEPENDENT);
            }
            solve(&products, &mut slopes);
            for (cell, value) in self.fitted.iter_mut().enumerate() {
                *value -= terms(cell).iter().zip(slopes).map(|(x, slope)| x * slope).sum::<f64>();
            }
        }
        let squares = self.sum(&self.fitted);
        if squares <= DEPENDENT * whole {
            return (0.0, 0);
        }
        let slope = self.sum(&self.means) / squares;
        self.fitted.iter_mut().for_each(|value| *value *= slope);
        (slope * slope * squares, 1)
    }

    /// The sum over the samples of the fitted values times these.
    fn sum(&self, values: &[f64]) -> f64 {
        self.interaction().zip(values).map(|((count, fitted), value)| count * fitted * value).sum()
    }

    /// Takes the best sum of row and column effects off the fitted values.
    fn clear_of_levels(&mut self) {
        let size = self.width - 1;
        if self.products.is_empty() {
            self.products.resize(size * size, 0.0);
            for counts in self.counts.chunks(self.width) {
                let total = counts.iter().sum::<f64>().max(1.0);
                for (b, products) in self.products.chunks_mut(size).enumerate() {
                    for (c, product) in products[..=b].iter_mut().enumerate() {
                        *product += counts[b + 1] * (f64::from(b == c) - counts[c + 1] / total);
                    }
                }
            }
            for row in 0..size {
                factor_row(&mut self.products, size, row, DEPENDENT);
            }
        }
        self.centre_rows();
        self.effects.clear();
        self.effects.resize(size, 0.0);
        for (counts, values) in self.counts.chunks(self.width).zip(self.fitted.chunks(self.width)) {
            (0..size).for_each(|b| self.effects[b] += counts[b + 1] * values[b + 1]);
        }
        solve(&self.products, &mut self.effects);
        for values in self.fitted.chunks_mut(self.width) {
            values[1..].iter_mut().zip(&self.effects).for_each(|(value, effect)| *value -= effect);
        }
        self.centre_rows();
    }

    fn centre_rows(&mut self) {
        for (counts, values) in
            self.counts.chunks(self.width).zip(self.fitted.chunks_mut(self.width))
        {
            let sum: f64 = counts.iter().zip(&*values).map(|(count, value)| count * value).sum();
            let mean = sum / counts.iter().sum::<f64>().max(1.0);
            values.iter_mut().for_each(|value| *value -= mean);
        }
    }
}
