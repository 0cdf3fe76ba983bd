//! Up to 512 predictors stored sample by sample: one line for each sample and plane, where a
//! plane is a level other than the commonest, or the missing values.

use super::encode::{BitColumn, LINE_WORDS};
use super::samples::{Samples, Segment};
use super::sheets::Sheets;
use super::transpose::Square;
use super::transpose::WIDTH;
use crate::simd::{Kernel, Line, Simd, per_kernel};
use std::borrow::Cow;
use std::sync::Arc;

pub(super) struct Planes {
    /// The most levels of any column. Any plane after theirs is that of the missing values.
    levels: usize,
    count: usize,
    /// The lines of each segment, or else the columns to make them from on demand.
    segments: Vec<Sheets>,
    columns: Vec<Arc<BitColumn>>,
}

impl Planes {
    pub fn new(columns: Vec<Arc<BitColumn>>, with_missing: bool) -> Self {
        let levels = columns.iter().fold(2, |most, column| most.max(column.levels));
        let missing = with_missing && columns.iter().any(|column| column.has_missing);
        Self { levels, count: levels - 1 + usize::from(missing), segments: Vec::new(), columns }
    }

    /// What so many planes take when they are stored.
    pub fn bytes(count: usize, samples: &Samples) -> usize {
        let lines: usize = samples.segments.iter().map(|segment| segment.len() + 1).sum();
        count * lines * size_of::<Line>()
    }

    pub fn count(&self) -> usize {
        self.count
    }

    /// The plane that has this code of a column with so many levels.
    #[inline]
    pub fn of_code(&self, code: usize, levels: usize) -> usize {
        if code < levels { code - 1 } else { self.levels - 1 }
    }

    pub fn store(&mut self, kernel: Kernel, samples: &Samples) {
        self.segments = samples.segments.iter().map(|own| lines(kernel, self, own)).collect();
        self.columns = Vec::new();
    }

    /// Each plane has a line for each sample, and then an all-zero one.
    pub fn segment(&self, kernel: Kernel, samples: &Samples, index: usize) -> Cow<'_, Sheets> {
        match self.segments.get(index) {
            Some(stored) => Cow::Borrowed(stored),
            None => Cow::Owned(lines(kernel, self, &samples.segments[index])),
        }
    }
}

per_kernel!(fn lines(planes: &Planes, segment: &Segment) -> Sheets = lines_on);

#[inline(always)]
fn lines_on<S: Simd>(s: S, planes: &Planes, segment: &Segment) -> Sheets {
    let (len, mut square) = (segment.len(), Square::new());
    let mut made = Sheets::default();
    made.reshape(planes.count, len + 1);
    let mut masks = vec![Line::default(); WIDTH];
    for plane in 0..planes.count {
        let (vectors, places) = made.plane(s, plane);
        for first in segment.words.clone().step_by(LINE_WORDS) {
            for (column, line) in planes.columns.iter().zip(&mut masks) {
                let code = if plane + 1 < planes.levels { plane + 1 } else { column.levels };
                let mut words = [0; LINE_WORDS];
                if code < column.codes() && planes.of_code(code, column.levels) == plane {
                    column.masks(code, first, &mut words);
                }
                for (halves, word) in line.0.chunks_exact_mut(2).zip(words) {
                    halves.copy_from_slice(&[word as u32, (word >> 32) as u32]);
                }
            }
            let masks = &s.view(&masks)[..WIDTH * S::PARTS];
            square.fill(s, |slot, part| masks[slot * S::PARTS + part]);
            square.drain(s, |lane, bit, part, vector| {
                let line = 64 * (first - segment.words.start) + 32 * lane + bit;
                if line < len {
                    vectors[places.of(line, part)] = vector;
                }
            });
        }
    }
    made
}
