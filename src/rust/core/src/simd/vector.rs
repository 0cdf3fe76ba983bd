//! The vector trait that every back end implements.

use crate::slices::arrays_mut;
use bytemuck::{Pod, Zeroable};
use std::ops::{Add, BitAnd, BitOr, BitXor, Div, Mul, Sub};

/// The unit roundoff of `f32`.
pub(crate) const ROUNDOFF: f64 = f32::EPSILON as f64 / 2.0;

/// One cache line: 512 bits, or 16 floats. Vectors are views of lines.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C, align(64))]
pub(crate) struct Line(pub [u32; Line::LANES]);

impl Line {
    pub const LANES: usize = 16;

    /// Zeroed lines with room for `floats` values.
    pub fn zeroed_for(floats: usize) -> Vec<Line> {
        vec![Line::default(); floats.div_ceil(Self::LANES)]
    }

    /// The values as single-precision lines, padded with zeros.
    pub fn pack(values: impl ExactSizeIterator<Item = f64>) -> Vec<Line> {
        let mut lines = Self::zeroed_for(values.len());
        for (slot, value) in floats_mut(&mut lines).iter_mut().zip(values) {
            *slot = value as f32;
        }
        lines
    }
}

#[inline(always)]
pub(crate) fn floats(lines: &[Line]) -> &[f32] {
    bytemuck::cast_slice(lines)
}

#[inline(always)]
pub(crate) fn floats_mut(lines: &mut [Line]) -> &mut [f32] {
    bytemuck::cast_slice_mut(lines)
}

/// The indices of a word's set bits, lowest first.
#[inline(always)]
pub(crate) fn set_bits(mut word: u64) -> impl Iterator<Item = usize> {
    (0..word.count_ones()).map(move |_| {
        let index = word.trailing_zeros() as usize;
        word &= word.wrapping_sub(1);
        index
    })
}

/// Looks up two-bit `codes`, sixteen to a word, for as long as they and `out` last.
#[inline(always)]
pub(crate) fn pick<T: Pod>(codes: &[u32], table: [T; 4], out: &mut [T]) {
    let pairs: [[T; 2]; 16] = std::array::from_fn(|k| [table[k % 4], table[k / 4]]);
    for (out, word) in arrays_mut::<[T; 2], 8>(arrays_mut(out)).iter_mut().zip(codes) {
        (0..8).for_each(|k| out[k] = pairs[(word >> (4 * k)) as usize % 16]);
    }
}

/// 32-bit lanes: floats to the arithmetic operators, bits to the logical ones.
pub(crate) trait Vector:
    Copy
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + BitAnd<Output = Self>
    + BitOr<Output = Self>
    + BitXor<Output = Self>
{
    fn max(self, other: Self) -> Self;
    fn min(self, other: Self) -> Self;
    fn sqrt(self) -> Self;
    /// `1 / self`, to a relative error below 4e-4.
    fn rough_recip(self) -> Self;
    /// One bit a lane, set where `self < other`; clear where either is NaN.
    fn below(self, other: Self) -> u32;
    fn sum(self) -> f32;
    fn largest(self) -> f32;
    fn shift_left(self, bits: i32) -> Self;
    fn shift_right(self, bits: i32) -> Self;
    /// Reads the lanes as integers and gives their values as floats.
    fn count_to_float(self) -> Self;
    /// The lanes of the two in turn: those of their first halves, and those of their second.
    fn interleave(self, other: Self) -> (Self, Self);

    /// `self * factor + addend`.
    #[inline(always)]
    fn mul_add(self, factor: Self, addend: Self) -> Self {
        self * factor + addend
    }

    /// `minuend - self * factor`.
    #[inline(always)]
    fn mul_sub_from(self, factor: Self, minuend: Self) -> Self {
        minuend - self * factor
    }

    /// Two bits of equal weight, in the form that the adders take. By default that is one
    /// of them and their exclusive or, in which two full adders need eight operations, not
    /// ten (Demenkov, Kojevnikov, Kulikov and Yaroslavtsev's block).
    #[inline(always)]
    fn pair(self, other: Self) -> [Self; 2] {
        [self, self ^ other]
    }

    /// Adds a pair to this digit: the new digit, and the carry.
    #[inline(always)]
    fn add_pair(self, [a, odd]: [Self; 2]) -> (Self, Self) {
        (self ^ odd, odd.choose(self, a))
    }

    /// Adds two pairs to this digit: the new digit, and the pair of carries.
    #[inline(always)]
    fn add_pairs(self, [a, a_odd]: [Self; 2], [b, b_odd]: [Self; 2]) -> (Self, [Self; 2]) {
        let middle = self ^ a_odd;
        // Each carry's exclusive or with the digit between the two additions.
        let first = (a ^ self) | a_odd;
        let second = (b ^ middle).and_not(b_odd);
        let (digit, differ) = (middle ^ b_odd).pin(first ^ second);
        (digit, [first ^ middle, differ])
    }

    /// Whether a list's lines must be asked for ahead. With wide vectors, the processor gets far
    /// enough ahead by itself.
    const PREFETCHES: bool = false;

    /// `self & !other`.
    fn and_not(self, other: Self) -> Self;

    /// Gives both back, but keeps the compiler from moving their computation. Left free,
    /// it does all of an adder tree's sums before any carry, and runs out of registers.
    #[inline(always)]
    fn pin(self, other: Self) -> (Self, Self) {
        (self, other)
    }

    /// The bits of `set` where `self` has a one, and of `clear` elsewhere.
    #[inline(always)]
    fn choose(self, set: Self, clear: Self) -> Self {
        clear ^ (self & (set ^ clear))
    }

    /// The bits of `b` where `self` has a one trade places with those of `a` that are `shift`
    /// higher, where it has none.
    #[inline(always)]
    fn trade(self, a: Self, b: Self, shift: i32) -> (Self, Self) {
        let differ = (a.shift_right(shift) ^ b) & self;
        (a ^ differ.shift_left(shift), b ^ differ)
    }
}

