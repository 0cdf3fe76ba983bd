//! The fit of a model's explicit terms, given its offset.
//!
//! With relatives, a response of any family becomes the linear model of its last Newton step,
//! and the fit is least squares on whitened rows. The offset is then a part of that model alone.

use super::linear::{Linear, Metric};
use super::model::{Model, Term};
use super::relatives::{Order, Whitener};
use super::study::Inputs;
use super::terms::columns_of;
use super::variance::Working;
use crate::fit::basis::Basis;
use crate::fit::cholesky::{Cholesky, DEPENDENT};
use crate::fit::column::{Column, add_scaled, dot, map_rows, scale, standardise};
use crate::fit::family::Observations;
use crate::fit::glm::{Glm, Penalty, Precision, State};
use crate::fit::{Family, Traits};
use crate::test::Test;
use crate::{Result, memory};
use std::sync::Arc;

/// A binary response soon becomes separable. So each chosen term's effect over one standard
/// deviation gets a normal prior of this precision.
const WEAK_PRIOR: f64 = 0.1;

/// The rows and the columns of a fit.
pub(crate) struct Design {
    pub rows: Arc<Observations>,
    pub n: usize,
    /// What a coefficient here is multiplied by to be in the response's own unit.
    pub unit: f64,
    /// Orthogonal columns of mean square 1: the intercept, so many `covariates`, and the terms.
    pub fixed: Vec<Column>,
    pub covariates: usize,
}

#[derive(Clone)]
pub struct Null {
    pub model: Model,
    /// Further columns that no term describes.
    further: Vec<Column>,
    /// The design and the family's own fit. For least squares, they lack any terms added since.
    pub(crate) design: Arc<Design>,
    pub(crate) own: Arc<State>,
    pub(crate) linear: Linear,
    /// The family of the linear model, which with relatives is Gaussian.
    pub(crate) family: Traits,
    /// How many times the variance of a score exceeds what the model takes it to be, because the
    /// weights are not precisions. It is 1 without weights, or if the test is not robust.
    pub(crate) design_effect: f64,
}

impl Design {
    fn new(inputs: Inputs, terms: &[Term], further: &[Column]) -> Result<Self> {
        let Inputs { response, control, .. } = inputs;
        let (kernel, n) = (control.kernel, response.y.len());
        memory::ensure(
            (4 * response.covariates.len() + 12 * terms.len() + 40) * n * size_of::<f64>(),
        )?;
        let mut rows = Observations { weights: Column::filled(n, 1.0), ..Default::default() };
        response.gather(&(0..n as u32).collect::<Vec<_>>(), &mut rows);
        rows.prior = Column::from_values(response.weights.as_deref().unwrap_or_default());
        let mut unit = response.unit;
        if response.family.is_least_squares() {
            unit /= standardise(kernel, &mut rows.y, &rows.weights);
        }

        let mut basis = Basis::default();
        *basis.candidate() = rows.weights.clone();
        basis.admit(kernel, &rows.weights);
        let mut admit = |mut column: Column| {
            standardise(kernel, &mut column, &rows.weights);
            *basis.candidate() = column;
            basis.admit_for(&rows, control).map(|()| basis.rank - 1)
        };
        let covariates =
            response.covariates.iter().try_fold(0, |_, own| admit(Column::from_values(own)))?;
        for column in columns_of(inputs.columns, terms)?.into_iter().chain(further.iter().cloned())
        {
            admit(column)?;
        }
        let mut fixed = basis.into_columns();
        fixed.iter_mut().for_each(|column| scale(kernel, column, (n as f64).sqrt()));
        Ok(Self { rows: Arc::new(rows), n, unit, fixed, covariates })
    }

    /// Fits the family's own likelihood on the fixed columns, as `columns` has them, from near the
    /// linear predictor of an `earlier` fit.
    fn minimum(
        &self,
        inputs: Inputs,
        model: &Model,
        columns: &[Column],
        earlier: Option<&Column>,
    ) -> Result<State> {
        let (family, control, rows) = (inputs.response.family, inputs.control, &*self.rows);
        let (kernel, n) = (control.kernel, self.n as f64);
        let swept = model.offset.as_ref().filter(|_| inputs.relatives.is_none());
        let mut offset = Column::filled(self.n, 0.0);
        swept.inspect(|own| offset = Column::from_values(&own.fitted));
        // Every fit must start from a valid linear predictor, in the padding too.
        let least = offset.values().iter().fold(0.0, |least: f64, &own| least.min(own));
        let origin = (family.link)(dot(kernel, &rows.y, &rows.weights) / n);
        let origin = origin - if family.has_inverse_link() { least } else { 0.0 };
        let offset = &map_rows(kernel, [&offset], |[own]| own + origin);
        let mut beta = vec![0.0; columns.len()];
        if let Some(mut eta) = earlier.filter(|_| !family.has_dispersion()).cloned() {
            add_scaled(kernel, &mut eta, -1.0, offset);
            beta = self.fixed.iter().map(|own| dot(kernel, own, &eta) / n).collect();
        }
        let mut precisions = vec![0.0; 1 + self.covariates];
        precisions.resize(columns.len(), if family.ceiling.is_some() { WEAK_PRIOR } else { 0.0 });
        let constant = swept.map_or(0.0, |own| own.penalty);
        let penalty = Penalty { constant, ..Penalty::diagonal(&precisions) };
        let (penalty, state) = (Some(&penalty), State::default());
        let mut model = Glm { family, rows, offset, columns, penalty, control, state };
        model.minimise_from(beta, Precision { within: 1e-11, closing: 0.0 })?;
        Ok(model.state)
    }

