//! The counting kernel: a table for every pair of binned columns.
//!
//! Each cell of a table has a few *tallies*: one count for each class of the response or,
//! for a response in equal steps, its count and its sum. [`crate::bolt`] and
//! [`crate::residual`] make tests of them.

mod adder;
mod count;
mod encode;
mod panel;
mod samples;
mod shape;
mod steps;
mod tables;

pub(crate) use encode::BitColumn;
pub(crate) use panel::{LINES, Panel, WIDTH};
pub(crate) use samples::{MOST_STEPS, Samples};
pub use shape::Shape;
pub(crate) use shape::deviance;
pub(crate) use tables::{Row, Survivors, complete};

use crate::driver::{PairSpace, Scope, Survey};
use crate::simd::Line;
use crate::{Control, Error, Result, memory};
use count::{Carriers, SegmentBits};
use std::cmp::Reverse;
use std::ops::Range;

/// Counts are held in single precision, which is exact up to here.
pub const MAX_SAMPLES: usize = 1 << f32::MANTISSA_DIGITS;
pub(crate) const BAND_BYTES: usize = 32 << 20;

/// What may be expected to stay in the L2 cache.
const CACHE_BYTES: usize = 1 << 20;

/// The pairs of the surveyed columns that `bits` has an encoding for.
pub(crate) fn pair_space<T: Send>(
    survey: &Survey<T>,
    scope: &Scope,
    bits: impl Fn(&T) -> Option<&BitColumn>,
) -> PairSpace {
    // A row costs its carriers times the panel's planes, so the sparse come first and
    // those that would add a plane do too.
    survey.space(scope, |own| bits(own).map(|c| (Reverse(c.levels), !c.has_missing, c.carriers)))
}

pub(crate) struct Counter<'a> {
    /// By position.
    pub columns: &'a [&'a BitColumn],
    pub space: &'a PairSpace,
    pub samples: &'a Samples,
    pub control: &'a Control,
    /// The most planes of any column or panel.
    planes: usize,
}

/// A group of rows made ready, with room for the tallies of those counted at a time.
pub(crate) struct Rows {
    members: Vec<(usize, Carriers)>,
    counts: Vec<Vec<Line>>,
}

impl<'a> Counter<'a> {
    pub fn new(
        columns: &'a [&'a BitColumn],
        space: &'a PairSpace,
        samples: &'a Samples,
        control: &'a Control,
    ) -> Result<Self> {
        let counter = Self { columns, space, samples, control, planes: panel::planes_for(columns) };
        // A thread holds counts, surviving tables of about that size twice, and one Newton step.
        let parameters = 2 * (counter.planes + 1) * samples.tallies();
        let per_thread = 3 * counter.count_bytes() + parameters * parameters * size_of::<f64>();
        let bytes = per_thread * rayon::current_num_threads();
        if bytes > control.memory.max(100 << 20) {
            let advice = "Tables of so many levels do not fit in memory. Lower `levels`.";
            return Err(Error::Other(advice.to_owned()));
        }
        memory::ensure(bytes)?;
        Ok(counter)
    }

    /// The tallies of one row against one panel.
    fn count_bytes(&self) -> usize {
        self.planes * self.planes * self.samples.tallies() * LINES * size_of::<Line>()
    }

    pub fn panel_bytes(&self) -> usize {
        let margins = (self.planes + 1) * (self.samples.tallies() + 1) * LINES;
        (self.samples.words * 64 * self.planes + margins) * size_of::<Line>()
    }

    pub fn group_size(&self) -> usize {
        // Carrier lists take about a byte a sample, and share the cache with a panel.
        (CACHE_BYTES / self.samples.n).clamp(32, 256)
    }

    pub fn panel(&self, span: Range<usize>) -> Result<Panel<'a>> {
        self.control.check()?;
        let mut panel = Panel::new(span.start, &self.columns[span], self.samples.tallies());
        // A tall panel that is mostly empty slots would be larger than the input.
        if self.panel_bytes() <= BAND_BYTES / 2 || self.columns.len() >= WIDTH {
            panel.store_segments(self.control.kernel, self.samples);
        }
        Ok(panel)
    }

    pub fn rows(&self, positions: &[usize]) -> Rows {
        let member = |&position: &usize| {
            (position, count::carriers(self.control.kernel, self.columns[position], self.samples))
        };
        // Where a panel outgrows the cache, several rows share each segment while it is there.
        let shared = self.panel_bytes() > CACHE_BYTES;
        let at_a_time = if shared { CACHE_BYTES / 2 / self.count_bytes() } else { 1 };
        let counts = vec![Line::default(); self.count_bytes() / size_of::<Line>()];
        Rows {
            members: positions.iter().map(member).collect(),
            counts: vec![counts; at_a_time.clamp(1, positions.len())],
        }
    }

    /// Counts each row that has a partner in the panel, and passes it on.
    pub fn count(
        &self,
        rows: &mut Rows,
        panel: &Panel,
        mut visit: impl FnMut(Row) -> Result<()>,
    ) -> Result<()> {
        let Rows { members, counts } = rows;
        let (kernel, samples) = (self.control.kernel, self.samples);
        let span = panel.start..panel.start + panel.columns.len();
        let active = members.partition_point(|m| self.space.first_partner(m.0) < span.end);
        let count = if samples.steps.is_empty() { count::count } else { steps::count };
        for batch in members[..active].chunks(counts.len()) {
            for index in 0..samples.segments.len() {
                self.control.check()?;
                let lines = &panel.segment(kernel, samples, index);
                let bits = SegmentBits { samples, index, planes: panel.planes(), lines };
                for ((_, carriers), counts) in batch.iter().zip(counts.iter_mut()) {
                    count(kernel, &bits, carriers, counts);
                }
            }
            for (&(position, _), counts) in batch.iter().zip(counts.iter()) {
                let slots = self.space.partners(position, &span).start - span.start..span.len();
                visit(Row { position, column: self.columns[position], panel, slots, counts })?;
            }
        }
        Ok(())
    }
}
