//! The tracks that follow the main one in the record of a biallelic marker.

use super::record::{Kind, read_list, take};
use crate::output::{COPIES, Dosages, UNKNOWN, code};

/// The stored value for one copy of ALT.
const UNIT: u32 = 1 << 14;

/// The dosages of a record that has some, or `None` if it is not valid. A sample without one has
/// its call in `row`. `tracks` starts after the main track.
pub(super) fn read(kind: Kind, row: &[u8], samples: usize, mut tracks: &[u8]) -> Option<Dosages> {
    let Kind::Typed(bits) = kind else { return None };
    if bits & 0x10 != 0 {
        let heterozygous = (0..samples).filter(|&k| code(row, k) == COPIES[1]).count();
        skip_phases(&mut tracks, heterozygous)?;
    }
    let mut listed = Vec::new();
    match bits & 0x60 {
        0x20 => read_list(&mut tracks, samples, false, |sample, _| listed.push(sample))?,
        0x40 => listed.extend(0..samples),
        _ => {
            let flags = take(&mut tracks, samples.div_ceil(8))?;
            listed.extend((0..samples).filter(|&k| is_set(flags, k)));
        }
    }
    let values = take(&mut tracks, 2 * listed.len())?;
    let has_phased_dosages = bits & 0x80 != 0;
    if tracks.is_empty() == has_phased_dosages {
        return None;
    }
    let mut dosages = Dosages::default();
    dosages.set_calls(row, samples, UNIT);
    for (sample, bytes) in listed.into_iter().zip(values.chunks_exact(2)) {
        match u16::from_le_bytes([bytes[0], bytes[1]]) {
            u16::MAX => {}
            value if u32::from(value) <= 2 * UNIT => dosages.counts[sample] = value.into(),
            _ => return None,
        }
    }
    Some(dosages)
}

/// How many samples have a dosage but no call in `row`.
pub(super) fn count_uncalled(dosages: &Dosages, row: &[u8]) -> u64 {
    let uncalled =
        |&(k, &count): &(usize, &u32)| count != UNKNOWN && !COPIES.contains(&code(row, k));
    dosages.counts.iter().enumerate().filter(uncalled).count() as u64
}

/// After its first bit, the track has one for each heterozygous call. If the first is set, those
/// say which calls are phased, and the phases follow.
fn skip_phases(tracks: &mut &[u8], heterozygous: usize) -> Option<()> {
    let flags = take(tracks, (1 + heterozygous).div_ceil(8))?;
    if is_set(flags, 0) {
        take(tracks, (1..=heterozygous).filter(|&k| is_set(flags, k)).count().div_ceil(8))?;
    }
    Some(())
}

fn is_set(flags: &[u8], index: usize) -> bool {
    flags[index / 8] >> (index % 8) & 1 == 1
}
