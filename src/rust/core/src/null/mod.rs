//! The null model, or *background*: the best additive model, against which every pair is tested.
//!
//! A pair tested on its own takes credit for whatever its product is correlated with. So this model
//! is fitted once, and lives for the call. It has a few *explicit* terms, which are columns of an
//! ordinary fit, and an *offset*, which adds up the shrunken effects of all the predictors.
//!
//! ```text
//! columns = each predictor, read and encoded as it is needed               encoded, columns, terms
//! null    = the fit of the covariates, with a random effect for relatives  fit, linear, variance
//! repeat                                                                   turns
//!     while a predictor or a curve has a clear effect: make it explicit    select
//!     if the other predictors still explain anything: sweep them           sweep, panel, tags
//! until no term enters
//! if a model of all the terms fits better: go on from its clear ones       start, noise
//! ```
//!
//! [`crate::residual`] scans what it leaves, and [`crate::pair`] tests pairs beside it.

mod ancestry;
pub(crate) mod columns;
pub(crate) mod covariates;
pub(crate) mod encoded;
mod fit;
mod kin;
pub(crate) mod linear;
pub(crate) mod memo;
mod model;
pub(crate) mod noise;
mod panel;
mod relatives;
mod root;
pub(crate) mod select;
mod settings;
pub(crate) mod solve;
mod start;
mod study;
mod sweep;
pub(crate) mod tags;
pub(crate) mod terms;
pub(crate) mod turns;
mod variance;

pub use ancestry::ancestry;
pub use columns::Store;
pub use fit::Null;
pub use kin::shows_relatives;
pub use model::{Effect, Model, Offset, Part, Term};
pub use relatives::Relatives;
pub use settings::{Coding, Settings};
pub use start::best_additive;
pub use study::{Inputs, Study};
pub use turns::with_pairs;
