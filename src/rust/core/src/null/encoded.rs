//! A predictor as the null model holds it, and its model columns.
//!
//! A marker or a factor is held as *digits* of two bits a row. Each tells three levels apart, and has
//! a fourth code for any other and for a missing value. So a marker takes one digit.
//!
//! Every model column has mean 0 and variance 1, and a missing value counts as the mean.

use crate::bins::{MAX_LEVELS, few_distinct};
use crate::bits::Binned;
use crate::data::{Calls, hash_bytes};
use crate::fit::column::{Column, add_scaled, map_rows, standardise, vectorised};
use crate::simd::{Kernel, pick, set_bits};
use bytemuck::cast_slice;

/// The curves after a line: a square, a cube, and then a bend at each of these quantiles.
pub(super) const FULL_CURVE: usize = 4;
const BENDS: [f64; 7] = [0.05, 0.15, 0.3, 0.5, 0.7, 0.85, 0.95];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    /// A number with few values, or a factor with two.
    Marker,
    Dosage,
    Number,
    Factor,
}

pub(crate) struct Encoded {
    pub kind: Kind,
    /// Equal for identical columns.
    pub hash: u128,
    pub missing: Vec<u32>,
    /// Each level's rows and value. A number's levels only serve to find promising predictors.
    pub counts: Vec<f64>,
    pub values: Vec<f64>,
    /// Sixteen rows to a word.
    digits: Vec<Vec<u32>>,
    /// For a marker or a factor, the model columns by level.
    shapes: Vec<Vec<f64>>,
    /// For a number or a dosage: its line, and any chance of a heterozygote.
    numbers: Vec<Column>,
    /// What each of those was multiplied by.
    pub scales: Vec<f64>,
    /// How far such a line may be curved.
    pub(super) most_curve: usize,
    n: usize,
}

