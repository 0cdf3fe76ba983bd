//! The samples at which some predictors have each code, as scripts for the adder tree.
//!
//! A *cell* is one code of one predictor in one class. Its counter has the count and, for a
//! response in steps, the sum of each sample's distance from the top step.

use super::adder::{AHEAD, STEP};
use super::bundle::{self, Sorter};
use super::encode::BitColumn;
use super::linked;
use super::samples::{Samples, Segment};
use super::script::{Job, Lister, MOST_ROWS, Part, Script};
use crate::simd::{Simd, per_kernel};
use crate::{Control, Result};
use std::ops::Range;
use std::sync::Arc;

/// Every count has at least these digits, which the kernel keeps in registers.
pub(super) const LOW_DIGITS: usize = 8;

pub(super) struct Lists {
    pub rows: Vec<Member>,
    /// By segment.
    pub scripts: Vec<Script>,
    /// By class, then row and code.
    pub cells: Vec<Vec<Cell>>,
    /// The most digits that any count or sum needs, at a level and at the missing code.
    pub most_digits: [u8; 2],
}

pub(super) struct Member {
    /// The codes that are listed, and the cell of the first.
    codes: Range<usize>,
    first_cell: usize,
    /// The row that it is derived from. Its levels' lists then have only the changes from that.
    pub parent: Option<usize>,
}

impl Member {
    #[inline]
    pub fn cells(&self) -> Range<usize> {
        self.first_cell..self.first_cell + self.codes.len()
    }
}

/// Its arrays are for the count and for the sum.
#[derive(Clone, Copy, Default)]
pub(super) struct Cell {
    /// The place of its first digit, among those of its class.
    pub start: u32,
    /// The digits that it has, and those that its true values need.
    pub room: [u8; 2],
    pub digits: [u8; 2],
    /// By how much the counter overshoots in every slot, because the kernel only ever adds.
    pub excess: [u32; 2],
    /// The most that its count can be so far.
    most: u32,
}

impl Cell {
    #[inline(always)]
    pub fn end(&self) -> usize {
        self.start as usize + usize::from(self.room[0] + self.room[1])
    }

    fn add(&mut self, samples: u32, excess: u32, rise: u16) {
        self.most += samples + excess;
        self.excess[0] += excess;
        self.excess[1] = self.excess[1].wrapping_add(self.excess[0].wrapping_mul(rise.into()));
    }

    /// `tallies` are its column's own, which no partner's exceed.
    fn size(&mut self, tallies: &[f32], samples: &Samples) {
        let digits = |value: u64| (u64::BITS - value.leading_zeros()) as u8;
        let count = tallies[0] as u64;
        self.digits[0] = digits(count);
        self.room[0] = digits(count.max(self.most.into())).max(LOW_DIGITS as u8);
        if let Some(top) = samples.top() {
            // A large sum was rounded.
            let sum = f64::from(tallies[1]) - f64::from(tallies[1].abs() * f32::EPSILON);
            self.digits[1] = digits((count as f64 * f64::from(top) - sum) as u64);
            let highest_shift = digits((top - samples.strata[0].step) as u64 / 2);
            self.room[1] = self.digits[1].max(LOW_DIGITS as u8 + highest_shift);
        }
    }
}

impl Lists {
    /// Every code but the commonest.
    pub fn of_rows(
        columns: &[Arc<BitColumn>],
        samples: &Samples,
        control: &Control,
    ) -> Result<Self> {
        let columns: Vec<&BitColumn> = columns.iter().map(Arc::as_ref).collect();
        let mut end = 0;
        let member = |(row, column): (usize, &&BitColumn)| {
            let first = row.saturating_sub(linked::WINDOW);
            let parent = linked::nearest(control.kernel, column, &columns[first..row], samples);
            let (codes, first_cell) = (1..column.codes(), end);
            end += codes.len();
            Member { codes, first_cell, parent: parent.map(|place| first + place) }
        };
        let rows = columns.iter().enumerate().map(member).collect();
        Ok(Self::new(&columns, rows, samples, control)?.laid_out())
    }

    /// The missing code alone. Each column has one cell, and a class's cells are alike in size.
    pub fn of_gaps(
        columns: &[Arc<BitColumn>],
        samples: &Samples,
        control: &Control,
    ) -> Result<Self> {
        let columns: Vec<&BitColumn> = columns.iter().map(Arc::as_ref).collect();
        let member = |(first_cell, column): (usize, &&BitColumn)| Member {
            codes: column.levels..column.levels + 1,
            first_cell,
            parent: None,
        };
        let rows = columns.iter().enumerate().map(member).collect();
        let mut lists = Self::new(&columns, rows, samples, control)?;
        for cells in &mut lists.cells {
            let most = |size: fn(&Cell) -> [u8; 2]| {
                [0, 1].map(|tally| cells.iter().fold(0, |most, cell| size(cell)[tally].max(most)))
            };
            let (room, digits) = (most(|cell| cell.room), most(|cell| cell.digits));
            cells.fill(Cell { room, digits, ..Cell::default() });
        }
        Ok(lists.laid_out())
    }

    fn new(
        columns: &[&BitColumn],
        rows: Vec<Member>,
        samples: &Samples,
        control: &Control,
    ) -> Result<Self> {
        let count = rows.last().map_or(0, |last| last.cells().end);
        let mut cells = vec![vec![Cell::default(); count]; samples.classes()];
        let (mut writer, mut scripts) = (Writer::default(), Vec::new());
        for segment in &samples.segments {
            control.check()?;
            let sources = Sources { columns, rows: &rows, segment, samples };
            scripts.push(write(control.kernel, &mut writer, sources, &mut cells[segment.class]));
        }
        let mut most_digits = [0; 2];
        for (class, cells) in cells.iter_mut().enumerate() {
            for (column, row) in columns.iter().zip(&rows) {
                for (code, cell) in (row.codes.start..column.codes()).zip(row.cells()) {
                    cells[cell].size(&column.margins[code * samples.tallies() + class..], samples);
                    let most = &mut most_digits[usize::from(code == column.levels)];
                    *most = cells[cell].digits.into_iter().fold(*most, u8::max);
                }
            }
        }
        Ok(Self { rows, scripts, cells, most_digits })
    }

