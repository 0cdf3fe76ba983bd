//! Counts one row predictor against a whole panel.
//!
//! The panel's lines at the samples where the predictor has some level are summed
//! in bit-sliced counters, which gives one cell of 512 tables for each plane.
//! Samples at the predictor's commonest level are never visited.

use super::encode::BitColumn;
use super::panel::{LINES, transpose};
use super::samples::{SEGMENT_WORDS, Samples};
use crate::simd::{Line, Simd, Vector, per_kernel};
use crate::slices::arrays;

/// Inputs to one pass of the carry-save tree.
const STEP: usize = 16;
const MOST_STEPS: usize = SEGMENT_WORDS * 64 / STEP;

/// Offsets count these: the most that an x86 address scales for free.
type OffsetUnit = u64;

/// A predictor's samples by segment and code from 1, as the offsets of their lines within
/// a plane. Each list is padded to whole steps with that of the all-zero line.
pub(super) struct Carriers {
    offsets: Vec<u16>,
    starts: Vec<usize>,
    lists_per_segment: usize,
}

per_kernel!(pub(super) fn carriers(column: &BitColumn, samples: &Samples) -> Carriers
    = carriers_on);

#[inline(always)]
fn carriers_on<S: Simd>(_: S, column: &BitColumn, samples: &Samples) -> Carriers {
    const BURST: usize = 8;
    let lists_per_segment = column.codes() - 1;
    let most = column.carriers + STEP * lists_per_segment * samples.segments.len();
    let (mut listed, mut starts, mut len) = (vec![0; most + BURST], vec![0], 0);
    let line = |sample: usize| (sample * size_of::<Line>() / size_of::<OffsetUnit>()) as u16;
    for segment in &samples.segments {
        for code in 1..column.codes() {
            for (offset, word) in segment.words.clone().enumerate() {
                let mut bits = column.mask(code, word);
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
            listed[len..len.next_multiple_of(STEP)].fill(line(segment.len()));
            len = len.next_multiple_of(STEP);
            starts.push(len);
        }
    }
    Carriers { offsets: listed, starts, lists_per_segment }
}

/// One segment of a panel.
pub(super) struct SegmentBits<'a> {
    pub samples: &'a Samples,
    pub index: usize,
    pub planes: usize,
    pub lines: &'a [Line],
}

per_kernel!(pub(super) fn count(bits: &SegmentBits, carriers: &Carriers, counts: &mut [Line])
    = count_on);

/// Adds a segment into `counts`: floats by the row's code from 1, class, plane and slot.
#[inline(always)]
fn count_on<S: Simd>(s: S, bits: &SegmentBits, carriers: &Carriers, counts: &mut [Line]) {
    let segment = &bits.samples.segments[bits.index];
    assert_eq!(bits.lines.len(), (segment.len() + 1) * bits.planes);
    for code in 0..carriers.lists_per_segment {
        let list = bits.index * carriers.lists_per_segment + code;
        let list = &carriers.offsets[carriers.starts[list]..carriers.starts[list + 1]];
        let cell = code * bits.samples.classes() + segment.class;
        let out = s.view_mut(&mut counts[cell * bits.planes * LINES..][..bits.planes * LINES]);
        // A sample's vectors are numbered by plane, then part. Neighbours share a pass.
        let (mut first, total) = (0, bits.planes * S::PARTS);
        while first < total {
            first += match total - first {
                1 if S::PARTS == 1 => count_vectors::<S, 1>(s, bits, list, first, out),
                3 if S::PARTS == 1 => count_vectors::<S, 3>(s, bits, list, first, out),
                _ => count_vectors::<S, 2>(s, bits, list, first, out),
            };
        }
    }
}

