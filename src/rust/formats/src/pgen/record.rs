//! The main track of a .pgen record. Its codes count ALT alleles, and 3 is missing.

use crate::output::{COPIES, MISSING, code, set_code};

const GROUP: usize = 64;

#[derive(Clone, Copy)]
pub(super) enum Kind {
    /// A row of a PLINK 1 file, which may stand in for a .pgen file.
    Bed,
    /// Bits 0 to 2 give the compression of the main track, and the others the further tracks.
    Typed(u8),
}

impl Kind {
    pub fn has_further_alleles(self) -> bool {
        matches!(self, Self::Typed(bits) if bits & 0x08 != 0)
    }

    pub fn has_dosages(self) -> bool {
        matches!(self, Self::Typed(bits) if bits & 0x60 != 0)
    }
}

/// For each byte of a main track, the .bed byte with its four codes replaced by `codes`.
const fn translation(codes: [u8; 4]) -> [u8; 256] {
    let (mut table, mut entry) = ([0; 256], 0);
    while entry < 4 * 256 {
        let (byte, shift) = (entry / 4, 2 * (entry % 4));
        table[byte] |= codes[(byte >> shift) & 3] << shift;
        entry += 1;
    }
    table
}

static AS_STORED: [u8; 256] = translation([COPIES[0], COPIES[1], COPIES[2], MISSING]);
static INVERTED: [u8; 256] = translation([COPIES[2], COPIES[1], COPIES[0], MISSING]);

pub(super) struct Decoder {
    samples: usize,
    /// The last record that was not stored as its differences from an earlier one.
    base: Option<Vec<u8>>,
    row: Vec<u8>,
}

impl Decoder {
    pub fn new(samples: usize) -> Self {
        Self { samples, base: None, row: vec![0; samples.div_ceil(4)] }
    }

    /// The record as a .bed row, or `None` if it is not valid. Its further tracks stay in `bytes`.
    pub fn decode(&mut self, kind: Kind, bytes: &mut &[u8]) -> Option<&mut [u8]> {
        let Kind::Typed(bits) = kind else {
            self.row.copy_from_slice(take(bytes, self.samples.div_ceil(4))?);
            return Some(&mut self.row);
        };
        let compression = bits & 7;
        match compression {
            0 => self.row.copy_from_slice(take(bytes, self.samples.div_ceil(4))?),
            1 => self.read_two_codes(bytes)?,
            2 | 3 => self.row.copy_from_slice(self.base.as_ref()?),
            5 => return None,
            _ => self.row.fill(0x55 * (compression - 4)),
        }
        if compression != 0 {
            let row = &mut self.row;
            read_list(bytes, self.samples, true, |sample, code| set_code(row, sample, code))?;
        }
        let has_further_tracks = bits > 7;
        if bytes.is_empty() == has_further_tracks {
            return None;
        }
        if !matches!(compression, 2 | 3) {
            self.base.get_or_insert_default().clone_from(&self.row);
        }
        let table = if compression == 3 { &INVERTED } else { &AS_STORED };
        self.row.iter_mut().for_each(|byte| *byte = table[usize::from(*byte)]);
        Some(&mut self.row)
    }

    /// The two commonest codes, and a bit for each sample that chooses between them.
    fn read_two_codes(&mut self, bytes: &mut &[u8]) -> Option<()> {
        let pair = take(bytes, 1)?[0];
        let (lower, step) = (pair >> 2, pair & 3);
        if step == 0 || lower + step > 3 {
            return None;
        }
        let bits = take(bytes, self.samples.div_ceil(8))?;
        for (byte, four) in self.row.iter_mut().zip(bits.iter().flat_map(|b| [b & 15, b >> 4])) {
            let spread = (four & 1) | ((four & 2) << 1) | ((four & 4) << 2) | ((four & 8) << 3);
            *byte = 0x55 * lower + step * spread;
        }
        Some(())
    }
}

/// A "difflist": samples in groups of 64, each after the first as a step from the last. `each` is
/// given every sample and, if the list is `coded`, its code.
pub(super) fn read_list(
    bytes: &mut &[u8],
    samples: usize,
    coded: bool,
    mut each: impl FnMut(usize, u8),
) -> Option<()> {
    let count = varint(bytes).filter(|&count| count <= samples)?;
    if count == 0 {
        return Some(());
    }
    // The bytes that hold the number of samples itself: two for 256, as plink2 writes it.
    let width = samples.ilog2() as usize / 8 + 1;
    let groups = count.div_ceil(GROUP);
    let firsts = take(bytes, groups * width)?;
    let _group_sizes = take(bytes, groups - 1)?;
    let codes = take(bytes, if coded { count.div_ceil(4) } else { 0 })?;
    let mut sample = 0;
    for entry in 0..count {
        let next = if entry % GROUP == 0 {
            little_endian(&firsts[entry / GROUP * width..][..width]) as usize
        } else {
            varint(bytes)?.checked_add(sample)?
        };
        if next >= samples || (entry > 0 && next <= sample) {
            return None;
        }
        sample = next;
        each(sample, if coded { code(codes, entry) } else { 0 });
    }
    Some(())
}

pub(super) fn take<'a>(bytes: &mut &'a [u8], length: usize) -> Option<&'a [u8]> {
    let (taken, rest) = bytes.split_at_checked(length)?;
    *bytes = rest;
    Some(taken)
}

fn varint(bytes: &mut &[u8]) -> Option<usize> {
    let mut value = 0_u64;
    for shift in (0..35).step_by(7) {
        let byte = take(bytes, 1)?[0];
        value |= u64::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            return value.try_into().ok();
        }
    }
    None
}

pub(super) fn little_endian(bytes: &[u8]) -> u64 {
    bytes.iter().rev().fold(0, |value, &byte| (value << 8) | u64::from(byte))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn random_records_give_a_whole_row_or_nothing() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut decoded = [0; 8];
        for samples in [1, 3, 8, 65, 255, 256, 70_000] {
            let mut decoder = Decoder::new(samples);
            for _ in 0..5_000 {
                let (bits, largest) = (rng.u8(..), rng.choice([1, 3, 70, 255]).unwrap());
                let bytes: Vec<_> = (0..rng.usize(..120)).map(|_| rng.u8(..=largest)).collect();
                let (kind, mut rest) = (Kind::Typed(bits), &bytes[..]);
                if let Some(row) = decoder.decode(kind, &mut rest) {
                    let dosages = super::super::dosages::read(kind, row, samples, rest);
                    assert!(dosages.is_none_or(|dosages| dosages.counts.len() == samples));
                    assert_eq!(row.len(), samples.div_ceil(4));
                    decoded[usize::from(bits & 7)] += 1;
                }
            }
        }
        assert_eq!(
            decoded.map(|count| count > 0),
            [true, true, true, true, true, false, true, true]
        );
    }
}
