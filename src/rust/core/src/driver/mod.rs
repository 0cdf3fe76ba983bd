//! Walks the pairs in tiles on all threads and keeps the best.
//!
//! A tile is a group of rows (single predictors) against a panel of partners.
//! Panels are prepared a band at a time, so memory does not grow with their number.

mod best;
mod pairs;
mod survey;

pub use best::BYTES_PER_PAIR;
pub(crate) use pairs::PairSpace;
pub use pairs::{Crossing, Scope, Spacing};
pub(crate) use survey::{Stored, Survey};

use crate::data::Skip;
use crate::select::Selection;
use crate::test::{Hit, Test};
use crate::{Control, Result, memory};
use best::{Best, Cutoffs};
use rayon::prelude::*;
use std::ops::Range;

/// What a screen found.
#[derive(Debug, PartialEq)]
pub struct Screen {
    /// Best first.
    pub hits: Vec<Hit>,
    pub tested: u64,
    pub skipped: Vec<(usize, Skip)>,
}

/// The part of a screen that differs between methods.
pub(crate) trait Scanner: Sync {
    type Panel: Send + Sync;
    /// A group of rows made ready, with the scratch space to scan them.
    type Group;

    const PANEL_WIDTH: usize;
    /// What the panels held at one time may take. Each band prepares the rows anew.
    const BAND_BYTES: usize;

    fn panel_bytes(&self) -> usize;
    /// How many panels are held at one time, where the scan may use so many bytes.
    fn band_size(&self, memory: usize) -> usize {
        (Self::BAND_BYTES.min(memory / 4) / self.panel_bytes()).max(1)
    }
    fn group_size(&self) -> usize;
    fn panel(&self, span: Range<usize>) -> Result<Self::Panel>;
    fn group(&self, rows: &[usize]) -> Result<Self::Group>;

    /// Reports to `sink` every pair of the tile that is untestable or could be selected.
    fn scan(&self, group: &mut Self::Group, panel: &Self::Panel, sink: &mut Sink) -> Result<()>;
}

/// Where one thread reports pairs, named by their positions.
pub(crate) struct Sink<'a> {
    space: &'a PairSpace,
    scope: &'a Scope,
    best: &'a Best,
    control: &'a Control,
    cutoffs: Cutoffs,
    untestable: u64,
}

impl Sink<'_> {
    /// Takes up the other threads' cut-off, or fails if the screen was cancelled.
    pub fn refresh(&mut self) -> Result<()> {
        self.cutoffs.refresh(self.best);
        self.control.check()
    }

    pub fn cutoff(&mut self, df: u32) -> f64 {
        self.cutoffs.at(df)
    }

    /// Whether the pair is in scope. Only such pairs may be reported.
    pub fn admits(&self, row: usize, partner: usize) -> bool {
        let columns = &self.space.columns;
        self.scope.admits(columns[row], columns[partner])
    }

    /// Whether the row comes before its partner among the predictors.
    pub fn in_order(&self, row: usize, partner: usize) -> bool {
        self.space.columns[row] < self.space.columns[partner]
    }

    /// `None` reports a pair that cannot be tested.
    pub fn report(&mut self, row: usize, partner: usize, test: Option<Test>) -> Result<()> {
        match test {
            None => self.untestable += 1,
            Some(test) if self.cutoffs.may_select(&test) => {
                let (a, b) = (self.space.columns[row] as u32, self.space.columns[partner] as u32);
                self.best.offer(Hit { i: a.min(b), j: a.max(b), test })?;
            }
            Some(_) => {}
        }
        self.refresh()
    }
}

/// The selected hits, best first, and the number of pairs tested.
pub(crate) fn run<S: Scanner>(
    scanner: &S,
    space: &PairSpace,
    scope: &Scope,
    selection: Selection,
    control: &Control,
) -> Result<(Vec<Hit>, u64)> {
    let best = Best::new(selection, space.count_excluded(scope), control.memory);
    let end = space.columns.len();
    control.begin(space.count(&space.rows, &(0..end)));
    let spans: Vec<Range<usize>> = (space.partners_from..end)
        .step_by(S::PANEL_WIDTH)
        .map(|start| start..end.min(start + S::PANEL_WIDTH))
        .collect();
    let share = space.rows.len().div_ceil(4 * rayon::current_num_threads());
    let group_size = scanner.group_size().min(share).max(1);

    let band_size = scanner.band_size(control.memory);
    memory::ensure(band_size.min(end / S::PANEL_WIDTH) * scanner.panel_bytes())?;

    for band in spans.chunks(band_size) {
        let reach = band[band.len() - 1].end;
        let rows = &space.rows[..space.rows.partition_point(|&r| space.first_partner(r) < reach)];
        if rows.is_empty() {
            continue;
        }
        let panels = band.par_iter().map(|span| scanner.panel(span.clone()));
        let panels = panels.collect::<Result<Vec<_>>>()?;
        let sink = || Sink {
            space,
            scope,
            best: &best,
            control,
            cutoffs: Cutoffs::default(),
            untestable: 0,
        };
        // A bridge hands the groups out in order, the longest first.
        rows.chunks(group_size).par_bridge().try_for_each_init(sink, |sink, rows| {
            let mut group = scanner.group(rows)?;
            for (span, panel) in band.iter().zip(&panels) {
                let pairs = space.count(rows, span);
                if pairs > 0 {
                    sink.refresh()?;
                    scanner.scan(&mut group, panel, sink)?;
                    best.add_tested(pairs - std::mem::take(&mut sink.untestable));
                    control.advance(pairs);
                }
            }
            Ok(())
        })?;
    }
    Ok(best.finish())
}
