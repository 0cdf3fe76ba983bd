//! The markers of a .pvar file, or of a .bim file in its place.
//!
//! As in PLINK 2, any run of tabs and spaces ends a field. A space is part of a field only between
//! quotes, or in the CHROM or ID of a line that tabs alone split into just the right fields.

use crate::error::excerpt;
use crate::lines::Lines;
use crate::output::Site;
use crate::{Progress, Result};
use memchr::memchr;
use std::path::Path;

const NAMES: [&str; 5] = ["CHROM", "POS", "ID", "REF", "ALT"];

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
    /// Whether the header is not spelt as PLINK 2 writes it. R may then have added row names.
    resaved: bool,
}

/// A failure continues a sentence that starts with the line's number.
type Reading<T> = std::result::Result<T, String>;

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
                None if is_header(line) => {
                    let columns = Columns::named(line).map_err(|fault| self.lines.error(&fault))?;
                    self.columns = Some(columns);
                }
                None if line.starts_with(b"#") || line.starts_with(b"\"#") => {}
                None => break *self.columns.insert(Columns::of_bim(line)),
            }
        };
        columns.site(self.lines.line()).map(Some).map_err(|fault| self.lines.error(&fault))
    }
}

/// In any spelling but PLINK 2's it must name POS too, since a comment may start with "#chrom".
fn is_header(line: &[u8]) -> bool {
    let mut names = line.split(|byte| b"\t \",;".contains(byte)).filter(|name| !name.is_empty());
    line.starts_with(b"#CHROM")
        || names.next().is_some_and(|first| is_name(first, "CHROM"))
            && names.any(|name| is_name(name, "POS"))
}

/// `read.table()` turns the "#" before the first name into "X.".
fn is_name(field: &[u8], name: &str) -> bool {
    let bare = field.strip_prefix(b"#").or(field.strip_prefix(b"X.")).unwrap_or(field);
    bare.eq_ignore_ascii_case(name.as_bytes())
}

impl Columns {
    fn named(header: &[u8]) -> Reading<Self> {
        let count = words(header).count();
        if count < NAMES.len() && header.iter().any(|byte| b",;".contains(byte)) {
            return Err("has commas or semicolons between its names. Save it with tabs.".into());
        }
        let find = |name| words(header).position(|word| is_name(word, name));
        let mut places = [0; 5];
        for (place, name) in places.iter_mut().zip(NAMES) {
            *place = find(name).ok_or_else(|| format!("has no column {name}."))?;
        }
        Ok(Self { places, info: find("INFO"), count, resaved: !header.starts_with(b"#CHROM") })
    }

    /// A .bim file may leave out its third field, the position in cM.
    fn of_bim(line: &[u8]) -> Self {
        let is_distance = |word: &str| word == "NA" || word.parse::<f64>().is_ok();
        let third = words(line).nth(2).and_then(|word| std::str::from_utf8(word).ok());
        let short =
            words(line).count() == 5 || cells(line).count() == 5 && !third.is_some_and(is_distance);
        let (places, count) = if short { ([0, 2, 1, 4, 3], 5) } else { ([0, 3, 1, 5, 4], 6) };
        Self { places, info: None, count, resaved: false }
    }

    fn site(self, line: &[u8]) -> Reading<Site<'_>> {
        let tabbed = cells(line).count();
        let width = if tabbed > 1 { tabbed } else { words(line).count() };
        if self.resaved && width > self.count {
            return Err(format!(
                "has {width} fields, but the header has {}. Save it with tabs, and without row \
                 names.",
                self.count
            ));
        }
        let by_tabs = self.pick(|place| cells(line).nth(place));
        if tabbed == self.count {
            return by_tabs.and_then(with_plain_alleles);
        }
        match by_tabs {
            // The space may end the field, or else the line has empty cells.
            Ok(site) if site.chromosome.contains(&b' ') => Err(format!(
                "has a space in the CHROM {}, and {tabbed} filled fields between its tabs where {} \
                 are expected. Remove the space, or put a tab there if it ends the field.",
                excerpt(site.chromosome),
                self.count
            )),
            _ => self.pick(|place| words(line).nth(place)),
        }
    }

    fn pick<'a>(self, field: impl Fn(usize) -> Option<&'a [u8]>) -> Reading<Site<'a>> {
        let [Some(chromosome), Some(position), Some(id), Some(reference), Some(alternate)] =
            self.places.map(&field)
        else {
            return Err("has too few fields between its tabs or spaces.".into());
        };
        let info = self.info.and_then(field).unwrap_or_default();
        let site = Site { chromosome, position, id, reference, alternate, info };
        site.check().map(|()| site)
    }
}

fn with_plain_alleles(site: Site<'_>) -> Reading<Site<'_>> {
    match [site.reference, site.alternate].into_iter().find(|allele| allele.contains(&b' ')) {
        Some(allele) => Err(format!("has a space in the allele {}. Remove it.", excerpt(allele))),
        None => Ok(site),
    }
}

fn words(line: &[u8]) -> impl Iterator<Item = &[u8]> {
    cells_as_written(line).flat_map(|mut rest| {
        std::iter::from_fn(move || {
            let end = word_length(rest);
            let word = &rest[..end];
            rest = rest[end..].trim_ascii_start();
            (!word.is_empty()).then(|| unquoted(word))
        })
    })
}

fn word_length(text: &[u8]) -> usize {
    let quoted = text.strip_prefix(b"\"").and_then(|inner| memchr(b'"', inner));
    let from = quoted.map_or(0, |length| length + 2);
    memchr(b' ', &text[from..]).map_or(text.len(), |offset| from + offset)
}

fn cells(line: &[u8]) -> impl Iterator<Item = &[u8]> {
    cells_as_written(line).map(unquoted)
}

fn cells_as_written(line: &[u8]) -> impl Iterator<Item = &[u8]> {
    line.split(|&byte| byte == b'\t').map(<[u8]>::trim_ascii).filter(|cell| !cell.is_empty())
}

fn unquoted(field: &[u8]) -> &[u8] {
    match field {
        [b'"', inner @ .., b'"'] => inner.trim_ascii(),
        _ => field,
    }
}
