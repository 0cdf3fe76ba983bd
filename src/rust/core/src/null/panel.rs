//! The products of all the predictors with a few columns, straight from their packed form.
//!
//! The predictors are read a *block* at a time, and written out a *word* of 256 rows at a time, so no more than
//! that is ever unpacked. It works in single precision. As in [`crate::fit::column`], nothing is
//! fused and every sum has a fixed order, so results do not depend on the kernel or the threads.

use super::columns::Columns;
use super::encoded::{Encoded, Source};
use super::linear::{Linear, Metric};
use super::model::Part;
use crate::Result;
use crate::fit::column::{Column, vectorised};
use crate::simd::{Kernel, Line, Simd, floats, per_kernel};
use crate::slices::{arrays, arrays_mut};
use bytemuck::{Pod, Zeroable};
use rayon::prelude::*;
use std::sync::Arc;
use xxhash_rust::xxh3::xxh3_64_with_seed;

/// The parts in a block.
pub(super) const BLOCK: usize = 16;
/// A thread takes so many words of rows at a time, and sums them in single precision.
const STRIPE: usize = 8;
const ROWS: usize = 256;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
struct Word([f32; ROWS]);

/// A few columns: by word of rows, and then by column.
#[derive(Clone)]
pub(super) struct Sheet {
    count: usize,
    n: usize,
    words: Vec<Word>,
}

impl Sheet {
    pub fn zeros(n: usize, count: usize) -> Self {
        Self { count, n, words: vec![Word::zeroed(); n.div_ceil(ROWS) * count] }
    }

    pub fn new(n: usize, columns: &[Column]) -> Self {
        let mut made = Self::zeros(n, columns.len());
        for (place, column) in columns.iter().enumerate() {
            let words = made.words.iter_mut().skip(place).step_by(columns.len());
            for (word, values) in words.zip(column.values()[..n].chunks(ROWS)) {
                word.0.iter_mut().zip(values).for_each(|(own, &value)| *own = value as f32);
            }
        }
        made
    }

    pub fn columns(&self) -> Vec<Column> {
        let column = |place: usize| {
            let mut made = Column::filled(self.n, 0.0);
            let words = self.words.iter().skip(place).step_by(self.count);
            for (word, values) in words.zip(made.values_mut()[..self.n].chunks_mut(ROWS)) {
                values.iter_mut().zip(&word.0).for_each(|(own, &value)| *own = value.into());
            }
            made
        };
        (0..self.count).map(column).collect()
    }
}

/// Gives a sheet the weights of a fit, so that a block's products with it are those in that fit.
pub(super) struct Weigher<'a>(&'a Linear, Sheet);

impl<'a> Weigher<'a> {
    pub fn new(linear: &'a Linear, n: usize) -> Self {
        Self(linear, Sheet::new(n, std::slice::from_ref(&linear.weights)))
    }

    pub fn weigh(&self, sheet: &mut Sheet) {
        let Self(linear, weights) = self;
        if !matches!(linear.metric, Metric::Same) {
            let duals = linear.whitened(sheet.columns()).into_iter().map(|own| linear.dual(own));
            *sheet = Sheet::new(sheet.n, &duals.collect::<Vec<_>>());
            return;
        }
        vectorised(
            linear.kernel,
            #[inline(always)]
            || {
                for (words, weights) in sheet.words.chunks_mut(sheet.count).zip(&weights.words) {
                    for word in words {
                        (0..ROWS).for_each(|row| word.0[row] *= weights.0[row]);
                    }
                }
            },
        );
    }
}

pub(super) struct Block<'a> {
    kernel: Kernel,
    /// The place of its first part among all.
    pub first: usize,
    sources: Vec<Source<'a>>,
}

/// Calls `each` with one block after another. Several are read at once, on all the threads.
pub(super) fn in_turn(from: Columns, parts: &[Part], mut each: impl FnMut(&Block)) -> Result<()> {
    for (index, some) in parts.chunks(8 * BLOCK).enumerate() {
        let read = some.par_iter().with_min_len((1 << 16) / from.data.rows.len() + 1);
        let read: Vec<_> =
            read.map(|part| from.get(part.column as usize)).collect::<Result<_>>()?;
        for (k, (some, read)) in some.chunks(BLOCK).zip(read.chunks(BLOCK)).enumerate() {
            from.control.check()?;
            each(&Block::new(from, (8 * index + k) * BLOCK, some, read));
        }
    }
    Ok(())
}

