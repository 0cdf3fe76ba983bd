//! The model columns of a pair, and of a term of the background.

use super::columns::Columns;
use super::encoded::Encoded;
use super::model::Term;
use super::settings::Coding;
use crate::Result;
use crate::fit::column::{Column, product};
use crate::simd::Kernel;
use std::sync::Arc;

/// A pair in one coding. Its products come in the order in which they are fitted: those of the
/// lines and then, for a table, the others.
pub(crate) struct Pairing {
    /// In an order set by their values, which makes pairs of duplicate columns tie exactly.
    pub columns: [usize; 2],
    pub sides: [Arc<Encoded>; 2],
    /// How far the main effects are curved.
    pub curve: usize,
    /// How many products each test takes: one number, or two where both codings apply.
    pub tests: Vec<usize>,
}

impl Pairing {
    /// Unless `curved`, only a table has main effects beyond the lines.
    pub fn new(
        from: Columns,
        mut columns: [usize; 2],
        coding: Coding,
        curved: bool,
    ) -> Result<Self> {
        let mut sides = [from.get(columns[0])?, from.get(columns[1])?];
        if sides[0].hash > sides[1].hash {
            sides.reverse();
            columns.reverse();
        }
        let [a, b] = &sides;
        let table = coding != Coding::Additive && a.is_discrete() && b.is_discrete();
        let count = |curve| a.width(curve) * b.width(curve);
        let mut tests = vec![count(1), count(if table { 2 } else { 1 })];
        tests.drain(..usize::from(coding == Coding::Categories || tests[0] == tests[1]));
        Ok(Self { columns, sides, curve: if curved || table { 2 } else { 1 }, tests })
    }

    pub fn mains(&self, kernel: Kernel) -> [Vec<Column>; 2] {
        [0, 1].map(|side| self.sides[side].columns(kernel, self.curve))
    }

    /// Which of the two sides' columns each product multiplies.
    fn factors(&self) -> impl Iterator<Item = (usize, usize)> {
        let [lines, all] = [1, self.curve].map(|c| [0, 1].map(|side| self.sides[side].width(c)));
        let grid = |[a, b]: [usize; 2]| (0..a).flat_map(move |s| (0..b).map(move |t| (s, t)));
        let further = grid(all).filter(move |&(s, t)| s >= lines[0] || t >= lines[1]);
        grid(lines).chain(further).take(self.tests[self.tests.len() - 1])
    }

    pub fn products(&self, kernel: Kernel, [a, b]: &[Vec<Column>; 2]) -> Vec<Column> {
        self.factors().map(|(s, t)| product(kernel, &a[s], &b[t])).collect()
    }

    /// What the raw product was multiplied by in a product's column.
    pub fn scale(&self, place: usize) -> f64 {
        let (s, t) = self.factors().nth(place).expect("a product");
        self.sides[0].scales[s] * self.sides[1].scales[t]
    }

    /// The rows in which a side is missing, in order.
    pub fn missing(&self) -> Vec<u32> {
        let mut rows = [&self.sides[0].missing[..], &self.sides[1].missing].concat();
        rows.sort();
        rows.dedup();
        rows
    }

    /// The main effects and then the products.
    pub fn all(&self, kernel: Kernel) -> Vec<Column> {
        let mains = self.mains(kernel);
        let products = self.products(kernel, &mains);
        mains.into_iter().flatten().chain(products).collect()
    }
}

pub(super) fn columns_of(from: Columns, terms: &[Term]) -> Result<Vec<Column>> {
    let (kernel, mut all) = (from.control.kernel, Vec::new());
    for &term in terms {
        all.extend(match term {
            Term::Main { column, curve } => from.get(column)?.columns(kernel, curve),
            Term::Pair { columns, table } => {
                Pairing::new(from, columns, Coding::of(table), false)?.all(kernel)
            }
        });
    }
    Ok(all)
}
