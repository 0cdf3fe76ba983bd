//! The lists that R/core-jobs.R describes, as the core's types.

use crate::args::Arg;
use boltssi_core::Result;
use boltssi_core::bins::{BinRule, Binning};
use boltssi_core::data::{Bed, Block, ColumnFilter, Dosages, Layout, Predictors};
use boltssi_core::driver::{Crossing, Scope, Spacing};
use boltssi_core::select::{RankBy, Selection};
use extendr_api::prelude::*;

impl Arg {
    pub fn predictors<'a>(&self) -> Result<Predictors<'a>> {
        let [blocks, height, rows, categorical] =
            self.fields(["blocks", "height", "rows", "categorical"]);
        let categorical = categorical.integers().iter().map(|&flag| flag == 1);
        let layout = blocks.layout(height.count())?;
        Ok(Predictors::laid_out(layout, categorical.collect(), rows.indices()))
    }

    /// A list of blocks, side by side. One of them may be some `columns` of further `blocks`.
    fn layout<'a>(&self, height: usize) -> Result<Layout<'a>> {
        self.items().iter().try_fold(Layout::default(), |layout, stored| {
            Ok(layout.then(if stored.has_field("columns") {
                let [blocks, columns] = stored.fields(["blocks", "columns"]);
                blocks.layout(height)?.pick(&columns.indices())
            } else {
                Layout::of(stored.block(height)?)
            }))
        })
    }

    fn block<'a>(&self, height: usize) -> Result<Block<'a>> {
        let stored = self.object();
        Ok(if stored.is_real() {
            Block::doubles(self.doubles(), height)
        } else if !stored.is_list() {
            Block::integers(self.integers(), height, f64::from(stored.is_factor()))
        } else if self.has_field("markers") {
            self.file()?
        } else if self.has_field("expected") {
            let [expected, heterozygous] = self.fields(["expected", "heterozygous"]);
            let heterozygous = heterozygous.present().map(|chances| chances.doubles());
            Block::expected(expected.doubles(), heterozygous, height)
        } else {
            let [starts, rows, values] = self.fields(["starts", "rows", "values"]);
            let (starts, rows) = (starts.integers(), rows.integers());
            Block::Sparse { starts, rows, values: values.doubles() }
        })
    }

    fn file<'a>(&self) -> Result<Block<'a>> {
        let [bed, dosages, samples, markers, order] =
            self.fields(["bed", "dosages", "samples", "markers", "order"]);
        let (samples, markers) = (samples.count(), markers.count());
        let order = order.present().map(|order| order.indices());
        Ok(match bed.present() {
            Some(path) => Block::Bed(Bed::open(path.text(), samples, markers)?.in_order(order)),
            None => Block::Dosages(Dosages::open(dosages.text(), samples, markers, order)?),
        })
    }

    pub fn classes(&self) -> Vec<u8> {
        self.integers().iter().map(|&class| class as u8).collect()
    }

    pub fn bins(&self) -> BinRule {
        let [levels, binning] = self.fields(["levels", "binning"]);
        let binning = if binning.text() == "width" { Binning::Width } else { Binning::Frequency };
        BinRule { levels: levels.count(), binning }
    }

    pub fn optional_bins(self) -> Option<BinRule> {
        self.present().map(|bins| bins.bins())
    }

    pub fn pairs(&self) -> Vec<(u32, u32)> {
        let [i, j] = self.fields(["i", "j"]);
        i.indices().into_iter().zip(j.indices()).collect()
    }

    pub fn scope(&self, width: usize) -> Scope {
        let [min_maf, x_width, homozygotes, between, spacing, crossing, shard] = self.fields([
            "min_maf",
            "x_width",
            "homozygotes",
            "between",
            "spacing",
            "crossing",
            "shard",
        ]);
        let homozygotes = homozygotes.doubles().try_into().expect("two values");
        let shard = shard.present().map(|shard| shard.integers());
        let mut scope = Scope {
            between: None,
            filter: ColumnFilter {
                min_maf: min_maf.number(),
                markers: x_width.count(),
                homozygotes,
            },
            spacing: spacing.present().map(|spacing| spacing.spacing(width)),
            crossing: crossing.present().map(|crossing| crossing.crossing()),
            shard: shard.map(|shard| (shard[0] as usize - 1, shard[1] as usize)),
        };
        if let Some(sets) = between.present().map(|between| between.items()) {
            scope.set_between([&sets[0].indices(), &sets[1].indices()], width);
        }
        scope
    }

    fn spacing(&self, width: usize) -> Spacing {
        let [min_distance, chromosome, position] =
            self.fields(["min_distance", "chromosome", "position"]);
        let known = |(&chromosome, &position): (&i32, &f64)| {
            (chromosome != i32::MIN && position.is_finite()).then_some((chromosome, position))
        };
        let places = chromosome.integers().iter().zip(position.doubles());
        let mut loci: Vec<_> = places.map(known).collect();
        loci.resize(width, None);
        Spacing { min_distance: min_distance.number(), loci }
    }

    fn crossing(&self) -> Crossing {
        let [kinds, paired] = self.fields(["kinds", "paired"]);
        let rows = paired.integers().chunks(paired.integers().len().isqrt());
        let partners = rows.map(|row| row.iter().map(|&flag| flag == 1).collect()).collect();
        Crossing { kinds: kinds.indices(), partners }
    }

    pub fn selection(&self) -> Selection {
        let [keep, rank_by, threshold, alpha, most_log_p] =
            self.fields(["keep", "rank_by", "threshold", "alpha", "most_log_p"]);
        Selection {
            keep: keep.count(),
            rank_by: if rank_by.text() == "statistic" { RankBy::Statistic } else { RankBy::PValue },
            threshold: threshold.present().map_or(0.0, |value| value.number()),
            most_log_p: most_log_p.present().map_or(0.0, |value| value.number()),
            alpha: alpha.present().map(|value| value.number()),
        }
    }
}
