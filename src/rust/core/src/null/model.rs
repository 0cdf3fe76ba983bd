//! The description of a null model. With the data, it settles the fit on any machine.

use std::collections::HashSet;
use std::sync::Arc;

/// An explicit term. The covariates are numbered after the predictors.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Term {
    /// A predictor or covariate, and how far it is curved: from 1, for a line, to 4.
    Main { column: usize, curve: usize },
    /// A product or a whole table, with its main effects.
    Pair { columns: [usize; 2], table: bool },
}

/// One of a predictor's model columns: its line, its dominance or an indicator.
#[derive(Clone, Copy)]
pub struct Part {
    pub column: u32,
    pub place: u32,
}

/// A part's coefficient in the offset.
#[derive(Clone, Copy)]
pub struct Effect {
    pub part: Part,
    pub size: f64,
    /// The share of its own least-squares estimate that it keeps.
    pub kept: f64,
    /// The variance, over the noise's, of the normal prior that would shrink it so far.
    pub variance: f64,
}

/// An effect is normal with the variance `small`, and a `share` of them have `extra` on top.
/// Both are in units of the noise's variance.
#[derive(Clone, Copy)]
pub(super) struct Prior {
    pub small: f64,
    pub extra: f64,
    pub share: f64,
}

/// Where the sweeps left one class of parts.
#[derive(Clone)]
pub(super) struct Class {
    pub prior: Prior,
    pub effects: Vec<Effect>,
    /// By part, what the fit has yet to find of the probe's coefficient.
    pub unfound: Vec<f64>,
    /// The share of a typical part's square that the offset cannot take.
    pub left: f64,
}

/// The sum of the effects that are not explicit.
#[derive(Clone, Default)]
pub struct Offset {
    /// By row.
    pub fitted: Vec<f64>,
    /// The sum of the effects' squares, each over its variance.
    pub penalty: f64,
    /// The effects that are fitted again beside a pair.
    pub followers: Vec<Effect>,
    /// The predictors with a clear effect in it.
    pub clear: Vec<usize>,
    /// Lines and indicators, and then dominance. Only further sweeps need them.
    pub(super) classes: [Option<Class>; 2],
}

#[derive(Clone, Default)]
pub struct Model {
    /// In the order in which they entered. A predictor comes again when it is curved further.
    pub terms: Vec<Term>,
    pub offset: Option<Arc<Offset>>,
    /// The variance of the random effect of relatives, over that of the noise.
    pub shared: f64,
}

impl Model {
    pub(crate) fn of(terms: Vec<Term>) -> Self {
        Self { terms, ..Self::default() }
    }

    /// Those of the first `width` columns that are explicit terms by an effect of their own.
    pub(super) fn explicit(&self, width: usize) -> Vec<usize> {
        let own = |term: &Term| match *term {
            Term::Main { column, .. } => (column < width).then_some(column),
            Term::Pair { .. } => None,
        };
        distinct(self.terms.iter().filter_map(own))
    }

    /// Those, and the others with a clear effect.
    pub fn mains(&self, width: usize) -> Vec<usize> {
        let clear = self.offset.iter().flat_map(|offset| offset.clear.iter().copied());
        distinct(self.explicit(width).into_iter().chain(clear))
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
    pub(crate) fn predictors(&self, width: usize) -> Vec<usize> {
        distinct(self.pairs(width).into_iter().flatten().chain(self.mains(width)))
    }

    pub(super) fn penalty(&self) -> f64 {
        self.offset.as_ref().map_or(0.0, |offset| offset.penalty)
    }

    /// With every main effect as a line.
    pub(crate) fn straight(&self) -> Self {
        let line = |term: &Term| match *term {
            Term::Main { column, .. } => Term::Main { column, curve: 1 },
            pair => pair,
        };
        Self { terms: self.terms.iter().map(line).collect(), ..self.clone() }
    }

    pub(crate) fn without(&self, pairs: &[[usize; 2]]) -> Self {
        let stays =
            |term: &&Term| !matches!(term, Term::Pair { columns, .. } if pairs.contains(columns));
        Self { terms: self.terms.iter().filter(stays).copied().collect(), ..self.clone() }
    }
}

fn distinct(columns: impl Iterator<Item = usize>) -> Vec<usize> {
    let mut seen = HashSet::new();
    columns.filter(|&column| seen.insert(column)).collect()
}
