//! Writes a PLINK 1 fileset, or the same with dosages for its calls, one marker at a time.

mod dosages;

pub(crate) use dosages::{Dosages, FINEST, UNKNOWN, expected_count};

use crate::error::excerpt;
use crate::{Error, Result};
use dosages::DosageFile;
use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

/// The .bed codes for no, one and two copies of the first allele, which is ALT.
pub(crate) const COPIES: [u8; 3] = [0b11, 0b10, 0b00];
pub(crate) const MISSING: u8 = 0b01;
const MAGIC: [u8; 3] = [0x6c, 0x1b, 0x01];

/// What a conversion kept, and what it could not.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Counts {
    pub samples: u64,
    pub markers: u64,
    /// Markers skipped for having several ALT alleles.
    pub multiallelic: u64,
    /// Markers skipped for having a sample with more than two copies of the chromosome.
    pub polyploid: u64,
    /// Markers skipped for having no field that is read.
    pub without_calls: u64,
    /// Markers kept, whose dosages were not.
    pub with_dosages: u64,
    /// Missing calls that have one of those dosages.
    pub lost_calls: u64,
    /// Markers among dosages that have only calls.
    pub without_dosages: u64,
    /// Calls with a depth of no reads, which became missing.
    pub unread_calls: u64,
    /// Calls with one allele unknown, which became missing.
    pub half_calls: u64,
    /// Markers where a sample may be haploid, whose dosages do not say which are.
    pub unknown_ploidy: u64,
}

pub(crate) struct Sink {
    path: PathBuf,
    file: BufWriter<File>,
}

impl Sink {
    pub fn create(path: PathBuf) -> Result<Self> {
        let file = File::create(&path).map_err(|cause| Error::writing(&path, &cause))?;
        Ok(Self { path, file: BufWriter::with_capacity(1 << 18, file) })
    }

    pub fn bed(folder: &Path) -> Result<Self> {
        let mut sink = Self::create(folder.join("genotypes.bed"))?;
        sink.write(&MAGIC)?;
        Ok(sink)
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.file.write_all(bytes).map_err(|cause| Error::writing(&self.path, &cause))
    }

    pub fn write_line(&mut self, fields: [&[u8]; 6]) -> Result<()> {
        for (field, end) in fields.into_iter().zip(b"\t\t\t\t\t\n") {
            self.write(field)?;
            self.write(&[*end])?;
        }
        Ok(())
    }

    /// The data reach the disk before the caller gives the file its final name.
    pub fn finish(mut self) -> Result<()> {
        let synced = self.file.flush().and_then(|()| self.file.get_ref().sync_data());
        synced.map_err(|cause| Error::writing(&self.path, &cause))
    }
}

/// A marker's fields, as a VCF or .pvar file has them.
pub(crate) struct Site<'a> {
    pub chromosome: &'a [u8],
    pub position: &'a [u8],
    pub id: &'a [u8],
    pub reference: &'a [u8],
    pub alternate: &'a [u8],
    pub info: &'a [u8],
}

/// The INFO keys under which imputation programs write a site's quality, in the order in which
/// they are tried: Minimac's, Beagle's, that of IMPUTE and GLIMPSE, and rarer ones.
const QUALITY_KEYS: [&str; 7] = ["R2", "DR2", "INFO", "INFO_SCORE", "RSQ", "MACH_R2", "AR2"];

impl Site<'_> {
    pub fn is_multiallelic(&self) -> bool {
        self.alternate.contains(&b',')
    }

    /// Whether it lies where some or all samples have one copy.
    pub fn may_be_haploid(&self) -> bool {
        let name = self.chromosome.to_ascii_uppercase();
        let name = name.strip_prefix(b"CHR").unwrap_or(&name);
        matches!(name, b"X" | b"Y" | b"M" | b"MT" | b"23" | b"24")
    }

    fn quality(&self) -> Option<f64> {
        let value = |key: &&str| {
            let mut entries = self.info.split(|&byte| byte == b';');
            let text = entries.find_map(|e| e.strip_prefix(key.as_bytes())?.strip_prefix(b"="))?;
            std::str::from_utf8(text).ok()?.parse().ok().filter(|score: &f64| score.is_finite())
        };
        QUALITY_KEYS.iter().find_map(value)
    }

    pub fn check(&self) -> std::result::Result<(), String> {
        let digits = self.position.strip_prefix(b"-").unwrap_or(self.position);
        if !(1..16).contains(&digits.len()) || !digits.iter().all(u8::is_ascii_digit) {
            let position = excerpt(self.position);
            return Err(format!("has the position {position}. Write it in digits alone."));
        }
        check_label("CHROM", self.chromosome)?;
        check_label("ID", self.id)?;
        check_label("REF", self.reference)?;
        check_label("ALT", self.alternate)
    }
}

