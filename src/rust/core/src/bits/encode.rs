//! One predictor as bit planes of its level codes.

use super::samples::{Samples, words_of};
use crate::data::Calls;
use crate::simd::{Kernel, Simd, per_kernel};
use crate::slices::arrays;
use std::borrow::Cow;
use std::cmp::Reverse;
use std::ops::Range;

/// Words in a line. So many can be read from any word of a column.
pub(super) const LINE_WORDS: usize = 8;

/// A column as masks of its rows in the data's order: by word, then bin. The last bin is the
/// missing, and may hold the padding.
pub(crate) struct Binned<'a> {
    masks: Cow<'a, [u64]>,
    bins: usize,
}

impl<'a> Binned<'a> {
    pub fn at_cuts(kernel: Kernel, values: &[f64], cuts: &[f64]) -> Self {
        Self { masks: bin_masks(kernel, values, cuts).into(), bins: cuts.len() + 1 }
    }

    /// With each genotype as a bin.
    pub fn from_calls(calls: &'a Calls) -> Self {
        Self { masks: calls.masks.as_flattened().into(), bins: 3 }
    }

    /// One bin's rows, word by word.
    #[inline(always)]
    pub fn rows(&self, bin: usize) -> impl Iterator<Item = u64> {
        self.masks.chunks_exact(self.bins + 1).map(move |masks| masks[bin])
    }
}

/// Codes run from the commonest level, 0, to the rarest; a missing value is one more.
pub(crate) struct BitColumn {
    /// For each binary digit of the code, a plane of `stride` words.
    digits: Vec<u64>,
    stride: usize,
    depth: usize,
    pub levels: usize,
    pub has_missing: bool,
    /// By code, then tally.
    pub margins: Vec<f32>,
    /// Samples not at the commonest level, and how many of those are missing.
    pub carriers: usize,
    pub missing: usize,
    /// For the first bound, which sets them: a number for each level, and one for the column.
    pub effects: Vec<f32>,
    pub weight: f32,
}

/// What else is known of a level as its column is encoded.
pub(crate) struct Level {
    pub bin: usize,
    pub count: usize,
    /// The sum of its squared steps.
    pub squares: i64,
}

impl BitColumn {
    pub fn new(kernel: Kernel, binned: &Binned, samples: &Samples) -> (Self, Vec<Level>) {
        encode(kernel, binned, samples)
    }

    /// What a column of so many codes takes, with its allocations.
    pub fn bytes(codes: usize, samples: &Samples) -> usize {
        let digits = depth(codes) * (samples.words + LINE_WORDS) * size_of::<u64>();
        digits + codes * (samples.tallies() + 1) * size_of::<f32>() + 2 * size_of::<Self>()
    }

    /// The codes in use, the missing one included.
    #[inline]
    pub fn codes(&self) -> usize {
        self.levels + usize::from(self.has_missing)
    }

    /// Fills `masks` with the samples that have this code, which is in use, from the `first` word
    /// on. Padding has the code 0.
    #[inline(always)]
    pub(super) fn masks(&self, code: usize, first: usize, masks: &mut [u64]) {
        masks.fill(u64::MAX);
        for digit in 0..self.depth {
            let flip = (code as u64 >> digit & 1).wrapping_sub(1);
            let plane = &self.digits[digit * self.stride + first..][..masks.len()];
            masks.iter_mut().zip(plane).for_each(|(mask, bits)| *mask &= bits ^ flip);
        }
    }

    /// About how many samples of these words join or leave a code other than 0 on the way from
    /// `other`, which has as many codes.
    #[inline(always)]
    pub(super) fn changes_from(&self, other: &Self, words: Range<usize>) -> usize {
        // With the few codes of a marker, each digit that differs is about one change.
        let mut changes = 0;
        for start in (0..self.depth).map(|digit| digit * self.stride) {
            let span = start + words.start..start + words.end;
            for (own, others) in self.digits[span.clone()].iter().zip(&other.digits[span]) {
                changes += (own ^ others).count_ones() as usize;
            }
        }
        changes
    }
}

fn depth(codes: usize) -> usize {
    codes.next_power_of_two().trailing_zeros() as usize
}

per_kernel!(fn encode(binned: &Binned, samples: &Samples) -> (BitColumn, Vec<Level>) = encode_on);
per_kernel!(fn bin_masks(values: &[f64], cuts: &[f64]) -> Vec<u64> = bin_masks_on);

#[inline(always)]
fn encode_on<S: Simd>(s: S, binned: &Binned, samples: &Samples) -> (BitColumn, Vec<Level>) {
    let mut levels = Vec::with_capacity(binned.bins);
    for bin in 0..binned.bins {
        let mut count = 0;
        for rows in binned.rows(bin) {
            count += rows.count_ones() as usize;
        }
        levels.extend((count > 0).then_some(Level { bin, count, squares: 0 }));
    }
    levels.sort_by_key(|level| Reverse(level.count));
    let missing = samples.n - levels.iter().map(|level| level.count).sum::<usize>();
    let codes = levels.len() + usize::from(missing > 0);

    let (depth, stride) = (depth(codes), samples.words + LINE_WORDS);
    let (mut digits, mut words) = (vec![0; depth * stride], vec![0; samples.words]);
    for (digit, plane) in digits.chunks_exact_mut(stride).enumerate() {
        words.fill(0);
        for code in (0..codes).filter(|code| code >> digit & 1 == 1) {
            let bin = levels.get(code).map_or(binned.bins, |level| level.bin);
            words.iter_mut().zip(binned.rows(bin)).for_each(|(word, rows)| *word |= rows);
        }
        samples.arrange(s, &words, plane);
    }
    let mut column = BitColumn {
        digits,
        stride,
        depth,
        levels: levels.len(),
        has_missing: missing > 0,
        margins: Vec::with_capacity(codes * samples.tallies()),
        carriers: samples.n - levels.first().map_or(0, |level| level.count),
        missing,
        effects: Vec::new(),
        weight: 1.0,
    };
    for code in 0..codes {
        column.masks(code, 0, &mut words);
        let squares = tally(&words, samples, &mut column.margins);
        if let Some(level) = levels.get_mut(code) {
            level.squares = squares;
        }
    }
    (column, levels)
}

/// Appends the tallies of the samples in `masks`, and returns the sum of their squared steps.
#[inline(always)]
fn tally(masks: &[u64], samples: &Samples, tallies: &mut Vec<f32>) -> i64 {
    let (mut total, mut sum, mut squares) = (0, 0, 0);
    for stratum in &samples.strata {
        let (mut count, step) = (0, i64::from(stratum.step));
        for (word, within) in words_of(&stratum.samples) {
            count += i64::from((masks[word] & within).count_ones());
        }
        (total, sum, squares) = (total + count, sum + count * step, squares + count * step * step);
        tallies.extend(samples.top().is_none().then_some(count as f32));
    }
    if samples.top().is_some() {
        tallies.extend([total as f32, sum as f32]);
    }
    squares
}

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
