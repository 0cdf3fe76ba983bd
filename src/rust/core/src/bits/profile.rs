//! What a row's tables need of its column, besides the counts.

use super::encode::BitColumn;
use std::sync::Arc;

#[derive(Clone, Copy)]
pub(crate) struct Profile<'a> {
    pub levels: usize,
    pub has_missing: bool,
    /// As in [`BitColumn`].
    pub margins: &'a [f32],
    pub effects: &'a [f32],
    pub weight: f32,
}

/// Those of a group's rows, side by side. In their columns, each would be a wait for memory.
#[derive(Default)]
pub(super) struct Profiles {
    rows: Vec<Entry>,
    numbers: Vec<f32>,
}

struct Entry {
    levels: u8,
    has_missing: bool,
    weight: f32,
    /// Where its margins and its effects start, and where those end.
    edges: [u32; 3],
}

impl Profiles {
    pub fn new(columns: &[Arc<BitColumn>]) -> Self {
        let mut made = Self::default();
        for column in columns {
            let edges = [&[][..], &column.margins, &column.effects].map(|numbers| {
                made.numbers.extend(numbers);
                made.numbers.len() as u32
            });
            let BitColumn { levels, has_missing, weight, .. } = **column;
            made.rows.push(Entry { levels: levels as u8, has_missing, weight, edges });
        }
        made
    }

    #[inline]
    pub fn get(&self, row: usize) -> Profile<'_> {
        let Entry { levels, has_missing, weight, edges } = self.rows[row];
        let part = |k: usize| &self.numbers[edges[k] as usize..edges[k + 1] as usize];
        Profile { levels: levels.into(), has_missing, margins: part(0), effects: part(1), weight }
    }
}
