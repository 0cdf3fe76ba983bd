//! One predictor as bit planes of its level codes.

use super::samples::Samples;
use crate::simd::{Kernel, Simd, per_kernel};
use std::cmp::Reverse;

/// Codes run from the commonest level, 0, to the rarest; a missing value is one more.
pub(super) struct BitColumn {
    /// For each word of samples, the code's binary digits.
    digits: Vec<u64>,
    depth: usize,
    pub levels: usize,
    pub has_missing: bool,
    /// Samples by code, then class.
    pub margins: Vec<u32>,
    /// Samples not at the commonest level.
    pub carriers: usize,
}

impl BitColumn {
    /// `values` are in the order of `samples`.
    pub fn new(kernel: Kernel, values: &[f64], cuts: &[f64], samples: &Samples) -> Self {
        let (bins, classes) = (cuts.len() + 1, samples.classes.len());
        let (masks, counts) = bin_masks(kernel, values, cuts, samples);
        let total = |bin: usize| counts[bin * classes..][..classes].iter().sum::<u32>() as usize;
        let mut coded: Vec<usize> = (0..bins).filter(|&bin| total(bin) > 0).collect();
        coded.sort_by_key(|&bin| Reverse(total(bin)));
        let (levels, has_missing) = (coded.len(), total(bins) > 0);
        coded.extend(has_missing.then_some(bins));

        let depth = coded.len().next_power_of_two().trailing_zeros() as usize;
        let mut digits = vec![0; samples.words * depth];
        for (code, &bin) in coded.iter().enumerate() {
            for digit in (0..depth).filter(|digit| code >> digit & 1 == 1) {
                for word in 0..samples.words {
                    digits[word * depth + digit] |= masks[word * (bins + 1) + bin];
                }
            }
        }
        let margins = coded.iter().flat_map(|&bin| &counts[bin * classes..][..classes]);
        let (margins, carriers) = (margins.copied().collect(), values.len() - total(coded[0]));
        Self { digits, depth, levels, has_missing, margins, carriers }
    }

    /// The codes in use, the missing one included.
    pub fn codes(&self) -> usize {
        self.levels + usize::from(self.has_missing)
    }

    /// The samples of one word that have this code, which is in use and not 0.
    #[inline(always)]
    pub fn mask(&self, code: usize, word: usize) -> u64 {
        let mut mask = u64::MAX;
        for (digit, &bits) in self.digits[word * self.depth..][..self.depth].iter().enumerate() {
            mask &= if code >> digit & 1 == 1 { bits } else { !bits };
        }
        mask
    }

    /// The odds of the second of two classes at a level, kept finite and positive.
    pub fn odds(&self, level: usize, overall: f32) -> f32 {
        let prior = 0.1 / (1.0 + overall);
        (self.margins[2 * level + 1] as f32 + prior * overall)
            / (self.margins[2 * level] as f32 + prior)
    }
}

per_kernel!(fn bin_masks(values: &[f64], cuts: &[f64], samples: &Samples) -> (Vec<u64>, Vec<u32>)
    = bin_masks_on);

/// Masks by word, then bin, and counts by bin, then class. The last bin is the missing.
#[inline(always)]
fn bin_masks_on<S: Simd>(
    _: S,
    values: &[f64],
    cuts: &[f64],
    samples: &Samples,
) -> (Vec<u64>, Vec<u32>) {
    let (bins, classes) = (cuts.len() + 2, samples.classes.len());
    let mut masks = Vec::with_capacity(samples.words * bins);
    let mut counts = vec![0; bins * classes];
    for (class, members) in samples.classes.iter().enumerate() {
        for chunk in values[members.clone()].chunks(64) {
            let present = mask_above(chunk, f64::NEG_INFINITY);
            let mut remaining = present;
            for &cut in cuts {
                let above = mask_above(chunk, cut);
                masks.push(remaining & !above);
                remaining = above;
            }
            masks.push(remaining);
            masks.push(!present & u64::MAX >> (64 - chunk.len()));
            for (bin, mask) in masks[masks.len() - bins..].iter().enumerate() {
                counts[bin * classes + class] += mask.count_ones();
            }
        }
    }
    (masks, counts)
}

#[inline(always)]
fn mask_above(chunk: &[f64], cut: f64) -> u64 {
    let mut mask = 0;
    for (bit, &value) in chunk.iter().enumerate() {
        mask |= u64::from(value > cut) << bit;
    }
    mask
}
