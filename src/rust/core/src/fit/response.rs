//! The response and covariates that every model of a screen shares.

use super::at_risk::{RiskTree, Span};
use super::column::Column;
use super::family::{Family, Observations, Traits};
use std::sync::{Arc, OnceLock};

pub struct Response {
    pub(crate) family: Traits,
    pub(crate) y: Vec<f64>,
    /// What a coefficient is multiplied by to be in the unit that `y` came in.
    pub(crate) unit: f64,
    pub(crate) log_y: Vec<f64>,
    pub(crate) covariates: Vec<Vec<f64>>,
    /// Found when [`super::merged`] first needs them.
    pub(super) kinds: OnceLock<(Vec<u32>, usize)>,
    /// Above 0. Where a dispersion is estimated their unit is free, and their mean is 1.
    pub(crate) weights: Option<Vec<f64>>,
    /// What a statistic is multiplied by to be that of the weights as they came.
    pub(crate) weight_unit: f64,
    /// Up to a constant. Least squares has none, as it is taken off `y`.
    pub(crate) offset: Option<Vec<f64>>,
    /// Whether the weights are binomial trials.
    pub(crate) counted: bool,
    /// Where the weights are trials times sampling weights, the trials.
    trials: Option<Vec<f64>>,
    pub(crate) tabulated: bool,
    /// For survival times, whose exits are then also in `y`.
    spans: Option<Vec<Span>>,
}

/// What each row may have beside its response and covariates.
#[derive(Clone, Copy, Default)]
pub struct RowExtras<'a> {
    pub weights: Option<&'a [f64]>,
    pub offset: Option<&'a [f64]>,
    /// For survival times: 1 for an event, 0 for censoring.
    pub status: Option<&'a [f64]>,
    /// For survival times: when each row comes under observation, which is before its time.
    pub start: Option<&'a [f64]>,
    /// For survival times: a code for each baseline hazard.
    pub strata: Option<&'a [i32]>,
    /// Whether the weights are binomial trials, and not sampling weights.
    pub counted: bool,
    /// Where they are the product of the two, the trials.
    pub trials: Option<&'a [f64]>,
    /// Whether the rows are the cells of a table of counts.
    pub tabulated: bool,
}

fn mean(values: &[f64]) -> f64 {
    values.iter().map(|value| value / values.len() as f64).sum()
}

impl Response {
    /// `covariates` is column-major. No value is missing, and `y` suits the family.
    pub fn new(family: Family, y: &[f64], covariates: &[f64]) -> Self {
        Self::with_extras(family, y, covariates, RowExtras::default())
    }

    /// Whether it is fitted by least squares, with every row counting alike.
    pub(crate) fn has_like_rows(&self) -> bool {
        self.family.is_least_squares() && self.weights.is_none()
    }

    pub fn with_extras(family: Family, y: &[f64], covariates: &[f64], extras: RowExtras) -> Self {
        let RowExtras { weights, mut offset, status, start, strata, counted, trials, tabulated } =
            extras;
        let mut family = family.traits();
        let spans = status.map(|status| Span::of_all(y, status, start, strata));
        let exits = |spans: &Vec<Span>| spans.iter().map(|span| span.exit.into()).collect();
        let mut y = spans.as_ref().map_or_else(|| y.to_vec(), exits);
        // The trials of a row may go together, which a single one cannot.
        let weights =
            weights.filter(|weights| !counted || weights.iter().any(|&trials| trials != 1.0));
        let grouped = family.ceiling.is_some()
            && (counted && weights.is_some() || y.iter().any(|y| y.fract() != 0.0));
        family.settles_variance &= !grouped;
        if let Some(offset) = offset.take_if(|_| family.is_least_squares()) {
            y.iter_mut().zip(offset).for_each(|(y, offset)| *y -= offset);
        }
        let mut unit = 1.0;
        if let Some(power) = family.unit_power {
            let mean = mean(&y);
            y.iter_mut().for_each(|value| *value /= mean);
            unit = mean.powi(-power);
        }
        // Every fit starts from the mean response, which must be valid and should be near.
        let offset = offset.map(|offset| {
            let least = offset.iter().copied().fold(f64::INFINITY, f64::min);
            let origin = if family.has_inverse_link() { least } else { mean(offset) };
            offset.iter().map(|value| (value - origin) / unit).collect()
        });
        let weights = weights.map(|weights| {
            let unit = if family.has_dispersion() { mean(weights) } else { 1.0 };
            weights.iter().map(|weight| weight / unit).collect()
        });
        if weights.is_some() || offset.is_some() || grouped {
            family.bound = None;
        }
        let log_y = y.iter().map(|&value| if value > 0.0 { value.ln() } else { 0.0 }).collect();
        let covariates: Vec<Vec<f64>> = covariates.chunks(y.len()).map(<[f64]>::to_vec).collect();
        let (kinds, weight_unit) = (OnceLock::new(), 1.0);
        Self {
            family,
            y,
            unit,
            log_y,
            covariates,
            kinds,
            weights,
            weight_unit,
            offset,
            counted,
            tabulated,
            trials: trials.map(<[f64]>::to_vec),
            spans,
        }
    }

