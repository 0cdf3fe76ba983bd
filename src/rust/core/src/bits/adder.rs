//! A tree of carry-save adders, which sums vectors of bits into bit-sliced counters.
//!
//! Everything works on `N` neighbouring vectors at once. A counter is a slice of binary digits,
//! the lowest first.

use crate::simd::{Vector, opaque, prefetch};

/// Inputs to one pass of the tree.
pub(super) const STEP: usize = 16;
/// The inputs after the last whole step go in so many at a time.
pub(super) const SHORT_STEP: usize = 4;

/// The processor cannot foresee which lines a list picks, so it is told so many ahead.
pub(super) const AHEAD: usize = 8;

/// A sample's offset is so many times its place. For vectors of any size, the rest of the factor
/// is then one that an x86 address scales for free.
pub(super) const OFFSET_SCALE: usize = 16;

/// Inputs to the tree.
pub(super) trait Inputs<V, const N: usize> {
    type Item;
    /// What stands for each input, and as many that come a little later.
    fn items(&self) -> [&[Self::Item]; 2];
    fn get(&self, item: &Self::Item, later: &Self::Item) -> [V; N];
}

/// The vectors of listed samples.
pub(super) struct Listed<'a, V, const N: usize> {
    source: &'a [[V; N]],
    items: [&'a [u16]; 2],
}

impl<'a, V, const N: usize> Listed<'a, V, N> {
    /// The first `len` of the `offsets`, which go on for [`AHEAD`] more.
    ///
    /// # Safety
    /// Each of those must be the offset of a sample that `source` has.
    #[inline(always)]
    pub unsafe fn new(source: &'a [[V; N]], offsets: &'a [u16], len: usize) -> Self {
        Self { source, items: [&offsets[..len], &offsets[AHEAD..][..len]] }
    }

    #[inline(always)]
    fn address(&self, offset: u16) -> *const [V; N] {
        // Left to itself, the compiler loads a step's offsets as one vector and picks them out of
        // it, or scales each in an instruction of its own.
        let bytes = opaque(offset.into()) * (size_of::<[V; N]>() / OFFSET_SCALE);
        self.source.as_ptr().wrapping_byte_add(bytes)
    }
}

impl<V: Vector, const N: usize> Inputs<V, N> for Listed<'_, V, N> {
    type Item = u16;

    #[inline(always)]
    fn items(&self) -> [&[u16]; 2] {
        self.items
    }

    #[inline(always)]
    fn get(&self, &offset: &u16, &later: &u16) -> [V; N] {
        if V::PREFETCHES {
            prefetch(self.address(later));
        }
        debug_assert!(usize::from(offset) / OFFSET_SCALE < self.source.len());
        // SAFETY: the contract of `new`.
        unsafe { self.address(offset).read() }
    }
}

impl<V: Vector, const N: usize> Inputs<V, N> for [[V; N]] {
    type Item = [V; N];

    #[inline(always)]
    fn items(&self) -> [&[[V; N]]; 2] {
        [self; 2]
    }

    #[inline(always)]
    fn get(&self, item: &[V; N], _: &[V; N]) -> [V; N] {
        *item
    }
}

/// A Harley–Seal tree: adds the inputs into four digits. It writes one carry for each step that
/// is begun, and returns their number.
#[inline(always)]
pub(super) fn add_all<V: Vector, I: Inputs<V, N> + ?Sized, const N: usize>(
    inputs: &I,
    digits: &mut [[V; N]; 4],
    carries: &mut [[V; N]],
    zero: V,
) -> usize {
    let [mut items, mut later] = inputs.items();
    let carries = &mut carries[..items.len().div_ceil(STEP)];
    let (whole, last) = carries.split_at_mut(items.len() / STEP);
    for carry in whole {
        let (own, ahead);
        ((own, items), (ahead, later)) = (items.split_at(STEP), later.split_at(STEP));
        let a = add_eight(inputs, [&own[..8], &ahead[..8]], digits);
        let b = add_eight(inputs, [&own[8..], &ahead[8..]], digits);
        let eights = add_pairs(&mut digits[2], a, b);
        *carry = add_pair(&mut digits[3], eights);
    }
    if let [last] = last {
        // So few inputs carry out of four digits at most once.
        let mut any = [zero; N];
        while items.len() >= SHORT_STEP {
            let twos = add_four(inputs, [items, later], &mut digits[0]);
            let fours = add_pair(&mut digits[1], twos);
            any = either(any, ripple(&mut digits[2..], fours));
            (items, later) = (&items[SHORT_STEP..], &later[SHORT_STEP..]);
        }
        for item in items {
            any = either(any, ripple(digits, inputs.get(item, item)));
        }
        *last = any;
    }
    carries.len()
}

