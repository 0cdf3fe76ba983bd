//! How the default test was asked for.

use crate::bins::BinRule;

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
    pub(super) fn of(table: bool) -> Self {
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
