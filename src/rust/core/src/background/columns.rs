//! A predictor as the null model holds it, and its model columns.

use super::{Settings, Store};
use crate::bins::{few_distinct, replace_by_codes};
use crate::data::{Predictors, hash_bytes};
use crate::fit::column::{Chunk, Column, LANES, dot, map_rows, scale, vectorised};
use crate::simd::Kernel;
use crate::{Control, Result, memory};
use bytemuck::Zeroable;
use std::sync::Arc;

/// The curves after a line: a square, a cube, and then a bend at each of these quantiles.
pub(super) const FULL_CURVE: usize = 4;
const BENDS: [f64; 7] = [0.05, 0.15, 0.3, 0.5, 0.7, 0.85, 0.95];
/// A number's levels are steps of half a standard deviation, so many to each side of its mean.
const STEPS: f64 = 6.0;
/// A dosage this near to a genotype is a sure call, and a genotype with this share is common.
const SURE_CALL: f64 = 0.05;
const MISSING: u8 = u8::MAX;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    /// A number with few values, or a factor with two.
    Marker,
    Dosage,
    Number,
    Factor,
}

/// Two ways to span the same space, beside the constant.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Spread {
    /// Zero in as many rows as can be, which makes projections cheap.
    Sparse,
    /// With mean 0 and variance 1.
    Standard,
}

/// In every model column, a missing value counts as the mean.
pub(crate) struct Encoded {
    pub kind: Kind,
    /// Equal for identical columns.
    pub hash: u128,
    pub missing: Vec<u32>,
    /// What the values are multiplied by in the sparse line.
    pub scale: f64,
    /// Each row's level. A number's levels only serve to find promising predictors.
    codes: Vec<[u8; LANES]>,
    /// By level: its rows, and its value in the sparse line.
    pub counts: Vec<f64>,
    pub values: Vec<f64>,
    /// For a number or a dosage: its standardised line, and any chance of a heterozygote.
    numbers: Vec<Column>,
    /// How far such a line may be curved.
    most_curve: usize,
    n: usize,
}

/// The predictors as the settings have them, and then the covariates.
#[derive(Clone, Copy)]
pub struct Columns<'a> {
    pub(crate) data: &'a Predictors<'a>,
    pub(crate) control: &'a Control,
    pub(super) covariates: &'a [Vec<f64>],
    settings: Settings,
    store: &'a Store,
}

impl Store {
    pub fn on<'a>(
        &'a self,
        data: &'a Predictors,
        settings: Settings,
        control: &'a Control,
    ) -> Columns<'a> {
        Columns { data, control, covariates: &[], settings, store: self }
    }
}

impl<'a> Columns<'a> {
    pub(super) fn and(self, covariates: &'a [Vec<f64>]) -> Self {
        Self { covariates, ..self }
    }

    /// How many predictors there are.
    pub(crate) fn width(&self) -> usize {
        self.data.width()
    }

    pub(crate) fn get(&self, column: usize) -> Result<Arc<Encoded>> {
        if let Some(held) = self.store.0.get(column) {
            return Ok(held);
        }
        self.control.check()?;
        let (data, kernel, bins) = (self.data, self.control.kernel, self.settings.bins);
        memory::ensure_large(5 * data.rows.len() * size_of::<f64>())?;
        let made = if let Some(place) = column.checked_sub(self.width()) {
            Encoded::new(kernel, &self.covariates[place], Kind::Number, bins.levels, None)
        } else {
            let (mut reader, binned) = (data.reader(kernel), self.settings.binned);
            let dominance = if binned { None } else { reader.heterozygosity(column) };
            let (values, categorical) = (reader.read(column)?, data.categorical[column]);
            if binned {
                let cuts = bins.cuts_of(kernel, data, column, values);
                replace_by_codes(kernel, values, &cuts);
            }
            let kind = match (binned || categorical, data.is_dosage(column)) {
                (true, _) => Kind::Factor,
                (false, true) => Kind::Dosage,
                (false, false) => Kind::Number,
            };
            let mut made = Encoded::new(kernel, values, kind, bins.levels, dominance);
            if !made.is_discrete() {
                made.most_curve = most_curve(data, column, values);
            }
            made
        };
        let bytes = 200 + made.n * (1 + 8 * made.numbers.len()) + 4 * made.missing.len();
        Ok(self.store.0.put(column, made, bytes))
    }
}

