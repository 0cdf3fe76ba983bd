//! A p-value that assumes no common variance and no shape of the noise.
//!
//! Let `r` be the smaller model's residual and `w` what its terms leave of the product. The
//! score is the sum of `w r`. Flipping the signs of those terms at random gives a null
//! distribution that holds whatever each row's variance. Skewed noise makes it err on one
//! side and the model's own test on the other, so the larger of the two p-values is reported.
//!
//! That costs power in small samples, as a real effect adds to `r`. So a least-squares test
//! stands where the residuals look normal and evenly spread: given such residuals, permuting
//! them would give nearly the F distribution.

use super::fitted::leverage;
use crate::fit::algebra::{Orthonormal, gram};
use crate::fit::column::{Chunk, Column, add_scaled, dot, multiply};
use crate::fit::math::{exp, ln};
use crate::fit::newton::{factor_row, solve};
use crate::simd::{Kernel, Simd, per_kernel};
use crate::tails::log_tail;
use crate::test::{Reference, Test};
use std::f64::consts::LN_2;

/// A check of the residuals fails at so many standard errors.
const ALARM: f64 = 2.5;
/// Fewer residual degrees of freedom than this are too few to check.
const LEAST_CHECKED: usize = 20;
/// A strong effect must survive the loss of so many of the rows that favour it most.
const TRIMMED: usize = 3;

/// The smaller model at its fit.
pub(super) struct Smaller<'a> {
    pub kernel: Kernel,
    /// Its first `rank` columns are the model's own; the products follow.
    pub design: &'a Orthonormal,
    pub rank: usize,
    pub slopes: &'a Column,
    pub weights: &'a Column,
    /// That of a background which is not among the columns.
    pub outer_leverage: Option<&'a Column>,
    /// The pair's main effects as they are.
    pub mains: &'a [Column],
    /// The squared Pearson residuals, of `n` rows and `left` degrees of freedom.
    pub squares: f64,
    pub n: usize,
    pub left: usize,
    pub scale_free: bool,
    /// Whether it is least squares without weights.
    pub least_squares: bool,
    pub design_effect: f64,
}

