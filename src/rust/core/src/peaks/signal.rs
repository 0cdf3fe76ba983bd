//! The peaks that are reported, and what is said of each.

use super::clustering::NEIGHBOURS;
use super::price::Price;
use super::search::{BATCH, Peak, Search, priced};
use super::{Pair, ordered};
use crate::Result;
use crate::null::select::{LAST_PAIR_LEVEL, ONE_LOCUS};
use crate::null::{Inputs, Null, Settings};
use crate::pair::{Scales, Tester, leave_out};

/// An interval holds the neighbours whose log p-value is within this of the best. That is a drop
/// of 1.7 in LOD, between those that give 95% in a backcross and in an intercross.
const SUPPORT: f64 = 4.0;

pub struct Signal {
    pub peak: Peak,
    pub details: Option<Details>,
}

pub struct Details {
    /// How many of its loci have a clear effect alone.
    pub main_effects: usize,
    pub explained: f64,
    /// For each side, the columns of its interval.
    pub intervals: [Vec<usize>; 2],
    /// Its log p-value on any scale, unless a scale could explain it all.
    pub any_scale: Option<f64>,
}

impl Search<'_> {
    /// The significant peaks, each given the others. Then the next best, each given those before
    /// it, to the first whose value is above `alpha` and above `rate` times its rank. Only those
    /// whose value may be at most `alpha` are described.
    pub fn signals(
        &self,
        null: &mut Null,
        candidates: &[Pair],
        [alpha, rate]: [f64; 2],
    ) -> Result<Vec<Signal>> {
        let (inputs, price) = (self.inputs, self.price(null));
        let candidates = [candidates, &self.held(null)].concat();
        let scales = match self.held(null)[..] {
            [] => Scales::new(inputs, null),
            ref held => Scales::new(inputs, &Null::new(inputs, null.model.without(held))?),
        };
        let signal = |null: &Null, peak: Peak| {
            let described = peak.log_value.min(0.0) <= alpha.ln() + 1e-9;
            let details = described.then(|| self.describe(null, &price, peak, &scales));
            Ok(Signal { peak, details: details.transpose()? })
        };
        let mut signals = loop {
            let (held, mut signals) = (self.held(null), Vec::new());
            let mut worst = (LAST_PAIR_LEVEL.ln(), None);
            // The last to enter are the likeliest to fail, after which the rest need no details.
            let held: Vec<Pair> = held.into_iter().rev().collect();
            leave_out(inputs, null, &held, |pair, without| {
                let peak =
                    priced(&price, &[pair], Tester::new(inputs, without).exact(&[pair])?, |test| {
                        test.log_p
                    })
                    .pop();
                let log_value = peak.map_or(f64::INFINITY, |peak| peak.log_value);
                if log_value > worst.0 {
                    worst = (log_value, Some(pair));
                } else if let (Some(peak), None) = (peak, worst.1) {
                    signals.push(signal(without, peak)?);
                }
                Ok(())
            })?;
            match worst.1 {
                Some(pair) => *null = Null::new(inputs, null.model.without(&[pair]))?,
                None => break signals,
            }
        };
        // A weak peak's luck lowers the noise, which must not make the next one look better.
        let mut least = f64::NEG_INFINITY;
        loop {
            let taken: Vec<Pair> = signals.iter().map(|signal| signal.peak.pair).collect();
            let ranked = self.rank(null, &price, &candidates, &taken)?;
            let bound = (rate * (signals.len() + 1) as f64).max(alpha).ln();
            let peaks = self.peaks(null, &price, &ranked, f64::INFINITY, 1.0)?;
            let Some(&peak) = self.confirmed(null, &price, peaks, bound, 1.0)?.first() else {
                return Ok(signals);
            };
            let log_value = peak.log_value.max(least);
            signals.push(signal(null, Peak { log_value, ..peak })?);
            if log_value > bound {
                return Ok(signals);
            } else if log_value > LAST_PAIR_LEVEL.ln() {
                least = log_value;
            }
            if self.has_room(null) {
                self.enter(null, peak.pair)?;
            }
        }
    }

    /// The best candidate that the model lacks if the test is not robust. Then the same without
    /// curves or products with covariates either, unless an offset shows that no such plain
    /// model will do.
    pub fn unguarded(&self, null: &Null, candidates: &[Pair]) -> Result<[Option<Peak>; 2]> {
        let (price, held) = (self.price(null), self.held(null));
        let best = |null: &Null, background: bool| -> Result<Option<Peak>> {
            let settings = Settings { robust: false, background, ..self.inputs.settings };
            let search = Search { inputs: Inputs { settings, ..self.inputs }, ..*self };
            let ranked = search.rank(null, &price, candidates, &held)?;
            let pairs: Vec<Pair> = ranked.iter().take(BATCH).map(|own| own.pair).collect();
            Ok(search.test(null, &price, &pairs, 1.0)?.first().copied())
        };
        let background = self.inputs.settings.background;
        if !background || null.model.offset.is_some() {
            return Ok([best(null, background)?, None]);
        }
        Ok([best(null, true)?, best(&Null::new(self.inputs, null.model.straight())?, false)?])
    }

    /// `null` lacks the peak.
    fn describe(
        &self,
        null: &Null,
        price: &Price,
        Peak { pair, test, .. }: Peak,
        scales: &Scales,
    ) -> Result<Details> {
        let mut main_effects = 0;
        for column in pair {
            let least = if self.linked.is_genetic(column)? { ONE_LOCUS } else { 1.0 };
            let locus = self.linked.near(column, least)?;
            main_effects += usize::from(locus.iter().any(|own| price.mains.contains(own)));
        }
        Ok(Details {
            main_effects,
            explained: null.explained(self.inputs, test.statistic)?,
            intervals: [self.interval(null, pair)?, self.interval(null, [pair[1], pair[0]])?],
            any_scale: scales.log_p(self.inputs, null, pair, test.df)?,
        })
    }

    /// A locus need not be typed, so an interval of markers goes on to the next on each side.
    fn interval(&self, null: &Null, [moved, fixed]: Pair) -> Result<Vec<usize>> {
        let mut near = self.linked.near(moved, NEIGHBOURS)?;
        near.retain(|&column| column != fixed);
        let pairs: Vec<Pair> = near.iter().map(|&column| ordered(column, fixed)).collect();
        let tests = Tester::new(self.inputs, null).scores(&pairs, self.tested.count)?;
        let log_p = |k: usize| tests[k].map_or(0.0, |test| test.log_p);
        let best = (0..near.len()).map(log_p).fold(0.0, f64::min);
        let is_in = |k: usize| k < near.len() && (near[k] == moved || log_p(k) <= best + SUPPORT);
        let flanked = self.linked.is_genetic(moved)?;
        let kept = |&k: &usize| is_in(k) || flanked && (is_in(k + 1) || is_in(k.wrapping_sub(1)));
        Ok((0..near.len()).filter(kept).map(|k| near[k]).collect())
    }
}
