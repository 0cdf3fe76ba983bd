//! Whole tables of counts and sums, against a plain loop.

use super::counter::Counter;
use super::{Binned, BitColumn, Encoder, Row, Samples, Shape, Store, Survivors, Tables};
use crate::Control;
use crate::data::{Block, Predictors};
use crate::driver::{Scope, Stored};
use crate::simd::{Kernel, Simd, per_kernel};
use fastrand::Rng;

struct Markers(Samples, Kernel);

impl Encoder for Markers {
    /// Each code's genotype.
    type Note = Vec<usize>;

    fn samples(&self) -> &Samples {
        &self.0
    }

    fn levels(&self) -> usize {
        3
    }

    fn encode(&self, _: usize, stored: Stored) -> Option<(BitColumn, Vec<usize>)> {
        let Stored::Values(values) = stored else { return None };
        let binned = Binned::at_cuts(self.1, values, &[0.0, 1.0]);
        let (bits, levels) = BitColumn::new(self.1, &binned, &self.0);
        Some((bits, levels.iter().map(|level| level.bin).collect()))
    }
}

per_kernel!(fn take_all(row: &Row, top: f32, survivors: &mut Survivors) = take_all_on);

#[inline(always)]
fn take_all_on<S: Simd>(s: S, row: &Row, top: f32, survivors: &mut Survivors) {
    let tables = Tables::new(s, survivors.shape, row.missing(), Some(top), row);
    for vector in row.vectors::<S>() {
        survivors.take(&tables, vector, u32::MAX);
    }
}

/// Common markers and rare, some linked to the one before, some with gaps, one of two levels.
fn markers(n: usize, p: usize, random: &mut Rng) -> Vec<f64> {
    let mut values: Vec<f64> = Vec::new();
    for (column, row) in (0..n * p).map(|place| (place / n, place % n)) {
        let frequency = 0.5 - 0.48 * (column as f64 / p as f64).powi(3);
        let copies = (0..2).filter(|_| random.f64() < frequency).count() as f64;
        let value = match random.u8(..100) {
            _ if row < 3 => row as f64,
            0 if column % 8 < 4 => f64::NAN,
            1..30 if column == 1 => f64::NAN,
            2.. if column % 4 == 3 => values[values.len() - n],
            _ => copies,
        };
        values.push(if column == 2 && value == 2.0 { 1.0 } else { value });
    }
    values
}

#[test]
fn counts_and_sums_are_those_of_a_plain_loop() {
    // Short runs and long, gaps between the steps, and sums that need wide fields.
    let cases = [(5, 3), (700, 25), (9000, 30), (5000, 999), (300, 1), (30_000, 4), (40_000, 40)];
    for (n, span) in cases {
        let (p, random) = (20, &mut Rng::with_seed(n as u64));
        let steps: Vec<i32> =
            (0..n).map(|_| (random.f64().powi(3) * f64::from(span)) as i32 - 4).collect();
        let values = markers(n, p, random);
        let rows = (0..n as u32).collect();
        let data = Predictors::new(vec![Block::doubles(&values, n)], vec![false; p], rows);
        let plain = |i: usize, j: usize| {
            let mut table = [[[0.0; 2]; 3]; 3];
            for ((a, b), &step) in values[i * n..].iter().zip(&values[j * n..]).zip(&steps) {
                if !(a + b).is_nan() {
                    let [count, sum] = &mut table[*a as usize][*b as usize];
                    (*count, *sum) = (*count + 1.0, *sum + f64::from(step));
                }
            }
            table
        };
        for control in Kernel::available().into_iter().map(Control::new) {
            let encoder = Markers(Samples::in_steps(&steps), control.kernel);
            let (store, found) =
                Store::survey(&data, &encoder, &Scope::default(), &control).unwrap();
            let (counter, mut survivors) = (Counter::new(&store).unwrap(), Survivors::default());
            let (panel, mut checked) = (counter.panel(0..p).unwrap(), 0);
            let check = |row: Row| {
                let shape = Shape { rows: row.column.levels, columns: 3, classes: 2 };
                survivors.reset(shape);
                take_all(control.kernel, &row, encoder.0.top().unwrap() as f32, &mut survivors);
                for (index, &(i, j)) in survivors.pairs.iter().enumerate() {
                    let (table, mut expected) =
                        (plain(store.space.columns[i], store.space.columns[j]), Vec::new());
                    shape.for_each(|_, a, b, tally| {
                        let cell = |&b: &usize| table[found.notes[i][a]][b][tally];
                        expected.push(found.notes[j].get(b).map_or(0.0, cell));
                    });
                    let counted: Vec<f64> = survivors.table(index).collect();
                    assert_eq!(counted, expected, "{n} {i} {j} {}", control.kernel.name());
                    checked += 1;
                }
                Ok(())
            };
            counter.count(&mut counter.rows(&store.space.rows).unwrap(), &panel, check).unwrap();
            assert_eq!(checked, p * (p - 1) / 2);
        }
    }
}
