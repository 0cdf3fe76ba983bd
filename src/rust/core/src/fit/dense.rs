//! The general fit: any variables and family, on an orthonormal basis of dense columns.

use super::accuracy::{Accuracy, EXACT};
use super::basis::Basis;
use super::cells::{Baseline, code_count};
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
    /// How many rows they stand for.
    n: usize,
    /// The sum of their weights.
    weight: f64,
    observations: Observations,
    basis: Basis,
    /// The rank of the intercept and covariates, while `basis` has them for all rows.
    shared_rank: Option<usize>,
    /// Each variable's columns: itself centred, or its indicators.
    terms: [Vec<Column>; 2],
    widths: [usize; 2],
    /// What each variable's columns were multiplied by.
    scales: [f64; 2],
    residual: Column,
    weighted: Column,
    /// Of the last fit that took iterations.
    state: State,
}

impl<'a> DenseFitter<'a> {
    pub fn new(response: &'a Response, control: &'a Control) -> Self {
        Self {
            response,
            control,
            rows: Vec::new(),
            n: 0,
            weight: 0.0,
            observations: Observations::default(),
            basis: Basis::default(),
            shared_rank: None,
            terms: Default::default(),
            widths: [0; 2],
            scales: [1.0; 2],
            residual: Column::default(),
            weighted: Column::default(),
            state: State::default(),
        }
    }

    /// `None` for a response that is multinomial or not countable, or that the covariates all
    /// but fit.
    pub(super) fn baseline(&mut self) -> Result<Option<Baseline>> {
        let family = self.response.family;
        if family.outputs > 1 || !self.response.is_countable() || !self.begin(&[])? {
            return Ok(None);
        }
        self.centre_response();
        let (explained, _) = self.basis.project_out(self.control.kernel, &mut self.residual, 0);
        let residual = self.residual.values()[..self.n].to_vec();
        if residual.iter().map(|value| value * value).sum::<f64>() <= 1e-12 * explained {
            return Ok(None);
        }
        let mut beta = self.intercept_only();
        let target = if family.is_least_squares() {
            residual
        } else {
            self.minimise(self.basis.rank, beta)?;
            beta = self.state.point.clone();
            self.response.y.clone()
        };
        let (constant, covariates) = self.basis.columns().split_at(1);
        let (intercept, slopes) = (beta[0] * constant[0].values()[0], beta[1..].to_vec());
        Ok(Some(Baseline { covariates: covariates.to_vec(), intercept, slopes, target }))
    }

    pub(super) fn test_pair(&mut self, variables: [Variable; 2]) -> Result<Option<Test>> {
        if !self.begin(&variables)? {
            return Ok(None);
        }
        self.add_main_effect(0, variables[0])?;
        self.add_main_effect(1, variables[1])?;
        let null_rank = self.basis.rank;
        for first in &self.terms[0][..self.widths[0]] {
            for second in &self.terms[1][..self.widths[1]] {
                multiply(self.control.kernel, first, second, self.basis.candidate());
                self.basis.admit_for(&self.observations, self.control)?;
            }
        }
        Ok(self.compare(null_rank)?.map(|test| test.scaled(self.scales[0] * self.scales[1])))
    }

    pub(super) fn test_main(&mut self, a: Variable) -> Result<Option<Test>> {
        if !self.begin(&[a])? {
            return Ok(None);
        }
        let null_rank = self.basis.rank;
        self.add_main_effect(0, a)?;
        Ok(self.compare(null_rank)?.map(|test| test.scaled(self.scales[0])))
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
        let deviance = self.minimise(self.basis.rank, self.intercept_only())?.deviance;
        Ok(Some((&self.state.eta.values()[..self.rows.len()], deviance)))
    }

    /// Over all rows: an orthonormal basis of the intercept and covariates, in that
    /// order, and a multiple of the response's least-squares residual on them.
    pub fn covariate_space(&mut self) -> Result<(Vec<Vec<f64>>, Vec<f64>)> {
        self.begin(&[])?;
        self.centre_response();
        self.basis.project_out(self.control.kernel, &mut self.residual, 0);
        let unpadded = |column: &Column| column.values()[..self.n].to_vec();
        Ok((self.basis.columns().iter().map(unpadded).collect(), unpadded(&self.residual)))
    }

