//! The routines of the default test, which R/core-background.R describes.

use crate::args::Arg;
use crate::{threaded, values};
use boltssi_core::background::{self, Coding, Features, Inputs, Main, Model, Pair, Settings};
use boltssi_core::data::Predictors;
use boltssi_core::fit::Response;
use boltssi_core::residual::{self, Residual};
use boltssi_core::{Result, memory};
use extendr_api::prelude::*;

fn settings(given: &Arg) -> Settings {
    let [background, robust, coding, bins, binned] =
        given.fields(["background", "robust", "coding", "bins", "binned"]);
    let coding = match coding.text() {
        "additive" => Coding::Additive,
        "categories" => Coding::Categories,
        "auto" => Coding::Both,
        other => panic!("no coding {other}"),
    };
    let (background, robust) = (background.flag(), robust.flag());
    Settings { background, robust, coding, bins: bins.bins(), binned: binned.flag() }
}

fn tested_response(given: &Arg, settings: Settings) -> Response {
    if settings.robust { given.response().into_sample() } else { given.response() }
}

fn model(given: &Arg) -> Model {
    let [mains, curves, pairs, tables, products, ridge] =
        given.fields(["mains", "curves", "pairs", "tables", "products", "ridge"]);
    let main =
        |(column, &curve): (u32, &i32)| Main { column: column as usize, curve: curve as usize };
    let pair = |((i, j), &table): ((u32, u32), &i32)| Pair {
        columns: [i as usize, j as usize],
        table: table == 1,
    };
    Model {
        mains: mains.indices().into_iter().zip(curves.integers()).map(main).collect(),
        pairs: pairs.pairs().into_iter().zip(tables.integers()).map(pair).collect(),
        products: products.pairs().into_iter().map(|(a, b)| [a as usize, b as usize]).collect(),
        ridge: ridge.number(),
    }
}

fn model_value(Model { mains, pairs, products, ridge }: &Model) -> List {
    let numbers = |columns: &[usize; 2]| columns.map(|column| column as u32).into();
    let columns: Vec<_> = pairs.iter().map(|pair| numbers(&pair.columns)).collect();
    list!(
        mains = values::indices(mains.iter().map(|main| main.column)),
        curves = mains.iter().map(|main| main.curve as i32).collect_robj(),
        pairs = values::pairs(&columns),
        tables = pairs.iter().map(|pair| pair.table).collect_robj(),
        products = values::pairs(&products.iter().map(numbers).collect::<Vec<_>>()),
        ridge = *ridge
    )
}

pub fn features(data: &Predictors, job: Arg, run: Robj) -> Result<Robj> {
    let (settings, n) = (settings(&job), data.rows.len());
    let features = threaded(run, |control| Features::new(data, settings, control))?;
    memory::ensure(features.width() * n * size_of::<f64>())?;
    let mut values: Robj = Doubles::new(features.width() * n).into();
    features.write(values.as_real_slice_mut().expect("doubles"), n);
    Ok(values)
}

pub fn choose(data: &Predictors, job: Arg, run: Robj) -> Result<Robj> {
    let [response, features, test, start, pairs, scope, last] =
        job.fields(["response", "features", "test", "model", "pairs", "scope", "last"]);
    let features = &Features::from_values(features.doubles(), data.rows.len())?;
    let (settings, start) = (settings(&test), model(&start));
    let response = &tested_response(&response, settings);
    let (pairs, scope, last) = (pairs.pairs(), scope.scope(data.width()), last.flag());
    let chosen = threaded(run, |control| {
        let inputs = Inputs { data, response, features, settings, control };
        background::choose(inputs, start, &pairs, &scope, last)
    })?;
    Ok(list!(model = model_value(&chosen.model), residual = chosen.residual).into())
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

pub fn test_pairs(data: &Predictors, job: Arg, run: Robj) -> Result<Robj> {
    let [response, features, test, given, pairs] =
        job.fields(["response", "features", "test", "model", "pairs"]);
    let features = &Features::from_values(features.doubles(), data.rows.len())?;
    let settings = settings(&test);
    let response = &tested_response(&response, settings);
    let (given, pairs) = (model(&given), pairs.pairs());
    let tests = threaded(run, |control| {
        background::test_pairs(
            Inputs { data, response, features, settings, control },
            &given,
            &pairs,
        )
    })?;
    Ok(values::tests(tests.iter().copied()))
}
