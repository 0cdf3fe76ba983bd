//! The response families, each with its canonical link unless its name gives another.
//! [`Family::traits`] is the one place that tells them apart.

use super::at_risk::RiskTree;
use super::column::{Chunk, Column, LANES, dot, multiply};
use super::cox::RiskSets;
use super::math::{exp, ln};
use crate::simd::{Kernel, Simd, per_kernel};
use crate::test::Reference;
use bytemuck::Zeroable;
use std::sync::Arc;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Family {
    Gaussian,
    /// The response is 0 or 1, or the share of successes in as many trials as its weight.
    Binomial,
    Poisson,
    Gamma,
    GammaLog,
    InverseGaussian,
    InverseGaussianLog,
    /// The response is a class from 0 to one less than this.
    Multinomial(usize),
    /// The response is a time, with a status beside it.
    Cox,
}

/// The bounds that SSI has. A family without one has every pair fitted.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Bound {
    LeastSquares,
    Logistic,
    LogLinear,
}

pub(crate) type Differentiate = fn(Kernel, &Observations, &Column, &mut Derivatives);

/// All that the fits and scans know of a family.
#[derive(Clone, Copy)]
pub(crate) struct Traits {
    /// As R calls it.
    pub name: &'static str,
    pub reference: Reference,
    pub bound: Option<Bound>,
    /// How many linear predictors there are.
    pub outputs: usize,
    pub link: fn(f64) -> f64,
    /// The greatest mean there can be. A cell whose rows all have it is separated.
    pub ceiling: Option<f64>,
    /// Whether the response's variance follows from the model, so that it cannot be overdispersed.
    pub settles_variance: bool,
    /// Where the statistics ignore the unit of `y`: the linear predictor is in that unit to
    /// minus this power. The fits then take the mean as the unit, for their tolerances.
    pub unit_power: Option<i32>,
    /// Whether the deviance is a difference of terms of the size of `y ln y`.
    pub needs_log_y: bool,
    /// `None` with several outputs, whose derivatives do not part by row alone.
    pub differentiate: Option<Differentiate>,
    /// Under a link that is not canonical, those curvatures are expected ones, as tests need.
    /// Steps by them can swing about the maximum for ever, so a fit steps by these observed ones.
    pub observed: Option<Differentiate>,
}

/// The derivatives of all rows, from a function that gives the [`Parts`] of one. A `first` step
/// on the linear predictor has a loop of its own, because the processor overlaps the turns of
/// a short loop.
macro_rules! by_row {
    ($parts:path) => {
        by_row!(std::convert::identity, $parts)
    };
    ($first:path, $parts:path) => {{
        #[inline(always)]
        fn on<S: Simd>(_: S, rows: &Observations, eta: &Column, out: &mut Derivatives) {
            each_row(rows, eta, out, $first, $parts);
        }
        per_kernel!(fn differentiate(rows: &Observations, eta: &Column, out: &mut Derivatives) = on);
        Some(differentiate as Differentiate)
    }};
}

impl Family {
    /// `classes` counts those of a multinomial response.
    pub fn named(name: &str, classes: usize) -> Option<Self> {
        use Family::*;
        let positive = [Gamma, GammaLog, InverseGaussian, InverseGaussianLog];
        let all = [Gaussian, Binomial, Poisson, Multinomial(classes), Cox];
        all.into_iter().chain(positive).find(|family| family.traits().name == name)
    }

    pub fn reference(self) -> Reference {
        self.traits().reference
    }

    pub(crate) fn traits(self) -> Traits {
        let plain = |name, reference, link| Traits {
            name,
            reference,
            link,
            bound: None,
            outputs: 1,
            ceiling: None,
            settles_variance: false,
            unit_power: None,
            needs_log_y: false,
            differentiate: None,
            observed: None,
        };
        match self {
            Self::Gaussian => Traits {
                bound: Some(Bound::LeastSquares),
                differentiate: by_row!(gaussian),
                ..plain("gaussian", Reference::LeastSquares, |mean| mean)
            },
            Self::Binomial => Traits {
                bound: Some(Bound::Logistic),
                ceiling: Some(1.0),
                settles_variance: true,
                differentiate: by_row!(lesser_odds, binomial),
                ..plain("binomial", Reference::ChiSquare, |mean| (mean / (1.0 - mean)).ln())
            },
            Self::Poisson => Traits {
                bound: Some(Bound::LogLinear),
                needs_log_y: true,
                differentiate: by_row!(exp, poisson),
                ..plain("poisson", Reference::ChiSquare, f64::ln)
            },
            Self::Gamma => Traits {
                unit_power: Some(1),
                differentiate: by_row!(gamma),
                ..plain("Gamma", Reference::Dispersion, f64::recip)
            },
            Self::GammaLog => Traits {
                unit_power: Some(0),
                differentiate: by_row!(inverse_mean, gamma_log::<false>),
                observed: by_row!(inverse_mean, gamma_log::<true>),
                ..plain("Gamma(log)", Reference::Dispersion, f64::ln)
            },
            Self::InverseGaussianLog => Traits {
                unit_power: Some(0),
                differentiate: by_row!(inverse_mean, inverse_gaussian_log::<false>),
                observed: by_row!(inverse_mean, inverse_gaussian_log::<true>),
                ..plain("inverse.gaussian(log)", Reference::Dispersion, f64::ln)
            },
            Self::InverseGaussian => Traits {
                unit_power: Some(2),
                differentiate: by_row!(inverse_gaussian),
                ..plain("inverse.gaussian", Reference::Dispersion, |mean| 1.0 / (mean * mean))
            },
            Self::Multinomial(classes) => Traits {
                outputs: classes.saturating_sub(1),
                ..plain("multinomial", Reference::ChiSquare, |_| 0.0)
            },
            Self::Cox => Traits {
                settles_variance: true,
                differentiate: Some(cox),
                ..plain("cox", Reference::ChiSquare, |_| 0.0)
            },
        }
    }
}

