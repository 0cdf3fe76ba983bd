//! The null model: its fit, what it leaves of further columns, and itself with more terms.
//!
//! The fit is held as a `basis` that is orthonormal under the weights and the penalty. A penalty
//! is the same as extra rows, one for each penalised coefficient. Those rows are never stored:
//! their part of any product is the total less the part of the real rows.
//!
//! With relatives, a response of any family becomes the linear model of its last Newton step,
//! and the fit is least squares on whitened rows.

use super::columns::standardise;
use super::memo::Memo;
use super::probes::Probed;
use super::projector::{Projector, Sparse};
use super::relatives::{Order, Whitener};
use super::trial::Side;
use super::variance::Working;
use super::{Inputs, Model, Term};
use crate::fit::algebra::{gram_and, subtract};
use crate::fit::basis::Basis;
use crate::fit::cholesky::{Cholesky, inner};
use crate::fit::column::{Column, add_scaled, dot, map_rows, product, scale};
use crate::fit::family::Observations;
use crate::fit::glm::{Glm, Penalty, Precision, State};
use crate::fit::{Family, Traits};
use crate::simd::Kernel;
use crate::test::Test;
use crate::{Result, memory};
use rayon::prelude::*;
use std::mem::take;
use std::sync::{Arc, OnceLock};

/// A column adds no rank if less than this share of its squares is left.
pub(super) const DEPENDENT: f64 = 1e-9;

/// A binary response soon becomes separable. So each chosen term's effect over one standard
/// deviation gets a normal prior of this precision.
const WEAK_PRIOR: f64 = 0.1;

#[derive(Clone)]
pub struct Null {
    pub model: Model,
    /// Further columns that no term describes.
    further: Vec<Column>,
    pub(super) rows: Observations,
    pub(super) n: usize,
    /// What a coefficient here is multiplied by to be in the response's own unit.
    pub(super) unit: f64,
    /// Orthogonal columns of mean square 1: the intercept, the `covariates`, and the terms that
    /// the model had at its last fit.
    pub(super) fixed: Vec<Column>,
    pub(super) covariates: usize,
    /// The rank of those, and of any terms added since.
    pub(super) rank: usize,
    /// The family of the fit, which with relatives is Gaussian.
    pub(super) family: Traits,
    pub(super) penalised: bool,
    pub(super) state: State,
    /// With relatives, the family's own fit, which is without the ridge term.
    marginal: Option<State>,
    whitener: Option<Arc<Whitener>>,
    /// The squared Pearson residuals, with the penalty.
    pub(super) squares: f64,
    /// How many times the variance of a score exceeds what the model takes it to be, because the
    /// weights are not precisions. It is 1 without weights, or if the test is not robust.
    pub(super) design_effect: f64,
    pub(super) basis: Vec<Column>,
    /// The basis in single precision, which halves the cost of clearing a pair of a large one.
    pub(super) narrow: Vec<Column>,
    pub(super) projector: Projector,
    /// Each row's share in its own fit.
    pub(super) leverage: Column,
    pub(super) sides: Arc<Memo<Side>>,
    /// Among relatives, once a robust test has needed it.
    pub(super) probed: OnceLock<Probed>,
}

/// An earlier fit: its linear predictor, and any coefficients of the ridge term.
struct Start {
    eta: Column,
    ridge: Vec<f64>,
}

/// Some columns beside the null model.
#[derive(Default)]
pub(super) struct Moments {
    /// The lower triangle of their products.
    pub products: Vec<f64>,
    pub scores: Vec<f64>,
    /// Each one's products with the basis.
    pub factors: Vec<Column>,
}

impl Moments {
    /// The products of what the first `rank` directions leave of one column, up to its own.
    pub fn cleared(&self, place: usize, rank: usize) -> Vec<f64> {
        let factors = |k: usize| self.factors.get(k).map_or(&[][..], |own| &own.values()[..rank]);
        let row = self.products[place * self.scores.len()..][..=place].iter().enumerate();
        row.map(|(k, product)| product - inner(factors(place), factors(k))).collect()
    }

    pub fn floor(&self, place: usize) -> f64 {
        DEPENDENT * self.products[place * (self.scores.len() + 1)]
    }

    /// What the columns add to those directions, in turn.
    pub fn beside(&self, rank: usize) -> Cholesky {
        let mut made = Cholesky::default();
        for (place, &score) in self.scores.iter().enumerate() {
            made.offer(&self.cleared(place, rank), score, self.floor(place));
        }
        made
    }
}

