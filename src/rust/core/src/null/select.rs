//! Chooses the background's explicit terms by forward selection.
//!
//! A term must pay for being picked from so many: its p-value has to be below a level over
//! the number of terms like it. Naming a predictor that is new to the model takes a choice
//! among all of them, and naming one already in it a choice among few. So noise stays out,
//! and no heredity is assumed.
//!
//! For prediction, a missed term costs more than a lucky one, which the lasso can shrink away. So
//! there the level is 1 and no pair is dropped. A predictor also enters as a line, and a pair
//! without its squares, which would take the credit for the products of correlated predictors.

use super::encoded::FULL_CURVE;
use super::fit::Null;
use super::linear::Linear;
use super::model::{Model, Term};
use super::noise::Noise;
use super::panel::{Sheet, level_sums};
use super::settings::Coding;
use super::study::Inputs;
use super::terms::Pairing;
use crate::Result;
use crate::driver::Scope;
use crate::fit::cholesky::{Cholesky, DEPENDENT};
use crate::fit::column::{Column, dot};
use crate::test::{Reference, Test};
use rayon::prelude::*;

pub(super) const MAIN_LEVEL: f64 = 0.025;
/// For a further curve in a predictor that is already in.
const CURVE_LEVEL: f64 = 0.005;
/// Pairs enter easily, so that several weak ones can help each other in. Those that stay must
/// do better, or their luck would lower the noise in every other test.
pub(crate) const PAIR_LEVEL: f64 = 0.25;
pub(crate) const LAST_PAIR_LEVEL: f64 = 0.05;

/// From this squared correlation on, two columns are one locus.
pub(crate) const ONE_LOCUS: f64 = 0.5;
/// Each pass tries so many of the most promising predictors, and as many unlinked ones.
const POOL: usize = 48;
/// A model of so many columns is cheap to fit again with each pair. After so many predictors, any
/// further effect that the offset can hold is left to it. So many are tried in pairs with each other.
pub(crate) const FEW_TERMS: usize = 32;

/// A model of all the terms: its fit, how far its main effects are curved, and how many pairs it has.
#[derive(Clone, Copy)]
pub(super) struct Fullest {
    pub noise: Noise,
    pub deviance: f64,
    pub rank: usize,
    pub curve: usize,
    pub pairs: usize,
}

/// What a term's gain is held against.
#[derive(Clone, Copy)]
pub(super) enum Judge {
    /// The noise of its own model. The gain is first multiplied by this, to allow for an offset.
    Own(f64),
    Fullest(Fullest),
}

pub(super) fn candidates(
    inputs: Inputs,
    null: &Null,
    pairs: &[[usize; 2]],
    scope: Option<&Scope>,
) -> Result<Vec<Candidate>> {
    let (width, covariates) = (inputs.columns.width(), inputs.response.covariates.len());
    let among = |columns: &[usize]| {
        let some = &columns[..columns.len().min(FEW_TERMS)];
        let all = some.iter().flat_map(|&i| some.iter().map(move |&j| [i, j]));
        all.filter(|[i, j]| i < j).collect::<Vec<_>>()
    };
    let (mut mains, mut pairs) =
        (Model::of(null.model.terms.clone()).predictors(width), pairs.to_vec());
    if let Some(scope) = scope.filter(|_| !pairs.is_empty()) {
        pairs.extend(among(&mains).into_iter().filter(|&[i, j]| scope.contains(i, j)));
    }
    if inputs.settings.background {
        // Two predictors that go with the covariates have a product that goes with their
        // curves and their products.
        let covariates: Vec<usize> = (width..width + covariates).collect();
        pairs.extend(among(&covariates));
        mains.extend(promising(inputs, null)?.into_iter().chain(covariates));
    } else {
        mains.clear();
    }
    let pairs = pairs.into_iter().map(Candidate::Pair);
    let mut all: Vec<_> = mains.into_iter().map(Candidate::Main).chain(pairs).collect();
    all.sort();
    all.dedup();
    Ok(all)
}

