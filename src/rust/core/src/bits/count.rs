//! Counts one row predictor against a whole panel.
//!
//! The panel's lines at the samples where the predictor has some level are summed
//! in bit-sliced counters, which gives one cell of 512 tables for each plane.
//! Samples at the predictor's commonest level are never visited.

use super::adder::{AHEAD, Carries, Flipped, List, Listed, OffsetUnit, STEP, add_all, ripple};
use super::encode::BitColumn;
use super::panel::{LINES, transpose};
use super::samples::{SEGMENT_WORDS, Samples};
use crate::simd::{Line, Simd, Vector, per_kernel};

const MOST_STEPS: usize = SEGMENT_WORDS * 64 / STEP + STEP;

/// A predictor's samples by segment and code from 1, as the offsets of their lines within
/// a plane. Each list is padded to whole steps of the tree with that of the all-zero line.
pub(super) struct Carriers {
    /// How many lists a segment has.
    pub codes: usize,
    offsets: Vec<u16>,
    /// For a response in steps, the lists' parts, each padded in the same way.
    runs: Vec<Run>,
    /// By list, where it starts among the offsets and among the runs.
    starts: Vec<(usize, usize)>,
    /// For a row derived from another, each list has the samples to add and then those to take
    /// off. This is how many entries the latter are, by list.
    removed: Vec<usize>,
}

/// The samples of a list that share a step of the response.
pub(super) struct Run {
    /// Its end within the list.
    pub end: u16,
    /// How many steps higher the next run is, or the segment's top.
    pub rise: u16,
    /// The binary digits that the count and the sum can have, once it is added.
    pub count_digits: u8,
    pub sum_digits: u8,
}

impl Carriers {
    #[inline(always)]
    pub fn list(&self, segment: usize, code: usize) -> List<'_> {
        let list = segment * self.codes + code;
        let (start, end) = (self.starts[list].0, self.starts[list + 1].0);
        List { offsets: &self.offsets[start..], len: end - start }
    }

    #[inline(always)]
    pub fn runs(&self, segment: usize, code: usize) -> &[Run] {
        let list = segment * self.codes + code;
        &self.runs[self.starts[list].1..self.starts[list + 1].1]
    }

    /// Splits the list from `start` on into runs. `steps` are those of the segment's samples.
    fn split(&mut self, start: usize, steps: &[i32], top: i32, padding: u16) {
        let list = self.offsets.split_off(start);
        let step = |&offset: &u16| steps[usize::from(offset / OFFSETS_PER_LINE)];
        let digits = |value: usize| (usize::BITS - value.leading_zeros()) as u8;
        let (mut count, mut sum) = (0, 0);
        for run in list.chunk_by(|a, b| step(a) == step(b)) {
            self.offsets.extend_from_slice(run);
            self.offsets.resize(self.offsets.len().next_multiple_of(STEP), padding);
            count += run.len();
            let rise = (list.get(count).map_or(top, step) - step(&run[0])) as u16;
            sum += usize::from(rise) * count;
            let end = (self.offsets.len() - start) as u16;
            self.runs.push(Run { end, rise, count_digits: digits(count), sum_digits: digits(sum) });
        }
    }
}

const OFFSETS_PER_LINE: u16 = (size_of::<Line>() / size_of::<OffsetUnit>()) as u16;

per_kernel!(pub(super) fn carriers(column: &BitColumn, parent: Option<&BitColumn>, samples: &Samples) -> Carriers
    = carriers_on);