impl Null {
    /// The fit at the model's own variances. It depends on nothing but the model and the data.
    pub fn new(inputs: Inputs, model: Model) -> Result<Self> {
        let mut null = Self::unfitted(inputs, model, Vec::new())?;
        null.fit(inputs, None)?;
        Ok(null)
    }

    /// The same with the variances estimated. Unless it is least squares, that goes in turns with
    /// the weights (penalised quasi-likelihood).
    /// It starts from an `earlier` fit of the same terms, if there is one.
    pub(super) fn with_best_variances(inputs: Inputs, earlier: Option<Self>) -> Result<Self> {
        let (start, model) =
            earlier.map(|null| (Some(null.start()), null.model)).unwrap_or_default();
        let mut null = Self::unfitted(inputs, model, Vec::new())?;
        let once = inputs.response.family.is_least_squares() || inputs.relatives.is_some();
        null.iterate(inputs, if once { 0.0 } else { null.model.ridge }, start.as_ref())?;
        for _ in 0..if once { 1 } else { 3 } {
            let estimable = null.n >= null.rank + 10 && !null.is_perfect();
            let [ridge, shared] = match estimable {
                true => null.working(inputs).variances(inputs, null.model.shared)?,
                false => [0.0; 2],
            };
            if !once && (ridge - null.model.ridge).abs() <= 0.1 * ridge {
                break;
            }
            (null.model.ridge, null.model.shared) = (ridge, shared);
            if !once {
                null.iterate(inputs, ridge, Some(&null.start()))?;
            }
        }
        null.fit(inputs, Some(&null.start()))?;
        Ok(null)
    }

    /// The model with more terms, and any `further` columns. Least squares needs only an update.
    pub(crate) fn with(&self, inputs: Inputs, terms: &[Term], further: &[Column]) -> Result<Self> {
        if inputs.response.family.is_least_squares() {
            memory::ensure_large(2 * self.basis.len() * self.n * size_of::<f64>())?;
            let mut larger = self.clone();
            return larger.add(inputs, terms, further).map(|()| larger);
        }
        let model = Model { terms: [&self.model.terms, terms].concat(), ..self.model };
        let mut larger = Self::unfitted(inputs, model, [&self.further, further].concat())?;
        larger.fit(inputs, Some(&self.start()))?;
        Ok(larger)
    }

    /// [`Self::with`], in place.
    pub(crate) fn add(&mut self, inputs: Inputs, terms: &[Term], further: &[Column]) -> Result<()> {
        if !inputs.response.family.is_least_squares() {
            return self.with(inputs, terms, further).map(|larger| *self = larger);
        }
        let (kernel, mut columns) = (inputs.control.kernel, further.to_vec());
        for term in terms {
            columns.extend(term.columns(inputs.columns)?);
        }
        let share = columns.len().div_ceil(rayon::current_num_threads()).max(1);
        let project = |own: &[Column]| {
            self.projector.project(kernel, &own.iter().map(Sparse::new).collect::<Vec<_>>())
        };
        let factors = columns.par_chunks(share).flat_map_iter(project).collect();
        let mut columns = self.whitened(inputs, columns);
        let moments = Moments { factors, ..self.moments(inputs, &columns) };
        let added = moments.beside(self.basis.len());
        let factors = moments.factors.iter().flat_map(|own| &own.values()[..self.basis.len()]);
        subtract(kernel, &mut columns, &self.basis, &factors.copied().collect::<Vec<_>>());
        self.step(inputs, &added, columns);
        self.rank += added.rank();
        self.model.terms.extend(terms);
        self.further.extend_from_slice(further);
        Ok(())
    }

    fn start(&self) -> Start {
        let State { eta, point, .. } = self.marginal.as_ref().unwrap_or(&self.state);
        Start { eta: eta.clone(), ridge: point[self.fixed.len()..].to_vec() }
    }

