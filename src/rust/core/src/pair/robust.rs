//! A p-value that assumes no common variance and no shape of the noise.
//!
//! Let `r` be the smaller model's residual and `w` what its terms leave of the product. The
//! score is the sum of `w r`. Flipping the signs of those terms at random gives a null
//! distribution that holds whatever each row's variance. Skewed noise makes it err on one
//! side and the model's own test on the other, so the larger of the two p-values is reported.
//! The exceptions are in [`super::ordinary`] and [`super::unflipped`].

use super::ordinary::{LEAST_CHECKED, Sample};
use super::probes::Mixed;
use super::unflipped::{Gain, Larger, MOST_IMBALANCE, Trust};
use crate::fit::Traits;
use crate::fit::algebra::{gram, subtract_here};
use crate::fit::cholesky::{Cholesky, DEPENDENT, inner};
use crate::fit::column::{Chunk, Column, dot, map_rows, product, scale, sum_rows};
use crate::fit::math::{exp, ln};
use crate::null::linear::{add_leverage, studentised};
use crate::null::noise::Noise;
use crate::simd::{Kernel, Simd, per_kernel};
use crate::tails::log_tail;
use crate::test::{Reference, Test};
use std::cell::OnceCell;
use std::f64::consts::LN_2;

/// A strong effect must survive the loss of so many of the rows that favour it most.
const TRIMMED: usize = 3;
/// That test needs so many residual degrees of freedom to start from.
const LEAST_TRIMMED: usize = 8;
/// With fewer than so many, flipped signs seldom reach a small p-value.
const SMALL_SAMPLE: usize = 40;
/// With so many counts expected in each cell, a likelihood ratio is chi-square.
const ENOUGH_COUNTS: f64 = 5.0;

/// The smaller model at its fit.
pub(super) struct Smaller<'a> {
    pub kernel: Kernel,
    /// Orthonormal, also to the model's own columns.
    pub products: Vec<Column>,
    pub scores: Vec<f64>,
    /// By the df of a test, how many of them it has.
    pub ranks: Vec<usize>,
    pub slopes: Column,
    pub weights: Column,
    pub leverage: Column,
    pub studentised: OnceCell<Column>,
    /// The pair's standardised main effects, if this is least squares on like rows.
    pub mains: Option<Vec<Column>>,
    /// The signs of relatives are flipped together.
    pub mixed: Option<Mixed<'a>>,
    /// The squared Pearson residuals, of `n` rows and `left` degrees of freedom.
    pub squares: f64,
    pub n: usize,
    pub left: usize,
    pub family: Traits,
    /// Whether the rows are the cells of a table, and whether they outnumber the pairs.
    pub tabulated: bool,
    pub narrow: bool,
    pub design_effect: f64,
}

