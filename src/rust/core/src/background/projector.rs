//! The products of sparse columns with a few hundred directions.
//!
//! The product of two markers is zero unless a row carries the rarer allele of both, which
//! about a fifth of the rows do. So the directions are stored by row, and only those are visited.

use crate::fit::column::{Chunk, Column, LANES, vectorised};
use crate::simd::Kernel;
use bytemuck::Zeroable;

/// So many rows of a panel stay in the L1 cache while a batch of columns visits them.
const TILE: u32 = 96;

/// Rows in ascending order, with their values.
#[derive(Default)]
pub(super) struct Sparse(Vec<(u32, f64)>);

impl Sparse {
    pub fn new(column: &Column) -> Self {
        let mut entries = Vec::with_capacity(column.values().len() / 4);
        for (first, chunk) in (0..).step_by(LANES).zip(&column.0) {
            let flags = chunk.0.iter().rev();
            let mut mask = flags.fold(0_u32, |mask, &value| mask << 1 | u32::from(value != 0.0));
            entries.extend((0..mask.count_ones()).map(|_| {
                let lane = mask.trailing_zeros();
                mask &= mask - 1;
                (first + lane, chunk.0[lane as usize % LANES])
            }));
        }
        Self(entries)
    }

    /// What zeroing these rows would add to the column.
    pub fn zeroing(column: &Column, rows: &[u32]) -> Self {
        let entries = rows.iter().map(|&row| (row, -column.values()[row as usize]));
        Self(entries.filter(|entry| entry.1 != 0.0).collect())
    }
}

/// Panels of [`LANES`] directions, each with a chunk for every row.
#[derive(Clone, Default)]
pub(super) struct Projector {
    panels: Vec<Vec<Chunk>>,
    rank: usize,
}

impl Projector {
    pub fn extend(&mut self, mut directions: &[Column]) {
        while let Some(first) = directions.first() {
            let (lane, rows) = (self.rank % LANES, first.values().len());
            if lane == 0 {
                self.panels.push(vec![Chunk::zeroed(); rows]);
            }
            let (own, rest) = directions.split_at(directions.len().min(LANES - lane));
            let panel = self.panels.last_mut().expect("just made");
            for (index, rows) in panel.chunks_mut(LANES).enumerate() {
                for (lane, direction) in (lane..).zip(own) {
                    let values = rows.iter_mut().zip(&direction.0[index].0);
                    values.for_each(|(row, &value)| row.0[lane] = value);
                }
            }
            (self.rank, directions) = (self.rank + own.len(), rest);
        }
    }

    /// For each column, its products with the directions.
    pub fn project(&self, kernel: Kernel, columns: &[Sparse]) -> Vec<Column> {
        let mut products = vec![Column::filled(self.rank, 0.0); columns.len()];
        let mut left: Vec<&[(u32, f64)]> = columns.iter().map(|column| &column.0[..]).collect();
        let rows = self.panels.first().map_or(0, Vec::len) as u32;
        let mut tile = Vec::with_capacity(left.len());
        for end in (1..=rows.div_ceil(TILE)).map(|tile| tile * TILE) {
            tile.clear();
            for (place, left) in left.iter_mut().enumerate() {
                let (near, own) = (&left[..left.len().min(TILE as usize)], *left);
                let (own, rest) = own.split_at(near.partition_point(|entry| entry.0 < end));
                tile.extend((!own.is_empty()).then_some((place, own)));
                *left = rest;
            }
            vectorised(
                kernel,
                #[inline(always)]
                || {
                    for (index, panel) in self.panels.iter().enumerate() {
                        for &(place, entries) in &tile {
                            let products = &mut products[place];
                            let mut sums = products.0[index];
                            for &(row, value) in entries {
                                let row = &panel[row as usize].0;
                                for (lane, direction) in row.iter().enumerate() {
                                    sums.0[lane] += value * direction;
                                }
                            }
                            products.0[index] = sums;
                        }
                    }
                },
            );
        }
        products
    }
}
