//! The routines that read the predictors.

use crate::args::Arg;
use crate::{background, peaks, threaded, values};
use boltssi_core::data::Predictors;
use boltssi_core::{Result, bolt, columns, fit, linkage, listed, ssi};
use extendr_api::prelude::*;

pub fn named(routine: &str) -> fn(&Predictors, Arg, Robj) -> Result<Robj> {
    match routine {
        "bolt" => bolt,
        "ssi" => ssi,
        "test_pairs" => test_pairs,
        "test_tables" => test_tables,
        "ancestry" => background::ancestry,
        "open_null" => background::open,
        "extend_null" => background::extend,
        "shows_relatives" => background::shows_relatives,
        "linkage" => peaks::linkage,
        "tested" => peaks::tested,
        "take_peaks" => peaks::advance,
        "report_peaks" => peaks::signals,
        "unguarded_peaks" => peaks::unguarded,
        "scan_residual" => background::scan,
        "test_given" => background::test_pairs,
        "test_columns" => test_columns,
        "squared_correlations" => squared_correlations,
        "fit_matrix" => fit_matrix,
        "orthonormal" => orthonormal,
        "columns" => columns,
        "spans" => spans,
        "continuous" => continuous,
        "fingerprint" => fingerprint,
        other => panic!("no routine {other}"),
    }
}

fn bolt(data: &Predictors, job: Arg, run: Robj) -> Result<Robj> {
    let [classes, bins, ksa_threshold, scope, select] =
        job.fields(["classes", "bins", "ksa_threshold", "scope", "select"]);
    let classes = classes.classes();
    let ksa_threshold = ksa_threshold.present().map(|value| value.number());
    let settings = bolt::Settings { bins: bins.bins(), ksa_threshold };
    let (scope, select) = (scope.scope(data.width()), select.selection());
    let screen = threaded(run, |c| bolt::screen(data, &classes, settings, &scope, select, c))?;
    Ok(values::screen(&screen))
}

fn ssi(data: &Predictors, job: Arg, run: Robj) -> Result<Robj> {
    let [response, scope, select] = job.fields(["response", "scope", "select"]);
    let (response, scope) = (response.response(), scope.scope(data.width()));
    let select = select.selection();
    Ok(values::screen(&threaded(run, |c| ssi::screen(data, &response, &scope, select, c))?))
}

fn test_pairs(data: &Predictors, job: Arg, run: Robj) -> Result<Robj> {
    let [response, pairs, bins] = job.fields(["response", "pairs", "bins"]);
    let (response, pairs, bins) = (response.response(), pairs.pairs(), bins.optional_bins());
    let tests = threaded(run, |c| listed::test_pairs(data, &response, &pairs, bins, c))?;
    Ok(values::tests(tests.iter().copied()))
}

fn test_tables(data: &Predictors, job: Arg, run: Robj) -> Result<Robj> {
    let [classes, pairs, bins] = job.fields(["classes", "pairs", "bins"]);
    let (classes, pairs, bins) = (classes.classes(), pairs.pairs(), bins.bins());
    let tests = threaded(run, |c| listed::test_tables(data, &classes, &pairs, bins, c))?;
    Ok(values::tests(tests.iter().copied()))
}

fn test_columns(data: &Predictors, job: Arg, run: Robj) -> Result<Robj> {
    let [response, bins, scope] = job.fields(["response", "bins", "scope"]);
    let (response, bins) = (response.response(), bins.optional_bins());
    let scope = scope.scope(data.width());
    let main = threaded(run, |c| listed::test_columns(data, &response, bins, &scope, c))?;
    let tests = values::tests(main.tests.iter().copied());
    Ok(list!(tests = tests, skipped = values::skipped(&main.skipped)).into())
}

fn fit_matrix(_: &Predictors, job: Arg, run: Robj) -> Result<Robj> {
    let response = job.response();
    let fit::MatrixFit { goodness, eta, residual } =
        threaded(run, |c| fit::fit_matrix(&response, c))?;
    let fit::Goodness { deviance, pearson, rank, last } = goodness;
    let goodness =
        list!(deviance = deviance, pearson = pearson, rank = rank as i32, last = last.to_vec());
    Ok(list!(goodness = goodness, eta = eta, residual = residual).into())
}

fn orthonormal(_: &Predictors, job: Arg, run: Robj) -> Result<Robj> {
    let [x, terms] = job.fields(["x", "terms"]);
    let (mut x, terms) = (values::doubles(x.doubles().iter().copied()), terms.integers());
    let columns = x.as_real_slice_mut().expect("doubles");
    let factors = threaded(run, |c| fit::orthonormal(columns, terms, c))?;
    Ok(list!(x = x, factors = factors).into())
}

fn squared_correlations(data: &Predictors, job: Arg, run: Robj) -> Result<Robj> {
    let pairs = job.pairs();
    Ok(threaded(run, |c| linkage::squared_correlations(data, &pairs, c))?.into())
}

/// The listed columns end to end: their values or, given bins, their codes from 0.
fn columns(data: &Predictors, job: Arg, run: Robj) -> Result<Robj> {
    let [listed, bins] = job.fields(["columns", "bins"]);
    let (listed, bins) = (listed.indices(), bins.optional_bins());
    boltssi_core::memory::ensure(listed.len() * data.rows.len() * size_of::<f64>())?;
    let mut values: Robj = Doubles::new(listed.len() * data.rows.len()).into();
    let out = values.as_real_slice_mut().expect("doubles");
    threaded(run, |c| columns::read_columns(data, &listed, bins, f64::na(), out, c))?;
    Ok(values)
}

fn spans(data: &Predictors, job: Arg, run: Robj) -> Result<Robj> {
    let count = job.fields(["count"])[0].count();
    let spans = threaded(run, |c| columns::spans(data, count, c))?;
    let field = |field: fn(columns::Span) -> Option<f64>| {
        values::doubles(spans.iter().map(|span| span.and_then(field).unwrap_or(f64::NAN)))
    };
    let (least, greatest) = (field(|span| Some(span.least)), field(|span| Some(span.greatest)));
    Ok(list!(least = least, greatest = greatest, code = field(|span| span.missing_code)).into())
}

fn continuous(data: &Predictors, job: Arg, run: Robj) -> Result<Robj> {
    let [scope, levels] = job.fields(["scope", "levels"]);
    let (scope, levels) = (scope.scope(data.width()), levels.count());
    Ok(threaded(run, |c| columns::continuous(data, levels, &scope, c))?.into_iter().collect_robj())
}

fn fingerprint(data: &Predictors, job: Arg, run: Robj) -> Result<Robj> {
    let [] = job.fields([]);
    Ok(format!("{:032x}", threaded(run, |c| data.fingerprint(c))?).into())
}
