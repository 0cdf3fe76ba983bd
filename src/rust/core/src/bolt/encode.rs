//! One predictor as bit planes of its level codes.

use super::samples::Samples;
use crate::simd::{Kernel, Simd, per_kernel};
use crate::slices::arrays;
use std::cmp::Reverse;

/// Codes run from the commonest level, 0, to the rarest; a missing value is one more.
pub(super) struct BitColumn {
    /// For each word of samples, the code's binary digits.
    digits: Vec<u64>,
    depth: usize,
    pub levels: usize,
    pub has_missing: bool,
    /// Samples by code, then class.
    pub margins: Vec<f32>,
    /// Samples not at the commonest level.
    pub carriers: usize,
}

impl BitColumn {
    pub fn new(kernel: Kernel, values: &[f64], cuts: &[f64], samples: &Samples) -> Self {
        encode(kernel, values, cuts, samples)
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
        (self.margins[2 * level + 1] + prior * overall) / (self.margins[2 * level] + prior)
    }
}

per_kernel!(fn encode(values: &[f64], cuts: &[f64], samples: &Samples) -> BitColumn = encode_on);

#[inline(always)]
fn encode_on<S: Simd>(s: S, values: &[f64], cuts: &[f64], samples: &Samples) -> BitColumn {
    let (missing, classes) = (cuts.len() + 1, samples.classes());
    let masks = bin_masks(s, values, cuts);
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
        (margins.map(|&count| count as f32).collect(), values.len() - total(coded[0]));
    BitColumn { digits, depth, levels, has_missing, margins, carriers }
}

/// By word of rows, then bin. The last bin is the missing.
#[inline(always)]
fn bin_masks<S: Simd>(s: S, values: &[f64], cuts: &[f64]) -> Vec<u64> {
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
