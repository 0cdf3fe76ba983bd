//! Counts listed samples against planes of 512 predictors.
//!
//! ```text
//! for each segment of the samples, two vectors of each line at a time:   these stay in the cache
//!     for each row, and each of its codes but the commonest:
//!         for each run of one step:
//!             count += the lines of the run's samples that have that code
//!             sum += count × how many steps the next run is higher
//! ```
//!
//! Count and sum are bit-sliced, so each is one cell of 512 tables. By Abel's summation, the sum
//! ends as that of each counted sample's distance from the top step.

use super::adder::{Inputs, Listed, STEP, add_all, add_counter, complement, flip, ripple};
use super::bundle::{MOST_PATTERNS, stretches};
use super::lists::{Cell, LOW_DIGITS, Lists};
use super::planes::Planes;
use super::samples::Samples;
use super::script::{Part, Script, offset};
use super::sheets::{Sheets, in_passes};
use crate::simd::{Simd, opaque, per_kernel, prefetch_part};
use crate::{Control, Result};
use std::ops::Range;

/// Counters and lists are fetched so many digits and offsets before they are needed.
const DIGITS_AHEAD: usize = 32;
const OFFSETS_AHEAD: usize = 256;

/// A bundle's carries are listed so many at a time, which is more than the adder looks ahead.
const BURST: usize = 32;

/// Counts the first so many `rows` of the lists in one class. The `tallies` then have a line for
/// each plane and each digit of their cells.
pub(super) fn count(
    (lists, rows): (&Lists, usize),
    planes: &Planes,
    class: usize,
    tallies: &mut Sheets,
    samples: &Samples,
    control: &Control,
) -> Result<()> {
    let cells = &lists.cells[class];
    let digits = |cells: &[Cell]| cells.last().map_or(0, Cell::end);
    tallies.reshape(planes.count(), digits(cells));
    let mut fresh = Some(digits(&cells[..lists.rows[rows - 1].cells().end]));
    for (index, script) in lists.scripts.iter().enumerate() {
        if samples.segments[index].class == class {
            control.check()?;
            let (lines, height) = (
                &planes.segment(control.kernel, samples, index),
                samples.segments[index].len() + 1,
            );
            let work = Work { script, cells, rows, lines, height, fresh: fresh.take() };
            count_segment(control.kernel, &work, tallies);
        }
    }
    Ok(())
}

/// One segment's.
struct Work<'a> {
    script: &'a Script,
    cells: &'a [Cell],
    rows: usize,
    lines: &'a Sheets,
    /// The segment's lines, with the all-zero one.
    height: usize,
    /// In a class's first segment, the digits of those rows. They start from zero.
    fresh: Option<usize>,
}

per_kernel!(fn count_segment(work: &Work, tallies: &mut Sheets) = count_on);

#[inline(always)]
fn count_on<S: Simd>(s: S, work: &Work, tallies: &mut Sheets) {
    in_passes!(S, tallies.planes, count_pass(s, work, tallies));
}

