//! A file of markers that any thread may read at any place.

use crate::{Error, Result};
use std::fs::File;
use std::io;

pub(super) struct MarkerFile {
    path: String,
    file: File,
}

impl MarkerFile {
    pub fn open(path: &str) -> Result<Self> {
        let file = File::open(path).map_err(|cause| unreadable(path, &cause))?;
        Ok(Self { path: path.to_owned(), file })
    }

    pub fn size(&self) -> Result<u64> {
        Ok(self.file.metadata().map_err(|cause| unreadable(&self.path, &cause))?.len())
    }

    pub fn read(&self, bytes: &mut [u8], offset: u64) -> Result<()> {
        read_at(&self.file, bytes, offset).map_err(|cause| unreadable(&self.path, &cause))
    }

    pub fn damaged(&self) -> Error {
        unreadable(&self.path, &io::ErrorKind::InvalidData.into())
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
