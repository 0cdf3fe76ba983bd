//! The order of the samples in all bit layouts: class by class, each class
//! starting on a word of its own.

use std::ops::Range;

/// A segment's rows of a panel stay in the L2 cache, and its counts fit 13 bits.
pub(super) const SEGMENT_WORDS: usize = 64;

/// Consecutive words of one class.
pub(super) struct Segment {
    pub class: usize,
    pub words: Range<usize>,
    pub opens_class: bool,
}

impl Segment {
    /// Its rows in a panel; the row after them is all zero and pads the lists.
    pub fn len(&self) -> usize {
        self.words.len() * 64
    }
}

pub(super) struct Samples {
    /// Stored rows, sorted by class.
    pub rows: Vec<u32>,
    /// Each class's part of `rows`.
    pub classes: Vec<Range<usize>>,
    pub segments: Vec<Segment>,
    /// Words in one bit plane of one column.
    pub words: usize,
}

impl Samples {
    pub fn new(rows: &[u32], class_of: &[u8]) -> Self {
        let mut samples = Self { rows: vec![], classes: vec![], segments: vec![], words: 0 };
        for label in 0..=class_of.iter().copied().max().unwrap_or(0) {
            let start = samples.rows.len();
            let members = rows.iter().zip(class_of).filter(|&(_, &class)| class == label);
            samples.rows.extend(members.map(|(&row, _)| row));
            let words = (samples.rows.len() - start).div_ceil(64);
            if words == 0 {
                continue;
            }
            let (first, pieces) = (samples.words, words.div_ceil(SEGMENT_WORDS));
            samples.segments.extend((0..pieces).map(|piece| Segment {
                class: samples.classes.len(),
                words: first + words * piece / pieces..first + words * (piece + 1) / pieces,
                opens_class: piece == 0,
            }));
            samples.classes.push(start..samples.rows.len());
            samples.words += words;
        }
        samples
    }
}