    /// Selects the rows and starts the basis. False if those rows allow no model.
    fn begin(&mut self, variables: &[Variable]) -> Result<bool> {
        let (response, kernel) = (self.response, self.control.kernel);
        let any_missing = |v: &Variable| v.values.iter().fold(false, |any, x| any | x.is_nan());
        let merged = self.merge_rows(variables);
        let all_rows = merged.is_none() && !variables.iter().any(any_missing);
        if let Some(rank) = self.shared_rank.take().filter(|_| all_rows) {
            (self.basis.rank, self.shared_rank) = (rank, Some(rank));
            return Ok(true);
        }
        let mut counts = merged.unwrap_or_else(|| {
            let complete = |&row: &u32| variables.iter().all(|v| !v.values[row as usize].is_nan());
            self.rows.clear();
            self.rows.extend((0..response.y.len() as u32).filter(complete));
            vec![1.0; self.rows.len()]
        });
        self.n = counts.iter().sum::<f64>() as usize;
        if self.n == 0 {
            return Ok(false);
        }
        response.gather(&self.rows, &mut self.observations);
        if !response.is_countable() {
            counts = self.rows.iter().map(|&row| response.weight(row as usize)).collect();
        }
        self.observations.weights = Column::from_values(&counts);
        if let Some(tree) = &self.observations.at_risk {
            tree.clear_idle(&mut self.observations.weights);
        }
        self.weight = self.observations.weight(kernel);
        if self.weight == 0.0 {
            return Ok(false);
        }
        let Observations { weights, y, .. } = &self.observations;
        self.basis.rank = 0;
        self.basis.candidate().sized(counts.len()).fill(1.0);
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

    /// How many codes each variable has, if there are any variables and all are categorical.
    pub(super) fn shape(&self, variables: &[Variable]) -> Option<Vec<usize>> {
        let codes = |variable: &Variable| code_count(self.control.kernel, variable.values);
        let categorical = !variables.is_empty() && variables.iter().all(|v| v.categorical);
        categorical.then(|| variables.iter().map(codes).collect())
    }

    pub(super) fn worth_merging(&self, slots: usize) -> bool {
        self.response.is_countable() && 2 * self.response.kind_count * slots < self.response.y.len()
    }

    /// Where categorical variables leave few distinct rows, selects one of each and
    /// returns how many it stands for.
    fn merge_rows(&mut self, variables: &[Variable]) -> Option<Vec<f64>> {
        let Response { kinds, kind_count, .. } = self.response;
        let sizes = self.shape(variables)?;
        let slots = Some(sizes.iter().product()).filter(|&slots| self.worth_merging(slots))?;
        let mut groups = vec![(0, 0_u32); kind_count * slots];
        'rows: for (row, &kind) in kinds.iter().enumerate() {
            let mut group = kind as usize;
            for (variable, size) in variables.iter().zip(&sizes) {
                if variable.values[row].is_nan() {
                    continue 'rows;
                }
                group = group * size + usize::from(variable.values[row] as u8);
            }
            groups[group] = (row as u32, groups[group].1 + 1);
        }
        groups.retain(|&(_, count)| count > 0);
        self.rows.clear();
        self.rows.extend(groups.iter().map(|&(row, _)| row));
        Some(groups.iter().map(|&(_, count)| count.into()).collect())
    }

