//! The fit of a background model, and what is left of further columns beside it.
//!
//! A penalty is the same as extra rows, one for each penalised coefficient. Those rows are
//! never stored: their part of any product is the total less the part of the real rows.

use super::terms::{Source, standardise};
use super::{Coding, Inputs, Model, Pair, ridge};
use crate::fit::algebra::{Orthonormal, cross, diagonal, gram, gram_and, subtract};
use crate::fit::basis::Basis;
use crate::fit::column::{Column, dot, scale};
use crate::fit::family::{Derivatives, Observations};
use crate::fit::glm::{Glm, Penalty, Precision, State};
use crate::{Control, Result, memory};

/// A column adds no rank if less than this share of its squares is left.
pub(super) const DEPENDENT: f64 = 1e-9;

/// A binary response soon becomes separable. So each chosen term's effect over one standard
/// deviation gets a normal prior of this precision.
const WEAK_PRIOR: f64 = 0.1;

pub(super) struct Fitted<'a> {
    pub inputs: Inputs<'a>,
    pub rows: Observations,
    /// What a coefficient here is multiplied by to be in the response's own unit.
    pub unit: f64,
    /// Orthogonal columns of mean square 1: the intercept, the `covariates`, the chosen terms.
    pub fixed: Vec<Column>,
    pub covariates: usize,
    pub ridge: f64,
    pub penalised: bool,
    pub state: State,
    /// [`State::squares`], kept.
    pub squares: f64,
    /// How many times the variance of a score exceeds what the model takes it to be, because the
    /// weights are not precisions. It is 1 without weights, or if the test is not robust.
    pub design_effect: f64,
    /// The columns of the whole model, orthonormal under the weights and the penalty.
    pub basis: Vec<Column>,
    /// Each row's share in its own fit.
    pub leverage: Column,
}

impl<'a> Fitted<'a> {
    pub fn new(inputs: Inputs<'a>, model: &Model) -> Result<Self> {
        let mut fitted = Self::unfitted(inputs, model)?;
        fitted.fit(model.ridge)?;
        Ok(fitted)
    }

    /// The same with the ridge variance estimated. For a response that is not Gaussian, that
    /// goes in turns with the weights (penalised quasi-likelihood).
    pub fn with_best_ridge(inputs: Inputs<'a>, model: &Model) -> Result<Self> {
        let least_squares = inputs.response.family.is_least_squares();
        let mut fitted = Self::unfitted(inputs, model)?;
        fitted.fit(if least_squares { 0.0 } else { model.ridge })?;
        for _ in 0..if least_squares { 1 } else { 3 } {
            let ridge = fitted.best_ridge();
            let settled = (ridge - fitted.ridge).abs() <= 0.1 * ridge;
            if settled {
                break;
            }
            fitted.fit(ridge)?;
        }
        Ok(fitted)
    }

    fn unfitted(inputs: Inputs<'a>, model: &Model) -> Result<Self> {
        let Inputs { response, control, .. } = inputs;
        let (kernel, n) = (control.kernel, response.y.len());
        let terms = response.covariates.len() + 10 * (model.mains.len() + model.pairs.len());
        memory::ensure((2 * inputs.features.width() + 4 * terms + 40) * n * size_of::<f64>())?;
        let mut rows = Observations { weights: Column::filled(n, 1.0), ..Default::default() };
        response.gather(&(0..n as u32).collect::<Vec<_>>(), &mut rows);
        rows.prior = Column::from_values(response.weights.as_deref().unwrap_or_default());
        let mut unit = response.unit;
        if response.family.is_least_squares() {
            unit /= standardise(kernel, &mut rows.y, &rows.weights);
        }

        let mut basis = Basis::default();
        let mut admit = |mut column: Column, centred: bool| {
            if centred {
                standardise(kernel, &mut column, &rows.weights);
            }
            *basis.candidate() = column;
            basis.admit(kernel, &rows.weights);
            control.check().map(|()| basis.rank)
        };
        let mut rank = admit(rows.weights.clone(), false)?;
        for covariate in &response.covariates {
            rank = admit(Column::from_values(covariate), true)?;
        }
        let mut source = Source::new(inputs);
        for main in &model.mains {
            for column in source.main(main.column, main.curve)?.columns {
                admit(column, true)?;
            }
        }
        let products = model.products.iter().map(|&columns| Pair { columns, table: false });
        for pair in products.chain(model.pairs.iter().copied()) {
            let coding = if pair.table { Coding::Categories } else { Coding::Additive };
            let own = source.pair(pair.columns, coding, false)?;
            for column in own.mains.into_iter().chain(own.products) {
                admit(column, true)?;
            }
        }
        let mut fixed = basis.columns().to_vec();
        fixed.iter_mut().for_each(|column| scale(kernel, column, (n as f64).sqrt()));
        let (state, squares, basis, leverage) = Default::default();
        let (covariates, ridge, penalised) = (rank - 1, 0.0, false);
        Ok(Self {
            inputs,
            rows,
            unit,
            fixed,
            covariates,
            ridge,
            penalised,
            state,
            squares,
            design_effect: 1.0,
            basis,
            leverage,
        })
    }

    pub fn n(&self) -> usize {
        self.inputs.response.y.len()
    }

