//! The tests of listed pairs given the null model, in batches, doing no more than each needs.

use super::null::Null;
use super::trial::Trial;
use super::{Inputs, Term};
use crate::fit::algebra::subtract_here;
use crate::fit::column::Column;
use crate::test::Test;
use crate::{Result, memory};
use rayon::prelude::*;
use std::collections::HashMap;
use std::f64::consts::LN_2;

/// A batch has about so many rows in all, as its columns must fit in memory beside each other.
const BATCH_ROWS: usize = 1 << 21;
const MOST_IN_BATCH: usize = 48;

/// Which tests will be used: the best `keep` by p-value of those at or below `most_log_p`.
/// Any other may be left out.
#[derive(Clone, Copy)]
pub struct Wanted {
    pub keep: usize,
    pub most_log_p: f64,
}

impl Wanted {
    pub const ALL: Self = Self { keep: usize::MAX, most_log_p: 0.0 };
}

impl Null {
    /// Each pair's test. It is quickest with the likeliest pairs first. A pair that the model
    /// holds is tested by leaving it out.
    pub fn test_pairs(
        &self,
        inputs: Inputs,
        pairs: &[[usize; 2]],
        wanted: Wanted,
    ) -> Result<Vec<Option<Test>>> {
        memory::ensure(pairs.len() * 4 * size_of::<Option<Test>>())?;
        inputs.control.begin(pairs.len() as u64);
        let mut held = self.model.pairs(inputs.columns.width());
        held.retain(|pair| pairs.contains(pair));
        let mut tests = vec![None; pairs.len()];
        self.leave_out(inputs, &held, |pair, null| {
            let test = null.test_new(inputs, &[pair], 0.0)?[0];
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
        while start < pairs.len() {
            let wave = if start == 0 { wanted.keep } else { (pairs.len() - wanted.keep) / 4 };
            let places = start..pairs.len().min(start.saturating_add(wave.max(MOST_IN_BATCH)));
            let is_first =
                |&k: &usize| keys[k].is_some_and(|key| *first_of.entry(key).or_insert(k) == k);
            let new: Vec<usize> = places.clone().filter(is_first).collect();
            inputs.control.advance((places.len() - new.len()) as u64);
            let listed: Vec<_> = new.iter().map(|&k| pairs[k]).collect();
            new.iter().zip(self.test_new(inputs, &listed, bar)?).for_each(|(&k, t)| tests[k] = t);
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
        &self,
        inputs: Inputs,
        pairs: &[[usize; 2]],
        mut each: impl FnMut([usize; 2], &Null) -> Result<()>,
    ) -> Result<()> {
        if pairs.is_empty() {
            return Ok(());
        }
        let base = Null::new(inputs, self.model.without(pairs))?;
        for &pair in pairs {
            let others = self.model.without(&[pair]).terms.into_iter();
            let mut terms: Vec<Term> = others.filter(|t| !base.model.terms.contains(t)).collect();
            terms.extend(pair.map(|column| Term::Main { column, curve: 1 }));
            each(pair, &base.with(inputs, &terms, &[])?)?;
        }
        Ok(())
    }

    /// The reported tests of pairs that the model lacks; `None` where above the `bar`.
    pub(crate) fn test_new(
        &self,
        inputs: Inputs,
        pairs: &[[usize; 2]],
        bar: f64,
    ) -> Result<Vec<Option<Test>>> {
        let tests =
            self.in_batches(inputs, pairs, bar, |trials| self.settle(inputs, trials, bar))?;
        self.with_marginal_effects(inputs, pairs, tests)
    }

    /// Their least-squares or score tests, which cost far less.
    pub(crate) fn score_new(
        &self,
        inputs: Inputs,
        pairs: &[[usize; 2]],
    ) -> Result<Vec<Option<Test>>> {
        self.in_batches(inputs, pairs, 0.0, |_| Ok(()))
    }

    fn in_batches(
        &self,
        inputs: Inputs,
        pairs: &[[usize; 2]],
        bar: f64,
        settle: impl Fn(Vec<&mut Trial>) -> Result<()> + Sync,
    ) -> Result<Vec<Option<Test>>> {
        let share = pairs.len().div_ceil(rayon::current_num_threads());
        let size = (BATCH_ROWS / self.n).clamp(4, MOST_IN_BATCH).min(share).max(1);
        let batch = |pairs: &[[usize; 2]]| {
            memory::ensure_large(12 * pairs.len() * self.n * size_of::<f64>())?;
            let mut trials = self.trials(inputs, pairs)?;
            settle(trials.iter_mut().flatten().collect())?;
            inputs.control.advance(pairs.len() as u64);
            let best = |trials: &Vec<Trial>| self.best(inputs, trials).filter(|t| t.log_p <= bar);
            Ok(trials.iter().map(best).collect::<Vec<_>>())
        };
        Ok(pairs.par_chunks(size).map(batch).collect::<Result<Vec<_>>>()?.concat())
    }

    /// Replaces the trials' tests by those to report, where any can still be at or below the
    /// `bar`. That needs the products row by row, for which the batch reads the basis once.
    fn settle(&self, inputs: Inputs, trials: Vec<&mut Trial>, bar: f64) -> Result<()> {
        let least_squares = self.family.is_least_squares();
        let mut open = Vec::new();
        for trial in trials.into_iter().filter(|_| !least_squares || inputs.settings.robust) {
            // A robust p-value is no smaller than the model's own, so the best test goes first.
            // The other is seldom needed. A likelihood ratio is not known until it is fitted.
            let bar = if trial.tests.len() > 1 && bar < 0.0 { bar - LN_2 } else { bar };
            let best = trial.tests.iter().min_by(|a, b| a.log_p.total_cmp(&b.log_p));
            match best.filter(|_| least_squares) {
                Some(best) if best.log_p > bar => {}
                Some(best) => open.push((best.df as usize, bar, trial)),
                None => open.push((trial.most_df(), bar, trial)),
            }
        }
        while !open.is_empty() {
            let pulls = open.iter().flat_map(|(df, _, trial)| trial.pulls(self, *df));
            let count = open.iter().map(|own| own.0).sum();
            let mut parts = self.combined(inputs, count, pulls.collect()).into_iter();
            for (df, bar, trial) in std::mem::take(&mut open) {
                inputs.control.check()?;
                if !trial.refine(self, inputs, parts.by_ref().take(df).collect(), bar)? {
                    open.push((trial.most_df(), bar, trial));
                }
            }
        }
        Ok(())
    }

    /// Minus so many combinations of the basis. A plain background stays exact. With a larger
    /// one, the robust test and the refit are themselves far less precise than single precision.
    fn combined(&self, inputs: Inputs, count: usize, factors: Vec<f64>) -> Vec<Column> {
        let (kernel, zeros) = (inputs.control.kernel, Column::filled(self.n, 0.0));
        if self.is_plain(inputs) {
            let mut parts = vec![zeros; count];
            subtract_here(kernel, &mut parts, &self.basis, &factors);
            return parts;
        }
        let mut parts = vec![zeros.narrowed(); count];
        let factors: Vec<f32> = factors.into_iter().map(|factor| factor as f32).collect();
        subtract_here(kernel, &mut parts, &self.narrow, &factors);
        parts.into_iter().map(|part| part.widened(self.n)).collect()
    }

    /// Of several tests, the smallest p-value is doubled.
    fn best(&self, inputs: Inputs, trials: &[Trial]) -> Option<Test> {
        let tests = trials.iter().flat_map(|trial| trial.tests.iter().map(move |t| (trial, *t)));
        let doubling = if tests.clone().count() > 1 { LN_2 } else { 0.0 };
        let (trial, test) =
            tests.min_by(|(_, a), (_, b)| a.log_p.total_cmp(&b.log_p).then(a.df.cmp(&b.df)))?;
        Some(Test { log_p: (test.log_p + doubling).min(0.0), ..trial.reported(self, inputs, test) })
    }
}
