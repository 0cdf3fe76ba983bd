//! Complete columns interleaved for the bounds that are matrix products: a block of four
//! rows meets a strip of sixteen partners.
//!
//! A place without a column holds zeros, which no bound rules out.

use super::prepare::{Prepared, Shared};
use crate::simd::{Line, Vector, floats};
use crate::slices::arrays_mut;

/// Rows in a block.
pub(super) const ROWS: usize = 4;
/// Sums restart after so many samples, which keeps their rounding error small.
pub(super) const CHUNK: usize = 128;

/// Functions of the values by sample, and each column's [`Prepared::summaries`].
pub(super) struct Interleaved<T> {
    pub samples: Vec<T>,
    pub summaries: Vec<T>,
}

pub(super) type Strip = Interleaved<Line>;
pub(super) type Block = Interleaved<[f32; ROWS]>;

impl<T: bytemuck::Pod> Interleaved<T> {
    /// `operands` gives a sample's entries from its `x` and `y`.
    pub fn new<'a, const K: usize>(
        columns: impl Iterator<Item = Option<&'a Prepared>>,
        shared: &Shared,
        operands: impl Fn(f32, f32) -> [f32; K],
    ) -> Self {
        let mut samples = vec![T::zeroed(); shared.n * K];
        let mut summaries = vec![T::zeroed(); shared.summaries()];
        let set = |entry: &mut T, place: usize, value: f32| {
            bytemuck::cast_slice_mut(std::slice::from_mut(entry))[place] = value;
        };
        for (place, column) in columns.enumerate() {
            let Some(column) = column else { continue };
            let values = floats(&column.x.values).iter().zip(floats(&shared.residual));
            for (entries, (&x, &y)) in arrays_mut::<_, K>(&mut samples).iter_mut().zip(values) {
                entries.iter_mut().zip(operands(x, y)).for_each(|(entry, v)| set(entry, place, v));
            }
            summaries
                .iter_mut()
                .zip(&column.summaries)
                .for_each(|(entry, &v)| set(entry, place, v));
        }
        Self { samples, summaries }
    }
}

pub(super) struct Tile<'a> {
    pub block: &'a Block,
    pub strip: &'a Strip,
    pub shared: &'a Shared,
    pub cutoff: f64,
}

#[inline(always)]
pub(super) fn add_into<V: Vector, const K: usize, const R: usize>(
    totals: &mut [[V; K]; R],
    sums: &[[V; K]; R],
) {
    for (total, &sum) in totals.as_flattened_mut().iter_mut().zip(sums.as_flattened()) {
        *total = *total + sum;
    }
}
