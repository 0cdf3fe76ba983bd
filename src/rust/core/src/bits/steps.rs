//! Counts and sums of a response in equal steps, for one row predictor against a whole panel.
//!
//! The samples are sorted by step, and counted as in [`super::count`]. Whenever the list
//! rises by a step, the count so far is added into a second bit-sliced counter. By Abel's
//! summation, that ends as the sum of each counted sample's distance from the segment's top.

use super::adder::{List, Listed, STEP, add_sixteen, ripple};
use super::count::{Batch, SegmentBits};
use super::lists::Run;
use super::panel::{LINES, transpose};
use crate::simd::{Line, Simd, Vector, per_kernel};

/// Both counters have so many binary digits. Segments are cut so that they suffice.
const DIGITS: usize = 16;

per_kernel!(pub(super) fn count(bits: &SegmentBits, batch: &mut Batch) = count_on);

/// Adds a segment into each row's tallies: floats by its code from 1, count then sum, plane
/// and slot.
#[inline(always)]
fn count_on<S: Simd>(s: S, bits: &SegmentBits, batch: &mut Batch) {
    let total = bits.planes * S::PARTS;
    for first in (0..total).step_by(2) {
        for (carriers, counts) in &mut batch.rows {
            let cells = counts.chunks_exact_mut(2 * bits.planes * LINES).take(carriers.codes);
            for (code, out) in cells.enumerate() {
                let lists = (carriers.list(bits.index, code), carriers.runs(bits.index, code));
                match total - first {
                    1 if S::PARTS == 1 => count_vectors::<S, 1>(s, bits, lists, first, out),
                    _ => count_vectors::<S, 2>(s, bits, lists, first, out),
                }
            }
        }
    }
}

