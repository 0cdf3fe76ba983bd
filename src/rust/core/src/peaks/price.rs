//! What a pair pays for having been picked from so many.
//!
//! Pairs come in three classes: all of them, those with one of the clear main effects, and those
//! with two. Each class gets a share of the error rate, and a pair takes the best of its classes.
//! That is fair, since a pair is tested given the effects that chose its class.
//!
//! Two nearby markers can together tag an untyped variant, which then looks like an interaction
//! and is likeliest beside a main effect. So such a pair gets no credit, for main effects or for
//! linkage, and pays as under Bonferroni's rule. A cross's probabilities keep the credit for linkage,
//! as a finer grid of them holds no further tests.

use super::Pair;
use super::linkage::Linkage;
use crate::data::{Predictors, Skip};
use crate::driver::{Scope, Survey};
use crate::{Control, Result};

/// Half goes to all the pairs, so no heredity is assumed. A class leaves them its share if it is
/// empty, or so large that its pairs are no worse off that way. So a lone pair pays nothing.
const BUDGETS: [f64; 3] = [0.5, 0.25, 0.25];

/// The pairs that can be tested for one response.
pub struct Tested {
    /// Without the skipped columns.
    pub(super) scope: Scope,
    pub count: f64,
    pub skipped: Vec<(usize, Skip)>,
}

impl Tested {
    pub fn new(data: &Predictors, mut scope: Scope, control: &Control) -> Result<Self> {
        let Survey { usable, skipped } = Survey::take(data, &scope, control, |_, _| Ok(()))?;
        let [a, b] = [0, 1].map(|side| {
            let is_in = |k: usize| scope.between.as_ref().is_none_or(|sets| sets[side][k]);
            (0..data.width()).map(|k| usable[k].is_some() && is_in(k)).collect()
        });
        scope.between = Some([a, b]);
        Ok(Self { count: scope.size(data.width()) as f64, scope, skipped })
    }
}

pub(super) struct Price<'a> {
    linkage: &'a Linkage,
    pub mains: Vec<usize>,
    all: f64,
    /// The pairs with one, by the set that the partner is in.
    with_one: [f64; 2],
    with_two: f64,
    budgets: [f64; 3],
    /// Whether a formula names the pairs, so that linked columns need not share their partners.
    crossed: bool,
}

impl<'a> Price<'a> {
    pub fn new(linkage: &'a Linkage, tested: &Tested, mains: Vec<usize>) -> Self {
        let (scope, mut with_one) = (&tested.scope, [0.0; 2]);
        let [a, b] = scope.between.as_ref().expect("the usable columns");
        for &main in &mains {
            let partners = (0..a.len()).filter(|&other| scope.contains(main, other));
            partners.for_each(|other| with_one[usize::from(a[main] && b[other])] += 1.0);
        }
        let all = mains.iter().flat_map(|&i| mains.iter().map(move |&j| [i, j]));
        let with_two = all.filter(|&[i, j]| i < j && scope.contains(i, j)).count() as f64;
        let mut budgets = BUDGETS;
        let counts = [(1, with_one[0] + with_one[1]), (2, with_two)];
        // One class's share can make it worth the other's while to follow.
        for (class, count) in counts.into_iter().cycle().take(4) {
            let pooled = budgets[0] + budgets[class];
            if count == 0.0 || count * pooled >= tested.count * budgets[class] {
                (budgets[0], budgets[class]) = (pooled, 0.0);
            }
        }
        Self {
            linkage,
            mains,
            all: tested.count,
            with_one,
            with_two,
            budgets,
            crossed: scope.crossing.is_some(),
        }
    }

    /// The logarithm of the pair's value.
    pub fn log_value(&self, pair: Pair, log_p: f64) -> f64 {
        let nearby = pair[0].abs_diff(pair[1]) <= self.linkage.reach;
        let shares = |side: usize| {
            if nearby && !self.linkage.interpolated || self.crossed {
                [1.0; 2]
            } else {
                self.linkage.clustering[side].shares(log_p)
            }
        };
        let (a, b) = (shares(0), shares(1));
        let mean = |each: &dyn Fn(usize) -> f64| (each(0) + each(1)) / 2.0;
        let counts = [
            self.all * mean(&|test| a[test] * b[test]),
            mean(&|test| self.with_one[0] * a[test] + self.with_one[1] * b[test]),
            self.with_two,
        ];
        let cost = |class: usize| counts[class].max(1.0) / self.budgets[class];
        let own = pair.iter().filter(|column| !nearby && self.mains.contains(column)).count();
        log_p + (0..=own).map(cost).fold(f64::INFINITY, f64::min).ln()
    }
}
