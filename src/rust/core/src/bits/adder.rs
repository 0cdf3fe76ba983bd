//! A tree of carry-save adders, which sums vectors of bits into bit-sliced counters.

use crate::simd::{Line, Vector};
use std::ptr::read_volatile;

/// Inputs to one pass of the tree.
pub(super) const STEP: usize = 16;

/// The processor cannot foresee which lines a list picks, so it is told so many ahead.
pub(super) const AHEAD: usize = 8;

/// Offsets count these: the most that an x86 address scales for free.
pub(super) type OffsetUnit = u64;

/// Inputs to the tree, `N` vectors each, in whole steps. They must be taken in order.
pub(super) trait Inputs<V, const N: usize> {
    fn steps(&self) -> usize;
    fn get(&mut self, step: usize, index: usize) -> [V; N];
}

/// `len` offsets, in whole steps, followed by at least [`AHEAD`] others.
#[derive(Clone, Copy)]
pub(super) struct List<'a> {
    pub offsets: &'a [u16],
    pub len: usize,
}

impl List<'_> {
    #[inline(always)]
    pub fn split_at(self, len: usize) -> (Self, Self) {
        (Self { len, ..self }, Self { offsets: &self.offsets[len..], len: self.len - len })
    }
}

/// The listed samples' vectors. Each source starts at sample 0 and ends with its plane. Vectors
/// that are shorter than a line must be neighbours.
pub(super) struct Listed<'a, V, const N: usize> {
    sources: [&'a [V]; N],
    list: List<'a>,
    /// The next offsets. They wait in registers while their lines are fetched.
    coming: [usize; AHEAD],
    zero: V,
}

impl<'a, V, const N: usize> Listed<'a, V, N> {
    #[inline(always)]
    pub fn new(sources: [&'a [V]; N], list: List<'a>, zero: V) -> Self {
        assert!(list.offsets.len() >= list.len + AHEAD);
        Self { sources, list, coming: std::array::from_fn(|k| list.offsets[k].into()), zero }
    }
}

impl<V: Vector, const N: usize> Inputs<V, N> for Listed<'_, V, N> {
    #[inline(always)]
    fn steps(&self) -> usize {
        self.list.len / STEP
    }