/// The predictors that go best with the residual, each taken alone: as a line, a parabola,
/// or any function of its levels.
fn promising(inputs: Inputs, null: &Null) -> Result<Vec<usize>> {
    let Inputs { columns, control, .. } = inputs;
    let (kernel, slopes) = (control.kernel, null.linear.unwhitened(null.linear.slopes.clone()));
    let both = Sheet::new(null.design.n, &[slopes, null.linear.weights.clone()]);
    let merit = |column| {
        control.check()?;
        control.advance(1);
        let own = columns.get(column)?;
        let sums = level_sums(kernel, &own, &both);
        let (mut products, mut scores, mut whole) = ([0.0; 9], [0.0; 3], (0.0, -1.0));
        for (&[score, weight], &x) in sums.iter().zip(&own.values).filter(|r| r.0[1] > 0.0) {
            let powers = [1.0, x, x * x];
            (0..9).for_each(|k| products[k] += weight * powers[k / 3] * powers[k % 3]);
            (0..3).for_each(|k| scores[k] += score * powers[k]);
            whole = (whole.0 + score * score / weight, whole.1 + 1.0);
        }
        let fit = Cholesky::new(&products, &scores, DEPENDENT);
        // Near the levels of entry, a further df costs about this much of a statistic.
        let net = |gain: f64, df: f64| gain / null.dispersion() - 2.5 * df;
        let curves = (2..=fit.rank()).map(|rank| net(fit.explained(1..rank), rank as f64 - 1.0));
        let whole = net(whole.0 - fit.explained(0..fit.rank().min(1)), whole.1);
        Ok((if fit.rank() > 1 { curves.fold(whole, f64::max) } else { f64::MIN }, column))
    };
    control.begin(columns.width() as u64);
    let merits = (0..columns.width()).into_par_iter().map(merit);
    let mut merits = merits.collect::<Result<Vec<(f64, usize)>>>()?;
    merits.sort_by(|a, b| b.0.total_cmp(&a.0));

    // One locus can fill the pool with its neighbours, so other loci get places of their own.
    let mut loci = std::collections::BTreeMap::<usize, Column>::new();
    for &(_, column) in merits.iter().take(POOL * POOL).take_while(|own| own.0 > 0.0) {
        let line = columns.get(column)?.line(kernel);
        let beside =
            loci.range(..column).next_back().into_iter().chain(loci.range(column..).next());
        let mut correlations =
            beside.map(|other| dot(kernel, other.1, &line) / null.design.n as f64);
        if correlations.all(|r| r * r < ONE_LOCUS) {
            loci.insert(column, line);
        }
        if loci.len() == POOL {
            break;
        }
    }
    Ok(merits.iter().take(POOL).map(|own| own.1).chain(loci.into_keys()).collect())
}

/// The log of the p-value that a pair must be below, given the model's other predictors.
pub(crate) fn pair_level(level: f64, columns: [usize; 2], known: &[usize], width: usize) -> f64 {
    let choices = columns.map(|k| if known.contains(&k) { known.len() } else { width } as f64);
    let orders = if choices[0] == choices[1] { 2.0 } else { 1.0 };
    (level * orders / (choices[0] * choices[1])).ln()
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Candidate {
    Main(usize),
    Pair([usize; 2]),
}

impl Candidate {
    /// Its columns, and how many of them there are: first of what comes with it but is not
    /// tested, then up to each of its forms, the simplest first.
    fn columns(self, inputs: Inputs) -> Result<(Vec<Column>, Vec<usize>)> {
        let Inputs { columns: from, settings, control, .. } = inputs;
        match self {
            Self::Main(column) => {
                let own = from.get(column)?;
                let ends = [0].into_iter().chain((1..=FULL_CURVE).map(|curve| own.width(curve)));
                Ok((own.columns(control.kernel, FULL_CURVE), ends.collect()))
            }
            Self::Pair(pair) => {
                let (coding, curved) = match pair[0] < from.width() {
                    true => (settings.coding, settings.background && !settings.predictive),
                    false => (Coding::Additive, false),
                };
                let pairing = Pairing::new(from, pair, coding, curved)?;
                let columns = pairing.all(control.kernel);
                let mains = columns.len() - pairing.tests[pairing.tests.len() - 1];
                Ok((columns, [&0].into_iter().chain(&pairing.tests).map(|k| mains + k).collect()))
            }
        }
    }
}

/// A candidate, and the rank and the sum of squares that it would add up to each of its forms.
struct Offer {
    candidate: Candidate,
    forms: Vec<(usize, f64)>,
    /// The last form that the offset could hold.
    swept: usize,
    /// How many terms the model had when those were worked out.
    after: usize,
}

/// Steps of least squares from the null model.
pub(super) struct Pass<'a> {
    null: &'a Null,
    inputs: Inputs<'a>,
    predictors: f64,
    judge: Judge,
    model: Model,
    linear: Linear,
}