/// What `each` makes of every block, on all the threads.
pub(super) fn at_once<T: Send>(
    from: Columns,
    parts: &[Part],
    each: impl Fn(&Block) -> T + Sync,
) -> Result<Vec<T>> {
    let block = |(index, some): (usize, &[Part])| {
        let read: Vec<_> =
            some.iter().map(|own| from.get(own.column as usize)).collect::<Result<_>>()?;
        from.control.check().map(|()| each(&Block::new(from, index * BLOCK, some, &read)))
    };
    parts.par_chunks(BLOCK).enumerate().map(block).collect()
}

/// By level of a predictor, the sums of a sheet's two columns.
pub(super) fn level_sums(kernel: Kernel, own: &Encoded, sheet: &Sheet) -> Vec<[f64; 2]> {
    let levels: Vec<usize> = (0..own.counts.len()).collect();
    let of = |levels: &[usize]| {
        let sources = levels.iter().map(|&level| own.indicator(level)).collect();
        let sums = Block { kernel, first: 0, sources }.products(sheet);
        (0..levels.len()).map(move |k| [sums[0][k], sums[1][k]])
    };
    levels.chunks(BLOCK).flat_map(of).collect()
}

/// A fixed pseudo-random sign for a part.
pub(super) fn sign(part: Part, seed: usize) -> f64 {
    let bits = xxh3_64_with_seed(bytemuck::cast_slice(&[part.column, part.place]), seed as u64);
    if bits & 1 == 0 { 1.0 } else { -1.0 }
}

