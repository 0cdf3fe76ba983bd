//! Peaks, taken one at a time.

use super::linkage::Linked;
use super::price::{Price, Tested};
use super::signal::Signal;
use super::{Pair, ordered};
use crate::Result;
use crate::background::{
    Coding, Inputs, LAST_PAIR_LEVEL, Null, ONE_LOCUS, PAIR_LEVEL, Scales, Settings, Term,
};
use crate::test::Test;

/// A peak's log value is seldom further than this below that of the pair that was scanned for it.
const SLACK: f64 = 2.0;
/// A step of the climb to a peak goes to a neighbour with at least this squared correlation.
const STEP: f64 = 0.85;
/// Candidates tested at a time.
const BATCH: usize = 16;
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
        let mut grew = false;
        while null.has_room(self.inputs) {
            match self.best(&null, &price, &ranked, bound, BENEFIT)? {
                Some(peak) if peak.log_value <= bound => self.enter(&mut null, peak.pair)?,
                _ => break,
            }
            (ranked, grew) = (self.rank(&null, &price, &hopeful, &self.held(&null))?, true);
        }
        let null = if grew { null.renewed(self.inputs, predictors)? } else { null };
        Ok((null, Step { grew, crowded, hopeful }))
    }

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
            null.leave_out(inputs, &held, |pair, without| {
                let peak = self.test(without, &price, &[pair], 1.0)?.pop();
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
            let Some(peak) = self.best(null, &price, &ranked, f64::INFINITY, 1.0)? else {
                return Ok(signals);
            };
            let log_value = peak.log_value.max(least);
            signals.push(signal(null, Peak { log_value, ..peak })?);
            if log_value > (rate * signals.len() as f64).max(alpha).ln() {
                return Ok(signals);
            } else if log_value > LAST_PAIR_LEVEL.ln() {
                least = log_value;
            }
            if null.has_room(inputs) {
                self.enter(null, peak.pair)?;
            }
        }
    }

    /// The best candidate that the model lacks if the test is not robust. Then the same without
    /// curves or products with covariates either, unless a ridge term shows that no such plain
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
        if !background || null.model.ridge > 0.0 {
            return Ok([best(null, background)?, None]);
        }
        Ok([best(null, true)?, best(&Null::new(self.inputs, null.model.straight())?, false)?])
    }

    fn held(&self, null: &Null) -> Vec<Pair> {
        null.model.pairs(self.inputs.columns.width())
    }

    fn price(&self, null: &Null) -> Price<'_> {
        Price::new(self.linked.linkage, self.tested, null.model.mains(self.inputs.columns.width()))
    }

    /// The whole table goes in, so that nothing is left for a neighbour to find in another coding.
    fn enter(&self, null: &mut Null, columns: Pair) -> Result<()> {
        let table = self.inputs.settings.coding != Coding::Additive;
        null.add(self.inputs, &[Term::Pair { columns, table }], &[])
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
    fn rank(&self, null: &Null, price: &Price, pairs: &[Pair], taken: &[Pair]) -> Result<Ranked> {
        let taken: Vec<_> = taken.iter().map(|&pair| self.loci(pair)).collect::<Result<_>>()?;
        let mut open = pairs.to_vec();
        open.sort_unstable();
        open.dedup();
        open.retain(|&pair| !taken.iter().any(|loci| is_at(loci, pair)));
        Ok(Ranked { peaks: self.score(null, price, &open)?, taken })
    }

    fn score(&self, null: &Null, price: &Price, pairs: &[Pair]) -> Result<Vec<Peak>> {
        Ok(priced(price, pairs, null.score_new(self.inputs, pairs)?, |test| test.log_p))
    }

    /// The reported tests, the best first. Their values may have the `benefit` of the doubt.
    fn test(&self, null: &Null, price: &Price, pairs: &[Pair], benefit: f64) -> Result<Vec<Peak>> {
        let log_p =
            |test: &Test| null.own_log_p(self.inputs, test).clamp(benefit * test.log_p, test.log_p);
        Ok(priced(price, pairs, null.test_new(self.inputs, pairs, 0.0)?, log_p))
    }

    /// The best peak, if any candidate comes near the `bound`.
    fn best(
        &self,
        null: &Null,
        price: &Price,
        ranked: &Ranked,
        bound: f64,
        benefit: f64,
    ) -> Result<Option<Peak>> {
        let (mut best, mut climbed) = (None::<Peak>, Vec::<([Vec<usize>; 2], Pair)>::new());
        let reach = |best: Option<Peak>| best.map_or(bound, |own| own.log_value.min(bound)) + SLACK;
        // A pair's main effects change its price, so those with others get a climb of their own.
        let mains = |pair: Pair| pair.into_iter().filter(|column| price.mains.contains(column));
        let is_new = |climbed: &[([Vec<usize>; 2], Pair)], pair: Pair| {
            !climbed.iter().any(|(loci, start)| is_at(loci, pair) && mains(*start).eq(mains(pair)))
        };
        let mut left = ranked.iter();
        loop {
            let near = left.by_ref().take_while(|own| own.log_value < reach(best));
            let new = near.map(|own| own.pair).filter(|&pair| is_new(&climbed, pair));
            let batch: Vec<Pair> = new.take(BATCH).collect();
            for start in self.test(null, price, &batch, benefit)? {
                if start.log_value < reach(best) && is_new(&climbed, start.pair) {
                    climbed.push((self.loci(start.pair)?, start.pair));
                    let top = self.climb(null, price, start.pair, ranked)?;
                    let peaks = self.test(null, price, &[top], benefit)?.into_iter().chain([start]);
                    best = best.into_iter().chain(peaks).min_by(by_value);
                }
            }
            if batch.len() < BATCH {
                return Ok(best);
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

struct Ranked {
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

fn priced(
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
