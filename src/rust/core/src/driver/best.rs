//! The best pairs so far, and the cut-off that all threads prune against.

use crate::chisq::{critical_floor, log_tail};
use crate::{Error, Result};
use rayon::slice::ParallelSliceMut;
use std::cmp::Ordering;
use std::sync::Mutex;
use std::sync::atomic::{AtomicI64, AtomicU64, Ordering::Relaxed};

/// A likelihood-ratio test.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Test {
    pub statistic: f64,
    pub df: u32,
    /// The rows it used.
    pub n: u32,
}

/// A pair of columns, `i < j`, and its test.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Hit {
    pub i: u32,
    pub j: u32,
    pub test: Test,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum RankBy {
    PValue,
    Statistic,
}

impl RankBy {
    /// Smaller is better.
    pub fn key(self, statistic: f64, df: u32) -> f64 {
        // Adding zero turns -0 into 0, so that the two tie.
        0.0 + match self {
            Self::PValue => log_tail(statistic, df),
            Self::Statistic => -statistic,
        }
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Selection {
    pub keep: usize,
    pub rank_by: RankBy,
    pub threshold: f64,
    /// A Bonferroni level. The number of tests is known only once all shards are
    /// done, so the hits are a superset that the caller narrows.
    pub alpha: Option<f64>,
    /// Holding more hits than this is an error.
    pub capacity: usize,
}

struct Ranked {
    key: f64,
    hit: Hit,
}

impl Ranked {
    fn compare(&self, other: &Self) -> Ordering {
        let pair = |ranked: &Self| (ranked.hit.i, ranked.hit.j);
        self.key.total_cmp(&other.key).then_with(|| pair(self).cmp(&pair(other)))
    }
}

pub(crate) struct Best {
    selection: Selection,
    held: Mutex<Vec<Ranked>>,
    /// The bits of the worst key that the last cull kept.
    worst: AtomicU64,
    /// Never above the final number of tests.
    tested: AtomicI64,
}

impl Best {
    /// `excluded` of the pairs to come are not tests.
    pub fn new(mut selection: Selection, excluded: u64) -> Self {
        if selection.alpha.is_some() && selection.rank_by == RankBy::Statistic {
            // A pair that fails `alpha` in the end could push out one that passes it.
            selection.keep = usize::MAX;
        }
        let (worst, tested) = (0.0_f64.to_bits().into(), (-(excluded as i64)).into());
        Self { selection, held: Mutex::default(), worst, tested }
    }

    pub fn add_tested(&self, count: u64) {
        self.tested.fetch_add(count as i64, Relaxed);
    }

    pub fn offer(&self, hit: Hit) -> Result<()> {
        let key = self.selection.rank_by.key(hit.test.statistic, hit.test.df);
        let Selection { keep, capacity, .. } = self.selection;
        let mut held = self.held.lock().expect("no panic under the lock");
        if held.len() == capacity && capacity < keep {
            return Err(Error::TooManyHits);
        }
        held.push(Ranked { key, hit });
        // Culling now and then is far cheaper than a heap that the cores pass back and forth.
        if held.len() > keep.saturating_add(keep / 8) {
            let (_, worst, _) = held.select_nth_unstable_by(keep - 1, Ranked::compare);
            self.worst.store(worst.key.to_bits(), Relaxed);
            held.truncate(keep);
        }
        Ok(())
    }

    /// The hits, best first, and the number of tests.
    pub fn finish(self) -> (Vec<Hit>, u64) {
        let mut held = self.held.into_inner().expect("no panic under the lock");
        held.par_sort_unstable_by(Ranked::compare);
        let hits = held.into_iter().take(self.selection.keep).map(|ranked| ranked.hit);
        (hits.collect(), self.tested.into_inner() as u64)
    }

    /// The least statistic and the greatest log p-value that can still be selected.
    fn limits(&self) -> (f64, f64) {
        let Selection { threshold, alpha, rank_by, .. } = self.selection;
        let worst = f64::from_bits(self.worst.load(Relaxed));
        let tested = || self.tested.load(Relaxed).max(1) as f64;
        // Adjusted p-values stop at 1, so a level of 1 admits every pair.
        let log_p = alpha.filter(|&a| a < 1.0).map_or(0.0, |a| a.ln() - tested().ln());
        match rank_by {
            RankBy::PValue => (threshold, log_p.min(worst)),
            RankBy::Statistic => (threshold.max(-worst), log_p),
        }
    }
}

/// One thread's view of the cut-off on the statistic's scale. It lags the shared
/// one a little, which is safe because that only rises.
#[derive(Default)]
pub(crate) struct Cutoffs {
    least: f64,
    log_p: f64,
    /// Critical values of `log_p` by df, NaN until needed.
    critical: Vec<f64>,
}

impl Cutoffs {
    pub fn refresh(&mut self, best: &Best) {
        let (least, log_p) = best.limits();
        self.least = least;
        if log_p < self.log_p * 1.002 - 0.002 {
            self.log_p = log_p;
            self.critical.clear();
        }
    }

    /// A pair with a smaller statistic cannot be selected. It rises with `df`.
    pub fn at(&mut self, df: u32) -> f64 {
        let index = df as usize;
        if self.critical.len() <= index {
            self.critical.resize(index + 1, f64::NAN);
        }
        if self.critical[index].is_nan() {
            self.critical[index] = critical_floor(self.log_p, df);
        }
        self.critical[index].max(self.least)
    }
}