#[inline(always)]
fn either<V: Vector, const N: usize>(mut a: [V; N], b: [V; N]) -> [V; N] {
    for n in 0..N {
        a[n] = a[n] | b[n];
    }
    a
}

#[inline(always)]
fn add_eight<V: Vector, I: Inputs<V, N> + ?Sized, const N: usize>(
    inputs: &I,
    [items, later]: [&[I::Item]; 2],
    digits: &mut [[V; N]; 4],
) -> [[V; 2]; N] {
    let a = add_four(inputs, [items, later], &mut digits[0]);
    let b = add_four(inputs, [&items[4..], &later[4..]], &mut digits[0]);
    add_pairs(&mut digits[1], a, b)
}

#[inline(always)]
fn add_four<V: Vector, I: Inputs<V, N> + ?Sized, const N: usize>(
    inputs: &I,
    [items, later]: [&[I::Item]; 2],
    digit: &mut [V; N],
) -> [[V; 2]; N] {
    let a = pair(inputs.get(&items[0], &later[0]), inputs.get(&items[1], &later[1]));
    let b = pair(inputs.get(&items[2], &later[2]), inputs.get(&items[3], &later[3]));
    add_pairs(digit, a, b)
}

#[inline(always)]
fn pair<V: Vector, const N: usize>(a: [V; N], b: [V; N]) -> [[V; 2]; N] {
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

/// Adds two inputs into a digit and returns the carry.
#[inline(always)]
fn add_pair<V: Vector, const N: usize>(digit: &mut [V; N], pair: [[V; 2]; N]) -> [V; N] {
    let (mut sum, mut carry) = (*digit, *digit);
    for n in 0..N {
        (sum[n], carry[n]) = sum[n].add_pair(pair[n]);
    }
    *digit = sum;
    carry
}

/// Adds a carry and a counter into another, as far as the shorter goes. Returns the carry.
#[inline(always)]
pub(super) fn add_counter<V: Vector, const N: usize>(
    digits: &mut [[V; N]],
    addend: &[[V; N]],
    mut carry: [V; N],
) -> [V; N] {
    for place in 0..digits.len().min(addend.len()) {
        carry = add_pair(&mut digits[place], pair(addend[place], carry));
    }
    carry
}

/// Adds one input into a counter. Returns the carry.
#[inline(always)]
pub(super) fn ripple<V: Vector, const N: usize>(
    digits: &mut [[V; N]],
    mut carry: [V; N],
) -> [V; N] {
    for digit in digits {
        for n in 0..N {
            (digit[n], carry[n]) = (digit[n] ^ carry[n], digit[n] & carry[n]);
        }
    }
    carry
}

/// Four digits with every bit flipped: 15 less the count.
#[inline(always)]
pub(super) fn complement<V: Vector, const N: usize>(
    mut digits: [[V; N]; 4],
    ones: V,
) -> [[V; N]; 4] {
    flip(&mut digits, ones);
    digits
}

#[inline(always)]
pub(super) fn flip<V: Vector, const N: usize>(vectors: &mut [[V; N]], ones: V) {
    for vectors in vectors {
        for vector in vectors {
            *vector = *vector ^ ones;
        }
    }
}
