//! A design matrix, made orthonormal one column at a time.

use super::cholesky::NO_RANK;
use super::column::{Column, add_scaled, dot, multiply, scale};
use super::family::Observations;
use crate::simd::Kernel;
use crate::{Control, Result};
use std::ops::Range;

/// Orthonormal under the row weights. The first column is constant.
#[derive(Default)]
pub(crate) struct Basis {
    pub rank: usize,
    /// What the last column that added rank was multiplied by, once cleared of the others.
    pub last_scale: f64,
    columns: Vec<Column>,
    /// The columns times the weights.
    weighted: Vec<Column>,
}

impl Basis {
    pub fn columns(&self) -> &[Column] {
        &self.columns[..self.rank]
    }

    pub fn into_columns(mut self) -> Vec<Column> {
        self.columns.truncate(self.rank);
        self.columns
    }

    /// The space for the next column, to be filled before [`Self::admit`].
    pub fn candidate(&mut self) -> &mut Column {
        if self.columns.len() == self.rank {
            self.columns.push(Column::default());
            self.weighted.push(Column::default());
        }
        &mut self.columns[self.rank]
    }

    /// Adds the candidate if it adds rank.
    pub fn admit(&mut self, kernel: Kernel, weights: &Column) {
        let mut column = std::mem::take(&mut self.columns[self.rank]);
        let mut weighted = std::mem::take(&mut self.weighted[self.rank]);
        let mut squared_norm = |column: &Column| {
            multiply(kernel, column, weights, &mut weighted);
            dot(kernel, column, &weighted)
        };
        let whole = squared_norm(&column);
        self.project_out(kernel, &mut column, 0..self.rank);
        let mut left = squared_norm(&column);
        if left < 0.01 * whole {
            // Cancellation has spoilt the orthogonality; a second sweep restores it.
            self.project_out(kernel, &mut column, 0..self.rank);
            left = squared_norm(&column);
        }
        let independent = left > NO_RANK * whole;
        if independent {
            self.last_scale = 1.0 / left.sqrt();
            scale(kernel, &mut column, 1.0 / left.sqrt());
            scale(kernel, &mut weighted, 1.0 / left.sqrt());
        }
        (self.columns[self.rank], self.weighted[self.rank]) = (column, weighted);
        self.rank += usize::from(independent);
    }

    /// Adds the candidate if it adds rank to a model of these rows that starts with its intercept.
    pub fn admit_for(&mut self, rows: &Observations, control: &Control) -> Result<()> {
        if self.rank > 0 {
            rows.absorb(self.candidate(), &rows.weights);
        }
        self.admit(control.kernel, &rows.weights);
        control.check()
    }

    /// Takes `some` columns off the target. Returns the squares removed, and the last coefficient.
    pub fn project_out(
        &self,
        kernel: Kernel,
        target: &mut Column,
        some: Range<usize>,
    ) -> (f64, f64) {
        let (mut removed, mut coefficient) = (0.0, 0.0);
        for (column, weighted) in self.columns[some.clone()].iter().zip(&self.weighted[some]) {
            coefficient = dot(kernel, weighted, target);
            add_scaled(kernel, target, -coefficient, column);
            removed += coefficient * coefficient;
        }
        (removed, coefficient)
    }
}
