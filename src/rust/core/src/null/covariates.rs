//! The covariates whose products with a predictor join the fits of its pairs.
//!
//! A partner that goes with a covariate could stand in for it, so a pair's fits hold each side's
//! products with the covariates (Keller, 2014). But where the partner *is* a covariate, that
//! product is the pair itself. So a predictor's *copies* are left out of its partners' products:
//!
//! - a covariate that is nearly a function of it, or of which it is nearly a function;
//! - then the covariates most like it, for as long as the rest together nearly span it.
//!
//! Whole covariates are left out, and the rest stay as they were given. Clearing the rest of the
//! predictor would hand it their effects, and an exposure that only tracks age would interact.
//!
//! The components of ancestry that we add are no marker's copies. A marker that tells the ancestries
//! apart is just the one that would stand in for them.

use super::columns::Columns;
use super::encoded::Encoded;
use super::linear::Linear;
use super::memo::Memo;
use crate::driver::Scope;
use crate::fit::cholesky::inner;
use crate::fit::column::{Column, dot, scale, standardise};
use crate::simd::Kernel;
use crate::{Control, Result};
use rayon::prelude::*;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

/// From this share of its variance on, one variable is a copy of another. Beside so close a
/// covariate's product, a pair would need seven times the rows.
const COPY: f64 = 0.85;
/// A covariate with less of a squared correlation takes too little from a pair to be looked at.
const UNLIKE: f64 = 0.1;
/// A function of a number is followed in so many bins, each of at least so many rows.
const BINS: usize = 100;
const BIN_ROWS: usize = 4;

/// Orthogonal columns of mean square 1, which span the covariates that are no copy of a predictor.
pub(crate) type Others = Arc<Vec<Column>>;

pub struct Covariates {
    variables: Vec<Variable>,
    /// Each column's sum of squares about its mean.
    squares: Vec<f64>,
    /// By predictor; none if it has no copy.
    others: Memo<Option<Others>>,
    scope: Scope,
    /// How many of the last are components of ancestry.
    ancestry: usize,
}

/// A number, or the indicators of one factor.
struct Variable {
    columns: Range<usize>,
    bins: OnceLock<Bins>,
    /// The predictors in scope that it is a copy of.
    originals: OnceLock<Vec<usize>>,
}

impl Covariates {
    /// Neighbouring indicators that no row has two of are one factor, however they were given.
    pub(super) fn new(
        given: &[Vec<f64>],
        ancestry: usize,
        scope: Scope,
        width: usize,
        control: &Control,
    ) -> Self {
        let (mut ranges, mut taken) = (Vec::<Range<usize>>::new(), None::<Vec<f64>>);
        for (place, values) in given.iter().enumerate() {
            let indicates = values.iter().all(|&value| value == 0.0 || value == 1.0);
            match (taken.as_mut(), ranges.last_mut()) {
                (Some(taken), Some(last)) if indicates && inner(taken, values) == 0.0 => {
                    taken.iter_mut().zip(values).for_each(|(sum, value)| *sum += value);
                    last.end += 1;
                }
                _ => {
                    ranges.push(place..place + 1);
                    taken = indicates.then(|| values.clone());
                }
            }
        }
        let variable =
            |columns| Variable { columns, bins: OnceLock::new(), originals: OnceLock::new() };
        let squares = |values: &Vec<f64>| {
            let mean = values.iter().sum::<f64>() / values.len() as f64;
            values.iter().map(|value| (value - mean).powi(2)).sum()
        };
        Self {
            variables: ranges.into_iter().map(variable).collect(),
            squares: given.iter().map(squares).collect(),
            others: Memo::new(if given.is_empty() { 0 } else { width }, control),
            scope,
            ancestry,
        }
    }

