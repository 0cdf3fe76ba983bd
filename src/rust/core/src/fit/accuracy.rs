//! How closely a family's fits converge, and the test from two of them.

use super::family::Traits;
use super::newton::Tolerance;
use crate::test::Test;

/// A residual sum of squares below this share of the total is rounding error.
pub(crate) const PERFECT_FIT: f64 = 1e-26;

/// How near the named methods' tests come to the least deviance.
pub(super) const EXACT: f64 = 1e-7;

/// How near a fit comes to the least deviance, in units of the dispersion.
#[derive(Clone, Copy)]
pub(crate) struct Precision {
    pub within: f64,
    /// See [`Tolerance::closing`].
    pub closing: f64,
}

#[derive(Clone, Copy)]
pub(crate) struct Accuracy {
    family: Traits,
    n: usize,
    /// The rounding error of a deviance, from the size of the terms that cancel in it.
    noise: f64,
}

impl Accuracy {
    /// For `n` rows whose responses add up to `total`.
    pub fn new(family: Traits, n: usize, total: f64) -> Self {
        let size = if family.needs_log_y { 10.0 * total } else { 0.0 };
        Self { family, n, noise: 4.0 * f64::EPSILON * (size + n as f64) }
    }

    pub fn tolerance(self, Precision { within, closing }: Precision) -> Tolerance {
        let n = self.n.max(1) as f64;
        if self.family.has_dispersion() {
            Tolerance { relative: within / n, ..Tolerance::absolute(1e-24 * n, self.noise) }
        } else {
            Tolerance { closing, ..Tolerance::absolute(within, self.noise) }
        }
    }

    /// For a named method: `within` this, unless a dispersion is estimated. Pearson's statistic
    /// errs by the root of what a step promises, so such a fit goes on to its rounding error.
    pub fn precision(self, within: f64) -> Precision {
        let within = if self.family.has_dispersion() { 1e-16 * self.n as f64 } else { within };
        Precision { within, closing: 0.0 }
    }

    pub fn dispersion(self, pearson: f64, rank: usize) -> f64 {
        let estimate = pearson / (self.n.max(rank + 1) - rank) as f64;
        if self.family.has_dispersion() { estimate.max(PERFECT_FIT) } else { 1.0 }
    }

    /// From the `gain` in deviance, and the larger model's Pearson statistic and rank.
    pub fn test(self, gain: f64, df: u32, pearson: f64, rank: usize) -> Test {
        if self.family.is_least_squares() {
            let statistic = self.n as f64 * (gain.max(0.0) / pearson).ln_1p();
            return Test::new(self.family.reference, statistic, df, self.n, rank);
        }
        let statistic = if gain > self.noise { gain / self.dispersion(pearson, rank) } else { 0.0 };
        Test::new(self.family.reference, statistic, df, self.n, rank)
    }
}
