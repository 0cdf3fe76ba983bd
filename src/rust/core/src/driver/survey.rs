//! The first reading of the columns, which finds those that a screen can use.

use super::{PairSpace, Scope};
use crate::data::{Calls, Predictors, Reader, Skip};
use crate::{Control, Result, memory};
use rayon::prelude::*;

/// A column as it was read.
pub(crate) enum Stored<'a> {
    Calls(&'a Calls),
    Values(&'a mut [f64]),
}

impl<'a> Stored<'a> {
    /// With `as_calls`, the column must be a marker of a .bed file.
    pub fn read(reader: &'a mut Reader, column: usize, as_calls: bool) -> Result<Self> {
        Ok(if as_calls {
            Self::Calls(reader.calls(column)?.expect("a packed column has calls"))
        } else {
            Self::Values(reader.read(column)?)
        })
    }
}

/// The columns in scope, parted into the usable and the skipped.
pub(crate) struct Survey<T> {
    /// By column: what `describe` made of it, if it is usable.
    pub usable: Vec<Option<T>>,
    pub skipped: Vec<(usize, Skip)>,
}

impl<T: Send> Survey<T> {
    /// Reads each column in scope once.
    pub fn take(
        data: &Predictors,
        scope: &Scope,
        control: &Control,
        describe: impl Fn(usize, &mut [f64]) -> Result<T> + Sync,
    ) -> Result<Self> {
        Self::take_in_stretches(data, scope, control, false, |(): &mut (), column, stored| {
            let Stored::Values(values) = stored else { unreachable!("no calls were asked for") };
            describe(column, values)
        })
    }

    /// The same, with a state that lasts for a stretch of consecutive columns. With `takes_calls`,
    /// a marker of a .bed file comes as its masks.
    pub fn take_in_stretches<State: Default>(
        data: &Predictors,
        scope: &Scope,
        control: &Control,
        takes_calls: bool,
        describe: impl Fn(&mut State, usize, Stored) -> Result<T> + Sync,
    ) -> Result<Self> {
        memory::ensure(2 * data.width() * size_of::<Result<(Option<T>, Option<Skip>)>>())?;
        let columns: Vec<usize> = (0..data.width()).filter(|&k| scope.involves(k)).collect();
        let look = |(reader, state): &mut (Reader, State), &column: &usize| {
            control.check()?;
            let stored = Stored::read(reader, column, takes_calls && data.is_packed(column))?;
            let skip = match &stored {
                Stored::Calls(calls) => {
                    scope.filter.skip(data, column, calls.tally(control.kernel))
                }
                Stored::Values(values) => {
                    let present = values.iter().filter(|x| !x.is_nan()).map(|&x| (x, 1.0));
                    scope.filter.skip(data, column, present)
                }
            };
            Ok((skip.is_none().then(|| describe(state, column, stored)).transpose()?, skip))
        };
        let stretch = (columns.len() / (8 * rayon::current_num_threads())).clamp(1, 1024);
        let start = || (data.reader(control.kernel), State::default());
        let outcomes: Vec<Result<_>> =
            columns.par_iter().with_min_len(stretch).map_init(start, look).collect();
        // Taken in order, so that an error names the first bad column on any threads.
        let usable = (0..data.width()).map(|_| None).collect();
        let mut survey = Self { usable, skipped: Vec::new() };
        for (&column, outcome) in columns.iter().zip(outcomes) {
            let skip;
            (survey.usable[column], skip) = outcome?;
            survey.skipped.extend(skip.map(|skip| (column, skip)));
        }
        Ok(survey)
    }

    /// The pairs of usable columns, scanned in the order of `key`.
    pub fn space<K: Ord>(&self, scope: &Scope, key: impl Fn(&T) -> K) -> PairSpace {
        let mut columns: Vec<usize> =
            (0..self.usable.len()).filter(|&column| self.usable[column].is_some()).collect();
        columns.sort_by_cached_key(|&column| self.usable[column].as_ref().map(&key));
        PairSpace::new(columns, scope)
    }

    /// The descriptions by position.
    pub fn in_order(&self, space: &PairSpace) -> Vec<&T> {
        space.columns.iter().filter_map(|&column| self.usable[column].as_ref()).collect()
    }
}
