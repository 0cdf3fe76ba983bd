//! A zstd stream of any number of frames, with their checksums checked.

use ruzstd::decoding::errors::{FrameDecoderError, ReadFrameHeaderError};
use ruzstd::decoding::{BlockDecodingStrategy, FrameDecoder};
use std::io::{self, BufRead, Read};

/// Whether a file starts with a frame, or with one of those that a reader skips.
pub(crate) fn is_zstd(start: &[u8]) -> bool {
    matches!(start, [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..])
}

/// A frame holds back as many bytes as its header asks for, up to this many blocks: 256 MB.
const MOST_HELD: usize = 2048;

pub(crate) struct Frames<R> {
    pub source: R,
    frame: FrameDecoder,
    /// The blocks decoded since the frame last had bytes to give.
    held: usize,
}

impl<R: BufRead> Frames<R> {
    pub fn new(source: R) -> Self {
        Self { source, frame: FrameDecoder::new(), held: 0 }
    }

    fn start_frame(&mut self) -> io::Result<()> {
        // A decoder that is used again would reserve whatever the header asks for.
        (self.frame, self.held) = (FrameDecoder::new(), 0);
        match self.frame.init(&mut self.source) {
            Err(FrameDecoderError::ReadFrameHeaderError(ReadFrameHeaderError::SkipFrame {
                length,
                ..
            })) => {
                let skipped =
                    io::copy(&mut (&mut self.source).take(length.into()), &mut io::sink())?;
                if skipped < length.into() { Err(invalid()) } else { Ok(()) }
            }
            outcome => outcome.map_err(|_| invalid()),
        }
    }

    fn decode_block(&mut self) -> io::Result<()> {
        let one = BlockDecodingStrategy::UptoBlocks(1);
        self.frame.decode_blocks(&mut self.source, one).map_err(|_| invalid())?;
        self.held = if self.frame.can_collect() > 0 { 0 } else { self.held + 1 };
        if self.held > MOST_HELD { Err(invalid()) } else { Ok(()) }
    }
}

impl<R: BufRead> Read for Frames<R> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        while self.frame.can_collect() == 0 {
            if !self.frame.is_finished() {
                self.decode_block()?;
                continue;
            }
            let stored = self.frame.get_checksum_from_data();
            if stored.is_some() && stored != self.frame.get_calculated_checksum() {
                return Err(invalid());
            }
            if self.source.fill_buf()?.is_empty() {
                return Ok(0);
            }
            self.start_frame()?;
        }
        self.frame.read(bytes)
    }
}

fn invalid() -> io::Error {
    io::Error::other("its zstd data cannot be unpacked")
}
