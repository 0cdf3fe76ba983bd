//! Reads markers from a variant-major PLINK 1 .bed file.

use crate::{Error, Result};
use std::fs::File;
use std::io;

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
