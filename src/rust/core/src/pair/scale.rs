//! Whether another scale of the response would remove an interaction.
//!
//! A pair is tested again with a cubic in the additive predictor in both fits. That follows a mild
//! bend, but not one as steep as an exponential over several standard deviations. Such a bend shows
//! when the clear effects explain a power of the response, or its normal scores, clearly better than
//! the response itself. The noise may then lie inside the bend or outside it, so the pair gets two
//! tests, and the larger p-value counts:
//!
//! - inside: the same test on that better scale;
//! - outside: the test with a curve of higher degree, in a predictor that is fitted together with it.

use super::list::Tester;
use crate::Result;
use crate::fit::Response;
use crate::fit::algebra::{gram_and, subtract};
use crate::fit::cholesky::{Cholesky, DEPENDENT};
use crate::fit::column::{Column, add_scaled, dot, map_rows, product, standardise};
use crate::null::turns::with_offset_of;
use crate::null::{Coding, Inputs, Null, Settings};
use crate::simd::Kernel;
use statrs::function::erf::erf_inv;

/// The powers that are tried on a positive response. The logarithm stands for 0.
const POWERS: [f64; 6] = [-1.0, -0.5, 0.0, 1.0 / 3.0, 0.5, 2.0];
/// Twice the gain in log-likelihood that another scale needs.
const CLEAR_GAIN: f64 = 10.0;
/// The degrees of a mild curve and of a steep one.
const MILD: usize = 3;
const STEEP: usize = 7;
/// Gauss-Newton steps for the steep curve's predictor.
const STEPS: usize = 12;

pub(crate) struct Scales {
    /// The curve's columns.
    curve: Vec<Column>,
    /// The response on a better scale, and the columns of a mild curve there.
    other: Option<(Response, Vec<Column>)>,
}

impl Scales {
    /// `null` has no pairs.
    pub fn new(inputs: Inputs, null: &Null) -> Self {
        let (Inputs { response, control, .. }, n) = (inputs, null.design.n as f64);
        let (kernel, family, y) = (control.kernel, response.family, &response.y);
        let bends = |index: &Column, degree| powers(kernel, null, index, degree).split_off(2);
        let additive = fitted(kernel, null, null.own.eta.clone()).0;
        let mut made = Self { curve: bends(&additive, MILD), other: None };
        if !family.has_dispersion() || response.offset.is_some() {
            return made;
        }
        // Under a link, the response's own scale is another one too.
        let own = family.is_least_squares().then(|| fitted(kernel, null, Column::from_values(y)).1);
        let (mut least, mut best) = (own.map_or(0.0, |left| left - CLEAR_GAIN / n), None);
        let raised = POWERS.iter().filter(|_| y.iter().all(|&value| value > 0.0)).map(|&power| {
            y.iter().map(|y| if power == 0.0 { y.ln() } else { y.powf(power) }).collect()
        });
        for values in raised.chain([normal_scores(y), y.clone()]) {
            let (index, left) = fitted(kernel, null, Column::from_values(&values));
            if left < least && values.iter().all(|value: &f64| value.is_finite()) {
                (least, best) = (left, Some((values, index)));
            }
        }
        if let Some((values, index)) = best {
            made.other = Some((response.with_values(&values), bends(&index, MILD)));
            if family.is_least_squares() {
                made.curve = bends(&refined(kernel, null, index), STEEP);
            }
        }
        made
    }

