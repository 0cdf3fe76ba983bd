//! The terms that hide each other from forward selection.
//!
//! With few rows, each of several large terms is noise to the test of the others, and none enters.
//! A factorial experiment is like that. So where all the terms fit in one model, that model's noise
//! judges them, as in `anova()`, and the selection starts again from those that pass.

use super::fit::Null;
use super::model::{Model, Term};
use super::noise::Noise;
use super::select::{Candidate, Fullest, Judge, LAST_PAIR_LEVEL, Pass};
use super::settings::Coding;
use super::study::Inputs;
use super::terms::Pairing;
use super::turns::renewed;
use crate::driver::Scope;
use crate::{Error, Result};

/// Equal terms hide each other only if the rows are fewer than so many for each.
const ROWS_PER_COLUMN: usize = 20;
/// A larger model than this is not tried.
const LARGEST: usize = 200;

/// The null model, in which a main effect is a choice among so many `predictors`.
///
/// It starts again from the clear terms of the fullest model, if that fits clearly better. They
/// include its pairs in `scope`. Without one, all the pairs are allowed for, and then left out.
pub fn best_additive(inputs: Inputs, predictors: f64, scope: Option<&Scope>) -> Result<Null> {
    let null = renewed(inputs, Null::new(inputs, Model::default())?, predictors, None)?;
    let Inputs { response, settings, columns, .. } = inputs;
    let width = columns.width();
    // Single binary rows have no noise to misjudge. A table of them needs the room.
    let single = response.family.settles_variance && response.weights.is_none();
    let wanted = settings.background && !settings.predictive && inputs.relatives.is_none();
    if !wanted || single || width > LARGEST {
        return Ok(null);
    }
    let all = (0..width).flat_map(|i| (i + 1..width).map(move |j| [i, j]));
    let pairs: Vec<_> = all.filter(|&[i, j]| scope.is_none_or(|own| own.contains(i, j))).collect();
    for pairs in [&pairs[..], &[]] {
        let Some(fullest) = fullest(inputs, pairs)?.filter(|own| own.beats(&null)) else {
            continue;
        };
        let mut model = clear_terms(inputs, predictors, pairs, fullest)?;
        if scope.is_none() {
            model = model.without(&model.pairs(width));
        }
        if !model.terms.is_empty() {
            return renewed(inputs, Null::new(inputs, model)?, predictors, None);
        }
    }
    Ok(null)
}

impl Fullest {
    fn beats(&self, null: &Null) -> bool {
        let gain = (null.deviance() - self.deviance) / null.design_effect;
        let df = self.rank.saturating_sub(null.rank()) as u32;
        df > 0 && gain > 0.0 && self.noise.log_p(gain, df) < LAST_PAIR_LEVEL.ln()
    }
}

/// The pairs that pass beside all the main effects, and the main effects that pass beside those
/// pairs' centred products. Against so little noise, any other order would let in stand-ins.
fn clear_terms(
    inputs: Inputs,
    predictors: f64,
    pairs: &[[usize; 2]],
    fullest: Fullest,
) -> Result<Model> {
    let (from, kernel) = (inputs.columns, inputs.control.kernel);
    let additive = Null::new(inputs, Model::of(mains(inputs, fullest.curve).collect()))?;
    let select = |mut null: Null, offered: &[Candidate]| loop {
        let before = null.model.terms.len();
        null = Pass::all(inputs, null, offered, predictors, Judge::Fullest(fullest))?;
        if null.model.terms.len() == before {
            return Ok::<_, Error>(null.model);
        }
    };
    let offered: Vec<_> = pairs.iter().copied().map(Candidate::Pair).collect();
    let (pairs, mut products) =
        (select(additive, &offered)?.terms.split_off(from.width()), Vec::new());
    for term in &pairs {
        if let Term::Pair { columns, table } = *term {
            let pairing = Pairing::new(from, columns, Coding::of(table), false)?;
            products.extend(pairing.products(kernel, &pairing.mains(kernel)));
        }
    }
    let offered: Vec<_> = (0..from.width()).map(Candidate::Main).collect();
    let null = Null::new(inputs, Model::default())?.with(inputs, &[], &products)?;
    let mut model = select(null, &offered)?;
    model.terms.extend(pairs);
    Ok(model)
}

fn mains(inputs: Inputs, curve: usize) -> impl Iterator<Item = Term> {
    (0..inputs.columns.width()).map(move |column| Term::Main { column, curve })
}

/// The largest model of all the main effects and these pairs that leaves any noise to measure. It
/// has squares and whole tables if it can.
fn fullest(inputs: Inputs, pairs: &[[usize; 2]]) -> Result<Option<Fullest>> {
    let Inputs { response, settings, columns, .. } = inputs;
    let (n, family) = (response.y.len(), response.family);
    for (curve, table) in [(2, settings.coding != Coding::Additive), (1, false)] {
        let mut size = 0;
        for column in 0..columns.width() {
            size += columns.get(column)?.width(curve);
        }
        for &pair in pairs.iter().take(LARGEST) {
            size += Pairing::new(columns, pair, Coding::of(table), false)?.tests[0];
        }
        if size > LARGEST || size > 2 * n || n > ROWS_PER_COLUMN * size {
            continue;
        }
        let terms =
            mains(inputs, curve).chain(pairs.iter().map(|&columns| Term::Pair { columns, table }));
        let null = match Null::new(inputs, Model::of(terms.collect())) {
            Err(Error::NoConvergence) => continue,
            fitted => fitted?,
        };
        // Counts bring their own variance, but only a table of just these terms can rely on it.
        let saturated = !family.has_dispersion() && size < n;
        if null.rank() < n || saturated {
            let noise = Noise::new(family, null.linear.squares, n - null.rank().min(n));
            return Ok(Some(Fullest {
                noise,
                deviance: null.deviance(),
                rank: null.rank(),
                curve,
                pairs: pairs.len(),
            }));
        }
    }
    Ok(None)
}
