//! The working model that the named methods' later rounds condition on. R chooses its terms.

use super::accuracy::Accuracy;
use super::basis::Basis;
use super::column::Column;
use super::dense::DenseFitter;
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
    let (family, n) = (response.family, response.y.len());
    let priors = if family.ceiling.is_some() { response.covariates.len() } else { 0 };
    let order: Vec<u32> = (0..n as u32).chain(std::iter::repeat_n(0, priors)).collect();
    let mut fitter = DenseFitter::new(response, control);
    fitter.select(order.clone(), vec![1.0; order.len()]);
    let rows = &mut fitter.observations;
    rows.weights.values_mut()[n..n + priors].fill(1.0);
    rows.y.values_mut()[n..n + priors].fill(0.5);
    rows.offset.values_mut().iter_mut().skip(n).take(priors).for_each(|offset| *offset = 0.0);
    let ones = vec![1.0; n];
    for (index, values) in [&ones].into_iter().chain(&response.covariates).enumerate() {
        let column = fitter.basis.candidate();
        column.gather(values, &order);
        for (prior, value) in (1..).zip(&mut column.values_mut()[n..n + priors]) {
            *value = f64::from(prior == index) / (n as f64).sqrt();
        }
        fitter.basis.admit_for(&fitter.observations, control)?;
    }

    let (rank, mut unit) = (fitter.basis.rank, response.unit * fitter.basis.last_scale);
    let (deviance, pearson, eta, residual, estimate, variance);
    if family.is_least_squares() {
        let squares = fitter.least_squares(0);
        // The floor keeps rounding error from passing for signal after a perfect fit.
        deviance = squares.left + 1e-20 * squares.gain;
        (pearson, estimate, variance) = (deviance, squares.estimate, 1.0);
        unit /= squares.factor;
        let left = fitter.residual.values();
        eta = (0..n)
            .map(|row| (response.y[row] - response.y[0]) * squares.factor - left[row])
            .collect();
        residual = (0..n).map(|row| response.weight(row) * left[row]).collect();
    } else {
        let least = fitter.minimise(rank, fitter.intercept_only(), 1e-18)?;
        // A prior's row has this deviance at its best.
        deviance = least.deviance - priors as f64 * 4.0_f64.ln();
        (pearson, estimate, variance) =
            (fitter.state.derivatives.pearson, least.estimate, least.variance);
        eta = fitter.state.eta.values()[..n].to_vec();
        residual = response
            .residuals(&fitter.state.derivatives.slopes, &fitter.state.derivatives.curvatures);
    }
    let dispersion = Accuracy::new(family, n, 0.0).dispersion(pearson, rank);
    let last = [estimate, (variance * dispersion).sqrt()].map(|value| value * unit);
    Ok(MatrixFit { goodness: Goodness { deviance, pearson, rank, last }, eta, residual })
}

/// Centres some columns, which lie end to end, and makes those of each of the `terms` orthonormal.
/// Returns what each was multiplied by, once cleared of the others; 0 if it adds no rank.
pub fn orthonormal(values: &mut [f64], terms: &[i32], control: &Control) -> Result<Vec<f64>> {
    let (kernel, n) = (control.kernel, values.len() / terms.len().max(1));
    let (mut basis, ones, mut factors) = (Basis::default(), Column::filled(n, 1.0), Vec::new());
    basis.candidate().clone_from(&ones);
    basis.admit(kernel, &ones);
    for (index, values) in values.chunks_mut(n.max(1)).enumerate() {
        control.check()?;
        let rank = if index > 0 && terms[index] == terms[index - 1] { basis.rank } else { 1 };
        basis.rank = rank;
        *basis.candidate() = Column::from_values(values);
        let factor = basis.candidate().centre(kernel, &ones, n as f64);
        basis.admit(kernel, &ones);
        match basis.columns().get(rank) {
            Some(column) => values.copy_from_slice(&column.values()[..n]),
            None => values.fill(0.0),
        }
        factors.push(if basis.rank > rank { factor * basis.last_scale } else { 0.0 });
    }
    Ok(factors)
}

/// SSI's test between two fits of `n` rows. The larger has its further columns last.
pub fn compare_fits(family: Family, n: usize, smaller: Goodness, larger: Goodness) -> Test {
    let df = larger.rank.saturating_sub(smaller.rank).max(1) as u32;
    let gain = smaller.deviance - larger.deviance;
    let test = Accuracy::new(family.traits(), n, 0.0).test(gain, df, larger.pearson, larger.rank);
    let [estimate, std_error] = larger.last;
    Test { effect: (df == 1).then_some(Effect { estimate, std_error }), ..test }
}
