//! The model columns of a predictor and of a pair.

use super::{Coding, Inputs, Settings};
use crate::bins::few_distinct;
use crate::columns::Variables;
use crate::data::Predictors;
use crate::fit::column::{Column, dot, multiply, scale};
use crate::fit::{Variable, ordered};
use crate::simd::Kernel;
use crate::{Control, Result};

/// The curves after a line: a square, a cube, and then a bend at each of these quantiles.
pub(super) const FULL_CURVE: usize = 4;
const BENDS: [f64; 7] = [0.05, 0.15, 0.3, 0.5, 0.7, 0.85, 0.95];

/// A predictor's columns. Each has mean 0 and variance 1 over the rows in use, and is 0 in
/// all others.
pub(super) struct Expansion {
    pub columns: Vec<Column>,
    /// What each column was multiplied by.
    scales: Vec<f64>,
    /// How many columns there are up to each curve, from 1.
    pub widths: Vec<usize>,
    /// Whether it has few enough values for a table.
    discrete: bool,
}

/// 1 in the rows where all the variables are known, and 0 in the others and the padding.
pub(super) fn known_rows(variables: &[Variable]) -> Column {
    let mut known = Column::filled(variables[0].values.len(), 1.0);
    for variable in variables {
        for (known, value) in known.values_mut().iter_mut().zip(variable.values) {
            *known = if value.is_nan() { 0.0 } else { *known };
        }
    }
    known
}

impl Expansion {
    pub fn new(kernel: Kernel, x: Variable, known: &Column, levels: usize, curve: usize) -> Self {
        let few = few_distinct(kernel, x.values, if x.categorical { 256 } else { levels });
        let (columns, scales, widths) = (Vec::new(), Vec::new(), Vec::new());
        let mut made = Self { columns, scales, widths, discrete: few.is_some() };
        let mut distinct = few.unwrap_or_default();
        distinct.sort_by(f64::total_cmp);
        let indicators = |made: &mut Self, levels: Option<&[f64]>| {
            for &level in levels.unwrap_or_default() {
                made.push(kernel, known, x.values, |value| f64::from(value == level));
            }
        };
        if x.categorical {
            indicators(&mut made, distinct.get(1..));
        } else {
            made.push(kernel, known, x.values, |value| value);
        }
        made.widths.push(made.columns.len());
        for degree in 2..=curve {
            if !made.discrete {
                made.push_curve(kernel, known, degree);
            } else if degree == 2 && !x.categorical {
                // With the line, its inner levels give a marker every shape: dominance.
                indicators(&mut made, distinct.get(1..distinct.len().saturating_sub(1)));
            }
            made.widths.push(made.columns.len());
        }
        made
    }

    fn push_curve(&mut self, kernel: Kernel, known: &Column, degree: usize) {
        let line = self.columns[0].clone();
        if degree < FULL_CURVE {
            let power = |z: f64| if degree == 2 { z * z } else { z * z * z };
            return self.push(kernel, known, line.values(), power);
        }
        let used = line.values().iter().zip(known.values()).filter(|(_, known)| **known > 0.0);
        let mut sorted: Vec<f64> = used.map(|(&z, _)| z).collect();
        sorted.sort_by(f64::total_cmp);
        for bend in BENDS.map(|share| sorted[(share * sorted.len() as f64) as usize]) {
            self.push(kernel, known, line.values(), |z| (z - bend).max(0.0));
        }
    }

    fn push(&mut self, kernel: Kernel, known: &Column, values: &[f64], map: impl Fn(f64) -> f64) {
        let mut column = Column::filled(known.values().len(), 0.0);
        for ((out, &value), &known) in
            column.values_mut().iter_mut().zip(values).zip(known.values())
        {
            *out = if known > 0.0 { map(value) } else { 0.0 };
        }
        self.scales.push(standardise(kernel, &mut column, known));
        self.columns.push(column);
    }

    pub fn width(&self, curve: usize) -> usize {
        self.widths[curve - 1]
    }
}

/// Returns what the column was multiplied by. One that is constant becomes 0.
pub(super) fn standardise(kernel: Kernel, column: &mut Column, known: &Column) -> f64 {
    let count = dot(kernel, known, known).max(1.0);
    let factor = column.centre(kernel, known, count);
    column.values_mut().iter_mut().zip(known.values()).for_each(|(value, known)| *value *= known);
    // Centring leaves the greatest value near 1, so anything this small is rounding error.
    let variance = dot(kernel, column, column) / count;
    let unit = if variance > 1e-28 { variance.sqrt().recip() } else { 0.0 };
    scale(kernel, column, unit);
    factor * unit
}

