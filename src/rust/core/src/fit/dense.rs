//! The general fit: any variables and family, on an orthonormal basis of dense columns.

use super::accuracy::{Accuracy, EXACT};
use super::basis::Basis;
use super::cells::Baseline;
use super::column::{Column, dot, multiply};
use super::family::Observations;
use super::glm::{Glm, Minimum, State};
use super::{PERFECT_FIT, Response, Variable};
use crate::test::Test;
use crate::{Control, Result};

pub(crate) struct DenseFitter<'a> {
    response: &'a Response,
    control: &'a Control,
    /// The analysed rows in the current fit.
    rows: Vec<u32>,
    /// How many rows they stand for, and the sum of their weights.
    n: usize,
    weight: f64,
    pub(super) observations: Observations,
    pub(super) basis: Basis,
    /// The rank of the intercept and covariates, while `basis` has them for all rows.
    shared_rank: Option<usize>,
    /// Each variable's columns: itself centred, or its indicators.
    terms: [Vec<Column>; 2],
    /// Of the last least-squares fit, and of the last that took iterations.
    pub(super) residual: Column,
    pub(super) state: State,
}

/// A least-squares fit of the response, once that is centred and multiplied by `factor`.
pub(super) struct Squares {
    pub factor: f64,
    /// What the smaller model explains, what the further columns add, and what is left.
    pub explained: f64,
    pub gain: f64,
    pub left: f64,
    /// The last column's coefficient.
    pub estimate: f64,
}

impl<'a> DenseFitter<'a> {
    pub fn new(response: &'a Response, control: &'a Control) -> Self {
        let (rows, n, weight, observations, basis, shared_rank, terms, residual, state) =
            Default::default();
        Self {
            response,
            control,
            rows,
            n,
            weight,
            observations,
            basis,
            shared_rank,
            terms,
            residual,
            state,
        }
    }

    /// `None` for a response that is multinomial or not countable, or that the covariates all
    /// but fit.
    pub(super) fn baseline(&mut self) -> Result<Option<Baseline>> {
        let family = self.response.family;
        if family.outputs > 1 || !self.response.is_countable() || !self.begin(&[])? {
            return Ok(None);
        }
        let Squares { gain, left, .. } = self.least_squares(0);
        if left <= 1e-12 * gain {
            return Ok(None);
        }
        let (mut beta, mut target) =
            (self.intercept_only(), self.residual.values()[..self.n].to_vec());
        if !family.is_least_squares() {
            self.minimise(self.basis.rank, beta, EXACT)?;
            (beta, target) = (self.state.point.clone(), self.response.y.clone());
        }
        let (constant, covariates) = self.basis.columns().split_at(1);
        let (intercept, slopes) = (beta[0] * constant[0].values()[0], beta[1..].to_vec());
        Ok(Some(Baseline { covariates: covariates.to_vec(), intercept, slopes, target }))
    }

    pub(super) fn test_pair(&mut self, variables: [Variable; 2]) -> Result<Option<Test>> {
        if !self.begin(&variables)? {
            return Ok(None);
        }
        let scale =
            self.add_main_effect(0, variables[0])? * self.add_main_effect(1, variables[1])?;
        let null_rank = self.basis.rank;
        for first in &self.terms[0] {
            for second in &self.terms[1] {
                multiply(self.control.kernel, first, second, self.basis.candidate());
                self.basis.admit_for(&self.observations, self.control)?;
            }
        }
        Ok(self.compare(null_rank)?.map(|test| test.scaled(scale)))
    }

    pub(super) fn test_main(&mut self, a: Variable) -> Result<Option<Test>> {
        if !self.begin(&[a])? {
            return Ok(None);
        }
        let null_rank = self.basis.rank;
        let scale = self.add_main_effect(0, a)?;
        Ok(self.compare(null_rank)?.map(|test| test.scaled(scale)))
    }

