//! The response families, each with its canonical link.

use super::Response;
use super::column::{Chunk, Column, LANES};
use super::math::{exp, ln};
use crate::simd::{Simd, per_kernel};
use bytemuck::Zeroable;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Family {
    Gaussian,
    /// The response is 0 or 1.
    Binomial,
    Poisson,
    Gamma,
    InverseGaussian,
    /// The response is a class from 0 to one less than this.
    Multinomial(usize),
}

impl Family {
    pub(super) fn has_dispersion(self) -> bool {
        matches!(self, Self::Gaussian | Self::Gamma | Self::InverseGaussian)
    }

    pub(super) fn link(self, mean: f64) -> f64 {
        match self {
            Self::Gaussian | Self::Multinomial(_) => mean,
            Self::Binomial => (mean / (1.0 - mean)).ln(),
            Self::Poisson => mean.ln(),
            Self::Gamma => 1.0 / mean,
            Self::InverseGaussian => 1.0 / (mean * mean),
        }
    }
}

/// The rows of a fit. Each stands for `weights` identical ones; padding has none.
#[derive(Default)]
pub(super) struct Observations {
    pub weights: Column,
    pub y: Column,
    /// `ln y`, or 0 where `y` is 0, for the Poisson family.
    pub log_y: Column,
}

impl Observations {
    /// Takes these rows of the response. The weights are the caller's to set.
    pub fn gather(&mut self, response: &Response, rows: &[u32]) {
        self.y.gather(&response.y, rows);
        if response.family == Family::Poisson {
            self.log_y.gather(&response.log_y, rows);
        }
    }
}

/// One row's parts of a fit.
struct Parts {
    deviance: f64,
    pearson: f64,
    /// The log-likelihood's slope and curvature in the linear predictor.
    slope: f64,
    curvature: f64,
}

/// A fit's weighted slopes and curvatures by row, and its totals.
#[derive(Default)]
pub(super) struct Derivatives {
    pub slopes: Column,
    pub curvatures: Column,
    pub deviance: f64,
    pub pearson: f64,
}

per_kernel!(pub(super) fn differentiate(
    family: Family, rows: &Observations, eta: &Column, out: &mut Derivatives) = differentiate_on);

#[inline(always)]
fn differentiate_on<S: Simd>(
    _: S,
    family: Family,
    rows: &Observations,
    eta: &Column,
    out: &mut Derivatives,
) {
    match family {
        Family::Binomial => each_row(rows, eta, out, Family::Binomial),
        Family::Poisson => each_row(rows, eta, out, Family::Poisson),
        Family::Gamma => each_row(rows, eta, out, Family::Gamma),
        _ => each_row(rows, eta, out, Family::InverseGaussian),
    }
}

#[inline(always)]
fn each_row(rows: &Observations, eta: &Column, out: &mut Derivatives, family: Family) {
    out.slopes.sized(eta.values().len());
    out.curvatures.sized(eta.values().len());
    let (mut deviance, mut pearson) = (Chunk::zeroed(), Chunk::zeroed());
    for (index, eta) in eta.0.iter().enumerate() {
        let (weights, y) = (&rows.weights.0[index], &rows.y.0[index]);
        let log_y = if family == Family::Poisson { &rows.log_y.0[index] } else { y };
        let (mut slopes, mut curvatures) = (Chunk::zeroed(), Chunk::zeroed());
        for lane in 0..LANES {
            let (weight, y, eta) = (weights.0[lane], y.0[lane], eta.0[lane]);
            let parts = match family {
                Family::Binomial => binomial(y, eta),
                Family::Poisson => poisson(y, log_y.0[lane], eta),
                Family::Gamma => gamma(y, eta),
                _ => inverse_gaussian(y, eta),
            };
            deviance.0[lane] += weight * parts.deviance;
            pearson.0[lane] += weight * parts.pearson;
            slopes.0[lane] = weight * parts.slope;
            curvatures.0[lane] = weight * parts.curvature;
        }
        (out.slopes.0[index], out.curvatures.0[index]) = (slopes, curvatures);
    }
    (out.deviance, out.pearson) = (deviance.sum(), pearson.sum());
}

#[inline(always)]
fn binomial(y: f64, eta: f64) -> Parts {
    let sign = 2.0 * y - 1.0;
    let odds = exp(-eta.abs());
    let likelier = 1.0 / (1.0 + odds);
    let (miss, penalty) =
        if sign * eta < 0.0 { (likelier, eta.abs()) } else { (odds * likelier, 0.0) };
    Parts {
        deviance: 2.0 * (ln(1.0 + odds) + penalty),
        pearson: 0.0,
        slope: sign * miss,
        curvature: odds * likelier * likelier,
    }
}

#[inline(always)]
fn poisson(y: f64, log_y: f64, eta: f64) -> Parts {
    let mean = exp(eta);
    let deviance = 2.0 * (y * (log_y - eta) - (y - mean));
    Parts { deviance, pearson: 0.0, slope: y - mean, curvature: mean }
}

#[inline(always)]
fn gamma(y: f64, eta: f64) -> Parts {
    let (mean, ratio) = (1.0 / eta, y * eta);
    let deviance = if eta > 0.0 { 2.0 * (ratio - 1.0 - ln(ratio)) } else { f64::NAN };
    let pearson = (ratio - 1.0) * (ratio - 1.0);
    Parts { deviance, pearson, slope: mean - y, curvature: mean * mean }
}

#[inline(always)]
fn inverse_gaussian(y: f64, eta: f64) -> Parts {
    let root = eta.sqrt();
    let (mean, square) = (1.0 / root, (y * root - 1.0) * (y * root - 1.0));
    Parts {
        deviance: if eta > 0.0 { square / y } else { f64::NAN },
        pearson: square * root,
        slope: 0.5 * (mean - y),
        curvature: 0.25 * mean * mean * mean,
    }
}
