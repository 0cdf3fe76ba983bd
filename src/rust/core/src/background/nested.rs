//! A pair's nested models row by row, for the likelihood ratio and the robust p-value.
//!
//! The products are cleared of the whole background and of the main effects. A step along them
//! then changes the best fit of nothing else, to first order, so the main effects need only
//! come near theirs. That spares them the costly clearing of a large background.

use super::Inputs;
use super::columns::Spread;
use super::null::{DEPENDENT, Null};
use super::robust::Smaller;
use super::trial::{Refit, Trial};
use crate::fit::PERFECT_FIT;
use crate::fit::accuracy::Accuracy;
use crate::fit::algebra::{gram, subtract_here};
use crate::fit::cholesky::Cholesky;
use crate::fit::column::{Column, dot, product};
use crate::fit::family::Observations;
use crate::fit::glm::{Glm, Penalty, Precision, State};
use crate::test::{Reference, Test};
use crate::{Error, Result};
use std::ops::Range;

/// For a fit whose coefficients or residuals are used, and for one whose deviance alone is.
const FINE: Precision = Precision { within: 1e-7, closing: 1e-6 };
const DEVIANCE_ONLY: Precision = Precision { closing: 1e-3, ..FINE };

/// Columns that are orthonormal at the null model, with their scores there.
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
        let (formed, mut tests, mut state) = (products.len(), self.tests.clone(), None);
        let design = self.design(null, inputs, products);
        if !null.family.is_least_squares() {
            match self.compare_likelihoods(null, inputs, &design) {
                // The score test needs no fit.
                Err(Error::NoConvergence) => {}
                outcome => (tests, state) = outcome?,
            }
        }
        if inputs.settings.robust && tests.iter().any(|test| test.log_p <= bar) {
            let (model, factor) = self.smaller_model(null, inputs, design, state);
            let mut order: Vec<&mut Test> = tests.iter_mut().collect();
            order.sort_by(|a, b| a.log_p.total_cmp(&b.log_p));
            let mut best = bar;
            for test in order {
                let df = test.df as usize;
                if test.log_p <= best && df > formed {
                    return Ok(false);
                } else if test.log_p <= best {
                    let rank = |(factor, smaller): &(Cholesky, usize)| {
                        factor.rank_of(smaller + df) - factor.rank_of(*smaller)
                    };
                    model.guard(test, factor.as_ref().map_or(df, rank));
                    best = best.min(test.log_p);
                }
            }
        }
        self.tests = tests;
        Ok(true)
    }

    /// The test of each larger model, and the smaller one's state if that will be needed.
    fn compare_likelihoods(
        &self,
        null: &Null,
        inputs: Inputs,
        design: &Design,
    ) -> Result<(Vec<Test>, Option<State>)> {
        let Inputs { control, settings, .. } = inputs;
        let (family, rows, columns) = (null.family, self.rows(null), &design.columns[..]);
        let follows = matches!(self.refit, Refit::Follows) && null.penalised;
        let penalty = follows.then(|| following_penalty(null, inputs, design));
        let (offset, penalty, state) = (&null.state.eta, penalty.as_ref(), State::default());
        let mut model = Glm { family, rows, offset, columns, penalty, control, state };
        let accuracy = Accuracy::new(family, self.n, rows.total(control.kernel));
        let deviance = model.minimise_orthonormal(&design.scores[..design.smaller], FINE)?.deviance;
        let at_smaller = settings.robust.then(|| model.state.clone());
        let mut tests = Vec::new();
        for &Test { df, .. } in &self.tests {
            let rank = design.smaller + df as usize;
            let larger = model.minimise(rank, if df == 1 { FINE } else { DEVIANCE_ONLY })?;
            let squares = if null.scale_free() { model.state.squares() } else { 0.0 };
            let rank = design.outer_rank + rank;
            let mut test = accuracy.test(deviance - larger.deviance, df, squares, rank);
            let mut dispersion = accuracy.dispersion(squares, rank);
            let spread = squares / self.n.saturating_sub(rank).max(1) as f64;
            if settings.robust && !family.has_dispersion() && spread > 1.0 {
                let scaled = test.statistic / spread;
                test.log_p = Test::new(Reference::Dispersion, scaled, df, self.n, rank).log_p;
                dispersion = spread;
            }
            tests.push(test.with_effect(larger.estimate, dispersion * larger.variance));
        }
        Ok((tests, at_smaller))
    }

    /// At its fit, which is the `state` if that took iterations. The columns are then made
    /// orthonormal again, by the factor that is returned with the smaller model's former rank.
    fn smaller_model<'a>(
        &self,
        null: &'a Null,
        inputs: Inputs<'a>,
        design: Design,
        state: Option<State>,
    ) -> (Smaller<'a>, Option<(Cholesky, usize)>) {
        let Design { mut columns, mut scores, mut smaller, outer_rank } = design;
        let (kernel, rows) = (inputs.control.kernel, self.rows(null));
        let (mut slopes, weights, squares, mut again);
        if let Some(state) = state {
            let factor = Cholesky::new(&state.info, &state.score, DEPENDENT);
            squares = if null.scale_free() { state.squares() } else { 1.0 };
            (columns, scores) = (factor.orthonormal(kernel, columns), factor.scores.clone());
            (slopes, weights) = (state.derivatives.slopes, state.derivatives.curvatures);
            (again, smaller) = (Some((factor.clone(), smaller)), factor.rank_of(smaller));
        } else {
            slopes = null.less_fit(inputs, &columns[..smaller], &scores[..smaller]);
            if let Refit::Rows(rows) = &self.refit {
                slopes = product(kernel, &slopes, &rows.weights);
            }
            weights = product(kernel, null.weights(), &rows.weights);
            squares = (self.squares - self.factor.explained(0..self.smaller)).max(PERFECT_FIT);
            again = None;
        }
        let outer = match self.refit {
            Refit::Follows => Some(null.leverage.clone()),
            _ => rows.absorbed_leverage(&weights),
        };
        let outer = outer.unwrap_or_else(|| Column::filled(null.n, 0.0));
        let leverage = super::null::with_leverage(kernel, &outer, &columns[..smaller], &weights);
        let unweighted = inputs.response.weights.is_none() && inputs.relatives.is_none();
        let standard = |side: usize| {
            self.pairing.sides[side].columns(kernel, self.pairing.curve, Spread::Standard)
        };
        let model = Smaller {
            kernel,
            products: columns.split_off(smaller),
            scores: scores.split_off(smaller),
            slopes,
            weights,
            leverage,
            mains: (null.family.is_least_squares() && unweighted)
                .then(|| (0..2).flat_map(standard).collect()),
            relatives: inputs.relatives,
            squares,
            n: self.n,
            left: self.n.saturating_sub(outer_rank + smaller).max(1),
            scale_free: null.scale_free(),
            design_effect: null.design_effect,
        };
        (model, again.take())
    }
}

/// What the background's penalty becomes as its coefficients follow the columns'.
fn following_penalty(null: &Null, inputs: Inputs, design: &Design) -> Penalty {
    let (kernel, columns) = (inputs.control.kernel, &design.columns);
    let mut penalty = Penalty::diagonal(&vec![1.0; columns.len()]);
    let real = gram(kernel, columns, null.weights());
    penalty.matrix.iter_mut().zip(real).for_each(|(entry, real)| *entry -= real);
    let linear = |(column, score): (&Column, &f64)| score - dot(kernel, column, null.slopes());
    penalty.linear = columns.iter().zip(&design.scores).map(linear).collect();
    Penalty { constant: null.state.penalty, ..penalty }
}
