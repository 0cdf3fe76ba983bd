//! The order of the samples in all bit layouts: stratum by stratum, where a stratum is a class of
//! the response or one of its steps. For counting, that order is cut into segments that fit the
//! cache.

use crate::simd::{Line, Simd, l2_bytes, set_bits};
use std::ops::Range;

/// The most samples in a segment. With the rest of its words and its all-zero line, 16-bit offsets
/// still reach them all.
const MOST_IN_SEGMENT: usize = 62 * 64;
/// A run of so many samples has a segment to itself, where rows can be bundled.
const LONG_RUN: usize = 1024;

/// Two planes of a segment take up to half the L2 cache. With more, lines start to miss.
fn segment_samples() -> usize {
    (l2_bytes() / 4 / size_of::<Line>()).clamp(2 * LONG_RUN, MOST_IN_SEGMENT)
}

/// The most steps that a response of so many samples may span, for its sums to fit 31 bits.
pub(crate) fn most_steps(n: usize) -> usize {
    (i32::MAX as usize / (2 * n)).min(1000)
}

pub(crate) struct Stratum {
    pub class: usize,
    pub step: i32,
    pub samples: Range<usize>,
}

/// Consecutive samples of one stratum.
pub(super) struct Run {
    pub samples: Range<usize>,
    /// How many steps higher the next sample of the class is.
    pub rise: u16,
}

/// Consecutive runs of one class.
pub(super) struct Segment {
    pub class: usize,
    /// Those that hold its samples. The first and the last may hold others too.
    pub words: Range<usize>,
    pub runs: Vec<Run>,
}

impl Segment {
    /// Its lines in a plane; the line after them is all zero and pads the lists.
    pub fn len(&self) -> usize {
        self.words.len() * 64
    }

    /// The lines of one of its runs.
    pub fn lines_of(&self, run: &Run) -> Range<usize> {
        run.samples.start - 64 * self.words.start..run.samples.end - 64 * self.words.start
    }
}

pub(crate) struct Samples {
    pub n: usize,
    /// Words in one bit plane of one column.
    pub words: usize,
    pub strata: Vec<Stratum>,
    pub(super) segments: Vec<Segment>,
    order: Order,
}

/// Where the rows of the data go.
enum Order {
    /// In classes: each moves its rows of one word together.
    Moves(Vec<Move>),
    /// In steps: by row, its place.
    Places(Vec<u32>),
}

/// Packs the bits of some rows in a word side by side, and places them.
struct Move {
    word: usize,
    rows: u64,
    /// The bits that go right by 1, 2, 4 and so on, in turn.
    shifts: [u64; 6],
    /// The place of the first, in bits.
    target: usize,
}

impl Move {
    fn new(word: usize, rows: u64, target: usize) -> Self {
        // Taken from the lowest digit of each bit's distance up, no two bits ever collide.
        let mut shifts = [0; 6];
        for (packed, mut place) in set_bits(rows).enumerate() {
            let distance = place - packed;
            for (digit, shift) in shifts.iter_mut().enumerate() {
                *shift |= (distance as u64 >> digit & 1) << place;
                place -= distance & 1 << digit;
            }
        }
        Self { word, rows, shifts, target }
    }

    #[inline(always)]
    fn pack<S: Simd>(&self, s: S, word: u64) -> u64 {
        if let Some(packed) = s.compress_bits(word, self.rows) {
            return packed;
        }
        let mut bits = word & self.rows;
        for (digit, shift) in self.shifts.iter().enumerate() {
            bits = bits & !shift | (bits & shift) >> (1 << digit);
        }
        bits
    }
}

impl Samples {
    /// For a response in classes. Those that occur are numbered in the order of their labels.
    pub fn in_classes(class_of: &[u8]) -> Self {
        let (mut strata, mut moves, mut end) = (Vec::new(), Vec::new(), 0);
        for label in 0..=class_of.iter().copied().max().unwrap_or(0) {
            let start = end;
            for (word, labels) in class_of.chunks(64).enumerate() {
                let rows =
                    labels.iter().rev().fold(0, |bits, &own| bits << 1 | u64::from(own == label));
                moves.extend((rows != 0).then(|| Move::new(word, rows, end)));
                end += rows.count_ones() as usize;
            }
            if end > start {
                strata.push(Stratum { class: strata.len(), step: 0, samples: start..end });
            }
        }
        Self::new(strata, Order::Moves(moves))
    }