#[inline(always)]
fn count_vectors<S: Simd, const N: usize>(
    s: S,
    bits: &SegmentBits,
    (list, runs): (List, &[Run]),
    first: usize,
    out: &mut [Line],
) {
    let mut inputs: Listed<S::V, N> = bits.listed(s, list, first);
    let mut low = [[s.zero(); N]; 4];
    let (mut count, mut below) = ([[s.zero(); N]; DIGITS], [[s.zero(); N]; DIGITS]);
    let mut step = 0;
    for run in runs {
        let (end, digits) = (usize::from(run.end) / STEP, usize::from(run.count_digits));
        while step + 1 < end {
            let a = add_sixteen(&mut inputs, step, &mut low);
            let mut carry = add_sixteen(&mut inputs, step + 1, &mut low);
            for n in 0..N {
                (count[4][n], carry[n]) = count[4][n].add_pair(a[n].pair(carry[n]));
            }
            ripple(&mut count[5..digits.max(5)], carry);
            step += 2;
        }
        if step < end {
            let carry = add_sixteen(&mut inputs, step, &mut low);
            ripple(&mut count[4..digits.max(4)], carry);
            step += 1;
        }
        count[..4].copy_from_slice(&low);
        let mut rise = run.rise;
        while rise != 0 {
            let target = &mut below[rise.trailing_zeros() as usize..usize::from(run.sum_digits)];
            let (overlap, rest) = target.split_at_mut(digits.min(target.len()));
            let mut carry = [s.zero(); N];
            for (digit, addend) in overlap.iter_mut().zip(&count) {
                for n in 0..N {
                    (digit[n], carry[n]) = carry[n].add_pair(digit[n].pair(addend[n]));
                }
            }
            ripple(rest, carry);
            rise &= rise - 1;
        }
    }

    let segment = &bits.samples.segments[bits.index];
    let (top, field_mask) = (s.splat(segment.top as f32), s.splat_bits((1 << DIGITS) - 1));
    let (counts, sums) = s.view_mut(out).split_at_mut(bits.planes * LINES * S::PARTS);
    for n in 0..N {
        let (mut own_count, mut own_below) = ([s.zero(); DIGITS], [s.zero(); DIGITS]);
        for digit in 0..DIGITS {
            (own_count[digit], own_below[digit]) = (count[digit][n], below[digit][n]);
        }
        transpose(s, &mut own_count);
        transpose(s, &mut own_below);
        let start = (first + n) / S::PARTS * LINES * S::PARTS + (first + n) % S::PARTS;
        let reach = start..=start + (LINES - 1) * S::PARTS;
        let (counts, sums) = (&mut counts[reach.clone()], &mut sums[reach]);
        for line in 0..DIGITS {
            for field in 0..2 {
                let (place, shift) = ((line + field * DIGITS) * S::PARTS, (field * DIGITS) as i32);
                let count = (own_count[line].shift_right(shift) & field_mask).count_to_float();
                let below = (own_below[line].shift_right(shift) & field_mask).count_to_float();
                let sum = count * top - below;
                (counts[place], sums[place]) = match segment.opens_class {
                    true => (count, sum),
                    false => (counts[place] + count, sums[place] + sum),
                };
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::Control;
    use crate::bits::{BitColumn, Counter, LINES, Samples, WIDTH};
    use crate::driver::{PairSpace, Scope};
    use crate::simd::{Kernel, floats};

    #[test]
    fn counts_and_sums_are_those_of_a_plain_loop() {
        for (seed, n, span) in [(1, 5, 3), (2, 700, 25), (3, 9000, 30), (4, 5000, 999), (5, 300, 1)]
        {
            let random = &mut fastrand::Rng::with_seed(seed);
            let mut steps: Vec<i32> =
                (0..n).map(|_| (random.f64().powi(3) * f64::from(span)) as i32 - 4).collect();
            steps.sort_unstable();
            let samples = Samples::in_steps(steps.clone());
            let column = |k: usize| {
                let draw = |row: usize| match random.u8(..100) {
                    _ if row < 3 => row as f64,
                    0 if k % 2 == 0 => f64::NAN,
                    _ => (0..2).filter(|_| random.f64() < 0.06 * (k + 1) as f64).count() as f64,
                };
                (0..n).map(draw).collect::<Vec<f64>>()
            };
            let values: Vec<Vec<f64>> = (0..8).map(column).collect();
            for control in Kernel::available().into_iter().map(Control::new) {
                let encode = |values: &Vec<f64>| {
                    let mut bits = BitColumn::new(control.kernel, values, &[0.0, 1.0], &samples);
                    bits.sum_steps(&samples, values, true);
                    bits
                };
                let encoded: Vec<BitColumn> = values.iter().map(encode).collect();
                let columns: Vec<&BitColumn> = encoded.iter().collect();
                let space = PairSpace::new((0..8).collect(), &Scope::default());
                let counter = Counter::new(&columns, &space, &samples, &control).unwrap();
                let panel = counter.panel(0..8).unwrap();
                let has =
                    |k: usize, code, row: usize| encoded[k].mask(code, row / 64) >> (row % 64) & 1;
                let check = |row: crate::bits::Row| {
                    for (a, b, slot) in (0..12).map(|k| (1 + k % 2, 1 + k / 2 % 2, 5 + k / 4)) {
                        let both =
                            (0..n).filter(|&k| has(row.position, a, k) & has(slot, b, k) == 1);
                        let expected = [both.clone().count() as i32, both.map(|k| steps[k]).sum()];
                        let place =
                            |tally| (((a - 1) * 2 + tally) * panel.planes() + b - 1) * LINES;
                        let found =
                            [0, 1].map(|t| floats(&row.counts[place(t)..])[..WIDTH][slot] as i32);
                        assert_eq!(found, expected, "{seed} {}", control.kernel.name());
                    }
                    Ok(())
                };
                counter.count(&mut counter.rows(&[0, 1, 2, 3, 4]), &panel, check).unwrap();
            }
        }
    }
}
