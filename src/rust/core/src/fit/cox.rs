//! Cox's partial likelihood, with Efron's rule for ties.
//!
//! It does not part by row, but its slopes do: they are the martingale residuals. Its
//! information is that of a Poisson model of each row's expected events, less the spread of the
//! risk sets' means, which [`RiskSets::correct`] takes off.

use super::algebra::gram;
use super::at_risk::RiskTree;
use super::column::{Column, dot};
use super::math::{exp, ln};
use crate::simd::{Kernel, Simd, per_kernel};
use std::sync::Arc;

/// Risks are kept relative to a shift, which moves when a linear predictor is this far above it.
const HEADROOM: f64 = 100.0;
/// The means of so many columns share a pass over the tree.
const TOGETHER: usize = 4;

/// A node of the tree at some linear predictor.
#[derive(Clone, Copy, Default)]
struct Level {
    shift: f64,
    /// What its parent's sums are multiplied by as the shift moves to its own.
    rescale: f64,
    /// How many of its members have their event.
    tied: usize,
    /// The risk of its members and its ancestors'.
    risk: f64,
    /// The cumulative hazard of its descendants.
    hazard: f64,
}

/// The risk sets at the last point evaluated.
#[derive(Clone, Default)]
pub(crate) struct RiskSets {
    tree: Option<Arc<RiskTree>>,
    levels: Vec<Level>,
    /// By member of the tree: its weight, and its linear predictor, which becomes its risk.
    member_weights: Vec<f64>,
    risks: Vec<f64>,
    /// By event: its weight; how much of the tied rows is still at risk, by Efron's rule; and
    /// the total risk that it is set against.
    weights: Vec<f64>,
    shares: Vec<f64>,
    totals: Vec<f64>,
}

impl RiskSets {
    /// `row` gives a row's weight and linear predictor. Returns the deviance, which is measured
    /// from a bound of the partial likelihood, so that it is never negative.
    pub fn fill(
        &mut self,
        kernel: Kernel,
        tree: &Arc<RiskTree>,
        row: impl Fn(usize) -> (f64, f64),
    ) -> f64 {
        self.tree = Some(tree.clone());
        let Self { levels, member_weights, risks, weights, shares, totals, .. } = self;
        [&mut *member_weights, risks, weights, shares, totals].into_iter().for_each(Vec::clear);
        member_weights.extend(tree.members.iter().map(|&member| row(member as usize).0));
        risks.extend(tree.members.iter().map(|&member| row(member as usize).1));
        levels.clear();
        levels.push(Level { shift: f64::MIN, ..Level::default() });
        let mut own_terms = 0.0;
        for node in &tree.nodes[1..] {
            let used = node.members.clone().filter(|&member| member_weights[member] > 0.0);
            let top = used.fold(f64::MIN, |top, member| top.max(risks[member]));
            let (mut shift, mut rescale, mut tied) = (levels[node.parent].shift, 1.0, 0);
            if top > shift + HEADROOM {
                (rescale, shift) = (exp(shift - top), top);
            }
            risks[node.members.clone()].iter_mut().for_each(|eta| *eta -= shift);
            for member in (node.events..node.members.end).filter(|&k| member_weights[k] > 0.0) {
                (own_terms, tied) = (own_terms + member_weights[member] * risks[member], tied + 1);
            }
            levels.push(Level { shift, rescale, tied, ..Level::default() });
        }
        exponentiate(kernel, risks, member_weights);

        // Each event's total risk, over what it would be if the tied rows had all of it.
        let mut ratios = Vec::with_capacity(tree.members.len());
        for (index, node) in tree.nodes.iter().enumerate().skip(1) {
            let (Level { rescale, tied, .. }, events) =
                (levels[index], node.events..node.members.end);
            let others: f64 = risks[node.members.start..node.events].iter().sum();
            let later = levels[node.parent].risk * rescale + others;
            let [own, weight] =
                [&*risks, member_weights].map(|all| all[events.clone()].iter().sum::<f64>());
            for share in (1..=tied).map(|left| left as f64 / tied as f64) {
                weights.push(weight / tied as f64);
                shares.push(share);
                totals.push(later + share * own);
                ratios.push((later + share * own) / (share * weight));
            }
            levels[index].risk = later + own;
        }
        weighted_logs(kernel, &mut ratios, weights);
        let deviance = 2.0 * (ratios.iter().sum::<f64>() - own_terms);
        if deviance < 0.0 { 0.0 } else { deviance }
    }

