//! The columns of the ridge term.
//!
//! A ridge term on the standardised predictors `Z` depends on them only through `Z Zᵀ`, which
//! for genotypes is the kinship. Any `F` with `F Fᵀ = Z Zᵀ` will do in their place. Beyond
//! [`RANK`] columns, `F` is a Nyström approximation that keeps the strongest directions, so
//! that time and memory grow in proportion to the rows.

use super::Settings;
use super::terms::Source;
use crate::data::Predictors;
use crate::fit::algebra::{Orthonormal, cross, diagonal, subtract};
use crate::fit::column::{Column, add_scaled, scale};
use crate::{Control, Result, memory};
use rayon::prelude::*;
use xxhash_rust::xxh3::xxh3_64;

const RANK: usize = 256;
/// Of more predictors than this, evenly spaced ones stand for the rest.
const MOST_PREDICTORS: usize = 12_000;
/// Predictors read at a time.
const BATCH: usize = 96;

/// Scaled so that a row's squares add up to at most 1, on average.
#[derive(Default)]
pub struct Features {
    pub(super) columns: Vec<Column>,
}

impl Features {
    pub fn new(data: &Predictors, settings: Settings, control: &Control) -> Result<Self> {
        let (kernel, n) = (control.kernel, data.rows.len());
        let stride = data.width().div_ceil(MOST_PREDICTORS);
        let chosen: Vec<usize> = (0..data.width()).step_by(stride).collect();
        let read = |batch: &[usize]| -> Result<Vec<Column>> {
            control.check()?;
            control.advance(batch.len() as u64);
            let source = || Source::of_predictors(data, settings, control);
            let each =
                batch.par_iter().map_init(source, |source, &k| Ok(source.main(k, 1)?.columns));
            Ok(each.collect::<Result<Vec<_>>>()?.into_iter().flatten().collect())
        };
        memory::ensure((2 * RANK + BATCH).min(3 * data.width()) * n * size_of::<f64>())?;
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
            let ones = Column::filled(n, 1.0);
            let mut image = vec![Column::filled(n, 0.0); RANK];
            for batch in chosen.chunks(BATCH) {
                let batch = read(batch)?;
                let mut factors = cross(kernel, &batch, &ones, &sketch);
                factors.iter_mut().for_each(|factor| *factor = -*factor);
                subtract(kernel, &mut image, &batch, &factors);
            }
            let products = cross(kernel, &sketch, &ones, &image);
            let floors = diagonal(&products, 1e-10);
            Orthonormal::new(kernel, image, products, &vec![0.0; RANK], &floors).columns
        } else {
            sketch
        };
        columns.iter_mut().for_each(|column| scale(kernel, column, (count as f64).sqrt().recip()));
        Ok(Self { columns })
    }

    /// From the columns end to end.
    pub fn from_values(values: &[f64], n: usize) -> Result<Self> {
        memory::ensure(size_of_val(values))?;
        Ok(Self { columns: values.chunks(n).map(Column::from_values).collect() })
    }

    pub fn width(&self) -> usize {
        self.columns.len()
    }

    /// Writes the columns end to end.
    pub fn write(&self, out: &mut [f64], n: usize) {
        for (out, column) in out.chunks_mut(n).zip(&self.columns) {
            out.copy_from_slice(&column.values()[..n]);
        }
    }
}
