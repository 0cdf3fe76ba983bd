//! Transposes squares of bits.
//!
//! Slot `16 t + w` of a line is bit `t` of its lane `w`. Transposing within lanes therefore leads
//! from bit-sliced counters to arrays in slot order.

use crate::simd::{Line, Simd, Vector};

/// The slots of a line: one bit for each predictor.
pub(super) const WIDTH: usize = 512;
/// Lines that hold one float for each slot.
pub(super) const LINES: usize = WIDTH / Line::LANES;

/// Transposes every `N` × `N` square of bits, for `N` of 8, 16 or 32: bit `b` of vector
/// `v` trades places with bit `v` of vector `b`, in each `N`-bit part of each lane.
#[inline(always)]
pub(super) fn transpose<S: Simd, const N: usize>(s: S, square: &mut [S::V; N]) {
    if N == 32 {
        swap_corners::<S, N, 16>(s, square, 0x0000_FFFF);
    }
    if N >= 16 {
        swap_corners::<S, N, 8>(s, square, 0x00FF_00FF);
    }
    swap_corners::<S, N, 4>(s, square, 0x0F0F_0F0F);
    swap_corners::<S, N, 2>(s, square, 0x3333_3333);
    swap_corners::<S, N, 1>(s, square, 0x5555_5555);
}

#[inline(always)]
fn swap_corners<S: Simd, const N: usize, const SIDE: usize>(
    s: S,
    square: &mut [S::V; N],
    low_bits: u32,
) {
    let low_bits = s.splat_bits(low_bits);
    for pair in 0..N / 2 {
        let top = pair / SIDE * 2 * SIDE + pair % SIDE;
        (square[top], square[top + SIDE]) =
            low_bits.trade(square[top], square[top + SIDE], SIDE as i32);
    }
}

/// A line for each slot, on its way to being transposed as a whole.
pub(super) struct Square(Vec<Line>);

impl Square {
    /// The spare line keeps a lane's lines out of the cache sets of the others.
    const STRIDE: usize = LINES + 1;

    pub fn new() -> Self {
        Self(vec![Line::default(); Line::LANES * Self::STRIDE])
    }

    /// `get(slot, part)` gives the vectors of each slot's line.
    #[inline(always)]
    pub fn fill<S: Simd>(&mut self, s: S, get: impl Fn(usize, usize) -> S::V) {
        const { assert!(WIDTH == 32 * Line::LANES) };
        for (lane, lines) in self.0.chunks_exact_mut(Self::STRIDE).enumerate() {
            for part in 0..S::PARTS {
                let mut square = [s.zero(); 32];
                for (bit, vector) in square.iter_mut().enumerate() {
                    *vector = get(Line::LANES * bit + lane, part);
                }
                transpose(s, &mut square);
                for (bit, &vector) in square.iter().enumerate() {
                    s.view_mut(lines)[bit * S::PARTS + part] = vector;
                }
            }
        }
    }

    /// `put(lane, bit, part, vector)` takes the line that has that bit of every slot's.
    #[inline(always)]
    pub fn drain<S: Simd>(&self, s: S, mut put: impl FnMut(usize, usize, usize, S::V)) {
        let vectors = &s.view(&self.0)[..Line::LANES * Self::STRIDE * S::PARTS];
        for bit in 0..32 {
            for (from, to) in (0..S::PARTS * S::PARTS).map(|k| (k / S::PARTS, k % S::PARTS)) {
                let mut block = [s.zero(); Line::LANES];
                for (lane, vector) in block[..S::LANES].iter_mut().enumerate() {
                    let line = (to * S::LANES + lane) * Self::STRIDE + bit;
                    *vector = vectors[line * S::PARTS + from];
                }
                for _ in 0..S::LANES.ilog2() {
                    let before = block;
                    for k in 0..S::LANES / 2 {
                        (block[2 * k], block[2 * k + 1]) =
                            before[k].interleave(before[k + S::LANES / 2]);
                    }
                }
                for (lane, &vector) in block[..S::LANES].iter().enumerate() {
                    put(from * S::LANES + lane, bit, to, vector);
                }
            }
        }
    }
}
