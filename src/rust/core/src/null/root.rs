//! A root of a block of relatives' covariance that does not depend on the order of its rows.
//!
//! Cholesky's factor takes the rows in turn, so each whitened row depends on which came before it,
//! and so would the robust p-value. The symmetric root has no order, but costs far more. So the
//! rows are sorted by what the kinship says of each, and only those that it cannot tell apart, such
//! as full sibs, are turned to their symmetric root.

use crate::fit::cholesky::{Cholesky, inner};
use crate::{Control, Result};
use std::ops::Range;

/// More rows alike than this stay in their order, since turning them takes the cube of their number.
const MOST_ALIKE: usize = 500;

/// Sorts a block's rows and its `kinship`, and returns the runs of rows that are alike.
pub(super) fn sort_block(rows: &mut Vec<u32>, kinship: &mut Vec<f64>) -> Vec<Range<usize>> {
    let size = rows.len();
    // Single precision hides the rounding of sums that were taken in another order.
    let key = |(place, row): (usize, &[f64])| {
        ([inner(row, row), row[place]].map(|value| (value as f32).to_bits()), place)
    };
    let mut sorted: Vec<_> = kinship.chunks(size).enumerate().map(key).collect();
    sorted.sort_unstable();
    let order = || sorted.iter().map(|own| own.1);
    *rows = order().map(|place| rows[place]).collect();
    *kinship =
        order().flat_map(|a| order().map(move |b| a * size + b)).map(|k| kinship[k]).collect();
    let mut end = 0;
    let runs = sorted.chunk_by(|a, b| a.0 == b.0).map(|run| {
        end += run.len();
        end - run.len()..end
    });
    runs.filter(|run| (2..=MOST_ALIKE).contains(&run.len())).collect()
}

pub(super) struct Root {
    pub factor: Cholesky,
    /// For each run of rows alike, an orthogonal matrix by rows.
    turns: Vec<(Range<usize>, Vec<f64>)>,
}

impl Root {
    pub fn new(factor: Cholesky, runs: &[Range<usize>], control: &Control) -> Result<Self> {
        let turn = |run: &Range<usize>| {
            let mut part = vec![0.0; run.len() * run.len()];
            for (place, row) in run.clone().zip(part.chunks_mut(run.len())) {
                row[..=place - run.start].copy_from_slice(&factor.row(place)[run.start..]);
            }
            Ok((run.clone(), nearest_orthogonal(part, run.len(), control)?))
        };
        let turns = runs.iter().map(turn).collect::<Result<_>>()?;
        Ok(Self { factor, turns })
    }

    /// Multiplies by the root's inverse.
    pub fn forward(&self, values: &mut [f64]) {
        self.factor.forward(values);
        for (run, turn) in &self.turns {
            let given = values[run.clone()].to_vec();
            let rows = values[run.clone()].iter_mut().zip(turn.chunks(run.len()));
            rows.for_each(|(value, row)| *value = inner(row, &given));
        }
    }

    /// Multiplies by the transpose of that.
    pub fn backward(&self, values: &mut [f64]) {
        for (run, turn) in &self.turns {
            let turned = combined(&values[run.clone()], turn);
            values[run.clone()].copy_from_slice(&turned);
        }
        self.factor.backward(values);
    }
}

/// The sum of a square matrix's rows, each times its factor.
fn combined(factors: &[f64], matrix: &[f64]) -> Vec<f64> {
    let mut sum = vec![0.0; factors.len()];
    for (factor, row) in factors.iter().zip(matrix.chunks(factors.len())) {
        sum.iter_mut().zip(row).for_each(|(sum, entry)| *sum += factor * entry);
    }
    sum
}

/// `(X Xᵀ)^(-1/2) X`, by the Newton-Schulz iteration `X ← (3 I - X Xᵀ) X / 2`. It takes each
/// singular value from below 1 up to 1, by half again at first and then quadratically.
fn nearest_orthogonal(mut matrix: Vec<f64>, size: usize, control: &Control) -> Result<Vec<f64>> {
    let norm = inner(&matrix, &matrix).sqrt();
    matrix.iter_mut().for_each(|entry| *entry /= norm);
    loop {
        control.check()?;
        let gap = size as f64 - inner(&matrix, &matrix);
        let step = |(place, row): (usize, &[f64])| {
            let mut factors: Vec<f64> = matrix.chunks(size).map(|b| -inner(row, b) / 2.0).collect();
            factors[place] += 1.5;
            combined(&factors, &matrix)
        };
        matrix = matrix.chunks(size).enumerate().flat_map(step).collect();
        if gap < 1e-8 || gap.is_nan() {
            return Ok(matrix);
        }
    }
}
