//! The hard calls or the dosages of a PLINK 2 .pgen file, as `pgen_spec` in plink-ng defines it.

mod dosages;
mod index;
mod pvar;
mod record;

use crate::output::Fileset;
use crate::{Counts, Error, Progress, Result};
use index::Records;
use pvar::Pvar;
use record::Decoder;
use std::path::Path;

const REMEDY: &str = "plink2 --pfile PREFIX --hard-call-threshold 0.4999 --make-bed";

/// Writes genotypes.dosages or .bed, and .bim and .quality, into `folder`. `samples` is their
/// number in the .psam file.
pub fn convert(
    pgen: &Path,
    pvar: &Path,
    samples: usize,
    dosages: bool,
    folder: &Path,
    progress: &mut Progress,
) -> Result<Counts> {
    let mut records = Records::open(pgen, samples)?;
    let mut sites = Pvar::open(pvar)?;
    let mut fileset = Fileset::create(folder, samples, dosages)?;
    let mut decoder = Decoder::new(samples);
    let mismatch = |fault: String| {
        let cause = "One is incomplete, or they do not belong together.";
        Error::of_file(pgen, &format!("{fault} {pvar:?}. {cause}"))
    };
    let total = records.total;
    for number in 1..=total {
        progress.report(number, total)?;
        let Some(site) = sites.next(progress)? else {
            return Err(mismatch(format!("has {total} markers, but there are {} in", number - 1)));
        };
        let (kind, mut bytes) = records.next()?;
        let damaged =
            || Error::damaged(pgen, &format!("the record of marker {number} cannot be decoded"));
        // A marker that is skipped may still be the base of the next one.
        let row = decoder.decode(kind, &mut bytes).ok_or_else(damaged)?;
        if site.is_multiallelic() {
            fileset.counts.multiallelic += 1;
        } else if kind.has_further_alleles() {
            return Err(mismatch(format!(
                "has more alleles for marker {number} than there are in"
            )));
        } else if !kind.has_dosages() {
            fileset.push(&site, row)?;
        } else {
            let values = dosages::read(kind, row, samples, bytes).ok_or_else(damaged)?;
            if dosages {
                fileset.push_dosages(&site, &values)?;
            } else {
                fileset.counts.with_dosages += 1;
                fileset.counts.lost_calls += dosages::count_uncalled(&values, row);
                fileset.push(&site, row)?;
            }
        }
    }
    if sites.next(progress)?.is_some() {
        return Err(mismatch(format!("has {total} markers, but there are more in")));
    }
    records.check_end()?;
    fileset.finish(pgen, REMEDY)
}
