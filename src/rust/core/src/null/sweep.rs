//! The offset: every predictor's shrunken effect, fitted by sweeps over the packed columns.
//!
//! ```text
//! for lines, and for dominance: if their scores are larger than chance, they take part
//! repeat
//!     for each block of parts:
//!         their products with the residual                            one pass over the rows
//!         for each in turn: its posterior mean, given all the others  from the block's products
//!         the residual again                                          another pass
//!     learn the prior
//! until the fit stands still
//! ```
//!
//! This is variational Bayes under a mixture of two normals, as in BOLT-LMM (Loh et al., 2015). The
//! explicit terms are projected out through their products with each part.
//!
//! Variational Bayes takes linked markers for independent evidence, and would set the variance of
//! the small effects far too low. So that one is learnt by Fisher scoring, as in REML. The traces
//! that this needs come from a *probe*: a second response, in which each part has the effect 1 or
//! -1, and which is swept alongside with the same shrinkage.

use super::columns::Columns;
use super::fit::Null;
use super::linear::Linear;
use super::model::{Class, Effect, Offset, Part, Prior};
use super::panel::{BLOCK, Block, Sheet, Weigher, at_once, in_turn, sign};
use super::solve::{followers, tolerance};
use super::study::Inputs;
use super::tags::tags;
use crate::fit::cholesky::inner;
use crate::fit::column::{Column, add_scaled, dot, product};
use crate::fit::math::{exp, ln};
use crate::tails::log_tail;
use crate::{Result, memory};

/// A class takes part if its squared scores add up to so many standard errors above chance.
const NEEDED_EVIDENCE: f64 = 2.0;
/// Parts that span every row could take all the noise. They may take so many times the noise.
const CEILING: f64 = 20.0;
const MOST_SWEEPS: usize = 40;

/// What the sweeps know of a part, once the explicit terms are taken out of it.
struct Known {
    /// Its products with the residual that has no offset, with the basis, and with its block.
    score: f64,
    pulls: Box<[f32]>,
    products: [f32; BLOCK],
    /// Its product with itself, or 0 if the explicit terms leave only rounding error.
    square: f64,
    /// Its product with the probe, before that is fitted.
    probed: f64,
}

/// A class during the sweeps.
struct Swept {
    class: Class,
    parts: Vec<Part>,
    known: Vec<Known>,
    /// By part, its squared standard score in the last sweep.
    evidence: Vec<f64>,
    /// How far its fit moved then, in squared standard errors.
    moved: f64,
}

struct Sweeper<'a> {
    from: Columns<'a>,
    linear: &'a Linear,
    weigher: Weigher<'a>,
    n: usize,
    /// The slopes if there were no offset.
    bare: Column,
    /// Minus the offset, and what is left of the probe. Then their products with the basis.
    rest: Sheet,
    pulls: [Vec<f64>; 2],
}

/// The best offset beside the model's explicit terms, from near any that it has. There is none
/// without evidence. An effect is clear if its log p-value is below the `level`.
pub(super) fn sweep(inputs: Inputs, null: &Null, level: f64) -> Result<Option<Offset>> {
    let (mut sweeper, earlier) = (Sweeper::new(inputs, null), null.model.offset.as_deref());
    let mut classes = [None, None];
    for (dominance, own) in classes.iter_mut().enumerate() {
        let start = earlier.map(|offset| offset.classes[dominance].clone());
        if !matches!(start, Some(None)) || dominance == 0 {
            *own = sweeper.open(parts(inputs.columns, dominance == 1)?, start.flatten(), level)?;
        }
    }
    let count: usize = classes.iter().flatten().map(|own| own.parts.len()).sum();
    if count == 0 {
        return Ok(None);
    }
    let penalty = |classes: &[Option<Swept>; 2]| -> f64 {
        let effects = classes.iter().flatten().flat_map(|own| &own.class.effects);
        effects.filter(|own| own.kept > 0.0).map(|own| own.size * own.size / own.variance).sum()
    };
    let still = tolerance(count, sweeper.n).min(1e-3) * sweeper.n as f64;
    inputs.control.begin(MOST_SWEEPS as u64);
    for turn in 0..MOST_SWEEPS {
        let noise =
            if null.scale_free() { sweeper.noise(penalty(&classes)) } else { null.design_effect };
        // A class that stands still rests, and joins in again every fourth sweep.
        for own in classes
            .iter_mut()
            .flatten()
            .filter(|own| own.moved > still || turn < 2 || turn % 4 == 0)
        {
            own.moved = sweeper.turn(own, noise)?;
        }
        inputs.control.advance(1);
        if turn > 0 && classes.iter().flatten().all(|own| own.moved <= still) {
            break;
        }
    }

    // An effect that an explicit pair has taken over stays clear.
    let mut clear = Vec::new();
    for own in classes.iter().flatten() {
        for ((part, known), &evidence) in own.parts.iter().zip(&own.known).zip(&own.evidence) {
            let column = part.column as usize;
            let was = known.square == 0.0 && earlier.is_some_and(|own| own.clear.contains(&column));
            clear.extend(
                (was || evidence > -level && log_tail(evidence, 1) < level).then_some(column),
            );
        }
    }
    let (penalty, classes) = (penalty(&classes), classes.map(|own| own.map(|own| own.class)));
    let effects = classes.iter().flatten().flat_map(|own| own.effects.iter().copied());
    let followers = followers(effects.collect(), sweeper.n);
    let fitted = sweeper.rest.columns()[0].values()[..sweeper.n].iter().map(|own| -own).collect();
    Ok(Some(Offset { fitted, penalty, followers, clear, classes }))
}

