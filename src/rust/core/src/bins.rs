//! Turns a column into a few ordered bins.

use crate::data::Predictors;
use crate::simd::{Kernel, Simd, per_kernel};

/// One byte holds every code and one more for a missing value.
pub const MAX_LEVELS: usize = 255;

#[derive(Debug, Clone, Copy)]
pub enum Binning {
    Frequency,
    Width,
}

#[derive(Debug, Clone, Copy)]
pub struct BinRule {
    pub levels: usize,
    pub binning: Binning,
}

impl BinRule {
    /// Ascending cuts; a value's bin is the number of cuts below it. Bins may be empty.
    pub fn cuts(&self, kernel: Kernel, values: &[f64], categorical: bool) -> Vec<f64> {
        let most = if categorical { MAX_LEVELS } else { self.levels };
        if let Some(mut categories) = few_distinct(kernel, values, most) {
            categories.sort_by(f64::total_cmp);
            categories.pop();
            return categories;
        }
        let mut present: Vec<f64> = values.iter().copied().filter(|x| !x.is_nan()).collect();
        let greatest = present.iter().copied().fold(f64::MIN, f64::max);
        let shares = (1..self.levels).map(|k| k as f64 / self.levels as f64);
        let mut cuts: Vec<f64> = match self.binning {
            Binning::Frequency => shares.map(|share| quantile(&mut present, share)).collect(),
            Binning::Width => {
                let least = present.iter().copied().fold(f64::MAX, f64::min);
                // Halving keeps the range finite, and changes no rounding.
                let half_step = (greatest / 2.0 - least / 2.0) / self.levels as f64;
                (1..self.levels).map(|k| 2.0 * (least / 2.0 + k as f64 * half_step)).collect()
            }
        };
        // A cut at the maximum would leave nothing above it.
        for cut in cuts.iter_mut().filter(|cut| **cut >= greatest) {
            *cut = present.iter().copied().filter(|&x| x < greatest).fold(f64::MIN, f64::max);
        }
        cuts.sort_by(f64::total_cmp);
        cuts.dedup();
        cuts
    }

    /// The cuts of one of the predictors, which has these `values`. A dosage goes to the nearest
    /// call, since quantiles would cut through the clusters that imputed genotypes form, unless
    /// that leaves it constant or there is no room for three calls.
    pub fn cuts_of(
        &self,
        kernel: Kernel,
        data: &Predictors,
        column: usize,
        values: &[f64],
    ) -> Vec<f64> {
        const BETWEEN_CALLS: [f64; 2] = [0.5, 1.5];
        let splits = |cut: f64| values.iter().any(|&x| x <= cut) && values.iter().any(|&x| x > cut);
        if data.is_dosage(column) && self.levels >= 3 && BETWEEN_CALLS.into_iter().any(splits) {
            return BETWEEN_CALLS.to_vec();
        }
        self.cuts(kernel, values, data.categorical[column])
    }
}

/// The two cuts whose three levels keep the most of a dosage's variance, for a scan that scores
/// each level by its mean. They keep about 85% at any quality of imputation, whereas the nearest
/// calls keep 60% at an r² of 0.3. The values must vary.
pub fn closest_cuts(values: &[f64]) -> Vec<f64> {
    const STEPS: usize = 32;
    let least = values.iter().copied().fold(f64::MAX, f64::min);
    let step = (values.iter().copied().fold(f64::MIN, f64::max) - least) / STEPS as f64;
    // The count and the sum of the values below each step.
    let mut below = [[0.0; 2]; STEPS + 1];
    for value in values.iter().filter(|value| !value.is_nan()).map(|value| value - least) {
        let [count, sum] = &mut below[((value / step) as usize).min(STEPS - 1) + 1];
        (*count, *sum) = (*count + 1.0, *sum + value);
    }
    for k in 1..=STEPS {
        below[k] = [0, 1].map(|part| below[k][part] + below[k - 1][part]);
    }
    let squares = |from: usize, to: usize| {
        let sum = below[to][1] - below[from][1];
        sum * sum / (below[to][0] - below[from][0]).max(1.0)
    };
    let (mut most, mut best) = (0.0, [1, 2]);
    for (low, high) in (2..STEPS).flat_map(|high| (1..high).map(move |low| (low, high))) {
        let kept = squares(0, low) + squares(low, high) + squares(high, STEPS);
        if kept > most {
            (most, best) = (kept, [low, high]);
        }
    }
    best.map(|k| least + k as f64 * step).to_vec()
}

