//! The counting kernel: a table for every pair of binned columns.
//!
//! Each cell of a table has a few *tallies*: one count for each class of the response or,
//! for a response in equal steps, its count and its sum. [`crate::bolt`] and
//! [`crate::residual`] make tests of them.

mod adder;
mod bundle;
mod count;
mod encode;
mod linked;
mod lists;
mod panel;
mod samples;
mod scan;
mod shape;
mod steps;
mod tables;

pub(crate) use encode::BitColumn;
pub(crate) use samples::{MOST_STEPS, Samples};
pub(crate) use scan::{Judge, TableScan};
pub use shape::Shape;
pub(crate) use shape::deviance;
pub(crate) use tables::{Row, Survivors, Tables};

use crate::driver::{PairSpace, Scope, Survey};
use crate::simd::{Line, l2_bytes};
use crate::{Control, Error, Result, memory};
use bundle::Bundle;
use count::{Batch, SegmentBits};
use lists::Carriers;
use panel::{LINES, Panel, WIDTH};
use std::cmp::Reverse;
use std::ops::Range;

/// Counts are held in single precision, which is exact up to here.
pub const MAX_SAMPLES: usize = 1 << f32::MANTISSA_DIGITS;
const BAND_BYTES: usize = 32 << 20;

/// Where a panel outgrows the cache, so many rows share each part of it while it is there.
const BATCH: usize = 32;
/// Otherwise a batch need only have rows to bundle.
const SHORT_BATCH: usize = 8;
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
    columns: &'a [&'a BitColumn],
    space: &'a PairSpace,
    samples: &'a Samples,
    control: &'a Control,
    /// The most planes of any column or panel.
    planes: usize,
}

/// A group of rows made ready.
pub(crate) struct Rows {
    members: Vec<Member>,
    /// How many are counted at a time.
    batch: usize,
    /// By batch.
    bundles: Vec<Vec<Bundle>>,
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
        let outgrows = 3 * self.panel_bytes() > 2 * l2_bytes();
        let batch = room.min(if outgrows { BATCH } else { SHORT_BATCH });
        let derives = samples.steps.is_empty() && batch + linked::WINDOW <= room;
        let columns: Vec<&BitColumn> = positions.iter().map(|&k| self.columns[k]).collect();
        let parent = |place: usize| {
            let first = if derives { place.saturating_sub(linked::WINDOW) } else { place };
            linked::nearest(kernel, columns[place], &columns[first..place])
                .map(|k| place - first - k)
        };
        let parents: Vec<Option<usize>> = (0..columns.len()).map(parent).collect();
        let batches = columns.chunks(batch).zip(parents.chunks(batch));
        let bundles: Vec<_> =
            batches.map(|(columns, parents)| self.bundles(columns, parents)).collect();
        let member = |(place, (&position, &parent)): (usize, (&usize, &Option<usize>))| {
            let bundled =
                bundles[place / batch].iter().any(|bundle| bundle.rows.contains(&(place % batch)));
            let from = parent.map(|back| columns[place - back]);
            Member {
                position,
                parent,
                carriers: lists::carriers(kernel, columns[place], from, bundled, samples),
            }
        };
        let members = positions.iter().zip(&parents).enumerate().map(member).collect();
        let reach = parents.iter().flatten().max().unwrap_or(&0);
        let counts = vec![Line::default(); self.count_bytes() / size_of::<Line>()];
        Rows { members, batch, bundles, counts: vec![counts; (batch + reach).min(positions.len())] }
    }

    /// Bundles those of a batch's rows that are not derived, where that pays.
    fn bundles(&self, columns: &[&BitColumn], parents: &[Option<usize>]) -> Vec<Bundle> {
        let free = |&row: &usize| parents[row].is_none() && self.samples.steps.is_empty();
        let free: Vec<usize> = (0..columns.len()).filter(free).collect();
        let (mut bundles, mut rest) = (Vec::new(), &free[..]);
        while let Some(&first) = rest.first() {
            let rows;
            (rows, rest) =
                rest.split_at(bundle::best_size(columns[first], rest.len(), self.samples));
            if rows.len() > 1 {
                bundles.push(bundle::bundle(self.control.kernel, columns, rows, self.samples));
            }
        }
        bundles
    }

    /// Counts each row that has a partner in the panel, and passes it on.
    pub fn count(
        &self,
        rows: &mut Rows,
        panel: &Panel,
        mut visit: impl FnMut(Row) -> Result<()>,
    ) -> Result<()> {
        let Rows { members, batch, bundles, counts } = rows;
        let (kernel, samples, planes) = (self.control.kernel, self.samples, panel.planes());
        let span = panel.start..panel.start + panel.columns.len();
        let active = |member: &Member| self.space.first_partner(member.position) < span.end;
        let count = if samples.steps.is_empty() { count::count } else { steps::count };
        for (members, bundles) in
            members.chunks(*batch).zip(&*bundles).take_while(|batch| active(&batch.0[0]))
        {
            // The oldest tallies make way. The batch's own are then the last of the ring.
            counts.rotate_left(members.len());
            let first = counts.len() - members.len();
            let own = counts[first..].iter_mut().map(Vec::as_mut_slice);
            let rows = members.iter().map(|member| &member.carriers).zip(own).collect();
            let mut batch = Batch { bundles, rows };
            for index in 0..samples.segments.len() {
                self.control.check()?;
                let lines = &panel.segment(kernel, samples, index);
                count(kernel, &SegmentBits { samples, index, planes, lines }, &mut batch);
            }
            for (place, member) in (first..).zip(members).take_while(|row| active(row.1)) {
                let (position, (earlier, own)) = (member.position, counts.split_at_mut(place));
                let counts =
                    &mut own[0][..member.carriers.codes * samples.tallies() * planes * LINES];
                if let Some(back) = member.parent {
                    count::add_parent(kernel, counts, &earlier[place - back]);
                }
                let slots = self.space.partners(position, &span).start - span.start..span.len();
                visit(Row { position, column: self.columns[position], panel, slots, counts })?;
            }
        }
        Ok(())
    }
}
