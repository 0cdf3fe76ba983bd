//! The counting kernel: a table for every pair of binned columns.
//!
//! Each cell of a table has a few *tallies*: one count for each class of the response or,
//! for a response in equal steps, its count and its sum. [`crate::bolt`] and
//! [`crate::residual`] make tests of them.
//!
//! ```text
//! for each band of panels:                      512 partners each, as planes of bits
//!     for each group of rows, on any thread:    as lists of their samples
//!         for each panel:
//!             count every row against the panel's planes
//!             count the partners' missing samples against the rows' planes
//!             for each row: pack its counters, complete its tables, and sift them
//! ```
//!
//! Only a band and a group for each thread need be in memory.

mod adder;
mod budget;
mod bundle;
mod count;
mod encode;
mod linked;
mod lists;
mod missing;
mod pack;
mod panel;
mod planes;
mod profile;
mod samples;
mod scan;
mod script;
mod shape;
mod sheets;
mod store;
mod tables;
#[cfg(test)]
mod tests;
mod transpose;

pub(crate) use encode::{Binned, BitColumn, Level};
pub(crate) use panel::Panel;
pub(crate) use samples::{Samples, most_steps};
pub(crate) use scan::{Judge, TableScan};
pub use shape::Shape;
pub(crate) use shape::deviance;
pub(crate) use store::{Encoder, Store};
pub(crate) use tables::{Row, Survivors, Tables};

use crate::Result;
use crate::simd::Line;
use budget::Budget;
use lists::Lists;
use missing::Mirror;
use pack::{Counted, Packed};
use planes::Planes;
use profile::Profiles;
use sheets::Sheets;
use std::ops::Range;
use std::sync::Arc;

/// Counts are read in single precision, which is exact up to here.
pub const MAX_SAMPLES: usize = 1 << f32::MANTISSA_DIGITS;

/// The slots of a line: one bit for each predictor.
const WIDTH: usize = 512;
/// Lines that hold one float for each slot.
const LINES: usize = WIDTH / Line::LANES;

struct Counter<'a> {
    store: &'a Store<'a>,
    budget: Budget,
}

/// A group of rows made ready, with room for their counters.
pub(crate) struct Rows {
    positions: Vec<usize>,
    columns: Vec<Arc<BitColumn>>,
    profiles: Profiles,
    lists: Lists,
    /// By class.
    tallies: Vec<Sheets>,
    /// Made when a panel first has missing values.
    mirror: Option<Mirror>,
    packed: Packed,
}

impl<'a> Counter<'a> {
    fn new(store: &'a Store<'a>) -> Result<Self> {
        Ok(Self { store, budget: Budget::new(&store.extent, store.samples, store.control)? })
    }

    fn panel(&self, span: Range<usize>) -> Result<Panel> {
        let Store { samples, control, .. } = self.store;
        control.check()?;
        let mut panel = Panel::new(span.clone(), self.store.columns(span)?, samples, control)?;
        if self.budget.stores_panels {
            panel.planes.store(control.kernel, samples);
        }
        Ok(panel)
    }

    fn rows(&self, positions: &[usize]) -> Result<Rows> {
        let Store { samples, control, .. } = self.store;
        let columns = self.store.columns(positions.iter().copied())?;
        Ok(Rows {
            positions: positions.to_vec(),
            lists: Lists::of_rows(&columns, samples, control)?,
            profiles: Profiles::new(&columns),
            columns,
            tallies: vec![Sheets::default(); samples.classes()],
            mirror: None,
            packed: Packed::default(),
        })
    }

    /// Counts the rows that have a partner in the panel, of which there are some, and passes each on.
    fn count(
        &self,
        rows: &mut Rows,
        panel: &Panel,
        mut visit: impl FnMut(Row) -> Result<()>,
    ) -> Result<()> {
        let Rows { positions, columns, profiles, lists, tallies, mirror, packed } = rows;
        let (Store { samples, control, space, .. }, span) = (self.store, &panel.span);
        let active = positions.partition_point(|&row| space.first_partner(row) < span.end);
        for (class, tallies) in tallies.iter_mut().enumerate() {
            count::count((lists, active), &panel.planes, class, tallies, samples, control)?;
        }
        if let Some(gaps) = &panel.gaps {
            mirror.get_or_insert_with(|| self.mirror(columns)).count(gaps, samples, control)?;
        }
        packed.begin(lists, panel, samples);
        let mirror = mirror.as_ref().filter(|_| panel.has_missing());
        for (row, &position) in positions[..active].iter().enumerate() {
            let column = profiles.get(row);
            let counted = Counted { row, levels: column.levels, lists, tallies, mirror };
            pack::pack(control.kernel, counted, packed);
            let slots = space.partners(position, span).start - span.start..span.len();
            visit(Row { position, column, panel, slots, packed })?;
        }
        Ok(())
    }

    fn mirror(&self, rows: &[Arc<BitColumn>]) -> Mirror {
        let mut planes = Planes::new(rows.to_vec(), true);
        if self.budget.stores_rows {
            planes.store(self.store.control.kernel, self.store.samples);
        }
        Mirror::new(planes, rows.len(), self.store.samples.classes())
    }
}
