//! The first stage, on every pair: a bound on both tests at once.
//!
//! Either test's sum of squares is at most that of the cells' means about any fit of the
//! smaller model. The two columns' own effects are such a fit, and cost nothing.

use crate::bits::{Row, Shape, Survivors, Tables};
use crate::simd::{Line, Simd, Vector, per_kernel};

#[derive(Clone, Copy)]
pub(super) struct Limits {
    /// The highest step and the mean one.
    pub top: f32,
    pub mean: f32,
    pub cutoff: f32,
}

per_kernel!(pub(super) fn sift(row: &Row, limits: Limits, survivors: &mut Survivors) = sift_on);

#[inline(always)]
fn sift_on<S: Simd>(s: S, row: &Row, limits: Limits, survivors: &mut Survivors) {
    // A constant shape lets the compiler unroll a table into registers.
    const USUAL: Shape = Shape::GENOTYPES;
    let mut local = [s.zero(); USUAL.cells()];
    match (survivors.shape, row.missing()) {
        (USUAL, (false, false)) => {
            sift_shape(s, USUAL, (false, false), row, limits, &mut local, survivors)
        }
        (USUAL, (true, true)) => {
            sift_shape(s, USUAL, (true, true), row, limits, &mut local, survivors)
        }
        (USUAL, missing) => sift_shape(s, USUAL, missing, row, limits, &mut local, survivors),
        (shape, missing) => {
            let mut lines = vec![Line::default(); shape.cells()];
            sift_shape(s, shape, missing, row, limits, s.view_mut(&mut lines), survivors);
        }
    }
}

#[inline(always)]
fn sift_shape<S: Simd>(
    s: S,
    shape: Shape,
    missing: (bool, bool),
    row: &Row,
    Limits { top, mean, cutoff }: Limits,
    table: &mut [S::V],
    survivors: &mut Survivors,
) {
    let (table, one) = (&mut table[..shape.cells()], s.splat(1.0));
    let (tables, row_effects) =
        (Tables::new(s, shape, missing, Some(top), row), &row.column.effects[..shape.rows]);
    for vector in row.vectors::<S>() {
        tables.complete(vector, table);
        let (mut bound, mut least) = (s.zero(), one);
        for b in 0..shape.columns {
            let effect = tables.effects(b, vector);
            for (a, own) in row_effects.iter().enumerate() {
                let (count, sum) = (table[shape.index(a, b, 0)], table[shape.index(a, b, 1)]);
                let excess = count.mul_sub_from(effect + s.splat(mean + own), sum);
                bound = (excess * excess).mul_add(count.max(one).rough_recip(), bound);
                if a < 2 && b < 2 {
                    least = least.min(count);
                }
            }
        }
        // A pair may be untestable only if the cells of its commonest levels are not all there.
        let bound = bound * s.view(&row.panel.weights)[vector];
        survivors.take(&tables, vector, !bound.below(s.splat(cutoff)) | least.below(one));
    }
}