pub(crate) fn check_label(name: &str, label: &[u8]) -> std::result::Result<(), String> {
    if label.trim_ascii().is_empty() {
        Err(format!("has an empty {name}."))
    } else if label.iter().any(u8::is_ascii_control) {
        Err(format!("has a control character in the {name} {}.", excerpt(label)))
    } else {
        Ok(())
    }
}

enum Store {
    Calls(Sink),
    Dosages(DosageFile),
}

/// Takes each marker as calls or as dosages, and stores them all in one way.
pub(crate) struct Fileset {
    store: Store,
    bim: Sink,
    /// A line for each marker that has a quality score: its number from 1, and the score.
    qualities: Sink,
    samples: usize,
    any_call: bool,
    pub counts: Counts,
}

impl Fileset {
    pub fn create(folder: &Path, samples: usize, dosages: bool) -> Result<Self> {
        let store = if dosages {
            Store::Dosages(DosageFile::create(folder)?)
        } else {
            Store::Calls(Sink::bed(folder)?)
        };
        let bim = Sink::create(folder.join("genotypes.bim"))?;
        let qualities = Sink::create(folder.join("genotypes.quality"))?;
        let counts = Counts { samples: samples as u64, ..Counts::default() };
        Ok(Self { store, bim, qualities, samples, any_call: false, counts })
    }

    /// `row` holds .bed codes. Whatever follows its last sample is cleared.
    pub fn push(&mut self, site: &Site, row: &mut [u8]) -> Result<()> {
        let Store::Calls(bed) = &mut self.store else {
            let mut dosages = Dosages::default();
            dosages.set_calls(row, self.samples, 1);
            self.counts.without_dosages += 1;
            return self.push_dosages(site, &dosages);
        };
        if self.samples % 4 > 0 {
            row[self.samples / 4] &= (1 << (2 * (self.samples % 4))) - 1;
        }
        self.any_call = self.any_call || (0..self.samples).any(|k| code(row, k) != MISSING);
        bed.write(row)?;
        self.push_site(site)
    }

    pub fn push_dosages(&mut self, site: &Site, dosages: &Dosages) -> Result<()> {
        let Store::Dosages(file) = &mut self.store else {
            return self.push(site, &mut dosages.nearest_calls());
        };
        file.push(dosages)?;
        self.push_site(site)
    }

    fn push_site(&mut self, site: &Site) -> Result<()> {
        self.counts.markers += 1;
        if let Some(quality) = site.quality() {
            self.qualities.write(format!("{} {quality:e}\n", self.counts.markers).as_bytes())?;
        }
        let Site { chromosome, position, id, reference, alternate, .. } = *site;
        self.bim.write_line([chromosome, id, b"0", position, alternate, reference])
    }

    /// `remedy` says how to make hard calls from the dosages of `source`.
    pub fn finish(self, source: &Path, remedy: &str) -> Result<Counts> {
        let counts = self.counts;
        let wants_calls = matches!(self.store, Store::Calls(_));
        if wants_calls && !self.any_call && counts.without_calls + counts.with_dosages > 0 {
            return Err(no_hard_calls(source, remedy));
        }
        if counts.markers == 0 {
            let fault = if counts.polyploid > 0 {
                "has no biallelic site that is haploid or diploid. Pass polyploid dosages as a \
                 numeric matrix."
            } else if counts.without_calls > 0 {
                "has no biallelic site with a GT, DS, GP or HDS field."
            } else if counts.multiallelic > 0 {
                "has only multi-allelic sites. Split them with bcftools norm -m -any."
            } else {
                "has no markers."
            };
            return Err(Error::of_file(source, fault));
        }
        match self.store {
            Store::Calls(bed) => bed.finish()?,
            Store::Dosages(file) => file.finish()?,
        }
        self.bim.finish()?;
        self.qualities.finish()?;
        Ok(counts)
    }
}

pub(crate) fn no_hard_calls(source: &Path, remedy: &str) -> Error {
    let fault = format!(
        "has no hard calls, only dosages or other values. Read dosages with `dosages = TRUE`, or \
         make calls with {remedy}."
    );
    Error::of_file(source, &fault)
}

/// One of the two-bit codes in a row.
#[inline]
pub(crate) fn code(row: &[u8], index: usize) -> u8 {
    (row[index / 4] >> (2 * (index % 4))) & 3
}

#[inline]
pub(crate) fn set_code(row: &mut [u8], index: usize, code: u8) {
    let (byte, shift) = (&mut row[index / 4], 2 * (index % 4));
    *byte = (*byte & !(3 << shift)) | (code << shift);
}