    #[inline(always)]
    fn get(&mut self, step: usize, index: usize) -> [V; N] {
        assert!(step < self.steps() && index < STEP);
        // SAFETY: `new` has checked the length. Read plainly, a step's offsets are loaded as one
        // vector and then picked out of it, on the ports that the counting needs.
        let ahead =
            unsafe { read_volatile(self.list.offsets.as_ptr().add(step * STEP + index + AHEAD)) };
        let offset = std::mem::replace(&mut self.coming[index % AHEAD], ahead.into());
        let at = |n: usize, offset| {
            self.sources[n].as_ptr().cast::<OffsetUnit>().wrapping_add(offset).cast::<V>()
        };
        V::prefetch(at(0, ahead.into()));
        let mut vectors = [self.zero; N];
        for (n, vector) in vectors.iter_mut().enumerate() {
            debug_assert!(offset * size_of::<OffsetUnit>() < size_of_val(self.sources[n]));
            let shares_line = size_of::<V>() < size_of::<Line>();
            let address = if shares_line { at(0, offset).wrapping_add(n) } else { at(n, offset) };
            // SAFETY: an offset is a whole number of lines, at most the segment's length, and
            // `SegmentBits::listed` has checked that every plane has one line more than that.
            *vector = unsafe { address.read() };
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
    fn get(&mut self, step: usize, index: usize) -> [V; N] {
        self[step * STEP..][..STEP][index]
    }
}

/// The complements of other inputs.
pub(super) struct Flipped<I, V> {
    pub inputs: I,
    pub ones: V,
}

impl<V: Vector, I: Inputs<V, N>, const N: usize> Inputs<V, N> for Flipped<I, V> {
    #[inline(always)]
    fn steps(&self) -> usize {
        self.inputs.steps()
    }

    #[inline(always)]
    fn get(&mut self, step: usize, index: usize) -> [V; N] {
        let mut vectors = self.inputs.get(step, index);
        for vector in &mut vectors {
            *vector = *vector ^ self.ones;
        }
        vectors
    }
}

/// A stack of carries. It is left uninitialised: clearing it would cost more than filling it.
pub(super) struct Carries<V, const N: usize, const MOST: usize> {
    slots: [std::mem::MaybeUninit<[V; N]>; MOST],
    len: usize,
}

impl<V: Vector, const N: usize, const MOST: usize> Carries<V, N, MOST> {
    #[inline(always)]
    pub fn new() -> Self {
        Self { slots: [const { std::mem::MaybeUninit::uninit() }; MOST], len: 0 }
    }

    #[inline(always)]
    pub fn push(&mut self, carry: [V; N]) {
        self.slots[self.len].write(carry);
        self.len += 1;
    }

    #[inline(always)]
    pub fn extend(&mut self, carries: &[[V; N]]) {
        for (slot, &carry) in self.slots[self.len..][..carries.len()].iter_mut().zip(carries) {
            slot.write(carry);
        }
        self.len += carries.len();
    }

    #[inline(always)]
    pub fn filled(&self) -> &[[V; N]] {
        // SAFETY: the first `len` slots are written.
        unsafe { std::slice::from_raw_parts(self.slots.as_ptr().cast(), self.len) }
    }

    #[inline(always)]
    pub fn padded(&mut self, zero: V) -> &[[V; N]] {
        while self.len % STEP != 0 {
            self.push([zero; N]);
        }
        self.filled()
    }
}

/// A Harley–Seal tree: adds the inputs into four low binary digits, with one carry a step.
#[inline(always)]
pub(super) fn add_all<V: Vector, const N: usize, const MOST: usize>(
    inputs: &mut impl Inputs<V, N>,
    digits: &mut [[V; N]; 4],
    carries: &mut Carries<V, N, MOST>,
) {
    let (start, steps) = (carries.len, inputs.steps());
    for (step, slot) in (0..steps).zip(&mut carries.slots[start..][..steps]) {
        slot.write(add_sixteen(inputs, step, digits));
    }
    carries.len = start + steps;
}

/// One step of the tree. Returns its carry.
#[inline(always)]
pub(super) fn add_sixteen<V: Vector, const N: usize>(
    inputs: &mut impl Inputs<V, N>,
    step: usize,
    digits: &mut [[V; N]; 4],
) -> [V; N] {
    let a = add_eight(inputs, step, 0, digits);
    let b = add_eight(inputs, step, 8, digits);
    let eights = add_pairs(&mut digits[2], a, b);
    let mut sixteens = digits[3];
    for n in 0..N {
        (digits[3][n], sixteens[n]) = digits[3][n].add_pair(eights[n]);
    }
    sixteens
}

#[inline(always)]
fn add_eight<V: Vector, const N: usize>(
    inputs: &mut impl Inputs<V, N>,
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
    inputs: &mut impl Inputs<V, N>,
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

/// Adds four digits, with the bits of `flip` flipped, into four others. Returns the carry.
#[inline(always)]
pub(super) fn add_counter<V: Vector, const N: usize>(
    digits: &mut [[V; N]; 4],
    addend: &[[V; N]],
    flip: V,
) -> [V; N] {
    let mut carry = digits[0];
    for n in 0..N {
        let bit = addend[0][n] ^ flip;
        (digits[0][n], carry[n]) = (digits[0][n] ^ bit, digits[0][n] & bit);
        for digit in 1..4 {
            (digits[digit][n], carry[n]) =
                carry[n].add_pair(digits[digit][n].pair(addend[digit][n] ^ flip));
        }
    }
    carry
}

/// Adds a carry into digits that have room for it.
#[inline(always)]
pub(super) fn ripple<V: Vector, const N: usize>(digits: &mut [[V; N]], mut carry: [V; N]) {
    for digit in digits {
        for n in 0..N {
            (digit[n], carry[n]) = (digit[n] ^ carry[n], digit[n] & carry[n]);
        }
    }
}
