//! The default screen's scan: every pair against a numeric residual.
//!
//! Pairs of markers and factors go through the counting kernel, with the residual rounded to
//! equal steps. Pairs with a number go through Gaussian SSI. Either way the scan only makes a
//! shortlist, and its values are not reported. They do not depend on kernel, threads or shards.

mod cells;
mod encode;
mod rounding;
mod sift;

pub use rounding::Residual;

use crate::bits::{Judge, Panel, Row, Shape, Store, Survivors, TableScan};
use crate::data::Predictors;
use crate::driver::{self, Scope, Screen, Sink};
use crate::fit::{Family, Response};
use crate::null::{Coding, Settings};
use crate::select::Selection;
use crate::simd::Kernel;
use crate::test::Test;
use crate::{Control, Result, ssi};
use bitvec::vec::BitVec;
use cells::CellFit;
use encode::{Columns, Note};
use rounding::Rounded;
use std::f64::consts::LN_2;

/// The best pairs in `scope` by their approximate p-values.
pub fn screen(
    data: &Predictors,
    residual: Residual,
    settings: Settings,
    scope: &Scope,
    selection: Selection,
    control: &Control,
) -> Result<Screen> {
    let rounded = Rounded::new(residual, settings.robust);
    let (kernel, bins_numbers) = (control.kernel, residual.bins_numbers);
    let columns = Columns { data, rounded: &rounded, settings, bins_numbers, kernel };
    let (store, surveyed) = Store::survey(data, &columns, scope, control)?;
    let judge = Sums { kernel, notes: &surveyed.notes, rounded: &rounded, settings };
    let (mut hits, mut tested) =
        driver::run(&TableScan::new(&store, judge)?, &store.space, scope, selection, control)?;

    if !surveyed.uncounted.is_empty() {
        let mut numbers = BitVec::repeat(false, data.width());
        surveyed.uncounted.iter().for_each(|&column| numbers.set(column, true));
        let response = Response::new(Family::Gaussian, &rounded.clipped, &[]);
        for part in scope.pairs_with(&numbers) {
            let screen = ssi::screen(data, &response, &part, selection, control)?;
            hits.extend(screen.hits);
            tested += screen.tested;
        }
    }
    let hits = selection.choose(&hits, 1.0).into_iter().map(|place| hits[place]).collect();
    Ok(Screen { hits, tested, skipped: surveyed.skipped })
}

struct Sums<'a> {
    kernel: Kernel,
    /// By position.
    notes: &'a [Note],
    rounded: &'a Rounded,
    settings: Settings,
}

impl Judge for Sums<'_> {
    /// The cut-off on a sum of squares.
    type Scratch = f32;

    fn begin(&self, _: Shape, _: &Panel, cutoff: &mut f32, sink: &mut Sink) {
        // No test has fewer df than one, and the margin is far above any rounding.
        let statistic = 0.99 * sink.cutoff(1) / self.rounded.most_inflation - 0.01;
        *cutoff = (statistic * self.rounded.variance) as f32;
    }

    fn sift(&self, row: &Row, survivors: &mut Survivors, cutoff: &f32) {
        let top = self.rounded.samples.top().expect("the residual is in steps") as f32;
        let (mean, cutoff) = (self.rounded.mean as f32, cutoff / row.column.weight);
        sift::sift(self.kernel, row, sift::Limits { top, mean, cutoff }, survivors);
    }

    fn settle(&self, survivors: &mut Survivors, _: &mut f32, sink: &mut Sink) -> Result<()> {
        const USUAL: Shape = Shape::GENOTYPES;
        match survivors.shape {
            USUAL => self.settle_shape(USUAL, survivors, &mut [0.0; CellFit::room(USUAL)], sink),
            shape => {
                let room = CellFit::room(shape).max(CellFit::room(shape.transposed()));
                self.settle_shape(shape, survivors, &mut vec![0.0; room], sink)
            }
        }
    }
}

impl Sums<'_> {
    /// The second stage: each survivor's least-squares tests, allowing for skew.
    #[inline(always)]
    fn settle_shape(
        &self,
        shape: Shape,
        survivors: &Survivors,
        room: &mut [f64],
        sink: &mut Sink,
    ) -> Result<()> {
        let Settings { coding, background, .. } = self.settings;
        // The partners are seldom in the cache. In a short loop, the waits for them overlap.
        for &(_, partner) in &survivors.pairs {
            std::hint::black_box(self.notes[partner].scores.as_ref().map(|scores| scores[0]));
        }
        for (index, &(row, partner)) in survivors.pairs.iter().enumerate() {
            if !sink.admits(row, partner) {
                continue;
            }
            // Either column may be the row. The fit must round alike, for ties to break alike.
            let swapped = !sink.in_order(row, partner);
            let cell = survivors.cells_of(index);
            let tally =
                |a, b, k| cell(if swapped { shape.index(b, a, k) } else { shape.index(a, b, k) });
            let mut fit =
                CellFit::new(if swapped { shape.transposed() } else { shape }, tally, room);
            let [a, b] =
                if swapped { [partner, row] } else { [row, partner] }.map(|k| &self.notes[k]);
            let unit = f64::from(a.weight) * f64::from(b.weight) / self.rounded.variance;
            let scores = a.scores.as_deref().zip(b.scores.as_deref());
            let tabled = scores.is_none() || coding != Coding::Additive && a.tabled && b.tabled;
            let (mut best, mut dfs) = (None::<Test>, [0; 2]);
            for (kind, own_df) in dfs.iter_mut().enumerate() {
                let (gain, df) = match scores {
                    Some((a, b)) if kind == 0 && (!tabled || coding == Coding::Both) => {
                        fit.product([a, b], background)
                    }
                    _ if kind == 1 && tabled => fit.table(),
                    _ => continue,
                };
                *own_df = df;
                if df > 0 && gain * unit * self.rounded.most_inflation >= sink.cutoff(df) {
                    let statistic = gain * unit * self.rounded.inflation(fit.interaction());
                    let test = Test::chi_square(statistic, df, 0);
                    best = Some(best.filter(|other| other.log_p <= test.log_p).unwrap_or(test));
                }
            }
            if dfs == [0, 0] || best.is_some() {
                let doubling = if 0 < dfs[0] && dfs[0] < dfs[1] { LN_2 } else { 0.0 };
                let doubled = |test: Test| Test { log_p: (test.log_p + doubling).min(0.0), ..test };
                sink.report(row, partner, best.map(doubled))?;
            }
        }
        Ok(())
    }
}
