//! The model without three-way interaction as a multinomial logit, for Newton's method
//! to finish what IPF began.
//!
//! The general fit gives the same test. On the sparse tables of two markers and 100 rows, it takes
//! 7 times as long as IPF and this with two classes, and 100 times with eight.

use crate::Result;
use crate::bits::{Shape, deviance};
use crate::fit::newton::Likelihood;
use crate::fit::regressors::square_mut;

/// IPF's table is the offset. Each row and each column has an effect on every class that
/// occurs in it but the first; the others stay at zero, so a sparse table has few.
pub(super) struct Logit<'a> {
    shape: Shape,
    cells: &'a [f64],
    start: &'a [f64],
    /// By row and then column, by class: the effect's place among the parameters.
    places: Vec<Option<usize>>,
    pub parameters: usize,
    fitted: Vec<f64>,
}

impl<'a> Logit<'a> {
    pub fn new(shape: Shape, cells: &'a [f64], start: &'a [f64]) -> Self {
        let mut places = vec![None; (shape.rows + shape.columns) * shape.classes];
        shape.for_each(|cell, a, b, k| {
            if cells[cell] > 0.0 {
                places[a * shape.classes + k] = Some(0);
                // The rows' effects can stand in for the first column's.
                places[(shape.rows + b) * shape.classes + k] = (b > 0).then_some(0);
            }
        });
        let mut parameters = 0;
        for level in places.chunks_mut(shape.classes) {
            level.iter_mut().find(|place| place.is_some()).map(Option::take);
            for place in level.iter_mut().flatten() {
                *place = parameters;
                parameters += 1;
            }
        }
        Self { shape, cells, start, places, parameters, fitted: vec![0.0; shape.classes] }
    }
}

impl Likelihood for Logit<'_> {
    fn evaluate(&mut self, beta: &[f64], score: &mut [f64], info: &mut [f64]) -> Result<f64> {
        let Self { shape, places, fitted, .. } = self;
        let (mut info, mut total_deviance) = (square_mut(info), 0.0);
        let lines = self.cells.chunks(shape.classes).zip(self.start.chunks(shape.classes));
        for (line, (counts, start)) in lines.enumerate() {
            let total: f64 = counts.iter().sum();
            if total == 0.0 {
                continue;
            }
            let levels = [line / shape.columns, shape.rows + line % shape.columns];
            let effects = |k: usize| levels.map(|level| places[level * shape.classes + k]);
            let effects = |k: usize| effects(k).into_iter().flatten();
            for (k, cell) in fitted.iter_mut().enumerate() {
                *cell = start[k] * effects(k).map(|place| beta[place]).sum::<f64>().exp();
            }
            let scale = total / fitted.iter().sum::<f64>();
            fitted.iter_mut().for_each(|cell| *cell *= scale);
            total_deviance += deviance(counts, fitted);
            for (k, one) in (0..shape.classes).flat_map(|k| effects(k).map(move |one| (k, one))) {
                score[one] += counts[k] - fitted[k];
                for (l, &other_fit) in fitted.iter().enumerate() {
                    let covariance = fitted[k] * (f64::from(k == l) - other_fit / total);
                    effects(l).for_each(|other| info[[one, other]] += covariance);
                }
            }
        }
        Ok(total_deviance)
    }
}
