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
    pub fn take<S: Simd>(&mut self, tables: &Tables<S>, vector: usize, mut lanes: u32) {
        if lanes & ((1 << S::LANES) - 1) != 0 {
            let (row, first) = (tables.row, vector * S::LANES);
            let (from, to) = (row.slots.start.saturating_sub(first), row.slots.end - first);
            lanes &= (1 << to.min(S::LANES)) - (1 << from);
            // Few tables survive. Completing those again lets the others' cells leave the
            // registers early, if the compiler does not see that it is the same work.
            let table = &mut tables.s.view_mut(&mut self.scratch)[..tables.shape.cells()];
            tables.complete(std::hint::black_box(vector), table);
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

/// A row's tables, a vector of slots at a time. Its slices have lengths that follow from the
/// shape, so that a constant shape needs no checks of them.
pub(crate) struct Tables<'a, S: Simd> {
    s: S,
    row: &'a Row<'a>,
    shape: Shape,
    /// Whether the row has missing values, and whether the panel has.
    missing: (bool, bool),
    counts: &'a [S::V],
    row_margins: &'a [f32],
    margins: &'a [S::V],
    effects: &'a [S::V],
}

impl<'a, S: Simd> Tables<'a, S> {
    const STRIDE: usize = LINES * S::PARTS;

    #[inline(always)]
    pub fn new(s: S, shape: Shape, missing: (bool, bool), row: &'a Row<'a>) -> Self {
        let codes = shape.rows + usize::from(missing.0);
        let planes = shape.columns - 1 + usize::from(missing.1);
        Self {
            s,
            row,
            shape,
            missing,
            counts: &s.view(row.counts)[..(codes - 1) * shape.classes * planes * Self::STRIDE],
            row_margins: &row.column.margins[..codes * shape.classes],
            margins: &s.view(&row.panel.margins)[..shape.columns * shape.classes * Self::STRIDE],
            effects: &s.view(&row.panel.effects)[..shape.columns * Self::STRIDE],
        }
    }

    /// The partners' effects at one of their levels.
    #[inline(always)]
    pub fn effects(&self, level: usize, vector: usize) -> S::V {
        self.effects[level * Self::STRIDE + vector % Self::STRIDE]
    }

    /// Fills one vector of tables. Cells at either commonest level come from the margins.
    #[inline(always)]
    pub fn complete(&self, vector: usize, table: &mut [S::V]) {
        let Self { s, shape, missing: (row_missing, panel_missing), counts, .. } = *self;
        let (stride, vector) = (Self::STRIDE, vector % Self::STRIDE);
        let planes = shape.columns - 1 + usize::from(panel_missing);
        for class in 0..shape.classes {
            for b in 0..shape.columns {
                table[shape.index(0, b, class)] =
                    self.margins[(b * shape.classes + class) * stride + vector];
            }
            for a in 1..shape.rows + usize::from(row_missing) {
                let counted = ((a - 1) * shape.classes + class) * planes * stride + vector;
                let mut rest = s.splat(self.row_margins[a * shape.classes + class]);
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
}
