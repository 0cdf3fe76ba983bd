//! 512 predictors stored sample by sample: one line per sample and plane, where a
//! plane is a level other than the commonest, or the missing values.
//!
//! The predictor in slot `16 t + w` has bit `t` of lane `w`. Transposing bits within
//! lanes therefore leads to and from arrays in slot order.

use super::encode::BitColumn;
use super::samples::{Samples, Segment};
use crate::simd::{Kernel, Line, Simd, Vector, floats_mut, per_kernel};
use std::borrow::Cow;

pub(crate) const WIDTH: usize = 512;
/// Lines that hold one float for each slot.
pub(crate) const LINES: usize = WIDTH / Line::LANES;

/// The planes that these columns need together. One may have the most levels, and another
/// the missing values.
pub(crate) fn planes_for(columns: &[&BitColumn]) -> usize {
    let levels = columns.iter().map(|column| column.levels).max().unwrap_or(2);
    levels - 1 + usize::from(columns.iter().any(|column| column.has_missing))
}

pub(crate) struct Panel<'a> {
    /// The position of slot 0.
    pub start: usize,
    pub columns: &'a [&'a BitColumn],
    /// The most levels of any column.
    pub levels: usize,
    pub has_missing: bool,
    planes: usize,
    /// By level, tally and slot.
    pub margins: Vec<Line>,
    /// The columns' effects by level and slot, and their weights by slot; 1 where absent.
    pub effects: Vec<Line>,
    pub weights: Vec<Line>,
    /// The fewest levels of the columns in each line of slots.
    pub fewest_levels: Vec<usize>,
    /// The bits of each segment; empty where they are made on demand.
    segments: Vec<Vec<Line>>,
}

impl<'a> Panel<'a> {
    pub fn new(start: usize, columns: &'a [&'a BitColumn], tallies: usize) -> Self {
        let levels = columns.iter().map(|column| column.levels).max().unwrap_or(0);
        let mut margins = Line::zeroed_for(levels * tallies * WIDTH);
        let ones = |len| Line::pack(std::iter::repeat_n(1.0, len));
        let (mut effects, mut weights) = (ones(levels * WIDTH), ones(WIDTH));
        for (slot, column) in columns.iter().enumerate() {
            for (cell, &count) in column.margins[..column.levels * tallies].iter().enumerate() {
                floats_mut(&mut margins)[cell * WIDTH + slot] = count;
            }
            for (level, &effect) in column.effects.iter().enumerate() {
                floats_mut(&mut effects)[level * WIDTH + slot] = effect;
            }
            floats_mut(&mut weights)[slot] = column.weight;
        }
        let fewest = |line: &[&BitColumn]| line.iter().fold(levels, |n, c| n.min(c.levels));
        Self {
            start,
            columns,
            levels,
            has_missing: columns.iter().any(|column| column.has_missing),
            planes: planes_for(columns),
            margins,
            effects,
            weights,
            fewest_levels: columns.chunks(Line::LANES).map(fewest).collect(),
            segments: Vec::new(),
        }
    }

    pub fn planes(&self) -> usize {
        self.planes
    }

    pub fn store_segments(&mut self, kernel: Kernel, samples: &Samples) {
        let segments = samples.segments.iter();
        self.segments = segments.map(|segment| segment_bits(kernel, self, segment)).collect();
    }

    /// Lines by plane, then sample; each plane ends with an all-zero line.
    pub fn segment(&self, kernel: Kernel, samples: &Samples, index: usize) -> Cow<'_, [Line]> {
        match self.segments.get(index) {
            Some(stored) => Cow::Borrowed(stored),
            None => Cow::Owned(segment_bits(kernel, self, &samples.segments[index])),
        }
    }
}

per_kernel!(fn segment_bits(panel: &Panel, segment: &Segment) -> Vec<Line> = segment_bits_on);

#[inline(always)]
fn segment_bits_on<S: Simd>(s: S, panel: &Panel, segment: &Segment) -> Vec<Line> {
    let planes = panel.planes();
    let mut bits = vec![Line::default(); (segment.len() + 1) * planes];
    let out = s.view_mut(&mut bits);
    for (offset, word) in segment.words.clone().enumerate() {
        for plane in 0..planes {
            let mut halves = [[Line::default(); LINES]; 2];
            for (slot, column) in panel.columns.iter().enumerate() {
                let (code, in_use) = if plane + 1 < panel.levels {
                    (plane + 1, plane + 1 < column.levels)
                } else {
                    (column.levels, column.has_missing)
                };
                let mask = if in_use { column.mask(code, word) } else { 0 };
                halves[0][slot / Line::LANES].0[slot % Line::LANES] = mask as u32;
                halves[1][slot / Line::LANES].0[slot % Line::LANES] = (mask >> 32) as u32;
            }
            for (half, lines) in halves.iter().enumerate() {
                for part in 0..S::PARTS {
                    let mut square = [s.zero(); 32];
                    for (line, vector) in square.iter_mut().enumerate() {
                        *vector = s.view(lines)[line * S::PARTS + part];
                    }
                    transpose(s, &mut square);
                    for (bit, &vector) in square.iter().enumerate() {
                        let sample = 64 * offset + 32 * half + bit;
                        out[(plane * (segment.len() + 1) + sample) * S::PARTS + part] = vector;
                    }
                }
            }
        }
    }
    bits
}

/// Transposes every `N` × `N` square of bits, for `N` of 8, 16 or 32: bit `b` of vector
/// `v` trades places with bit `v` of vector `b`, in each `N`-bit part of each lane.
#[inline(always)]
pub(crate) fn transpose<S: Simd, const N: usize>(s: S, square: &mut [S::V; N]) {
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
