//! The order of the samples in all bit layouts: class by class, each class
//! starting on a word of its own.

use crate::simd::{Line, l2_bytes, set_bits};
use std::ops::Range;

/// The most words in a segment, so that its counts fit 13 bits.
pub(crate) const SEGMENT_WORDS: usize = 64;
/// For a response in steps. Large sums round by segment, so this is the same on all machines.
const STEPPED_WORDS: usize = 42;

/// One plane of a segment takes up to a third of the L2 cache. With more, lines start to miss.
fn segment_words() -> usize {
    (l2_bytes() / 3 / (64 * size_of::<Line>())).clamp(16, SEGMENT_WORDS)
}

/// The most that a response in steps may span.
pub(crate) const MOST_STEPS: usize = 1000;

/// Consecutive words of one class.
pub(crate) struct Segment {
    pub class: usize,
    pub words: Range<usize>,
    pub opens_class: bool,
    /// The highest step of the response in it, if that is in steps.
    pub top: i32,
}

impl Segment {
    /// Its rows in a panel; the row after them is all zero and pads the lists.
    pub fn len(&self) -> usize {
        self.words.len() * 64
    }
}

pub(crate) struct Samples {
    pub n: usize,
    pub class_sizes: Vec<usize>,
    pub segments: Vec<Segment>,
    /// Words in one bit plane of one column.
    pub words: usize,
    /// For a response in steps, each sample's, ascending; otherwise empty.
    pub steps: Vec<i32>,
    /// By word of the rows in their own order: where each class's rows go.
    moves: Vec<Vec<Move>>,
}

/// Packs the bits of some rows in a word side by side, and places them.
pub(crate) struct Move {
    pub class: usize,
    pub rows: u64,
    /// The bits that go right by 1, 2, 4 and so on, in turn.
    shifts: [u64; 6],
    /// The place of the first, in bits.
    pub target: usize,
}

impl Move {
    fn new(class: usize, rows: u64, target: usize) -> Self {
        // Taken from the lowest digit of each bit's distance up, no two bits ever collide.
        let mut shifts = [0; 6];
        for (packed, mut place) in set_bits(rows).enumerate() {
            let distance = place - packed;
            for (digit, shift) in shifts.iter_mut().enumerate() {
                *shift |= (distance as u64 >> digit & 1) << place;
                place -= distance & 1 << digit;
            }
        }
        Self { class, rows, shifts, target }
    }

    /// The packed bits that land in the target's word, and those in the next.
    #[inline(always)]
    pub fn apply(&self, word: u64) -> [u64; 2] {
        let mut bits = word & self.rows;
        for (digit, shift) in self.shifts.iter().enumerate() {
            bits = bits & !shift | (bits & shift) >> (1 << digit);
        }
        let placed = u128::from(bits) << (self.target % 64);
        [placed as u64, (placed >> 64) as u64]
    }
}

impl Samples {
    pub fn new(class_of: &[u8]) -> Self {
        let mut moves: Vec<Vec<Move>> = class_of.chunks(64).map(|_| Vec::new()).collect();
        let (mut class_sizes, mut segments, mut first) = (Vec::new(), Vec::new(), 0);
        for label in 0..=class_of.iter().copied().max().unwrap_or(0) {
            let (class, mut size) = (class_sizes.len(), 0);
            for (labels, moves) in class_of.chunks(64).zip(&mut moves) {
                let rows =
                    labels.iter().rev().fold(0, |bits, &own| bits << 1 | u64::from(own == label));
                moves.extend((rows != 0).then(|| Move::new(class, rows, 64 * first + size)));
                size += rows.count_ones() as usize;
            }
            let words = size.div_ceil(64);
            let pieces = words.div_ceil(segment_words());
            segments.extend((0..pieces).map(|piece| Segment {
                class,
                words: first + words * piece / pieces..first + words * (piece + 1) / pieces,
                opens_class: piece == 0,
                top: 0,
            }));
            class_sizes.extend((size > 0).then_some(size));
            first += words;
        }
        Self { n: class_of.len(), class_sizes, segments, words: first, steps: Vec::new(), moves }
    }

    /// One class, already in the order of its `steps`, which span at most [`MOST_STEPS`].
    pub fn in_steps(steps: Vec<i32>) -> Self {
        let mut samples = Self::new(&vec![0; steps.len()]);
        let most = samples.words.div_ceil(samples.words.div_ceil(STEPPED_WORDS));
        samples.segments.clear();
        let mut start = 0;
        while start < samples.words {
            let within = |end: usize| &steps[64 * start..steps.len().min(64 * end)];
            let top = |end: usize| within(end)[within(end).len() - 1];
            // The sum of the distances from the top must fit its counter.
            let fits = |&end: &usize| {
                within(end).iter().map(|step| top(end) - step).sum::<i32>() < 1 << 16
            };
            let end = (start + 1..=samples.words.min(start + most))
                .rev()
                .find(fits)
                .expect("a word fits");
            let (words, opens_class) = (start..end, start == 0);
            samples.segments.push(Segment { class: 0, words, opens_class, top: top(end) });
            start = end;
        }
        Self { steps, ..samples }
    }

    /// How many numbers each cell of a table has.
    pub fn tallies(&self) -> usize {
        if self.steps.is_empty() { self.classes() } else { 2 }
    }

    pub fn classes(&self) -> usize {
        self.class_sizes.len()
    }

    pub fn moves(&self) -> impl Iterator<Item = &[Move]> {
        self.moves.iter().map(Vec::as_slice)
    }
}