/// The lines and indicators of the tags, or else their dominance.
fn parts(from: Columns, dominance: bool) -> Result<Vec<Part>> {
    if from.store.tags.get().is_none() {
        _ = from.store.tags.set(tags(from, &(0..from.width()).collect::<Vec<_>>(), |_| true)?);
    }
    let mut parts = Vec::new();
    for &column in from.store.tags.get().expect("just set") {
        let own = from.get(column)?;
        let places =
            if dominance { own.width(1)..own.width(own.swept_curve()) } else { 0..own.width(1) };
        parts.extend(places.map(|place| Part { column: column as u32, place: place as u32 }));
    }
    Ok(parts)
}

impl<'a> Sweeper<'a> {
    fn new(inputs: Inputs<'a>, null: &'a Null) -> Self {
        let (linear, n) = (&null.linear, null.design.n);
        let mut made = Self {
            from: inputs.columns,
            linear,
            weigher: Weigher::new(linear, n),
            n,
            bare: linear.slopes.clone(),
            rest: Sheet::zeros(n, 2),
            pulls: [(); 2].map(|()| vec![0.0; linear.rank()]),
        };
        if let Some(offset) = &null.model.offset {
            made.bare = made.slopes_with(Column::from_values(&offset.fitted));
        }
        made
    }

    fn cleared(&self, column: Column) -> Column {
        let mut columns = self.linear.whitened(vec![column]);
        self.linear.clear(&mut columns, &self.linear.basis);
        columns.swap_remove(0)
    }

    /// The bare slopes, if the response had this `change`.
    fn slopes_with(&self, change: Column) -> Column {
        let Linear { kernel, weights, .. } = self.linear;
        let mut slopes = product(*kernel, &self.cleared(change), weights);
        add_scaled(*kernel, &mut slopes, 1.0, &self.bare);
        slopes
    }

    fn freedom(&self) -> f64 {
        (self.n - self.linear.rank()) as f64
    }

    /// The variance of a score over its square. It holds for sampling weights too.
    fn noise_of(&self, slopes: &Column, penalty: f64) -> f64 {
        let weight = self.linear.weights.values()[..self.n].iter().sum::<f64>() / self.n as f64;
        (dot(self.linear.kernel, slopes, slopes) / weight + penalty).max(1e-300) / self.freedom()
    }

    fn noise(&self, penalty: f64) -> f64 {
        self.noise_of(&self.slopes_with(self.rest.columns().swap_remove(0)), penalty)
    }

