//! The test of a pair given the background.
//!
//! Where the background is a few plain columns, both fits refit them on the pair's complete
//! rows, as `glm()` would. Otherwise the pair's columns are first cleared of the whole
//! background. That is generalised least squares for a Gaussian response; for the others it
//! lets the background follow the pair to first order. Rows where the pair is missing then
//! still serve the background, under an indicator of their own.

use super::fitted::{DEPENDENT, Fitted};
use super::robust::Smaller;
use super::terms::{PairColumns, Source};
use super::{Coding, Inputs, Main, Model};
use crate::fit::PERFECT_FIT;
use crate::fit::accuracy::Accuracy;
use crate::fit::algebra::{Orthonormal, diagonal, gram, subtract};
use crate::fit::column::{Column, dot, multiply};
use crate::fit::family::Observations;
use crate::fit::glm::{Glm, Penalty, Precision, State};
use crate::test::{Reference, Test};
use crate::{Error, Result, memory};
use rayon::prelude::*;
use std::f64::consts::LN_2;

/// The most columns of a background that each pair refits.
const MOST_REFITTED: usize = 32;
/// Curves need so many rows beyond the background's columns.
const ROWS_FOR_CURVES: usize = 15;
/// A predictor's product with a covariate joins the fits if its score statistic is above this,
/// the 10% point. A weaker one cannot pass for an interaction, whatever its true size.
const TELLING_SCORE: f64 = 2.71;
/// The fits have at least so many rows for each such product.
const ROWS_PER_PRODUCT: usize = 20;

/// For a fit whose coefficients or residuals are used, and for one whose deviance alone is.
const FINE: Precision = Precision { within: 1e-7, closing: 1e-6 };
const DEVIANCE_ONLY: Precision = Precision { closing: 1e-3, ..FINE };

/// Each pair's test. A pair that the model holds is tested by leaving it out. It is quickest
/// on pairs sorted by their first column.
pub fn test_pairs(
    inputs: Inputs,
    model: &Model,
    pairs: &[(u32, u32)],
) -> Result<Vec<Option<Test>>> {
    let control = inputs.control;
    let fitted = Fitted::new(inputs, model)?;
    memory::ensure(3 * pairs.len() * size_of::<Option<Test>>())?;
    control.begin(pairs.len() as u64);
    let test = |source: &mut Source, &(i, j): &(u32, u32)| {
        control.check()?;
        control.advance(1);
        let columns = [i as usize, j as usize];
        match model.pairs.iter().position(|pair| pair.columns == columns) {
            None => fitted.test(source, columns),
            Some(place) => {
                let mut without = model.clone();
                without.pairs.remove(place);
                without.mains.extend(columns.map(|column| Main { column, curve: 1 }));
                Fitted::new(inputs, &without)?.test(source, columns)
            }
        }
    };
    pairs.par_iter().map_init(|| Source::new(inputs), test).collect()
}

/// A pair's two or three nested models, on orthonormal columns.
struct Nested<'a> {
    fitted: &'a Fitted<'a>,
    /// The rows of the fits; `None` for all.
    rows: Option<Observations>,
    /// How many rows that is, and the rank of any background that is not among the columns.
    n: usize,
    outer_rank: usize,
    design: Orthonormal,
    /// How many original columns come before the products.
    before: usize,
}

/// The model's own tests of a pair in one coding, with what it takes to make them robust.
struct Compared<'a> {
    nested: Nested<'a>,
    /// With effects on the orthonormal columns, which `unit` turns into the raw product's.
    tests: Vec<Test>,
    unit: f64,
    /// The rank of the smaller model, and its state if that took iterations.
    smaller: usize,
    at_smaller: Option<State>,
    mains: Vec<Column>,
    complete: usize,
}

impl Compared<'_> {
    fn least_log_p(&self) -> f64 {
        self.tests.iter().fold(f64::INFINITY, |least, test| least.min(test.log_p))
    }

    fn reported(&self, test: &Test) -> Test {
        let statistic = test.statistic * self.nested.fitted.inputs.response.weight_unit;
        Test { statistic, n: self.complete as u32, ..test.scaled(self.unit) }
    }
}

