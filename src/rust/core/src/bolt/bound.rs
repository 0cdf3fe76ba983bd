//! Upper bounds on the statistic, for one table in each lane and without logarithms.
//!
//! The statistic is the least deviance over the tables with no three-way
//! interaction, so the deviance of any one such table `e` bounds it. In turn a
//! cell's deviance, `2 (o ln(o / e) - o + e)`, is at most
//!
//! * `(o - e)² / e × (1 + max(0, 1 - o / e))`, because its ratio to `(o - e)² / e`
//!   is convex in `o / e`, falling from 2 at 0 to 1 at 1; and
//! * `(o - e)² (o + 2e) / (e (2o + e))`, from `ln t ≤ (t - 1)(t + 5) / (4t + 2)`.

use crate::bits::Shape;
use crate::simd::{ROUNDOFF, Simd, Vector};

/// Keeps `0 / 0` at 0 in empty cells.
const TINY: f32 = 1e-30;

/// Lowers a cut-off by the most that rounding can lower a bound.
///
/// Counts are exact. Each `e` strays from the model by under 40 roundings, which
/// moves the bound's root by at most that relative error times `√(2n)`. The rest
/// is relative: two rough reciprocals, and one rounding a cell in the sum.
pub(super) fn safe_cutoff(cutoff: f64, shape: Shape, n: usize) -> f32 {
    let root = (cutoff.sqrt() - 60.0 * ROUNDOFF * (n as f64).sqrt()).max(0.0);
    (root * root * (1.0 - 2e-3 - shape.cells() as f64 * ROUNDOFF).max(0.0)) as f32
}

/// For two classes: the first inequality, at the table whose odds in cell `(a, b)` are
/// `row_odds[a] × ratios[b]`, with `row_odds[0]` taken as 1. This is KSA rescaled to match the counts of each `(a, b)`.
#[inline(always)]
pub(super) fn odds_bound<S: Simd>(
    s: S,
    shape: Shape,
    table: &[S::V],
    row_odds: &[f32],
    ratios: &[S::V],
) -> S::V {
    let (mut bound, one) = (s.zero(), s.splat(1.0));
    for (a, &row_odds) in row_odds[..shape.rows].iter().enumerate() {
        let mut row_bound = s.zero();
        for (b, &ratio) in ratios[..shape.columns].iter().enumerate() {
            let (controls, cases) = (table[shape.index(a, b, 0)], table[shape.index(a, b, 1)]);
            let odds = if a == 0 { ratio } else { s.splat(row_odds) * ratio };
            // Pearson's term for both classes is `excess × relative`.
            let excess = odds.mul_sub_from(controls, cases);
            let relative = excess * (controls + cases).mul_add(odds, s.splat(TINY)).rough_recip();
            let inflation = relative.mul_add(odds, one).max(one - relative);
            row_bound = (excess * relative).mul_add(inflation, row_bound);
        }
        bound = if a == 0 { row_bound } else { bound + row_bound };
    }
    bound
}

/// The degrees of freedom over the levels and classes that occur.
#[inline(always)]
pub(super) fn degrees<S: Simd>(s: S, shape: Shape, table: &[S::V]) -> S::V {
    let Shape { rows, columns, classes } = shape;
    occurring(s, table, 1, rows, columns * classes)
        * occurring(s, table, rows, columns, classes)
        * occurring(s, table, rows * columns, classes, 1)
}

/// A quick check: if it is false, every table has all its rows, all its classes and its first so
/// many columns, which are at least two.
#[inline(always)]
pub(super) fn may_lack_a_level<S: Simd>(
    s: S,
    shape: Shape,
    columns: usize,
    table: &[S::V],
) -> bool {
    let mut least = table[0];
    for &class in &table[1..shape.classes] {
        least = least.min(class);
    }
    for a in 1..shape.rows {
        let mut row = cell_total::<S>(shape, table, a, 0);
        for b in 1..shape.columns {
            row = row + cell_total::<S>(shape, table, a, b);
        }
        least = least.min(row);
    }
    for b in (1..shape.columns).take_while(|&b| b < columns) {
        let mut column = cell_total::<S>(shape, table, 0, b);
        for a in 1..shape.rows {
            column = column + cell_total::<S>(shape, table, a, b);
        }
        least = least.min(column);
    }
    least.below(s.splat(1.0)) != 0
}

