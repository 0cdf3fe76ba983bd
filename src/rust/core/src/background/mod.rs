//! The default test: a pair against the best additive model, robustly.
//!
//! A pair tested on its own takes credit for whatever its product is correlated with. So the
//! *background* is fitted once: the covariates, the predictors with clear effects
//! ([`selection`]), and a ridge term for the many small ones ([`features`], [`ridge`]). Its
//! residual is scanned, and each pair of the shortlist is tested given it ([`pair`]), with a
//! p-value that assumes no common variance ([`robust`]).

mod features;
mod fitted;
mod pair;
mod ridge;
mod robust;
mod selection;
mod terms;

pub use features::Features;
pub use pair::test_pairs;
pub use selection::{Chosen, choose};

use crate::Control;
use crate::bins::BinRule;
use crate::data::Predictors;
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
}

/// A predictor in the background, and how far it is curved: from 1, for a line, to 4. The
/// covariates are numbered after the predictors.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Main {
    pub column: usize,
    pub curve: usize,
}

/// A pair in the background, as a product or as a whole table. Its main effects come with it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Pair {
    pub columns: [usize; 2],
    pub table: bool,
}

/// Which terms the background has. With the data, this settles its fit.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Model {
    pub mains: Vec<Main>,
    pub pairs: Vec<Pair>,
    /// Products of two covariates, numbered as in [`Main`].
    pub products: Vec<[usize; 2]>,
    /// The variance of a ridge coefficient over that of the noise; 0 for no ridge term.
    pub ridge: f64,
}

/// What every step works from.
#[derive(Clone, Copy)]
pub struct Inputs<'a> {
    pub data: &'a Predictors<'a>,
    /// Of one linear predictor.
    pub response: &'a Response,
    pub features: &'a Features,
    pub settings: Settings,
    pub control: &'a Control,
}
