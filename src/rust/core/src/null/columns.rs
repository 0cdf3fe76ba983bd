//! The predictors as the settings have them, and then the covariates. Each is read when it is
//! needed, and kept for as long as there is room.

use super::encoded::{Encoded, FULL_CURVE, Kind};
use super::memo::Memo;
use super::settings::Settings;
use crate::bins::replace_by_codes;
use crate::data::Predictors;
use crate::{Control, Result, memory};
use std::sync::{Arc, OnceLock};

/// A dosage this near to a genotype is a sure call, and a genotype with this share is common.
const SURE_CALL: f64 = 0.05;

pub struct Store {
    pub(super) encoded: Memo<Encoded>,
    /// The predictors that stand for their near copies in the offset, once a sweep has needed them.
    pub(super) tags: OnceLock<Vec<usize>>,
}

#[derive(Clone, Copy)]
pub struct Columns<'a> {
    pub(crate) data: &'a Predictors<'a>,
    pub(crate) control: &'a Control,
    pub(super) covariates: &'a [Vec<f64>],
    pub(super) store: &'a Store,
    settings: Settings,
}

impl Store {
    pub fn new(width: usize, control: &Control) -> Self {
        Self { encoded: Memo::new(width, control), tags: OnceLock::new() }
    }

    pub fn on<'a>(
        &'a self,
        data: &'a Predictors,
        settings: Settings,
        control: &'a Control,
    ) -> Columns<'a> {
        Columns { data, control, covariates: &[], settings, store: self }
    }
}

impl<'a> Columns<'a> {
    pub(super) fn and(self, covariates: &'a [Vec<f64>]) -> Self {
        Self { covariates, ..self }
    }

    /// How many predictors there are.
    pub(crate) fn width(&self) -> usize {
        self.data.width()
    }

    /// At most so many of them, at even steps.
    pub(crate) fn spaced(&self, most: usize) -> impl Iterator<Item = usize> + use<> {
        let (width, count) = (self.width(), most.min(self.width()));
        (0..count).map(move |k| k * width / count)
    }

    pub(crate) fn get(&self, column: usize) -> Result<Arc<Encoded>> {
        if let Some(held) = self.store.encoded.get(column) {
            return Ok(held);
        }
        self.control.check()?;
        memory::ensure_large(5 * self.data.rows.len() * size_of::<f64>())?;
        let made = self.encode(column)?;
        let bytes = made.bytes();
        Ok(self.store.encoded.put(column, made, bytes))
    }

    fn encode(&self, column: usize) -> Result<Encoded> {
        let (data, kernel, Settings { bins, binned, .. }) =
            (self.data, self.control.kernel, self.settings);
        if let Some(place) = column.checked_sub(self.width()) {
            return Ok(Encoded::new(
                kernel,
                &self.covariates[place],
                Kind::Number,
                bins.levels,
                None,
            ));
        }
        let mut reader = data.reader(kernel);
        if let Some(calls) = if binned || bins.levels < 3 { None } else { reader.calls(column)? } {
            return Ok(Encoded::of_calls(kernel, calls, data.rows.len()));
        }
        let dominance = if binned { None } else { reader.heterozygosity(column) };
        let (values, categorical) = (reader.read(column)?, data.categorical[column]);
        if binned {
            let cuts = bins.cuts_of(kernel, data, column, values);
            replace_by_codes(kernel, values, &cuts);
        }
        let kind = match (binned || categorical, data.is_dosage(column)) {
            (true, _) => Kind::Factor,
            (false, true) => Kind::Dosage,
            (false, false) => Kind::Number,
        };
        let mut made = Encoded::new(kernel, values, kind, bins.levels, dominance);
        if !made.is_discrete() {
            made.most_curve = most_curve(data, column, values);
        }
        Ok(made)
    }
}

/// A dosage is a marker, so its only curve is dominance, and with two genotypes it has none. Further
/// curves would mark its uncertain rows. In a cross those are the crossovers, which are also what
/// the product of two linked loci marks.
///
/// Numbers count as dosages too if most are close to a genotype, and two genotypes are common.
fn most_curve(data: &Predictors, column: usize, values: &[f64]) -> usize {
    if values.iter().any(|value| (value - 1.0).abs() > 1.0) {
        return FULL_CURVE;
    }
    let share = |genotype: f64| {
        let near = values.iter().filter(|value| (*value - genotype).abs() < SURE_CALL);
        near.count() as f64 / values.len() as f64
    };
    let shares = [0.0, 1.0, 2.0].map(share);
    let common = shares.iter().filter(|&&share| share > SURE_CALL).count();
    if !data.is_dosage(column) && (common < 2 || shares.iter().sum::<f64>() < 0.5) {
        return FULL_CURVE;
    }
    let three = values.iter().any(|&value| value > 1.0) && values.iter().any(|&value| value < 1.0);
    if three && !data.is_from_cross(column) { 2 } else { 1 }
}
