//! BOLT-SSI: the test of each pair's three-way table of binned values.

mod bound;
mod logit;
mod sift;
mod table;

pub use crate::bits::Shape;
pub use table::ContingencyTable;

use crate::bins::BinRule;
use crate::bits::{self, BitColumn, Counter, MAX_SAMPLES, Panel, Rows, Samples, Survivors};
use crate::data::{Calls, Predictors};
use crate::driver::{self, Scanner, Scope, Screen, Sink, Survey};
use crate::select::Selection;
use crate::{Control, Result};
use bound::safe_cutoff;
use sift::{Limits, Refined};
use std::ops::Range;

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
    let odds = samples.class_sizes[1] as f32 / samples.class_sizes[0] as f32;
    let with_odds = |mut bits: BitColumn| {
        if samples.classes() == 2 {
            bits.effects = odds_ratios(&bits, odds);
        }
        bits
    };
    let from_values = |column: usize, values: &mut [f64]| {
        let cuts = settings.bins.cuts(control.kernel, values, data.categorical[column]);
        Ok(with_odds(BitColumn::new(control.kernel, values, &cuts, &samples)))
    };
    let from_calls =
        |calls: &Calls| with_odds(BitColumn::from_calls(control.kernel, calls, &samples));
    let from_calls = (settings.bins.levels >= 3).then_some(from_calls);
    let survey = Survey::take_with_calls(data, scope, control, from_values, from_calls)?;
    let space = bits::pair_space(&survey, scope, &samples, control, |column| Some(column));
    let columns = survey.in_order(&space);
    let counter = Counter::new(&columns, &space, &samples, control)?;
    let scanner = Bolt { counter, odds, ksa_threshold: settings.ksa_threshold };
    let (hits, tested) = driver::run(&scanner, &space, scope, selection, control)?;
    Ok(Screen { hits, tested, skipped: survey.skipped })
}

/// Each level's odds of the second of two classes over those `overall`, kept finite and positive.
fn odds_ratios(column: &BitColumn, overall: f32) -> Vec<f32> {
    let prior = 0.1 / (1.0 + overall);
    let ratio = |counts: &[f32]| (counts[1] / overall + prior) / (counts[0] + prior);
    column.margins.chunks(2).take(column.levels).map(ratio).collect()
}

struct Bolt<'a> {
    counter: Counter<'a>,
    /// The odds of the second class against the first.
    odds: f32,
    ksa_threshold: Option<f64>,
}

/// The stages after counting.
#[derive(Default)]
struct Judge {
    /// Safe cut-offs by the partner's levels, set with the survivors' shape.
    cutoffs: Vec<f32>,
    survivors: Survivors,
    refined: Refined,
    table: ContingencyTable,
}

impl<'a> Scanner for Bolt<'a> {
    type Panel = Panel<'a>;
    type Group = (Rows, Judge);

    const PANEL_WIDTH: usize = bits::WIDTH;
    const BAND_BYTES: usize = bits::BAND_BYTES;

    fn panel_bytes(&self) -> usize {
        self.counter.panel_bytes()
    }

    fn group_size(&self) -> usize {
        self.counter.group_size()
    }

    fn panel(&self, span: Range<usize>) -> Result<Panel<'a>> {
        self.counter.panel(span)
    }

    fn group(&self, rows: &[usize]) -> Result<Self::Group> {
        Ok((self.counter.rows(rows), Judge::default()))
    }

    fn scan(&self, (rows, judge): &mut Self::Group, panel: &Panel, sink: &mut Sink) -> Result<()> {
        let Counter { samples, control, .. } = self.counter;
        self.counter.count(rows, panel, |row| {
            let classes = samples.classes();
            let shape = Shape { rows: row.column.levels, columns: panel.levels, classes };
            if shape != judge.survivors.shape || judge.survivors.pairs.len() >= SURVIVOR_BATCH {
                self.settle(judge, sink)?;
                judge.survivors.reset(shape);
                judge.cutoffs.resize(panel.levels + 1, 0.0);
                for &columns in &panel.fewest_levels {
                    let cutoff = sink.cutoff(Shape { columns, ..shape }.df());
                    let cutoff = cutoff.max(self.ksa_threshold.unwrap_or(0.0));
                    judge.cutoffs[columns] = safe_cutoff(cutoff, shape, samples.n);
                }
            }
            let bound_ksa = self.ksa_threshold.is_some();
            let limits = Limits { odds: self.odds, cutoffs: &judge.cutoffs, bound_ksa };
            sift::sift(control.kernel, &row, &limits, &mut judge.survivors);
            Ok(())
        })?;
        self.settle(judge, sink)
    }
}

impl Bolt<'_> {
    /// Refines the survivors' bounds and tests exactly those that still pass.
    fn settle(&self, judge: &mut Judge, sink: &mut Sink) -> Result<()> {
        let Judge { survivors, refined, table, .. } = judge;
        let Counter { samples, control, .. } = self.counter;
        let shape = survivors.shape;
        sift::refine(control.kernel, survivors, refined);
        for (index, &(row, partner)) in survivors.pairs.iter().enumerate() {
            let (bound, df) = refined.get(index);
            let ruled_out = df > 0 && bound < safe_cutoff(sink.cutoff(df), shape, samples.n);
            if ruled_out || !sink.admits(row, partner) {
                continue;
            }
            table.set(shape, survivors.table(index));
            if df == 0 || self.ksa_threshold.is_none_or(|least| table.ksa().max(0.0) >= least) {
                sink.report(row, partner, table.test(control)?)?;
            }
        }
        survivors.reset(Shape::default());
        sink.refresh()
    }
}