impl Encoded {
    /// A column of at most `levels` values is a marker, whatever its `kind`.
    fn new(
        kernel: Kernel,
        x: &[f64],
        kind: Kind,
        levels: usize,
        dominance: Option<Vec<f64>>,
    ) -> Self {
        let most = if kind == Kind::Factor { MISSING.into() } else { levels };
        let few = few_distinct(kernel, x, most).filter(|_| dominance.is_none());
        let gaps = x.iter().fold(false, |any, value| any | value.is_nan());
        let missing =
            (0..if gaps { x.len() as u32 } else { 0 }).filter(|&r| x[r as usize].is_nan());
        let (missing, n, most_curve): (Vec<u32>, _, _) = (missing.collect(), x.len(), FULL_CURVE);
        let Some(mut values) = few else {
            let mut known = Column::filled(n, 1.0);
            missing.iter().for_each(|&row| known.values_mut()[row as usize] = 0.0);
            let given = [Some(x), dominance.as_deref()].into_iter().flatten();
            let mut numbers: Vec<Column> = given.map(Column::from_values).collect();
            missing.iter().for_each(|&row| numbers[0].values_mut()[row as usize] = 0.0);
            let scales: Vec<f64> =
                numbers.iter_mut().map(|own| standardise(kernel, own, &known)).collect();
            let values: Vec<f64> =
                (0..2 * STEPS as u8).map(|k| (f64::from(k) - STEPS + 0.5) / 2.0).collect();
            let cuts: Vec<f64> = values[1..].iter().map(|middle| middle - 0.25).collect();
            let (codes, counts) = code(kernel, &numbers[0].values()[..n], &cuts, &missing);
            let hashes = numbers.iter().map(|own| hash_bytes(bytemuck::cast_slice(&own.0)));
            let hash = hashes.fold(hash_bytes(codes.as_flattened()), |all, own| all ^ own);
            let (hash, scale) = (hash ^ u128::from(scales[0].to_bits()), scales[0]);
            return Self {
                kind,
                hash,
                missing,
                scale,
                codes,
                counts,
                values,
                numbers,
                most_curve,
                n,
            };
        };
        values.sort_by(f64::total_cmp);
        let (codes, counts) = code(kernel, x, &values[..values.len().max(1) - 1], &missing);
        if kind == Kind::Factor || values.is_empty() {
            values = (0..counts.len()).map(|level| level as f64).collect();
        }
        let kind = if kind == Kind::Factor && values.len() > 2 { kind } else { Kind::Marker };
        // Halving keeps the differences finite.
        let origin = values[commonest_first(&counts)[0]] / 2.0;
        let reach = values.iter().fold(f64::MIN_POSITIVE, |r, v| r.max((v / 2.0 - origin).abs()));
        let hash = hash_bytes(codes.as_flattened()) ^ hash_bytes(bytemuck::cast_slice(&values));
        values.iter_mut().for_each(|value| *value = (*value / 2.0 - origin) / reach);
        let (hash, scale) = (hash ^ kind as u128, 0.5 / reach);
        Self {
            kind,
            hash,
            missing,
            scale,
            codes,
            counts,
            values,
            numbers: Vec::new(),
            most_curve,
            n,
        }
    }

    /// Whether a table of its levels can be tested.
    pub fn is_discrete(&self) -> bool {
        self.numbers.len() != 1
    }

    pub fn is_genetic(&self) -> bool {
        matches!(self.kind, Kind::Marker | Kind::Dosage)
    }

