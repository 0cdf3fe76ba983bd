//! The scan of all pairs by their tables: count, sift each row's, and settle the survivors.

use super::{BAND_BYTES, Counter, Panel, Row, Rows, Shape, Survivors, WIDTH};
use crate::Result;
use crate::driver::{Scanner, Sink};
use std::ops::Range;

/// Survivors wait for the second stage until there are this many.
const SURVIVOR_BATCH: usize = 128;

/// The two stages after counting, which differ between tests.
pub(crate) trait Judge: Sync {
    /// One thread's.
    type Scratch: Default;

    /// Adds to the `survivors`, which have the row's shape, the tables that might be selected
    /// or untestable.
    fn sift(
        &self,
        row: &Row,
        survivors: &mut Survivors,
        scratch: &mut Self::Scratch,
        sink: &mut Sink,
    );

    /// Reports those of the survivors that are.
    fn settle(
        &self,
        survivors: &mut Survivors,
        scratch: &mut Self::Scratch,
        sink: &mut Sink,
    ) -> Result<()>;
}

pub(crate) struct TableScan<'a, J> {
    pub counter: Counter<'a>,
    pub judge: J,
}

impl<'a, J: Judge> Scanner for TableScan<'a, J> {
    type Panel = Panel<'a>;
    type Group = (Rows, Survivors, J::Scratch);

    const PANEL_WIDTH: usize = WIDTH;
    const BAND_BYTES: usize = BAND_BYTES;

    fn panel_bytes(&self) -> usize {
        self.counter.panel_bytes()
    }

    fn group_size(&self) -> usize {
        self.counter.group_size()
    }

    fn panel(&self, span: Range<usize>) -> Result<Panel<'a>> {
        self.counter.panel(span)
    }

    fn group(&self, rows: &[usize]) -> Result<Self::Group> {
        Ok((self.counter.rows(rows), Survivors::default(), J::Scratch::default()))
    }

    fn scan(&self, group: &mut Self::Group, panel: &Panel, sink: &mut Sink) -> Result<()> {
        let ((rows, survivors, scratch), classes) = (group, self.counter.samples.tallies());
        self.counter.count(rows, panel, |row| {
            let shape = Shape { rows: row.column.levels, columns: panel.levels, classes };
            if shape != survivors.shape || survivors.pairs.len() >= SURVIVOR_BATCH {
                self.settle(survivors, scratch, sink)?;
                survivors.reset(shape);
            }
            self.judge.sift(&row, survivors, scratch, sink);
            Ok(())
        })?;
        self.settle(survivors, scratch, sink)
    }
}

impl<J: Judge> TableScan<'_, J> {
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
