//! Sifts the tables in two stages: a cheap bound on every pair, then a tight one on the
//! survivors, packed into full lanes.

use super::bound::{degrees, ksa_bound, may_lack_a_level, odds_bound};
use crate::bits::{Row, Shape, Survivors, Tables};
use crate::simd::{Line, Simd, Vector, floats, per_kernel};

/// Constant shapes let the compiler unroll a table into registers.
const GENOTYPES: Shape = Shape::GENOTYPES;
const BINARY: Shape = Shape { rows: 2, columns: 2, classes: 2 };

const REFINING_CYCLES: usize = 4;

/// What a row's bounds are held against.
pub(super) struct Limits<'a> {
    /// The odds of the second class against the first.
    pub odds: f32,
    /// Safe cut-offs by the partner's number of levels.
    pub cutoffs: &'a [f32],
    /// Whether the bound must hold for KSA too.
    pub bound_ksa: bool,
}

/// By survivor, the tight bound and the df.
#[derive(Default)]
pub(super) struct Refined {
    bounds: Vec<Line>,
    degrees: Vec<Line>,
}

impl Refined {
    pub fn get(&self, index: usize) -> (f32, u32) {
        (floats(&self.bounds)[index], floats(&self.degrees)[index] as u32)
    }
}

per_kernel!(pub(super) fn sift(row: &Row, limits: &Limits, survivors: &mut Survivors) = sift_on);

#[inline(always)]
fn sift_on<S: Simd>(s: S, row: &Row, limits: &Limits, survivors: &mut Survivors) {
    let missing = row.missing();
    let (mut table, mut ratios) = ([s.zero(); GENOTYPES.cells()], [s.zero(); GENOTYPES.columns]);
    let local = (table.as_mut_slice(), ratios.as_mut_slice(), None);
    match (survivors.shape, missing, limits.bound_ksa) {
        (GENOTYPES, (false, false), false) => {
            sift_shape(s, GENOTYPES, (false, false), row, limits, local, survivors);
        }
        (GENOTYPES, (true, true), false) => {
            sift_shape(s, GENOTYPES, (true, true), row, limits, local, survivors);
        }
        (GENOTYPES, _, false) => sift_shape(s, GENOTYPES, missing, row, limits, local, survivors),
        (BINARY, _, false) => sift_shape(s, BINARY, missing, row, limits, local, survivors),
        (shape, ..) => {
            let mut lines = vec![Line::default(); 2 * shape.cells() + shape.columns];
            let (table, rest) = s.view_mut(&mut lines).split_at_mut(shape.cells());
            let (fit, ratios) = rest.split_at_mut(shape.cells());
            let fit = (limits.bound_ksa || shape.classes > 2).then_some(fit);
            sift_shape(s, shape, missing, row, limits, (table, ratios, fit), survivors);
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
    limits: &Limits,
    (table, ratios, mut fit): Workspace<S::V>,
    survivors: &mut Survivors,
) {
    let (table, tables) = (&mut table[..shape.cells()], Tables::new(s, shape, missing, None, row));
    let (row_odds, odds) = (row.column.effects, s.splat(limits.odds * row.column.weight));
    let (fewest_levels, cutoffs) = (&row.panel.fewest_levels[..], limits.cutoffs);
    for vector in row.vectors::<S>() {
        tables.complete(vector, table);
        let levels = fewest_levels[vector / S::PARTS];
        let doubtful = (missing.0 || missing.1) && may_lack_a_level(s, shape, levels, table);
        let bound = if let Some(fit) = &mut fit {
            ksa_bound(s, shape, table, fit, 0)
        } else {
            ratios[0] = s.view(&row.panel.weights)[vector] * odds;
            for b in 1..shape.columns {
                ratios[b] = tables.effects(b, vector) * ratios[0];
            }
            odds_bound(s, shape, table, row_odds, ratios)
        };
        let mut lanes = !bound.below(s.splat(cutoffs[levels]));
        if doubtful {
            // A level that vanishes from a pair's rows lowers its df, and so its cut-off.
            tables.complete(std::hint::black_box(vector), table);
            let assumed = Shape { columns: levels, ..shape }.df();
            lanes |= degrees(s, shape, table).below(s.splat(assumed as f32));
        }
        survivors.take(&tables, vector, lanes);
    }
}

per_kernel!(pub(super) fn refine(survivors: &mut Survivors, refined: &mut Refined) = refine_on);

#[inline(always)]
fn refine_on<S: Simd>(s: S, survivors: &mut Survivors, refined: &mut Refined) {
    match survivors.shape {
        GENOTYPES => refine_shape(s, GENOTYPES, survivors, refined),
        shape => refine_shape(s, shape, survivors, refined),
    }
}

#[inline(always)]
fn refine_shape<S: Simd>(s: S, shape: Shape, survivors: &mut Survivors, refined: &mut Refined) {
    let (Survivors { pairs, cells, scratch, .. }, Refined { bounds, degrees: dfs }) =
        (survivors, refined);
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
