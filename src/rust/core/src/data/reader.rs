//! One thread's access to the columns.

use super::{Block, Calls, Predictors, bed, column_of, hash_bytes};
use crate::simd::{Kernel, Line, Simd, per_kernel};
use crate::slices::arrays_mut;
use crate::{Error, Result};

pub struct Reader<'a> {
    data: &'a Predictors<'a>,
    kernel: Kernel,
    /// Doubles, aligned for whole vectors.
    lines: Vec<Line>,
    bytes: Vec<u8>,
    calls: Calls,
}

impl<'a> Reader<'a> {
    pub(super) fn new(data: &'a Predictors<'a>, kernel: Kernel) -> Self {
        Self { data, kernel, lines: Vec::new(), bytes: Vec::new(), calls: Calls::default() }
    }

    /// The column's values in the analysed rows.
    pub fn read(&mut self, column: usize) -> Result<&mut [f64]> {
        read(self.kernel, self, column)?;
        Ok(&mut bytemuck::cast_slice_mut(&mut self.lines)[..self.data.rows.len()])
    }

    /// The same as masks, if the column is a marker of a .bed file.
    pub fn calls(&mut self, column: usize) -> Result<Option<&Calls>> {
        let (Block::Bed(bed), index) = self.data.locate(column) else {
            return Ok(None);
        };
        bed.bytes(index, &mut self.bytes)?;
        self.calls.decode(self.kernel, &self.bytes, &self.data.rows);
        Ok(Some(&self.calls))
    }

    /// Each analysed row's chance of being heterozygous, if the column has dominance. It stands
    /// where a marker of calls has the indicator of its middle genotype.
    pub fn heterozygosity(&self, column: usize) -> Option<Vec<f64>> {
        let (Block::Expected { heterozygous, .. }, index) = self.data.locate(column) else {
            return None;
        };
        let stored = column_of(heterozygous.as_ref()?, index);
        Some(self.data.rows.iter().map(|&row| stored[row as usize]).collect())
    }

    /// What [`Self::read`] gave last, with any changes made to it.
    pub fn last(&self) -> &[f64] {
        &bytemuck::cast_slice(&self.lines)[..self.data.rows.len()]
    }

    pub(super) fn digest(&mut self, column: usize) -> Result<u128> {
        if let (Block::Bed(bed), index) = self.data.locate(column) {
            bed.bytes(index, &mut self.bytes)?;
            return Ok(hash_bytes(&self.bytes));
        }
        let dominance = self.heterozygosity(column);
        let dominance = dominance.map_or(0, |values| hash_bytes(bytemuck::cast_slice(&values)));
        let values = self.read(column)?;
        // A NaN's payload varies between machines and between R's two kinds of NA.
        for value in values.iter_mut().filter(|value| value.is_nan()) {
            *value = f64::INFINITY;
        }
        Ok(hash_bytes(bytemuck::cast_slice(values)) ^ dominance.rotate_left(1))
    }
}

per_kernel!(fn read(reader: &mut Reader, column: usize) -> Result<()> = read_on);

/// Decodes the stored rows up to the last analysed one, then closes the gaps.
#[inline(always)]
fn read_on<S: Simd>(_: S, reader: &mut Reader, column: usize) -> Result<()> {
    let Reader { data, lines, bytes, .. } = reader;
    let end = data.rows.last().map_or(0, |&row| row as usize + 1);
    lines.resize(end.div_ceil(size_of::<Line>() / size_of::<f64>()), Line::default());
    let values: &mut [f64] = bytemuck::cast_slice_mut(lines);
    let (block, index) = data.locate(column);
    match block {
        Block::Doubles(matrix) | Block::Expected { dosages: matrix, .. } => {
            values[..end].copy_from_slice(&column_of(matrix, index)[..end]);
        }
        Block::Dosages(file) => file.read(index, bytes, &mut values[..end])?,
        &Block::Integers { ref matrix, origin } => {
            for (value, &stored) in values.iter_mut().zip(column_of(matrix, index)) {
                *value = if stored == i32::MIN { f64::NAN } else { f64::from(stored) - origin };
            }
        }
        Block::Sparse { starts, rows, values: stored } => {
            values.fill(0.0);
            for entry in starts[index] as usize..starts[index + 1] as usize {
                if let Some(value) = values.get_mut(rows[entry] as usize) {
                    *value = stored[entry];
                }
            }
        }
        Block::Bed(bed) => {
            bed.bytes(index, bytes)?;
            for (four, &byte) in arrays_mut(values).iter_mut().zip(bytes.iter()) {
                *four = bed::DOSAGES[usize::from(byte)];
            }
        }
    }
    if data.rows.len() < end {
        for (place, &row) in data.rows.iter().enumerate() {
            values[place] = values[row as usize];
        }
    }
    let floating = matches!(block, Block::Doubles(_) | Block::Sparse { .. });
    if floating && values[..data.rows.len()].iter().fold(false, |any, x| any | x.is_infinite()) {
        return Err(Error::Infinite(column));
    }
    Ok(())
}
