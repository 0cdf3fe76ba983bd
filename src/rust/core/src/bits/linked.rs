//! Linked markers differ in few samples. A row's counts are then those of a similar row, plus
//! and minus the samples where the two differ.

use super::encode::BitColumn;
use crate::simd::{Kernel, Simd, per_kernel};
use rayon::prelude::*;

/// How many of the columns before it a column may be derived from.
pub(super) const WINDOW: usize = 12;

per_kernel!(pub(super) fn nearest(column: &BitColumn, earlier: &[&BitColumn]) -> Option<usize> = nearest_on);

/// The place among `earlier` of the column that `column` is best derived from, if that pays.
#[inline(always)]
fn nearest_on<S: Simd>(_: S, column: &BitColumn, earlier: &[&BitColumn]) -> Option<usize> {
    // The second list of each cell and the adding of the counts cost about so many samples.
    let (mut best, mut least) = (None, (column.carriers * 3 / 4).saturating_sub(64));
    for (place, other) in earlier.iter().enumerate().rev() {
        if (other.levels, other.has_missing) == (column.levels, column.has_missing) {
            if let Some(changes) = column.changes_from(other, least) {
                (best, least) = (Some(place), changes);
            }
        }
    }
    best
}

/// For each column, the first of the chain of columns that it is derived from.
pub(super) fn chain_heads(kernel: Kernel, columns: &[&BitColumn]) -> Vec<usize> {
    let parent = |place: usize| {
        let first = place.saturating_sub(WINDOW);
        nearest(kernel, columns[place], &columns[first..place]).map_or(place, |k| first + k)
    };
    let mut heads: Vec<usize> = (0..columns.len()).into_par_iter().map(parent).collect();
    for place in 0..heads.len() {
        heads[place] = heads[heads[place]];
    }
    heads
}
