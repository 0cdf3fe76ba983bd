//! A generalised linear model with an offset and a quadratic penalty.

use crate::fit::Traits;
use crate::fit::accuracy::Accuracy;
use crate::fit::algebra::{cross, gram, subtract};
use crate::fit::column::{Column, dot};
use crate::fit::family::{Derivatives, Observations};
use crate::fit::newton::{Likelihood, Newton, Tolerance};
use crate::{Control, Result};

/// `constant - 2 βᵀ linear + βᵀ matrix β`, for as many leading coefficients as `β` has.
pub(super) struct Penalty {
    pub constant: f64,
    pub linear: Vec<f64>,
    /// Its lower triangle is read.
    pub matrix: Vec<f64>,
}

impl Penalty {
    pub fn diagonal(entries: &[f64]) -> Self {
        let mut matrix = vec![0.0; entries.len() * entries.len()];
        matrix.iter_mut().step_by(entries.len() + 1).zip(entries).for_each(|(m, &e)| *m = e);
        Self { constant: 0.0, linear: vec![0.0; entries.len()], matrix }
    }

    /// Its value at `beta`. Adds its part to the score and the information.
    fn apply(&self, beta: &[f64], score: &mut [f64], info: &mut [f64]) -> f64 {
        let (size, stride, mut value) = (beta.len(), self.linear.len(), self.constant);
        for a in 0..size {
            let entry = |b: usize| self.matrix[a.max(b) * stride + a.min(b)];
            let pull: f64 = beta.iter().enumerate().map(|(b, beta)| entry(b) * beta).sum();
            score[a] += self.linear[a] - pull;
            value += beta[a] * (pull - 2.0 * self.linear[a]);
            (0..=a).for_each(|b| info[a * size + b] += entry(b));
        }
        value.max(0.0)
    }
}

/// A coefficient vector uses as many of the leading columns as it is long.
pub(super) struct Penalised<'a> {
    pub family: Traits,
    pub rows: &'a Observations,
    pub offset: &'a Column,
    pub columns: &'a [Column],
    pub penalty: &'a Penalty,
    pub control: &'a Control,
    pub state: State,
}

/// A model at the last point evaluated.
#[derive(Default)]
pub(super) struct State {
    pub eta: Column,
    pub derivatives: Derivatives,
    pub penalty: f64,
    pub score: Vec<f64>,
    /// By the rows' curvatures alone, which for survival times overstates it a little.
    pub info: Vec<f64>,
}

impl State {
    pub fn deviance(&self) -> f64 {
        self.derivatives.deviance + self.penalty
    }

    /// The sum of the squared Pearson residuals, with the penalty.
    pub fn squares(&self) -> f64 {
        let Derivatives { slopes, curvatures, .. } = &self.derivatives;
        let rows = slopes.values().iter().zip(curvatures.values()).filter(|row| *row.1 > 0.0);
        self.penalty + rows.map(|(slope, curvature)| slope * slope / curvature).sum::<f64>()
    }
}

impl Penalised<'_> {
    pub fn move_to(&mut self, beta: &[f64]) -> Result<f64> {
        self.control.check()?;
        let (kernel, columns, state) =
            (self.control.kernel, &self.columns[..beta.len()], &mut self.state);
        state.eta.0.clone_from(&self.offset.0);
        let factors: Vec<f64> = beta.iter().map(|beta| -beta).collect();
        subtract(kernel, std::slice::from_mut(&mut state.eta), columns, &factors);
        let differentiate = self.family.differentiate.expect("one linear predictor");
        differentiate(kernel, self.rows, &state.eta, &mut state.derivatives);
        let Derivatives { slopes, curvatures, .. } = &state.derivatives;
        state.score = columns.iter().map(|column| dot(kernel, column, slopes)).collect();
        state.info = gram(kernel, columns, curvatures);
        state.penalty = self.penalty.apply(beta, &mut state.score, &mut state.info);
        Ok(state.deviance())
    }

    /// The least penalised deviance, to within `within`. `beta` ends at the best coefficients.
    pub fn minimise(&mut self, beta: &mut Vec<f64>, within: f64) -> Result<f64> {
        let (kernel, rows, control) = (self.control.kernel, self.rows, self.control);
        let n = dot(kernel, &rows.weights, &rows.weights) as usize;
        let noise = Accuracy::new(self.family, n, rows.total(kernel)).tolerance().noise;
        let tolerance = match self.family.has_dispersion() {
            true => Tolerance { absolute: 1e-24 * n as f64, relative: within / n as f64, noise },
            false => Tolerance::absolute(within, noise),
        };
        let mut newton = Newton::default();
        let deviance = newton.minimise(self, beta, tolerance, control)?;
        beta.iter_mut().zip(newton.last_step()).for_each(|(beta, step)| *beta += step);
        Ok(deviance)
    }
}

impl Likelihood for Penalised<'_> {
    fn evaluate(&mut self, beta: &[f64], score: &mut [f64], info: &mut [f64]) -> Result<f64> {
        let deviance = self.move_to(beta)?;
        score.copy_from_slice(&self.state.score);
        info.copy_from_slice(&self.state.info);
        let columns = &self.columns[..beta.len()];
        self.state.derivatives.risk_sets.correct(self.control.kernel, columns, info);
        Ok(deviance)
    }
}

/// The products of some columns with a weighted `basis`, which are also taken off them.
pub(super) fn take_out(
    control: &Control,
    columns: &mut [Column],
    basis: &[Column],
    weights: &Column,
) -> Vec<f64> {
    let factors = cross(control.kernel, basis, weights, columns);
    subtract(control.kernel, columns, basis, &factors);
    factors
}
