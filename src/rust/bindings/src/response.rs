//! The list that `response_job()` makes, as the core's response.

use crate::args::Arg;
use boltssi_core::fit::{Family, Response, RowExtras};

impl Arg {
    pub fn response(&self) -> Response {
        let [
            family,
            y,
            covariates,
            weights,
            offset,
            status,
            start,
            strata,
            counted,
            trials,
            tabulated,
        ] = self.fields([
            "family",
            "y",
            "covariates",
            "weights",
            "offset",
            "status",
            "start",
            "strata",
            "counted",
            "trials",
            "tabulated",
        ]);
        let [weights, offset, status, start, trials] = [weights, offset, status, start, trials]
            .map(|field| field.present().map(|field| field.doubles()));
        let strata = strata.present().map(|strata| strata.integers());
        let counted = counted.present().is_some_and(|counted| counted.flag());
        let tabulated = tabulated.present().is_some_and(|tabulated| tabulated.flag());
        let classes = y.doubles().iter().fold(0.0, |most: f64, &k| most.max(k + 1.0));
        let family = Family::named(family.text(), classes as usize).expect("a known family");
        let extras =
            RowExtras { weights, offset, status, start, strata, counted, trials, tabulated };
        Response::with_extras(family, y.doubles(), covariates.doubles(), extras)
    }
}
