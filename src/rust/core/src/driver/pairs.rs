//! Which pairs a screen covers.

use crate::data::ColumnFilter;
use bitvec::vec::BitVec;
use std::collections::HashMap;
use std::ops::Range;
use xxhash_rust::xxh3::xxh3_64;

/// The pairs asked for.
#[derive(Clone, Default)]
pub struct Scope {
    /// Only pairs with one column in each of these sets, which may overlap.
    pub between: Option<[BitVec; 2]>,
    pub filter: ColumnFilter,
    pub spacing: Option<Spacing>,
    pub crossing: Option<Crossing>,
    /// This share, counted from 0, of so many.
    pub shard: Option<(usize, usize)>,
}

impl Scope {
    /// Restricts the scope to pairs between two lists of columns out of `width`.
    pub fn set_between(&mut self, sets: [&[u32]; 2], width: usize) {
        self.between = Some(sets.map(|columns| {
            let mut members = BitVec::repeat(false, width);
            columns.iter().for_each(|&column| members.set(column as usize, true));
            members
        }));
    }

    /// Whether the pair is one of those asked for, in any shard.
    pub fn contains(&self, i: usize, j: usize) -> bool {
        i != j
            && self.between.as_ref().is_none_or(|[a, b]| a[i] && b[j] || a[j] && b[i])
            && self.admits(i, j)
    }

    /// Whether a pair of the two sets is left in by the spacing and the crossing.
    pub(crate) fn admits(&self, i: usize, j: usize) -> bool {
        self.spacing.as_ref().is_none_or(|spacing| !spacing.too_close(i, j))
            && self.crossing.as_ref().is_none_or(|crossing| crossing.joins(i, j))
    }

    /// How many pairs of `width` columns the sets and the crossing allow, whatever their values
    /// and spacing.
    pub fn size(&self, width: usize) -> u64 {
        let space = PairSpace::new((0..width).filter(|&c| self.involves(c)).collect(), self);
        match &self.crossing {
            None => space.count(&space.rows, &(0..space.columns.len())),
            Some(crossing) => space.count_where(|i, j| crossing.joins(i, j)),
        }
    }

    /// Scopes that share out the pairs with a column among `members`.
    pub(crate) fn pairs_with(&self, members: &BitVec) -> Vec<Scope> {
        let all = || BitVec::repeat(true, members.len());
        let [a, b] = self.between.clone().unwrap_or_else(|| [all(), all()]);
        let (a_in, a_out) = (a.clone() & members, a.clone() & !members.clone());
        let b_in = b.clone() & members;
        let sets =
            [[a_in, b.clone()], [a_out.clone(), b_in.clone() & !a.clone()], [a_out & !b, b_in & a]];
        let sets = sets.into_iter().filter(|[a, b]| a.any() && b.any());
        sets.map(|sets| Scope { between: Some(sets), ..self.clone() }).collect()
    }

    /// At most `count` of the pairs of these `columns`, drawn in a fixed pseudo-random way, or
    /// all of them if there are no more.
    pub fn sample(&self, mut columns: Vec<usize>, count: u64) -> Vec<(u32, u32)> {
        columns.retain(|&column| self.involves(column));
        let space = PairSpace::new(columns, &Scope { shard: None, ..self.clone() });
        let (span, mut total) = (0..space.columns.len(), 0);
        let add = |&row: &usize| {
            total += space.partners(row, &span).len() as u64;
            total
        };
        let ends: Vec<u64> = space.rows.iter().map(add).collect();
        let pair = |draw: u64| {
            let index = if total > count { xxh3_64(&draw.to_le_bytes()) % total } else { draw };
            let row = ends.partition_point(|&end| end <= index);
            let (a, b) =
                (space.columns[row], space.columns[span.end - (ends[row] - index) as usize]);
            self.contains(a, b).then_some((a.min(b) as u32, a.max(b) as u32))
        };
        let mut pairs: Vec<_> = (0..count.min(total)).filter_map(pair).collect();
        pairs.sort_unstable();
        pairs.dedup();
        pairs
    }

    pub(crate) fn involves(&self, column: usize) -> bool {
        self.between.as_ref().is_none_or(|[a, b]| a[column] || b[column])
    }
}

/// Leaves out markers that lie close together on one chromosome.
#[derive(Clone)]
pub struct Spacing {
    pub min_distance: f64,
    /// Each column's chromosome and position, where known.
    pub loci: Vec<Option<(i32, f64)>>,
}

impl Spacing {
    pub(crate) fn too_close(&self, i: usize, j: usize) -> bool {
        match (self.loci[i], self.loci[j]) {
            (Some(a), Some(b)) => a.0 == b.0 && (a.1 - b.1).abs() < self.min_distance,
            _ => false,
        }
    }
}

