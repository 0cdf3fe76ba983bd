//! The variance of a model's noise, and how well it is known.

use crate::fit::{PERFECT_FIT, Traits};
use crate::tails::log_f_tail;

#[derive(Clone, Copy)]
pub(crate) struct Noise {
    pub variance: f64,
    /// Its degrees of freedom, which may be infinite.
    pub freedom: f64,
}

impl Noise {
    /// From a fit's squared Pearson residuals, which have `left` degrees of freedom.
    ///
    /// Counts vary at least as their family says, and only any excess is estimated. So its degrees
    /// of freedom are Satterthwaite's for a sum with one known part. A table of counts that fits
    /// then gets the chi-square test, however few its rows.
    pub fn new(family: Traits, squares: f64, left: usize) -> Self {
        let (spread, freedom) = (squares / left.max(1) as f64, left.max(1) as f64);
        if family.has_dispersion() {
            Self { variance: spread.max(PERFECT_FIT), freedom }
        } else if family.settles_variance || spread <= 1.0 || left == 0 {
            Self { variance: 1.0, freedom: f64::INFINITY }
        } else {
            Self { variance: spread, freedom: freedom * (spread / (spread - 1.0)).powi(2) }
        }
    }

    /// The log p-value of a gain in deviance.
    pub fn log_p(self, gain: f64, df: u32) -> f64 {
        log_f_tail(gain / self.variance, df, self.freedom)
    }
}
