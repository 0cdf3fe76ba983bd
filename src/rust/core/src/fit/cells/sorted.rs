//! Covariates and a table's indicators as the regressors of a model, with the rows sorted so
//! that each chunk lies in one cell.

use super::super::Response;
use super::super::column::{Column, LANES};
use super::super::family::{Derivatives, Observations};
use super::super::regressors::{Partial, Regressors, square, square_mut, times};
use super::Baseline;
use super::design::{Design, add_cell};
use super::layout::Layout;
use crate::simd::{Kernel, Simd, per_kernel};
use crate::{Control, Result};
use ndarray::s;

#[derive(Default)]
pub(super) struct SortedRows {
    order: Vec<u32>,
    /// By chunk, its cell.
    cells: Vec<usize>,
    pub observations: Observations,
    covariates: Vec<Column>,
}

impl SortedRows {
    pub fn arrange(
        &mut self,
        response: &Response,
        baseline: &Baseline,
        layout: &Layout,
        design: &Design,
    ) {
        let mut next = vec![0; layout.missing + 1];
        self.cells.clear();
        for (index, cell) in design.cells.iter().enumerate() {
            next[cell.slot] = self.cells.len() * LANES;
            self.cells.extend(std::iter::repeat_n(index, cell.count.div_ceil(LANES)));
        }
        let padded = self.cells.len() * LANES;
        next[layout.missing] = padded;
        self.order.resize(padded + layout.slots.len(), 0);
        for (row, &slot) in layout.slots.iter().enumerate() {
            self.order[next[slot as usize]] = row as u32;
            next[slot as usize] += 1;
        }

        let weights = self.observations.weights.sized(padded);
        weights.fill(1.0);
        // Padding repeats a row of its cell, so that its linear predictor is valid.
        for end in design.cells.iter().map(|cell| next[cell.slot]) {
            let (padding, row) = (end..end.next_multiple_of(LANES), self.order[end - 1]);
            self.order[padding.clone()].fill(row);
            weights[padding].fill(0.0);
        }
        let order = &self.order[..padded];
        response.gather(order, &mut self.observations);
        self.covariates.resize_with(baseline.covariates.len(), Column::default);
        for (sorted, column) in self.covariates.iter_mut().zip(&baseline.covariates) {
            sorted.gather(column.values(), order);
        }
    }
}

/// The covariates, then so many `terms`.
pub(super) struct Indicators<'a> {
    pub rows: &'a SortedRows,
    pub terms: usize,
    /// By cell, the terms that add up to its effect.
    pub by_cell: Vec<Vec<usize>>,
}

impl Regressors for Indicators<'_> {
    fn dense(&self) -> &[Column] {
        &self.rows.covariates
    }

    fn width(&self) -> usize {
        self.dense().len() + self.terms
    }

    fn add_to(&self, kernel: Kernel, beta: &[f64], eta: &mut Column) {
        let (slopes, effects) = beta.split_at(self.dense().len());
        for (chunk, &cell) in eta.0.iter_mut().zip(&self.rows.cells) {
            let effect: f64 = self.by_cell[cell].iter().map(|&term| effects[term]).sum();
            chunk.0.iter_mut().for_each(|value| *value += effect);
        }
        self.dense().add_to(kernel, slopes, eta);
    }

    fn sums(&self, by_row: &Derivatives, control: &Control) -> Result<[Vec<f64>; 2]> {
        let (k, size) = (self.dense().len(), self.width());
        let [block, mut score] = self.dense().sums(by_row, control)?;
        let mut info = vec![0.0; size * size];
        let mut matrix = square_mut(&mut info);
        matrix.slice_mut(s![..k, ..k]).assign(&square(&block));
        score.resize(size, 0.0);
        let sums = cell_sums(control.kernel, self.rows, by_row, self.by_cell.len());
        for (terms, sums) in self.by_cell.iter().zip(sums.chunks(k + 2)) {
            add_cell(&mut matrix, terms.iter().copied(), sums[k], &sums[..k]);
            terms.iter().for_each(|term| score[k + term] += sums[k + 1]);
        }
        Ok([info, score])
    }
}

per_kernel!(fn cell_sums(rows: &SortedRows, by_row: &Derivatives, cells: usize) -> Vec<f64>
    = cell_sums_on);

/// For each cell, the sums of the curvature times each covariate, the curvature and the slope.
#[inline(always)]
fn cell_sums_on<S: Simd>(_: S, rows: &SortedRows, by_row: &Derivatives, cells: usize) -> Vec<f64> {
    let k = rows.covariates.len();
    let mut sums = vec![Partial::default(); cells * (k + 2)];
    for (index, &cell) in rows.cells.iter().enumerate() {
        let (own, curvatures) = (&mut sums[cell * (k + 2)..][..k + 2], &by_row.curvatures.0[index]);
        for (sum, covariate) in own.iter_mut().zip(&rows.covariates) {
            sum.add(&times(curvatures, &covariate.0[index]));
        }
        own[k].add(curvatures);
        own[k + 1].add(&by_row.slopes.0[index]);
    }
    sums.iter().map(Partial::total).collect()
}
