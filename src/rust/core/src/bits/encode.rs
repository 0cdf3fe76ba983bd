//! One predictor as bit planes of its level codes.

use super::samples::Samples;
use crate::data::Calls;
use crate::simd::{Kernel, Simd, per_kernel, set_bits};
use crate::slices::arrays;
use std::cmp::Reverse;

/// Codes run from the commonest level, 0, to the rarest; a missing value is one more.
pub(crate) struct BitColumn {
    /// For each word of samples, the code's binary digits.
    digits: Vec<u64>,
    depth: usize,
    pub levels: usize,
    pub has_missing: bool,
    /// By code, then tally.
    pub margins: Vec<f32>,
    /// Samples not at the commonest level.
    pub carriers: usize,
    /// For the first bound, which sets them: a number for each level, and one for the column.
    pub effects: Vec<f32>,
    pub weight: f32,
}

impl BitColumn {
    pub fn new(kernel: Kernel, values: &[f64], cuts: &[f64], samples: &Samples) -> Self {
        encode(kernel, &bin_masks(kernel, values, cuts), cuts.len() + 1, samples)
    }

    /// With each genotype as a bin.
    pub fn from_calls(kernel: Kernel, calls: &Calls, samples: &Samples) -> Self {
        encode(kernel, calls.masks.as_flattened(), 3, samples)
    }

    /// The codes in use, the missing one included.
    pub fn codes(&self) -> usize {
        self.levels + usize::from(self.has_missing)
    }

    /// The samples of one word that have this code, which is in use. Padding has the code 0.
    #[inline(always)]
    pub fn mask(&self, code: usize, word: usize) -> u64 {
        let mut mask = u64::MAX;
        for (digit, &bits) in self.digits[word * self.depth..][..self.depth].iter().enumerate() {
            mask &= if code >> digit & 1 == 1 { bits } else { !bits };
        }
        mask
    }

    /// About how many samples join or leave a code other than 0 on the way from `other`, which has
    /// as many codes, if that is below `limit`.
    #[inline(always)]
    pub fn changes_from(&self, other: &Self, limit: usize) -> Option<usize> {
        let mut changes = 0;
        for (own, others) in
            self.digits.chunks(8 * self.depth).zip(other.digits.chunks(8 * self.depth))
        {
            // With the few codes of a marker, each digit that differs is about one change.
            changes +=
                own.iter().zip(others).map(|(a, b)| (a ^ b).count_ones() as usize).sum::<usize>();
            if changes >= limit {
                return None;
            }
        }
        Some(changes)
    }

    /// Adds each code's sum of the steps to its margin. Returns each level's mean of the
    /// `values` that were encoded, up to a linear change that centres them, and its mean squared step.
    /// If the values are `few`, each level has only one.
    pub fn sum_steps(&mut self, samples: &Samples, values: &[f64], few: bool) -> [Vec<f64>; 2] {
        let origin = values.iter().copied().find(|value| !value.is_nan()).unwrap_or(0.0);
        let mut totals = vec![(0_i64, 0.0, 0_i64); self.codes()];
        for (word, (steps, values)) in samples.steps.chunks(64).zip(values.chunks(64)).enumerate() {
            for (code, total) in totals.iter_mut().enumerate() {
                let mask = self.mask(code, word) & u64::MAX >> (64 - steps.len());
                // The steps are sorted, so most words have only one.
                let (count, step) = (i64::from(mask.count_ones()), i64::from(steps[0]));
                if steps[0] == steps[steps.len() - 1] {
                    (total.0, total.2) = (total.0 + count * step, total.2 + count * step * step);
                } else {
                    for step in set_bits(mask).map(|bit| i64::from(steps[bit])) {
                        (total.0, total.2) = (total.0 + step, total.2 + step * step);
                    }
                }
                if !few {
                    total.1 += set_bits(mask).map(|bit| values[bit] - origin).sum::<f64>();
                } else if mask != 0 {
                    total.1 += count as f64 * (values[mask.trailing_zeros() as usize] - origin);
                }
            }
        }
        let counts: Vec<f64> =
            self.margins[..self.levels].iter().map(|&count| count.into()).collect();
        let tallies =
            self.margins.iter().zip(&totals).map(|(&count, total)| [count, total.0 as f32]);
        self.margins = tallies.flatten().collect();
        let sums = totals[..self.levels].iter().map(|total| total.1);
        let mean = sums.clone().sum::<f64>() / counts.iter().sum::<f64>();
        let squares =
            totals.iter().zip(&counts).map(|(total, count)| total.2 as f64 / count).collect();
        let means: Vec<f64> = sums.zip(counts).map(|(sum, count)| sum / count - mean).collect();
        let extent = means.iter().fold(f64::MIN_POSITIVE, |top, mean| top.max(mean.abs()));
        [means.into_iter().map(|mean| mean / extent).collect(), squares]
    }
}

