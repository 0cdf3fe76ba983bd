//! Whether the genotypes show duplicates or close relatives.
//!
//! Each of some rows finds its nearest other row on the first markers. Chance, linkage and rare
//! alleles can make those two alike, but not on the last markers too. Ancestry can, but then so
//! are rows that rank a little further off, and the excess over those is what counts. The markers are
//! taken to be in the order of the genome: a shuffled cross looks like relatives.

use super::columns::Columns;
use crate::fit::algebra::subtract_here;
use crate::fit::column::Column;
use crate::{Result, memory};
use rayon::prelude::*;

/// Each half has at most so many markers, and at least so many.
const MOST_MARKERS: usize = 160;
pub(super) const FEWEST_MARKERS: usize = 20;
const QUERIES: usize = 120;
/// The rows that rank from here to twice as far stand for ancestry.
const FURTHER: usize = 32;
/// The mean excess in correlation if a sixth of the rows have a sibling, or a twelfth a twin.
const EXCESS: f64 = 0.08;

pub fn shows_relatives(from: Columns) -> Result<bool> {
    let (kernel, n, width) = (from.control.kernel, from.data.rows.len(), from.width());
    // A tenth of the columns parts the halves, so that linkage does not join them.
    let count = MOST_MARKERS.min(width * 9 / 20);
    if count < FEWEST_MARKERS || n < FURTHER {
        return Ok(false);
    }
    memory::ensure((2 * count + 40) * n * size_of::<f64>())?;
    let line = |column: usize| {
        let own = from.get(column)?;
        Ok(own.is_common_marker().then(|| own.line(kernel)))
    };
    let half = |place: fn(usize, usize) -> usize| {
        let lines =
            (0..count).into_par_iter().map(|k| line(place(k * (width * 9 / 20) / count, width)));
        Ok(lines.collect::<Result<Vec<_>>>()?.into_iter().flatten().collect::<Vec<Column>>())
    };
    let (first, last) = (half(|k, _| k)?, half(|k, width| width - 1 - k)?);
    if first.len().min(last.len()) < FEWEST_MARKERS {
        return Ok(false);
    }
    let (count, further) = (QUERIES.min(n), FURTHER.min(n / 8));
    let queries: Vec<usize> = (0..count).map(|k| k * n / count).collect();
    let alike = |a: usize, b: usize| {
        last.iter().map(|line| line.values()[a] * line.values()[b]).sum::<f64>() / last.len() as f64
    };
    let excesses = |queries: &[usize]| {
        let own = queries.iter().flat_map(|&row| first.iter().map(move |line| line.values()[row]));
        let mut distances = vec![Column::filled(n, 0.0); queries.len()];
        subtract_here(kernel, &mut distances, &first, &own.collect::<Vec<_>>());
        let excess = |(&row, distances): (&usize, &Column)| {
            let order = |&a: &usize, &b: &usize| {
                distances.values()[a].total_cmp(&distances.values()[b]).then(a.cmp(&b))
            };
            let mut others: Vec<usize> = (0..n).filter(|&other| other != row).collect();
            let nearest = others.select_nth_unstable_by(2 * further, order).0;
            nearest.sort_by(order);
            let usual: f64 = nearest[further..].iter().map(|&other| alike(row, other)).sum();
            alike(row, nearest[0]) - usual / further as f64
        };
        from.control
            .check()
            .map(|()| queries.iter().zip(&distances).map(excess).collect::<Vec<_>>())
    };
    let excesses = queries.par_chunks(12).map(excesses).collect::<Result<Vec<_>>>()?.concat();
    let mean = excesses.iter().sum::<f64>() / count as f64;
    let error = excesses.iter().map(|own| (own - mean).powi(2)).sum::<f64>().sqrt() / count as f64;
    Ok(mean > EXCESS.max(3.5 * error))
}
