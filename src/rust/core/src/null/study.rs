//! What every step works from.

use super::columns::{Columns, Store};
use super::covariates::Covariates;
use super::relatives::Relatives;
use super::settings::Settings;
use crate::Control;
use crate::data::Predictors;
use crate::driver::Scope;
use crate::fit::Response;

#[derive(Clone, Copy)]
pub struct Inputs<'a> {
    pub columns: Columns<'a>,
    /// Of one linear predictor.
    pub response: &'a Response,
    pub covariates: &'a Covariates,
    pub relatives: Option<&'a Relatives>,
    pub settings: Settings,
    pub control: &'a Control,
}

/// All of that which outlives a step. The predictors are lent to each.
pub struct Study {
    response: Response,
    covariates: Covariates,
    relatives: Option<Relatives>,
    settings: Settings,
    encoded: Store,
}

impl Study {
    /// So many of the response's last covariates are components of `ancestry`.
    pub fn new(
        width: usize,
        (response, ancestry): (Response, usize),
        relatives: Option<Relatives>,
        settings: Settings,
        scope: Scope,
        control: &Control,
    ) -> Self {
        let response = if settings.robust { response.into_sample() } else { response };
        let encoded = Store::new(width + response.covariates.len(), control);
        let covariates = Covariates::new(&response.covariates, ancestry, scope, width, control);
        Self { response, covariates, relatives, settings, encoded }
    }

    /// Before a scan.
    pub fn make_room(&mut self) {
        self.encoded.encoded.make_room();
    }

    pub fn inputs<'a>(&'a self, data: &'a Predictors, control: &'a Control) -> Inputs<'a> {
        let Self { response, covariates, settings, .. } = self;
        let columns = self.encoded.on(data, *settings, control).and(&response.covariates);
        let relatives = self.relatives.as_ref();
        Inputs { columns, response, covariates, relatives, settings: *settings, control }
    }
}
