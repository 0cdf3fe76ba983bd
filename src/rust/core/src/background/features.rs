//! The columns of the ridge term.
//!
//! A ridge term on the standardised predictors `Z` depends on them only through `Z Zᵀ`, which
//! for genotypes is the kinship. Any `F` with `F Fᵀ = Z Zᵀ` will do in their place. Beyond
//! [`RANK`] columns, `F` is a Nyström approximation that keeps the strongest directions, so
//! that time and memory grow in proportion to the rows.

use super::columns::{Columns, Spread};
use crate::fit::algebra::{cross, subtract};
use crate::fit::cholesky::Cholesky;
use crate::fit::column::{Column, add_scaled, scale};
use crate::{Result, memory};
use rayon::prelude::*;
use xxhash_rust::xxh3::xxh3_64;

const RANK: usize = 256;
/// Of more predictors than this, evenly spaced ones stand for the rest.
const MOST_PREDICTORS: usize = 12_000;
/// Predictors read at a time.
const BATCH: usize = 126;

/// Scaled so that a row's squares add up to at most 1, on average.
#[derive(Default)]
pub struct Features {
    pub(super) columns: Vec<Column>,
}

impl Features {
    pub fn new(from: Columns) -> Result<Self> {
        let (control, width) = (from.control, from.width());
        let (kernel, n) = (control.kernel, from.data.rows.len());
        let chosen: Vec<usize> = (0..width).step_by(width.div_ceil(MOST_PREDICTORS)).collect();
        let read = |batch: &[usize]| -> Result<Vec<Column>> {
            control.check()?;
            control.advance(batch.len() as u64);
            let lines = |&k: &usize| Ok(from.get(k)?.columns(kernel, 1, Spread::Standard));
            let each = batch.par_iter().map(lines).collect::<Result<Vec<_>>>()?;
            Ok(each.into_iter().flatten().collect())
        };
        memory::ensure((2 * RANK + BATCH).min(3 * width) * n * size_of::<f64>())?;
        control.begin(2 * chosen.len() as u64);

        // The sketch is `Z` itself, or sums of its columns with fixed pseudo-random signs.
        let (mut sketch, mut count) = (Vec::<Column>::new(), 0_usize);
        for batch in chosen.chunks(BATCH) {
            for column in read(batch)? {
                let hash = xxh3_64(&(count as u64).to_le_bytes());
                if count < RANK {
                    sketch.push(column);
                } else {
                    let sign = if hash & 1 == 0 { 1.0 } else { -1.0 };
                    add_scaled(kernel, &mut sketch[(hash >> 1) as usize % RANK], sign, &column);
                }
                count += 1;
            }
        }
        let mut columns = if count > RANK {
            let (ones, negative) = (Column::filled(n, 1.0), Column::filled(n, -1.0));
            let mut image = vec![Column::filled(n, 0.0); RANK];
            for batch in chosen.chunks(BATCH) {
                let batch = read(batch)?;
                subtract(kernel, &mut image, &batch, &cross(kernel, &sketch, &negative, &batch));
            }
            let products = cross(kernel, &sketch, &ones, &image);
            Cholesky::new(&products, &[0.0; RANK], 1e-10).orthonormal(kernel, image)
        } else {
            sketch
        };
        columns.iter_mut().for_each(|column| scale(kernel, column, (count as f64).sqrt().recip()));
        Ok(Self { columns })
    }

    /// The same for a response that only these rows have.
    pub fn of_rows(&self, rows: &[u32]) -> Result<Self> {
        memory::ensure(self.columns.len() * rows.len() * size_of::<f64>())?;
        let gather = |column: &Column| {
            let mut own = Column::default();
            own.gather(column.values(), rows);
            own.values_mut()[rows.len()..].fill(0.0);
            own
        };
        Ok(Self { columns: self.columns.iter().map(gather).collect() })
    }
}
