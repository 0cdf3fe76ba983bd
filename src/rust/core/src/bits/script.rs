//! What is to be counted in one segment, in the order in which the kernel reads it.

use super::adder::{OFFSET_SCALE, SHORT_STEP};
use super::samples::words_of;
use std::ops::Range;

/// The most rows of a bundle.
pub(super) const MOST_ROWS: usize = 6;

/// The offset of a line within its plane.
#[inline(always)]
pub(super) fn offset(line: usize) -> u16 {
    (line * OFFSET_SCALE) as u16
}

/// Each job takes its parts from the front of `parts`, and each part its lists from `offsets`.
#[derive(Default)]
pub(super) struct Script {
    pub jobs: Vec<Job>,
    pub parts: Vec<Part>,
    /// None is beyond the all-zero line of the segment, which pads each list to short steps.
    pub offsets: Vec<u16>,
}

/// Adds into one cell or, as a [`super::bundle`] with a part for each pattern, into several.
/// Jobs go in the order of their first rows.
#[derive(Clone, Copy)]
pub(super) struct Job {
    pub row: u16,
    pub parts: u16,
    pub size: u8,
    pub cells: [u32; MOST_ROWS],
}

/// Adds one list to the count and takes the next off. Then adds the count to the sum, `rise` times.
#[derive(Clone, Copy, Default)]
pub(super) struct Part {
    pub added: u16,
    pub removed: u16,
    pub rise: u16,
}

impl Script {
    /// Appends a list, and returns its length with the padding.
    #[inline(always)]
    pub fn push_list(&mut self, list: &[u16], zero_line: usize) -> u16 {
        let len = list.len().next_multiple_of(SHORT_STEP);
        self.offsets.extend_from_slice(list);
        self.offsets.extend(std::iter::repeat_n(offset(zero_line), len - list.len()));
        len as u16
    }
}

/// Room to list the samples in one segment's masks.
#[derive(Default)]
pub(super) struct Lister(Vec<u16>);

impl Lister {
    /// The offsets of those among these `lines` that are set in `masks`.
    #[inline(always)]
    pub fn list(&mut self, masks: &[u64], lines: &Range<usize>) -> &[u16] {
        const BURST: usize = 4;
        self.0.resize(self.0.len().max(lines.len() + BURST), 0);
        let (offsets, mut len) = (self.0.as_mut_slice(), 0);
        for (word, within) in words_of(lines) {
            let mut bits = masks[word] & within;
            let end = len + bits.count_ones() as usize;
            // Whole bursts are easy to predict; the next word overwrites their excess.
            loop {
                for slot in &mut offsets[len..][..BURST] {
                    *slot = offset(64 * word + bits.trailing_zeros() as usize);
                    bits &= bits.wrapping_sub(1);
                }
                len += BURST;
                if len >= end {
                    break;
                }
            }
            len = end;
        }
        &offsets[..len]
    }
}
