//! Chooses the background's terms by forward selection.
//!
//! A term must pay for being picked from so many: its p-value has to be below a level over
//! the number of terms like it. Naming a predictor that is new to the model takes a choice
//! among all of them, and naming one already in it a choice among few. So noise stays out,
//! and no heredity is assumed.
//!
//! For prediction, a missed term costs more than a lucky one, which the lasso can shrink away. So
//! there the level is 1 and no pair is dropped. A predictor also enters as a line, and a pair
//! without its squares, which would take the credit for the products of correlated predictors.

use super::columns::{FULL_CURVE, Spread};
use super::noise::Noise;
use super::null::{Moments, Null};
use super::projector::Sparse;
use super::terms::Pairing;
use super::{Coding, Features, Inputs, Model, Term, Wanted};
use crate::Result;
use crate::driver::Scope;
use crate::fit::algebra::cross;
use crate::fit::cholesky::{Cholesky, inner};
use crate::fit::column::{Column, dot};
use crate::test::{Reference, Test};
use rayon::prelude::*;

const MAIN_LEVEL: f64 = 0.025;
/// The share of that for a predictor that shows only as a cube or with bends. It falls to this
/// from 1 as the predictors outgrow the pool, since a lucky one then takes more of the noise.
const RARE_FORM: f64 = 0.1;
/// For a further curve in a predictor that is already in.
const CURVE_LEVEL: f64 = 0.005;
/// Pairs enter easily, so that several weak ones can help each other in. Those that stay must
/// do better, or their luck would lower the noise in every other test.
pub(crate) const PAIR_LEVEL: f64 = 0.25;
pub(crate) const LAST_PAIR_LEVEL: f64 = 0.05;
const PREDICTIVE_LEVEL: f64 = 1.0;

/// From this squared correlation on, two columns are one locus.
pub(crate) const ONE_LOCUS: f64 = 0.5;
/// Each pass tries so many of the most promising predictors, and as many unlinked ones.
const POOL: usize = 48;
/// Of the model's predictors or the covariates, so many are tried in pairs with each other.
const MOST_PAIRED: usize = 30;
pub(super) const MOST_COLUMNS: usize = 200;
/// Unless the fit is least squares, its weights are renewed after so many terms, once they have
/// explained a tenth of the residual, and before a predictor is curved further.
const TERMS_PER_FIT: usize = 4;

/// A model of all the terms: its fit, how far its main effects are curved, and how many pairs it has.
#[derive(Clone, Copy)]
pub(super) struct Fullest {
    pub noise: Noise,
    pub deviance: f64,
    pub rank: usize,
    pub curve: usize,
    pub pairs: usize,
}

impl Null {
    /// The best additive model. A main effect is a choice among so many `predictors`.
    pub fn additive(inputs: Inputs, predictors: f64) -> Result<Self> {
        Self::with_best_variances(inputs, None)?.select(inputs, predictors, &[], None)
    }

    /// The same, where it matters which effects are clear and not only that they are allowed for.
    ///
    /// Several large effects raise the ridge variance until none stands out from it. So here the
    /// selection starts from the variance that is left beside all that stand out without the ridge.
    pub fn unmasked(inputs: Inputs, predictors: f64) -> Result<Self> {
        let sparse =
            Self::additive(Inputs { features: &Features::default(), ..inputs }, predictors)?;
        let mut null = Self::with_best_variances(inputs, Some(sparse))?;
        if null.model.ridge == 0.0 || null.model.terms.is_empty() {
            return null.select(inputs, predictors, &[], None);
        }
        null.model.terms.clear();
        let null = Self::new(inputs, null.model)?.select(inputs, predictors, &[], None)?;
        if null.model.terms.is_empty() { null.renewed(inputs, predictors) } else { Ok(null) }
    }

    /// With the variances estimated again, and any main effects that then show.
    pub(crate) fn renewed(self, inputs: Inputs, predictors: f64) -> Result<Self> {
        Self::with_best_variances(inputs, Some(self))?.select(inputs, predictors, &[], None)
    }

    /// Adds main effects, and any of the `pairs` or of those in `scope` among the model's own
    /// predictors. The result is exactly the fit that [`Null::new`] gives on another machine.
    pub fn select(
        mut self,
        inputs: Inputs,
        predictors: f64,
        pairs: &[[usize; 2]],
        scope: Option<&Scope>,
    ) -> Result<Self> {
        let mut settled = self.model.terms.len();
        loop {
            let (candidates, before) =
                (self.candidates(inputs, pairs, scope)?, self.model.terms.len());
            while Pass::run(&mut self, inputs, &candidates, predictors, None)? {}
            if self.model.terms.len() == settled {
                // Where an iteration started shows in its last digits.
                let exact = inputs.response.family.is_least_squares();
                return if exact { Ok(self) } else { Self::new(inputs, self.model) };
            } else if self.model.terms.len() == before {
                (self, settled) = (Self::with_best_variances(inputs, Some(self))?, before);
            }
        }
    }