#[inline(always)]
fn cell_total<S: Simd>(shape: Shape, table: &[S::V], a: usize, b: usize) -> S::V {
    let mut total = table[shape.index(a, b, 0)];
    for class in 1..shape.classes {
        total = total + table[shape.index(a, b, class)];
    }
    total
}

/// How many slices of the middle dimension hold a sample, less one.
#[inline(always)]
fn occurring<S: Simd>(s: S, table: &[S::V], outer: usize, middle: usize, inner: usize) -> S::V {
    let mut count = s.splat(-1.0);
    for slice in 0..middle {
        count = count + slice_sum(s, table, outer, middle, slice, inner).min(s.splat(1.0));
    }
    count.max(s.zero())
}

/// The second inequality at the KSA table after so many `cycles` of IPF. With none it
/// also bounds KSA itself, as normalising a table only lowers its deviance.
///
/// `fit` is scratch space of the table's size.
#[inline(always)]
pub(super) fn ksa_bound<S: Simd>(
    s: S,
    shape: Shape,
    table: &[S::V],
    fit: &mut [S::V],
    cycles: usize,
) -> S::V {
    let Shape { rows, columns, classes } = shape;
    let (table, fit) = (&table[..shape.cells()], &mut fit[..shape.cells()]);
    // KSA is the product of the two-way margins over that of the one-way margins, times n.
    let total = slice_sum(s, table, 1, 1, 0, shape.cells());
    fit.fill(total);
    divide_by_margin(s, table, fit, 1, rows, columns * classes);
    divide_by_margin(s, table, fit, rows, columns, classes);
    divide_by_margin(s, table, fit, rows * columns, classes, 1);
    scale_lines::<S, false>(s, table, fit, 1, rows, columns * classes);
    scale_lines::<S, false>(s, table, fit, rows, columns, classes);
    scale_lines::<S, false>(s, table, fit, rows * columns, classes, 1);
    for _ in 0..cycles {
        scale_lines::<S, true>(s, table, fit, 1, rows, columns * classes);
        scale_lines::<S, true>(s, table, fit, rows, columns, classes);
        scale_lines::<S, true>(s, table, fit, rows * columns, classes, 1);
    }
    let mut bound = s.zero();
    for (&observed, &expected) in table.iter().zip(fit.iter()) {
        let (difference, both) = (observed - expected, observed + expected);
        let scale = expected.mul_add(both + observed, s.splat(TINY)).rough_recip();
        bound = (difference * difference).mul_add((both + expected) * scale, bound);
    }
    bound
}

/// The sum of one slice of the middle dimension.
#[inline(always)]
fn slice_sum<S: Simd>(
    s: S,
    table: &[S::V],
    outer: usize,
    middle: usize,
    slice: usize,
    inner: usize,
) -> S::V {
    let mut sum = s.zero();
    for block in 0..outer {
        for &cell in &table[(block * middle + slice) * inner..][..inner] {
            sum = sum + cell;
        }
    }
    sum
}

/// Divides `fit` by the table's one-way margin for the middle dimension.
#[inline(always)]
fn divide_by_margin<S: Simd>(
    s: S,
    table: &[S::V],
    fit: &mut [S::V],
    outer: usize,
    middle: usize,
    inner: usize,
) {
    for slice in 0..middle {
        let one = s.splat(1.0);
        let factor = one / slice_sum(s, table, outer, middle, slice, inner).max(one);
        for block in 0..outer {
            for cell in &mut fit[(block * middle + slice) * inner..][..inner] {
                *cell = *cell * factor;
            }
        }
    }
}

/// Multiplies `fit` by the table's two-way margin that sums over the middle
/// dimension; to `MATCH` that margin, divides by `fit`'s own too.
#[inline(always)]
fn scale_lines<S: Simd, const MATCH: bool>(
    s: S,
    table: &[S::V],
    fit: &mut [S::V],
    outer: usize,
    middle: usize,
    inner: usize,
) {
    for block in 0..outer {
        for offset in 0..inner {
            let first = block * middle * inner + offset;
            let (mut observed, mut fitted) = (s.zero(), s.splat(TINY));
            for step in 0..middle {
                observed = observed + table[first + step * inner];
                fitted = fitted + fit[first + step * inner];
            }
            // Any factor keeps `fit` in the model, so a rough one will do.
            let factor = if MATCH { observed * fitted.rough_recip() } else { observed };
            for step in 0..middle {
                fit[first + step * inner] = fit[first + step * inner] * factor;
            }
        }
    }
}
