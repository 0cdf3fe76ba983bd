//! The older kinds of .bed file, which have a shorter header or a row for each sample.

use crate::output::{Sink, code};
use crate::{Error, Progress, Result};
use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::Path;

/// The most output that is held at once.
const BAND_BYTES: usize = 1 << 25;

/// The caller has checked that the file's size agrees with this.
pub struct Layout {
    pub header: u64,
    pub sample_major: bool,
    pub samples: usize,
    pub markers: usize,
}

/// Writes genotypes.bed into `folder`.
pub fn convert(bed: &Path, layout: &Layout, folder: &Path, progress: &mut Progress) -> Result<()> {
    convert_in_bands(bed, layout, folder, BAND_BYTES, progress)
}

fn convert_in_bands(
    bed: &Path,
    layout: &Layout,
    folder: &Path,
    band_bytes: usize,
    progress: &mut Progress,
) -> Result<()> {
    let Layout { header, sample_major, samples, markers } = *layout;
    let failed = |cause| Error::reading(bed, &cause);
    let mut file = File::open(bed).map_err(failed)?;
    let mut read_at = |offset: u64, bytes: &mut [u8]| {
        file.seek(SeekFrom::Start(header + offset))
            .and_then(|_| file.read_exact(bytes))
            .map_err(failed)
    };
    let mut sink = Sink::bed(folder)?;
    let row = samples.div_ceil(4);
    let width = (band_bytes / row).max(1).next_multiple_of(4);
    for first in (0..markers).step_by(width) {
        let count = width.min(markers - first);
        let mut band = vec![0; count * row];
        if sample_major {
            let mut stored = vec![0; count.div_ceil(4)];
            for sample in 0..samples {
                let done = first as u64 + (count * sample / samples) as u64;
                progress.report(done, markers as u64)?;
                read_at(
                    sample as u64 * markers.div_ceil(4) as u64 + first as u64 / 4,
                    &mut stored,
                )?;
                for (marker, bytes) in band.chunks_exact_mut(row).enumerate() {
                    bytes[sample / 4] |= code(&stored, marker) << (2 * (sample % 4));
                }
            }
        } else {
            progress.report(first as u64, markers as u64)?;
            read_at(first as u64 * row as u64, &mut band)?;
        }
        sink.write(&band)?;
    }
    sink.finish()
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::fs;

    fn packed(rows: usize, columns: usize, code: impl Fn(usize, usize) -> usize) -> Vec<u8> {
        let width = columns.div_ceil(4);
        let mut bytes = vec![0; rows * width];
        for (row, column) in (0..rows * columns).map(|cell| (cell / columns, cell % columns)) {
            bytes[row * width + column / 4] += (code(row, column) << (2 * (column % 4))) as u8;
        }
        bytes
    }

    #[test]
    fn bands_of_any_size_give_the_same_file() {
        let folder = std::env::temp_dir().join(format!("boltssi-bands-{}", std::process::id()));
        fs::create_dir_all(&folder).unwrap();
        let (samples, markers, bed) = (13, 27, folder.join("old.bed"));
        let code = |sample: usize, marker: usize| (sample * sample + 5 * marker) % 7 % 4;
        let by_marker = packed(markers, samples, |marker, sample| code(sample, marker));
        for (sample_major, stored) in [(true, &packed(samples, markers, code)), (false, &by_marker)]
        {
            fs::write(&bed, [&[0][..], stored].concat()).unwrap();
            let layout = Layout { header: 1, sample_major, samples, markers };
            for band_bytes in [1, 20, 50, 1000] {
                let mut progress = Progress::new(&|_| true);
                convert_in_bands(&bed, &layout, &folder, band_bytes, &mut progress).unwrap();
                assert_eq!(fs::read(folder.join("genotypes.bed")).unwrap()[3..], by_marker);
            }
        }
        fs::remove_dir_all(folder).unwrap();
    }
}