#[inline(always)]
fn count_pass<S: Simd, const N: usize>(s: S, work: &Work, tallies: &mut Sheets, first: usize) {
    let (sheet, zero) = (tallies.sheet_mut::<S, N>(s, first), [s.zero(); N]);
    let source = &work.lines.sheet(s, first)[..work.height];
    if work.script.offsets.len() > work.height {
        // In order, the lines come far quicker than as the first lists would ask for them.
        prefetch_part(source, 0..source.len());
    }
    // Each list may add a carry, and each stretch of a bundle two.
    let room = work.height / STEP + 3 * MOST_PATTERNS;
    let mut scratch = vec![zero; 2 * room + 4 * MOST_PATTERNS];
    let (carries, rest) = scratch.split_at_mut(room);
    let (spilled, lows) = rest.split_at_mut(room);
    let places: Vec<u16> = (0..room + BURST).map(offset).collect();
    let mut picked = vec![0; room + BURST];
    let mut pass = Pass { s, source, offsets: &work.script.offsets, carries, spilled };
    let (mut parts, mut reached) = (work.script.parts.as_slice(), 0);
    for job in work.script.jobs.iter().take_while(|job| usize::from(job.row) < work.rows) {
        let (own, cells);
        (own, parts) = parts.split_at(job.parts.into());
        cells = &job.cells[..job.size.into()];
        let end = work.cells[cells[cells.len() - 1] as usize].end();
        if end > reached {
            prefetch_part(sheet, reached + DIGITS_AHEAD..end + DIGITS_AHEAD);
            if work.fresh.is_some() {
                // Digits are cleared only now, so that they are fetched once.
                sheet[reached..end].fill(zero);
            }
            reached = end;
        }
        if let &[cell] = cells {
            let cell = &work.cells[cell as usize];
            pass.count_cell(own, &mut sheet[cell.start as usize..cell.end()], cell.room[0].into());
            continue;
        }
        let ends = pass.count_patterns(own, lows);
        for (member, &cell) in cells.iter().enumerate() {
            let cell = &work.cells[cell as usize];
            let count = &mut sheet[cell.start as usize..][..cell.room[0].into()];
            pass.add_stretches((member, cells.len()), (&ends, lows), (&places, &mut picked), count);
        }
    }
    sheet[reached..work.fresh.unwrap_or(0).max(reached)].fill(zero);
}

/// `N` vectors of each of a segment's samples.
struct Pass<'a, S: Simd, const N: usize> {
    s: S,
    source: &'a [[S::V; N]],
    /// Those of the script that are still to come.
    offsets: &'a [u16],
    /// Room for the carries out of the first four digits, and out of the next four.
    carries: &'a mut [[S::V; N]],
    spilled: &'a mut [[S::V; N]],
}

type Digits<V, const N: usize> = [[V; N]; 4];

#[inline(always)]
fn four<T: Copy>(digits: &[T]) -> [T; 4] {
    [digits[0], digits[1], digits[2], digits[3]]
}

#[inline(always)]
fn set_four<T: Copy>(digits: &mut [T], four: [T; 4]) {
    [digits[0], digits[1], digits[2], digits[3]] = four;
}

