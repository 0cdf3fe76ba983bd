//! A pair's nested models row by row: for the likelihood ratio, the robust p-value, and the test
//! in which the offset is fitted again.

use super::probes::mixed;
use super::robust::Smaller;
use super::score::{Refit, Sums, Trial, View};
use crate::fit::PERFECT_FIT;
use crate::fit::accuracy::Accuracy;
use crate::fit::algebra::gram;
use crate::fit::cholesky::{Cholesky, DEPENDENT, inner};
use crate::fit::column::{Column, dot, map_rows, product};
use crate::fit::family::Observations;
use crate::fit::glm::{Glm, Penalty, Precision, State};
use crate::null::linear::{Linear, add_leverage};
use crate::null::noise::Noise;
use crate::null::solve::{Target, clear};
use crate::null::{Effect, Inputs, Null};
use crate::tails::log_tail;
use crate::test::Test;
use crate::{Error, Result};
use std::f64::consts::LN_2;

/// For a fit whose coefficients or residuals are used, and for one whose deviance alone is.
const FINE: Precision = Precision { within: 1e-7, closing: 1e-6 };
const DEVIANCE_ONLY: Precision = Precision { closing: 1e-3, ..FINE };

/// With few rows, a score test can fall far short of the likelihood ratio. As a bound on the robust
/// evidence it is raised, to twice its size at so many rows.
const SCORE_ROWS: f64 = 100.0;

pub(super) struct Nested {
    pub sums: Sums,
    /// Orthonormal at the null model, with any rows that stand for a penalty.
    columns: Vec<Column>,
    /// If the offset has followed the products, the share of the first one's square that it left.
    followed: Option<f64>,
}

/// Fits the offset's `effects` again beside the products of each model's first test. That makes
/// it generalised least squares.
pub(super) fn follow(view: &View, effects: &[Effect], models: &mut [&mut Nested]) -> Result<()> {
    let Linear { kernel, weights, slopes, .. } = &*view.linear;
    let mut targets = Vec::new();
    for model in models.iter() {
        let (own, products) = model.columns.split_at(model.sums.smaller);
        let products = products[..model.sums.dfs[0]].iter().cloned();
        targets.extend(products.map(|column| Target::new(column, own, effects.len())));
    }
    clear(view.inputs.columns, &view.linear, effects, &mut targets)?;
    let cleared: Vec<_> = targets.into_iter().map(|own| (own.column, own.taken)).collect();
    let sizes: Vec<f64> = effects.iter().map(|own| own.size / own.variance.sqrt()).collect();
    let mut cleared = cleared.into_iter();
    for Nested { sums, columns, followed } in models.iter_mut().map(|model| &mut **model) {
        let (df, mut before) = (sums.dfs[0], columns.split_off(sums.smaller));
        let (after, taken): (Vec<Column>, Vec<_>) = cleared.by_ref().take(df).unzip();
        before.truncate(df);
        let (was, mut info) = (gram(*kernel, &before, weights), gram(*kernel, &after, weights));
        for (k, (a, b)) in (0..df).flat_map(|a| (0..df).map(move |b| (a, b))).enumerate() {
            info[k] += f64::from(a == b) - was[k] + inner(&taken[a], &taken[b]);
        }
        // These are the scores of the best offset, even if the sweeps stopped short of it.
        let mut scores = sums.scores.split_off(sums.smaller);
        scores.truncate(df);
        for (k, score) in scores.iter_mut().enumerate() {
            let real = dot(*kernel, &after[k], slopes) - dot(*kernel, &before[k], slopes);
            *score += real + inner(&taken[k], &sizes);
        }
        let factor = Cholesky::new(&info, &scores, 0.0);
        (sums.unit, sums.dfs, *followed) =
            (sums.unit / factor.norm(0), vec![factor.rank()], Some(info[0]));
        sums.scores.extend(&factor.scores);
        columns.extend(factor.orthonormal(*kernel, after));
    }
    Ok(())
}

impl Nested {
    pub fn new(view: &View, Trial { mut sums, columns, beside }: Trial) -> Self {
        let mut columns = view.linear.orthonormal(columns, &beside);
        if let Refit::Basis = sums.refit {
            columns.splice(..0, view.linear.basis.iter().cloned());
            sums.scores.splice(..0, view.linear.basis.iter().map(|_| 0.0));
            (sums.smaller, sums.outer_rank) = (sums.smaller + sums.outer_rank, 0);
        }
        Self { sums, columns, followed: None }
    }

    fn rows<'a>(&'a self, null: &'a Null) -> &'a Observations {
        if let Refit::Rows(rows) = &self.sums.refit { rows } else { &null.design.rows }
    }

    /// The tests to report, as far as any could be the smallest and at or below the `bar`. Unless
    /// they are `refitted`, they stay score tests. The columns are used up.
    pub fn tests(&mut self, view: &View, refitted: bool, bar: f64) -> Result<Vec<Test>> {
        if refitted {
            match self.by_likelihood(view, bar) {
                // The score test needs no fit.
                Err(Error::NoConvergence) => {}
                outcome => return outcome,
            }
        }
        let (mut tests, columns) = (self.sums.tests(view.null), std::mem::take(&mut self.columns));
        if view.inputs.settings.robust {
            let model = self.smaller_model(view, columns, None)?;
            let floors = tests.iter().map(|test| test.log_p).collect();
            best_first(&mut tests, floors, bar, |test| {
                model.guard(test, None);
                Ok(())
            })?;
        }
        Ok(tests)
    }

