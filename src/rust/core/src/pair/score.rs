//! The model's own test of a pair, from the products of its columns alone. It is least squares for
//! a Gaussian response, and a score test for the others.
//!
//! Where the background is a few plain columns, both fits refit them on the pair's complete
//! rows, as `glm()` would. Otherwise rows where the pair is missing still serve the background,
//! under an indicator of their own.

use super::probes::Probed;
use super::sides::Sides;
use crate::fit::accuracy::Accuracy;
use crate::fit::column::{Column, product, sum_rows};
use crate::fit::family::Observations;
use crate::null::linear::{Beside, Linear};
use crate::null::select::FEW_TERMS;
use crate::null::terms::Pairing;
use crate::null::{Coding, Inputs, Null};
use crate::test::Test;
use crate::{Result, memory};
use std::borrow::Cow;
use std::sync::OnceLock;

/// Curves need so many rows beyond the background's columns.
const ROWS_FOR_CURVES: usize = 15;

/// The null model as a test sees it.
pub(super) struct View<'a> {
    pub inputs: Inputs<'a>,
    pub null: &'a Null,
    pub linear: Cow<'a, Linear>,
    /// Among relatives, once a robust test has needed it.
    pub probed: OnceLock<Probed>,
}

/// How a pair's fits treat the background's columns.
pub(super) enum Refit {
    /// The pair's columns are cleared of them, which for least squares is exact.
    Cleared,
    /// They come before the pair's columns.
    Basis,
    /// The same in these rows alone, so they are among the trial's columns.
    Rows(Box<Observations>),
}

/// A pair's two or three nested models in one coding, as sums of squares.
pub(super) struct Sums {
    pub pairing: Pairing,
    pub refit: Refit,
    /// The rows of the fits, their squared Pearson residuals at the null, and the rank of any
    /// background that is not among the columns.
    pub n: usize,
    pub squares: f64,
    pub outer_rank: usize,
    /// The scores of the orthonormal columns, of which the smaller model has so many.
    pub scores: Vec<f64>,
    pub smaller: usize,
    /// What the first further column's coefficient is multiplied by to be that of the raw product.
    pub unit: f64,
    /// The df of each test.
    pub dfs: Vec<usize>,
}

/// Those sums, and the columns in the rows of the fit: any that stand for the background or the
/// missing rows, the main effects, their products with covariates, and the pair's products.
pub(super) struct Trial {
    pub sums: Sums,
    pub columns: Vec<Column>,
    pub beside: Beside,
}

impl<'a> View<'a> {
    pub fn whole(inputs: Inputs<'a>, null: &'a Null) -> Self {
        Self { inputs, null, linear: Cow::Borrowed(&null.linear), probed: OnceLock::new() }
    }

    /// With all but the covariates held still, as an offset. A product is nearly orthogonal to
    /// every main effect, so this ranks pairs nearly as well, at a cost that no effect adds to.
    pub fn lean(inputs: Inputs<'a>, null: &'a Null) -> Self {
        let Linear { kernel, metric, weights, slopes, squares, basis, .. } = &null.linear;
        let squares = squares * null.kept();
        let mut linear =
            Linear::new(*kernel, metric.clone(), weights.clone(), slopes.clone(), squares);
        linear.include(basis.iter().take(1 + null.design.covariates).cloned().collect());
        Self { linear: Cow::Owned(linear), ..Self::whole(inputs, null) }
    }

    /// The pair's trials that have a test.
    pub fn trials(&self, sides: &Sides, pair: [usize; 2]) -> Result<Vec<Trial>> {
        let (Inputs { settings, columns, control, .. }, null) = (self.inputs, self.null);
        let curved = settings.background && null.design.n >= null.rank() + ROWS_FOR_CURVES;
        // With curves, the two codings have the same smaller model.
        let codings: &[Coding] = match settings.coding {
            Coding::Both if !curved => &[Coding::Additive, Coding::Categories],
            _ => &[settings.coding],
        };
        let mut trials: Vec<Trial> = Vec::new();
        for &coding in codings {
            control.check()?;
            if let Some(mut trial) =
                self.trial(sides, Pairing::new(columns, pair, coding, curved)?)?
            {
                trial.sums.dfs.retain(|df| trials.iter().all(|other| other.sums.dfs[0] != *df));
                trials.extend((!trial.sums.dfs.is_empty()).then_some(trial));
            }
        }
        Ok(trials)
    }

    /// How to refit for a pair with these `missing` rows.
    fn refit(&self, missing: &[u32]) -> Refit {
        let (null, least_squares) = (self.null, self.null.family.is_least_squares());
        let few = null.model.offset.is_none() && null.rank() <= FEW_TERMS;
        let whitened = self.inputs.relatives.is_some() && least_squares;
        if missing.is_empty() && least_squares
            || whitened
            || self.inputs.settings.background && !few
        {
            Refit::Cleared
        } else if missing.is_empty() && !null.is_penalised() {
            Refit::Basis
        } else {
            let rows = &null.design.rows;
            Refit::Rows(Box::new(rows.restricted(&rows.weights.clone().with(missing, 0.0))))
        }
    }

