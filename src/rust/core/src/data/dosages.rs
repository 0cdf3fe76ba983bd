//! Reads markers from a file of dosages, whose layout `formats/src/output/dosages.rs` gives.

use super::file::MarkerFile;
use crate::Result;
use crate::slices::arrays;

pub struct Dosages {
    file: MarkerFile,
    samples: usize,
    pub(super) markers: usize,
    /// Where the records' offsets start.
    index: u64,
    /// Each row's place in the file, unless the rows are just the file's samples.
    order: Option<Vec<u32>>,
}

impl Dosages {
    pub fn open(
        path: &str,
        samples: usize,
        markers: usize,
        order: Option<Vec<u32>>,
    ) -> Result<Self> {
        let file = MarkerFile::open(path)?;
        let index = file.size()?.checked_sub(8 * (markers as u64 + 1));
        Ok(Self { index: index.ok_or_else(|| file.damaged())?, file, samples, markers, order })
    }

    /// Fills `values` with the marker's first rows.
    #[inline(always)]
    pub(super) fn read(
        &self,
        marker: usize,
        bytes: &mut Vec<u8>,
        values: &mut [f64],
    ) -> Result<()> {
        let mut ends = [[0; 8]; 2];
        self.file.read(ends.as_flattened_mut(), self.index + 8 * marker as u64)?;
        let [start, end] = ends.map(u64::from_le_bytes);
        let length = |width: usize| 4 + width * self.samples;
        let width = [1, 2, 4].into_iter().find(|&w| length(w) as u64 == end.wrapping_sub(start));
        let width = width.ok_or_else(|| self.file.damaged())?;
        bytes.resize(length(width), 0);
        self.file.read(bytes, start)?;
        let (unit, counts) = bytes.split_first_chunk().expect("a record starts with its unit");
        let unit = f64::from(u32::from_le_bytes(*unit));
        match width {
            1 => self.decode(arrays::<_, 1>(counts).0, unit, values),
            2 => self.decode(arrays::<_, 2>(counts).0, unit, values),
            _ => self.decode(arrays::<_, 4>(counts).0, unit, values),
        }
        Ok(())
    }

    #[inline(always)]
    fn decode<const W: usize>(&self, counts: &[[u8; W]], unit: f64, values: &mut [f64]) {
        let dosage = |stored: [u8; W]| {
            let mut wide = [0; 4];
            wide[..W].copy_from_slice(&stored);
            let count = u32::from_le_bytes(wide);
            // A division gives the very double that the file's decimals stand for.
            let value = f64::from(count as i32) / unit;
            if count == u32::MAX >> (32 - 8 * W) { f64::NAN } else { value }
        };
        match &self.order {
            None => values.iter_mut().zip(counts).for_each(|(x, &stored)| *x = dosage(stored)),
            Some(order) => {
                values.iter_mut().zip(order).for_each(|(x, &k)| *x = dosage(counts[k as usize]));
            }
        }
    }
}
