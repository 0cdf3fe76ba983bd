//! A pair's nested models row by row, for the likelihood ratio and the robust p-value.
//!
//! The products are cleared of the whole background and of the main effects. A step along them
//! then changes the best fit of nothing else, to first order, so the main effects need only
//! come near theirs. That spares them the costly clearing of a large background.

use super::Inputs;
use super::columns::Spread;
use super::noise::Noise;
use super::null::{DEPENDENT, Null};
use super::robust::Smaller;
use super::trial::{Refit, Trial};
use crate::fit::PERFECT_FIT;
use crate::fit::accuracy::Accuracy;
use crate::fit::algebra::{gram, subtract_here};
use crate::fit::cholesky::{Cholesky, inner};
use crate::fit::column::{Column, dot, map_rows, product};
use crate::fit::family::Observations;
use crate::fit::glm::{Glm, Penalty, Precision, State};
use crate::tails::log_tail;
use crate::test::Test;
use crate::{Error, Result};
use std::f64::consts::LN_2;
use std::ops::Range;

/// For a fit whose coefficients or residuals are used, and for one whose deviance alone is.
const FINE: Precision = Precision { within: 1e-7, closing: 1e-6 };
const DEVIANCE_ONLY: Precision = Precision { closing: 1e-3, ..FINE };

/// With few rows, a score test can fall far short of the likelihood ratio. As a bound on the robust
/// evidence it is raised, to twice its size at so many rows.
const SCORE_ROWS: f64 = 100.0;

/// Columns that are orthonormal at the null model, with their scores there.
#[derive(Clone)]
struct Design {
    columns: Vec<Column>,
    scores: Vec<f64>,
    /// How many the smaller model has, and the rank of any background that is not among them.
    smaller: usize,
    outer_rank: usize,
}

impl Trial {
    pub fn most_df(&self) -> usize {
        self.tests.iter().fold(0, |most, test| most.max(test.df as usize))
    }

    /// The multiples of the basis to take off the first `df` orthonormal products.
    pub fn pulls(&self, null: &Null, df: usize) -> Vec<f64> {
        self.pulls_of(&self.factor, self.smaller..self.smaller + df, null.basis.len())
    }

    fn pulls_of(&self, factor: &Cholesky, ranks: Range<usize>, directions: usize) -> Vec<f64> {
        let mut pulls = vec![0.0; ranks.len() * directions];
        for (rank, pull) in ranks.zip(pulls.chunks_mut(directions)) {
            let recipe = factor.recipe(rank, self.moments.scores.len());
            for (share, own) in recipe.into_iter().zip(&self.moments.factors) {
                pull.iter_mut().zip(own.values()).for_each(|(pull, own)| *pull += share * own);
            }
        }
        pulls
    }

    /// `products` come as the basis's part in them.
    fn design(&self, null: &Null, inputs: Inputs, mut products: Vec<Column>) -> Design {
        let (kernel, raw) = (inputs.control.kernel, self.columns(null, inputs, None));
        let combine = |targets: &mut [Column], factor: &Cholesky, first: usize| {
            let Some(last) = (first + targets.len()).checked_sub(1) else {
                return;
            };
            let used = factor.places[last] + 1;
            let recipes = (first..=last).flat_map(|rank| factor.recipe(rank, used));
            subtract_here(kernel, targets, &raw[..used], &recipes.map(|x| -x).collect::<Vec<_>>());
        };
        combine(&mut products, &self.factor, self.smaller);

        let near = if null.is_plain(inputs) { null.basis.len() } else { 1 + null.covariates };
        let near = near.min(null.basis.len());
        let mut factor = Cholesky::default();
        for (place, &score) in self.moments.scores.iter().enumerate() {
            let kept = self.factor.places[..self.smaller].contains(&place);
            factor.offer(
                &self.moments.cleared(place, near),
                score,
                if kept { 0.0 } else { f64::MAX },
            );
        }
        let mut columns = vec![Column::filled(null.n, 0.0); factor.rank()];
        combine(&mut columns, &factor, 0);
        if !self.moments.factors.is_empty() {
            let pulls = self.pulls_of(&factor, 0..factor.rank(), near);
            subtract_here(kernel, &mut columns, &null.basis[..near], &pulls);
        }
        let (mut scores, mut outer_rank) = (factor.scores, self.outer_rank);
        if let Refit::Basis = self.refit {
            columns.splice(..0, null.basis.iter().cloned());
            scores.splice(..0, null.basis.iter().map(|_| 0.0));
            outer_rank = 0;
        }
        let smaller = columns.len();
        scores.extend(&self.factor.scores[self.smaller..][..products.len()]);
        columns.append(&mut products);
        Design { columns, scores, smaller, outer_rank }
    }

