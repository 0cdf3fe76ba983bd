//! One variant's probabilities, as dosages of its second allele.

use super::file::{Compression, Header, Variant};
use crate::output::{Dosages, FINEST, UNKNOWN, expected_count};
use crate::zstd::Frames;
use flate2::{Decompress, FlushDecompress, Status};
use std::io::Read;

/// What is wrong with a variant, to continue a sentence that names it.
type Fault = &'static str;

const UNPACKABLE: Fault = "has probabilities that cannot be unpacked";
const WRONG_SIZE: Fault = "has too many or too few probabilities for its samples";

/// Deflate cannot pack more bytes than this into one.
const DEFLATE_RATIO: usize = 1032;
/// The bytes of layout 2 before the samples' ploidies.
const LEAD: usize = 8;

pub(super) enum Decoded {
    Kept(Dosages),
    Multiallelic,
    Polyploid,
}

/// One thread's buffers.
pub(super) struct Decoder {
    header: Header,
    zlib: Decompress,
    plain: Vec<u8>,
}

impl Decoder {
    pub fn new(header: Header) -> Self {
        Self { header, zlib: Decompress::new(true), plain: Vec::new() }
    }

    pub fn decode(&mut self, variant: &Variant) -> Result<Decoded, Fault> {
        if variant.alleles > 2 {
            return Ok(Decoded::Multiallelic);
        }
        let Header { samples, first_layout, .. } = self.header;
        // Only a polyploid variant is larger, and its first bytes are enough to skip it.
        let largest = LEAD + 2 + samples * (1 + 2 * 4);
        let whole = variant.size <= largest as u64;
        let plain =
            self.unpack(variant, if whole { variant.size as usize } else { LEAD }, whole)?;
        if first_layout {
            return Ok(Decoded::Kept(from_triples(plain)));
        }
        let (&[n @ .., k0, k1, _least, most], rest) =
            plain.split_first_chunk::<LEAD>().ok_or(WRONG_SIZE)?;
        if u32::from_le_bytes(n) as usize != samples {
            return Err("has another number of samples than the header");
        }
        if u64::from(u16::from_le_bytes([k0, k1])) != variant.alleles || variant.alleles == 0 {
            return Err("has no sound number of alleles");
        }
        if (3..64).contains(&most) {
            return Ok(Decoded::Polyploid);
        }
        let (ploidies, rest) =
            rest.split_at_checked(samples).filter(|_| whole).ok_or(WRONG_SIZE)?;
        let [phased @ (0 | 1), bits @ 1..=32, ref packed @ ..] = *rest else {
            return Err("has no valid flag for phase or number of bits");
        };
        if ploidies.iter().fold(0, |top, byte| top.max(byte & 0x7f)) > most.min(2) {
            return Err("has a sample above its greatest ploidy");
        }
        let block = Block { ploidies, phased: phased == 1, bits: bits.into(), packed };
        Ok(Decoded::Kept(if variant.alleles == 1 {
            block.without_second()
        } else {
            block.dosages()?
        }))
    }

    /// The first `length` bytes, which must be all there are if they are said to be the `whole`.
    fn unpack<'a>(
        &'a mut self,
        variant: &'a Variant,
        length: usize,
        whole: bool,
    ) -> Result<&'a [u8], Fault> {
        let (packed, room) = (&variant.packed[..], length + usize::from(whole));
        let plain = match self.header.compression {
            Compression::None => &packed[..room.min(packed.len())],
            Compression::Zlib => {
                self.plain.resize(room.min(DEFLATE_RATIO * packed.len()), 0);
                self.zlib.reset(true);
                let status = self.zlib.decompress(packed, &mut self.plain, FlushDecompress::None);
                if status.map_err(|_| UNPACKABLE)? != Status::StreamEnd && whole {
                    return Err(UNPACKABLE);
                }
                &self.plain[..self.zlib.total_out() as usize]
            }
            Compression::Zstd => {
                self.plain.clear();
                let mut frames = Frames::new(packed).take(room as u64);
                frames.read_to_end(&mut self.plain).map_err(|_| UNPACKABLE)?;
                &self.plain[..]
            }
        };
        if plain.len() == length { Ok(plain) } else { Err(WRONG_SIZE) }
    }
}

