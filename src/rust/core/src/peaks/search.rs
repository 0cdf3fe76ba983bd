//! Peaks, taken one at a time.

use super::linkage::Linked;
use super::price::{Price, Tested};
use super::{Pair, ordered};
use crate::Result;
use crate::null::select::{ONE_LOCUS, PAIR_LEVEL};
use crate::null::turns::renewed;
use crate::null::{Coding, Inputs, Null, Term};
use crate::pair::Tester;
use crate::test::Test;

/// A peak's log value is seldom further than this below that of the pair that was scanned for it.
const SLACK: f64 = 2.0;
/// A step of the climb to a peak goes to a neighbour with at least this squared correlation.
const STEP: f64 = 0.85;
/// Candidates tested at a time.
pub(super) const BATCH: usize = 16;
/// Interactions that are not yet in the model make the noise uneven, which holds back each
/// other's robust tests. So a pair enters on the model's own test, as long as its evidence is at
/// most so many times the robust one's.
const BENEFIT: f64 = 1.5;

pub struct Search<'a> {
    pub inputs: Inputs<'a>,
    pub linked: Linked<'a>,
    pub tested: &'a Tested,
}

#[derive(Clone, Copy)]
pub struct Peak {
    pub pair: Pair,
    pub test: Test,
    pub log_value: f64,
}

/// What came of the candidates from a scan.
pub struct Step {
    pub grew: bool,
    /// Whether most of them were strong enough to hide others.
    pub crowded: bool,
    /// Those that are worth testing again.
    pub hopeful: Vec<Pair>,
}

