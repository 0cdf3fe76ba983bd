//! The columns as the residual's scan counts them.

use super::rounding::Rounded;
use crate::bins::{closest_cuts, few_distinct};
use crate::bits::{Binned, BitColumn, Encoder, Level, Samples};
use crate::data::Predictors;
use crate::driver::Stored;
use crate::null::{Coding, Settings};
use crate::simd::{Kernel, set_bits};

pub(super) struct Columns<'a> {
    pub data: &'a Predictors<'a>,
    pub rounded: &'a Rounded,
    pub settings: Settings,
    pub bins_numbers: bool,
    pub kernel: Kernel,
}

pub(super) struct Note {
    /// Each level's value, unless the levels are more than two and have none.
    pub scores: Option<Box<[f64]>>,
    /// Whether a table of its levels is among the tests.
    pub tabled: bool,
    pub weight: f32,
}

impl Encoder for Columns<'_> {
    type Note = Note;

    fn samples(&self) -> &Samples {
        &self.rounded.samples
    }

    fn levels(&self) -> usize {
        self.settings.bins.levels
    }

    fn encode(&self, column: usize, stored: Stored) -> Option<(BitColumn, Note)> {
        let Self { data, settings, kernel, .. } = *self;
        let values = match stored {
            Stored::Calls(calls) => {
                let genotype = |level: &Level| level.bin as f64;
                return Some(self.describe(column, &Binned::from_calls(calls), true, genotype));
            }
            Stored::Values(values) => &*values,
        };
        let few = data.categorical[column] || few_distinct(kernel, values, self.levels()).is_some();
        if !(few || data.is_dosage(column) || settings.binned || self.bins_numbers) {
            return None;
        }
        // Quantiles would cut through the clusters that imputed genotypes form.
        let like_dosages = !few
            && !settings.binned
            && !values.iter().any(|x| (x - 1.0).abs() > 1.0)
            && values.iter().any(|&x| x > 0.5)
            && values.iter().any(|&x| x <= 0.5);
        // Only a table needs levels that are genotypes.
        let scored =
            data.is_dosage(column) && !(few || settings.binned || data.has_dominance(column));
        let cuts = match like_dosages {
            _ if scored && self.levels() >= 3 => closest_cuts(values),
            true => vec![0.5, 1.5],
            false if few => settings.bins.cuts(kernel, values, data.categorical[column]),
            false => settings.bins.cuts_of(kernel, data, column, values),
        };
        let binned = Binned::at_cuts(kernel, values, &cuts);
        let mean = |level: &Level| {
            let words = binned.rows(level.bin).zip(values.chunks(64));
            let mut own = words.flat_map(|(rows, values)| set_bits(rows).map(|bit| values[bit]));
            let first = own.next().unwrap_or(0.0);
            first + if few { 0.0 } else { own.map(|x| x - first).sum::<f64>() / level.count as f64 }
        };
        Some(self.describe(column, &binned, few, mean))
    }
}

impl Columns<'_> {
    /// If the values are `few`, each level has only one.
    fn describe(
        &self,
        column: usize,
        binned: &Binned,
        few: bool,
        mean: impl Fn(&Level) -> f64,
    ) -> (BitColumn, Note) {
        let Self { data, rounded, settings, kernel, .. } = *self;
        let (mut bits, levels) = BitColumn::new(kernel, binned, &rounded.samples);
        let scores = standardised(levels.iter().map(mean).collect(), &levels);
        let scored = bits.levels == 2 || !(data.categorical[column] || settings.binned);
        let lines_only = scored && !settings.background && settings.coding != Coding::Categories;
        rounded.set_effects(&mut bits, lines_only.then_some(&scores));
        if settings.robust {
            rounded.allow_for_spread(&mut bits, &levels);
        }
        let tabled = few || settings.binned || data.has_dominance(column);
        let note = Note { scores: scored.then(|| scores.into()), tabled, weight: bits.weight };
        (bits, note)
    }
}

/// The levels' means after a linear change that centres them and makes the largest 1 in size.
fn standardised(mut means: Vec<f64>, levels: &[Level]) -> Vec<f64> {
    let origin = means.first().copied().unwrap_or(0.0);
    let n: f64 = levels.iter().map(|level| level.count as f64).sum();
    let parts = means.iter().zip(levels).map(|(mean, level)| (mean - origin) * level.count as f64);
    let centre = parts.sum::<f64>() / n;
    means.iter_mut().for_each(|mean| *mean = *mean - origin - centre);
    let extent = means.iter().fold(f64::MIN_POSITIVE, |top, mean| top.max(mean.abs()));
    means.into_iter().map(|mean| mean / extent).collect()
}