    fn unfitted(inputs: Inputs, model: Model, further: Vec<Column>) -> Result<Self> {
        let Inputs { response, control, .. } = inputs;
        let (kernel, n) = (control.kernel, response.y.len());
        let width = inputs.features.columns.len() + response.covariates.len();
        memory::ensure((3 * width + 12 * model.terms.len() + 40) * n * size_of::<f64>())?;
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
            basis.admit_for(&rows, control).map(|()| basis.rank)
        };
        let mut rank = 1;
        for covariate in &response.covariates {
            rank = admit(Column::from_values(covariate))?;
        }
        for term in &model.terms {
            for column in term.columns(inputs.columns)? {
                admit(column)?;
            }
        }
        further.iter().try_for_each(|column| admit(column.clone()).map(drop))?;
        let mut fixed = basis.columns().to_vec();
        fixed.iter_mut().for_each(|column| scale(kernel, column, (n as f64).sqrt()));
        Ok(Self {
            model,
            further,
            rows,
            n,
            unit,
            covariates: rank - 1,
            rank: fixed.len(),
            fixed,
            family: response.family,
            penalised: false,
            state: State::default(),
            marginal: None,
            whitener: None,
            squares: 0.0,
            design_effect: 1.0,
            basis: Vec::new(),
            narrow: Vec::new(),
            projector: Projector::default(),
            leverage: Column::filled(n, 0.0),
            sides: Arc::new(Memo::new(0, control)),
            probed: OnceLock::new(),
        })
    }

    fn fit(&mut self, inputs: Inputs, start: Option<&Start>) -> Result<()> {
        let (Inputs { relatives, control, .. }, ridge) = (inputs, self.model.ridge);
        let linear = relatives.is_some() || self.family.is_least_squares();
        let mut columns = self.iterate(inputs, if linear { 0.0 } else { ridge }, start)?;
        if relatives.is_some() {
            self.linearise(inputs)?;
        } else if self.rows.absorbs() {
            // The likelihood stays as it is, but the information is now that within the strata.
            columns[1..].iter_mut().for_each(|column| self.rows.absorb(column, self.weights()));
            self.state = self.minimum(inputs, &columns, ridge, 0.0, self.state.point.clone())?;
            self.leverage = self.rows.absorbed_leverage(self.weights()).unwrap_or_default();
        }
        if linear && (ridge > 0.0 || relatives.is_some()) {
            // One step of least squares from here takes in the ridge term.
            columns.extend(inputs.features.columns.iter().filter(|_| ridge > 0.0).cloned());
            columns = self.whitened(inputs, columns);
            let Moments { mut products, scores, .. } = self.moments(inputs, &columns);
            let diagonal = products.iter_mut().step_by(columns.len() + 1);
            diagonal.skip(self.rank).for_each(|square| *square += ridge.recip());
            self.penalised = ridge > 0.0;
            self.step(inputs, &Cholesky::new(&products, &scores, DEPENDENT), columns);
        } else {
            let factor = Cholesky::new(&take(&mut self.state.info), &self.state.score, DEPENDENT);
            self.extend_basis(inputs, factor.orthonormal(control.kernel, columns));
        }
        control.check()
    }

    /// Turns the family's own fit into the whitened linear model, with nothing fitted yet.
    fn linearise(&mut self, inputs: Inputs) -> Result<()> {
        let Inputs { relatives, control, .. } = inputs;
        let Working { response, weights, .. } = self.working(inputs);
        let whitener = Whitener::new(relatives, &weights, self.model.shared, Order::Free, control)?;
        let slopes = whitener.whiten(control.kernel, relatives, &response);
        self.squares = dot(control.kernel, &slopes, &slopes);
        (self.family, self.design_effect) = (Family::Gaussian.traits(), 1.0);
        (self.marginal, self.whitener) = (Some(take(&mut self.state)), Some(Arc::new(whitener)));
        let own = &mut self.state.derivatives;
        (own.slopes, own.curvatures, own.deviance) =
            (slopes, self.rows.weights.clone(), self.squares);
        Ok(())
    }

    /// The step of least squares on columns that are clear of the basis, which they then join.
    fn step(&mut self, inputs: Inputs, factor: &Cholesky, columns: Vec<Column>) {
        let columns = factor.orthonormal(inputs.control.kernel, columns);
        self.state.derivatives.slopes = self.less_fit(inputs, &columns, &factor.scores);
        self.squares = (self.squares - factor.explained(0..factor.rank())).max(0.0);
        self.extend_basis(inputs, columns);
    }

    /// Fits the family's own likelihood, from the fit of a smaller model if there is one.
    /// Returns the columns.
    fn iterate(
        &mut self,
        inputs: Inputs,
        ridge: f64,
        start: Option<&Start>,
    ) -> Result<Vec<Column>> {
        let Inputs { response, features, control, .. } = inputs;
        let (kernel, n, family) = (control.kernel, self.n as f64, response.family);
        let features = if ridge > 0.0 { &features.columns[..] } else { &[] };
        let origin = (family.link)(dot(kernel, &self.rows.y, &self.rows.weights) / n);
        let mut beta = vec![0.0; self.fixed.len() + features.len()];
        // Least squares needs no start. Under an inverse link, the padding's could be invalid.
        if let Some(start) = start.filter(|_| !family.has_dispersion()) {
            let mut eta = [start.eta.clone()];
            if start.ridge.len() == features.len() {
                beta[self.fixed.len()..].copy_from_slice(&start.ridge);
                subtract(kernel, &mut eta, features, &start.ridge);
            }
            add_scaled(kernel, &mut eta[0], -origin, &self.rows.weights);
            beta.iter_mut()
                .zip(&self.fixed)
                .for_each(|(b, own)| *b = dot(kernel, own, &eta[0]) / n);
        }
        let columns = [&self.fixed, features].concat();
        self.state = self.minimum(inputs, &columns, ridge, origin, beta)?;
        self.squares = self.state.squares();
        self.penalised = ridge > 0.0 || family.ceiling.is_some() && self.rank > 1 + self.covariates;
        if response.weights.is_some() && !response.counted && inputs.settings.robust {
            let assumed = self.dispersion() * dot(kernel, self.weights(), &self.rows.weights);
            self.design_effect = (dot(kernel, self.slopes(), self.slopes()) / assumed).max(1.0);
        }
        Ok(columns)
    }

    fn minimum(
        &self,
        inputs: Inputs,
        columns: &[Column],
        ridge: f64,
        origin: f64,
        start: Vec<f64>,
    ) -> Result<State> {
        let (family, rows, control) = (self.family, &self.rows, inputs.control);
        let mut precisions = vec![0.0; 1 + self.covariates];
        precisions.resize(self.rank, if family.ceiling.is_some() { WEAK_PRIOR } else { 0.0 });
        precisions.resize(columns.len(), ridge.recip());
        // The padding too needs a valid linear predictor.
        let offset = &Column::filled(rows.y.values().len(), origin);
        let penalty = Penalty::diagonal(&precisions);
        let (penalty, state) = (Some(&penalty), State::default());
        let mut model = Glm { family, rows, offset, columns, penalty, control, state };
        model.minimise_from(start, Precision { within: 1e-11, closing: 0.0 })?;
        Ok(model.state)
    }

    /// The linear model of a Newton step from the family's own fit.
    fn working(&self, inputs: Inputs) -> Working<'_> {
        let (kernel, related) = (inputs.control.kernel, inputs.relatives.is_some());
        let mut weights = self.weights().clone();
        if related && self.rows.at_risk.is_some() {
            // A row's curvature is its own time at risk. An early event would outweigh all others.
            let (ones, prior) = (&self.rows.weights, &self.rows.prior);
            let prior = if prior.0.is_empty() { ones } else { prior };
            let mean = dot(kernel, &weights, ones) / dot(kernel, prior, ones);
            weights = map_rows(kernel, [prior], |[prior]| prior * mean);
        }
        let step = |[eta, slope, w]: [f64; 3]| if w > 0.0 { eta + slope / w } else { 0.0 };
        let response = map_rows(kernel, [&self.state.eta, self.slopes(), &weights], step);
        let scale_free = related || self.scale_free();
        let design_effect = if related { 1.0 } else { self.design_effect };
        Working { response, weights, fixed: &self.fixed, scale_free, design_effect }
    }

    fn extend_basis(&mut self, inputs: Inputs, columns: Vec<Column>) {
        let kernel = inputs.control.kernel;
        for some in columns.chunks(32) {
            let weighted = |own: &Column| {
                let mut absorbed = self.absorbs().then(|| own.clone());
                absorbed.iter_mut().for_each(|own| self.rows.absorb(own, self.weights()));
                let own = absorbed.as_ref().unwrap_or(own);
                self.unwhitened(inputs, product(kernel, own, self.weights()))
            };
            self.projector.extend(&some.par_iter().map(weighted).collect::<Vec<_>>());
        }
        self.leverage = with_leverage(kernel, &self.leverage, &columns, self.weights());
        self.narrow.extend(columns.iter().map(Column::narrowed));
        self.basis.extend(columns);
        self.sides = Arc::new(Memo::new(inputs.columns.width(), inputs.control));
        self.probed.take();
    }

    /// Columns of the rows as they are, in the rows of the fit.
    pub(super) fn whitened(&self, inputs: Inputs, mut columns: Vec<Column>) -> Vec<Column> {
        let Some(whitener) = &self.whitener else {
            for column in columns.iter_mut().filter(|_| self.absorbs()) {
                self.rows.absorb(column, self.weights());
            }
            return columns;
        };
        let whiten = |column| whitener.whiten(inputs.control.kernel, inputs.relatives, column);
        columns.iter().map(whiten).collect()
    }

    /// Weighted residuals in the rows of the fit, as those of the rows as they are.
    pub(super) fn unwhitened(&self, inputs: Inputs, column: Column) -> Column {
        match &self.whitener {
            Some(whitener) => whitener.back(inputs.control.kernel, inputs.relatives, &column),
            None => column,
        }
    }

    /// The products and scores of whitened columns, as yet without their factors.
    pub(super) fn moments(&self, inputs: Inputs, columns: &[Column]) -> Moments {
        let slopes = (self.slopes(), &self.rows.weights);
        let [products, scores] = gram_and(inputs.control.kernel, columns, self.weights(), slopes);
        Moments { products, scores, factors: Vec::new() }
    }

    /// The slopes after a step of least squares on orthonormal columns with these scores.
    pub(super) fn less_fit(&self, inputs: Inputs, columns: &[Column], scores: &[f64]) -> Column {
        let (kernel, mut change) = (inputs.control.kernel, [Column::filled(self.n, 0.0)]);
        subtract(kernel, &mut change, columns, scores);
        map_rows(kernel, [self.slopes(), self.weights(), &change[0]], |[s, w, step]| s + w * step)
    }

    /// The residuals to scan.
    pub fn residual(&self, inputs: Inputs) -> Vec<f64> {
        match inputs.relatives {
            Some(relatives) => {
                let residual = self.unwhitened(inputs, self.slopes().clone());
                relatives.visible(&residual.values()[..self.n], &inputs.features.columns)
            }
            None => self.state.derivatives.residuals(inputs.response),
        }
    }

    /// As at the last fit of the family's own likelihood.
    pub(super) fn linear_predictor(&self) -> &Column {
        &self.marginal.as_ref().unwrap_or(&self.state).eta
    }

    /// The share of the response's variance or deviance that a test's statistic stands for.
    pub(crate) fn explained(&self, inputs: Inputs, statistic: f64) -> Result<f64> {
        let (n, statistic) = (self.n as f64, statistic / inputs.response.weight_unit);
        let mut mean = Self::unfitted(inputs, Model::default(), Vec::new())?;
        mean.fixed.truncate(1);
        (mean.rank, mean.covariates, mean.model.shared) = (1, 0, self.model.shared);
        mean.fit(inputs, None)?;
        let share = if self.family.is_least_squares() {
            -(-statistic / n).exp_m1() * self.squares / mean.squares
        } else if self.rows.at_risk.is_some() {
            // A partial likelihood has no deviance to speak of. The curvatures add up to the events.
            -(-statistic / self.weights().values().iter().sum::<f64>()).exp_m1()
        } else {
            let dispersion = if self.family.has_dispersion() { self.dispersion() } else { 1.0 };
            statistic * dispersion / mean.state.deviance()
        };
        Ok(share.min(1.0))
    }

    /// Whether the fit has a constant for each stratum, which no column holds.
    pub(super) fn absorbs(&self) -> bool {
        self.rows.absorbs() && self.whitener.is_none()
    }

    /// About the log p-value that a pair's test had before it was made robust.
    pub(crate) fn own_log_p(&self, inputs: Inputs, test: &Test) -> f64 {
        let statistic = test.statistic / inputs.response.weight_unit;
        // The pair has up to four columns of main effects.
        let rank = self.rank + 4 + test.df as usize;
        Test::new(self.family.reference, statistic, test.df, self.n, rank).log_p
    }

    /// Whether there are rows enough for a further pair.
    pub(crate) fn has_room(&self, inputs: Inputs) -> bool {
        self.rank + 3 <= inputs.response.room()
    }

    pub(super) fn slopes(&self) -> &Column {
        &self.state.derivatives.slopes
    }

    pub(super) fn weights(&self) -> &Column {
        &self.state.derivatives.curvatures
    }

    /// Whether the noise's variance is estimated. A binary response or a time settles its own.
    pub(super) fn scale_free(&self) -> bool {
        !self.family.settles_variance
    }

    pub(super) fn dispersion(&self) -> f64 {
        if self.scale_free() { self.squares / self.n as f64 } else { 1.0 }
    }

    /// Whether nothing is left to explain but rounding error.
    pub(super) fn is_perfect(&self) -> bool {
        self.state.deviance().min(self.squares) < 1e-20 * self.n as f64
    }
}

/// Adds, by row, the weighted squares of orthonormal columns.
pub(super) fn with_leverage(
    kernel: Kernel,
    leverage: &Column,
    columns: &[Column],
    weights: &Column,
) -> Column {
    let add = |sum: &Column, own| map_rows(kernel, [sum, own, weights], |[h, x, w]| h + w * x * x);
    let Some((first, rest)) = columns.split_first() else {
        return leverage.clone();
    };
    rest.iter().fold(add(leverage, first), |sum, own| add(&sum, own))
}