    /// One pass for what is known of the parts, and one for the probe. If they show enough evidence,
    /// their effects so far, from any `start`, join the residual.
    fn open(
        &mut self,
        parts: Vec<Part>,
        start: Option<Class>,
        level: f64,
    ) -> Result<Option<Swept>> {
        let (from, n, linear) = (self.from, self.n, self.linear);
        memory::ensure(parts.len() * (300 + 4 * linear.rank()) + 20 * n * (linear.rank() + BLOCK))?;
        let mut duals: Vec<Column> =
            linear.basis.iter().map(|own| linear.dual(own.clone())).collect();
        duals.push(linear.unwhitened(self.bare.clone()));
        let fixed = Sheet::new(n, &std::mem::take(&mut duals));
        let known = at_once(from, &parts, |block| self.describe(block, &fixed))?;
        let mut known: Vec<Known> = known.into_iter().flatten().collect();

        let class = start.unwrap_or_else(|| {
            let effect = |&part: &Part| Effect { part, size: 0.0, kept: 0.0, variance: 0.0 };
            let (effects, unfound) =
                parts.iter().map(|part| (effect(part), sign(*part, 0))).unzip();
            let square = known.iter().fold(f64::MIN_POSITIVE, |most, own| own.square.max(most));
            Class {
                prior: Prior { small: 0.0, extra: 10.0 / square, share: 0.01 },
                effects,
                unfound,
                left: 1.0,
            }
        });
        let mut sums = Sheet::zeros(n, 3);
        in_turn(from, &parts, |block| {
            let mut factors = [[0.0; BLOCK]; 3];
            for (k, place) in block.places().enumerate() {
                [factors[0][k], factors[1][k], factors[2][k]] =
                    [-class.effects[place].size, class.unfound[place], sign(parts[place], 0)];
            }
            block.add(&factors, &mut sums);
        })?;
        let mut sums = sums.columns();
        let probe = Sheet::new(n, &[linear.dual(self.cleared(sums.pop().expect("the probe")))]);
        let probed = at_once(from, &parts, |block| block.products(&probe)[0])?;
        known.iter_mut().zip(probed.as_flattened()).for_each(|(own, &probed)| own.probed = probed);
        if !self.shows_effects(&known, level) {
            return Ok(None);
        }

        for ((sum, rest), pulls) in sums.iter_mut().zip(self.rest.columns()).zip(&mut self.pulls) {
            add_scaled(linear.kernel, sum, 1.0, &rest);
            let dual =
                product(linear.kernel, &linear.whitened(vec![sum.clone()])[0], &linear.weights);
            *pulls = linear.basis.iter().map(|own| dot(linear.kernel, own, &dual)).collect();
        }
        self.rest = Sheet::new(n, &sums);
        Ok(Some(Swept { class, evidence: vec![0.0; parts.len()], parts, known, moved: 0.0 }))
    }

    /// `fixed` has the basis and then the bare slopes.
    fn describe(&self, block: &Block, fixed: &Sheet) -> Vec<Known> {
        let (mut own, mut by_fixed) = (block.sheet(self.n), block.products(fixed));
        self.weigher.weigh(&mut own);
        let (scores, among) = (by_fixed.pop().expect("the slopes"), block.products(&own));
        let pulls: Vec<Vec<f64>> =
            (0..among.len()).map(|k| by_fixed.iter().map(|own| own[k]).collect()).collect();
        let known = |k: usize| {
            let left =
                |j: usize| pulls.get(j).map_or(0.0, |own| among[k][j] - inner(own, &pulls[k]));
            Known {
                score: scores[k],
                pulls: pulls[k].iter().map(|&pull| pull as f32).collect(),
                products: std::array::from_fn(|j| left(j) as f32),
                square: if left(k) > 1e-4 * among[k][k] { left(k) } else { 0.0 },
                probed: 0.0,
            }
        };
        (0..among.len()).map(known).collect()
    }

    /// Whether one score is clear, or the score test of a variance for all of them passes. That
    /// one is taken as a multiple of a chi-square, whose cube root is nearly normal.
    fn shows_effects(&self, known: &[Known], level: f64) -> bool {
        let noise = self.noise_of(&self.bare, 0.0);
        let (mut found, mut expected, mut spreads, mut most) = (0.0, 0.0, [0.0; 2], 0.0_f64);
        for own in known.iter().filter(|own| own.square > 0.0) {
            let evidence = own.score * own.score / noise;
            (found, expected) = (found + evidence, expected + own.square);
            spreads = [spreads[0] + own.probed * own.probed, spreads[1] + own.square * own.square];
            most = most.max(evidence / own.square);
        }
        let information = (spreads[0] - expected * expected / self.freedom()).max(spreads[1]);
        let variance = 2.0 * information / (9.0 * expected * expected);
        (found / expected).cbrt() - 1.0 + variance > NEEDED_EVIDENCE * variance.sqrt()
            || log_tail(most, 1) < level
    }

