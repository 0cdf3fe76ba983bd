//! The encoded columns of a scan. They are held if they fit, and otherwise read again whenever a
//! panel or a group of rows is made from them.

use super::budget::{self, Extent};
use super::encode::BitColumn;
use super::linked;
use super::samples::Samples;
use crate::bins::MAX_LEVELS;
use crate::data::{Predictors, Reader, Skip};
use crate::driver::{PairSpace, Scope, Stored, Survey};
use crate::{Control, Error, Result};
use rayon::prelude::*;
use std::cmp::Reverse;
use std::sync::Arc;

/// How a test has its columns encoded.
pub(crate) trait Encoder: Sync {
    /// What its judge must know of a column, besides the tables.
    type Note: Send;

    fn samples(&self) -> &Samples;
    /// The most levels that a column of numbers is given.
    fn levels(&self) -> usize;
    /// `None` for a column that is not to be counted. A marker comes as calls if it keeps its levels.
    fn encode(&self, column: usize, stored: Stored) -> Option<(BitColumn, Self::Note)>;
}

type Encode<'a> = dyn Fn(usize, Stored) -> Option<BitColumn> + Sync + 'a;

pub(crate) struct Store<'a> {
    data: &'a Predictors<'a>,
    pub(super) samples: &'a Samples,
    pub(super) control: &'a Control,
    takes_calls: bool,
    encode: Box<Encode<'a>>,
    pub space: PairSpace,
    /// By position.
    held: Vec<Option<Arc<BitColumn>>>,
    pub(super) extent: Extent,
}

/// What else the survey found.
pub(crate) struct Surveyed<Note> {
    /// By position.
    pub notes: Vec<Note>,
    /// The usable columns that are not counted.
    pub uncounted: Vec<usize>,
    pub skipped: Vec<(usize, Skip)>,
}

/// Columns are scanned in this order: by levels, completeness, carriers and number.
///
/// A row costs its carriers times the panel's planes, so the sparse come first and those that
/// would add a plane do too. A linked column takes the key of its chain's first, and stays with
/// it, except in shards: the order settles which pairs a shard has, and stored shards must fit
/// with new ones.
type Key = (Reverse<u8>, bool, u32, u32);

struct Entry<Note> {
    key: Key,
    carriers: u32,
    missing: u32,
    bits: Option<Arc<BitColumn>>,
    note: Note,
}

impl<'a> Store<'a> {
    /// Reads each column in scope once.
    pub fn survey<E: Encoder>(
        data: &'a Predictors<'a>,
        encoder: &'a E,
        scope: &Scope,
        control: &'a Control,
    ) -> Result<(Self, Surveyed<E::Note>)> {
        let (samples, takes_calls) = (encoder.samples(), encoder.levels() >= 3);
        let bytes = |column: usize| match data.categorical[column] {
            true => BitColumn::bytes(MAX_LEVELS + 1, samples),
            false if data.is_packed(column) => BitColumn::bytes(4, samples),
            false => BitColumn::bytes(encoder.levels() + 1, samples),
        };
        let all_bytes = (0..data.width()).filter(|&column| scope.involves(column)).map(bytes).sum();
        let sharded = scope.shard.is_some_and(|(_, shards)| shards > 1);
        let holds_all = budget::may_hold(all_bytes, sharded, control);

        let describe = |recent: &mut Vec<(Key, Arc<BitColumn>)>, column: usize, stored: Stored| {
            let Some((bits, note)) = encoder.encode(column, stored) else { return Ok(None) };
            let (carriers, missing) = (bits.carriers as u32, bits.missing as u32);
            let mut key = (Reverse(bits.levels as u8), missing == 0, carriers, column as u32);
            let bits = Arc::new(bits);
            if !sharded {
                let earlier: Vec<&BitColumn> = recent.iter().map(|own| &*own.1).collect();
                let parent = linked::nearest(control.kernel, &bits, &earlier, samples);
                key = parent.map_or(key, |place| recent[place].0);
                recent.drain(..recent.len().saturating_sub(linked::WINDOW - 1));
                recent.push((key, bits.clone()));
            }
            Ok(Some(Entry { key, carriers, missing, bits: holds_all.then_some(bits), note }))
        };
        let Survey { mut usable, skipped } =
            Survey::take_in_stretches(data, scope, control, takes_calls, describe)?;

        let key = |column: usize| Some(usable[column].as_ref()?.as_ref()?.key);
        let (mut columns, uncounted): (Vec<usize>, Vec<usize>) = (0..usable.len())
            .filter(|&column| usable[column].is_some())
            .partition(|&column| key(column).is_some());
        columns.sort_by_cached_key(|&column| key(column));
        let space = PairSpace::new(columns, scope);
        let (mut extent, mut held, mut notes) = (Extent::default(), Vec::new(), Vec::new());
        for entry in space.columns.iter().filter_map(|&column| usable[column].take()?) {
            extent.levels = extent.levels.max(entry.key.0.0.into());
            extent.carriers = extent.carriers.max(entry.carriers as usize);
            extent.missing += entry.missing as usize;
            extent.columns += 1;
            held.push(entry.bits);
            notes.push(entry.note);
        }
        let encode: Box<Encode> =
            Box::new(|column, stored| Some(encoder.encode(column, stored)?.0));
        let mut store = Self { data, samples, control, takes_calls, encode, space, held, extent };

        // Each band needs the rows again, and each partner only once.
        let row_bytes = store.space.rows.iter().map(|&row| bytes(store.space.columns[row])).sum();
        if holds_all {
            store.extent.held_bytes = all_bytes;
        } else if budget::may_hold(row_bytes, false, control) {
            store.hold_rows()?;
            store.extent.held_bytes = row_bytes;
        }
        Ok((store, Surveyed { notes, uncounted, skipped }))
    }

    fn hold_rows(&mut self) -> Result<()> {
        let reader = || self.data.reader(self.control.kernel);
        let rows =
            self.space.rows.par_iter().map_init(reader, |reader, &row| self.get(reader, row));
        for (&row, bits) in self.space.rows.iter().zip(rows.collect::<Result<Vec<_>>>()?) {
            self.held[row] = Some(bits);
        }
        Ok(())
    }

    /// The columns at these positions.
    pub(super) fn columns(
        &self,
        positions: impl Iterator<Item = usize>,
    ) -> Result<Vec<Arc<BitColumn>>> {
        let mut reader = self.data.reader(self.control.kernel);
        positions.map(|position| self.get(&mut reader, position)).collect()
    }

    fn get(&self, reader: &mut Reader, position: usize) -> Result<Arc<BitColumn>> {
        if let Some(held) = &self.held[position] {
            return Ok(held.clone());
        }
        self.control.check()?;
        let column = self.space.columns[position];
        let stored = Stored::read(reader, column, self.takes_calls && self.data.is_packed(column))?;
        let changed = || Error::Other("The predictors changed while they were read.".to_owned());
        (self.encode)(column, stored)
            .filter(|bits| bits.levels > 0)
            .map(Arc::new)
            .ok_or_else(changed)
    }
}
