//! The residual in equal steps, and what its skew does to a cell's evidence.

use crate::bits::{BitColumn, Level, Samples, most_steps};

#[derive(Clone, Copy)]
pub struct Residual<'a> {
    pub values: &'a [f64],
    /// Whether it is that of a binary response.
    pub binary: bool,
    /// Whether the scan bins numbers too, because there are too many for SSI.
    pub bins_numbers: bool,
}

/// In standard deviations. Rounding to it adds 0.75% to the variance.
const STEP: f64 = 0.3;
/// A robust test gives an outlier no say, so the scan clips it at so many standard deviations.
/// Otherwise its pairs would crowd the others out of the shortlist.
const CLIP: f64 = 3.5;
/// A column's variance ratio counts only as far as it exceeds this.
const CHANCE_SPREAD: f64 = 1.15;
const FEW_ROWS: f64 = 10.0;
/// The most that the likelihood ratio of a binary response is taken to exceed its score test.
const MOST_BINARY_INFLATION: f64 = 1.3;

pub(super) struct Rounded {
    /// By row, before rounding.
    pub clipped: Vec<f64>,
    pub samples: Samples,
    /// Of the steps.
    pub mean: f64,
    pub variance: f64,
    /// If skew is allowed for: the chance of the upper value in a distribution on two values
    /// with that skew.
    upper: Option<f64>,
    pub most_inflation: f64,
}

/// The mean, and the second and third central moments.
fn moments(values: impl ExactSizeIterator<Item = f64> + Clone) -> [f64; 3] {
    let n = values.len() as f64;
    let mean = values.clone().sum::<f64>() / n;
    let central = |power| values.clone().map(|x| (x - mean).powi(power)).sum::<f64>() / n;
    [mean, central(2), central(3)]
}

impl Rounded {
    pub fn new(residual: Residual, robust: bool) -> Self {
        let mut clipped = residual.values.to_vec();
        for _ in 0..if robust && !residual.binary { 3 } else { 0 } {
            let [mean, variance, _] = moments(clipped.iter().copied());
            let reach = CLIP * variance.sqrt();
            clipped.iter_mut().for_each(|x| *x = x.max(mean - reach).min(mean + reach));
        }
        let [mean, variance, _] = moments(clipped.iter().copied());
        let extent = clipped.iter().fold(0.0, |top: f64, x| top.max((x - mean).abs()));
        let finest = 2.0 * extent / (most_steps(clipped.len()) - 1) as f64;
        let step = (STEP * variance.sqrt()).max(finest).max(1e-300);
        let steps: Vec<i32> = clipped.iter().map(|x| ((x - mean) / step).round() as i32).collect();

        let [mean, variance, third] = moments(steps.iter().map(|&step| f64::from(step)));
        let variance = variance.max(1e-9);
        let skew = third / (variance * variance.sqrt());
        let upper =
            (robust || residual.binary).then(|| 0.5 - 0.5 * skew / (skew * skew + 4.0).sqrt());
        let most_inflation = if residual.binary && !robust { MOST_BINARY_INFLATION } else { 1.0 };
        Self { clipped, samples: Samples::in_steps(&steps), mean, variance, upper, most_inflation }
    }

    /// Gives a column its own effects on the steps, along a line in `scores` if there are any,
    /// and as its weight the share by which they sharpen a pair's statistic.
    pub fn set_effects(&self, column: &mut BitColumn, scores: Option<&Vec<f64>>) {
        let levels = column.margins.chunks(2).take(column.levels).map(|tallies| {
            let count = f64::from(tallies[0]);
            (count, f64::from(tallies[1]) / count - self.mean)
        });
        let (counts, mut effects): (Vec<f64>, Vec<f64>) = levels.unzip();
        let weighted = |a: &[f64], b: &[f64]| -> f64 {
            counts.iter().zip(a).zip(b).map(|((count, a), b)| count * a * b).sum()
        };
        let n: f64 = counts.iter().sum();
        if let Some(scores) = scores {
            let slope = weighted(scores, &effects) / weighted(scores, scores);
            effects = scores.iter().map(|score| slope * score).collect();
        }
        let share = weighted(&effects, &effects) / (n * self.variance);
        column.weight = (1.0 / (1.0 - share.min(0.9))) as f32;
        column.effects = effects.iter().map(|&effect| effect as f32).collect();
    }

    /// A column whose rare levels hold the large residuals inflates all of its pairs. The robust
    /// test sees through that, so they must not fill the shortlist. A level's part in a pair's
    /// statistic goes with the share of the rows that it lacks.
    pub fn allow_for_spread(&self, column: &mut BitColumn, levels: &[Level]) {
        let levels = column.margins.chunks(2).zip(levels).map(|(tallies, level)| {
            let count = f64::from(tallies[0]);
            let variance = level.squares as f64 / count - (f64::from(tallies[1]) / count).powi(2);
            // A level of few rows says little about its variance.
            let shrunk = (count * variance + FEW_ROWS * self.variance) / (count + FEW_ROWS);
            (1.0 - count / self.samples.n as f64, shrunk)
        });
        let (parts, spread) = levels
            .fold((0.0, 0.0), |sums, (part, variance)| (sums.0 + part, sums.1 + part * variance));
        column.weight /= (spread / (parts * self.variance * CHANCE_SPREAD)).max(1.0) as f32;
    }

    /// A few large residuals in a small cell are far likelier than a normal tail says. This is
    /// the ratio of a binomial deviance to Pearson's statistic, over the cells' counts and
    /// fitted interactions.
    pub fn inflation(&self, cells: impl Iterator<Item = (f64, f64)>) -> f64 {
        let Some(upper) = self.upper else {
            return 1.0;
        };
        let (spread, lower) = (upper * (1.0 - upper), 1.0 - upper);
        let (mut pearson, mut deviance) = (0.0, 0.0);
        for (count, fitted) in cells {
            let shift = (fitted * (spread / self.variance).sqrt()).clamp(-upper, lower);
            let part =
                |base: f64, shift: f64| (base + shift) * (shift / base).max(-0.999_999).ln_1p();
            if shift.abs() > 1e-6 * spread {
                let ratio =
                    2.0 * (part(upper, shift) + part(lower, -shift)) * spread / (shift * shift);
                pearson += count * fitted * fitted;
                deviance += count * fitted * fitted * ratio;
            }
        }
        if pearson > 0.0 { (deviance / pearson).clamp(0.0, self.most_inflation) } else { 1.0 }
    }
}
