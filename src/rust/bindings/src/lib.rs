//! The entry points that R calls. They convert and call, nothing else.

mod args;
mod values;

use args::Arg;
use boltssi_core::data::hash_bytes;
use boltssi_core::driver::Control;
use boltssi_core::simd::Kernel;
use boltssi_core::{Result, bolt, refit, ssi};
use extendr_api::prelude::*;
use values::outcome;

/// Runs `work` off R's thread. `run` has the kernel, the threads, and an R function
/// that is given the share done and returns TRUE to go on; it catches interrupts.
fn threaded<T: Send>(run: Robj, work: impl FnOnce(&Control) -> Result<T> + Send) -> Result<T> {
    let run = Arg::new(run);
    let control = Control::new(Kernel::named(run.get("kernel").text())?);
    let poll = run.get("poll").function();
    let go_on = |share: f64| poll.call(pairlist!(share)).is_ok_and(|r| r.as_bool() == Some(true));
    control.run(run.get("threads").count(), go_on, || work(&control))
}

#[extendr]
fn rust_kernels() -> Strings {
    Strings::from_values(Kernel::available().into_iter().map(Kernel::name))
}

#[extendr]
fn rust_bolt(data: Robj, job: Robj, run: Robj) -> List {
    outcome(|| {
        let (data, job) = (Arg::new(data).predictors()?, Arg::new(job));
        let classes: Vec<u8> = job.get("classes").integers().iter().map(|&k| k as u8).collect();
        let settings = bolt::Settings {
            bins: job.get("bins").bins().expect("BOLT has bins"),
            ksa_threshold: job.get("ksa_threshold").present().map(|value| value.number()),
            memory: job.get("memory").count(),
        };
        let (scope, select) = (job.get("scope").scope(data.width()), job.get("select").selection());
        let screen = threaded(run, |c| bolt::screen(&data, &classes, settings, &scope, select, c))?;
        Ok(values::screen(&screen))
    })
}

#[extendr]
fn rust_ssi(data: Robj, job: Robj, run: Robj) -> List {
    outcome(|| {
        let (data, job) = (Arg::new(data).predictors()?, Arg::new(job));
        let response = job.get("response").response();
        let (scope, select) = (job.get("scope").scope(data.width()), job.get("select").selection());
        Ok(values::screen(&threaded(run, |c| ssi::screen(&data, &response, &scope, select, c))?))
    })
}

#[extendr]
fn rust_test_pairs(data: Robj, job: Robj, run: Robj) -> List {
    outcome(|| {
        let (data, job) = (Arg::new(data).predictors()?, Arg::new(job));
        let (response, pairs) = (job.get("response").response(), job.pairs());
        let bins = job.get("bins").bins();
        let tests = threaded(run, |c| refit::test_pairs(&data, &response, &pairs, bins, c))?;
        Ok(values::tests(tests.iter().copied()))
    })
}

#[extendr]
fn rust_test_columns(data: Robj, job: Robj, run: Robj) -> List {
    outcome(|| {
        let (data, job) = (Arg::new(data).predictors()?, Arg::new(job));
        let (response, bins) = (job.get("response").response(), job.get("bins").bins());
        let scope = job.get("scope").scope(data.width());
        let main = threaded(run, |c| refit::test_columns(&data, &response, bins, &scope, c))?;
        let tests = values::tests(main.tests.iter().copied());
        Ok(list!(tests = tests, skipped = values::skipped(&main.skipped)).into())
    })
}

#[extendr]
fn rust_squared_correlations(data: Robj, job: Robj, run: Robj) -> List {
    outcome(|| {
        let (data, pairs) = (Arg::new(data).predictors()?, Arg::new(job).pairs());
        Ok(threaded(run, |c| refit::squared_correlations(&data, &pairs, c))?.into())
    })
}

/// The listed columns end to end: their values or, given bins, their codes from 0.
#[extendr]
fn rust_columns(data: Robj, job: Robj, run: Robj) -> List {
    outcome(|| {
        let (data, job) = (Arg::new(data).predictors()?, Arg::new(job));
        let (columns, bins) = (job.get("columns").indices(), job.get("bins").bins());
        let mut values: Robj = Doubles::new(columns.len() * data.rows.len()).into();
        let out = values.as_real_slice_mut().expect("doubles");
        threaded(run, |c| refit::read_columns(&data, &columns, bins, f64::na(), out, c))?;
        Ok(values)
    })
}

#[extendr]
fn rust_all_discrete(data: Robj, job: Robj, run: Robj) -> List {
    outcome(|| {
        let (data, job) = (Arg::new(data).predictors()?, Arg::new(job));
        let (scope, levels) = (job.get("scope").scope(data.width()), job.get("levels").count());
        Ok(threaded(run, |c| refit::all_discrete(&data, levels, &scope, c))?.into())
    })
}

#[extendr]
fn rust_fingerprint(data: Robj, _job: Robj, run: Robj) -> List {
    outcome(|| {
        let data = Arg::new(data).predictors()?;
        Ok(format!("{:032x}", threaded(run, |c| data.fingerprint(c))?).into())
    })
}

#[extendr]
fn rust_hash(bytes: Robj) -> List {
    outcome(|| Ok(format!("{:032x}", hash_bytes(Arg::new(bytes).bytes())).into()))
}

/// The keys by which the screens rank; smaller is better.
#[extendr]
fn rust_rank_keys(statistic: Robj, df: Robj, rank_by: Robj) -> List {
    outcome(|| {
        let rank_by = Arg::new(rank_by).rank_by();
        let tests = Arg::new(statistic).doubles().iter().zip(Arg::new(df).integers());
        Ok(tests.map(|(&statistic, &df)| rank_by.key(statistic, df as u32)).collect_robj())
    })
}

extendr_module! {
    mod boltssi;
    fn rust_kernels;
    fn rust_bolt;
    fn rust_ssi;
    fn rust_test_pairs;
    fn rust_test_columns;
    fn rust_squared_correlations;
    fn rust_columns;
    fn rust_all_discrete;
    fn rust_fingerprint;
    fn rust_hash;
    fn rust_rank_keys;
}
