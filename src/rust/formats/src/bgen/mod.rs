//! A BGEN file of layout 1 or 2 (Band and Marchini, 2018). The second allele is counted.

mod file;
mod probabilities;

use crate::output::Fileset;
use crate::{Counts, Error, Progress, Result};
use file::{Blocks, Header, Variant, damaged_variant};
use probabilities::{Decoded, Decoder};
use rayon::prelude::*;
use std::path::Path;

/// A batch of variants ends once it has so many dosages, or so many packed bytes.
const BATCH: usize = 1 << 20;

/// How to convert.
pub struct Options {
    /// Whether to keep the dosages, or only the nearest calls.
    pub dosages: bool,
    pub threads: usize,
}

/// Writes genotypes.dosages or .bed, and .bim, into `folder`; and .fam if the file has sample IDs.
pub fn convert(
    bgen: &Path,
    options: &Options,
    folder: &Path,
    progress: &mut Progress,
) -> Result<Counts> {
    let mut blocks = Blocks::open(bgen)?;
    let header = blocks.header(folder)?;
    let mut fileset = Fileset::create(folder, header.samples, options.dosages)?;
    let pool = rayon::ThreadPoolBuilder::new().num_threads(options.threads).build();
    let pool = pool.map_err(|cause| Error::Refused(format!("Cannot start threads: {cause}.")))?;
    let most = (BATCH / header.samples).clamp(options.threads, 4096.max(options.threads));
    let (mut done, mut ready) = (0, Vec::new());
    while done < header.variants || !ready.is_empty() {
        progress.report(done, header.variants)?;
        let (mut batch, start) = (Vec::new(), blocks.position);
        while done < header.variants
            && batch.len() < most
            && (batch.len() < options.threads || blocks.position - start < 8 * BATCH as u64)
        {
            batch.push(blocks.variant(header)?);
            done += 1;
        }
        // One batch is written while the next is unpacked.
        let (written, decoded) =
            pool.join(|| write(&mut fileset, ready), || decode(bgen, header, batch));
        written?;
        ready = decoded?;
    }
    blocks.check_end()?;
    fileset.finish(bgen, "")
}

fn decode(bgen: &Path, header: Header, batch: Vec<Variant>) -> Result<Vec<(Variant, Decoded)>> {
    let each = |decoder: &mut Decoder, variant: Variant| match decoder.decode(&variant) {
        Ok(decoded) => Ok((variant, decoded)),
        Err(fault) => Err(damaged_variant(bgen, variant.number, variant.start, fault)),
    };
    // Gathered in order first, so that the error is that of the earliest variant on any threads.
    let outcomes: Vec<_> = batch.into_par_iter().map_init(|| Decoder::new(header), each).collect();
    outcomes.into_iter().collect()
}

fn write(fileset: &mut Fileset, batch: Vec<(Variant, Decoded)>) -> Result<()> {
    for (variant, decoded) in batch {
        match decoded {
            Decoded::Kept(dosages) => fileset.push_dosages(&variant.site(), &dosages)?,
            Decoded::Multiallelic => fileset.counts.multiallelic += 1,
            Decoded::Polyploid => fileset.counts.polyploid += 1,
        }
    }
    Ok(())
}