/// Proof that the processor runs `Self::V`.
///
/// # Safety
/// `V` must be `LANES` plain 32-bit lanes, valid for any bits, with `LANES`
/// dividing 16 and an alignment of at most 64.
pub(crate) unsafe trait Simd: Copy {
    type V: Vector;
    const LANES: usize;
    /// Vectors in one line.
    const PARTS: usize = Line::LANES / Self::LANES;
    /// Whether the processor has 32 vector registers, not 16.
    const MANY_REGISTERS: bool;

    fn splat(self, value: f32) -> Self::V;

    /// One bit for each value, set where it is above `cut`.
    #[inline(always)]
    fn mask_above(self, values: &[f64; 64], cut: f64) -> u64 {
        values.iter().rev().fold(0, |mask, &value| mask << 1 | u64::from(value > cut))
    }

    /// See [`pick`].
    #[inline(always)]
    fn pick(self, codes: &[u32], table: [f32; 4], out: &mut [f32]) {
        pick(codes, table, out);
    }

    /// The `bits` where `mask` has a one, side by side, if one quick instruction gives them.
    #[inline(always)]
    fn compress_bits(self, _bits: u64, _mask: u64) -> Option<u64> {
        None
    }

    #[inline(always)]
    fn splat_bits(self, bits: u32) -> Self::V {
        self.splat(f32::from_bits(bits))
    }

    #[inline(always)]
    fn zero(self) -> Self::V {
        self.splat(0.0)
    }

    #[inline(always)]
    fn view(self, lines: &[Line]) -> &[Self::V] {
        // SAFETY: the trait's contract makes a line exactly `PARTS` valid vectors.
        unsafe { std::slice::from_raw_parts(lines.as_ptr().cast(), lines.len() * Self::PARTS) }
    }

    #[inline(always)]
    fn view_mut(self, lines: &mut [Line]) -> &mut [Self::V] {
        let len = lines.len() * Self::PARTS;
        // SAFETY: as in `view`, and any vector is a valid part of a line.
        unsafe { std::slice::from_raw_parts_mut(lines.as_mut_ptr().cast(), len) }
    }
}

/// The value, of which the compiler may assume nothing. It takes no instruction.
#[inline(always)]
pub(crate) fn opaque(#[allow(unused_mut)] mut value: usize) -> usize {
    #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
    // SAFETY: the assembly is only a comment.
    unsafe {
        std::arch::asm!("/* {} */", inout(reg) value, options(pure, nomem, nostack, preserves_flags));
    }
    value
}

/// The whole arrays of `N` among some vectors.
#[inline(always)]
pub(crate) fn grouped<V: Vector, const N: usize>(vectors: &[V]) -> &[[V; N]] {
    // SAFETY: an array is laid out as its elements, and these lie within the slice.
    unsafe { std::slice::from_raw_parts(vectors.as_ptr().cast(), vectors.len() / N) }
}

#[inline(always)]
pub(crate) fn grouped_mut<V: Vector, const N: usize>(vectors: &mut [V]) -> &mut [[V; N]] {
    // SAFETY: as in `grouped`.
    unsafe { std::slice::from_raw_parts_mut(vectors.as_mut_ptr().cast(), vectors.len() / N) }
}

/// Implements binary operators on a back end's vector from its intrinsics.
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
macro_rules! operators {
    ($vector:ident: $($trait:ident $method:ident $intrinsic:ident),*) => {$(
        impl std::ops::$trait for $vector {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                // SAFETY: a vector exists only where its token does.
                Self(unsafe { $intrinsic(self.0, other.0) })
            }
        }
    )*};
}

/// Defines methods whose bodies are a back end's intrinsics.
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
macro_rules! intrinsics {
    ($(fn $name:ident($self:ident $(, $arg:ident: $type:ty)*) -> $out:ty $body:block)*) => {$(
        #[inline(always)]
        fn $name($self $(, $arg: $type)*) -> $out {
            // SAFETY: `self` is a token or a vector, and so proves the features.
            unsafe { $body }
        }
    )*};
}
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
pub(super) use {intrinsics, operators};
