//! Counts one row predictor against a whole panel.
//!
//! The panel's lines at the samples where the predictor has some level are summed
//! in bit-sliced counters, which gives one cell of 512 tables for each plane.
//! Samples at the predictor's commonest level are never visited.

use super::adder::{Carries, Flipped, List, Listed, STEP, add_all, add_counter, ripple};
use super::bundle::{Bundle, MOST_PATTERNS};
use super::lists::Carriers;
use super::panel::{LINES, transpose};
use super::samples::{SEGMENT_WORDS, Samples};
use crate::simd::{Line, Simd, Vector, per_kernel};

/// Each pattern of a bundle may add a step of padding, and a carry as the patterns are summed.
const MOST_STEPS: usize = SEGMENT_WORDS * 64 / STEP + 2 * MOST_PATTERNS;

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
            let (plane, part) = match S::PARTS {
                1 => (first + n, 0),
                parts => (first / parts, first % parts / N * N + n),
            };
            *source = &source[plane * height * S::PARTS + part..(plane + 1) * height * S::PARTS];
        }
        Listed::new(sources, list, s.zero())
    }
}

/// Rows that share each part of a segment while it is in the cache.
pub(super) struct Batch<'a> {
    pub bundles: &'a [Bundle],
    /// Each row with its tallies.
    pub rows: Vec<(&'a Carriers, &'a mut [Line])>,
}

per_kernel!(pub(super) fn count(bits: &SegmentBits, batch: &mut Batch) = count_on);

/// Adds a segment into each row's counts: floats by its code from 1, class, plane and slot.
#[inline(always)]
fn count_on<S: Simd>(s: S, bits: &SegmentBits, batch: &mut Batch) {
    // Neighbouring vectors share a pass.
    let (mut first, total) = (0, bits.planes * S::PARTS);
    while first < total {
        first += match total - first {
            1 if S::PARTS == 1 => Pass::<S, 1> { s, bits, first }.count(batch),
            3 if S::PARTS == 1 => Pass::<S, 3> { s, bits, first }.count(batch),
            _ => Pass::<S, 2> { s, bits, first }.count(batch),
        };
    }
}

/// `N` vectors of each of a segment's samples, from the `first` on.
#[derive(Clone, Copy)]
struct Pass<'a, S, const N: usize> {
    s: S,
    bits: &'a SegmentBits<'a>,
    first: usize,
}

