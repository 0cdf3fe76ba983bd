//! The fit of a whole model matrix, for the working model of later rounds.

use super::accuracy::Accuracy;
use super::basis::Basis;
use super::column::{Column, dot, multiply};
use super::family::Observations;
use super::glm::{Glm, State};
use super::{Family, Response};
use crate::test::{Effect, Test};
use crate::{Control, Result};

/// What a test needs of a fit.
#[derive(Clone, Copy)]
pub struct Goodness {
    pub deviance: f64,
    pub pearson: f64,
    pub rank: usize,
    /// The last column's coefficient, and its standard error.
    pub last: [f64; 2],
}

pub struct MatrixFit {
    pub goodness: Goodness,
    /// By row: the linear predictor and the residual for a scan, each up to a linear change.
    pub eta: Vec<f64>,
    pub residual: Vec<f64>,
}

/// Fits the intercept and the response's covariates, which are centred and of norm 1 or 0.
///
/// A binary response soon becomes separable, and its residual would then lose all signal. So
/// each slope gets a weak prior, as half a success and half a failure in one more row
/// (Greenland and Mansournia's log-F prior).
pub fn fit_matrix(response: &Response, control: &Control) -> Result<MatrixFit> {
    let (family, kernel, n) = (response.family, control.kernel, response.y.len());
    let priors = if family.ceiling.is_some() { response.covariates.len() } else { 0 };
    let height = n + 2 * priors;
    let mut rows = Observations::default();
    let order: Vec<u32> = (0..height).map(|row| if row < n { row as u32 } else { 0 }).collect();
    response.gather(&order, &mut rows);
    let weights = &mut rows.weights.sized(height)[..n];
    weights.iter_mut().enumerate().for_each(|(row, weight)| *weight = response.weight(row));
    let weight: f64 = weights.iter().sum();
    if response.offset.is_some() {
        rows.offset.values_mut()[n..height].fill(0.0);
    }
    for row in n..height {
        (rows.weights.values_mut()[row], rows.y.values_mut()[row]) = (0.5, ((row - n) % 2) as f64);
    }
    let mut unit = response.unit;
    if family.is_least_squares() {
        unit /= rows.y.centre(kernel, &rows.weights, weight);
    }

    // Padding repeats the first row, so that its linear predictor is valid.
    let fill = |column: &mut Column, values: &[f64]| {
        column.gather(values, &order);
        column.values_mut()[n..height].fill(0.0);
    };
    let mut basis = Basis::default();
    fill(basis.candidate(), &vec![1.0; n]);
    basis.admit(kernel, &rows.weights);
    for (index, covariate) in response.covariates.iter().enumerate() {
        fill(basis.candidate(), covariate);
        if priors > 0 {
            basis.candidate().values_mut()[n + 2 * index..][..2].fill(1.0 / (n as f64).sqrt());
        }
        basis.admit_for(&rows, control)?;
    }

    let rank = basis.rank;
    let (deviance, pearson, mut eta, mut residual, estimate, variance);
    if family.is_least_squares() {
        let mut left = rows.y.clone();
        let explained;
        (explained, estimate) = basis.project_out(kernel, &mut left, 0);
        left.values_mut()[n..].fill(0.0);
        let mut weighted = Column::default();
        multiply(kernel, &left, &rows.weights, &mut weighted);
        // The floor keeps rounding error from passing for signal after a perfect fit.
        deviance = dot(kernel, &left, &weighted) + 1e-20 * explained;
        (pearson, variance, residual) = (deviance, 1.0, weighted.values().to_vec());
        eta =
            rows.y.values().iter().zip(left.values()).map(|(y, left)| y - left).collect::<Vec<_>>();
    } else {
        let total: f64 = (0..n).map(|row| response.weight(row) * response.y[row]).sum();
        let mut beta = vec![0.0; rank];
        beta[0] = (family.link)(total / weight) * weight.sqrt();
        let mut model = Glm::plain(family, &rows, basis.columns(), control, State::default());
        let least = model.minimise_from(beta, Accuracy::new(family, n, total).precision(1e-18))?;
        (estimate, variance) = (least.estimate, least.variance);
        // A prior's two rows have this deviance at their best.
        deviance = least.deviance - priors as f64 * 4.0_f64.ln();
        (pearson, eta) = (model.state.derivatives.pearson, model.state.eta.values().to_vec());
        residual = model.state.derivatives.residuals(response);
    }
    eta.truncate(n);
    residual.truncate(n);
    let dispersion = Accuracy::new(family, n, 0.0).dispersion(pearson, rank);
    let last = [estimate, (variance * dispersion).sqrt()].map(|x| x * unit * basis.last_scale);
    Ok(MatrixFit { goodness: Goodness { deviance, pearson, rank, last }, eta, residual })
}

/// SSI's test between two fits of `n` rows. The larger has its further columns last.
pub fn compare_fits(family: Family, n: usize, smaller: Goodness, larger: Goodness) -> Test {
    let df = larger.rank.saturating_sub(smaller.rank).max(1) as u32;
    let gain = smaller.deviance - larger.deviance;
    let test = Accuracy::new(family.traits(), n, 0.0).test(gain, df, larger.pearson, larger.rank);
    let [estimate, std_error] = larger.last;
    Test { effect: (df == 1).then_some(Effect { estimate, std_error }), ..test }
}
