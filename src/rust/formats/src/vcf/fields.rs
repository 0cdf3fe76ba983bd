//! The samples' fields beyond the call: dosages, probabilities and depths.

use super::calls::call_of;
use crate::error::excerpt;
use crate::output::{Dosages, FINEST, MISSING, UNKNOWN, code, expected_count, set_code};

const ONE: u64 = FINEST as u64;

/// Where a record's FORMAT has the keys that are read.
pub(super) struct Format {
    /// DS, GP and HDS, in the order in which they are tried.
    dosages: [Option<usize>; 3],
    /// DP, or else AD, and what the line has wherever that field is 0 in a cell before its last.
    depth: Option<(usize, &'static [&'static str])>,
    has_calls: bool,
}

impl Format {
    pub fn new(format: &[u8]) -> Result<Self, String> {
        let place = |name: &str| subfields(format).position(|key| key == name.as_bytes());
        if place("GT").is_some_and(|place| place > 0) {
            return Err("has GT later in its FORMAT, where VCF requires it first.".into());
        }
        let dosages = ["DS", "GP", "HDS"].map(place);
        let total = place("DP").map(|place| (place, &[":0:", ":0\t"][..]));
        let depth = total.or(place("AD").map(|place| (place, &[":0,0", ":0:", ":0\t"][..])));
        Ok(Self { dosages, depth, has_calls: place("GT").is_some() })
    }

    pub fn has_calls(&self) -> bool {
        self.has_calls
    }

    pub fn has_dosages(&self) -> bool {
        self.dosages.iter().any(Option::is_some)
    }

    /// Makes the calls that rest on no read missing, and counts them. Beside dosages they stay,
    /// since they were imputed.
    pub fn drop_unread(&self, cells: &[u8], row: &mut [u8]) -> u64 {
        let Some((place, signs)) = self.depth.filter(|_| !self.has_dosages()) else { return 0 };
        let zeros =
            |depth: &[u8]| depth.starts_with(b"0") && depth.iter().all(|b| b"0,".contains(b));
        let mut dropped = 0;
        // Searching for the signs is several times quicker than splitting every cell.
        for sign in signs {
            let (mut sample, mut counted) = (0, 0);
            let last = cells.ends_with(b":0").then(|| cells.len() - 1);
            for found in memchr::memmem::find_iter(cells, sign).chain(last) {
                sample += memchr::memchr_iter(b'\t', &cells[counted..found]).count();
                counted = found;
                let start = memchr::memrchr(b'\t', &cells[..found]).map_or(0, |tab| tab + 1);
                let depth = split_cells(&cells[start..]).take(1).flat_map(subfields).nth(place);
                if depth.is_some_and(zeros) && code(row, sample) != MISSING {
                    set_code(row, sample, MISSING);
                    dropped += 1;
                }
            }
        }
        dropped
    }

    /// How many samples have a dosage but no call in `row`.
    pub fn count_uncalled(&self, cells: &[u8], samples: usize, row: &[u8]) -> u64 {
        if !self.has_dosages() || (0..samples).all(|sample| code(row, sample) != MISSING) {
            return 0;
        }
        let uncalled = |&(sample, cell): &(usize, &[u8])| {
            code(row, sample) == MISSING && matches!(self.dosage(cell), Ok(Some(_)))
        };
        split_cells(cells).enumerate().filter(uncalled).count() as u64
    }

    pub fn is_polyploid(&self, cells: &[u8]) -> bool {
        self.has_calls && split_cells(cells).any(|cell| ploidy(call_of(cell)) > 2)
    }

    /// Replaces the calls in `dosages`, whose unit is the finest, wherever a cell has a dosage.
    /// Returns whether it had to guess the scale, since no cell tells its ploidy.
    pub fn read_dosages(&self, cells: &[u8], dosages: &mut Dosages) -> Result<bool, String> {
        // Where a cell does not tell its ploidy, the site's other cells must.
        let (mut unsure, mut any_told, mut any_haploid) = (Vec::new(), false, false);
        for (sample, cell) in split_cells(cells).enumerate() {
            let refuse = || bad_dosage(cell, sample);
            let copies = self.ploidy(cell);
            any_told |= copies.is_some();
            any_haploid |= copies == Some(1);
            let Some(dosage) = self.dosage(cell).map_err(|()| refuse())? else { continue };
            let count = match dosage {
                Dosage::Stated(count) if copies == Some(1) => 2 * count,
                Dosage::Stated(count) => {
                    unsure.extend(copies.is_none().then_some(sample));
                    count
                }
                Dosage::Diploid(count) => count,
            };
            // Two haplotypes that were each rounded up can be a little over.
            if count > 2 * ONE + ONE / 100 {
                return Err(refuse());
            }
            dosages.counts[sample] = count.min(2 * ONE) as u32;
        }
        let guessed = !any_told && !unsure.is_empty();
        if any_haploid && unsure.iter().all(|&sample| dosages.counts[sample] <= FINEST) {
            unsure.into_iter().for_each(|sample| dosages.counts[sample] *= 2);
        }
        dosages.drop_decimals();
        Ok(guessed)
    }

