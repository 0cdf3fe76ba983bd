//! The samples at which a row predictor has each level, as lists for the adder tree.

use super::adder::{AHEAD, List, OffsetUnit, STEP};
use super::encode::BitColumn;
use super::samples::{SEGMENT_WORDS, Samples, Segment};
use crate::simd::{Line, Simd, per_kernel};

/// A predictor's samples by segment and code from 1, as the offsets of their lines within
/// a plane. Each list is padded to whole steps of the tree with that of the all-zero line.
pub(super) struct Carriers {
    /// How many lists a segment has.
    pub codes: usize,
    offsets: Vec<u16>,
    /// For a response in steps, the lists' parts, each padded in the same way.
    runs: Vec<Run>,
    /// By list, where it starts among the offsets and among the runs.
    starts: Vec<(usize, usize)>,
    /// For a row derived from another, each list has the samples to add and then those to take
    /// off. This is how many entries the latter are, by list.
    removed: Vec<usize>,
    /// Whether the lists of code 1 are empty, because a [`super::bundle`] has those samples.
    pub bundled: bool,
}

/// The samples of a list that share a step of the response.
pub(super) struct Run {
    /// Its end within the list.
    pub end: u16,
    /// How many steps higher the next run is, or the segment's top.
    pub rise: u16,
    /// The binary digits that the count and the sum can have, once it is added.
    pub count_digits: u8,
    pub sum_digits: u8,
}

impl Carriers {
    #[inline(always)]
    pub fn list(&self, segment: usize, code: usize) -> List<'_> {
        let list = segment * self.codes + code;
        let (start, end) = (self.starts[list].0, self.starts[list + 1].0);
        List { offsets: &self.offsets[start..], len: end - start }
    }

    /// The samples to add, and those to take off.
    #[inline(always)]
    pub fn changes(&self, segment: usize, code: usize) -> (List<'_>, List<'_>) {
        let list = self.list(segment, code);
        list.split_at(list.len - self.removed[segment * self.codes + code])
    }

    #[inline(always)]
    pub fn runs(&self, segment: usize, code: usize) -> &[Run] {
        let list = segment * self.codes + code;
        &self.runs[self.starts[list].1..self.starts[list + 1].1]
    }

    /// Splits the list from `start` on into runs. `steps` are those of the segment's samples.
    fn split(&mut self, start: usize, steps: &[i32], segment: &Segment) {
        let list = self.offsets.split_off(start);
        let step = |&offset: &u16| steps[usize::from(offset / OFFSETS_PER_LINE)];
        let digits = |value: usize| (usize::BITS - value.leading_zeros()) as u8;
        let (mut count, mut sum) = (0, 0);
        for run in list.chunk_by(|a, b| step(a) == step(b)) {
            self.offsets.extend_from_slice(run);
            pad(&mut self.offsets, segment);
            count += run.len();
            let rise = (list.get(count).map_or(segment.top, step) - step(&run[0])) as u16;
            sum += usize::from(rise) * count;
            let end = (self.offsets.len() - start) as u16;
            self.runs.push(Run { end, rise, count_digits: digits(count), sum_digits: digits(sum) });
        }
    }
}

const OFFSETS_PER_LINE: u16 = (size_of::<Line>() / size_of::<OffsetUnit>()) as u16;

const BURST: usize = 8;

/// Room to list one segment.
pub(super) struct Lister([u16; SEGMENT_WORDS * 64 + BURST]);

impl Lister {
    pub fn new() -> Self {
        Self([0; SEGMENT_WORDS * 64 + BURST])
    }

    /// The offsets of a segment's samples, from a mask for each of its words.
    #[inline(always)]
    pub fn list(&mut self, masks: impl Iterator<Item = u64>) -> &[u16] {
        let mut len = 0;
        for (word, mut bits) in masks.enumerate() {
            let end = len + bits.count_ones() as usize;
            // Whole bursts are easy to predict; the next word overwrites their excess.
            while len < end {
                for slot in &mut self.0[len..][..BURST] {
                    *slot = (64 * word as u16 + bits.trailing_zeros() as u16) * OFFSETS_PER_LINE;
                    bits &= bits.wrapping_sub(1);
                }
                len += BURST;
            }
            len = end;
        }
        &self.0[..len]
    }
}

/// Fills the last step with the offset of the all-zero line.
#[inline(always)]
pub(super) fn pad(offsets: &mut Vec<u16>, segment: &Segment) {
    offsets.resize(offsets.len().next_multiple_of(STEP), segment.len() as u16 * OFFSETS_PER_LINE);
}

per_kernel!(pub(super) fn carriers(
    column: &BitColumn, parent: Option<&BitColumn>, bundled: bool, samples: &Samples) -> Carriers = carriers_on);

#[inline(always)]
fn carriers_on<S: Simd>(
    _: S,
    column: &BitColumn,
    parent: Option<&BitColumn>,
    bundled: bool,
    samples: &Samples,
) -> Carriers {
    let (codes, mut lister) = (column.codes() - 1, Lister::new());
    let offsets =
        Vec::with_capacity(column.carriers + STEP * codes * samples.segments.len() + AHEAD);
    let (runs, removed, starts) = (Vec::new(), Vec::new(), vec![(0, 0)]);
    let mut made = Carriers { codes, offsets, runs, removed, starts, bundled };
    for segment in &samples.segments {
        for code in 1..column.codes() {
            let mut start = 0;
            for (from, to) in [(parent, Some(column)), (Some(column), parent)] {
                start = made.offsets.len();
                let Some(to) = to.filter(|_| code > 1 || !bundled) else { break };
                let joining =
                    |word| to.mask(code, word) & !from.map_or(0, |from| from.mask(code, word));
                made.offsets.extend_from_slice(lister.list(segment.words.clone().map(joining)));
                if !samples.steps.is_empty() {
                    made.split(start, &samples.steps[64 * segment.words.start..], segment);
                }
                pad(&mut made.offsets, segment);
            }
            made.removed.push(made.offsets.len() - start);
            made.starts.push((made.offsets.len(), made.runs.len()));
        }
    }
    made.offsets.extend([0; AHEAD]);
    made
}
