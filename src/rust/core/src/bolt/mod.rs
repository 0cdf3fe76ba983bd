//! BOLT-SSI: the test of each pair's three-way table of binned values.

mod bound;
mod count;
mod encode;
mod logit;
mod panel;
mod samples;
mod shape;
mod sift;
mod table;

pub use shape::Shape;
pub use table::ContingencyTable;

use crate::bins::BinRule;
use crate::data::Predictors;
use crate::driver::{self, PairSpace, Scanner, Scope, Screen, Sink, Survey};
use crate::select::Selection;
use crate::simd::Line;
use crate::{Control, Error, Result, memory};
use bound::safe_cutoff;
use count::{Carriers, SegmentBits};
use encode::BitColumn;
use panel::{LINES, Panel};
use samples::Samples;
use sift::{Row, Survivors};
use std::cmp::Reverse;
use std::ops::Range;

/// Counts are held in single precision, which is exact up to here.
pub const MAX_SAMPLES: usize = 1 << f32::MANTISSA_DIGITS;

/// What may be expected to stay in the L2 cache.
const CACHE_BYTES: usize = 1 << 20;
/// Survivors wait for the second stage until there are this many.
const SURVIVOR_BATCH: usize = 128;

#[derive(Clone, Copy)]
pub struct Settings {
    pub bins: BinRule,
    /// Pairs whose KSA value is below this are dropped.
    pub ksa_threshold: Option<f64>,
}

/// Screens the pairs in `scope`. `classes` has the response's code for each analysed row.
pub fn screen(
    data: &Predictors,
    classes: &[u8],
    settings: Settings,
    scope: &Scope,
    selection: Selection,
    control: &Control,
) -> Result<Screen> {
    assert!(classes.len() == data.rows.len() && classes.len() <= MAX_SAMPLES);
    let samples = Samples::new(classes);
    assert!(samples.classes() >= 2, "the response varies");
    let survey = Survey::take(data, scope, control, |column, values| {
        let cuts = settings.bins.cuts(control.kernel, values, data.categorical[column]);
        Ok(BitColumn::new(control.kernel, values, &cuts, &samples))
    })?;
    // A row costs its carriers times the panel's planes, so the sparse come first and
    // those that would add a plane do too.
    let space = survey.space(scope, |c| (Reverse(c.levels), !c.has_missing, c.carriers));
    let columns = survey.in_order(&space);
    let scanner = Bolt {
        planes: panel::planes_for(&columns),
        columns: &columns,
        space: &space,
        odds: samples.class_sizes[1] as f32 / samples.class_sizes[0] as f32,
        samples: &samples,
        ksa_threshold: settings.ksa_threshold,
        control,
    };
    // A thread holds counts, surviving tables of about that size twice, and one Newton step.
    let parameters = 2 * (scanner.planes + 1) * samples.classes();
    let per_thread = 3 * scanner.count_bytes() + parameters * parameters * size_of::<f64>();
    if per_thread * rayon::current_num_threads() > control.memory.max(100 << 20) {
        let advice = "Tables of so many levels do not fit in memory. Lower `levels`.";
        return Err(Error::Other(advice.to_owned()));
    }
    memory::ensure(per_thread * rayon::current_num_threads())?;
    let (hits, tested) = driver::run(&scanner, &space, scope, selection, control)?;
    Ok(Screen { hits, tested, skipped: survey.skipped })
}

struct Bolt<'a> {
    /// By position.
    columns: &'a [&'a BitColumn],
    space: &'a PairSpace,
    samples: &'a Samples,
    /// The most planes of any column or panel.
    planes: usize,
    /// The odds of the second class against the first.
    odds: f32,
    ksa_threshold: Option<f64>,
    control: &'a Control,
}

struct Member {
    position: usize,
    carriers: Carriers,
    odds: Vec<f32>,
}

struct Group {
    members: Vec<Member>,
    /// One array of counts for each row that is counted at a time.
    counts: Vec<Vec<Line>>,
    judge: Judge,
}

/// The stages after counting.
#[derive(Default)]
struct Judge {
    /// Safe cut-offs by the partner's levels, set with the survivors' shape.
    cutoffs: Vec<f32>,
    survivors: Survivors,
    table: ContingencyTable,
}

impl<'a> Scanner for Bolt<'a> {
    type Panel = Panel<'a>;
    type Group = Group;

    const PANEL_WIDTH: usize = panel::WIDTH;
    const BAND_BYTES: usize = 32 << 20;

    fn panel_bytes(&self) -> usize {
        let margins = (self.planes + 1) * (self.samples.classes() + 1) * LINES;
        (self.samples.words * 64 * self.planes + margins) * size_of::<Line>()
    }

    fn group_size(&self) -> usize {
        // Carrier lists take about a byte a sample, and share the cache with a panel.
        (CACHE_BYTES / self.samples.n).clamp(32, 256)
    }

