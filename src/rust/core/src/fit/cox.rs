//! Cox's partial likelihood, with Efron's rule for ties.
//!
//! It does not part by row, but its slopes do: they are the martingale residuals. Its
//! information is that of a Poisson model of each row's expected events, less the spread of the
//! risk sets' means, which [`RiskSets::correct`] takes off.

use super::algebra::gram;
use super::column::{Column, dot};
use super::family::{Derivatives, Observations};
use super::math::{exp, ln};
use crate::simd::Kernel;
use std::ops::Range;

/// Risks are kept relative to a shift, which moves when a linear predictor is this far above it.
const HEADROOM: f64 = 100.0;

/// Only the order of the times matters. An event gets twice the rank of its time, and a censored
/// row one more, as it is still at risk then.
pub(super) fn keys(times: &[f64], status: &[f64]) -> Vec<f64> {
    let mut sorted = times.to_vec();
    sorted.sort_by(f64::total_cmp);
    let rank = |time: &f64| sorted.partition_point(|other| other < time) as f64;
    times.iter().zip(status).map(|(time, status)| 2.0 * rank(time) + 1.0 - status).collect()
}

fn is_event(key: f64) -> bool {
    key as u64 & 1 == 0
}

/// The places of the keys, the latest first.
pub(super) fn latest_first(keys: &[f64]) -> Vec<u32> {
    let mut order: Vec<u32> = (0..keys.len() as u32).collect();
    order.sort_by(|&a, &b| keys[b as usize].total_cmp(&keys[a as usize]));
    order
}

/// Rows censored before the first event are in no risk set, so they must add no rank.
pub(super) fn drop_idle(keys: &[f64], weights: &mut [f64]) {
    let first = keys.iter().copied().filter(|&key| is_event(key)).fold(f64::INFINITY, f64::min);
    weights.iter_mut().zip(keys).filter(|row| *row.1 < first).for_each(|row| *row.0 = 0.0);
}

/// The rows of one key.
#[derive(Clone)]
struct Group {
    members: Range<usize>,
    events: bool,
    /// What the sums of the later groups are multiplied by as the shift moves to this one's.
    rescale: f64,
    /// The hazard at this time for the rows that outlive it, and for its own.
    hazards: [f64; 2],
}

#[derive(Clone)]
struct Member {
    row: usize,
    weight: f64,
    risk: f64,
}

/// The risk sets at the last point evaluated, the latest first.
#[derive(Clone, Default)]
pub(crate) struct RiskSets {
    members: Vec<Member>,
    groups: Vec<Group>,
    /// For each event: its weight, and one over the total risk that it is set against.
    weights: Vec<f64>,
    inverses: Vec<f64>,
}

/// The deviance is measured from a bound of the partial likelihood, so it is never negative.
pub(super) fn differentiate(_: Kernel, rows: &Observations, eta: &Column, out: &mut Derivatives) {
    let Derivatives { slopes, curvatures, risk_sets, deviance, .. } = out;
    *deviance = risk_sets.fill(rows, eta.values());
    let (slopes, curvatures) =
        (slopes.sized(eta.values().len()), curvatures.sized(eta.values().len()));
    slopes.fill(0.0);
    curvatures.fill(0.0);
    let mut hazard = 0.0;
    for group in risk_sets.groups.iter().rev() {
        for member in &risk_sets.members[group.members.clone()] {
            let expected = member.risk * (hazard + group.hazards[1]);
            curvatures[member.row] = expected;
            slopes[member.row] = if group.events { member.weight } else { 0.0 } - expected;
        }
        hazard = (hazard + group.hazards[0]) * group.rescale;
    }
}

impl RiskSets {
    /// Returns the deviance.
    fn fill(&mut self, rows: &Observations, eta: &[f64]) -> f64 {
        let (keys, counts) = (rows.y.values(), rows.weights.values());
        let (priors, offsets) = (rows.prior.values(), rows.offset.values());
        let linear = |row: usize| eta[row] + offsets.get(row).unwrap_or(&0.0);
        self.members.clear();
        self.groups.clear();
        self.weights.clear();
        self.inverses.clear();
        let (mut shift, mut later, mut deviance) = (f64::NEG_INFINITY, 0.0, 0.0);
        for tied in rows.order.chunk_by(|&a, &b| keys[a as usize] == keys[b as usize]) {
            let used = || tied.iter().map(|&row| row as usize).filter(|&row| counts[row] > 0.0);
            let Some(top) = used().map(linear).reduce(f64::max) else {
                continue;
            };
            let mut rescale = 1.0;
            if top > shift + HEADROOM {
                (rescale, shift) = (exp(shift - top), top);
                later *= rescale;
            }
            let (start, mut own, mut total, mut sum) = (self.members.len(), 0.0, 0.0, 0.0);
            for row in used() {
                let (weight, eta) = (counts[row] * priors.get(row).unwrap_or(&1.0), linear(row));
                let risk = weight * exp(eta - shift);
                self.members.push(Member { row, weight, risk });
                (own, total, sum) = (own + risk, total + weight, sum + weight * (eta - shift));
            }
            let (members, events) = (start..self.members.len(), is_event(keys[tied[0] as usize]));
            let mut hazards = [0.0; 2];
            if events {
                let weight = total / members.len() as f64;
                for share in shares(members.len()) {
                    let risk = later + share * own;
                    deviance += weight * ln(risk / (share * total));
                    hazards = [hazards[0] + weight / risk, hazards[1] + share * weight / risk];
                    self.weights.push(weight);
                    self.inverses.push(1.0 / risk);
                }
                deviance -= sum;
            }
            self.groups.push(Group { members, events, rescale, hazards });
            later += own;
        }
        2.0 * deviance.max(0.0)
    }

    /// Turns the lower triangle of the Poisson information of the `columns` into Cox's. Other
    /// families have no risk sets, and nothing changes.
    ///
    /// The means are centred, which leaves the constant the information that it has in the
    /// Poisson model. That keeps the matrix regular, and changes no other step or variance.
    pub fn correct(&self, kernel: Kernel, columns: &[Column], info: &mut [f64]) {
        if self.weights.is_empty() {
            return;
        }
        let weights = Column::from_values(&self.weights);
        let total: f64 = self.weights.iter().sum();
        let centred = |column: &Column| {
            let mut means = self.means(column.values());
            let mean = dot(kernel, &means, &weights) / total;
            means.values_mut().iter_mut().for_each(|value| *value -= mean);
            means
        };
        let means: Vec<Column> = columns.iter().map(centred).collect();
        let spread = gram(kernel, &means, &weights);
        info.iter_mut().zip(spread).for_each(|(entry, spread)| *entry -= spread);
    }

    /// For each event, the mean of the values over its risk set.
    fn means(&self, values: &[f64]) -> Column {
        let mut means = Column::filled(self.weights.len(), 0.0);
        let mut events = means.values_mut().iter_mut().zip(&self.inverses);
        let mut later = 0.0;
        for group in &self.groups {
            let members = &self.members[group.members.clone()];
            let own: f64 = members.iter().map(|member| member.risk * values[member.row]).sum();
            later *= group.rescale;
            if group.events {
                for (share, (mean, inverse)) in shares(members.len()).zip(&mut events) {
                    *mean = (later + share * own) * inverse;
                }
            }
            later += own;
        }
        means
    }
}

/// Efron's rule: how much of the tied rows is still at risk at each of their events.
fn shares(tied: usize) -> impl Iterator<Item = f64> {
    (1..=tied).map(move |left| left as f64 / tied as f64)
}
