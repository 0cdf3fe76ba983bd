//! The model's own test of a pair, from the products of its columns alone.
//!
//! With `Q` the null model's basis, what it leaves of a column `w` has the square
//! `w'w - |Q'w|²`, and need not be formed. A predictor's own `Q'w` is the same in all its pairs.
//! That gives generalised least squares for a Gaussian response, and a score test for the others.
//!
//! Where the background is a few plain columns, both fits refit them on the pair's complete
//! rows, as `glm()` would. Otherwise rows where the pair is missing still serve the background,
//! under an indicator of their own.

use super::columns::Spread;
use super::covariates::Others;
use super::null::{Moments, Null};
use super::projector::Sparse;
use super::terms::Pairing;
use super::{Coding, Inputs};
use crate::fit::accuracy::Accuracy;
use crate::fit::cholesky::Cholesky;
use crate::fit::column::{Column, add_scaled, product, sum_rows};
use crate::fit::family::Observations;
use crate::test::Test;
use crate::{Result, memory};
use std::collections::HashMap;
use std::sync::Arc;

/// The most columns of a background that each pair refits.
const MOST_REFITTED: usize = 32;
/// Curves need so many rows beyond the background's columns.
const ROWS_FOR_CURVES: usize = 15;
/// A predictor's product with a covariate joins the fits if its score statistic is above this,
/// the 10% point. A weaker one cannot pass for an interaction, whatever its true size.
const TELLING_SCORE: f64 = 2.71;
/// The fits have at least so many rows for each such product.
const ROWS_PER_PRODUCT: usize = 20;

/// What a predictor brings to each of its pairs.
pub(super) struct Side {
    /// The covariates that it is multiplied by, if its partner is a copy of some.
    others: Option<Others>,
    /// Its lines' products with them that seem to matter. Each is a score, line and covariate.
    telling: Vec<(f64, usize, usize)>,
    /// The products with the basis of those, and then of its main effects.
    factors: Vec<Column>,
}

/// How a pair's fits treat the background.
pub(super) enum Refit {
    /// It follows the pair to first order, which for least squares is exact.
    Follows,
    /// Its basis comes before the pair's columns.
    Basis,
    /// The same in these rows alone, so the basis is among the trial's columns.
    Rows(Box<Observations>),
}

/// A pair's two or three nested models in one coding.
pub(super) struct Trial {
    pub pairing: Pairing,
    missing: Vec<u32>,
    /// Each has a side, and its place among that side's.
    telling: Vec<(usize, usize)>,
    sides: [Arc<Side>; 2],
    pub refit: Refit,
    pub moments: Moments,
    pub factor: Cholesky,
    /// How many columns come before the products, and their rank.
    before: usize,
    pub smaller: usize,
    /// The rows of the fits, their squared Pearson residuals at the null, and the rank of any
    /// background that is not among the columns.
    pub n: usize,
    pub squares: f64,
    pub outer_rank: usize,
    /// With effects on the orthonormal columns.
    pub tests: Vec<Test>,
}

impl Null {
    /// Whether the background is few enough columns for each pair to take them in exactly.
    pub(super) fn is_plain(&self, inputs: Inputs) -> bool {
        !inputs.settings.background || self.model.ridge == 0.0 && self.rank <= MOST_REFITTED
    }

    /// For each pair, its trials that have a test. Projecting a batch reads the basis only once.
    pub(super) fn trials(&self, inputs: Inputs, pairs: &[[usize; 2]]) -> Result<Vec<Vec<Trial>>> {
        let Inputs { settings, columns, control, .. } = inputs;
        let curved = settings.background && self.n >= self.rank + ROWS_FOR_CURVES;
        // With curves, the two codings have the same smaller model.
        let codings: &[Coding] = match settings.coding {
            Coding::Both if !curved => &[Coding::Additive, Coding::Categories],
            _ => &[settings.coding],
        };
        let sides = self.sides_of(inputs, pairs)?;
        let (mut trials, mut sparse) = (Vec::new(), Vec::new());
        for (place, (&pair, sides)) in pairs.iter().zip(sides).enumerate() {
            for &coding in codings {
                control.check()?;
                let pairing = Pairing::new(columns, pair, coding, curved)?;
                let sides =
                    pairing.columns.map(|column| sides[usize::from(column != pair[0])].clone());
                let trial = Trial::begin(self, inputs, pairing, sides, &mut sparse)?;
                trials.extend(trial.map(|trial| (place, trial)));
            }
        }
        let mut projected = self.projector.project(control.kernel, &sparse).into_iter();
        let mut made: Vec<Vec<Trial>> = pairs.iter().map(|_| Vec::new()).collect();
        for (place, mut trial) in trials {
            trial.compare(self, inputs, &mut projected);
            let repeats = |test: &Test| made[place].iter().any(|one| one.tests[0].df == test.df);
            trial.tests.retain(|test| !repeats(test));
            made[place].extend((!trial.tests.is_empty()).then_some(trial));
        }
        Ok(made)
    }

