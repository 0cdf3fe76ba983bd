//! Columns and covariates in the single-precision forms that the bounds read.

use crate::Result;
use crate::fit::{Family, Fitter, Response, Variable};
use crate::simd::{Line, floats, floats_mut};

/// A factor of the odds or mean is kept within e to this power either way, so that
/// products of two stay well inside single precision.
const MOST_LOG_FACTOR: f64 = 34.0;

/// What all pairs share.
pub(super) struct Shared {
    pub family: Family,
    pub n: usize,
    /// An orthonormal basis of the covariates, orthogonal to the intercept.
    pub covariates: Vec<Scaled>,
    /// The response; for the Gaussian family, its residual on the covariates, of norm 1.
    pub y: Vec<Line>,
    pub y_total: f64,
    /// The linear predictor of the covariates alone.
    baseline: Vec<f64>,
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
}

impl Shared {
    pub fn new(response: &Response, fitter: &mut Fitter) -> Result<Self> {
        let family = response.family;
        let (basis, residual) = fitter.covariate_space()?;
        let y = if family == Family::Gaussian {
            standardise(&residual)
        } else {
            Line::pack(response.y.iter().copied())
        };
        let baseline = match family {
            Family::Binomial | Family::Poisson => fitter.linear_predictor(None)?,
            _ => None,
        };
        let packed = |column: &Vec<f64>| Scaled::new(Line::pack(column.iter().copied()));
        Ok(Self {
            family,
            n: response.y.len(),
            covariates: basis[1..].iter().map(packed).collect(),
            y,
            y_total: response.y.iter().sum(),
            baseline: baseline.unwrap_or_default().to_vec(),
        })
    }

    /// `None` where no bound applies, so that every pair of the column is fitted exactly.
    pub fn prepare(&self, values: &[f64], fitter: &mut Fitter) -> Result<Option<Prepared>> {
        let mut factor = Line::pack(values.iter().map(|value| f64::from(!value.is_nan())));
        match self.family {
            Family::Gaussian => {}
            Family::Binomial | Family::Poisson if !self.baseline.is_empty() => {
                let variable = Variable { values, categorical: false };
                let Some(eta) = fitter.linear_predictor(Some(variable))? else {
                    return Ok(None);
                };
                let rows = floats_mut(&mut factor).iter_mut().zip(&self.baseline);
                for ((factor, baseline), eta) in
                    rows.filter(|(present, _)| **present > 0.0).zip(eta)
                {
                    let log_factor = eta - baseline / 2.0;
                    if log_factor.abs() > MOST_LOG_FACTOR {
                        return Ok(None);
                    }
                    *factor = log_factor.exp() as f32;
                }
            }
            _ => return Ok(None),
        }
        Ok(Some(Prepared { x: Scaled::new(standardise(values)), factor }))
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