    /// One sweep over a class. Returns how far its fit moved.
    fn turn(&mut self, swept: &mut Swept, noise: f64) -> Result<f64> {
        let Swept {
            class: Class { prior, effects, unfound, left }, parts, known, evidence, ..
        } = swept;
        let (mut tally, mut weighed) = (Tally::default(), self.rest.clone());
        in_turn(self.from, parts, |block| {
            weighed.clone_from(&self.rest);
            self.weigher.weigh(&mut weighed);
            let (mut scores, mut steps) = (block.products(&weighed), [[0.0; BLOCK]; 2]);
            for (scores, pulls) in scores.iter_mut().zip(&self.pulls) {
                for (score, own) in scores.iter_mut().zip(&known[block.places()]) {
                    *score -=
                        own.pulls.iter().zip(pulls).map(|(&a, b)| f64::from(a) * b).sum::<f64>();
                }
            }
            for (k, place) in block.places().enumerate() {
                let (own, effect) = (&known[place], &mut effects[place]);
                let (square, truth) = (own.square.max(f64::MIN_POSITIVE), sign(effect.part, 0));
                // Its scores if it alone were left out.
                let score = own.score + scores[0][k] + square * effect.size;
                let probed = scores[1][k] + square * (truth - unfound[place]);
                evidence[place] =
                    if own.square > 0.0 { score * score / (square * noise) } else { 0.0 };
                effect.kept = tally.shrink(prior, own, evidence[place], [probed, truth]);
                effect.variance = effect.kept / ((1.0 - effect.kept) * square);
                let fits = [effect.kept * score / square, truth - effect.kept * probed / square];
                [steps[0][k], steps[1][k]] = [effect.size - fits[0], fits[1] - unfound[place]];
                [effect.size, unfound[place]] = fits;
                tally.moved += square * steps[0][k] * steps[0][k] / noise;
                for ((scores, pulls), steps) in scores.iter_mut().zip(&mut self.pulls).zip(&steps) {
                    scores
                        .iter_mut()
                        .zip(own.products)
                        .for_each(|(s, x)| *s += steps[k] * f64::from(x));
                    pulls
                        .iter_mut()
                        .zip(&own.pulls)
                        .for_each(|(p, &x)| *p += steps[k] * f64::from(x));
                }
            }
            block.add(&steps, &mut self.rest);
        })?;
        *left = (tally.expected / tally.squares).clamp(0.0, 1.0);
        *prior = tally.learnt(prior, self.freedom());
        Ok(tally.moved)
    }
}

/// Sums over the parts of one sweep.
#[derive(Default)]
struct Tally {
    count: f64,
    squares: f64,
    moved: f64,
    /// The chances of a large effect, and those times its expected square.
    large: f64,
    large_squares: f64,
    /// The squared scores, and what the probe says that they should add up to.
    found: f64,
    expected: f64,
    /// Two estimates of the information on the small variance: by the probe, and without linkage.
    information: [f64; 2],
    /// For the probe before its fit: how far it errs, its product with the probe after, and itself.
    control: [f64; 3],
}

impl Tally {
    /// The share of its own estimate that a part's posterior mean keeps. It has this squared
    /// standard score, and in the probe that score and that true effect.
    fn shrink(
        &mut self,
        prior: &Prior,
        own: &Known,
        evidence: f64,
        [probed, truth]: [f64; 2],
    ) -> f64 {
        if own.square == 0.0 {
            return 0.0;
        }
        let lost = [prior.small, prior.small + prior.extra].map(|v| 1.0 / (1.0 + v * own.square));
        let gap = lost[0] - lost[1];
        let log_odds =
            ln(prior.share / (1.0 - prior.share)) + (ln(lost[1] / lost[0]) + gap * evidence) / 2.0;
        let chance = 1.0 / (1.0 + exp(-log_odds));
        let (left, large) = (lost[0] - chance * gap, 1.0 - lost[1]);
        (self.count, self.squares) = (self.count + 1.0, self.squares + own.square);
        self.large += chance;
        self.large_squares += chance * (large * large * evidence + large) / own.square;
        self.found += evidence * own.square * (left * left + chance * (1.0 - chance) * gap * gap);
        self.expected += truth * probed * left;
        self.information[0] += (probed * left).powi(2);
        self.information[1] += (own.square * left).powi(2);
        self.control[0] += own.square - truth * own.probed;
        self.control[1] += probed * left * own.probed;
        self.control[2] += own.probed * own.probed;
        1.0 - left
    }

    /// A step of Fisher scoring for the small variance, and one of EM for the large effects.
    fn learnt(&mut self, prior: &Prior, freedom: f64) -> Prior {
        // The trace before any fit is known, so the probe's error there corrects it.
        let expected =
            self.expected + self.control[0] * self.control[1] / self.control[2].max(1e-300);
        let information =
            (self.information[0] - expected * expected / freedom).max(self.information[1]);
        let step = (self.found - expected) / information;
        let small = (prior.small + step).max(prior.small / 2.0);
        self.moved += (small - prior.small).powi(2) * information / 2.0;
        let extra = (self.large_squares / self.large.max(1e-300) - small).max(small);
        let share = (self.large / self.count).clamp(1e-9, 0.5);
        let whole = (small + share * extra) * self.squares / freedom;
        let allowed = if 2.0 * self.count > freedom { CEILING } else { 1e9 };
        let factor = (allowed / whole).min(1.0);
        Prior { small: factor * small, extra: factor * extra, share }
    }
}