    /// The same rows with other values, to be fitted by least squares.
    pub(crate) fn with_values(&self, y: &[f64]) -> Self {
        let extras = RowExtras { weights: self.weights.as_deref(), ..RowExtras::default() };
        Self::with_extras(Family::Gaussian, y, &self.covariates.concat(), extras)
    }

    /// Makes the weights add up to Kish's effective number of rows, or of trials. Sampling weights
    /// have no unit, and a model without a dispersion would take theirs for evidence.
    pub fn into_sample(mut self) -> Self {
        let sampled = !self.counted && !self.family.has_dispersion();
        if let Some(weights) = self.weights.as_mut().filter(|_| sampled) {
            let mean = mean(weights);
            let trials = |row: usize| self.trials.as_ref().map_or(1.0, |trials| trials[row]);
            let square = |(row, weight): (usize, &f64)| (weight / mean).powi(2) / trials(row);
            let squares: f64 = weights.iter().enumerate().map(square).sum();
            self.weight_unit = mean * squares / weights.len() as f64;
            weights.iter_mut().for_each(|weight| *weight /= self.weight_unit);
        }
        self
    }

    /// How many columns a model may have: one for every three observations. Where the noise needs no
    /// estimate, a row stands for as many as its weight.
    pub(crate) fn room(&self) -> usize {
        let (n, weights) = (self.y.len(), self.weights.iter().flatten());
        let counted = if self.family.settles_variance { weights.sum::<f64>() as usize } else { 0 };
        (counted / 3).clamp(n / 3, n)
    }

    /// Whether rows with the same values can be counted, and need not be told apart.
    pub(crate) fn is_countable(&self) -> bool {
        self.weights.is_none() && self.offset.is_none() && self.spans.is_none()
    }

    pub(crate) fn weight(&self, row: usize) -> f64 {
        self.weights.as_ref().map_or(1.0, |weights| weights[row])
    }

    /// Puts these rows into `target`. The weights are the caller's to set.
    pub(crate) fn gather(&self, rows: &[u32], target: &mut Observations) {
        target.y.gather(&self.y, rows);
        if self.family.needs_log_y {
            target.log_y.gather(&self.log_y, rows);
        }
        if let Some(offset) = &self.offset {
            target.offset.gather(offset, rows);
        }
        if let Some(spans) = &self.spans {
            let spans = rows.iter().map(|&row| spans[row as usize]).collect();
            target.at_risk = Some(Arc::new(RiskTree::new(spans, |_| true)));
        }
    }

    /// The residuals that a least-squares scan takes. Pearson's have the even spread that it
    /// assumes, but for a binary response they would be dominated by a few surprises.
    /// The scan has no weights, so each residual carries its row's in full.
    pub(crate) fn residuals(&self, slopes: &Column, curvatures: &Column) -> Vec<f64> {
        let family = self.family;
        let sign = if family.has_inverse_link() { -1.0 } else { 1.0 };
        let residual = |row: usize| {
            let (slope, curvature) = (slopes.values()[row], curvatures.values()[row]);
            match family.settles_variance {
                false if curvature > 0.0 => sign * slope / (curvature / self.weight(row)).sqrt(),
                _ => slope,
            }
        };
        (0..self.y.len()).map(residual).collect()
    }
}