    /// The linear predictor and deviance of `y ~ covariates + a` over the complete rows, for a
    /// numeric `a` or none, and a binomial or Poisson response.
    pub fn linear_predictor(&mut self, a: Option<Variable>) -> Result<Option<(&[f64], f64)>> {
        if !self.begin(a.as_slice())? {
            return Ok(None);
        }
        if let Some(a) = a {
            self.add_main_effect(0, a)?;
        }
        let deviance = self.minimise(self.basis.rank, self.intercept_only(), EXACT)?.deviance;
        Ok(Some((&self.state.eta.values()[..self.rows.len()], deviance)))
    }

    /// Over all rows: an orthonormal basis of the intercept and covariates, in that
    /// order, and a multiple of the response's least-squares residual on them.
    pub fn covariate_space(&mut self) -> Result<(Vec<Vec<f64>>, Vec<f64>)> {
        self.begin(&[])?;
        self.least_squares(0);
        let unpadded = |column: &Column| column.values()[..self.n].to_vec();
        Ok((self.basis.columns().iter().map(unpadded).collect(), unpadded(&self.residual)))
    }

    /// Selects the rows and starts the basis. False if those rows allow no model.
    fn begin(&mut self, variables: &[Variable]) -> Result<bool> {
        let (response, kernel) = (self.response, self.control.kernel);
        let any_missing = |v: &Variable| v.values.iter().fold(false, |any, x| any | x.is_nan());
        let merged = response.merge_rows(kernel, variables);
        let all_rows = merged.is_none() && !variables.iter().any(any_missing);
        if let Some(rank) = self.shared_rank.take().filter(|_| all_rows) {
            (self.basis.rank, self.shared_rank) = (rank, Some(rank));
            return Ok(true);
        }
        let (rows, counts) = merged.unwrap_or_else(|| {
            let complete = |&row: &u32| variables.iter().all(|v| !v.values[row as usize].is_nan());
            let rows: Vec<u32> = (0..response.y.len() as u32).filter(complete).collect();
            let counts = vec![1.0; rows.len()];
            (rows, counts)
        });
        if rows.is_empty() || !self.select(rows, counts) {
            return Ok(false);
        }
        let Observations { weights, y, .. } = &self.observations;
        self.basis.candidate().sized(self.rows.len()).fill(1.0);
        self.basis.admit(kernel, weights);
        for covariate in &response.covariates {
            self.basis.candidate().gather(covariate, &self.rows);
            self.basis.candidate().centre(kernel, weights, self.weight);
            self.basis.admit_for(&self.observations, self.control)?;
        }
        let varies = y.values().iter().any(|&value| value != y.values()[0]);
        self.shared_rank = (all_rows && varies).then_some(self.basis.rank);
        Ok(varies)
    }

    /// Takes some rows, each of which stands for so many, and empties the basis. False if none
    /// of them counts.
    pub(super) fn select(&mut self, rows: Vec<u32>, mut counts: Vec<f64>) -> bool {
        self.response.gather(&rows, &mut self.observations);
        self.n = counts.iter().sum::<f64>() as usize;
        counts
            .iter_mut()
            .zip(&rows)
            .for_each(|(count, &row)| *count *= self.response.weight(row as usize));
        self.observations.weights = Column::from_values(&counts);
        if let Some(tree) = &self.observations.at_risk {
            tree.clear_idle(&mut self.observations.weights);
        }
        (self.rows, self.weight) = (rows, self.observations.weight(self.control.kernel));
        self.basis.rank = 0;
        self.weight > 0.0
    }

    /// Returns what the variable's columns were multiplied by.
    fn add_main_effect(&mut self, index: usize, variable: Variable) -> Result<f64> {
        let (values, columns, mut scale) = (&mut self.residual, &mut self.terms[index], 1.0);
        values.gather(variable.values, &self.rows);
        if variable.categorical {
            let mut occurs = [false; 256];
            values.values().iter().for_each(|&code| occurs[usize::from(code as u8)] = true);
            let levels = (0..=u8::MAX).filter(|&code| occurs[usize::from(code)]).skip(1);
            columns.resize_with(levels.clone().count(), Column::default);
            for (column, level) in columns.iter_mut().zip(levels) {
                let indicators = column.sized(self.rows.len()).iter_mut().zip(values.values());
                indicators.for_each(|(x, &code)| *x = f64::from(code == f64::from(level)));
            }
        } else {
            scale = values.centre(self.control.kernel, &self.observations.weights, self.weight);
            columns.resize_with(1, Column::default);
            std::mem::swap(values, &mut columns[0]);
        }
        for column in columns {
            self.basis.candidate().0.clone_from(&column.0);
            self.basis.admit_for(&self.observations, self.control)?;
        }
        Ok(scale)
    }

