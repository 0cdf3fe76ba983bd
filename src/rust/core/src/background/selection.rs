//! Chooses the background's terms by forward selection.
//!
//! A term must pay for being picked from so many: its p-value has to be below a level over
//! the number of terms like it. Naming a predictor that is new to the model takes a choice
//! among all of them, and naming one already in it a choice among few. So noise stays out,
//! and no heredity is assumed.

use super::fitted::Fitted;
use super::pair::test_pairs;
use super::terms::{FULL_CURVE, Source};
use super::{Coding, Inputs, Main, Model, Pair};
use crate::Result;
use crate::driver::Scope;
use crate::fit::algebra::Orthonormal;
use crate::fit::column::{Column, dot, multiply};
use crate::test::{Reference, Test};
use rayon::prelude::*;

const MAIN_LEVEL: f64 = 0.025;
/// For a further curve in a predictor that is already in.
const CURVE_LEVEL: f64 = 0.005;
/// Pairs enter easily, so that several weak ones can help each other in. Those that stay must
/// do better, or their luck would lower the noise in every other test.
const PAIR_LEVEL: f64 = 0.25;
const LAST_PAIR_LEVEL: f64 = 0.05;

/// Each pass over the predictors takes so many as candidates.
const POOL: usize = 48;
const MOST_PASSES: usize = 8;
/// Of the model's predictors, so many are tried in pairs with each other.
const MOST_PAIRED: usize = 30;
const MOST_COLUMNS: usize = 200;
/// Unless the fit is least squares, its weights are renewed after so many terms, once they have
/// explained a tenth of the residual, and before a predictor is curved further.
const TERMS_PER_FIT: usize = 4;

pub struct Chosen {
    pub model: Model,
    /// The residuals to scan.
    pub residual: Vec<f64>,
}

/// Extends `model` with main effects, and with any of the `pairs` or of those in `scope` among
/// its own predictors. When `last`, pairs stay only if their reported tests pay for them.
pub fn choose(
    inputs: Inputs,
    mut model: Model,
    pairs: &[(u32, u32)],
    scope: &Scope,
    last: bool,
) -> Result<Chosen> {
    let (mut fitted, width) = (Fitted::with_best_ridge(inputs, &model)?, inputs.data.width());
    for _ in 0..MOST_PASSES {
        model.ridge = fitted.ridge;
        let mut candidates: Vec<Term> =
            pairs.iter().map(|&(i, j)| Term::Pair([i, j].map(|k| k as usize))).collect();
        if !pairs.is_empty() {
            let known = &predictors(&model, width)[..];
            let known = &known[..known.len().min(MOST_PAIRED)];
            let among = known.iter().flat_map(|&i| known.iter().map(move |&j| [i, j]));
            candidates
                .extend(among.filter(|&[i, j]| i < j && scope.contains(i, j)).map(Term::Pair));
        }
        if inputs.settings.background {
            candidates.extend(covariate_terms(inputs));
            candidates.extend(
                promising(&fitted)?.into_iter().chain(predictors(&model, width)).map(Term::Main),
            );
        }
        candidates.sort();
        candidates.dedup();
        let before = model.clone();
        while add_terms(&mut fitted, &mut model, &candidates)? {
            fitted = Fitted::new(inputs, &model)?;
        }
        if model == before {
            break;
        }
        fitted = Fitted::with_best_ridge(inputs, &model)?;
    }
    model.ridge = fitted.ridge;
    while last && drop_pairs(inputs, &mut model)? {
        fitted = Fitted::new(inputs, &model)?;
    }
    let residual = fitted.state.derivatives.residuals(inputs.response);
    Ok(Chosen { model, residual })
}

/// Two predictors that go with the covariates have a product that goes with their curves and
/// their products.
fn covariate_terms(inputs: Inputs) -> impl Iterator<Item = Term> {
    let (first, count) = (inputs.data.width(), inputs.response.covariates.len());
    let end = first + count.min(MOST_PAIRED);
    let products = (first..end).flat_map(move |a| (a + 1..end).map(move |b| Term::Product([a, b])));
    (first..first + count).map(Term::Main).chain(products)
}

/// Those of pairs first.
fn predictors(model: &Model, width: usize) -> Vec<usize> {
    let paired = model.pairs.iter().flat_map(|pair| pair.columns);
    let mut known = Vec::new();
    for column in paired.chain(model.mains.iter().map(|main| main.column)) {
        known.extend((column < width && !known.contains(&column)).then_some(column));
    }
    known
}

/// The log of the p-value that a pair must be below, given the model's other predictors.
fn pair_level(level: f64, columns: [usize; 2], known: &[usize], width: usize) -> f64 {
    let choices = columns.map(|k| if known.contains(&k) { known.len() } else { width } as f64);
    let orders = if choices[0] == choices[1] { 2.0 } else { 1.0 };
    (level * orders / (choices[0] * choices[1])).ln()
}