#[inline(always)]
fn carriers_on<S: Simd>(
    _: S,
    column: &BitColumn,
    parent: Option<&BitColumn>,
    samples: &Samples,
) -> Carriers {
    const BURST: usize = 8;
    let codes = column.codes() - 1;
    let offsets =
        Vec::with_capacity(column.carriers + STEP * codes * samples.segments.len() + AHEAD * STEP);
    let mut made =
        Carriers { codes, offsets, runs: Vec::new(), removed: Vec::new(), starts: vec![(0, 0)] };
    let mut listed = [0; SEGMENT_WORDS * 64 + BURST];
    let line = |sample: usize| sample as u16 * OFFSETS_PER_LINE;
    for segment in &samples.segments {
        for code in 1..column.codes() {
            let mut start = 0;
            for (from, to) in [(parent, Some(column)), (Some(column), parent)] {
                start = made.offsets.len();
                let (Some(to), mut len) = (to, 0) else { break };
                for (offset, word) in segment.words.clone().enumerate() {
                    let mut bits =
                        to.mask(code, word) & !from.map_or(0, |from| from.mask(code, word));
                    let end = len + bits.count_ones() as usize;
                    // Whole bursts are easy to predict; the next word overwrites their excess.
                    while len < end {
                        for slot in &mut listed[len..][..BURST] {
                            *slot = line(64 * offset + bits.trailing_zeros() as usize);
                            bits &= bits.wrapping_sub(1);
                        }
                        len += BURST;
                    }
                    len = end;
                }
                made.offsets.extend_from_slice(&listed[..len]);
                if !samples.steps.is_empty() {
                    let steps = &samples.steps[64 * segment.words.start..];
                    made.split(start, steps, segment.top, line(segment.len()));
                }
                made.offsets.resize(made.offsets.len().next_multiple_of(STEP), line(segment.len()));
            }
            made.removed.push(made.offsets.len() - start);
            made.starts.push((made.offsets.len(), made.runs.len()));
        }
    }
    made.offsets.extend([0; AHEAD * STEP]);
    made
}

/// One segment of a panel.
pub(super) struct SegmentBits<'a> {
    pub samples: &'a Samples,
    pub index: usize,
    pub planes: usize,
    pub lines: &'a [Line],
}

impl<'a> SegmentBits<'a> {
    /// The listed samples' vectors from the `first` on. They are numbered by plane, then part.
    #[inline(always)]
    pub fn listed<S: Simd, const N: usize>(
        &self,
        s: S,
        list: List<'a>,
        first: usize,
    ) -> Listed<'a, S::V, N> {
        let height = self.samples.segments[self.index].len() + 1;
        assert_eq!(self.lines.len(), height * self.planes);
        let mut sources = [s.view(self.lines); N];
        for (n, source) in sources.iter_mut().enumerate() {
            // Told that the vectors share a line, the compiler addresses them from one register.
            let (plane, part) = match S::PARTS {
                1 => (first + n, 0),
                parts => (first / parts, first % parts / N * N + n),
            };
            *source = &source[plane * height * S::PARTS + part..(plane + 1) * height * S::PARTS];
        }
        Listed { sources, list, zero: s.zero() }
    }
}

/// Rows that share each part of a segment while it is in the cache, each with its tallies.
pub(super) type Batch<'a, 'b> = [(&'a Carriers, &'b mut [Line])];

per_kernel!(pub(super) fn count(bits: &SegmentBits, batch: &mut Batch) = count_on);

/// Adds a segment into each row's counts: floats by its code from 1, class, plane and slot.
#[inline(always)]
fn count_on<S: Simd>(s: S, bits: &SegmentBits, batch: &mut Batch) {
    // Neighbouring vectors share a pass.
    let (mut first, total) = (0, bits.planes * S::PARTS);
    while first < total {
        first += match total - first {
            1 if S::PARTS == 1 => count_pass::<S, 1>(s, bits, first, batch),
            3 if S::PARTS == 1 => count_pass::<S, 3>(s, bits, first, batch),
            _ => count_pass::<S, 2>(s, bits, first, batch),
        };
    }
}

#[inline(always)]
fn count_pass<S: Simd, const N: usize>(
    s: S,
    bits: &SegmentBits,
    first: usize,
    batch: &mut Batch,
) -> usize {
    let (class, size) = (bits.samples.segments[bits.index].class, bits.planes * LINES);
    for (carriers, counts) in batch {
        for code in 0..carriers.codes {
            let list = carriers.list(bits.index, code);
            let lists =
                list.split_at(list.len - carriers.removed[bits.index * carriers.codes + code]);
            let out =
                s.view_mut(&mut counts[(code * bits.samples.classes() + class) * size..][..size]);
            count_vectors::<S, N>(s, bits, lists, first, out);
        }
    }
    N
}