per_kernel!(pub(crate) fn replace_by_codes(values: &mut [f64], cuts: &[f64]) = replace_by_codes_on);

/// Replaces values by codes from 0, with no gaps; NaN stays.
#[inline(always)]
fn replace_by_codes_on<S: Simd>(_: S, values: &mut [f64], cuts: &[f64]) {
    // A cut counts only if it closes a bin with a value in it.
    let (mut closing, mut below) = (Vec::with_capacity(cuts.len()), f64::NEG_INFINITY);
    for &cut in cuts {
        if values.iter().any(|&value| below < value && value <= cut) {
            closing.push(cut);
        }
        below = cut;
    }
    for chunk in values.chunks_mut(64) {
        let mut codes = [0.0; 64];
        for &cut in &closing {
            for (code, &value) in codes.iter_mut().zip(&*chunk) {
                *code += f64::from(value > cut);
            }
        }
        for (value, code) in chunk.iter_mut().zip(codes) {
            *value = if value.is_nan() { f64::NAN } else { code };
        }
    }
}

/// R's default quantile (type 7), with its order of operations.
fn quantile(values: &mut [f64], share: f64) -> f64 {
    let index = 1.0 + (values.len() - 1) as f64 * share;
    let weight = index - index.floor();
    let (_, &mut low, above) = values.select_nth_unstable_by(index as usize - 1, f64::total_cmp);
    let high = above.iter().copied().fold(f64::MAX, f64::min);
    if weight > 0.0 && high != low { (1.0 - weight) * low + weight * high } else { low }
}

per_kernel!(pub(crate) fn few_distinct(values: &[f64], most: usize) -> Option<Vec<f64>> = few_distinct_on);

/// The distinct values, unless there are more than `most`.
#[inline(always)]
fn few_distinct_on<S: Simd>(_: S, values: &[f64], most: usize) -> Option<Vec<f64>> {
    let mut seen: Vec<f64> = Vec::new();
    // The first chunk is searched value by value, so it is short.
    let (head, rest) = values.split_at(values.len().min(32));
    for chunk in [head].into_iter().chain(rest.chunks(128)) {
        if all_among(chunk, &seen) {
            continue;
        }
        for value in chunk {
            if !value.is_nan() && !seen.contains(value) {
                if seen.len() == most {
                    return None;
                }
                seen.push(*value);
            }
        }
    }
    Some(seen)
}

/// Whether every value is NaN or one of `seen`, which are distinct.
#[inline(always)]
fn all_among(values: &[f64], seen: &[f64]) -> bool {
    if let [a, b, c] | [a, b @ c] | [a @ b @ c] = *seen {
        let known = |x: f64| (x == a) | (x == b) | (x == c) | x.is_nan();
        return values.iter().fold(true, |all, &x| all & known(x));
    }
    let mut known = values.iter().filter(|value| value.is_nan()).count();
    for category in seen {
        known += values.iter().filter(|&value| value == category).count();
    }
    known == values.len()
}

#[cfg(test)]
mod tests {
    use super::closest_cuts;

    #[test]
    fn the_closest_cuts_part_three_clusters_wherever_they_lie() {
        for centres in [[0.0, 1.0, 2.0], [0.01, 0.1, 0.4], [1.2, 1.8, 1.95]] {
            let value = |k: usize| centres[[0, 0, 0, 1, 1, 2][k % 6]] + 0.001 * (k % 7) as f64;
            let values: Vec<f64> = (0..600).map(value).chain([f64::NAN]).collect();
            let cuts = closest_cuts(&values);
            assert!((0..2).all(|k| centres[k] + 0.006 < cuts[k] && cuts[k] < centres[k + 1]));
        }
    }
}