    /// After [`Self::fill`], adds each row's martingale residual and its expected events.
    pub fn add_residuals(&mut self, residuals: &mut [f64], expected: &mut [f64]) {
        let Some(tree) = &self.tree else { return };
        let mut end = self.weights.len();
        for (index, node) in tree.nodes.iter().enumerate().skip(1).rev() {
            let Level { rescale, tied, hazard, .. } = self.levels[index];
            // For the rows that outlive this time, and for its own.
            let mut hazards = [hazard; 2];
            for event in end - tied..end {
                let step = self.weights[event] / self.totals[event];
                hazards = [hazards[0] + step, hazards[1] + self.shares[event] * step];
            }
            for member in node.members.clone() {
                let (row, event) = (tree.members[member] as usize, member >= node.events);
                let own = self.risks[member] * hazards[usize::from(event)];
                expected[row] += own;
                residuals[row] += f64::from(event) * self.member_weights[member] - own;
            }
            self.levels[node.parent].hazard += hazards[0] * rescale;
            end -= tied;
        }
    }

    /// Turns the lower triangle of the Poisson information of the `columns` into Cox's. Other
    /// families have no risk sets, and nothing changes.
    ///
    /// The means are centred, which leaves the constant the information that it has in the
    /// Poisson model. That keeps the matrix regular, and changes no other step or variance.
    pub fn correct(&self, kernel: Kernel, columns: &[Column], info: &mut [f64]) {
        let Some(tree) = self.tree.as_ref().filter(|_| !self.weights.is_empty()) else { return };
        let (weights, total) =
            (Column::from_values(&self.weights), self.weights.iter().sum::<f64>());
        let mut means = vec![Column::filled(self.weights.len(), 0.0); columns.len()];
        for (some, means) in columns.chunks(TOGETHER).zip(means.chunks_mut(TOGETHER)) {
            self.fill_means(tree, std::array::from_fn(|k| some[k % some.len()].values()), means);
        }
        for means in &mut means {
            let mean = dot(kernel, means, &weights) / total;
            means.values_mut().iter_mut().for_each(|value| *value -= mean);
        }
        let spread = gram(kernel, &means, &weights);
        info.iter_mut().zip(spread).for_each(|(entry, spread)| *entry -= spread);
    }

    /// For each event, the columns' means over its risk set.
    fn fill_means(&self, tree: &RiskTree, columns: [&[f64]; TOGETHER], means: &mut [Column]) {
        let (mut sums, mut event) = (vec![[0.0; TOGETHER]; tree.nodes.len()], 0);
        let add = |mut sum: [f64; TOGETHER], member: usize| {
            let (risk, row) = (self.risks[member], tree.members[member] as usize);
            (0..TOGETHER).for_each(|k| sum[k] += risk * columns[k][row]);
            sum
        };
        for (index, (node, level)) in tree.nodes.iter().zip(&self.levels).enumerate().skip(1) {
            let mut later = sums[node.parent];
            later.iter_mut().for_each(|sum| *sum *= level.rescale);
            later = (node.members.start..node.events).fold(later, add);
            let own = (node.events..node.members.end).fold([0.0; TOGETHER], add);
            for event in event..event + level.tied {
                let (share, inverse) = (self.shares[event], 1.0 / self.totals[event]);
                for ((means, later), own) in means.iter_mut().zip(later).zip(own) {
                    means.values_mut()[event] = (later + share * own) * inverse;
                }
            }
            (0..TOGETHER).for_each(|k| sums[index][k] = later[k] + own[k]);
            event += level.tied;
        }
    }
}

per_kernel!(fn exponentiate(values: &mut [f64], weights: &[f64]) = exponentiate_on);
per_kernel!(fn weighted_logs(values: &mut [f64], weights: &[f64]) = weighted_logs_on);

#[inline(always)]
fn exponentiate_on<S: Simd>(_: S, values: &mut [f64], weights: &[f64]) {
    for (value, weight) in values.iter_mut().zip(weights) {
        *value = weight * exp(*value);
    }
}

#[inline(always)]
fn weighted_logs_on<S: Simd>(_: S, values: &mut [f64], weights: &[f64]) {
    for (value, weight) in values.iter_mut().zip(weights) {
        *value = weight * ln(*value);
    }
}
