//! Exact tests of listed pairs and of single predictors, outside the scan of all pairs.

use crate::bins::BinRule;
use crate::bolt::{ContingencyTable, Shape};
use crate::columns::Variables;
use crate::data::{Predictors, Skip};
use crate::driver::{Scope, Survey};
use crate::fit::{Fitter, Response, Variable, code_count};
use crate::test::Test;
use crate::{Control, Result, memory};
use rayon::prelude::*;

/// Maps the pairs on all threads, each with its own `state`. `each` is also given the product of
/// the two columns' [`Variables::step`].
pub(crate) fn map_pairs<S, T: Send>(
    data: &Predictors,
    pairs: &[(u32, u32)],
    bins: Option<BinRule>,
    control: &Control,
    state: impl Fn() -> S + Sync,
    each: impl Fn(&mut S, [Variable; 2], f64) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    memory::ensure(3 * pairs.len() * size_of::<T>())?;
    control.begin(pairs.len() as u64);
    let variables = || Variables::new(data, bins, control);
    let map = |(state, first, second): &mut (S, Variables, Variables), &(i, j): &(u32, u32)| {
        control.check()?;
        control.advance(1);
        first.get(i as usize)?;
        second.get(j as usize)?;
        let steps = first.step * second.step;
        each(state, [first.get(i as usize)?, second.get(j as usize)?], steps)
    };
    pairs.par_iter().map_init(|| (state(), variables(), variables()), map).collect()
}

/// Each pair's SSI test or, with `bins`, the test of its binned predictors as factors.
/// It is quickest on pairs sorted by their first column.
pub fn test_pairs(
    data: &Predictors,
    response: &Response,
    pairs: &[(u32, u32)],
    bins: Option<BinRule>,
    control: &Control,
) -> Result<Vec<Option<Test>>> {
    let fitter = || Fitter::new(response, control);
    map_pairs(data, pairs, bins, control, fitter, |fitter, [a, b], steps| {
        Ok(fitter.test_pair(a, b)?.map(|test| test.scaled(1.0 / steps)))
    })
}

/// Each pair's test in BOLT. `classes` has the response's code for each analysed row.
pub fn test_tables(
    data: &Predictors,
    classes: &[u8],
    pairs: &[(u32, u32)],
    bins: BinRule,
    control: &Control,
) -> Result<Vec<Option<Test>>> {
    let class_count = classes.iter().max().map_or(0, |&class| usize::from(class) + 1);
    map_pairs(data, pairs, Some(bins), control, ContingencyTable::default, |table, [a, b], _| {
        let [rows, columns] = [a, b].map(|x| code_count(control.kernel, x.values));
        let shape = Shape { rows, columns, classes: class_count };
        let mut counts = vec![0_u32; shape.cells()];
        for ((&a, &b), &class) in a.values.iter().zip(b.values).zip(classes) {
            counts[shape.index(a as usize, b as usize, class.into())] +=
                u32::from(!(a + b).is_nan());
        }
        table.set(shape, counts.into_iter().map(f64::from));
        table.test(control)
    })
}

/// The marginal screen.
pub struct MainEffects {
    /// By column; `None` where it was skipped or adds no rank.
    pub tests: Vec<Option<Test>>,
    pub skipped: Vec<(usize, Skip)>,
}

/// Each column's own test: as it is or, with `bins`, binned and as a factor.
pub fn test_columns(
    data: &Predictors,
    response: &Response,
    bins: Option<BinRule>,
    scope: &Scope,
    control: &Control,
) -> Result<MainEffects> {
    let survey = Survey::take(data, scope, control, |_, _| Ok(()))?;
    control.begin(data.width() as u64);
    let state = || (Fitter::new(response, control), Variables::new(data, bins, control));
    let test = |(fitter, variables): &mut (Fitter, Variables), column: usize| {
        control.check()?;
        control.advance(1);
        let test =
            survey.usable[column].map_or(Ok(None), |()| fitter.test_main(variables.get(column)?));
        Ok(test?.map(|test| test.scaled(1.0 / variables.step)))
    };
    let tests = (0..data.width()).into_par_iter().map_init(state, test).collect::<Result<_>>()?;
    Ok(MainEffects { tests, skipped: survey.skipped })
}