    /// What a predictor's partners are multiplied by, unless that is `all` the covariates.
    pub(crate) fn beside(
        &self,
        from: Columns,
        column: usize,
        all: &[Column],
    ) -> Result<Option<Others>> {
        if all.is_empty() {
            return Ok(None);
        } else if let Some(known) = self.others.get(column) {
            return Ok((*known).clone());
        }
        let (kernel, encoded) = (from.control.kernel, from.get(column)?);
        let (own, n) = (Predictor::new(kernel, &encoded), from.data.rows.len());
        let stored = from.data.is_packed(column) || from.data.is_dosage(column);
        let marker = stored || encoded.is_genetic() && encoded.counts.len() == 3;
        let count = if marker { self.ancestry } else { 0 };
        let (given, added) = self.variables.split_at(self.variables.len() - count);
        let all = &all[..all.len().saturating_sub(count)];
        let mut kept: Vec<_> =
            given.iter().map(|other| (self.likeness(from, &own, other), other)).collect();
        kept.retain(|other| other.0 < COPY);
        let mut others = (kept.len() < given.len()).then(|| orthogonal(from, &kept));
        while own.spanned(kernel, others.as_deref().unwrap_or(all), n) >= COPY {
            from.control.check()?;
            let most = kept.iter().fold(0.0, |most, other| other.0.max(most));
            kept.retain(|other| other.0 < most);
            others = Some(orthogonal(from, &kept));
        }
        kept.extend(added.iter().map(|own| (0.0, own)));
        let others = others.map(|own| if marker { orthogonal(from, &kept) } else { own });
        let bytes = 32 + others.as_ref().map_or(0, |own| own.len() * n * size_of::<f64>());
        Ok((*self.others.put(column, others.map(Arc::new), bytes)).clone())
    }

    /// Whether the product of two of the covariates' columns is a copy of a pair that is searched.
    pub(super) fn are_searched(&self, from: Columns, [first, second]: [usize; 2]) -> Result<bool> {
        for &i in self.originals(from, first)? {
            if self.originals(from, second)?.iter().any(|&j| self.scope.contains(i, j)) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn originals(&self, from: Columns, place: usize) -> Result<&[usize]> {
        let variable = &self.variables[self.variables.partition_point(|v| v.columns.end <= place)];
        if let Some(known) = variable.originals.get() {
            return Ok(known);
        }
        let original = |column: usize| {
            let encoded = from.get(column)?;
            let own = Predictor::new(from.control.kernel, &encoded);
            Ok((self.likeness(from, &own, variable) >= COPY).then_some(column))
        };
        let searched = (0..from.width()).into_par_iter().filter(|&k| self.scope.involves(k));
        let found: Vec<Option<usize>> = searched.map(original).collect::<Result<_>>()?;
        Ok(variable.originals.get_or_init(|| found.into_iter().flatten().collect()))
    }

    /// The greatest share of either's variance that a line in the other, or any function, explains.
    fn likeness(&self, from: Columns, own: &Predictor, other: &Variable) -> f64 {
        let (given, n) = (&from.covariates[other.columns.clone()], from.data.rows.len());
        let known = (n - own.missing.len()).max(1) as f64;
        let mut linear = 0.0;
        for (values, squares) in given.iter().zip(&self.squares[other.columns.clone()]) {
            let products = own.lines.iter().map(|line| inner(line.values(), values).powi(2));
            linear += products.sum::<f64>() / (known * squares.max(f64::MIN_POSITIVE));
        }
        if linear < UNLIKE {
            return linear;
        }
        let given: Vec<&[f64]> = given.iter().map(|values| &values[..]).collect();
        let lines: Vec<&[f64]> = own.lines.iter().map(|line| &line.values()[..n]).collect();
        let by_other = other.bins.get_or_init(|| Bins::new(&given)).explained(&lines, own.missing);
        let by_own = Bins::new(&lines).explained(&given, own.missing);
        // Correlations with several indicators overlap, so only a single one is a share.
        by_other.max(by_own).max(if given.len() * lines.len() == 1 { linear } else { 0.0 })
    }
}

fn orthogonal(from: Columns, kept: &[(f64, &Variable)]) -> Vec<Column> {
    let (kernel, n) = (from.control.kernel, from.data.rows.len());
    let (ones, places) = (Column::filled(n, 1.0), kept.iter().flat_map(|v| v.1.columns.clone()));
    let mut columns: Vec<_> = places.map(|k| Column::from_values(&from.covariates[k])).collect();
    columns.iter_mut().for_each(|column| _ = standardise(kernel, column, &ones));
    columns = Linear::spanning(kernel, n, columns).basis;
    columns.iter_mut().for_each(|column| scale(kernel, column, (n as f64).sqrt()));
    columns
}

/// A predictor's standardised line, or a factor's indicators.
struct Predictor<'a> {
    lines: Vec<Column>,
    missing: &'a [u32],
}

impl<'a> Predictor<'a> {
    fn new(kernel: Kernel, encoded: &'a Encoded) -> Self {
        Self { lines: encoded.columns(kernel, 1), missing: &encoded.missing }
    }