impl Traits {
    pub fn has_dispersion(&self) -> bool {
        self.reference != Reference::ChiSquare
    }

    /// Whether the mean falls as the linear predictor rises, which must then stay above 0.
    pub fn has_inverse_link(&self) -> bool {
        self.unit_power.is_some_and(|power| power > 0)
    }

    pub fn is_least_squares(&self) -> bool {
        self.reference == Reference::LeastSquares
    }
}

/// The rows of a fit. Each stands for `weights` identical ones; padding has none.
#[derive(Clone, Default)]
pub(crate) struct Observations {
    pub weights: Column,
    pub y: Column,
    /// `ln y`, or 0 where `y` is 0, if the family needs it.
    pub log_y: Column,
    /// Empty, or further weights that do not count as rows.
    pub prior: Column,
    /// Empty, or what is added to any linear predictor that the derivatives are taken at.
    pub offset: Column,
    /// For survival times, who is at risk when.
    pub at_risk: Option<Arc<RiskTree>>,
}

impl Observations {
    /// The same without the rows where `known` is 0. It is 1 in the others.
    pub fn restricted(&self, known: &Column) -> Self {
        let at_risk = self.at_risk.as_ref().map(|tree| Arc::new(tree.restricted(known)));
        Self { weights: known.clone(), at_risk, ..self.clone() }
    }

    /// See [`RiskTree::absorb`]. Only survival times have anything to take off.
    pub fn absorb(&self, column: &mut Column, weights: &Column) {
        if let Some(tree) = &self.at_risk {
            tree.absorb(column, weights);
        }
    }

    /// Whether the baseline hazard absorbs more than the intercept does, as with strata.
    pub fn absorbs(&self) -> bool {
        self.at_risk.as_ref().is_some_and(|tree| tree.block_count() > 1)
    }

    /// What that adds to each row's leverage.
    pub fn absorbed_leverage(&self, weights: &Column) -> Option<Column> {
        self.at_risk.as_ref().filter(|_| self.absorbs()).map(|tree| tree.leverage(weights))
    }

    /// The sum of the weights.
    pub fn weight(&self, kernel: Kernel) -> f64 {
        match self.prior.0.is_empty() {
            true => self.weights.0.iter().map(|chunk| chunk.sum()).sum(),
            false => dot(kernel, &self.weights, &self.prior),
        }
    }

