//! The test of two categorical variables, from sums over the cells of their table.
//!
//! The general fit spends a dense column on every indicator. Here a row adds only to its
//! own cell. Normal equations lose twice the digits that a basis does, so a pair near
//! collinearity or a perfect fit is handed back to the general fit.

mod design;
mod glm;
mod layout;
mod squares;
#[cfg(test)]
mod tests;

pub(crate) use layout::code_count;

use super::accuracy::Accuracy;
use super::column::Column;
use super::newton::Newton;
use super::{Response, Variable};
use crate::test::Test;
use crate::{Control, Result};
use design::Design;
use glm::{Model, SortedRows};
use layout::Layout;
use squares::Squares;

/// Beyond this, the dense algebra on the cells outweighs the pass over the rows.
pub(super) const MOST_CELLS: usize = 256;

/// The model of the covariates alone, over all rows.
pub(super) struct Baseline {
    /// Orthonormal, and orthogonal to the intercept.
    pub covariates: Vec<Column>,
    pub intercept: f64,
    pub slopes: Vec<f64>,
    /// The response; for the Gaussian family, its residual.
    pub target: Vec<f64>,
}

pub(super) struct CellFitter {
    baseline: Baseline,
    layout: Layout,
    squares: Squares,
    sorted: SortedRows,
    newton: Newton,
}

impl CellFitter {
    pub fn new(baseline: Baseline) -> Self {
        Self {
            squares: Squares::new(&baseline),
            baseline,
            layout: Layout::default(),
            sorted: SortedRows::default(),
            newton: Newton::default(),
        }
    }

    /// The outer `None` hands the pair back, and the inner says that the product adds no rank.
    /// `shape` is each variable's [`code_count`].
    pub fn test(
        &mut self,
        response: &Response,
        variables: [Variable; 2],
        shape: [usize; 2],
        control: &Control,
    ) -> Result<Option<Option<Test>>> {
        self.layout.assign(control.kernel, variables, shape);
        self.squares.add_up(control.kernel, &self.layout);
        let design = Design::new(shape, |slot| self.squares.count(slot));
        if design.interactions == 0 {
            return Ok(Some(None));
        }
        // Only the general fit gives the coefficient of a single product.
        if design.interactions == 1 {
            return Ok(None);
        }
        let Some(gain_over_rss) = self.squares.solve(&design, &self.layout) else {
            return Ok(None);
        };
        let n = design.cells.iter().map(|cell| cell.count).sum();
        if !response.family.is_least_squares() {
            return Ok(Some(Some(self.glm_test(response, &design, n, control)?)));
        }
        let (statistic, df) = (n as f64 * gain_over_rss.ln_1p(), design.interactions as u32);
        let rank = self.baseline.covariates.len() + design.cells.len();
        Ok(Some(Some(Test::new(response.family.reference, statistic, df, n, rank))))
    }

    fn glm_test(
        &mut self,
        response: &Response,
        design: &Design,
        n: usize,
        control: &Control,
    ) -> Result<Test> {
        let Self { baseline, layout, squares, sorted, newton } = self;
        sorted.arrange(response, baseline, layout, design);
        let totals: Vec<f64> = design.cells.iter().map(|cell| squares.total(cell.slot)).collect();
        let accuracy = Accuracy::new(response.family, n, totals.iter().sum());
        let mut minimise = |terms: Vec<Vec<usize>>, beta: &mut Vec<f64>| {
            let (family, rows, terms) = (response.family, &mut *sorted, &terms[..]);
            let mut model = Model { family, rows, terms, control };
            model.start_separated(design, &totals, beta);
            newton.minimise(&mut model, beta, accuracy.tolerance(), control)
        };

        // The first variable's levels stand in for the intercept.
        let slopes = baseline.slopes.len();
        let mut beta = baseline.slopes.clone();
        beta.resize(slopes + design.levels[0], baseline.intercept);
        beta.resize(slopes + design.main_effects, 0.0);
        let additive = design.cells.iter().map(|cell| cell.main_effects().collect()).collect();
        let smaller = minimise(additive, &mut beta)?;

        // The larger model has a coefficient for each cell.
        let effects = beta.split_off(slopes);
        let cells = design.cells.iter();
        beta.extend(cells.map(|cell| cell.main_effects().map(|term| effects[term]).sum::<f64>()));
        let larger = minimise((0..design.cells.len()).map(|cell| vec![cell]).collect(), &mut beta)?;
        Ok(accuracy.test(
            smaller - larger,
            design.interactions as u32,
            sorted.pearson(),
            beta.len(),
        ))
    }
}
