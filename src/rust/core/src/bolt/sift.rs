//! Completes the counted cells to tables, and sifts them in two stages: a cheap
//! bound on every pair, then a tight one on the survivors, packed into full lanes.

use super::bound::{degrees, ksa_bound, odds_bound};
use super::encode::BitColumn;
use super::panel::{LINES, Panel};
use super::shape::Shape;
use crate::simd::{Line, Simd, Vector, floats, per_kernel, set_bits};
use std::ops::Range;

/// Constant shapes let the compiler unroll a table into registers.
const GENOTYPES: Shape = Shape::GENOTYPES;
const BINARY: Shape = Shape { rows: 2, columns: 2, classes: 2 };

const REFINING_CYCLES: usize = 4;

/// One row predictor against one panel.
pub(super) struct Row<'a> {
    pub position: usize,
    pub column: &'a BitColumn,
    pub odds: &'a [f32],
    pub panel: &'a Panel<'a>,
    pub slots: Range<usize>,
    pub counts: &'a [Line],
    /// Safe cut-offs by the partner's number of levels.
    pub cutoffs: &'a [f32],
    /// Whether the bound must hold for KSA too.
    pub bound_ksa: bool,
}

/// Tables of one shape that passed the first stage.
#[derive(Default)]
pub(super) struct Survivors {
    pub shape: Shape,
    /// Row and partner positions.
    pub pairs: Vec<(usize, usize)>,
    /// By sixteen tables, then cell.
    cells: Vec<Line>,
    /// After [`refine`]: by table, the tight bound and the df.
    bounds: Vec<Line>,
    degrees: Vec<Line>,
    scratch: Vec<Line>,
}

impl Survivors {
    /// Empties the set, for tables of this shape.
    pub fn reset(&mut self, shape: Shape) {
        self.shape = shape;
        self.pairs.clear();
        self.cells.clear();
        self.scratch.resize(2 * shape.cells(), Line::default());
    }

    pub fn bound_and_df(&self, index: usize) -> (f32, u32) {
        (floats(&self.bounds)[index], floats(&self.degrees)[index] as u32)
    }

    pub fn table(&self, index: usize) -> impl Iterator<Item = f64> {
        let lines = &self.cells[index / Line::LANES * self.shape.cells()..][..self.shape.cells()];
        lines.iter().map(move |line| f32::from_bits(line.0[index % Line::LANES]).into())
    }

    /// Takes the tables in these lanes of the vectors at the start of the scratch space.
    #[inline(never)]
    fn take(&mut self, lanes: u32, width: usize, row: usize, first_partner: usize) {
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

per_kernel!(pub(super) fn sift(row: &Row, survivors: &mut Survivors) = sift_on);

#[inline(always)]
fn sift_on<S: Simd>(s: S, row: &Row, survivors: &mut Survivors) {
    let missing = (row.column.has_missing, row.panel.has_missing);
    let (mut table, mut ratios) = ([s.zero(); GENOTYPES.cells()], [s.zero(); GENOTYPES.columns]);
    let local = (table.as_mut_slice(), ratios.as_mut_slice(), None);
    match (survivors.shape, missing, row.bound_ksa) {
        (GENOTYPES, (false, false), false) => {
            sift_shape(s, GENOTYPES, (false, false), row, local, survivors);
        }
        (GENOTYPES, (true, true), false) => {
            sift_shape(s, GENOTYPES, (true, true), row, local, survivors);
        }
        (GENOTYPES, _, false) => sift_shape(s, GENOTYPES, missing, row, local, survivors),
        (BINARY, _, false) => sift_shape(s, BINARY, missing, row, local, survivors),
        (shape, ..) => {
            let mut lines = vec![Line::default(); 2 * shape.cells() + shape.columns];
            let (table, rest) = s.view_mut(&mut lines).split_at_mut(shape.cells());
            let (fit, ratios) = rest.split_at_mut(shape.cells());
            let fit = (row.bound_ksa || shape.classes > 2).then_some(fit);
            sift_shape(s, shape, missing, row, (table, ratios, fit), survivors);
        }
    }
}

/// Room for a table, its odds ratios and, where KSA is the bound, its fit.
type Workspace<'a, V> = (&'a mut [V], &'a mut [V], Option<&'a mut [V]>);

#[inline(always)]
fn sift_shape<S: Simd>(
    s: S,
    shape: Shape,
    missing: (bool, bool),
    row: &Row,
    (table, ratios, mut fit): Workspace<S::V>,
    survivors: &mut Survivors,
) {
    let table = &mut table[..shape.cells()];
    for vector in row.slots.start / S::LANES..row.slots.end.div_ceil(S::LANES) {
        complete(s, shape, missing, row, vector, table);
        let bound = if let Some(fit) = &mut fit {
            ksa_bound(s, shape, table, fit, 0)
        } else {
            for (b, ratio) in ratios[..shape.columns].iter_mut().enumerate() {
                *ratio = s.view(&row.panel.odds_ratios)[b * LINES * S::PARTS + vector];
            }
            odds_bound(s, shape, table, row.odds, ratios)
        };
        let levels = row.panel.fewest_levels[vector / S::PARTS];
        let mut lanes = !bound.below(s.splat(row.cutoffs[levels]));
        if missing.0 || missing.1 {
            // A level that vanishes from a pair's rows lowers its df, and so its cut-off.
            let assumed = Shape { columns: levels, ..shape }.df();
            lanes |= degrees(s, shape, table).below(s.splat(assumed as f32));
        }
        if lanes & ((1 << S::LANES) - 1) != 0 {
            let first = vector * S::LANES;
            let (from, to) = (row.slots.start.saturating_sub(first), row.slots.end - first);
            lanes &= (1 << to.min(S::LANES)) - (1 << from);
            s.view_mut(&mut survivors.scratch)[..shape.cells()].copy_from_slice(table);
            survivors.take(lanes, S::LANES, row.position, row.panel.start + first);
        }
    }
}

/// Fills one vector of tables. Cells at either commonest level come from the margins.
#[inline(always)]
fn complete<S: Simd>(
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

per_kernel!(pub(super) fn refine(survivors: &mut Survivors) = refine_on);

#[inline(always)]
fn refine_on<S: Simd>(s: S, survivors: &mut Survivors) {
    match survivors.shape {
        GENOTYPES => refine_shape(s, GENOTYPES, survivors),
        shape => refine_shape(s, shape, survivors),
    }
}

#[inline(always)]
fn refine_shape<S: Simd>(s: S, shape: Shape, survivors: &mut Survivors) {
    let Survivors { pairs, cells, bounds, degrees: dfs, scratch, .. } = survivors;
    bounds.resize(pairs.len().div_ceil(Line::LANES), Line::default());
    dfs.resize(bounds.len(), Line::default());
    let (table, fit) = s.view_mut(scratch).split_at_mut(shape.cells());
    for vector in 0..pairs.len().div_ceil(S::LANES) {
        let first = vector / S::PARTS * shape.cells() * S::PARTS + vector % S::PARTS;
        for (index, cell) in table.iter_mut().enumerate() {
            *cell = s.view(cells)[first + index * S::PARTS];
        }
        s.view_mut(bounds)[vector] = ksa_bound(s, shape, table, fit, REFINING_CYCLES);
        s.view_mut(dfs)[vector] = degrees(s, shape, table);
    }
}
