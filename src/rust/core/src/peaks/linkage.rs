//! Which columns are near copies of each other. It depends on the predictors alone.

use super::clustering::{Clustering, NEIGHBOURS};
use crate::data::Predictors;
use crate::driver::{Scope, Survey};
use crate::fit::column::dot;
use crate::null::columns::Columns;
use crate::null::memo::Memo;
use crate::null::tags::{FARTHEST, tags, unit_line};
use crate::null::{Settings, Store};
use crate::{Control, Result};
use std::sync::Arc;

/// The search for neighbours ends after so many columns in a row that are none.
const MOST_UNLINKED: usize = 64;

/// The fall of linkage with distance is measured on so many pairs at each, down to this.
const LAGGED: usize = 256;
const FAINT: f64 = 0.03;

pub struct Linkage {
    settings: Settings,
    encoded: Store,
    neighbours: Memo<Vec<(usize, f64)>>,
    /// Markers at most so many columns apart share their haplotypes.
    pub reach: usize,
    /// Whether the columns are a cross's probabilities, at as many positions as its user chose.
    pub(super) interpolated: bool,
    /// For each of the scope's two sets.
    pub(super) clustering: [Arc<Clustering>; 2],
}

/// A linkage with the predictors that it was made from, which may be a sample of the rows.
#[derive(Clone, Copy)]
pub struct Linked<'a> {
    pub(super) linkage: &'a Linkage,
    columns: Columns<'a>,
}

impl Linkage {
    /// Also returns, for each of the scope's sets, the columns that stand for it in the scan.
    pub fn new(
        data: &Predictors,
        settings: Settings,
        scope: &Scope,
        control: &Control,
    ) -> Result<(Self, [Vec<usize>; 2])> {
        let encoded = Store::new(data.width(), control);
        let columns = encoded.on(data, settings, control);
        let usable = Survey::take(data, scope, control, |_, _| Ok(()))?.usable;
        let describe = |side: usize| {
            let is_in = |&k: &usize| scope.between.as_ref().is_none_or(|sets| sets[side][k]);
            let mut set: Vec<usize> = (0..data.width()).filter(is_in).collect();
            let tags = tags(columns, &set, |column| usable[column].is_some())?;
            set.retain(|&column| usable[column].is_some());
            Ok((Arc::new(Clustering::new(columns, &set, settings.coding)?), tags))
        };
        let first = describe(0)?;
        let differ = scope.between.as_ref().is_some_and(|[a, b]| a != b);
        let second = if differ { describe(1)? } else { first.clone() };
        let (neighbours, clustering) = (Memo::new(data.width(), control), [first.0, second.0]);
        let (reach, interpolated) = (reach(columns)?, data.is_from_cross(0));
        Ok((
            Self { settings, encoded, neighbours, reach, interpolated, clustering },
            [first.1, second.1],
        ))
    }

    /// The share of the predictors that count as separate tests of a main effect.
    pub fn share(&self, predictors: f64) -> f64 {
        let shares = self.clustering.iter().map(|own| own.shares(-(40.0 * predictors).ln()));
        shares.map(|[additive, table]| (additive + table) / 2.0).fold(0.0, f64::max)
    }

    pub fn on<'a>(&'a self, data: &'a Predictors, control: &'a Control) -> Linked<'a> {
        Linked { linkage: self, columns: self.encoded.on(data, self.settings, control) }
    }
}

/// The greatest power of two at which markers are still more alike than those far apart, by a mean
/// squared correlation of [`FAINT`]. It is 0 for markers that are unlinked, or in no order.
fn reach(from: Columns) -> Result<usize> {
    let alike = |lag: usize| -> Result<f64> {
        let (starts, mut total) = (from.width() - lag, 0.0);
        let count = starts.min(LAGGED);
        for first in (0..count).map(|k| k * starts / count) {
            let lines = unit_line(from, first)?.zip(unit_line(from, first + lag)?);
            let genetic = from.get(first)?.is_genetic();
            total += lines
                .filter(|_| genetic)
                .map_or(0.0, |(a, b)| dot(from.control.kernel, &a, &b).powi(2));
        }
        Ok(total / count as f64)
    };
    let (far, mut lag) = (alike(from.width() / 2)?, 1);
    while 2 * lag < from.width() && alike(lag)? > far + FAINT {
        lag *= 2;
    }
    Ok(lag / 2)
}

impl Linked<'_> {
    /// In order, the nearby columns whose squared correlation with this one is at least `least`,
    /// itself among them.
    pub(super) fn near(&self, column: usize, least: f64) -> Result<Vec<usize>> {
        let all = match self.linkage.neighbours.get(column) {
            Some(known) => known,
            None => {
                let found = self.find_neighbours(column)?;
                let bytes = 64 + size_of_val(&found[..]);
                self.linkage.neighbours.put(column, found, bytes)
            }
        };
        Ok(all.iter().filter(|own| own.1 >= least).map(|own| own.0).collect())
    }

    fn find_neighbours(&self, column: usize) -> Result<Vec<(usize, f64)>> {
        let (from, mut found) = (self.columns, vec![(column, 1.0)]);
        let Some(line) = unit_line(from, column)? else {
            return Ok(found);
        };
        let walks: [&mut dyn Iterator<Item = usize>; 2] =
            [&mut (0..column).rev(), &mut (column + 1..from.width())];
        for walk in walks {
            let mut last = column;
            for other in walk.take(FARTHEST) {
                if other.abs_diff(last) > MOST_UNLINKED {
                    break;
                }
                let r = unit_line(from, other)?
                    .map_or(0.0, |own| dot(from.control.kernel, &own, &line));
                if r * r >= NEIGHBOURS {
                    found.push((other, r * r));
                    last = other;
                }
            }
        }
        found.sort_by_key(|own| own.0);
        Ok(found)
    }

    pub(super) fn is_genetic(&self, column: usize) -> Result<bool> {
        Ok(self.columns.get(column)?.is_genetic())
    }
}
