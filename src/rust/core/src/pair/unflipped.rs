//! Robust tests for a pair whose rows are too few for flipped signs to show its strength.
//!
//! Flipping the signs of `m` rows cannot give a p-value below `2^(1 - m)`, however large the effect.
//! That silences small layouts, tables of counts and rare cells. These two tests judge the noise by
//! the residuals of the *larger* model, so their evidence grows with the effect.

use super::ordinary::ALARM;
use crate::fit::column::{Column, dot, map_rows, sum_rows};
use crate::null::noise::Noise;
use crate::simd::Kernel;
use std::f64::consts::LN_2;

/// Beyond this imbalance, a single gross outlier in a rare cell could pass for an effect.
pub(super) const MOST_IMBALANCE: f64 = 4.0;
/// A row that the fit leaves less of than this says nothing of its own variance.
const LEAST_KEPT: f64 = 0.1;

/// The fall in deviance from the smaller model to the larger, and the larger one's noise.
#[derive(Clone, Copy)]
pub(super) struct Gain {
    pub deviance: f64,
    pub df: u32,
    pub noise: Noise,
}

/// The larger model at its fit.
pub(super) struct Larger<'a> {
    pub kernel: Kernel,
    pub gain: Gain,
    pub weights: &'a Column,
    /// The fitted interaction, with norm 1.
    pub direction: Column,
    /// By row: the smaller model's leverage, what the products add, and the studentised residual.
    pub leverage: &'a Column,
    pub added: &'a Column,
    pub residuals: &'a Column,
    /// The smaller model's residual degrees of freedom.
    pub left: usize,
    pub trust: Option<Trust>,
}

/// How far the model's own test is trusted.
#[derive(Clone, Copy)]
pub(super) struct Trust {
    /// So much imbalance is let pass.
    pub allowance: f64,
    /// What the statistic is divided by in any case.
    pub excess: f64,
}

impl Larger<'_> {
    /// `by_unit` adds up the rows that are not independent, and their variance is `inflated`.
    pub fn log_p(&self, by_unit: impl Fn(Column) -> Column, inflated: f64) -> f64 {
        let sandwich = self.sandwich(by_unit, inflated);
        // As a second chance beside the flipped signs, it pays a factor of two.
        let log_p = sandwich.log_p(self.gain.deviance, self.gain.df) + LN_2;
        self.balanced(sandwich).map_or(log_p, |own| own.min(log_p))
    }

    /// The variance of the noise where the interaction lies, from those rows' own residuals. Its
    /// degrees of freedom are Satterthwaite's, by the design or by the residuals if that is fewer.
    fn sandwich(&self, by_unit: impl Fn(Column) -> Column, inflated: f64) -> Noise {
        let Self {
            kernel,
            weights,
            direction,
            leverage,
            added,
            residuals,
            gain: Gain { noise, .. },
            ..
        } = self;
        let (kernel, kept) = (*kernel, map_rows(*kernel, [leverage, added], |[h, a]| 1.0 - h - a));
        let shares = map_rows(kernel, [direction, weights], |[w, weight]| weight * w * w);
        let rows = |[share, kept]: [f64; 2]| [share, if kept < LEAST_KEPT { 0.0 } else { share }];
        let [real, seen] = sum_rows(kernel, [&shares, &kept], rows);
        let terms = by_unit(map_rows(kernel, [direction, residuals, &kept], |[w, r, kept]| {
            if kept < LEAST_KEPT { 0.0 } else { w * r }
        }));
        let [squares, fourth] = sum_rows(kernel, [&terms], |[t]| [t * t, (t * t) * (t * t)]);
        // The other rows, and those that stand for a penalty, get the common variance.
        let variance = (inflated * squares + (1.0 - seen) * noise.variance).max(noise.variance);

        let scarce =
            map_rows(kernel, [&shares, &kept], |[share, kept]| share / kept.max(LEAST_KEPT));
        let by_design = real * real / dot(kernel, &by_unit(shares), &by_unit(scarce)).max(1e-300);
        let by_residuals = 3.0 * (variance / inflated).powi(2) / fourth - 2.0;
        let freedom = by_design.max(LEAST_KEPT).min(by_residuals.max(1.0)).min(self.left as f64);
        Noise { variance, freedom: freedom.min(noise.freedom) }
    }

    /// The model's own test, if every row has nearly the same say in it, as in a balanced layout.
    ///
    /// The *imbalance* is the greatest share of a row's residual that the products take, over the
    /// average share. No outlier or uneven spread can raise the mean of the statistic by more, so
    /// the statistic is divided by it. With an imbalance of 1, this is the test of `anova()`.
    fn balanced(&self, sandwich: Noise) -> Option<f64> {
        let (Gain { deviance, df, noise }, Trust { allowance, excess }) = (self.gain, self.trust?);
        let rows = self.added.values().iter().zip(self.leverage.values());
        let most = rows.fold(0.0, |most: f64, (added, h)| most.max(added / (1.0 - h).max(1e-6)));
        let imbalance = (most * self.left as f64 / f64::from(df) / allowance).max(1.0);
        // With several products, the noise could still gather along one of them.
        let chance = 1.0 + ALARM * (2.0 / sandwich.freedom).sqrt();
        let even = sandwich.variance <= chance * imbalance * noise.variance;
        (even && imbalance <= MOST_IMBALANCE)
            .then(|| noise.log_p(deviance / (imbalance * excess), df))
    }
}