impl Search<'_> {
    /// Adds the peaks that are good enough, and then any main effects that they had hidden. Such
    /// an effect is a choice among so many `predictors`.
    pub fn advance(
        &self,
        mut null: Null,
        candidates: &[Pair],
        predictors: f64,
    ) -> Result<(Null, Step)> {
        let (price, bound) = (self.price(&null), PAIR_LEVEL.ln());
        let mut ranked = self.rank(&null, &price, candidates, &self.held(&null))?;
        let crowded = 2 * ranked.partition_point(|own| own.log_value < bound) > candidates.len();
        // Weak peaks are taken up to a value of about 1, and at least one is.
        let count = ranked.partition_point(|own| own.log_value < 2.0 * SLACK).max(4 * BATCH);
        let hopeful: Vec<Pair> = ranked.iter().take(count).map(|own| own.pair).collect();
        let (mut grew, settled) = (false, Some(null.deviance()));
        while self.has_room(&null) {
            let mut peaks = self.peaks(&null, &price, &ranked, bound, BENEFIT)?;
            if peaks.first().is_some_and(|peak| peak.log_value > bound) {
                peaks = self.confirmed(&null, &price, peaks, bound, BENEFIT)?;
            }
            match peaks.first() {
                Some(peak) if peak.log_value <= bound => self.enter(&mut null, peak.pair)?,
                _ => break,
            }
            (ranked, grew) = (self.rank(&null, &price, &hopeful, &self.held(&null))?, true);
        }
        let null = if grew { renewed(self.inputs, null, predictors, settled)? } else { null };
        Ok((null, Step { grew, crowded, hopeful }))
    }

    /// Whether there are rows enough for a further pair.
    pub(super) fn has_room(&self, null: &Null) -> bool {
        null.rank() + 3 <= self.inputs.response.room()
    }

    pub(super) fn held(&self, null: &Null) -> Vec<Pair> {
        null.model.pairs(self.inputs.columns.width())
    }

    pub(super) fn price(&self, null: &Null) -> Price<'_> {
        Price::new(self.linked.linkage, self.tested, null.model.mains(self.inputs.columns.width()))
    }

    /// The whole table goes in, so that nothing is left for a neighbour to find in another coding.
    pub(super) fn enter(&self, null: &mut Null, columns: Pair) -> Result<()> {
        let table = self.inputs.settings.coding != Coding::Additive;
        null.with(self.inputs, &[Term::Pair { columns, table }], &[]).map(|larger| *null = larger)
    }

    /// For each side, the markers of its locus. Any other column is a locus of its own.
    fn loci(&self, pair: Pair) -> Result<[Vec<usize>; 2]> {
        let locus = |column| match self.linked.is_genetic(column)? {
            true => self.linked.near(column, ONE_LOCUS),
            false => Ok(vec![column]),
        };
        Ok([locus(pair[0])?, locus(pair[1])?])
    }

    /// The candidates by their score tests, the best first, without those at the loci of a pair
    /// that is `taken`.
    pub(super) fn rank(
        &self,
        null: &Null,
        price: &Price,
        pairs: &[Pair],
        taken: &[Pair],
    ) -> Result<Ranked> {
        let taken: Vec<_> = taken.iter().map(|&pair| self.loci(pair)).collect::<Result<_>>()?;
        let mut open = pairs.to_vec();
        open.sort_unstable();
        open.dedup();
        open.retain(|&pair| !taken.iter().any(|loci| is_at(loci, pair)));
        Ok(Ranked { peaks: self.score(null, price, &open)?, taken })
    }

    fn score(&self, null: &Null, price: &Price, pairs: &[Pair]) -> Result<Vec<Peak>> {
        let tests = Tester::new(self.inputs, null).scores(pairs, self.tested.count)?;
        Ok(priced(price, pairs, tests, |test| test.log_p))
    }

    /// The robust tests by which pairs are ranked, the best first. Their values may have the `benefit` of the doubt.
    pub(super) fn test(
        &self,
        null: &Null,
        price: &Price,
        pairs: &[Pair],
        benefit: f64,
    ) -> Result<Vec<Peak>> {
        let tests = Tester::new(self.inputs, null).ranks(pairs, self.tested.count)?;
        Ok(priced(price, pairs, tests, |test| self.doubted(null, test, benefit)))
    }

    fn doubted(&self, null: &Null, test: &Test, benefit: f64) -> f64 {
        null.own_log_p(self.inputs, test).clamp(benefit * test.log_p, test.log_p)
    }

    /// The exact tests of the first `peaks`, if those could bring one within the `bound`.
    pub(super) fn confirmed(
        &self,
        null: &Null,
        price: &Price,
        peaks: Vec<Peak>,
        bound: f64,
        benefit: f64,
    ) -> Result<Vec<Peak>> {
        let tester = Tester::new(self.inputs, null);
        let near =
            |peak: &&Peak| peak.log_value + (tester.most_gain() - 1.0) * peak.test.log_p <= bound;
        let first = peaks.iter().filter(near).take(1 + tester.affordable().min(3.0) as usize);
        let pairs: Vec<Pair> = first.map(|peak| peak.pair).collect();
        if pairs.is_empty() || null.model.offset.is_none() {
            return Ok(peaks);
        }
        Ok(priced(price, &pairs, tester.exact(&pairs)?, |test| self.doubted(null, test, benefit)))
    }

    /// The peaks of the candidates that come near the `bound` and the best, which is first.
    pub(super) fn peaks(
        &self,
        null: &Null,
        price: &Price,
        ranked: &Ranked,
        bound: f64,
        benefit: f64,
    ) -> Result<Vec<Peak>> {
        let (mut peaks, mut climbed) = (Vec::<Peak>::new(), Vec::<([Vec<usize>; 2], Pair)>::new());
        let gain = Tester::new(self.inputs, null).most_gain() - 1.0;
        let is_near = |own: &Peak, peaks: &[Peak]| {
            let reach = peaks.first().map_or(bound, |best| best.log_value.min(bound)) + SLACK;
            own.log_value < reach - if peaks.is_empty() { gain * own.test.log_p } else { 0.0 }
        };
        // A pair's main effects change its price, so those with others get a climb of their own.
        let mains = |pair: Pair| pair.into_iter().filter(|column| price.mains.contains(column));
        let is_new = |climbed: &[([Vec<usize>; 2], Pair)], pair: Pair| {
            !climbed.iter().any(|(loci, start)| is_at(loci, pair) && mains(*start).eq(mains(pair)))
        };
        let mut left = ranked.iter();
        loop {
            let near = left.by_ref().take_while(|own| is_near(own, &peaks));
            let new = near.map(|own| own.pair).filter(|&pair| is_new(&climbed, pair));
            let batch: Vec<Pair> = new.take(BATCH).collect();
            for start in self.test(null, price, &batch, benefit)? {
                if is_near(&start, &peaks) && is_new(&climbed, start.pair) {
                    climbed.push((self.loci(start.pair)?, start.pair));
                    let top = self.climb(null, price, start.pair, ranked)?;
                    let both = self.test(null, price, &[top], benefit)?.into_iter().chain([start]);
                    peaks.extend(both.min_by(by_value));
                    peaks.sort_by(by_value);
                }
            }
            if batch.len() < BATCH {
                return Ok(peaks);
            }
        }
    }

    /// Moves one side at a time to its best neighbour, for as long as that helps.
    fn climb(&self, null: &Null, price: &Price, mut pair: Pair, ranked: &Ranked) -> Result<Pair> {
        let (mut seen, mut least) = (Vec::new(), f64::INFINITY);
        loop {
            let mut steps = Vec::new();
            for [moved, fixed] in [pair, [pair[1], pair[0]]] {
                // Only markers were thinned for the scan.
                if !self.linked.is_genetic(moved)? {
                    continue;
                }
                steps.extend(self.linked.near(moved, STEP)?.into_iter().map(|k| ordered(k, fixed)));
            }
            steps.retain(|&step| {
                self.tested.scope.contains(step[0], step[1])
                    && !seen.contains(&step)
                    && !ranked.taken.iter().any(|loci| is_at(loci, step))
            });
            match self.score(null, price, &steps)?.first() {
                Some(top) if top.log_value < least => (pair, least) = (top.pair, top.log_value),
                _ => return Ok(pair),
            }
            seen.append(&mut steps);
        }
    }
}

pub(super) struct Ranked {
    peaks: Vec<Peak>,
    taken: Vec<[Vec<usize>; 2]>,
}

impl std::ops::Deref for Ranked {
    type Target = [Peak];

    fn deref(&self) -> &[Peak] {
        &self.peaks
    }
}

fn is_at([a, b]: &[Vec<usize>; 2], [i, j]: Pair) -> bool {
    let has = |locus: &[usize], column| locus.binary_search(&column).is_ok();
    has(a, i) && has(b, j) || has(a, j) && has(b, i)
}

fn by_value(a: &Peak, b: &Peak) -> std::cmp::Ordering {
    a.log_value.total_cmp(&b.log_value).then(a.pair.cmp(&b.pair))
}

pub(super) fn priced(
    price: &Price,
    pairs: &[Pair],
    tests: Vec<Option<Test>>,
    log_p: impl Fn(&Test) -> f64,
) -> Vec<Peak> {
    let peak = |(&pair, test): (&Pair, Option<Test>)| {
        test.map(|test| Peak { pair, test, log_value: price.log_value(pair, log_p(&test)) })
    };
    let mut peaks: Vec<Peak> = pairs.iter().zip(tests).filter_map(peak).collect();
    peaks.sort_by(by_value);
    peaks
}