impl Smaller<'_> {
    /// Makes the test of the first `larger` columns robust.
    pub fn guard(&self, test: &mut Test, larger: usize) {
        let products = &self.design.columns[self.rank..larger];
        let scores = &self.design.scores[self.rank..larger];
        if products.is_empty() {
            test.log_p = 0.0;
            return;
        }
        let mut own = leverage(&self.design.columns[..self.rank], self.weights);
        add(&mut own, self.outer_leverage);
        let before = studentised(self.slopes, &own);

        let added = leverage(products, self.weights);
        add(&mut own, Some(&added));
        let mut fit = Column::filled(self.slopes.values().len(), 0.0);
        for (product, &score) in products.iter().zip(scores) {
            add_scaled(self.kernel, &mut fit, score, product);
        }
        let mut left = self.slopes.clone();
        let rows = left.values_mut().iter_mut().zip(fit.values()).zip(self.weights.values());
        rows.for_each(|((left, fit), weight)| *left -= weight * fit);
        let after = studentised(&left, &own);

        let even = self.least_squares && self.left >= LEAST_CHECKED && self.is_even(&after, &added);
        if even && self.looks_normal(&before) {
            return;
        }
        let mut log_p = self.flipped(products, scores, &before);
        if even && self.looks_normal(&after) {
            log_p = log_p.min(self.trimmed(products, scores, &fit));
        }
        if self.design_effect > 1.0 {
            // The model's own test must allow for sampling weights to be a check on the other.
            log_p = log_p.max(log_tail(test.statistic / self.design_effect, test.df));
        }
        test.log_p = test.log_p.max(log_p);
        if let Some(effect) = &mut test.effect {
            let mut terms = Column::default();
            multiply(self.kernel, &products[0], &after, &mut terms);
            let real = added.values().iter().sum::<f64>().max(1e-12);
            let left = (self.squares - scores[0] * scores[0]) / (self.left.max(2) - 1) as f64;
            let assumed = real * if self.scale_free { left } else { 1.0 };
            effect.std_error *= (dot(self.kernel, &terms, &terms) / assumed).sqrt().max(1.0);
        }
    }

    /// The sign-flip test or, for several products, the sandwich score test. The rows that
    /// stand for a penalty are normal.
    fn flipped(&self, products: &[Column], scores: &[f64], residuals: &Column) -> f64 {
        let dispersion = if self.scale_free { self.squares / self.left as f64 } else { 1.0 };
        let (size, mut terms) = (products.len(), Column::default());
        let real = gram(self.kernel, products, self.weights);
        let penalty = |k: usize| dispersion * (f64::from(k % (size + 1) == 0) - real[k]);
        if let [product] = products {
            multiply(self.kernel, product, residuals, &mut terms);
            return sign_flip(self.kernel, &terms, penalty(0).max(0.0), scores[0].abs());
        }
        multiply(self.kernel, residuals, residuals, &mut terms);
        let mut variance = gram(self.kernel, products, &terms);
        variance.iter_mut().enumerate().for_each(|(k, entry)| *entry += penalty(k));
        log_tail(quadratic_form(variance, scores.to_vec()), size as u32)
    }

    /// The F test without the rows that favour the products most.
    fn trimmed(&self, products: &[Column], scores: &[f64], fit: &Column) -> f64 {
        let (size, residuals) = (products.len(), self.slopes.values());
        let mut rows: Vec<usize> = (0..residuals.len()).collect();
        let favour = |row: usize| fit.values()[row] * residuals[row];
        rows.select_nth_unstable_by(TRIMMED, |&a, &b| favour(b).total_cmp(&favour(a)));
        let mut info: Vec<f64> = (0..size * size).map(|k| f64::from(k % (size + 1) == 0)).collect();
        let (mut scores, mut squares) = (scores.to_vec(), self.squares);
        for &row in &rows[..TRIMMED] {
            let value = |k: usize| products[k].values()[row];
            squares -= residuals[row] * residuals[row];
            scores.iter_mut().enumerate().for_each(|(k, s)| *s -= value(k) * residuals[row]);
            info.iter_mut().enumerate().for_each(|(k, e)| *e -= value(k / size) * value(k % size));
        }
        let (n, gain) = (self.n - TRIMMED, quadratic_form(info, scores));
        let statistic = n as f64 * (gain / (squares - gain).max(1e-15 * self.squares)).ln_1p();
        Test::new(Reference::LeastSquares, statistic, size as u32, n, self.n - self.left + size)
            .log_p
    }

    /// By skewness and kurtosis. Light tails do no harm.
    fn looks_normal(&self, residuals: &Column) -> bool {
        let (n, mut squares, mut cubes) = (self.n as f64, Column::default(), Column::default());
        multiply(self.kernel, residuals, residuals, &mut squares);
        multiply(self.kernel, residuals, &squares, &mut cubes);
        let moment = |a, b| dot(self.kernel, a, b) / n;
        let variance = moment(residuals, residuals);
        let skewness = moment(residuals, &squares) / (variance * variance.sqrt());
        let kurtosis = moment(residuals, &cubes) / (variance * variance) - 3.0;
        variance * n < 1e-13 * self.squares
            || skewness.abs() < ALARM * (6.0 / n).sqrt() && kurtosis < ALARM * (24.0 / n).sqrt()
    }

    /// Whether the squared residuals go neither with a main effect nor up with the products'
    /// leverage (Koenker's test).
    fn is_even(&self, residuals: &Column, leverage: &Column) -> bool {
        let (n, mut squares) = (self.n as f64, Column::default());
        multiply(self.kernel, residuals, residuals, &mut squares);
        let sum = |a, b| dot(self.kernel, a, b);
        let (total, added) = (sum(&squares, self.weights), sum(leverage, self.weights));
        let spread = sum(&squares, &squares) - total * total / n;
        let alarming = |covariance: f64, own: f64| covariance > ALARM * (spread * own / n).sqrt();
        let with_leverage = sum(&squares, leverage) - total * added / n;
        // The main effects have mean 0 and variance 1.
        total < 1e-13 * self.squares
            || !alarming(with_leverage, sum(leverage, leverage) - added * added / n + 1e-12 / n)
                && !self.mains.iter().any(|main| alarming(sum(&squares, main).abs(), n))
    }
}

