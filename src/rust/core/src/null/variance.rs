//! The variance of relatives, by restricted maximum likelihood (REML).

use super::relatives::{Order, Relatives, Whitener};
use crate::fit::algebra::gram;
use crate::fit::cholesky::{Cholesky, DEPENDENT};
use crate::fit::column::Column;
use crate::{Control, Result};
use rayon::prelude::*;

/// The logarithm of the variance, against that of the noise, lies within this of 0.
const REACH: f64 = 7.0;

/// A response as a weighted linear model.
pub(super) struct Working<'a> {
    pub n: usize,
    pub response: Column,
    /// What the offset leaves of it.
    pub rest: Column,
    pub weights: Column,
    pub fixed: &'a [Column],
}

impl Working<'_> {
    /// The search starts from `shared`, if that is above 0.
    pub fn variance(&self, relatives: &Relatives, shared: f64, control: &Control) -> Result<f64> {
        // It takes the weights to be about 1.
        let unit = self.n as f64 / self.weights.values().iter().sum::<f64>();
        let loss = |log: f64| self.loss(relatives, unit * log.exp(), control);
        let start = if shared > 0.0 { (shared / unit).ln() } else { descend(loss, 0.0, 1.5)? };
        Ok(unit * descend(loss, start, 0.4)?.exp())
    }

    /// Minus twice the log-likelihood. The response varies more than its noise, and the rest less,
    /// as the offset has fitted some noise too. Their products have just the noise's covariance.
    fn loss(&self, relatives: &Relatives, shared: f64, control: &Control) -> Result<f64> {
        let whitener = Whitener::new(relatives, &self.weights, shared, Order::Any, control)?;
        let all = self.fixed.par_iter().chain([&self.response, &self.rest]);
        let whiten = |column| control.check().map(|()| whitener.whiten(control.kernel, column));
        let all: Vec<Column> = all.map(whiten).collect::<Result<_>>()?;
        let products = gram(control.kernel, &all, &Column::filled(self.n, 1.0));
        let (size, rows) = (self.fixed.len(), products.chunks(all.len()).collect::<Vec<_>>());
        let fit = |scores: &[f64]| {
            let mut made = Cholesky::default();
            (0..size).for_each(|k| made.offer(rows[k], scores[k], DEPENDENT * rows[k][k]));
            made
        };
        let (response, rest) = (fit(rows[size]), fit(rows[size + 1]));
        let fitted: f64 = response.scores.iter().zip(&rest.scores).map(|(a, b)| a * b).sum();
        let least = rows[size + 1][size + 1] - rest.explained(0..rest.rank());
        let squares = (rows[size + 1][size] - fitted).max(least);
        let determinants = whitener.log_determinant + rest.log_determinant();
        Ok((self.n - rest.rank()) as f64 * squares.ln() + determinants)
    }
}

/// Walks downhill in steps, and returns the bottom of the parabola through the last three points.
fn descend(loss: impl Fn(f64) -> Result<f64>, mut at: f64, step: f64) -> Result<f64> {
    let mut losses = [loss(at - step)?, loss(at)?, loss(at + step)?];
    while at.abs() < REACH {
        let [before, here, after] = losses;
        if before < here.min(after) {
            at -= step;
            losses = [loss(at - step)?, before, here];
        } else if after < here {
            at += step;
            losses = [here, after, loss(at + step)?];
        } else {
            let bend = before - 2.0 * here + after;
            return Ok(if bend > 0.0 { at + step * (before - after) / (2.0 * bend) } else { at });
        }
    }
    Ok(at.clamp(-REACH, REACH))
}
