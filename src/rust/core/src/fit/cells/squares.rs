//! Least squares on the covariates and a table's indicators, from one pass over the rows.

use super::super::PERFECT_FIT;
use super::super::newton::factor_row;
use super::super::regressors::square;
use super::Baseline;
use super::design::{Design, add_cell};
use super::layout::Layout;
use crate::simd::{Kernel, Simd, per_kernel};
use ndarray::Array2;

/// A pivot below this share of its column's squares has lost too many digits.
const DOUBTFUL: f64 = 1e-6;
/// Neighbouring rows add to separate sums, so that neither waits for the other.
const COPIES: usize = 4;

/// Each row is a record of its covariates, the target and a 1, padded to whole groups.
type Group = [f64; 4];

pub(super) struct Squares {
    covariates: usize,
    /// The groups in a record.
    groups: usize,
    records: Vec<Group>,
    /// The products of the covariates and the target over all rows: a lower triangle.
    products: Vec<f64>,
    /// The records' sums, by copy and slot. The first copy ends up with the totals.
    sums: Vec<Group>,
}

impl Squares {
    pub fn new(baseline: &Baseline) -> Self {
        let covariates = baseline.covariates.len();
        let groups = (covariates + 2).div_ceil(4);
        let mut records = vec![[0.0; 4]; groups * baseline.target.len()];
        let mut products = vec![0.0; (covariates + 1).pow(2)];
        for (row, record) in records.chunks_mut(groups).enumerate() {
            let record = record.as_flattened_mut();
            let values = baseline.covariates.iter().map(|column| column.values()[row]);
            for (field, value) in record.iter_mut().zip(values.chain([baseline.target[row], 1.0])) {
                *field = value;
            }
            add_products(&mut products, &record[..=covariates], 1.0);
        }
        Self { covariates, groups, records, products, sums: Vec::new() }
    }

    pub fn add_up(&mut self, kernel: Kernel, layout: &Layout) {
        add_up(kernel, self, layout);
    }

    fn sums(&self, slot: usize) -> &[f64] {
        self.sums[slot * self.groups..][..self.groups].as_flattened()
    }

    pub fn count(&self, slot: usize) -> usize {
        self.sums(slot)[self.covariates + 1] as usize
    }

    /// The sum of the target.
    pub fn total(&self, slot: usize) -> f64 {
        self.sums(slot)[self.covariates]
    }

    /// What the interactions explain of the target, over what is then left. `None` if a column
    /// is nearly collinear with the others, or the target nearly fitted.
    pub fn solve(&self, design: &Design, layout: &Layout) -> Option<f64> {
        let (k, last) = (self.covariates, self.covariates + design.cells.len());
        let mut matrix = Array2::zeros([last + 1; 2]);
        let place = |field: usize| if field == k { last } else { field };
        for ((a, b), &product) in square(&self.complete_products(layout)).indexed_iter() {
            matrix[[place(a), place(b)]] = product;
        }
        for cell in &design.cells {
            let own = cell.interaction.map(|term| design.main_effects + term);
            let (terms, sums) = (cell.main_effects().chain(own), self.sums(cell.slot));
            add_cell(&mut matrix.view_mut(), terms.clone(), cell.count as f64, &sums[..k]);
            terms.for_each(|term| matrix[[last, k + term]] += sums[k]);
        }

        // Taking off the missing rows' products errs in proportion to those of all rows.
        let (all_rows, mut pivot) = (square(&self.products), 0.0);
        let whole = |field: usize| all_rows[[field, field]];
        let sound = (0..=last).all(|row| {
            let squares =
                if (k..last).contains(&row) { matrix[[row, row]] } else { whole(row.min(k)) };
            pivot = factor_row(matrix.as_slice_mut().expect("row by row"), last + 1, row, 0.0);
            pivot > DOUBTFUL * squares
        });
        let explained = |term: usize| matrix[[last, term]].powi(2) / matrix[[term, term]];
        let gain: f64 = (k + design.main_effects..last).map(explained).sum();
        sound.then_some(if gain > PERFECT_FIT * whole(k) { gain / pivot } else { 0.0 })
    }

    fn complete_products(&self, layout: &Layout) -> Vec<f64> {
        let mut products = self.products.clone();
        if self.count(layout.missing) > 0 {
            let rows = self.records.chunks(self.groups).zip(&layout.slots);
            for (record, _) in rows.filter(|&(_, &slot)| slot as usize == layout.missing) {
                add_products(&mut products, &record.as_flattened()[..=self.covariates], -1.0);
            }
        }
        products
    }
}

fn add_products(triangle: &mut [f64], values: &[f64], sign: f64) {
    for (a, row) in triangle.chunks_mut(values.len()).enumerate() {
        let factor = sign * values[a];
        row[..=a].iter_mut().zip(values).for_each(|(entry, value)| *entry += factor * value);
    }
}

per_kernel!(fn add_up(squares: &mut Squares, layout: &Layout) = add_up_on);

#[inline(always)]
fn add_up_on<S: Simd>(_: S, squares: &mut Squares, layout: &Layout) {
    let Squares { groups, records, sums, .. } = squares;
    let copy = (layout.missing + 1) * *groups;
    sums.clear();
    sums.resize(COPIES * copy, [0.0; 4]);
    // A length known to the compiler unrolls the loop over a record.
    match *groups {
        1 => add_records(sums, records, &layout.slots, 1),
        2 => add_records(sums, records, &layout.slots, 2),
        3 => add_records(sums, records, &layout.slots, 3),
        4 => add_records(sums, records, &layout.slots, 4),
        groups => add_records(sums, records, &layout.slots, groups),
    }
    let (totals, others) = sums.split_at_mut(copy);
    for other in others.chunks(copy) {
        add(totals, other);
    }
}

#[inline(always)]
fn add_records(sums: &mut [Group], records: &[Group], slots: &[u32], groups: usize) {
    let copy = sums.len() / COPIES;
    for (row, (record, &slot)) in records.chunks_exact(groups).zip(slots).enumerate() {
        add(&mut sums[row % COPIES * copy + slot as usize * groups..][..groups], record);
    }
}

#[inline(always)]
fn add(sums: &mut [Group], addends: &[Group]) {
    for (sum, addend) in sums.iter_mut().zip(addends) {
        *sum = std::array::from_fn(|lane| sum[lane] + addend[lane]);
    }
}
