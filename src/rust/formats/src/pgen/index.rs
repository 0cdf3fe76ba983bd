//! The header of a .pgen file, which gives the type and the length of each record.

use super::record::{Kind, little_endian};
use crate::{Error, Result};
use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::path::Path;

const BLOCK: u64 = 1 << 16;
const FIXED_HEADER: u64 = 12;
const REWRITE: &str = "Write it again with plink2 --make-pgen, or --make-bed.";

enum Layout {
    /// Every record has this type and length.
    Fixed(Kind, u64),
    /// The header lists them, for a block of records at a time. This is its format byte.
    Listed(u8),
}

/// A file's records, in order.
pub(super) struct Records<'a> {
    path: &'a Path,
    file: BufReader<File>,
    size: u64,
    position: u64,
    layout: Layout,
    may_have_footer: bool,
    pub total: u64,
    done: u64,
    /// Where the header lists the next block.
    next_listing: u64,
    block: Vec<(Kind, u64)>,
    bytes: Vec<u8>,
}

impl<'a> Records<'a> {
    pub fn open(path: &'a Path, samples: usize) -> Result<Self> {
        let failed = |cause| Error::reading(path, &cause);
        let file = File::open(path).map_err(failed)?;
        let row = samples.div_ceil(4).max(1) as u64;
        let mut records = Self {
            path,
            size: file.metadata().map_err(failed)?.len(),
            file: BufReader::with_capacity(1 << 18, file),
            position: 0,
            layout: Layout::Fixed(Kind::Bed, row),
            may_have_footer: false,
            total: 0,
            done: 0,
            next_listing: 0,
            block: Vec::new(),
            bytes: Vec::new(),
        };
        match *records.read(3)? {
            [0x6c, 0x1b, 0x01] => records.total = (records.size - 3) / row,
            [0x6c, 0x1b, mode @ (0x02..=0x04 | 0x10 | 0x11)] => {
                records.read_dimensions(mode, samples as u64)?;
            }
            [0x6c, 0x1b, mode] => {
                let fault = format!("has the unsupported storage mode {mode:#04x}. {REWRITE}");
                return Err(Error::of_file(path, &fault));
            }
            _ => return Err(Error::of_file(path, "is not a .pgen file: it does not start 6c 1b.")),
        }
        Ok(records)
    }

    fn read_dimensions(&mut self, mode: u8, samples: u64) -> Result<()> {
        self.total = little_endian(self.read(4)?);
        let stored = little_endian(self.read(4)?);
        let format = self.read(1)?[0];
        if stored != samples {
            let fault = format!(
                "has {stored} samples, but its .psam file lists {samples}. They do not belong \
                 together."
            );
            return Err(Error::of_file(self.path, &fault));
        }
        if format & 0x0f >= 8 {
            let fault = format!("has the unsupported header format {format:#04x}. {REWRITE}");
            return Err(Error::of_file(self.path, &fault));
        }
        if mode >= 0x10 {
            self.layout = Layout::Listed(format);
            self.may_have_footer = mode == 0x11;
            self.next_listing = FIXED_HEADER + 8 * self.total.div_ceil(BLOCK);
            return Ok(());
        }
        // Modes 3 and 4 add one and two tracks of 16-bit dosages.
        let tracks = mode - 2;
        let kind = Kind::Typed([0, 0x40, 0xc0][usize::from(tracks)]);
        self.layout = Layout::Fixed(kind, samples.div_ceil(4) + 2 * samples * u64::from(tracks));
        self.seek(FIXED_HEADER + flag_bytes(format, self.total))
    }

    /// May be called `total` times.
    pub fn next(&mut self) -> Result<(Kind, &[u8])> {
        let (kind, length) = match self.layout {
            Layout::Fixed(kind, length) => (kind, length),
            Layout::Listed(format) => {
                if self.done % BLOCK == 0 {
                    self.start_block(format)?;
                }
                self.block[(self.done % BLOCK) as usize]
            }
        };
        self.done += 1;
        Ok((kind, self.read(length)?))
    }

    fn start_block(&mut self, format: u8) -> Result<()> {
        let count = BLOCK.min(self.total - self.done);
        let previous_end = self.position;
        self.seek(FIXED_HEADER + 8 * (self.done / BLOCK))?;
        let start = little_endian(self.read(8)?);

        self.seek(self.next_listing)?;
        let kinds = if format & 4 == 0 {
            self.read(count.div_ceil(2))?.iter().flat_map(|two| [two & 15, two >> 4]).collect()
        } else {
            self.read(count)?.to_vec()
        };
        let width = 1 + (format & 3);
        let lengths = self.read(count * u64::from(width))?.chunks(width.into()).map(little_endian);
        self.block = kinds.into_iter().map(Kind::Typed).zip(lengths).collect();
        let allele_counts = count * u64::from((format >> 4) & 3);
        self.next_listing = self.position + allele_counts + flag_bytes(format, count);

        if start < self.next_listing || (self.done > 0 && start != previous_end) {
            return Err(Error::damaged(self.path, "its index does not match its records"));
        }
        self.seek(start)
    }

    pub fn check_end(&self) -> Result<()> {
        if self.position == self.size || self.may_have_footer {
            return Ok(());
        }
        Err(Error::damaged(self.path, "there are bytes after its last marker"))
    }

    fn seek(&mut self, position: u64) -> Result<()> {
        self.check_within(position)?;
        self.position = position;
        self.file.seek(SeekFrom::Start(position)).map(drop).map_err(|cause| self.failed(&cause))
    }

    fn read(&mut self, length: u64) -> Result<&[u8]> {
        self.position += length;
        self.check_within(self.position)?;
        let room = self.bytes.try_reserve((length as usize).saturating_sub(self.bytes.len()));
        room.map_err(|_| Error::damaged(self.path, "a record does not fit in memory"))?;
        self.bytes.resize(length as usize, 0);
        self.file.read_exact(&mut self.bytes).map_err(|cause| self.failed(&cause))?;
        Ok(&self.bytes)
    }

    fn check_within(&self, position: u64) -> Result<()> {
        if position <= self.size {
            Ok(())
        } else {
            Err(Error::damaged(self.path, "it ends too soon"))
        }
    }

    fn failed(&self, cause: &io::Error) -> Error {
        Error::reading(self.path, cause)
    }
}

/// The size of the flags that say which REF alleles are provisional.
fn flag_bytes(format: u8, markers: u64) -> u64 {
    if format >> 6 == 3 { markers.div_ceil(8) } else { 0 }
}
