//! Counts a group of rows against a panel.

use super::budget::Budget;
use super::count;
use super::encode::BitColumn;
use super::lists::Lists;
use super::missing::Mirror;
use super::pack::{self, Counted, Packed};
use super::panel::Panel;
use super::planes::Planes;
use super::profile::Profiles;
use super::sheets::Sheets;
use super::store::Store;
use super::tables::Row;
use crate::Result;
use std::ops::Range;
use std::sync::Arc;

pub(super) struct Counter<'a> {
    pub store: &'a Store<'a>,
    pub budget: Budget,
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
    pub fn new(store: &'a Store<'a>) -> Result<Self> {
        Ok(Self { store, budget: Budget::new(&store.extent, store.samples, store.control)? })
    }

    pub fn panel(&self, span: Range<usize>) -> Result<Panel> {
        let Store { samples, control, .. } = self.store;
        control.check()?;
        let mut panel = Panel::new(span.clone(), self.store.columns(span)?, samples, control)?;
        if self.budget.stores_panels {
            panel.planes.store(control.kernel, samples);
        }
        Ok(panel)
    }

    pub fn rows(&self, positions: &[usize]) -> Result<Rows> {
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
    pub fn count(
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
