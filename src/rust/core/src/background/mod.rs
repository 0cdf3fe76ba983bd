//! The default test: a pair against the best additive model, robustly.
//!
//! A pair tested on its own takes credit for whatever its product is correlated with. So it is
//! tested against a null model, the *background*, which is fitted once and lives for the call:
//!
//! ```text
//! columns   = each predictor, read and encoded once                    columns, terms
//! features  = the strongest directions among them, for any response    features
//! null      = the covariates, a ridge term on the features,            null, variance, relatives
//!             and a random effect for relatives
//! while a predictor has a clear effect: null = null and that term      selection
//! if a model of all the terms fits better: go on from its clear ones   start, noise
//! shortlist = the scan of the null's residual                          crate::residual
//! for each pair of it:                                                 pair
//!     project its columns on the null's; that gives the model's test   projector, trial, covariates
//!     if it can still reach the result: clear them row by row,
//!         refit if the family needs it, and make the p-value robust    nested, robust, ordinary,
//!                                                                      unflipped, probes
//! ```

mod columns;
mod covariates;
mod features;
mod kin;
mod marginal;
mod memo;
mod nested;
mod noise;
mod null;
mod ordinary;
mod pair;
mod probes;
mod projector;
mod relatives;
mod robust;
mod root;
mod scale;
mod selection;
mod start;
mod terms;
mod trial;
mod unflipped;
mod variance;

pub use columns::Columns;
pub(crate) use columns::{Encoded, Kind, Spread};
pub use covariates::Covariates;
pub use features::Features;
pub use kin::shows_relatives;
pub(crate) use memo::Memo;
pub use null::Null;
pub use pair::Wanted;
pub use relatives::Relatives;
pub(crate) use scale::Scales;
pub(crate) use selection::{LAST_PAIR_LEVEL, ONE_LOCUS, PAIR_LEVEL};

use crate::Control;
use crate::bins::BinRule;
use crate::data::Predictors;
use crate::driver::Scope;
use crate::fit::Response;

/// Which tests a pair gets where one of its sides is a marker, and neither is a number.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Coding {
    /// The product of the values.
    Additive,
    /// The whole table.
    Categories,
    /// Both, with the smaller p-value doubled.
    Both,
}

impl Coding {
    /// That of a term in the background.
    fn of(table: bool) -> Self {
        if table { Self::Categories } else { Self::Additive }
    }
}

#[derive(Clone, Copy)]
pub struct Settings {
    /// Without it, the model has the covariates alone and a pair has no curves.
    pub background: bool,
    pub robust: bool,
    pub coding: Coding,
    /// A numeric column with at most `levels` values is a marker.
    pub bins: BinRule,
    /// Whether the other numeric columns are binned, and count as categories.
    pub binned: bool,
    /// Whether the background is chosen for a lasso, and not for p-values that hold.
    pub predictive: bool,
}

/// A term of the background. The covariates are numbered after the predictors.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Term {
    /// A predictor or covariate, and how far it is curved: from 1, for a line, to 4.
    Main { column: usize, curve: usize },
    /// A product or a whole table, with its main effects.
    Pair { columns: [usize; 2], table: bool },
}

/// Which terms the background has. With the data, this settles its fit.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Model {
    /// In the order in which they entered. A predictor comes again when it is curved further.
    pub terms: Vec<Term>,
    /// The variance of a ridge coefficient over that of the noise; 0 for no ridge term.
    pub ridge: f64,
    /// The same for the random effect of relatives.
    pub shared: f64,
}

impl Model {
    /// Those of the first `width` columns that entered by an effect of their own.
    pub fn mains(&self, width: usize) -> Vec<usize> {
        let own = |term: &Term| match *term {
            Term::Main { column, .. } => (column < width).then_some(column),
            Term::Pair { .. } => None,
        };
        distinct(self.terms.iter().filter_map(own))
    }

    /// The pairs among those columns.
    pub fn pairs(&self, width: usize) -> Vec<[usize; 2]> {
        let own = |term: &Term| match *term {
            Term::Pair { columns, .. } => (columns[0] < width).then_some(columns),
            Term::Main { .. } => None,
        };
        self.terms.iter().filter_map(own).collect()
    }

    /// All its predictors, those of pairs first.
    fn predictors(&self, width: usize) -> Vec<usize> {
        distinct(self.pairs(width).into_iter().flatten().chain(self.mains(width)))
    }

    /// With every main effect as a line.
    pub(crate) fn straight(&self) -> Self {
        let line = |term: &Term| match *term {
            Term::Main { column, .. } => Term::Main { column, curve: 1 },
            pair => pair,
        };
        Self { terms: self.terms.iter().map(line).collect(), ..*self }
    }

    pub(crate) fn without(&self, pairs: &[[usize; 2]]) -> Self {
        let stays =
            |term: &&Term| !matches!(term, Term::Pair { columns, .. } if pairs.contains(columns));
        Self { terms: self.terms.iter().filter(stays).copied().collect(), ..*self }
    }
}

fn distinct(columns: impl Iterator<Item = usize>) -> Vec<usize> {
    let mut seen = Vec::new();
    columns.for_each(|column| seen.extend((!seen.contains(&column)).then_some(column)));
    seen
}

/// What every step works from.
#[derive(Clone, Copy)]
pub struct Inputs<'a> {
    pub columns: Columns<'a>,
    /// Of one linear predictor.
    pub response: &'a Response,
    pub covariates: &'a Covariates,
    pub features: &'a Features,
    pub relatives: Option<&'a Relatives>,
    pub settings: Settings,
    pub control: &'a Control,
}

/// All that a null model needs and that outlives a step. The predictors are lent to each.
pub struct Study {
    response: Response,
    covariates: Covariates,
    features: Features,
    relatives: Option<Relatives>,
    settings: Settings,
    encoded: Store,
}

/// The columns encoded so far.
pub struct Store(Memo<Encoded>);

impl Store {
    pub fn new(width: usize, control: &Control) -> Self {
        Self(Memo::new(width, control))
    }
}

impl Study {
    /// Without `features` that other responses share, it makes its own.
    pub fn new(
        data: &Predictors,
        response: Response,
        relatives: Option<Relatives>,
        features: Option<Features>,
        settings: Settings,
        scope: Scope,
        control: &Control,
    ) -> crate::Result<Self> {
        let response = if settings.robust { response.into_sample() } else { response };
        let encoded = Store::new(data.width() + response.covariates.len(), control);
        let features = match features {
            Some(features) => features,
            None if settings.background => Features::new(encoded.on(data, settings, control))?,
            None => Features::default(),
        };
        let covariates = Covariates::new(&response.covariates, scope, data.width(), control);
        Ok(Self { response, covariates, features, relatives, settings, encoded })
    }

    pub fn inputs<'a>(&'a self, data: &'a Predictors, control: &'a Control) -> Inputs<'a> {
        let Self { response, covariates, features, settings, .. } = self;
        let columns = self.encoded.on(data, *settings, control).and(&response.covariates);
        let relatives = self.relatives.as_ref();
        Inputs { columns, response, covariates, features, relatives, settings: *settings, control }
    }
}
