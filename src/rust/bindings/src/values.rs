//! The core's results as R values.

use boltssi_core::data::Skip;
use boltssi_core::driver::Screen;
use boltssi_core::test::Test;
use boltssi_core::{Error, Result, memory};
use extendr_api::prelude::*;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// `list(value = )` or `list(error = , column = )`, for R to raise. No error may reach
/// extendr, which would use its text as a format string.
pub fn outcome(call: impl FnOnce() -> Result<Robj>) -> List {
    match catch_unwind(AssertUnwindSafe(|| memory::set_aside().and_then(|()| call()))) {
        Ok(Ok(value)) => list!(value = value),
        Ok(Err(error @ Error::Infinite(column))) => {
            list!(error = error.to_string(), column = column as i32 + 1)
        }
        Ok(Err(error)) => list!(error = error.to_string()),
        Err(panic) => {
            let text = panic.downcast_ref::<String>().map(String::as_str);
            let text = text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("a panic");
            list!(error = format!("Internal error in boltssi: {text}."))
        }
    }
}

/// NaN becomes NA.
pub fn doubles(values: impl ExactSizeIterator<Item = f64>) -> Robj {
    let value = |value: f64| if value.is_nan() { f64::na() } else { value };
    values.map(value).collect_robj()
}

/// Places or columns, counted from 1.
pub fn indices(places: impl ExactSizeIterator<Item = usize>) -> Robj {
    places.map(|place| place as i32 + 1).collect_robj()
}

/// Parallel vectors, with NA where there was no test.
pub fn tests(tests: impl ExactSizeIterator<Item = Option<Test>> + Clone) -> Robj {
    let integers = |field: fn(Test) -> u32| -> Robj {
        tests.clone().map(|test| test.map_or(i32::MIN, |test| field(test) as i32)).collect_robj()
    };
    let numbers =
        |field: fn(Test) -> f64| doubles(tests.clone().map(|t| t.map_or(f64::NAN, field)));
    list!(
        statistic = numbers(|test| test.statistic),
        df = integers(|test| test.df),
        n = integers(|test| test.n),
        log_p = numbers(|test| test.log_p),
        estimate = numbers(|test| test.effect.map_or(f64::NAN, |effect| effect.estimate)),
        std_error = numbers(|test| test.effect.map_or(f64::NAN, |effect| effect.std_error))
    )
    .into()
}

pub fn pairs(pairs: &[(u32, u32)]) -> Robj {
    let end = |end: fn(&(u32, u32)) -> u32| indices(pairs.iter().map(|pair| end(pair) as usize));
    list!(i = end(|pair| pair.0), j = end(|pair| pair.1)).into()
}

pub fn skipped(columns: &[(usize, Skip)]) -> Robj {
    let reason = |skip| match skip {
        Skip::AllMissing => "all missing",
        Skip::Constant => "constant",
        Skip::Rare => "below min_maf",
    };
    list!(
        column = indices(columns.iter().map(|skip| skip.0)),
        reason = Strings::from_values(columns.iter().map(|skip| reason(skip.1)))
    )
    .into()
}

pub fn screen(screen: &Screen) -> Robj {
    list!(
        i = indices(screen.hits.iter().map(|hit| hit.i as usize)),
        j = indices(screen.hits.iter().map(|hit| hit.j as usize)),
        tests = tests(screen.hits.iter().map(|hit| Some(hit.test))),
        tested = screen.tested as f64,
        skipped = skipped(&screen.skipped)
    )
    .into()
}