fn add(sum: &mut Column, addend: Option<&Column>) {
    let addends = addend.map_or(&[][..], Column::values);
    sum.values_mut().iter_mut().zip(addends).for_each(|(sum, addend)| *sum += addend);
}

/// A fit pulls each residual in by its leverage. This undoes that.
fn studentised(residuals: &Column, leverage: &Column) -> Column {
    let mut scaled = residuals.clone();
    let rows = scaled.values_mut().iter_mut().zip(leverage.values());
    rows.for_each(|(residual, leverage)| *residual /= (1.0 - leverage).max(1e-3).sqrt());
    scaled
}

fn quadratic_form(mut matrix: Vec<f64>, mut vector: Vec<f64>) -> f64 {
    for row in 0..vector.len() {
        factor_row(&mut matrix, vector.len(), row, 1e-9);
    }
    solve(&matrix, &mut vector)
}

/// The log of the chance that the terms with random signs, plus a normal of this variance, add
/// up to `observed` or more either way. It is Barndorff-Nielsen's saddlepoint approximation,
/// within Chernoff's bound.
fn sign_flip(kernel: Kernel, terms: &Column, normal: f64, observed: f64) -> f64 {
    let variance = dot(kernel, terms, terms) + normal;
    if observed * observed <= 0.25 * variance {
        return log_tail(observed * observed / variance.max(1e-300), 1);
    }
    // The slope is concave, so Newton's steps rise to the saddlepoint without passing it.
    let (mut t, mut exponent, mut curvature) = (observed / variance, 0.0, variance);
    for _ in 0..25 {
        let [value, slope, bend] = cumulants(kernel, terms, t);
        exponent = t * observed - value - normal * t * t / 2.0;
        curvature = bend + normal;
        let gap = observed - slope - normal * t;
        if gap * gap <= 1e-9 * curvature || curvature <= 1e-12 * variance {
            break;
        }
        t += gap / curvature;
    }
    let root = (2.0 * exponent.max(1e-9)).sqrt();
    let z = (root + (t * curvature.sqrt() / root).ln() / root).max(0.0);
    log_tail(z * z, 1).min(LN_2 - exponent).min(0.0)
}

per_kernel!(fn cumulants(terms: &Column, t: f64) -> [f64; 3] = cumulants_on);

/// `Σ ln cosh(t s)` and its first two derivatives.
#[inline(always)]
fn cumulants_on<S: Simd>(_: S, terms: &Column, t: f64) -> [f64; 3] {
    let mut sums = [bytemuck::Zeroable::zeroed(); 3];
    let [value, slope, bend]: &mut [Chunk; 3] = &mut sums;
    for chunk in &terms.0 {
        for (lane, term) in chunk.0.iter().enumerate() {
            let (size, fall) = (term.abs(), exp(-2.0 * t * term.abs()));
            let share = 1.0 / (1.0 + fall);
            value.0[lane] += t * size + ln(0.5 + 0.5 * fall);
            slope.0[lane] += size * (1.0 - fall) * share;
            bend.0[lane] += 4.0 * size * size * fall * share * share;
        }
    }
    sums.map(|sum| sum.sum())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_saddlepoint_is_near_the_count_of_all_sign_patterns() {
        let terms: Vec<f64> = (1..=20).map(|k| (f64::from(k) * 0.77).sin() + 1.3).collect();
        let sum = |signs: u32| {
            terms.iter().enumerate().map(|(k, t)| if signs >> k & 1 == 1 { *t } else { -t }).sum()
        };
        let sums: Vec<f64> = (0..1 << 20).map(sum).collect();
        for observed in [2.0, 8.0, 15.0, 21.0, 24.0] {
            let exact = sums.iter().filter(|sum| sum.abs() >= observed).count() as f64;
            for kernel in Kernel::available() {
                let found = sign_flip(kernel, &Column::from_values(&terms), 0.0, observed);
                assert!((found - (exact / sums.len() as f64).ln()).abs() < 0.1, "{observed}");
            }
        }
    }
}
