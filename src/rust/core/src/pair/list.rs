//! The tests of listed pairs given the null model, doing no more than each needs.

use super::exact::{Nested, follow};
use super::score::{Sums, View};
use super::sides::Sides;
use crate::null::select::{LAST_PAIR_LEVEL, pair_level};
use crate::null::solve::affordable;
use crate::null::{Coding, Inputs, Model, Null, Term};
use crate::test::{Effect, Test};
use crate::{Result, memory};
use rayon::prelude::*;
use std::collections::HashMap;
use std::f64::consts::LN_2;

/// So many pairs share their passes over the predictors.
const BATCH: usize = 16;

type Pair = [usize; 2];

/// Which tests will be used: the best `keep` by p-value of those at or below `most_log_p`.
/// Any other may be left out. The pairs were chosen from `among` so many.
#[derive(Clone, Copy)]
pub struct Wanted {
    pub keep: usize,
    pub most_log_p: f64,
    pub among: f64,
}

/// Each pair's test. It is quickest with the likeliest pairs first. A pair that the model holds is
/// tested by leaving it out.
pub fn test_pairs(
    inputs: Inputs,
    null: &Null,
    pairs: &[Pair],
    wanted: Wanted,
) -> Result<Vec<Option<Test>>> {
    memory::ensure(pairs.len() * 4 * size_of::<Option<Test>>())?;
    inputs.control.begin(pairs.len() as u64);
    let mut held = null.model.pairs(inputs.columns.width());
    held.retain(|pair| pairs.contains(pair));
    let mut tests = vec![None; pairs.len()];
    leave_out(inputs, null, &held, |pair, null| {
        let test = Tester::new(inputs, null).exact(&[pair])?[0];
        pairs.iter().zip(&mut tests).filter(|row| *row.0 == pair).for_each(|row| *row.1 = test);
        Ok(())
    })?;

    // Pairs of identical columns need one test.
    let key = |pair: &[usize; 2]| {
        let [a, b] = [inputs.columns.get(pair[0])?.hash, inputs.columns.get(pair[1])?.hash];
        Ok((!held.contains(pair)).then_some([a.min(b), a.max(b)]))
    };
    let keys: Vec<Option<[u128; 2]>> = pairs.par_iter().map(key).collect::<Result<_>>()?;
    let (mut first_of, mut bar, mut start) = (HashMap::new(), wanted.most_log_p, 0);
    let tester = Tester::new(inputs, null);
    while start < pairs.len() {
        let wave = if start == 0 { wanted.keep } else { (pairs.len() - wanted.keep) / 4 };
        let places = start..pairs.len().min(start.saturating_add(wave.max(3 * BATCH)));
        let is_first =
            |&k: &usize| keys[k].is_some_and(|key| *first_of.entry(key).or_insert(k) == k);
        let new: Vec<usize> = places.clone().filter(is_first).collect();
        inputs.control.advance((places.len() - new.len()) as u64);
        let listed: Vec<_> = new.iter().map(|&k| pairs[k]).collect();
        new.iter()
            .zip(tester.reported(&listed, bar, wanted.among)?)
            .for_each(|(&k, t)| tests[k] = t);
        for place in places.clone() {
            tests[place] = tests[keys[place].map_or(place, |key| first_of[&key])];
        }
        let mut found: Vec<f64> = tests.iter().flatten().map(|test| test.log_p).collect();
        if found.len() >= wanted.keep {
            bar = bar.min(*found.select_nth_unstable_by(wanted.keep - 1, f64::total_cmp).1);
        }
        start = places.end;
    }
    Ok(tests)
}

/// Calls `each` with every one of the model's `pairs`, and the model without its products.
pub(crate) fn leave_out(
    inputs: Inputs,
    null: &Null,
    pairs: &[Pair],
    mut each: impl FnMut(Pair, &Null) -> Result<()>,
) -> Result<()> {
    if pairs.is_empty() {
        return Ok(());
    }
    let base = Null::new(inputs, null.model.without(pairs))?;
    for &pair in pairs {
        let others = null.model.without(&[pair]).terms.into_iter();
        let mut terms: Vec<Term> = others.filter(|t| !base.model.terms.contains(t)).collect();
        terms.extend(pair.map(|column| Term::Main { column, curve: 1 }));
        each(pair, &base.with(inputs, &terms, &[])?)?;
    }
    Ok(())
}

