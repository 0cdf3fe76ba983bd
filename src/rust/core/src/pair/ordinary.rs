//! When a least-squares test may stand without flipped signs.
//!
//! Flipping costs power, as a real effect adds to the residuals that are flipped. It is not needed
//! where they look normal and evenly spread: given such residuals, permuting them would give
//! nearly the F distribution.
//!
//! Among relatives, the rows are whitened, and three more things could go wrong. The families' own
//! effects could be skewed or uneven, so they get the same checks. Relatives could be alike in a
//! way that the mixed model lacks, so its variance is set against that of the sums over families.
//! And that variance may rest on few families, which costs degrees of freedom.

use super::probes::Mixed;
use crate::fit::column::{Column, dot, map_rows, product, sum_rows};
use crate::simd::Kernel;

/// A check of the residuals fails at so many standard errors.
pub(super) const ALARM: f64 = 2.5;
/// Fewer residual degrees of freedom than this are too few to check.
pub(super) const LEAST_CHECKED: usize = 20;

/// The rows, or families, whose residuals are checked.
pub(super) struct Sample<'a> {
    pub kernel: Kernel,
    /// It is 1 for each of the `n` that count, and otherwise 0.
    pub known: &'a Column,
    pub n: usize,
    /// The pair's standardised main effects.
    pub mains: &'a [Column],
    /// Residuals whose squares add up to less are rounding error.
    pub negligible: f64,
}

impl Sample<'_> {
    /// By skewness and kurtosis. Light tails do no harm.
    pub fn looks_normal(&self, residuals: &Column) -> bool {
        let powers = |[r]: [f64; 1]| [r * r, r * r * r, (r * r) * (r * r)];
        let n = self.n as f64;
        let [variance, third, fourth] =
            sum_rows(self.kernel, [residuals], powers).map(|sum| sum / n);
        let skewness = third / (variance * variance.sqrt());
        let kurtosis = fourth / (variance * variance) - 3.0;
        variance * n < self.negligible
            || skewness.abs() < ALARM * (6.0 / n).sqrt() && kurtosis < ALARM * (24.0 / n).sqrt()
    }

    /// Whether the squared residuals go neither with a main effect nor up with the products'
    /// leverage (Koenker's test).
    pub fn is_even(&self, residuals: &Column, leverage: &Column) -> bool {
        let n = self.n as f64;
        let [total, fourth] = sum_rows(self.kernel, [residuals], |[r]| [r * r, (r * r) * (r * r)]);
        let standard_score = |column: &Column| {
            let sums = |[r, x, known]: [f64; 3]| [r * r * x, known * x, known * x * x];
            let [both, sum, squares] = sum_rows(self.kernel, [residuals, column, self.known], sums);
            let spreads = (fourth - total * total / n) * (squares - sum * sum / n + 1e-12 / n);
            (both - total * sum / n) / (spreads / n).sqrt()
        };
        total < self.negligible
            || !(standard_score(leverage) > ALARM
                || self.mains.iter().any(|main| standard_score(main).abs() > ALARM))
    }
}

impl Mixed<'_> {
    /// The degrees of freedom behind the variance of the `products`' scores (Satterthwaite), if
    /// the model fits along them. The residuals are those before and after they are fitted.
    pub fn freedom(
        &self,
        rows: &Sample,
        left: usize,
        products: &[Column],
        [before, after]: [&Column; 2],
    ) -> Option<f64> {
        let (kernel, n) = (rows.kernel, self.relatives.unit_count());
        let sums = |a: &Column, b: &Column| self.relatives.by_unit(&product(kernel, a, b));
        let noise = dot(kernel, after, after) / rows.n as f64;
        let varies_as_assumed = |own: &Column| {
            let (terms, shares) = (sums(own, after), sums(own, own));
            let excess = dot(kernel, &terms, &terms) / noise - dot(kernel, own, own);
            excess < ALARM * (2.0 * dot(kernel, &shares, &shares)).sqrt()
        };

        let sizes = sums(self.intercept, self.intercept);
        let between = |column: &Column| {
            let all = [&sums(column, self.intercept), &sizes];
            map_rows(kernel, all, |[sum, size]| if size > 0.0 { sum / size.sqrt() } else { 0.0 })
        };
        let mut leverage = Column::filled(n, 0.0);
        for own in products {
            leverage = map_rows(kernel, [&leverage, &between(own)], |[sum, w]| sum + w * w);
        }
        let (known, counts) = (&Column::filled(n, 1.0), self.relatives.by_unit(rows.known));
        let mean = |main| {
            map_rows(kernel, [&self.relatives.by_unit(main), &counts], |[sum, k]| sum / k.max(1.0))
        };
        let mains: Vec<Column> = rows.mains.iter().map(mean).collect();
        let families = Sample { known, n, mains: &mains, ..*rows };
        let fits = n >= LEAST_CHECKED
            && products.iter().all(varies_as_assumed)
            && families.looks_normal(&between(before))
            && families.is_even(&between(after), &leverage);

        let share = dot(kernel, &leverage, known) / products.len() as f64;
        let within = (1.0 - share).powi(2) / (rows.n - n).max(1) as f64;
        fits.then(|| left as f64 / rows.n as f64 / (share * share / n as f64 + within))
    }
}