    /// A side is worked out once for all its pairs, except beside a partner that has copies.
    fn sides_of(&self, inputs: Inputs, pairs: &[[usize; 2]]) -> Result<Vec<[Arc<Side>; 2]>> {
        let (kernel, from) = (inputs.control.kernel, inputs.columns);
        let all = if inputs.settings.background { self.multipliers(&None) } else { &[] };
        let (mut sides, mut keys) = (HashMap::new(), Vec::new());
        let (mut new, mut sparse) = (Vec::new(), Vec::new());
        for [column, partner] in pairs.iter().flat_map(|&[i, j]| [[i, j], [j, i]]) {
            let others = inputs.covariates.beside(from, partner, all)?;
            let key = (column, others.as_ref().map(|_| partner));
            let (repeated, known) = (keys.contains(&key), self.sides.get(column));
            keys.push(key);
            if let Some(side) = known.filter(|_| others.is_none()) {
                sides.insert(key, side);
                continue;
            } else if repeated {
                continue;
            }
            let (encoded, first, mut telling) = (from.get(column)?, sparse.len(), Vec::new());
            let multipliers = others.as_ref().map_or(all, |own| own);
            let lines = multipliers.first().map(|_| encoded.columns(kernel, 1, Spread::Standard));
            for (covariate, multiplier) in multipliers.iter().enumerate() {
                for (line, values) in lines.iter().flatten().enumerate() {
                    let own = product(kernel, values, multiplier);
                    let moments = self.moments(inputs, &self.whitened(inputs, vec![own.clone()]));
                    let score = moments.scores[0].powi(2) / moments.products[0] / self.dispersion();
                    if score > TELLING_SCORE {
                        telling.push((score, line, covariate));
                        sparse.push(Sparse::new(&own));
                    }
                }
            }
            sparse.extend(encoded.columns(kernel, 2, Spread::Sparse).iter().map(Sparse::new));
            new.push((key, others, telling, sparse.len() - first));
        }
        let mut projected = self.projector.project(kernel, &sparse).into_iter();
        for (key, others, telling, count) in new {
            let side = Side { others, telling, factors: projected.by_ref().take(count).collect() };
            let bytes = count * (self.basis.len() + 64) * size_of::<f64>();
            let kept =
                if key.1.is_none() { self.sides.put(key.0, side, bytes) } else { side.into() };
            sides.insert(key, kept);
        }
        Ok(keys.chunks(2).map(|own| [0, 1].map(|side| sides[&own[side]].clone())).collect())
    }

    fn multipliers<'a>(&'a self, others: &'a Option<Others>) -> &'a [Column] {
        others.as_ref().map_or(&self.fixed[1..=self.covariates], |own| own)
    }
}

impl Trial {
    /// All but the factors. Adds to `sparse` what [`Self::compare`] needs projected.
    fn begin(
        null: &Null,
        inputs: Inputs,
        pairing: Pairing,
        sides: [Arc<Side>; 2],
        sparse: &mut Vec<Sparse>,
    ) -> Result<Option<Self>> {
        let (kernel, missing) = (inputs.control.kernel, pairing.missing());
        let complete = null.n - missing.len();
        let y = (0..).zip(&null.rows.y.values()[..null.n]);
        let mut y = y.filter(|(row, _)| missing.binary_search(row).is_err()).map(|row| row.1);
        let first = y.next();
        if y.all(|value| Some(value) == first) || null.is_perfect() {
            return Ok(None);
        }
        let of_side = |side: usize| (0..sides[side].telling.len()).map(move |k| (side, k));
        let mut telling: Vec<_> = of_side(0).chain(of_side(1)).collect();
        let score = |&(side, k): &(usize, usize)| sides[side].telling[k].0;
        telling.sort_by(|a, b| score(b).total_cmp(&score(a)));
        telling.truncate(complete / ROWS_PER_PRODUCT);

        let (mut n, mut squares, mut outer_rank) = (null.n, null.squares, null.rank);
        // Least squares on all the rows is exact without a refit.
        let exact = missing.is_empty() && null.family.is_least_squares();
        let whitened = inputs.relatives.is_some() && null.family.is_least_squares();
        let refit = if exact || !null.is_plain(inputs) || whitened {
            Refit::Follows
        } else if missing.is_empty() && !null.penalised {
            Refit::Basis
        } else {
            let mut known = null.rows.weights.clone();
            missing.iter().for_each(|&row| known.values_mut()[row as usize] = 0.0);
            let pearson = |[known, s, w]: [f64; 3]| [known * s * s / w.max(1e-300)];
            [squares] = sum_rows(kernel, [&known, null.slopes(), null.weights()], pearson);
            (n, outer_rank) = (complete, 0);
            Refit::Rows(Box::new(null.rows.restricted(&known)))
        };
        let (moments, factor, tests) = Default::default();
        let (before, smaller) = (0, 0);
        #[rustfmt::skip]
        let mut trial = Self {
            pairing, missing, telling, sides, refit, moments, factor, before, smaller, n, squares,
            outer_rank, tests,
        };
        let products = trial.pairing.tests[trial.pairing.tests.len() - 1];
        let width = 2 * products + trial.telling.len() + null.rank.min(MOST_REFITTED) + 4;
        memory::ensure_large(3 * width * (null.n + width) * size_of::<f64>())?;
        let columns = trial.columns(null, inputs, Some(sparse));
        trial.before = columns.len() - products;
        trial.moments = null.moments(inputs, &columns);
        Ok(Some(trial))
    }