impl Pass<'_> {
    /// Adds the `candidates` that pay, by their score tests.
    pub(super) fn all(
        inputs: Inputs,
        mut null: Null,
        candidates: &[Candidate],
        predictors: f64,
        judge: Judge,
    ) -> Result<Null> {
        loop {
            let (model, linear) = (null.model.clone(), null.linear.clone());
            let mut pass = Pass { null: &null, inputs, predictors, judge, model, linear };
            let renew = pass.run(candidates)?;
            let Pass { mut model, linear, .. } = pass;
            if inputs.response.family.is_least_squares() {
                (null.model, null.linear) = (model, linear);
            } else if model.terms.len() > null.model.terms.len() {
                null = null.with(inputs, &model.terms.split_off(null.model.terms.len()), &[])?;
            }
            if !renew {
                return Ok(null);
            }
        }
    }

    /// True if the weights must be renewed to go on. That is after four terms, once they have
    /// explained a tenth of the residual, and before a predictor is curved further.
    fn run(&mut self, candidates: &[Candidate]) -> Result<bool> {
        let offers = candidates.par_iter().map(|&candidate| self.offer(candidate));
        let (mut offers, null) = (offers.collect::<Result<Vec<Offer>>>()?, self.null);
        let iterative = !self.inputs.response.family.is_least_squares();
        while self.linear.squares > 1e-12 * null.design.n as f64 && !null.is_perfect() {
            let width = self.inputs.columns.width();
            let (known, full) =
                (self.model.predictors(width), self.model.explicit(width).len() >= FEW_TERMS);
            let full = full && matches!(self.judge, Judge::Own(_));
            let merits =
                offers.iter_mut().filter_map(|own| Some((self.merit(own, &known, full)?, own)));
            let Some(((_, form), best)) = merits.min_by(|a, b| b.0.0.total_cmp(&a.0.0)) else {
                break;
            };
            let added = self.model.terms.len() - null.model.terms.len();
            let curves = matches!(best.candidate, Candidate::Main(k) if self.curve(k) > 0);
            if iterative && curves && added > 0 {
                return Ok(true);
            } else if self.is_searched(best.candidate)? {
                best.forms.truncate(1);
            } else if best.after < self.model.terms.len() {
                // An offer is worked out again only when it leads, since a new term rarely adds to
                // another's gain.
                *best = self.offer(best.candidate)?;
            } else {
                self.take(best.candidate, form)?;
                if iterative && (added == 3 || self.linear.squares < 0.9 * null.linear.squares) {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// Whether it is a product of covariates that would hide a pair of their copies.
    fn is_searched(&self, candidate: Candidate) -> Result<bool> {
        let Inputs { columns, covariates, .. } = self.inputs;
        match candidate {
            Candidate::Pair(pair) if pair[0] >= columns.width() => {
                covariates.are_searched(columns, pair.map(|column| column - columns.width()))
            }
            _ => Ok(false),
        }
    }

    fn offer(&self, candidate: Candidate) -> Result<Offer> {
        self.inputs.control.check()?;
        let (columns, ends) = candidate.columns(self.inputs)?;
        let factor = self.linear.beside(&self.linear.whitened(columns)).factor;
        let ranks = ends.iter().map(|&end| factor.rank_of(end));
        let forms = ranks.map(|rank| (rank, factor.explained(0..rank))).collect();
        let swept = match candidate {
            Candidate::Main(column) if self.curve(column) == 0 => {
                self.inputs.columns.get(column)?.swept_curve()
            }
            _ => 0,
        };
        Ok(Offer { candidate, forms, swept, after: self.model.terms.len() })
    }

    fn take(&mut self, candidate: Candidate, form: usize) -> Result<()> {
        let Inputs { settings, columns: from, .. } = self.inputs;
        let (mut columns, ends) = candidate.columns(self.inputs)?;
        let term = match candidate {
            Candidate::Main(column) => Term::Main { column, curve: form },
            Candidate::Pair(columns) => {
                let tables = settings.coding == Coding::Categories && columns[0] < from.width();
                Term::Pair { columns, table: form == 2 || tables }
            }
        };
        columns.truncate(ends[form]);
        self.linear.extend(self.linear.whitened(columns));
        self.model.terms.push(term);
        Ok(())
    }

    /// How far the best form's log p-value is below its level, if it is, and that form. In a model
    /// that is `full`, only the gain beyond what the offset could hold counts.
    fn merit(&self, offer: &Offer, known: &[usize], full: bool) -> Option<(f64, usize)> {
        let (null, width, squares) = (self.null, self.inputs.columns.width(), self.linear.squares);
        let (fullest, factor) = match self.judge {
            Judge::Own(factor) => (None, factor / null.design_effect),
            Judge::Fullest(fullest) => (Some(fullest), null.design_effect.recip()),
        };
        let room = fullest.map_or(self.inputs.response.room(), |fullest| fullest.rank);
        let first = if full { offer.swept } else { 0 };
        let (base_rank, base) = *offer.forms.get(first)?;
        let (n, predictive) = (null.design.n, self.inputs.settings.predictive);
        let entry = |level| if predictive { 1.0 } else { level };
        let (level, held) = match offer.candidate {
            Candidate::Main(column) => match self.curve(column) {
                0 => ((entry(MAIN_LEVEL) / self.predictors).ln(), 0),
                curve => (CURVE_LEVEL.ln(), curve),
            },
            Candidate::Pair(pair) if self.model.pairs(usize::MAX).contains(&pair) => return None,
            Candidate::Pair(pair) if pair[0] < width => match fullest {
                Some(fullest) => ((LAST_PAIR_LEVEL / fullest.pairs as f64).ln(), 0),
                None => (pair_level(entry(PAIR_LEVEL), pair, known, width), 0),
            },
            Candidate::Pair(_) => ((CURVE_LEVEL / null.design.covariates as f64).ln(), 0),
        };
        let merit = |form: usize| {
            let (rank, explained) = offer.forms[form];
            let total = self.linear.rank() + rank;
            if form <= held.max(first) || rank == offer.forms[form - 1].0 || total > room {
                return None;
            }
            // A new predictor's line and square get most of its chance. A cube or bends get less
            // as the predictors outgrow the pool, since a lucky one then takes more of the noise.
            let share = (POOL as f64 / self.predictors).clamp(0.1, 1.0);
            let level = level + if held == 0 && form > 2 { share.ln() } else { 0.0 };
            let (gain, df) = ((explained - base) * factor, (rank - base_rank) as u32);
            if let Some(fullest) = fullest {
                let log_p = fullest.noise.log_p(gain, df);
                let known = form <= fullest.curve || matches!(offer.candidate, Candidate::Pair(_));
                return (known && log_p < level).then_some((level - log_p, form));
            }
            let left = (squares - explained).max(1e-15 * squares);
            let (reference, statistic) = match null.scale_free() {
                true => (Reference::LeastSquares, n as f64 * (gain / left).ln_1p()),
                false => (Reference::ChiSquare, gain),
            };
            // Most terms are so far off that their p-values need not be worked out.
            if statistic / 2.0 + 3.0 < -level {
                return None;
            }
            let test = Test::new(reference, statistic, df, n, total);
            (test.log_p < level).then_some((level - test.log_p, form))
        };
        let best = |end: usize| {
            (1..offer.forms.len().min(end)).filter_map(merit).min_by(|a, b| b.0.total_cmp(&a.0))
        };
        if predictive && held == 0 && matches!(offer.candidate, Candidate::Main(_)) {
            return merit(1);
        }
        // Far from its fit, a link's own bend would pass for a curve. So the simplest form goes first.
        let least_squares = self.inputs.response.family.is_least_squares();
        [2, 3, usize::MAX].into_iter().skip(if least_squares { 2 } else { 0 }).find_map(best)
    }

    /// How far the model has a predictor curved; 0 if it lacks it.
    fn curve(&self, column: usize) -> usize {
        let curve = |term: &Term| match *term {
            Term::Main { column: own, curve } => usize::from(own == column) * curve,
            Term::Pair { columns, .. } => usize::from(columns.contains(&column)),
        };
        let least = usize::from(column >= self.inputs.columns.width());
        self.model.terms.iter().map(curve).fold(least, usize::max)
    }
}
