//! The routines of find_interactions(), which R/core-peaks.R describes.

use crate::args::Arg;
use crate::background::{change, listed, settings};
use crate::handle::{self, Handle};
use crate::{threaded, values};
use boltssi_core::Result;
use boltssi_core::data::Predictors;
use boltssi_core::null::Null;
use boltssi_core::peaks::{Details, Linkage, Search, Tested};
use extendr_api::prelude::*;

pub fn linkage(data: &Predictors, job: Arg, run: Robj) -> Result<Robj> {
    let [test, scope] = job.fields(["test", "scope"]);
    let (settings, scope) = (settings(&test), scope.scope(data.width()));
    let (linkage, tags) = threaded(run, |control| Linkage::new(data, settings, &scope, control))?;
    let tags = List::from_values(tags.map(|set| values::indices(set.into_iter())));
    let predictors = (linkage.share(data.width() as f64) * data.width() as f64).max(1.0);
    Ok(list!(
        tags = tags,
        predictors = predictors,
        reach = linkage.reach as f64,
        handle = handle::new(linkage)
    )
    .into())
}

pub fn tested(data: &Predictors, job: Arg, run: Robj) -> Result<Robj> {
    let scope = job.scope(data.width());
    let tested = threaded(run, |control| Tested::new(data, scope, control))?;
    let (count, skipped) = (tested.count, values::skipped(&tested.skipped));
    Ok(list!(count = count, skipped = skipped, handle = handle::new(tested)).into())
}

/// Runs `work` on the job's null model, its candidates and its `numbers`.
fn search<T: Send>(
    data: &Predictors,
    job: Arg,
    run: Robj,
    work: impl FnOnce(Search, Null, &[[usize; 2]], &[f64]) -> Result<(Null, T)> + Send,
) -> Result<(Robj, T)> {
    let [live, linkage, sample, tested, pairs, numbers] =
        job.fields(["handle", "linkage", "sample", "tested", "pairs", "numbers"]);
    let linkage = Handle::<Linkage>::of(&linkage).expect("an open linkage");
    let tested = Handle::<Tested>::of(&tested).expect("open pairs");
    let (linkage, tested, sample) = (&*linkage, &*tested, sample.predictors()?);
    let (pairs, numbers) = (listed(&pairs), numbers.doubles());
    change(data, &live, run, |inputs, null| {
        let linked = linkage.on(&sample, inputs.control);
        work(Search { inputs, linked, tested }, null, &pairs, numbers)
    })
}

fn pairs_value(pairs: impl Iterator<Item = [usize; 2]>) -> Robj {
    values::pairs(&pairs.map(|[i, j]| (i as u32, j as u32)).collect::<Vec<_>>())
}

pub fn advance(data: &Predictors, job: Arg, run: Robj) -> Result<Robj> {
    let (fit, step) = search(data, job, run, |search, null, pairs, predictors| {
        search.advance(null, pairs, predictors[0])
    })?;
    let hopeful = pairs_value(step.hopeful.into_iter());
    Ok(list!(fit = fit, grew = step.grew, crowded = step.crowded, hopeful = hopeful).into())
}

pub fn unguarded(data: &Predictors, job: Arg, run: Robj) -> Result<Robj> {
    let (_, peaks) = search(data, job, run, |search, null, pairs, _| {
        search.unguarded(&null, pairs).map(|peaks| (null, peaks))
    })?;
    let found = ["robust", "background"].into_iter().zip(peaks);
    let (guards, peaks): (Vec<_>, Vec<_>) =
        found.filter_map(|(guard, peak)| Some((guard, peak?))).unzip();
    let log_value = values::doubles(peaks.iter().map(|peak| peak.log_value));
    let further = list!(log_value = log_value, guard = Strings::from_values(guards));
    Ok(list!(pairs_value(peaks.iter().map(|peak| peak.pair)), further).into())
}

pub fn signals(data: &Predictors, job: Arg, run: Robj) -> Result<Robj> {
    let (_, signals) = search(data, job, run, |search, mut null, pairs, levels| {
        search.signals(&mut null, pairs, [levels[0], levels[1]]).map(|signals| (null, signals))
    })?;
    let details = signals.iter().map(|signal| signal.details.as_ref());
    let numbers = |field: fn(&Details) -> Option<f64>| {
        values::doubles(details.clone().map(|own| own.and_then(field).unwrap_or(f64::NAN)))
    };
    let intervals = |side: usize| {
        let columns = details.clone().map(|own| own.map_or(&[][..], |own| &own.intervals[side]));
        List::from_values(columns.map(|columns| values::indices(columns.iter().copied())))
    };
    let main_effects =
        details.clone().map(|own| own.map_or(i32::MIN, |own| own.main_effects as i32));
    let further = list!(
        log_value = values::doubles(signals.iter().map(|signal| signal.peak.log_value)),
        main_effects = main_effects.collect_robj(),
        explained = numbers(|own| Some(own.explained)),
        log_p_any_scale = numbers(|own| own.any_scale),
        near_i = intervals(0),
        near_j = intervals(1)
    );
    let tests = values::tests(signals.iter().map(|signal| Some(signal.peak.test)));
    Ok(list!(pairs_value(signals.iter().map(|signal| signal.peak.pair)), tests, further).into())
}
