//! Completes the counted cells to tables, and holds those that pass a first bound.

use super::encode::BitColumn;
use super::panel::{LINES, Panel};
use super::shape::Shape;
use crate::simd::{Line, Simd, set_bits};
use std::ops::Range;

/// One row predictor, counted against one panel.
pub(crate) struct Row<'a> {
    pub position: usize,
    pub column: &'a BitColumn,
    pub panel: &'a Panel<'a>,
    /// Those of its partners.
    pub slots: Range<usize>,
    pub counts: &'a [Line],
}

impl Row<'_> {
    /// The vectors of slots that have a partner.
    #[inline(always)]
    pub fn vectors<S: Simd>(&self) -> Range<usize> {
        self.slots.start / S::LANES..self.slots.end.div_ceil(S::LANES)
    }
}

/// Tables of one shape that passed the first stage.
#[derive(Default)]
pub(crate) struct Survivors {
    pub shape: Shape,
    /// Row and partner positions.
    pub pairs: Vec<(usize, usize)>,
    /// By sixteen tables, then cell.
    pub cells: Vec<Line>,
    /// Room for two vectors of tables.
    pub scratch: Vec<Line>,
}

impl Survivors {
    /// Empties the set, for tables of this shape.
    pub fn reset(&mut self, shape: Shape) {
        self.shape = shape;
        self.pairs.clear();
        self.cells.clear();
        self.scratch.resize(2 * shape.cells(), Line::default());
    }

    pub fn table(&self, index: usize) -> impl Iterator<Item = f64> {
        let lines = &self.cells[index / Line::LANES * self.shape.cells()..][..self.shape.cells()];
        lines.iter().map(move |line| f32::from_bits(line.0[index % Line::LANES]).into())
    }

    /// Takes the partners' tables among these lanes of a vector of slots.
    #[inline(always)]
    pub fn take<S: Simd>(
        &mut self,
        s: S,
        row: &Row,
        vector: usize,
        mut lanes: u32,
        table: &[S::V],
    ) {
        if lanes & ((1 << S::LANES) - 1) != 0 {
            let first = vector * S::LANES;
            let (from, to) = (row.slots.start.saturating_sub(first), row.slots.end - first);
            lanes &= (1 << to.min(S::LANES)) - (1 << from);
            s.view_mut(&mut self.scratch)[..table.len()].copy_from_slice(table);
            self.take_spilled(lanes, S::LANES, row.position, row.panel.start + first);
        }
    }

    /// Takes the tables in these lanes of the vectors at the start of the scratch space.
    #[inline(never)]
    fn take_spilled(&mut self, lanes: u32, width: usize, row: usize, first_partner: usize) {
        let size = self.shape.cells();
        let spilled: &[u32] = bytemuck::cast_slice(&self.scratch);
        for lane in set_bits(lanes.into()) {
            let (batch, target) = (self.pairs.len() / Line::LANES, self.pairs.len() % Line::LANES);
            if target == 0 {
                self.cells.resize((batch + 1) * size, Line::default());
            }
            for (line, cell) in self.cells[batch * size..].iter_mut().zip(spilled.chunks(width)) {
                line.0[target] = cell[lane];
            }
            self.pairs.push((row, first_partner + lane));
        }
    }
}

/// Fills one vector of tables. Cells at either commonest level come from the margins.
#[inline(always)]
pub(crate) fn complete<S: Simd>(
    s: S,
    shape: Shape,
    (row_missing, panel_missing): (bool, bool),
    row: &Row,
    vector: usize,
    table: &mut [S::V],
) {
    let stride = LINES * S::PARTS;
    let planes = shape.columns - 1 + usize::from(panel_missing);
    let (counts, margins) = (s.view(row.counts), s.view(&row.panel.margins));
    for class in 0..shape.classes {
        for b in 0..shape.columns {
            table[shape.index(0, b, class)] =
                margins[(b * shape.classes + class) * stride + vector];
        }
        for a in 1..shape.rows + usize::from(row_missing) {
            let counted = ((a - 1) * shape.classes + class) * planes * stride + vector;
            let mut rest = s.splat(row.column.margins[a * shape.classes + class]);
            if panel_missing {
                rest = rest - counts[counted + (planes - 1) * stride];
            }
            for b in (0..shape.columns).rev() {
                let cell = if b == 0 { rest } else { counts[counted + (b - 1) * stride] };
                rest = rest - cell;
                table[shape.index(0, b, class)] = table[shape.index(0, b, class)] - cell;
                if a < shape.rows {
                    table[shape.index(a, b, class)] = cell;
                }
            }
        }
    }
}
