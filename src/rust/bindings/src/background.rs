//! The routines of the default test, which R/core-background.R describes.

use crate::args::Arg;
use crate::handle::{self, Handle};
use crate::{threaded, values};
use boltssi_core::data::Predictors;
use boltssi_core::null::{
    self, Coding, Effect, Inputs, Model, Null, Offset, Part, Relatives, Settings, Store, Study,
    Term,
};
use boltssi_core::pair::{self, Wanted};
use boltssi_core::residual::{self, Residual};
use boltssi_core::{Control, Result};
use extendr_api::prelude::*;

/// A null model for as long as R holds its handle.
struct Live {
    study: Study,
    null: Null,
}

fn coding(given: &Arg) -> Coding {
    match given.text() {
        "additive" => Coding::Additive,
        "categories" => Coding::Categories,
        "auto" => Coding::Both,
        other => panic!("no coding {other}"),
    }
}

pub fn settings(given: &Arg) -> Settings {
    let [background, robust, tests, bins, binned, predictive] =
        given.fields(["background", "robust", "coding", "bins", "binned", "predictive"]);
    let (background, robust, coding) = (background.flag(), robust.flag(), coding(&tests));
    let predictive = predictive.present().is_some_and(|predictive| predictive.flag());
    Settings { background, robust, coding, bins: bins.bins(), binned: binned.flag(), predictive }
}

pub fn listed(pairs: &Arg) -> Vec<[usize; 2]> {
    pairs.pairs().into_iter().map(|(i, j)| [i as usize, j as usize]).collect()
}

fn offset(given: &Arg) -> Offset {
    let [fitted, penalty, followers, clear] =
        given.fields(["fitted", "penalty", "followers", "clear"]);
    let effect = |own: &[f64]| {
        let part = Part { column: own[0] as u32, place: own[1] as u32 };
        Effect { part, size: own[2], kept: own[3], variance: own[4] }
    };
    let mut made = Offset::default();
    (made.fitted, made.penalty) = (fitted.doubles().to_vec(), penalty.number());
    made.followers = followers.doubles().chunks(5).map(effect).collect();
    made.clear = clear.indices().into_iter().map(|column| column as usize).collect();
    made
}

fn offset_value(Offset { fitted, penalty, followers, clear, .. }: &Offset) -> Robj {
    let numbers = |&Effect { part, size, kept, variance }: &Effect| {
        [part.column.into(), part.place.into(), size, kept, variance]
    };
    let followers: Vec<f64> = followers.iter().flat_map(numbers).collect();
    let clear = values::indices(clear.iter().copied());
    list!(fitted = fitted.clone(), penalty = *penalty, followers = followers, clear = clear).into()
}

fn model(given: &Arg) -> Model {
    let [terms, form, swept, shared] = given.fields(["terms", "form", "offset", "shared"]);
    let term = |(columns @ [i, j], &form): ([usize; 2], &i32)| match i == j {
        true => Term::Main { column: i, curve: form as usize },
        false => Term::Pair { columns, table: form > 1 },
    };
    let terms = listed(&terms).into_iter().zip(form.integers()).map(term).collect();
    Model {
        terms,
        offset: swept.present().map(|swept| offset(&swept).into()),
        shared: shared.number(),
    }
}

fn model_value(Model { terms, offset, shared }: &Model) -> List {
    let parts = |term: &Term| match *term {
        Term::Main { column, curve } => ((column as u32, column as u32), curve as i32),
        Term::Pair { columns: [i, j], table } => ((i as u32, j as u32), 1 + i32::from(table)),
    };
    let (terms, form): (Vec<_>, Vec<_>) = terms.iter().map(parts).unzip();
    let offset = offset.as_deref().map_or(NULL.into(), offset_value);
    list!(terms = values::pairs(&terms), form = form, offset = offset, shared = *shared)
}

fn describe(null: &Null, residual: Vec<f64>) -> Robj {
    list!(model = model_value(&null.model), residual = residual).into()
}

pub fn ancestry(data: &Predictors, job: Arg, run: Robj) -> Result<Robj> {
    let [test, covariates, mapped] = job.fields(["test", "covariates", "mapped"]);
    let (settings, covariates, mapped) = (settings(&test), covariates.doubles(), mapped.flag());
    let components = threaded(run, |control| {
        null::ancestry(
            Store::new(data.width(), control).on(data, settings, control),
            covariates,
            mapped,
        )
    })?;
    Ok(components.into())
}

/// Fits the given `model`, or chooses one. Returns the `handle` and the `fit`.
pub fn open(data: &Predictors, job: Arg, run: Robj) -> Result<Robj> {
    let (mut live, residual) = fit(data, &job, run)?;
    live.study.make_room();
    Ok(list!(fit = describe(&live.null, residual), handle = handle::new(live)).into())
}

