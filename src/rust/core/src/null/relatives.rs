//! Rows that are not independent: groups, or the connected blocks of a kinship matrix.
//!
//! With weights `W` and a variance `τ`, the weighted rows have the covariance
//! `V = I + τ √W K √W`, where a group's `K` is all ones. A [`Whitener`] multiplies by a root of
//! its inverse, after which least squares is the mixed model.

use super::root::{Root, sort_block};
use crate::fit::cholesky::{Cholesky, inner};
use crate::fit::column::{Column, map_rows, product};
use crate::simd::Kernel;
use crate::{Control, Result, memory};
use rayon::prelude::*;
use std::ops::Range;
use std::sync::Arc;

/// Signs cannot be flipped often enough among fewer blocks than this. So a block of a kinship
/// that holds more than such a share of the rows has them flipped one by one, once whitened.
const FEWEST_BLOCKS: usize = 50;

pub struct Relatives {
    /// Each block's rows.
    blocks: Arc<Vec<Vec<u32>>>,
    /// Each block's kinship, with a mean diagonal of 1 over all; none for groups.
    kinships: Vec<Vec<f64>>,
    /// In each such block, the runs of rows that the kinship does not tell apart.
    alike: Vec<Vec<Range<usize>>>,
    /// For each row, the set of rows whose signs are flipped with its own.
    units: Vec<u32>,
    unit_count: usize,
}

impl Relatives {
    /// `codes` has each row's block, and `kinship` any blocks' matrices end to end.
    pub fn new(codes: &[u32], kinship: Option<&[f64]>) -> Result<Self> {
        let count = codes.iter().max().map_or(0, |&code| code as usize + 1);
        let mut blocks = vec![Vec::new(); count];
        (0..).zip(codes).for_each(|(row, &code)| blocks[code as usize].push(row));
        blocks.retain(|rows| !rows.is_empty());
        let mut kinships: Vec<Vec<f64>> = Vec::new();
        if let Some(mut values) = kinship {
            memory::ensure(3 * size_of_val(values))?;
            let mut trace = 0.0;
            for rows in &blocks {
                let own;
                (own, values) = values.split_at(rows.len() * rows.len());
                trace += own.iter().step_by(rows.len() + 1).sum::<f64>();
                kinships.push(own.to_vec());
            }
            let unit = codes.len() as f64 / trace.max(f64::MIN_POSITIVE);
            kinships.iter_mut().flatten().for_each(|value| *value *= unit);
        }
        let sorted = blocks.iter_mut().zip(&mut kinships);
        let alike = sorted.map(|(rows, kinship)| sort_block(rows, kinship)).collect();
        let (mut units, mut unit_count) = (vec![0; codes.len()], 0);
        for rows in &blocks {
            let whole = kinship.is_none() || rows.len() * FEWEST_BLOCKS <= codes.len();
            for unit in rows.chunks(if whole { rows.len() } else { 1 }) {
                unit.iter().for_each(|&row| units[row as usize] = unit_count as u32);
                unit_count += 1;
            }
        }
        Ok(Self { blocks: blocks.into(), kinships, alike, units, unit_count })
    }

    /// The residuals without those differences within blocks that the predictors' `lines` do not share.
    ///
    /// Among replicates, such differences can be a hundred times the rest. They add nothing to
    /// any pair's sums, but the scan would round the rest away beside them.
    pub(super) fn visible(
        &self,
        residuals: &[f64],
        lines: impl Iterator<Item = Result<Column>>,
    ) -> Result<Vec<f64>> {
        let mean = |values: &[f64], rows: &[u32]| {
            rows.iter().map(|&row| values[row as usize]).sum::<f64>() / rows.len() as f64
        };
        let (mut between, mut all) = (0.0, 0.0);
        for line in lines {
            let line = line?;
            let values = line.values();
            let squares = |rows: &Vec<u32>| rows.len() as f64 * mean(values, rows).powi(2);
            between += self.blocks.iter().map(squares).sum::<f64>();
            all += inner(values, values);
        }
        // They count in full once a tenth of the lines' variance lies within blocks.
        let kept =
            if all > 0.0 { (10.0 * (1.0 - between / all)).clamp(0.0, 1.0).sqrt() } else { 1.0 };
        let mut visible = residuals.to_vec();
        for rows in self.blocks.iter() {
            let own = mean(residuals, rows);
            rows.iter()
                .for_each(|&r| visible[r as usize] = own + kept * (visible[r as usize] - own));
        }
        Ok(visible)
    }