    /// How many model columns there are up to a curve.
    pub fn width(&self, curve: usize) -> usize {
        let curve = curve.min(self.most_curve);
        match (self.kind, self.numbers.len()) {
            (Kind::Factor, _) => self.counts.len() - 1,
            _ if curve == 1 => 1,
            (_, 0) => self.counts.len().max(2) - 1,
            (_, 2) => 2,
            _ if curve == FULL_CURVE => FULL_CURVE - 1 + BENDS.len(),
            _ => curve,
        }
    }

    /// The model columns up to a curve. A marker's one curve, dominance, gives it every shape.
    pub fn columns(&self, kernel: Kernel, curve: usize, spread: Spread) -> Vec<Column> {
        let levels = self.counts.len();
        let coded = |values: Vec<f64>| self.coded(kernel, values, spread);
        let indicator = |level| coded((0..levels).map(|k| f64::from(k == level)).collect());
        match (self.kind, &self.numbers[..]) {
            (Kind::Factor, _) => (1..levels).map(indicator).collect(),
            (_, []) => {
                let mut further = match spread {
                    Spread::Sparse => commonest_first(&self.counts).split_off(levels.min(2)),
                    Spread::Standard => (1..levels).collect(),
                };
                further.truncate(self.width(curve) - 1);
                let line = coded(self.values.clone());
                [line].into_iter().chain(further.into_iter().map(indicator)).collect()
            }
            (_, [line]) => self.curves(kernel, line, curve.min(self.most_curve)),
            (_, both) => both[..self.width(curve)].to_vec(),
        }
    }

    fn curves(&self, kernel: Kernel, line: &Column, curve: usize) -> Vec<Column> {
        let mut curves = vec![line.clone()];
        curves.extend((curve > 1).then(|| map_rows(kernel, [line], |[z]| z * z)));
        curves.extend((curve > 2).then(|| map_rows(kernel, [line], |[z]| z * z * z)));
        if curve == FULL_CURVE {
            let rows = line.values()[..self.n].iter().zip(self.codes.as_flattened());
            let mut sorted: Vec<f64> = rows.filter(|r| *r.1 != MISSING).map(|r| *r.0).collect();
            sorted.sort_unstable_by(f64::total_cmp);
            for bend in BENDS.map(|share| sorted[(share * sorted.len() as f64) as usize]) {
                curves.push(map_rows(kernel, [line], |[z]| (z - bend).max(0.0)));
            }
        }
        if curve > 1 {
            let mut known = Column::filled(self.n, 1.0);
            self.missing.iter().for_each(|&row| known.values_mut()[row as usize] = 0.0);
            curves[1..].iter_mut().for_each(|own| _ = standardise(kernel, own, &known));
        }
        curves
    }

    /// The column with these `values` by level.
    fn coded(&self, kernel: Kernel, mut values: Vec<f64>, spread: Spread) -> Column {
        let total = self.counts.iter().sum::<f64>().max(1.0);
        let mean_of = |each: &dyn Fn(f64) -> f64| {
            values.iter().zip(&self.counts).map(|(&v, count)| each(v) * count).sum::<f64>() / total
        };
        let mut mean = mean_of(&|value| value);
        if spread == Spread::Standard {
            let variance = mean_of(&|value| (value - mean) * (value - mean));
            let unit = if variance > 0.0 { variance.sqrt().recip() } else { 0.0 };
            values.iter_mut().for_each(|value| *value = (*value - mean) * unit);
            mean = 0.0;
        }
        let entries: Vec<(u8, f64)> = (0..).zip(values).filter(|entry| entry.1 != 0.0).collect();
        let mut made = Column(Vec::with_capacity(self.codes.len()));
        vectorised(
            kernel,
            #[inline(always)]
            || {
                for codes in &self.codes {
                    let mut chunk = Chunk::zeroed();
                    for &(level, value) in &entries {
                        for (own, &code) in chunk.0.iter_mut().zip(codes) {
                            *own += if code == level { value } else { 0.0 };
                        }
                    }
                    made.0.push(chunk);
                }
            },
        );
        self.missing.iter().for_each(|&row| made.values_mut()[row as usize] = mean);
        made
    }

