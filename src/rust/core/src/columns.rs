//! Columns one at a time: as model variables, as plain values, and in summary.

use crate::bins::{BinRule, few_distinct, replace_by_codes};
use crate::data::{Predictors, Reader};
use crate::driver::Scope;
use crate::fit::Variable;
use crate::{Control, Result};
use rayon::prelude::*;

/// Reads columns as model variables: binned by `bins` if given, else as they are.
pub(crate) struct Variables<'a> {
    data: &'a Predictors<'a>,
    reader: Reader<'a>,
    bins: Option<BinRule>,
    control: &'a Control,
    /// The column that the reader holds. Listed pairs often share one.
    held: Option<usize>,
    /// If it is binned and had two values, their distance; otherwise 1.
    pub step: f64,
}

impl<'a> Variables<'a> {
    pub fn new(data: &'a Predictors, bins: Option<BinRule>, control: &'a Control) -> Self {
        Self { data, reader: data.reader(control.kernel), bins, control, held: None, step: 1.0 }
    }

    pub fn get(&mut self, column: usize) -> Result<Variable<'_>> {
        let categorical = self.data.categorical[column];
        if self.held != Some(column) {
            self.held = None;
            let values = self.reader.read(column)?;
            if let Some(bins) = self.bins {
                let two = few_distinct(self.control.kernel, values, 2).filter(|_| !categorical);
                self.step = if let Some(&[a, b]) = two.as_deref() { (a - b).abs() } else { 1.0 };
                let cuts = bins.cuts_of(self.control.kernel, self.data, column, values);
                replace_by_codes(self.control.kernel, values, &cuts);
            }
            self.held = Some(column);
        }
        Ok(Variable { values: self.reader.last(), categorical: categorical || self.bins.is_some() })
    }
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

/// For each column, whether it is in scope, is no marker, and has more than `levels` numbers.
pub fn continuous(
    data: &Predictors,
    levels: usize,
    scope: &Scope,
    control: &Control,
) -> Result<Vec<bool>> {
    let continuous = |reader: &mut Reader, column: usize| {
        control.check()?;
        let many = |values: &mut [f64]| few_distinct(control.kernel, values, levels).is_none();
        let marker = data.is_packed(column) || data.is_dosage(column);
        let numeric = scope.involves(column) && !data.categorical[column] && !marker;
        // A column that cannot be read is the screen's to report.
        Ok(numeric && reader.read(column).map_or(true, many))
    };
    (0..data.width()).into_par_iter().map_init(|| data.reader(control.kernel), continuous).collect()
}

/// What people write among genotypes for a missing call.
const MISSING_CODES: [f64; 5] = [-9.0, 9.0, -99.0, 99.0, -999.0];

/// What a numeric column holds, if that might be genotypes.
#[derive(Clone, Copy)]
pub struct Span {
    /// The least and greatest value that is no missing code.
    pub least: f64,
    pub greatest: f64,
    pub missing_code: Option<f64>,
}

impl Span {
    fn of(values: &[f64], control: &Control) -> Option<Self> {
        let few = few_distinct(control.kernel, values, 3);
        let mut span = Self { least: f64::MAX, greatest: f64::MIN, missing_code: None };
        for &value in few.as_deref().unwrap_or(values).iter().filter(|value| !value.is_nan()) {
            if (-1.0..=3.0).contains(&value) {
                (span.least, span.greatest) = (span.least.min(value), span.greatest.max(value));
            } else {
                span.missing_code = Some(MISSING_CODES.into_iter().find(|&code| code == value)?);
            }
        }
        (span.least <= span.greatest).then_some(span)
    }
}

/// The span of each of the first `count` columns; `None` beyond all codings of genotypes.
pub fn spans(data: &Predictors, count: usize, control: &Control) -> Result<Vec<Option<Span>>> {
    let span = |reader: &mut Reader, column: usize| {
        control.check()?;
        // A column that cannot be read is the screen's to report.
        let values = reader.read(column).ok().filter(|_| !data.categorical[column]);
        Ok(values.and_then(|values| Span::of(values, control)))
    };
    (0..count).into_par_iter().map_init(|| data.reader(control.kernel), span).collect()
}
