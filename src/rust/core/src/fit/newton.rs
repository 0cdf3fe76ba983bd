//! Damped Newton steps on a convex deviance, which may be singular or have its
//! infimum at infinity.

use super::cholesky::inner;
use crate::{Control, Error, Result};

/// Separation costs about one step for each factor of e in the tolerance.
const MOST_STEPS: usize = 1000;
const MOST_HALVINGS: usize = 100;
/// A pivot this small against its diagonal entry is rounding error.
const SINGULAR: f64 = 1e-14;

pub(crate) trait Likelihood {
    /// The deviance at `beta`, not finite where `beta` is invalid. Adds the score to
    /// `score` and at least the lower triangle of the information to `info`, row by row.
    fn evaluate(&mut self, beta: &[f64], score: &mut [f64], info: &mut [f64]) -> Result<f64>;
}

#[derive(Clone, Copy)]
pub(crate) struct Tolerance {
    /// Converged when a step promises less than this plus `relative` times the deviance.
    pub absolute: f64,
    pub relative: f64,
    /// Or less than this, if that is a thousandth of what the step before promised. Convergence
    /// is then quadratic, and the deviance less the promise is far closer than the promise.
    pub closing: f64,
    /// The rounding error of a deviance.
    pub noise: f64,
}

impl Tolerance {
    pub fn absolute(absolute: f64, noise: f64) -> Self {
        Self { absolute, relative: 0.0, closing: 0.0, noise }
    }
}

#[derive(Default)]
pub(crate) struct Newton {
    score: Vec<f64>,
    info: Vec<f64>,
    step: Vec<f64>,
    trial: Vec<f64>,
}

impl Newton {
    /// The least deviance. `beta` moves to the last point evaluated.
    pub fn minimise(
        &mut self,
        model: &mut impl Likelihood,
        beta: &mut Vec<f64>,
        tolerance: Tolerance,
        control: &Control,
    ) -> Result<f64> {
        self.resume(model, beta, 0.0, tolerance, control)
    }

    /// The same, where a step that promised so much `before` has led to `beta`.
    pub fn resume(
        &mut self,
        model: &mut impl Likelihood,
        beta: &mut Vec<f64>,
        mut before: f64,
        tolerance: Tolerance,
        control: &Control,
    ) -> Result<f64> {
        self.trial.clone_from(beta);
        let (mut deviance, mut previous) = (self.evaluate_trial(model)?, f64::INFINITY);
        for _ in 0..MOST_STEPS {
            let size = beta.len();
            for row in 0..size {
                control.check()?;
                factor_row(&mut self.info, size, row, SINGULAR);
            }
            self.step.clone_from(&self.score);
            let promised = solve(&self.info, &mut self.step);
            let closing = tolerance.closing.min(1e-3 * before);
            // Far out on a separation, rounding error may keep up a small promise for ever.
            let stalled = previous - deviance <= tolerance.noise
                && promised >= before
                && promised * promised < tolerance.noise;
            if stalled
                || promised <= closing.max(tolerance.absolute + tolerance.relative * deviance)
            {
                return Ok(deviance - promised);
            }
            (before, previous) = (promised, deviance);
            deviance = self.descend(model, beta, deviance + tolerance.noise)?;
        }
        Err(Error::NoConvergence)
    }

    /// After [`Self::minimise`], the last coefficient and its variance at a dispersion of 1.
    pub fn last_coefficient(&self, beta: &[f64]) -> (f64, f64) {
        let last = |values: &[f64]| values.last().copied().unwrap_or(0.0);
        let variance = if last(&self.info) > 0.0 { last(&self.info) } else { f64::INFINITY };
        (last(beta) + last(&self.step), variance)
    }

    /// Takes as much of the step as keeps the deviance at or under `ceiling`.
    fn descend(
        &mut self,
        model: &mut impl Likelihood,
        beta: &mut Vec<f64>,
        ceiling: f64,
    ) -> Result<f64> {
        let mut length = 1.0;
        for _ in 0..MOST_HALVINGS {
            for ((trial, from), step) in self.trial.iter_mut().zip(&*beta).zip(&self.step) {
                *trial = from + length * step;
            }
            let deviance = self.evaluate_trial(model)?;
            if deviance.is_finite() && deviance <= ceiling * (1.0 + 1e-14) {
                std::mem::swap(beta, &mut self.trial);
                return Ok(deviance);
            }
            length /= 2.0;
        }
        Err(Error::NoConvergence)
    }

    fn evaluate_trial(&mut self, model: &mut impl Likelihood) -> Result<f64> {
        let size = self.trial.len();
        for (buffer, len) in [(&mut self.score, size), (&mut self.info, size * size)] {
            buffer.clear();
            buffer.resize(len, 0.0);
        }
        model.evaluate(&self.trial, &mut self.score, &mut self.info)
    }
}

/// One row of the factoring L D Lᵀ, in place, with 1 / D on the diagonal. A pivot not
/// above `singular` times its diagonal entry gets 0 there, which drops its direction.
/// Returns the pivot.
#[inline(always)]
pub(crate) fn factor_row(matrix: &mut [f64], size: usize, row: usize, singular: f64) -> f64 {
    let (above, this) = matrix[..(row + 1) * size].split_at_mut(row * size);
    for column in 0..row {
        // Whole vectors go together. The many small fits have none, and skip the call.
        let whole = column / 8 * 8;
        if whole > 0 {
            this[column] -= inner(&this[..whole], &above[column * size..]);
        }
        for k in whole..column {
            this[column] -= this[k] * above[column * size + k];
        }
    }
    let mut pivot = this[row];
    for column in 0..row {
        let multiplier = this[column] * above[column * size + column];
        pivot -= multiplier * this[column];
        this[column] = multiplier;
    }
    this[row] = if pivot > singular * this[row] && pivot > 1e-200 { 1.0 / pivot } else { 0.0 };
    pivot
}

/// Solves a factored system in place, and returns the quadratic form `bᵀ A⁻¹ b`.
#[inline(always)]
pub(crate) fn solve(factored: &[f64], vector: &mut [f64]) -> f64 {
    let size = vector.len();
    let mut form = 0.0;
    for row in 0..size {
        for k in 0..row {
            vector[row] -= factored[row * size + k] * vector[k];
        }
        form += vector[row] * vector[row] * factored[row * size + row];
    }
    for row in (0..size).rev() {
        vector[row] *= factored[row * size + row];
        for k in row + 1..size {
            vector[row] -= factored[k * size + row] * vector[k];
        }
    }
    form
}
