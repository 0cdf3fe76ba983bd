//! The best pairs so far, and the cut-off that all threads prune against.

use crate::select::{RankBy, Selection};
use crate::tails::critical_floor;
use crate::test::{Hit, Test};
use crate::{Error, Result, memory};
use rayon::slice::ParallelSliceMut;
use std::sync::Mutex;
use std::sync::atomic::{AtomicI64, AtomicU64, Ordering::Relaxed};

/// Memory for one pair on its way from a scan to the result in R.
pub const BYTES_PER_PAIR: usize = 200;

pub(crate) struct Best {
    selection: Selection,
    /// Holding more hits than this is an error.
    capacity: usize,
    held: Mutex<Vec<Hit>>,
    /// The bits of the worst key that the last cull kept.
    worst: AtomicU64,
    /// Never above the final number of tests.
    tested: AtomicI64,
}

impl Best {
    /// `excluded` of the pairs to come are not tests. The hits may take `memory` bytes.
    pub fn new(mut selection: Selection, excluded: u64, memory: usize) -> Self {
        if selection.alpha.is_some() && selection.rank_by == RankBy::Statistic {
            // A pair that fails `alpha` in the end could push out one that passes it.
            selection.keep = usize::MAX;
        }
        let (worst, tested) = (0.0_f64.to_bits().into(), (-(excluded as i64)).into());
        let capacity = (memory / BYTES_PER_PAIR).clamp(10_000, i32::MAX as usize);
        Self { selection, capacity, held: Mutex::default(), worst, tested }
    }

    pub fn add_tested(&self, count: u64) {
        self.tested.fetch_add(count as i64, Relaxed);
    }

    pub fn offer(&self, hit: Hit) -> Result<()> {
        let Selection { keep, rank_by, .. } = self.selection;
        let mut held = self.held.lock().expect("no panic under the lock");
        if held.len() == self.capacity && self.capacity < keep {
            return Err(Error::TooManyHits);
        }
        memory::grow(&mut held, 1)?;
        held.push(hit);
        // Culling now and then is far cheaper than a heap that the cores pass back and forth.
        if held.len() > keep.saturating_add(keep / 8) {
            let (_, worst, _) = held.select_nth_unstable_by(keep - 1, |a, b| rank_by.compare(a, b));
            self.worst.store(rank_by.key(&worst.test).to_bits(), Relaxed);
            held.truncate(keep);
        }
        Ok(())
    }

    /// The hits, best first, and the number of tests.
    pub fn finish(self) -> (Vec<Hit>, u64) {
        let mut held = self.held.into_inner().expect("no panic under the lock");
        held.par_sort_unstable_by(|a, b| self.selection.rank_by.compare(a, b));
        held.truncate(self.selection.keep);
        (held, self.tested.into_inner() as u64)
    }

    /// The least statistic and the greatest log p-value that can still be selected.
    fn limits(&self) -> (f64, f64) {
        let Selection { threshold, alpha, rank_by, most_log_p, .. } = self.selection;
        let worst = f64::from_bits(self.worst.load(Relaxed));
        let tested = || self.tested.load(Relaxed).max(1) as f64;
        // Adjusted p-values stop at 1, so a level of 1 admits every pair.
        let log_p = alpha.filter(|&a| a < 1.0).map_or(0.0, |a| a.ln() - tested().ln());
        let log_p = log_p.min(most_log_p);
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

    pub fn may_select(&self, test: &Test) -> bool {
        test.statistic >= self.least && test.log_p <= self.log_p * (1.0 - 1e-9)
    }

    /// A pair with a smaller chi-square statistic cannot be selected. It rises with `df`.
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
