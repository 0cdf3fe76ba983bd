//! The cells at which the partner is missing.
//!
//! A plane of missing values is nearly empty, and would cost as much as any other. So the roles
//! are swapped: each partner's short list of missing samples is counted against planes of the
//! rows. The counters are then transposed, from a line for each partner to one for each row.

use super::count::count;
use super::lists::{Cell, Lists};
use super::planes::Planes;
use super::samples::Samples;
use super::sheets::Sheets;
use super::transpose::Square;
use crate::simd::{Line, Simd, per_kernel};
use crate::{Control, Result};

pub(super) struct Mirror {
    /// Those of the rows, with one for their own missing values.
    pub planes: Planes,
    /// From a row's line for one digit to that for the next. It is odd, to spread them over the cache.
    pub stride: usize,
    tallies: Sheets,
    square: Square,
    /// By class: the digits of the count and of the sum, and their lines by plane, digit and row.
    counted: Vec<([usize; 2], Vec<Line>)>,
}

impl Mirror {
    pub fn new(planes: Planes, rows: usize, classes: usize) -> Self {
        let counted = vec![Default::default(); classes];
        Self {
            planes,
            stride: rows | 1,
            tallies: Sheets::default(),
            square: Square::new(),
            counted,
        }
    }

    pub fn count(&mut self, gaps: &Lists, samples: &Samples, control: &Control) -> Result<()> {
        for (class, cells) in gaps.cells.iter().enumerate() {
            count((gaps, cells.len()), &self.planes, class, &mut self.tallies, samples, control)?;
            reflect(control.kernel, self, class, cells);
        }
        Ok(())
    }

    /// For one plane of one row: how many digits its count or its sum has, and the lines from that
    /// of the first.
    #[inline(always)]
    pub fn counter(
        &self,
        row: usize,
        plane: usize,
        class: usize,
        tally: usize,
    ) -> (usize, &[Line]) {
        let (digits, lines) = &self.counted[class];
        let first = plane * (digits[0] + digits[1]) + tally * digits[0];
        (digits[tally], lines.get(first * self.stride + row..).unwrap_or_default())
    }
}

per_kernel!(fn reflect(mirror: &mut Mirror, class: usize, cells: &[Cell]) = reflect_on);

#[inline(always)]
fn reflect_on<S: Simd>(s: S, mirror: &mut Mirror, class: usize, cells: &[Cell]) {
    let Mirror { planes, stride, tallies, square, counted } = mirror;
    let ((digits, lines), cell) = (&mut counted[class], cells[0]);
    *digits = cell.digits.map(usize::from);
    lines.resize(planes.count() * (digits[0] + digits[1]) * *stride, Line::default());
    let (mut made, zero) = (lines.chunks_exact_mut(*stride), s.zero());
    for plane in 0..planes.count() {
        let (vectors, places) = tallies.plane(s, plane);
        for digit in (0..digits[0]).chain((0..digits[1]).map(|k| usize::from(cell.room[0]) + k)) {
            square.fill(s, |slot, part| match slot < cells.len() {
                true => vectors[places.of(slot * cell.end() + digit, part)],
                false => zero,
            });
            let out = s.view_mut(made.next().expect("room for each digit"));
            square.drain(s, |lane, bit, part, vector| {
                let row = Line::LANES * bit + lane;
                if let Some(target) = out.get_mut(row * S::PARTS + part) {
                    *target = vector;
                }
            });
        }
    }
}
