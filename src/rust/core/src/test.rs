//! The result of comparing two nested models.

use crate::tails::{log_beta_tail, log_f_tail, log_tail};

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Test {
    /// The likelihood-ratio statistic.
    pub statistic: f64,
    pub df: u32,
    /// The rows it used.
    pub n: u32,
    /// The logarithm of the p-value, which stays finite where that underflows.
    pub log_p: f64,
    pub effect: Option<Effect>,
}

/// The coefficient that a test of one degree of freedom is about.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Effect {
    pub estimate: f64,
    pub std_error: f64,
}

/// What a statistic is compared with.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Reference {
    ChiSquare,
    /// The exact F test, for the statistic `n ln(RSS0 / RSS1)`. Its p-value is never below
    /// the chi-square's, so a cut-off from that prunes safely.
    LeastSquares,
    /// The F test, for a gain in deviance over an estimated dispersion.
    Dispersion,
}

impl Test {
    /// `rank` is that of the larger model. Where a dispersion is estimated, it is below `n`.
    pub fn new(reference: Reference, statistic: f64, df: u32, n: usize, rank: usize) -> Self {
        let left = n.saturating_sub(rank).max(1) as f64;
        let log_p = match reference {
            Reference::ChiSquare => log_tail(statistic, df),
            Reference::LeastSquares => {
                log_beta_tail(-statistic / n as f64, left / 2.0, f64::from(df) / 2.0)
            }
            Reference::Dispersion => log_f_tail(statistic, df, left),
        };
        Self { statistic, df, n: n as u32, log_p, effect: None }
    }

    /// Nothing changes for a test of several degrees of freedom.
    pub fn with_effect(self, estimate: f64, variance: f64) -> Self {
        let effect = Effect { estimate, std_error: variance.max(0.0).sqrt() };
        Self { effect: (self.df == 1).then_some(effect), ..self }
    }

    /// With the effect in another unit.
    pub fn scaled(self, factor: f64) -> Self {
        let scaled = |effect: Effect| Effect {
            estimate: effect.estimate * factor,
            std_error: effect.std_error * factor.abs(),
        };
        Self { effect: self.effect.map(scaled), ..self }
    }

    pub fn chi_square(statistic: f64, df: u32, n: usize) -> Self {
        Self::new(Reference::ChiSquare, statistic, df, n, 0)
    }
}

/// A pair of columns, `i < j`, and its test.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Hit {
    pub i: u32,
    pub j: u32,
    pub test: Test,
}