    fn trial(&self, sides: &Sides, pairing: Pairing) -> Result<Option<Trial>> {
        let (null, linear, missing) = (self.null, &*self.linear, pairing.missing());
        let (kernel, mut n) = (linear.kernel, null.design.n);
        let y = (0..).zip(&null.design.rows.y.values()[..n]);
        let mut y = y.filter(|(row, _)| missing.binary_search(row).is_err()).map(|row| row.1);
        let first = y.next();
        if y.all(|value| Some(value) == first) || null.is_perfect() {
            return Ok(None);
        }
        let count = pairing.tests[pairing.tests.len() - 1];
        let width = 2 * count + null.design.covariates + null.rank().min(FEW_TERMS) + 4;
        memory::ensure_large(3 * width * (n + width) * size_of::<f64>())?;
        let mains = pairing.mains(kernel);
        let telling = sides.products(&pairing, &mains, n - missing.len())?;
        let products = pairing.products(kernel, &mains);
        let own = mains.into_iter().flatten().chain(telling).chain(products);

        let (refit, mut squares, mut outer_rank) =
            (self.refit(&missing), linear.squares, linear.rank());
        let columns = if let Refit::Rows(rows) = &refit {
            let all = linear.basis.iter().cloned().chain(own);
            let mut columns: Vec<Column> = all.map(|own| own.with(&missing, 0.0)).collect();
            if rows.absorbs() {
                let weights = product(kernel, &linear.weights, &rows.weights);
                columns[1..].iter_mut().for_each(|column| rows.absorb(column, &weights));
            }
            let pearson = |[known, s, w]: [f64; 3]| [known * s * s / w.max(1e-300)];
            [squares] = sum_rows(kernel, [&rows.weights, &linear.slopes, &linear.weights], pearson);
            (n, outer_rank) = (n - missing.len(), 0);
            columns
        } else {
            let gaps = (!missing.is_empty()).then(|| Column::filled(n, 0.0).with(&missing, 1.0));
            linear
                .whitened(gaps.into_iter().chain(own.map(|own| own.with(&missing, 0.0))).collect())
        };
        let beside = linear.beside_these(&columns, &linear.basis[..outer_rank]);

        let (factor, before) = (&beside.factor, columns.len() - count);
        let smaller = factor.rank_of(before);
        let mut dfs: Vec<_> =
            pairing.tests.iter().map(|k| factor.rank_of(before + k) - smaller).collect();
        dfs.dedup();
        dfs.retain(|&df| {
            df > 0 && !(null.family.has_dispersion() && outer_rank + smaller + df >= n)
        });
        if dfs.is_empty() {
            return Ok(None);
        }
        let unit = null.design.unit * pairing.scale(factor.places[smaller] - before)
            / factor.norm(smaller);
        let scores = factor.scores.clone();
        let sums = Sums { pairing, refit, n, squares, outer_rank, scores, smaller, unit, dfs };
        Ok(Some(Trial { sums, columns, beside }))
    }
}

impl Sums {
    pub fn explained(&self, ranks: std::ops::Range<usize>) -> f64 {
        self.scores[ranks].iter().map(|score| score * score).sum()
    }

    /// With effects on the orthonormal columns.
    pub fn tests(&self, null: &Null) -> Vec<Test> {
        let (accuracy, whole) = (Accuracy::new(null.family, self.n, 0.0), self.squares);
        let test = |&df: &usize| {
            let rank = self.smaller + df;
            let gain =
                Some(self.explained(self.smaller..rank)).filter(|&gain| gain > 1e-13 * whole);
            let (left, total) =
                ((whole - self.explained(0..rank)).max(1e-15 * whole), self.outer_rank + rank);
            let test = accuracy.test(gain.unwrap_or(0.0), df as u32, left, total);
            test.with_effect(self.scores[self.smaller], accuracy.dispersion(left, total))
        };
        self.dfs.iter().map(test).collect()
    }

    /// One of its tests in the user's units.
    pub fn reported(&self, inputs: Inputs, test: Test) -> Test {
        let weight_unit =
            if inputs.relatives.is_some() { 1.0 } else { inputs.response.weight_unit };
        let n = (inputs.response.y.len() - self.pairing.missing().len()) as u32;
        // Where the classes are separated already, the product has no coefficient to speak of.
        let effect =
            test.scaled(self.unit).effect.filter(|own| (own.estimate + own.std_error).is_finite());
        Test { statistic: test.statistic * weight_unit, n, effect, ..test }
    }
}
