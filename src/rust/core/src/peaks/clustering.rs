//! What share of the columns count as separate tests, far out in the tail.
//!
//! If any pair's statistic is above a level, then so is one that beats every pair which shares a
//! side with it. Given that pair's statistic, the fields along its two sides are independent. So
//! the chance of any is at most the sum of the single chances times two *shares*: for each side,
//! the chance that a column beats all its neighbours, given that its own statistic is so large.
//! For independent columns both are 1, which is Bonferroni's rule.
//!
//! The shares come from simulation. Let `R` be the correlations of a neighbour's columns with
//! the centre's. Given a statistic `u θ` at the centre, where `θ` has norm 1, the neighbour's is
//! `u R θ + e`, and `e` is noise that does not depend on `u`. So one draw gives, for every level
//! at once, the `u` from which the centre wins.
//!
//! Only markers get this credit. Other numbers often go together through one common factor, as
//! spectra do. The background takes that out, and what it leaves of their products is little alike.

use crate::Result;
use crate::fit::algebra::cross;
use crate::fit::column::Column;
use crate::null::Coding;
use crate::null::columns::Columns;
use crate::null::encoded::Kind;
use crate::null::linear::Linear;
use crate::null::tags::unit_line;
use crate::tails::log_tail;
use rayon::prelude::*;
use std::sync::Mutex;
use xxhash_rust::xxh3::xxh3_64_with_seed;

/// The least squared correlation of neighbours. Below it, one's luck says little of the other's.
pub(super) const NEIGHBOURS: f64 = 0.25;
/// So many evenly spaced centres, each with so many columns of noise, give a share to about 6%.
const CENTRES: usize = 192;
const NOISES: usize = 32;

/// For the additive test and for the table's: each draw's log p-value below which its centre
/// wins, in descending order, with the share of the draws so far.
pub(super) struct Clustering([Vec<(f64, f64)>; 2]);

/// A column's orthonormal line and any dominance, and their products with the noise.
struct Locus {
    directions: Vec<Column>,
    noise: Vec<f64>,
    genetic: bool,
}

struct Centre {
    locus: Locus,
    /// How many columns are identical to it, and by test and draw the level from which it wins.
    tally: Mutex<(usize, [Vec<f64>; 2])>,
}

impl Locus {
    fn new(from: Columns, column: usize, noise: &[Column], ones: &Column) -> Result<Self> {
        let (kernel, own) = (from.control.kernel, from.get(column)?);
        let mut columns = own.columns(kernel, 1 + usize::from(own.is_discrete()));
        columns.truncate(if own.kind == Kind::Factor { 0 } else { 2 });
        let directions = Linear::spanning(kernel, from.data.rows.len(), columns).basis;
        Ok(Self {
            noise: cross(kernel, &directions, ones, noise),
            directions,
            genetic: own.is_genetic(),
        })
    }

    /// By draw, the level from which this centre beats a neighbour in a test of `size` directions
    /// on each side. `r` has their products, by the neighbour's direction.
    fn levels(&self, other: &Self, r: &[f64], size: usize) -> impl Iterator<Item = f64> {
        let level = move |first: usize, sign: f64| {
            let own = |direction: usize, draw: usize| self.noise[direction * NOISES + draw];
            let draws = first..first + size;
            let squares = |draw| (0..size).map(move |direction| own(direction, draw).powi(2));
            let norm = draws.clone().flat_map(squares).sum::<f64>().sqrt();
            // The neighbour's squared statistic is (1 - a) u² + 2 b u + c.
            let (mut a, mut b, mut c) = (1.0, 0.0, 0.0);
            for direction in 0..size.min(other.directions.len()) {
                let r = &r[direction * self.directions.len()..][..size];
                for draw in draws.clone() {
                    let shared: f64 = r.iter().zip(0..).map(|(r, k)| r * own(k, draw)).sum();
                    let (pull, e) =
                        (sign * shared / norm, other.noise[direction * NOISES + draw] - shared);
                    (a, b, c) = (a - pull * pull, b + pull * e, c + e * e);
                }
            }
            (b + (b * b + a.max(0.0) * c).sqrt()) / a.max(1e-12)
        };
        (0..NOISES).step_by(size).flat_map(move |first| [level(first, 1.0), level(first, -1.0)])
    }
}