    /// The likelihood-ratio tests. Flipping signs and the score test need only the smaller model.
    /// So they go first, and the robust p-value is never below both.
    fn by_likelihood(&self, view: &View, bar: f64) -> Result<Vec<Test>> {
        let (Inputs { control, settings, .. }, null, design) = (view.inputs, view.null, &self.sums);
        let (family, rows, columns) = (null.family, self.rows(null), &self.columns[..]);
        let follows = matches!(design.refit, Refit::Cleared) && null.is_penalised();
        let penalty = follows.then(|| self.penalty(null));
        let (offset, penalty, state) = (&null.own.eta, penalty.as_ref(), State::default());
        let mut model = Glm { family, rows, offset, columns, penalty, control, state };
        let accuracy = Accuracy::new(family, design.n, rows.total(control.kernel));
        let deviance = model.minimise_orthonormal(&design.scores[..design.smaller], FINE)?.deviance;
        let (at_smaller, mut tests) = (model.state, design.tests(null));
        let smaller = || self.smaller_model(view, self.columns.clone(), Some(&at_smaller));
        let robust = settings.robust.then(smaller).transpose()?;
        let floors_of = |own: &Smaller, df: u32| {
            let scores = &own.scores[..own.ranks[df as usize]];
            let statistic = inner(scores, scores) / null.dispersion().min(1.0);
            [own.flipped(df), log_tail(statistic * (1.0 + SCORE_ROWS / design.n as f64), df) + LN_2]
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
            let noise = Noise::new(family, squares, design.n.saturating_sub(rank));
            let gain = test.statistic * dispersion;
            test.log_p = noise.log_p(gain, df);
            *test = test.with_effect(larger.estimate, noise.variance * larger.variance);
            if log_p > score.max(test.log_p) {
                let etas = [&model.state.eta, &at_smaller.eta];
                let moved = map_rows(control.kernel, etas, |[after, before]| after - before);
                let refitted =
                    self.smaller_model(view, self.columns.clone(), Some(&model.state))?;
                log_p = log_p.min(robust.unflipped(&refitted, df, gain, noise, &moved).max(score));
            }
            robust.guard(test, Some(log_p));
            Ok(())
        })?;
        Ok(tests)
    }

    /// What the background's penalty becomes as its coefficients follow the columns'.
    ///
    /// It is what the real rows lack of being orthonormal. A margin above their rounding keeps it
    /// convex, without which a fit that separates the classes never ends.
    fn penalty(&self, null: &Null) -> Penalty {
        let (Linear { kernel, weights, slopes, .. }, columns) = (&null.linear, &self.columns);
        let mut penalty = Penalty::diagonal(&vec![1.0 + 1e-6; columns.len()]);
        let real = gram(*kernel, columns, weights);
        penalty.matrix.iter_mut().zip(real).for_each(|(entry, real)| *entry -= real);
        let linear = |(column, score): (&Column, &f64)| score - dot(*kernel, column, slopes);
        penalty.linear = columns.iter().zip(&self.sums.scores).map(linear).collect();
        Penalty { constant: null.own.penalty, ..penalty }
    }

    /// At its fit, which is the `state` if that took iterations.
    fn smaller_model<'a>(
        &self,
        view: &'a View,
        mut columns: Vec<Column>,
        state: Option<&State>,
    ) -> Result<Smaller<'a>> {
        let (View { inputs, null, linear, .. }, sums) = (view, &self.sums);
        let (kernel, rows) = (linear.kernel, self.rows(null));
        let (mut scores, mut smaller) = (sums.scores.clone(), sums.smaller);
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
            slopes = linear.less_fit(&columns[..smaller], &scores[..smaller]);
            if let Refit::Rows(rows) = &sums.refit {
                slopes = product(kernel, &slopes, &rows.weights);
            }
            weights = product(kernel, &linear.weights, &rows.weights);
            squares = (sums.squares - sums.explained(0..smaller)).max(PERFECT_FIT);
        }
        // The offset is taken to pull in every row alike.
        let kept = self.followed.map_or(1.0, |_| null.kept());
        let outer = match sums.refit {
            Refit::Cleared => {
                let each = |[h, known]: [f64; 2]| known * (1.0 - kept) + kept * h;
                Some(map_rows(kernel, [&linear.leverage, &rows.weights], each))
            }
            _ => rows.absorbed_leverage(&weights),
        };
        let mut leverage = outer.unwrap_or_else(|| Column::filled(null.design.n, 0.0));
        add_leverage(kernel, &mut leverage, &columns[..smaller], &weights);
        let mut mixed = mixed(*inputs, linear, &view.probed)?;
        // It may pull in the families further, and then does so to the product too.
        let further = self.followed.map_or(1.0, |left| (kept / left).max(1.0));
        mixed.iter_mut().for_each(|own| own.probed.pulled_in *= further);
        let standard = || sums.pairing.mains(kernel).into_iter().flatten().collect();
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
            mixed,
            squares,
            n: sums.n,
            left: sums.n.saturating_sub(sums.outer_rank + smaller).max(1),
            family: null.family,
            tabulated: inputs.response.tabulated,
            narrow: inputs.columns.width() * (inputs.columns.width() - 1) <= 2 * sums.n,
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
