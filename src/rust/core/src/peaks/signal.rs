//! What is reported of a peak.

use super::linkage::NEIGHBOURS;
use super::price::Price;
use super::search::{Peak, Search};
use super::{Pair, ordered};
use crate::Result;
use crate::background::{Null, ONE_LOCUS, Scales};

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
    /// `null` lacks the peak.
    pub(super) fn describe(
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
        let tests = null.score_new(self.inputs, &pairs)?;
        let log_p = |k: usize| tests[k].map_or(0.0, |test| test.log_p);
        let best = (0..near.len()).map(log_p).fold(0.0, f64::min);
        let is_in = |k: usize| k < near.len() && (near[k] == moved || log_p(k) <= best + SUPPORT);
        let flanked = self.linked.is_genetic(moved)?;
        let kept = |&k: &usize| is_in(k) || flanked && (is_in(k + 1) || is_in(k.wrapping_sub(1)));
        Ok((0..near.len()).filter(kept).map(|k| near[k]).collect())
    }
}