    /// Adds those `candidates` that pay when the `fullest` model's noise judges them.
    pub(super) fn select_by(
        mut self,
        inputs: Inputs,
        predictors: f64,
        candidates: &[Candidate],
        fullest: Fullest,
    ) -> Result<Self> {
        loop {
            let before = self.model.terms.len();
            Pass::run(&mut self, inputs, candidates, predictors, Some(fullest))?;
            if self.model.terms.len() == before {
                return Ok(self);
            }
        }
    }

    /// Drops the pairs whose reported tests do not pay for them.
    pub fn pruned(mut self, inputs: Inputs) -> Result<Self> {
        let width = inputs.columns.width();
        if inputs.settings.predictive {
            return Ok(self);
        }
        loop {
            let mut pairs = self.model.pairs(width);
            let mut tests = self.test_pairs(inputs, &pairs, Wanted::ALL)?.into_iter();
            pairs.retain(|&pair| {
                let known = self.model.without(&[pair]).predictors(width);
                let level = pair_level(LAST_PAIR_LEVEL, pair, &known, width);
                !tests.next().flatten().is_some_and(|test| test.log_p < level)
            });
            if pairs.is_empty() {
                return Ok(self);
            }
            self = Self::new(inputs, self.model.without(&pairs))?;
        }
    }

