//! Work on listed pairs and on single predictors, outside the scan of all pairs.

use crate::Result;
use crate::bins::{BinRule, few_distinct};
use crate::data::{Predictors, Reader, Skip};
use crate::driver::{Control, Scope, Survey, Test};
use crate::fit::{Fitter, Response, Variable};
use crate::simd::{Simd, per_kernel};
use rayon::prelude::*;

/// Reads columns as model variables: binned by `bins` if given, else as they are.
struct Variables<'a> {
    data: &'a Predictors<'a>,
    reader: Reader<'a>,
    bins: Option<BinRule>,
    control: &'a Control,
    /// The column that the reader holds. Listed pairs often share one.
    held: Option<usize>,
}

impl<'a> Variables<'a> {
    fn new(data: &'a Predictors, bins: Option<BinRule>, control: &'a Control) -> Self {
        Self { data, reader: data.reader(control.kernel), bins, control, held: None }
    }

    fn get(&mut self, column: usize) -> Result<Variable<'_>> {
        let categorical = self.data.categorical[column];
        if self.held != Some(column) {
            self.held = None;
            let values = self.reader.read(column)?;
            if let Some(bins) = self.bins {
                bins.discretize(self.control.kernel, values, categorical);
            }
            self.held = Some(column);
        }
        Ok(Variable { values: self.reader.last(), categorical: categorical || self.bins.is_some() })
    }
}

/// Maps the pairs on all threads, each with its own `state`.
fn map_pairs<S, T: Send>(
    data: &Predictors,
    pairs: &[(u32, u32)],
    bins: Option<BinRule>,
    control: &Control,
    state: impl Fn() -> S + Sync,
    each: impl Fn(&mut S, Variable, Variable) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    control.begin(pairs.len() as u64);
    let variables = || Variables::new(data, bins, control);
    let map = |(state, first, second): &mut (S, Variables, Variables), &(i, j): &(u32, u32)| {
        control.check()?;
        control.advance(1);
        each(state, first.get(i as usize)?, second.get(j as usize)?)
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
    map_pairs(data, pairs, bins, control, fitter, |fitter, a, b| {
        if bins.is_some() { fitter.test_table(a, b) } else { fitter.test_pair(a, b) }
    })
}

/// Each pair's squared correlation over its complete rows; NaN if it has none.
pub fn squared_correlations(
    data: &Predictors,
    pairs: &[(u32, u32)],
    control: &Control,
) -> Result<Vec<f64>> {
    let each = |(): &mut (), a: Variable, b: Variable| {
        Ok(squared_correlation(control.kernel, a.values, b.values))
    };
    map_pairs(data, pairs, None, control, || (), each)
}

per_kernel!(fn squared_correlation(a: &[f64], b: &[f64]) -> f64 = squared_correlation_on);

#[inline(always)]
fn squared_correlation_on<S: Simd>(_: S, a: &[f64], b: &[f64]) -> f64 {
    const LANES: usize = 32;
    // Sums about the first complete row lose nothing to a large mean.
    let first = a.iter().zip(b).find(|(x, y)| !(*x + *y).is_nan());
    let (x0, y0) = first.map_or((0.0, 0.0), |(&x, &y)| (x, y));
    let mut sums = [[0.0; LANES]; 6];
    for (a, b) in a.chunks(LANES).zip(b.chunks(LANES)) {
        for (lane, (x, y)) in a.iter().zip(b).enumerate() {
            let kept = |value: f64| if x.is_nan() | y.is_nan() { 0.0 } else { value };
            let (x, y) = (kept(x - x0), kept(y - y0));
            for (sum, term) in sums.iter_mut().zip([kept(1.0), x, y, x * x, x * y, y * y]) {
                sum[lane] += term;
            }
        }
    }
    let [n, sx, sy, xx, xy, yy] = sums.map(|lanes| lanes.iter().sum::<f64>());
    (n * xy - sx * sy).powi(2) / ((n * xx - sx * sx) * (n * yy - sy * sy))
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
        survey.usable[column].map_or(Ok(None), |()| fitter.test_main(variables.get(column)?))
    };
    let tests = (0..data.width()).into_par_iter().map_init(state, test).collect::<Result<_>>()?;
    Ok(MainEffects { tests, skipped: survey.skipped })
}

/// Writes the columns end to end into `out`, binned if `bins` is given, with `missing` for NaN.
pub fn read_columns(
    data: &Predictors,
    columns: &[u32],
    bins: Option<BinRule>,
    missing: f64,
    out: &mut [f64],
    control: &Control,
) -> Result<()> {
    let targets = out.par_chunks_mut(data.rows.len()).zip(columns);
    targets.try_for_each_init(
        || Variables::new(data, bins, control),
        |variables, (target, &column)| {
            for (slot, &value) in target.iter_mut().zip(variables.get(column as usize)?.values) {
                *slot = if value.is_nan() { missing } else { value };
            }
            control.check()
        },
    )
}

/// Whether every column in scope is categorical or has at most `levels` distinct values.
pub fn all_discrete(
    data: &Predictors,
    levels: usize,
    scope: &Scope,
    control: &Control,
) -> Result<bool> {
    let numeric = |&column: &usize| scope.involves(column) && !data.categorical[column];
    // A column that cannot be read is the screen's to report.
    let discrete = |reader: &mut Reader, column| {
        let few = |values: &mut [f64]| few_distinct(control.kernel, values, levels).is_some();
        control.check().and_then(|()| reader.read(column)).is_ok_and(few)
    };
    let columns = (0..data.width()).into_par_iter().filter(numeric);
    Ok(columns.map_init(|| data.reader(control.kernel), discrete).all(|discrete| discrete))
}