impl<S: Simd, const N: usize> Pass<'_, S, N> {
    /// Adds the next list into `low`, with its carries after the first `held`. Returns their end.
    #[inline(always)]
    fn add_list(&mut self, len: u16, low: &mut Digits<S::V, N>, held: usize) -> usize {
        // SAFETY: a script's offsets go no further than its segment's all-zero line, which the
        // source ends with.
        let list = unsafe { Listed::new(self.source, self.offsets, len.into()) };
        prefetch_part(self.offsets, OFFSETS_AHEAD..OFFSETS_AHEAD + usize::from(len));
        self.offsets = &self.offsets[len.into()..];
        held + add_all(&list, low, &mut self.carries[held..], self.s.zero())
    }

    #[inline(always)]
    fn count_cell(&mut self, parts: &[Part], digits: &mut [[S::V; N]], count_digits: usize) {
        let (zero, ones) = ([self.s.zero(); N], self.s.splat_bits(u32::MAX));
        let (count, sum) = digits.split_at_mut(count_digits);
        let (fixed, high) = count.split_at_mut(LOW_DIGITS);
        let (mut low, mut middle) = (four(fixed), four(&fixed[4..]));
        for part in parts {
            let mut held = self.add_list(part.added, &mut low, 0);
            if part.removed > 0 {
                // Adding to a complement takes off. Each carry is then a borrow, and its own
                // complement is one less that borrow: an excess of a step.
                let (start, mut flipped) = (held, complement(low, ones));
                held = self.add_list(part.removed, &mut flipped, start);
                flip(&mut self.carries[start..held], ones);
                low = complement(flipped, ones);
            }
            add_carries(self.s, &self.carries[..held], &mut middle, high, self.spilled);
            let mut rise = part.rise;
            while rise != 0 {
                let (own, rest) = sum[rise.trailing_zeros() as usize..].split_at_mut(LOW_DIGITS);
                let carry = add_counter(&mut own[..4], &low, zero);
                let carry = add_counter(&mut own[4..], &middle, carry);
                let (overlap, rest) = rest.split_at_mut(high.len().min(rest.len()));
                ripple(rest, add_counter(overlap, high, carry));
                rise &= rise - 1;
            }
        }
        set_four(fixed, low);
        set_four(&mut fixed[4..], middle);
    }

    /// Runs one counter through all of a bundle's patterns. Before each and after the last, it
    /// notes the low digits, and returns how many carries there were.
    #[inline(always)]
    fn count_patterns(&mut self, parts: &[Part], lows: &mut [[S::V; N]]) -> [u16; MOST_PATTERNS] {
        let (mut low, mut ends, mut held) = ([[self.s.zero(); N]; 4], [0; MOST_PATTERNS], 0);
        for (pattern, part) in (1..MOST_PATTERNS).zip(parts) {
            held = self.add_list(part.added, &mut low, held);
            set_four(&mut lows[4 * pattern..][..4], low);
            ends[pattern] = held as u16;
        }
        ends
    }

    /// A row's count is the sum of what its bundle's counter gained over each of its stretches.
    /// `places` has the offset of each carry, and those of the row are `picked` from it.
    #[inline(always)]
    fn add_stretches(
        &mut self,
        (member, size): (usize, usize),
        (ends, lows): (&[u16; MOST_PATTERNS], &[[S::V; N]]),
        (places, picked): (&[u16], &mut [u16]),
        count: &mut [[S::V; N]],
    ) {
        let (zero, ones) = ([self.s.zero(); N], self.s.splat_bits(u32::MAX));
        let (fixed, high) = count.split_at_mut(LOW_DIGITS);
        let first_own = usize::from(ends[(1 << size) - 1]);
        let (mut low, mut own_end, mut len) = (four(fixed), first_own, 0);
        for stretch in stretches(member, size) {
            let own = &mut self.carries[own_end..][..2];
            own[0] = add_counter(&mut low, &four(&lows[4 * stretch.end..][..4]), zero);
            // Adding the complement of four digits takes them off, with an excess of 15.
            let before = complement(four(&lows[4 * stretch.start..][..4]), ones);
            own[1] = add_counter(&mut low, &before, zero);
            own_end += 2;
            len = pick(places, ends[stretch.start].into()..ends[stretch.end].into(), picked, len);
        }
        len = pick(places, first_own..own_end, picked, len);
        // SAFETY: the offsets are those of carries before `own_end`, which there is room for.
        let carries = unsafe { Listed::new(self.carries, picked, len) };
        let mut middle = four(&fixed[4..]);
        add_carries(self.s, &carries, &mut middle, high, self.spilled);
        set_four(fixed, low);
        set_four(&mut fixed[4..], middle);
    }
}

/// Appends some `places` to the first `len` that are `picked`, and returns their new number.
#[inline(always)]
fn pick(places: &[u16], some: Range<usize>, picked: &mut [u16], len: usize) -> usize {
    let mut done = 0;
    while done < some.len() {
        picked[len + done..][..BURST].copy_from_slice(&places[some.start + done..][..BURST]);
        done = opaque(done + BURST);
    }
    len + some.len()
}

/// Adds the carries out of a count's first four digits into its others.
#[inline(always)]
fn add_carries<S: Simd, const N: usize>(
    s: S,
    carries: &(impl Inputs<S::V, N> + ?Sized),
    middle: &mut Digits<S::V, N>,
    high: &mut [[S::V; N]],
    spilled: &mut [[S::V; N]],
) {
    let len = add_all(carries, middle, spilled, s.zero());
    for &carry in &spilled[..len] {
        ripple(high, carry);
    }
}
