//! The header, the sample identifiers and the variant blocks of a BGEN file, still packed.

use crate::output::{Sink, Site, check_label};
use crate::{Error, Result};
use std::fs::File;
use std::io::{BufReader, Read};
use std::path::Path;

/// The most rows that a screen takes. It bounds the size of one variant.
const MOST_SAMPLES: usize = 1 << 24;
const LEAST_HEADER: u64 = 20;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Compression {
    None,
    Zlib,
    Zstd,
}

#[derive(Clone, Copy)]
pub(super) struct Header {
    pub variants: u64,
    pub samples: usize,
    pub compression: Compression,
    /// Layout 1, in which each sample has three probabilities of 16 bits.
    pub first_layout: bool,
}

pub(super) struct Variant {
    /// Counted from 1.
    pub number: u64,
    /// The byte of the file at which it starts.
    pub start: u64,
    /// The chromosome, position, ID, and first and second alleles.
    fields: [Vec<u8>; 5],
    pub alleles: u64,
    pub packed: Vec<u8>,
    /// The size that the file claims for the unpacked probabilities.
    pub size: u64,
}

impl Variant {
    pub fn site(&self) -> Site<'_> {
        let [chromosome, position, id, reference, alternate] = &self.fields;
        Site { chromosome, position, id, reference, alternate, info: b"" }
    }
}

pub(super) fn damaged_variant(path: &Path, number: u64, start: u64, fault: &str) -> Error {
    Error::damaged(path, &format!("variant {number}, at byte {start}, {fault}"))
}

pub(super) struct Blocks<'a> {
    path: &'a Path,
    file: BufReader<File>,
    size: u64,
    pub position: u64,
    /// The number and first byte of the variant being read; 0 in the header.
    place: (u64, u64),
}

impl<'a> Blocks<'a> {
    pub fn open(path: &'a Path) -> Result<Self> {
        let failed = |cause| Error::reading(path, &cause);
        let file = File::open(path).map_err(failed)?;
        let size = file.metadata().map_err(failed)?.len();
        Ok(Self {
            path,
            file: BufReader::with_capacity(1 << 18, file),
            size,
            position: 0,
            place: (0, 0),
        })
    }

    /// Reads up to the first variant. Any identifiers go to genotypes.fam in `folder`.
    pub fn header(&mut self, folder: &Path) -> Result<Header> {
        let not_bgen = Error::of_file(self.path, "is not a BGEN file: it lacks the magic number.");
        if self.size < 4 + LEAST_HEADER {
            return Err(self.damaged("is cut short"));
        }
        let (first_variant, length) = (4 + self.number(4)?, self.number(4)?);
        let (variants, samples) = (self.number(4)?, self.number(4)? as usize);
        if !matches!(&self.bytes(4)?[..], b"bgen" | [0, 0, 0, 0]) {
            return Err(not_bgen);
        }
        if length < LEAST_HEADER || 4 + length > first_variant {
            return Err(self.damaged("has lengths that contradict each other"));
        }
        self.skip(length - LEAST_HEADER)?;
        let flags = self.number(4)?;
        let layout = flags >> 2 & 15;
        let compression = [Compression::None, Compression::Zlib, Compression::Zstd];
        let (Some(&compression), 1 | 2) = (compression.get(flags as usize & 3), layout) else {
            let fault = format!(
                "has layout {layout} and compression {} in its header, but only layouts 1 and 2 \
                 and compressions 0 to 2 can be read. Write it again as BGEN 1.2.",
                flags & 3
            );
            return Err(Error::of_file(self.path, &fault));
        };
        if !(1..=MOST_SAMPLES).contains(&samples) {
            let fault = format!("has {samples} samples in its header, not 1 to {MOST_SAMPLES}.");
            return Err(Error::of_file(self.path, &fault));
        }
        if flags >> 31 == 1 {
            self.write_samples(samples, folder)?;
        }
        let gap = first_variant.checked_sub(self.position);
        self.skip(gap.ok_or_else(|| self.damaged("has samples that run into the variants"))?)?;
        Ok(Header { variants, samples, compression, first_layout: layout == 1 })
    }