impl<'a> Block<'a> {
    fn new(from: Columns, first: usize, parts: &[Part], read: &'a [Arc<Encoded>]) -> Self {
        let source = |(part, own): (&Part, &'a Arc<Encoded>)| own.source(part.place as usize);
        Self {
            kernel: from.control.kernel,
            first,
            sources: parts.iter().zip(read).map(source).collect(),
        }
    }

    pub fn places(&self) -> std::ops::Range<usize> {
        self.first..self.first + self.sources.len()
    }

    /// Beyond the last row, it may leave anything that is finite.
    #[inline(always)]
    fn write<S: Simd>(&self, s: S, index: usize, words: &mut [Word]) {
        for (Word(word), source) in words.iter_mut().zip(&self.sources) {
            let digits = match source {
                Source::Digits(digits) => digits,
                Source::Values(values) => {
                    word.iter_mut()
                        .zip(&values[index * ROWS..])
                        .for_each(|(own, &x)| *own = x as f32);
                    continue;
                }
            };
            for (place, &(codes, [a, b, c, _])) in digits.iter().enumerate() {
                let (codes, table) =
                    (&codes[index * ROWS / 16..], [a as f32, b as f32, c as f32, 0.0]);
                if place == 0 {
                    s.pick(codes, table, word);
                } else {
                    let mut more = [0.0; ROWS];
                    s.pick(codes, table, &mut more);
                    (0..ROWS).for_each(|row| word[row] += more[row]);
                }
            }
        }
    }

    /// Its parts, of `n` rows.
    pub fn sheet(&self, n: usize) -> Sheet {
        let mut made = Sheet::zeros(n, self.sources.len());
        unpack(self.kernel, self, &mut made);
        made
    }

    /// By column of the sheet, its products with the parts. The sheet's padding must be 0.
    pub fn products(&self, sheet: &Sheet) -> Vec<[f64; BLOCK]> {
        let stripe =
            |(index, words)| stripe_products(self.kernel, self, index * STRIPE, words, sheet.count);
        let stripes = sheet.words.par_chunks(STRIPE * sheet.count).enumerate().with_min_len(2);
        let mut totals = vec![[0.0; BLOCK]; sheet.count];
        for sums in stripes.map(stripe).collect::<Vec<_>>() {
            for (total, lanes) in totals.as_flattened_mut().iter_mut().zip(&sums) {
                let s = floats(std::slice::from_ref(lanes));
                let four: [f32; 4] =
                    std::array::from_fn(|k| (s[k] + s[k + 8]) + (s[k + 4] + s[k + 12]));
                *total += f64::from((four[0] + four[2]) + (four[1] + four[3]));
            }
        }
        totals
    }

    /// Adds multiples of the parts to each column of the sheet.
    pub fn add(&self, factors: &[[f64; BLOCK]], sheet: &mut Sheet) {
        let factors: Vec<[f32; BLOCK]> = factors.iter().map(|own| own.map(|x| x as f32)).collect();
        let stripes = sheet.words.par_chunks_mut(STRIPE * sheet.count).enumerate().with_min_len(2);
        stripes.for_each(|(index, words)| {
            add_stripe(self.kernel, self, index * STRIPE, words, &factors)
        });
    }
}

per_kernel!(fn unpack(block: &Block, sheet: &mut Sheet) = unpack_on);
per_kernel!(fn stripe_products(block: &Block, first: usize, words: &[Word], count: usize) -> Vec<Line>
    = stripe_products_on);
per_kernel!(fn add_stripe(block: &Block, first: usize, words: &mut [Word], factors: &[[f32; BLOCK]])
    = add_stripe_on);

#[inline(always)]
fn unpack_on<S: Simd>(s: S, block: &Block, sheet: &mut Sheet) {
    for (index, words) in sheet.words.chunks_mut(sheet.count).enumerate() {
        block.write(s, index, words);
    }
}

#[inline(always)]
fn vectors<S: Simd>(s: S, word: &Word) -> &[S::V] {
    s.view(bytemuck::cast_ref::<_, [Line; ROWS / 16]>(word))
}

/// By column and then part, the sums in sixteen lanes.
#[inline(always)]
fn stripe_products_on<S: Simd>(
    s: S,
    block: &Block,
    first: usize,
    words: &[Word],
    count: usize,
) -> Vec<Line> {
    let (mut sums, mut parts) = (vec![Line::default(); count * BLOCK], [Word::zeroed(); BLOCK]);
    for (index, words) in words.chunks(count).enumerate() {
        block.write(s, first + index, &mut parts);
        for (sums, word) in sums.chunks_exact_mut(BLOCK).zip(words) {
            // The sums of four parts stay in the registers.
            for (sums, parts) in arrays_mut::<_, 4>(sums)
                .iter_mut()
                .zip(arrays::<_, 4>(&parts).0)
                .take(block.sources.len().div_ceil(4))
            {
                let mut four = *sums;
                let lanes = s.view_mut(&mut four);
                for start in (0..ROWS / S::LANES).step_by(S::PARTS) {
                    for k in 0..4 * S::PARTS {
                        let place = start + k % S::PARTS;
                        lanes[k] = lanes[k]
                            + vectors(s, &parts[k / S::PARTS])[place] * vectors(s, word)[place];
                    }
                }
                *sums = four;
            }
        }
    }
    sums
}

#[inline(always)]
fn add_stripe_on<S: Simd>(
    s: S,
    block: &Block,
    first: usize,
    words: &mut [Word],
    factors: &[[f32; BLOCK]],
) {
    let mut parts = [Word::zeroed(); BLOCK];
    for (index, words) in words.chunks_mut(factors.len()).enumerate() {
        block.write(s, first + index, &mut parts);
        for (word, factors) in words.iter_mut().zip(factors) {
            for (quarter, lines) in
                bytemuck::cast_mut::<_, [[Line; 4]; 4]>(word).iter_mut().enumerate()
            {
                let mut sums = *lines;
                for (part, &factor) in parts.iter().zip(factors) {
                    let values = &vectors(s, part)[quarter * 4 * S::PARTS..];
                    for (sum, &value) in s.view_mut(&mut sums).iter_mut().zip(values) {
                        *sum = *sum + s.splat(factor) * value;
                    }
                }
                *lines = sums;
            }
        }
    }
}
