//! Which tests are kept, and in what order.

use crate::test::{Hit, Test};
use std::cmp::Ordering;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum RankBy {
    PValue,
    Statistic,
}

impl RankBy {
    /// Smaller is better.
    pub fn key(self, test: &Test) -> f64 {
        // Adding zero turns -0 into 0, so that the two tie.
        0.0 + match self {
            Self::PValue => test.log_p,
            Self::Statistic => -test.statistic,
        }
    }

    /// The better first; ties go by `i`, then `j`.
    pub fn compare(self, a: &Hit, b: &Hit) -> Ordering {
        self.key(&a.test).total_cmp(&self.key(&b.test)).then_with(|| (a.i, a.j).cmp(&(b.i, b.j)))
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Selection {
    pub keep: usize,
    pub rank_by: RankBy,
    pub threshold: f64,
    /// A Bonferroni level. The number of tests is known only once all shards are done, so
    /// a scan returns a superset, which [`Self::choose`] narrows.
    pub alpha: Option<f64>,
    /// The greatest log p-value, whatever the number of tests.
    pub most_log_p: f64,
}

/// The Bonferroni adjustment.
pub fn adjusted(log_p: f64, tested: f64) -> f64 {
    (log_p.exp() * tested).min(1.0)
}

impl Selection {
    /// The places of the hits that are kept, best first. A NaN statistic is no test.
    pub fn choose(&self, hits: &[Hit], tested: f64) -> Vec<usize> {
        let passes = |&place: &usize| {
            let Test { statistic, log_p, .. } = hits[place].test;
            statistic >= self.threshold
                && log_p <= self.most_log_p
                && self.alpha.is_none_or(|a| adjusted(log_p, tested) <= a)
        };
        let mut places: Vec<usize> = (0..hits.len()).filter(passes).collect();
        places.sort_by(|&a, &b| self.rank_by.compare(&hits[a], &hits[b]));
        places.truncate(self.keep);
        places
    }
}