    fn write_samples(&mut self, samples: usize, folder: &Path) -> Result<()> {
        // The block's own length says nothing that the offset of the variants does not.
        self.skip(4)?;
        if self.number(4)? != samples as u64 {
            return Err(self.damaged("has two different numbers of samples"));
        }
        let mut fam = Sink::create(folder.join("genotypes.fam"))?;
        for _ in 0..samples {
            let name = self.text(2, ".")?;
            check_label("sample name", &name).map_err(|fault| self.refused(&fault))?;
            fam.write_line([b"0", &name, b"0", b"0", b"0", b"-9"])?;
        }
        fam.finish()
    }

    pub fn variant(&mut self, header: Header) -> Result<Variant> {
        self.place = (self.place.0 + 1, self.position);
        if header.first_layout && self.number(4)? != header.samples as u64 {
            return Err(self.damaged("has another number of samples than the header"));
        }
        let (label, rsid, chromosome) =
            (self.text(2, ".")?, self.text(2, ".")?, self.text(2, "0")?);
        let position = self.number(4)?.to_string().into_bytes();
        let alleles = if header.first_layout { 2 } else { self.number(2)? };
        let id = if rsid == b"." { label } else { rsid };
        let mut fields = [chromosome, position, id, b".".to_vec(), b".".to_vec()];
        for allele in 0..alleles as usize {
            let text = self.text(4, ".")?;
            if let Some(field) = fields.get_mut(3 + allele) {
                *field = text;
            }
        }
        let (length, size) = match (header.first_layout, header.compression) {
            (true, Compression::None) => (6 * header.samples as u64, 6 * header.samples as u64),
            (true, _) => (self.number(4)?, 6 * header.samples as u64),
            (false, Compression::None) => self.number(4).map(|length| (length, length))?,
            (false, _) => (self.number(4)?.saturating_sub(4), self.number(4)?),
        };
        let (number, start) = self.place;
        let variant = Variant { number, start, fields, alleles, packed: self.bytes(length)?, size };
        variant.site().check().map_err(|fault| self.refused(&fault))?;
        Ok(variant)
    }

    pub fn check_end(&self) -> Result<()> {
        if self.position == self.size {
            return Ok(());
        }
        let (variants, end) = (self.place.0, self.position);
        let cause =
            format!("its header counts {variants} variants, but more follows at byte {end}");
        Err(Error::damaged(self.path, &cause))
    }

    fn number(&mut self, width: usize) -> Result<u64> {
        let mut bytes = [0; 8];
        self.advance(width as u64)?;
        self.fill(&mut bytes[..width])?;
        Ok(u64::from_le_bytes(bytes))
    }

    /// A string after its length, or `otherwise` if it is blank.
    fn text(&mut self, width: usize, otherwise: &str) -> Result<Vec<u8>> {
        let length = self.number(width)?;
        let text = self.bytes(length)?;
        Ok(if text.trim_ascii().is_empty() { otherwise.into() } else { text })
    }

    fn bytes(&mut self, length: u64) -> Result<Vec<u8>> {
        self.advance(length)?;
        let mut bytes = Vec::new();
        let room = bytes.try_reserve_exact(length as usize);
        room.map_err(|_| self.damaged("does not fit in memory"))?;
        bytes.resize(length as usize, 0);
        self.fill(&mut bytes)?;
        Ok(bytes)
    }

    fn skip(&mut self, length: u64) -> Result<()> {
        self.advance(length)?;
        self.file.seek_relative(length as i64).map_err(|cause| Error::reading(self.path, &cause))
    }

    /// Every length is held against the rest of the file before anything is allocated for it.
    fn advance(&mut self, length: u64) -> Result<()> {
        if length > self.size - self.position {
            return Err(self.damaged("runs past the end of the file"));
        }
        self.position += length;
        Ok(())
    }

    fn fill(&mut self, bytes: &mut [u8]) -> Result<()> {
        self.file.read_exact(bytes).map_err(|cause| Error::reading(self.path, &cause))
    }

    /// `fault` is a sentence from [`check_label`].
    fn refused(&self, fault: &str) -> Error {
        self.damaged(fault.trim_end_matches('.'))
    }

    fn damaged(&self, fault: &str) -> Error {
        match self.place {
            (0, _) => Error::damaged(self.path, &format!("its header {fault}")),
            (number, start) => damaged_variant(self.path, number, start, fault),
        }
    }
}
