//! The markers of a .pvar file, or of a .bim file in its place.

use crate::lines::Lines;
use crate::output::Site;
use crate::{Progress, Result};
use std::path::Path;

const NAMES: [&str; 5] = ["#CHROM", "POS", "ID", "REF", "ALT"];

pub(super) struct Pvar<'a> {
    lines: Lines<'a>,
    /// Known once the header or the first marker has told.
    columns: Option<Columns>,
}

#[derive(Clone, Copy)]
struct Columns {
    /// Where each of `NAMES` is.
    places: [usize; 5],
    info: Option<usize>,
    count: usize,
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
                None if words(line).count() == 5 => {
                    break *self.columns.insert(Columns {
                        places: [0, 2, 1, 4, 3],
                        info: None,
                        count: 5,
                    });
                }
                None => {
                    break *self.columns.insert(Columns {
                        places: [0, 3, 1, 5, 4],
                        info: None,
                        count: 6,
                    });
                }
            }
        };
        let [Some(chromosome), Some(position), Some(id), Some(reference), Some(alternate)] =
            columns.fields(self.lines.line())
        else {
            return Err(self.lines.error("has too few fields between its tabs or spaces."));
        };
        let info = columns.info(self.lines.line()).unwrap_or_default();
        let site = Site { chromosome, position, id, reference, alternate, info };
        site.check().map_err(|fault| self.lines.error(&fault))?;
        Ok(Some(site))
    }

    fn named_columns(&self) -> Result<Columns> {
        let mut places = [0; 5];
        for (place, name) in places.iter_mut().zip(NAMES) {
            let found = words(self.lines.line()).position(|word| word == name.as_bytes());
            *place = found.ok_or_else(|| self.lines.error(&format!("has no column {name}.")))?;
        }
        let info = words(self.lines.line()).position(|word| word == b"INFO");
        Ok(Columns { places, info, count: words(self.lines.line()).count() })
    }
}

impl Columns {
    /// Its values may hold spaces, if tabs part the fields.
    fn info(self, line: &[u8]) -> Option<&[u8]> {
        let (place, cells) = (self.info?, || split(line, b"\t"));
        if cells().count() == self.count { cells().nth(place) } else { words(line).nth(place) }
    }

    /// Any run of tabs and spaces ends a field. The one exception is a space in the ID of a line
    /// that tabs alone split into just the right fields, since it would shift the alleles.
    fn fields(self, line: &[u8]) -> [Option<&[u8]>; 5] {
        let cells = || split(line, b"\t");
        let spaced = |place: usize| cells().nth(place).is_some_and(|cell| cell.contains(&b' '));
        if self.places.map(spaced) == [false, false, true, false, false]
            && cells().count() == self.count
        {
            return self.places.map(|place| cells().nth(place));
        }
        self.places.map(|place| words(line).nth(place))
    }
}

fn words(line: &[u8]) -> impl Iterator<Item = &[u8]> {
    split(line, b"\t ")
}

fn split<'a>(line: &'a [u8], delimiters: &'static [u8]) -> impl Iterator<Item = &'a [u8]> {
    let fields = line.split(move |byte| delimiters.contains(byte));
    fields.map(<[u8]>::trim_ascii).filter(|field| !field.is_empty())
}
