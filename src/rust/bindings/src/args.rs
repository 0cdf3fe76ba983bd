//! R's arguments as the core's types. R has checked them; a mismatch is a bug, and panics.

use boltssi_core::Result;
use boltssi_core::bins::{BinRule, Binning};
use boltssi_core::data::{Bed, Block, ColumnFilter, Predictors};
use boltssi_core::driver::{RankBy, Scope, Selection, Spacing};
use boltssi_core::fit::{Family, Response};
use extendr_api::prelude::*;
use std::ffi::c_void;

unsafe extern "C" {
    // extendr asks for writable pointers, which makes R copy a shared ALTREP vector.
    fn DATAPTR_RO(vector: *mut c_void) -> *const c_void;
}

/// An R value that the call's arguments keep alive.
pub struct Arg(Robj);

impl Arg {
    /// `argument` must be an argument of the running `.Call`, and no slice of it may be
    /// kept past that call.
    pub fn new(argument: Robj) -> Self {
        Self(argument)
    }

    pub fn get(&self, name: &str) -> Self {
        let list = self.0.as_list().expect("a list");
        Self(list.iter().find(|field| field.0 == name).map_or_else(|| r!(NULL), |field| field.1))
    }

    pub fn present(self) -> Option<Self> {
        (!self.0.is_null()).then_some(self)
    }

    fn items(&self) -> Vec<Self> {
        self.0.as_list().expect("a list").values().map(Self).collect()
    }

    fn slice<'a, T>(&self, of_that_type: bool) -> &'a [T] {
        assert!(of_that_type, "a vector of another type than {:?}", self.0.rtype());
        if self.0.len() == 0 {
            return &[];
        }
        // SAFETY: the vector holds `len` values of `T`, and R neither moves, changes nor
        // frees what the running call's arguments reach.
        unsafe { std::slice::from_raw_parts(DATAPTR_RO(self.0.get().cast()).cast(), self.0.len()) }
    }

    pub fn doubles<'a>(&self) -> &'a [f64] {
        self.slice(self.0.is_real())
    }

    /// Integers, logicals or a factor's codes.
    pub fn integers<'a>(&self) -> &'a [i32] {
        self.slice(matches!(self.0.rtype(), Rtype::Integers | Rtype::Logicals))
    }

    pub fn bytes<'a>(&self) -> &'a [u8] {
        self.slice(self.0.is_raw())
    }

    pub fn number(&self) -> f64 {
        if self.0.is_real() { self.doubles()[0] } else { self.integers()[0].into() }
    }

    /// Inf becomes the greatest count.
    pub fn count(&self) -> usize {
        self.number() as usize
    }

    pub fn text(&self) -> &str {
        self.0.as_str().expect("a string")
    }

    pub fn function(&self) -> Function {
        self.0.as_function().expect("a function")
    }

    /// R's indices, counted from 0.
    pub fn indices(&self) -> Vec<u32> {
        self.integers().iter().map(|&index| index as u32 - 1).collect()
    }

    pub fn predictors<'a>(&self) -> Result<Predictors<'a>> {
        let height = self.get("height").count();
        let block = |stored: Self| {
            Ok(if stored.0.is_real() {
                Block::doubles(stored.doubles(), height)
            } else if !stored.0.is_list() {
                Block::integers(stored.integers(), height, f64::from(stored.0.is_factor()))
            } else if let Some(path) = stored.get("bed").present() {
                Block::Bed(Bed::open(path.text(), height, stored.get("markers").count())?)
            } else {
                let (starts, rows) =
                    (stored.get("starts").integers(), stored.get("rows").integers());
                Block::Sparse { starts, rows, values: stored.get("values").doubles() }
            })
        };
        let blocks = self.get("blocks").items().into_iter().map(block).collect::<Result<_>>()?;
        let categorical = self.get("categorical").integers().iter().map(|&flag| flag == 1);
        Ok(Predictors::new(blocks, categorical.collect(), self.get("rows").indices()))
    }

    pub fn response(&self) -> Response {
        let y = self.get("y").doubles();
        let family = match self.get("family").text() {
            "gaussian" => Family::Gaussian,
            "binomial" => Family::Binomial,
            "poisson" => Family::Poisson,
            "Gamma" => Family::Gamma,
            "inverse.gaussian" => Family::InverseGaussian,
            "multinomial" => Family::Multinomial(y.iter().fold(0, |m, &k| m.max(k as usize + 1))),
            other => panic!("no family {other}"),
        };
        Response::new(family, y, self.get("covariates").doubles())
    }

    pub fn bins(&self) -> Option<BinRule> {
        (!self.0.is_null()).then(|| {
            let by_width = self.get("binning").text() == "width";
            let binning = if by_width { Binning::Width } else { Binning::Frequency };
            BinRule { levels: self.get("levels").count(), binning }
        })
    }

    pub fn pairs(&self) -> Vec<(u32, u32)> {
        self.get("i").indices().into_iter().zip(self.get("j").indices()).collect()
    }

    pub fn scope(&self, width: usize) -> Scope {
        let (min_maf, markers) = (self.get("min_maf").number(), self.get("markers").count());
        let shard = self.get("shard").present().map(|shard| shard.integers());
        let mut scope = Scope {
            between: None,
            filter: ColumnFilter { min_maf, markers },
            spacing: self.get("spacing").present().map(|spacing| spacing.spacing(width)),
            shard: shard.map(|shard| (shard[0] as usize - 1, shard[1] as usize)),
        };
        if let Some(sets) = self.get("between").present().map(|between| between.items()) {
            scope.set_between([&sets[0].indices(), &sets[1].indices()], width);
        }
        scope
    }

    fn spacing(&self, width: usize) -> Spacing {
        let places = self.get("chromosome").integers().iter().zip(self.get("position").doubles());
        let known = |(&chromosome, &position): (&i32, &f64)| {
            (chromosome != i32::MIN && position.is_finite()).then_some((chromosome, position))
        };
        let mut loci: Vec<_> = places.map(known).collect();
        loci.resize(width, None);
        Spacing { min_distance: self.get("min_distance").number(), loci }
    }

    pub fn rank_by(&self) -> RankBy {
        if self.text() == "statistic" { RankBy::Statistic } else { RankBy::PValue }
    }

    pub fn selection(&self) -> Selection {
        Selection {
            keep: self.get("keep").count(),
            rank_by: self.get("rank_by").rank_by(),
            threshold: self.get("threshold").present().map_or(0.0, |value| value.number()),
            alpha: self.get("alpha").present().map(|value| value.number()),
            capacity: self.get("capacity").count(),
        }
    }
}