/// Drops the pairs whose reported tests do not pay for them.
pub fn pruned(inputs: Inputs, mut null: Null) -> Result<Null> {
    let width = inputs.columns.width();
    if inputs.settings.predictive {
        return Ok(null);
    }
    loop {
        let mut weak = Vec::new();
        leave_out(inputs, &null, &null.model.pairs(width), |pair, without| {
            let known = null.model.without(&[pair]).predictors(width);
            let level = pair_level(LAST_PAIR_LEVEL, pair, &known, width);
            let test = Tester::new(inputs, without).exact(&[pair])?[0];
            weak.extend(test.is_none_or(|test| test.log_p >= level).then_some(pair));
            Ok(())
        })?;
        if weak.is_empty() {
            return Ok(null);
        }
        null = Null::new(inputs, null.model.without(&weak))?;
    }
}

/// How far a test goes.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Depth {
    /// Least squares or the score test.
    Score,
    /// That, made robust if the settings say so.
    Robust,
    /// The same, by the family's own likelihood.
    Refitted,
}

/// Tests pairs that a null model lacks.
pub(crate) struct Tester<'a> {
    whole: View<'a>,
    sides: Sides<'a>,
}

impl<'a> Tester<'a> {
    pub fn new(inputs: Inputs<'a>, null: &'a Null) -> Self {
        Self { whole: View::whole(inputs, null), sides: Sides::new(inputs, null) }
    }

    /// The view that ranks pairs that were chosen from `among` so many, and the log p-value there
    /// from which one gets the exact test. There is none if all of them can have that.
    fn ranking(&self, among: f64) -> Option<(View<'a>, f64)> {
        let View { inputs, null, .. } = self.whole;
        let significant = (LAST_PAIR_LEVEL / among).ln() / self.most_gain();
        // However large that gain, few pairs should pass by chance alone.
        let gate = significant
            .min((BATCH as f64 / 2.0 / among).ln())
            .max((self.affordable() / among).ln());
        (self.affordable() + (BATCH as f64) < among).then(|| (View::lean(inputs, null), gate))
    }

    /// The most that the exact test is taken to raise a log p-value of the offset's, as a factor.
    /// Products lie further along the offset's strongest directions than the noise does.
    pub fn most_gain(&self) -> f64 {
        4.0 - 3.0 * self.whole.null.kept()
    }

    /// How many pairs may have the exact test whatever their rank.
    pub fn affordable(&self) -> f64 {
        let Null { model, design, .. } = self.whole.null;
        model.offset.as_ref().map_or(f64::INFINITY, |own| affordable(&own.followers, design.n))
    }

    /// The tests to report, if the pairs could not be significant.
    pub fn ranks(&self, pairs: &[Pair], among: f64) -> Result<Vec<Option<Test>>> {
        match self.ranking(among) {
            Some((lean, _)) => {
                self.with_marginal_effects(pairs, self.run(&lean, pairs, Depth::Robust, 0.0)?)
            }
            None => self.exact(pairs),
        }
    }

    pub fn exact(&self, pairs: &[Pair]) -> Result<Vec<Option<Test>>> {
        self.reported(pairs, 0.0, 0.0)
    }

    /// Least-squares or score tests, which cost far less.
    pub fn scores(&self, pairs: &[Pair], among: f64) -> Result<Vec<Option<Test>>> {
        match self.ranking(among) {
            Some((lean, _)) => self.run(&lean, pairs, Depth::Score, 0.0),
            None => self.run(&self.whole, pairs, Depth::Score, 0.0),
        }
    }

    /// The tests to report; `None` where above the `bar`.
    fn reported(&self, pairs: &[Pair], bar: f64, among: f64) -> Result<Vec<Option<Test>>> {
        let (mut tests, mut open) = (vec![None; pairs.len()], (0..pairs.len()).collect::<Vec<_>>());
        if let Some((lean, gate)) = self.ranking(among) {
            tests = self.run(&lean, pairs, Depth::Robust, bar.max(gate))?;
            open.retain(|&k| tests[k].is_some_and(|test| test.log_p <= gate));
        }
        let listed: Vec<Pair> = open.iter().map(|&k| pairs[k]).collect();
        let exact = self.run(&self.whole, &listed, Depth::Refitted, bar)?;
        open.into_iter().zip(exact).for_each(|(k, test)| tests[k] = test);
        tests.iter_mut().for_each(|test| *test = test.filter(|own| own.log_p <= bar));
        self.with_marginal_effects(pairs, tests)
    }

    fn run(
        &self,
        view: &View,
        pairs: &[Pair],
        depth: Depth,
        bar: f64,
    ) -> Result<Vec<Option<Test>>> {
        let offset = view.null.model.offset.as_ref().filter(|_| std::ptr::eq(view, &self.whole));
        let effects = offset.map(|own| &own.followers[..]);
        // A batch's columns must fit in memory beside each other.
        let most = effects.map_or(1, |_| ((1 << 18) / view.null.design.n).clamp(2, BATCH));
        let size = most.min(pairs.len().div_ceil(rayon::current_num_threads())).max(1);
        let batches =
            pairs.par_chunks(size).map(|some| self.batch(view, effects, some, depth, bar));
        Ok(batches.collect::<Result<Vec<_>>>()?.concat())
    }