per_kernel!(fn encode(masks: &[u64], bins: usize, samples: &Samples) -> BitColumn = encode_on);
per_kernel!(fn bin_masks(values: &[f64], cuts: &[f64]) -> Vec<u64> = bin_masks_on);

#[inline(always)]
fn encode_on<S: Simd>(_: S, masks: &[u64], bins: usize, samples: &Samples) -> BitColumn {
    let (missing, classes) = (bins, samples.classes());
    let mut counts = vec![0; (missing + 1) * classes];
    for (masks, moves) in masks.chunks_exact(missing + 1).zip(samples.moves()) {
        for step in moves {
            for (bin, mask) in masks.iter().enumerate() {
                counts[bin * classes + step.class] += (mask & step.rows).count_ones();
            }
        }
    }
    let total = |bin: usize| counts[bin * classes..][..classes].iter().sum::<u32>() as usize;
    let mut coded: Vec<usize> = (0..missing).filter(|&bin| total(bin) > 0).collect();
    coded.sort_by_key(|&bin| Reverse(total(bin)));
    let (levels, has_missing) = (coded.len(), total(missing) > 0);
    coded.extend(has_missing.then_some(missing));

    let depth = coded.len().next_power_of_two().trailing_zeros() as usize;
    // The last move may touch one word past the end.
    let mut digits = vec![0; (samples.words + 1) * depth];
    for digit in 0..depth {
        let codes = coded.iter().enumerate().filter(|(code, _)| code >> digit & 1 == 1);
        let bins: Vec<usize> = codes.map(|(_, &bin)| bin).collect();
        for (masks, moves) in masks.chunks_exact(missing + 1).zip(samples.moves()) {
            let word = bins.iter().fold(0, |word, &bin| word | masks[bin]);
            for step in moves {
                let ([low, high], first) = (step.apply(word), step.target / 64 * depth + digit);
                digits[first] |= low;
                digits[first + depth] |= high;
            }
        }
    }
    let margins = coded.iter().flat_map(|&bin| &counts[bin * classes..][..classes]);
    let (margins, carriers) =
        (margins.map(|&count| count as f32).collect(), samples.n - total(coded[0]));
    BitColumn {
        digits,
        depth,
        levels,
        has_missing,
        margins,
        carriers,
        effects: Vec::new(),
        weight: 1.0,
    }
}

/// By word of rows, then bin. The last bin is the missing.
#[inline(always)]
fn bin_masks_on<S: Simd>(s: S, values: &[f64], cuts: &[f64]) -> Vec<u64> {
    let mut masks = Vec::with_capacity(values.len().div_ceil(64) * (cuts.len() + 2));
    let (whole, rest) = arrays::<_, 64>(values);
    let mut last = [f64::NAN; 64];
    last[..rest.len()].copy_from_slice(rest);
    for chunk in whole.iter().chain((!rest.is_empty()).then_some(&last)) {
        let present = s.mask_above(chunk, f64::NEG_INFINITY);
        let mut remaining = present;
        for &cut in cuts {
            let above = s.mask_above(chunk, cut);
            masks.push(remaining & !above);
            remaining = above;
        }
        masks.extend([remaining, !present]);
    }
    masks
}
