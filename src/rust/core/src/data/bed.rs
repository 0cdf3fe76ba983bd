//! Reads markers from a variant-major PLINK 1 .bed file.

use crate::{Error, Result};
use std::fs::File;
use std::io;

const HEADER_BYTES: usize = 3;

/// Copies of the first allele for each two-bit code.
const DOSAGE: [f64; 4] = [2.0, f64::NAN, 1.0, 0.0];

pub struct Bed {
    path: String,
    file: File,
    samples: usize,
    pub(super) markers: usize,
}

impl Bed {
    /// Opens a file whose header and size the caller has checked.
    pub fn open(path: &str, samples: usize, markers: usize) -> Result<Self> {
        let file = File::open(path).map_err(|cause| unreadable(path, &cause))?;
        Ok(Self { path: path.to_owned(), file, samples, markers })
    }

    pub(super) fn bytes(&self, marker: usize, bytes: &mut Vec<u8>) -> Result<()> {
        bytes.resize(self.samples.div_ceil(4), 0);
        let offset = HEADER_BYTES as u64 + marker as u64 * bytes.len() as u64;
        read_at(&self.file, bytes, offset).map_err(|cause| unreadable(&self.path, &cause))
    }
}

pub(super) fn dosage(bytes: &[u8], sample: usize) -> f64 {
    DOSAGE[usize::from(bytes[sample / 4] >> (sample % 4 * 2) & 3)]
}

fn unreadable(path: &str, cause: &io::Error) -> Error {
    Error::Other(format!("Cannot read \"{path}\": {cause}."))
}

#[cfg(unix)]
fn read_at(file: &File, bytes: &mut [u8], offset: u64) -> io::Result<()> {
    std::os::unix::fs::FileExt::read_exact_at(file, bytes, offset)
}

#[cfg(windows)]
fn read_at(file: &File, bytes: &mut [u8], offset: u64) -> io::Result<()> {
    let read = std::os::windows::fs::FileExt::seek_read(file, bytes, offset)?;
    if read == bytes.len() { Ok(()) } else { Err(io::ErrorKind::UnexpectedEof.into()) }
}
