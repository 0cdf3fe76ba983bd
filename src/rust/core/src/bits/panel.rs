//! 512 partners, made ready for rows to be counted against them.

use super::encode::BitColumn;
use super::lists::Lists;
use super::planes::Planes;
use super::samples::Samples;
use super::transpose::{LINES, WIDTH};
use crate::simd::{Line, floats_mut};
use crate::{Control, Result};
use std::ops::Range;
use std::sync::Arc;

pub(crate) struct Panel {
    /// The positions of its slots.
    pub span: Range<usize>,
    /// The most levels of any column.
    pub levels: usize,
    /// By level, tally and slot.
    pub margins: Vec<Line>,
    /// The columns' effects by level and slot, and their weights by slot; 1 where absent.
    pub effects: Vec<Line>,
    pub weights: Vec<Line>,
    /// The fewest levels of the columns in each line of slots.
    pub fewest_levels: Vec<usize>,
    /// Those of the levels alone.
    pub(super) planes: Planes,
    /// Each column's missing samples, if any column has some.
    pub(super) gaps: Option<Lists>,
}

impl Panel {
    pub(super) fn new(
        span: Range<usize>,
        columns: Vec<Arc<BitColumn>>,
        samples: &Samples,
        control: &Control,
    ) -> Result<Self> {
        let levels = columns.iter().fold(2, |most, column| most.max(column.levels));
        let tallies = samples.tallies();
        let mut margins = Line::zeroed_for(levels * tallies * WIDTH);
        let ones = |len| Line::pack(std::iter::repeat_n(1.0, len));
        let (mut effects, mut weights) = (ones(levels * WIDTH), ones(WIDTH));
        for (slot, column) in columns.iter().enumerate() {
            for (cell, &count) in column.margins[..column.levels * tallies].iter().enumerate() {
                floats_mut(&mut margins)[cell * WIDTH + slot] = count;
            }
            for (level, &effect) in column.effects.iter().enumerate() {
                floats_mut(&mut effects)[level * WIDTH + slot] = effect;
            }
            floats_mut(&mut weights)[slot] = column.weight;
        }
        let fewest = |line: &[Arc<BitColumn>]| line.iter().fold(levels, |n, c| n.min(c.levels));
        let fewest_levels = columns.chunks(Line::LANES).map(fewest).collect();
        let has_missing = columns.iter().any(|column| column.has_missing);
        let gaps = has_missing.then(|| Lists::of_gaps(&columns, samples, control)).transpose()?;
        let planes = Planes::new(columns, false);
        Ok(Self { span, levels, margins, effects, weights, fewest_levels, planes, gaps })
    }

    /// What a panel takes besides its planes and its gaps.
    pub(super) fn bytes(levels: usize, samples: &Samples) -> usize {
        (levels * (samples.tallies() + 1) + 1) * LINES * size_of::<Line>()
    }

    pub fn has_missing(&self) -> bool {
        self.gaps.is_some()
    }
}