    /// The log p-value of a pair that `null` lacks, and whose test has `df`. There is none if a
    /// scale could explain it all.
    pub fn log_p(
        &self,
        inputs: Inputs,
        null: &Null,
        pair: [usize; 2],
        df: u32,
    ) -> Result<Option<f64>> {
        let test = |inputs: Inputs, null: &Null, curve: &[Column]| {
            let curved = null.with(inputs, &[], curve)?;
            // What the curve leaves of a table says nothing of a product that it spans.
            let coding = if df == 1 { Coding::Additive } else { inputs.settings.coding };
            let own = Inputs { settings: Settings { coding, ..inputs.settings }, ..inputs };
            if Tester::new(own, &curved).scores(&[pair], f64::INFINITY)?[0].is_none() {
                return Ok(None);
            }
            Ok(Tester::new(inputs, &curved).exact(&[pair])?[0].map(|test| test.log_p))
        };
        let first = test(inputs, null, &self.curve)?;
        let (Some(first), Some((response, curve))) = (first, &self.other) else {
            return Ok(first);
        };
        let inputs = Inputs { response, ..inputs };
        let refitted = with_offset_of(inputs, &null.model)?;
        Ok(test(inputs, &refitted, curve)?.map(|second| second.max(first)))
    }
}

/// What the fixed terms explain of some values, standardised, and the log of the share that is left.
fn fitted(kernel: Kernel, null: &Null, mut values: Column) -> (Column, f64) {
    let (n, mut part) = (null.design.n as f64, Column::filled(null.design.n, 0.0));
    standardise(kernel, &mut values, &null.design.rows.weights);
    for own in &null.design.fixed[1..] {
        add_scaled(kernel, &mut part, dot(kernel, own, &values) / n, own);
    }
    let left = 1.0 - dot(kernel, &part, &part) / n;
    standardise(kernel, &mut part, &null.design.rows.weights);
    (part, left.max(1e-15).ln())
}

/// From the constant up.
fn powers(kernel: Kernel, null: &Null, index: &Column, degree: usize) -> Vec<Column> {
    let next = |last: &Column| Some(product(kernel, last, index));
    std::iter::successors(Some(null.design.rows.weights.clone()), next).take(degree + 1).collect()
}

/// The combination of the fixed terms whose steep curve fits the response best, from near `index`.
fn refined(kernel: Kernel, null: &Null, mut index: Column) -> Column {
    let (ones, y) = (&null.design.rows.weights, &null.design.rows.y);
    // The coefficients of least squares, and the sum of squares that they explain.
    let regress = |columns: &[Column]| {
        let [products, scores] = gram_and(kernel, columns, ones, y);
        let (factor, mut all) =
            (Cholesky::new(&products, &scores, DEPENDENT), vec![0.0; columns.len()]);
        let mut kept = factor.scores.clone();
        factor.backward(&mut kept);
        factor.places.iter().zip(kept).for_each(|(&place, own)| all[place] = own);
        (all, factor.explained(0..factor.rank()))
    };
    let mut best = (0.0, index.clone());
    for _ in 0..STEPS {
        let mut columns = powers(kernel, null, &index, STEEP);
        let (curve, explained) = regress(&columns);
        if explained <= best.0 {
            // The step went too far.
            add_scaled(kernel, &mut index, 1.0, &best.1);
            standardise(kernel, &mut index, ones);
            continue;
        }
        let at = |z: f64| (1..=STEEP).rev().fold(0.0, |sum, k| sum * z + k as f64 * curve[k]);
        let slope = map_rows(kernel, [&index], |[z]| at(z));
        columns.extend(null.design.fixed[1..].iter().map(|own| product(kernel, own, &slope)));
        let step: Vec<f64> = regress(&columns).0[STEEP + 1..].iter().map(|own| -own).collect();
        best = (explained, index.clone());
        subtract(kernel, std::slice::from_mut(&mut index), &null.design.fixed[1..], &step);
        standardise(kernel, &mut index, ones);
    }
    best.1
}

/// Equal values share their mean rank.
fn normal_scores(values: &[f64]) -> Vec<f64> {
    let mut sorted = values.to_vec();
    sorted.sort_unstable_by(f64::total_cmp);
    let score = |value: &f64| {
        let ends = sorted.partition_point(|v| v < value) + sorted.partition_point(|v| v <= value);
        erf_inv(ends as f64 / values.len() as f64 - 1.0)
    };
    values.iter().map(score).collect()
}
