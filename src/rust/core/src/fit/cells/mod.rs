//! The test of two categorical variables, from sums over the cells of their table.
//!
//! The general fit spends a dense column on every indicator. Here a row adds only to its
//! own cell. For two markers and ten covariates on 2,000 rows, least squares is then 8 times as
//! fast, and a logistic fit twice. Normal equations lose twice the digits that a basis does, so a
//! pair near collinearity or a perfect fit is handed back to the general fit.

mod design;
mod layout;
mod sorted;
mod squares;
#[cfg(test)]
mod tests;

pub(crate) use layout::{Baseline, code_count};

use super::accuracy::{Accuracy, EXACT};
use super::glm::{Glm, State};
use super::{Response, Variable};
use crate::test::Test;
use crate::{Control, Result};
use design::{Cell, Design};
use layout::Layout;
use sorted::{Indicators, SortedRows};
use squares::Squares;

/// Beyond this, the dense algebra on the cells outweighs the pass over the rows.
pub(super) const MOST_CELLS: usize = 256;
/// Far enough that a separated cell's deviance is negligible; steps would gain 1 at a time.
const SEPARATED: f64 = 30.0;

pub(super) struct CellFitter {
    baseline: Baseline,
    layout: Layout,
    squares: Squares,
    sorted: SortedRows,
    state: State,
}

impl CellFitter {
    pub fn new(baseline: Baseline) -> Self {
        Self {
            squares: Squares::new(&baseline),
            baseline,
            layout: Layout::default(),
            sorted: SortedRows::default(),
            state: State::default(),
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
        let Self { baseline, layout, squares, sorted, state } = self;
        sorted.arrange(response, baseline, layout, design);
        let totals =
            || design.cells.iter().map(|cell| (squares.total(cell.slot), cell.count as f64));
        let (family, slopes) = (response.family, baseline.slopes.len());
        let accuracy = Accuracy::new(family, n, totals().map(|(total, _)| total).sum());
        let minimise = |by_cell: Vec<Vec<usize>>, mut beta: Vec<f64>, state: &mut State| {
            // A term whose rows all have the least response, or the greatest, starts far off.
            for (term, effect) in beta[slopes..].iter_mut().enumerate() {
                let own = totals().zip(&by_cell).filter(|(_, terms)| terms.contains(&term));
                let (total, count) =
                    own.fold((0.0, 0.0), |sum, (cell, _)| (sum.0 + cell.0, sum.1 + cell.1));
                let at_ceiling = family.ceiling == Some(total / count);
                *effect += SEPARATED * (f64::from(at_ceiling) - f64::from(total == 0.0));
            }
            let columns = Indicators { rows: sorted, terms: beta.len() - slopes, by_cell };
            let mut model =
                Glm::plain(family, &sorted.observations, &columns, control, std::mem::take(state));
            let minimum = model.minimise_from(beta, accuracy.precision(EXACT));
            *state = model.state;
            minimum.map(|minimum| minimum.deviance)
        };

        // The first variable's levels stand in for the intercept.
        let mut beta = baseline.slopes.clone();
        beta.resize(slopes + design.levels[0], baseline.intercept);
        beta.resize(slopes + design.main_effects, 0.0);
        let additive = design.cells.iter().map(|cell| cell.main_effects().collect()).collect();
        let smaller = minimise(additive, beta, state)?;

        // The larger model has a coefficient for each cell.
        let (covariates, effects) = state.point.split_at(slopes);
        let effect = |cell: &Cell| cell.main_effects().map(|term| effects[term]).sum();
        let beta = covariates.iter().copied().chain(design.cells.iter().map(effect)).collect();
        let larger =
            minimise((0..design.cells.len()).map(|cell| vec![cell]).collect(), beta, state)?;
        let (df, pearson) = (design.interactions as u32, state.derivatives.pearson);
        Ok(accuracy.test(smaller - larger, df, pearson, state.point.len()))
    }
}