    fn laid_out(mut self) -> Self {
        for cells in &mut self.cells {
            let mut end = 0;
            for cell in cells {
                cell.start = end as u32;
                end = cell.end();
            }
        }
        self
    }
}

#[derive(Clone, Copy)]
struct Sources<'a> {
    columns: &'a [&'a BitColumn],
    rows: &'a [Member],
    segment: &'a Segment,
    samples: &'a Samples,
}

#[derive(Default)]
struct Writer {
    script: Script,
    lister: Lister,
    sorter: Sorter,
    /// The samples to add, and those to take off.
    masks: [Vec<u64>; 2],
}

per_kernel!(fn write(writer: &mut Writer, sources: Sources, cells: &mut [Cell]) -> Script = write_on);

#[inline(always)]
fn write_on<S: Simd>(_: S, writer: &mut Writer, sources: Sources, cells: &mut [Cell]) -> Script {
    let Sources { columns, rows, segment, samples } = sources;
    let is_free = |&row: &usize| {
        segment.runs.len() == 1 && rows[row].parent.is_none() && rows[row].codes.contains(&1)
    };
    let free: Vec<usize> = (0..rows.len()).filter(is_free).collect();
    let (mut free, mut bundled) = (free.as_slice(), [].as_slice());
    for (row, member) in rows.iter().enumerate() {
        if free.first() == Some(&row) {
            let size = bundle::best_size(columns[row], free.len(), segment.len(), samples);
            (bundled, free) = (if size > 1 { &free[..size] } else { &[] }, &free[size..]);
            if size > 1 {
                writer.bundle(sources, bundled, cells);
            }
        }
        for (code, cell) in (member.codes.start..columns[row].codes()).zip(member.cells()) {
            let listed = code > 1 || !bundled.contains(&row);
            let parts = writer.cell(sources, row, listed.then_some(code), &mut cells[cell]);
            let (row, cells) = (row as u16, [cell as u32; MOST_ROWS]);
            writer.script.jobs.extend((parts > 0).then_some(Job { row, parts, size: 1, cells }));
        }
    }
    // The copies are no longer than they need be.
    let Script { jobs, parts, offsets } = &mut writer.script;
    offsets.extend([0; AHEAD]);
    let script = Script { jobs: jobs.clone(), parts: parts.clone(), offsets: offsets.clone() };
    jobs.clear();
    parts.clear();
    offsets.clear();
    script
}

impl Writer {
    #[inline(always)]
    fn bundle(&mut self, sources: Sources, rows: &[usize], cells: &mut [Cell]) {
        let columns: Vec<&BitColumn> = rows.iter().map(|&row| sources.columns[row]).collect();
        let first = self.script.parts.len();
        for list in self.sorter.sort(&columns, sources.segment) {
            let added = self.script.push_list(list, sources.segment.len());
            self.script.parts.push(Part { added, ..Part::default() });
        }
        let (parts, mut own) = (&self.script.parts[first..], [0; MOST_ROWS]);
        for (member, &row) in rows.iter().enumerate() {
            let cell = sources.rows[row].first_cell;
            own[member] = cell as u32;
            for stretch in bundle::stretches(member, rows.len()) {
                let samples = parts[stretch].iter().map(|part| u32::from(part.added)).sum();
                cells[cell].add(samples, STEP as u32 - 1, 0);
            }
        }
        let (row, parts, size) = (rows[0] as u16, parts.len() as u16, rows.len() as u8);
        self.script.jobs.push(Job { row, parts, size, cells: own });
    }

    /// Writes a cell's parts, and returns their number. With no `code`, a bundle has its samples.
    #[inline(always)]
    fn cell(&mut self, sources: Sources, row: usize, code: Option<usize>, cell: &mut Cell) -> u16 {
        let (Self { script, lister, masks, .. }, segment) = (self, sources.segment);
        let (column, mut lists) = (sources.columns[row], 0);
        if let Some(code) = code {
            let parent = sources.rows[row].parent.filter(|_| code < column.levels);
            for (masks, from) in masks.iter_mut().zip([row].into_iter().chain(parent)) {
                masks.resize(segment.words.len(), 0);
                sources.columns[from].masks(code, segment.words.start, masks);
                lists += 1;
            }
        }
        if let [own, parent] = &mut masks[..lists] {
            for (own, parent) in own.iter_mut().zip(parent) {
                (*own, *parent) = (*own & !*parent, *parent & !*own);
            }
        }
        let first = script.parts.len();
        for run in &segment.runs {
            let (lines, mut lens) = (segment.lines_of(run), [0; 2]);
            for (len, masks) in lens.iter_mut().zip(&masks[..lists]) {
                *len = script.push_list(lister.list(masks, &lines), segment.len());
            }
            let [added, removed] = lens;
            cell.add(added.into(), u32::from(removed).next_multiple_of(STEP as u32), run.rise);
            match script.parts[first..].last_mut() {
                Some(last) if lens == [0; 2] => last.rise += run.rise,
                None if lens == [0; 2] && (run.rise == 0 || cell.most == 0) => {}
                _ => script.parts.push(Part { added, removed, rise: run.rise }),
            }
        }
        (script.parts.len() - first) as u16
    }
}
