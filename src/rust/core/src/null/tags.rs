//! One marker from each run of near copies, which stands for the others.

use super::columns::Columns;
use crate::Result;
use crate::fit::column::{Column, dot, scale};
use rayon::prelude::*;
use std::collections::VecDeque;

/// From this squared correlation on, one of two markers keeps most of the other's statistic.
const COPIES: f64 = 0.9;
/// The furthest that linkage is followed, in columns.
pub(crate) const FARTHEST: usize = 2048;

/// The column's line with norm 1, or 0. A factor has none.
pub(crate) fn unit_line(from: Columns, column: usize) -> Result<Option<Column>> {
    let (kernel, own) = (from.control.kernel, from.get(column)?);
    Ok((own.width(1) == 1).then(|| {
        let (mut line, known) = (own.line(kernel), from.data.rows.len() - own.missing.len());
        scale(kernel, &mut line, (known.max(1) as f64).sqrt().recip());
        line
    }))
}

/// Those of the `columns` that are no near copy of one of the last eight kept. One that is not
/// `usable` stays, and stands for no other.
pub(crate) fn tags(
    from: Columns,
    columns: &[usize],
    usable: impl Fn(usize) -> bool + Sync,
) -> Result<Vec<usize>> {
    let of_run = |columns: &[usize]| {
        let (kernel, mut tags, mut recent) = (from.control.kernel, Vec::new(), VecDeque::new());
        for &column in columns {
            let genetic = usable(column) && from.get(column)?.is_genetic();
            if let Some(line) = if genetic { unit_line(from, column)? } else { None } {
                // Most lines are too far apart already in their first rows.
                let head = Column(line.0[..line.0.len().div_ceil(8)].to_vec());
                let square = dot(kernel, &head, &head);
                let is_copy = |(tag, other): &(Column, f64)| {
                    let distance = square + other - 2.0 * dot(kernel, &head, tag).abs();
                    distance < 2.0 * (1.0 - COPIES) && dot(kernel, tag, &line).powi(2) >= COPIES
                };
                if recent.iter().any(is_copy) {
                    continue;
                }
                recent.truncate(7);
                recent.push_front((line, square));
            }
            tags.push(column);
        }
        Ok(tags)
    };
    Ok(columns.par_chunks(FARTHEST).map(of_run).collect::<Result<Vec<_>>>()?.concat())
}
