//! A generalised linear model with an offset and a quadratic penalty.

use crate::fit::Traits;
use crate::fit::accuracy::Accuracy;
use crate::fit::algebra::{cross, gram_and, subtract};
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

/// A coefficient vector uses as many of the leading columns as it is long. The state has the
/// score and information of them all, so that a larger model can go on from a smaller one.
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
#[derive(Clone, Default)]
pub(super) struct State {
    /// With a coefficient for each of the model's columns.
    pub point: Vec<f64>,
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

/// How near a fit comes to the least deviance.
#[derive(Clone, Copy)]
pub(super) struct Precision {
    pub within: f64,
    /// See [`Tolerance::closing`].
    pub closing: f64,
}

impl Penalised<'_> {
    /// Sets the linear predictor and the rows' derivatives alone.
    fn differentiate(&mut self, beta: &[f64]) -> Result<()> {
        self.control.check()?;
        let (kernel, state) = (self.control.kernel, &mut self.state);
        state.point.clear();
        state.eta.0.clone_from(&self.offset.0);
        let factors: Vec<f64> = beta.iter().map(|beta| -beta).collect();
        subtract(
            kernel,
            std::slice::from_mut(&mut state.eta),
            &self.columns[..beta.len()],
            &factors,
        );
        let differentiate = self.family.differentiate.expect("one linear predictor");
        differentiate(kernel, self.rows, &state.eta, &mut state.derivatives);
        Ok(())
    }

    fn move_to(&mut self, beta: &[f64]) -> Result<f64> {
        let mut point = beta.to_vec();
        point.resize(self.columns.len(), 0.0);
        if point != self.state.point {
            self.differentiate(beta)?;
            let (kernel, state) = (self.control.kernel, &mut self.state);
            let Derivatives { slopes, curvatures, .. } = &state.derivatives;
            [state.info, state.score] =
                gram_and(kernel, self.columns, curvatures, (slopes, &self.rows.weights));
            state.penalty = self.penalty.apply(&point, &mut state.score, &mut state.info);
            state.point = point;
        }
        Ok(self.state.deviance())
    }

    /// [`Self::minimise`] on columns that are orthonormal at the offset, where they have these
    /// `scores`. Near there, a score is as good as Newton's step, and costs far less. So the fit
    /// starts with two such steps, unless they go too far to trust.
    pub fn minimise_orthonormal(
        &mut self,
        scores: &[f64],
        precision: Precision,
    ) -> Result<Minimum> {
        let squares = |step: &[f64]| step.iter().map(|value| value * value).sum::<f64>();
        self.differentiate(scores)?;
        let slope = |column| dot(self.control.kernel, column, &self.state.derivatives.slopes);
        let mut step: Vec<f64> = self.columns[..scores.len()].iter().map(slope).collect();
        self.penalty.apply(scores, &mut step, &mut vec![0.0; scores.len() * scores.len()]);
        let beta: Vec<f64> =
            scores.iter().zip(&step).map(|(first, second)| first + second).collect();
        let trusted = squares(&step) < 0.1 * squares(scores) && self.move_to(&beta)?.is_finite();
        let mut rows = self.state.eta.values().iter().zip(self.offset.values());
        if trusted && rows.all(|(eta, offset)| (eta - offset).abs() < 2.0) {
            self.descend(beta, squares(scores), precision)
        } else {
            self.descend(vec![0.0; scores.len()], 0.0, precision)
        }
    }

    /// Fits the first `rank` columns, from the last point evaluated or else from 0.
    pub fn minimise(&mut self, rank: usize, precision: Precision) -> Result<Minimum> {
        let mut beta = self.state.point.clone();
        beta.resize(rank, 0.0);
        self.descend(beta, 0.0, precision)
    }

    fn descend(
        &mut self,
        mut beta: Vec<f64>,
        promised: f64,
        precision: Precision,
    ) -> Result<Minimum> {
        let Precision { within, closing } = precision;
        let (kernel, rows, control) = (self.control.kernel, self.rows, self.control);
        let n = dot(kernel, &rows.weights, &rows.weights) as usize;
        let noise = Accuracy::new(self.family, n, rows.total(kernel)).tolerance().noise;
        let tolerance = match self.family.has_dispersion() {
            true => Tolerance {
                relative: within / n as f64,
                ..Tolerance::absolute(1e-24 * n as f64, noise)
            },
            false => Tolerance { closing, ..Tolerance::absolute(within, noise) },
        };
        let mut newton = Newton::default();
        let deviance = newton.resume(self, &mut beta, promised, tolerance, control)?;
        let (estimate, variance) = newton.last_coefficient(&beta);
        Ok(Minimum { deviance, estimate, variance })
    }
}

/// The least penalised deviance, with the last coefficient and its variance at a dispersion of 1.
pub(super) struct Minimum {
    pub deviance: f64,
    pub estimate: f64,
    pub variance: f64,
}

impl Likelihood for Penalised<'_> {
    fn evaluate(&mut self, beta: &[f64], score: &mut [f64], info: &mut [f64]) -> Result<f64> {
        let (deviance, rank) = (self.move_to(beta)?, beta.len());
        score.copy_from_slice(&self.state.score[..rank]);
        for (own, all) in info.chunks_mut(rank).zip(self.state.info.chunks(self.columns.len())) {
            own.copy_from_slice(&all[..rank]);
        }
        let columns = &self.columns[..rank];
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