    fn rows<'a>(&'a self, null: &'a Null) -> &'a Observations {
        if let Refit::Rows(rows) = &self.refit { rows } else { &null.rows }
    }

    /// Makes the tests those to report, as far as any could be the smallest and at or below the
    /// `bar`. False, with nothing changed, if that needs more of the `products`.
    pub fn refine(
        &mut self,
        null: &Null,
        inputs: Inputs,
        products: Vec<Column>,
        bar: f64,
    ) -> Result<bool> {
        let (formed, design) = (products.len(), self.design(null, inputs, products));
        if !null.family.is_least_squares() {
            match self.by_likelihood(null, inputs, &design, bar) {
                // The score test needs no fit.
                Err(Error::NoConvergence) => {}
                outcome => return outcome.map(|tests| self.tests = tests).map(|()| true),
            }
        }
        let mut tests = self.tests.clone();
        if inputs.settings.robust {
            let model = self.smaller_model(null, inputs, design, None)?;
            let floors = tests.iter().map(|test| test.log_p).collect();
            let mut enough = true;
            best_first(&mut tests, floors, bar, |test| {
                enough &= test.df as usize <= formed;
                enough.then(|| model.guard(test, None));
                Ok(())
            })?;
            if !enough {
                return Ok(false);
            }
        }
        self.tests = tests;
        Ok(true)
    }

    /// The likelihood-ratio tests. Flipping signs and the score test need only the smaller model.
    /// So they go first, and the robust p-value is never below both.
    fn by_likelihood(
        &self,
        null: &Null,
        inputs: Inputs,
        design: &Design,
        bar: f64,
    ) -> Result<Vec<Test>> {
        let Inputs { control, settings, .. } = inputs;
        let (family, rows, columns) = (null.family, self.rows(null), &design.columns[..]);
        let follows = matches!(self.refit, Refit::Follows) && null.penalised;
        let penalty = follows.then(|| self.following_penalty(null, inputs, design));
        let (offset, penalty, state) = (&null.state.eta, penalty.as_ref(), State::default());
        let mut model = Glm { family, rows, offset, columns, penalty, control, state };
        let accuracy = Accuracy::new(family, self.n, rows.total(control.kernel));
        let deviance = model.minimise_orthonormal(&design.scores[..design.smaller], FINE)?.deviance;
        let (at_smaller, mut tests) = (model.state, self.tests.clone());
        let smaller = || self.smaller_model(null, inputs, design.clone(), Some(&at_smaller));
        let robust = settings.robust.then(smaller).transpose()?;
        let floors_of = |own: &Smaller, df: u32| {
            let scores = &own.scores[..own.ranks[df as usize]];
            let statistic = inner(scores, scores) / null.dispersion().min(1.0);
            [own.flipped(df), log_tail(statistic * (1.0 + SCORE_ROWS / self.n as f64), df) + LN_2]
        };
        let floors: Vec<(u32, [f64; 2])> = (robust.iter())
            .flat_map(|own| tests.iter().map(move |test| (test.df, floors_of(own, test.df))))
            .collect();
        let both = |df: u32| floors.iter().find(|own| own.0 == df).map(|own| own.1);
        let least = |test: &Test| both(test.df).map_or(f64::NEG_INFINITY, |[a, b]| a.min(b));
        let floors = tests.iter().map(least).collect();
        best_first(&mut tests, floors, bar, |test| {
            let (df, state) = (test.df, at_smaller.clone());
            let (mut model, rank) = (Glm { state, ..model }, design.smaller + df as usize);
            let larger = model.minimise(rank, if df == 1 { FINE } else { DEVIANCE_ONLY })?;
            let squares = if null.scale_free() { model.state.squares() } else { 0.0 };
            let rank = design.outer_rank + rank;
            *test = accuracy.test(deviance - larger.deviance, df, squares, rank);
            let dispersion = accuracy.dispersion(squares, rank);
            let Some((robust, [mut log_p, score])) = robust.as_ref().zip(both(df)) else {
                *test = test.with_effect(larger.estimate, dispersion * larger.variance);
                return Ok(());
            };
            let noise = Noise::new(family, squares, self.n.saturating_sub(rank));
            let gain = test.statistic * dispersion;
            test.log_p = noise.log_p(gain, df);
            *test = test.with_effect(larger.estimate, noise.variance * larger.variance);
            if log_p > score.max(test.log_p) {
                let etas = [&model.state.eta, &at_smaller.eta];
                let moved = map_rows(control.kernel, etas, |[after, before]| after - before);
                let refitted =
                    self.smaller_model(null, inputs, design.clone(), Some(&model.state))?;
                log_p = log_p.min(robust.unflipped(&refitted, df, gain, noise, &moved).max(score));
            }
            robust.guard(test, Some(log_p));
            Ok(())
        })?;
        Ok(tests)
    }