    /// By level, the sums of two columns.
    pub fn level_sums(&self, kernel: Kernel, [a, b]: [&Column; 2]) -> Vec<[f64; 2]> {
        let mut totals = vec![[0.0; 2]; self.counts.len()];
        vectorised(
            kernel,
            #[inline(always)]
            || {
                for (level, total) in (0..).zip(&mut totals) {
                    let (mut first, mut second) = (Chunk::zeroed(), Chunk::zeroed());
                    for ((codes, a), b) in self.codes.iter().zip(&a.0).zip(&b.0) {
                        for (lane, &code) in codes.iter().enumerate() {
                            let mask = u64::from(code == level).wrapping_neg();
                            first.0[lane] += f64::from_bits(a.0[lane].to_bits() & mask);
                            second.0[lane] += f64::from_bits(b.0[lane].to_bits() & mask);
                        }
                    }
                    *total = [first.sum(), second.sum()];
                }
            },
        );
        totals
    }
}

/// A dosage is a marker, so its only curve is dominance, and with two genotypes it has none. Further
/// curves would mark its uncertain rows. In a cross those are the crossovers, which are also what
/// the product of two linked loci marks.
///
/// Numbers count as dosages too if most are close to a genotype, and two genotypes are common.
fn most_curve(data: &Predictors, column: usize, values: &[f64]) -> usize {
    if values.iter().any(|value| (value - 1.0).abs() > 1.0) {
        return FULL_CURVE;
    }
    let share = |genotype: f64| {
        let near = values.iter().filter(|value| (*value - genotype).abs() < SURE_CALL);
        near.count() as f64 / values.len() as f64
    };
    let shares = [0.0, 1.0, 2.0].map(share);
    let common = shares.iter().filter(|&&share| share > SURE_CALL).count();
    if !data.is_dosage(column) && (common < 2 || shares.iter().sum::<f64>() < 0.5) {
        return FULL_CURVE;
    }
    let three = values.iter().any(|&value| value > 1.0) && values.iter().any(|&value| value < 1.0);
    if three && !data.is_from_cross(column) { 2 } else { 1 }
}

fn commonest_first(counts: &[f64]) -> Vec<usize> {
    let mut levels: Vec<usize> = (0..counts.len()).collect();
    levels.sort_by(|&a, &b| counts[b].total_cmp(&counts[a]));
    levels
}

/// Each row's level, which is the number of cuts below its value, and each level's rows.
fn code(kernel: Kernel, x: &[f64], cuts: &[f64], missing: &[u32]) -> (Vec<[u8; LANES]>, Vec<f64>) {
    let mut padded = vec![[0; LANES]; x.len().div_ceil(LANES)];
    let (codes, mut counts) = (padded.as_flattened_mut(), vec![0.0; cuts.len() + 1]);
    vectorised(
        kernel,
        #[inline(always)]
        || {
            for &cut in cuts {
                codes.iter_mut().zip(x).for_each(|(code, &value)| *code += u8::from(value > cut));
            }
            codes[x.len()..].fill(MISSING);
            missing.iter().for_each(|&row| codes[row as usize] = MISSING);
            for (level, count) in (0..).zip(&mut counts) {
                *count = codes.iter().map(|&code| u32::from(code == level)).sum::<u32>().into();
            }
        },
    );
    (padded, counts)
}

/// Gives the column mean 0 and variance 1 in the `known` rows, and 0 in the others. Returns what
/// it was multiplied by. One that is constant becomes 0.
pub(super) fn standardise(kernel: Kernel, column: &mut Column, known: &Column) -> f64 {
    let count = dot(kernel, known, known).max(1.0);
    let factor = column.centre(kernel, known, count);
    *column = map_rows(kernel, [column, known], |[value, known]| value * known);
    // Centring leaves the greatest value near 1, so anything this small is rounding error.
    let variance = dot(kernel, column, column) / count;
    let unit = if variance > 1e-28 { variance.sqrt().recip() } else { 0.0 };
    scale(kernel, column, unit);
    factor * unit
}