    /// The linear predictors that the response needs in the current rows.
    fn outputs(&self) -> usize {
        let (outputs, y) = (self.response.family.outputs, self.observations.y.values());
        if outputs == 1 {
            1
        } else {
            (0..=outputs).filter(|&k| y.contains(&(k as f64))).count() - 1
        }
    }

    /// Tests the basis against its first `null_rank` columns.
    fn compare(&mut self, null_rank: usize) -> Result<Option<Test>> {
        let (family, rank) = (self.response.family, self.basis.rank);
        if rank == null_rank || (family.has_dispersion() && self.n <= rank) {
            return Ok(None);
        }
        let df = ((rank - null_rank) * self.outputs()) as u32;
        let test = if family.is_least_squares() {
            // The statistic is `n ln(RSS0 / RSS1)`, finite even for a perfect fit.
            let Squares { factor, explained, gain, left, estimate } = self.least_squares(null_rank);
            let floor = PERFECT_FIT * (explained + gain + left);
            let test = self.accuracy().test(
                if gain > floor { gain } else { 0.0 },
                df,
                left.max(floor),
                rank,
            );
            test.with_effect(estimate, left / (self.n - rank) as f64).scaled(1.0 / factor)
        } else {
            let smaller = self.minimise(null_rank, self.intercept_only(), EXACT)?;
            let larger = self.minimise(rank, self.state.point.clone(), EXACT)?;
            let (accuracy, pearson) = (self.accuracy(), self.state.derivatives.pearson);
            let test = accuracy.test(smaller.deviance - larger.deviance, df, pearson, rank);
            let variance = larger.variance * accuracy.dispersion(pearson, rank);
            if family.outputs == 1 { test.with_effect(larger.estimate, variance) } else { test }
        };
        Ok(Some(test.scaled(self.basis.last_scale * self.response.unit)))
    }

    /// Fits the first `null_rank` columns, then the rest.
    pub(super) fn least_squares(&mut self, null_rank: usize) -> Squares {
        let (kernel, weights) = (self.control.kernel, &self.observations.weights);
        let (basis, residual, mut weighted) = (&self.basis, &mut self.residual, Column::default());
        residual.0.clone_from(&self.observations.y.0);
        let factor = residual.centre(kernel, weights, self.weight);
        let (explained, _) = basis.project_out(kernel, residual, 0..null_rank);
        let (gain, estimate) = basis.project_out(kernel, residual, null_rank..basis.rank);
        multiply(kernel, residual, weights, &mut weighted);
        Squares { factor, explained, gain, left: dot(kernel, residual, &weighted), estimate }
    }

    /// The coefficients of the model that fits the mean.
    pub(super) fn intercept_only(&self) -> Vec<f64> {
        let (family, n) = (self.response.family, self.weight);
        vec![
            (family.link)(self.observations.total(self.control.kernel) / n) * n.sqrt();
            family.outputs
        ]
    }

    fn accuracy(&self) -> Accuracy {
        Accuracy::new(self.response.family, self.n, self.observations.total(self.control.kernel))
    }

    /// The least deviance on the first `rank` columns, from the smaller model `beta`.
    pub(super) fn minimise(
        &mut self,
        rank: usize,
        mut beta: Vec<f64>,
        within: f64,
    ) -> Result<Minimum> {
        let (family, precision) = (self.response.family, self.accuracy().precision(within));
        let (columns, space) = (&self.basis.columns()[..rank], std::mem::take(&mut self.state));
        let mut model = Glm::plain(family, &self.observations, columns, self.control, space);
        beta.resize(rank * family.outputs, 0.0);
        let minimum = model.minimise_from(beta, precision);
        self.state = model.state;
        minimum
    }
}
