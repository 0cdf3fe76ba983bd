//! The predictors, borrowed in whatever form they are stored and read a column
//! at a time as doubles, with NaN for a missing value.

mod bed;
mod calls;
mod dosages;
mod file;
mod reader;

pub use bed::Bed;
pub use calls::Calls;
pub(crate) use calls::joint_counts;
pub use dosages::Dosages;
pub use reader::Reader;
pub use xxhash_rust::xxh3::xxh3_128 as hash_bytes;

use crate::simd::Kernel;
use crate::{Control, Result};
use ndarray::{ArrayBase, Ix2, ShapeBuilder, ViewRepr};
use rayon::prelude::*;
use xxhash_rust::xxh3::Xxh3;

/// `ArrayView2`, spelt out so that it is covariant in its lifetime.
type Matrix<'a, T> = ArrayBase<ViewRepr<&'a T>, Ix2, T>;

/// Columns stored alike.
pub enum Block<'a> {
    Doubles(Matrix<'a, f64>),
    /// Stored values count from `origin`, and `i32::MIN` is a missing value.
    Integers {
        matrix: Matrix<'a, i32>,
        origin: f64,
    },
    /// Compressed sparse columns.
    Sparse {
        starts: &'a [i32],
        rows: &'a [i32],
        values: &'a [f64],
    },
    Bed(Bed),
    Dosages(Dosages),
    /// Dosages from a cross's genotype probabilities, and for an intercross the chance of
    /// being heterozygous.
    Expected {
        dosages: Matrix<'a, f64>,
        heterozygous: Option<Matrix<'a, f64>>,
    },
}

fn column_major<T>(values: &[T], height: usize) -> Matrix<'_, T> {
    let shape = (height, values.len() / height).f();
    Matrix::from_shape(shape, values).expect("the shape covers no more than the values")
}

fn column_of<'a, T>(matrix: &Matrix<'a, T>, index: usize) -> &'a [T] {
    let column = matrix.index_axis_move(ndarray::Axis(1), index);
    column.to_slice().expect("blocks are column-major")
}

impl<'a> Block<'a> {
    pub fn doubles(values: &'a [f64], height: usize) -> Self {
        Self::Doubles(column_major(values, height))
    }

    pub fn integers(values: &'a [i32], height: usize, origin: f64) -> Self {
        Self::Integers { matrix: column_major(values, height), origin }
    }

    pub fn expected(dosages: &'a [f64], heterozygous: Option<&'a [f64]>, height: usize) -> Self {
        let heterozygous = heterozygous.map(|values| column_major(values, height));
        Self::Expected { dosages: column_major(dosages, height), heterozygous }
    }

    fn width(&self) -> usize {
        match self {
            Self::Doubles(matrix) | Self::Expected { dosages: matrix, .. } => matrix.ncols(),
            Self::Dosages(file) => file.markers,
            Self::Integers { matrix, .. } => matrix.ncols(),
            Self::Sparse { starts, .. } => starts.len() - 1,
            Self::Bed(bed) => bed.markers,
        }
    }
}

/// Where each column is stored: its block, and its index there.
#[derive(Default)]
pub struct Layout<'a> {
    blocks: Vec<Block<'a>>,
    places: Vec<(u32, u32)>,
}

impl<'a> Layout<'a> {
    pub fn of(block: Block<'a>) -> Self {
        let places = (0..block.width() as u32).map(|index| (0, index)).collect();
        Self { blocks: vec![block], places }
    }

    /// These columns, and then those of `next`.
    pub fn then(mut self, next: Self) -> Self {
        let before = self.blocks.len() as u32;
        self.places.extend(next.places.iter().map(|&(block, index)| (before + block, index)));
        self.blocks.extend(next.blocks);
        self
    }

    /// Only these columns, in this order.
    pub fn pick(self, columns: &[u32]) -> Self {
        let places = columns.iter().map(|&column| self.places[column as usize]).collect();
        Self { places, ..self }
    }
}

