//! Reads markers from a variant-major PLINK 1 .bed file.

use super::file::MarkerFile;
use crate::Result;

const HEADER_BYTES: usize = 3;

/// For each byte, its four samples' copies of the first allele.
pub(super) static DOSAGES: [[f64; 4]; 256] = {
    let (mut table, mut entry) = ([[0.0; 4]; 256], 0);
    while entry < 4 * 256 {
        let (byte, sample) = (entry / 4, entry % 4);
        table[byte][sample] = [2.0, f64::NAN, 1.0, 0.0][byte >> (2 * sample) & 3];
        entry += 1;
    }
    table
};

pub struct Bed {
    file: MarkerFile,
    samples: usize,
    pub(super) markers: usize,
    /// Each row's place in the file, unless the rows are just the file's samples.
    order: Option<Vec<u32>>,
}

impl Bed {
    /// Opens a file whose header and size the caller has checked.
    pub fn open(path: &str, samples: usize, markers: usize) -> Result<Self> {
        Ok(Self { file: MarkerFile::open(path)?, samples, markers, order: None })
    }

    pub fn in_order(self, order: Option<Vec<u32>>) -> Self {
        Self { order, ..self }
    }

    pub(super) fn bytes(&self, marker: usize, bytes: &mut Vec<u8>) -> Result<()> {
        let length = self.samples.div_ceil(4);
        let offset = HEADER_BYTES as u64 + marker as u64 * length as u64;
        let Some(order) = &self.order else {
            bytes.resize(length, 0);
            return self.file.read(bytes, offset);
        };
        let wanted = order.len().div_ceil(4);
        bytes.resize(wanted + length, 0);
        let (sorted, stored) = bytes.split_at_mut(wanted);
        self.file.read(stored, offset)?;
        let code = |place: u32| stored[place as usize / 4] >> (2 * (place % 4)) & 3;
        for (byte, four) in sorted.iter_mut().zip(order.chunks(4)) {
            *byte = four.iter().rev().fold(0, |byte, &place| byte << 2 | code(place));
        }
        bytes.truncate(wanted);
        Ok(())
    }
}
