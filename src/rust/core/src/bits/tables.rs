//! Completes the counted cells to tables, and holds those that pass a first bound.

use super::pack::{CELL_LINES, Packed};
use super::panel::Panel;
use super::profile::Profile;
use super::shape::Shape;
use super::transpose::LINES;
use crate::simd::{Line, Simd, Vector, set_bits};
use std::ops::Range;

/// One row predictor, counted against one panel.
pub(crate) struct Row<'a> {
    pub position: usize,
    pub column: Profile<'a>,
    pub panel: &'a Panel,
    /// Those of its partners.
    pub slots: Range<usize>,
    pub(super) packed: &'a Packed,
}

impl Row<'_> {
    /// Whether the row has missing values, and whether the panel has.
    #[inline(always)]
    pub fn missing(&self) -> (bool, bool) {
        (self.column.has_missing, self.panel.has_missing())
    }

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
        (0..self.shape.cells()).map(self.cells_of(index))
    }

    /// Looks up the cells of one table.
    #[inline(always)]
    pub fn cells_of(&self, index: usize) -> impl Fn(usize) -> f64 {
        let lines = &self.cells[index / Line::LANES * self.shape.cells()..][..self.shape.cells()];
        move |cell| f32::from_bits(lines[cell].0[index % Line::LANES]).into()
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
            self.take_spilled(lanes, S::LANES, row.position, row.panel.span.start + first);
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
    missing: (bool, bool),
    /// For a response in steps, the highest.
    top: Option<f32>,
    packed: &'a [S::V],
    /// The widths of the packed fields, and a mask of each.
    widths: [usize; 2],
    fields: [S::V; 2],
    row_margins: &'a [f32],
    margins: &'a [S::V],
    effects: &'a [S::V],
}

impl<'a, S: Simd> Tables<'a, S> {
    const STRIDE: usize = LINES * S::PARTS;

    /// `missing` is the row's own answer, which a caller may know as a constant.
    #[inline(always)]
    pub fn new(
        s: S,
        shape: Shape,
        missing: (bool, bool),
        top: Option<f32>,
        row: &'a Row<'a>,
    ) -> Self {
        let (codes, widths) = (shape.rows + usize::from(missing.0), row.packed.widths);
        let cells = (codes - 1) * shape.classes * (shape.columns - 1 + usize::from(missing.1));
        let fields = widths.map(|width| u32::MAX >> (32 - width));
        Self {
            s,
            row,
            shape,
            missing,
            top,
            packed: s.view(&row.packed.lines[..cells * CELL_LINES]),
            widths,
            fields: [s.splat_bits(fields[0]), s.splat_bits(fields[1])],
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
        let Self { s, shape, missing: (row_missing, panel_missing), .. } = *self;
        let (stride, vector) = (Self::STRIDE, vector % Self::STRIDE);
        let codes = shape.rows + usize::from(row_missing);
        let planes = shape.columns - 1 + usize::from(panel_missing);
        for tally in 0..shape.classes {
            for b in 0..shape.columns {
                table[shape.index(0, b, tally)] =
                    self.margins[(b * shape.classes + tally) * stride + vector];
            }
            for a in 1..codes {
                let mut rest = s.splat(self.row_margins[a * shape.classes + tally]);
                if panel_missing {
                    rest = rest - self.counted((a, planes), tally, vector);
                }
                for b in (0..shape.columns).rev() {
                    let cell = match b {
                        0 => rest,
                        _ => self.counted((a, b), tally, vector),
                    };
                    rest = rest - cell;
                    table[shape.index(0, b, tally)] = table[shape.index(0, b, tally)] - cell;
                    if a < shape.rows {
                        table[shape.index(a, b, tally)] = cell;
                    }
                }
            }
        }
    }

    /// One tally of the cell at these codes, neither of which is 0.
    #[inline(always)]
    fn counted(&self, codes: (usize, usize), tally: usize, vector: usize) -> S::V {
        let value = self.unpacked(codes, tally, vector);
        match self.top {
            // Unfused, so that a sum beyond single precision rounds alike on every kernel.
            Some(top) if tally == 1 => self.unpacked(codes, 0, vector) * self.s.splat(top) - value,
            _ => value,
        }
    }

    #[inline(always)]
    fn unpacked(&self, (a, b): (usize, usize), tally: usize, vector: usize) -> S::V {
        let Shape { rows, columns, classes } = self.shape;
        let cell =
            ((a - 1) * classes + tally) * (columns - 1 + usize::from(self.missing.1)) + b - 1;
        let kind = usize::from(a == rows || b == columns);
        let place = vector & (self.widths[kind] * S::PARTS - 1);
        let packed = self.packed[cell * CELL_LINES * S::PARTS + place];
        (packed.shift_right(((vector - place) / S::PARTS) as i32) & self.fields[kind])
            .count_to_float()
    }
}