/// A pair's columns in the order in which they are fitted: the main effects, the products of
/// their lines and, for a table, the other products.
pub(super) struct PairColumns {
    pub mains: Vec<Column>,
    /// The places of the lines among the main effects.
    pub lines: Vec<usize>,
    pub products: Vec<Column>,
    /// What each raw product was multiplied by.
    pub scales: Vec<f64>,
    /// How many products each test takes: one number, or two where both codings apply.
    pub tests: Vec<usize>,
    pub known: Column,
}

impl PairColumns {
    /// Without `curved`, only a table has main effects beyond the lines.
    pub fn new(
        kernel: Kernel,
        xs: [Variable; 2],
        levels: usize,
        coding: Coding,
        curved: bool,
    ) -> Self {
        let known = known_rows(&xs);
        let [a, b] = xs.map(|x| Expansion::new(kernel, x, &known, levels, 2));
        let table = coding != Coding::Additive && a.discrete && b.discrete;
        let grid = |curve| {
            let across = b.width(curve);
            (0..a.width(curve)).flat_map(move |s| (0..across).map(move |t| (s, t)))
        };
        let further = grid(2).filter(|&(s, t)| table && (s >= a.width(1) || t >= b.width(1)));
        let (mut products, mut scales) = (Vec::new(), Vec::new());
        for (s, t) in grid(1).chain(further) {
            let mut product = Column::default();
            multiply(kernel, &a.columns[s], &b.columns[t], &mut product);
            products.push(product);
            scales.push(a.scales[s] * b.scales[t]);
        }
        let mut tests = vec![a.width(1) * b.width(1), products.len()];
        tests.retain(|&count| coding != Coding::Categories || count == products.len());
        tests.dedup();

        let (mut mains, mut lines) = (Vec::new(), Vec::new());
        for side in [a, b] {
            lines.extend(mains.len()..mains.len() + side.width(1));
            let width = side.width(if curved || table { 2 } else { 1 });
            mains.extend(side.columns.into_iter().take(width));
        }
        Self { mains, lines, products, scales, tests, known }
    }
}

/// One thread's access to the predictors as the settings have them, and then the covariates.
pub(super) struct Source<'a> {
    sides: [Variables<'a>; 2],
    width: usize,
    covariates: &'a [Vec<f64>],
    levels: usize,
    kernel: Kernel,
}

impl<'a> Source<'a> {
    pub fn new(inputs: Inputs<'a>) -> Self {
        let covariates = &inputs.response.covariates;
        Self { covariates, ..Self::of_predictors(inputs.data, inputs.settings, inputs.control) }
    }

    pub fn of_predictors(data: &'a Predictors, settings: Settings, control: &'a Control) -> Self {
        let side = || Variables::new(data, settings.binned.then_some(settings.bins), control);
        let (width, levels, kernel) = (data.width(), settings.bins.levels, control.kernel);
        Self { sides: [side(), side()], width, covariates: &[], levels, kernel }
    }

    /// A missing value counts as each column's mean.
    pub fn main(&mut self, column: usize, curve: usize) -> Result<Expansion> {
        let x = variable(&mut self.sides[0], self.covariates, self.width, column)?;
        Ok(Expansion::new(self.kernel, x, &known_rows(&[x]), self.levels, curve))
    }

    pub fn pair(
        &mut self,
        columns: [usize; 2],
        coding: Coding,
        curved: bool,
    ) -> Result<PairColumns> {
        let [first, second] = &mut self.sides;
        let a = variable(first, self.covariates, self.width, columns[0])?;
        let b = variable(second, self.covariates, self.width, columns[1])?;
        Ok(PairColumns::new(self.kernel, ordered(a, b), self.levels, coding, curved))
    }
}

fn variable<'a>(
    side: &'a mut Variables,
    covariates: &'a [Vec<f64>],
    width: usize,
    column: usize,
) -> Result<Variable<'a>> {
    match column.checked_sub(width) {
        Some(place) => Ok(Variable { values: &covariates[place], categorical: false }),
        None => side.get(column),
    }
}
