//! The markers of a .pvar file, or of a .bim file in its place.

use crate::lines::Lines;
use crate::output::Site;
use crate::{Progress, Result};
use std::path::Path;

const NAMES: [&str; 5] = ["#CHROM", "POS", "ID", "REF", "ALT"];

pub(super) struct Pvar<'a> {
    lines: Lines<'a>,
    /// Where each of `NAMES` is, once the header or the first marker has told.
    columns: Option<[usize; 5]>,
}

impl<'a> Pvar<'a> {
    pub fn open(path: &'a Path) -> Result<Self> {
        Ok(Self { lines: Lines::open(path)?, columns: None })
    }

    pub fn next(&mut self, progress: &mut Progress) -> Result<Option<Site<'_>>> {
        let columns = loop {
            if !self.lines.advance(progress)? {
                return Ok(None);
            }
            let line = self.lines.line();
            match self.columns {
                Some(columns) => break columns,
                None if line.starts_with(b"#CHROM") => self.columns = Some(self.named_columns()?),
                None if line.starts_with(b"#") => {}
                None if words(line).count() == 5 => break *self.columns.insert([0, 2, 1, 4, 3]),
                None => break *self.columns.insert([0, 3, 1, 5, 4]),
            }
        };
        let [Some(chromosome), Some(position), Some(id), Some(reference), Some(alternate)] =
            columns.map(|column| words(self.lines.line()).nth(column))
        else {
            return Err(self.lines.error("has too few fields between its tabs or spaces."));
        };
        let site = Site { chromosome, position, id, reference, alternate };
        site.check().map_err(|fault| self.lines.error(&fault))?;
        Ok(Some(site))
    }

    fn named_columns(&self) -> Result<[usize; 5]> {
        let mut columns = [0; 5];
        for (column, name) in columns.iter_mut().zip(NAMES) {
            let found = words(self.lines.line()).position(|word| word == name.as_bytes());
            *column = found.ok_or_else(|| self.lines.error(&format!("has no column {name}.")))?;
        }
        Ok(columns)
    }
}

/// Tabs, where a line has them, keep a space within a field from shifting the later ones.
fn words(line: &[u8]) -> impl Iterator<Item = &[u8]> {
    let has_tabs = memchr::memchr_iter(b'\t', line).nth(3).is_some();
    let fields = line.split(move |&byte| byte == b'\t' || (byte == b' ' && !has_tabs));
    fields.map(<[u8]>::trim_ascii).filter(|word| !word.is_empty())
}