#[inline(always)]
fn count_vectors<S: Simd, const N: usize>(
    s: S,
    bits: &SegmentBits,
    list: &[u16],
    first: usize,
    out: &mut [S::V],
) -> usize {
    let segment = &bits.samples.segments[bits.index];
    let plane_len = (segment.len() + 1) * S::PARTS;
    let mut sources = [s.view(bits.lines); N];
    for (n, source) in sources.iter_mut().enumerate() {
        let (plane, part) = ((first + n) / S::PARTS, (first + n) % S::PARTS);
        *source = &source[plane * plane_len + part..(plane + 1) * plane_len];
    }
    // Each tier sums the carries of the one before, so counts four more binary digits.
    let mut sixteens = Carries::<S::V, N, MOST_STEPS>::new();
    let mut steps = Carries::<S::V, N, STEP>::new();
    let low = add_all(s, &Listed { sources, list, zero: s.zero() }, &mut sixteens);
    let middle = add_all(s, &sixteens.padded(s.zero()), &mut steps);

    for n in 0..N {
        let (plane, part) = ((first + n) / S::PARTS, (first + n) % S::PARTS);
        let out = &mut out[plane * LINES * S::PARTS + part..][..(LINES - 1) * S::PARTS + 1];
        let mut digits = [s.zero(); 16];
        for digit in 0..4 {
            (digits[digit], digits[4 + digit]) = (low[digit][n], middle[digit][n]);
        }
        if list.len() < 1 << 8 {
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
    N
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

/// Inputs to the tree, `N` vectors each, in whole steps.
trait Inputs<V, const N: usize> {
    fn steps(&self) -> usize;
    fn get(&self, step: usize, index: usize) -> [V; N];
}

/// The listed samples' vectors. Each source starts at sample 0 and ends with its plane.
struct Listed<'a, V, const N: usize> {
    sources: [&'a [V]; N],
    list: &'a [u16],
    zero: V,
}

impl<V: Vector, const N: usize> Inputs<V, N> for Listed<'_, V, N> {
    #[inline(always)]
    fn steps(&self) -> usize {
        self.list.len() / STEP
    }

    #[inline(always)]
    fn get(&self, step: usize, index: usize) -> [V; N] {
        let offset = &arrays::<_, STEP>(self.list).0[step][index];
        // SAFETY: it is a reference. Read plainly, a step's offsets are loaded as one vector
        // and then picked out of it, on the ports that the counting needs.
        let offset = usize::from(unsafe { std::ptr::read_volatile(offset) });
        let mut vectors = [self.zero; N];
        for (vector, source) in vectors.iter_mut().zip(self.sources) {
            debug_assert!(offset * size_of::<OffsetUnit>() < size_of_val(source));
            // SAFETY: an offset is a whole number of lines, at most the segment's length, and
            // `count_on` has checked that every plane has one line more than that.
            *vector =
                unsafe { source.as_ptr().cast::<OffsetUnit>().add(offset).cast::<V>().read() };
        }
        vectors
    }
}

impl<V: Vector, const N: usize> Inputs<V, N> for &[[V; N]] {
    #[inline(always)]
    fn steps(&self) -> usize {
        self.len() / STEP
    }

    #[inline(always)]
    fn get(&self, step: usize, index: usize) -> [V; N] {
        self[step * STEP..][..STEP][index]
    }
}

/// A stack of carries. It is left uninitialised: clearing it would cost more than filling it.
struct Carries<V, const N: usize, const MOST: usize> {
    slots: [std::mem::MaybeUninit<[V; N]>; MOST],
    len: usize,
}

impl<V: Vector, const N: usize, const MOST: usize> Carries<V, N, MOST> {
    #[inline(always)]
    fn new() -> Self {
        Self { slots: [const { std::mem::MaybeUninit::uninit() }; MOST], len: 0 }
    }

    #[inline(always)]
    fn push(&mut self, carry: [V; N]) {
        self.slots[self.len].write(carry);
        self.len += 1;
    }

    #[inline(always)]
    fn filled(&self) -> &[[V; N]] {
        // SAFETY: `push` has written the first `len` slots.
        unsafe { std::slice::from_raw_parts(self.slots.as_ptr().cast(), self.len) }
    }

    #[inline(always)]
    fn padded(&mut self, zero: V) -> &[[V; N]] {
        while self.len % STEP != 0 {
            self.push([zero; N]);
        }
        self.filled()
    }
}

/// A Harley–Seal tree: the four low binary digits of the sum, with one carry a step.
#[inline(always)]
fn add_all<S: Simd, const N: usize, const MOST: usize>(
    s: S,
    inputs: &impl Inputs<S::V, N>,
    carries: &mut Carries<S::V, N, MOST>,
) -> [[S::V; N]; 4] {
    let mut digits = [[s.zero(); N]; 4];
    for step in 0..inputs.steps() {
        let a = add_eight(inputs, step, 0, &mut digits);
        let b = add_eight(inputs, step, 8, &mut digits);
        let eights = add_pairs(&mut digits[2], a, b);
        let mut sixteens = [s.zero(); N];
        for n in 0..N {
            (digits[3][n], sixteens[n]) = digits[3][n].add_pair(eights[n]);
        }
        carries.push(sixteens);
    }
    digits
}

#[inline(always)]
fn add_eight<V: Vector, const N: usize>(
    inputs: &impl Inputs<V, N>,
    step: usize,
    from: usize,
    digits: &mut [[V; N]; 4],
) -> [[V; 2]; N] {
    let a = add_pairs(&mut digits[0], pair(inputs, step, from), pair(inputs, step, from + 2));
    let b = add_pairs(&mut digits[0], pair(inputs, step, from + 4), pair(inputs, step, from + 6));
    add_pairs(&mut digits[1], a, b)
}

#[inline(always)]
fn pair<V: Vector, const N: usize>(
    inputs: &impl Inputs<V, N>,
    step: usize,
    from: usize,
) -> [[V; 2]; N] {
    let (a, b) = (inputs.get(step, from), inputs.get(step, from + 1));
    let mut pairs = [[a[0]; 2]; N];
    for n in 0..N {
        pairs[n] = a[n].pair(b[n]);
    }
    pairs
}

/// Adds four inputs into a digit and returns the two carries.
#[inline(always)]
fn add_pairs<V: Vector, const N: usize>(
    digit: &mut [V; N],
    mut a: [[V; 2]; N],
    b: [[V; 2]; N],
) -> [[V; 2]; N] {
    for n in 0..N {
        (digit[n], a[n]) = digit[n].add_pairs(a[n], b[n]);
    }
    a
}