impl Smaller<'_> {
    /// Makes the test robust. Unless this is least squares, the log p-value that the robust tests
    /// give is `known` already.
    pub fn guard(&self, test: &mut Test, known: Option<f64>) {
        let df = self.ranks[test.df as usize];
        let Self { kernel, slopes, weights, leverage, .. } = self;
        let (kernel, products, scores) = (*kernel, &self.products[..df], &self.scores[..df]);
        if df == 0 {
            test.log_p = 0.0;
            return;
        }
        let mut change = [Column::filled(slopes.values().len(), 0.0)];
        let added = self.added(products);
        subtract_here(kernel, &mut change, products, scores);
        let all = [slopes, weights, &change[0], leverage, &added];
        let after =
            map_rows(kernel, all, |[r, w, step, h, more]| studentised(r + w * step, h + more));

        let even = self.sample().filter(|rows| rows.is_even(&after, &added));
        let checked = even.as_ref().filter(|_| self.left >= LEAST_CHECKED);
        let normal = checked.filter(|rows| rows.looks_normal(self.residuals()));
        if normal.is_some() && self.mixed.is_none() {
            return;
        }
        let mut log_p = known.unwrap_or_else(|| self.flipped(test.df));
        if log_p > test.log_p && known.is_none() {
            let gain = inner(scores, scores);
            let squares = (self.squares - gain).max(1e-15 * self.squares);
            let noise = Noise::new(self.family, squares, self.left.saturating_sub(df));
            let gain = Gain { deviance: gain, df: df as u32, noise };
            log_p = log_p.min(self.by_larger(gain, self.trust(test.df), scores, [&added, &after]));
            let other = match self.mixed {
                Some(mixed) => normal.and_then(|rows| self.by_mixed_model(mixed, rows, df, &after)),
                None => (even.filter(|rows| rows.looks_normal(&after)))
                    .map(|rows| self.trimmed(rows.mains, products, scores, &change[0])),
            };
            log_p = log_p.min(other.unwrap_or(0.0));
        }
        if self.design_effect > 1.0 {
            // The model's own test must allow for sampling weights to be a check on the other.
            log_p = log_p.max(log_tail(test.statistic / self.design_effect, test.df));
        }
        test.log_p = test.log_p.max(log_p);
        if let Some(effect) = &mut test.effect {
            let terms = self.terms(&products[0], &after);
            let [real] = sum_rows(kernel, [&added], |added| added);
            let left = (self.squares - scores[0] * scores[0]) / (self.left.max(2) - 1) as f64;
            let assumed = real.max(1e-12) * if self.scale_free() { left } else { 1.0 };
            effect.std_error *= (dot(kernel, &terms, &terms) / assumed).sqrt().max(1.0);
        }
    }

    /// The tests of [`Larger`], for a family whose larger model has been fitted. `refitted` has the
    /// same columns at that fit, where the linear predictor has `moved` so far.
    pub fn unflipped(
        &self,
        refitted: &Self,
        df: u32,
        gain: f64,
        noise: Noise,
        moved: &Column,
    ) -> f64 {
        let Self { kernel, slopes, weights, leverage, .. } = refitted;
        let (kernel, products) = (*kernel, &refitted.products[..refitted.ranks[df as usize]]);
        let added = refitted.added(products);
        let after = map_rows(kernel, [slopes, leverage, &added], |[r, h, a]| studentised(r, h + a));
        let moved = product(kernel, moved, weights);
        let along: Vec<f64> = products.iter().map(|own| dot(kernel, own, &moved)).collect();
        let fit = Gain { deviance: gain, df: self.ranks[df as usize] as u32, noise };
        refitted.by_larger(fit, self.trust(df), &along, [&added, &after])
    }

    /// The fitted interaction is so far `along` each product.
    fn by_larger(
        &self,
        gain: Gain,
        trust: Option<Trust>,
        along: &[f64],
        [added, residuals]: [&Column; 2],
    ) -> f64 {
        let Self { kernel, ref weights, ref leverage, left, mixed, .. } = *self;
        let norm = inner(along, along).sqrt();
        let mut direction = [Column::filled(weights.values().len(), 0.0)];
        let factors: Vec<f64> = along.iter().map(|own| -own / norm.max(1e-300)).collect();
        subtract_here(kernel, &mut direction, &self.products[..along.len()], &factors);
        let [direction] = direction;
        let larger =
            Larger { kernel, gain, weights, direction, leverage, added, residuals, left, trust };
        match mixed {
            Some(own) => larger.log_p(|rows| own.relatives.by_unit(&rows), own.probed.pulled_in),
            None => larger.log_p(|rows| rows, 1.0),
        }
    }

    /// Only independent rows whose noise is estimated are trusted at all. A small sample has no
    /// other test to turn to, and with few pairs the model's is not needed far out in its tail. The
    /// cells of a table differ in leverage because they differ in size, which the model knows.
    fn trust(&self, df: u32) -> Option<Trust> {
        let allowance = match (self.tabulated, self.narrow && self.left < SMALL_SAMPLE) {
            (true, _) => f64::INFINITY,
            (false, true) => MOST_IMBALANCE,
            (false, false) => 1.0,
        };
        let excess = || if self.family.has_dispersion() { 1.0 } else { self.sparseness(df) };
        (self.mixed.is_none() && self.scale_free()).then(|| Trust { allowance, excess: excess() })
    }

    /// Where few counts are expected, the mean of a likelihood ratio is above its degrees of
    /// freedom, by this factor (Williams, 1976).
    fn sparseness(&self, df: u32) -> f64 {
        let (kernel, products) = (self.kernel, &self.products[..self.ranks[df as usize]]);
        let each = |[a, h, w]: [f64; 3]| [a * (a + 2.0 * h) / w.max(1e-300)];
        let [scarce] =
            sum_rows(kernel, [&self.added(products), &self.leverage, &self.weights], each);
        let expected = products.len() as f64 / scarce;
        if expected < ENOUGH_COUNTS { 1.0 + 1.0 / (6.0 * expected) } else { 1.0 }
    }

    /// What the products add to each row's leverage.
    fn added(&self, products: &[Column]) -> Column {
        let mut added = Column::filled(self.slopes.values().len(), 0.0);
        add_leverage(self.kernel, &mut added, products, &self.weights);
        added
    }

    fn scale_free(&self) -> bool {
        !self.family.settles_variance
    }

    /// The rows, if the model's own test could stand on them.
    fn sample(&self) -> Option<Sample<'_>> {
        let Self { kernel, weights: known, n, .. } = self;
        let mains = self.mains.as_ref().filter(|_| self.left >= LEAST_TRIMMED)?;
        Some(Sample { kernel: *kernel, known, n: *n, mains, negligible: 1e-13 * self.squares })
    }

    /// The F test of the first `df` products, if the relatives' model fits along them.
    fn by_mixed_model(
        &self,
        mixed: Mixed,
        rows: &Sample,
        df: usize,
        after: &Column,
    ) -> Option<f64> {
        let left = self.left - df.min(self.left - 1);
        let freedom = mixed.freedom(rows, left, &self.products[..df], [self.residuals(), after])?;
        let gain = inner(&self.scores[..df], &self.scores[..df]);
        let noise = (self.squares - gain).max(1e-15 * self.squares) / left as f64;
        let statistic = gain / (noise * mixed.probed.understated);
        Some(Test::new(Reference::Dispersion, statistic, df as u32, freedom as usize, 0).log_p)
    }

    fn residuals(&self) -> &Column {
        let columns = [&self.slopes, &self.leverage];
        self.studentised.get_or_init(|| map_rows(self.kernel, columns, |[r, h]| studentised(r, h)))
    }

    /// The parts of a score that are independent.
    fn terms(&self, column: &Column, residuals: &Column) -> Column {
        let by_row = product(self.kernel, column, residuals);
        let Some(Mixed { relatives, probed, .. }) = self.mixed else {
            return by_row;
        };
        let mut sums = relatives.by_unit(&by_row);
        scale(self.kernel, &mut sums, probed.pulled_in.sqrt());
        sums
    }

    /// The sign-flip test or, for several products, the sandwich score test. The rows that
    /// stand for a penalty are normal.
    pub fn flipped(&self, df: u32) -> f64 {
        let (rank, residuals) = (self.ranks[df as usize], self.residuals());
        let (products, scores) = (&self.products[..rank], &self.scores[..rank]);
        if rank == 0 {
            return 0.0;
        }
        let dispersion = if self.scale_free() { self.squares / self.left as f64 } else { 1.0 };
        let (size, real) = (products.len(), gram(self.kernel, products, &self.weights));
        let penalty = |k: usize| dispersion * (f64::from(k % (size + 1) == 0) - real[k]);
        let terms: Vec<Column> = products.iter().map(|own| self.terms(own, residuals)).collect();
        if let [terms] = &terms[..] {
            return sign_flip(self.kernel, terms, penalty(0).max(0.0), scores[0].abs());
        }
        let mut variance = gram(self.kernel, &terms, &Column::filled(terms[0].values().len(), 1.0));
        variance.iter_mut().enumerate().for_each(|(k, entry)| *entry += penalty(k));
        let factor = Cholesky::new(&variance, scores, DEPENDENT);
        log_tail(factor.explained(0..factor.rank()), size as u32)
    }

    /// The F test without the rows that favour the products most. `change` is minus their fit. The
    /// `mains` are fitted again, or they would keep what an outlier had pulled them by.
    fn trimmed(
        &self,
        mains: &[Column],
        products: &[Column],
        scores: &[f64],
        change: &Column,
    ) -> f64 {
        let (size, residuals) = (products.len(), self.slopes.values());
        let mut rows = [(f64::INFINITY, 0); TRIMMED];
        for (row, (step, residual)) in change.values().iter().zip(residuals).enumerate() {
            if step * residual < rows[TRIMMED - 1].0 {
                rows[TRIMMED - 1] = (step * residual, row);
                rows.sort_by(|a, b| a.0.total_cmp(&b.0));
            }
        }
        let mains = [std::slice::from_ref(&self.weights), mains].concat();
        let (first, columns) = (mains.len(), [&mains, products].concat());
        let (width, mut info) = (columns.len(), gram(self.kernel, &columns, &self.weights));
        (first..width)
            .for_each(|k| (first..=k).for_each(|j| info[k * width + j] = f64::from(j == k)));
        let (mut scores, mut squares) = ([&vec![0.0; first], scores].concat(), self.squares);
        for (_, row) in rows {
            let value = |k: usize| columns[k].values()[row];
            squares -= residuals[row] * residuals[row];
            scores.iter_mut().enumerate().for_each(|(k, s)| *s -= value(k) * residuals[row]);
            info.iter_mut()
                .enumerate()
                .for_each(|(k, e)| *e -= value(k / width) * value(k % width));
        }
        let fit = Cholesky::new(&info, &scores, 1e-6);
        let (n, gain) = (self.n - TRIMMED, fit.explained(fit.rank_of(first)..fit.rank()));
        let left = (squares - fit.explained(0..fit.rank())).max(1e-15 * self.squares);
        let statistic = n as f64 * (gain / left).ln_1p();
        Test::new(Reference::LeastSquares, statistic, size as u32, n, self.n - self.left + size)
            .log_p
    }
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
        if curvature <= 1e-12 * variance {
            break;
        }
        let gap = observed - slope - normal * t;
        (t, exponent) = (t + gap / curvature, exponent + gap * gap / (2.0 * curvature));
        if gap * gap <= 1e-5 * curvature {
            break;
        }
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