/// Layout 1. Three zeros are a missing call, and the others need not add up to 1.
fn from_triples(plain: &[u8]) -> Dosages {
    let count = |six: &[u8]| {
        expected_count([0, 2, 4].map(|at| u16::from_le_bytes([six[at], six[at + 1]]).into()))
    };
    let mut dosages = Dosages { unit: FINEST, counts: plain.chunks_exact(6).map(count).collect() };
    dosages.drop_decimals();
    dosages
}

/// Layout 2, for two alleles. A sample has one value for each copy of its chromosome: the chance
/// of the first allele on that copy or, without phase, of none and then of one of the second.
struct Block<'a> {
    /// The highest bit marks a missing sample, whose values still take their room.
    ploidies: &'a [u8],
    phased: bool,
    bits: usize,
    packed: &'a [u8],
}

impl Block<'_> {
    fn without_second(&self) -> Dosages {
        let count = |ploidy: &u8| if matches!(ploidy, 1 | 2) { 0 } else { UNKNOWN };
        Dosages { unit: 1, counts: self.ploidies.iter().map(count).collect() }
    }

    fn dosages(&self) -> Result<Dosages, Fault> {
        let values: usize = self.ploidies.iter().map(|byte| usize::from(byte & 0x7f)).sum();
        if (values * self.bits).div_ceil(8) != self.packed.len() {
            return Err(WRONG_SIZE);
        }
        let diploid = self.ploidies.iter().fold(true, |all, byte| all & (byte & 0x7f == 2));
        match self.bits {
            8 if diploid => self.of_whole_bytes::<1>(),
            16 if diploid => self.of_whole_bytes::<2>(),
            _ => self.of_any_width(),
        }
    }

    /// What nearly all files hold, in a loop that the compiler turns into vectors.
    fn of_whole_bytes<const WIDTH: usize>(&self) -> Result<Dosages, Fault> {
        let one = (1_u32 << (8 * WIDTH)) - 1;
        let number = |bytes: &[u8]| bytes.iter().rev().fold(0, |n, &byte| n << 8 | u32::from(byte));
        let (weight, mut greatest) = (2 - u32::from(self.phased), 0);
        let mut counts = vec![0; self.ploidies.len()];
        let samples = self.packed.chunks_exact(2 * WIDTH).zip(self.ploidies);
        for (count, (pair, &ploidy)) in counts.iter_mut().zip(samples) {
            let (first, second) = (number(&pair[..WIDTH]), number(&pair[WIDTH..]));
            greatest = greatest.max(if ploidy == 2 { first + second } else { 0 });
            let dosage = (2 * one).saturating_sub(weight * first + second);
            *count = if ploidy == 2 { dosage } else { UNKNOWN };
        }
        self.check_sum(greatest.into(), one.into())?;
        Ok(Dosages { unit: one, counts })
    }

    fn of_any_width(&self) -> Result<Dosages, Fault> {
        let one = (1_u64 << self.bits) - 1;
        let unit = one.min(FINEST.into());
        let (mut bytes, mut held, mut spare) = (self.packed.iter(), 0_u64, 0);
        let mut next = || {
            while spare < self.bits {
                held |= u64::from(*bytes.next().unwrap_or(&0)) << spare;
                spare += 8;
            }
            let value = held & one;
            (held, spare) = (held >> self.bits, spare - self.bits);
            value
        };
        let mut counts = Vec::with_capacity(self.ploidies.len());
        for &ploidy in self.ploidies {
            let [first, second] = [1, 2].map(|copy| if ploidy & 0x7f >= copy { next() } else { 0 });
            if !matches!(ploidy, 1 | 2) {
                counts.push(UNKNOWN);
                continue;
            }
            self.check_sum(first + second, one)?;
            // A haploid sample counts twice.
            let weight = if self.phased && ploidy == 2 { 1 } else { 2 };
            let count = (2 * one).saturating_sub(weight * first + second);
            counts.push(if unit == one { count } else { (count * unit + one / 2) / one } as u32);
        }
        Ok(Dosages { unit: unit as u32, counts })
    }

    /// A writer that rounds each probability on its own can be one step over.
    fn check_sum(&self, sum: u64, one: u64) -> Result<(), Fault> {
        if self.phased || sum <= one + 1 { Ok(()) } else { Err("has probabilities above 1 in sum") }
    }
}
