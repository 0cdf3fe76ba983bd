//! The core's rules for scope, selection and p-values, so that R needs no copy of them.

use crate::args::Arg;
use crate::{handle, values};
use boltssi_core::driver::BYTES_PER_PAIR;
use boltssi_core::fit::{self, Family, Goodness};
use boltssi_core::select::adjusted;
use boltssi_core::test::{Hit, Test};
use boltssi_core::{Result, memory};
use extendr_api::prelude::*;

pub fn named(rule: &str) -> fn(Arg) -> Result<Robj> {
    match rule {
        "count_pairs" => count_pairs,
        "in_scope" => in_scope,
        "sample_pairs" => sample_pairs,
        "select" => select,
        "adjust" => adjust,
        "compare_fits" => compare_fits,
        "log_p" => log_p,
        "release" => release,
        "bytes_per_pair" => |_| Ok((BYTES_PER_PAIR as f64).into()),
        other => panic!("no rule {other}"),
    }
}

fn release(job: Arg) -> Result<Robj> {
    handle::release(&job.fields(["handle"])[0]);
    Ok(r!(NULL))
}

fn count_pairs(job: Arg) -> Result<Robj> {
    let [scope, width] = job.fields(["scope", "width"]);
    Ok((scope.scope(width.count()).size(width.count()) as f64).into())
}

fn in_scope(job: Arg) -> Result<Robj> {
    let [scope, width, pairs] = job.fields(["scope", "width", "pairs"]);
    let scope = scope.scope(width.count());
    let contains = |(i, j): (u32, u32)| scope.contains(i as usize, j as usize);
    Ok(pairs.pairs().into_iter().map(contains).collect_robj())
}

fn sample_pairs(job: Arg) -> Result<Robj> {
    let [scope, width, columns, count] = job.fields(["scope", "width", "columns", "count"]);
    let columns = columns.indices().into_iter().map(|column| column as usize).collect();
    Ok(values::pairs(&scope.scope(width.count()).sample(columns, count.count() as u64)))
}

fn select(job: Arg) -> Result<Robj> {
    let [pairs, statistic, log_p, select, tested] =
        job.fields(["pairs", "statistic", "log_p", "select", "tested"]);
    memory::ensure(statistic.doubles().len() * 2 * size_of::<Hit>())?;
    let tests = statistic.doubles().iter().zip(log_p.doubles());
    let hit = |((i, j), (&statistic, &log_p))| Hit {
        i,
        j,
        test: Test { statistic, log_p, df: 0, n: 0, effect: None },
    };
    let hits: Vec<Hit> = pairs.pairs().into_iter().zip(tests).map(hit).collect();
    Ok(values::indices(select.selection().choose(&hits, tested.number()).into_iter()))
}

fn adjust(job: Arg) -> Result<Robj> {
    let [log_p, tested] = job.fields(["log_p", "tested"]);
    Ok(values::doubles(log_p.doubles().iter().map(|&log_p| adjusted(log_p, tested.number()))))
}

fn compare_fits(job: Arg) -> Result<Robj> {
    let [family, n, smaller, larger] = job.fields(["family", "n", "smaller", "larger"]);
    let goodness = |fit: Arg| {
        let [deviance, pearson, rank, last] = fit.fields(["deviance", "pearson", "rank", "last"]);
        let last = last.doubles().try_into().expect("two values");
        Goodness {
            deviance: deviance.number(),
            pearson: pearson.number(),
            rank: rank.count(),
            last,
        }
    };
    let family = Family::named(family.text(), 2).expect("a known family");
    let test = fit::compare_fits(family, n.count(), goodness(smaller), goodness(larger));
    Ok(values::tests([Some(test)].into_iter()))
}

fn log_p(job: Arg) -> Result<Robj> {
    let [family, statistic, df, n, rank] = job.fields(["family", "statistic", "df", "n", "rank"]);
    let reference = Family::named(family.text(), 2).expect("a known family").reference();
    let (df, n, rank) = (df.integers(), n.integers(), rank.integers());
    let log_p = |(k, &statistic): (usize, &f64)| match statistic.is_nan() {
        true => f64::NAN,
        false => {
            Test::new(reference, statistic, df[k] as u32, n[k] as usize, rank[k] as usize).log_p
        }
    };
    Ok(values::doubles(statistic.doubles().iter().enumerate().map(log_p)))
}