    /// The linear model of a Newton step from the family's `own` fit, for relatives.
    fn working(&self, inputs: Inputs, own: &State, model: &Model) -> Working<'_> {
        let (kernel, mut weights) = (inputs.control.kernel, own.derivatives.curvatures.clone());
        if self.rows.at_risk.is_some() {
            // A row's curvature is its own time at risk. An early event would outweigh all others.
            let (ones, prior) = (&self.rows.weights, &self.rows.prior);
            let prior = if prior.0.is_empty() { ones } else { prior };
            let mean = dot(kernel, &weights, ones) / dot(kernel, prior, ones);
            weights = map_rows(kernel, [prior], |[prior]| prior * mean);
        }
        let step = |[eta, slope, w]: [f64; 3]| if w > 0.0 { eta + slope / w } else { 0.0 };
        let response = map_rows(kernel, [&own.eta, &own.derivatives.slopes, &weights], step);
        let mut rest = response.clone();
        if let Some(offset) = &model.offset {
            add_scaled(kernel, &mut rest, -1.0, &Column::from_values(&offset.fitted));
        }
        Working { n: self.n, response, rest, weights, fixed: &self.fixed }
    }
}

impl Null {
    /// The fit depends on nothing but the model and the data.
    pub fn new(inputs: Inputs, model: Model) -> Result<Self> {
        Self::fitted(inputs, Design::new(inputs, &model.terms, &[])?, model, Vec::new(), None)
    }

    fn fitted(
        inputs: Inputs,
        design: Design,
        model: Model,
        further: Vec<Column>,
        earlier: Option<&Column>,
    ) -> Result<Self> {
        let Inputs { response, relatives, control, .. } = inputs;
        let (kernel, mut columns) = (control.kernel, design.fixed.clone());
        let mut own = design.minimum(inputs, &model, &columns, earlier)?;
        let (mut family, mut design_effect) = (response.family, 1.0);
        let linear = if let Some(relatives) = relatives {
            let Working { rest, weights, .. } = design.working(inputs, &own, &model);
            let whitener = Whitener::new(relatives, &weights, model.shared, Order::Free, control)?;
            let (slopes, ones) = (whitener.whiten(kernel, &rest), design.rows.weights.clone());
            let squares = dot(kernel, &slopes, &slopes) + model.penalty();
            let mut linear =
                Linear::new(kernel, Metric::Relatives(whitener.into()), ones, slopes, squares);
            linear.extend(linear.whitened(columns));
            family = Family::Gaussian.traits();
            linear
        } else {
            let (mut metric, mut state) = (Metric::Same, own.clone());
            if design.rows.absorbs() {
                // The likelihood stays as it is, but the information is now that within the strata.
                let weights = &own.derivatives.curvatures;
                columns[1..].iter_mut().for_each(|column| design.rows.absorb(column, weights));
                state = design.minimum(inputs, &model, &columns, Some(&own.eta))?;
                (metric, own) = (Metric::Strata(design.rows.clone()), state.clone());
            }
            let (squares, by_row) = (state.squares(), state.derivatives);
            let mut linear = Linear::new(kernel, metric, by_row.curvatures, by_row.slopes, squares);
            linear.include(
                Cholesky::new(&state.info, &state.score, DEPENDENT).orthonormal(kernel, columns),
            );
            if response.weights.is_some() && !response.counted && inputs.settings.robust {
                let noise = if family.settles_variance { 1.0 } else { squares / design.n as f64 };
                let assumed = noise * dot(kernel, &linear.weights, &design.rows.weights);
                let found = dot(kernel, &linear.slopes, &linear.slopes);
                design_effect = (found / (assumed * (1.0 - model.penalty() / squares))).max(1.0);
            }
            linear
        };
        let (design, own) = (Arc::new(design), Arc::new(own));
        control.check().map(|()| Self {
            model,
            further,
            design,
            own,
            linear,
            family,
            design_effect,
        })
    }

