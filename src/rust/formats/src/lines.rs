//! The lines of a text file, which may be compressed with gzip, bgzip or zstd.

use crate::zstd::{Frames, is_zstd};
use crate::{Error, Progress, Result};
use flate2::bufread::MultiGzDecoder;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::Path;

const CHUNK: usize = 1 << 18;
/// Room for a million samples of 250 bytes each. It bounds the memory that a bad file takes.
const LONGEST_LINE: usize = 1 << 28;

/// The start of a bgzip block's extra field, and the empty block that ends such a file.
const BGZIP_FIELD: &[u8] = b"BC\x02\0";
const BGZIP_END: &[u8; 28] =
    b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x06\0BC\x02\0\x1b\0\x03\0\0\0\0\0\0\0\0\0";

/// How files that are easily taken for text start, and what to say of them.
const OTHER_FORMATS: [(&[u8], &str); 8] = [
    (b"BCF\x02", "is a BCF file. Convert it with bcftools view -Oz."),
    (b"\x28\xb5\x2f\xfd", "is compressed twice. Unpack it once."),
    (b"BZh", "is compressed with bzip2. Unpack it, or use gzip."),
    (b"\xfd7zXZ", "is compressed with xz. Unpack it, or use gzip."),
    (b"PK\x03\x04", "is a zip archive or a workbook. Unpack it, or save it as text."),
    (b"\x1f\x8b", "is compressed twice. Unpack it once."),
    (b"\xff\xfe", "is in UTF-16 or UTF-32. Save it as UTF-8."),
    (b"\xfe\xff", "is in UTF-16. Save it as UTF-8."),
];

enum Source {
    Plain(BufReader<File>),
    Gzip(Box<MultiGzDecoder<BufReader<File>>>),
    Zstd(Box<Frames<BufReader<File>>>),
}

pub(crate) struct Lines<'a> {
    path: &'a Path,
    source: Source,
    size: u64,
    buffer: Vec<u8>,
    unread: Range<usize>,
    line: Range<usize>,
    number: u64,
    /// What ended the current line, or `None` if the file did.
    ending: Option<u8>,
}

impl<'a> Lines<'a> {
    pub fn open(path: &'a Path) -> Result<Self> {
        let (source, size) = open_source(path)?;
        let buffer = vec![0; CHUNK];
        let mut lines =
            Self { path, source, size, buffer, unread: 0..0, line: 0..0, number: 0, ending: None };
        lines.fill()?;
        let start = &lines.buffer[lines.unread.clone()];
        if let Some((_, fault)) = OTHER_FORMATS.iter().find(|format| start.starts_with(format.0)) {
            return Err(Error::of_file(path, fault));
        }
        if start.starts_with("\u{feff}".as_bytes()) {
            lines.unread.start = 3;
        }
        Ok(lines)
    }

    /// Moves to the next line that is not blank. Returns false at the end of the file.
    pub fn advance(&mut self, progress: &mut Progress) -> Result<bool> {
        let mut searched = 0;
        loop {
            let Range { start, end } = self.unread;
            let found = memchr::memchr2(b'\n', b'\r', &self.buffer[start + searched..end]);
            if let Some(offset) = found {
                let stop = start + searched + offset;
                let ending = self.buffer[stop];
                let ends_crlf = stop == start && ending == b'\n' && self.ending == Some(b'\r');
                self.number += u64::from(!ends_crlf);
                (self.line, self.unread.start, self.ending) = (start..stop, stop + 1, Some(ending));
                if !self.line().is_empty() {
                    return Ok(true);
                }
                searched = 0;
                continue;
            }
            searched = end - start;
            progress.report(self.bytes_read(), self.size)?;
            if !self.fill()? {
                self.number += 1;
                (self.line, self.unread, self.ending) = (self.unread.clone(), 0..0, None);
                return Ok(!self.line().is_empty());
            }
        }
    }

    /// The current line, without the white space at its end.
    pub fn line(&self) -> &[u8] {
        self.buffer[self.line.clone()].trim_ascii_end()
    }

    pub fn is_terminated(&self) -> bool {
        self.ending.is_some()
    }

    /// `fault` continues a sentence that starts with the current line's number.
    pub fn error(&self, fault: &str) -> Error {
        Error::Refused(format!("Line {} of {:?} {fault}", self.number, self.path))
    }

    fn bytes_read(&mut self) -> u64 {
        let file = match &mut self.source {
            Source::Plain(file) => file,
            Source::Gzip(decoder) => decoder.get_mut(),
            Source::Zstd(frames) => &mut frames.source,
        };
        file.stream_position().unwrap_or(0)
    }

    /// Adds to the unread bytes. Returns false at the end of the file.
    fn fill(&mut self) -> Result<bool> {
        let kept = self.unread.len();
        if kept > LONGEST_LINE {
            self.number += 1;
            return Err(self.error("is longer than 256 MB. The file is probably damaged."));
        }
        if self.unread.start > 0 {
            self.buffer.copy_within(self.unread.clone(), 0);
        }
        if self.buffer.len() < kept + CHUNK {
            if self.buffer.try_reserve(kept + CHUNK - self.buffer.len()).is_err() {
                return Err(Error::of_file(self.path, "has a line that does not fit in memory."));
            }
            self.buffer.resize(kept + CHUNK, 0);
        }
        let room = &mut self.buffer[kept..kept + CHUNK];
        let added = loop {
            let outcome = match &mut self.source {
                Source::Plain(file) => file.read(room),
                Source::Gzip(decoder) => decoder.read(room),
                Source::Zstd(frames) => frames.read(room),
            };
            match outcome {
                Ok(added) => break added,
                Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
                Err(cause) if cause.raw_os_error().is_some() => {
                    return Err(Error::reading(self.path, &cause));
                }
                Err(cause) => return Err(Error::damaged(self.path, &cause.to_string())),
            }
        };
        self.unread = 0..kept + added;
        Ok(added > 0)
    }
}

fn open_source(path: &Path) -> Result<(Source, u64)> {
    let failed = |cause| Error::reading(path, &cause);
    let mut file = BufReader::with_capacity(CHUNK / 4, File::open(path).map_err(failed)?);
    let size = file.get_ref().metadata().map_err(failed)?.len();
    let start = file.fill_buf().map_err(failed)?;
    if is_zstd(start) {
        return Ok((Source::Zstd(Box::new(Frames::new(file))), size));
    }
    if !start.starts_with(b"\x1f\x8b") {
        return Ok((Source::Plain(file), size));
    }
    // A file cut between two blocks is valid gzip, so only this marker shows the loss.
    if start.get(12..16) == Some(BGZIP_FIELD) {
        let mut end = Vec::new();
        file.seek(SeekFrom::Start(size.saturating_sub(BGZIP_END.len() as u64))).map_err(failed)?;
        file.read_to_end(&mut end).and_then(|_| file.rewind()).map_err(failed)?;
        if end != BGZIP_END {
            return Err(Error::damaged(path, "bgzip's end-of-file marker is missing"));
        }
    }
    Ok((Source::Gzip(Box::new(MultiGzDecoder::new(file))), size))
}