fn drop_pairs(inputs: Inputs, model: &mut Model) -> Result<bool> {
    let listed: Vec<_> =
        model.pairs.iter().map(|p| (p.columns[0] as u32, p.columns[1] as u32)).collect();
    if listed.is_empty() {
        return Ok(false);
    }
    let (tests, width) = (test_pairs(inputs, model, &listed)?, inputs.data.width());
    let pays = |&place: &usize| {
        let mut others = model.clone();
        let columns = others.pairs.remove(place).columns;
        let level = pair_level(LAST_PAIR_LEVEL, columns, &predictors(&others, width), width);
        tests[place].is_some_and(|test| test.log_p < level)
    };
    model.pairs = (0..listed.len()).filter(pays).map(|place| model.pairs[place]).collect();
    Ok(model.pairs.len() < listed.len())
}

/// The predictors whose lines and squares go best with the residual, each taken alone.
fn promising(fitted: &Fitted) -> Result<Vec<usize>> {
    let Inputs { data, control, .. } = fitted.inputs;
    let (kernel, slopes) = (control.kernel, &fitted.state.derivatives.slopes);
    let variance = if fitted.scale_free() { fitted.squares / fitted.n() as f64 } else { 1.0 };
    let score = |(source, weighted): &mut (Source, Column), column| {
        control.check()?;
        control.advance(1);
        let mut excess = 0.0;
        for own in source.main(column, 2)?.columns {
            multiply(kernel, &own, fitted.weights(), weighted);
            let score =
                dot(kernel, &own, slopes).powi(2) / (variance * dot(kernel, &own, weighted));
            excess += (score - 1.0).max(-1.0);
        }
        Ok((excess, column))
    };
    control.begin(data.width() as u64);
    let state = || (Source::new(fitted.inputs), Column::default());
    let scores = (0..data.width()).into_par_iter().map_init(state, score);
    let mut scores = scores.collect::<Result<Vec<(f64, usize)>>>()?;
    scores.sort_by(|a, b| b.0.total_cmp(&a.0));
    Ok(scores.into_iter().take(POOL).map(|(_, column)| column).collect())
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Term {
    Main(usize),
    Pair([usize; 2]),
    /// Of two covariates.
    Product([usize; 2]),
}

/// What a term would add to the model as it was after so many `additions`.
struct Trial {
    term: Term,
    additions: usize,
    /// The rank and the sum of squares: first of what comes with the term but is not tested,
    /// then up to each of its forms, the simplest first.
    forms: Vec<(usize, f64)>,
}

struct Search<'a, 'b> {
    fitted: &'b mut Fitted<'a>,
    model: &'b mut Model,
    rank: usize,
    additions: usize,
}

/// Adds the terms that pay, by their score tests. True if the fit must be renewed to go on.
fn add_terms(fitted: &mut Fitted, model: &mut Model, candidates: &[Term]) -> Result<bool> {
    let inputs = fitted.inputs;
    let mut search = Search { rank: fitted.fixed.len(), fitted, model, additions: 0 };
    let source = || Source::new(inputs);
    let trials =
        candidates.par_iter().map_init(source, |source, &t| Ok(search.try_term(source, t)?.0));
    let mut trials = trials.collect::<Result<Vec<Trial>>>()?;
    let (mut source, squares) = (source(), search.fitted.squares);
    // A trial is repeated only when it leads, since a new term rarely adds to another's gain.
    while search.fitted.squares > 1e-12 * search.fitted.n() as f64 && !search.fitted.is_perfect() {
        let known = predictors(search.model, inputs.data.width());
        let merits =
            trials.iter().enumerate().filter_map(|(k, t)| Some((k, search.merit(t, &known)?)));
        let Some((best, (_, form))) = merits.min_by(|a, b| b.1.0.total_cmp(&a.1.0)) else {
            break;
        };
        let curves = matches!(trials[best].term, Term::Main(column) if search.curve(column) > 0);
        if curves && search.additions > 0 && !inputs.response.family.is_least_squares() {
            return Ok(true);
        }
        let (trial, design) = search.try_term(&mut source, trials[best].term)?;
        if trials[best].additions == search.additions {
            search.accept(&trial, design, form);
        }
        trials[best] = trial;
        let moved = search.additions == TERMS_PER_FIT || search.fitted.squares < 0.9 * squares;
        if moved && !inputs.response.family.is_least_squares() {
            return Ok(true);
        }
    }
    Ok(false)
}

impl Search<'_, '_> {
    fn try_term(&self, source: &mut Source, term: Term) -> Result<(Trial, Orthonormal)> {
        let Inputs { data, settings, control, .. } = self.fitted.inputs;
        control.check()?;
        let (columns, ends) = match term {
            Term::Main(column) => {
                let known = data.width() <= POOL || self.curve(column) > 0;
                let own = source.main(column, if known { FULL_CURVE } else { 2 })?;
                (own.columns, [vec![0], own.widths].concat())
            }
            Term::Product(columns) => {
                (source.pair(columns, Coding::Additive, false)?.products, vec![0, 1])
            }
            Term::Pair(columns) => {
                let mut own = source.pair(columns, settings.coding, settings.background)?;
                let held = self.model.pairs.iter().any(|pair| pair.columns == columns);
                let tests = own.tests.iter().filter(|_| !held);
                let ends =
                    [&0].into_iter().chain(tests).map(|count| own.mains.len() + count).collect();
                own.mains.append(&mut own.products);
                (own.mains, ends)
            }
        };
        let design = self.fitted.beside(columns);
        let ranks = ends.iter().map(|&end| design.rank_of(end));
        let forms = ranks.map(|rank| (rank, design.explained(rank))).collect();
        Ok((Trial { term, additions: self.additions, forms }, design))
    }

    /// How far the best form's log p-value is below its level, if it is, and that form.
    fn merit(&self, trial: &Trial, known: &[usize]) -> Option<(f64, usize)> {
        let (n, width) = (self.fitted.n(), self.fitted.inputs.data.width());
        let room = (n / 3).min(self.fitted.covariates + MOST_COLUMNS);
        let least_squares = self.fitted.inputs.response.family.is_least_squares();
        let (base_rank, base) = trial.forms[0];
        let merit = |form: usize| {
            let (rank, explained) = trial.forms[form];
            let level = match trial.term {
                Term::Pair(columns) => pair_level(PAIR_LEVEL, columns, known, width),
                Term::Product(_) => (CURVE_LEVEL / self.fitted.covariates as f64).ln(),
                Term::Main(column) if form <= self.curve(column) => return None,
                Term::Main(column) if self.curve(column) > 0 => CURVE_LEVEL.ln(),
                Term::Main(_) => (MAIN_LEVEL / width as f64).ln(),
            };
            if rank == trial.forms[form - 1].0 && form > 1
                || rank == base_rank
                || self.rank + rank > room
            {
                return None;
            }
            let (gain, df) =
                ((explained - base) / self.fitted.design_effect, (rank - base_rank) as u32);
            let left = (self.fitted.squares - explained).max(1e-15 * self.fitted.squares);
            let (reference, statistic) = match self.fitted.scale_free() {
                true => (Reference::LeastSquares, n as f64 * (gain / left).ln_1p()),
                false => (Reference::ChiSquare, gain),
            };
            // Most terms are so far off that their p-values need not be worked out.
            if statistic / 2.0 + 3.0 < -level {
                return None;
            }
            let test = Test::new(reference, statistic, df, n, self.rank + rank);
            (test.log_p < level).then_some((level - test.log_p, form))
        };
        let best = |end: usize| {
            (1..trial.forms.len().min(end)).filter_map(merit).min_by(|a, b| b.0.total_cmp(&a.0))
        };
        // Far from its fit, a link's own bend would pass for a curve. So the square goes first.
        if least_squares { best(usize::MAX) } else { best(3).or_else(|| best(usize::MAX)) }
    }

    /// How far the model has a predictor curved; 0 if it lacks it.
    fn curve(&self, column: usize) -> usize {
        let paired = self.model.pairs.iter().any(|pair| pair.columns.contains(&column));
        let own = self.model.mains.iter().find(|main| main.column == column);
        own.map_or(usize::from(paired || column >= self.fitted.inputs.data.width()), |main| {
            main.curve
        })
    }

    /// Takes one step of weighted least squares on the term's columns.
    fn accept(&mut self, trial: &Trial, design: Orthonormal, form: usize) {
        match trial.term {
            Term::Main(column) => {
                self.model.mains.retain(|main| main.column != column);
                self.model.mains.push(Main { column, curve: form });
            }
            Term::Product(columns) => self.model.products.push(columns),
            Term::Pair(columns) => {
                let table = form == 2 || self.fitted.inputs.settings.coding == Coding::Categories;
                self.model.pairs.push(Pair { columns, table });
            }
        }
        let (rank, explained) = trial.forms[form];
        let derivatives = &mut self.fitted.state.derivatives;
        for (column, score) in design.columns.into_iter().zip(design.scores).take(rank) {
            let rows =
                derivatives.slopes.values_mut().iter_mut().zip(derivatives.curvatures.values());
            rows.zip(column.values()).for_each(|((slope, w), value)| *slope -= score * w * value);
            self.fitted.basis.push(column);
        }
        self.fitted.squares -= explained;
        self.rank += rank;
        self.additions += 1;
    }
}