    fn add_main_effect(&mut self, index: usize, variable: Variable) -> Result<()> {
        let (kernel, weights) = (self.control.kernel, &self.observations.weights);
        let (values, columns) = (&mut self.residual, &mut self.terms[index]);
        values.gather(variable.values, &self.rows);
        let mut occurs = [false; 256];
        if variable.categorical {
            values.values().iter().for_each(|&code| occurs[usize::from(code as u8)] = true);
        }
        let levels = (0..=u8::MAX).filter(|&code| occurs[usize::from(code)]).skip(1);
        let width = if variable.categorical { levels.clone().count() } else { 1 };
        columns.resize_with(width.max(columns.len()), Column::default);
        self.scales[index] = 1.0;
        if variable.categorical {
            for (column, level) in columns.iter_mut().zip(levels) {
                let indicators = column.sized(self.rows.len()).iter_mut();
                indicators.zip(values.values()).for_each(|(x, &code)| {
                    *x = f64::from(code == f64::from(level));
                });
            }
        } else {
            self.scales[index] = values.centre(kernel, weights, self.weight);
            std::mem::swap(values, &mut columns[0]);
        }
        self.widths[index] = width;
        for column in &columns[..width] {
            self.basis.candidate().0.clone_from(&column.0);
            self.basis.admit_for(&self.observations, self.control)?;
        }
        Ok(())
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
            self.least_squares(null_rank, df)
        } else {
            let smaller = self.minimise(null_rank, self.intercept_only())?;
            let Minimum { deviance, estimate, variance } =
                self.minimise(rank, self.state.point.clone())?;
            let (accuracy, pearson) = (self.accuracy(), self.state.derivatives.pearson);
            let test = accuracy.test(smaller.deviance - deviance, df, pearson, rank);
            let variance = variance * accuracy.dispersion(pearson, rank);
            if family.outputs == 1 { test.with_effect(estimate, variance) } else { test }
        };
        Ok(Some(test.scaled(self.basis.last_scale * self.response.unit)))
    }

    /// Returns what the response was multiplied by.
    fn centre_response(&mut self) -> f64 {
        self.residual.0.clone_from(&self.observations.y.0);
        self.residual.centre(self.control.kernel, &self.observations.weights, self.weight)
    }

    /// The statistic is `n ln(RSS0 / RSS1)`, finite even for a perfect fit.
    fn least_squares(&mut self, null_rank: usize, df: u32) -> Test {
        let (kernel, rank) = (self.control.kernel, self.basis.rank);
        let factor = self.centre_response();
        self.basis.rank = null_rank;
        let (explained, _) = self.basis.project_out(kernel, &mut self.residual, 0);
        self.basis.rank = rank;
        let (gain, estimate) = self.basis.project_out(kernel, &mut self.residual, null_rank);
        multiply(kernel, &self.residual, &self.observations.weights, &mut self.weighted);
        let left = dot(kernel, &self.residual, &self.weighted);
        let floor = PERFECT_FIT * (explained + gain + left);
        let ratio = if gain <= floor { 0.0 } else { gain / left.max(floor) };
        let statistic = self.n as f64 * ratio.ln_1p();
        let test = Test::new(self.response.family.reference, statistic, df, self.n, rank);
        test.with_effect(estimate, left / (self.n - rank) as f64).scaled(1.0 / factor)
    }

    /// The coefficients of the model that fits the mean.
    fn intercept_only(&self) -> Vec<f64> {
        let (family, n) = (self.response.family, self.weight);
        vec![(family.link)(self.response_total() / n) * n.sqrt(); family.outputs]
    }

    fn response_total(&self) -> f64 {
        dot(self.control.kernel, &self.observations.y, &self.observations.weights)
    }

    fn accuracy(&self) -> Accuracy {
        Accuracy::new(self.response.family, self.n, self.response_total())
    }

    /// The least deviance on the first `rank` columns, from the smaller model `beta`.
    fn minimise(&mut self, rank: usize, mut beta: Vec<f64>) -> Result<Minimum> {
        let (family, precision) = (self.response.family, self.accuracy().precision(EXACT));
        let (columns, space) = (&self.basis.columns()[..rank], std::mem::take(&mut self.state));
        let mut model = Glm::plain(family, &self.observations, columns, self.control, space);
        beta.resize(rank * family.outputs, 0.0);
        let minimum = model.minimise_from(beta, precision);
        self.state = model.state;
        minimum
    }
}