/// A column, ready to be written out a few rows at a time.
pub(super) enum Source<'a> {
    /// Its digits, each with a value for every code. The column is their sum.
    Digits(Vec<(&'a [u32], [f64; 4])>),
    Values(&'a [f64]),
}

impl Encoded {
    /// A column of at most `levels` values is a marker, whatever its `kind`.
    pub(super) fn new(
        kernel: Kernel,
        x: &[f64],
        kind: Kind,
        levels: usize,
        dominance: Option<Vec<f64>>,
    ) -> Self {
        let most = if kind == Kind::Factor { MAX_LEVELS } else { levels };
        if let Some(mut values) = few_distinct(kernel, x, most).filter(|_| dominance.is_none()) {
            values.sort_by(f64::total_cmp);
            values.resize(values.len().max(1), 0.0);
            let binned = Binned::at_cuts(kernel, x, &values[..values.len() - 1]);
            return Self::of_levels(kernel, &binned, values, x.len()).shaped(kind == Kind::Factor);
        }
        let known =
            Column::from_values(&x.iter().map(|x| f64::from(!x.is_nan())).collect::<Vec<_>>());
        let given = [Some(x), dominance.as_deref()].into_iter().flatten().map(Column::from_values);
        let filled = |own| map_rows(kernel, [&own], |[x]| if x.is_nan() { 0.0 } else { x });
        let mut numbers: Vec<Column> = given.map(filled).collect();
        let scales: Vec<f64> =
            numbers.iter_mut().map(|own| standardise(kernel, own, &known)).collect();
        // The levels are steps of half a standard deviation.
        let values: Vec<f64> = (-6..6).map(|k| f64::from(k) / 2.0 + 0.25).collect();
        let cuts: Vec<f64> = values[1..].iter().map(|middle| middle - 0.25).collect();
        let line = map_rows(kernel, [&numbers[0], &known], |[z, known]| z / known);
        let binned = Binned::at_cuts(kernel, &line.values()[..x.len()], &cuts);
        let made = Self::of_levels(kernel, &binned, values, x.len());
        let hashes = numbers.iter().map(|own| hash_bytes(cast_slice(&own.0)));
        let hash = hashes.fold(made.hash ^ u128::from(scales[0].to_bits()), |all, own| all ^ own);
        Self { kind, hash, numbers, scales, ..made }
    }

    /// The same as [`Self::new`] gives for its `n` values.
    pub(super) fn of_calls(kernel: Kernel, calls: &Calls, n: usize) -> Self {
        Self::of_levels(kernel, &Binned::from_calls(calls), vec![0.0, 1.0, 2.0], n).shaped(false)
    }

    /// The bins have these `values`. Those with no rows are left out.
    fn of_levels(kernel: Kernel, binned: &Binned, mut values: Vec<f64>, n: usize) -> Self {
        let mut planes: Vec<Vec<u64>> =
            (0..=values.len()).map(|k| binned.rows(k).collect()).collect();
        let (gaps, mut counts) = (planes.pop().expect("the missing rows"), Vec::new());
        vectorised(
            kernel,
            #[inline(always)]
            || {
                for plane in &planes {
                    counts.push(f64::from(plane.iter().map(|word| word.count_ones()).sum::<u32>()));
                }
            },
        );
        for level in (0..counts.len()).rev() {
            if counts[level] == 0.0 && counts.len() > 1 {
                _ = (counts.remove(level), values.remove(level), planes.remove(level));
            }
        }
        let rows = gaps
            .iter()
            .enumerate()
            .flat_map(|(k, &word)| set_bits(word).map(move |bit| 64 * k + bit));
        let missing: Vec<u32> = rows.filter(|&row| row < n).map(|row| row as u32).collect();
        let digits: Vec<Vec<u32>> = planes.chunks(3).map(|three| digit(kernel, three)).collect();
        let hashes = digits.iter().map(|digit| hash_bytes(cast_slice(digit)));
        let hash =
            hashes.fold(hash_bytes(cast_slice(&values)), |all, own| all.rotate_left(1) ^ own);
        let (shapes, numbers, scales) = Default::default();
        let (kind, most_curve) = (Kind::Marker, FULL_CURVE);
        Self { kind, hash, missing, counts, values, digits, shapes, numbers, scales, most_curve, n }
    }

    /// A factor gets its indicators. A marker gets its line, and what that leaves of the indicators.
    fn shaped(mut self, labels: bool) -> Self {
        let (levels, total) = (self.counts.len(), self.counts.iter().sum::<f64>().max(1.0));
        let mean = |a: &[f64], b: &[f64]| {
            a.iter().zip(b).zip(&self.counts).map(|((a, b), k)| a * b * k).sum::<f64>() / total
        };
        let indicator = |level| ((0..levels).map(|k| f64::from(k == level)).collect(), 1.0);
        let mut raw: Vec<(Vec<f64>, f64)> = (1..levels.max(2)).map(indicator).collect();
        if labels {
            self.values = (0..levels).map(|level| level as f64).collect();
        } else {
            // Halving keeps the differences finite.
            let origin = self.values[0] / 2.0;
            let reach = (self.values[levels - 1] / 2.0 - origin).max(f64::MIN_POSITIVE);
            self.values.iter_mut().for_each(|value| *value = (*value / 2.0 - origin) / reach);
            raw.pop();
            raw.insert(0, (self.values.clone(), 0.5 / reach));
        }
        let ones = vec![1.0; levels];
        for (mut shape, scale) in raw {
            for other in self.shapes.first().filter(|_| !labels).into_iter().chain([&ones]) {
                let along = mean(&shape, other);
                shape.iter_mut().zip(other).for_each(|(own, other)| *own -= along * other);
            }
            let variance = mean(&shape, &shape);
            let unit = if variance > 0.0 { variance.sqrt().recip() } else { 0.0 };
            self.shapes.push(shape.into_iter().map(|value| value * unit).collect());
            self.scales.push(scale * unit);
        }
        self.kind = if labels && levels > 2 { Kind::Factor } else { Kind::Marker };
        Self { hash: self.hash ^ self.kind as u128, ..self }
    }

    pub(super) fn bytes(&self) -> usize {
        let doubles = self.numbers.len() * self.n + self.shapes.len() * (self.counts.len() + 8);
        8 * doubles
            + self.digits.len() * (self.n / 4 + 64)
            + 4 * self.missing.len()
            + size_of::<Self>()
    }

    /// Whether a table of its levels can be tested.
    pub fn is_discrete(&self) -> bool {
        self.numbers.len() != 1
    }

    pub fn is_genetic(&self) -> bool {
        matches!(self.kind, Kind::Marker | Kind::Dosage)
    }

    /// Whether it is a marker at which a tenth of the rows differ from the rest.
    pub(super) fn is_common_marker(&self) -> bool {
        self.is_genetic() && self.counts.iter().all(|&rows| rows <= 0.9 * self.n as f64)
    }

    /// How far the offset can curve it.
    pub(super) fn swept_curve(&self) -> usize {
        1 + usize::from(self.is_discrete())
    }

    /// How many model columns there are up to a curve.
    pub fn width(&self, curve: usize) -> usize {
        let curve = curve.min(self.most_curve);
        match (self.kind, self.numbers.len()) {
            (Kind::Factor, _) => self.shapes.len(),
            _ if curve == 1 => 1,
            (_, 0) => self.shapes.len(),
            (_, 2) => 2,
            _ if curve == FULL_CURVE => FULL_CURVE - 1 + BENDS.len(),
            _ => curve,
        }
    }

    /// The model columns up to a curve. A marker's one curve, dominance, gives it every shape.
    pub fn columns(&self, kernel: Kernel, curve: usize) -> Vec<Column> {
        match (&self.numbers[..], self.width(curve)) {
            ([], width) => (0..width).map(|place| self.written(kernel, place)).collect(),
            ([line], 2..) => self.curves(kernel, line, curve.min(self.most_curve)),
            (all, width) => all[..width].to_vec(),
        }
    }

    /// The first model column.
    pub fn line(&self, kernel: Kernel) -> Column {
        self.numbers.first().cloned().unwrap_or_else(|| self.written(kernel, 0))
    }

    fn curves(&self, kernel: Kernel, line: &Column, curve: usize) -> Vec<Column> {
        let known = Column::filled(self.n, 1.0).with(&self.missing, 0.0);
        let mut curves = vec![line.clone(), map_rows(kernel, [line], |[z]| z * z)];
        curves.extend((curve > 2).then(|| map_rows(kernel, [line], |[z]| z * z * z)));
        if curve == FULL_CURVE {
            let rows = line.values().iter().zip(known.values());
            let mut sorted: Vec<f64> = rows.filter(|r| *r.1 > 0.0).map(|r| *r.0).collect();
            sorted.sort_unstable_by(f64::total_cmp);
            for bend in BENDS.map(|share| sorted[(share * sorted.len() as f64) as usize]) {
                curves.push(map_rows(kernel, [line], |[z]| (z - bend).max(0.0)));
            }
        }
        curves[1..].iter_mut().for_each(|own| _ = standardise(kernel, own, &known));
        curves
    }

    /// A model column up to the [`Self::swept_curve`].
    pub(super) fn source(&self, place: usize) -> Source<'_> {
        match self.shapes.get(place) {
            Some(shape) => Source::Digits(self.tables(shape).collect()),
            None => Source::Values(self.numbers[place].values()),
        }
    }

    /// A level's indicator, as it is.
    pub(super) fn indicator(&self, level: usize) -> Source<'_> {
        let table = std::array::from_fn(|code| f64::from(code == level % 3));
        Source::Digits(vec![(&self.digits[level / 3], table)])
    }

    fn tables(&self, shape: &[f64]) -> impl Iterator<Item = (&[u32], [f64; 4])> {
        let table = |three: &[f64]| std::array::from_fn(|code| *three.get(code).unwrap_or(&0.0));
        self.digits.iter().map(|digit| &digit[..]).zip(shape.chunks(3).map(table))
    }

    fn written(&self, kernel: Kernel, place: usize) -> Column {
        let parts = self.tables(&self.shapes[place]).map(|(codes, table)| {
            let mut part = Column::filled(self.n, 0.0);
            pick(codes, table, part.values_mut());
            part
        });
        let add = |mut sum: Column, part| {
            add_scaled(kernel, &mut sum, 1.0, &part);
            sum
        };
        parts.reduce(add).expect("a digit")
    }
}

/// From the masks of up to three levels' rows. Any padding gets the fourth code.
fn digit(kernel: Kernel, masks: &[Vec<u64>]) -> Vec<u32> {
    let zeros = vec![0; masks[0].len()];
    let [a, b, c] = [0, 1, 2].map(|k| cast_slice::<u64, u16>(masks.get(k).unwrap_or(&zeros)));
    let mut codes = vec![0; a.len()];
    vectorised(
        kernel,
        #[inline(always)]
        || {
            for (code, ((a, b), c)) in codes.iter_mut().zip(a.iter().zip(b).zip(c)) {
                *code = even_bits(!(a | c)) | even_bits(!(a | b)) << 1;
            }
        },
    );
    codes
}

/// Moves bit `k` to bit `2 k`.
#[inline(always)]
fn even_bits(bits: u16) -> u32 {
    let mut wide = u32::from(bits);
    wide = (wide | wide << 8) & 0x00FF_00FF;
    wide = (wide | wide << 4) & 0x0F0F_0F0F;
    wide = (wide | wide << 2) & 0x3333_3333;
    (wide | wide << 1) & 0x5555_5555
}
