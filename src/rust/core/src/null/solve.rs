//! Clears products of the offset, as if its effects were fitted again beside them.
//!
//! With each effect's prior variance frozen, the offset is a ridge fit `H y`, and the score of a
//! product `w` has the variance `σ² w'(I - H) w`. That is the least of `|w - Z u|² + Σ u² / variance`
//! over the coefficients `u`, which conjugate gradients approach from above. So the variance is
//! never too small, however early they stop and whichever effects are left out.

use super::columns::Columns;
use super::linear::Linear;
use super::model::Effect;
use super::panel::{BLOCK, Sheet, in_turn};
use crate::fit::column::{Column, add_scaled, dot, product, scale};
use crate::{Result, memory};

/// Multiplications that take a fraction of a second, and so are never worth saving.
const SLIGHT_WORK: f64 = 4e9;

/// The share of a sum of squares that a pass over so many parts and rows should still gain.
pub(super) fn tolerance(parts: usize, n: usize) -> f64 {
    ((parts * n) as f64 / SLIGHT_WORK).clamp(1e-8, 1e-2)
}

/// How many pairs can be cleared of these effects with slight work.
pub(crate) fn affordable(effects: &[Effect], n: usize) -> f64 {
    SLIGHT_WORK / (40 * n * (effects.len() + BLOCK)) as f64
}

/// The effects without the most shrunken, which together take under a two-hundredth of the `n` rows'
/// degrees of freedom.
pub(super) fn followers(mut effects: Vec<Effect>, n: usize) -> Vec<Effect> {
    let (mut kept, mut total): (Vec<f64>, _) = (effects.iter().map(|own| own.kept).collect(), 0.0);
    kept.sort_unstable_by(f64::total_cmp);
    let least = kept.into_iter().find(|&own| {
        total += own;
        own > 0.1 || total > n as f64 / 200.0
    });
    effects.retain(|own| own.kept > 0.0 && least.is_some_and(|least| own.kept >= least));
    effects
}

/// A product on its way to being cleared.
pub(crate) struct Target<'a> {
    /// In the rows of the fit. It stays clear of the basis, and of the pair's `own` main effects.
    pub column: Column,
    own: &'a [Column],
    /// What has been taken off, by effect, in prior standard deviations.
    pub taken: Vec<f64>,
    /// The direction of the last step, and its column.
    direction: Vec<f64>,
    image: Column,
    /// The last squared gradient, and whether its step gained too little to go on.
    gradient: f64,
    done: bool,
}

impl<'a> Target<'a> {
    /// `column` has norm 1, and `own` is orthonormal.
    pub fn new(column: Column, own: &'a [Column], effects: usize) -> Self {
        let (image, zeros) = (Column::filled(column.values().len(), 0.0), vec![0.0; effects]);
        let (taken, gradient) = (zeros.clone(), f64::INFINITY);
        Self { column, own, taken, direction: zeros, image, gradient, done: false }
    }

    /// Goes as far as is best along the `steps`, whose column is `image`, made conjugate to the last.
    fn step(&mut self, linear: &Linear, steps: &[f64], image: Column, gradient: f64) -> f64 {
        let (kernel, turn) = (linear.kernel, gradient / self.gradient);
        self.direction.iter_mut().zip(steps).for_each(|(own, step)| *own = step + turn * *own);
        scale(kernel, &mut self.image, turn);
        add_scaled(kernel, &mut self.image, 1.0, &image);
        let real = dot(kernel, &product(kernel, &self.image, &linear.weights), &self.image);
        let penalty: f64 = self.direction.iter().map(|own| own * own).sum();
        let length = gradient / (real + penalty).max(f64::MIN_POSITIVE);
        self.taken.iter_mut().zip(&self.direction).for_each(|(own, step)| *own += length * step);
        add_scaled(kernel, &mut self.column, -length, &self.image);
        self.gradient = gradient.max(f64::MIN_POSITIVE);
        length * gradient
    }
}

/// Each step reads the predictors once for all the targets. One's result does not depend on the others.
pub(crate) fn clear(
    from: Columns,
    linear: &Linear,
    effects: &[Effect],
    targets: &mut [Target],
) -> Result<()> {
    let (n, parts) = (from.data.rows.len(), effects.iter().map(|own| own.part).collect::<Vec<_>>());
    memory::ensure_large(targets.len() * (4 * n + parts.len()) * size_of::<f64>())?;
    let deviations: Vec<f64> = effects.iter().map(|own| own.variance.sqrt()).collect();
    for _ in 0..200 {
        let mut open: Vec<&mut Target> = targets.iter_mut().filter(|own| !own.done).collect();
        if open.is_empty() {
            break;
        }
        let duals = Sheet::new(
            n,
            &open.iter().map(|own| linear.dual(own.column.clone())).collect::<Vec<_>>(),
        );
        let mut images = Sheet::zeros(n, open.len());
        let mut steps = vec![(0.0, vec![0.0; parts.len()]); open.len()];
        in_turn(from, &parts, |block| {
            let mut factors = block.products(&duals);
            for ((factors, target), (gradient, steps)) in
                factors.iter_mut().zip(&open).zip(&mut steps)
            {
                for (factor, place) in factors.iter_mut().zip(block.places()) {
                    let slope = *factor * deviations[place] - target.taken[place];
                    steps[place] = (1.0 - effects[place].kept) * slope;
                    (*gradient, *factor) =
                        (*gradient + slope * steps[place], steps[place] * deviations[place]);
                }
            }
            block.add(&factors, &mut images);
        })?;
        let mut images = linear.whitened(images.columns());
        linear.clear(&mut images, &linear.basis);
        for ((target, mut image), (gradient, steps)) in open.iter_mut().zip(images).zip(steps) {
            linear.clear(std::slice::from_mut(&mut image), target.own);
            let gain = target.step(linear, &steps, image, gradient);
            target.done = gain < tolerance(parts.len(), n);
        }
    }
    Ok(())
}