    /// For a response in steps, which span at most [`most_steps`]. It has one class.
    pub fn in_steps(step_of: &[i32]) -> Self {
        let mut rows: Vec<usize> = (0..step_of.len()).collect();
        rows.sort_by_key(|&row| step_of[row]);
        let (mut strata, mut places, mut start) = (Vec::new(), vec![0; rows.len()], 0);
        for rows in rows.chunk_by(|&a, &b| step_of[a] == step_of[b]) {
            (start..).zip(rows).for_each(|(place, &row)| places[row] = place as u32);
            let samples = start..start + rows.len();
            strata.push(Stratum { class: 0, step: step_of[rows[0]], samples });
            start += rows.len();
        }
        Self::new(strata, Order::Places(places))
    }

    fn new(strata: Vec<Stratum>, order: Order) -> Self {
        let n = strata.last().map_or(0, |last| last.samples.end);
        Self { n, words: n.div_ceil(64), segments: cut(&strata), strata, order }
    }

    /// The highest step, if the response is in steps.
    pub fn top(&self) -> Option<i32> {
        matches!(self.order, Order::Places(_)).then(|| self.strata[self.strata.len() - 1].step)
    }

    pub fn classes(&self) -> usize {
        self.strata.last().map_or(0, |last| last.class + 1)
    }

    /// How many numbers each cell of a table has.
    pub fn tallies(&self) -> usize {
        if self.top().is_some() { 2 } else { self.classes() }
    }

    /// Sets the bits of an empty `plane`, which has a spare word, that `rows` has in the data's order.
    #[inline(always)]
    pub(super) fn arrange<S: Simd>(&self, s: S, rows: &[u64], plane: &mut [u64]) {
        match &self.order {
            Order::Moves(moves) => {
                // The word that is being filled stays in a register.
                let mut filling = 0;
                for step in moves {
                    let placed = u128::from(step.pack(s, rows[step.word])) << (step.target % 64);
                    filling |= placed as u64;
                    plane[step.target / 64] = filling;
                    let full = step.target % 64 + step.rows.count_ones() as usize >= 64;
                    filling = filling & u64::from(full).wrapping_sub(1) | (placed >> 64) as u64;
                }
                plane[self.n / 64] = filling;
            }
            Order::Places(places) => {
                for (&word, places) in rows.iter().zip(places.chunks(64)) {
                    // Padding may be set, as missing.
                    for bit in set_bits(word & u64::MAX >> (64 - places.len())) {
                        plane[places[bit] as usize / 64] |= 1 << (places[bit] % 64);
                    }
                }
            }
        }
    }
}

/// Splits long strata evenly, and joins short ones.
fn cut(strata: &[Stratum]) -> Vec<Segment> {
    let (most, mut segments) = (segment_samples(), Vec::<Segment>::new());
    for (index, &Stratum { class, step, ref samples }) in strata.iter().enumerate() {
        let rise = strata.get(index + 1).map_or(0, |next| (next.step - step) as u16);
        let pieces = samples.len().div_ceil(most);
        let edge = |piece: usize| samples.start + samples.len() * piece / pieces;
        for piece in 1..=pieces {
            let (start, end) = (edge(piece - 1), edge(piece));
            let run = Run { samples: start..end, rise: if piece == pieces { rise } else { 0 } };
            let takes = |last: &&mut Segment| {
                let first = &last.runs[0].samples;
                let short = first.len().max(end - start) < LONG_RUN;
                last.class == class && short && end - first.start <= most
            };
            if let Some(last) = segments.last_mut().filter(takes) {
                last.words.end = end.div_ceil(64);
                last.runs.push(run);
            } else {
                let words = start / 64..end.div_ceil(64);
                segments.push(Segment { class, words, runs: vec![run] });
            }
        }
    }
    segments
}

/// Each word that holds some of these bits, which are not none, with a mask of them.
#[inline(always)]
pub(super) fn words_of(bits: &Range<usize>) -> impl Iterator<Item = (usize, u64)> {
    let (first, last) = (bits.start / 64, (bits.end - 1) / 64);
    let (from, to) = (u64::MAX << (bits.start % 64), u64::MAX >> (63 - (bits.end - 1) % 64));
    let edge = |at_edge: bool, mask: u64| if at_edge { mask } else { u64::MAX };
    (first..last + 1).map(move |word| (word, edge(word == first, from) & edge(word == last, to)))
}