    /// Of a pair's several tests, the smallest p-value is doubled. The offset's `effects` follow only
    /// the one that leads without them.
    fn batch(
        &self,
        view: &View,
        effects: Option<&[crate::null::Effect]>,
        pairs: &[Pair],
        depth: Depth,
        bar: f64,
    ) -> Result<Vec<Option<Test>>> {
        let (View { inputs, null, .. }, mut models) = (view, Vec::new());
        let refitted = depth == Depth::Refitted && !null.family.is_least_squares();
        let robust = depth != Depth::Score && inputs.settings.robust;
        let mut best = vec![None::<Test>; pairs.len()];
        let mut offer = |place: usize, doubling: f64, sums: &Sums, tests: Vec<Test>| {
            let doubled = |test: Test| Test { log_p: (test.log_p + doubling).min(0.0), ..test };
            let own = tests
                .into_iter()
                .min_by(by_p_value)
                .map(|test| doubled(sums.reported(*inputs, test)));
            best[place] = best[place].into_iter().chain(own).min_by(by_p_value);
        };
        for (place, &pair) in pairs.iter().enumerate() {
            let trials = view.trials(&self.sides, pair)?;
            let tests: Vec<Vec<Test>> = trials.iter().map(|own| own.sums.tests(null)).collect();
            let doubling = if tests.concat().len() > 1 { LN_2 } else { 0.0 };
            let leading =
                tests.concat().into_iter().min_by(by_p_value).map(|test| test.df as usize);
            let bar = if bar < 0.0 { bar - doubling } else { bar };
            for (mut trial, tests) in trials.into_iter().zip(tests) {
                trial.sums.dfs.retain(|&df| effects.is_none() || Some(df) == leading);
                // A robust p-value is no smaller than the model's own.
                let near = robust && tests.iter().any(|test| test.log_p <= bar);
                if effects.is_none() && !refitted && !near {
                    offer(place, doubling, &trial.sums, tests);
                } else if !trial.sums.dfs.is_empty() {
                    models.push(((place, doubling, bar), Nested::new(view, trial)));
                }
            }
        }
        if let Some(effects) = effects {
            follow(
                view,
                effects,
                &mut models.iter_mut().map(|own| &mut own.1).collect::<Vec<_>>(),
            )?;
        }
        for ((place, doubling, bar), mut model) in models {
            inputs.control.check()?;
            let tests = if refitted || robust {
                model.tests(view, refitted, bar)?
            } else {
                model.sums.tests(null)
            };
            offer(place, doubling, &model.sums, tests);
        }
        inputs.control.advance(pairs.len() as u64);
        Ok(best.into_iter().map(|test| test.filter(|own| own.log_p <= bar)).collect())
    }

    /// Among relatives, a family that is not least squares is tested by one Newton step from the
    /// null model, which would understate a strong effect. So its coefficient is that of the family's
    /// own fit, with a standard error from the sums over relatives, as in `coxph(cluster = )`.
    fn with_marginal_effects(
        &self,
        pairs: &[Pair],
        mut tests: Vec<Option<Test>>,
    ) -> Result<Vec<Option<Test>>> {
        let View { mut inputs, null, .. } = self.whole;
        let linearised = null.linear.is_whitened() && !inputs.response.family.is_least_squares();
        let effects = tests.iter_mut().map(|test| test.as_mut()?.effect.as_mut());
        let (listed, effects): (Vec<Pair>, Vec<&mut Effect>) =
            pairs.iter().zip(effects).filter_map(|(pair, effect)| Some((*pair, effect?))).unzip();
        if linearised && !listed.is_empty() {
            let model = Model::of(null.model.terms.clone());
            let marginal = Null::new(Inputs { relatives: None, ..inputs }, model)?;
            inputs.settings.robust = true;
            if inputs.settings.coding == Coding::Both {
                inputs.settings.coding = Coding::Additive;
            }
            for (effect, test) in
                effects.into_iter().zip(Tester::new(inputs, &marginal).exact(&listed)?)
            {
                // Sums cannot allow for one large pedigree, but the mixed model has.
                if let Some(own) = test.and_then(|test| test.effect) {
                    *effect = Effect { std_error: own.std_error.max(effect.std_error), ..own };
                }
            }
        }
        Ok(tests)
    }
}

fn by_p_value(a: &Test, b: &Test) -> std::cmp::Ordering {
    a.log_p.total_cmp(&b.log_p).then(a.df.cmp(&b.df))
}
