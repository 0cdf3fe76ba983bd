//! The samples' fields of one biallelic record, packed as .bed codes.

use crate::error::excerpt;
use crate::output::{COPIES, MISSING, set_code};

/// Returns the number of half-missing calls, or what is wrong with the line.
pub(super) fn pack(cells: &[u8], samples: usize, row: &mut [u8]) -> Result<u64, String> {
    let (mut start, mut sample, mut half_calls) = (0, 0, 0);
    while sample < samples {
        let rest = cells.get(start..).ok_or_else(|| wrong_count(9 + sample, samples))?;
        if sample % 4 == 0 {
            let filled = pack_plain(rest, &mut row[sample / 4..samples / 4]);
            if filled > 0 {
                (start, sample) = (start + 16 * filled, sample + 4 * filled);
                continue;
            }
        }
        let (cell, (code, half)) = next_cell(rest).map_err(|cell| {
            check_count(cells, samples).err().unwrap_or_else(|| bad_call(cell, sample))
        })?;
        set_code(row, sample, code);
        half_calls += u64::from(half);
        (start, sample) = (start + cell + 1, sample + 1);
    }
    if start <= cells.len() {
        check_count(cells, samples)?;
    }
    Ok(half_calls)
}

/// Packs four cells at a time while they are like "0/1" or "1|1" and end in a tab, which is
/// nearly all of most files. Returns the number of bytes of `row` filled.
fn pack_plain(cells: &[u8], row: &mut [u8]) -> usize {
    const ALLELES: u64 = u64::from_le_bytes([1, 0, 1, 0, 1, 0, 1, 0]);
    const UNPHASED: u64 = u64::from_le_bytes(*b"0/0\t0/0\t");
    const PHASED: u64 = u64::from_le_bytes(*b"0|0\t0|0\t");
    let two_codes = |bytes: &[u8]| {
        let word = u64::from_le_bytes(*bytes.first_chunk()?);
        // Each cell's count of ALT ends up in the low bits of its own half of the word.
        let copies = (word & ALLELES) + ((word & ALLELES) >> 16);
        let code = |copies: u64| (0b00_10_11 >> (2 * (copies & 3))) & 3;
        matches!(word & !ALLELES, UNPHASED | PHASED)
            .then(|| code(copies) | (code(copies >> 32) << 2))
    };
    let mut filled = 0;
    for (four, byte) in cells.chunks_exact(16).zip(row) {
        let (Some(low), Some(high)) = (two_codes(four), two_codes(&four[8..])) else { break };
        *byte = (low | (high << 4)) as u8;
        filled += 1;
    }
    filled
}

/// The length of the first cell, its code, and whether it is half missing; or else the cell.
#[inline]
fn next_cell(rest: &[u8]) -> Result<(usize, (u8, bool)), &[u8]> {
    let cell_end = |from| memchr::memchr(b'\t', &rest[from..]).map_or(rest.len(), |k| from + k);
    if let [first, b'/' | b'|', second, after @ (b'\t' | b':'), ..] = *rest {
        if let Some(call) = diploid(first, second) {
            return Ok((if after == b'\t' { 3 } else { cell_end(4) }, call));
        }
    }
    let cell = &rest[..cell_end(0)];
    // Since VCF 4.4, the first allele too may have a phase before it.
    let call = match *call_of(cell) {
        [only] | [b'/' | b'|', only] => diploid(only, only),
        [first, b'/' | b'|', second] | [b'/' | b'|', first, b'/' | b'|', second] => {
            diploid(first, second)
        }
        _ => None,
    };
    Ok((cell.len(), call.ok_or(cell)?))
}

pub(super) fn call_of(cell: &[u8]) -> &[u8] {
    cell.split(|&byte| byte == b':').next().unwrap_or(cell).trim_ascii()
}

#[inline]
fn diploid(first: u8, second: u8) -> Option<(u8, bool)> {
    match (first, second) {
        (b'0' | b'1', b'0' | b'1') => {
            Some((COPIES[usize::from((first & 1) + (second & 1))], false))
        }
        (b'.', b'.') => Some((MISSING, false)),
        (b'.', b'0' | b'1') | (b'0' | b'1', b'.') => Some((MISSING, true)),
        _ => None,
    }
}

fn bad_call(cell: &[u8], sample: usize) -> String {
    let call = call_of(cell);
    let alleles = call.split(|byte| b"/|".contains(byte)).filter(|allele| !allele.is_empty());
    let cause = if alleles.count() > 2 {
        "Only haploid and diploid calls can be read. Pass polyploid dosages as a numeric matrix."
    } else {
        "A site with one ALT allele has calls such as 0/1, 1|1, 0 and ./. only."
    };
    format!("has the call {} for sample {}. {cause}", excerpt(call), sample + 1)
}

pub(super) fn check_count(cells: &[u8], samples: usize) -> Result<(), String> {
    let found = memchr::memchr_iter(b'\t', cells).count() + 1;
    if found == samples { Ok(()) } else { Err(wrong_count(9 + found, samples)) }
}

pub(super) fn wrong_count(fields: usize, samples: usize) -> String {
    format!(
        "has {fields} tab-separated fields, but the header has {}. The file is truncated or \
         corrupt.",
        9 + samples
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::output::code;

    /// The codes of a line, by splitting it as text.
    fn naive(cells: &str) -> Option<Vec<u8>> {
        let one = |cell: &str| {
            let call = cell.split(':').next()?.trim();
            let call = call.strip_prefix(['/', '|']).unwrap_or(call);
            let alleles: Vec<_> = call.split(['/', '|']).collect();
            let valid = alleles.len() <= 2 && alleles.iter().all(|a| ["0", "1", "."].contains(a));
            let copies = alleles.iter().filter(|&&a| a == "1").count() * 2 / alleles.len();
            valid.then(|| if alleles.contains(&".") { 1 } else { [3, 2, 0][copies] })
        };
        cells.split('\t').map(one).collect()
    }

    #[test]
    fn whole_and_damaged_lines_agree_with_a_naive_reading() {
        let plain = ["0/0", "0/1", "1/0", "1/1", "0|0", "0|1", "1|0", "1|1"];
        let others =
            ["./.", ".", "0", "1", "0/.", ".|1", "|0|1", "/1", "0/1:35:0,9", "1:7", "0/0:"];
        let mut rng = fastrand::Rng::with_seed(1);
        let mut refused = 0;
        for _ in 0..50_000 {
            let (samples, unphased) = (rng.usize(1..30), rng.bool());
            let mut cell = || match rng.u8(..12) {
                0 => others[rng.usize(..others.len())],
                _ => plain[rng.usize(..if unphased { 4 } else { 8 })],
            };
            let mut line = (0..samples).map(|_| cell()).collect::<Vec<_>>().join("\t");
            let (place, stray) =
                (rng.usize(..line.len()), char::from(*rng.choice(b"012./|:\t x").unwrap()));
            match rng.u8(..6) {
                0 => line.insert(place, stray),
                1 => line.replace_range(place..=place, &stray.to_string()),
                2 => line.truncate(place),
                _ => {}
            }
            let mut row = vec![rng.u8(..); samples.div_ceil(4)];
            let outcome = pack(line.as_bytes(), samples, &mut row).ok();
            let found = outcome.map(|_| (0..samples).map(|k| code(&row, k)).collect());
            assert_eq!(found, naive(&line).filter(|codes| codes.len() == samples), "{line:?}");
            refused += usize::from(outcome.is_none());
        }
        assert!((10_000..25_000).contains(&refused));
    }
}