    /// The model with more terms, and any `further` columns. Least squares needs only an update.
    pub(crate) fn with(&self, inputs: Inputs, terms: &[Term], further: &[Column]) -> Result<Self> {
        let model = Model { terms: [&self.model.terms, terms].concat(), ..self.model.clone() };
        let all = [&self.further, further].concat();
        if !inputs.response.family.is_least_squares() {
            let design = Design::new(inputs, &model.terms, &all)?;
            return Self::fitted(inputs, design, model, all, Some(&self.own.eta));
        }
        memory::ensure_large(2 * self.rank() * self.design.n * size_of::<f64>())?;
        let mut larger = Self { model, further: all, ..self.clone() };
        let columns = [&columns_of(inputs.columns, terms)?, further].concat();
        larger.linear.extend(self.linear.whitened(columns));
        Ok(larger)
    }

    /// With the variance of any relatives estimated again.
    pub(super) fn with_best_variance(self, inputs: Inputs) -> Result<Self> {
        let Some(relatives) = inputs.relatives else {
            return Ok(self);
        };
        let Self { design, own, mut model, .. } = Self::new(inputs, self.model.clone())?;
        model.shared = match self.has_noise() {
            true => design.working(inputs, &own, &model).variance(
                relatives,
                model.shared,
                inputs.control,
            )?,
            false => 0.0,
        };
        Self::new(inputs, model)
    }

    /// The residuals to scan.
    pub fn residual(&self, inputs: Inputs) -> Result<Vec<f64>> {
        let (linear, from) = (&self.linear, inputs.columns);
        let Some(relatives) = inputs.relatives else {
            return Ok(inputs.response.residuals(&linear.slopes, &linear.weights));
        };
        let lines = from.spaced(256).map(|column| Ok(from.get(column)?.line(linear.kernel)));
        relatives
            .visible(&linear.unwhitened(linear.slopes.clone()).values()[..self.design.n], lines)
    }

    /// The share of the response's variance or deviance that a test's statistic stands for.
    pub(crate) fn explained(&self, inputs: Inputs, statistic: f64) -> Result<f64> {
        let (n, statistic) = (self.design.n as f64, statistic / inputs.response.weight_unit);
        let mut design = Design { covariates: 0, ..Design::new(inputs, &[], &[])? };
        design.fixed.truncate(1);
        let model = Model { shared: self.model.shared, ..Model::default() };
        let mean = Self::fitted(inputs, design, model, Vec::new(), None)?;
        let share = if self.family.is_least_squares() {
            -(-statistic / n).exp_m1() * self.linear.squares / mean.linear.squares
        } else if self.design.rows.at_risk.is_some() {
            // A partial likelihood has no deviance to speak of. The curvatures add up to the events.
            -(-statistic / self.linear.weights.values().iter().sum::<f64>()).exp_m1()
        } else {
            let dispersion = if self.family.has_dispersion() { self.dispersion() } else { 1.0 };
            statistic * dispersion / mean.deviance()
        };
        Ok(share.min(1.0))
    }

    /// About the log p-value that a pair's test had before it was made robust.
    pub(crate) fn own_log_p(&self, inputs: Inputs, test: &Test) -> f64 {
        let statistic = test.statistic / inputs.response.weight_unit;
        // The pair has up to four columns of main effects.
        let rank = self.rank() + 4 + test.df as usize;
        Test::new(self.family.reference, statistic, test.df, self.design.n, rank).log_p
    }

    pub(crate) fn rank(&self) -> usize {
        self.linear.rank()
    }

    /// With the penalty.
    pub(crate) fn deviance(&self) -> f64 {
        if self.family.is_least_squares() { self.linear.squares } else { self.own.deviance() }
    }

    /// The share of the noise that the offset leaves in the residuals.
    pub(crate) fn kept(&self) -> f64 {
        1.0 - self.model.penalty() / self.linear.squares.max(f64::MIN_POSITIVE)
    }

    pub(crate) fn is_penalised(&self) -> bool {
        let chosen = self.design.fixed.len() > 1 + self.design.covariates;
        self.model.offset.is_some() || self.family.ceiling.is_some() && chosen
    }

    /// Whether the noise's variance is estimated. A binary response or a time settles its own.
    pub(crate) fn scale_free(&self) -> bool {
        !self.family.settles_variance
    }

    pub(crate) fn dispersion(&self) -> f64 {
        if self.scale_free() { self.linear.squares / self.design.n as f64 } else { 1.0 }
    }

    /// Whether nothing is left to explain but rounding error.
    pub(crate) fn is_perfect(&self) -> bool {
        self.deviance().min(self.linear.squares) < 1e-20 * self.design.n as f64
    }

    /// Whether enough is left to estimate a variance from.
    pub(super) fn has_noise(&self) -> bool {
        self.design.n >= self.rank() + 10 && !self.is_perfect()
    }
}