    /// In the rows of the fit: any that stand for the background or the missing rows, the main
    /// effects, their products with covariates, and the pair's products.
    pub fn columns(
        &self,
        null: &Null,
        inputs: Inputs,
        sparse: Option<&mut Vec<Sparse>>,
    ) -> Vec<Column> {
        let (kernel, missing) = (inputs.control.kernel, &self.missing[..]);
        let mut columns = Vec::new();
        if let Refit::Rows(_) = self.refit {
            columns.clone_from(&null.basis);
        } else if !missing.is_empty() {
            columns.push(Column::filled(null.n, 0.0));
            missing.iter().for_each(|&row| columns[0].values_mut()[row as usize] = 1.0);
        }
        let (first, mains) = (columns.len(), self.pairing.mains(kernel, Spread::Sparse));
        let mut products = self.pairing.products(kernel, &mains);
        columns.extend(mains.into_iter().flatten().chain(self.telling.iter().map(|&(side, k)| {
            let Side { others, telling, .. } = &*self.sides[side];
            let ((_, line, covariate), own) = (telling[k], &self.pairing.sides[side]);
            let lines = own.columns(kernel, 1, Spread::Standard);
            product(kernel, &lines[line], &null.multipliers(others)[covariate])
        })));
        let zero = |column: &mut Column| {
            missing.iter().for_each(|&row| column.values_mut()[row as usize] = 0.0);
        };
        products.iter_mut().for_each(zero);
        if let Refit::Rows(rows) = &self.refit {
            columns.iter_mut().for_each(zero);
            columns.append(&mut products);
            if rows.absorbs() {
                let weights = product(kernel, null.weights(), &rows.weights);
                columns[1..].iter_mut().for_each(|column| rows.absorb(column, &weights));
            }
            return columns;
        }
        if let Some(sparse) = sparse {
            sparse.extend(columns[..first].iter().map(Sparse::new));
            sparse.extend(columns[first..].iter().map(|column| Sparse::zeroing(column, missing)));
            sparse.extend(products.iter().map(Sparse::new));
        }
        columns[first..].iter_mut().for_each(zero);
        columns.append(&mut products);
        null.whitened(inputs, columns)
    }

    fn compare(
        &mut self,
        null: &Null,
        inputs: Inputs,
        projected: &mut impl Iterator<Item = Column>,
    ) {
        if !matches!(self.refit, Refit::Rows(_)) {
            let mut factors: Vec<Column> = projected.take(self.moments.scores.len()).collect();
            let mains = self.sides.iter().zip(&self.pairing.sides).flat_map(|(side, encoded)| {
                &side.factors[side.telling.len()..][..encoded.width(self.pairing.curve)]
            });
            let known = mains.chain(self.telling.iter().map(|&(s, k)| &self.sides[s].factors[k]));
            for (own, known) in factors[self.missing.len().min(1)..].iter_mut().zip(known) {
                add_scaled(inputs.control.kernel, own, 1.0, known);
            }
            self.moments.factors = factors;
        }
        self.factor = self.moments.beside(null.basis.len());
        self.smaller = self.factor.rank_of(self.before);
        let (factor, smaller, whole) = (&self.factor, self.smaller, self.squares);
        let mut ranks: Vec<usize> =
            self.pairing.tests.iter().map(|count| factor.rank_of(self.before + count)).collect();
        ranks.dedup();
        ranks.retain(|&rank| {
            rank > smaller && !(null.family.has_dispersion() && self.outer_rank + rank >= self.n)
        });
        let accuracy = Accuracy::new(null.family, self.n, 0.0);
        let test = |&rank: &usize| {
            let gain = Some(factor.explained(smaller..rank)).filter(|&gain| gain > 1e-13 * whole);
            let left = (whole - factor.explained(0..rank)).max(1e-15 * whole);
            let (df, total) = ((rank - smaller) as u32, self.outer_rank + rank);
            let test = accuracy.test(gain.unwrap_or(0.0), df, left, total);
            test.with_effect(factor.scores[smaller], accuracy.dispersion(left, total))
        };
        self.tests = ranks.iter().map(test).collect();
    }

    /// One of its tests in the user's units.
    pub fn reported(&self, null: &Null, inputs: Inputs, test: Test) -> Test {
        // The product that the first further column came from.
        let place = self.factor.places[self.smaller] - self.before;
        let unit = null.unit * self.pairing.scale(place) / self.factor.norm(self.smaller);
        let weight_unit =
            if inputs.relatives.is_some() { 1.0 } else { inputs.response.weight_unit };
        let n = (null.n - self.missing.len()) as u32;
        // Where the classes are separated already, the product has no coefficient to speak of.
        let effect =
            test.scaled(unit).effect.filter(|own| (own.estimate + own.std_error).is_finite());
        Test { statistic: test.statistic * weight_unit, n, effect, ..test }
    }
}