    /// The share of its variance that the columns explain, beyond what so many would by chance.
    fn spanned(&self, kernel: Kernel, columns: &[Column], n: usize) -> f64 {
        let explained = |line| columns.iter().map(move |own| dot(kernel, own, line).powi(2));
        let whole = (self.lines.len() * n * (n - self.missing.len()).max(1)) as f64;
        adjusted(self.lines.iter().flat_map(explained).sum::<f64>() / whole, columns.len() + 1, n)
    }
}

fn adjusted(share: f64, parameters: usize, n: usize) -> f64 {
    if n > parameters {
        1.0 - (1.0 - share) * (n - 1) as f64 / (n - parameters) as f64
    } else {
        0.0
    }
}

/// The rows in bins of like values, which never part equal ones.
struct Bins {
    codes: Vec<u32>,
    count: usize,
}

impl Bins {
    /// Several columns are the indicators of a factor.
    fn new(columns: &[&[f64]]) -> Self {
        let n = columns[0].len();
        let key = |row: usize| columns.iter().zip(1..).map(|(c, k)| f64::from(k) * c[row]).sum();
        let mut sorted: Vec<(f64, usize)> = (0..n).map(|row| (key(row), row)).collect();
        sorted.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let (size, mut codes, mut count, mut filled) = ((n / BINS).max(BIN_ROWS), vec![0; n], 0, n);
        for equal in sorted.chunk_by(|a, b| a.0 == b.0) {
            if count == 0 || filled.max(equal.len()) >= size {
                (count, filled) = (count + 1, 0);
            }
            filled += equal.len();
            equal.iter().for_each(|&(_, row)| codes[row] = count as u32 - 1);
        }
        Self { codes, count }
    }

    /// The share of the columns' variance that lies between the bins, without the `missing` rows.
    fn explained(&self, columns: &[&[f64]], missing: &[u32]) -> f64 {
        let rows =
            || (0..self.codes.len()).filter(|&r| missing.binary_search(&(r as u32)).is_err());
        let mut counts = vec![0.0; self.count];
        rows().for_each(|row| counts[self.codes[row] as usize] += 1.0);
        let (n, mut between, mut whole) = (self.codes.len() - missing.len(), 0.0, 0.0);
        for values in columns {
            let mean = rows().map(|row| values[row]).sum::<f64>() / n as f64;
            let mut sums = vec![0.0; self.count];
            for row in rows() {
                sums[self.codes[row] as usize] += values[row] - mean;
                whole += (values[row] - mean).powi(2);
            }
            between +=
                sums.iter().zip(&counts).map(|(s, k)| s * s / f64::max(*k, 1.0)).sum::<f64>();
        }
        let occupied = counts.iter().filter(|&&count| count > 0.0).count();
        if whole > 0.0 { adjusted(between / whole, occupied, n) } else { 0.0 }
    }
}