fn normal_noise(n: usize, seed: u64) -> Column {
    let normal = |row: u64| {
        let bits = xxh3_64_with_seed(&row.to_le_bytes(), seed);
        let [u, v] = [bits >> 32, bits & 0xFFFF_FFFF].map(|k| (k as f64 + 0.5) / 2.0_f64.powi(32));
        (-2.0 * u.ln()).sqrt() * (std::f64::consts::TAU * v).cos()
    };
    Column::from_values(&(0..n as u64).map(normal).collect::<Vec<_>>())
}

impl Clustering {
    pub fn new(from: Columns, set: &[usize], coding: Coding) -> Result<Self> {
        let (control, n) = (from.control, from.data.rows.len());
        let noise: Vec<Column> = (0..NOISES as u64).map(|seed| normal_noise(n, seed)).collect();
        let (ones, count) = (Column::filled(n, 1.0), CENTRES.min(set.len()));
        // For the additive test and the table's, the directions on each side.
        let sizes = |locus: &Locus| {
            let all = locus.directions.len().max(1);
            [coding == Coding::Categories, coding != Coding::Additive]
                .map(|t| if t { all } else { 1 })
        };
        let centre = |k: usize| {
            let locus =
                Locus::new(from, set[(2 * k + 1) * set.len() / (2 * count)], &noise, &ones)?;
            let levels = sizes(&locus).map(|size| vec![0.0; 2 * NOISES / size]);
            Ok(Centre { locus, tally: Mutex::new((0, levels)) })
        };
        let centres: Vec<Centre> = (0..count).into_par_iter().map(centre).collect::<Result<_>>()?;
        let or_zero = |line: Option<Column>| line.unwrap_or_else(|| Column::filled(n, 0.0));
        let first = |centre: &Centre| or_zero(centre.locus.directions.first().cloned());
        let lines: Vec<Column> = centres.iter().map(first).collect();

        control.begin(set.len() as u64);
        set.par_chunks(21).try_for_each(|batch| {
            control.check()?;
            control.advance(batch.len() as u64);
            let own = batch.iter().map(|&column| unit_line(from, column).map(or_zero));
            let correlations =
                cross(control.kernel, &own.collect::<Result<Vec<_>>>()?, &ones, &lines);
            for (&column, correlations) in batch.iter().zip(correlations.chunks(count)) {
                let linked =
                    centres.iter().zip(correlations).filter(|own| own.1.powi(2) >= NEIGHBOURS);
                let mut locus = None;
                for (centre, &r) in linked {
                    let other = match &locus {
                        Some(other) => other,
                        None => locus.insert(Locus::new(from, column, &noise, &ones)?),
                    };
                    let all =
                        cross(control.kernel, &other.directions, &ones, &centre.locus.directions);
                    let (copies, levels) = &mut *centre.tally.lock().expect("no worker panics");
                    if r * r > 1.0 - 1e-9 {
                        *copies += 1;
                        continue;
                    } else if !(centre.locus.genetic && other.genetic) {
                        continue;
                    }
                    for (levels, size) in levels.iter_mut().zip(sizes(&centre.locus)) {
                        let each = levels.iter_mut().zip(centre.locus.levels(other, &all, size));
                        each.for_each(|(level, own): (&mut f64, _)| *level = level.max(own));
                    }
                }
            }
            Ok(())
        })?;

        let draws = |test: usize| {
            let mut draws = Vec::new();
            for centre in &centres {
                let (copies, levels) = &*centre.tally.lock().expect("no worker panics");
                let weight = 1.0 / (count * levels[test].len() * (*copies).max(1)) as f64;
                let df = sizes(&centre.locus)[test].pow(2) as u32;
                draws.extend(levels[test].iter().map(|u| (log_tail(u * u, df), weight)));
            }
            draws.sort_by(|a: &(f64, f64), b| b.0.total_cmp(&a.0));
            (1..draws.len()).for_each(|k| draws[k].1 += draws[k - 1].1);
            draws
        };
        Ok(Self([draws(0), draws(1)]))
    }

    /// For the additive test and the table's. A statistic beyond a level passes it, on average,
    /// by a factor of e in its p-value.
    pub fn shares(&self, log_p: f64) -> [f64; 2] {
        let share = |draws: &Vec<(f64, f64)>| {
            let wins = draws.partition_point(|draw| draw.0 >= log_p - 1.0);
            draws.get(wins.max(1) - 1).map_or(1.0, |draw| draw.1.min(1.0))
        };
        [share(&self.0[0]), share(&self.0[1])]
    }
}