#[inline(always)]
fn count_vectors<S: Simd, const N: usize>(
    s: S,
    bits: &SegmentBits,
    (added, removed): (List, List),
    first: usize,
    out: &mut [S::V],
) {
    let (segment, len) = (&bits.samples.segments[bits.index], added.len + removed.len);
    // Each tier sums the carries of the one before, so counts four more binary digits.
    let mut sixteens = Carries::<S::V, N, MOST_STEPS>::new();
    let mut steps = Carries::<S::V, N, { MOST_STEPS / STEP }>::new();
    let (mut low, mut middle) = ([[s.zero(); N]; 4], [[s.zero(); N]; 4]);
    add_all(&bits.listed(s, added, first), &mut low, &mut sixteens);
    if removed.len > 0 {
        // Adding a bit's complement takes it off, and adds one.
        let flipped =
            Flipped { inputs: bits.listed(s, removed, first), ones: s.splat_bits(u32::MAX) };
        add_all(&flipped, &mut low, &mut sixteens);
    }
    if len < 8 * STEP {
        for &carry in sixteens.filled() {
            ripple(&mut middle[..3], carry);
        }
    } else {
        add_all(&sixteens.padded(s.zero()), &mut middle, &mut steps);
    }

    for n in 0..N {
        let (plane, part) = ((first + n) / S::PARTS, (first + n) % S::PARTS);
        let out = &mut out[plane * LINES * S::PARTS + part..][..(LINES - 1) * S::PARTS + 1];
        let mut digits = [s.zero(); 16];
        for digit in 0..4 {
            (digits[digit], digits[4 + digit]) = (low[digit][n], middle[digit][n]);
        }
        if len < 1 << 8 {
            let bytes = digits.first_chunk_mut::<8>().expect("sixteen digits");
            unpack(s, bytes, out, segment.opens_class);
            continue;
        }
        for carry in steps.filled() {
            let mut carry = carry[n];
            for digit in &mut digits[8..13] {
                (*digit, carry) = (*digit ^ carry, *digit & carry);
            }
        }
        unpack(s, &mut digits, out, segment.opens_class);
    }
}

per_kernel!(pub(super) fn add_parent(
    counts: &mut [Line], parent: &[Line], carriers: &Carriers, samples: &Samples, planes: usize) = add_parent_on);

/// Turns a derived row's changes into its counts.
#[inline(always)]
fn add_parent_on<S: Simd>(
    s: S,
    counts: &mut [Line],
    parent: &[Line],
    carriers: &Carriers,
    samples: &Samples,
    planes: usize,
) {
    let cells = counts.chunks_mut(planes * LINES).zip(parent.chunks(planes * LINES));
    for (cell, (counts, parent)) in cells.take(carriers.codes * samples.classes()).enumerate() {
        let (code, class) = (cell / samples.classes(), cell % samples.classes());
        let lists = samples.segments.iter().zip(carriers.removed.chunks(carriers.codes));
        let ones: usize = lists.filter(|list| list.0.class == class).map(|list| list.1[code]).sum();
        let ones = s.splat(ones as f32);
        for (count, &parent) in s.view_mut(counts).iter_mut().zip(s.view(parent)) {
            *count = (*count - ones) + parent;
        }
    }
}

/// Turns counters of `BITS` binary digits into one vector of floats for each line of slots.
#[inline(always)]
fn unpack<S: Simd, const BITS: usize>(
    s: S,
    digits: &mut [S::V; BITS],
    out: &mut [S::V],
    overwrite: bool,
) {
    // Field `f` of vector `t` then holds the counts of line `t + f × BITS`.
    transpose(s, digits);
    let field_mask = s.splat_bits((1 << BITS) - 1);
    for (line, &packed) in digits.iter().enumerate() {
        for field in 0..32 / BITS {
            let counts = (packed.shift_right((field * BITS) as i32) & field_mask).count_to_float();
            let target = &mut out[(line + field * BITS) * S::PARTS];
            *target = if overwrite { counts } else { *target + counts };
        }
    }
}