    /// What the background's penalty becomes as its coefficients follow the columns'.
    ///
    /// It is what the real rows lack of being orthonormal, and they were cleared in single
    /// precision. A margin above that rounding keeps it convex, without which a fit that separates
    /// the classes never ends.
    fn following_penalty(&self, null: &Null, inputs: Inputs, design: &Design) -> Penalty {
        let (kernel, columns) = (inputs.control.kernel, &design.columns);
        let pulls = self.pulls(null, columns.len() - design.smaller);
        let cleared = pulls.chunks(null.basis.len()).map(|pull| inner(pull, pull).sqrt());
        let margin = 8.0 * f64::from(f32::EPSILON) * (columns.len() as f64).sqrt();
        let sizes = std::iter::repeat_n(0.0, design.smaller).chain(cleared);
        let diagonal: Vec<f64> = sizes.map(|size| 1.0 + margin * (1.0 + size)).collect();
        let (mut penalty, real) =
            (Penalty::diagonal(&diagonal), gram(kernel, columns, null.weights()));
        penalty.matrix.iter_mut().zip(real).for_each(|(entry, real)| *entry -= real);
        let linear = |(column, score): (&Column, &f64)| score - dot(kernel, column, null.slopes());
        penalty.linear = columns.iter().zip(&design.scores).map(linear).collect();
        Penalty { constant: null.state.penalty, ..penalty }
    }

    /// At its fit, which is the `state` if that took iterations.
    fn smaller_model<'a>(
        &self,
        null: &'a Null,
        inputs: Inputs<'a>,
        design: Design,
        state: Option<&State>,
    ) -> Result<Smaller<'a>> {
        let Design { mut columns, mut scores, mut smaller, outer_rank } = design;
        let (kernel, rows) = (inputs.control.kernel, self.rows(null));
        let mut ranks: Vec<usize> = (0..=columns.len() - smaller).collect();
        let (mut slopes, weights, squares);
        if let Some(state) = state {
            // The weights have moved, so the columns are made orthonormal again.
            let factor = Cholesky::new(&state.info, &state.score, DEPENDENT);
            squares = if null.scale_free() { state.squares() } else { 1.0 };
            (columns, scores) = (factor.orthonormal(kernel, columns), factor.scores.clone());
            slopes = state.derivatives.slopes.clone();
            weights = state.derivatives.curvatures.clone();
            ranks
                .iter_mut()
                .for_each(|df| *df = factor.rank_of(smaller + *df) - factor.rank_of(smaller));
            smaller = factor.rank_of(smaller);
        } else {
            slopes = null.less_fit(inputs, &columns[..smaller], &scores[..smaller]);
            if let Refit::Rows(rows) = &self.refit {
                slopes = product(kernel, &slopes, &rows.weights);
            }
            weights = product(kernel, null.weights(), &rows.weights);
            squares = (self.squares - self.factor.explained(0..self.smaller)).max(PERFECT_FIT);
        }
        let outer = match self.refit {
            Refit::Follows => Some(null.leverage.clone()),
            _ => rows.absorbed_leverage(&weights),
        };
        let outer = outer.unwrap_or_else(|| Column::filled(null.n, 0.0));
        let leverage = super::null::with_leverage(kernel, &outer, &columns[..smaller], &weights);
        let standard =
            || self.pairing.mains(kernel, Spread::Standard).into_iter().flatten().collect();
        Ok(Smaller {
            kernel,
            ranks,
            products: columns.split_off(smaller),
            scores: scores.split_off(smaller),
            slopes,
            weights,
            leverage,
            studentised: Default::default(),
            mains: inputs.response.has_like_rows().then(standard),
            mixed: null.mixed(inputs)?,
            squares,
            n: self.n,
            left: self.n.saturating_sub(outer_rank + smaller).max(1),
            family: null.family,
            tabulated: inputs.response.tabulated,
            narrow: inputs.columns.width() * (inputs.columns.width() - 1) <= 2 * self.n,
            design_effect: null.design_effect,
        })
    }
}

/// Each test's log p-value is at least its floor, which it keeps unless it could be the smallest
/// and at or below the `bar`. Then it is worked out in full.
fn best_first(
    tests: &mut [Test],
    floors: Vec<f64>,
    mut bar: f64,
    mut work_out: impl FnMut(&mut Test) -> Result<()>,
) -> Result<()> {
    tests.iter_mut().zip(floors).for_each(|(test, floor)| test.log_p = floor);
    let mut order: Vec<&mut Test> = tests.iter_mut().collect();
    order.sort_by(|a, b| a.log_p.total_cmp(&b.log_p));
    for test in order {
        if test.log_p <= bar {
            work_out(test)?;
            bar = bar.min(test.log_p);
        }
    }
    Ok(())
}