    fn candidates(
        &self,
        inputs: Inputs,
        pairs: &[[usize; 2]],
        scope: Option<&Scope>,
    ) -> Result<Vec<Candidate>> {
        let (width, covariates) = (inputs.columns.width(), inputs.response.covariates.len());
        let among = |columns: &[usize]| {
            let some = &columns[..columns.len().min(MOST_PAIRED)];
            let all = some.iter().flat_map(|&i| some.iter().map(move |&j| [i, j]));
            all.filter(|[i, j]| i < j).collect::<Vec<_>>()
        };
        let (mut mains, mut pairs) = (self.model.predictors(width), pairs.to_vec());
        if let Some(scope) = scope.filter(|_| !pairs.is_empty()) {
            pairs.extend(among(&mains).into_iter().filter(|&[i, j]| scope.contains(i, j)));
        }
        if inputs.settings.background {
            // Two predictors that go with the covariates have a product that goes with their
            // curves and their products.
            let covariates: Vec<usize> = (width..width + covariates).collect();
            pairs.extend(among(&covariates));
            mains.extend(self.promising(inputs)?.into_iter().chain(covariates));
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
    fn promising(&self, inputs: Inputs) -> Result<Vec<usize>> {
        let Inputs { columns, control, .. } = inputs;
        let (kernel, slopes) = (control.kernel, self.unwhitened(inputs, self.slopes().clone()));
        let merit = |column| {
            control.check()?;
            control.advance(1);
            let own = columns.get(column)?;
            let sums = own.level_sums(kernel, [&slopes, self.weights()]);
            let (mut products, mut scores, mut whole) = ([0.0; 9], [0.0; 3], (0.0, -1.0));
            for (&[score, weight], &x) in sums.iter().zip(&own.values).filter(|r| r.0[1] > 0.0) {
                let powers = [1.0, x, x * x];
                (0..9).for_each(|k| products[k] += weight * powers[k / 3] * powers[k % 3]);
                (0..3).for_each(|k| scores[k] += score * powers[k]);
                whole = (whole.0 + score * score / weight, whole.1 + 1.0);
            }
            let fit = Cholesky::new(&products, &scores, 1e-9);
            // Near the levels of entry, a further df costs about this much of a statistic.
            let net = |gain: f64, df: f64| gain / self.dispersion() - 2.5 * df;
            let curves =
                (2..=fit.rank()).map(|rank| net(fit.explained(1..rank), rank as f64 - 1.0));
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
            let line = columns.get(column)?.columns(kernel, 1, Spread::Standard).swap_remove(0);
            let beside =
                loci.range(..column).next_back().into_iter().chain(loci.range(column..).next());
            let mut correlations = beside.map(|other| dot(kernel, other.1, &line) / self.n as f64);
            if correlations.all(|r| r * r < ONE_LOCUS) {
                loci.insert(column, line);
            }
            if loci.len() == POOL {
                break;
            }
        }
        Ok(merits.iter().take(POOL).map(|own| own.1).chain(loci.into_keys()).collect())
    }
}

/// The log of the p-value that a pair must be below, given the model's other predictors.
fn pair_level(level: f64, columns: [usize; 2], known: &[usize], width: usize) -> f64 {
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
                Ok((own.columns(control.kernel, FULL_CURVE, Spread::Sparse), ends.collect()))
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

/// A candidate beside the null model, and what it would add after so many `additions`.
struct Offer {
    candidate: Candidate,
    moments: Moments,
    ends: Vec<usize>,
    additions: usize,
    /// The rank and the sum of squares at each of the `ends`.
    forms: Vec<(usize, f64)>,
}

/// Steps of least squares from the null model. They work on the products of the few columns
/// taken, and the model is updated once, at the end.
struct Pass<'a> {
    null: &'a Null,
    inputs: Inputs<'a>,
    predictors: f64,
    fullest: Option<Fullest>,
    model: Model,
    /// The columns taken, their products with the basis, and what they add to it.
    taken: Vec<Column>,
    factors: Vec<Column>,
    added: Cholesky,
    additions: usize,
}

impl Pass<'_> {
    /// Adds the terms that pay, by their score tests. True if the fit had to be renewed to go on.
    fn run(
        null: &mut Null,
        inputs: Inputs,
        candidates: &[Candidate],
        predictors: f64,
        fullest: Option<Fullest>,
    ) -> Result<bool> {
        let (model, (taken, factors, added, additions)) = (null.model.clone(), Default::default());
        let mut pass =
            Pass { null, inputs, predictors, fullest, model, taken, factors, added, additions };
        let offers = candidates.par_chunks(16).map(|some| pass.offers(some));
        let mut offers: Vec<Offer> =
            offers.collect::<Result<Vec<_>>>()?.into_iter().flatten().collect();
        let (iterative, mut renew) = (!inputs.response.family.is_least_squares(), false);
        // An offer is worked out again only when it leads, since a new term rarely adds to
        // another's gain.
        while !renew && pass.squares() > 1e-12 * null.n as f64 && !null.is_perfect() {
            let known = pass.model.predictors(inputs.columns.width());
            let merits = offers.iter_mut().filter_map(|own| Some((pass.merit(own, &known)?, own)));
            let Some(((_, form), best)) = merits.min_by(|a, b| b.0.0.total_cmp(&a.0.0)) else {
                break;
            };
            let curves = matches!(best.candidate, Candidate::Main(k) if pass.curve(k) > 0);
            if iterative && curves && pass.additions > 0 {
                renew = true;
            } else if pass.is_searched(best.candidate)? {
                best.forms.truncate(1);
            } else {
                pass.consider(best, form)?;
                let moved = pass.additions == TERMS_PER_FIT || pass.squares() < 0.9 * null.squares;
                renew = iterative && moved;
            }
        }
        let terms = pass.model.terms.split_off(null.model.terms.len());
        if !terms.is_empty() {
            null.add(inputs, &terms, &[])?;
        }
        Ok(renew)
    }

    fn squares(&self) -> f64 {
        self.null.squares - self.added.explained(0..self.added.rank())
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

    fn offers(&self, candidates: &[Candidate]) -> Result<Vec<Offer>> {
        let (Self { null, inputs, .. }, mut sparse, mut offers) = (self, Vec::new(), Vec::new());
        for &candidate in candidates {
            inputs.control.check()?;
            let (columns, ends) = candidate.columns(*inputs)?;
            sparse.extend(columns.iter().map(Sparse::new));
            let moments = null.moments(*inputs, &null.whitened(*inputs, columns));
            offers.push(Offer { candidate, moments, ends, additions: 0, forms: Vec::new() });
        }
        let mut projected = null.projector.project(inputs.control.kernel, &sparse).into_iter();
        for offer in &mut offers {
            offer.moments.factors = projected.by_ref().take(offer.moments.scores.len()).collect();
            offer.forms = forms(&offer.moments.beside(null.basis.len()), &offer.ends, 0);
        }
        Ok(offers)
    }

    /// Takes this form of the offer if the offer is up to date, and otherwise makes it so.
    fn consider(&mut self, offer: &mut Offer, form: usize) -> Result<()> {
        let (null, inputs, before) = (self.null, self.inputs, self.taken.len());
        let accept = offer.additions == self.additions;
        let mut columns = null.whitened(inputs, offer.candidate.columns(inputs)?.0);
        columns.truncate(if accept { offer.ends[form] } else { usize::MAX });
        let mixed = cross(inputs.control.kernel, &columns, null.weights(), &self.taken);
        let (moments, mut added) = (&offer.moments, self.added.clone());
        for (place, own) in moments.factors[..columns.len()].iter().enumerate() {
            let earlier = mixed[place * before..].iter().zip(&self.factors);
            let earlier =
                earlier.map(|(product, other)| product - inner(own.values(), other.values()));
            let row: Vec<f64> = earlier.chain(moments.cleared(place, null.basis.len())).collect();
            added.offer(&row, moments.scores[place], moments.floor(place));
        }
        if !accept {
            (offer.forms, offer.additions) = (forms(&added, &offer.ends, before), self.additions);
            return Ok(());
        }
        self.model.terms.push(match offer.candidate {
            Candidate::Main(column) => Term::Main { column, curve: form },
            Candidate::Pair(columns) => {
                let tables = inputs.settings.coding == Coding::Categories;
                Term::Pair {
                    columns,
                    table: form == 2 || tables && columns[0] < inputs.columns.width(),
                }
            }
        });
        self.factors.extend_from_slice(&moments.factors[..columns.len()]);
        self.taken.append(&mut columns);
        (self.added, self.additions) = (added, self.additions + 1);
        Ok(())
    }

    /// How far the best form's log p-value is below its level, if it is, and that form.
    fn merit(&self, offer: &Offer, known: &[usize]) -> Option<(f64, usize)> {
        let (null, width, squares) = (self.null, self.inputs.columns.width(), self.squares());
        let room = self.inputs.response.room().min(null.covariates + MOST_COLUMNS);
        let room = self.fullest.map_or(room, |fullest| fullest.rank);
        let (base_rank, base) = offer.forms[0];
        let predictive = self.inputs.settings.predictive;
        let entry = |level| if predictive { PREDICTIVE_LEVEL } else { level };
        let (level, held) = match offer.candidate {
            Candidate::Main(column) => match self.curve(column) {
                0 => ((entry(MAIN_LEVEL) / self.predictors).ln(), 0),
                curve => (CURVE_LEVEL.ln(), curve),
            },
            Candidate::Pair(pair) if self.model.pairs(usize::MAX).contains(&pair) => return None,
            Candidate::Pair(pair) if pair[0] < width => match self.fullest {
                Some(fullest) => ((LAST_PAIR_LEVEL / fullest.pairs as f64).ln(), 0),
                None => (pair_level(entry(PAIR_LEVEL), pair, known, width), 0),
            },
            Candidate::Pair(_) => ((CURVE_LEVEL / null.covariates as f64).ln(), 0),
        };
        let merit = |form: usize| {
            let (rank, explained) = offer.forms[form];
            let total = null.rank + self.added.rank() + rank;
            if form <= held || rank == offer.forms[form - 1].0 || total > room {
                return None;
            }
            // A new predictor has several forms to try, and the first two get most of its chance.
            let share = (POOL as f64 / self.predictors).clamp(RARE_FORM, 1.0);
            let level = level + if held == 0 && form > 2 { share.ln() } else { 0.0 };
            let (gain, df) = ((explained - base) / null.design_effect, (rank - base_rank) as u32);
            if let Some(fullest) = self.fullest {
                let log_p = fullest.noise.log_p(gain, df);
                let known = form <= fullest.curve || matches!(offer.candidate, Candidate::Pair(_));
                return (known && log_p < level).then_some((level - log_p, form));
            }
            let left = (squares - explained).max(1e-15 * squares);
            let (reference, statistic) = match null.scale_free() {
                true => (Reference::LeastSquares, null.n as f64 * (gain / left).ln_1p()),
                false => (Reference::ChiSquare, gain),
            };
            // Most terms are so far off that their p-values need not be worked out.
            if statistic / 2.0 + 3.0 < -level {
                return None;
            }
            let test = Test::new(reference, statistic, df, null.n, total);
            (test.log_p < level).then_some((level - test.log_p, form))
        };
        let best = |end: usize| {
            (1..offer.forms.len().min(end)).filter_map(merit).min_by(|a, b| b.0.total_cmp(&a.0))
        };
        if predictive && held == 0 && matches!(offer.candidate, Candidate::Main(_)) {
            return merit(1);
        }
        // Far from its fit, a link's own bend would pass for a curve. So the square goes first.
        let first = if self.inputs.response.family.is_least_squares() { None } else { best(3) };
        first.or_else(|| best(usize::MAX))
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

/// The rank and the sum of squares up to each end, of the columns that follow so many `before`.
fn forms(factor: &Cholesky, ends: &[usize], before: usize) -> Vec<(usize, f64)> {
    let first = factor.rank_of(before);
    let ranks = ends.iter().map(|end| factor.rank_of(before + end));
    ranks.map(|rank| (rank - first, factor.explained(first..rank))).collect()
}