    /// By the call, unless that is a lone "."; or else by how many values GP or HDS has.
    fn ploidy(&self, cell: &[u8]) -> Option<usize> {
        let call = self.has_calls.then(|| call_of(cell)).filter(|&call| call != b".");
        let length = |key| self.field(cell, key).map(|field| values(field).count());
        call.map(ploidy).or_else(|| length(1).map(|genotypes| genotypes - 1)).or_else(|| length(2))
    }

    /// The cell's DS, GP or HDS, by their place in that list, unless a value of it is missing.
    fn field<'a>(&self, cell: &'a [u8], key: usize) -> Option<&'a [u8]> {
        let place = self.dosages[key]?;
        let field = subfields(cell).nth(place)?.trim_ascii();
        let absent =
            |value: &[u8]| matches!(value, b"" | b".") || value.eq_ignore_ascii_case(b"nan");
        (!values(field).any(absent)).then_some(field)
    }

    fn dosage(&self, cell: &[u8]) -> Result<Option<Dosage>, ()> {
        let field = |key| self.field(cell, key);
        if let Some(stated) = field(0) {
            return Ok(Some(Dosage::Stated(decimal(stated)?)));
        }
        if let Some(probabilities) = field(1) {
            let count = from_probabilities(probabilities)?;
            return Ok((count != UNKNOWN).then_some(Dosage::Diploid(count.into())));
        }
        let Some(haplotypes) = field(2) else { return Ok(None) };
        match numbers(haplotypes)? {
            ([only, ..], 1) => Ok(Some(Dosage::Diploid(2 * only))),
            ([first, second, _], 2) => Ok(Some(Dosage::Diploid(first + second))),
            _ => Err(()),
        }
    }
}

/// In the finest unit.
enum Dosage {
    /// From 0 to the ploidy of the call.
    Stated(u64),
    /// From 0 to 2.
    Diploid(u64),
}

/// VCF 4.3 has probabilities in GP, and earlier versions their phred scores. Of two or three
/// scores one is at least 3, so a cell tells which it holds.
fn from_probabilities(field: &[u8]) -> Result<u32, ()> {
    let (stated, count) = numbers(field)?;
    let phred = stated.iter().any(|&value| value >= 3 * ONE);
    if !phred && stated.iter().any(|&value| value > ONE + ONE / 100) {
        return Err(());
    }
    let chance = |value: u64| value as f64 / ONE as f64;
    let chances = stated.map(|v| if phred { 10_f64.powf(-chance(v) / 10.0) } else { chance(v) });
    match count {
        2 => Ok(expected_count([chances[0], 0.0, chances[1]])),
        3 => Ok(expected_count(chances)),
        _ => Err(()),
    }
}

/// Up to three numbers, and how many there are.
fn numbers(field: &[u8]) -> Result<([u64; 3], usize), ()> {
    let (mut found, mut count) = ([0; 3], 0);
    for value in values(field) {
        *found.get_mut(count).ok_or(())? = decimal(value)?;
        count += 1;
    }
    Ok((found, count))
}

/// A number that is not negative, in the finest unit.
fn decimal(text: &[u8]) -> Result<u64, ()> {
    let digit = |byte: u8| u64::from(byte - b'0');
    match *text {
        [whole @ b'0'..=b'9'] => Ok(digit(whole) * ONE),
        [whole @ b'0'..=b'9', b'.', ref rest @ ..]
            if rest.len() <= 9 && rest.iter().all(u8::is_ascii_digit) =>
        {
            let digits = rest.iter().fold(digit(whole), |number, &byte| 10 * number + digit(byte));
            Ok(digits * 10_u64.pow(9 - rest.len() as u32))
        }
        _ => {
            let number: f64 = std::str::from_utf8(text).map_err(drop)?.parse().map_err(drop)?;
            (number >= 0.0).then(|| (number.min(1e6) * ONE as f64).round() as u64).ok_or(())
        }
    }
}

fn bad_dosage(cell: &[u8], sample: usize) -> String {
    format!(
        "has {} for sample {}. DS must be one number from 0 to the ploidy of the call, and GP a \
         probability for each genotype.",
        excerpt(cell),
        sample + 1
    )
}

fn ploidy(call: &[u8]) -> usize {
    1 + call.iter().skip(1).filter(|byte| b"/|".contains(byte)).count()
}

fn split_cells(cells: &[u8]) -> impl Iterator<Item = &[u8]> {
    let mut start = 0;
    memchr::memchr_iter(b'\t', cells).chain([cells.len()]).map(move |end| {
        let cell = &cells[start..end];
        start = end + 1;
        cell
    })
}

fn subfields(cell: &[u8]) -> impl Iterator<Item = &[u8]> {
    cell.split(|&byte| byte == b':')
}

fn values(field: &[u8]) -> impl Iterator<Item = &[u8]> {
    field.split(|&byte| byte == b',')
}
