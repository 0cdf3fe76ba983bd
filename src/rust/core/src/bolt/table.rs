//! The exact test of one three-way table.

use super::logit::Logit;
use crate::bits::{Shape, deviance};
use crate::fit::newton::{Newton, Tolerance};
use crate::test::Test;
use crate::{Control, Result};
use std::cmp::Ordering;

/// IPF has converged when Pearson's X² between observed and fitted margins is below
/// this. The deviance is then off by at most that over the rate, which is 1/n at worst.
const MARGIN_TOLERANCE: f64 = 1e-14;

/// A table of counts by two predictors and the response, with space to fit it.
#[derive(Default)]
pub struct ContingencyTable {
    shape: Shape,
    cells: Vec<f64>,
    fit: Vec<f64>,
    /// By row and class, and by column and class.
    margins: [Vec<f64>; 2],
    levels: [Vec<usize>; 3],
    newton: Newton,
}

impl ContingencyTable {
    /// Takes new counts, leaving out empty levels.
    ///
    /// Levels are sorted and the axes oriented by their margins, so that the pairs of
    /// duplicate columns round alike and tie exactly.
    pub fn set(&mut self, shape: Shape, counts: impl Iterator<Item = f64>) {
        self.fit.clear();
        self.fit.extend(counts);
        if shape == Shape::GENOTYPES { self.arrange(Shape::GENOTYPES) } else { self.arrange(shape) }
    }

    /// Moves the counts in `fit` to `cells`, in their canonical order.
    #[inline(always)]
    fn arrange(&mut self, shape: Shape) {
        sum_margins(shape, &self.fit, &mut self.margins);
        let Self { fit: counts, margins, levels: [rows, columns, classes], cells, .. } = self;
        let m = shape.classes;
        let margin = |axis: usize, level: usize| &margins[axis][level * m..][..m];
        for (axis, levels, size) in [(0, &mut *rows, shape.rows), (1, columns, shape.columns)] {
            levels.clear();
            levels.extend((0..size).filter(|&level| margin(axis, level).iter().any(|&n| n > 0.0)));
            levels.sort_by(|&a, &b| {
                margin(axis, a).partial_cmp(margin(axis, b)).expect("counts are finite")
            });
        }
        classes.clear();
        classes.extend((0..m).filter(|&k| rows.iter().any(|&a| margin(0, a)[k] > 0.0)));

        let (rows, columns, classes, counts) = (&*rows, &*columns, &*classes, &*counts);
        let upright = Shape { rows: rows.len(), columns: columns.len(), classes: classes.len() };
        let row_margins = rows.iter().map(|&a| margin(0, a));
        let column_margins = columns.iter().map(|&b| margin(1, b));
        let count =
            |a: usize, b: usize, k: usize| counts[shape.index(rows[a], columns[b], classes[k])];
        cells.resize(upright.cells(), 0.0);
        self.shape = upright;
        let by_margins = column_margins.partial_cmp(row_margins).expect("counts are finite");
        let by_cells = || {
            let cells = (0..upright.cells()).map(|cell| {
                let (line, k) = (cell / upright.classes, cell % upright.classes);
                let (a, b) = (line / upright.columns, line % upright.columns);
                count(b, a, k).total_cmp(&count(a, b, k))
            });
            cells.fold(Ordering::Equal, Ordering::then)
        };
        if by_margins.then_with(by_cells).is_lt() {
            self.shape = Shape { rows: upright.columns, columns: upright.rows, ..upright };
            self.shape.for_each(|cell, b, a, k| cells[cell] = count(a, b, k));
        } else {
            upright.for_each(|cell, a, b, k| cells[cell] = count(a, b, k));
        }
    }

