//! The response and covariates that every model of a screen shares.

use super::family::{Family, Observations, Traits};
use std::collections::HashMap;

pub struct Response {
    pub(crate) family: Traits,
    pub(crate) y: Vec<f64>,
    /// What a coefficient is multiplied by to be in the unit that `y` came in.
    pub(crate) unit: f64,
    pub(crate) log_y: Vec<f64>,
    pub(crate) covariates: Vec<Vec<f64>>,
    /// For each row, an index shared by the rows with the same response and covariates.
    pub(crate) kinds: Vec<u32>,
    pub(crate) kind_count: usize,
}

impl Response {
    /// `covariates` is column-major. No value is missing, and `y` suits the family.
    pub fn new(family: Family, y: &[f64], covariates: &[f64]) -> Self {
        let (family, mut y) = (family.traits(), y.to_vec());
        let mut unit = 1.0;
        if let Some(power) = family.unit_power {
            let mean = y.iter().map(|value| value / y.len() as f64).sum::<f64>();
            y.iter_mut().for_each(|value| *value /= mean);
            unit = mean.powi(-power);
        }
        let log_y = y.iter().map(|&value| if value > 0.0 { value.ln() } else { 0.0 }).collect();
        let covariates: Vec<Vec<f64>> = covariates.chunks(y.len()).map(<[f64]>::to_vec).collect();
        let (mut kinds, mut kind_count) = (vec![0; y.len()], 1);
        for column in covariates.iter().chain([&y]) {
            let mut seen = HashMap::new();
            for (kind, value) in kinds.iter_mut().zip(column) {
                let next = seen.len() as u32;
                *kind = *seen.entry((*kind, value.to_bits())).or_insert(next);
            }
            kind_count = seen.len();
            if kind_count == y.len() {
                break;
            }
        }
        Self { family, y, unit, log_y, covariates, kinds, kind_count }
    }

    /// Puts these rows into `target`. The weights are the caller's to set.
    pub(crate) fn gather(&self, rows: &[u32], target: &mut Observations) {
        target.y.gather(&self.y, rows);
        if self.family.needs_log_y {
            target.log_y.gather(&self.log_y, rows);
        }
    }
}
