//! The hard calls or the dosages of a VCF file.

mod calls;
mod fields;

use crate::lines::Lines;
use crate::output::{Dosages, FINEST, Fileset, MISSING, Sink, Site, check_label, no_hard_calls};
use crate::{Counts, Error, Progress, Result};
use fields::Format;
use std::path::Path;

const COLUMNS: [&str; 9] =
    ["#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO", "FORMAT"];
const REMEDY: &str = "plink2 --vcf FILE dosage=DS --make-bed";

struct Header {
    samples: usize,
    /// It declares fields for the samples, but not GT.
    lacks_calls: bool,
}

/// Writes genotypes.dosages or .bed, and .bim, .quality and .fam, into `folder`.
pub fn convert(
    vcf: &Path,
    dosages: bool,
    folder: &Path,
    progress: &mut Progress,
) -> Result<Counts> {
    let mut lines = Lines::open(vcf)?;
    let Header { samples, lacks_calls } = read_header(&mut lines, vcf, folder, progress)?;
    let mut fileset = Fileset::create(folder, samples, dosages)?;
    let (mut row, mut values) = (vec![0; samples.div_ceil(4)], Dosages::default());
    while lines.advance(progress)? {
        let refuse = |fault: String| lines.error(&fault);
        let record = Record::split(lines.line(), samples).map_err(refuse)?;
        let Record { ref site, ref format, cells } = record;
        let counts = &mut fileset.counts;
        let reads_dosages = dosages && format.has_dosages();
        let readable = format.has_calls() || reads_dosages;
        if !readable && !dosages && lacks_calls && counts.markers == 0 {
            return Err(no_hard_calls(vcf, REMEDY));
        }
        if site.is_multiallelic() || !readable {
            calls::check_count(cells, samples).map_err(refuse)?;
            counts.multiallelic += u64::from(readable);
            counts.without_calls += u64::from(!readable);
            continue;
        }
        if !lines.is_terminated() && (reads_dosages || !record.ends_whole()) {
            return Err(lines.error(
                "ends without a line break, perhaps within a call. The file may be truncated; \
                 if it is complete, add the line break.",
            ));
        }
        let packed = if format.has_calls() {
            calls::pack(cells, samples, &mut row)
        } else {
            row.fill(0x55 * MISSING);
            calls::check_count(cells, samples).map(|()| 0)
        };
        if packed.is_err() && dosages && format.is_polyploid(cells) {
            calls::check_count(cells, samples).map_err(refuse)?;
            counts.polyploid += 1;
            continue;
        }
        let half_calls = packed.map_err(refuse)?;
        if reads_dosages {
            values.set_calls(&row, samples, FINEST);
            let guessed = format.read_dosages(cells, &mut values).map_err(refuse)?;
            counts.unknown_ploidy += u64::from(guessed && site.may_be_haploid());
            fileset.push_dosages(site, &values)?;
        } else {
            counts.half_calls += half_calls;
            counts.unread_calls += format.drop_unread(cells, &mut row);
            counts.with_dosages += u64::from(format.has_dosages());
            counts.lost_calls += format.count_uncalled(cells, samples, &row);
            fileset.push(site, &mut row)?;
        }
    }
    fileset.finish(vcf, REMEDY)
}

/// Reads up to the line of column names, and writes its samples.
fn read_header(
    lines: &mut Lines,
    vcf: &Path,
    folder: &Path,
    progress: &mut Progress,
) -> Result<Header> {
    let (mut has_fields, mut has_calls) = (false, false);
    while lines.advance(progress)? {
        let line = lines.line();
        if line.get(..6).is_some_and(|start| start.eq_ignore_ascii_case(b"#CHROM")) {
            let samples = write_samples(lines, folder)?;
            return Ok(Header { samples, lacks_calls: has_fields && !has_calls });
        }
        if !line.starts_with(b"#") {
            return Err(lines.error(
                "is not a line of a VCF header, which starts with ## and ends with #CHROM. \
                 read_genotypes() opens VCF files in UTF-8, and .bed, .pgen and .bgen files.",
            ));
        }
        has_fields |= line.starts_with(b"##FORMAT=");
        has_calls |= line.starts_with(b"##FORMAT=<ID=GT");
    }
    Err(Error::of_file(vcf, "has no #CHROM line. It is empty, truncated or not a VCF file."))
}

fn write_samples(lines: &Lines, folder: &Path) -> Result<usize> {
    let mut names = lines.line().split(|&byte| byte == b'\t');
    let is_next = |column: &&&str| {
        names.next().is_some_and(|name| name.trim_ascii().eq_ignore_ascii_case(column.as_bytes()))
    };
    let known = COLUMNS.iter().take_while(is_next).count();
    let mut fam = Sink::create(folder.join("genotypes.fam"))?;
    let mut samples = 0;
    for name in names {
        check_label("sample name", name).map_err(|fault| lines.error(&fault))?;
        fam.write_line([b"0", name, b"0", b"0", b"0", b"-9"])?;
        samples += 1;
    }
    if known >= 8 && samples == 0 {
        return Err(lines.error("names no samples, so the file has sites but no genotypes."));
    }
    if known < COLUMNS.len() {
        let columns = COLUMNS.join(", ");
        return Err(lines.error(&format!("must have {columns} and the samples, between tabs.")));
    }
    fam.finish()?;
    Ok(samples)
}

struct Record<'a> {
    site: Site<'a>,
    format: Format,
    /// The fields of all the samples.
    cells: &'a [u8],
}

impl<'a> Record<'a> {
    fn split(line: &'a [u8], samples: usize) -> std::result::Result<Self, String> {
        if line.starts_with(b"#") {
            return Err("is a header line among the markers. Join files with bcftools concat, \
                        or pass them all to read_genotypes()."
                .into());
        }
        let (mut fields, mut start) = ([&line[..0]; 9], 0);
        let mut tabs = memchr::memchr_iter(b'\t', line);
        for (index, field) in fields.iter_mut().enumerate() {
            let tab = tabs.next().ok_or_else(|| calls::wrong_count(index + 1, samples))?;
            (*field, start) = (line[start..tab].trim_ascii(), tab + 1);
        }
        let [chromosome, position, id, reference, alternate, .., info, format] = fields;
        let site = Site { chromosome, position, id, reference, alternate, info };
        site.check()?;
        Ok(Self { site, format: Format::new(format)?, cells: &line[start..] })
    }

    /// "0/1" cut short would pass for the haploid "0".
    fn ends_whole(&self) -> bool {
        let last = self.cells.rsplit(|&byte| byte == b'\t').next();
        last.is_some_and(|cell| cell.len() >= 3)
    }
}
