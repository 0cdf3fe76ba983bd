//! BOLT-SSI: the test of each pair's three-way table of binned values.

mod bound;
mod logit;
mod sift;
mod table;

pub use crate::bits::Shape;
pub use table::ContingencyTable;

use crate::bins::BinRule;
use crate::bits::{
    Binned, BitColumn, Encoder, Judge, MAX_SAMPLES, Panel, Row, Samples, Store, Survivors,
    TableScan,
};
use crate::data::Predictors;
use crate::driver::{self, Scope, Screen, Sink, Stored};
use crate::select::Selection;
use crate::simd::Kernel;
use crate::{Control, Result};
use bound::safe_cutoff;
use sift::{Limits, Refined};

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
    let samples = Samples::in_classes(classes);
    assert!(samples.classes() >= 2, "the response varies");
    let odds = samples.strata[1].samples.len() as f32 / samples.strata[0].samples.len() as f32;
    let judge = Bolt { control, n: samples.n, odds, ksa_threshold: settings.ksa_threshold };
    let columns = Columns { data, samples, bins: settings.bins, odds, kernel: control.kernel };
    let (store, surveyed) = Store::survey(data, &columns, scope, control)?;
    let scan = TableScan::new(&store, judge)?;
    let (hits, tested) = driver::run(&scan, &store.space, scope, selection, control)?;
    Ok(Screen { hits, tested, skipped: surveyed.skipped })
}

struct Columns<'a> {
    data: &'a Predictors<'a>,
    samples: Samples,
    bins: BinRule,
    odds: f32,
    kernel: Kernel,
}

impl Encoder for Columns<'_> {
    type Note = ();

    fn samples(&self) -> &Samples {
        &self.samples
    }

    fn levels(&self) -> usize {
        self.bins.levels
    }

    fn encode(&self, column: usize, stored: Stored) -> Option<(BitColumn, ())> {
        let binned = match stored {
            Stored::Calls(calls) => Binned::from_calls(calls),
            Stored::Values(values) => {
                let cuts = self.bins.cuts_of(self.kernel, self.data, column, values);
                Binned::at_cuts(self.kernel, values, &cuts)
            }
        };
        let (mut bits, _) = BitColumn::new(self.kernel, &binned, &self.samples);
        if self.samples.classes() == 2 {
            set_odds_ratios(&mut bits, self.odds);
        }
        Some((bits, ()))
    }
}

/// As the weight, the commonest level's odds of the second of two classes over those `overall`, and
/// as the effects, each level's odds over the commonest's. All are kept finite and positive.
fn set_odds_ratios(column: &mut BitColumn, overall: f32) {
    let prior = 0.1 / (1.0 + overall);
    let ratio = |counts: &[f32]| (counts[1] / overall + prior) / (counts[0] + prior);
    column.weight = ratio(&column.margins);
    let levels = column.margins.chunks(2).take(column.levels);
    column.effects = levels.map(|counts| ratio(counts) / column.weight).collect();
}

struct Bolt<'a> {
    control: &'a Control,
    n: usize,
    /// The odds of the second class against the first.
    odds: f32,
    ksa_threshold: Option<f64>,
}

#[derive(Default)]
struct Scratch {
    /// Safe cut-offs by the partner's levels.
    cutoffs: Vec<f32>,
    refined: Refined,
    table: ContingencyTable,
}

impl Judge for Bolt<'_> {
    type Scratch = Scratch;

    fn begin(&self, shape: Shape, panel: &Panel, scratch: &mut Scratch, sink: &mut Sink) {
        scratch.cutoffs.resize(shape.columns + 1, 0.0);
        for levels in panel.fewest_levels.chunk_by(|a, b| a == b) {
            let cutoff = sink.cutoff(Shape { columns: levels[0], ..shape }.df());
            let cutoff = cutoff.max(self.ksa_threshold.unwrap_or(0.0));
            scratch.cutoffs[levels[0]] = safe_cutoff(cutoff, shape, self.n);
        }
    }

    fn sift(&self, row: &Row, survivors: &mut Survivors, Scratch { cutoffs, .. }: &Scratch) {
        let limits = Limits { odds: self.odds, cutoffs, bound_ksa: self.ksa_threshold.is_some() };
        sift::sift(self.control.kernel, row, &limits, survivors);
    }

    /// Refines the survivors' bounds and tests exactly those that still pass.
    fn settle(
        &self,
        survivors: &mut Survivors,
        scratch: &mut Scratch,
        sink: &mut Sink,
    ) -> Result<()> {
        let (Scratch { refined, table, .. }, shape) = (scratch, survivors.shape);
        sift::refine(self.control.kernel, survivors, refined);
        for (index, &(row, partner)) in survivors.pairs.iter().enumerate() {
            let (bound, df) = refined.get(index);
            let ruled_out = df > 0 && bound < safe_cutoff(sink.cutoff(df), shape, self.n);
            if ruled_out || !sink.admits(row, partner) {
                continue;
            }
            table.set(shape, survivors.table(index));
            if df == 0 || self.ksa_threshold.is_none_or(|least| table.ksa().max(0.0) >= least) {
                sink.report(row, partner, table.test(self.control)?)?;
            }
        }
        Ok(())
    }
}