    /// The weighted sum of the response.
    pub fn total(&self, kernel: Kernel) -> f64 {
        if self.prior.0.is_empty() {
            return dot(kernel, &self.y, &self.weights);
        }
        let mut weights = Column::default();
        multiply(kernel, &self.weights, &self.prior, &mut weights);
        dot(kernel, &self.y, &weights)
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
#[derive(Clone, Default)]
pub(crate) struct Derivatives {
    pub slopes: Column,
    pub curvatures: Column,
    pub deviance: f64,
    pub pearson: f64,
    pub risk_sets: RiskSets,
}

#[inline(always)]
fn each_row(
    rows: &Observations,
    eta: &Column,
    out: &mut Derivatives,
    first: impl Fn(f64) -> f64,
    parts: impl Fn(f64, f64, f64, f64) -> Parts,
) {
    out.slopes.sized(eta.values().len());
    out.curvatures.sized(eta.values().len());
    let (mut deviance, mut pearson) = (Chunk::zeroed(), Chunk::zeroed());
    for (index, mut eta) in eta.0.iter().enumerate() {
        let (mut weights, y) = (&rows.weights.0[index], &rows.y.0[index]);
        let (weighted, shifted);
        if let Some(prior) = rows.prior.0.get(index) {
            weighted = Chunk(std::array::from_fn(|lane| weights.0[lane] * prior.0[lane]));
            weights = &weighted;
        }
        if let Some(offset) = rows.offset.0.get(index) {
            shifted = Chunk(std::array::from_fn(|lane| eta.0[lane] + offset.0[lane]));
            eta = &shifted;
        }
        let log_y = rows.log_y.0.get(index).unwrap_or(y);
        let (mut slopes, mut curvatures) = (Chunk::zeroed(), Chunk::zeroed());
        let mut firsts = *eta;
        for value in &mut firsts.0 {
            *value = first(*value);
        }
        for lane in 0..LANES {
            let (weight, y, eta) = (weights.0[lane], y.0[lane], eta.0[lane]);
            let parts = parts(y, log_y.0[lane], eta, firsts.0[lane]);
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
fn gaussian(y: f64, _: f64, eta: f64, _: f64) -> Parts {
    let square = (y - eta) * (y - eta);
    Parts { deviance: square, pearson: square, slope: y - eta, curvature: 1.0 }
}

#[inline(always)]
fn lesser_odds(eta: f64) -> f64 {
    exp(-eta.abs())
}

/// The deviance is that of the single trials, which differs from `glm()`'s by a constant.
#[inline(always)]
fn binomial(y: f64, _: f64, eta: f64, odds: f64) -> Parts {
    let likelier = 1.0 / (1.0 + odds);
    // The share of the trials that had the less likely outcome.
    let (upsets, sign) = if eta < 0.0 { (y, 1.0) } else { (1.0 - y, -1.0) };
    Parts {
        deviance: 2.0 * (ln(1.0 + odds) + upsets * eta.abs()),
        pearson: 0.0,
        slope: sign * (upsets - (1.0 - upsets) * odds) * likelier,
        curvature: odds * likelier * likelier,
    }
}

#[inline(always)]
fn poisson(y: f64, log_y: f64, eta: f64, mean: f64) -> Parts {
    let deviance = 2.0 * (y * (log_y - eta) - (y - mean));
    Parts { deviance, pearson: 0.0, slope: y - mean, curvature: mean }
}

#[inline(always)]
fn gamma(y: f64, _: f64, eta: f64, _: f64) -> Parts {
    let (mean, ratio) = (1.0 / eta, y * eta);
    let deviance = if eta > 0.0 { 2.0 * (ratio - 1.0 - ln(ratio)) } else { f64::NAN };
    let pearson = (ratio - 1.0) * (ratio - 1.0);
    Parts { deviance, pearson, slope: mean - y, curvature: mean * mean }
}

#[inline(always)]
fn inverse_gaussian(y: f64, _: f64, eta: f64, _: f64) -> Parts {
    let root = eta.sqrt();
    let (mean, square) = (1.0 / root, (y * root - 1.0) * (y * root - 1.0));
    Parts {
        deviance: if eta > 0.0 { square / y } else { f64::NAN },
        pearson: square * root,
        slope: 0.5 * (mean - y),
        curvature: 0.25 * mean * mean * mean,
    }
}

/// An observed curvature counts as at least this share of the expected one. Where `y` is far below
/// its mean it is near 0, or for the inverse Gaussian negative, and would give no usable step.
const LEAST_CURVATURE: f64 = 1e-9;

#[inline(always)]
fn inverse_mean(eta: f64) -> f64 {
    exp(-eta)
}

#[inline(always)]
fn gamma_log<const OBSERVED: bool>(y: f64, _: f64, _: f64, inverse_mean: f64) -> Parts {
    let ratio = y * inverse_mean;
    Parts {
        deviance: 2.0 * (ratio - 1.0 - ln(ratio)),
        pearson: (ratio - 1.0) * (ratio - 1.0),
        slope: ratio - 1.0,
        curvature: if OBSERVED { ratio.max(LEAST_CURVATURE) } else { 1.0 },
    }
}

#[inline(always)]
fn inverse_gaussian_log<const OBSERVED: bool>(y: f64, _: f64, _: f64, inverse_mean: f64) -> Parts {
    let excess = y * inverse_mean - 1.0;
    let share = if OBSERVED { (2.0 * excess + 1.0).max(LEAST_CURVATURE) } else { 1.0 };
    Parts {
        deviance: excess * excess / y,
        pearson: excess * excess * inverse_mean,
        slope: excess * inverse_mean,
        curvature: share * inverse_mean,
    }
}

fn cox(kernel: Kernel, rows: &Observations, eta: &Column, out: &mut Derivatives) {
    let (counts, priors) = (rows.weights.values(), rows.prior.values());
    let (eta, offsets) = (eta.values(), rows.offset.values());
    let row = |row: usize| {
        (counts[row] * priors.get(row).unwrap_or(&1.0), eta[row] + offsets.get(row).unwrap_or(&0.0))
    };
    out.deviance = out.risk_sets.fill(kernel, rows.at_risk.as_ref().expect("times"), row);
    let (slopes, curvatures) = (out.slopes.sized(eta.len()), out.curvatures.sized(eta.len()));
    slopes.fill(0.0);
    curvatures.fill(0.0);
    out.risk_sets.add_residuals(slopes, curvatures);
}
