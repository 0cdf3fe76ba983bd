//! Rows that are counted together. Common markers have many carriers in common by chance
//! alone, and a bundle visits each such sample once.
//!
//! The samples are listed by their *pattern*: which of the rows have code 1 there. The patterns
//! go in the order of the Gray code, so that each row's own lie in a few stretches.

use super::encode::BitColumn;
use super::samples::{Samples, Segment, words_of};
use super::script::{MOST_ROWS, offset};
use std::ops::Range;

/// The empty one included, which is not listed.
pub(super) const MOST_PATTERNS: usize = 1 << MOST_ROWS;

/// The lists that hold the samples of one of a bundle's rows.
#[inline(always)]
pub(super) fn stretches(member: usize, rows: usize) -> impl Iterator<Item = Range<usize>> {
    let end = (1 << rows) - 1;
    (0..1 << rows.saturating_sub(member + 2)).map(move |stretch| {
        let start = (1 << member) - 1 + stretch * (4 << member);
        start..end.min(start + (2 << member))
    })
}

/// How many rows like this one are best bundled over so many `lines`, up to `most`. One is no
/// bundle.
pub(super) fn best_size(column: &BitColumn, most: usize, lines: usize, samples: &Samples) -> usize {
    // Apart from its samples, a list costs about so many lines, and so does a row of a bundle.
    const OVERHEAD: f32 = 16.0;
    let carriers: f32 = column.margins[samples.tallies()..][..samples.classes()].iter().sum();
    let others = 1.0 - carriers / samples.n as f32;
    let cost = |size: usize| {
        let lists = (1 << size) - 1 + if size > 1 { size } else { 0 };
        (lines as f32 * (1.0 - others.powi(size as i32)) + OVERHEAD * lists as f32) / size as f32
    };
    let most = most.min(MOST_ROWS);
    (1..most).find(|&size| cost(size + 1) >= cost(size)).unwrap_or(most)
}

/// Room to sort one segment's samples by their patterns.
#[derive(Default)]
pub(super) struct Sorter {
    masks: Vec<u64>,
    /// By word: byte `b` of the `k`th number has the pattern of its sample `8 b + k`.
    patterns: Vec<[u64; 8]>,
    /// By pattern, with room for every line in each.
    offsets: Vec<u16>,
}

impl Sorter {
    /// The offsets of each listed pattern's samples, in a segment of one run.
    #[inline(always)]
    pub fn sort(&mut self, rows: &[&BitColumn], segment: &Segment) -> impl Iterator<Item = &[u16]> {
        self.masks.resize(segment.words.len(), 0);
        self.patterns.clear();
        self.patterns.resize(segment.words.len(), [0; 8]);
        for (member, row) in rows.iter().enumerate() {
            row.masks(1, segment.words.start, &mut self.masks);
            for (word, within) in words_of(&segment.lines_of(&segment.runs[0])) {
                let mask = self.masks[word] & within;
                for (k, bytes) in self.patterns[word].iter_mut().enumerate() {
                    *bytes |= (mask >> k & 0x0101_0101_0101_0101) << member;
                }
            }
        }
        // The odd number of cache lines keeps the lists' ends out of each other's sets.
        let room = segment.len() + 32;
        self.offsets.resize(self.offsets.len().max(room << rows.len()), 0);
        let mut ends: [u32; 256] = std::array::from_fn(|pattern| (pattern * room) as u32);
        let offsets = self.offsets.as_mut_slice();
        for (word, patterns) in self.patterns.iter().enumerate() {
            for (k, bytes) in patterns.iter().enumerate() {
                for (b, pattern) in bytes.to_le_bytes().into_iter().enumerate() {
                    let end = ends[usize::from(pattern)];
                    ends[usize::from(pattern)] = end + 1;
                    offsets[end as usize] = offset(64 * word + 8 * b + k);
                }
            }
        }
        let (patterns, offsets) = ((1..1 << rows.len()).map(|rank| rank ^ rank >> 1), &*offsets);
        patterns.map(move |pattern: usize| &offsets[pattern * room..ends[pattern] as usize])
    }
}
