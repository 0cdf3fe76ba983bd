//! The likelihood of a generalised linear model, with an offset and a quadratic penalty.

use super::accuracy::Accuracy;
pub(crate) use super::accuracy::Precision;
use super::column::{Column, dot};
use super::family::{Derivatives, Differentiate, Observations, Traits};
use super::math::{exp, ln};
use super::newton::{Likelihood, Newton, Tolerance};
use super::regressors::{Regressors, square, square_mut};
use crate::{Control, Result};
use ndarray::{Array4, s};

/// `constant - 2 βᵀ linear + βᵀ matrix β`, for as many leading coefficients as `β` has.
pub(crate) struct Penalty {
    pub constant: f64,
    pub linear: Vec<f64>,
    /// Its lower triangle is read.
    pub matrix: Vec<f64>,
}

impl Penalty {
    pub fn diagonal(entries: &[f64]) -> Self {
        let mut matrix = vec![0.0; entries.len() * entries.len()];
        matrix.iter_mut().step_by(entries.len() + 1).zip(entries).for_each(|(m, &e)| *m = e);
        Self { constant: 0.0, linear: vec![0.0; entries.len()], matrix }
    }

    /// Its value at `beta`. Adds its part to the score and the information.
    fn apply(&self, beta: &[f64], score: &mut [f64], info: &mut [f64]) -> f64 {
        let (matrix, mut info, mut value) = (square(&self.matrix), square_mut(info), self.constant);
        for a in 0..beta.len() {
            let entry = |b: usize| matrix[[a.max(b), a.min(b)]];
            let pull: f64 = beta.iter().enumerate().map(|(b, beta)| entry(b) * beta).sum();
            score[a] += self.linear[a] - pull;
            value += beta[a] * (pull - 2.0 * self.linear[a]);
            (0..=a).for_each(|b| info[[a, b]] += entry(b));
        }
        value.max(0.0)
    }
}

/// A fit uses some leading columns, or none. The state has the score and information of them
/// all, so that a larger model can go on from a smaller one. With several linear predictors,
/// coefficients go by column, then linear predictor.
pub(crate) struct Glm<'a, R: ?Sized = [Column]> {
    pub family: Traits,
    pub rows: &'a Observations,
    /// The linear predictor where every coefficient is 0, without the rows' own offset. An
    /// empty column stands for zeros.
    pub offset: &'a Column,
    pub columns: &'a R,
    pub penalty: Option<&'a Penalty>,
    pub control: &'a Control,
    pub state: State,
}

/// A model at the last point evaluated.
#[derive(Clone, Default)]
pub(crate) struct State {
    /// With a coefficient for each of the model's columns.
    pub point: Vec<f64>,
    pub eta: Column,
    pub derivatives: Derivatives,
    pub penalty: f64,
    pub score: Vec<f64>,
    /// Its lower triangle, by the rows' curvatures alone. For survival times that overstates it.
    pub info: Vec<f64>,
}

impl State {
    pub fn deviance(&self) -> f64 {
        self.derivatives.deviance + self.penalty
    }

    /// The sum of the squared Pearson residuals, with the penalty.
    pub fn squares(&self) -> f64 {
        let Derivatives { slopes, curvatures, .. } = &self.derivatives;
        let rows = slopes.values().iter().zip(curvatures.values()).filter(|row| *row.1 > 0.0);
        self.penalty + rows.map(|(slope, curvature)| slope * slope / curvature).sum::<f64>()
    }
}

/// The least penalised deviance, with the last coefficient and its variance at a dispersion of 1.
pub(crate) struct Minimum {
    pub deviance: f64,
    pub estimate: f64,
    pub variance: f64,
}

impl<'a, R: Regressors + ?Sized> Glm<'a, R> {
    /// With no offset and no penalty. Only the memory of `space` is used.
    pub fn plain(
        family: Traits,
        rows: &'a Observations,
        columns: &'a R,
        control: &'a Control,
        mut space: State,
    ) -> Self {
        static ZEROS: Column = Column(Vec::new());
        space.point.clear();
        Self { family, rows, offset: &ZEROS, columns, penalty: None, control, state: space }
    }

