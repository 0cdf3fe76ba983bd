//! How closely a family's fits converge, and the test from two of them.

use super::newton::Tolerance;
use super::{PERFECT_FIT, Traits};
use crate::test::Test;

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

    pub fn tolerance(self) -> Tolerance {
        // Pearson's statistic errs by the root of what a step promises, the deviance by less.
        if self.family.has_dispersion() {
            Tolerance { relative: 1e-16, ..Tolerance::absolute(1e-26 * self.n as f64, self.noise) }
        } else {
            Tolerance::absolute(1e-7, self.noise)
        }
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
