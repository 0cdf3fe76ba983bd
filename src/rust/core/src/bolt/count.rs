//! Counts one row predictor against a whole panel.
//!
//! The panel's lines at the samples where the predictor has some level are summed
//! in bit-sliced counters, which gives one cell of 512 tables for each plane.
//! Samples at the predictor's commonest level are never visited.

use super::encode::BitColumn;
use super::panel::{LINES, transpose};
use super::samples::{SEGMENT_WORDS, Samples};
use crate::simd::{Line, Simd, Vector, per_kernel, set_bits};

/// Inputs to one pass of the carry-save tree.
const STEP: usize = 16;
const MOST_STEPS: usize = SEGMENT_WORDS * 64 / STEP;

/// A predictor's samples by segment and code from 1, as indices within the segment.
/// Each list is padded to whole steps with the segment's length.
pub(super) struct Carriers {
    samples: Vec<u16>,
    starts: Vec<usize>,
    lists_per_segment: usize,
}

per_kernel!(pub(super) fn carriers(column: &BitColumn, samples: &Samples) -> Carriers
    = carriers_on);

#[inline(always)]
fn carriers_on<S: Simd>(_: S, column: &BitColumn, samples: &Samples) -> Carriers {
    let lists_per_segment = column.codes() - 1;
    let most = column.carriers + STEP * lists_per_segment * samples.segments.len();
    let (mut listed, mut starts) = (Vec::with_capacity(most), vec![0]);
    for segment in &samples.segments {
        for code in 1..column.codes() {
            for (offset, word) in segment.words.clone().enumerate() {
                listed.extend(set_bits(column.mask(code, word)).map(|b| (64 * offset + b) as u16));
            }
            listed.resize(listed.len().next_multiple_of(STEP), segment.len() as u16);
            starts.push(listed.len());
        }
    }
    Carriers { samples: listed, starts, lists_per_segment }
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
    let stride = bits.planes * S::PARTS;
    let vectors = s.view(bits.lines);
    assert_eq!(vectors.len(), (segment.len() + 1) * stride);
    for code in 0..carriers.lists_per_segment {
        let list = bits.index * carriers.lists_per_segment + code;
        let list = &carriers.samples[carriers.starts[list]..carriers.starts[list + 1]];
        let cell = code * bits.samples.classes.len() + segment.class;
        let out = s.view_mut(&mut counts[cell * bits.planes * LINES..][..bits.planes * LINES]);
        let mut first = 0;
        while first < stride {
            let rows = Listed { vectors, stride, first, list };
            // Neighbouring vectors share a pass, as many as the registers allow.
            first += match stride - first {
                1 => count_vectors::<S, 1>(s, &rows, out, segment.opens_class),
                3 => count_vectors::<S, 3>(s, &rows, out, segment.opens_class),
                _ => count_vectors::<S, 2>(s, &rows, out, segment.opens_class),
            };
        }
    }
}

#[inline(always)]
fn count_vectors<S: Simd, const N: usize>(
    s: S,
    rows: &Listed<S::V>,
    out: &mut [S::V],
    overwrite: bool,
) -> usize {
    assert!(rows.first + N <= rows.stride);
    // Each tier sums the carries of the one before, so counts four more binary digits.
    let mut sixteens = Carries::<S::V, N, MOST_STEPS>::new();
    let mut steps = Carries::<S::V, N, STEP>::new();
    let mut top = Carries::<S::V, N, 1>::new();
    let low = add_all(s, rows, &mut sixteens);
    let middle = add_all(s, &sixteens.padded(s.zero()), &mut steps);
    let high = add_all(s, &steps.padded(s.zero()), &mut top);

    let low_half = s.splat_bits(0xFFFF);
    for n in 0..N {
        let mut digits = [s.zero(); 16];
        for digit in 0..4 {
            digits[digit] = low[digit][n];
            digits[4 + digit] = middle[digit][n];
            digits[8 + digit] = high[digit][n];
        }
        if let Some(carry) = top.filled().first() {
            digits[12] = carry[n];
        }
        // Vector `t` now has the counts of line `t` in its low halves, and of `t + 16` above.
        transpose(s, &mut digits);
        let (plane, part) = ((rows.first + n) / S::PARTS, (rows.first + n) % S::PARTS);
        let out = &mut out[plane * LINES * S::PARTS + part..][..(LINES - 1) * S::PARTS + 1];
        for (line, &packed) in digits.iter().enumerate() {
            let (near, far) = (line * S::PARTS, (line + 16) * S::PARTS);
            let counts = ((packed & low_half).count_to_float(), packed.shift_right(16));
            let counts = (counts.0, counts.1.count_to_float());
            (out[near], out[far]) =
                if overwrite { counts } else { (out[near] + counts.0, out[far] + counts.1) };
        }
    }
    N
}

/// Inputs to the tree, `N` vectors each, in whole steps.
trait Inputs<V, const N: usize> {
    fn steps(&self) -> usize;
    fn get(&self, step: usize, index: usize) -> [V; N];
}

/// Vectors `first..` of the listed samples' rows.
struct Listed<'a, V> {
    vectors: &'a [V],
    stride: usize,
    first: usize,
    list: &'a [u16],
}

impl<V: Vector, const N: usize> Inputs<V, N> for Listed<'_, V> {
    #[inline(always)]
    fn steps(&self) -> usize {
        self.list.len() / STEP
    }

    #[inline(always)]
    fn get(&self, step: usize, index: usize) -> [V; N] {
        let sample = self.list.as_chunks::<STEP>().0[step][index];
        let start = usize::from(sample) * self.stride + self.first;
        debug_assert!(start + N <= self.vectors.len());
        // SAFETY: a list holds no index above its segment's length, `count_on` checks that
        // `vectors` has a row for each, and `count_vectors` that `N` fit within a row.
        unsafe { self.vectors.as_ptr().add(start).cast::<[V; N]>().read() }
    }
}

impl<V: Vector, const N: usize> Inputs<V, N> for &[[V; N]] {
    #[inline(always)]
    fn steps(&self) -> usize {
        self.len() / STEP
    }

    #[inline(always)]
    fn get(&self, step: usize, index: usize) -> [V; N] {
        self.as_chunks::<STEP>().0[step][index]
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
        while !self.len.is_multiple_of(STEP) {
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
        let a = add_four(inputs, step, 0, &mut digits);
        let b = add_four(inputs, step, 4, &mut digits);
        let first_eight = add(&mut digits[2], a, b);
        let c = add_four(inputs, step, 8, &mut digits);
        let d = add_four(inputs, step, 12, &mut digits);
        let second_eight = add(&mut digits[2], c, d);
        carries.push(add(&mut digits[3], first_eight, second_eight));
    }
    digits
}

#[inline(always)]
fn add_four<V: Vector, const N: usize>(
    inputs: &impl Inputs<V, N>,
    step: usize,
    from: usize,
    digits: &mut [[V; N]; 4],
) -> [V; N] {
    let a = add(&mut digits[0], inputs.get(step, from), inputs.get(step, from + 1));
    let b = add(&mut digits[0], inputs.get(step, from + 2), inputs.get(step, from + 3));
    add(&mut digits[1], a, b)
}

/// Adds two inputs into a digit and returns the carry.
#[inline(always)]
fn add<V: Vector, const N: usize>(digit: &mut [V; N], mut a: [V; N], b: [V; N]) -> [V; N] {
    for n in 0..N {
        (digit[n], a[n]) = digit[n].carry_save(a[n], b[n]);
    }
    a
}
