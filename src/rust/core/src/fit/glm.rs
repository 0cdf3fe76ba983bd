//! Generalised linear models on a basis, as likelihoods for Newton's method.

use super::column::{Column, add_scaled, dot, multiply};
use super::family::{Derivatives, Observations, Traits};
use super::math::{exp, ln};
use super::newton::Likelihood;
use crate::{Control, Result};

#[derive(Default)]
pub(super) struct Workspace {
    /// One linear predictor, or one for each class but the first.
    pub eta: Vec<Column>,
    pub derivatives: Derivatives,
    product: Column,
}

/// Coefficients go by column, then linear predictor.
pub(super) struct Glm<'a> {
    pub family: Traits,
    pub rows: &'a Observations,
    pub columns: &'a [Column],
    pub space: &'a mut Workspace,
    pub control: &'a Control,
}

impl Likelihood for Glm<'_> {
    fn evaluate(&mut self, beta: &[f64], score: &mut [f64], info: &mut [f64]) -> Result<f64> {
        let kernel = self.control.kernel;
        let outputs = beta.len() / self.columns.len();
        self.space.eta.resize_with(outputs, Column::default);
        for (output, eta) in self.space.eta.iter_mut().enumerate() {
            eta.sized(self.rows.y.values().len()).fill(0.0);
            for (column, coefficients) in self.columns.iter().zip(beta.chunks(outputs)) {
                add_scaled(kernel, eta, coefficients[output], column);
            }
        }
        let Some(differentiate) = self.family.differentiate else {
            return self.multinomial(score, info);
        };
        differentiate(kernel, self.rows, &self.space.eta[0], &mut self.space.derivatives);
        self.accumulate((0, 0), score, info)?;
        self.space.derivatives.risk_sets.correct(kernel, self.columns, info);
        Ok(self.space.derivatives.deviance)
    }
}

impl Glm<'_> {
    /// Sums the rows' derivatives in linear predictors `k` and `l` over the design.
    fn accumulate(
        &mut self,
        (k, l): (usize, usize),
        score: &mut [f64],
        info: &mut [f64],
    ) -> Result<()> {
        let Workspace { eta, derivatives, product } = &mut *self.space;
        let (kernel, outputs, size) = (self.control.kernel, eta.len(), score.len());
        for (a, column) in self.columns.iter().enumerate() {
            self.control.check()?;
            if k == l {
                score[a * outputs + k] = dot(kernel, &derivatives.slopes, column);
            }
            multiply(kernel, &derivatives.curvatures, column, product);
            for (b, other) in self.columns[..=a].iter().enumerate() {
                let sum = dot(kernel, product, other);
                info[(a * outputs + k) * size + b * outputs + l] = sum;
                info[(a * outputs + l) * size + b * outputs + k] = sum;
            }
        }
        Ok(())
    }

    fn multinomial(&mut self, score: &mut [f64], info: &mut [f64]) -> Result<f64> {
        let (weights, y) = (self.rows.weights.values(), self.rows.y.values());
        // The linear predictors become probabilities in place.
        let shares = &mut self.space.eta;
        let mut deviance = 0.0;
        for (row, (&weight, &class)) in weights.iter().zip(y).enumerate() {
            let own = if class == 0.0 { 0.0 } else { shares[class as usize - 1].values()[row] };
            let top = shares.iter().fold(0.0, |top: f64, eta| top.max(eta.values()[row]));
            let mut total = exp(-top);
            for share in shares.iter_mut().map(|eta| &mut eta.values_mut()[row]) {
                *share = exp(*share - top);
                total += *share;
            }
            shares.iter_mut().for_each(|share| share.values_mut()[row] /= total);
            deviance += 2.0 * weight * (top - own + ln(total));
        }
        for k in 0..self.space.eta.len() {
            for l in 0..=k {
                let Workspace { eta: shares, derivatives, .. } = &mut *self.space;
                let slopes = derivatives.slopes.sized(y.len());
                let curvatures = derivatives.curvatures.sized(y.len());
                for row in 0..y.len() {
                    let (share, other) = (shares[k].values()[row], shares[l].values()[row]);
                    slopes[row] = weights[row] * (f64::from(y[row] as usize == k + 1) - share);
                    curvatures[row] = weights[row] * share * (f64::from(k == l) - other);
                }
                self.accumulate((k, l), score, info)?;
            }
        }
        Ok(deviance)
    }
}