    fn fit(&mut self, ridge: f64) -> Result<()> {
        let Inputs { response, features, control, .. } = self.inputs;
        let (family, kernel) = (response.family, control.kernel);
        self.basis.clear();
        let mut columns = self.fixed.clone();
        let mut precisions = vec![0.0; 1 + self.covariates];
        precisions.resize(columns.len(), if family.ceiling.is_some() { WEAK_PRIOR } else { 0.0 });
        if ridge > 0.0 {
            columns.extend_from_slice(&features.columns);
            precisions.resize(columns.len(), 1.0 / ridge);
        }
        let mean = dot(kernel, &self.rows.y, &self.rows.weights) / self.n() as f64;
        // The padding too needs a valid linear predictor.
        let offset = &Column::filled(self.rows.y.values().len(), (family.link)(mean));
        let (rows, penalty) = (&self.rows, &Penalty::diagonal(&precisions));
        let state = State::default();
        let mut model =
            Glm { family, rows, offset, columns: &columns, penalty: Some(penalty), control, state };
        model.minimise(columns.len(), Precision { within: 1e-11, closing: 0.0 })?;
        self.state = model.state;
        self.squares = self.state.squares();
        if response.weights.is_some() && self.inputs.settings.robust {
            let Derivatives { slopes, curvatures, .. } = &self.state.derivatives;
            let dispersion = if self.scale_free() { self.squares / self.n() as f64 } else { 1.0 };
            let assumed = dispersion * dot(kernel, curvatures, &self.rows.weights);
            self.design_effect = (dot(kernel, slopes, slopes) / assumed).max(1.0);
        }

        let info = std::mem::take(&mut self.state.info);
        let floors = diagonal(&info, DEPENDENT);
        self.basis = Orthonormal::new(kernel, columns, info, &self.state.score, &floors).columns;
        self.leverage = leverage(&self.basis, self.weights());
        (self.ridge, self.penalised) = (ridge, precisions.iter().any(|&precision| precision > 0.0));
        Ok(())
    }

    pub fn weights(&self) -> &Column {
        &self.state.derivatives.curvatures
    }

    /// Whether the noise's variance is estimated. A binary response or a time settles its own.
    pub fn scale_free(&self) -> bool {
        !self.inputs.response.family.settles_variance
    }

    /// Whether nothing is left to explain but rounding error.
    pub fn is_perfect(&self) -> bool {
        self.state.deviance() < 1e-20 * self.n() as f64
    }

    fn best_ridge(&self) -> f64 {
        let Inputs { features, control, .. } = self.inputs;
        let left = self.n().saturating_sub(self.fixed.len());
        if left < 10 || self.is_perfect() {
            return 0.0;
        }
        let Derivatives { slopes, curvatures, .. } = &self.state.derivatives;
        let mut working = self.state.eta.clone();
        for ((value, slope), weight) in
            working.values_mut().iter_mut().zip(slopes.values()).zip(curvatures.values())
        {
            *value += if *weight > 0.0 { slope / weight } else { 0.0 };
        }
        let mut columns = vec![working];
        columns.extend_from_slice(&features.columns);
        let products = gram(control.kernel, &self.fixed, curvatures);
        let (floors, none) = (diagonal(&products, DEPENDENT), vec![0.0; self.fixed.len()]);
        let fixed = Orthonormal::new(control.kernel, self.fixed.clone(), products, &none, &floors);
        take_out(control, &mut columns, &fixed.columns, curvatures);
        let (mut matrix, size) = (gram(control.kernel, &columns, curvatures), columns.len());
        // The grid of variances takes the weights to be about 1.
        let mean_weight = dot(control.kernel, curvatures, &self.rows.weights) / self.n() as f64;
        let unit = |k: usize| if k == 0 { 1.0 } else { mean_weight.sqrt().recip() };
        for (a, b) in (0..size).flat_map(|a| (0..=a).map(move |b| (a, b))) {
            matrix[a * size + b] *= unit(a) * unit(b);
            if b == 0 && a > 0 {
                matrix[a * size] /= self.design_effect.sqrt();
            }
            matrix[b * size + a] = matrix[a * size + b];
        }
        ridge::variance(matrix, left, self.scale_free()) / mean_weight
    }

    /// Of further columns, at the fit.
    pub fn products_and_scores(&self, columns: &[Column]) -> [Vec<f64>; 2] {
        let slopes = (&self.state.derivatives.slopes, &self.rows.weights);
        gram_and(self.inputs.control.kernel, columns, self.weights(), slopes)
    }

    /// What the columns add to the model, in turn, with their scores at its fit.
    pub fn beside(&self, mut columns: Vec<Column>) -> Orthonormal {
        let (control, size) = (self.inputs.control, columns.len());
        let [mut products, scores] = self.products_and_scores(&columns);
        let floors = diagonal(&products, DEPENDENT);
        let factors = take_out(control, &mut columns, &self.basis, self.weights());
        for factors in factors.chunks(size.max(1)) {
            for (row, a) in products.chunks_mut(size).zip(factors) {
                row.iter_mut().zip(factors).for_each(|(entry, b)| *entry -= a * b);
            }
        }
        Orthonormal::new(control.kernel, columns, products, &scores, &floors)
    }
}

/// By row, the weighted squares of orthonormal columns.
pub(super) fn leverage(columns: &[Column], weights: &Column) -> Column {
    let mut sums = Column::filled(weights.values().len(), 0.0);
    for column in columns {
        let rows = sums.values_mut().iter_mut().zip(column.values()).zip(weights.values());
        rows.for_each(|((sum, value), weight)| *sum += weight * value * value);
    }
    sums
}

/// The products of some columns with a weighted `basis`, which are also taken off them.
fn take_out(
    control: &Control,
    columns: &mut [Column],
    basis: &[Column],
    weights: &Column,
) -> Vec<f64> {
    let factors = cross(control.kernel, basis, weights, columns);
    subtract(control.kernel, columns, basis, &factors);
    factors
}
