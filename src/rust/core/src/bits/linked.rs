//! Linked markers differ in few samples. A row's counts are then those of a similar row, plus
//! and minus the samples where the two differ.

use super::encode::{BitColumn, LINE_WORDS};
use super::samples::Samples;
use crate::simd::{Simd, per_kernel};

/// How many of the columns before it a column may be derived from.
pub(super) const WINDOW: usize = 12;

per_kernel!(pub(super) fn nearest(
    column: &BitColumn, earlier: &[&BitColumn], samples: &Samples) -> Option<usize> = nearest_on);

/// The place among `earlier` of the column that `column` is best derived from, if that pays.
#[inline(always)]
fn nearest_on<S: Simd>(
    _: S,
    column: &BitColumn,
    earlier: &[&BitColumn],
    samples: &Samples,
) -> Option<usize> {
    // The second list of each stratum and the adding of the counts cost about so many samples.
    let overhead = 48 + 8 * samples.strata.len();
    let (mut best, mut least) = (None, (column.carriers * 3 / 4).saturating_sub(overhead));
    'others: for (place, other) in earlier.iter().enumerate().rev() {
        if (other.levels, other.has_missing) != (column.levels, column.has_missing) {
            continue;
        }
        let mut changes = 0;
        for start in (0..samples.words).step_by(LINE_WORDS) {
            let end = samples.words.min(start + LINE_WORDS);
            changes += column.changes_from(other, start..end);
            // Most are unlinked, which the first samples show.
            if changes >= least || 4 * changes.saturating_sub(16) * samples.words > 5 * least * end
            {
                continue 'others;
            }
        }
        (best, least) = (Some(place), changes);
    }
    best
}