/// The pairs that a formula names. Columns that it treats alike are of one kind.
#[derive(Clone)]
pub struct Crossing {
    /// By column.
    pub kinds: Vec<u32>,
    /// For each kind, the kinds that it is paired with.
    pub partners: Vec<BitVec>,
}

impl Crossing {
    fn joins(&self, i: usize, j: usize) -> bool {
        self.partners[self.kinds[i] as usize][self.kinds[j] as usize]
    }
}

/// The usable columns in scanning order, such that each of `rows` pairs with one
/// run of positions, from [`Self::first_partner`] to the end.
///
/// With two sets the order is: only in the smaller, in both, only in the larger.
pub(crate) struct PairSpace {
    /// The column at each position.
    pub columns: Vec<usize>,
    /// The positions that this shard pairs with their partners.
    pub rows: Vec<usize>,
    /// No position before this is a partner.
    pub partners_from: usize,
}

impl PairSpace {
    /// `columns` come in the scanner's preferred order, which is kept within each set.
    pub fn new(mut columns: Vec<usize>, scope: &Scope) -> Self {
        let (mut row_count, mut partners_from) = (columns.len(), 0);
        if let Some([a, b]) = &scope.between {
            let (few, many) = if a.count_ones() <= b.count_ones() { (a, b) } else { (b, a) };
            columns.sort_by_key(|&column| (!few[column], many[column]));
            row_count = columns.partition_point(|&column| few[column]);
            partners_from = columns.partition_point(|&column| !many[column]);
        }
        // Dealing rows back and forth evens out the triangle's shrinking rows.
        let (shard, shards) = scope.shard.unwrap_or((0, 1));
        let dealt = |row: &usize| {
            let turn = row % (2 * shards);
            turn.min(2 * shards - 1 - turn) == shard
        };
        Self { columns, rows: (0..row_count).filter(dealt).collect(), partners_from }
    }

    pub fn first_partner(&self, row: usize) -> usize {
        self.partners_from.max(row + 1)
    }

    /// The positions in `span` that `row` pairs with.
    pub fn partners(&self, row: usize, span: &Range<usize>) -> Range<usize> {
        self.first_partner(row).clamp(span.start, span.end)..span.end
    }

    pub fn count(&self, rows: &[usize], span: &Range<usize>) -> u64 {
        rows.iter().map(|&row| self.partners(row, span).len() as u64).sum()
    }

    /// How many of this shard's pairs the scope does not admit.
    pub fn count_excluded(&self, scope: &Scope) -> u64 {
        if scope.crossing.is_some() {
            return self.count_where(|i, j| !scope.admits(i, j));
        }
        scope.spacing.as_ref().map_or(0, |spacing| self.count_too_close(spacing))
    }

    /// Visits every pair, which the width of a formula's data allows and a genome's does not.
    fn count_where(&self, holds: impl Fn(usize, usize) -> bool) -> u64 {
        let of_row = |&row: &usize| {
            let partners = self.columns.iter().skip(self.first_partner(row));
            partners.filter(|&&partner| holds(self.columns[row], partner)).count() as u64
        };
        self.rows.iter().map(of_row).sum()
    }

    /// How many of this shard's pairs are too close, in O(p log p) at any distance.
    fn count_too_close(&self, spacing: &Spacing) -> u64 {
        let mut chromosomes: HashMap<i32, Vec<(f64, usize)>> = HashMap::new();
        for (position, &column) in self.columns.iter().enumerate() {
            if let Some((chromosome, place)) = spacing.loci[column] {
                chromosomes.entry(chromosome).or_default().push((place, position));
            }
        }
        let mut window = PositionSet::new(self.columns.len());
        let mut count = 0;
        for markers in chromosomes.values_mut() {
            markers.sort_by(|a, b| a.0.total_cmp(&b.0));
            let (mut behind, mut ahead) = (0, 0);
            for &(place, row) in markers.iter() {
                while ahead < markers.len() && markers[ahead].0 - place < spacing.min_distance {
                    window.change(markers[ahead].1, 1);
                    ahead += 1;
                }
                while place - markers[behind].0 >= spacing.min_distance {
                    window.change(markers[behind].1, -1);
                    behind += 1;
                }
                if self.rows.binary_search(&row).is_ok() {
                    count += (ahead - behind) as u64 - window.before(self.first_partner(row));
                }
            }
            markers[behind..ahead].iter().for_each(|marker| window.change(marker.1, -1));
        }
        count
    }
}

/// A Fenwick tree: counts the members before a position.
struct PositionSet(Vec<i32>);

impl PositionSet {
    fn new(len: usize) -> Self {
        Self(vec![0; len])
    }

    fn change(&mut self, mut position: usize, by: i32) {
        while position < self.0.len() {
            self.0[position] += by;
            position |= position + 1;
        }
    }

    fn before(&self, mut end: usize) -> u64 {
        let mut count = 0;
        while end > 0 {
            count += self.0[end - 1] as u64;
            end &= end - 1;
        }
        count
    }
}
