//! The products with covariates that each side of a pair brings to its fits.

use crate::Result;
use crate::fit::column::{Column, product, sum_rows};
use crate::null::covariates::Others;
use crate::null::linear::Metric;
use crate::null::memo::Memo;
use crate::null::terms::Pairing;
use crate::null::{Inputs, Null};
use std::sync::Arc;

/// A predictor's product with a covariate joins the fits if its score statistic is above this,
/// the 10% point. A weaker one cannot pass for an interaction, whatever its true size.
const TELLING_SCORE: f64 = 2.71;

/// One of a predictor's lines, times one of the covariates.
#[derive(Clone, Copy)]
struct Telling {
    score: f64,
    line: usize,
    covariate: usize,
}

pub(super) struct Sides<'a> {
    inputs: Inputs<'a>,
    null: &'a Null,
    all: &'a [Column],
    /// By predictor, beside a partner that is no copy of a covariate.
    known: Memo<Vec<Telling>>,
}

impl<'a> Sides<'a> {
    pub fn new(inputs: Inputs<'a>, null: &'a Null) -> Self {
        let count = if inputs.settings.background { null.design.covariates } else { 0 };
        let known = Memo::new(if count > 0 { inputs.columns.width() } else { 0 }, inputs.control);
        Self { inputs, null, all: &null.design.fixed[1..=count], known }
    }

    /// Those that seem to matter most, with at least twenty of the `rows` for each. The pairing has
    /// these `mains`.
    pub fn products(
        &self,
        pairing: &Pairing,
        mains: &[Vec<Column>; 2],
        rows: usize,
    ) -> Result<Vec<Column>> {
        let (Inputs { columns, covariates, control, .. }, mut found) = (self.inputs, Vec::new());
        for side in (0..2).filter(|_| !self.all.is_empty()) {
            let others = covariates.beside(columns, pairing.columns[1 - side], self.all)?;
            let (column, lines) =
                (pairing.columns[side], &mains[side][..pairing.sides[side].width(1)]);
            let telling = match self.known.get(column) {
                _ if others.is_some() => Arc::new(self.telling(lines, &others)),
                Some(known) => known,
                None => self.known.put(column, self.telling(lines, &None), 64 + 8 * self.all.len()),
            };
            found.extend(telling.iter().map(|&own| (own, &lines[own.line], others.clone())));
        }
        found.sort_by(|a, b| b.0.score.total_cmp(&a.0.score));
        let made = found.iter().take(rows / 20).map(|(own, line, others)| {
            product(control.kernel, line, &self.multipliers(others)[own.covariate])
        });
        Ok(made.collect())
    }

    fn multipliers(&self, others: &'a Option<Others>) -> &'a [Column] {
        others.as_ref().map_or(self.all, |own| own)
    }

    fn telling(&self, lines: &[Column], others: &Option<Others>) -> Vec<Telling> {
        let (linear, mut telling) = (&self.null.linear, Vec::new());
        let sums = |a: &Column, b: &Column| {
            let each = |[a, b, s, w]: [f64; 4]| [a * b * s, (a * b) * (a * b) * w];
            sum_rows(linear.kernel, [a, b, &linear.slopes, &linear.weights], each)
        };
        for (covariate, multiplier) in self.multipliers(others).iter().enumerate() {
            for (line, values) in lines.iter().enumerate() {
                let whitened = || linear.whitened(vec![product(linear.kernel, values, multiplier)]);
                let [score, square] = match linear.metric {
                    Metric::Same => sums(values, multiplier),
                    _ => sums(&whitened()[0], &self.null.design.rows.weights),
                };
                let score = score * score / (square * self.null.dispersion() * self.null.kept());
                telling.extend((score > TELLING_SCORE).then_some(Telling {
                    score,
                    line,
                    covariate,
                }));
            }
        }
        telling
    }
}