pub struct Predictors<'a> {
    layout: Layout<'a>,
    /// Whether each column's values are labels and not quantities.
    pub categorical: Vec<bool>,
    /// The stored rows that are analysed, in ascending order.
    pub rows: Vec<u32>,
}

impl<'a> Predictors<'a> {
    pub fn new(blocks: Vec<Block<'a>>, categorical: Vec<bool>, rows: Vec<u32>) -> Self {
        let layout = blocks.into_iter().map(Layout::of).fold(Layout::default(), Layout::then);
        Self::laid_out(layout, categorical, rows)
    }

    pub fn laid_out(layout: Layout<'a>, categorical: Vec<bool>, rows: Vec<u32>) -> Self {
        assert_eq!(layout.places.len(), categorical.len(), "one flag a column");
        assert!(rows.is_sorted_by(|a, b| a < b), "rows ascend");
        Self { layout, categorical, rows }
    }

    pub fn width(&self) -> usize {
        self.categorical.len()
    }

    pub fn reader(&self, kernel: Kernel) -> Reader<'_> {
        Reader::new(self, kernel)
    }

    /// A hash of every column.
    pub fn fingerprint(&self, control: &Control) -> Result<u128> {
        let digest = |reader: &mut Reader, column| {
            control.check()?;
            reader.digest(column)
        };
        let columns =
            (0..self.width()).into_par_iter().map_init(|| self.reader(control.kernel), digest);
        let mut hash = Xxh3::new();
        for column in columns.collect::<Result<Vec<u128>>>()? {
            hash.update(&column.to_le_bytes());
        }
        Ok(hash.digest128())
    }

    /// Whether the column is a marker of a .bed file.
    pub(crate) fn is_packed(&self, column: usize) -> bool {
        matches!(self.locate(column).0, Block::Bed(_))
    }

    /// Whether the column is a marker whose values, from 0 to 2, are expected copies of an allele.
    pub fn is_dosage(&self, column: usize) -> bool {
        matches!(self.locate(column).0, Block::Dosages(_) | Block::Expected { .. })
    }

    /// Whether the column is a dosage from a cross's genotype probabilities.
    pub(crate) fn is_from_cross(&self, column: usize) -> bool {
        matches!(self.locate(column).0, Block::Expected { .. })
    }

    /// Whether the column is a dosage that [`Reader::heterozygosity`] completes to a genotype.
    pub fn has_dominance(&self, column: usize) -> bool {
        matches!(self.locate(column).0, Block::Expected { heterozygous: Some(_), .. })
    }

    fn locate(&self, column: usize) -> (&Block<'a>, usize) {
        let (block, index) = self.layout.places[column];
        (&self.layout.blocks[block as usize], index as usize)
    }
}

/// Why a column takes no part in a screen.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Skip {
    AllMissing,
    Constant,
    Rare,
}

/// Leaves out uninformative columns, and markers below a minor allele frequency.
#[derive(Clone, Copy, Default)]
pub struct ColumnFilter {
    pub min_maf: f64,
    /// The columns before this one are markers, if their values lie within `homozygotes`.
    pub markers: usize,
    /// The values for no copy of an allele, and for nothing but that allele.
    pub homozygotes: [f64; 2],
}

impl ColumnFilter {
    /// `present` has the values that are not missing, each with a count.
    pub fn skip(
        &self,
        data: &Predictors,
        column: usize,
        present: impl Iterator<Item = (f64, f64)> + Clone,
    ) -> Option<Skip> {
        let values = || present.clone().map(|(value, _)| value);
        let Some(first) = values().next() else {
            return Some(Skip::AllMissing);
        };
        if values().all(|value| value == first) {
            return Some(Skip::Constant);
        }
        let filtered = self.min_maf > 0.0 && column < self.markers && !data.categorical[column];
        let [none, all] = self.homozygotes;
        if filtered && values().all(|value| (none..=all).contains(&value)) {
            let copies = present.clone().map(|(value, count)| count * (value - none)).sum::<f64>();
            let alleles = (all - none) * present.map(|(_, count)| count).sum::<f64>();
            return (copies.min(alleles - copies) / alleles < self.min_maf).then_some(Skip::Rare);
        }
        None
    }
}
