//! The response and covariates that every model of a screen shares.

use super::Family;
use std::collections::HashMap;

pub struct Response {
    pub(crate) family: Family,
    pub(crate) y: Vec<f64>,
    pub(super) log_y: Vec<f64>,
    pub(super) covariates: Vec<Vec<f64>>,
    /// For each row, an index shared by the rows with the same response and covariates.
    pub(super) kinds: Vec<u32>,
    pub(super) kind_count: usize,
}

impl Response {
    /// `covariates` is column-major. No value is missing, and `y` suits the family.
    pub fn new(family: Family, y: &[f64], covariates: &[f64]) -> Self {
        let mut y = y.to_vec();
        if matches!(family, Family::Gamma | Family::InverseGaussian) {
            // These statistics ignore the unit of `y`, and the tolerances assume it is 1.
            let mean = y.iter().map(|value| value / y.len() as f64).sum::<f64>();
            y.iter_mut().for_each(|value| *value /= mean);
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
        Self { family, y, log_y, covariates, kinds, kind_count }
    }
}