impl Fitted<'_> {
    fn test(&self, source: &mut Source, columns: [usize; 2]) -> Result<Option<Test>> {
        let settings = self.inputs.settings;
        let curved = settings.background && self.n() >= self.fixed.len() + ROWS_FOR_CURVES;
        // With curves, the two codings have the same smaller model.
        let codings: &[Coding] = match settings.coding {
            Coding::Both if !curved => &[Coding::Additive, Coding::Categories],
            _ => &[settings.coding],
        };
        let mut compared = Vec::new();
        for &coding in codings {
            compared.extend(self.compare_columns(source.pair(columns, coding, curved)?)?);
        }
        if let [first, second] = &mut compared[..] {
            second.tests.retain(|test| test.df != first.tests[0].df);
        }
        let count: usize = compared.iter().map(|each| each.tests.len()).sum();
        if settings.robust {
            // A robust p-value is no smaller than the model's own, so the best go first.
            compared.sort_by(|a, b| a.least_log_p().total_cmp(&b.least_log_p()));
            let mut best = f64::INFINITY;
            for Compared { nested, tests, at_smaller, smaller, mains, .. } in &mut compared {
                if tests.iter().any(|test| test.log_p <= best) {
                    nested.make_robust(tests, at_smaller.take(), *smaller, mains)?;
                    best = tests.iter().fold(best, |best, test| best.min(test.log_p));
                }
            }
        }
        let tests =
            compared.iter().flat_map(|each| each.tests.iter().map(|test| each.reported(test)));
        let best = tests.min_by(|a, b| a.log_p.total_cmp(&b.log_p).then(a.df.cmp(&b.df)));
        let doubling = if count > 1 { LN_2 } else { 0.0 };
        Ok(best.map(|test| Test { log_p: (test.log_p + doubling).min(0.0), ..test }))
    }

    fn compare_columns(&self, mut own: PairColumns) -> Result<Option<Compared<'_>>> {
        let kernel = self.inputs.control.kernel;
        let complete = dot(kernel, &own.known, &own.known) as usize;
        let mut known = self.rows.y.values().iter().zip(own.known.values()).filter(|r| *r.1 > 0.0);
        let first = known.next().map(|row| row.0);
        if !known.any(|row| Some(row.0) != first) || self.is_perfect() {
            return Ok(None);
        }
        let width = own.mains.len() + own.products.len() + self.fixed.len().min(MOST_REFITTED);
        memory::ensure_large(3 * width * (self.n() + width) * size_of::<f64>())?;
        let nested = self.nest(&mut own, complete);
        let smaller = nested.design.rank_of(nested.before);
        let mut ranks: Vec<usize> =
            own.tests.iter().map(|count| nested.design.rank_of(nested.before + count)).collect();
        ranks.dedup();
        let has_dispersion = self.inputs.response.family.has_dispersion();
        ranks.retain(|&rank| {
            rank > smaller && !(has_dispersion && nested.outer_rank + rank >= nested.n)
        });
        if ranks.is_empty() {
            return Ok(None);
        }
        let (tests, at_smaller) = nested.compare(smaller, &ranks)?;
        // The product that the first further column came from.
        let place = nested.design.places[smaller] - nested.before;
        let unit = self.unit * own.scales[place] / nested.design.norms[smaller];
        Ok(Some(Compared { nested, tests, at_smaller, smaller, mains: own.mains, unit, complete }))
    }

    fn nest(&self, own: &mut PairColumns, complete: usize) -> Nested<'_> {
        let Inputs { settings, response, control, .. } = self.inputs;
        let kernel = control.kernel;
        let times = |a: &Column, b: &Column| {
            let mut product = Column::default();
            multiply(kernel, a, b, &mut product);
            product
        };
        let plain = !settings.background || self.ridge == 0.0 && self.fixed.len() <= MOST_REFITTED;
        // Least squares on all the rows is exact either way, and quicker without the refit.
        let refit = plain && (complete < self.n() || !response.family.is_least_squares());
        // On all the rows, the background's own columns are orthonormal already.
        let reuse = refit
            && complete == self.n()
            && !self.penalised
            && self.basis.len() == self.fixed.len();
        let mut columns = Vec::new();
        if refit && !reuse {
            columns.extend(self.fixed.iter().map(|column| times(column, &own.known)));
        } else if complete < self.n() {
            columns.push(own.known.clone());
        }
        columns.extend_from_slice(&own.mains);
        if settings.background {
            columns.extend(self.telling_products(own, complete / ROWS_PER_PRODUCT));
        }
        let before = columns.len();
        columns.append(&mut own.products);
        if !refit {
            let (n, outer_rank, design) = (self.n(), self.fixed.len(), self.beside(columns));
            return Nested { fitted: self, rows: None, n, outer_rank, design, before };
        }
        let (design, before) = if reuse {
            (self.beside(columns).after(&self.basis), self.basis.len() + before)
        } else {
            let [products, scores] = self.products_and_scores(&columns);
            let floors = diagonal(&products, DEPENDENT);
            (Orthonormal::new(kernel, columns, products, &scores, &floors), before)
        };
        let rows = Some(Observations { weights: own.known.clone(), ..self.rows.clone() });
        Nested { fitted: self, rows, n: complete, outer_rank: 0, design, before }
    }

    /// Up to `most` products of the pair's predictors with the covariates (Keller, 2014). A
    /// partner that goes with a covariate could otherwise stand in for it.
    fn telling_products(&self, own: &PairColumns, most: usize) -> Vec<Column> {
        let (kernel, slopes) = (self.inputs.control.kernel, &self.state.derivatives.slopes);
        let (mut product, mut weighted, mut telling) = Default::default();
        let dispersion = if self.scale_free() { self.squares / self.n() as f64 } else { 1.0 };
        for &line in &own.lines {
            for covariate in &self.fixed[1..=self.covariates] {
                multiply(kernel, &own.mains[line], covariate, &mut product);
                multiply(kernel, &product, self.weights(), &mut weighted);
                let variance = dispersion * dot(kernel, &product, &weighted);
                let score = dot(kernel, &product, slopes).powi(2) / variance;
                if score > TELLING_SCORE {
                    Vec::push(&mut telling, (score, std::mem::take(&mut product)));
                }
            }
        }
        telling.sort_by(|a, b| b.0.total_cmp(&a.0));
        telling.into_iter().take(most).map(|(_, product)| product).collect()
    }
}

