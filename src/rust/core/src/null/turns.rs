//! The explicit terms and the offset, fitted in turns.

use super::fit::Null;
use super::model::{Model, Offset, Term};
use super::select::{Candidate, FEW_TERMS, Judge, MAIN_LEVEL, Pass, candidates};
use super::solve::tolerance;
use super::study::Inputs;
use super::sweep::sweep;
use crate::driver::Scope;
use crate::fit::column::sum_rows;
use crate::{Error, Result};

/// With any further main effects, each a choice among so many `predictors`. The offset may be
/// `settled` for a model of that deviance.
pub(crate) fn renewed(
    inputs: Inputs,
    null: Null,
    predictors: f64,
    settled: Option<f64>,
) -> Result<Null> {
    in_turns(inputs, null.with_best_variance(inputs)?, predictors, (&[], None), settled)
}

/// The explicit terms of a model of another response, with this one's own offset.
pub(crate) fn with_offset_of(inputs: Inputs, model: &Model) -> Result<Null> {
    let null = Null::new(inputs, Model { offset: None, ..model.clone() })?;
    let predictors = inputs.columns.width() as f64;
    with_offset(inputs, null.with_best_variance(inputs)?, predictors, &mut false)
}

/// Adds main effects, and any of the `pairs` or of those in `scope` among the model's own predictors.
pub fn with_pairs(inputs: Inputs, null: Null, pairs: &[[usize; 2]], scope: &Scope) -> Result<Null> {
    let (predictors, settled) = (inputs.columns.width() as f64, null.deviance());
    in_turns(inputs, null, predictors, (pairs, Some(scope)), Some(settled))
}

/// Takes turns at the explicit terms and the offset. That is swept again only if new terms
/// explain a noticeable share, since the exact test needs no more than a fair offset. The
/// result is exactly the fit that [`Null::new`] gives on another machine.
fn in_turns(
    inputs: Inputs,
    mut null: Null,
    predictors: f64,
    (pairs, scope): (&[[usize; 2]], Option<&Scope>),
    mut settled: Option<f64>,
) -> Result<Null> {
    for _ in 0..6 {
        let mut before = usize::MAX;
        while std::mem::replace(&mut before, null.model.terms.len()) != before {
            let offered = candidates(inputs, &null, pairs, scope)?;
            let judge = Judge::Own(null.kept().recip());
            null = Pass::all(inputs, null, &offered, predictors, judge)?;
        }
        let n = null.design.n;
        let noticeable =
            20.0 * tolerance(inputs.columns.width(), n).min(1e-3) * n as f64 * null.dispersion();
        if settled.is_some_and(|deviance| deviance - null.deviance() <= noticeable) {
            break;
        }
        let (plain, moved) = (null.model.offset.is_none(), &mut false);
        null = with_offset(inputs, null, predictors, moved)?.with_best_variance(inputs)?;
        if plain && null.model.offset.is_none() && inputs.relatives.is_none() {
            break;
        }
        if plain {
            null = released(inputs, null, predictors, moved)?;
        }
        settled = (!*moved).then_some(null.deviance());
    }
    Null::new(inputs, null.model)
}

/// Where markers are linked or rows related, many small effects can add up to what looks like a large
/// one. So the markers that were chosen without an offset must stand out from it, or be left to it.
/// A full model has only the largest of many effects.
fn released(inputs: Inputs, null: Null, predictors: f64, moved: &mut bool) -> Result<Null> {
    let (from, mut markers) = (inputs.columns, Vec::new());
    for column in null.model.explicit(from.width()) {
        markers.extend(from.get(column)?.is_genetic().then_some(Candidate::Main(column)));
    }
    let class = null.model.offset.as_ref().and_then(|own| own.classes[0].as_ref());
    let Some(class) = class.filter(|_| (1..FEW_TERMS).contains(&markers.len())) else {
        return Ok(null);
    };
    let mut model = null.model.clone();
    model.terms.retain(|term| !matches!(*term, Term::Main { column, .. } if markers.contains(&Candidate::Main(column))));
    let fewer =
        Pass::all(inputs, Null::new(inputs, model)?, &markers, predictors, Judge::Own(class.left))?;
    let fell = fewer.model.explicit(from.width()).len() < null.model.explicit(from.width()).len();
    if fell { with_offset(inputs, fewer, predictors, moved) } else { Ok(null) }
}

/// Unless the fit is least squares, the sweeps are one Newton step. That may have `moved` the weights
/// too far for it to be the last, and is shortened if it makes the fit worse.
fn with_offset(inputs: Inputs, null: Null, predictors: f64, moved: &mut bool) -> Result<Null> {
    let wanted = inputs.settings.background && null.has_noise();
    let level = (MAIN_LEVEL / predictors).ln();
    let mut found = if wanted { sweep(inputs, &null, level)? } else { None };
    while let Some(offset) = found.take() {
        let model = Model { offset: Some(offset.clone().into()), ..null.model.clone() };
        match Null::new(inputs, model) {
            Ok(fit) if null.family.is_least_squares() => return Ok(fit),
            Ok(fit) if fit.deviance() - offset.penalty <= null.deviance() => {
                let rows = [&fit.own.eta, &null.own.eta, &null.linear.weights];
                let each = |[new, old, w]: [f64; 3]| [w * (new - old) * (new - old), w];
                let [change, total] = sum_rows(null.linear.kernel, rows, each);
                *moved = change > 0.1 * total;
                return Ok(fit);
            }
            Ok(_) | Err(Error::NoConvergence) => found = halved(offset),
            Err(other) => return Err(other),
        }
    }
    match null.model.offset {
        Some(_) => Null::new(inputs, Model { offset: None, ..null.model }),
        None => Ok(null),
    }
}

fn halved(mut offset: Offset) -> Option<Offset> {
    let all = offset.classes.iter_mut().flatten().flat_map(|own| &mut own.effects);
    let sizes = all.chain(&mut offset.followers).map(|own| &mut own.size);
    sizes.chain(&mut offset.fitted).for_each(|own| *own /= 2.0);
    offset.penalty /= 4.0;
    (offset.penalty > 1e-3).then_some(offset)
}
