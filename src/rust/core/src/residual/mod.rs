//! The default screen's scan: every pair against a numeric residual.
//!
//! Pairs of markers and factors go through the counting kernel, with the residual rounded to
//! equal steps. Pairs with a number go through Gaussian SSI. Either way the scan only makes a
//! shortlist, and its values are not reported. They do not depend on kernel, threads or shards.

mod cells;
mod rounding;
mod sift;

use crate::background::{Coding, Settings};
use crate::bins::few_distinct;
use crate::bits::{self, BitColumn, Counter, Judge, Row, Shape, Survivors, TableScan};
use crate::data::Predictors;
use crate::driver::{self, Scope, Screen, Sink, Survey};
use crate::fit::{Family, Response};
use crate::select::Selection;
use crate::simd::Kernel;
use crate::test::Test;
use crate::{Control, Result, ssi};
use cells::CellFit;
use rounding::Rounded;
use std::f64::consts::LN_2;

#[derive(Clone, Copy)]
pub struct Residual<'a> {
    pub values: &'a [f64],
    /// Whether it is that of a binary response.
    pub binary: bool,
    /// Whether the scan bins numbers too, because there are too many for SSI.
    pub bins_numbers: bool,
}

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
    let survey = Survey::take(data, scope, control, |column, values| {
        let categorical = data.categorical[column];
        let few =
            categorical || few_distinct(control.kernel, values, settings.bins.levels).is_some();
        let counted = few || data.is_dosage(column) || settings.binned || residual.bins_numbers;
        let own =
            counted.then(|| Encoded::new(values, categorical, few, &rounded, settings, control));
        Ok(own.map(|own| Encoded { tabled: own.tabled || data.has_dominance(column), ..own }))
    })?;
    let space = bits::pair_space(&survey, scope, &rounded.samples, control, |own| {
        own.as_ref().map(|own| &own.bits)
    });
    let encoded: Vec<&Encoded> = survey.in_order(&space).into_iter().flatten().collect();
    let columns: Vec<&BitColumn> = encoded.iter().map(|own| &own.bits).collect();
    let counter = Counter::new(&columns, &space, &rounded.samples, control)?;
    let judge = Sums { kernel: control.kernel, encoded: &encoded, rounded: &rounded, settings };
    let (mut hits, mut tested) =
        driver::run(&TableScan { counter, judge }, &space, scope, selection, control)?;

    let numbers = survey.usable.iter().map(|own| matches!(own, Some(None))).collect();
    let response = Response::new(Family::Gaussian, &rounded.clipped, &[]);
    for part in scope.pairs_with(&numbers) {
        let screen = ssi::screen(data, &response, &part, selection, control)?;
        hits.extend(screen.hits);
        tested += screen.tested;
    }
    let hits = selection.choose(&hits, 1.0).into_iter().map(|place| hits[place]).collect();
    Ok(Screen { hits, tested, skipped: survey.skipped })
}

struct Encoded {
    bits: BitColumn,
    /// Each level's value, unless the levels are more than two and have none.
    scores: Option<Vec<f64>>,
    /// Whether a table of its levels is among the tests.
    tabled: bool,
}

impl Encoded {
    fn new(
        values: &[f64],
        categorical: bool,
        few: bool,
        rounded: &Rounded,
        settings: Settings,
        control: &Control,
    ) -> Self {
        let sorted: Vec<f64> = rounded.order.iter().map(|&row| values[row as usize]).collect();
        let dosages = !few && !settings.binned && !values.iter().any(|x| (x - 1.0).abs() > 1.0);
        // Quantiles would cut through the clusters that imputed genotypes form.
        let mut cuts = vec![0.5, 1.5];
        if !dosages || !values.iter().any(|&x| x > 0.5) || !values.iter().any(|&x| x <= 0.5) {
            cuts = settings.bins.cuts(control.kernel, values, categorical);
        }
        let mut bits = BitColumn::new(control.kernel, &sorted, &cuts, &rounded.samples);
        let [scores, squares] = bits.sum_steps(&rounded.samples, &sorted, few);
        let scored = bits.levels == 2 || !(categorical || settings.binned);
        let lines_only = scored && !settings.background && settings.coding != Coding::Categories;
        rounded.set_effects(&mut bits, lines_only.then_some(&scores));
        if settings.robust {
            rounded.allow_for_spread(&mut bits, &squares);
        }
        Self { bits, scores: scored.then_some(scores), tabled: few || settings.binned }
    }
}

struct Sums<'a> {
    kernel: Kernel,
    /// By position.
    encoded: &'a [&'a Encoded],
    rounded: &'a Rounded,
    settings: Settings,
}

impl Judge for Sums<'_> {
    type Scratch = ();

    fn sift(&self, row: &Row, survivors: &mut Survivors, _: &mut (), sink: &mut Sink) {
        // No test has fewer df than one, and the margin is far above any rounding.
        let cutoff = (0.99 * sink.cutoff(1) / self.rounded.most_inflation - 0.01) as f32;
        let cutoff = cutoff * self.rounded.variance as f32 / row.column.weight;
        sift::sift(self.kernel, row, self.rounded.mean as f32, cutoff, survivors);
    }

    fn settle(&self, survivors: &mut Survivors, _: &mut (), sink: &mut Sink) -> Result<()> {
        const USUAL: Shape = Shape::GENOTYPES;
        match survivors.shape {
            USUAL => self.settle_shape(USUAL, survivors, &mut [0.0; CellFit::room(USUAL)], sink),
            shape => {
                self.settle_shape(shape, survivors, &mut vec![0.0; CellFit::room(shape)], sink)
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
            let Encoded { bits, scores, .. } = self.encoded[partner];
            std::hint::black_box((bits.weight, scores.as_ref().map(|scores| scores[0])));
        }
        for (index, &(row, partner)) in survivors.pairs.iter().enumerate() {
            if !sink.admits(row, partner) {
                continue;
            }
            let mut fit = CellFit::new(shape, survivors.table(index), room);
            let [a, b] = [row, partner].map(|position| self.encoded[position]);
            let unit = f64::from(a.bits.weight) * f64::from(b.bits.weight) / self.rounded.variance;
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
