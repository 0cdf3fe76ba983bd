//! Exact fits, in double precision.
//!
//! There is one least-squares fit, on a [`basis`], and one likelihood, [`glm`], which [`newton`]
//! minimises. A [`Fitter`] makes the named methods' tests of them.

pub(crate) mod accuracy;
pub(crate) mod algebra;
mod at_risk;
pub(crate) mod basis;
mod cells;
pub(crate) mod cholesky;
pub(crate) mod column;
mod cox;
mod dense;
pub(crate) mod family;
pub(crate) mod glm;
pub(crate) mod math;
mod merged;
pub(crate) mod newton;
mod paper_model;
pub(crate) mod regressors;
mod response;
mod variable;

pub(crate) use accuracy::PERFECT_FIT;
pub(crate) use cells::code_count;
pub use family::Family;
pub(crate) use family::{Bound, Traits};
pub use paper_model::{Goodness, MatrixFit, compare_fits, fit_matrix, orthonormal};
pub use response::{Response, RowExtras};
pub use variable::Variable;
pub(crate) use variable::ordered;

use crate::test::Test;
use crate::{Control, Result};
use cells::{CellFitter, MOST_CELLS};
use dense::DenseFitter;

/// One thread's space for testing terms against one response.
pub struct Fitter<'a> {
    response: &'a Response,
    control: &'a Control,
    pub(crate) dense: DenseFitter<'a>,
    /// Made for the first pair that needs it. The inner `None` is a response that it cannot serve.
    cells: Option<Option<CellFitter>>,
}

impl<'a> Fitter<'a> {
    pub fn new(response: &'a Response, control: &'a Control) -> Self {
        Self { response, control, dense: DenseFitter::new(response, control), cells: None }
    }

    /// `y ~ covariates + a + b` against `y ~ covariates + a * b`, on the complete rows.
    /// The df is the rank that the product adds; with none there is no test.
    pub fn test_pair(&mut self, a: Variable, b: Variable) -> Result<Option<Test>> {
        let variables = ordered(a, b);
        match self.test_by_cells(variables)? {
            Some(test) => Ok(test),
            None => self.dense.test_pair(variables),
        }
    }

    /// `y ~ covariates` against `y ~ covariates + a`, on the complete rows.
    pub fn test_main(&mut self, a: Variable) -> Result<Option<Test>> {
        self.dense.test_main(a)
    }

    /// The outer `None` is where the pair needs the general fit, or is quicker there.
    fn test_by_cells(&mut self, variables: [Variable; 2]) -> Result<Option<Option<Test>>> {
        let Some(&[height, width]) = merged::shape(self.control.kernel, &variables).as_deref()
        else {
            return Ok(None);
        };
        if height * width > MOST_CELLS || self.response.worth_merging(height * width) {
            return Ok(None);
        }
        if self.cells.is_none() {
            self.cells = Some(self.dense.baseline()?.map(CellFitter::new));
        }
        match self.cells.as_mut().and_then(Option::as_mut) {
            Some(cells) => cells.test(self.response, variables, [height, width], self.control),
            None => Ok(None),
        }
    }
}