    /// The deviance of the Kirkwood superposition approximation.
    pub fn ksa(&mut self) -> f64 {
        let (shape, m) = (self.shape, self.shape.classes);
        sum_margins(shape, &self.cells, &mut self.margins);
        let [by_row, by_column] = &self.margins;
        let share = |margin: &[f64], level: usize, class: usize| {
            margin[level * m + class] / margin[level * m..][..m].iter().sum::<f64>()
        };
        self.fit.clear();
        shape.for_each(|_, a, b, k| {
            let both: f64 = self.cells[shape.index(a, b, 0)..][..m].iter().sum();
            let class: f64 = by_row[k..].iter().step_by(m).sum();
            self.fit.push(both * share(by_row, a, k) * share(by_column, b, k) / class);
        });
        let scale = self.cells.iter().sum::<f64>() / self.fit.iter().sum::<f64>();
        self.fit.iter_mut().for_each(|cell| *cell *= scale);
        deviance(&self.cells, &self.fit)
    }

    /// The deviance of the model with no three-way interaction, unless the df is 0.
    pub fn test(&mut self, control: &Control) -> Result<Option<Test>> {
        let shape = self.shape;
        if shape.df() == 0 {
            return Ok(None);
        }
        let parameters = (shape.rows + shape.columns - 1) * (shape.classes - 1);
        let converged = if shape == Shape::GENOTYPES {
            self.fit_proportionally(Shape::GENOTYPES, parameters, control)?
        } else {
            self.fit_proportionally(shape, parameters, control)?
        };
        let statistic = if converged {
            deviance(&self.cells, &self.fit)
        } else {
            let mut model = Logit::new(shape, &self.cells, &self.fit);
            let mut beta = vec![0.0; model.parameters];
            let tolerance = Tolerance::absolute(1e-9, 1e-14 * self.cells.iter().sum::<f64>());
            self.newton.minimise(&mut model, &mut beta, tolerance, control)?
        };
        let n = self.cells.iter().sum::<f64>() as usize;
        Ok(Some(Test::chi_square(statistic.max(0.0), shape.df(), n)))
    }

    /// IPF, for as long as it is the quicker way. True if it converged.
    #[inline(always)]
    fn fit_proportionally(
        &mut self,
        shape: Shape,
        parameters: usize,
        control: &Control,
    ) -> Result<bool> {
        let Shape { rows, columns, classes } = shape;
        self.fit.clear();
        self.fit.resize(shape.cells(), 1.0);
        let (cells, fit) = (&self.cells[..shape.cells()], &mut self.fit[..shape.cells()]);
        let mut previous = f64::INFINITY;
        for cycle in 0..12 + 2 * parameters {
            control.check()?;
            let gap = match_margin(cells, fit, rows, columns * classes)
                + match_margin(cells, fit, columns, classes)
                + match_margin(cells, fit, classes, 1);
            if gap < MARGIN_TOLERANCE {
                return Ok(true);
            }
            if gap > 0.1 * previous && 2 * cycle >= parameters {
                break;
            }
            previous = gap;
        }
        Ok(false)
    }
}

#[inline(always)]
fn sum_margins(shape: Shape, cells: &[f64], [by_row, by_column]: &mut [Vec<f64>; 2]) {
    for (margin, levels) in [(&mut *by_row, shape.rows), (by_column, shape.columns)] {
        margin.clear();
        margin.resize(levels * shape.classes, 0.0);
    }
    shape.for_each(|cell, a, b, k| {
        by_row[a * shape.classes + k] += cells[cell];
        by_column[b * shape.classes + k] += cells[cell];
    });
}

/// Scales `fit` to the margin that sums over the dimension with this size and stride.
/// Returns Pearson's X² between the two margins beforehand.
#[inline(always)]
fn match_margin(cells: &[f64], fit: &mut [f64], size: usize, stride: usize) -> f64 {
    let mut gap = 0.0;
    for (cells, fit) in cells.chunks_exact(size * stride).zip(fit.chunks_exact_mut(size * stride)) {
        for first in 0..stride {
            let (mut observed, mut fitted) = (0.0, 0.0);
            for step in 0..size {
                observed += cells[first + step * stride];
                fitted += fit[first + step * stride];
            }
            if fitted > 0.0 {
                let ratio = observed / fitted;
                gap += (observed - fitted) * (ratio - 1.0);
                for step in 0..size {
                    fit[first + step * stride] *= ratio;
                }
            }
        }
    }
    gap
}