    fn panel(&self, span: Range<usize>) -> Result<Panel<'a>> {
        self.control.check()?;
        let classes = self.samples.classes();
        let mut panel = Panel::new(span.start, &self.columns[span], classes, self.odds);
        // A tall panel that is mostly empty slots would be larger than the input.
        if self.panel_bytes() <= Self::BAND_BYTES / 2 || self.columns.len() >= panel::WIDTH {
            panel.store_segments(self.control.kernel, self.samples);
        }
        Ok(panel)
    }

    fn group(&self, rows: &[usize]) -> Result<Group> {
        let member = |&position: &usize| {
            let column = self.columns[position];
            let levels = if self.samples.classes() == 2 { column.levels } else { 0 };
            Member {
                position,
                carriers: count::carriers(self.control.kernel, column, self.samples),
                odds: (0..levels).map(|level| column.odds(level, self.odds)).collect(),
            }
        };
        // Where a panel outgrows the cache, several rows share each segment while it is there.
        let shared = self.panel_bytes() > CACHE_BYTES;
        let at_a_time = if shared { CACHE_BYTES / 2 / self.count_bytes() } else { 1 };
        let counts = vec![Line::default(); self.count_bytes() / size_of::<Line>()];
        Ok(Group {
            members: rows.iter().map(member).collect(),
            counts: vec![counts; at_a_time.clamp(1, rows.len())],
            judge: Judge::default(),
        })
    }

    fn scan(&self, group: &mut Group, panel: &Panel, sink: &mut Sink) -> Result<()> {
        let Group { members, counts, judge } = group;
        let (kernel, samples) = (self.control.kernel, self.samples);
        let end = panel.start + panel.columns.len();
        let active = members.partition_point(|m| self.space.first_partner(m.position) < end);
        for batch in members[..active].chunks(counts.len()) {
            for index in 0..samples.segments.len() {
                self.control.check()?;
                let lines = &panel.segment(kernel, samples, index);
                let bits = SegmentBits { samples, index, planes: panel.planes(), lines };
                for (member, counts) in batch.iter().zip(counts.iter_mut()) {
                    count::count(kernel, &bits, &member.carriers, counts);
                }
            }
            for (member, counts) in batch.iter().zip(counts.iter()) {
                self.sift(member, panel, counts, judge, sink)?;
            }
        }
        self.settle(judge, sink)
    }
}

impl Bolt<'_> {
    /// The counts of one row against one panel.
    fn count_bytes(&self) -> usize {
        self.planes * self.planes * self.samples.classes() * LINES * size_of::<Line>()
    }

    fn sift(
        &self,
        member: &Member,
        panel: &Panel,
        counts: &[Line],
        judge: &mut Judge,
        sink: &mut Sink,
    ) -> Result<()> {
        let column = self.columns[member.position];
        let classes = self.samples.classes();
        let shape = Shape { rows: column.levels, columns: panel.levels, classes };
        if shape != judge.survivors.shape || judge.survivors.pairs.len() >= SURVIVOR_BATCH {
            self.settle(judge, sink)?;
            judge.survivors.reset(shape);
            judge.cutoffs.resize(panel.levels + 1, 0.0);
            for &columns in &panel.fewest_levels {
                let cutoff = sink.cutoff(Shape { columns, ..shape }.df());
                let cutoff = cutoff.max(self.ksa_threshold.unwrap_or(0.0));
                judge.cutoffs[columns] = safe_cutoff(cutoff, shape, self.samples.n);
            }
        }
        let span = panel.start..panel.start + panel.columns.len();
        let row = Row {
            position: member.position,
            column,
            odds: &member.odds,
            panel,
            slots: self.space.partners(member.position, &span).start - span.start..span.len(),
            counts,
            cutoffs: &judge.cutoffs,
            bound_ksa: self.ksa_threshold.is_some(),
        };
        sift::sift(self.control.kernel, &row, &mut judge.survivors);
        Ok(())
    }

    /// Refines the survivors' bounds and tests exactly those that still pass.
    fn settle(&self, judge: &mut Judge, sink: &mut Sink) -> Result<()> {
        let Judge { survivors, table, .. } = judge;
        let shape = survivors.shape;
        sift::refine(self.control.kernel, survivors);
        for (index, &(row, partner)) in survivors.pairs.iter().enumerate() {
            let (bound, df) = survivors.bound_and_df(index);
            let ruled_out = df > 0 && bound < safe_cutoff(sink.cutoff(df), shape, self.samples.n);
            if ruled_out || !sink.admits(row, partner) {
                continue;
            }
            table.set(shape, survivors.table(index));
            if df == 0 || self.ksa_threshold.is_none_or(|least| table.ksa().max(0.0) >= least) {
                sink.report(row, partner, table.test(self.control)?)?;
            }
        }
        survivors.reset(Shape::default());
        sink.refresh()
    }
}