fn fit(data: &Predictors, job: &Arg, run: Robj) -> Result<(Live, Vec<f64>)> {
    let [response, ancestry, blocks, kinship, test, predictors, scope, given] = job.fields([
        "response",
        "ancestry",
        "blocks",
        "kinship",
        "test",
        "predictors",
        "scope",
        "model",
    ]);
    let (settings, response) = (settings(&test), (response.response(), ancestry.count()));
    let kinship = kinship.present().map(|kinship| kinship.doubles());
    let relatives = blocks.present().map(|blocks| Relatives::new(&blocks.indices(), kinship));
    let relatives = relatives.transpose()?;
    let given = given.present().map(|given| model(&given));
    let predictors = predictors.present().map(|predictors| predictors.number());
    let scope = scope.present().map(|scope| scope.scope(data.width())).unwrap_or_default();
    threaded(run, |control| {
        let study = Study::new(data.width(), response, relatives, settings, scope.clone(), control);
        let (inputs, width) = (study.inputs(data, control), data.width() as f64);
        let null = match (given, predictors) {
            (Some(model), _) => Null::new(inputs, model)?,
            (None, Some(predictors)) => null::best_additive(inputs, predictors, Some(&scope))?,
            (None, None) => null::best_additive(inputs, width, None)?,
        };
        let residual = null.residual(inputs)?;
        Ok((Live { study, null }, residual))
    })
}

pub fn extend(data: &Predictors, job: Arg, run: Robj) -> Result<Robj> {
    let [live, pairs, scope, last] = job.fields(["handle", "pairs", "scope", "last"]);
    let (pairs, scope, last) = (listed(&pairs), scope.scope(data.width()), last.flag());
    let (fit, ()) = change(data, &live, run, |inputs, null| {
        let null = null::with_pairs(inputs, null, &pairs, &scope)?;
        Ok((if last { pair::pruned(inputs, null)? } else { null }, ()))
    })?;
    Ok(fit)
}

/// Replaces the null model of a handle. Returns its fit, and whatever else the work gives.
pub fn change<T: Send>(
    data: &Predictors,
    handle: &Arg,
    run: Robj,
    work: impl FnOnce(Inputs, Null) -> Result<(Null, T)> + Send,
) -> Result<(Robj, T)> {
    let Live { study, null } = handle::take(handle).expect("an open null model");
    let (residual, null, other) = threaded(run, |control| {
        let inputs = study.inputs(data, control);
        let (null, other) = work(inputs, null)?;
        Ok((null.residual(inputs)?, null, other))
    })?;
    let fit = describe(&null, residual);
    handle::put(handle, Live { study, null });
    Ok((fit, other))
}

pub fn shows_relatives(data: &Predictors, job: Arg, run: Robj) -> Result<Robj> {
    let settings = settings(&job);
    let look = |control: &Control| {
        null::shows_relatives(Store::new(data.width(), control).on(data, settings, control))
    };
    Ok(threaded(run, look)?.into())
}

pub fn scan(data: &Predictors, job: Arg, run: Robj) -> Result<Robj> {
    let [values, binary, bins_numbers, test, scope, select] =
        job.fields(["residual", "binary", "bins_numbers", "test", "scope", "select"]);
    let (binary, bins_numbers) = (binary.flag(), bins_numbers.flag());
    let residual = Residual { values: values.doubles(), binary, bins_numbers };
    let (settings, scope, select) =
        (settings(&test), scope.scope(data.width()), select.selection());
    let screen = threaded(run, |c| residual::screen(data, residual, settings, &scope, select, c))?;
    Ok(values::screen(&screen))
}

/// In another process the handle is empty, and the explicit terms are fitted again beside the offset.
pub fn test_pairs(data: &Predictors, job: Arg, run: Robj) -> Result<Robj> {
    let [live, null, pairs, keep, most_log_p, among, own] =
        job.fields(["handle", "null", "pairs", "keep", "most_log_p", "among", "coding"]);
    let (held, rebuilt) = (Handle::<Live>::of(&live), std::cell::OnceCell::new());
    let Live { study, null } = match &held {
        Some(live) => live,
        None => fit(data, &null, run.clone()).map(|made| rebuilt.get_or_init(|| made.0))?,
    };
    let wanted =
        Wanted { keep: keep.count(), most_log_p: most_log_p.number(), among: among.number() };
    let (pairs, own) = (listed(&pairs), coding(&own));
    let tests = threaded(run, |control| {
        let mut inputs = study.inputs(data, control);
        inputs.settings.coding = own;
        pair::test_pairs(inputs, null, &pairs, wanted)
    })?;
    Ok(values::tests(tests.iter().copied()))
}