    /// Fits the first `rank` columns, from the last point evaluated or else from 0.
    pub fn minimise(&mut self, rank: usize, precision: Precision) -> Result<Minimum> {
        let mut beta = self.state.point.clone();
        beta.resize(rank * self.family.outputs, 0.0);
        self.minimise_from(beta, precision)
    }

    /// Fits as many columns as `beta` has coefficients for.
    pub fn minimise_from(&mut self, beta: Vec<f64>, precision: Precision) -> Result<Minimum> {
        self.descend(beta, 0.0, precision)
    }

    /// [`Self::minimise`] on columns that are orthonormal at the offset, where they have these
    /// `scores`. Near there, a score is as good as Newton's step, and costs far less. So the fit
    /// starts with two such steps, unless they go too far to trust.
    pub fn minimise_orthonormal(
        &mut self,
        scores: &[f64],
        precision: Precision,
    ) -> Result<Minimum> {
        let size = scores.len();
        if size == 0 {
            return self.minimise(0, precision);
        }
        self.differentiate(scores);
        let slope = |column| dot(self.control.kernel, column, &self.state.derivatives.slopes);
        let mut step: Vec<f64> = self.columns.dense()[..size].iter().map(slope).collect();
        if let Some(penalty) = self.penalty {
            penalty.apply(scores, &mut step, &mut vec![0.0; size * size]);
        }
        let [first, second] = [scores, &step].map(|step| step.iter().map(|x| x * x).sum::<f64>());
        let beta: Vec<f64> = scores.iter().zip(&step).map(|(a, b)| a + b).collect();
        let trusted = second < 0.1 * first && self.move_to(&beta)?.is_finite();
        let rows = self.state.eta.values().iter().zip(self.offset.values());
        if trusted && rows.fold(true, |near, (eta, offset)| near & ((eta - offset).abs() < 2.0)) {
            self.descend(beta, second, precision)
        } else {
            self.minimise_from(vec![0.0; size], precision)
        }
    }

    /// `promised` is what the step that led to `beta` promised, or 0.
    fn descend(
        &mut self,
        mut beta: Vec<f64>,
        promised: f64,
        precision: Precision,
    ) -> Result<Minimum> {
        let (family, control) = (self.family, self.control);
        let total = if family.needs_log_y { self.rows.total(control.kernel) } else { 0.0 };
        let n = self.rows.weight(control.kernel).round() as usize;
        let tolerance = Accuracy::new(family, n, total).tolerance(precision);
        let mut newton = Newton::default();
        let deviance = if family.observed.is_some() {
            self.differentiate_by(family.observed);
            let deviance = newton.minimise(self, &mut beta, tolerance, control);
            self.differentiate_by(family.differentiate);
            // No step is taken. The state and the variance get the expected curvatures.
            newton.minimise(self, &mut beta, Tolerance::absolute(f64::INFINITY, 0.0), control)?;
            deviance?
        } else {
            newton.resume(self, &mut beta, promised, tolerance, control)?
        };
        let (estimate, variance) = newton.last_coefficient(&beta);
        Ok(Minimum { deviance, estimate, variance })
    }

    fn differentiate_by(&mut self, differentiate: Option<Differentiate>) {
        self.family.differentiate = differentiate;
        self.state.point.clear();
    }

    /// Brings the state to `beta`, and returns the deviance.
    fn move_to(&mut self, beta: &[f64]) -> Result<f64> {
        let mut point = beta.to_vec();
        point.resize(self.columns.width() * self.family.outputs, 0.0);
        if point.is_empty() || point != self.state.point {
            self.control.check()?;
            [self.state.info, self.state.score] = if self.family.differentiate.is_some() {
                self.differentiate(beta);
                self.columns.sums(&self.state.derivatives, self.control)?
            } else {
                self.multinomial_sums(&point)?
            };
            let State { score, info, .. } = &mut self.state;
            self.state.penalty = self.penalty.map_or(0.0, |own| own.apply(&point, score, info));
            self.state.point = point;
        }
        Ok(self.state.deviance())
    }

