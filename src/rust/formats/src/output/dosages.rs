//! Writes genotypes.dosages, which the core reads a marker at a time. Numbers are little-endian.
//!
//! ```text
//! for each marker   its unit: the count that stands for one copy of the allele (4 bytes)
//!                   each sample's count, all in 1, 2 or 4 bytes; all bits set if it is missing
//! then              where each marker starts, and where the last one ends (8 bytes each)
//! ```
//!
//! A marker keeps the unit of its source, such as 255 or 10,000, so its dosages are exact.

use super::{COPIES, MISSING, Sink, code, set_code};
use crate::Result;
use std::path::Path;

/// The unit of values that have no coarser one. Twice this is below 2^31.
pub(crate) const FINEST: u32 = 1_000_000_000;
pub(crate) const UNKNOWN: u32 = u32::MAX;

/// One marker's copies of the counted allele, times `unit`.
#[derive(Default)]
pub(crate) struct Dosages {
    pub unit: u32,
    pub counts: Vec<u32>,
}

impl Dosages {
    /// From a row of .bed codes.
    pub fn set_calls(&mut self, row: &[u8], samples: usize, unit: u32) {
        let by_code = [2 * unit, UNKNOWN, unit, 0];
        self.unit = unit;
        self.counts.clear();
        self.counts.extend((0..samples).map(|sample| by_code[usize::from(code(row, sample))]));
    }

    /// The nearest calls as .bed codes. A tie goes to the fewer copies.
    pub fn nearest_calls(&self) -> Vec<u8> {
        let mut row = vec![0; self.counts.len().div_ceil(4)];
        let above = |count: u32, halves: u32| usize::from(2 * count > halves * self.unit);
        for (sample, &count) in self.counts.iter().enumerate() {
            let known = (count != UNKNOWN).then(|| COPIES[above(count, 1) + above(count, 3)]);
            set_code(&mut row, sample, known.unwrap_or(MISSING));
        }
        row
    }

    /// Goes from the finest unit to that of two or four decimals, if no more are in use.
    pub fn drop_decimals(&mut self) {
        let _ = self.divide::<{ FINEST / 100 }>() || self.divide::<{ FINEST / 10_000 }>();
    }

    fn divide<const BY: u32>(&mut self) -> bool {
        let exact = self.counts.iter().all(|&count| count % BY == 0 || count == UNKNOWN);
        if exact {
            self.unit /= BY;
            self.counts
                .iter_mut()
                .filter(|count| **count != UNKNOWN)
                .for_each(|count| *count /= BY);
        }
        exact
    }
}

/// The count of [`FINEST`] for these weights of no, one and two copies, whatever their sum.
pub(crate) fn expected_count([none, one, two]: [f64; 3]) -> u32 {
    let total = none + one + two;
    if total > 0.0 { ((one + 2.0 * two) / total * f64::from(FINEST) + 0.5) as u32 } else { UNKNOWN }
}

pub(super) struct DosageFile {
    sink: Sink,
    offsets: Vec<u64>,
    record: Vec<u8>,
}

impl DosageFile {
    pub fn create(folder: &Path) -> Result<Self> {
        let sink = Sink::create(folder.join("genotypes.dosages"))?;
        Ok(Self { sink, offsets: vec![0], record: Vec::new() })
    }

    pub fn push(&mut self, dosages: &Dosages) -> Result<()> {
        match 2 * dosages.unit {
            ..0xff => self.pack::<1>(dosages),
            0xff..0xffff => self.pack::<2>(dosages),
            _ => self.pack::<4>(dosages),
        }
        self.offsets.push(self.offsets[self.offsets.len() - 1] + self.record.len() as u64);
        self.sink.write(&self.record)
    }

    fn pack<const WIDTH: usize>(&mut self, dosages: &Dosages) {
        self.record.resize(4 + WIDTH * dosages.counts.len(), 0);
        self.record[..4].copy_from_slice(&dosages.unit.to_le_bytes());
        for (bytes, count) in self.record[4..].chunks_exact_mut(WIDTH).zip(&dosages.counts) {
            bytes.copy_from_slice(&count.to_le_bytes()[..WIDTH]);
        }
    }

    pub fn finish(mut self) -> Result<()> {
        self.offsets.iter().try_for_each(|offset| self.sink.write(&offset.to_le_bytes()))?;
        self.sink.finish()
    }
}
