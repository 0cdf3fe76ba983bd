//! The routines of find_interactions(), which R/core-peaks.R describes.

use crate::args::Arg;
use crate::background::{change, listed, settings};
use crate::handle::{self, Handle};
use crate::{threaded, values};
use boltssi_core::Result;
use boltssi_core::background::Null;
use boltssi_core::data::Predictors;
use boltssi_core::peaks::{Linkage, Search, Signal, Tested};
use extendr_api::prelude::*;

pub fn linkage(data: &Predictors, job: Arg, run: Robj) -> Result<Robj> {
    let [test, scope] = job.fields(["test", "scope"]);
    let (settings, scope) = (settings(&test), scope.scope(data.width()));
    let (linkage, tags) = threaded(run, |control| Linkage::new(data, settings, &scope, control))?;
    let tags = List::from_values(tags.map(|set| values::indices(set.into_iter())));
    let predictors = (linkage.share(data.width() as f64) * data.width() as f64).max(1.0);
    Ok(list!(tags = tags, predictors = predictors, handle = handle::new(linkage)).into())
}

pub fn tested(data: &Predictors, job: Arg, run: Robj) -> Result<Robj> {
    let scope = job.scope(data.width());
    let tested = threaded(run, |control| Tested::new(data, scope, control))?;
    let (count, skipped) = (tested.count, values::skipped(&tested.skipped));
    Ok(list!(count = count, skipped = skipped, handle = handle::new(tested)).into())
}

/// Runs `work` on the job's null model, its candidates and its one `number`.
fn search<T: Send>(
    data: &Predictors,
    job: Arg,
    run: Robj,
    work: impl FnOnce(Search, Null, &[[usize; 2]], f64) -> Result<(Null, T)> + Send,
) -> Result<(Robj, T)> {
    let [live, linkage, sample, tested, pairs, number] =
        job.fields(["handle", "linkage", "sample", "tested", "pairs", "number"]);
    let linkage = Handle::<Linkage>::of(&linkage).expect("an open linkage");
    let tested = Handle::<Tested>::of(&tested).expect("open pairs");
    let (linkage, tested, sample) = (&*linkage, &*tested, sample.predictors()?);
    let (pairs, number) = (listed(&pairs), number.number());
    change(data, &live, run, |inputs, null| {
        let linked = linkage.on(&sample, inputs.control);
        work(Search { inputs, linked, tested }, null, &pairs, number)
    })
}

pub fn advance(data: &Predictors, job: Arg, run: Robj) -> Result<Robj> {
    let (fit, step) = search(data, job, run, |search, null, pairs, predictors| {
        search.advance(null, pairs, predictors)
    })?;
    Ok(list!(fit = fit, grew = step.grew, crowded = step.crowded).into())
}

pub fn signals(data: &Predictors, job: Arg, run: Robj) -> Result<Robj> {
    let (_, signals) = search(data, job, run, |search, mut null, pairs, rate| {
        search.signals(&mut null, pairs, rate).map(|signals| (null, signals))
    })?;
    let numbers = |field: fn(&Signal) -> f64| values::doubles(signals.iter().map(field));
    let intervals = |side: usize| {
        let columns = |signal: &Signal| values::indices(signal.intervals[side].iter().copied());
        List::from_values(signals.iter().map(columns))
    };
    let pairs: Vec<_> =
        signals.iter().map(|own| (own.pair[0] as u32, own.pair[1] as u32)).collect();
    let further = list!(
        log_value = numbers(|signal| signal.log_value),
        main_effects = signals.iter().map(|signal| signal.main_effects as i32).collect_robj(),
        explained = numbers(|signal| signal.explained),
        log_p_any_scale = numbers(|signal| signal.any_scale.unwrap_or(f64::NAN)),
        near_i = intervals(0),
        near_j = intervals(1)
    );
    let tests = values::tests(signals.iter().map(|signal| Some(signal.test)));
    Ok(list!(values::pairs(&pairs), tests, further).into())
}
