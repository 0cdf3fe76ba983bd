//! Turns one row's bit-sliced counters into integers, packed in fields of 8, 16 or 32 bits.

use super::adder::{add_counter, ripple};
use super::lists::{Cell, Lists};
use super::missing::Mirror;
use super::panel::Panel;
use super::samples::Samples;
use super::sheets::{Sheets, in_passes};
use super::transpose::transpose;
use crate::simd::{Line, Simd, Vector, per_kernel, prefetch, prefetch_part};

/// From one cell to the next. Most use only their first lines, which this spreads over the cache.
pub(super) const CELL_LINES: usize = 40;
/// Counters are fetched so many digits, or for a mirror so many rows, before they are packed.
const DIGITS_AHEAD: usize = 32;
const ROWS_AHEAD: usize = 2;

/// The counted cells of a row's tables. With fields of `w` bits, field `f` of a cell's line `l`
/// has the slots' line `l + f w`.
#[derive(Default)]
pub(super) struct Packed {
    /// By the row's code from 1, tally and the partner's code from 1, with the missing codes last.
    pub lines: Vec<Line>,
    /// The bits of a field: where neither code is the missing one, and where one is.
    pub widths: [usize; 2],
    /// The partner's codes from 1.
    planes: usize,
    tallies: usize,
}

/// Where a row's counters are.
pub(super) struct Counted<'a> {
    pub row: usize,
    pub levels: usize,
    pub lists: &'a Lists,
    /// By class.
    pub tallies: &'a mut [Sheets],
    pub mirror: Option<&'a Mirror>,
}

per_kernel!(pub(super) fn pack(counted: Counted, packed: &mut Packed) = pack_on);

/// Rows must come in order, since this leaves each one's counters as a parent's should be.
#[inline(always)]
fn pack_on<S: Simd>(s: S, counted: Counted, packed: &mut Packed) {
    let Counted { row, levels, lists, tallies, mirror } = counted;
    let (member, each) = (&lists.rows[row], packed.tallies / tallies.len());
    let len = member.cells().len() * packed.tallies * packed.planes * CELL_LINES;
    packed.lines.resize(packed.lines.len().max(len), Line::default());
    for (class, (tallies, cells)) in tallies.iter_mut().zip(&lists.cells).enumerate() {
        for (code, cell) in (1..).zip(&cells[member.cells()]) {
            let parent = member.parent.filter(|_| code < levels);
            let parent = parent.map(|parent| &cells[lists.rows[parent].cells().start + code - 1]);
            let place = ((code - 1) * packed.tallies + class) * packed.planes;
            let target = (place, packed.widths[usize::from(code == levels)]);
            in_passes!(S, tallies.planes, pack_pass(s, tallies, (cell, parent), packed, target));
            let Some(mirror) = mirror else { continue };
            for tally in 0..each {
                let (len, lines) =
                    mirror.counter(row, mirror.planes.of_code(code, levels), class, tally);
                let target = (place + (tally + 1) * packed.planes - 1, packed.widths[1]);
                for part in 0..S::PARTS {
                    packed.set(s, target, part, len, |digit| {
                        let line = digit * mirror.stride;
                        prefetch(lines.as_ptr().wrapping_add(line + ROWS_AHEAD));
                        s.view(lines)[line * S::PARTS + part]
                    });
                }
            }
        }
    }
}

/// Packs one cell's vectors of one pass. Its count against plane 0 goes to this `place`, in fields
/// of this `width`.
#[inline(always)]
fn pack_pass<S: Simd, const N: usize>(
    s: S,
    tallies: &mut Sheets,
    (cell, parent): (&Cell, Option<&Cell>),
    packed: &mut Packed,
    (place, width): (usize, usize),
    first: usize,
) {
    let (earlier, own) = tallies.sheet_mut::<S, N>(s, first).split_at_mut(cell.start as usize);
    let zero = [s.zero(); N];
    prefetch_part(own, DIGITS_AHEAD..DIGITS_AHEAD + cell.end() - cell.start as usize);
    for tally in 0..1 + usize::from(cell.room[1] > 0) {
        let of = |cell: &Cell| (tally * usize::from(cell.room[0]), cell.digits[tally].into());
        // The true value fits these digits, so the others do not matter.
        let (start, len) = of(cell);
        let digits = &mut own[start..][..len];
        if cell.excess[tally] != 0 {
            let (addend, mut carry) = (cell.excess[tally].wrapping_neg(), zero);
            for (place, digit) in digits.chunks_exact_mut(1).enumerate() {
                let bit = s.splat_bits((addend >> place & 1).wrapping_neg());
                carry = add_counter(digit, &[[bit; N]], carry);
            }
        }
        if let Some(parent) = parent {
            let (start, len) = of(parent);
            let (overlap, rest) = digits.split_at_mut(digits.len().min(len));
            ripple(rest, add_counter(overlap, &earlier[parent.start as usize + start..], zero));
        }
        for n in 0..N {
            let (plane, part) = ((first + n) / S::PARTS, (first + n) % S::PARTS);
            let target = (place + tally * packed.planes + plane, width);
            packed.set(s, target, part, digits.len(), |digit| digits[digit][n]);
        }
    }
}

impl Packed {
    /// Makes ready for the rows of these lists against one panel.
    pub fn begin(&mut self, rows: &Lists, panel: &Panel, samples: &Samples) {
        let gaps = panel.gaps.as_ref().map_or(0, |gaps| gaps.most_digits[1]);
        let digits = [rows.most_digits[0], rows.most_digits[1].max(gaps)];
        self.widths = digits.map(|digits| usize::from(digits).next_power_of_two().max(8));
        self.planes = panel.planes.count() + usize::from(panel.has_missing());
        self.tallies = samples.tallies();
    }

    /// Sets one part of one cell from a counter of `len` digits.
    #[inline(always)]
    fn set<S: Simd>(
        &mut self,
        s: S,
        (cell, width): (usize, usize),
        part: usize,
        len: usize,
        digit: impl Fn(usize) -> S::V,
    ) {
        let lines = &mut self.lines[cell * CELL_LINES..][..CELL_LINES];
        let out = &mut s.view_mut(lines)[part % S::PARTS..];
        if width == 32 {
            scatter(&fields::<S, 32>(s, len, digit), out, S::PARTS);
        } else if len > 8 {
            scatter(&fields::<S, 16>(s, len, digit), out, S::PARTS);
        } else {
            let (bytes, even) = (fields::<S, 8>(s, len, digit), s.splat_bits(0x00FF_00FF));
            if width == 8 {
                return scatter(&bytes, out, S::PARTS);
            }
            let mut wide = [even; 16];
            for (line, bytes) in bytes.into_iter().enumerate() {
                (wide[line], wide[line + 8]) = (bytes & even, bytes.shift_right(8) & even);
            }
            scatter(&wide, out, S::PARTS);
        }
    }
}

#[inline(always)]
fn fields<S: Simd, const WIDTH: usize>(
    s: S,
    len: usize,
    digit: impl Fn(usize) -> S::V,
) -> [S::V; WIDTH] {
    let mut square = [s.zero(); WIDTH];
    for (place, vector) in square.iter_mut().enumerate() {
        if place < len {
            *vector = digit(place);
        }
    }
    transpose(s, &mut square);
    square
}

#[inline(always)]
fn scatter<V: Copy, const WIDTH: usize>(vectors: &[V; WIDTH], out: &mut [V], stride: usize) {
    for (line, &vector) in vectors.iter().enumerate() {
        out[line * stride] = vector;
    }
}
