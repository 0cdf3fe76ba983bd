//! The scan of all pairs by their tables: count, sift each row's, and settle the survivors.

use super::counter::{Counter, Rows};
use super::transpose::WIDTH;
use super::{Panel, Row, Shape, Store, Survivors, budget};
use crate::Result;
use crate::driver::{Scanner, Sink};
use std::ops::Range;

/// Survivors wait for the second stage until there are this many.
const SURVIVOR_BATCH: usize = 128;

/// The two stages after counting, which differ between tests.
pub(crate) trait Judge: Sync {
    /// One thread's.
    type Scratch: Default;

    /// Takes up the cut-off for the next survivors, which have this shape and this panel.
    fn begin(&self, shape: Shape, panel: &Panel, scratch: &mut Self::Scratch, sink: &mut Sink);

    /// Adds to the `survivors` the tables that might be selected or untestable.
    fn sift(&self, row: &Row, survivors: &mut Survivors, scratch: &Self::Scratch);

    /// Reports those of the survivors that are.
    fn settle(
        &self,
        survivors: &mut Survivors,
        scratch: &mut Self::Scratch,
        sink: &mut Sink,
    ) -> Result<()>;
}

pub(crate) struct TableScan<'a, J> {
    counter: Counter<'a>,
    judge: J,
}

impl<J: Judge> Scanner for TableScan<'_, J> {
    type Panel = Panel;
    type Group = (Rows, Survivors, J::Scratch);

    const PANEL_WIDTH: usize = WIDTH;
    const BAND_BYTES: usize = budget::SMALL;

    fn panel_bytes(&self) -> usize {
        self.counter.budget.panel_bytes
    }

    fn band_size(&self, _: usize) -> usize {
        self.counter.budget.panels
    }

    fn group_size(&self) -> usize {
        self.counter.budget.rows
    }

    fn panel(&self, span: Range<usize>) -> Result<Panel> {
        self.counter.panel(span)
    }

    fn group(&self, rows: &[usize]) -> Result<Self::Group> {
        Ok((self.counter.rows(rows)?, Survivors::default(), J::Scratch::default()))
    }

    fn scan(&self, group: &mut Self::Group, panel: &Panel, sink: &mut Sink) -> Result<()> {
        let ((rows, survivors, scratch), classes) = (group, self.counter.store.samples.tallies());
        self.counter.count(rows, panel, |row| {
            let shape = Shape { rows: row.column.levels, columns: panel.levels, classes };
            if shape != survivors.shape || survivors.pairs.len() >= SURVIVOR_BATCH {
                self.settle(survivors, scratch, sink)?;
                survivors.reset(shape);
                self.judge.begin(shape, panel, scratch, sink);
            }
            self.judge.sift(&row, survivors, scratch);
            Ok(())
        })?;
        self.settle(survivors, scratch, sink)
    }
}

impl<'a, J: Judge> TableScan<'a, J> {
    pub fn new(store: &'a Store<'a>, judge: J) -> Result<Self> {
        Ok(Self { counter: Counter::new(store)?, judge })
    }

    fn settle(
        &self,
        survivors: &mut Survivors,
        scratch: &mut J::Scratch,
        sink: &mut Sink,
    ) -> Result<()> {
        if !survivors.pairs.is_empty() {
            self.judge.settle(survivors, scratch, sink)?;
        }
        survivors.reset(Shape::default());
        sink.refresh()
    }
}