impl<S: Simd, const N: usize> Pass<'_, S, N> {
    #[inline(always)]
    fn count(self, Batch { bundles, rows }: &mut Batch) -> usize {
        for bundle in *bundles {
            self.count_bundle(bundle, rows);
        }
        for (carriers, counts) in rows {
            for code in usize::from(carriers.bundled)..carriers.codes {
                self.count_changes(carriers.changes(self.bits.index, code), code, counts);
            }
        }
        N
    }

    #[inline(always)]
    fn count_changes(self, (added, removed): (List, List), code: usize, counts: &mut [Line]) {
        let Self { s, bits, first } = self;
        let (mut low, mut sixteens) = ([[s.zero(); N]; 4], Carries::new());
        add_all(&mut bits.listed(s, added, first), &mut low, &mut sixteens);
        if removed.len > 0 {
            // Adding a bit's complement takes it off, and adds one.
            let (inputs, ones) = (bits.listed(s, removed, first), s.splat_bits(u32::MAX));
            add_all(&mut Flipped { inputs, ones }, &mut low, &mut sixteens);
        }
        self.finish(low, &mut sixteens, removed.len, code, counts);
    }

    /// One counter runs through all the patterns. A row's count is the sum of what that gains
    /// over each of the row's stretches.
    #[inline(always)]
    fn count_bundle(self, bundle: &Bundle, rows: &mut [(&Carriers, &mut [Line])]) {
        let Self { s, bits, first } = self;
        let (mut low, mut all) = ([[s.zero(); N]; 4], Carries::<_, N, MOST_STEPS>::new());
        let (mut lows, mut ends) =
            (Carries::<_, N, { 4 * MOST_PATTERNS }>::new(), [0; MOST_PATTERNS]);
        lows.extend(&low);
        for (list, end) in bundle.lists(bits.index).zip(&mut ends[1..]) {
            add_all(&mut bits.listed(s, list, first), &mut low, &mut all);
            lows.extend(&low);
            *end = all.filled().len();
        }
        let (lows, ones) = (lows.filled(), s.splat_bits(u32::MAX));
        for (member, &row) in bundle.rows.iter().enumerate() {
            let (mut low, mut sixteens, mut excess) = ([[s.zero(); N]; 4], Carries::new(), 0);
            for stretch in bundle.stretches(member) {
                sixteens.extend(&all.filled()[ends[stretch.start]..ends[stretch.end]]);
                sixteens.push(add_counter(&mut low, &lows[4 * stretch.end..][..4], s.zero()));
                // Adding the complement of four digits takes them off, and adds 15.
                sixteens.push(add_counter(&mut low, &lows[4 * stretch.start..][..4], ones));
                excess += STEP - 1;
            }
            self.finish(low, &mut sixteens, excess, 0, rows[row].1);
        }
    }

    /// Adds a count, less its `excess`, into a row's floats. The count is four `low` binary
    /// digits and the carries out of them.
    #[inline(always)]
    fn finish(
        self,
        low: [[S::V; N]; 4],
        sixteens: &mut Carries<S::V, N, MOST_STEPS>,
        excess: usize,
        code: usize,
        counts: &mut [Line],
    ) {
        let Self { s, bits, first } = self;
        let (segment, size) = (&bits.samples.segments[bits.index], bits.planes * LINES);
        let out = s.view_mut(
            &mut counts[(code * bits.samples.classes() + segment.class) * size..][..size],
        );
        // Each tier sums the carries of the one before, so counts four more binary digits.
        let (mut middle, len) = ([[s.zero(); N]; 4], sixteens.filled().len());
        let mut steps = Carries::<S::V, N, { MOST_STEPS / STEP }>::new();
        if len < 8 {
            for &carry in sixteens.filled() {
                ripple(&mut middle[..3], carry);
            }
        } else {
            add_all(&mut sixteens.padded(s.zero()), &mut middle, &mut steps);
        }

        let excess = s.splat(excess as f32);
        for n in 0..N {
            let (plane, part) = ((first + n) / S::PARTS, (first + n) % S::PARTS);
            let out = &mut out[plane * LINES * S::PARTS + part..][..(LINES - 1) * S::PARTS + 1];
            let mut digits = [s.zero(); 16];
            for digit in 0..4 {
                (digits[digit], digits[4 + digit]) = (low[digit][n], middle[digit][n]);
            }
            if len < STEP {
                let bytes = digits.first_chunk_mut::<8>().expect("sixteen digits");
                unpack(s, bytes, excess, out, segment.opens_class);
                continue;
            }
            for carry in steps.filled() {
                let mut carry = carry[n];
                for digit in &mut digits[8..13] {
                    (*digit, carry) = (*digit ^ carry, *digit & carry);
                }
            }
            unpack(s, &mut digits, excess, out, segment.opens_class);
        }
    }
}

per_kernel!(pub(super) fn add_parent(counts: &mut [Line], parent: &[Line]) = add_parent_on);

/// Turns a derived row's changes into its counts.
#[inline(always)]
fn add_parent_on<S: Simd>(s: S, counts: &mut [Line], parent: &[Line]) {
    for (count, &parent) in s.view_mut(counts).iter_mut().zip(s.view(parent)) {
        *count = *count + parent;
    }
}

/// Turns counters of `BITS` binary digits into one vector of floats for each line of slots.
#[inline(always)]
fn unpack<S: Simd, const BITS: usize>(
    s: S,
    digits: &mut [S::V; BITS],
    excess: S::V,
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
            *target = if overwrite { counts - excess } else { *target + (counts - excess) };
        }
    }
}