impl Nested<'_> {
    fn rows(&self) -> &Observations {
        self.rows.as_ref().unwrap_or(&self.fitted.rows)
    }

    /// The tests of each larger model, with effects on the orthonormal columns. Also the
    /// smaller model's state with the score and information of all the columns, if that took
    /// iterations.
    fn compare(&self, smaller: usize, ranks: &[usize]) -> Result<(Vec<Test>, Option<State>)> {
        let family = self.fitted.inputs.response.family;
        if !family.is_least_squares() {
            match self.compare_likelihoods(smaller, ranks) {
                // The score test needs no fit.
                Err(Error::NoConvergence) => {}
                outcome => return outcome,
            }
        }
        let whole = self.squares();
        let test = |&rank: &usize| {
            let gain = self.design.explained(rank) - self.design.explained(smaller);
            let left = (whole - self.design.explained(rank)).max(1e-15 * whole);
            let accuracy = Accuracy::new(family, self.n, 0.0);
            let gain = if gain > 1e-13 * whole { gain } else { 0.0 };
            let test = accuracy.test(gain, (rank - smaller) as u32, left, self.outer_rank + rank);
            let dispersion = accuracy.dispersion(left, self.outer_rank + rank);
            test.with_effect(self.design.scores[smaller], dispersion)
        };
        Ok((ranks.iter().map(test).collect(), None))
    }

    /// The background's squared Pearson residuals in the rows of the fits, with its penalty.
    fn squares(&self) -> f64 {
        let Some(rows) = &self.rows else {
            return self.fitted.squares;
        };
        let slopes = self.fitted.state.derivatives.slopes.values().iter();
        let rows = slopes.zip(self.fitted.weights().values()).zip(rows.weights.values());
        rows.map(|((slope, weight), known)| known * slope * slope / weight.max(1e-300)).sum()
    }

    fn compare_likelihoods(
        &self,
        smaller: usize,
        ranks: &[usize],
    ) -> Result<(Vec<Test>, Option<State>)> {
        let Inputs { response, control, settings, .. } = self.fitted.inputs;
        let (family, rows, columns) = (response.family, self.rows(), &self.design.columns[..]);
        let (offset, penalty, state) = (&self.fitted.state.eta, self.penalty(), State::default());
        let penalty = penalty.as_ref();
        let mut model = Glm { family, rows, offset, columns, penalty, control, state };
        let accuracy = Accuracy::new(family, self.n, rows.total(control.kernel));
        let deviance = model.minimise_orthonormal(&self.design.scores[..smaller], FINE)?.deviance;
        let at_smaller = settings.robust.then(|| model.state.clone());
        let mut tests = Vec::new();
        for &rank in ranks {
            let larger =
                model.minimise(rank, if rank == smaller + 1 { FINE } else { DEVIANCE_ONLY })?;
            let gain = deviance - larger.deviance;
            let (squares, total_rank) = (model.state.squares(), self.outer_rank + rank);
            let mut test = accuracy.test(gain, (rank - smaller) as u32, squares, total_rank);
            let mut dispersion = accuracy.dispersion(squares, total_rank);
            let spread = squares / self.n.saturating_sub(total_rank).max(1) as f64;
            if settings.robust
                && self.fitted.scale_free()
                && !family.has_dispersion()
                && spread > 1.0
            {
                let scaled = test.statistic / spread;
                test.log_p =
                    Test::new(Reference::Dispersion, scaled, test.df, self.n, total_rank).log_p;
                dispersion = spread;
            }
            tests.push(test.with_effect(larger.estimate, dispersion * larger.variance));
        }
        Ok((tests, at_smaller))
    }

    /// What the background's penalty becomes as its coefficients follow the columns'.
    fn penalty(&self) -> Option<Penalty> {
        let (columns, fitted) = (&self.design.columns, self.fitted);
        if self.rows.is_some() || !fitted.penalised {
            return None;
        }
        let (kernel, slopes) = (fitted.inputs.control.kernel, &fitted.state.derivatives.slopes);
        let mut penalty = Penalty::diagonal(&vec![1.0; columns.len()]);
        let real = gram(kernel, columns, fitted.weights());
        penalty.matrix.iter_mut().zip(real).for_each(|(entry, real)| *entry -= real);
        let linear = |(column, score): (&Column, &f64)| score - dot(kernel, column, slopes);
        penalty.linear = columns.iter().zip(&self.design.scores).map(linear).collect();
        Some(Penalty { constant: fitted.state.penalty, ..penalty })
    }

    /// Raises the p-values to the robust ones, as far as any could still be the smallest.
    fn make_robust(
        &mut self,
        tests: &mut [Test],
        state: Option<State>,
        smaller: usize,
        mains: &[Column],
    ) -> Result<()> {
        let (fitted, kernel) = (self.fitted, self.fitted.inputs.control.kernel);
        let response = fitted.inputs.response;
        let (again, design, slopes, weights, squares);
        let (mut rank, refitted) = (smaller, state.is_some());
        if let Some(mut state) = state {
            squares = state.squares();
            let (info, columns) =
                (std::mem::take(&mut state.info), std::mem::take(&mut self.design.columns));
            let floors = vec![DEPENDENT; columns.len()];
            again = Orthonormal::new(kernel, columns, info, &state.score, &floors);
            (design, rank) = (&again, again.rank_of(smaller));
            (slopes, weights) = (state.derivatives.slopes, state.derivatives.curvatures);
        } else {
            let (mut left, mut known) = (Column::default(), Column::default());
            multiply(kernel, &fitted.state.derivatives.slopes, &self.rows().weights, &mut left);
            multiply(kernel, fitted.weights(), &self.rows().weights, &mut known);
            let mut change = [Column::filled(fitted.n(), 0.0)];
            let Orthonormal { columns, scores, .. } = &self.design;
            subtract(kernel, &mut change, &columns[..smaller], &scores[..smaller]);
            let rows = left.values_mut().iter_mut().zip(change[0].values()).zip(known.values());
            rows.for_each(|((left, change), weight)| *left += weight * change);
            squares = (self.squares() - self.design.explained(smaller)).max(PERFECT_FIT);
            (design, slopes, weights) = (&self.design, left, known);
        }
        let model = Smaller {
            kernel,
            design,
            rank,
            slopes: &slopes,
            weights: &weights,
            outer_leverage: self.rows.is_none().then_some(&fitted.leverage),
            mains,
            squares,
            n: self.n,
            left: self.n.saturating_sub(self.outer_rank + rank).max(1),
            scale_free: fitted.scale_free(),
            least_squares: response.family.is_least_squares() && response.weights.is_none(),
            design_effect: fitted.design_effect,
        };
        let mut order: Vec<&mut Test> = tests.iter_mut().collect();
        order.sort_by(|a, b| a.log_p.total_cmp(&b.log_p));
        let mut best = f64::INFINITY;
        for test in order {
            fitted.inputs.control.check()?;
            if test.log_p <= best {
                let larger = smaller + test.df as usize;
                model.guard(test, if refitted { design.rank_of(larger) } else { larger });
                best = best.min(test.log_p);
            }
        }
        Ok(())
    }
}