    fn predict(&mut self, beta: &[f64]) {
        let eta = &mut self.state.eta;
        self.state.point.clear();
        eta.0.clone_from(&self.offset.0);
        eta.sized(self.rows.y.values().len());
        self.columns.add_to(self.control.kernel, beta, eta);
    }

    /// Sets the linear predictor and the rows' derivatives alone.
    fn differentiate(&mut self, beta: &[f64]) {
        self.predict(beta);
        let differentiate = self.family.differentiate.expect("one linear predictor");
        differentiate(self.control.kernel, self.rows, &self.state.eta, &mut self.state.derivatives);
    }

    /// For each class but the first, its probability in each row. Sets the deviance.
    fn class_shares(&mut self, beta: &[f64]) -> Vec<Column> {
        let outputs = self.family.outputs;
        let predict = |k: usize| {
            self.predict(&beta.iter().skip(k).step_by(outputs).copied().collect::<Vec<_>>());
            self.state.eta.clone()
        };
        let (mut shares, mut deviance): (Vec<Column>, _) =
            ((0..outputs).map(predict).collect(), 0.0);
        let rows = self.rows.weights.values().iter().zip(self.rows.y.values());
        for (row, (&weight, &class)) in rows.enumerate() {
            let own = if class == 0.0 { 0.0 } else { shares[class as usize - 1].values()[row] };
            let top = shares.iter().fold(0.0, |top: f64, eta| top.max(eta.values()[row]));
            let mut total = exp(-top);
            for share in shares.iter_mut().map(|eta| &mut eta.values_mut()[row]) {
                *share = exp(*share - top);
                total += *share;
            }
            shares.iter_mut().for_each(|share| share.values_mut()[row] /= total);
            deviance += 2.0 * weight * (top - own + ln(total));
        }
        self.state.derivatives.deviance = deviance;
        shares
    }

    /// The information and the score, from those of each pair of linear predictors.
    fn multinomial_sums(&mut self, beta: &[f64]) -> Result<[Vec<f64>; 2]> {
        let (shares, by_row) = (self.class_shares(beta), &mut self.state.derivatives);
        let (weights, y) = (self.rows.weights.values(), self.rows.y.values());
        let (outputs, width) = (shares.len(), self.columns.width());
        let (mut info, mut score) =
            (Array4::zeros((width, outputs, width, outputs)), vec![0.0; beta.len()]);
        for (k, l) in (0..outputs).flat_map(|k| (0..=k).map(move |l| (k, l))) {
            self.control.check()?;
            let (slopes, curvatures) =
                (by_row.slopes.sized(y.len()), by_row.curvatures.sized(y.len()));
            for (row, (share, other)) in
                shares[k].values().iter().zip(shares[l].values()).enumerate()
            {
                slopes[row] = weights[row] * (f64::from(y[row] == (k + 1) as f64) - share);
                curvatures[row] = weights[row] * share * (f64::from(k == l) - other);
            }
            let [block, slopes] = self.columns.sums(by_row, self.control)?;
            score
                .iter_mut()
                .skip(k)
                .step_by(outputs)
                .zip(slopes)
                .for_each(|(own, slope)| *own = slope);
            info.slice_mut(s![.., k, .., l]).assign(&square(&block));
            info.slice_mut(s![.., l, .., k]).assign(&square(&block));
        }
        Ok([info.into_raw_vec_and_offset().0, score])
    }
}

impl<R: Regressors + ?Sized> Likelihood for Glm<'_, R> {
    fn evaluate(&mut self, beta: &[f64], score: &mut [f64], info: &mut [f64]) -> Result<f64> {
        let (deviance, size) = (self.move_to(beta)?, beta.len());
        score.copy_from_slice(&self.state.score[..size]);
        square_mut(info).assign(&square(&self.state.info).slice(s![..size, ..size]));
        if let Some(columns) = self.columns.dense().get(..size) {
            self.state.derivatives.risk_sets.correct(self.control.kernel, columns, info);
        }
        Ok(deviance)
    }
}
