//! Columns and covariates in the single-precision forms that the bounds read.

use crate::Result;
use crate::fit::{Bound, Fitter, Response, Variable};
use crate::simd::{Line, floats, floats_mut};

/// A factor of the odds or mean is kept within e to this power either way, so that
/// products of two stay well inside single precision.
const MOST_LOG_FACTOR: f64 = 34.0;

/// Covariates that share a pass of the product kernel.
pub(super) const COVARIATE_BATCH: usize = 4;

/// What all pairs share.
pub(super) struct Shared {
    pub bound: Option<Bound>,
    pub n: usize,
    /// An orthonormal basis of the covariates, orthogonal to the intercept.
    pub covariates: Vec<Scaled>,
    /// The same by batch, then sample.
    pub covariate_batches: Vec<Vec<[f32; COVARIATE_BATCH]>>,
    /// The response's least-squares residual on the covariates, of norm 1.
    pub residual: Vec<Line>,
    pub y: Vec<Line>,
    pub y_total: f64,
    pub y_variance: f64,
    /// The linear predictor and deviance of the covariates alone, where a bound needs them.
    baseline: Option<(Vec<f64>, f64)>,
}

/// Values padded with zeros, and the greatest of their sizes.
pub(super) struct Scaled {
    pub values: Vec<Line>,
    pub extent: f64,
}

impl Scaled {
    fn new(values: Vec<Line>) -> Self {
        let extent = floats(&values).iter().fold(0.0, |top: f32, value| top.max(value.abs()));
        Self { values, extent: extent.into() }
    }
}

/// A numeric or two-level predictor.
pub(super) struct Prepared {
    /// Centred, of norm 1, and 0 where missing.
    pub x: Scaled,
    /// 0 where missing. Elsewhere 1 for the Gaussian family; for the others, the product
    /// of two predictors' factors is the odds or mean of a model without interaction.
    pub factor: Vec<Line>,
    /// The correlation with the residual. Then for the Gaussian family that with each
    /// covariate; for the others, nearly the main effect's deviance, and the extent.
    pub summaries: Vec<f32>,
}

impl Shared {
    pub fn new(response: &Response, fitter: &mut Fitter) -> Result<Self> {
        let bound = response.family.bound;
        let (basis, residual) = fitter.dense.covariate_space()?;
        let baseline = match bound {
            Some(Bound::Logistic | Bound::LogLinear) => fitter.dense.linear_predictor(None)?,
            Some(Bound::LeastSquares) | None => None,
        };
        let n = response.y.len();
        let packed = |column: &Vec<f64>| Scaled::new(Line::pack(column.iter().copied()));
        let interleaved = |batch: &[Vec<f64>]| {
            let value =
                |k: usize, row: usize| batch.get(k).map_or(0.0, |column| column[row] as f32);
            (0..n).map(|row| std::array::from_fn(|k| value(k, row))).collect()
        };
        let y_total: f64 = response.y.iter().sum();
        let squares = response.y.iter().map(|y| (y - y_total / n as f64).powi(2));
        Ok(Self {
            bound,
            n,
            covariates: basis[1..].iter().map(packed).collect(),
            covariate_batches: basis[1..].chunks(COVARIATE_BATCH).map(interleaved).collect(),
            residual: standardise(&residual),
            y: Line::pack(response.y.iter().copied()),
            y_total,
            y_variance: squares.sum::<f64>() / n as f64,
            baseline: baseline.map(|(eta, deviance)| (eta.to_vec(), deviance)),
        })
    }

    /// The length of [`Prepared::summaries`].
    pub fn summaries(&self) -> usize {
        if self.bound == Some(Bound::LeastSquares) { 1 + self.covariates.len() } else { 3 }
    }

    /// `None` where no bound applies, so that every pair of the column is fitted exactly.
    pub fn prepare(&self, values: &[f64], fitter: &mut Fitter) -> Result<Option<Prepared>> {
        if self.bound != Some(Bound::LeastSquares) && self.baseline.is_none() {
            return Ok(None);
        }
        let x = Scaled::new(standardise(values));
        let correlation = |other: &[Line]| {
            let products = floats(&x.values).iter().zip(floats(other));
            products.map(|(&a, &b)| f64::from(a) * f64::from(b)).sum::<f64>() as f32
        };
        let mut summaries = vec![correlation(&self.residual)];
        let mut factor = Line::pack(values.iter().map(|value| f64::from(!value.is_nan())));
        let Some((baseline, baseline_deviance)) = &self.baseline else {
            summaries
                .extend(self.covariates.iter().map(|covariate| correlation(&covariate.values)));
            return Ok(Some(Prepared { x, factor, summaries }));
        };
        let variable = Variable { values, categorical: false };
        let Some((eta, deviance)) = fitter.dense.linear_predictor(Some(variable))? else {
            return Ok(None);
        };
        let rows = floats_mut(&mut factor).iter_mut().zip(baseline);
        for ((factor, baseline), eta) in rows.filter(|(present, _)| **present > 0.0).zip(eta) {
            let log_factor = eta - baseline / 2.0;
            if log_factor.abs() > MOST_LOG_FACTOR {
                return Ok(None);
            }
            *factor = log_factor.exp() as f32;
        }
        summaries
            .extend([(0.9999 * (baseline_deviance - deviance) - 1e-5) as f32, x.extent as f32]);
        Ok(Some(Prepared { x, factor, summaries }))
    }
}

/// Centred and of norm 1, with 0 for NaN.
fn standardise(values: &[f64]) -> Vec<Line> {
    let present = || values.iter().filter(|value| !value.is_nan());
    // Shifting by one of the values first keeps the digits that a large mean would take.
    let origin = present().next().map_or(0.0, |value| value / 2.0);
    let extent = present().fold(f64::MIN_POSITIVE, |top, x| top.max((x / 2.0 - origin).abs()));
    let scale = 1.0 / extent;
    let shifted = |value: &f64| (value / 2.0 - origin) * scale;
    let mean = present().map(shifted).sum::<f64>() / present().count() as f64;
    let squares = present().map(|value| (shifted(value) - mean).powi(2)).sum::<f64>();
    let unit = if squares > 0.0 { 1.0 / squares.sqrt() } else { 0.0 };
    Line::pack(values.iter().map(|x| if x.is_nan() { 0.0 } else { (shifted(x) - mean) * unit }))
}
