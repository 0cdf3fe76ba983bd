//! The counting kernel: a table for every pair of binned columns.
//!
//! Each cell of a table has a few *tallies*: one count for each class of the response or,
//! for a response in equal steps, its count and its sum. [`crate::bolt`] and
//! [`crate::residual`] make tests of them.

mod adder;
mod count;
mod encode;
mod linked;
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
use crate::simd::{Line, l2_bytes};
use crate::{Control, Error, Result, memory};
use count::{Carriers, SegmentBits};
use std::cmp::Reverse;
use std::ops::Range;

/// Counts are held in single precision, which is exact up to here.
pub const MAX_SAMPLES: usize = 1 << f32::MANTISSA_DIGITS;
pub(crate) const BAND_BYTES: usize = 32 << 20;

/// Where a panel outgrows the cache, so many rows share each part of it while it is there.
const BATCH: usize = 32;
/// The most that the tallies of a thread's rows may take.
const COUNT_BYTES: usize = 2 << 20;

/// The pairs of the surveyed columns that `bits` has an encoding for.
///
/// A row costs its carriers times the panel's planes, so the sparse come first and those that
/// would add a plane do too. Linked columns stay together, except in shards: the order settles
/// which pairs a shard has, and stored shards must fit with new ones.
pub(crate) fn pair_space<T: Send>(
    survey: &Survey<T>,
    scope: &Scope,
    samples: &Samples,
    control: &Control,
    bits: impl Fn(&T) -> Option<&BitColumn>,
) -> PairSpace {
    let encoded = survey.usable.iter().enumerate();
    let encoded = encoded.filter_map(|(column, own)| Some((column, bits(own.as_ref()?)?)));
    let (numbers, columns): (Vec<usize>, Vec<&BitColumn>) = encoded.unzip();
    let mut order: Vec<usize> = (0..columns.len()).collect();
    let chained = scope.shard.is_none() && samples.steps.is_empty();
    let heads = if chained { linked::chain_heads(control.kernel, &columns) } else { order.clone() };
    order.sort_by_cached_key(|&place| {
        let head = columns[heads[place]];
        (Reverse(head.levels), !head.has_missing, head.carriers, heads[place])
    });
    PairSpace::new(order.into_iter().map(|place| numbers[place]).collect(), scope)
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

/// A group of rows made ready.
pub(crate) struct Rows {
    members: Vec<Member>,
    /// How many are counted at a time.
    batch: usize,
    /// A ring with the tallies of those, and of the rows that they may be derived from.
    counts: Vec<Vec<Line>>,
}

struct Member {
    position: usize,
    /// How many rows back the one is that it is derived from, if any.
    parent: Option<usize>,
    carriers: Carriers,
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
        // Carrier lists take about a byte a sample.
        ((1 << 20) / self.samples.n / BATCH).clamp(1, 8) * BATCH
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
        let (kernel, samples) = (self.control.kernel, self.samples);
        let room = (COUNT_BYTES / self.count_bytes()).max(1);
        let batch = if 3 * self.panel_bytes() > 2 * l2_bytes() { BATCH.min(room) } else { 1 };
        let derives = samples.steps.is_empty() && batch + linked::WINDOW <= room;
        let columns: Vec<&BitColumn> = positions.iter().map(|&k| self.columns[k]).collect();
        let member = |(place, &position): (usize, &usize)| {
            let earlier =
                &columns[if derives { place.saturating_sub(linked::WINDOW) } else { place }..place];
            let nearest = linked::nearest(kernel, columns[place], earlier);
            let carriers =
                count::carriers(kernel, columns[place], nearest.map(|k| earlier[k]), samples);
            Member { position, parent: nearest.map(|k| earlier.len() - k), carriers }
        };
        let members: Vec<Member> = positions.iter().enumerate().map(member).collect();
        let reach = members.iter().filter_map(|member| member.parent).max().unwrap_or(0);
        let counts = vec![Line::default(); self.count_bytes() / size_of::<Line>()];
        Rows { members, batch, counts: vec![counts; (batch + reach).min(positions.len())] }
    }

    /// Counts each row that has a partner in the panel, and passes it on.
    pub fn count(
        &self,
        rows: &mut Rows,
        panel: &Panel,
        mut visit: impl FnMut(Row) -> Result<()>,
    ) -> Result<()> {
        let Rows { members, batch, counts } = rows;
        let (kernel, samples, planes) = (self.control.kernel, self.samples, panel.planes());
        let span = panel.start..panel.start + panel.columns.len();
        let active = members.partition_point(|m| self.space.first_partner(m.position) < span.end);
        let count = if samples.steps.is_empty() { count::count } else { steps::count };
        for members in members[..active].chunks(*batch) {
            // The oldest tallies make way. The batch's own are then the last of the ring.
            counts.rotate_left(members.len());
            let first = counts.len() - members.len();
            let own = counts[first..].iter_mut().map(Vec::as_mut_slice);
            let mut batch: Vec<_> =
                members.iter().map(|member| &member.carriers).zip(own).collect();
            for index in 0..samples.segments.len() {
                self.control.check()?;
                let lines = &panel.segment(kernel, samples, index);
                count(kernel, &SegmentBits { samples, index, planes, lines }, &mut batch);
            }
            for (place, &Member { position, parent, ref carriers }) in (first..).zip(members) {
                let (earlier, own) = counts.split_at_mut(place);
                if let Some(back) = parent {
                    count::add_parent(
                        kernel,
                        &mut own[0],
                        &earlier[place - back],
                        carriers,
                        samples,
                        planes,
                    );
                }
                let slots = self.space.partners(position, &span).start - span.start..span.len();
                visit(Row {
                    position,
                    column: self.columns[position],
                    panel,
                    slots,
                    counts: &own[0],
                })?;
            }
        }
        Ok(())
    }
}
