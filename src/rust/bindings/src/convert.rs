//! The conversions of genotype files. They run on R's thread, and poll it as they go.

use crate::args::Arg;
use crate::values::outcome;
use boltssi_core::Error;
use boltssi_formats::{self as formats, Counts, Progress, bed, bgen, pgen, vcf};
use extendr_api::prelude::*;
use std::path::Path;

/// `poll` is given the share done and returns TRUE to go on; it catches interrupts.
fn converting(poll: Robj, work: impl FnOnce(&mut Progress) -> formats::Result<Counts>) -> List {
    outcome(|| {
        let poll = Arg::new(poll).function();
        let go_on =
            |share: f64| poll.call(pairlist!(share)).is_ok_and(|r| r.as_bool() == Some(true));
        let counts = work(&mut Progress::new(&go_on)).map_err(|error| match error {
            formats::Error::Cancelled => Error::Cancelled,
            formats::Error::Refused(message) => Error::Other(message),
        })?;
        Ok(list!(
            samples = counts.samples as f64,
            polyploid = counts.polyploid as f64,
            lost_calls = counts.lost_calls as f64,
            without_dosages = counts.without_dosages as f64,
            unread_calls = counts.unread_calls as f64,
            multiallelic = counts.multiallelic as f64,
            without_calls = counts.without_calls as f64,
            with_dosages = counts.with_dosages as f64,
            unknown_ploidy = counts.unknown_ploidy as f64,
            half_calls = counts.half_calls as f64
        )
        .into())
    })
}

#[extendr]
fn rust_convert_vcf(file: &str, dosages: bool, folder: &str, poll: Robj) -> List {
    converting(poll, |progress| vcf::convert(Path::new(file), dosages, Path::new(folder), progress))
}

#[extendr]
fn rust_convert_pgen(
    file: &str,
    pvar: &str,
    samples: Robj,
    dosages: bool,
    folder: &str,
    poll: Robj,
) -> List {
    converting(poll, |progress| {
        let [file, pvar, folder] = [file, pvar, folder].map(Path::new);
        pgen::convert(file, pvar, Arg::new(samples).count(), dosages, folder, progress)
    })
}

#[extendr]
fn rust_convert_bgen(file: &str, dosages: bool, threads: Robj, folder: &str, poll: Robj) -> List {
    converting(poll, |progress| {
        let options = bgen::Options { dosages, threads: Arg::new(threads).count() };
        bgen::convert(Path::new(file), &options, Path::new(folder), progress)
    })
}

/// `sizes` holds the bytes of the header, the samples and the markers.
#[extendr]
fn rust_convert_bed(file: &str, sample_major: bool, sizes: Robj, folder: &str, poll: Robj) -> List {
    converting(poll, |progress| {
        let [header, samples, markers] = [0, 1, 2].map(|k| Arg::new(sizes.clone()).doubles()[k]);
        let (header, samples, markers) = (header as u64, samples as usize, markers as usize);
        let layout = bed::Layout { header, sample_major, samples, markers };
        bed::convert(Path::new(file), &layout, Path::new(folder), progress)?;
        Ok(Counts::default())
    })
}

extendr_module! {
    mod convert;
    fn rust_convert_vcf;
    fn rust_convert_pgen;
    fn rust_convert_bgen;
    fn rust_convert_bed;
}