    pub(crate) fn unit_count(&self) -> usize {
        self.unit_count
    }

    /// The sums of the terms whose signs are flipped together.
    pub(crate) fn by_unit(&self, terms: &Column) -> Column {
        let mut sums = Column::filled(self.unit_count, 0.0);
        let values = sums.values_mut();
        self.units.iter().zip(terms.values()).for_each(|(&unit, t)| values[unit as usize] += t);
        sums
    }
}

/// Whether the whitened rows must be free of the order of the rows. Sums over all of them always are.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Order {
    Any,
    Free,
}

pub(crate) struct Whitener {
    blocks: Arc<Vec<Vec<u32>>>,
    roots: Column,
    /// For each group, the share of its weighted mean that is taken off, over its weight.
    shrinkages: Vec<f64>,
    factors: Vec<Root>,
    pub log_determinant: f64,
}

impl Whitener {
    pub(super) fn new(
        Relatives { blocks, kinships, alike, .. }: &Relatives,
        weights: &Column,
        variance: f64,
        order: Order,
        control: &Control,
    ) -> Result<Self> {
        let roots = map_rows(control.kernel, [weights], |[weight]| weight.sqrt());
        let (shrinkages, factors) = Default::default();
        let mut made =
            Self { blocks: blocks.clone(), roots, shrinkages, factors, log_determinant: 0.0 };
        if variance == 0.0 {
            return Ok(made);
        }
        for rows in blocks.iter().filter(|_| kinships.is_empty()) {
            let total: f64 = rows.iter().map(|&row| weights.values()[row as usize]).sum();
            let spread = 1.0 + variance * total;
            made.shrinkages.push(variance / (spread + spread.sqrt()));
            made.log_determinant += spread.ln();
        }
        let root = |row: u32| made.roots.values()[row as usize];
        let factor = |block: usize| {
            let (rows, kinship, alike) = (&blocks[block], &kinships[block], &alike[block]);
            let mut factor = Cholesky::default();
            for (place, kinship) in kinship.chunks(rows.len()).enumerate() {
                control.check()?;
                let own = variance * root(rows[place]);
                let mut products: Vec<f64> =
                    rows[..=place].iter().zip(kinship).map(|(&r, k)| own * k * root(r)).collect();
                products[place] += 1.0;
                factor.offer(&products, 0.0, 0.0);
            }
            let refusal = || crate::Error::Other("`kinship` is not positive semi-definite.".into());
            let factor = (factor.rank() == rows.len()).then_some(factor).ok_or_else(refusal)?;
            Root::new(factor, if order == Order::Free { alike } else { &[] }, control)
        };
        made.factors = (0..kinships.len()).into_par_iter().map(factor).collect::<Result<_>>()?;
        made.log_determinant +=
            made.factors.iter().map(|root| root.factor.log_determinant()).sum::<f64>();
        Ok(made)
    }

    pub fn whiten(&self, kernel: Kernel, column: &Column) -> Column {
        self.decorrelate(product(kernel, column, &self.roots), Root::forward)
    }

    /// The transpose: its product with a column is that of `whitened` with the whitened column.
    pub fn back(&self, kernel: Kernel, whitened: &Column) -> Column {
        let column = self.decorrelate(whitened.clone(), Root::backward);
        product(kernel, &column, &self.roots)
    }

    fn decorrelate(&self, mut column: Column, solve: fn(&Root, &mut [f64])) -> Column {
        let (values, roots, mut own) = (column.values_mut(), self.roots.values(), Vec::new());
        for (rows, shrinkage) in self.blocks.iter().zip(&self.shrinkages) {
            let rows = rows.iter().map(|&row| row as usize);
            let taken = shrinkage * rows.clone().map(|row| roots[row] * values[row]).sum::<f64>();
            rows.for_each(|row| values[row] -= taken * roots[row]);
        }
        for (rows, factor) in self.blocks.iter().zip(&self.factors) {
            own.clear();
            own.extend(rows.iter().map(|&row| values[row as usize]));
            solve(factor, &mut own);
            rows.iter().zip(&own).for_each(|(&row, &value)| values[row as usize] = value);
        }
        column
    }
}
