//! Generalised linear models on covariates and a table's indicators, with the rows sorted so
//! that each chunk lies in one cell.

use super::super::column::{Chunk, Column, LANES};
use super::super::family::{Derivatives, Observations};
use super::super::newton::Likelihood;
use super::super::{Response, Traits};
use super::Baseline;
use super::design::{Design, add_cell};
use super::layout::Layout;
use crate::simd::{Simd, per_kernel};
use crate::{Control, Result};

/// Far enough that a separated cell's deviance is negligible; steps would gain 1 at a time.
const SEPARATED: f64 = 30.0;

/// Partial sums, in as many lanes on every kernel.
type Lanes = [f64; 8];

#[derive(Default)]
pub(super) struct SortedRows {
    order: Vec<u32>,
    /// By chunk, its cell.
    cells: Vec<usize>,
    observations: Observations,
    covariates: Vec<Column>,
    /// The covariates' slopes and the cells' effects that the fields below are for.
    point: Vec<f64>,
    eta: Column,
    derivatives: Derivatives,
    /// For each cell, the sums of the curvature times each covariate, the curvature and the slope.
    cell_sums: Vec<Lanes>,
    /// For each covariate, its sums with the curvature times those up to it, and with the slope.
    covariate_sums: Vec<Lanes>,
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
        self.eta.sized(padded);
        self.point.clear();
    }

    /// Pearson's statistic at the last point evaluated.
    pub fn pearson(&self) -> f64 {
        self.derivatives.pearson
    }
}

/// The coefficients are the covariates', then the terms'.
pub(super) struct Model<'a> {
    pub family: Traits,
    pub rows: &'a mut SortedRows,
    /// By cell, the terms that add up to its effect.
    pub terms: &'a [Vec<usize>],
    pub control: &'a Control,
}

impl Model<'_> {
    /// Sends off each term whose rows all have the least response there is, or the greatest.
    /// `totals` has each cell's sum of the response.
    pub fn start_separated(&self, design: &Design, totals: &[f64], beta: &mut [f64]) {
        let effects = &mut beta[self.rows.covariates.len()..];
        let mut sums = vec![(0.0, 0.0); effects.len()];
        for ((cell, total), terms) in design.cells.iter().zip(totals).zip(self.terms) {
            for &term in terms {
                sums[term] = (sums[term].0 + total, sums[term].1 + cell.count as f64);
            }
        }
        for (effect, (total, count)) in effects.iter_mut().zip(sums) {
            if total == 0.0 {
                *effect -= SEPARATED;
            } else if self.family.ceiling == Some(total / count) {
                *effect += SEPARATED;
            }
        }
    }
}

impl Likelihood for Model<'_> {
    fn evaluate(&mut self, beta: &[f64], score: &mut [f64], info: &mut [f64]) -> Result<f64> {
        let (kernel, rows) = (self.control.kernel, &mut *self.rows);
        let (k, size) = (rows.covariates.len(), beta.len());
        let effect = |terms: &Vec<usize>| terms.iter().map(|term| beta[k + term]).sum();
        let effects = self.terms.iter().map(effect);
        let point: Vec<f64> = beta[..k].iter().copied().chain(effects).collect();
        // The larger model starts where the smaller one ended.
        if point != rows.point {
            predict(kernel, rows, &point[..k], &point[k..]);
            let SortedRows { observations, eta, derivatives, .. } = rows;
            let differentiate = self.family.differentiate.expect("one output");
            differentiate(kernel, observations, eta, derivatives);
            accumulate(kernel, rows, self.terms.len(), self.control)?;
            rows.point = point;
        }

        let total = |lanes: &Lanes| lanes.iter().sum::<f64>();
        for (a, sums) in rows.covariate_sums.chunks(k + 1).enumerate() {
            (0..=a).for_each(|b| info[a * size + b] = total(&sums[b]));
            score[a] = total(&sums[k]);
        }
        let cell_sums: Vec<f64> = rows.cell_sums.iter().map(total).collect();
        for (terms, sums) in self.terms.iter().zip(cell_sums.chunks(k + 2)) {
            add_cell(info, size, terms.iter().copied(), sums[k], &sums[..k]);
            terms.iter().for_each(|term| score[k + term] += sums[k + 1]);
        }
        Ok(rows.derivatives.deviance)
    }
}

per_kernel!(fn predict(rows: &mut SortedRows, slopes: &[f64], effects: &[f64]) = predict_on);
per_kernel!(fn accumulate(rows: &mut SortedRows, cells: usize, control: &Control) -> Result<()>
    = accumulate_on);

#[inline(always)]
fn predict_on<S: Simd>(_: S, rows: &mut SortedRows, slopes: &[f64], effects: &[f64]) {
    for (index, &cell) in rows.cells.iter().enumerate() {
        let mut eta = [effects[cell]; LANES];
        for (slope, covariate) in slopes.iter().zip(&rows.covariates) {
            let values = &covariate.0[index].0;
            (0..LANES).for_each(|lane| eta[lane] += slope * values[lane]);
        }
        rows.eta.0[index] = Chunk(eta);
    }
}

#[inline(always)]
fn accumulate_on<S: Simd>(
    _: S,
    rows: &mut SortedRows,
    cell_count: usize,
    control: &Control,
) -> Result<()> {
    let SortedRows { cells, covariates, derivatives, cell_sums, covariate_sums, .. } = rows;
    let k = covariates.len();
    for (sums, len) in
        [(&mut *cell_sums, cell_count * (k + 2)), (&mut *covariate_sums, k * (k + 1))]
    {
        sums.clear();
        sums.resize(len, Lanes::default());
    }
    for (index, &cell) in cells.iter().enumerate() {
        control.check()?;
        let (slopes, curvatures) = (&derivatives.slopes.0[index], &derivatives.curvatures.0[index]);
        let own = &mut cell_sums[cell * (k + 2)..][..k + 2];
        add_chunk(&mut own[k], curvatures);
        add_chunk(&mut own[k + 1], slopes);
        for (a, sums) in covariate_sums.chunks_exact_mut(k + 1).enumerate() {
            let values = &covariates[a].0[index];
            let weighted = times(curvatures, values);
            add_chunk(&mut own[a], &weighted);
            add_chunk(&mut sums[k], &times(slopes, values));
            for (sum, other) in sums.iter_mut().zip(&covariates[..=a]) {
                add_chunk(sum, &times(&weighted, &other.0[index]));
            }
        }
    }
    Ok(())
}

#[inline(always)]
fn times(a: &Chunk, b: &Chunk) -> Chunk {
    let mut product = *a;
    for lane in 0..LANES {
        product.0[lane] *= b.0[lane];
    }
    product
}

#[inline(always)]
fn add_chunk(sums: &mut Lanes, Chunk(values): &Chunk) {
    let mut lanes = *sums;
    for lane in 0..8 {
        lanes[lane] += (values[lane] + values[lane + 8]) + (values[lane + 16] + values[lane + 24]);
    }
    *sums = lanes;
}
