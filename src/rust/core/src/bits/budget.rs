//! How a scan shares out the memory that it may use: a third for held columns, a fifth for the
//! threads' rows, and what is left of nine tenths for a band of panels. With missing values the
//! rows get two fifths, since they then have planes too.

use super::encode::BitColumn;
use super::panel::Panel;
use super::planes::Planes;
use super::samples::Samples;
use super::script::{Job, Part};
use super::transpose::{LINES, WIDTH};
use crate::simd::Line;
use crate::{Control, Error, Result, memory};

/// What the columns' sizes come to.
#[derive(Default)]
pub(super) struct Extent {
    /// The most of any column.
    pub levels: usize,
    pub carriers: usize,
    /// In all.
    pub columns: usize,
    pub missing: usize,
    pub held_bytes: usize,
}

/// Memory that a scan takes without a second thought.
pub(super) const SMALL: usize = 32 << 20;
/// Each band reads and lists the rows again, which costs about as much as two panels do.
const AMPLE_BAND: usize = 48;
/// The survey's record of a column, and its place in the order.
const BYTES_PER_COLUMN: usize = 64;

/// Whether columns of this size are kept for the whole scan. A shard uses most of them only once.
pub(super) fn may_hold(bytes: usize, sharded: bool, control: &Control) -> bool {
    bytes <= control.memory / 3 && (!sharded || bytes <= SMALL)
}

pub(super) struct Budget {
    /// The rows of a group, and the panels of a band.
    pub rows: usize,
    pub panels: usize,
    pub panel_bytes: usize,
    /// Whether the planes of a panel, and those of a group, are kept and not made on demand.
    pub stores_panels: bool,
    pub stores_rows: bool,
}

impl Budget {
    pub fn new(extent: &Extent, samples: &Samples, control: &Control) -> Result<Self> {
        let (threads, levels) = (rayon::current_num_threads(), extent.levels.max(2));
        let (planes, has_missing) = (levels - 1, extent.missing > 0);
        let (codes, line) = (planes + usize::from(has_missing), size_of::<Line>());

        // A thread has one row's tables, surviving tables of that size twice, and a Newton step.
        let parameters = 2 * (codes + 1) * samples.tallies();
        let tables = 3 * codes * codes * samples.tallies() * LINES * line
            + parameters * parameters * size_of::<f64>();
        if tables * threads > control.memory.max(100 << 20) {
            let advice = "Tables of so many levels do not fit in memory. Lower `levels`.";
            return Err(Error::Other(advice.to_owned()));
        }
        memory::ensure(tables * threads)?;

        let lists = |samples_listed: usize, codes: usize| {
            let runs = samples.segments.len().max(samples.strata.len());
            let part = size_of::<Part>() + 2 * size_of::<u16>();
            samples_listed * size_of::<u16>()
                + codes * (runs * part + samples.segments.len() * size_of::<Job>())
        };
        let counter = |count: usize| samples.tallies() * (count | 255).ilog2() as usize * line;
        let column = BitColumn::bytes(codes + 1, samples);
        let tallies = codes * codes * counter(samples.n);
        // Bundles shorten the lists of the commonest markers.
        let row = column + tallies + lists(extent.carriers * 3 / 4, codes);
        let gaps = extent.missing / extent.columns.max(1);
        let mirror =
            if has_missing { WIDTH * codes * counter(gaps) / samples.classes() } else { 0 };

        let share = control.memory / 5 / threads * (1 + usize::from(has_missing));
        let share = share.saturating_sub(mirror);
        let row_planes = if has_missing { Planes::bytes(codes, samples) } else { 0 };
        // Few rows would leave most slots of their planes empty.
        let stores_rows =
            row_planes <= share / 2 && (extent.columns >= WIDTH || row_planes <= SMALL);
        let kept = if stores_rows { row_planes } else { 0 };
        // While it makes a panel, a thread holds that panel's columns and no rows.
        let making = WIDTH.min(extent.columns) * column;
        let most = WIDTH.min(SMALL / 2 / tallies).min(extent.columns / threads);
        let rows = ((share - kept).max(making) / row).min(most).max(1);
        let working = threads * (mirror + kept + rows * row).max(making);
        memory::ensure_large(working)?;

        let used = extent.held_bytes + extent.columns * BYTES_PER_COLUMN + working;
        let band = (control.memory / 10 * 9).saturating_sub(used);
        let stored = Planes::bytes(planes, samples);
        let stores_panels = stored <= SMALL / 2 || extent.columns >= WIDTH && stored <= band;
        let panel_bytes = Panel::bytes(levels, samples)
            + if stores_panels { stored } else { making }
            + if has_missing { WIDTH * lists(gaps, 1) } else { 0 };
        let panels = (band / panel_bytes).clamp(1, AMPLE_BAND.max(SMALL / panel_bytes));
        Ok(Self { rows, panels, panel_bytes, stores_panels, stores_rows })
    }
}
