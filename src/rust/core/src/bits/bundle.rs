//! Rows that are counted together. Common markers have many carriers in common by chance
//! alone, and a bundle visits each such sample once.
//!
//! The samples are listed by their *pattern*: which of the rows have code 1 there. The patterns
//! go in the order of the Gray code, so that each row's own lie in a few stretches.

use super::adder::{AHEAD, List};
use super::encode::BitColumn;
use super::lists::{Lister, pad};
use super::samples::Samples;
use crate::simd::{Simd, per_kernel};
use std::ops::Range;

const MOST_ROWS: usize = 5;
/// The empty one included, which is not listed.
pub(super) const MOST_PATTERNS: usize = 1 << MOST_ROWS;

pub(super) struct Bundle {
    /// Their places in the batch.
    pub rows: Vec<usize>,
    offsets: Vec<u16>,
    /// Where each list starts, by segment and pattern.
    starts: Vec<usize>,
}

impl Bundle {
    #[inline(always)]
    fn listed_patterns(&self) -> usize {
        (1 << self.rows.len()) - 1
    }

    #[inline(always)]
    pub fn lists(&self, segment: usize) -> impl Iterator<Item = List<'_>> {
        let starts = &self.starts[segment * self.listed_patterns()..][..=self.listed_patterns()];
        starts
            .windows(2)
            .map(|ends| List { offsets: &self.offsets[ends[0]..], len: ends[1] - ends[0] })
    }

    /// The lists that hold the samples of this one of its rows.
    #[inline(always)]
    pub fn stretches(&self, member: usize) -> impl Iterator<Item = Range<usize>> {
        let end = self.listed_patterns();
        ((1 << member) - 1..end)
            .step_by(4 << member)
            .map(move |start| start..end.min(start + (2 << member)))
    }
}

/// How many rows like this one are best bundled, up to `most`. One is no bundle.
pub(super) fn best_size(column: &BitColumn, most: usize, samples: &Samples) -> usize {
    // Apart from its samples, a list costs about so many lines, and so does a row of a bundle.
    const OVERHEAD: f64 = 20.0;
    let carriers: f32 = column.margins[samples.classes()..][..samples.classes()].iter().sum();
    let others = 1.0 - f64::from(carriers) / samples.n as f64;
    let lines = samples.n as f64 / samples.segments.len() as f64;
    let cost = |size: usize| {
        let lists = (1 << size) - 1 + if size > 1 { size } else { 0 };
        (lines * (1.0 - others.powi(size as i32)) + OVERHEAD * lists as f64) / size as f64
    };
    (1..=most.min(MOST_ROWS)).min_by(|&a, &b| cost(a).total_cmp(&cost(b))).unwrap_or(1)
}

per_kernel!(pub(super) fn bundle(batch: &[&BitColumn], rows: &[usize], samples: &Samples) -> Bundle = bundle_on);

#[inline(always)]
fn bundle_on<S: Simd>(_: S, batch: &[&BitColumn], rows: &[usize], samples: &Samples) -> Bundle {
    let mut made =
        Bundle { rows: rows.to_vec(), offsets: Vec::with_capacity(samples.n), starts: vec![0] };
    let (mut lister, mut words) = (Lister::new(), Vec::new());
    for segment in &samples.segments {
        words.clear();
        for word in segment.words.clone() {
            let mut masks = [0; MOST_ROWS];
            masks.iter_mut().zip(rows).for_each(|(mask, &row)| *mask = batch[row].mask(1, word));
            words.push(masks);
        }
        for rank in 1..=made.listed_patterns() {
            let pattern = rank ^ rank >> 1;
            let flips: [u64; MOST_ROWS] =
                std::array::from_fn(|row| (pattern as u64 >> row & 1).wrapping_sub(1));
            let matching = |masks: &[u64; MOST_ROWS]| {
                (0..MOST_ROWS).fold(u64::MAX, |all, row| all & (masks[row] ^ flips[row]))
            };
            made.offsets.extend_from_slice(lister.list(words.iter().map(matching)));
            pad(&mut made.offsets, segment);
            made.starts.push(made.offsets.len());
        }
    }
    made.offsets.extend([0; AHEAD]);
    made
}
