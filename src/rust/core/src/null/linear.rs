//! A fit as a linear model: least squares itself, or the last Newton step of another family.
//!
//! Its columns are held as a `basis` that is orthonormal under the weights and any penalty. A
//! penalty is the same as extra rows, one for each penalised coefficient. Those rows are never
//! stored: their part of any product is the total less the part of the real rows.

use super::relatives::Whitener;
use crate::fit::algebra::{cross, gram_and, subtract};
use crate::fit::cholesky::{Cholesky, DEPENDENT, inner};
use crate::fit::column::{Column, map_rows, product};
use crate::fit::family::Observations;
use crate::simd::Kernel;
use std::sync::Arc;

/// What turns a column of the rows as they are into one of the fit.
#[derive(Clone)]
pub(crate) enum Metric {
    Same,
    /// Each stratum of survival times has a constant, which no column holds.
    Strata(Arc<Observations>),
    Relatives(Arc<Whitener>),
}

#[derive(Clone)]
pub(crate) struct Linear {
    pub kernel: Kernel,
    pub metric: Metric,
    pub weights: Column,
    /// The residuals times the weights.
    pub slopes: Column,
    /// The squared Pearson residuals, with the penalty.
    pub squares: f64,
    pub basis: Vec<Column>,
    /// Each row's share in its own fit.
    pub leverage: Column,
}

/// Some columns beside a basis. What that leaves of a column `w` has the square `w'w - |Q'w|²`, and
/// need not be formed.
pub(crate) struct Beside {
    pub factor: Cholesky,
    /// Each one's products with the basis.
    pulls: Vec<f64>,
}

impl Linear {
    /// With no columns yet.
    pub fn new(
        kernel: Kernel,
        metric: Metric,
        weights: Column,
        slopes: Column,
        squares: f64,
    ) -> Self {
        let leverage = match &metric {
            Metric::Strata(rows) => rows.absorbed_leverage(&weights),
            _ => None,
        };
        let leverage = leverage.unwrap_or_else(|| Column::filled(weights.values().len(), 0.0));
        Self { kernel, metric, weights, slopes, squares, basis: Vec::new(), leverage }
    }

    /// The span of some columns of `n` rows, with no response.
    pub fn spanning(kernel: Kernel, n: usize, columns: Vec<Column>) -> Self {
        let (ones, zeros) = (Column::filled(n, 1.0), Column::filled(n, 0.0));
        let mut made = Self::new(kernel, Metric::Same, ones, zeros, 0.0);
        made.extend(columns);
        made
    }

    pub fn rank(&self) -> usize {
        self.basis.len()
    }

    pub fn is_whitened(&self) -> bool {
        matches!(self.metric, Metric::Relatives(_))
    }

    /// Columns of the rows as they are, in the rows of the fit.
    pub fn whitened(&self, mut columns: Vec<Column>) -> Vec<Column> {
        for column in &mut columns {
            match &self.metric {
                Metric::Same => {}
                Metric::Strata(rows) => rows.absorb(column, &self.weights),
                Metric::Relatives(whitener) => *column = whitener.whiten(self.kernel, column),
            }
        }
        columns
    }

    /// Slopes in the rows of the fit, as those of the rows as they are.
    pub fn unwhitened(&self, slopes: Column) -> Column {
        match &self.metric {
            Metric::Relatives(whitener) => whitener.back(self.kernel, &slopes),
            _ => slopes,
        }
    }

    /// What a column of the rows as they are is multiplied by, for its product with this one.
    pub fn dual(&self, mut column: Column) -> Column {
        if let Metric::Strata(rows) = &self.metric {
            rows.absorb(&mut column, &self.weights);
        }
        self.unwhitened(product(self.kernel, &column, &self.weights))
    }

    /// Whitened columns beside the basis.
    pub fn beside(&self, columns: &[Column]) -> Beside {
        self.beside_these(columns, &self.basis)
    }

    pub fn beside_these(&self, columns: &[Column], basis: &[Column]) -> Beside {
        let Self { kernel, weights, slopes, .. } = self;
        let [products, scores] = gram_and(*kernel, columns, weights, slopes);
        let (pulls, mut factor) = (cross(*kernel, columns, weights, basis), Cholesky::default());
        let of = |k: usize| &pulls[k * basis.len()..][..basis.len()];
        for (place, row) in products.chunks(columns.len().max(1)).enumerate() {
            let left: Vec<f64> = (0..=place).map(|k| row[k] - inner(of(place), of(k))).collect();
            factor.offer(&left, scores[place], DEPENDENT * row[place]);
        }
        Beside { factor, pulls }
    }

    /// Makes those columns orthonormal, to each other and to the basis that they were set beside.
    pub fn orthonormal(&self, mut columns: Vec<Column>, beside: &Beside) -> Vec<Column> {
        let rank = beside.pulls.len() / columns.len().max(1);
        subtract(self.kernel, &mut columns, &self.basis[..rank], &beside.pulls);
        beside.factor.orthonormal(self.kernel, columns)
    }

    /// Takes the fit of orthonormal columns, such as the `basis`, off whitened ones.
    pub fn clear(&self, columns: &mut [Column], basis: &[Column]) {
        subtract(self.kernel, columns, basis, &cross(self.kernel, columns, &self.weights, basis));
    }

    /// The slopes after a step of least squares on orthonormal columns with these scores.
    pub fn less_fit(&self, columns: &[Column], scores: &[f64]) -> Column {
        let Self { kernel, weights, slopes, .. } = self;
        let mut change = [Column::filled(weights.values().len(), 0.0)];
        subtract(*kernel, &mut change, columns, scores);
        map_rows(*kernel, [slopes, weights, &change[0]], |[s, w, step]| s + w * step)
    }

    /// Fits further whitened columns.
    pub fn extend(&mut self, columns: Vec<Column>) {
        let beside = self.beside(&columns);
        let (columns, factor) = (self.orthonormal(columns, &beside), beside.factor);
        self.slopes = self.less_fit(&columns, &factor.scores);
        self.squares = (self.squares - factor.explained(0..factor.rank())).max(0.0);
        self.include(columns);
    }

    /// Adds orthonormal columns that have been fitted already.
    pub fn include(&mut self, columns: Vec<Column>) {
        add_leverage(self.kernel, &mut self.leverage, &columns, &self.weights);
        self.basis.extend(columns);
    }
}

/// Adds, by row, the weighted squares of orthonormal columns.
pub(crate) fn add_leverage(
    kernel: Kernel,
    leverage: &mut Column,
    columns: &[Column],
    weights: &Column,
) {
    for own in columns {
        *leverage = map_rows(kernel, [leverage, own, weights], |[h, x, w]| h + w * x * x);
    }
}

/// A fit pulls each residual in by its leverage. This undoes that.
#[inline(always)]
pub(crate) fn studentised(residual: f64, leverage: f64) -> f64 {
    let kept = 1.0 - leverage;
    residual / if kept > 1e-3 { kept } else { 1e-3 }.sqrt()
}
